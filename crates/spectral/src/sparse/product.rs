//! The layout in which a matrix is multiplied. Each sums a row from left to right, so the bits of a
//! product depend neither on the layout nor on the number of threads.

use super::Rows;
use super::entry::{Coded, Plain, palette};
use super::sliced::Sliced;
use super::tiled::Tiled;

/// Up to this order, a vector stays in the second cache.
const CACHED: usize = 100_000;

/// A matrix laid out for products.
pub(super) enum Packed {
    Sliced(Sliced),
    Tiled(Tiled<Plain>),
    Coded(Tiled<Coded>),
}

impl Packed {
    pub(super) fn new(rows: &Rows, transpose: bool) -> Self {
        match (rows.dim(), transpose) {
            (..=CACHED, false) => Self::Sliced(Sliced::new(rows)),
            (..=CACHED, true) => Self::Sliced(Sliced::transposed(rows)),
            _ => match palette(&rows.values) {
                Some(palette) => Self::Coded(Tiled::new(rows, transpose, palette)),
                None => Self::Tiled(Tiled::new(rows, transpose, Box::default())),
            },
        }
    }

    /// y = M x.
    pub(super) fn multiply(&self, x: &[f64], y: &mut [f64]) {
        match self {
            Self::Sliced(matrix) => matrix.multiply(x, y),
            Self::Tiled(matrix) => matrix.multiply(x, y),
            Self::Coded(matrix) => matrix.multiply(x, y),
        }
    }
}
