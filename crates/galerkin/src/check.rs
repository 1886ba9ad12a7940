//! Checks of arguments, shared by all estimators.

use ndarray::{ArrayView1, ArrayView2};
use transferop_simd::vectorize;

use crate::{Error, Result};

pub(crate) fn size(what: &'static str, found: usize, expected: usize) -> Result<()> {
    if found == expected {
        Ok(())
    } else {
        Err(Error::Shape {
            what,
            found,
            expected,
        })
    }
}

pub(crate) fn at_least_one(name: &'static str, value: usize) -> Result<()> {
    at_least(name, value, 1)
}

pub(crate) fn at_least(name: &'static str, value: usize, least: usize) -> Result<()> {
    if value >= least {
        Ok(())
    } else {
        Err(Error::parameter(name, value, format!("at least {least}")))
    }
}

pub(crate) fn positive(name: &'static str, value: f64) -> Result<()> {
    if value > 0.0 && value.is_finite() {
        Ok(())
    } else {
        Err(Error::parameter(name, value, "positive and finite"))
    }
}

/// Points and images that are given apart have no frames between them.
pub(crate) fn unlagged(lags: &[usize], delays: usize) -> Result<()> {
    let (name, value) = match lags.iter().find(|&&lag| lag != 1) {
        Some(&lag) => ("the lag", lag),
        None if delays != 1 => ("the number of delays", delays),
        None => return Ok(()),
    };
    Err(Error::parameter(
        name,
        value,
        "1 where points and images are given; a lag needs trajectories, and so do delays",
    ))
}

/// Fails on the first NaN or infinity; `values` starts at row `first_row` of what the user gave.
pub(crate) fn finite(
    what: impl FnOnce() -> String,
    values: ArrayView2<f64>,
    first_row: usize,
) -> Result<()> {
    // 0 · v is ±0 for a finite v and NaN for any other. Without an early exit, this vectorises.
    let or = |bits: u64, v: &f64| bits | (0.0 * v).to_bits();
    let bits = match values.as_slice_memory_order() {
        Some(values) => vectorize(
            #[inline(always)]
            || values.iter().fold(0, or),
        ),
        None => values.fold(0, or),
    };
    if bits << 1 == 0 {
        return Ok(());
    }
    match values.indexed_iter().find(|(_, v)| !v.is_finite()) {
        Some(((row, column), &value)) => Err(Error::NonFinite {
            what: what(),
            row: first_row + row,
            column,
            value,
        }),
        None => Ok(()),
    }
}

/// Points at which a function of `dim` variables is to be evaluated.
pub(crate) fn points(points: ArrayView2<f64>, dim: usize) -> Result<()> {
    size("the number of columns of the points", points.ncols(), dim)?;
    finite(|| "the array of points".into(), points, 0)
}

pub(crate) fn weights(weights: ArrayView1<f64>) -> Result<()> {
    match weights
        .indexed_iter()
        .find(|(_, w)| !(**w >= 0.0 && w.is_finite()))
    {
        Some((row, w)) => Err(Error::parameter(
            "a weight",
            format!("{w} in row {row}"),
            "finite and not negative",
        )),
        None => Ok(()),
    }
}
