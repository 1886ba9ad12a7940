//! A first look at the data: its size, its bounds and a sample.

use std::ops::Range;
use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, AsArray, Ix2};
use transferop_simd::vectorize;

use super::chunk::Chunk;
use super::sample::Sample;
use crate::{Error, Fold, Result, Statistics, Warning, check};

/// The usual size of the sample, and the most numbers that it may hold.
const SAMPLE_POINTS: usize = 4096;
const SAMPLE_VALUES: usize = 1 << 20;

/// What an estimator must know before it folds: dimension, bounds, lag time and a sample of points.
///
/// The sample holds the distinct starting points with the smallest hashes. It is as good as a random
/// one, yet does not depend on the order of the data or on how it was shared among processes.
/// Clones are cheap.
#[derive(Clone, Debug)]
pub struct Survey {
    pub(crate) pairs: usize,
    /// The number of pairs that the ranks before this one hold.
    pub(crate) offset: usize,
    pub(crate) lag_time: f64,
    /// The period of each coordinate that is an angle.
    pub(crate) periods: Arc<[Option<f64>]>,
    /// The bounds of the starting points alone.
    pub(crate) start_bounds: Arc<[Range<f64>]>,
    pub(crate) bounds: Arc<[Range<f64>]>,
    pub(crate) sample: Arc<Array2<f64>>,
    pub(crate) sample_weights: Arc<Array1<f64>>,
    pub(crate) warnings: Vec<Warning>,
    /// Whether the data is yet to come.
    pub(crate) stand_in: bool,
    /// The total weight of the pairs that start at the points of the sample.
    pub(crate) sample_mass: f64,
    /// Whether a fold that starts from this survey will be given exactly these pairs.
    pub(crate) promised: bool,
}

impl Survey {
    /// A survey of some points (m × d) that stand in for data yet to come, with lag time 1.
    ///
    /// Points that cover the data poorly cost speed, and leave the accuracy of a QR factorisation.
    /// Data that can be read twice has a survey of its own: [`Pairs::survey`](crate::Pairs::survey).
    ///
    /// # Errors
    ///
    /// If there are no points, or an entry is not finite.
    pub fn of<'a>(points: impl AsArray<'a, f64, Ix2>) -> Result<Self> {
        let points = points.into();
        Ok(Self {
            stand_in: true,
            ..Self::of_chunk(Chunk::new(points, points)?)?
        })
    }

    /// The same survey with another time between a point and its image.
    ///
    /// # Errors
    ///
    /// If `lag_time` is not positive and finite.
    pub fn at_lag_time(self, lag_time: f64) -> Result<Self> {
        check::positive("the lag time", lag_time)?;
        Ok(Self { lag_time, ..self })
    }

    /// The same survey, for a fold that will be given all of its pairs.
    pub(crate) fn promised(self) -> Self {
        Self {
            promised: true,
            ..self
        }
    }

    pub(crate) fn of_chunk(chunk: Chunk) -> Result<Self> {
        let mut fold = SurveyFold::new(None);
        fold.push(chunk)?;
        fold.finish()
    }

    /// The volume of `start_bounds`, if μ is exactly uniform on them. Only the survey of a known
    /// system says so, by having no pairs.
    pub(crate) fn uniform_volume(&self) -> Option<f64> {
        let lengths = self
            .start_bounds
            .iter()
            .map(|range| range.end - range.start);
        (self.pairs == 0).then(|| lengths.product())
    }

    /// The number of pairs.
    pub fn pairs(&self) -> usize {
        self.pairs
    }

    /// The dimension of the state, d.
    pub fn dim(&self) -> usize {
        self.bounds.len()
    }

    /// The time between a point and its image.
    pub fn lag_time(&self) -> f64 {
        self.lag_time
    }

    /// The least and the greatest value of each coordinate, over points and images.
    pub fn bounds(&self) -> &[Range<f64>] {
        &self.bounds
    }

    /// The same over the starting points alone.
    pub fn start_bounds(&self) -> &[Range<f64>] {
        &self.start_bounds
    }

    /// Distinct starting points, n × d, in random order: up to 4,096, or fewer if d is above 256.
    pub fn sample(&self) -> ArrayView2<'_, f64> {
        self.sample.view()
    }

    /// The share of the sampling measure that each point of the sample stands for. They sum to 1.
    pub fn sample_weights(&self) -> ArrayView1<'_, f64> {
        self.sample_weights.view()
    }

    /// What was left out of the pairs.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// Gathers a [`Survey`].
#[derive(Clone, Debug, Default)]
pub(crate) struct SurveyFold {
    /// The size of the sample, if not the usual one.
    capacity: Option<usize>,
    pub(super) pairs: usize,
    x_bounds: Vec<Range<f64>>,
    y_bounds: Vec<Range<f64>>,
    /// Made once the dimension is known.
    sample: Option<Sample>,
    /// The number and length of each trajectory that gave no pair.
    pub(super) short: Vec<(usize, usize)>,
}

impl SurveyFold {
    pub(crate) fn new(capacity: Option<usize>) -> Self {
        Self {
            capacity,
            ..Self::default()
        }
    }

    fn agree_on_dim(&mut self, dim: usize) -> Result<()> {
        if self.x_bounds.is_empty() {
            self.x_bounds = vec![f64::INFINITY..f64::NEG_INFINITY; dim];
            self.y_bounds = self.x_bounds.clone();
        }
        check::size(
            "the number of columns of later data",
            dim,
            self.x_bounds.len(),
        )
    }

