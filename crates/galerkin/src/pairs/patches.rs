//! Pairs that are close to one another at both ends.

use ndarray::ArrayView1;

use super::Chunk;

/// The pairs by which the widest axis of a set is judged.
const WITNESSES: usize = 64;

impl Chunk<'_> {
    /// The row numbers in an order in which every `size` of them are a leaf of a k-d tree on (x, y).
    pub(crate) fn patches(self, size: usize) -> Vec<usize> {
        let axes = self.x.columns().into_iter().chain(self.y.columns());
        let mut keyed: Vec<_> = (0..self.len()).map(|row| (0.0, row)).collect();
        bisect(&Vec::from_iter(axes), &mut keyed, size);
        keyed.into_iter().map(|(_, row)| row).collect()
    }
}

/// Each of `rows` is room for a coordinate, and a row number.
fn bisect(axes: &[ArrayView1<f64>], rows: &mut [(f64, usize)], size: usize) {
    if rows.len() <= size {
        return;
    }
    let spread = |axis: &ArrayView1<f64>| {
        let witnesses = rows.iter().step_by(rows.len().div_ceil(WITNESSES));
        let values = witnesses.map(|&(_, row)| axis[row]);
        let mean = values.clone().sum::<f64>() / values.len() as f64;
        values.map(|value| (value - mean).abs()).sum::<f64>()
    };
    let spreads = axes.iter().map(|axis| (spread(axis), axis));
    let (_, widest) = spreads
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .expect("a chunk has a column");
    rows.iter_mut().for_each(|(key, row)| *key = widest[*row]);
    let middle = rows.len().div_ceil(size) / 2 * size;
    rows.select_nth_unstable_by(middle, |a, b| a.0.total_cmp(&b.0));
    let (low, high) = rows.split_at_mut(middle);
    rayon::join(|| bisect(axes, low, size), || bisect(axes, high, size));
}
