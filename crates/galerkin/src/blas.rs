//! The BLAS and LAPACK routines that `ndarray-linalg` lacks, on column-major views.
//!
//! Triangular and symmetric matrices live in their upper triangle.
#![allow(unsafe_code)]

use cblas_sys::{CBLAS_DIAG, CBLAS_LAYOUT, CBLAS_SIDE, CBLAS_TRANSPOSE, CBLAS_UPLO};
use ndarray::linalg::general_mat_mul;
use ndarray::{Array1, Array2, ArrayRef2, ArrayViewMut2, Axis, ShapeBuilder, s};
use rayon::prelude::*;
use transferop_spectral::with_serial_blas;

#[cfg(target_arch = "x86_64")]
use crate::vector;

/// From this order on, products are shared among rayon's threads, which beats OpenBLAS's own sharing.
const PARALLEL_FROM: usize = 256;
const COLUMN_MAJOR: CBLAS_LAYOUT = CBLAS_LAYOUT::CblasColMajor;
const UPPER: CBLAS_UPLO = CBLAS_UPLO::CblasUpper;

fn int(n: usize) -> i32 {
    i32::try_from(n).expect("sizes are checked against memory before they reach BLAS")
}

/// The distance between columns. Panics unless each column is contiguous, which all below rely on.
pub(crate) fn leading(a: &ArrayRef2<f64>) -> i32 {
    let (rows, columns) = a.dim();
    if a.is_empty() {
        return int(rows.max(1));
    }
    assert!(
        rows == 1 || a.strides()[0] == 1,
        "columns must be contiguous"
    );
    if columns == 1 {
        return int(rows);
    }
    assert!(a.strides()[1] >= rows as isize, "columns must not overlap");
    int(a.strides()[1] as usize)
}

/// A column-major matrix of zeros.
pub(crate) fn zeros(rows: usize, columns: usize) -> Array2<f64> {
    Array2::zeros((rows, columns).f())
}

/// Room for column-major blocks of rows, laid out for the vector kernels.
#[derive(Clone, Debug, Default)]
pub(crate) struct Block(Vec<f64>);

impl Block {
    /// A matrix with any contents, whose columns start on cache lines.
    pub(crate) fn shaped(&mut self, rows: usize, columns: usize) -> ArrayViewMut2<'_, f64> {
        const LINE: usize = 8;
        // An odd number of lines keeps the columns out of each other's cache sets.
        let stride = (rows.div_ceil(LINE) | 1) * LINE;
        self.0
            .resize(self.0.len().max(stride * columns + LINE), 0.0);
        let start = self
            .0
            .as_ptr()
            .align_offset(LINE * size_of::<f64>())
            .min(LINE);
        ArrayViewMut2::from_shape((rows, columns).strides((1, stride)), &mut self.0[start..])
            .expect("the room was just made")
    }
}

/// A column-major copy.
pub(crate) fn column_major(a: &ArrayRef2<f64>) -> Array2<f64> {
    let mut copy = zeros(a.nrows(), a.ncols());
    assign_columns(&mut copy, a);
    copy
}

/// Copies column by column. On views with padded columns, `assign` would go row by row.
pub(crate) fn assign_columns(target: &mut ArrayRef2<f64>, source: &ArrayRef2<f64>) {
    assert_eq!(target.dim(), source.dim());
    for (mut target, source) in target.columns_mut().into_iter().zip(source.columns()) {
        target.assign(&source);
    }
}

/// The Euclidean norm of each column, free of overflow and underflow.
pub(crate) fn column_norms(a: &ArrayRef2<f64>) -> Array1<f64> {
    leading(a);
    // SAFETY: `leading` has checked that each column is `nrows` contiguous numbers.
    a.columns()
        .into_iter()
        .map(|c| unsafe { cblas_sys::cblas_dnrm2(int(c.len()), c.as_ptr(), 1) })
        .collect()
}

/// G ← G + AᵀA.
pub(crate) fn add_gram(gram: &mut ArrayRef2<f64>, a: &ArrayRef2<f64>) {
    let n = a.ncols();
    if n < 2 * PARALLEL_FROM {
        return add_gram_panel(gram, a);
    }
    // Panels of columns that hold equal parts of the triangle.
    let count = (2 * rayon::current_num_threads()).min(n / 64);
    let (mut panels, mut rest) = (Vec::new(), gram.view_mut());
    for i in (0..count).rev() {
        let start = ((n as f64 * (i as f64 / count as f64).sqrt()) as usize)
            .next_multiple_of(8)
            .min(rest.ncols());
        let (left, panel) = rest.split_at(Axis(1), start);
        panels.push((start + panel.ncols(), panel));
        rest = left;
    }
    with_serial_blas(|| {
        panels.into_par_iter().for_each(|(end, mut panel)| {
            add_gram_panel(&mut panel.slice_mut(s![..end, ..]), &a.slice(s![.., ..end]));
        });
    });
}

