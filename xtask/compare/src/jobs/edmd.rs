//! EDMD and kernel EDMD, on pairs of the triple well.

use serde_json::json;

use crate::bench::Bench;
use crate::inputs::System;
use crate::ours::{EIGENPAIRS, Method, Task};
use crate::report::{Race, Report, grouped};
use crate::run::Run;
use crate::{Result, agree};

const SYSTEM: System = System::TripleWell;
/// The peers solve the normal equations, which lose about half of the digits.
const TOLERANCE: f64 = 1e-6;

pub(super) fn monomials(bench: &Bench, report: &mut Report) -> Result {
    report.notes.push(
        "EDMD on monomials: `transferop edmd` from its start to its exit, against peers that load the same \
         .npy files. Plain NumPy multiplies tables of powers and solves the normal equations."
            .into(),
    );
    let degree = 10;
    for count in bench.size([250_000, 2_500_000], [2_500, 25_000]) {
        let pairs = bench.pairs(SYSTEM, count)?;
        let line =
            format!("edmd x.npy --y y.npy --basis monomials:{degree} --eigs {EIGENPAIRS} --json");
        let ours = bench.program(&pairs, &line)?;
        for (peer, task, target) in [
            ("deeptime", "edmd_deeptime", 10.0),
            ("plain NumPy", "edmd_numpy", 3.0),
        ] {
            let theirs = bench.peer(task, &json!({"pairs": pairs, "degree": degree}))?;
            report.speed(Race {
                job: &format!("EDMD, 66 monomials, {} pairs", grouped(count)),
                ours: &ours,
                peer,
                theirs: &theirs,
                target: Some(target),
                agreement: agree::eigenvalues(&ours.values, &theirs.values, EIGENPAIRS, TOLERANCE)?,
            });
        }
    }
    Ok(())
}

pub(super) fn gaussians(bench: &Bench, report: &mut Report) -> Result {
    let (count, shape, order) = bench.size((250_000, [40, 25], 3_000), (2_500, [20, 15], 500));
    let pairs = bench.pairs(SYSTEM, count)?;
    let rate = |run: Run| 2.0 * (order as f64).powi(3) / run.seconds;
    let rates = [
        (
            "dgemm of the linked OpenBLAS",
            rate(bench.library(&Task::Dgemm { order })?),
        ),
        (
            "dgemm of NumPy",
            rate(bench.peer("dgemm", &json!({"order": order}))?),
        ),
    ];
    let functions = shape[0] * shape[1];
    let (m, k) = (count as f64, functions as f64);
    let flops = m * k * (k + 1.0) + 2.0 * m * k * k;
    report.notes.push(format!(
        "EDMD on Gaussians: the peer's time is that of {flops:.2e} flops at the rate of a dgemm of order \
         {}, which is {:.0} GFLOP/s in the linked OpenBLAS and {:.0} in NumPy's. Counted are m k (k + 1) for \
         the symmetric G and 2 m k² for A. We leave out the products that are below rounding, so the ratio can \
         exceed 1. Our time also holds what is not counted: the Gaussians, the Gram matrix of Ψ(Y) for the \
         residuals, and the eigenpairs. The centres are a grid of spacing h, and σ = h is the program's \
         default. The answers are checked against NumPy.",
        grouped(order),
        rates[0].1 / 1e9,
        rates[1].1 / 1e9,
    ));

    let domain = SYSTEM.bounds();
    for width in [0.5, 1.0] {
        let sigma = width * (domain[0][1] - domain[0][0]) / shape[0] as f64;
        let ours = bench.library(&Task::Fit {
            method: Method::Gaussians { shape, sigma },
            system: SYSTEM,
            pairs: pairs.clone(),
        })?;
        let arguments = json!({"pairs": pairs, "domain": domain, "shape": shape, "sigma": sigma});
        let numpy = bench.peer_once("edmd_gaussians", &arguments)?;
        let agreement = agree::eigenvalues(&ours.values, &numpy.values, EIGENPAIRS, TOLERANCE)?;
        for (peer, rate) in rates {
            report.speed(Race {
                job: &format!(
                    "EDMD, {} Gaussians of σ = {width} h, {} pairs",
                    grouped(functions),
                    grouped(count)
                ),
                ours: &ours,
                peer,
                theirs: &Run {
                    seconds: flops / rate,
                    ..Run::default()
                },
                target: Some(0.7),
                agreement,
            });
        }
    }
    Ok(())
}

pub(super) fn kernel(bench: &Bench, report: &mut Report) -> Result {
    let (sigma, epsilon) = (0.5, 0.1);
    report.notes.push(format!(
        "Kernel EDMD: `transferop kernel-edmd` from its start to its exit, with a Gaussian kernel of \
         σ = {sigma} and ε = {epsilon}. deeptime is asked for {EIGENPAIRS} eigenpairs only, so it uses ARPACK."
    ));
    for count in bench.size([3_000, 5_000], [300, 500]) {
        let pairs = bench.pairs(SYSTEM, count)?;
        let line = format!(
            "kernel-edmd x.npy --y y.npy --kernel gaussian:{sigma} --epsilon {epsilon} --eigs {EIGENPAIRS} --json"
        );
        let ours = bench.program(&pairs, &line)?;
        let arguments =
            json!({"pairs": pairs, "sigma": sigma, "epsilon": epsilon, "count": EIGENPAIRS});
        let theirs = bench.peer("kernel_edmd", &arguments)?;
        report.speed(Race {
            job: &format!("kernel EDMD, {} pairs", grouped(count)),
            ours: &ours,
            peer: "deeptime",
            theirs: &theirs,
            target: Some(10.0),
            agreement: agree::eigenvalues(&ours.values, &theirs.values, EIGENPAIRS, 1e-8)?,
        });
    }
    Ok(())
}
