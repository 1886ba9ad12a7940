//! Each short cut is taken where it should be, and gives what one Householder QR of all rows gives.

use ndarray::{Array1, Array2, Axis, concatenate, s};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use transferop_basis::{BoxGrid, Dictionary, FromFn, GaussianRbf, Monomials};

use super::local::Patches;
use super::moments::Moments;
use super::setup::{Setup, Way};
use super::{Edmd, EdmdModel};
use crate::{Chunk, Error, Estimator, Fold, Pairs, Survey, blas, twofold};

fn uniform(rows: usize, dim: usize, seed: u64) -> Array2<f64> {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    Array2::from_shape_simple_fn((rows, dim), || rng.random_range(-1.0..1.0))
}

/// Some of the images leave the cube.
fn pairs(rows: usize, dim: usize) -> (Array2<f64>, Array2<f64>) {
    let x = uniform(rows, dim, 1);
    let y = x.slice(s![.., ..;-1]).mapv(|x| (2.0 * x).sin()) + 0.03 * uniform(rows, dim, 2);
    (x, y)
}

fn setup(edmd: &Edmd, pairs: &Pairs) -> Setup {
    Setup::new(edmd, &pairs.survey().unwrap().promised())
}

/// The largest error of the model's matrix, in orthonormal coordinates, and that of Ψ(Y)ᵀΨ(Y) relative
/// to its largest entry.
fn errors(model: &EdmdModel, chunk: Chunk) -> (f64, f64) {
    let k = model.setup.dictionary.len();
    let (mut rows, mut r) = (
        blas::zeros(chunk.len(), model.setup.columns()),
        blas::zeros(2 * k, 2 * k),
    );
    model.setup.eval_into(chunk, rows.view_mut());
    blas::add_rows(&mut r, &mut rows.slice_mut(s![.., ..2 * k]));
    r /= chunk.weights().sum::<f64>().sqrt();
    let largest = |a: Array2<f64>| a.iter().map(|v| v.abs()).max_by(f64::total_cmp).unwrap();
    let (x, y) = r.view().split_at(Axis(1), k);
    let (q, images) = (x.dot(&model.whiten), y.dot(&model.whiten));
    let matrix = q.t().dot(&(images - q.dot(&model.koopman)));
    let gram = y.t().dot(&y);
    let of_gram = largest(model.y().t().dot(&model.y()) - &gram) / largest(gram);
    (largest(matrix), of_gram)
}

#[test]
fn moments_keep_the_digits_in_any_units_and_under_weights() {
    let weights = uniform(6000, 1, 3).column(0).mapv(|w| w.max(0.0) * 1e-30);
    let cases = [
        (0.0, 1.0, None),
        (1e5, 3.0, None),
        (0.0, 1e-40, Some(&weights)),
    ];
    for (center, radius, weights) in cases {
        for monomials in [Monomials::up_to(2, 9), Monomials::per_axis(2, 5)] {
            let (x, y) = pairs(6000, 2);
            let (x, y) = (x * radius + center, y * radius + center);
            let (mut pairs, mut chunk) = (Pairs::new(&x, &y), Chunk::new(&x, &y).unwrap());
            if let Some(weights) = weights {
                (pairs, chunk) = (pairs.weights(weights), chunk.weighted(weights).unwrap());
            }
            let model = Edmd::new(monomials).fit(&pairs).unwrap();
            assert!(matches!(model.setup.way, Way::Moments(_)));
            let (matrix, gram) = errors(&model, chunk);
            assert!(
                matrix < 1e-13 && gram < 1e-13,
                "{center} ± {radius}: {matrix:e}, {gram:e}"
            );
        }
    }
}

#[test]
fn moments_lose_no_pair_between_batches_on_any_threads_or_vectors() {
    let _level = blas::hold_level();
    let (x, y) = pairs(70_001, 2);
    let whole = Chunk::new(&x, &y).unwrap();
    let survey = Pairs::new(&x, &y).survey().unwrap().promised();
    let fit = |piece: usize| {
        let mut fold = Edmd::new(Monomials::up_to(2, 8)).fold(&survey).unwrap();
        whole
            .pieces(piece)
            .for_each(|piece| fold.push(piece).unwrap());
        fold.finish().unwrap()
    };
    for (&level, threads) in transferop_simd::Level::available()
        .iter()
        .zip([1, 3, 2].iter().cycle())
    {
        transferop_simd::limit_level(level);
        let pool = rayon::ThreadPoolBuilder::new().num_threads(*threads);
        let [model, other] = pool.build().unwrap().install(|| [70_001, 777].map(fit));
        assert!(matches!(model.setup.way, Way::Moments(_)));
        let (matrix, gram) = errors(&model, whole);
        assert!(
            matrix < 1e-13 && gram < 1e-13,
            "{level}: {matrix:e}, {gram:e}"
        );
        assert_eq!(model.koopman, other.koopman, "{level}");
    }
}

#[test]
fn moments_bear_images_that_are_dependent() {
    let x = uniform(20_000, 2, 1);
    for y in [x.clone(), 0.0 * &x, 1e-4 * &x, 0.5 * &x, &x + 3.0] {
        let model = Edmd::new(Monomials::up_to(2, 8))
            .fit(Pairs::new(&x, &y))
            .unwrap();
        assert!(matches!(model.setup.way, Way::Moments(_)));
        let (matrix, _) = errors(&model, Chunk::new(&x, &y).unwrap());
        let size = super::model::frobenius(&model.koopman);
        assert!(matrix < 1e-13 * size, "{matrix:e} of {size:e}");
    }
}

