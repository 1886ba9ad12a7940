//! Inner products in AVX2.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use crate::twofold::{BIAS, Lanes, Tile};

const LANES: usize = 4;
/// A tile of 3 × 4 vectors and its operands fill the 16 registers.
const TALL: usize = 3;
const WIDE: usize = 4;

/// The inner products of each column on the `right` with each on the `left`.
///
/// # Safety
///
/// Each pointer must be valid for `rows` reads.
#[target_feature(enable = "avx2,fma")]
pub(super) unsafe fn dots(
    left: [*const f64; TALL],
    right: [*const f64; WIDE],
    rows: usize,
) -> [[f64; TALL]; WIDE] {
    let mut sums = [[_mm256_setzero_pd(); WIDE]; TALL];
    let whole = rows - rows % LANES;
    for row in (0..whole).step_by(LANES) {
        // SAFETY: a whole vector lies between `row` and `rows`.
        let load = |column: *const f64| unsafe { _mm256_loadu_pd(column.add(row)) };
        let x = [load(left[0]), load(left[1]), load(left[2])];
        for c in 0..WIDE {
            let y = load(right[c]);
            for r in 0..TALL {
                sums[r][c] = _mm256_fmadd_pd(x[r], y, sums[r][c]);
            }
        }
    }
    let mut totals = [[0.0; TALL]; WIDE];
    for r in 0..TALL {
        for (totals, total) in totals.iter_mut().zip(add_lanes(sums[r])) {
            totals[r] = total;
        }
    }
    for row in whole..rows {
        for (totals, y) in totals.iter_mut().zip(right) {
            for (total, x) in totals.iter_mut().zip(left) {
                // SAFETY: `row` is below `rows`.
                *total += unsafe { *x.add(row) * *y.add(row) };
            }
        }
    }
    totals
}

/// The sum of the lanes of each of four vectors.
#[target_feature(enable = "avx2")]
#[inline]
fn add_lanes([a, b, c, d]: [__m256d; WIDE]) -> [f64; WIDE] {
    let (ab, cd) = (_mm256_hadd_pd(a, b), _mm256_hadd_pd(c, d));
    bytemuck::cast(_mm256_add_pd(
        _mm256_permute2f128_pd::<0x20>(ab, cd),
        _mm256_permute2f128_pd::<0x31>(ab, cd),
    ))
}

/// [`biased_products`](crate::twofold::biased_products) of two panels.
#[target_feature(enable = "avx2,fma")]
pub(super) fn biased_products(left: &[Lanes], right: &[Lanes]) -> [Tile; 2] {
    let mut tiles = [[[_mm256_setzero_pd(); 2]; 8]; 2];
    for first in [0, 2, 4, 6] {
        let mut sums = [[_mm256_set1_pd(BIAS); 2]; 2];
        let mut errors = [[_mm256_setzero_pd(); 2]; 2];
        for (&a, b) in left.iter().zip(right) {
            let a: [__m256d; 2] = bytemuck::cast(a);
            for c in 0..2 {
                let b = _mm256_set1_pd(b[first + c]);
                for r in 0..2 {
                    let before = sums[c][r];
                    sums[c][r] = _mm256_fmadd_pd(a[r], b, before);
                    let error = _mm256_fmadd_pd(a[r], b, _mm256_sub_pd(before, sums[c][r]));
                    errors[c][r] = _mm256_add_pd(errors[c][r], error);
                }
            }
        }
        tiles[0][first..first + 2].copy_from_slice(&sums);
        tiles[1][first..first + 2].copy_from_slice(&errors);
    }
    bytemuck::cast(tiles)
}
