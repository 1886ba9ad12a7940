//! Sparsity-promoting EDMD.

use std::sync::Arc;

use ndarray::{Array2, Axis, concatenate, s};
use ndarray_linalg::{JobSvd, LeastSquaresSvd, SVDDCInto};
use transferop_basis::{Dictionary, Subset};

use super::lasso::group_lasso;
use super::{Edmd, EdmdFold, EdmdModel};
use crate::{
    Chunk, Error, Estimator, Fold, Model, Predictor, Result, Spectrum, Statistics, Survey, Warning,
    blas, check,
};

/// EDMD that drops the functions which the leading eigenfunctions can do without.
///
/// Let Φ be an orthonormal basis of the span of the leading Koopman eigenfunctions, and scale each
/// function of the dictionary to norm 1. The group lasso
///
/// ```text
/// minimise ½ ‖Φ − Ψ C‖² + γ Σⱼ ‖row j of C‖
/// ```
///
/// sets whole rows of C to zero. EDMD is then solved again on the other functions alone, from the same
/// statistics, so the penalty biases no eigenvalue.
///
/// ```
/// use transferop_galerkin::basis::Monomials;
/// use transferop_galerkin::ndarray::Array;
/// use transferop_galerkin::{Edmd, Estimator, SparseEdmd};
///
/// let x = Array::linspace(-1.0, 1.0, 200).into_shape_with_order((200, 1))?;
/// let sparse = SparseEdmd::new(Edmd::new(Monomials::up_to(1, 8)), 0.01).eigenfunctions(2);
/// assert_eq!(sparse.fit(&(x.clone(), 0.5 * x))?.kept(), [0, 1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct SparseEdmd {
    edmd: Edmd,
    gamma: f64,
    eigenfunctions: usize,
}

impl SparseEdmd {
    /// Thins the dictionary of `edmd`. `gamma` lies between 0 and 1: a function is dropped if it
    /// correlates less than that with what the others leave unexplained.
    pub fn new(edmd: Edmd, gamma: f64) -> Self {
        Self {
            edmd,
            gamma,
            eigenfunctions: 3,
        }
    }

    /// How many leading eigenfunctions the kept functions must represent. At least 1; the default is 3.
    #[must_use]
    pub fn eigenfunctions(self, eigenfunctions: usize) -> Self {
        Self {
            eigenfunctions,
            ..self
        }
    }

    /// Thins the dictionary of a model that is already fitted, as for a sweep over γ.
    ///
    /// # Errors
    ///
    /// If a parameter is out of range, or γ is so large that no function is left.
    pub fn thin(&self, full: &EdmdModel) -> Result<SparseEdmdModel> {
        self.check()?;
        full.setup.with_blas(|| {
            let change = full.setup.given.change_of_basis();
            let (x, y) = (change.values(full.x()), change.values(full.y()));
            let spectrum = full.spectrum(self.eigenfunctions)?;
            let (Some(u), ..) = full
                .x()
                .dot(&*spectrum.koopman)
                .svddc_into(JobSvd::Some)
                .map_err(Error::factorization)?
            else {
                return Err(Error::factorization("the SVD gave no vectors"));
            };
            let targets = u.slice(s![.., ..spectrum.len()]).to_owned();
            let unit = &x
                / &blas::column_norms(&blas::column_major(&x))
                    .mapv(|norm| if norm > 0.0 { norm } else { 1.0 });
            check::finite(|| "the basis in these units".into(), unit.view(), 0)?;

            let (c, warning) =
                group_lasso(&unit.t().dot(&unit), &unit.t().dot(&targets), self.gamma)?;
            let support = rows_above(&c, 0.0);
            if support.is_empty() {
                return Err(Error::parameter(
                    "gamma",
                    self.gamma,
                    "small enough to keep a function",
                ));
            }
            // The penalty's shrinkage can draw in a function that the unpenalised fit has no use for.
            let chosen = unit.select(Axis(1), &support);
            let polished = chosen
                .least_squares(&targets)
                .map_err(Error::factorization)?
                .solution;
            let misfit =
                ((chosen.dot(&polished) - &targets).pow2().sum() / spectrum.len() as f64).sqrt();
            let kept: Vec<_> = rows_above(&polished, 1e-9)
                .into_iter()
                .map(|i| support[i])
                .collect();

            let mut model = refit(full, &kept, &x, &y)?;
            model.warnings.extend(warning);
            Ok(SparseEdmdModel {
                model,
                kept,
                misfit,
            })
        })
    }
}

