//! What EDMD settles before its pass over the data: the functions, the columns and the way to sum them.

use std::sync::{Arc, OnceLock};

use ndarray::{Array1, Array2, ArrayViewMut2, s};
use transferop_basis::Dictionary;
use transferop_spectral::with_serial_blas;

use super::factor::Preview;
use super::moments::Rule;
use super::{Edmd, Formulation, local};
use crate::fold::fingerprint;
use crate::spectrum::Given;
use crate::state::State;
use crate::{Chunk, Survey, blas};

/// From this many functions on, BLAS threads share one factor; below, each thread has its own.
const SHARED_FROM: usize = 256;

/// The most pairs that a point of the sample may stand for in a [`Preview`].
const PREVIEW_TIMES: f64 = 16.0;

/// Rows evaluated at once: within the cache for small k, and enough to fix a first frame for large k.
pub(super) fn block_rows(k: usize) -> usize {
    k.saturating_mul(3).clamp(256, 4096).next_multiple_of(32)
}

/// What all folds of one estimator and one survey have in common.
pub(crate) struct Setup {
    pub(crate) edmd: Edmd,
    /// The user's functions.
    pub(crate) given: Given,
    /// The functions that are evaluated: the user's, or better conditioned ones with the same span.
    pub(crate) dictionary: Arc<dyn Dictionary>,
    pub(crate) state: State,
    /// The coefficients of the state, if they are known without regression.
    pub(crate) coordinates: Option<Array2<f64>>,
    pub(super) fingerprint: f64,
    pub(super) way: Way,
    /// The survey, if all of its pairs are certain to come.
    promise: Option<Survey>,
    preview: OnceLock<Option<Arc<Preview>>>,
}

/// What is tried first. The pairs that a short cut leaves go the general way.
pub(super) enum Way {
    General,
    Local,
    Moments(Box<Rule>),
}

impl Setup {
    pub(super) fn new(edmd: &Edmd, survey: &Survey) -> Self {
        let dictionary = edmd
            .dictionary
            .conditioned(survey.sample())
            .unwrap_or_else(|| edmd.dictionary.clone());
        let state = State::new(survey);
        let options =
            [dictionary.len(), usize::from(edmd.reversible), state.len()].map(|n| n as f64);
        // A few values tell apart dictionaries that differ only in centres or scaling.
        let mut probe = blas::zeros(1, dictionary.len());
        dictionary.eval_into(survey.sample().slice(s![..1, ..]), probe.view_mut());
        let mut setup = Self {
            preview: OnceLock::new(),
            promise: survey.promised.then(|| survey.clone()),
            way: Way::General,
            fingerprint: fingerprint(
                &dictionary.description(),
                options
                    .into_iter()
                    .chain(probe.mapv(|v| f64::from(v as f32))),
            ),
            coordinates: dictionary.coordinates().filter(|_| state.angles.is_empty()),
            edmd: edmd.clone(),
            given: Given {
                dictionary: edmd.dictionary.clone(),
                sample: survey.sample.clone(),
            },
            dictionary,
            state,
        };
        setup.way = setup.choose_way(survey);
        setup
    }

    /// The setup of a model on some of the functions, which comes from a factor and not from a fold.
    pub(super) fn restricted(&self, dictionary: Arc<dyn Dictionary>) -> Self {
        Self {
            edmd: Edmd {
                dictionary: dictionary.clone(),
                ..self.edmd.clone()
            },
            given: Given {
                dictionary: dictionary.clone(),
                sample: self.given.sample.clone(),
            },
            dictionary,
            state: self.state.clone(),
            coordinates: None,
            fingerprint: 0.0,
            way: Way::General,
            promise: None,
            preview: OnceLock::new(),
        }
    }

    fn choose_way(&self, survey: &Survey) -> Way {
        if !self.is_shared() {
            let rule = self.with_blas(|| Rule::new(self, survey));
            rule.map_or(Way::General, |rule| Way::Moments(Box::new(rule)))
        } else if local::is_promising(self, survey) {
            Way::Local
        } else {
            Way::General
        }
    }

    /// The columns of a row: Ψ(x), Ψ(y), then g(x) if it is to be regressed, and g(y) too if pairs are reversed.
    pub(crate) fn columns(&self) -> usize {
        2 * self.dictionary.len() + self.state_columns() * if self.edmd.reversible { 2 } else { 1 }
    }

    pub(crate) fn state_columns(&self) -> usize {
        if self.coordinates.is_some() {
            0
        } else {
            self.state.len()
        }
    }

    pub(super) fn is_shared(&self) -> bool {
        self.dictionary.len() >= SHARED_FROM
    }

    /// The threads that each have a factor of their own.
    pub(super) fn threads(&self) -> usize {
        if self.is_shared() {
            1
        } else {
            rayon::current_num_threads()
        }
    }

    /// Runs `work` with as many BLAS threads as pay off at this size.
    pub(super) fn with_blas<R>(&self, work: impl FnOnce() -> R) -> R {
        if self.is_shared() {
            work()
        } else {
            with_serial_blas(work)
        }
    }

    pub(super) fn preview(&self) -> Option<Arc<Preview>> {
        // Not `get_or_init`: a thread that waits inside it may take up a task that asks again.
        if self.preview.get().is_none() {
            let promise = self.promise.as_ref();
            let preview = promise.and_then(|survey| self.sample_rows(survey));
            let _ = self.preview.set(preview.map(Arc::new));
        }
        self.preview.get()?.clone()
    }

    /// The rows of the survey's sample, which are among those to come. They stand for more rows than
    /// their own number, but only up to a limit, since one of them may be an outlier.
    fn sample_rows(&self, survey: &Survey) -> Option<Preview> {
        let k = self.dictionary.len();
        let count = survey.sample.nrows().min(4 * block_rows(k));
        let small = survey.pairs < 2 * count || count < 2 * k;
        if small || self.edmd.formulation == Formulation::NormalEquations {
            return None;
        }
        let times = (survey.pairs as f64 / count as f64).min(PREVIEW_TIMES);
        let weights = &survey.sample_weights.slice(s![..count]) * (survey.sample_mass * times);
        let points = survey.sample.slice(s![..count, ..]);
        let chunk = Chunk {
            weights: Some(weights.view()),
            ..Chunk::new(points, points).ok()?
        };
        let mut rows = blas::zeros(count, self.columns());
        self.eval_into(chunk, rows.view_mut());
        self.with_blas(|| Preview::new(k, &mut rows, weights.sum()))
    }

    pub(super) fn eval_into(&self, chunk: Chunk, mut rows: ArrayViewMut2<f64>) {
        let (k, states) = (self.dictionary.len(), self.state_columns());
        for (side, points) in [chunk.x, chunk.y].into_iter().enumerate() {
            self.dictionary
                .eval_into(points, rows.slice_mut(s![.., side * k..(side + 1) * k]));
            let first = 2 * k + side * states;
            if first < rows.ncols() {
                self.state
                    .eval_into(points, rows.slice_mut(s![.., first..first + states]));
            }
        }
        if let Some(weights) = chunk.weights {
            let roots: Array1<f64> = weights.mapv(f64::sqrt);
            rows.columns_mut()
                .into_iter()
                .for_each(|mut column| column *= &roots);
        }
    }
}
