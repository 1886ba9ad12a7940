//! Sparse transition counts that grow pair by pair.

/// The "box" of a point outside the domain.
pub(super) const OUTSIDE: u32 = u32::MAX;
/// New pairs are sorted in once there are this many, or as many as there are sorted counts.
const UNSORTED: usize = 1 << 18;
/// The most bits that one pass of the radix sort takes.
const DIGIT: u32 = 12;

/// The pairs from one box to another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Count {
    pub(super) from: u32,
    pub(super) to: u32,
    pub(super) pairs: usize,
    pub(super) weight: f64,
}

impl Count {
    fn ends(&self) -> (u32, u32) {
        (self.from, self.to)
    }
}

/// A single pair of weight 1.
impl From<(u32, u32)> for Count {
    fn from((from, to): (u32, u32)) -> Self {
        Self {
            from,
            to,
            pairs: 1,
            weight: 1.0,
        }
    }
}

#[derive(Clone, Debug)]
pub(super) struct Tally {
    boxes: u32,
    /// The first `sorted` are in the order of a sparse matrix, with [`OUTSIDE`] last, and distinct.
    counts: Vec<Count>,
    sorted: usize,
    /// Single pairs of weight 1, which are the usual ones and take a third of the room.
    units: Vec<(u32, u32)>,
}

impl Tally {
    pub(super) fn new(boxes: usize) -> Self {
        Self {
            boxes: boxes as u32,
            counts: Vec::new(),
            sorted: 0,
            units: Vec::new(),
        }
    }

    pub(super) fn extend(&mut self, counts: impl Iterator<Item = Count>) {
        counts.for_each(|count| match (count.pairs, count.weight) {
            (1, 1.0) => self.units.push(count.ends()),
            _ => self.counts.push(count),
        });
        if self.counts.len() + self.units.len() > self.sorted + self.sorted.max(UNSORTED) {
            self.consolidate();
        }
    }

    /// One count for each pair of boxes, by source and then by target.
    pub(super) fn into_counts(mut self) -> Vec<Count> {
        self.consolidate();
        self.counts
    }

    /// The pairs in the same order, if each is still on its own and has weight 1.
    pub(super) fn take_units(&mut self) -> Option<Vec<(u32, u32)>> {
        self.counts.is_empty().then(|| {
            radix_sort(&mut self.units, self.boxes, |&ends| ends);
            std::mem::take(&mut self.units)
        })
    }

    fn consolidate(&mut self) {
        let only_units = self.counts.is_empty();
        radix_sort(&mut self.counts[self.sorted..], self.boxes, Count::ends);
        radix_sort(&mut self.units, self.boxes, |&ends| ends);
        self.counts.reserve(self.units.len());
        let runs = self.units.chunk_by(|a, b| a == b);
        self.counts.extend(runs.map(|run| Count {
            from: run[0].0,
            to: run[0].1,
            pairs: run.len(),
            weight: run.len() as f64,
        }));
        self.units.clear();
        if !only_units {
            // The stable sort finds the sorted stretches and only merges them.
            self.counts
                .sort_by_key(|count| u64::from(count.from) << 32 | u64::from(count.to));
            self.counts.dedup_by(|later, first| {
                let same = later.ends() == first.ends();
                if same {
                    first.pairs += later.pairs;
                    first.weight += later.weight;
                }
                same
            });
        }
        self.sorted = self.counts.len();
    }
}

/// Sorts by `ends`, each of which is below `boxes` or [`OUTSIDE`], and keeps the order of equals.
fn radix_sort<T: Copy>(items: &mut [T], boxes: u32, ends: impl Fn(&T) -> (u32, u32)) {
    // These low bits tell all boxes apart and are all set for `OUTSIDE` alone.
    let bits = u32::BITS - boxes.leading_zeros();
    let passes = bits.div_ceil(DIGIT);
    let width = bits.div_ceil(passes);
    let mut spare = items.to_vec();
    // Two ends make an even number of passes, so the last one writes to `items`.
    let (mut source, mut target) = (items, &mut spare[..]);
    for end in [1, 0] {
        for pass in 0..passes {
            let digit = |item: &T| {
                let index = <[u32; 2]>::from(ends(item))[end];
                (index >> (pass * width)) as usize & ((1 << width) - 1)
            };
            let mut places = vec![0; 1 << width];
            source.iter().for_each(|item| places[digit(item)] += 1);
            places
                .iter_mut()
                .fold(0, |start, place| start + std::mem::replace(place, start));
            for item in source.iter() {
                let place = &mut places[digit(item)];
                target[*place] = *item;
                *place += 1;
            }
            (source, target) = (target, source);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::{Rng, SeedableRng};
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;

    #[test]
    fn counts_equal_those_of_a_map_for_any_number_of_boxes() {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
        for boxes in [1, 4095, 4096, 4097, 1 << 24, OUTSIDE - 1] {
            for weights in [&[1.0][..], &[1.0, 0.5]] {
                let mut indices = vec![0, boxes - 1, OUTSIDE];
                indices.extend((0..30).map(|_| rng.random_range(0..boxes)));
                let (mut tally, mut expected) = (Tally::new(boxes as usize), BTreeMap::new());
                let pairs = if boxes == 4096 {
                    3 * UNSORTED + 999
                } else {
                    999
                };
                for i in 0..pairs {
                    let [from, to] = [(); 2].map(|()| indices[rng.random_range(0..indices.len())]);
                    let count = Count {
                        from,
                        to,
                        pairs: 1,
                        weight: weights[i % weights.len()],
                    };
                    tally.extend([count].into_iter());
                    let add = |sum: &mut Count| {
                        (sum.pairs, sum.weight) = (sum.pairs + 1, sum.weight + count.weight);
                    };
                    expected.entry((from, to)).and_modify(add).or_insert(count);
                }
                assert!(tally.into_counts().into_iter().eq(expected.into_values()));
            }
        }
    }
}
