//! Kernel EDMD's pass over the data, which streams the pairs if it can and holds them otherwise.

use std::fmt;

use super::exact::Exact;
use super::landmarks::Chosen;
use super::model::Fitted;
use super::{KernelEdmd, KernelEdmdModel};
use crate::fold::fingerprint;
use crate::pairs::{PairBuffer, RunningSurvey};
use crate::{Chunk, EdmdFold, Error, Estimator, Fold, Result, Statistics, Survey, check};

/// The running statistics of [`KernelEdmd`]: those of EDMD with landmarks, and else the pairs themselves.
#[derive(Clone, Debug)]
pub struct KernelEdmdFold(Inner);

#[derive(Clone, Debug)]
enum Inner {
    Streamed(Box<EdmdFold>, Option<Chosen>),
    Held(Box<Held>),
}

#[derive(Clone)]
struct Held {
    estimator: KernelEdmd,
    survey: RunningSurvey,
    dim: usize,
    pairs: PairBuffer,
}

impl KernelEdmdFold {
    pub(super) fn new(estimator: &KernelEdmd, survey: &Survey) -> Result<Self> {
        if let Some(edmd) = estimator.on_span(survey) {
            return Ok(Self(Inner::Streamed(edmd.fold(survey)?.into(), None)));
        }
        if let Some(landmarks) = &estimator.landmarks {
            let (edmd, chosen) = estimator.on_landmarks(landmarks, survey)?;
            return Ok(Self(Inner::Streamed(
                edmd.fold(survey)?.into(),
                Some(chosen),
            )));
        }
        if !survey.stand_in {
            estimator.check_size(survey.pairs, survey.dim())?;
        }
        Ok(Self(Inner::Held(Box::new(Held {
            estimator: estimator.clone(),
            survey: RunningSurvey::new(survey),
            dim: survey.dim(),
            pairs: PairBuffer::default(),
        }))))
    }
}

impl Held {
    fn fingerprint(&self) -> f64 {
        let estimator = &self.estimator;
        let reversible = f64::from(estimator.reversible);
        let options = [
            self.dim as f64,
            estimator.epsilon,
            estimator.tolerance(),
            reversible,
        ];
        fingerprint(&estimator.kernel.description(), options)
    }

    fn keep(&mut self, chunk: Chunk) -> Result<()> {
        self.estimator
            .check_size(self.pairs.len() + chunk.len(), self.dim)?;
        self.pairs.push(chunk);
        Ok(())
    }
}

impl Fold for KernelEdmdFold {
    type Output = KernelEdmdModel;

    fn push(&mut self, chunk: Chunk<'_>) -> Result<()> {
        match &mut self.0 {
            Inner::Streamed(fold, _) => fold.push(chunk),
            Inner::Held(held) => {
                check::size("the number of columns of the data", chunk.dim(), held.dim)?;
                held.keep(chunk)?;
                held.survey.push(chunk)
            }
        }
    }

    fn into_statistics(self) -> Result<Statistics> {
        match self.0 {
            Inner::Streamed(fold, _) => fold.into_statistics(),
            Inner::Held(held) => {
                let mut statistics = Statistics::tagged(held.fingerprint());
                held.survey.write(&mut statistics)?;
                let chunk = held.pairs.chunk();
                statistics.extend([chunk.len() as f64].into_iter().chain(chunk.weights()));
                statistics.extend(chunk.x.iter().chain(chunk.y).copied());
                Ok(statistics)
            }
        }
    }

    fn absorb(&mut self, statistics: &Statistics) -> Result<()> {
        match &mut self.0 {
            Inner::Streamed(fold, _) => fold.absorb(statistics),
            Inner::Held(held) => {
                let mut reader = statistics.reader(held.fingerprint())?;
                held.survey.absorb(&mut reader)?;
                held.keep(reader.pairs(held.dim)?)
            }
        }
    }

    fn products(
        &self,
        statistics: &Statistics,
        test: ndarray::ArrayView2<f64>,
        trial: ndarray::ArrayView2<f64>,
    ) -> Result<Option<[ndarray::Array2<f64>; 2]>> {
        match &self.0 {
            Inner::Streamed(fold, _) => fold.products(statistics, test, trial),
            Inner::Held(_) => Ok(None),
        }
    }

    fn finish(self) -> Result<KernelEdmdModel> {
        let fitted = match self.0 {
            Inner::Streamed(fold, chosen) => {
                let mut model = fold.finish()?;
                chosen.iter().for_each(|chosen| chosen.review(&mut model));
                Fitted::Streamed(model.into(), chosen.map(|chosen| chosen.sections))
            }
            Inner::Held(held) => {
                let chunk = held.pairs.chunk();
                if chunk.weights().all(|weight| weight == 0.0) {
                    return Err(Error::no_weight(chunk.len()));
                }
                Fitted::Exact(Exact::new(&held.estimator, chunk, held.survey.finish()?)?)
            }
        };
        Ok(KernelEdmdModel(fitted.into()))
    }
}

impl fmt::Debug for Held {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} pairs for {:?}", self.pairs.len(), self.estimator)
    }
}
