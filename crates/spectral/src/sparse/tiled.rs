//! The sparse matrix–vector kernel for vectors that exceed the cache.
//!
//! Row by row, nearly every entry would wait for its own line of x. Here a band of rows, whose part of y
//! fits in the cache, has its entries in the order of their columns, so x is read from start to end.

use std::ops::Range;

use rayon::prelude::*;

use super::Rows;
use super::entry::Entry;
use crate::buffer::{Buffer, prefetch};

/// The most rows of a band.
const HEIGHT: usize = 1 << 15;
/// The columns of a tile, whose offsets take 16 bits.
const WIDTH: usize = 1 << 16;
/// Bands start at multiples of this.
const GRAIN: usize = 256;
/// The groups of columns that are told apart in sorting a band.
const BINS: usize = 1 << 13;
/// How many entries are fetched ahead of their use.
const AHEAD: usize = 480;

pub(super) struct Tiled<E: Entry> {
    table: Box<E::Table>,
    dim: usize,
    bands: Vec<Band>,
    /// Tile after tile, band after band.
    entries: Buffer<E>,
}

struct Band {
    rows: Range<usize>,
    /// Where its entries start, and where those of each tile end.
    bounds: Vec<usize>,
}

impl<E: Entry> Tiled<E> {
    pub(super) fn new(rows: &Rows, transpose: bool, table: Box<E::Table>) -> Self {
        match transpose {
            true => Self::from_columns(rows, table),
            false => Self::from_rows(rows, table),
        }
    }

    fn from_rows(rows: &Rows, table: Box<E::Table>) -> Self {
        let mut matrix = Self::empty(rows.dim(), table, |i| rows.starts[i]);
        let bin = (rows.dim() / BINS).next_power_of_two().min(WIDTH);
        let shift = bin.ilog2();
        let mut rest = &mut *matrix.entries;
        let shares = matrix.bands.iter_mut().map(|band| {
            let count = rows.starts[band.rows.end] - band.bounds[0];
            (
                band,
                rest.split_off_mut(..count).expect("there is room for all"),
            )
        });
        Vec::from_iter(shares)
            .into_par_iter()
            .for_each(|(band, entries)| {
                let first = band.bounds[0];
                let mut places = vec![0; rows.dim().div_ceil(bin)];
                for &j in &rows.columns[first..][..entries.len()] {
                    places[j as usize >> shift] += 1;
                }
                places
                    .iter_mut()
                    .fold(0, |start, place| start + std::mem::replace(place, start));
                for (row, i) in band.rows.clone().enumerate() {
                    let (columns, values) = rows.row(i);
                    for (&j, &value) in columns.iter().zip(values) {
                        let place = &mut places[j as usize >> shift];
                        entries[*place] = E::new(row as u16, j as u16, value);
                        *place += 1;
                    }
                }
                let ends = places
                    .chunks(WIDTH / bin)
                    .map(|tile| first + tile[tile.len() - 1]);
                band.bounds.extend(ends);
            });
        matrix
    }

    /// The transpose of `rows`, whose entries come in the right order as they are.
    fn from_columns(rows: &Rows, table: Box<E::Table>) -> Self {
        let n = rows.dim();
        let mut starts = vec![0; n.div_ceil(GRAIN) + 1];
        rows.columns
            .iter()
            .for_each(|&j| starts[j as usize / GRAIN + 1] += 1);
        (1..starts.len()).for_each(|i| starts[i] += starts[i - 1]);
        let mut matrix = Self::empty(n, table, |i| starts[i.div_ceil(GRAIN)]);
        let (bands, entries) = (&mut matrix.bands, &mut *matrix.entries);
        let grains = |(index, band): (usize, &Band)| {
            std::iter::repeat_n((index, band.rows.start), band.rows.len().div_ceil(GRAIN))
        };
        let owners: Vec<_> = bands.iter().enumerate().flat_map(grains).collect();
        let mut places: Vec<_> = bands.iter().map(|band| band.bounds[0]).collect();
        for first in (0..n).step_by(WIDTH) {
            for i in first..n.min(first + WIDTH) {
                let (columns, values) = rows.row(i);
                for (&j, &value) in columns.iter().zip(values) {
                    let (band, top) = owners[j as usize / GRAIN];
                    entries[places[band]] = E::new((j as usize - top) as u16, i as u16, value);
                    places[band] += 1;
                }
            }
            for (band, &end) in bands.iter_mut().zip(&places) {
                band.bounds.push(end);
            }
        }
        matrix
    }

    /// Bands without tiles, several for each thread, given the number of entries `before` a row.
    fn empty(dim: usize, table: Box<E::Table>, before: impl Fn(usize) -> usize) -> Self {
        let share = before(dim) / (8 * rayon::current_num_threads());
        let (mut bands, mut top) = (Vec::new(), 0);
        for end in (0..dim).step_by(GRAIN).map(|i| dim.min(i + GRAIN)) {
            if end == dim || end - top == HEIGHT || before(end) - before(top) > share {
                bands.push(Band {
                    rows: top..end,
                    bounds: vec![before(top)],
                });
                top = end;
            }
        }
        Self {
            table,
            dim,
            bands,
            entries: Buffer::zeros(before(dim)),
        }
    }

    pub(super) fn multiply(&self, x: &[f64], mut y: &mut [f64]) {
        let (n, entries) = (self.dim, &*self.entries);
        assert!(
            x.len() == n && y.len() == n,
            "both vectors must have {n} entries"
        );
        let shares = self.bands.iter().map(|band| {
            (
                band,
                y.split_off_mut(..band.rows.len())
                    .expect("the bands cover the rows"),
            )
        });
        Vec::from_iter(shares)
            .into_par_iter()
            .with_max_len(1)
            .for_each(|(band, y)| {
                y.fill(0.0);
                for (x, &[start, end]) in x.chunks(WIDTH).zip(band.bounds.array_windows()) {
                    add_tile(&entries[start..end], &*self.table, x, y);
                }
            });
    }
}

/// Out of line, where the compiler knows that `y` overlaps nothing else.
#[inline(never)]
fn add_tile<E: Entry>(entries: &[E], table: &E::Table, x: &[f64], y: &mut [f64]) {
    let mut add = |entry: &E| {
        let (row, column, value) = entry.parts(table);
        y[usize::from(row)] += value * x[usize::from(column)];
    };
    let (fours, rest) = entries.as_chunks::<4>();
    for four in fours {
        prefetch(four, AHEAD);
        four.iter().for_each(&mut add);
    }
    rest.iter().for_each(add);
}
