//! Evaluates the dictionary block by block and compresses the rows.

use ndarray::{Array2, Axis};
use rayon::prelude::*;

use super::Formulation;
use super::factor::{Factor, NonFinite};
use super::moments::Moments;
use super::setup::{Setup, Way, block_rows};
use crate::{Chunk, Error, Result, blas};

/// One thread's part of the statistics.
#[derive(Clone)]
pub(super) struct Worker {
    moments: Option<Moments>,
    factor: Factor,
    block: blas::Block,
}

impl Worker {
    pub(super) fn new(setup: &Setup) -> Self {
        let normal_equations = setup.edmd.formulation == Formulation::NormalEquations;
        let factor = Factor::new(
            setup.dictionary.len(),
            setup.columns(),
            normal_equations,
            setup.preview(),
        );
        Self {
            moments: None,
            factor,
            block: blas::Block::default(),
        }
    }

    pub(super) fn add(&mut self, setup: &Setup, pairs: Chunk) -> Result<()> {
        let Way::Moments(rule) = &setup.way else {
            return self.add_rows(setup, pairs);
        };
        let moments = self.moments.get_or_insert_with(|| Moments::new(rule));
        let rest = moments.add(setup, rule, pairs, &mut self.block);
        self.add_rows(setup, rest.chunk())
    }

    /// The triangular factor of all that was added.
    pub(super) fn finish(self, setup: &Setup) -> Array2<f64> {
        let mut r = self.factor.finish();
        if let (Some(moments), Way::Moments(rule)) = (self.moments, &setup.way) {
            blas::add_rows(&mut r, &mut moments.into_rows(rule));
        }
        r
    }

    fn add_rows(&mut self, setup: &Setup, pairs: Chunk) -> Result<()> {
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

    /// Adds the rows of another factor.
    pub(super) fn add_factor(&mut self, mut rows: Array2<f64>) -> Result<()> {
        self.factor
            .add(&mut rows)
            .map_err(|_| Error::factorization("the sums of squares overflow"))
    }
}
