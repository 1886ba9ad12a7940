//! Evaluates the dictionary block by block and compresses the rows.

use ndarray::{Array2, Axis};
use rayon::prelude::*;

use super::Formulation;
use super::factor::{Factor, NonFinite};
use super::setup::{Setup, block_rows};
use crate::{Chunk, Error, Result, blas};

/// The general way's part of the statistics.
#[derive(Clone, Default)]
pub(super) struct Workers(Vec<Worker>);

impl Workers {
    /// Shares the pairs among the threads.
    pub(super) fn add(&mut self, setup: &Setup, pairs: Chunk) -> Result<()> {
        let block = block_rows(setup.dictionary.len());
        let share = pairs.len().div_ceil(setup.threads());
        let shares = Vec::from_iter(pairs.pieces(share.next_multiple_of(block).max(4 * block)));
        self.hire(setup, shares.len());
        let jobs = self.0.par_iter_mut().zip(shares);
        jobs.try_for_each(|(worker, share)| worker.add(setup, share))
    }

    /// Adds the rows of another factor.
    pub(super) fn add_factor(&mut self, setup: &Setup, mut rows: Array2<f64>) -> Result<()> {
        self.hire(setup, 1);
        let added = self.0[0].factor.add(&mut rows);
        added.map_err(|_| Error::factorization("the sums of squares overflow"))
    }

    /// The triangular factor of each.
    pub(super) fn finish(self) -> Vec<Array2<f64>> {
        let workers = self.0.into_par_iter();
        workers.map(|worker| worker.factor.finish()).collect()
    }

    fn hire(&mut self, setup: &Setup, count: usize) {
        self.0
            .resize_with(count.max(self.0.len()), || Worker::new(setup));
    }
}

#[derive(Clone)]
struct Worker {
    factor: Factor,
    block: blas::Block,
}

impl Worker {
    fn new(setup: &Setup) -> Self {
        let normal_equations = setup.edmd.formulation == Formulation::NormalEquations;
        let factor = Factor::new(
            setup.dictionary.len(),
            setup.columns(),
            normal_equations,
            setup.preview(),
        );
        Self {
            factor,
            block: blas::Block::default(),
        }
    }

    fn add(&mut self, setup: &Setup, pairs: Chunk) -> Result<()> {
        let k = setup.dictionary.len();
        for chunk in pairs.pieces(block_rows(k)) {
            let mut rows = self.block.shaped(chunk.len(), setup.columns());
            if setup.is_shared() {
                let pieces: Vec<_> = chunk
                    .pieces(256)
                    .zip(rows.axis_chunks_iter_mut(Axis(0), 256))
                    .collect();
                pieces
                    .into_par_iter()
                    .for_each(|(chunk, rows)| setup.eval_into(chunk, rows));
            } else {
                setup.eval_into(chunk, rows.view_mut());
            }
            self.factor
                .add(&mut rows)
                .map_err(|NonFinite(row, column)| Error::NonFiniteFunction {
                    name: if column < 2 * k {
                        setup.edmd.dictionary.name(column % k)
                    } else {
                        "weight times state".into()
                    },
                    point: if column < k { chunk.x } else { chunk.y }.row(row).to_vec(),
                    value: rows[[row, column]],
                })?;
        }
        Ok(())
    }
}
