//! The fast way for polynomials on data that fills a rectangle.
//!
//! A product of two polynomials of degree p is one of degree 2p. So the few Chebyshev moments of the
//! points up to that degree determine all of Ψ(X)ᵀΨ(X), those of the images all of Ψ(Y)ᵀΨ(Y), and only
//! Ψ(X)ᵀΨ(Y) is summed entry by entry. That nearly halves the work.
//!
//! The rounding errors of moments are spread over the whole rectangle. They are harmless only if no
//! polynomial is much larger there than on the data, which is checked.

use std::f64::consts::PI;
use std::ops::Range;

use ndarray::{Array1, Array2, ArrayView1, ArrayViewMut2, Axis, s};
use ndarray_linalg::Inverse;
use rayon::prelude::*;
use transferop_simd::vectorize;

use super::factor::{PLAIN_CONDITION, inverse_norm};
use super::setup::Setup;
use crate::pairs::PairBuffer;
use crate::{Chunk, Survey, blas};

const BLOCK: usize = 256;
/// The pairs that a thread takes from a batch at a time.
const SHARE: usize = 8 * BLOCK;
/// The most by which rounding errors may be magnified, as far as the survey's sample foretells.
const EXPECTED_GAIN: f64 = 1e3;
/// The most by which they may be for certain: as in a plain frame.
const CERTAIN_GAIN: f64 = PLAIN_CONDITION * PLAIN_CONDITION;

/// An interpolatory quadrature rule on the rectangle, which turns moments into a Gram matrix.
pub(super) struct Rule {
    bounds: [Range<f64>; 2],
    /// The highest total degree of a product.
    degree: usize,
    /// For each axis, what takes moments to the weights of its nodes.
    weights: [Array2<f64>; 2],
    /// Ψ on the grid of nodes.
    values: Array2<f64>,
    /// The largest root mean square there of a product of two functions.
    size: f64,
    /// The weight of pairs that the preview alone makes safe.
    capacity: f64,
}

impl Rule {
    /// `None` unless the dictionary and the data are such that moments are quick and safe.
    pub(super) fn new(setup: &Setup, survey: &Survey) -> Option<Self> {
        let bounds: &[Range<f64>; 2] = survey.start_bounds().try_into().ok()?;
        let (each, total) = setup.dictionary.polynomial_degrees()?;
        let (k, n) = (setup.dictionary.len(), 2 * each + 1);
        let is_proper = |range: &Range<f64>| (range.end - range.start).is_normal();
        if k * (k + 1) < 4 * n * n || setup.columns() > 2 * k || !bounds.iter().all(is_proper) {
            return None;
        }
        let preview = setup.preview()?;
        let nodes = bounds.each_ref().map(|range| {
            let share = |i: usize| (PI * (i as f64 + 0.5) / (2 * n) as f64).sin().powi(2);
            Array1::from_shape_fn(n, |i| range.start + (range.end - range.start) * share(i))
        });
        // Far from the origin the nodes are rounded, and the textbook weights would be off.
        let weights = |axis: usize| {
            let mut vandermonde = blas::zeros(n, n);
            chebyshev(
                nodes[axis].view(),
                &bounds[axis],
                None,
                vandermonde.view_mut(),
            );
            let inverse = vandermonde.inv().ok()?.reversed_axes();
            inverse.iter().all(|v| v.abs() < 1.0).then_some(inverse)
        };
        let grid = Array2::from_shape_fn((n * n, 2), |(i, axis)| nodes[axis][[i / n, i % n][axis]]);
        let values = setup.dictionary.eval(grid.view()).ok()?;
        let means = values.powi(4).mean_axis(Axis(0))?;
        let size = means.fold(0.0, |largest, mean| mean.max(largest)).sqrt();
        let least = least_eigenvalue(&preview.x);
        let is_safe = size * preview.weight <= EXPECTED_GAIN * least;
        (is_safe && (1e-200..1e200).contains(&least)).then_some(Self {
            bounds: bounds.clone(),
            degree: 2 * total,
            weights: [weights(0)?, weights(1)?],
            values,
            size,
            capacity: CERTAIN_GAIN * least / size,
        })
    }

