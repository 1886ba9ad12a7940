//! Orthonormal vectors, stored and processed in panels of rows that fit in the cache.
//!
//! Sums over panels are added in a fixed order, so results do not depend on the number of threads.

use ndarray::{Array2, ArrayView2, ShapeBuilder};
use rayon::prelude::*;
use transferop_simd::vectorize;

use crate::buffer::{Buffer, prefetch};

/// The rows of a panel. It is not a power of two, so that its columns use different cache sets.
const ROWS: usize = 1000;
/// Vectors shorter than this are not worth sharing between threads.
pub(super) const PARALLEL: usize = 20_000;
const LANES: usize = 8;

pub(super) struct Basis {
    dim: usize,
    capacity: usize,
    len: usize,
    /// Panel after panel, each `ROWS` × `capacity` and column-major.
    panels: Buffer,
}

impl Basis {
    pub(super) fn new(dim: usize, capacity: usize) -> Self {
        Self {
            dim,
            capacity,
            len: 0,
            panels: Buffer::zeros(dim.div_ceil(ROWS) * ROWS * capacity),
        }
    }

    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    /// Runs `task(panel, rows of vector, sums)` on every panel and adds up the `count` sums.
    fn sweep(
        &mut self,
        vector: &mut [f64],
        count: usize,
        task: impl Fn(&mut [f64], &mut [f64], &mut [f64]) + Sync,
    ) -> Vec<f64> {
        let (size, stride) = (ROWS * self.capacity, count.max(1));
        let mut sums = vec![0.0; stride * self.dim.div_ceil(ROWS)];
        let run = |((panel, rows), sums)| task(panel, rows, sums);
        if self.dim < PARALLEL {
            let panels = self.panels.chunks_mut(size).zip(vector.chunks_mut(ROWS));
            panels.zip(sums.chunks_mut(stride)).for_each(run);
        } else {
            let panels = self
                .panels
                .par_chunks_mut(size)
                .zip(vector.par_chunks_mut(ROWS));
            panels
                .zip(sums.par_chunks_mut(stride))
                .with_min_len(4)
                .for_each(run);
        }
        (0..count)
            .map(|j| sums[j..].iter().step_by(stride).sum())
            .collect()
    }

    /// Divides `vector` by `norm` and appends it.
    pub(super) fn push(&mut self, vector: &mut [f64], norm: f64) {
        let (offset, factor) = (self.len * ROWS, norm.recip());
        self.sweep(vector, 0, |panel, rows, _| {
            for (stored, x) in panel[offset..].iter_mut().zip(rows) {
                *x *= factor;
                *stored = *x;
            }
        });
        self.len += 1;
    }

    /// Removes the basis's components from `vector`; returns them and the norm of what is left.
    ///
    /// Classical Gram–Schmidt, in which the pass that subtracts also measures what it missed while
    /// the panel is in the cache. Most vectors so cost two passes over memory rather than four.
    pub(super) fn orthogonalize(&mut self, vector: &mut [f64]) -> (Vec<f64>, f64) {
        let len = self.len;
        let mut total = vec![0.0; len];
        let mut components =
            self.sweep(vector, len, |panel, rows, sums| project(panel, rows, sums));
        let mut norm = 0.0;
        for pass in 0..4 {
            total
                .iter_mut()
                .zip(&components)
                .for_each(|(total, part)| *total += part);
            // A small correction leaves errors far below rounding, which need no measuring.
            let measured = if pass > 0 && length(&components) < 0.1 * norm {
                0
            } else {
                len
            };
            let negated: Vec<_> = components.iter().map(|part| -part).collect();
            components = self.sweep(vector, measured + 1, |panel, rows, sums| {
                accumulate(panel, &negated, rows);
                project(panel, rows, &mut sums[..measured]);
                sums[measured] = vectorize(
                    #[inline(always)]
                    || dots([rows], rows)[0],
                );
            });
            norm = components.pop().unwrap_or(0.0).sqrt();
            if length(&components) <= 64.0 * f64::EPSILON * norm {
                break;
            }
        }
        (total, norm)
    }

    /// Sets `vector` to V `weights`.
    pub(super) fn combine(&mut self, weights: &[f64], vector: &mut [f64]) {
        self.sweep(vector, 0, |panel, rows, _| {
            rows.fill(0.0);
            accumulate(panel, weights, rows);
        });
    }