    fn offer<'a>(&mut self, points: impl Iterator<Item = (&'a [f64], f64)>) {
        let dim = self.x_bounds.len();
        let capacity = self
            .capacity
            .unwrap_or((SAMPLE_VALUES / dim).clamp(16, SAMPLE_POINTS));
        self.sample
            .get_or_insert_with(|| Sample::new(dim, capacity))
            .offer(points);
    }

    fn no_pairs(&self) -> Error {
        let reason = match self.short.iter().map(|&(_, frames)| frames).max() {
            _ if self.pairs > 0 => "every weight is zero".into(),
            Some(frames) if frames > 0 => {
                format!(
                    "the longest trajectory has {frames} frames, and the lag must be less than that"
                )
            }
            _ => "the data is empty".into(),
        };
        Error::NoPairs { reason }
    }
}

/// Widens `bounds` to hold the rows of a row-major array of finite numbers.
fn widen(bounds: &mut [Range<f64>], values: &[f64]) {
    if bounds.len() >= 256 {
        for row in values.chunks_exact(bounds.len()) {
            for (range, &v) in bounds.iter_mut().zip(row) {
                range.start = if v < range.start { v } else { range.start };
                range.end = if v > range.end { v } else { range.end };
            }
        }
        return;
    }
    // Several rows at a time, so that the inner loop is long enough to vectorise for small d.
    let width = bounds.len() * (128 / bounds.len()).max(1);
    let (mut low, mut high) = (vec![f64::INFINITY; width], vec![f64::NEG_INFINITY; width]);
    vectorize(
        #[inline(always)]
        || {
            for rows in values.chunks(width) {
                for ((low, high), &v) in low.iter_mut().zip(&mut high).zip(rows) {
                    *low = if v < *low { v } else { *low };
                    *high = if v > *high { v } else { *high };
                }
            }
        },
    );
    for (i, (low, high)) in low.into_iter().zip(high).enumerate() {
        let range = &mut bounds[i % bounds.len()];
        *range = range.start.min(low)..range.end.max(high);
    }
}

impl Fold for SurveyFold {
    type Output = Survey;

    fn push(&mut self, chunk: Chunk<'_>) -> Result<()> {
        self.agree_on_dim(chunk.dim())?;
        self.pairs += chunk.len();
        let (x, y) = (chunk.x.as_standard_layout(), chunk.y.as_standard_layout());
        let (x, y) = (
            x.as_slice().unwrap_or_default(),
            y.as_slice().unwrap_or_default(),
        );
        widen(&mut self.x_bounds, x);
        widen(&mut self.y_bounds, y);
        self.offer(x.chunks_exact(chunk.dim()).zip(chunk.weights()));
        Ok(())
    }

    fn into_statistics(self) -> Result<Statistics> {
        let mut statistics = Statistics::tagged(0.0);
        statistics.extend([self.short.len(), self.pairs, self.x_bounds.len()].map(|n| n as f64));
        statistics.extend(
            self.short
                .iter()
                .flat_map(|&(index, frames)| [index as f64, frames as f64]),
        );
        for bounds in [self.x_bounds, self.y_bounds] {
            statistics.extend(
                bounds
                    .iter()
                    .map(|range| range.start)
                    .chain(bounds.iter().map(|range| range.end)),
            );
        }
        statistics.extend(self.sample.into_iter().flat_map(Sample::into_rows));
        Ok(statistics)
    }

    fn absorb(&mut self, statistics: &Statistics) -> Result<()> {
        let mut reader = statistics.reader(0.0)?;
        let (short, pairs, dim) = (reader.count()?, reader.count()?, reader.count()?);
        for _ in 0..short {
            self.short.push((reader.count()?, reader.count()?));
        }
        if pairs > 0 {
            self.agree_on_dim(dim)?;
            self.pairs += pairs;
            widen(&mut self.x_bounds, reader.take(2 * dim)?);
            widen(&mut self.y_bounds, reader.take(2 * dim)?);
            self.offer(
                reader
                    .rest()
                    .chunks_exact(dim + 1)
                    .map(|row| (&row[..dim], row[dim])),
            );
        }
        Ok(())
    }

    fn finish(mut self) -> Result<Survey> {
        let rows = self.sample.take().map_or_else(Vec::new, Sample::into_rows);
        if rows.is_empty() {
            return Err(self.no_pairs());
        }
        let dim = self.x_bounds.len();
        let weights: Array1<f64> = rows.chunks_exact(dim + 1).map(|row| row[dim]).collect();
        let both = self
            .x_bounds
            .iter()
            .zip(self.y_bounds)
            .map(|(x, y)| x.start.min(y.start)..x.end.max(y.end));
        Ok(Survey {
            pairs: self.pairs,
            offset: 0,
            lag_time: 1.0,
            periods: vec![None; dim].into(),
            bounds: both.collect(),
            start_bounds: self.x_bounds.into(),
            sample: Arc::new(Array2::from_shape_fn((weights.len(), dim), |(i, j)| {
                rows[i * (dim + 1) + j]
            })),
            sample_weights: Arc::new(&weights / weights.sum()),
            warnings: Vec::new(),
            stand_in: false,
            sample_mass: weights.sum(),
            promised: false,
        })
    }
}
