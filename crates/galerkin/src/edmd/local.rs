//! The fast way for functions that are each negligible on most of the data, such as narrow Gaussians.
//!
//! On a patch of neighbouring pairs few of them count, and only their products are formed. A frame
//! would mix all columns, so the accuracy of QR comes from twofold precision instead.

use ndarray::{Array1, ArrayViewMut2, Axis, s};
use rayon::prelude::*;

use super::setup::Setup;
use crate::pairs::PairBuffer;
use crate::twofold::{self, Columns, TwofoldGram};
use crate::{Chunk, Survey, blas};

/// The pairs of a patch.
const PATCH: usize = 256;
/// What is left out of a column is at most this share of its norm: less than QR's own rounding changes it.
const NEGLIGIBLE: f64 = 4.0 * f64::EPSILON;
/// The largest share of the columns that a typical patch may have. A twofold product costs two to four
/// plain ones.
const WIDEST: f64 = 0.6;
/// The pairs that bound the norm of each column from below.
const WITNESSES: usize = 1024;
/// The patches by which a batch is judged.
const TRIALS: usize = 16;

/// The pairs that are sorted together: the more, the smaller a patch.
pub(super) fn batch(dim: usize) -> usize {
    ((1 << 19) / dim).next_multiple_of(PATCH).max(PATCH)
}

/// Whether few enough functions count at a single point for patches to be worth a trial.
pub(super) fn is_promising(setup: &Setup, survey: &Survey) -> bool {
    let sample = survey.sample();
    let points = sample.slice(s![..sample.nrows().min(PATCH), ..]);
    let mut values = blas::zeros(points.nrows(), setup.dictionary.len());
    setup.dictionary.eval_into(points, values.view_mut());
    let norms = blas::column_norms(&values);
    let negligible = values
        .columns()
        .into_iter()
        .zip(norms)
        .map(|(column, norm)| {
            let is_small = |value: &&f64| value.abs() <= NEGLIGIBLE * norm;
            column.iter().filter(is_small).count()
        });
    twofold::is_fast() && negligible.sum::<usize>() as f64 >= (1.0 - WIDEST) * values.len() as f64
}

/// A batch of pairs, cut into patches.
pub(super) struct Patches<'a, 'b> {
    setup: &'a Setup,
    pairs: Chunk<'b>,
    order: Vec<usize>,
    /// For each column, the sum of squares up to which a patch goes without it.
    thresholds: Array1<f64>,
}

/// One thread's room for a patch.
#[derive(Default)]
struct Room {
    values: blas::Block,
    columns: Columns,
}

impl<'a, 'b> Patches<'a, 'b> {
    /// `None` unless the patches are narrow, and so many that they pay for a factorisation. A few last
    /// pairs just follow those that have `gone_before`.
    pub(super) fn new(setup: &'a Setup, pairs: Chunk<'b>, gone_before: bool) -> Option<Self> {
        let are_few = pairs.len() < 4 * setup.columns();
        if pairs.is_empty() || are_few && !gone_before {
            return None;
        }
        let mut patches = Self {
            setup,
            pairs,
            order: pairs.patches(PATCH),
            thresholds: Array1::zeros(0),
        };
        let count = pairs.len().div_ceil(PATCH);
        patches.thresholds = patches.least_squares() * (NEGLIGIBLE * NEGLIGIBLE / count as f64);
        // The sum is not finite if a function is not, which the general way will report.
        if !patches.thresholds.sum().is_finite() {
            return None;
        }
        if are_few {
            return Some(patches);
        }
        let trials = patches.order.par_chunks(PATCH);
        let trials = trials.step_by(count.div_ceil(TRIALS));
        let shares: Vec<_> = trials
            .map_init(Room::default, |room, rows| match patches.pack(rows, room) {
                true => (room.columns.len() as f64 / setup.columns() as f64).powi(2),
                false => 1.0,
            })
            .collect();
        (shares.iter().sum::<f64>() <= WIDEST * WIDEST * shares.len() as f64).then_some(patches)
    }

    /// Adds the pairs to `gram`, and returns those whose values are out of its range.
    pub(super) fn add_to(&self, gram: &mut TwofoldGram) -> PairBuffer {
        let mut rooms = Vec::new();
        rooms.resize_with(rayon::current_num_threads(), Room::default);
        let mut rest = PairBuffer::default();
        // Inside the pool, a parallel step is handed over without putting a thread to sleep.
        rayon::scope(|_| {
            for wave in self.order.chunks(PATCH * rooms.len()) {
                let patches = wave.par_chunks(PATCH).zip(&mut rooms);
                let packed: Vec<_> = patches.map(|(rows, room)| self.pack(rows, room)).collect();
                for ((rows, room), packed) in wave.chunks(PATCH).zip(&rooms).zip(packed) {
                    if packed {
                        gram.add(&room.columns);
                    } else {
                        rest.push_rows(self.pairs, rows);
                    }
                }
            }
        });
        rest
    }

    /// A lower bound on the sum of squares of each column, from pairs all over the batch.
    fn least_squares(&self) -> Array1<f64> {
        let witnesses = self.order.iter().copied();
        let witnesses = Vec::from_iter(witnesses.step_by(self.order.len().div_ceil(WITNESSES)));
        let (mut block, mut sums) = (blas::Block::default(), Array1::zeros(self.setup.columns()));
        for rows in witnesses.chunks(PATCH) {
            let values = self.eval(rows, &mut block);
            sums += &values.map_axis(Axis(0), |column| column.dot(&column));
        }
        sums
    }

    fn eval<'c>(&self, rows: &[usize], block: &'c mut blas::Block) -> ArrayViewMut2<'c, f64> {
        let mut pairs = PairBuffer::default();
        pairs.push_rows(self.pairs, rows);
        let mut values = block.shaped(rows.len(), self.setup.columns());
        self.setup.eval_into(pairs.chunk(), values.view_mut());
        values
    }

    /// Puts the columns that count into the room, and tells whether all are in range.
    fn pack(&self, rows: &[usize], room: &mut Room) -> bool {
        let values = self.eval(rows, &mut room.values);
        room.columns.clear();
        for (j, (column, &threshold)) in values
            .columns()
            .into_iter()
            .zip(&self.thresholds)
            .enumerate()
        {
            let squares = column.dot(&column);
            // Squares that have underflowed say nothing against so small a threshold.
            if squares <= threshold && threshold >= *Columns::SQUARES.start() {
                continue;
            }
            if Columns::SQUARES.contains(&squares) {
                room.columns.push(j, column, squares);
            } else if column.iter().any(|&value| value != 0.0) {
                return false;
            }
        }
        true
    }
}
