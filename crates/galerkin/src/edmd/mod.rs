//! Extended dynamic mode decomposition.

mod factor;
mod fold;
mod lasso;
mod local;
mod matrices;
mod model;
mod moments;
mod setup;
mod sparse;
#[cfg(test)]
mod tests;
mod worker;

use std::fmt;
use std::sync::Arc;

use transferop_basis::Dictionary;

pub use self::fold::EdmdFold;
pub use self::model::EdmdModel;
pub use self::sparse::{SparseEdmd, SparseEdmdFold, SparseEdmdModel};
use crate::{Estimator, Result, Survey, check};

/// Extended dynamic mode decomposition: both operators, projected on the span of a dictionary.
///
/// With one row Ψ(xᵢ) = (ψ₁(xᵢ), …, ψₖ(xᵢ)) per pair, EDMD finds the k × k matrix
///
/// ```text
/// K = argmin Σᵢ wᵢ ‖Ψ(yᵢ) − Ψ(xᵢ) K‖²,
/// ```
///
/// which takes the coefficients of a function to those of its image under the Koopman operator. As the
/// number of pairs grows, K tends to the Galerkin projection in L²(μ), where μ is the law of the xᵢ.
///
/// Memory is O(k²) for any number of pairs. The result is as accurate as a QR factorisation of Ψ, and
/// for polynomials it does not depend on the units or the origin of the data.
///
/// ```
/// use transferop_galerkin::basis::Monomials;
/// use transferop_galerkin::ndarray::Array;
/// use transferop_galerkin::{Edmd, Estimator, Model};
///
/// // Relaxation to 300 K: the eigenfunctions are the powers of x − 300.
/// let x = Array::linspace(280.0, 320.0, 200).into_shape_with_order((200, 1))?;
/// let y = x.mapv(|x| 300.0 + 0.9 * (x - 300.0));
/// let spectrum = Edmd::new(Monomials::up_to(1, 8)).fit(&(x, y))?.spectrum(4)?;
/// assert!((spectrum.eigenvalues()[3].re - 0.729).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Edmd {
    pub(crate) dictionary: Arc<dyn Dictionary>,
    pub(crate) reversible: bool,
    pub(crate) formulation: Formulation,
    pub(crate) rank_tolerance: Option<f64>,
    /// Rows P that add ‖P K‖² to the sum of squares. The dictionary must have no conditioned form.
    pub(crate) penalty: Option<Arc<ndarray::Array2<f64>>>,
}

/// The two ways to solve EDMD's least-squares problem. In exact arithmetic they agree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Formulation {
    /// K = Ψ(X)⁺ Ψ(Y), from an orthogonal factorisation of Ψ(X).
    #[default]
    Pseudoinverse,
    /// K = G⁺ Aᵀ, from the Gram matrices G and A. It squares the condition number, and is quicker
    /// only where that number is large.
    NormalEquations,
}

impl Edmd {
    /// EDMD on the span of `dictionary`.
    pub fn new(dictionary: impl Dictionary + 'static) -> Self {
        Self {
            dictionary: Arc::new(dictionary),
            reversible: false,
            formulation: Formulation::default(),
            rank_tolerance: None,
            penalty: None,
        }
    }

    /// Counts each pair in both directions, which gives the variational estimate with a real spectrum.
    ///
    /// Off by default. It is unbiased only for a reversible process sampled in equilibrium.
    #[must_use]
    pub fn reversible(self, reversible: bool) -> Self {
        Self { reversible, ..self }
    }

    /// How the least-squares problem is solved; the default is [`Formulation::Pseudoinverse`].
    #[must_use]
    pub fn formulation(self, formulation: Formulation) -> Self {
        Self {
            formulation,
            ..self
        }
    }

    /// Leaves out directions whose singular value is below `tolerance` times the largest, with the
    /// columns of Ψ(X) scaled to norm 1.
    ///
    /// Between 0 and 1. The default is 1e-12, or 1e-7 for the normal equations.
    #[must_use]
    pub fn rank_tolerance(self, tolerance: f64) -> Self {
        Self {
            rank_tolerance: Some(tolerance),
            ..self
        }
    }

    fn tolerance(&self) -> f64 {
        self.rank_tolerance.unwrap_or(match self.formulation {
            Formulation::Pseudoinverse => 1e-12,
            Formulation::NormalEquations => 1e-7,
        })
    }
}

impl Estimator for Edmd {
    type Fold = EdmdFold;
    type Model = EdmdModel;

    fn check(&self) -> Result<()> {
        let (k, tolerance) = (self.dictionary.len(), self.tolerance());
        check::at_least_one("the number of functions", k)?;
        if !(tolerance > 0.0 && tolerance < 1.0) {
            return Err(crate::Error::parameter(
                "the rank tolerance",
                tolerance,
                "between 0 and 1",
            ));
        }
        // At the peak: R, a Gram matrix, its root, the frame and the SVD, in units of R.
        let columns = 2.0 * k as f64 + self.dictionary.dim() as f64;
        let functions = if k == usize::MAX {
            format!("more than {:.0e}", k as f64)
        } else {
            k.to_string()
        };
        Ok(transferop_spectral::check_memory(
            || {
                format!(
                    "EDMD on a basis of {functions} functions ({})",
                    self.dictionary.description()
                )
            },
            8.0 * columns * (5.0 * columns + 2.0 * setup::block_rows(k) as f64),
            "use a smaller basis, reduce the coordinates with TICA first, or use kernel EDMD with landmarks",
        )?)
    }

    fn fold(&self, survey: &Survey) -> Result<EdmdFold> {
        self.check()?;
        check::size(
            "the number of columns of the data",
            survey.dim(),
            self.dictionary.dim(),
        )?;
        Ok(EdmdFold::new(self, survey))
    }
}

impl fmt::Debug for Edmd {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Edmd")
            .field("dictionary", &self.dictionary.description())
            .field("reversible", &self.reversible)
            .field("formulation", &self.formulation)
            .field("rank_tolerance", &self.tolerance())
            .finish()
    }
}
