//! The sparse matrix–vector kernel for vectors that fit in the cache.
//!
//! Compressed rows of uneven length cost a mispredicted branch each. Here the rows of a window are
//! sorted by length and multiplied side by side, so that loops repeat their trip counts and many
//! loads are under way at once.

#![allow(unsafe_code)]

use std::cmp::Reverse;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use transferop_simd::vectorize;

use super::Rows;
use crate::buffer::Buffer;

const LANES: usize = 4;
const WINDOW: usize = 256;
/// The entries that pay for handing a task to another thread.
const TASK: usize = 200_000;

pub(super) struct Sliced {
    dim: usize,
    windows: Vec<Window>,
    /// Group after group. Invariant: every column is below `dim`.
    steps: Buffer<Step>,
}

struct Window {
    first_step: usize,
    /// The rows, longest first.
    order: Vec<u8>,
    /// The steps of each group of `LANES` rows, the shorter being padded with zeros.
    lengths: Vec<u32>,
}

/// One entry from each row of a group.
#[derive(Clone, Copy)]
#[repr(C)]
struct Step {
    values: [f64; LANES],
    columns: [u32; LANES],
}

// SAFETY: any bits are valid numbers, zeros included.
unsafe impl Zeroable for Step {}
// SAFETY: as above, and an even number of lanes leaves no padding.
unsafe impl Pod for Step {}

impl Sliced {
    pub(super) fn new(rows: &Rows) -> Self {
        let lengths: Vec<_> = (0..rows.dim())
            .map(|i| rows.row(i).0.len() as u32)
            .collect();
        Self::from_entries(&lengths, rows.entries())
    }

    pub(super) fn transposed(rows: &Rows) -> Self {
        let entries = rows.entries().map(|(i, j, value)| (j, i, value));
        Self::from_entries(&rows.column_lengths(), entries)
    }

    /// Puts each (row, column, value) straight into its place, which the rows' `lengths` determine.
    fn from_entries(lengths: &[u32], entries: impl Iterator<Item = (u32, u32, f64)>) -> Self {
        let windows = lengths.par_chunks(WINDOW).with_min_len(64);
        let mut windows: Vec<_> = windows.map(Window::new).collect();
        // Where the next entry of each row goes: its step times `LANES`, plus its lane.
        let places = &mut *Buffer::<usize>::zeros(lengths.len());
        let mut count = 0;
        for (window, places) in windows.iter_mut().zip(places.chunks_mut(WINDOW)) {
            window.first_step = count;
            for (group, length) in window.groups() {
                for (lane, &row) in group.iter().enumerate() {
                    places[usize::from(row)] = count * LANES + lane;
                }
                count += length;
            }
        }
        let mut steps = Buffer::<Step>::zeros(count);
        let slots = &mut *steps;
        entries.for_each(|(row, column, value)| {
            let place = &mut places[row as usize];
            let (step, lane) = (&mut slots[*place / LANES], *place % LANES);
            (step.values[lane], step.columns[lane]) = (value, column);
            *place += LANES;
        });
        Self {
            dim: lengths.len(),
            windows,
            steps,
        }
    }

    pub(super) fn multiply(&self, x: &[f64], y: &mut [f64]) {
        let (n, steps) = (self.dim, &*self.steps);
        assert!(
            x.len() == n && y.len() == n,
            "both vectors must have {n} entries"
        );
        let per_task = (TASK * self.windows.len()).div_ceil(LANES * steps.len() + n);
        let windows = y.par_chunks_mut(WINDOW).zip(&self.windows);
        // SAFETY: every column is below `n`, the length of `x`.
        windows
            .with_min_len(per_task)
            .for_each(|(y, window)| unsafe { window.multiply(steps, x, y) });
    }
}

impl Window {
    fn new(lengths: &[u32]) -> Self {
        let length = |row: u8| lengths[usize::from(row)];
        let mut order: Vec<_> = (0..=u8::MAX).take(lengths.len()).collect();
        order.sort_by_key(|&row| Reverse(length(row)));
        Self {
            first_step: 0,
            lengths: order.chunks(LANES).map(|group| length(group[0])).collect(),
            order,
        }
    }

    /// The rows of each group, and its number of steps.
    #[inline(always)]
    fn groups(&self) -> impl Iterator<Item = (&[u8], usize)> {
        let lengths = self.lengths.iter().map(|&length| length as usize);
        self.order.chunks(LANES).zip(lengths)
    }

    /// # Safety
    /// Every column in `steps` must be an index of `x`.
    unsafe fn multiply(&self, steps: &[Step], x: &[f64], y: &mut [f64]) {
        vectorize(
            #[inline(always)]
            move || {
                let mut rest = &steps[self.first_step..];
                for (group, length) in self.groups() {
                    let mut sums = [0.0; LANES];
                    for step in &rest[..length] {
                        for (lane, sum) in sums.iter_mut().enumerate() {
                            // SAFETY: the caller vouches for the columns.
                            let x = unsafe { x.get_unchecked(step.columns[lane] as usize) };
                            *sum += step.values[lane] * x;
                        }
                    }
                    for (&row, sum) in group.iter().zip(sums) {
                        y[usize::from(row)] = sum;
                    }
                    rest = &rest[length..];
                }
            },
        );
    }
}
