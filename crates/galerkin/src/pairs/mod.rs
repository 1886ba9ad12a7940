//! Snapshot pairs: the one form in which data reaches an estimator.

mod chunk;
mod patches;
mod ranks;
mod running;
mod sample;
mod sink;
mod survey;

use std::fmt;
use std::sync::{Arc, OnceLock};

use ndarray::{Array2, ArrayView1, AsArray, Ix1, Ix2};
use transferop_basis::Dictionary;

pub use self::chunk::Chunk;
pub(crate) use self::chunk::{PairBuffer, append_rows, as_rows, delayed};
pub use self::ranks::Ranks;
pub(crate) use self::running::RunningSurvey;
pub use self::sink::Sink;
pub use self::survey::Survey;
use self::survey::SurveyFold;
use crate::{Error, Fold, Result, SourceError, Warning, check};

type Source<'a> = dyn Fn(&mut Sink<'_>) -> Result<(), SourceError> + Send + Sync + 'a;

/// Snapshot pairs (xᵢ, yᵢ), where yᵢ is the state one lag time after xᵢ.
///
/// `Pairs` owns the lag, the stride, the weights and the boundaries between trajectories, and hands
/// the data to a [`Fold`] in chunks. It copies nothing, and checks data and parameters when they are
/// first used. Clones are cheap.
///
/// ```
/// use transferop_galerkin::Pairs;
/// use transferop_galerkin::ndarray::Array2;
///
/// let (long, short) = (Array2::<f64>::zeros((100, 2)), Array2::zeros((5, 2)));
/// let survey = Pairs::trajectories([&long, &short]).lag(20).dt(0.5).survey()?;
/// assert_eq!((survey.pairs(), survey.lag_time()), (80, 10.0));
/// assert_eq!(survey.warnings().len(), 1); // The short one was skipped.
/// # Ok::<(), transferop_galerkin::Error>(())
/// ```
#[derive(Clone)]
pub struct Pairs<'a> {
    source: Arc<Source<'a>>,
    pub(crate) lag: usize,
    pub(crate) stride: usize,
    delays: usize,
    dt: f64,
    weights: Option<ArrayView1<'a, f64>>,
    periodic: Vec<(usize, f64)>,
    maps: Vec<Arc<dyn Dictionary + 'a>>,
    progress: Option<Arc<dyn Fn(usize) + Send + Sync + 'a>>,
    ranks: Option<&'a dyn Ranks>,
    survey: Arc<OnceLock<Survey>>,
}

impl<'a> Pairs<'a> {
    /// Points and their images: row i of `y` is the image of row i of `x`. Both are m × d.
    pub fn new(x: impl AsArray<'a, f64, Ix2>, y: impl AsArray<'a, f64, Ix2>) -> Self {
        let (x, y) = (x.into(), y.into());
        Self::stream(move |sink| Ok(sink.pairs(x, y)?))
    }

    /// The pairs of one trajectory, with a frame in each row.
    pub fn trajectory(frames: impl AsArray<'a, f64, Ix2>) -> Self {
        Self::trajectories([frames])
    }

    /// The pairs of several trajectories. No pair spans two of them.
    pub fn trajectories(
        trajectories: impl IntoIterator<Item = impl AsArray<'a, f64, Ix2>>,
    ) -> Self {
        let trajectories: Vec<_> = trajectories.into_iter().map(Into::into).collect();
        Self::stream(move |sink| {
            for (index, &frames) in trajectories.iter().enumerate() {
                sink.begin(index)?;
                sink.frames(frames)?;
            }
            Ok(())
        })
    }

