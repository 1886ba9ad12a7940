//! From transition counts to a Markov chain on the boxes that the data supports.

use transferop_spectral::SparseMatrix;

use super::Ulam;
use super::tally::{Count, OUTSIDE, Tally};
use crate::{Error, Result, Warning};

/// A chain whose states are some of the partition's boxes.
pub(super) struct Chain {
    /// The box of each state, ascending.
    pub(super) boxes: Vec<usize>,
    pub(super) transitions: SparseMatrix,
    /// D^½ P D^−½ with D = diag(`outflow`), if the chain is reversible.
    pub(super) symmetric: Option<SparseMatrix>,
    /// Whether mass leaves the chain from each state.
    pub(super) leaks: Vec<bool>,
    /// The weight that starts in each state and counts for it: the denominator of its row.
    pub(super) outflow: Vec<f64>,
    pub(super) pairs: usize,
}

/// Builds the chain, and reports all that it leaves out.
pub(super) fn build(ulam: &Ulam, mut tally: Tally, warnings: &mut Vec<Warning>) -> Result<Chain> {
    if !ulam.reversible
        && let Some(units) = tally.take_units()
    {
        report_outside(&units, ulam.open, warnings)?;
        return assemble(ulam, units, warnings);
    }
    let mut counts = tally.into_counts();
    report_outside(&counts, ulam.open, warnings)?;
    if ulam.reversible {
        // The reversed pairs add weight, but are no further data.
        let reversed = counts.iter().map(|c| Count {
            from: c.to,
            to: c.from,
            pairs: 0,
            weight: c.weight,
        });
        let mut both = Tally::new(ulam.partition.len());
        both.extend(counts.iter().copied().chain(reversed));
        counts = both.into_counts();
    }
    assemble(ulam, counts, warnings)
}

fn source(&count: &(impl Copy + Into<Count>)) -> u32 {
    count.into().from
}

fn target(&count: &(impl Copy + Into<Count>)) -> u32 {
    count.into().to
}

/// The chain of counts that are sorted by source and then by target, and may repeat.
fn assemble(
    ulam: &Ulam,
    mut counts: Vec<impl Copy + Into<Count>>,
    warnings: &mut Vec<Warning>,
) -> Result<Chain> {
    let size = ulam.partition.len();
    counts.truncate(counts.partition_point(|c| source(c) != OUTSIDE));
    let (visited, kept) = support(&counts, size, !ulam.open);

    let boxes: Vec<usize> = (0..size).filter(|&i| kept[i]).collect();
    if boxes.is_empty() {
        let reason = "every path through the boxes ends outside the domain or where the data stops; \
                      use fewer boxes, a wider domain or more data, or keep the model open";
        return Err(Error::NoPairs {
            reason: reason.into(),
        });
    }
    let dropped: Vec<usize> = (0..size).filter(|&i| visited[i] && !kept[i]).collect();
    let empty = size - boxes.len() - dropped.len();
    if !dropped.is_empty() {
        let pairs = counts
            .iter()
            .map(|&c| c.into())
            .filter(|c| c.to != OUTSIDE && !kept[c.to as usize])
            .map(|c| c.pairs)
            .sum();
        warnings.push(Warning::DroppedBoxes {
            boxes: dropped,
            pairs,
        });
    }
    if empty > 0 {
        warnings.push(Warning::EmptyBoxes { empty, boxes: size });
    }

    let mut state = vec![OUTSIDE; size];
    boxes
        .iter()
        .enumerate()
        .for_each(|(i, &index)| state[index] = i as u32);
    let (mut starts, mut outflow, mut leaks, mut pairs) = (vec![0], Vec::new(), Vec::new(), 0);
    let (mut columns, mut weights, mut len) = (vec![0; counts.len()], vec![0.0; counts.len()], 0);
    for row in counts
        .chunk_by(|a, b| source(a) == source(b))
        .filter(|row| kept[source(&row[0]) as usize])
    {
        let (mut total, mut lost, mut last) = (0.0, 0.0, OUTSIDE);
        for count in row.iter().map(|&count| count.into()) {
            let column = state.get(count.to as usize).copied().unwrap_or(OUTSIDE);
            if column != OUTSIDE {
                // Repeats come at random, so a branch on them would often be mispredicted.
                len += usize::from(column != std::mem::replace(&mut last, column));
                columns[len - 1] = column;
                weights[len - 1] += count.weight;
                total += count.weight;
            } else if ulam.open {
                lost += count.weight;
            } else {
                continue;
            }
            pairs += count.pairs;
        }
        starts.push(len);
        outflow.push(total + lost);
        leaks.push(total + lost > total);
    }
    drop(counts);
    columns.truncate(len);
    weights.truncate(len);
    let symmetric = ulam.reversible.then(|| {
        let roots: Vec<_> = outflow.iter().map(|total| total.sqrt()).collect();
        divided(starts.clone(), columns.clone(), weights.clone(), |i, j| {
            roots[i] * roots[j]
        })
    });
    Ok(Chain {
        symmetric: symmetric.transpose()?,
        transitions: divided(starts, columns, weights, |i, _| outflow[i])?,
        boxes,
        leaks,
        outflow,
        pairs,
    })
}

