//! The streaming estimators. Each runs at two sizes, so that equal throughput shows linear cost.
#![allow(missing_docs, reason = "criterion's macros make public functions")]

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use transferop::prelude::*;

type Data = (Array2<f64>, Array2<f64>);

fn double_well(pairs: usize) -> Data {
    let points = Domain::new(DoubleWell::DOMAIN)
        .unwrap()
        .uniform(pairs, 1)
        .unwrap();
    let flow = DoubleWell::new(DoubleWell::SIGMA)
        .euler_maruyama(1e-2, 100)
        .unwrap();
    flow.pairs(points, 1).unwrap()
}

fn fits(criterion: &mut Criterion, name: &str, estimator: &impl Estimator, sizes: [usize; 2]) {
    let mut group = criterion.benchmark_group(name);
    group.sample_size(10);
    for pairs in sizes {
        let data = double_well(pairs);
        group.throughput(Throughput::Elements(pairs as u64));
        group.bench_function(BenchmarkId::from_parameter(pairs), |bencher| {
            bencher.iter(|| estimator.fit(&data).unwrap().spectrum(6).unwrap());
        });
    }
    group.finish();
}

fn estimators(criterion: &mut Criterion) {
    let grid = |boxes| BoxGrid::new(DoubleWell::DOMAIN, [boxes, boxes]).unwrap();
    let gaussians = |sigma| Edmd::new(GaussianRbf::on_grid(&grid(16), sigma).unwrap());
    let (small, large) = ([10_000, 100_000], [250_000, 2_500_000]);
    fits(
        criterion,
        "edmd/66 monomials",
        &Edmd::new(Monomials::up_to(2, 10)),
        large,
    );
    // Few of these count on a patch of neighbouring pairs.
    fits(
        criterion,
        "edmd/256 narrow gaussians",
        &gaussians(0.1),
        small,
    );
    let some = GaussianRbf::on_grid(&grid(10), 0.25).unwrap();
    fits(criterion, "edmd/100 gaussians", &Edmd::new(some), small);
    // These overlap so much that each block is preconditioned.
    fits(criterion, "edmd/256 wide gaussians", &gaussians(0.4), small);
    fits(criterion, "ulam/2500 boxes", &Ulam::new(grid(50)), large);
}

criterion_group!(benches, estimators);
criterion_main!(benches);
