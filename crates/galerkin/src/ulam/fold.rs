//! Counts the transitions between boxes.

use ndarray::{Array2, ArrayView2};

use super::tally::{Count, OUTSIDE, Tally};
use super::{Ulam, UlamModel};
use crate::fold::fingerprint;
use crate::pairs::RunningSurvey;
use crate::{Chunk, Error, Fold, Result, Statistics, Survey, check};

/// The running statistics of [`Ulam`]: sparse transition counts.
#[derive(Clone, Debug)]
pub struct UlamFold {
    ulam: Ulam,
    survey: RunningSurvey,
    tally: Tally,
}

impl UlamFold {
    pub(super) fn new(ulam: &Ulam, survey: &Survey) -> Self {
        Self {
            ulam: ulam.clone(),
            survey: RunningSurvey::new(survey),
            tally: Tally::new(ulam.partition.len()),
        }
    }

    fn fingerprint(&self) -> f64 {
        let partition = &self.ulam.partition;
        fingerprint(
            &partition.description(),
            partition.centers_of(&[0, partition.len() - 1]),
        )
    }
}

impl Fold for UlamFold {
    type Output = UlamModel;

    fn push(&mut self, chunk: Chunk<'_>) -> Result<()> {
        check::size(
            "the number of columns of the data",
            chunk.dim(),
            self.ulam.partition.dim(),
        )?;
        self.survey.push(chunk)?;
        for piece in chunk.pieces(4096) {
            let [from, to] = [piece.x, piece.y].map(|points| {
                let mut boxes = vec![None; points.nrows()];
                self.ulam.partition.locate_into(points, &mut boxes);
                boxes
                    .into_iter()
                    .map(|index| index.map_or(OUTSIDE, |index| index as u32))
            });
            let weighted = from
                .zip(to)
                .zip(piece.weights())
                .filter(|&(_, weight)| weight > 0.0);
            self.tally
                .extend(weighted.map(|((from, to), weight)| Count {
                    from,
                    to,
                    pairs: 1,
                    weight,
                }));
        }
        Ok(())
    }

    fn into_statistics(self) -> Result<Statistics> {
        let mut statistics = Statistics::tagged(self.fingerprint());
        self.survey.write(&mut statistics)?;
        statistics.extend(
            self.tally
                .into_counts()
                .iter()
                .flat_map(|c| [c.from.into(), c.to.into(), c.pairs as f64, c.weight]),
        );
        Ok(statistics)
    }

    fn absorb(&mut self, statistics: &Statistics) -> Result<()> {
        let mut reader = statistics.reader(self.fingerprint())?;
        self.survey.absorb(&mut reader)?;
        let (counts, rest) = reader.rest().as_chunks::<4>();
        let known = |index: f64| {
            index == f64::from(OUTSIDE) || (index as usize) < self.ulam.partition.len()
        };
        if !rest.is_empty()
            || !counts
                .iter()
                .all(|&[from, to, ..]| known(from) && known(to))
        {
            return Err(Error::ForeignStatistics);
        }
        self.tally
            .extend(counts.iter().map(|&[from, to, pairs, weight]| Count {
                from: from as u32,
                to: to as u32,
                pairs: pairs as usize,
                weight,
            }));
        Ok(())
    }

    fn products(
        &self,
        statistics: &Statistics,
        test: ArrayView2<f64>,
        trial: ArrayView2<f64>,
    ) -> Result<Option<[Array2<f64>; 2]>> {
        let mut fold = Self {
            tally: Tally::new(self.ulam.partition.len()),
            ..self.clone()
        };
        fold.absorb(statistics)?;
        // The functions vanish in the boxes that are no states of the chain.
        let state = |index: u32| {
            Some(index as usize)
                .filter(|&i| index != OUTSIDE && trial.row(i).iter().any(|&v| v != 0.0))
        };
        let mut sums = [(); 2].map(|()| Array2::zeros((test.ncols(), trial.ncols())));
        for count in fold.tally.into_counts() {
            let (from, to) = (state(count.from), state(count.to));
            let ways = [(from, to), (to, from)];
            for &(from, to) in &ways[..1 + usize::from(self.ulam.reversible)] {
                let Some(from) = from.filter(|_| to.is_some() || self.ulam.open) else {
                    continue;
                };
                for (sum, end) in sums.iter_mut().zip([from].into_iter().chain(to)) {
                    for (mut row, z) in sum.rows_mut().into_iter().zip(test.row(from)) {
                        row.scaled_add(count.weight * z, &trial.row(end));
                    }
                }
            }
        }
        Ok(Some(sums))
    }

    fn finish(self) -> Result<UlamModel> {
        UlamModel::new(self.ulam, self.survey.finish()?, self.tally)
    }
}
