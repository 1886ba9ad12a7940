//! Measuring child processes: their time, and the peak of resident memory.

use std::io::{self, BufRead, BufReader, Lines, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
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

/// What several runs come to.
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

/// Times a job on little data and on ten times as much, in at most `limit` rounds, and gives the round of
/// median ratio. Ten small runs surround each large one, so that a busy host slows both alike.
fn side_by_side(limit: usize, mut once: impl FnMut(usize) -> Result<Reply>) -> Result<[Run; 2]> {
    let counts = [once(0)?.count, once(1)?.count];
    let (mut rounds, mut spent) = (Vec::new(), 0.0);
    while rounds.len() < limit && (rounds.len() < 5 || spent < 8.0) {
        let mut sums = [0.0; 2];
        for size in [0, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0] {
            sums[size] += once(size)?.seconds;
        }
        spent += sums[0] + sums[1];
        rounds.push([sums[0] / 10.0, sums[1]]);
    }
    rounds.sort_by(|a, b| (a[1] / a[0]).total_cmp(&(b[1] / b[0])));
    Ok([0, 1].map(|size| Run {
        seconds: rounds[rounds.len() / 2][size],
        runs: rounds.len(),
        count: counts[size],
        ..Run::default()
    }))
}

pub(crate) const RULE: &str = "Each time is the best of three runs, of up to fifty while they \
    total under 4 s, and of fewer once they total 12 s. For ten times the data, ten small runs \
    surround each large one, and the median of at least five such rounds counts.";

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

/// Something to be timed again and again.
pub(crate) struct Contestant {
    command: Command,
    /// A process that times itself: it answers each line with a [`Reply`].
    worker: Option<(Child, Lines<BufReader<ChildStdout>>)>,
    peak_bytes: Option<u64>,
}

impl Contestant {
    pub(crate) fn worker(mut command: Command) -> Result<Self> {
        let mut child = spawn(&mut command)?;
        let replies = BufReader::new(child.stdout.take().ok_or("no pipe")?).lines();
        Ok(Self {
            worker: Some((child, replies)),
            ..Self::program(command)
        })
    }

    /// A program, from its start to its exit. Its answer is what `--json` prints, if asked for.
    pub(crate) fn program(command: Command) -> Self {
        Self {
            command,
            worker: None,
            peak_bytes: None,
        }
    }

    /// The best of at most `limit` runs.
    pub(crate) fn best(mut self, limit: usize) -> Result<Run> {
        let best = best_of(limit, || self.once());
        let peak_bytes = self.retire()?;
        Ok(Run {
            peak_bytes,
            ..best?
        })
    }

    /// The times of one job on little data and on ten times as much.
    pub(crate) fn tenfold(mut both: [Self; 2], limit: usize) -> Result<[Run; 2]> {
        let runs = side_by_side(limit, |size| both[size].once());
        let [small, large] = both.map(Self::retire);
        let (peaks, mut runs) = ([small?, large?], runs?);
        [runs[0].peak_bytes, runs[1].peak_bytes] = peaks;
        Ok(runs)
    }

    fn once(&mut self) -> Result<Reply> {
        if let Some((child, replies)) = &mut self.worker {
            writeln!(child.stdin.as_mut().ok_or("no pipe")?)?;
            return Ok(serde_json::from_str(&replies.next().ok_or("no reply")??)?);
        }
        let start = Instant::now();
        let (text, peak) = output(&mut self.command)?;
        let seconds = start.elapsed().as_secs_f64();
        self.peak_bytes = self.peak_bytes.max(Some(peak));
        // A warning need be shown only once.
        self.command.stderr(Stdio::null());
        let reply = if self.command.get_args().any(|word| word == "--json") {
            serde_json::from_str(&text)?
        } else {
            Reply::default()
        };
        Ok(Reply { seconds, ..reply })
    }

    /// Ends a worker, and gives the peak of resident memory.
    fn retire(self) -> Result<Option<u64>> {
        match self.worker {
            Some((child, _replies)) => finish(child, &self.command).map(Some),
            None => Ok(self.peak_bytes),
        }
    }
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

    #[test]
    fn a_host_that_slows_down_does_not_change_the_growth() {
        for growth in [10.0, 13.0] {
            let mut slowness = 1.0;
            let once = |size: usize| {
                slowness += 0.05;
                Ok(Reply {
                    seconds: slowness * [1.0, growth][size],
                    ..Reply::default()
                })
            };
            let [small, large] = side_by_side(20, once).unwrap();
            assert!((large.seconds / small.seconds - growth).abs() < 1e-9);
        }
    }

    #[cfg(unix)]
    #[test]
    fn a_worker_that_fails_after_its_answer_is_an_error() {
        let measure = |status: u8| {
            let reply = r#"{"seconds": 2, "values": [[1, 0]]}"#;
            let script = format!("while read _; do echo '{reply}'; done; exit {status}");
            let mut command = Command::new("sh");
            command.args(["-c", &script]);
            Contestant::worker(command)?.best(20)
        };
        let run = measure(0).unwrap();
        assert_eq!((run.runs, run.values), (3, vec![[1.0, 0.0]]));
        assert!(run.peak_bytes > Some(100_000));
        assert!(measure(3).is_err_and(|error| error.to_string().contains("status: 3")));
    }
}
