use ndarray::{Array1, array};
use transferop_galerkin::Error;
use transferop_galerkin::basis::{BoxGrid, Indicators, Legendre, Monomials, Quadrature};
use transferop_galerkin::projection::{MaximumEntropy, MinimumEnergy, System};

use crate::support::assert_close;
use crate::systems::*;

#[test]
fn an_involution_has_optimal_densities_in_closed_form() {
    // Invariance ties f(x) to f(Φx) alone. With J = |Φ′| the optima are √J and J / (1 + J), up to factors.
    let (flip, rule) = (System::map(|[x]| [(1.0 - x) / (1.0 + x)]), gauss(1, 1, 80));
    let slope = rule.nodes().column(0).mapv(|x| 2.0 / (1.0 + x).powi(2));
    let normalized = |f: Array1<f64>| &f / f.dot(&rule.weights());
    // From degree 9 on, some constraints are nearly dependent. Those down to a size of 1e-11 are kept,
    // and magnify rounding by their inverse.
    let magnified = 20.0 * f64::EPSILON / 1e-11;
    for (degree, tolerance) in [(8, 1e-8), (13, magnified), (18, magnified)] {
        let moments = Legendre::up_to([UNIT], degree).unwrap();
        let entropy = MaximumEntropy::new(moments.clone(), rule.clone())
            .fit(&flip)
            .unwrap();
        assert_close(
            &entropy.eval(rule.nodes()).unwrap(),
            &normalized(slope.sqrt()),
            tolerance,
        );
        let energy = MinimumEnergy::new(moments, rule.clone())
            .fit(&flip)
            .unwrap();
        assert_close(
            &energy.eval(rule.nodes()).unwrap(),
            &normalized(&slope / (1.0 + &slope)),
            tolerance,
        );
        assert!(entropy.iterations() < 8 && energy.iterations() < 4);
    }
}

#[test]
fn both_are_projections_of_the_true_density() {
    let (map, rule) = (tangent_map::<1>(), gauss(1, 1 << 13, 1));
    let exact = tangent_density(rule.nodes());
    let mean = |f: Array1<f64>| f.dot(&rule.weights());
    let mut last = [f64::INFINITY; 2];
    for degree in [2, 8, 32] {
        let moments = Legendre::up_to([UNIT], degree).unwrap();
        let f = MaximumEntropy::new(moments.clone(), rule.clone())
            .fit(&map)
            .unwrap()
            .eval(rule.nodes())
            .unwrap();
        let g = MinimumEnergy::new(moments, rule.clone())
            .fit(&map)
            .unwrap()
            .eval(rule.nodes())
            .unwrap();
        // Pythagoras, for relative entropy and for L².
        let distances = [
            mean(&exact * (&exact / &f).ln()),
            mean((&exact - &g).pow2()),
        ];
        assert_close(
            &distances,
            &[
                mean(&exact * exact.ln() - &f * f.ln()),
                mean(exact.pow2() - g.pow2()),
            ],
            1e-6,
        );
        assert!(distances[0] < last[0] && distances[1] < last[1]);
        last = distances;
    }
}

#[test]
fn a_transient_region_gets_no_mass() {
    let (map, rule) = (System::map(|[x]| [2.0 * x % 0.5]), gauss(1, 256, 1));
    let (boxes, points) = (
        Indicators::new(cube(1, 8)),
        array![[0.1], [0.4], [0.6], [0.9]],
    );
    let entropy = MaximumEntropy::new(boxes.clone(), rule.clone()).fit(&map);
    for density in [entropy, MinimumEnergy::new(boxes, rule).fit(&map)] {
        assert_close(
            &density.unwrap().eval(&points).unwrap(),
            &[2.0, 2.0, 0.0, 0.0],
            1e-7,
        );
    }
}

#[test]
fn two_moments_of_ornstein_uhlenbeck_give_the_gaussian() {
    let rule = Quadrature::composite(&BoxGrid::new([-14.0..14.0], [14]).unwrap(), 12).unwrap();
    let density = MaximumEntropy::new(Monomials::up_to(1, 2), rule)
        .fit(&ornstein_uhlenbeck(0.5))
        .unwrap();
    assert_close(
        &density.eval(&array![[0.0], [1.5]]).unwrap(),
        &[normal(0.0, 1.0), normal(1.5, 1.0)],
        1e-8,
    );
}

#[test]
fn a_contraction_has_no_invariant_density() {
    let (map, moments) = (System::map(|[x]| [x / 2.0]), Monomials::up_to(1, 2));
    let entropy = MaximumEntropy::new(moments.clone(), gauss(1, 1, 20)).fit(&map);
    for result in [
        entropy,
        MinimumEnergy::new(moments, gauss(1, 1, 20)).fit(&map),
    ] {
        assert!(
            matches!(result, Err(Error::NotConverged { .. })),
            "{result:?}"
        );
    }
}
