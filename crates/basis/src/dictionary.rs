//! The trait that every set of basis functions implements.

use std::fmt;
use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView2, ArrayViewMut2, ShapeBuilder};

use crate::batch::{BLOCK, block_rows, in_parallel};
use crate::pairwise::inner_products;
use crate::{Recipe, Result, check};

/// Functions ψ₀, …, ψₖ₋₁ of d real variables, evaluated on batches of points.
///
/// Ψ(X) is the m × k matrix with ψⱼ at the i-th point in row i, column j. Only the first three
/// methods are required; [`FromFn`](crate::FromFn) writes them for a closure.
pub trait Dictionary: Send + Sync {
    /// The number of variables, d.
    fn dim(&self) -> usize;

    /// The number of functions, k, or `usize::MAX` if there are more than that.
    fn len(&self) -> usize;

    /// Overwrites `values` (m × k) with Ψ at `points` (m × d), on the calling thread.
    ///
    /// Both arrays may have any layout. Estimators pass up to a few thousand points, and `values`
    /// with contiguous columns: that is the case to make fast.
    ///
    /// # Panics
    /// May panic if the shapes do not fit. [`eval`](Self::eval) is the checked form.
    fn eval_into(&self, points: ArrayView2<f64>, values: ArrayViewMut2<f64>);

    /// Whether there are no functions.
    fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Ψ (m × k, column-major) at `points` (m × d), on all cores.
    ///
    /// # Errors
    /// If the points have the wrong dimension, a point or a value is not finite, or Ψ cannot be
    /// allocated.
    fn eval(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        check::points(self.dim(), points)?;
        check::room(points.nrows(), self.len(), || {
            format!("the values of {}", self.description())
        })?;
        let mut values = Array2::zeros((points.nrows(), self.len()).f());
        in_parallel(points, values.view_mut(), 4 * BLOCK, |points, values| {
            self.eval_into(points, values)
        });
        check::finite("the values of the dictionary", values.view())?;
        Ok(values)
    }

    /// Ψ·C (m × r): the r functions with `coefficients` C (k × r) at `points` (m × d).
    /// Works in blocks on all cores, and never holds Ψ whole.
    ///
    /// # Errors
    /// If a shape does not fit, an entry given or computed is not finite, or the result cannot be
    /// allocated.
    fn expand(
        &self,
        points: ArrayView2<f64>,
        coefficients: ArrayView2<f64>,
    ) -> Result<Array2<f64>> {
        let mut sums = prepare_expansion(self, points, coefficients)?;
        if sums.is_empty() {
            return Ok(sums);
        }
        let transposed = coefficients.t();
        let transposed = transposed.as_standard_layout();
        in_parallel(
            points,
            sums.view_mut(),
            block_rows(self.len()),
            |points, mut sums| {
                let mut values = Array2::zeros((points.nrows(), self.len()).f());
                self.eval_into(points, values.view_mut());
                inner_products(values.view(), transposed.view(), sums.view_mut());
            },
        );
        check::finite("the values of the expansion", sums.view())?;
        Ok(sums)
    }

    /// A label for function `index`, such as `x0^2 x1`.
    ///
    /// # Panics
    /// May panic unless `index < len()`.
    fn name(&self, index: usize) -> String {
        format!("psi{index}")
    }

    /// A phrase for messages, such as "monomials up to degree 10 in 2 variables".
    fn description(&self) -> String {
        format!(
            "{} of {}",
            counted(self.len(), "function"),
            counted(self.dim(), "variable")
        )
    }

    /// B (k × d) with x = Ψ(x)·B for all x, if the span is known to hold the coordinates.
    fn coordinates(&self) -> Option<Array2<f64>> {
        None
    }

    /// c (k) with 1 = Ψ(x)·c for all x, if the span is known to hold the constants.
    fn constant(&self) -> Option<Array1<f64>> {
        None
    }

    /// As many functions with the same span, nearly orthonormal on `sample` (m × d), if the
    /// dictionary knows a better basis than its own.
    fn conditioned(&self, _sample: ArrayView2<f64>) -> Option<Arc<dyn Dictionary>> {
        None
    }