/// The matrix of these compressed rows, with entry (i, j) divided by `divisor(i, j)`.
fn divided(
    starts: Vec<usize>,
    columns: Vec<u32>,
    mut values: Vec<f64>,
    divisor: impl Fn(usize, usize) -> f64,
) -> Result<SparseMatrix> {
    for (i, &[start, end]) in starts.array_windows().enumerate() {
        for (value, &j) in values[start..end].iter_mut().zip(&columns[start..end]) {
            *value /= divisor(i, j as usize);
        }
    }
    Ok(SparseMatrix::from_csr(
        starts.len() - 1,
        starts,
        columns,
        values,
    )?)
}

fn report_outside(
    counts: &[impl Copy + Into<Count>],
    open: bool,
    warnings: &mut Vec<Warning>,
) -> Result<()> {
    let (inside, outside) = counts.split_at(counts.partition_point(|c| source(c) != OUTSIDE));
    let pairs = outside.iter().map(|&c| c.into().pairs).sum();
    if inside.is_empty() {
        let reason = if pairs == 0 {
            "none was pushed".into()
        } else {
            format!("all {pairs} start outside the domain")
        };
        return Err(Error::NoPairs { reason });
    }
    if pairs > 0 {
        warnings.push(Warning::StartsOutside { pairs });
    }
    let (mut pairs, mut lost, mut total) = (0, 0.0, 0.0);
    for count in inside.iter().map(|&count| count.into()) {
        total += count.weight;
        if count.to == OUTSIDE {
            pairs += count.pairs;
            lost += count.weight;
        }
    }
    if pairs > 0 {
        warnings.push(Warning::LostMass {
            pairs,
            fraction: lost / total,
            open,
        });
    }
    Ok(())
}

/// Which boxes the pairs visit, and which start one. If the model is `closed`, only pairs count
/// that end in a box of the second kind.
fn support(
    counts: &[impl Copy + Into<Count>],
    size: usize,
    closed: bool,
) -> (Vec<bool>, Vec<bool>) {
    let (mut visited, mut targets) = (vec![false; size], vec![0_u32; size]);
    for row in counts.chunk_by(|a, b| source(a) == source(b)) {
        let (from, lost) = (
            source(&row[0]),
            row.iter().rev().take_while(|&c| target(c) == OUTSIDE),
        );
        let inside = &row[..row.len() - lost.count()];
        inside
            .iter()
            .for_each(|c| visited[target(c) as usize] = true);
        visited[from as usize] = true;
        targets[from as usize] = if closed { inside } else { row }.len() as u32;
    }
    if closed && (0..size).any(|i| visited[i] && targets[i] == 0) {
        let mut incoming: Vec<_> = counts.iter().map(|c| (target(c), source(c))).collect();
        incoming.sort_unstable();
        let mut dead_ends: Vec<u32> = (0..size as u32)
            .filter(|&i| targets[i as usize] == 0)
            .collect();
        while let Some(dead) = dead_ends.pop() {
            let first = incoming.partition_point(|&(to, _)| to < dead);
            for &(_, from) in incoming[first..].iter().take_while(|&&(to, _)| to == dead) {
                targets[from as usize] -= 1;
                if targets[from as usize] == 0 {
                    dead_ends.push(from);
                }
            }
        }
    }
    (
        visited,
        targets.into_iter().map(|count| count > 0).collect(),
    )
}