fn rows_above(matrix: &Array2<f64>, norm: f64) -> Vec<usize> {
    matrix
        .rows()
        .into_iter()
        .enumerate()
        .filter(|(_, row)| row.dot(row).sqrt() > norm)
        .map(|(i, _)| i)
        .collect()
}

/// EDMD on the `kept` columns of the compressed values `x` and `y` of the user's functions.
fn refit(full: &EdmdModel, kept: &[usize], x: &Array2<f64>, y: &Array2<f64>) -> Result<EdmdModel> {
    let dictionary: Arc<dyn Dictionary> = Arc::new(Subset::new(
        full.setup.edmd.dictionary.clone(),
        kept.iter().copied(),
    )?);
    let setup = full.setup.restricted(dictionary);
    let states = match &full.setup.coordinates {
        Some(coordinates) => concatenate![
            Axis(1),
            full.x().dot(coordinates),
            full.y().dot(coordinates)
        ],
        None => full.rows.slice(s![..x.nrows(), x.nrows()..]).to_owned(),
    };
    let rows = concatenate![
        Axis(1),
        x.select(Axis(1), kept),
        y.select(Axis(1), kept),
        states
    ];
    let mut r = blas::zeros(setup.columns(), setup.columns());
    blas::add_rows(
        &mut r,
        &mut blas::column_major(&rows.slice(s![.., ..setup.columns()])),
    );
    EdmdModel::new(Arc::new(setup), full.survey.clone(), r, full.pairs(), 1.0)
}

impl Estimator for SparseEdmd {
    type Fold = SparseEdmdFold;
    type Model = SparseEdmdModel;

    fn check(&self) -> Result<()> {
        if !(self.gamma > 0.0 && self.gamma < 1.0) {
            return Err(Error::parameter("gamma", self.gamma, "between 0 and 1"));
        }
        check::at_least_one("the number of eigenfunctions", self.eigenfunctions)?;
        self.edmd.check()
    }

    fn fold(&self, survey: &Survey) -> Result<SparseEdmdFold> {
        self.check()?;
        Ok(SparseEdmdFold {
            sparse: self.clone(),
            fold: self.edmd.fold(survey)?,
        })
    }
}

/// The running statistics of [`SparseEdmd`], which are those of the whole dictionary.
#[derive(Clone, Debug)]
pub struct SparseEdmdFold {
    sparse: SparseEdmd,
    fold: EdmdFold,
}

impl Fold for SparseEdmdFold {
    type Output = SparseEdmdModel;

    fn push(&mut self, chunk: Chunk<'_>) -> Result<()> {
        self.fold.push(chunk)
    }

    fn into_statistics(self) -> Result<Statistics> {
        self.fold.into_statistics()
    }

    fn absorb(&mut self, statistics: &Statistics) -> Result<()> {
        self.fold.absorb(statistics)
    }

    fn finish(self) -> Result<SparseEdmdModel> {
        self.sparse.thin(&self.fold.finish()?)
    }
}

/// EDMD on the functions that [`SparseEdmd`] kept.
#[derive(Clone, Debug)]
pub struct SparseEdmdModel {
    model: EdmdModel,
    kept: Vec<usize>,
    misfit: f64,
}

impl SparseEdmdModel {
    /// The indices of the kept functions in the whole dictionary, ascending.
    pub fn kept(&self) -> &[usize] {
        &self.kept
    }

    /// The relative L²(μ) error with which they represent the whole dictionary's leading eigenfunctions.
    pub fn misfit(&self) -> f64 {
        self.misfit
    }

    /// The model on the kept functions, with its matrices.
    pub fn edmd(&self) -> &EdmdModel {
        &self.model
    }
}

impl Model for SparseEdmdModel {
    fn spectrum(&self, count: usize) -> Result<Spectrum> {
        self.model.spectrum(count)
    }

    fn predictor(&self) -> Result<Predictor> {
        self.model.predictor()
    }

    fn pairs(&self) -> usize {
        self.model.pairs()
    }

    fn lag_time(&self) -> f64 {
        self.model.lag_time()
    }

    fn warnings(&self) -> &[Warning] {
        self.model.warnings()
    }
}
