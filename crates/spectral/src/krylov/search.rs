//! The Krylov–Schur iteration: expand, keep the best Schur vectors, and expand again.

use ndarray::{ArrayView2, s};
use num_complex::Complex64;

use super::{arnoldi::Arnoldi, witness::Witness};
use crate::{Result, order, schur::RealSchur};

/// Converged eigenvalues that differ by less than this, relative to the largest, are copies.
pub(super) const SAME: f64 = 1e-9;
/// Moduli that differ by less than this may turn out equal.
const RIVAL: f64 = 1e-5;
/// The iteration is given up after this many restarts in which the residual has not halved.
const PATIENCE: usize = 200;

/// The Ritz values to converge.
#[derive(Clone, Copy)]
enum Goal<'a> {
    Leading(usize),
    Nearest(&'a [Complex64]),
}

/// The Schur form of H with the wanted Ritz values on top.
struct Ritz {
    schur: RealSchur,
    ranks: Vec<Option<usize>>,
    /// The rows that the wanted values take.
    rows: usize,
    found: Found,
}

/// The state of the wanted Ritz values, which are those of Mᵖ.
#[derive(Clone, Default)]
pub(super) struct Found {
    pub values: Vec<Complex64>,
    /// The largest residual as a multiple of what the tolerance allows.
    pub excess: f64,
    /// The size to which tolerances refer.
    pub scale: f64,
    /// Whether a different eigenvalue of the same modulus as the last was left out.
    pub tied: bool,
    /// The modulus of the Ritz value twice as far down the list as the last, relative to the last.
    falloff: f64,
}

impl Found {
    pub(super) fn converged(&self) -> bool {
        self.excess <= 1.0
    }

    fn same(&self, a: Complex64, b: Complex64) -> bool {
        (a - b).norm() <= SAME * self.scale
    }
}

/// What the search for further copies of the eigenvalues came to.
pub(super) enum Copies {
    None,
    /// The leading eigenvalues have changed, and the decomposition holds the new ones.
    More(Found),
    Unknown,
}

pub(super) struct Search<'a> {
    pub arnoldi: Arnoldi<'a>,
    pub tolerance: f64,
    /// The restarts that are allowed in all.
    pub budget: usize,
}

