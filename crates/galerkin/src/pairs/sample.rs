//! The distinct points with the smallest hashes.

use rustc_hash::FxHashMap;

use crate::fold::hash;

/// A sample that does not depend on the order in which points are offered.
#[derive(Clone, Debug)]
pub(super) struct Sample {
    dim: usize,
    capacity: usize,
    /// No larger hash can enter any more.
    threshold: u64,
    /// Each candidate's row in `rows`, by hash. There are up to twice as many as are wanted.
    places: FxHashMap<u64, usize>,
    /// A point, then its total weight.
    rows: Vec<f64>,
}

impl Sample {
    pub(super) fn new(dim: usize, capacity: usize) -> Self {
        Self {
            dim,
            capacity,
            threshold: u64::MAX,
            places: FxHashMap::default(),
            rows: Vec::new(),
        }
    }

    pub(super) fn offer<'a>(&mut self, points: impl Iterator<Item = (&'a [f64], f64)>) {
        for (point, weight) in points {
            let key = hash(point.iter().copied());
            if key <= self.threshold && weight > 0.0 {
                self.insert(key, point, weight);
            }
        }
    }

    /// Rows of a point and its weight, by rising hash.
    pub(super) fn into_rows(mut self) -> Vec<f64> {
        let mut kept = self.smallest();
        kept.sort_unstable_by_key(|&(key, _)| key);
        self.select(&kept)
    }

    fn insert(&mut self, key: u64, point: &[f64], weight: f64) {
        let next = self.places.len();
        let place = *self.places.entry(key).or_insert(next);
        if place == next {
            self.rows.extend(point.iter().chain(&[0.0]));
        }
        self.rows[place * (self.dim + 1) + self.dim] += weight;
        if self.places.len() / 2 >= self.capacity {
            self.trim();
        }
    }

    fn trim(&mut self) {
        let kept = self.smallest();
        self.rows = self.select(&kept);
        self.places
            .extend(kept.iter().map(|&(key, _)| key).zip(0..));
    }

    /// Empties `places`, and returns the entries that are wanted.
    fn smallest(&mut self) -> Vec<(u64, usize)> {
        let mut kept = Vec::from_iter(self.places.drain());
        if kept.len() > self.capacity {
            self.threshold = kept
                .select_nth_unstable_by_key(self.capacity, |&(key, _)| key)
                .1
                .0;
            kept.truncate(self.capacity);
        }
        kept
    }

    fn select(&self, kept: &[(u64, usize)]) -> Vec<f64> {
        let (width, mut rows) = (self.dim + 1, Vec::with_capacity(self.rows.len()));
        for &(_, place) in kept {
            rows.extend_from_slice(&self.rows[place * width..][..width]);
        }
        rows
    }
}
