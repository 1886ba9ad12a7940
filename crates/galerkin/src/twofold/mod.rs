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

#[cfg(test)]
mod tests {
    use ndarray::{Array2, s};
    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    /// The factor of `a`, added in blocks that go without their columns of zeros.
    fn factor(a: &Array2<f64>) -> Array2<f64> {
        let (mut gram, mut columns) = (TwofoldGram::zeros(a.ncols()), Columns::default());
        for block in a.axis_chunks_iter(ndarray::Axis(0), 5) {
            columns.clear();
            for (j, column) in block.columns().into_iter().enumerate() {
                if column.dot(&column) > 0.0 {
                    columns.push(j, column, column.dot(&column));
                }
            }
            gram.add(&columns);
        }
        gram.factor()
    }

    /// A triangular matrix is its own factor. A Gram matrix in plain precision would lose the diagonal,
    /// whose square is 1e-18 of the rest.
    #[test]
    fn a_planted_factor_returns_at_every_vector_level() {
        let _level = crate::blas::hold_level();
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for &level in Level::available() {
            transferop_simd::limit_level(level);
            for n in [1, 2, 8, 17, 40, 131] {
                let r = Array2::from_shape_fn((n, n), |(i, j)| match i {
                    0 => rng.random_range(1.0..2.0),
                    _ if i == j => 1e-9,
                    _ if i < j => rng.random_range(-1e-10..1e-10),
                    _ => 0.0,
                });
                let units =
                    ndarray::Array1::from_shape_fn(n, |j| 10_f64.powi(j as i32 % 3 * 90 - 90));
                let error = (factor(&(&r * &units)) / &units - &r).abs();
                assert!(error.iter().all(|&e| e < 1e-15), "{level}, order {n}");
                let small = error.slice(s![1.., ..]);
                assert!(small.iter().all(|&e| e < 1e-17), "{level}, order {n}");
            }
        }
    }

    #[test]
    fn dependent_columns_leave_nothing_above_rounding() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
        let mut a = Array2::from_shape_simple_fn((300, 50), || rng.random_range(-1.0..1.0));
        a.column_mut(7).fill(0.0);
        for j in 20..50 {
            let copy = &a.column(j % 20) * 0.5;
            a.column_mut(j).assign(&copy);
        }
        let r = factor(&a);
        assert!(
            (r.t().dot(&r) - a.t().dot(&a))
                .iter()
                .all(|e| e.abs() < 1e-12)
        );
        assert!(r.slice(s![20.., ..]).iter().all(|e| e.abs() < 1e-12));
        assert!(r.column(7).iter().all(|&e| e == 0.0));
    }
}
