//! From the compressed rows to the operators and their spectra.

use std::fmt;
use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView2, Axis, s};
use ndarray_linalg::{JobSvd, SVDDCInto};

use super::Formulation;
use super::setup::Setup;
use crate::complex::{norm, times};
use crate::predictor::Step;
use crate::spectrum::Parts;
use crate::{Error, Model, Predictor, Result, Spectrum, Survey, Warning, blas, check};

/// Both operators on the span of a dictionary, as fitted by [`Edmd`](crate::Edmd).
///
/// [`Model`] has its spectrum and forecasts.
#[derive(Clone)]
pub struct EdmdModel {
    pub(crate) setup: Arc<Setup>,
    pub(crate) survey: Survey,
    /// A few rows with the same mean products as all the rows [Ψ(x) | Ψ(y) | …] of the data.
    pub(crate) rows: Array2<f64>,
    /// k × r. Its columns are the coefficients of a basis of the span that is orthonormal in L²(μ).
    pub(crate) whiten: Array2<f64>,
    /// k × r: G times `whiten`, found without forming G.
    pub(crate) unwhiten: Array2<f64>,
    /// r × (columns − k): Ψ(y) and the state, regressed on the orthonormal basis.
    pub(crate) regression: Array2<f64>,
    /// r × r: the Koopman matrix in the orthonormal basis. Its transpose is the Perron–Frobenius matrix.
    pub(crate) koopman: Array2<f64>,
    condition: f64,
    pairs: usize,
    pub(crate) warnings: Vec<Warning>,
}

impl EdmdModel {
    /// `rows` is the triangular factor of `pairs` rows of total `weight`.
    pub(crate) fn new(
        setup: Arc<Setup>,
        survey: Survey,
        mut rows: Array2<f64>,
        pairs: usize,
        mut weight: f64,
    ) -> Result<Self> {
        let (edmd, k) = (&setup.edmd, setup.dictionary.len());
        if edmd.reversible {
            let states = setup.state_columns();
            let swapped: Vec<_> = (k..2 * k)
                .chain(0..k)
                .chain(2 * k + states..2 * k + 2 * states)
                .chain(2 * k..2 * k + states)
                .collect();
            let mut reversed = blas::column_major(&rows.select(Axis(1), &swapped));
            blas::add_rows(&mut rows, &mut reversed);
            weight *= 2.0;
        }
        let top = match &edmd.penalty {
            None => rows.slice(s![..k, ..]).to_owned(),
            Some(penalty) => {
                let (mut penalized, mut extra) =
                    (rows.clone(), blas::zeros(penalty.nrows(), rows.ncols()));
                extra.slice_mut(s![.., ..k]).assign(penalty);
                blas::add_rows(&mut penalized, &mut extra);
                penalized.slice(s![..k, ..]).to_owned()
            }
        } / weight.sqrt();
        rows /= weight.sqrt();
        if !rows.iter().all(|v| v.is_finite()) {
            return Err(Error::factorization("the sums of squares overflow"));
        }

        // Ψ(X) D⁻¹ = Q U Σ Vᵀ, where D holds the column norms, and Q is never formed.
        let x = blas::column_major(&top.slice(s![.., ..k]));
        let scale = blas::column_norms(&x).mapv(|norm| if norm > 1e-290 { norm } else { 1.0 });
        let (Some(u), sigma, Some(vt)) = (x / &scale)
            .svddc_into(JobSvd::Some)
            .map_err(Error::factorization)?
        else {
            return Err(Error::factorization("the SVD gave no vectors"));
        };
        let rank = sigma
            .iter()
            .take_while(|&&s| s > edmd.tolerance() * sigma[0] && s > 1e-290)
            .count();
        if rank == 0 {
            return Err(Error::ZeroRank {
                reason: "every function of the basis is zero on the data",
            });
        }
        let (v, sigma, scale) = (
            vt.slice(s![..rank, ..]).reversed_axes(),
            sigma.slice(s![..rank]),
            scale.insert_axis(Axis(1)),
        );
        let (whiten, unwhiten) = (&v / &sigma / &scale, &v * &sigma * &scale);
        let regression = u.slice(s![.., ..rank]).t().dot(&top.slice(s![.., k..]));
        let mut koopman = regression.slice(s![.., ..k]).dot(&whiten);
        if edmd.reversible {
            koopman = (&koopman + &koopman.t()) / 2.0;
        }

        let condition = sigma[0] / sigma[rank - 1];
        let mut warnings = survey.warnings.clone();
        if pairs < k {
            warnings.push(Warning::FewerPairsThanFunctions {
                pairs,
                functions: k,
            });
        } else if rank < k {
            warnings.push(Warning::RankDeficient { rank, functions: k });
        }
        let solved = if edmd.formulation == Formulation::NormalEquations {
            condition * condition
        } else {
            condition
        };
        if solved > 1e10 {
            warnings.push(Warning::IllConditioned { condition: solved });
        }
        Ok(Self {
            setup,
            survey,
            rows,
            whiten,
            unwhiten,
            regression,
            koopman,
            condition,
            pairs,
            warnings,
        })
    }