impl Search<'_> {
    /// Converges the leading `count` eigenvalues, on a power of the operator if it `may_raise` it
    /// and that pays, and leaves only their Schur vectors in the decomposition.
    pub(super) fn leading(&mut self, count: usize, may_raise: bool) -> Result<Found> {
        self.arnoldi.start_afresh(None);
        let goal = Goal::Leading(count);
        if may_raise && self.budget > 1 {
            let mut first = self.iterate(goal, 0, None)?;
            match self.best_power(&first.found) {
                _ if first.found.converged() => return Ok(self.keep(first)),
                1 => self.restart(&mut first, None),
                power => {
                    self.keep(first);
                    self.arnoldi.change_power(power);
                    self.arnoldi.work.restarts += 1;
                }
            }
        }
        let ritz = self.iterate(goal, self.budget, None)?;
        Ok(self.keep(ritz))
    }

    /// Converges the eigenvalues that the other side has `found`, starting within its `span`.
    pub(super) fn matching(&mut self, found: &Found, span: ArrayView2<f64>) -> Result<Found> {
        // One starting vector yields one copy of each eigenvalue.
        let groups = order::clusters(&found.values, SAME * found.scale);
        let mut matched = Found::default();
        for copies in 1..=groups.iter().map(Vec::len).max().unwrap_or(0) {
            let members = groups.iter().flat_map(|group| group.iter().take(copies));
            let targets: Vec<_> = members.map(|&i| found.values[i]).collect();
            if targets.len() > self.arnoldi.len() {
                self.arnoldi.start_afresh(Some(span));
                let ritz = self.iterate(Goal::Nearest(&targets), self.budget, None)?;
                let excess = matched.excess.max(ritz.found.excess);
                matched = Found {
                    excess,
                    ..self.keep(ritz)
                };
            }
        }
        Ok(matched)
    }

    /// Looks for a copy of a `found` eigenvalue that would displace the last of the `count`.
    pub(super) fn copies(&mut self, found: &Found, count: usize) -> Result<Copies> {
        let last = found.values[found.values.len() - 1];
        let displaces = |z: &Complex64| z.im >= 0.0 && !found.same(z.conj(), last);
        let suspects = found.values.iter().copied().filter(displaces);
        let mut witness = Witness::new(
            suspects,
            self.arnoldi.len(),
            self.arnoldi.matrix.operator.dim(),
        );
        if witness.is_satisfied() {
            return Ok(Copies::None);
        }
        self.arnoldi.start_afresh(None);
        let ritz = self.iterate(
            Goal::Leading(count),
            self.budget,
            Some((&mut witness, found)),
        )?;
        Ok(match unchanged(found, &ritz.found) {
            true if witness.is_satisfied() => Copies::None,
            false if ritz.found.converged() => Copies::More(self.keep(ritz)),
            _ => Copies::Unknown,
        })
    }

    /// Iterates until the goal is met or `budget` restarts are spent. With a `trial`, the goal is
    /// either to satisfy its witness or to converge to other values than it has found.
    fn iterate(
        &mut self,
        goal: Goal,
        budget: usize,
        mut trial: Option<(&mut Witness, &Found)>,
    ) -> Result<Ritz> {
        let count = match goal {
            Goal::Leading(count) => count,
            Goal::Nearest(targets) => targets.len(),
        };
        let (mut unchecked, mut best, mut stalled) = (0, f64::INFINITY, 0);
        let mut excess = f64::INFINITY;
        loop {
            if self.arnoldi.is_exhausted() {
                self.arnoldi.start_afresh(None);
            }
            self.arnoldi.step()?;
            unchecked += 1;
            let full = self.arnoldi.len() == self.arnoldi.capacity();
            let mut due = full || self.arnoldi.is_exhausted();
            match &mut trial {
                Some((witness, _)) if !witness.is_satisfied() => {
                    witness.step(self.arnoldi.last_column());
                    due |= witness.is_satisfied();
                }
                _ => due |= unchecked >= self.steps_between_checks(excess),
            }
            if !due || self.arnoldi.len() < count {
                continue;
            }
            unchecked = 0;
            let mut ritz = self.ritz(goal)?;
            excess = ritz.found.excess;
            let done = match &trial {
                Some((witness, found)) if unchanged(found, &ritz.found) => witness.is_satisfied(),
                _ => ritz.found.converged(),
            };
            if done || full && (self.arnoldi.work.restarts >= budget || stalled >= PATIENCE) {
                return Ok(ritz);
            }
            if full {
                stalled += 1;
                if ritz.found.excess < 0.5 * best || ritz.found.converged() {
                    (best, stalled) = (ritz.found.excess.max(1.0), 0);
                }
                self.restart(&mut ritz, trial.as_mut().map(|trial| &mut *trial.0));
            }
        }
    }

    fn ritz(&self, goal: Goal) -> Result<Ritz> {
        let mut schur = self.arnoldi.schur()?;
        let all = schur.values();
        let wanted = match goal {
            Goal::Leading(count) => order::leading(&all, true, count),
            Goal::Nearest(targets) => order::matching(targets, &all),
        };
        let values: Vec<_> = wanted.iter().map(|&row| all[row]).collect();
        // A nilpotent operator has no eigenvalue to measure by.
        let scale = order::radius(&all).max(1e-3 * self.arnoldi.norm);
        let last = values[values.len() - 1];

        // Values that nearly tie with the last, elsewhere on its circle, must converge too before
        // their order is known.
        let is_rival = |&row: &usize| {
            matches!(goal, Goal::Leading(_))
                && (all[row].norm() / last.norm() - 1.0).abs() < RIVAL
                && (all[row] - last).norm() > RIVAL * scale
                && !wanted.contains(&row)
        };
        let room = spare(self.arnoldi.capacity(), wanted.len());
        let rivals: Vec<_> = (0..all.len()).filter(is_rival).take(room).collect();
        let mut ranks = vec![None; all.len()];
        wanted.iter().for_each(|&row| ranks[row] = Some(0));
        rivals.iter().for_each(|&row| ranks[row] = Some(1));
        let watched = schur.reorder(&mut ranks);
        let mut rows = 1 + ranks.iter().rposition(|&rank| rank == Some(0)).unwrap_or(0);
        rows += usize::from(schur.splits_at(rows));

        // Errors in a power are magnified by as much as it has shrunk the eigenvalue.
        let shrunk = (last.norm() / scale).powf(1.0 - 1.0 / self.arnoldi.power as f64);
        let allowed = (self.tolerance * shrunk).max(f64::EPSILON) * scale;
        let residuals = self.arnoldi.residuals(&schur, watched);
        let residual = residuals.fold(0.0, |worst, r| r.abs().max(worst));
        let excess = residual / allowed.max(f64::MIN_POSITIVE);
        let further = all[order::ranking(&all, true)[(2 * values.len()).min(all.len() - 1)]];
        let found = Found {
            falloff: further.norm() / last.norm(),
            values,
            excess,
            scale,
            tied: !rivals.is_empty(),
        };
        Ok(Ritz {
            schur,
            ranks,
            rows,
            found,
        })
    }

    /// Keeps the wanted Schur vectors and the leading ones among the rest, whose eigenvalues would
    /// slow the iteration most.
    fn restart(&mut self, ritz: &mut Ritz, witness: Option<&mut Witness>) {
        let (len, rows) = (self.arnoldi.len(), ritz.rows);
        let others = order::leading(&ritz.schur.values()[rows..], true, spare(len, rows));
        ritz.ranks.fill(None);
        ritz.ranks[..rows].fill(Some(0));
        others
            .iter()
            .for_each(|&row| ritz.ranks[rows + row] = Some(1));
        let mut kept = ritz.schur.reorder(&mut ritz.ranks).min(len - 1);
        kept -= usize::from(ritz.schur.splits_at(kept));
        self.arnoldi.truncate(&ritz.schur, kept);
        self.arnoldi.work.restarts += 1;
        if let Some(witness) = witness {
            witness.rotate(ritz.schur.q.slice(s![.., ..kept]));
        }
    }

    /// Keeps the wanted Schur vectors only.
    fn keep(&mut self, ritz: Ritz) -> Found {
        let mut rows = ritz.rows.min(self.arnoldi.capacity() - 1);
        rows -= usize::from(ritz.schur.splits_at(rows));
        self.arnoldi.truncate(&ritz.schur, rows);
        ritz.found
    }

    /// The multiplications of one product and of one orthogonalisation, which run about twice as fast.
    fn costs(&self) -> (f64, f64) {
        let operator = self.arnoldi.matrix.operator;
        let n = operator.dim() as f64;
        let product = operator.cost().map_or(n * n, |cost| cost as f64 + 2.0 * n);
        (product, n * self.arnoldi.capacity() as f64)
    }

    /// Checking costs a Schur form of H, which should stay a small part of the whole, and smaller
    /// still while the last `excess` leaves little hope.
    fn steps_between_checks(&self, excess: f64) -> usize {
        let (product, orthogonalization) = self.costs();
        let step = product * self.arnoldi.power as f64 + orthogonalization;
        let thrift = if excess > 1e4 { 400.0 } else { 100.0 };
        (thrift * (self.arnoldi.len() as f64).powi(3) / step) as usize
    }

    /// The power of the operator at which products outweigh orthogonalisation.
    ///
    /// Powers keep the order of the moduli. A prime merges the fewest roots of unity, and the last
    /// eigenvalue must not sink so far below the first that it loses its digits.
    fn best_power(&self, first: &Found) -> usize {
        let (product, orthogonalization) = self.costs();
        let ratio = first.values[first.values.len() - 1].norm() / first.scale;
        if first.excess * self.tolerance < 1e-6 || !(1e-6..1e6).contains(&first.scale) {
            return 1;
        }
        // Once a power separates the wanted values from the rest, a higher one saves no steps.
        let pays = |power: usize| {
            power as f64 * product <= 8.0 * orthogonalization
                && first.falloff.powi(power as i32) > 0.1
        };
        let safe = |power: usize| ratio.powi(power as i32) >= 2e-4;
        [23, 17, 13, 11, 7, 5, 3]
            .into_iter()
            .find(|&power| pays(power) && safe(power))
            .unwrap_or(1)
    }
}

fn unchanged(before: &Found, after: &Found) -> bool {
    before
        .values
        .iter()
        .zip(&after.values)
        .all(|(&a, &b)| before.same(a, b))
}

/// How many Schur vectors survive a restart beside the `wanted` ones.
fn spare(capacity: usize, wanted: usize) -> usize {
    (capacity - wanted) * 2 / 5
}
