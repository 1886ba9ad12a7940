//! EDMD's pass over the data: shares batches of pairs among threads, and merges their factors.

use std::fmt;
use std::sync::Arc;

use ndarray::{Array2, ArrayView2, ShapeBuilder, s};

use super::local::{self, Patches};
use super::moments::Moments;
use super::setup::{Setup, Way, block_rows};
use super::worker::Workers;
use super::{Edmd, EdmdModel};
use crate::pairs::{PairBuffer, RunningSurvey};
use crate::twofold::TwofoldGram;
use crate::{Chunk, Error, Fold, Result, Statistics, Survey, blas, check};

/// Blocks that each thread takes between two waits for the others.
const BLOCKS_PER_BATCH: usize = 32;

/// The running statistics of [`Edmd`]: a triangular factor of [Ψ(X) Ψ(Y)].
#[derive(Clone)]
pub struct EdmdFold {
    setup: Arc<Setup>,
    survey: RunningSurvey,
    waiting: PairBuffer,
    workers: Workers,
    moments: Option<Moments>,
    /// The pairs of the last batch that `moments` turned away.
    refused: PairBuffer,
    /// Of the pairs that went the local way.
    gram: Option<TwofoldGram>,
    pairs: usize,
    weight: f64,
}

impl EdmdFold {
    pub(super) fn new(edmd: &Edmd, survey: &Survey) -> Self {
        Self {
            setup: Arc::new(Setup::new(edmd, survey)),
            survey: RunningSurvey::new(survey),
            waiting: PairBuffer::default(),
            workers: Workers::default(),
            moments: None,
            refused: PairBuffer::default(),
            gram: None,
            pairs: 0,
            weight: 0.0,
        }
    }

    /// Batches of a fixed size make the result independent of the chunks, bit for bit.
    fn batch(&self) -> usize {
        let block = block_rows(self.setup.dictionary.len());
        match self.setup.way {
            Way::Local => local::batch(self.setup.dictionary.dim()).max(block),
            Way::Moments(_) => 2 * block * BLOCKS_PER_BATCH * self.setup.threads(),
            Way::General if self.setup.is_shared() => block,
            Way::General => block * BLOCKS_PER_BATCH * self.setup.threads(),
        }
    }

    /// Adds the waiting pairs.
    fn flush(&mut self) -> Result<()> {
        let (setup, pairs) = (&*self.setup, self.waiting.chunk());
        let done = setup.with_blas(|| match &setup.way {
            Way::Moments(rule) => {
                let moments = self.moments.get_or_insert_with(|| Moments::new(rule));
                // The few refused pairs wait a batch, so that they keep no thread waiting.
                let (done, refused) = rayon::join(
                    || self.workers.add(setup, self.refused.chunk()),
                    || moments.add(setup, rule, pairs),
                );
                self.refused = refused;
                done
            }
            Way::Local if let Some(patches) = Patches::new(setup, pairs, self.gram.is_some()) => {
                let empty = || TwofoldGram::zeros(setup.columns());
                let rest = patches.add_to(self.gram.get_or_insert_with(empty));
                self.workers.add(setup, rest.chunk())
            }
            Way::Local | Way::General => self.workers.add(setup, pairs),
        });
        self.waiting.clear();
        done
    }

    /// The triangular factor of all weighted rows, the number of pairs and their total weight.
    pub(crate) fn into_factor(mut self) -> Result<(Array2<f64>, usize, f64)> {
        Ok((self.take_factor()?, self.pairs, self.weight))
    }

    /// The triangular factor of all rows.
    fn take_factor(&mut self) -> Result<Array2<f64>> {
        self.flush()?;
        let (setup, mut workers) = (&*self.setup, std::mem::take(&mut self.workers));
        let local = self.gram.take().map(|gram| gram.factor());
        setup.with_blas(|| {
            let general = || {
                workers
                    .add(setup, self.refused.chunk())
                    .map(|()| workers.finish())
            };
            let (factors, rows) = match (self.moments.take(), &setup.way) {
                (Some(moments), Way::Moments(rule)) => {
                    rayon::join(general, || Some(moments.into_rows(rule)))
                }
                _ => (general(), None),
            };
            let mut factors = factors?.into_iter().chain(local);
            let empty = || blas::zeros(setup.columns(), setup.columns());
            let mut r = factors.next().unwrap_or_else(empty);
            for mut rows in factors.chain(rows) {
                blas::add_rows(&mut r, &mut rows);
            }
            Ok(r)
        })
    }
}