    fn nodes(&self) -> usize {
        self.weights[0].nrows()
    }

    fn gram(&self, moments: &Array2<f64>) -> Array2<f64> {
        let weights = self.weights[0].dot(moments).dot(&self.weights[1].t());
        let weighted = &self.values * &weights.flatten().insert_axis(Axis(1));
        blas::column_major(&self.values.t().dot(&weighted))
    }

    /// The row numbers of the pairs that have both ends in the rectangle, and of the others.
    fn split(&self, pairs: Chunk) -> (Vec<usize>, Vec<usize>) {
        let mut inside = vec![true; pairs.len()];
        for points in [pairs.x, pairs.y] {
            for (column, range) in points.columns().into_iter().zip(&self.bounds) {
                let holds =
                    |inside: &mut bool, &v: &f64| *inside &= (range.start <= v) & (v <= range.end);
                ndarray::aview_mut1(&mut inside).zip_mut_with(&column, holds);
            }
        }
        (0..pairs.len()).partition(|&row| inside[row])
    }
}

/// The sums over the pairs within the rectangle.
#[derive(Clone)]
pub(super) struct Moments {
    /// One for each share of a batch, so that the bits do not depend on which thread takes it.
    parts: Vec<Sums>,
    /// The weight up to which the errors are known to be small.
    capacity: f64,
}

impl Moments {
    pub(super) fn new(rule: &Rule) -> Self {
        Self {
            parts: Vec::new(),
            capacity: rule.capacity,
        }
    }

    /// Adds the pairs for which that is safe, and returns the others.
    pub(super) fn add(&mut self, setup: &Setup, rule: &Rule, pairs: Chunk) -> PairBuffer {
        let mut rest = PairBuffer::default();
        if !self.has_room(rule, pairs.weights().sum()) {
            rest.push(pairs);
            return rest;
        }
        let count = pairs.len().div_ceil(SHARE);
        self.parts
            .resize_with(count.max(self.parts.len()), || Sums::zeros(rule));
        let mut outside = vec![PairBuffer::default(); count];
        let shares = Vec::from_iter(pairs.pieces(SHARE));
        let jobs = shares.into_iter().zip(&mut self.parts).zip(&mut outside);
        jobs.par_bridge()
            .for_each_init(blas::Block::default, |block, ((share, sums), outside)| {
                *outside = sums.add(setup, rule, share, block);
            });
        outside.iter().for_each(|pairs| rest.push(pairs.chunk()));
        rest
    }

    /// Rows whose Gram matrix is that of the pairs' [Ψ(x) Ψ(y)].
    pub(super) fn into_rows(self, rule: &Rule) -> Array2<f64> {
        let (total, k) = (self.total(rule), rule.values.ncols());
        let mut gram = blas::zeros(2 * k, 2 * k);
        let [x, y] = total.moments.map(|moments| rule.gram(&moments));
        gram.slice_mut(s![..k, ..k]).assign(&x);
        gram.slice_mut(s![..k, k..]).assign(&total.cross);
        gram.slice_mut(s![k.., k..]).assign(&y);
        // The errors are of one size in all entries, however small a column is.
        let squares = Array1::from_elem(2 * k, rule.size * self.weight());
        blas::scaled_square_root(&mut gram, squares)
    }

    /// The total weight is the moment of T₀ = 1.
    fn weight(&self) -> f64 {
        self.parts.iter().map(|part| part.moments[0][[0, 0]]).sum()
    }

    fn total(&self, rule: &Rule) -> Sums {
        let mut total = Sums::zeros(rule);
        for part in &self.parts {
            total.moments[0] += &part.moments[0];
            total.moments[1] += &part.moments[1];
            total.cross += &part.cross;
        }
        total
    }

    /// Whether this much more weight is safe. The pairs so far may vouch for more than the preview.
    fn has_room(&mut self, rule: &Rule, weight: f64) -> bool {
        let wanted = self.weight() + weight;
        if wanted > self.capacity {
            let mut r = rule.gram(&self.total(rule).moments[0]);
            if blas::cholesky(&mut r) {
                let vouched = CERTAIN_GAIN * least_eigenvalue(&r) / rule.size;
                self.capacity = self.capacity.max(vouched).min(1e250);
            }
        }
        wanted <= self.capacity
    }
}

