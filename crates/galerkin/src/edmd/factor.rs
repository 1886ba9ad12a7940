//! A streaming QR factorisation that runs at the speed of a Gram matrix.
//!
//! The rows [Ψ(x) | Ψ(y) | …] are compressed into one triangular R with the same inner products.
//! Householder reflections are accurate on any rows, but slow. A Gram matrix is several times faster,
//! but squares the condition number. So a block goes into a Gram matrix only in a *frame* in which the
//! rows so far are nearly orthonormal, and only if it is not large in that frame: its rounding errors
//! are then small against what R already knows. Any other block is reflected, and the frame renewed.
//!
//! Rows that are certain to come count as well. Without such a [`Preview`], data that is sorted in space,
//! like test points or a slow trajectory, would keep outgrowing its frame.

use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayRef2, ArrayView2, Axis, concatenate, s};

use crate::blas::{self, Times};

/// The largest squared column norm, in the frame, of a block that may enter the Gram matrix.
const MAX_LOAD: f64 = 256.0;
/// Below this condition number, scaling the columns is frame enough: ε κ² is 3e-11.
pub(super) const PLAIN_CONDITION: f64 = 500.0;
/// Stands in for singular values that are zero, relative to the norm of each column.
const FLOOR: f64 = 1e-13;

#[derive(Clone, Debug)]
enum Frame {
    /// Nothing is known yet.
    None,
    /// The columns as they are; holds the reciprocal squared norm against which each is measured.
    Plain(Array1<f64>),
    /// Ψ(x) and Ψ(y) each times the inverse of a triangular factor; the other columns over their norms.
    Preconditioned {
        factors: [Array2<f64>; 2],
        norms: Array1<f64>,
    },
}

/// What is known in advance about the rows of all factors that will be merged.
#[derive(Debug)]
pub(super) struct Preview {
    /// The triangular factor of Ψ(x).
    pub(super) x: Array2<f64>,
    /// The total weight of the rows.
    pub(super) weight: f64,
    /// Of all columns.
    norms: Array1<f64>,
}

impl Preview {
    /// The preview that some column-major `rows` give, if they are finite. Destroys them.
    pub(super) fn new(k: usize, rows: &mut ArrayRef2<f64>, weight: f64) -> Option<Self> {
        let (mut x, norms) = (blas::zeros(k, k), blas::column_norms(rows));
        blas::add_rows(&mut x, &mut rows.slice_mut(s![.., ..k]));
        x.iter()
            .chain(&norms)
            .all(|v| v.is_finite())
            .then_some(Self { x, weight, norms })
    }
}

/// The triangular factor of all rows added so far.
#[derive(Clone, Debug)]
pub(super) struct Factor {
    /// The number of functions: columns 0..k are Ψ(x) and k..2k are Ψ(y).
    k: usize,
    /// Whether every block goes into a plain Gram matrix, whatever it costs in accuracy.
    normal_equations: bool,
    r: Array2<f64>,
    preview: Option<Arc<Preview>>,
    frame: Frame,
    /// Of the rows that are not yet in `r`, in the frame.
    gram: Array2<f64>,
    /// The sum of their blocks' loads, if there are any.
    load: Option<f64>,
    /// The rows that were reflected singly since the frame was made.
    outliers: usize,
    scratch: blas::Block,
}

/// The row and column of an entry that is NaN or infinite.
pub(super) struct NonFinite(pub usize, pub usize);

impl Factor {
    pub(super) fn new(
        k: usize,
        columns: usize,
        normal_equations: bool,
        preview: Option<Arc<Preview>>,
    ) -> Self {
        Self {
            k,
            preview,
            normal_equations,
            r: blas::zeros(columns, columns),
            frame: if normal_equations {
                Frame::Plain(Array1::zeros(columns))
            } else {
                Frame::None
            },
            gram: blas::zeros(columns, columns),
            load: None,
            outliers: 0,
            scratch: blas::Block::default(),
        }
    }

    /// Adds a column-major block of rows, and destroys it.
    pub(super) fn add(&mut self, block: &mut ArrayRef2<f64>) -> Result<(), NonFinite> {
        if self.preview.is_some() && matches!(self.frame, Frame::None) {
            self.reframe();
        }
        let Some(outliers) = self.add_to_gram(block) else {
            return self.reflect(block).map(|()| self.reframe());
        };
        if !outliers.is_empty() {
            self.outliers += outliers.len();
            self.reflect(&mut blas::column_major(&block.select(Axis(0), &outliers)))
                .map_err(|NonFinite(row, column)| NonFinite(outliers[row], column))?;
        }
        // Where that is cheap, a preconditioned frame is renewed early, in the hope of a plain one.
        let early = self.k < 256 && matches!(self.frame, Frame::Preconditioned { .. });
        let limit = MAX_LOAD * if early { 0.125 } else { 16.0 };
        if self.load > Some(limit) || self.outliers > 2 * self.k {
            self.reframe();
        }
        Ok(())
    }

    /// The upper triangular R.
    pub(super) fn finish(mut self) -> Array2<f64> {
        self.settle();
        self.r
    }

    fn reflect(&mut self, rows: &mut ArrayRef2<f64>) -> Result<(), NonFinite> {
        for (column, values) in rows.columns().into_iter().enumerate() {
            if let Some(row) = values.iter().position(|v| !v.is_finite()) {
                return Err(NonFinite(row, column));
            }
        }
        blas::add_rows(&mut self.r, rows);
        Ok(())
    }

