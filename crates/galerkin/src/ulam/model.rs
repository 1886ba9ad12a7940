//! The Markov chain that Ulam's method fits, and its spectrum.

use std::fmt;
use std::sync::Arc;

use ndarray::{Array1, Array2, Axis};
use ndarray_linalg::Inverse;
use num_complex::Complex64;
use transferop_spectral::{Krylov, LinearOperator, Side, SparseMatrix};

use super::misfit::misfits;
use super::tally::Tally;
use super::{Ulam, chain};
use crate::complex::times;
use crate::predictor::Step;
use crate::spectrum::{Boxes, Parts, UNIT};
use crate::state::State;
use crate::{Error, Model, Predictor, Result, Spectrum, Survey, Warning, check};

/// A Markov chain between boxes, as fitted by [`Ulam`].
///
/// Its states are the [`boxes`](Self::boxes) that the data supports. [`Model`] has its spectrum and forecasts.
#[derive(Clone)]
pub struct UlamModel {
    ulam: Ulam,
    survey: Survey,
    boxes: Arc<[usize]>,
    transitions: Arc<SparseMatrix>,
    /// D^½ P D^−½ with D = diag(μ), if the chain is reversible.
    symmetric: Option<Arc<SparseMatrix>>,
    /// μ of each state.
    sampling: Array1<f64>,
    /// The states of each class that no mass leaves.
    classes: Vec<Vec<usize>>,
    pairs: usize,
    warnings: Vec<Warning>,
}

impl UlamModel {
    pub(super) fn new(ulam: Ulam, survey: Survey, tally: Tally) -> Result<Self> {
        let mut warnings = survey.warnings.clone();
        let chain::Chain {
            boxes,
            transitions,
            symmetric,
            leaks,
            outflow,
            pairs,
        } = chain::build(&ulam, tally, &mut warnings)?;
        let mut classes = transitions.closed_classes();
        classes.retain(|class| !class.iter().any(|&i| leaks[i]));
        if classes.len() > 1 {
            warnings.push(Warning::ClosedClasses {
                classes: classes.len(),
            });
        }
        if pairs < boxes.len() {
            warnings.push(Warning::FewerPairsThanFunctions {
                pairs,
                functions: boxes.len(),
            });
        }
        let total: f64 = outflow.iter().sum();
        Ok(Self {
            ulam,
            survey,
            boxes: boxes.into(),
            transitions: Arc::new(transitions),
            symmetric: symmetric.map(Arc::new),
            sampling: Array1::from(outflow) / total,
            classes,
            pairs,
            warnings,
        })
    }

    /// The partition's index of each state of the chain, ascending.
    pub fn boxes(&self) -> &[usize] {
        &self.boxes
    }

    /// The matrix P between the states: pᵢⱼ is the probability to go from i to j.
    pub fn transition_matrix(&self) -> &SparseMatrix {
        &self.transitions
    }

    /// The boxes of each set that the chain never leaves and within which it goes everywhere.
    pub fn closed_classes(&self) -> Vec<Vec<usize>> {
        self.classes
            .iter()
            .map(|class| class.iter().map(|&i| self.boxes[i]).collect())
            .collect()
    }

    /// The invariant probability of every box of the partition. For an open model it is the
    /// quasi-stationary one: the long-run distribution of the mass that has not left.
    ///
    /// # Errors
    ///
    /// [`Error::Reducible`] if there are several closed classes; the leading Perron–Frobenius
    /// eigenfunctions are then those of the classes. [`Error::NotConverged`] if the eigensolver gives up.
    pub fn stationary_distribution(&self) -> Result<Array1<f64>> {
        if self.classes.len() > 1 {
            return Err(Error::Reducible {
                classes: self.classes.len(),
            });
        }
        let masses = if self.ulam.reversible && !self.ulam.open {
            self.sampling.clone()
        } else {
            self.perron_vector()?
        };
        let mut all = Array1::zeros(self.ulam.partition.len());
        self.boxes
            .iter()
            .zip(&masses / masses.sum())
            .for_each(|(&i, mass)| all[i] = mass);
        Ok(all)
    }

    fn perron_vector(&self) -> Result<Array1<f64>> {
        let system = Krylov::new(1)
            .side(Side::Right)
            .solve(&LazyTranspose(&self.transitions))?;
        let masses = system.right().column(0).mapv(|z| z.norm());
        let mut image = vec![0.0; masses.len()];
        self.transitions
            .apply_transpose(&masses.to_vec(), &mut image);
        let survival = 2.0 * system.values()[0].re - 1.0;
        let residual = (Array1::from(image) - survival * &masses).abs().sum() / masses.sum();
        if residual > 1e-6 {
            return Err(Error::NotConverged {
                what: "the stationary distribution",
                iterations: system.work().products,
                residual,
            });
        }
        Ok(masses)
    }