/// Adds the last columns of the upper triangle of AᵀA to `panel`, which has as many as are wanted.
fn add_gram_panel(panel: &mut ArrayRef2<f64>, a: &ArrayRef2<f64>) {
    let start = a.ncols() - panel.ncols();
    let (before, own) = a.view().split_at(Axis(1), start);
    #[cfg(target_arch = "x86_64")]
    if vector::add_products(panel, a, &own, &|j| start + j + 1) {
        return;
    }
    let (mut above, mut diagonal) = panel.view_mut().split_at(Axis(0), start);
    general_mat_mul(1.0, &before.t(), &own, 1.0, &mut above);
    syrk(&mut diagonal, &own);
}

/// Adds the first `height(j)` entries of each column j of AᵀB to `sums`.
pub(crate) fn add_products(
    sums: &mut ArrayRef2<f64>,
    a: &ArrayRef2<f64>,
    b: &ArrayRef2<f64>,
    height: impl Fn(usize) -> usize,
) {
    #[cfg(target_arch = "x86_64")]
    if vector::add_products(sums, a, b, &height) {
        return;
    }
    let transposed = b.t().dot(a);
    for (j, products) in transposed.rows().into_iter().enumerate() {
        let mut wanted = sums.slice_mut(s![..height(j), j]);
        wanted += &products.slice(s![..height(j)]);
    }
}

fn syrk(gram: &mut ArrayRef2<f64>, a: &ArrayRef2<f64>) {
    assert_eq!(gram.dim(), (a.ncols(), a.ncols()));
    let (n, m, lda, ldg) = (int(a.ncols()), int(a.nrows()), leading(a), leading(gram));
    // SAFETY: the shapes agree, and the strides are those of the views.
    unsafe {
        cblas_sys::cblas_dsyrk(
            COLUMN_MAJOR,
            UPPER,
            CBLAS_TRANSPOSE::CblasTrans,
            n,
            m,
            1.0,
            a.as_ptr(),
            lda,
            1.0,
            gram.as_mut_ptr(),
            ldg,
        );
    }
}

/// What [`triangular`] multiplies by.
#[derive(Clone, Copy)]
pub(crate) enum Times {
    R,
    Transpose,
    Inverse,
    InverseTranspose,
}

/// B ← B·R, B·Rᵀ, B·R⁻¹ or B·R⁻ᵀ.
pub(crate) fn triangular(b: &mut ArrayRef2<f64>, times: Times, r: &ArrayRef2<f64>) {
    if b.nrows().min(b.ncols()) < PARALLEL_FROM {
        return triangular_rows(b, times, r);
    }
    let share = b.nrows().div_ceil(rayon::current_num_threads()).max(64);
    let shares: Vec<_> = b.axis_chunks_iter_mut(Axis(0), share).collect();
    with_serial_blas(|| {
        shares
            .into_par_iter()
            .for_each(|mut rows| triangular_rows(&mut rows, times, r))
    });
}

fn triangular_rows(b: &mut ArrayRef2<f64>, times: Times, r: &ArrayRef2<f64>) {
    #[cfg(target_arch = "x86_64")]
    if matches!(times, Times::Inverse) && vector::solve(b, r) {
        return;
    }
    assert_eq!(r.dim(), (b.ncols(), b.ncols()));
    let (m, n, ldr, ldb) = (int(b.nrows()), int(b.ncols()), leading(r), leading(b));
    let routine = if matches!(times, Times::R | Times::Transpose) {
        cblas_sys::cblas_dtrmm
    } else {
        cblas_sys::cblas_dtrsm
    };
    let transpose = match times {
        Times::Transpose | Times::InverseTranspose => CBLAS_TRANSPOSE::CblasTrans,
        Times::R | Times::Inverse => CBLAS_TRANSPOSE::CblasNoTrans,
    };
    // SAFETY: the shapes agree, and the strides are those of the views.
    unsafe {
        routine(
            COLUMN_MAJOR,
            CBLAS_SIDE::CblasRight,
            UPPER,
            transpose,
            CBLAS_DIAG::CblasNonUnit,
            m,
            n,
            1.0,
            r.as_ptr(),
            ldr,
            b.as_mut_ptr(),
            ldb,
        );
    }
}

/// Replaces R by the triangular factor of R stacked on `rows`, by Householder reflections. Destroys `rows`.
pub(crate) fn add_rows(r: &mut ArrayRef2<f64>, rows: &mut ArrayRef2<f64>) {
    assert_eq!(r.dim(), (rows.ncols(), rows.ncols()));
    if rows.is_empty() {
        return;
    }
    let panel = (r.ncols() / 16).clamp(8, 48).min(r.ncols());
    let (mut t, mut work) = (vec![0.0; panel * r.ncols()], vec![0.0; panel * r.ncols()]);
    let (m, n, nb, ldr, ldb, mut info) = (
        int(rows.nrows()),
        int(r.ncols()),
        int(panel),
        leading(r),
        leading(rows),
        0,
    );
    // SAFETY: the shapes agree, the strides are those of the views, and `t` and `work` hold nb × n numbers.
    unsafe {
        lapack_sys::dtpqrt_(
            &m,
            &n,
            &0,
            &nb,
            r.as_mut_ptr(),
            &ldr,
            rows.as_mut_ptr(),
            &ldb,
            t.as_mut_ptr(),
            &nb,
            work.as_mut_ptr(),
            &mut info,
        );
    }
    assert_eq!(info, 0, "dtpqrt fails only on a bad argument");
}

