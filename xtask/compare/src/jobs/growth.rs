//! How memory and time grow with the data.

use std::fs;

use serde_json::json;

use crate::bench::Bench;
use crate::inputs::{LARGE_FILES, System};
use crate::ours::{Method, Task};
use crate::report::{Report, grouped};
use crate::run::Contestant;
use crate::{Result, agree};

const SYSTEM: System = System::TripleWell;
const EDMD: &str = "edmd x.npy --y y.npy --basis monomials:10";

pub(super) fn memory(bench: &Bench, report: &mut Report) -> Result {
    let count = bench.size(25_000_000, 25_000);
    let pairs = bench.pairs(SYSTEM, count)?;
    let run = bench.program(&pairs, &format!("{EDMD} --json"))?;
    agree::count(run.count, count, 0.0)?;
    let bytes = 2 * fs::metadata(pairs.join("x.npy"))?.len();
    report.memory(format!("`{EDMD}`, {} pairs", grouped(count)), bytes, run);

    for (extension, frames) in LARGE_FILES {
        let frames = bench.size(frames, 200);
        let folder = bench.trajectory(extension, frames)?;
        let file = format!("run.{extension}");
        // φ and ψ of the second residue.
        let line =
            format!("edmd {file} --dihedral 2,10,11,12 --dihedral 10,11,12,20 --basis fourier:3");
        let run = bench.program(&folder, &format!("{line} --json"))?;
        agree::count(run.count, frames - 1, 0.0)?;
        report.memory(
            format!("`{line}`"),
            fs::metadata(folder.join(file))?.len(),
            run,
        );
    }
    Ok(())
}

/// Measures a job on `size` rows and on ten times as many, of which it may lose a share.
fn tenfold(
    bench: &Bench,
    report: &mut Report,
    job: &str,
    size: usize,
    may_lose: f64,
    start: impl Fn(usize) -> Result<Contestant>,
) -> Result {
    let [small, large] = Contestant::tenfold([start(size)?, start(10 * size)?], bench.runs())?;
    for (run, size) in [(&small, size), (&large, 10 * size)] {
        agree::count(run.count, size, may_lose).map_err(|error| format!("{job}: {error}"))?;
    }
    report.scaling(job, size, small, large);
    Ok(())
}

pub(super) fn estimators(bench: &Bench, report: &mut Report) -> Result {
    report.notes.push(
        "Scaling of estimators: n pairs of the triple well. A command is the program reading .npy files. \
         The others run in the library, on pairs in memory, which their peak includes."
            .into(),
    );
    let ulam = "ulam x.npy --y y.npy --boxes 50x50 --domain=-2:2,-1:2";
    let landmarks = "kernel-edmd x.npy --y y.npy --kernel gaussian:0.5 --landmarks 100";
    // Ulam's method drops the pairs that leave the domain.
    for (line, size, may_lose) in [
        (EDMD, 2_500_000, 0.0),
        (ulam, 2_500_000, 0.05),
        (landmarks, 250_000, 0.0),
    ] {
        tenfold(
            bench,
            report,
            &format!("`{line}`"),
            bench.size(size, 25_000),
            may_lose,
            |count| Ok(bench.command(&bench.pairs(SYSTEM, count)?, &format!("{line} --json"))),
        )?;
    }
    let methods = [
        ("DMD, streamed", Method::Dmd),
        ("TICA", Method::Tica),
        (
            "sparse EDMD, 66 monomials",
            Method::SparseEdmd { degree: 10 },
        ),
        (
            "EDMD, 100 Gaussians",
            Method::Gaussians {
                shape: [10, 10],
                sigma: 0.4,
            },
        ),
    ];
    for (job, method) in methods {
        tenfold(
            bench,
            report,
            job,
            bench.size(250_000, 2_500),
            0.0,
            |count| {
                let pairs = bench.pairs(SYSTEM, count)?;
                bench.serving(&Task::Fit {
                    method,
                    system: SYSTEM,
                    pairs,
                })
            },
        )?;
    }
    Ok(())
}

pub(super) fn readers(bench: &Bench, report: &mut Report) -> Result {
    report.notes.push(
        "Scaling of readers, in the library: backbone dihedrals from n frames of 3,000 atoms, and all n rows \
         of a table with four coordinates."
            .into(),
    );
    let binary = LARGE_FILES.into_iter().chain([("trr", 14_000)]);
    let binary = binary.map(|(extension, frames)| (extension, bench.size(frames / 10, 20)));
    let text = ["mdcrd", "pdb", "gro", "xyz", "xyz.gz", "lammpstrj"]
        .map(|extension| (extension, bench.size(100, 4)));
    for (extension, size) in binary.chain(text) {
        tenfold(
            bench,
            report,
            &format!("read .{extension}"),
            size,
            0.0,
            |frames| {
                let folder = bench.trajectory(extension, frames)?;
                bench.serving(&Task::ReadTrajectory {
                    file: folder.join(format!("run.{extension}")),
                    topology: folder.join("peptide.pdb"),
                })
            },
        )?;
    }
    for (extension, size) in [
        ("npy", 1_500_000),
        ("npz", 1_500_000),
        ("csv", 250_000),
        ("colvar", 250_000),
        ("xvg", 250_000),
    ] {
        tenfold(
            bench,
            report,
            &format!("read .{extension}"),
            bench.size(size, 1_000),
            0.0,
            |rows| {
                let folder = bench
                    .written_by_peer("table", json!({"extension": extension, "rows": rows}))?;
                let file = folder.join(format!("run.{extension}"));
                bench.serving(&Task::ReadTable { file })
            },
        )?;
    }
    Ok(())
}
