//! The real Schur form and its reordering.

use ndarray::{Array2, ArrayView2, ArrayViewMut2, Axis, ShapeBuilder, Zip};
use num_complex::Complex64;
use rayon::prelude::*;

use crate::{
    Result, lapack, order,
    triangular::{self, Eigenpairs, largest_entry},
};

/// M = Q T Qᵀ with Q orthogonal and T upper triangular but for a 2 × 2 block per conjugate pair.
pub(crate) struct RealSchur {
    pub t: Array2<f64>,
    pub q: Array2<f64>,
    symmetric: bool,
}

impl RealSchur {
    /// Decomposes `matrix`. If it is `symmetric`, its lower triangle is read and T is diagonal.
    pub(crate) fn new(matrix: ArrayView2<f64>, symmetric: bool) -> Result<Self> {
        let mut t = lapack::column_major(matrix);
        if !symmetric {
            let q = lapack::real_schur(&mut t)?;
            return Ok(Self { t, q, symmetric });
        }
        let values = lapack::symmetric_eig(&mut t)?;
        Ok(Self {
            t: Array2::from_diag(&ndarray::aview1(&values)).reversed_axes(),
            q: t,
            symmetric,
        })
    }

    /// Makes real the conjugate pairs that a relative error of `noise` would make real, as happens
    /// when rounding splits a repeated real eigenvalue.
    pub(crate) fn denoised(mut self, noise: f64) -> Self {
        let (n, negligible) = (self.t.nrows(), noise * largest_entry(self.t.view()));
        for i in 1..n {
            let (below, above) = (self.t[[i, i - 1]].abs(), self.t[[i - 1, i]].abs());
            if below == 0.0 || below.min(above) > negligible {
                continue;
            }
            if above < below {
                (0..n).for_each(|j| self.t.swap([i - 1, j], [i, j]));
                for j in 0..n {
                    self.t.swap([j, i - 1], [j, i]);
                    self.q.swap([j, i - 1], [j, i]);
                }
            }
            self.t[[i, i - 1]] = 0.0;
        }
        self
    }

    /// Whether rows `row − 1` and `row` hold one conjugate pair.
    pub(crate) fn splits_at(&self, row: usize) -> bool {
        row > 0 && row < self.t.nrows() && self.t[[row, row - 1]] != 0.0
    }

    /// The eigenvalue of each row.
    pub(crate) fn values(&self) -> Vec<Complex64> {
        let t = &self.t;
        // LAPACK's 2 × 2 blocks have equal diagonal entries.
        let imaginary = |i: usize| t[[i, i - 1]].abs().sqrt() * t[[i - 1, i]].abs().sqrt();
        let value = |i: usize| match (self.splits_at(i), self.splits_at(i + 1)) {
            (true, _) => Complex64::new(t[[i - 1, i - 1]], -imaginary(i)),
            (_, true) => Complex64::new(t[[i, i]], imaginary(i + 1)),
            _ => t[[i, i]].into(),
        };
        (0..t.nrows()).map(value).collect()
    }

    /// Moves the rows that have a rank to the top, by rising rank, and returns how many rows they
    /// take. A pair moves as one, by its better rank; `ranks` is permuted with the rows.
    pub(crate) fn reorder(&mut self, ranks: &mut [Option<usize>]) -> usize {
        let mut placed = 0;
        while let Some((_, row)) = (placed..ranks.len())
            .filter_map(|i| Some((ranks[i]?, i)))
            .min()
        {
            let from = row - usize::from(self.splits_at(row));
            let size = 1 + usize::from(self.splits_at(from + 1));
            if from > placed {
                let to = lapack::move_block(&mut self.t, &mut self.q, from, placed);
                ranks[to..from + size].rotate_right(size);
                placed = to;
            }
            placed += size;
            placed += usize::from(self.splits_at(placed));
        }
        placed
    }

    /// The leading `count` eigenpairs of M; see [`triangular::eigenpairs`] for `noise`.
    pub(crate) fn eigenpairs(&self, count: usize, noise: f64) -> Eigenpairs {
        let values = self.values();
        let rows = order::leading(&values, true, count);
        if self.symmetric {
            let shape = (values.len(), rows.len()).f();
            let right = Array2::from_shape_fn(shape, |(i, j)| self.q[[i, rows[j]]].into());
            let values = rows.iter().map(|&row| values[row]).collect();
            return Eigenpairs {
                values,
                left: right.clone(),
                right,
            };
        }
        let pairs = triangular::eigenpairs(self.t.view(), &values, &rows, noise);
        pairs.lift(self.q.view(), self.q.view())
    }
}

impl Eigenpairs {
    /// The eigenpairs of a real matrix, with the vectors multiplied by a real basis for each side.
    pub(crate) fn lift(self, right: ArrayView2<f64>, left: ArrayView2<f64>) -> Self {
        Self {
            right: lift(right, self.right.view(), &self.values),
            left: lift(left, self.left.view(), &self.values),
            values: self.values,
        }
    }
}

/// `basis · vectors`, exactly real for real `values` and exactly conjugate for conjugate ones.
pub(crate) fn lift(
    basis: ArrayView2<f64>,
    vectors: ArrayView2<Complex64>,
    values: &[Complex64],
) -> Array2<Complex64> {
    let packed = Array2::from_shape_fn(vectors.raw_dim().f(), |(i, j)| {
        if values[j].im < 0.0 {
            vectors[[i, j - 1]].im
        } else {
            vectors[[i, j]].re
        }
    });
    let mut lifted = Array2::zeros((basis.nrows(), vectors.ncols()).f());
    // In slabs, so that the real product is never held whole beside the complex one.
    let slabs = lifted.axis_chunks_iter_mut(Axis(0), 4096);
    let slabs = Vec::from_iter(slabs.zip(basis.axis_chunks_iter(Axis(0), 4096)));
    let lift_slab = |(mut lifted, basis): (ArrayViewMut2<Complex64>, ArrayView2<f64>)| {
        let slab = packed.t().dot(&basis.t());
        for (j, column) in lifted.columns_mut().into_iter().enumerate() {
            let (re, im, sign) = match values[j].im {
                0.0 => (j, j, 0.0),
                0.0.. => (j, j + 1, 1.0),
                _ => (j - 1, j, -1.0),
            };
            Zip::from(column)
                .and(slab.row(re))
                .and(slab.row(im))
                .for_each(|z, &re, &im| {
                    *z = Complex64::new(re, sign * im + 0.0);
                });
        }
    };
    match slabs.len() {
        ..4 => slabs.into_iter().for_each(lift_slab),
        _ => crate::with_serial_blas(|| slabs.into_par_iter().for_each(lift_slab)),
    }
    lifted
}