/// Replaces G by the R with RᵀR = G, and tells whether G was positive definite.
#[must_use]
pub(crate) fn cholesky(gram: &mut ArrayRef2<f64>) -> bool {
    assert!(gram.is_square());
    let (n, ldg, mut info) = (int(gram.nrows()), leading(gram), 0);
    // SAFETY: G is square, and the stride is that of the view.
    unsafe { lapack_sys::dpotrf_(c"U".as_ptr(), &n, gram.as_mut_ptr(), &ldg, &mut info) };
    info == 0
}

/// A matrix F with FᵀF = G to rounding and as many rows as the positive semi-definite G has rank. Destroys G.
pub(crate) fn square_root(gram: &mut ArrayRef2<f64>) -> Array2<f64> {
    // The error of each entry is relative to its own row and column.
    let diagonal = gram.diag().to_owned();
    scaled_square_root(gram, diagonal)
}

/// As [`square_root`], if the error of Gᵢⱼ is relative to the geometric mean of `squares` i and j.
pub(crate) fn scaled_square_root(gram: &mut ArrayRef2<f64>, squares: Array1<f64>) -> Array2<f64> {
    let size = gram.nrows();
    assert_eq!(gram.ncols(), size);
    let scale = squares.mapv(|g| if g > 0.0 { g.sqrt() } else { 1.0 });
    for (j, mut column) in gram.columns_mut().into_iter().enumerate() {
        column.zip_mut_with(&scale, |g, s| *g = *g / s / scale[j]);
    }
    let (mut pivots, mut work, mut rank, mut info) = (vec![0; size], vec![0.0; 2 * size], 0, 0);
    let (n, ldg, tolerance) = (int(size), leading(gram), 16.0 * f64::EPSILON);
    // SAFETY: G is square, the stride is that of the view, and `pivots` and `work` hold n and 2n numbers.
    unsafe {
        lapack_sys::dpstrf_(
            c"U".as_ptr(),
            &n,
            gram.as_mut_ptr(),
            &ldg,
            pivots.as_mut_ptr(),
            &mut rank,
            &tolerance,
            work.as_mut_ptr(),
            &mut info,
        );
    }
    assert!(info >= 0, "dpstrf fails only on a bad argument");
    let mut root = zeros(rank as usize, size);
    for (j, pivot) in pivots.into_iter().enumerate() {
        let column = pivot as usize - 1;
        for i in 0..root.nrows().min(j + 1) {
            root[[i, column]] = gram[[i, j]] * scale[column];
        }
    }
    root
}

/// Keeps other tests from changing the vector level, which is global.
#[cfg(test)]
pub(crate) fn hold_level() -> impl Sized {
    static LEVEL: std::sync::Mutex<()> = std::sync::Mutex::new(());
    LEVEL.lock()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Small integers, so that every product is exact in any order.
    fn integers(rows: usize, columns: usize) -> Array2<f64> {
        Array2::from_shape_fn((rows, columns).f(), |(i, j)| {
            ((i * 7 + j * j * 3 + i * j) % 9) as f64 - 4.0
        })
    }

    const SHAPES: [(usize, usize); 9] = [
        (0, 3),
        (1, 1),
        (1, 7),
        (7, 5),
        (8, 6),
        (33, 13),
        (65, 97),
        (1030, 20),
        (300, 530),
    ];

    #[test]
    fn products_are_exact_at_every_vector_level() {
        let _level = hold_level();
        for &level in transferop_simd::Level::available() {
            transferop_simd::limit_level(level);
            gram_matrices_are_exact_on_integers();
            products_stop_at_the_height_of_each_column();
            substitution_undoes_a_product();
        }
    }

    fn gram_matrices_are_exact_on_integers() {
        for (m, n) in SHAPES {
            let (a, mut gram) = (integers(m + 1, n), integers(n, n));
            let a = a.slice(s![1.., ..]);
            let expected = (&gram + a.t().dot(&a)).triu(0) + gram.tril(-1);
            add_gram(&mut gram, &a);
            assert!(gram == expected, "{m} × {n}");
        }
    }

    fn products_stop_at_the_height_of_each_column() {
        for (m, n) in SHAPES {
            let (a, b, mut sums) = (integers(m, n), integers(m, 11), integers(n, 11));
            let height = |j: usize| (n * j * j + j) % (n + 1);
            let mut expected = &sums + a.t().dot(&b);
            for j in 0..11 {
                let below = s![height(j).., j];
                expected.slice_mut(below).assign(&sums.slice(below));
            }
            add_products(&mut sums, &a, &b, height);
            assert!(sums == expected, "{m} × {n}");
        }
    }

    fn substitution_undoes_a_product() {
        for (m, n) in SHAPES {
            let (x, mut r) = (integers(m, n), integers(n, n));
            r.diag_mut().fill(2.0);
            let mut b = column_major(&x.dot(&r.triu(0)));
            triangular(&mut b, Times::Inverse, &r);
            assert!(b == x, "{m} × {n}");
        }
    }
}