    /// Replaces the basis V by V Q. `spare` is any vector of the right length and is left alone.
    pub(super) fn rotate(&mut self, q: ArrayView2<f64>, spare: &mut [f64]) {
        let columns: Vec<_> = q
            .columns()
            .into_iter()
            .map(|column| column.to_vec())
            .collect();
        self.sweep(spare, 0, |panel, rows, _| {
            let mut rotated = vec![0.0; ROWS * columns.len()];
            for (target, column) in rotated.chunks_mut(ROWS).zip(&columns) {
                accumulate(panel, column, &mut target[..rows.len()]);
            }
            panel[..rotated.len()].copy_from_slice(&rotated);
        });
        self.len = columns.len();
    }

    /// The vectors as the columns of a column-major array.
    pub(super) fn to_array(&self) -> Array2<f64> {
        let mut entries = vec![0.0; self.dim * self.len];
        let columns = entries.par_chunks_mut(self.dim).enumerate();
        let columns = columns.with_min_len(PARALLEL.div_ceil(self.dim));
        columns.for_each(|(j, column)| {
            let panels = self.panels.chunks(ROWS * self.capacity);
            for (rows, panel) in column.chunks_mut(ROWS).zip(panels) {
                rows.copy_from_slice(&panel[j * ROWS..][..rows.len()]);
            }
        });
        Array2::from_shape_vec((self.dim, self.len).f(), entries).expect("every column is whole")
    }
}

pub(super) fn length(vector: &[f64]) -> f64 {
    vector.iter().map(|x| x * x).sum::<f64>().sqrt()
}

/// `N` columns of a panel from column `first`, cut to `rows` rows.
#[inline(always)]
fn columns<const N: usize>(panel: &[f64], first: usize, rows: usize) -> [&[f64]; N] {
    std::array::from_fn(|j| &panel[(first + j) * ROWS..][..rows])
}

/// The products of `vector` with the first columns of `panel`.
fn project(panel: &[f64], vector: &[f64], products: &mut [f64]) {
    vectorize(
        #[inline(always)]
        || {
            let (fours, rest) = products.as_chunks_mut::<4>();
            for (j, product) in rest.iter_mut().enumerate() {
                [*product] = dots(columns(panel, 4 * fours.len() + j, vector.len()), vector);
            }
            for (j, four) in fours.iter_mut().enumerate() {
                *four = dots(columns(panel, 4 * j, vector.len()), vector);
            }
        },
    );
}

#[inline(always)]
fn dots<const N: usize>(columns: [&[f64]; N], vector: &[f64]) -> [f64; N] {
    let (chunks, tail) = vector.as_chunks::<LANES>();
    let heads = columns.map(|column| &column.as_chunks::<LANES>().0[..chunks.len()]);
    let mut lanes = [[0.0; LANES]; N];
    for (i, x) in chunks.iter().enumerate() {
        for j in 0..N {
            // The processor's own prefetching starts too late for columns this short.
            prefetch(heads[j], i + N * ROWS / LANES);
            for lane in 0..LANES {
                lanes[j][lane] += heads[j][i][lane] * x[lane];
            }
        }
    }
    // Hiding the sums keeps the compiler from vectorising across columns instead of along them.
    let lanes = std::hint::black_box(lanes);
    std::array::from_fn(|j| {
        let rest = columns[j][LANES * chunks.len()..]
            .iter()
            .zip(tail)
            .map(|(v, x)| v * x);
        lanes[j].iter().sum::<f64>() + rest.sum::<f64>()
    })
}

/// Adds the first columns of `panel`, times `factors`, to `vector`.
fn accumulate(panel: &[f64], factors: &[f64], vector: &mut [f64]) {
    vectorize(
        #[inline(always)]
        || {
            let (fours, rest) = factors.as_chunks::<4>();
            for (j, [p, q, r, s]) in fours.iter().copied().enumerate() {
                let [a, b, c, d] = columns(panel, 4 * j, vector.len());
                for ((((x, a), b), c), d) in vector.iter_mut().zip(a).zip(b).zip(c).zip(d) {
                    *x += (p * a + q * b) + (r * c + s * d);
                }
            }
            for (j, &factor) in rest.iter().enumerate() {
                let [column] = columns(panel, 4 * fours.len() + j, vector.len());
                for (x, v) in vector.iter_mut().zip(column) {
                    *x += factor * v;
                }
            }
        },
    );
}