#[test]
fn moments_are_not_used_where_the_data_leaves_its_rectangle_empty() {
    let edmd = Edmd::new(Monomials::up_to(2, 8));
    let x = uniform(6000, 2, 1);
    let mut with_outlier = x.clone();
    with_outlier[[0, 0]] = 3.0;
    let band = x.dot(&ndarray::array![[1.0, 1.0], [0.0, 0.2]]);
    for x in [with_outlier, band, x * ndarray::array![1.0, 0.0]] {
        assert!(matches!(
            setup(&edmd, &Pairs::new(&x, &x)).way,
            Way::General
        ));
    }
}

#[test]
fn moments_take_no_more_weight_than_the_points_vouch_for() {
    let x = uniform(6000, 2, 1);
    let setup = setup(&Edmd::new(Monomials::up_to(2, 8)), &Pairs::new(&x, &x));
    let Way::Moments(rule) = &setup.way else {
        panic!("uniform points suit moments");
    };
    // The number of pairs that are turned away, as their weight grows tenfold again and again.
    let refused = |x: &Array2<f64>| {
        let mut moments = Moments::new(rule);
        let add = |decade: i32| {
            let weights = Array1::from_elem(x.nrows(), 10_f64.powi(decade));
            let chunk = Chunk::new(x, x).unwrap().weighted(&weights).unwrap();
            moments.add(&setup, rule, chunk).len()
        };
        Vec::from_iter((0..12).map(add))
    };
    assert_eq!(refused(&x), [0; 12]);
    let crowded = refused(&(0.01 * &x));
    assert_eq!((crowded[0], crowded[11]), (0, 6000));
}

/// 260 Gaussians on a line, whose width is `width` times their spacing.
fn gaussians(width: f64) -> GaussianRbf {
    let grid = BoxGrid::new([-1.0..1.0; 1], [260]).unwrap();
    GaussianRbf::on_grid(&grid, width * 2.0 / 260.0).unwrap()
}

/// Whether the pairs go by patches; so on every processor that has a kernel for them.
fn is_local(setup: &Setup, chunk: Chunk) -> bool {
    let is_taken = matches!(setup.way, Way::Local) && Patches::new(setup, chunk, false).is_some();
    is_taken || !twofold::is_fast()
}

#[test]
fn patches_keep_the_digits_of_ill_conditioned_gaussians() {
    let _level = crate::blas::hold_level();
    let (x, y) = pairs(9000, 1);
    let weights = uniform(9000, 1, 3).column(0).mapv(|w| (3.0 * w).exp());
    let chunk = Chunk::new(&x, &y).unwrap().weighted(&weights).unwrap();
    for (width, least) in [(0.5, 1.0), (1.9, 1e7)] {
        let edmd = Edmd::new(gaussians(width));
        let model = edmd.fit(Pairs::new(&x, &y).weights(&weights)).unwrap();
        assert!(is_local(&model.setup, chunk) && model.condition() > least);
        let size = super::model::frobenius(&model.koopman);
        let (matrix, gram) = errors(&model, chunk);
        let allowed = 1e-14 * model.condition() * size;
        assert!(
            matrix < allowed && gram < 1e-14,
            "{matrix:e} of {allowed:e}, {gram:e}"
        );
    }
}

#[test]
fn patches_merge_with_pairs_that_went_the_general_way() {
    let _level = crate::blas::hold_level();
    let (x, y) = pairs(6000, 1);
    let whole = Chunk::new(&x, &y).unwrap();
    let mut first = Edmd::new(gaussians(1.0))
        .fold(&Survey::of(&x).unwrap())
        .unwrap();
    let mut second = first.clone();
    whole
        .rows(..5900)
        .pieces(77)
        .for_each(|piece| first.push(piece).unwrap());
    second.push(whole.rows(5900..)).unwrap();
    first.merge(second).unwrap();
    let model = first.finish().unwrap();
    assert!(is_local(&model.setup, whole.rows(..5900)));
    let (matrix, gram) = errors(&model, whole);
    assert!(matrix < 1e-11 && gram < 1e-14, "{matrix:e}, {gram:e}");
}

#[test]
fn patches_hand_on_values_that_are_huge_tiny_or_not_finite() {
    let _level = crate::blas::hold_level();
    let (x, y) = pairs(6000, 1);
    let rare = ndarray::array![[0.25]];
    let (x, y) = (
        concatenate![Axis(0), x, rare],
        concatenate![Axis(0), y, -rare],
    );
    let chunk = Chunk::new(&x, &y).unwrap();
    // The last function is zero but at one point.
    let fit = |value: f64| {
        let gaussians = gaussians(0.7);
        let functions = FromFn::new(1, 261, move |x: &[f64], out: &mut [f64]| {
            let row = ndarray::aview_mut1(&mut out[..260]).insert_axis(Axis(0));
            gaussians.eval_into(ndarray::aview1(x).insert_axis(Axis(0)), row);
            out[260] = if x[0] == 0.25 { value } else { 0.0 };
        });
        Edmd::new(functions).fit(Pairs::new(&x, &y))
    };
    for value in [1e-200, 1e140] {
        let model = fit(value).unwrap();
        assert!(is_local(&model.setup, chunk));
        assert_eq!(model.rank(), 261);
        assert!(errors(&model, chunk).0 < 1e-11);
    }
    assert!(
        matches!(fit(f64::NAN), Err(Error::NonFiniteFunction { point, .. }) if point == [0.25])
    );
}
