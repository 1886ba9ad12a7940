//! Gram matrices and their Cholesky factors in twice the working precision.
//!
//! A Gram matrix squares the condition number. With twice the digits that costs nothing, and its
//! factor is as accurate as the R of a QR factorisation.

mod cholesky;
mod gram;

use transferop_simd::{Level, level};

pub(crate) use self::gram::{Columns, TwofoldGram};

/// A sum that starts here and moves by less than 1 stays in [2, 4), where differences are exact.
pub(crate) const BIAS: f64 = 3.0;

/// One row of a panel of columns.
pub(crate) type Lanes = [f64; 8];
/// For each column of one panel, a number for each column of another.
pub(crate) type Tile = [Lanes; 8];

/// Whether the processor has a vector kernel for [`biased_products`].
pub(crate) fn is_fast() -> bool {
    level() > Level::Portable
}

/// The number `high` + `low`.
#[derive(Clone, Copy, Debug, Default)]
struct Twofold {
    high: f64,
    low: f64,
}

impl Twofold {
    /// a + b, exactly (Knuth).
    #[inline(always)]
    fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let from_b = high - a;
        let low = (a - (high - from_b)) + (b - from_b);
        Self { high, low }
    }

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        let sum = Self::sum(self.high, other.high);
        Self::sum(sum.high, sum.low + (self.low + other.low))
    }

    /// Exact if `factor` is a power of two.
    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        Self {
            high: self.high * factor,
            low: self.low * factor,
        }
    }

    #[inline(always)]
    fn over(self, divisor: Self) -> Self {
        let high = self.high / divisor.high;
        let rest = high.mul_add(-divisor.high, self.high) + high.mul_add(-divisor.low, self.low);
        Self::sum(high, rest / divisor.high)
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        let high = self.high.sqrt();
        let rest = high.mul_add(-high, self.high) + self.low;
        Self::sum(high, rest / (2.0 * high))
    }
}

/// Adds a·b to a `sum` near [`BIAS`], and returns what rounding has left out.
#[inline(always)]
fn add_product(sum: &mut f64, a: f64, b: f64) -> f64 {
    let before = std::mem::replace(sum, a.mul_add(b, *sum));
    a.mul_add(b, before - *sum)
}

/// [`BIAS`] plus the inner products of two panels whose columns have norms below 1, and what rounding has
/// left out of them.
pub(crate) fn biased_products(left: &[Lanes], right: &[Lanes]) -> [Tile; 2] {
    #[cfg(target_arch = "x86_64")]
    if let Some(tiles) = crate::vector::biased_products(left, right) {
        return tiles;
    }
    let [mut sums, mut errors] = [BIAS, 0.0].map(|start| [[start; 8]; 8]);
    for (a, b) in left.iter().zip(right) {
        for ((sums, errors), &b) in sums.iter_mut().zip(&mut errors).zip(b) {
            for ((sum, error), &a) in sums.iter_mut().zip(errors).zip(a) {
                *error += add_product(sum, a, b);
            }
        }
    }
    [sums, errors]
}

/// The least power of two above √`squares`, for positive `squares`.
fn unit(squares: f64) -> f64 {
    const EXPONENT: u64 = 0x7ff << 52;
    2.0 * f64::from_bits(squares.sqrt().to_bits() & EXPONENT)
}