    /// M (k × k) with Ψ = Ψ̃·M, where Ψ̃ is [`conditioned`](Self::conditioned) on the same sample.
    /// It is `Some` exactly when that is, provided that M can be allocated.
    fn change_of_basis(&self, _sample: ArrayView2<f64>) -> Option<Array2<f64>> {
        None
    }

    /// The highest degree in one variable and in all together, if the functions are polynomials.
    #[doc(hidden)]
    fn polynomial_degrees(&self) -> Option<(usize, usize)> {
        None
    }

    /// What is needed to store the dictionary and build it again; `None` if it holds user code.
    fn recipe(&self) -> Option<Recipe> {
        None
    }
}

impl fmt::Debug for dyn Dictionary + '_ {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.description())
    }
}

/// Checks the arguments of [`Dictionary::expand`] and allocates its result.
pub(crate) fn prepare_expansion(
    dictionary: &(impl Dictionary + ?Sized),
    points: ArrayView2<f64>,
    coefficients: ArrayView2<f64>,
) -> Result<Array2<f64>> {
    check::points(dictionary.dim(), points)?;
    check::equal(
        "rows of coefficients",
        dictionary.len(),
        coefficients.nrows(),
    )?;
    check::finite("the coefficients", coefficients)?;
    let (rows, columns) = (points.nrows(), coefficients.ncols());
    check::room(rows, columns, || {
        format!("an expansion in {}", dictionary.description())
    })?;
    Ok(Array2::zeros((rows, columns)))
}

/// "1 variable", "2 variables".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// The coefficients that pick the first of `len` functions, if there is room for them.
pub(crate) fn first_function(len: usize) -> Option<Array1<f64>> {
    let mut unit = check::zeros(len, 1)?;
    unit[[0, 0]] = 1.0;
    Some(unit.remove_axis(ndarray::Axis(1)))
}

/// `base` to the power `exponent`, or `usize::MAX`.
pub(crate) fn saturating_power(base: usize, exponent: usize) -> usize {
    base.saturating_pow(exponent.min(usize::BITS as usize) as u32)
}

/// The body of an `impl Dictionary` that hands every method to `$inner`.
macro_rules! forward_dictionary {
    ($this:ident => $inner:expr) => {
        fn dim(&$this) -> usize {
            $inner.dim()
        }
        fn len(&$this) -> usize {
            $inner.len()
        }
        fn eval_into(&$this, points: ndarray::ArrayView2<f64>, values: ndarray::ArrayViewMut2<f64>) {
            $inner.eval_into(points, values)
        }
        fn eval(&$this, points: ndarray::ArrayView2<f64>) -> $crate::Result<ndarray::Array2<f64>> {
            $inner.eval(points)
        }
        fn expand(
            &$this,
            points: ndarray::ArrayView2<f64>,
            coefficients: ndarray::ArrayView2<f64>,
        ) -> $crate::Result<ndarray::Array2<f64>> {
            $inner.expand(points, coefficients)
        }
        fn name(&$this, index: usize) -> String {
            $inner.name(index)
        }
        fn description(&$this) -> String {
            $inner.description()
        }
        fn coordinates(&$this) -> Option<ndarray::Array2<f64>> {
            $inner.coordinates()
        }
        fn constant(&$this) -> Option<ndarray::Array1<f64>> {
            $inner.constant()
        }
        fn conditioned(
            &$this,
            sample: ndarray::ArrayView2<f64>,
        ) -> Option<std::sync::Arc<dyn $crate::Dictionary>> {
            $inner.conditioned(sample)
        }
        fn change_of_basis(&$this, sample: ndarray::ArrayView2<f64>) -> Option<ndarray::Array2<f64>> {
            $inner.change_of_basis(sample)
        }
        fn polynomial_degrees(&$this) -> Option<(usize, usize)> {
            $inner.polynomial_degrees()
        }
        fn recipe(&$this) -> Option<$crate::Recipe> {
            $inner.recipe()
        }
    };
}
pub(crate) use forward_dictionary;

impl<D: Dictionary + ?Sized> Dictionary for &D {
    forward_dictionary!(self => **self);
}

impl<D: Dictionary + ?Sized> Dictionary for Box<D> {
    forward_dictionary!(self => **self);
}

impl<D: Dictionary + ?Sized> Dictionary for Arc<D> {
    forward_dictionary!(self => **self);
}
