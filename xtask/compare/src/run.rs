//! Measuring child processes: the best of several runs, and the peak of resident memory.

use std::io::{self, BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use serde::{Deserialize, Serialize};
use wait4::Wait4;

use crate::Result;

/// One run: its time and its answer.
#[derive(Default, Deserialize, Serialize)]
pub(crate) struct Reply {
    #[serde(default)]
    pub(crate) seconds: f64,
    /// Eigenvalues, or points of the plane.
    #[serde(alias = "eigenvalues")]
    pub(crate) values: Vec<[f64; 2]>,
    /// How many pairs or rows were used.
    #[serde(default, alias = "pairs")]
    pub(crate) count: usize,
}

/// The best of several runs.
#[derive(Clone, Default, Serialize)]
pub(crate) struct Run {
    pub(crate) seconds: f64,
    pub(crate) runs: usize,
    pub(crate) peak_bytes: Option<u64>,
    #[serde(skip)]
    pub(crate) values: Vec<[f64; 2]>,
    #[serde(skip)]
    pub(crate) count: usize,
}

/// Repeats `once`, by the same rule for both sides, but at most `limit` times.
fn best_of(limit: usize, mut once: impl FnMut() -> Result<Reply>) -> Result<Run> {
    let (mut best, mut spent) = (Run::default(), 0.0);
    while best.runs < limit && spent < if best.runs < 3 { 12.0 } else { 4.0 } {
        let reply = once()?;
        if best.runs == 0 || reply.seconds < best.seconds {
            (best.seconds, best.values, best.count) = (reply.seconds, reply.values, reply.count);
        }
        best.runs += 1;
        spent += reply.seconds;
    }
    Ok(best)
}

pub(crate) const RULE: &str = "Each time is the best of three runs, of up to fifty while they \
    total under 4 s, and of fewer once they total 12 s.";

fn spawn(command: &mut Command) -> Result<Child> {
    // Without these, every library takes all the cores that the process may use.
    for library in ["OMP", "OPENBLAS", "GOTO", "MKL", "RAYON"] {
        command.env_remove(format!("{library}_NUM_THREADS"));
    }
    let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    Ok(
        child
            .map_err(|error| format!("cannot run {}: {error}", command.get_program().display()))?,
    )
}

/// Waits for a successful end, and gives the peak of resident memory, mapped files included.
fn finish(mut child: Child, command: &Command) -> Result<u64> {
    drop(child.stdin.take());
    let end = child.wait4()?;
    if !end.status.success() {
        let words = [command.get_program()]
            .into_iter()
            .chain(command.get_args());
        let words: Vec<_> = words.map(|word| word.to_string_lossy()).collect();
        return Err(format!("`{}` ended with {}", words.join(" "), end.status).into());
    }
    Ok(end.rusage.maxrss)
}

/// What a command prints, and its peak memory.
pub(crate) fn output(command: &mut Command) -> Result<(String, u64)> {
    let mut child = spawn(command)?;
    let text = io::read_to_string(child.stdout.take().ok_or("no pipe")?)?;
    Ok((text, finish(child, command)?))
}

/// Measures a process that times itself: it answers each line with a [`Reply`].
pub(crate) fn worker(command: &mut Command, limit: usize) -> Result<Run> {
    let mut child = spawn(command)?;
    let mut requests = child.stdin.take().ok_or("no pipe")?;
    let mut replies = BufReader::new(child.stdout.take().ok_or("no pipe")?).lines();
    let best = best_of(limit, || {
        writeln!(requests)?;
        Ok(serde_json::from_str(&replies.next().ok_or("no reply")??)?)
    });
    drop(requests);
    let peak_bytes = Some(finish(child, command)?);
    Ok(Run {
        peak_bytes,
        ..best?
    })
}

/// Measures a program from its start to its exit. Its answer is what `--json` prints, if asked for.
pub(crate) fn program(command: &mut Command, limit: usize) -> Result<Run> {
    let answers = command.get_args().any(|word| word == "--json");
    let mut peak_bytes = None;
    let best = best_of(limit, || {
        let start = Instant::now();
        let (text, peak) = output(command)?;
        let seconds = start.elapsed().as_secs_f64();
        peak_bytes = peak_bytes.max(Some(peak));
        // A warning need be shown only once.
        command.stderr(Stdio::null());
        let reply = if answers {
            serde_json::from_str(&text)?
        } else {
            Reply::default()
        };
        Ok(Reply { seconds, ..reply })
    })?;
    Ok(Run { peak_bytes, ..best })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn best(times: &[f64]) -> (f64, usize) {
        let mut times = times.iter().cycle();
        let reply = || {
            Ok(Reply {
                seconds: *times.next().unwrap(),
                ..Reply::default()
            })
        };
        let run = best_of(20, reply).unwrap();
        (run.seconds, run.runs)
    }

    #[test]
    fn short_jobs_are_repeated_more_often() {
        assert_eq!(best(&[0.03, 0.01, 0.02]), (0.01, 20));
        assert_eq!(best(&[3.0, 2.0, 2.5]), (2.0, 3));
        assert_eq!(best(&[8.0, 7.0]), (7.0, 2));
        assert_eq!(best(&[47.0]), (47.0, 1));
    }

    #[cfg(unix)]
    #[test]
    fn a_worker_that_fails_after_its_answer_is_an_error() {
        let measure = |status: u8| {
            let reply = r#"{"seconds": 2, "values": [[1, 0]]}"#;
            let script = format!("while read _; do echo '{reply}'; done; exit {status}");
            worker(Command::new("sh").args(["-c", &script]), 20)
        };
        let run = measure(0).unwrap();
        assert_eq!((run.runs, run.values), (3, vec![[1.0, 0.0]]));
        assert!(run.peak_bytes > Some(100_000));
        assert!(measure(3).is_err_and(|error| error.to_string().contains("status: 3")));
    }
}
