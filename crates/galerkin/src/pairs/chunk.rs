//! A batch of snapshot pairs.

use ndarray::{ArrayView1, ArrayView2, AsArray, Axis, Ix1, Ix2, ShapeBuilder, Slice};

use crate::{Result, check};

/// Some snapshot pairs: row i of `y` is the image of row i of `x`. All entries are finite.
#[derive(Clone, Copy, Debug)]
pub struct Chunk<'a> {
    pub(crate) x: ArrayView2<'a, f64>,
    pub(crate) y: ArrayView2<'a, f64>,
    pub(crate) weights: Option<ArrayView1<'a, f64>>,
}

impl<'a> Chunk<'a> {
    /// Pairs from two m × d arrays, each of weight 1.
    ///
    /// # Errors
    ///
    /// If the shapes differ, d is 0, or an entry is not finite.
    pub fn new(x: impl AsArray<'a, f64, Ix2>, y: impl AsArray<'a, f64, Ix2>) -> Result<Self> {
        Self::from_row(x.into(), y.into(), 0)
    }

    /// As [`new`](Self::new), for a piece of larger arrays that starts at `first_row`.
    pub(super) fn from_row(
        x: ArrayView2<'a, f64>,
        y: ArrayView2<'a, f64>,
        first_row: usize,
    ) -> Result<Self> {
        check::size("the number of rows of y", y.nrows(), x.nrows())?;
        check::size("the number of columns of y", y.ncols(), x.ncols())?;
        check::at_least_one("the number of columns", x.ncols())?;
        check::finite(|| "x".into(), x, first_row)?;
        check::finite(|| "y".into(), y, first_row)?;
        Ok(Self {
            x,
            y,
            weights: None,
        })
    }

    /// Gives each pair a weight; a weight of 2 counts like the same pair twice.
    ///
    /// # Errors
    ///
    /// If there is not one weight per pair, or one is negative or not finite.
    pub fn weighted(self, weights: impl AsArray<'a, f64, Ix1>) -> Result<Self> {
        let weights = weights.into();
        check::size("the number of weights", weights.len(), self.len())?;
        check::weights(weights)?;
        Ok(Self {
            weights: Some(weights),
            ..self
        })
    }

    /// The starting points, m × d.
    pub fn x(&self) -> ArrayView2<'a, f64> {
        self.x
    }

    /// Their images, m × d.
    pub fn y(&self) -> ArrayView2<'a, f64> {
        self.y
    }

    /// The weight of each pair.
    pub fn weights(&self) -> impl Iterator<Item = f64> + use<'a> {
        let weights = self.weights;
        (0..self.len()).map(move |i| weights.map_or(1.0, |w| w[i]))
    }

    /// The number of pairs, m.
    pub fn len(&self) -> usize {
        self.x.nrows()
    }

    /// Whether there are no pairs.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The dimension of the state, d.
    pub fn dim(&self) -> usize {
        self.x.ncols()
    }

    pub(crate) fn rows(self, rows: impl Into<Slice>) -> Self {
        let rows = rows.into();
        Self {
            x: self.x.slice_axis_move(Axis(0), rows),
            y: self.y.slice_axis_move(Axis(0), rows),
            weights: self.weights.map(|w| w.slice_axis_move(Axis(0), rows)),
        }
    }

    /// Consecutive pieces of at most `rows` pairs.
    pub(crate) fn pieces(self, rows: usize) -> impl Iterator<Item = Self> {
        (0..self.len())
            .step_by(rows)
            .map(move |start| self.rows(start..self.len().min(start + rows)))
    }
}

/// Appends the rows of `array` to a row-major buffer.
pub(crate) fn append_rows(buffer: &mut Vec<f64>, array: ArrayView2<f64>) {
    match array.as_slice() {
        Some(rows) => buffer.extend_from_slice(rows),
        None => buffer.extend(array.iter()),
    }
}

/// A row-major buffer as rows of `dim` entries.
pub(crate) fn as_rows(buffer: &[f64], dim: usize) -> ArrayView2<'_, f64> {
    let rows = buffer.len().checked_div(dim).unwrap_or(0);
    ArrayView2::from_shape((rows, dim), buffer).expect("the rows fit in the buffer")
}

/// Every `delays` consecutive rows of a row-major buffer as one row. The rows overlap, so nothing is copied.
pub(crate) fn delayed<T>(buffer: &[T], dim: usize, delays: usize) -> ArrayView2<'_, T> {
    let shape = match (buffer.len() / dim).saturating_sub(delays - 1) {
        0 => (0, 0).strides((0, 0)),
        rows => (rows, dim * delays).strides((dim, 1)),
    };
    ArrayView2::from_shape(shape, buffer).expect("the rows fit in the buffer")
}

/// An owned, growing [`Chunk`].
#[derive(Clone, Debug, Default)]
pub(crate) struct PairBuffer {
    dim: usize,
    x: Vec<f64>,
    y: Vec<f64>,
    /// Empty while every weight is 1.
    weights: Vec<f64>,
}

impl PairBuffer {
    pub(crate) fn len(&self) -> usize {
        self.x.len().checked_div(self.dim).unwrap_or(0)
    }

    pub(crate) fn push(&mut self, chunk: Chunk) {
        self.dim = chunk.dim();
        if chunk.weights.is_some() || !self.weights.is_empty() {
            self.weights.resize(self.len(), 1.0);
            self.weights.extend(chunk.weights());
        }
        append_rows(&mut self.x, chunk.x);
        append_rows(&mut self.y, chunk.y);
    }

    /// Appends these `rows` of the chunk.
    pub(crate) fn push_rows(&mut self, chunk: Chunk, rows: &[usize]) {
        self.dim = chunk.dim();
        if chunk.weights.is_some() || !self.weights.is_empty() {
            self.weights.resize(self.len(), 1.0);
            let weight = |&row: &usize| chunk.weights.map_or(1.0, |weights| weights[row]);
            self.weights.extend(rows.iter().map(weight));
        }
        for (buffer, points) in [(&mut self.x, chunk.x), (&mut self.y, chunk.y)] {
            let start = buffer.len();
            buffer.resize(start + rows.len() * self.dim, 0.0);
            for (axis, column) in points.columns().into_iter().enumerate() {
                for (point, &row) in buffer[start..].chunks_exact_mut(self.dim).zip(rows) {
                    point[axis] = column[row];
                }
            }
        }
    }

    pub(crate) fn chunk(&self) -> Chunk<'_> {
        Chunk {
            x: as_rows(&self.x, self.dim),
            y: as_rows(&self.y, self.dim),
            weights: (!self.weights.is_empty()).then(|| ArrayView1::from(&self.weights)),
        }
    }

    pub(crate) fn clear(&mut self) {
        self.x.clear();
        self.y.clear();
        self.weights.clear();
    }
}