    /// The dimension of the span on the data: the numerical rank of Ψ(X).
    pub fn rank(&self) -> usize {
        self.koopman.nrows()
    }

    /// The condition number of the least-squares problem as it was solved: σ₁/σᵣ of Ψ(X), with the
    /// functions scaled to norm 1, and polynomials replaced by orthogonal ones.
    pub fn condition(&self) -> f64 {
        self.condition
    }

    /// ‖Ψ(Y) − Ψ(X) K‖ / ‖Ψ(Y)‖ in a basis of the span that is orthonormal on the data.
    ///
    /// It lies between 0 and 1 and does not depend on units. It is 0 if the dynamics is deterministic and
    /// leaves the span invariant; for a stochastic system it includes the noise.
    pub fn relative_residual(&self) -> f64 {
        let images = self.y().dot(&self.whiten);
        let misfit = &images - self.x().dot(&self.whiten).dot(&self.koopman);
        let total = frobenius(&images);
        if total > 0.0 {
            frobenius(&misfit) / total
        } else {
            0.0
        }
    }

    /// Compressed Ψ(X), scaled so that its Gram matrix is G.
    pub(crate) fn x(&self) -> ArrayView2<'_, f64> {
        let k = self.whiten.nrows();
        self.rows.slice(s![..2 * k, ..k])
    }

    /// Compressed Ψ(Y), row for row with [`x`](Self::x).
    pub(crate) fn y(&self) -> ArrayView2<'_, f64> {
        let k = self.whiten.nrows();
        self.rows.slice(s![..2 * k, k..2 * k])
    }

    /// The projection of the state, in the orthonormal basis.
    fn state(&self) -> Array2<f64> {
        let k = self.whiten.nrows();
        match &self.setup.coordinates {
            Some(coordinates) => self.unwhiten.t().dot(coordinates),
            None => self
                .regression
                .slice(s![.., k..k + self.setup.state.len()])
                .to_owned(),
        }
    }
}

pub(super) fn frobenius(a: &Array2<f64>) -> f64 {
    a.iter().map(|v| v * v).sum::<f64>().sqrt()
}

impl Model for EdmdModel {
    fn spectrum(&self, count: usize) -> Result<Spectrum> {
        check::at_least_one("the number of eigenvalues", count)?;
        self.setup.with_blas(|| {
            let system =
                transferop_spectral::eig_leading(self.koopman.view(), count.min(self.rank()))?;
            let koopman = times(&self.whiten, &system.right());
            let (at_x, at_y) = (times(&self.x(), &koopman), times(&self.y(), &koopman));
            let norms: Array1<f64> = at_x.columns().into_iter().map(norm).collect();
            let misfit = at_y - at_x * system.values();
            let dim = self.setup.state.dim;
            Spectrum::new(Parts {
                wanted: count,
                eigenvalues: system.values().to_owned(),
                dictionary: self.setup.dictionary.clone(),
                given: Some(self.setup.given.clone()),
                koopman,
                densities: times(&self.whiten, &system.left()),
                moments: times(&self.unwhiten, &system.left()),
                modes: Some(
                    times(&self.state().slice(s![.., ..dim]).t(), &system.left()).reversed_axes(),
                ),
                residuals: Some(
                    misfit
                        .columns()
                        .into_iter()
                        .map(norm)
                        .collect::<Array1<f64>>()
                        / &norms,
                ),
                norms,
                survey: self.survey.clone(),
                boxes: None,
                warnings: self
                    .warnings
                    .iter()
                    .cloned()
                    .chain(system.warnings().iter().cloned().map(Warning::Spectral))
                    .collect(),
            })
        })
    }

    fn predictor(&self) -> Result<Predictor> {
        let step = Step::Dense {
            matrix: self.koopman.clone(),
            lift: self.whiten.clone(),
        };
        Ok(Predictor::new(&self.spectrum(2)?, step, self.state()))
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

impl fmt::Debug for EdmdModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EdmdModel")
            .field("edmd", &self.setup.edmd)
            .field("pairs", &self.pairs)
            .field("rank", &self.rank())
            .finish_non_exhaustive()
    }
}
