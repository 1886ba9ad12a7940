//! The sum of the Gram matrices of blocks that each have few columns.

use std::ops::RangeInclusive;

use ndarray::{Array2, ArrayView1};
use rayon::prelude::*;

use super::{BIAS, Lanes, Twofold, biased_products, cholesky, unit};

const LANES: usize = 8;

/// Some columns of a block of rows whose other columns are zero.
#[derive(Default)]
pub(crate) struct Columns {
    rows: usize,
    /// Rising.
    indices: Vec<usize>,
    /// What each has been divided by to have a norm below 1.
    units: Vec<f64>,
    /// Panels of `LANES` columns, each row by row.
    panels: Vec<Lanes>,
}

impl Columns {
    /// The squared norms of columns for which no product of errors underflows, and no sum overflows.
    pub(crate) const SQUARES: RangeInclusive<f64> = 1e-240..=1e240;

    pub(crate) fn len(&self) -> usize {
        self.indices.len()
    }

    pub(crate) fn clear(&mut self) {
        self.indices.clear();
        self.units.clear();
        self.panels.clear();
    }

    /// Appends a later column, whose squared norm `squares` is within [`SQUARES`](Self::SQUARES).
    pub(crate) fn push(&mut self, index: usize, values: ArrayView1<f64>, squares: f64) {
        let (panel, lane, unit) = (self.len() / LANES, self.len() % LANES, unit(squares));
        self.rows = values.len();
        self.panels.resize((panel + 1) * self.rows, [0.0; LANES]);
        let factor = unit.recip();
        for (row, value) in self.panels[panel * self.rows..].iter_mut().zip(values) {
            row[lane] = value * factor;
        }
        self.indices.push(index);
        self.units.push(unit);
    }

    /// Adds the products of the columns of panel `last` with those up to it to their `targets`.
    fn add_panel(&self, last: usize, targets: &mut [&mut Vec<Twofold>]) {
        let own = &self.panels[last * self.rows..][..self.rows];
        let others = self.panels.chunks(self.rows).take(last + 1);
        let labels = self.indices.chunks(LANES).zip(self.units.chunks(LANES));
        for (other, (indices, units)) in others.zip(labels) {
            let [sums, errors] = biased_products(other, own);
            for (c, target) in targets.iter_mut().enumerate() {
                let unit = self.units[last * LANES + c];
                for (lane, (&i, other_unit)) in indices.iter().zip(units).enumerate() {
                    // A column ends at the diagonal.
                    if let Some(entry) = target.get_mut(i) {
                        let (high, low) = (sums[c][lane] - BIAS, errors[c][lane]);
                        *entry = entry.plus(Twofold { high, low }.scaled(unit * other_unit));
                    }
                }
            }
        }
    }
}

/// The upper triangle of AᵀA, column by column, to about 30 digits.
#[derive(Clone)]
pub(crate) struct TwofoldGram(Vec<Vec<Twofold>>);

impl TwofoldGram {
    pub(crate) fn zeros(columns: usize) -> Self {
        Self((1..=columns).map(|n| vec![Twofold::default(); n]).collect())
    }

    /// Appends a block of rows to A. The result is the same on any number of threads.
    pub(crate) fn add(&mut self, block: &Columns) {
        let mut wanted = block.indices.iter().peekable();
        let columns = self.0.iter_mut().enumerate();
        let mut targets: Vec<_> = columns
            .filter_map(|(j, column)| wanted.next_if_eq(&&j).map(|_| column))
            .collect();
        let panels = targets.par_chunks_mut(LANES).enumerate().with_max_len(1);
        panels.for_each(|(panel, targets)| block.add_panel(panel, targets));
    }

    /// The column-major, upper triangular R with RᵀR = AᵀA.
    pub(crate) fn factor(&self) -> Array2<f64> {
        cholesky::factor(&self.0)
    }
}
