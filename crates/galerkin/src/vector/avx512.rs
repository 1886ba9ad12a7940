//! Inner products and substitution in AVX-512.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::array::from_fn;

use ndarray::ArrayRef2;

use super::column;
use crate::blas::leading;
use crate::twofold::{BIAS, Lanes, Tile};

const LANES: usize = 8;
/// A tile of 4 × 6 vectors and its operands fill the 32 registers.
const TALL: usize = 4;
const WIDE: usize = 6;
/// Strips of rows that share one read of a triangular factor.
const STRIPS: usize = 2;

/// Selects the first `count` lanes.
fn first(count: usize) -> __mmask8 {
    ((1_u32 << count.min(LANES)) - 1) as __mmask8
}

/// The inner products of each column on the `right` with each on the `left`.
///
/// # Safety
///
/// Each pointer must be valid for `rows` reads.
#[target_feature(enable = "avx512f,avx512dq,avx512vl")]
pub(super) unsafe fn dots(
    left: [*const f64; TALL],
    right: [*const f64; WIDE],
    rows: usize,
) -> [[f64; TALL]; WIDE] {
    let mut sums = [[_mm512_setzero_pd(); TALL]; WIDE];
    let mut step = |row: usize, mask: __mmask8| {
        // SAFETY: both calls below mask every lane at or past `rows`.
        let load = |column: *const f64| unsafe { _mm512_maskz_loadu_pd(mask, column.add(row)) };
        let x = [load(left[0]), load(left[1]), load(left[2]), load(left[3])];
        for c in 0..WIDE {
            let y = load(right[c]);
            for r in 0..TALL {
                sums[c][r] = _mm512_fmadd_pd(x[r], y, sums[c][r]);
            }
        }
    };
    let whole = rows - rows % LANES;
    for row in (0..whole).step_by(LANES) {
        step(row, !0);
    }
    if whole < rows {
        step(whole, first(rows - whole));
    }
    let mut totals = [[0.0; TALL]; WIDE];
    for c in 0..WIDE {
        totals[c] = add_lanes(sums[c]);
    }
    totals
}

/// The sum of the lanes of each of four vectors.
#[target_feature(enable = "avx512f,avx512dq,avx512vl")]
#[inline]
fn add_lanes([a, b, c, d]: [__m512d; TALL]) -> [f64; TALL] {
    let pairs = |a, b| _mm512_add_pd(_mm512_unpacklo_pd(a, b), _mm512_unpackhi_pd(a, b));
    let halves = |v| _mm256_add_pd(_mm512_castpd512_pd256(v), _mm512_extractf64x4_pd::<1>(v));
    let (ab, cd) = (halves(pairs(a, b)), halves(pairs(c, d)));
    bytemuck::cast(_mm256_add_pd(
        _mm256_permute2f128_pd::<0x20>(ab, cd),
        _mm256_permute2f128_pd::<0x31>(ab, cd),
    ))
}

/// B ← B·R⁻¹ for an upper triangular R of as many columns.
#[target_feature(enable = "avx512f,avx512dq,avx512vl")]
pub(super) fn solve(b: &mut ArrayRef2<f64>, r: &ArrayRef2<f64>) {
    const ROWS: usize = TALL * LANES;
    assert_eq!(r.dim(), (b.ncols(), b.ncols()));
    let ((m, n), stride) = (b.dim(), leading(r) as usize);
    let padded = n.next_multiple_of(WIDE);
    let mut strips = vec![[_mm512_setzero_pd(); TALL]; STRIPS * padded];
    for start in (0..m).step_by(STRIPS * ROWS) {
        let tops = (start..m).step_by(ROWS).take(STRIPS);
        // Lanes are independent, so what an earlier strip left in the unused ones does no harm.
        let mut exchange = |strips: &mut [[__m512d; TALL]], copy: fn(&mut [f64], &mut [f64])| {
            for (j, column) in b.columns_mut().into_iter().enumerate() {
                let column = column.into_slice().expect("columns must be contiguous");
                for (s, top) in tops.clone().enumerate() {
                    let strip: &mut [f64] = bytemuck::cast_slice_mut(&mut strips[s * padded + j]);
                    let rows = ROWS.min(m - top);
                    copy(&mut column[top..top + rows], &mut strip[..rows]);
                }
            }
        };
        exchange(&mut strips, |column, strip| strip.copy_from_slice(column));
        for j in (0..n).step_by(WIDE) {
            // SAFETY: each is one of the contiguous columns of R, which has n rows.
            let factors =
                from_fn(|c| unsafe { std::slice::from_raw_parts(column(r, stride, j + c), n) });
            for strip in strips.chunks_exact_mut(padded).take(tops.len()) {
                substitute(&mut strip[..j + WIDE], factors);
            }
        }
        exchange(&mut strips, |column, strip| column.copy_from_slice(strip));
    }
}

/// Solves for the last `WIDE` columns of a strip, given those before and the matching columns of R.
#[target_feature(enable = "avx512f,avx512dq,avx512vl")]
#[inline]
fn substitute(strip: &mut [[__m512d; TALL]], factors: [&[f64]; WIDE]) {
    let (known, open) = strip
        .split_last_chunk_mut::<WIDE>()
        .expect("the strip is padded");
    let (mut tile, j) = (*open, known.len());
    let above = factors.map(|factor| &factor[..j]);
    for (l, x) in known.iter().enumerate() {
        for c in 0..WIDE {
            let factor = _mm512_set1_pd(above[c][l]);
            for r in 0..TALL {
                tile[c][r] = _mm512_fnmadd_pd(x[r], factor, tile[c][r]);
            }
        }
    }
    *open = tile;
    for (c, factor) in factors.into_iter().enumerate().take(factors[0].len() - j) {
        let (solved, rest) = open.split_at_mut(c);
        for (r, value) in rest[0].iter_mut().enumerate() {
            for (x, &factor) in solved.iter().zip(&factor[j..]) {
                *value = _mm512_fnmadd_pd(x[r], _mm512_set1_pd(factor), *value);
            }
            *value = _mm512_mul_pd(*value, _mm512_set1_pd(factor[j + c].recip()));
        }
    }
}

/// [`biased_products`](crate::twofold::biased_products) of two panels.
#[target_feature(enable = "avx512f,avx512dq,avx512vl")]
pub(super) fn biased_products(left: &[Lanes], right: &[Lanes]) -> [Tile; 2] {
    let (mut sums, mut errors) = ([_mm512_set1_pd(BIAS); LANES], [_mm512_setzero_pd(); LANES]);
    for (&a, b) in left.iter().zip(right) {
        let a = bytemuck::cast(a);
        for c in 0..LANES {
            let (b, before) = (_mm512_set1_pd(b[c]), sums[c]);
            sums[c] = _mm512_fmadd_pd(a, b, before);
            let error = _mm512_fmadd_pd(a, b, _mm512_sub_pd(before, sums[c]));
            errors[c] = _mm512_add_pd(errors[c], error);
        }
    }
    bytemuck::cast([sums, errors])
}