    /// Among the eigenvectors of a repeated eigenvalue 1, picks those that belong to one closed class each.
    fn separate_classes(
        &self,
        values: &Array1<Complex64>,
        right: &mut Array2<Complex64>,
        left: &mut Array2<Complex64>,
    ) {
        let units: Vec<_> = (0..values.len())
            .filter(|&i| (values[i] - 1.0).norm() < UNIT)
            .collect();
        if units.len() < 2 || units.len() != self.classes.len() {
            return;
        }
        let members: Vec<_> = self.classes.iter().map(|class| class[0]).collect();
        let on_classes = right.select(Axis(0), &members).select(Axis(1), &units);
        let Ok(inverse) = transferop_spectral::with_serial_blas(|| on_classes.inv()) else {
            return;
        };
        let absorption = right.select(Axis(1), &units).dot(&inverse);
        let stationary = left.select(Axis(1), &units).dot(&on_classes.t());
        for (j, &i) in units.iter().enumerate() {
            right
                .column_mut(i)
                .assign(&absorption.column(j).mapv(|z| Complex64::from(z.re)));
            left.column_mut(i)
                .assign(&stationary.column(j).mapv(|z| Complex64::from(z.re)));
        }
    }

    /// Rows for the states, placed among rows of zeros for the other boxes.
    fn on_partition(&self, rows: Array2<Complex64>) -> Array2<Complex64> {
        if self.boxes.len() == self.ulam.partition.len() {
            return rows;
        }
        let mut all = Array2::zeros((self.ulam.partition.len(), rows.ncols()));
        self.boxes
            .iter()
            .zip(rows.rows())
            .for_each(|(&i, row)| all.row_mut(i).assign(&row));
        all
    }
}

/// (Pᵀ + I)/2, whose Perron root is alone on its circle even if the chain is periodic.
pub(crate) struct LazyTranspose<'a>(pub(crate) &'a SparseMatrix);

impl LinearOperator for LazyTranspose<'_> {
    fn dim(&self) -> usize {
        self.0.dim()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        self.0.apply_transpose(x, y);
        y.iter_mut().zip(x).for_each(|(y, x)| *y = y.midpoint(*x));
    }

    fn apply_transpose(&self, x: &[f64], y: &mut [f64]) {
        self.0.apply(x, y);
        y.iter_mut().zip(x).for_each(|(y, x)| *y = y.midpoint(*x));
    }
}

impl Model for UlamModel {
    fn spectrum(&self, count: usize) -> Result<Spectrum> {
        check::at_least_one("the number of eigenvalues", count)?;
        let available = count.min(self.boxes.len());
        self.ulam.check_memory(available)?;
        let system = Krylov::new(available)
            .solve(&**self.symmetric.as_ref().unwrap_or(&self.transitions))?;
        let eigenvalues = system.values().to_owned();
        let warnings = self
            .warnings
            .iter()
            .cloned()
            .chain(system.warnings().iter().cloned().map(Warning::Spectral))
            .collect();
        let (mut right, mut left) = system.into_vectors();
        let mu = self.sampling.view().insert_axis(Axis(1));
        if self.symmetric.is_some() {
            right.zip_mut_with(&mu, |v, mu| *v /= mu.sqrt());
            left.zip_mut_with(&mu, |u, mu| *u *= mu.sqrt());
        }
        self.separate_classes(&eigenvalues, &mut right, &mut left);

        let norms = right.map_axis(Axis(0), |phi| {
            let squares = phi.iter().zip(&self.sampling);
            squares.map(|(z, mu)| mu * z.norm_sqr()).sum::<f64>().sqrt()
        });
        let misfits = misfits(
            &self.transitions,
            self.sampling.view(),
            self.ulam.open,
            &eigenvalues.to_vec(),
            right.view(),
        );
        let residuals = Array1::from(misfits) / &norms;
        let partition = &self.ulam.partition;
        Spectrum::new(Parts {
            wanted: count,
            eigenvalues,
            dictionary: partition.indicators(),
            given: None,
            koopman: self.on_partition(right),
            norms,
            modes: Some(times(&partition.centers_of(&self.boxes).t(), &left).reversed_axes()),
            densities: self.on_partition(&left / &mu),
            moments: self.on_partition(left),
            residuals: Some(residuals),
            survey: self.survey.clone(),
            boxes: Some(Boxes {
                partition: partition.clone(),
                active: self.boxes.clone(),
            }),
            warnings,
        })
    }

    fn predictor(&self) -> Result<Predictor> {
        let state = State::new(&self.survey);
        let mut coefficients = Array2::zeros((self.boxes.len(), state.len()));
        state.eval_into(
            self.ulam.partition.centers_of(&self.boxes).view(),
            coefficients.view_mut(),
        );
        Ok(Predictor {
            dictionary: self.ulam.partition.indicators(),
            step: Step::Sparse {
                matrix: self.transitions.clone(),
                boxes: self.boxes.clone(),
            },
            state,
            coefficients,
            lag_time: self.lag_time(),
            warnings: self.warnings.clone(),
        })
    }

    fn pairs(&self) -> usize {
        self.pairs
    }

    fn lag_time(&self) -> f64 {
        self.survey.lag_time
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl fmt::Debug for UlamModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("UlamModel")
            .field("ulam", &self.ulam)
            .field("states", &self.boxes.len())
            .field("pairs", &self.pairs)
            .finish_non_exhaustive()
    }
}