#[derive(Clone)]
struct Sums {
    /// Σ w Tᵢ(x₀) Tⱼ(x₁), and the same for y.
    moments: [Array2<f64>; 2],
    /// Σ w Ψ(x)ᵀΨ(y).
    cross: Array2<f64>,
}

impl Sums {
    fn zeros(rule: &Rule) -> Self {
        let (n, k) = (rule.nodes(), rule.values.ncols());
        Self {
            moments: [blas::zeros(n, n), blas::zeros(n, n)],
            cross: blas::zeros(k, k),
        }
    }

    /// Adds the pairs within the rectangle, and returns the others.
    fn add(
        &mut self,
        setup: &Setup,
        rule: &Rule,
        pairs: Chunk,
        block: &mut blas::Block,
    ) -> PairBuffer {
        let ((inside, outside), mut piece) = (rule.split(pairs), PairBuffer::default());
        for rows in inside.chunks(BLOCK) {
            piece.push_rows(pairs, rows);
            self.add_block(setup, rule, piece.chunk(), block);
            piece.clear();
        }
        piece.push_rows(pairs, &outside);
        piece
    }

    fn add_block(&mut self, setup: &Setup, rule: &Rule, pairs: Chunk, block: &mut blas::Block) {
        let (n, k) = (rule.nodes(), self.cross.nrows());
        for (moments, points) in self.moments.iter_mut().zip([pairs.x, pairs.y]) {
            let (mut left, mut right) = block.shaped(pairs.len(), 2 * n).split_at(Axis(1), n);
            chebyshev(
                points.column(0),
                &rule.bounds[0],
                pairs.weights,
                left.view_mut(),
            );
            chebyshev(points.column(1), &rule.bounds[1], None, right.view_mut());
            blas::add_products(moments, &left, &right, |j| n.min(rule.degree + 1 - j));
        }
        let mut rows = block.shaped(pairs.len(), 2 * k);
        setup.eval_into(pairs, rows.view_mut());
        let (x, y) = rows.split_at(Axis(1), k);
        blas::add_products(&mut self.cross, &x, &y, |_| k);
    }
}

/// An estimate of the least eigenvalue of RᵀR.
fn least_eigenvalue(r: &Array2<f64>) -> f64 {
    inverse_norm(r, &Array1::ones(r.nrows())).powi(-2)
}

/// Fills column j of the column-major `values` with w·Tⱼ(x), for the Chebyshev polynomials of `range`.
fn chebyshev(
    x: ArrayView1<f64>,
    range: &Range<f64>,
    weights: Option<ArrayView1<f64>>,
    mut values: ArrayViewMut2<f64>,
) {
    let factor = 4.0 / (range.end - range.start);
    let mut doubled = Array1::zeros(x.len());
    doubled.zip_mut_with(&x, |t, x| *t = (x - range.start) * factor - 2.0);
    match weights {
        Some(weights) => values.column_mut(0).assign(&weights),
        None => values.column_mut(0).fill(1.0),
    }
    let contiguous = "the columns are contiguous";
    let doubled = doubled.as_slice().expect(contiguous);
    let columns = values.columns_mut().into_iter();
    let mut columns = columns.map(|column| column.into_slice().expect(contiguous));
    let (Some(mut previous), Some(mut current)) = (columns.next(), columns.next()) else {
        return;
    };
    vectorize(
        #[inline(always)]
        move || {
            for ((first, t), weight) in current.iter_mut().zip(doubled).zip(&*previous) {
                *first = 0.5 * t * weight;
            }
            for next in columns {
                let known = doubled.iter().zip(&*current).zip(&*previous);
                for (next, ((t, current), previous)) in next.iter_mut().zip(known) {
                    *next = t * current - previous;
                }
                previous = std::mem::replace(&mut current, next);
            }
        },
    );
}
