//! The products in which EDMD spends its time, in the processor's widest vectors.
//!
//! The OpenBLAS of most distributions is too old to use AVX-512 on current processors, and its packing
//! costs too much on narrow blocks. Matrices are column-major, as in [`blas`](crate::blas).
#![allow(unsafe_code)]

mod avx2;
mod avx512;

use std::array::from_fn;

use ndarray::ArrayRef2;
use transferop_simd::{Level, level};

use crate::blas::leading;
use crate::twofold::{Lanes, Tile};

/// Rows of a product taken at once, so that the right columns of a tile stay in the first cache.
const DEPTH: usize = 512;
/// Columns of that depth that stay in the second cache.
const PANEL: usize = 96;
/// With more columns than this, OpenBLAS's own AVX2 kernel makes up for its packing.
const NARROW: usize = 256;

/// The inner products of some left columns with some right ones, all of this many rows.
type Dots<const TALL: usize, const WIDE: usize> =
    unsafe fn([*const f64; TALL], [*const f64; WIDE], usize) -> [[f64; TALL]; WIDE];

/// [`blas::add_products`](crate::blas::add_products), and whether there is a kernel for it.
#[must_use]
pub(crate) fn add_products(
    sums: &mut ArrayRef2<f64>,
    left: &ArrayRef2<f64>,
    right: &ArrayRef2<f64>,
    height: &dyn Fn(usize) -> usize,
) -> bool {
    match level() {
        // SAFETY: the level proves the instructions.
        Level::Avx512 => unsafe { add_tiles(sums, left, right, height, avx512::dots) },
        // SAFETY: as above.
        Level::Avx2 if left.ncols() <= NARROW => unsafe {
            add_tiles(sums, left, right, height, avx2::dots);
        },
        _ => return false,
    }
    true
}

/// B ← B·R⁻¹ for an upper triangular R, and whether there is a kernel for it.
#[must_use]
pub(crate) fn solve(b: &mut ArrayRef2<f64>, r: &ArrayRef2<f64>) -> bool {
    let available = level() == Level::Avx512;
    if available {
        // SAFETY: the level proves the instructions.
        unsafe { avx512::solve(b, r) };
    }
    available
}

/// [`twofold::biased_products`](crate::twofold::biased_products), if there is a kernel for it.
pub(crate) fn biased_products(left: &[Lanes], right: &[Lanes]) -> Option<[Tile; 2]> {
    match level() {
        // SAFETY: the level proves the instructions.
        Level::Avx512 => Some(unsafe { avx512::biased_products(left, right) }),
        // SAFETY: as above.
        Level::Avx2 => Some(unsafe { avx2::biased_products(left, right) }),
        _ => None,
    }
}

/// The start of column `j`, or of the last one if a tile overhangs the matrix.
fn column(a: &ArrayRef2<f64>, stride: usize, j: usize) -> *const f64 {
    a.as_ptr().wrapping_add(stride * j.min(a.ncols() - 1))
}

/// # Safety
///
/// The processor must have the instructions of `dots`.
unsafe fn add_tiles<const TALL: usize, const WIDE: usize>(
    sums: &mut ArrayRef2<f64>,
    left: &ArrayRef2<f64>,
    right: &ArrayRef2<f64>,
    height: &dyn Fn(usize) -> usize,
    dots: Dots<TALL, WIDE>,
) {
    assert_eq!(sums.dim(), (left.ncols(), right.ncols()));
    assert_eq!(left.nrows(), right.nrows());
    let (m, strides) = (left.nrows(), [left, right].map(|a| leading(a) as usize));
    let depth = m
        .div_ceil(m.div_ceil(DEPTH).max(1))
        .next_multiple_of(8)
        .max(8);
    let columns = sums.columns_mut().into_iter().enumerate();
    let mut targets: Vec<_> = columns
        .map(|(j, sums)| &mut sums.into_slice().expect("columns must be contiguous")[..height(j)])
        .collect();
    for top in (0..m).step_by(depth) {
        for panel in (0..left.ncols()).step_by(PANEL) {
            for (j, targets) in (0..).step_by(WIDE).zip(targets.chunks_mut(WIDE)) {
                let y = from_fn(|c| column(right, strides[1], j + c).wrapping_add(top));
                let end = targets.iter().fold(0, |end, target| target.len().max(end));
                for i in (panel..end.min(panel + PANEL)).step_by(TALL) {
                    let x = from_fn(|r| column(left, strides[0], i + r).wrapping_add(top));
                    // SAFETY: each pointer is at row `top` of one of the contiguous columns of m rows.
                    let tile = unsafe { dots(x, y, depth.min(m - top)) };
                    for (target, products) in targets.iter_mut().zip(tile) {
                        let add = |(sum, product): (&mut f64, f64)| *sum += product;
                        match target.get_mut(i..i + TALL) {
                            Some(whole) => whole.iter_mut().zip(products).for_each(add),
                            None => target.iter_mut().skip(i).zip(products).for_each(add),
                        }
                    }
                }
            }
        }
    }
}
