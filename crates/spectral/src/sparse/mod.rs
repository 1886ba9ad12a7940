//! Square sparse matrices in compressed rows.

mod classes;
mod entry;
mod product;
mod reached;
mod sliced;
mod tiled;

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use ndarray::Array2;

use self::product::Packed;
pub(crate) use self::reached::Reached;
use crate::{Error, LinearOperator, Result, check_memory};

/// A real n × n matrix in compressed sparse rows, n < 2³².
///
/// The first product with the matrix, and the first with its transpose, each build and keep a copy
/// that is laid out for speed.
///
/// ```
/// use transferop_spectral::SparseMatrix;
///
/// let chain = SparseMatrix::from_triplets(3, [(0, 1, 1.0), (1, 2, 1.0), (2, 1, 1.0)])?;
/// assert_eq!(chain.closed_classes(), [[1, 2]]);
/// # Ok::<(), transferop_spectral::Error>(())
/// ```
#[derive(Clone)]
pub struct SparseMatrix {
    rows: Rows,
    forward: OnceLock<Arc<Packed>>,
    transposed: OnceLock<Arc<Packed>>,
}

/// Invariant: `starts` rises from 0 to the number of entries, and the columns of each row rise
/// strictly and are below the number of rows.
#[derive(Clone, PartialEq)]
struct Rows {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl SparseMatrix {
    /// The matrix whose row i has `values[k]` in `columns[k]` for k in
    /// `row_starts[i]..row_starts[i + 1]`. Columns may come in any order; repeats are added up.
    ///
    /// # Errors
    /// If the arrays do not describe a `dim` × `dim` matrix, or a value is not finite.
    pub fn from_csr(
        dim: usize,
        row_starts: Vec<usize>,
        columns: Vec<u32>,
        values: Vec<f64>,
    ) -> Result<Self> {
        check_dim(dim)?;
        let nnz = columns.len();
        if row_starts.len() != dim + 1 {
            let expected = format!("{}, one more than there are rows", dim + 1);
            return Err(Error::parameter(
                "the number of row starts",
                row_starts.len(),
                expected,
            ));
        }
        if values.len() != nnz {
            let expected = format!("{nnz}, one for each column index");
            return Err(Error::parameter(
                "the number of values",
                values.len(),
                expected,
            ));
        }
        let misplaced = |&i: &usize| match i {
            0 => row_starts[0] != 0,
            _ => row_starts[i] < row_starts[i - 1] || (i == dim && row_starts[i] != nnz),
        };
        if let Some(i) = (0..=dim).find(misplaced) {
            let expected = format!("part of a sequence that rises from 0 to {nnz}");
            return Err(Error::parameter("a row start", row_starts[i], expected));
        }
        if let Some(&column) = columns.iter().find(|&&column| column as usize >= dim) {
            return Err(Error::parameter(
                "a column index",
                column,
                format!("below {dim}"),
            ));
        }
        let mut rows = Rows {
            starts: row_starts,
            columns,
            values,
        };
        if !(0..dim).all(|i| rows.row(i).0.is_sorted_by(|a, b| a < b)) {
            rows = rows.transpose().transpose().merge_repeats();
        }
        if let Some(k) = rows.values.iter().position(|value| !value.is_finite()) {
            let row = rows.starts.partition_point(|&start| start <= k) - 1;
            let column = rows.columns[k] as usize;
            return Err(Error::NotFinite {
                what: "the sparse matrix",
                row,
                column,
            });
        }
        Ok(Self::from_rows(rows))
    }

    /// The matrix with the entries (row, column, value), in any order; repeats are added up.
    ///
    /// # Errors
    /// If an index is not below `dim`, a value is not finite, or the rows do not fit in memory.
    pub fn from_triplets(
        dim: usize,
        triplets: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Result<Self> {
        check_dim(dim)?;
        let what = || format!("a sparse matrix of {dim} rows");
        check_memory(what, 32.0 * dim as f64, "use fewer states")?;
        let checked = triplets
            .into_iter()
            .map(|(i, j, value)| match i.max(j) < dim {
                true => Ok((i as u32, j as u32, value)),
                false => Err(Error::parameter(
                    "an entry's place",
                    (i, j),
                    format!("below {dim}"),
                )),
            });
        let entries = checked.collect::<Result<Vec<_>>>()?;
        let rows = Rows::gather(dim, entries.iter().copied());
        drop(entries);
        Self::from_csr(dim, rows.starts, rows.columns, rows.values)
    }

    /// The order n.
    pub fn dim(&self) -> usize {
        self.rows.dim()
    }

    /// The number of stored entries.
    pub fn nnz(&self) -> usize {
        self.rows.values.len()
    }

    /// The stored entries (column, value) of a row, by rising column.
    ///
    /// # Panics
    /// If `index` is not below [`dim`](Self::dim).
    pub fn row(&self, index: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        let (columns, values) = self.rows.row(index);
        columns
            .iter()
            .zip(values)
            .map(|(&column, &value)| (column as usize, value))
    }

    /// The matrix as an n × n array.
    ///
    /// # Errors
    /// If that does not fit in memory.
    pub fn to_dense(&self) -> Result<Array2<f64>> {
        let n = self.dim();
        let what = || format!("a dense {n} × {n} matrix");
        check_memory(what, 8.0 * (n as f64).powi(2), "keep it sparse")?;
        let mut dense = Array2::zeros((n, n));
        (0..n).for_each(|i| self.row(i).for_each(|(j, value)| dense[[i, j]] = value));
        Ok(dense)
    }

    /// The transposed matrix.
    #[must_use]
    pub fn transpose(&self) -> Self {
        Self::from_rows(self.rows.transpose())
    }

    fn from_rows(rows: Rows) -> Self {
        Self {
            rows,
            forward: OnceLock::new(),
            transposed: OnceLock::new(),
        }
    }
}

fn check_dim(dim: usize) -> Result<()> {
    match u32::try_from(dim) {
        Ok(1..) => Ok(()),
        _ => Err(Error::parameter(
            "the order of a sparse matrix",
            dim,
            "from 1 to 2³² − 1",
        )),
    }
}

impl Rows {
    fn dim(&self) -> usize {
        self.starts.len() - 1
    }

