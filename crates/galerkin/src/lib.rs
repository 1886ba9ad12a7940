//! Finite approximations of the Koopman and Perron–Frobenius operators.
//!
//! For a system that takes x to y, the *Koopman operator* moves observables, 𝒦f(x) = E f(y), and its
//! adjoint, the *Perron–Frobenius operator* 𝒫, moves densities. Their eigenvalues near 1 are the slow
//! processes, and the eigenfunctions say where these take place.
//!
//! | word | type | meaning |
//! | --- | --- | --- |
//! | pairs | [`Pairs`] | the data: points and images, trajectories, or a stream of either |
//! | estimator | [`Edmd`], [`Ulam`], [`kernel`], [`dmd`] | a method and its parameters; see [`Estimator`] |
//! | fold | [`Fold`] | statistics that grow chunk by chunk and merge |
//! | model | [`Model`] | one fitted matrix, which answers for both operators |
//! | spectrum | [`Spectrum`] | eigenvalues, eigenfunctions, modes and residuals |
//!
//! [`projection`] has the methods for a system that is known by its formula, and [`validation`] has error
//! bars, tests and metastable sets. This crate reads no files and simulates nothing.
//!
//! ```
//! use transferop_galerkin::basis::Monomials;
//! use transferop_galerkin::ndarray::{Array2, array};
//! use transferop_galerkin::{Edmd, Estimator, Model};
//!
//! let x = Array2::from_shape_fn((500, 2), |(i, j)| ((i * (j + 1) + j * i * i) as f64).sin());
//! let y = x.dot(&array![[0.48, -0.06], [-0.16, 0.52]].t());
//! let spectrum = Edmd::new(Monomials::up_to(2, 5)).fit(&(x, y))?.spectrum(4)?;
//!
//! // The matrix has the eigenvalues 0.6 and 0.4; the operator has all their products.
//! for (found, exact) in spectrum.eigenvalues().iter().zip([1.0, 0.6, 0.4, 0.36]) {
//!     assert!((found - exact).norm() < 1e-10);
//! }
//! let slowest = spectrum.koopman(1).eval(&array![[0.6, 0.8]])?;
//! assert!(slowest[0].norm() < 1e-10);
//! # Ok::<(), transferop_galerkin::Error>(())
//! ```
//!
//! # Linking BLAS
//!
//! The default feature `openblas-system` links the system's OpenBLAS, and `openblas-static` downloads and
//! builds it. With neither, link a BLAS and LAPACK of your own.

#[doc(hidden)]
pub mod archive;
mod blas;
mod check;
mod complex;
pub mod dmd;
mod edmd;
mod error;
mod fold;
pub mod kernel;
mod model;
mod pairs;
mod predictor;
pub mod projection;
mod spectrum;
mod state;
mod twofold;
mod ulam;
pub mod validation;
#[cfg(target_arch = "x86_64")]
mod vector;
mod warning;

pub use ndarray;
pub use num_complex::Complex64;
pub use transferop_basis as basis;
pub use transferop_spectral as spectral;

pub use crate::edmd::{
    Edmd, EdmdFold, EdmdModel, Formulation, SparseEdmd, SparseEdmdFold, SparseEdmdModel,
};
pub use crate::error::{Error, Result, SourceError};
pub use crate::fold::{Estimator, Fold, Statistics};
pub use crate::model::Model;
pub use crate::pairs::{Chunk, Pairs, Ranks, Sink, Survey};
pub use crate::predictor::Predictor;
pub use crate::spectrum::{Eigenfunction, Measure, Spectrum};
pub use crate::ulam::{Ulam, UlamFold, UlamModel};
pub use crate::warning::Warning;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