    /// Data that need not fit in memory.
    ///
    /// `source` is called once for each pass, and must put the same data into the [`Sink`] each time.
    /// A fit takes two passes, a quick [survey](Self::survey) and the fold. For data that can be read
    /// only once, drive a [`Fold`] yourself.
    pub fn stream(
        source: impl Fn(&mut Sink<'_>) -> Result<(), SourceError> + Send + Sync + 'a,
    ) -> Self {
        Self {
            source: Arc::new(source),
            lag: 1,
            stride: 1,
            delays: 1,
            dt: 1.0,
            weights: None,
            periodic: Vec::new(),
            maps: Vec::new(),
            progress: None,
            ranks: None,
            survey: Arc::default(),
        }
    }

    /// Pairs frame t with frame t + `lag`. At least 1, which is the default.
    #[must_use]
    pub fn lag(self, lag: usize) -> Self {
        Self {
            lag,
            ..self.changed()
        }
    }

    /// Starts a pair only at every `stride`-th frame. At least 1, which is the default.
    ///
    /// The lag still counts all frames, so a stride saves work and leaves the lag time as it is.
    #[must_use]
    pub fn stride(self, stride: usize) -> Self {
        Self {
            stride,
            ..self.changed()
        }
    }

    /// Takes `delays` consecutive frames, the earliest first, as one state of `delays` · d coordinates.
    ///
    /// At least 1, which is the default and leaves the frames as they are. A trajectory then gives
    /// `delays` − 1 pairs fewer.
    #[must_use]
    pub fn delays(self, delays: usize) -> Self {
        Self {
            delays,
            ..self.changed()
        }
    }

    /// The time between frames, or between a point and its image. Positive; the default is 1.
    #[must_use]
    pub fn dt(self, dt: f64) -> Self {
        Self {
            dt,
            ..self.changed()
        }
    }

    /// One weight for each given pair, or for each frame of all trajectories in turn.
    ///
    /// A pair has the weight of its first frame. Weights are finite and not negative.
    #[must_use]
    pub fn weights(self, weights: impl AsArray<'a, f64, Ix1>) -> Self {
        Self {
            weights: Some(weights.into()),
            ..self.changed()
        }
    }

    /// Declares a coordinate an angle, so that its forecasts are circular means and Lebesgue measure
    /// covers its whole circle. The dictionary, partition or kernel has to be periodic as well.
    #[must_use]
    pub fn periodic(mut self, axis: usize, period: f64) -> Self {
        self.periodic.push((axis, period));
        self.changed()
    }

    /// Replaces every state x by the values of the functions `coordinates` there, as the data streams by.
    ///
    /// A state with [`delays`](Self::delays) is mapped whole. The new coordinates are no angles, unless
    /// [`periodic`](Self::periodic) follows.
    #[must_use]
    pub fn map(mut self, coordinates: impl Dictionary + 'a) -> Self {
        self.maps.push(Arc::new(coordinates));
        self.periodic.clear();
        self.changed()
    }

    /// Calls `report` now and then with the number of pairs that the current pass has seen.
    #[must_use]
    pub fn progress(self, report: impl Fn(usize) + Send + Sync + 'a) -> Self {
        Self {
            progress: Some(Arc::new(report)),
            ..self
        }
    }

    /// Makes these pairs one process's share of a larger whole.
    ///
    /// Every pass then ends with a merge over all `ranks`, so all must make the same calls in the same
    /// order, and all get the same result. A share may be empty. If one rank fails, the others get
    /// [`Error::RankFailed`].
    #[must_use]
    pub fn distributed(self, ranks: &'a dyn Ranks) -> Self {
        Self {
            ranks: Some(ranks),
            ..self.changed()
        }
    }

    fn changed(self) -> Self {
        Self {
            survey: Arc::default(),
            ..self
        }
    }

    /// The size, bounds and a sample of the data. The first call takes a pass, and later ones none.
    ///
    /// # Errors
    ///
    /// As [`fold`](Self::fold), and if there are no pairs.
    pub fn survey(&self) -> Result<Survey> {
        if let Some(survey) = self.survey.get() {
            return Ok(survey.clone());
        }
        let survey = self.surveys(&[self.lag])?.remove(0);
        Ok(self.survey.get_or_init(|| survey).clone())
    }

    /// Pushes every pair into a copy of the `empty` fold.
    ///
    /// # Errors
    ///
    /// If a parameter is out of range, the data is not finite or changes its dimension, the source
    /// fails, or the fold does.
    pub fn fold<F: Fold>(&self, empty: &F) -> Result<F> {
        Ok(self
            .fold_lags(&[self.lag], std::slice::from_ref(empty))?
            .remove(0))
    }

    /// One pass that fills a copy of `empty[i]` with the pairs at `lags[i]`.
    pub(crate) fn fold_lags<F: Fold>(&self, lags: &[usize], empty: &[F]) -> Result<Vec<F>> {
        let mut folds = empty.to_vec();
        let pass = self.pass(lags, &mut folds);
        self.reduce(empty, pass.map(|_| folds))
    }

    /// One pass that surveys the pairs at each lag.
    pub(crate) fn surveys(&self, lags: &[usize]) -> Result<Vec<Survey>> {
        self.sized_surveys(lags, None)
    }

    /// As [`surveys`](Self::surveys), with samples of `capacity` points instead of the usual number.
    pub(crate) fn sized_surveys(
        &self,
        lags: &[usize],
        capacity: Option<usize>,
    ) -> Result<Vec<Survey>> {
        let empty = vec![SurveyFold::new(capacity); lags.len()];
        let mut folds = empty.clone();
        let local = self.pass(lags, &mut folds).map(|short| {
            for (fold, &lag) in folds.iter_mut().zip(lags) {
                let needed = lag.saturating_add(self.delays);
                fold.short
                    .extend(short.iter().filter(|&&(_, frames)| frames < needed));
            }
            folds
        });
        let own = local.iter().flatten().map(|fold| fold.pairs).collect();
        let folds = self.reduce(&empty, local)?;
        let finish = |((fold, &lag), offset)| {
            Ok(Survey {
                offset,
                ..self.annotate(fold, lag)?
            })
        };
        let offsets = ranks::offsets(self.ranks, own);
        folds
            .into_iter()
            .zip(lags)
            .zip(offsets)
            .map(finish)
            .collect()
    }

    /// Finishes a survey, and adds what only the parameters know.
    fn annotate(&self, fold: SurveyFold, lag: usize) -> Result<Survey> {
        let mut trajectories: Vec<_> = fold.short.iter().map(|&(index, _)| index).collect();
        trajectories.sort_unstable();
        let mut survey = fold.finish().map_err(|error| match error {
            Error::NoPairs { reason } if self.delays > 1 => Error::NoPairs {
                reason: format!("{reason}; {} delays lengthen the lag", self.delays),
            },
            other => other,
        })?;
        survey.lag_time = lag as f64 * self.dt;
        if !trajectories.is_empty() {
            survey
                .warnings
                .push(Warning::ShortTrajectories { trajectories, lag });
        }
        // A map takes the delayed states whole.
        let delays = if self.maps.is_empty() { self.delays } else { 1 };
        let dim = survey.dim() / delays;
        let mut periods = vec![None; dim];
        for &(axis, period) in &self.periodic {
            check::positive("the period", period)?;
            let out_of_range =
                || Error::parameter("the periodic axis", axis, format!("below {dim}"));
            *periods.get_mut(axis).ok_or_else(out_of_range)? = Some(period);
        }
        survey.periods = periods.repeat(delays).into();
        Ok(survey)
    }

    fn pass<F: Fold>(&self, lags: &[usize], folds: &mut [F]) -> Result<Vec<(usize, usize)>> {
        check::at_least_one("the number of lags", lags.len())?;
        lags.iter()
            .try_for_each(|&lag| check::at_least_one("the lag", lag))?;
        check::at_least_one("the stride", self.stride)?;
        check::at_least_one("the number of delays", self.delays)?;
        check::positive("dt", self.dt)?;
        self.weights.map_or(Ok(()), check::weights)?;

        let mut seen = 0;
        let mut visit = |lag: usize, chunk: Chunk<'_>| {
            push_mapped(&mut folds[lag], chunk, &self.maps)?;
            if let (0, Some(report)) = (lag, &self.progress) {
                seen += chunk.len();
                report(seen);
            }
            Ok(())
        };
        let mut sink = Sink::new(
            lags,
            self.stride,
            self.weights.as_ref().map(|w| w.view()),
            &mut visit,
        );
        sink.delays = self.delays;
        // Our own errors come back boxed by the source's `?`.
        (self.source)(&mut sink)
            .map_err(|error| error.downcast().map_or_else(Error::Source, |ours| *ours))?;
        sink.close()
    }