    fn row(&self, index: usize) -> (&[u32], &[f64]) {
        let range = self.starts[index]..self.starts[index + 1];
        (&self.columns[range.clone()], &self.values[range])
    }

    /// A stable counting sort of (row, column, value) by row.
    fn gather(dim: usize, entries: impl Iterator<Item = (u32, u32, f64)> + Clone) -> Self {
        let mut starts = vec![0; dim + 2];
        entries
            .clone()
            .for_each(|(row, ..)| starts[row as usize + 2] += 1);
        (2..dim + 2).for_each(|i| starts[i] += starts[i - 1]);
        let nnz = starts.pop().unwrap_or(0);
        let (mut columns, mut values) = (vec![0; nnz], vec![0.0; nnz]);
        entries.for_each(|(row, column, value)| {
            let next = &mut starts[row as usize + 1];
            (columns[*next], values[*next]) = (column, value);
            *next += 1;
        });
        Self {
            starts,
            columns,
            values,
        }
    }

    /// Every (row, column, value), row after row.
    fn entries(&self) -> impl Iterator<Item = (u32, u32, f64)> + Clone {
        (0..self.dim()).flat_map(|i| {
            let (columns, values) = self.row(i);
            columns
                .iter()
                .zip(values)
                .map(move |(&j, &value)| (i as u32, j, value))
        })
    }

    /// The number of entries in each column.
    fn column_lengths(&self) -> Vec<u32> {
        let mut lengths = vec![0; self.dim()];
        self.columns.iter().for_each(|&j| lengths[j as usize] += 1);
        lengths
    }

    fn transpose(&self) -> Self {
        Self::gather(
            self.dim(),
            self.entries().map(|(i, j, value)| (j, i, value)),
        )
    }

    /// Adds up neighbouring entries of the same column.
    fn merge_repeats(mut self) -> Self {
        let (mut kept, mut next) = (0, 0);
        for end in &mut self.starts[1..] {
            let first = kept;
            for k in next..*end {
                if kept > first && self.columns[kept - 1] == self.columns[k] {
                    self.values[kept - 1] += self.values[k];
                } else {
                    (self.columns[kept], self.values[kept]) = (self.columns[k], self.values[k]);
                    kept += 1;
                }
            }
            next = std::mem::replace(end, kept);
        }
        self.columns.truncate(kept);
        self.values.truncate(kept);
        self
    }
}

impl LinearOperator for SparseMatrix {
    fn dim(&self) -> usize {
        self.rows.dim()
    }

    fn apply(&self, x: &[f64], y: &mut [f64]) {
        packed(&self.forward, || Packed::new(&self.rows, false)).multiply(x, y);
    }

    fn apply_transpose(&self, x: &[f64], y: &mut [f64]) {
        packed(&self.transposed, || Packed::new(&self.rows, true)).multiply(x, y);
    }

    fn is_symmetric(&self) -> bool {
        let entry = |i: usize, j: usize| {
            let (columns, values) = self.rows.row(i);
            columns
                .binary_search(&(j as u32))
                .map_or(0.0, |k| values[k])
        };
        (0..self.dim()).all(|i| self.row(i).all(|(j, value)| entry(j, i) == value))
    }

    fn cost(&self) -> Option<usize> {
        Some(self.nnz())
    }

    fn as_sparse(&self) -> Option<&SparseMatrix> {
        Some(self)
    }
}

/// Packs outside the lock: a pool thread that waits for the packing may be handed another product.
fn packed(cell: &OnceLock<Arc<Packed>>, pack: impl FnOnce() -> Packed) -> &Packed {
    cell.get().unwrap_or_else(|| {
        let packed = Arc::new(pack());
        cell.get_or_init(|| packed)
    })
}

impl PartialEq for SparseMatrix {
    fn eq(&self, other: &Self) -> bool {
        self.rows == other.rows
    }
}

impl fmt::Debug for SparseMatrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("SparseMatrix");
        fields
            .field("dim", &self.dim())
            .field("nnz", &self.nnz())
            .finish_non_exhaustive()
    }
}