    /// Adds the block to the Gram matrix, but for a few rows that it names; or nothing, if that is not safe.
    fn add_to_gram(&mut self, block: &ArrayRef2<f64>) -> Option<Vec<usize>> {
        let (k, mut outliers) = (self.k, Vec::new());
        let mut framed;
        let (rows, load) = match &self.frame {
            Frame::None => return None,
            Frame::Plain(measure) => (block.view(), load(block.view(), |j| measure[j])?),
            Frame::Preconditioned { factors, norms } => {
                framed = self.scratch.shaped(block.nrows(), block.ncols());
                blas::assign_columns(&mut framed, block);
                for (side, factor) in factors.iter().enumerate() {
                    blas::triangular(
                        &mut framed.slice_mut(s![.., side * k..(side + 1) * k]),
                        Times::Inverse,
                        factor,
                    );
                }
                let mut others = framed.slice_mut(s![.., 2 * k..]);
                others /= norms;
                // Rarely visited regions keep sending single rows that the frame has not seen the like of.
                let load = load(framed.view(), |_| 1.0).or_else(|| {
                    outliers = large_rows(framed.view())?;
                    outliers.iter().for_each(|&i| framed.row_mut(i).fill(0.0));
                    load(framed.view(), |_| 1.0)
                })?;
                (framed.view(), load)
            }
        };
        blas::add_gram(&mut self.gram, &rows);
        self.load = Some(self.load.unwrap_or(0.0) + load);
        Some(outliers)
    }

    /// Moves the Gram matrix into R.
    fn settle(&mut self) {
        if self.load.take().is_none() {
            return;
        }
        let mut rows = blas::square_root(&mut self.gram);
        self.gram.fill(0.0);
        if let Frame::Preconditioned { factors, norms } = &self.frame {
            let k = self.k;
            for (side, factor) in factors.iter().enumerate() {
                blas::triangular(
                    &mut rows.slice_mut(s![.., side * k..(side + 1) * k]),
                    Times::R,
                    factor,
                );
            }
            let mut others = rows.slice_mut(s![.., 2 * k..]);
            others *= norms;
        }
        blas::add_rows(&mut self.r, &mut rows);
    }

    fn reframe(&mut self) {
        self.settle();
        self.outliers = 0;
        if self.normal_equations {
            return;
        }
        let k = self.k;
        let mut norms = blas::column_norms(&self.r).mapv(|norm| norm.max(1e-280));
        let mut x = blas::column_major(&self.r.slice(s![..k, ..k]));
        if let Some(preview) = &self.preview {
            norms.zip_mut_with(&preview.norms, |norm, other| *norm = norm.hypot(*other));
            blas::add_rows(&mut x, &mut blas::column_major(&preview.x));
        }
        // A small diagonal entry shows at once that the estimate below would fail.
        let plausible =
            (0..k).all(|j| x[[j, j]].abs() * PLAIN_CONDITION >= norms[j] && norms[j] > 1e-100);
        if plausible && norms.iter().all(|&norm| norm < 1e100) {
            let growth = (0..k).map(|j| norms[k + j] / norms[j]).fold(1.0, f64::max);
            if growth * inverse_norm(&x, &norms.slice(s![..k]).to_owned()) <= PLAIN_CONDITION {
                let measure = |j: usize| {
                    if j < 2 * k {
                        norms[j].max(norms[j % k]).powi(-2)
                    } else {
                        0.0
                    }
                };
                self.frame = Frame::Plain(Array1::from_shape_fn(norms.len(), measure));
                return;
            }
        }
        let floor = |norms: Array1<f64>| blas::column_major(&Array2::from_diag(&(norms * FLOOR)));
        blas::add_rows(&mut x, &mut floor(norms.slice(s![..k]).to_owned()));
        // Images often crowd in a corner. What they leave open is measured against the points instead.
        let mut y = floor(norms.slice(s![k..2 * k]).to_owned());
        let both = concatenate![Axis(0), self.r.slice(s![..2 * k, k..2 * k]), x];
        blas::add_rows(&mut y, &mut blas::column_major(&both));
        self.frame = Frame::Preconditioned {
            factors: [x, y],
            norms: norms.slice(s![2 * k..]).to_owned(),
        };
    }
}

/// The largest squared column norm times its `measure`, unless one is too large or not a number.
fn load(block: ArrayView2<f64>, measure: impl Fn(usize) -> f64) -> Option<f64> {
    block
        .columns()
        .into_iter()
        .enumerate()
        .try_fold(0.0, |largest: f64, (j, column)| {
            let load = column.dot(&column) * measure(j);
            (load <= MAX_LOAD).then(|| largest.max(load))
        })
}

/// The rows that are long or not finite, unless they are many.
fn large_rows(block: ArrayView2<f64>) -> Option<Vec<usize>> {
    let mut squares = Array1::<f64>::zeros(block.nrows());
    for column in block.columns() {
        squares.zip_mut_with(&column, |sum, v| *sum += v * v);
    }
    let large: Vec<_> = (0..block.nrows())
        .filter(|&i| !(0.0..MAX_LOAD / 2.0).contains(&squares[i]))
        .collect();
    (large.len() <= block.nrows() / 4).then_some(large)
}

/// Estimates 1/σ_min of the triangular `r` with its columns divided by `norms`, by inverse iteration.
pub(super) fn inverse_norm(r: &Array2<f64>, norms: &Array1<f64>) -> f64 {
    // An irregular start, so that no symmetry of the dictionary hides the smallest singular vector.
    let mut v = blas::column_major(
        &Array1::from_shape_fn(norms.len(), |j| ((j * j) as f64).cos()).insert_axis(Axis(0)),
    );
    let mut stretch = 1.0;
    for _ in 0..6 {
        v *= norms;
        blas::triangular(&mut v, Times::Inverse, r);
        blas::triangular(&mut v, Times::InverseTranspose, r);
        v *= norms;
        stretch = v.iter().map(|v| v * v).sum::<f64>().sqrt();
        v /= stretch;
    }
    stretch.sqrt()
}
