//! The Cholesky factor of a positive semi-definite matrix in twofold precision.

use ndarray::{Array2, ShapeBuilder};
use rayon::prelude::*;
use transferop_simd::vectorize;

use super::{BIAS, Twofold, add_product, unit};

/// The columns of a panel.
const LANES: usize = 16;
/// The rows of two panels that stay in the first cache.
const DEPTH: usize = 48;
/// About the rounding error of the matrix, relative to its diagonal. In R it weighs 7e-15.
const LEAST_SHIFT: f64 = 5e-29;

/// One row of a panel.
#[derive(Clone, Copy, Default)]
struct Row {
    high: [f64; LANES],
    low: [f64; LANES],
}

impl Row {
    #[inline(always)]
    fn get(&self, lane: usize) -> Twofold {
        let (high, low) = (self.high[lane], self.low[lane]);
        Twofold { high, low }
    }

    #[inline(always)]
    fn set(&mut self, lane: usize, value: Twofold) {
        (self.high[lane], self.low[lane]) = (value.high, value.low);
    }

    #[inline(always)]
    fn update(&mut self, f: impl Fn(Twofold) -> Twofold) {
        for lane in 0..LANES {
            self.set(lane, f(self.get(lane)));
        }
    }

    /// Subtracts the inner products of column `lane` of `left` with each column of `right`.
    #[inline(always)]
    fn subtract(&mut self, left: &[Row], lane: usize, right: &[Row]) {
        let (mut sums, mut errors) = ([BIAS; LANES], [0.0; LANES]);
        for (left, b) in left.iter().zip(right) {
            let a = left.get(lane);
            for j in 0..LANES {
                let error = add_product(&mut sums[j], a.high, b.high[j]);
                errors[j] += a.low.mul_add(b.high[j], a.high.mul_add(b.low[j], error));
            }
        }
        for j in 0..LANES {
            let (high, low) = (BIAS - sums[j], -errors[j]);
            self.set(j, self.get(j).plus(Twofold { high, low }));
        }
    }
}

/// The column-major R with RᵀR = G, from the columns of the upper triangle of G.
///
/// Where rounding has made a singular G indefinite, its diagonal is raised until that is undone.
pub(super) fn factor(gram: &[Vec<Twofold>]) -> Array2<f64> {
    let diagonal = gram.iter().map(|column| column[column.len() - 1].high);
    let units: Vec<_> = diagonal
        .map(|g| if g > 0.0 { unit(g) } else { 0.0 })
        .collect();
    let panels = std::iter::successors(Some(LEAST_SHIFT), |shift| Some(16.0 * shift))
        .take_while(|shift| shift.is_finite())
        .find_map(|shift| decompose(scaled(gram, &units, shift)))
        .expect("a finite matrix is positive definite once its diagonal dominates");
    Array2::from_shape_fn((gram.len(), gram.len()).f(), |(i, j)| {
        if i <= j {
            panels[j / LANES][i].high[j % LANES] * units[j]
        } else {
            0.0
        }
    })
}

/// G in panels, with its diagonal near 1 and raised by the share `shift`. A column of zeros becomes
/// one of the identity.
fn scaled(gram: &[Vec<Twofold>], units: &[f64], shift: f64) -> Vec<Vec<Row>> {
    let panel = |first: usize| {
        let mut rows = vec![Row::default(); first + LANES];
        for (lane, j) in (first..first + LANES).enumerate() {
            if units.get(j).is_none_or(|&unit| unit == 0.0) {
                rows[j].high[lane] = 1.0;
                continue;
            }
            for ((row, entry), &unit) in rows.iter_mut().zip(&gram[j]).zip(units) {
                if unit > 0.0 {
                    row.set(lane, entry.scaled((unit * units[j]).recip()));
                }
            }
            rows[j].low[lane] += shift * rows[j].high[lane];
        }
        rows
    };
    let firsts = (0..gram.len()).into_par_iter().step_by(LANES);
    firsts.map(panel).collect()
}

/// Replaces the panels of a matrix by those of its factor, unless a pivot is not positive.
fn decompose(mut panels: Vec<Vec<Row>>) -> Option<Vec<Vec<Row>>> {
    let mut rest = &mut panels[..];
    while let Some((pivots, later)) = rest.split_first_mut() {
        let top = pivots.len() - LANES;
        let (above, tile) = pivots.split_at_mut(top);
        eliminate(tile, above, above, None);
        if !(0..LANES).all(|i| tile[i].high[i] > 0.0) {
            return None;
        }
        let (left, diagonal) = (&*above, &*tile);
        later.par_iter_mut().for_each(|panel| {
            let (above, tile) = panel[..top + LANES].split_at_mut(top);
            eliminate(tile, left, above, Some(diagonal));
        });
        rest = later;
    }
    Some(panels)
}

/// Turns a square `tile` into that of R. It needs the rows of R above it, those above the diagonal tile
/// to its `left`, and that `diagonal` tile unless it is this one.
fn eliminate(tile: &mut [Row], left: &[Row], above: &[Row], diagonal: Option<&[Row]>) {
    vectorize(
        #[inline(always)]
        || {
            for (left, above) in left.chunks(DEPTH).zip(above.chunks(DEPTH)) {
                for (i, row) in tile.iter_mut().enumerate() {
                    row.subtract(left, i, above);
                }
            }
            for i in 0..LANES {
                let (done, row) = tile.split_at_mut(i);
                row[0].subtract(diagonal.unwrap_or(done), i, done);
                let pivot = diagonal.map_or(row[0].get(i).sqrt(), |rows| rows[i].get(i));
                row[0].update(
                    #[inline(always)]
                    |entry| entry.over(pivot),
                );
            }
        },
    );
}