impl Fold for EdmdFold {
    type Output = EdmdModel;

    fn push(&mut self, mut chunk: Chunk<'_>) -> Result<()> {
        check::size(
            "the number of columns of the data",
            chunk.dim(),
            self.setup.dictionary.dim(),
        )?;
        self.survey.push(chunk)?;
        self.pairs += chunk.len();
        self.weight += chunk
            .weights
            .map_or(chunk.len() as f64, |weights| weights.sum());
        let batch = self.batch();
        while !chunk.is_empty() {
            let room = batch.saturating_sub(self.waiting.len()).min(chunk.len());
            self.waiting.push(chunk.rows(..room));
            chunk = chunk.rows(room..);
            if self.waiting.len() >= batch {
                self.flush()?;
            }
        }
        Ok(())
    }

    fn into_statistics(mut self) -> Result<Statistics> {
        let r = self.take_factor()?;
        let mut statistics = Statistics::tagged(self.setup.fingerprint);
        self.survey.write(&mut statistics)?;
        statistics.extend([self.pairs as f64, self.weight]);
        statistics.extend(r.t().iter().copied());
        Ok(statistics)
    }

    fn absorb(&mut self, statistics: &Statistics) -> Result<()> {
        let mut reader = statistics.reader(self.setup.fingerprint)?;
        self.survey.absorb(&mut reader)?;
        let (pairs, weight, n) = (reader.count()?, reader.number()?, self.setup.columns());
        let r = ArrayView2::from_shape((n, n).f(), reader.rest())
            .map_err(|_| Error::ForeignStatistics)?;
        if pairs > 0 {
            self.setup
                .with_blas(|| self.workers.add_factor(&self.setup, blas::column_major(&r)))?;
            self.pairs += pairs;
            self.weight += weight;
        }
        Ok(())
    }

    fn products(
        &self,
        statistics: &Statistics,
        test: ArrayView2<f64>,
        trial: ArrayView2<f64>,
    ) -> Result<Option<[Array2<f64>; 2]>> {
        let (k, n) = (self.setup.dictionary.len(), self.setup.columns());
        let numbers = statistics.reader(self.setup.fingerprint)?.rest();
        let r = ArrayView2::from_shape((n, n).f(), &numbers[numbers.len().saturating_sub(n * n)..])
            .map_err(|_| Error::ForeignStatistics)?;
        let (x, y) = (r.slice(s![..2 * k, ..k]), r.slice(s![..2 * k, k..2 * k]));
        let sums = |x: ArrayView2<f64>, y: ArrayView2<f64>| {
            let tested = x.dot(&test).reversed_axes();
            [tested.dot(&x.dot(&trial)), tested.dot(&y.dot(&trial))]
        };
        let [mut gram, mut cross] = sums(x, y);
        if self.setup.edmd.reversible {
            let reversed = sums(y, x);
            gram += &reversed[0];
            cross += &reversed[1];
        }
        Ok(Some([gram, cross]))
    }

    fn finish(mut self) -> Result<EdmdModel> {
        if self.weight <= 0.0 {
            return Err(Error::no_weight(self.pairs));
        }
        let r = self.take_factor()?;
        let survey = self.survey.finish()?;
        self.setup
            .with_blas(|| EdmdModel::new(self.setup.clone(), survey, r, self.pairs, self.weight))
    }
}

impl fmt::Debug for EdmdFold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EdmdFold")
            .field("edmd", &self.setup.edmd)
            .field("pairs", &self.pairs)
            .finish_non_exhaustive()
    }
}