    fn reduce<F: Fold>(&self, empty: &[F], local: Result<Vec<F>>) -> Result<Vec<F>> {
        let Some(ranks) = self.ranks else {
            return local;
        };
        match local {
            Ok(folds) => empty
                .iter()
                .zip(folds)
                .map(|(empty, fold)| ranks::all_reduce(ranks, empty, Ok(fold)))
                .collect(),
            // The other ranks stop at the first merge that fails.
            Err(error) => match empty.first() {
                Some(empty) => ranks::all_reduce(ranks, empty, Err(error)).map(|fold| vec![fold]),
                None => Err(error),
            },
        }
    }
}

/// Pushes the images of a chunk under each of `maps` in turn.
fn push_mapped(
    fold: &mut impl Fold,
    chunk: Chunk,
    maps: &[Arc<dyn Dictionary + '_>],
) -> Result<()> {
    let Some((map, rest)) = maps.split_first() else {
        return fold.push(chunk);
    };
    check::size("the number of columns of the data", chunk.dim(), map.dim())?;
    for piece in chunk.pieces(((1 << 18) / map.len().max(1)).max(1)) {
        let (x, y) = (map.eval(piece.x)?, map.eval(piece.y)?);
        let weights = piece.weights.as_ref().map(|weights| weights.view());
        push_mapped(
            fold,
            Chunk {
                weights,
                ..Chunk::new(&x, &y)?
            },
            rest,
        )?;
    }
    Ok(())
}

impl<'a> From<&Pairs<'a>> for Pairs<'a> {
    fn from(pairs: &Pairs<'a>) -> Self {
        pairs.clone()
    }
}

impl<'a> From<&'a (Array2<f64>, Array2<f64>)> for Pairs<'a> {
    fn from((x, y): &'a (Array2<f64>, Array2<f64>)) -> Self {
        Self::new(x, y)
    }
}

impl fmt::Debug for Pairs<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pairs")
            .field("lag", &self.lag)
            .field("stride", &self.stride)
            .field("dt", &self.dt)
            .finish_non_exhaustive()
    }
}
