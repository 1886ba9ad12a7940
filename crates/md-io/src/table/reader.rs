//! A table as a stream of chunks.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use ndarray::{Array2, ArrayView2};
use num_complex::Complex64;

use super::array::ArraySource;
use super::clock::Step;
use super::columns::{Schema, Selection};
use super::error::in_file;
use super::input::Budget;
use super::scalar::Scalar;
use super::source::{Notes, Opened, Source};
use super::warning::record;
use super::{Cause, Error, Format, Options, Result, TimeColumn, Warning};

/// The values in a chunk: few enough to stay in the second-level cache.
const CHUNK_VALUES: usize = 1 << 16;
/// More rows than this save less than the first touch of their memory costs.
const CHUNK_ROWS: usize = 1 << 12;

/// Successive rows of one unbroken run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Chunk<'a, T = f64> {
    /// The coordinates, rows × [`Table::dim`], finite and in standard layout; never empty.
    pub values: ArrayView2<'a, T>,
    /// The number of the first row in the file, counted from 0.
    pub first_row: usize,
    /// Whether a restart precedes the first row, so that it must not be paired with earlier rows.
    pub restart: bool,
}

/// An open table, read once from top to bottom. See the [module](super) for an example.
pub struct Table {
    path: PathBuf,
    format: Format,
    source: Source,
    schema: Schema,
    selection: Selection,
    names: OnceLock<Vec<String>>,
    notes: Notes,
    chunk_rows: Option<usize>,
    memory_limit: Option<u64>,
    real: Vec<f64>,
    complex: Vec<Complex64>,
    /// The rows of the file that are in the buffer, and the next of them to hand out.
    buffered: Range<usize>,
    row: usize,
    restarts: Vec<usize>,
    failed: bool,
}

impl std::fmt::Debug for Table {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Table")
            .field("path", &self.path)
            .field("format", &self.format)
            .field("dim", &self.dim())
            .finish_non_exhaustive()
    }
}

impl Table {
    /// Opens the table at `path` with the default [`Options`].
    ///
    /// # Errors
    ///
    /// As [`Options::open`].
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Options::new().open(path)
    }

    pub(super) fn new(path: &Path, options: &Options) -> Result<Self> {
        let mut notes = Notes::default();
        let Opened {
            format,
            source,
            schema,
            selection,
        } = in_file(path, || Opened::new(path, options, &mut notes.warnings))?;
        Ok(Self {
            path: path.to_owned(),
            format,
            source,
            schema,
            selection,
            names: OnceLock::new(),
            notes,
            chunk_rows: options.chunk_rows,
            memory_limit: options.memory_limit,
            real: Vec::new(),
            complex: Vec::new(),
            buffered: 0..0,
            row: 0,
            restarts: Vec::new(),
            failed: false,
        })
    }

    /// The format of the file.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The number of coordinates, at least 1.
    pub fn dim(&self) -> usize {
        self.selection
            .indices
            .as_ref()
            .map_or(self.schema.width, Vec::len)
    }

    fn indices(&self) -> impl Iterator<Item = usize> {
        (0..self.dim()).map(|index| {
            self.selection
                .indices
                .as_ref()
                .map_or(index, |indices| indices[index])
        })
    }

    /// The name of each coordinate. A column that has none is `x` and its index in the file.
    pub fn names(&self) -> &[String] {
        self.names.get_or_init(|| {
            self.indices()
                .map(|index| self.schema.name(index))
                .collect()
        })
    }

    /// For each coordinate, the interval around which it wraps, if the file says that it does.
    pub fn periods(&self) -> Vec<Option<Range<f64>>> {
        let period = |index| self.schema.periods.iter().find(|period| period.0 == index);
        self.indices()
            .map(|index| period(index).map(|period| period.1.clone()))
            .collect()
    }

    /// The number of columns in the file, with time and labels.
    pub fn file_columns(&self) -> usize {
        self.schema.width
    }

    /// The name of each column in the file, with time and labels.
    pub fn file_names(&self) -> impl ExactSizeIterator<Item = String> {
        (0..self.schema.width).map(|index| self.schema.name(index))
    }

    /// The time column, if there is one.
    pub fn time(&self) -> Option<&TimeColumn> {
        self.selection.time.as_ref()
    }

    /// The positive time between rows, from up to 1,000 rows at the top of the time column.
    pub fn dt(&self) -> Option<f64> {
        self.selection.clock.dt
    }

    /// Whether the values are complex, so that only the complex methods read them.
    pub fn is_complex(&self) -> bool {
        self.source.array().is_some_and(ArraySource::is_complex)
    }

    /// The number of rows in the file, if it is known without reading them, as in an array.
    /// Exactly then does [`seek_rows`](Self::seek_rows) work.
    pub fn known_rows(&self) -> Option<usize> {
        self.source.array().map(ArraySource::rows)
    }

    /// The share of the table, or of the range of rows, that has been read, from 0 to 1.
    pub fn progress(&self) -> f64 {
        match &self.source {
            Source::Array(array) => array.progress(),
            Source::Text(text) => text.progress(),
        }
    }

    /// The doubts so far, one of each kind. The list is complete after the last chunk.
    pub fn warnings(&self) -> &[Warning] {
        &self.notes.warnings
    }

    /// The rows so far with which a restarted run begins, in rising order.
    pub fn restarts(&self) -> &[usize] {
        &self.restarts
    }

    /// Makes `rows` the rows that are read next; the table ends after them. A compressed array is
    /// unpacked up to there.
    ///
    /// # Errors
    ///
    /// If the table is streamed text, or the range is not within [`known_rows`](Self::known_rows).
    pub fn seek_rows(&mut self, rows: Range<usize>) -> Result<()> {
        in_file(&self.path, || match &mut self.source {
            Source::Array(array) => array.seek(rows.clone()),
            Source::Text(_) => Err(Cause::Invalid(
                "text cannot be read from a given row; save the table as .npy".into(),
            )),
        })?;
        self.row = rows.start;
        self.buffered = rows.start..rows.start;
        self.restarts.clear();
        self.selection.clock.reset();
        Ok(())
    }

    /// The next rows, or `None` at the end. The buffer is reused.
    ///
    /// # Errors
    ///
    /// If the table is complex or damaged, or a cell that is needed is not a finite number. Every
    /// later call then fails too.
    pub fn next_chunk(&mut self) -> Result<Option<Chunk<'_>>> {
        self.require_real()?;
        let rows = self.advance(|table| &mut table.real)?;
        Ok(self.chunk(&self.real, rows))
    }

    /// As [`next_chunk`](Self::next_chunk), for real and complex tables alike.
    ///
    /// # Errors
    ///
    /// If the table is damaged, or a cell that is needed is not a finite number.
    pub fn next_complex_chunk(&mut self) -> Result<Option<Chunk<'_, Complex64>>> {
        let rows;
        if self.is_complex() {
            rows = self.advance(|table| &mut table.complex)?;
        } else {
            // The real buffer stays the only record, so the two kinds of call can be mixed.
            rows = self.advance(|table| &mut table.real)?;
            let span = self.span(&rows);
            self.complex.resize(self.real.len(), Complex64::ZERO);
            for (wide, &value) in self.complex[span.clone()].iter_mut().zip(&self.real[span]) {
                *wide = value.into();
            }
        }
        Ok(self.chunk(&self.complex, rows))
    }

    /// All remaining rows, in standard layout; [`restarts`](Self::restarts) then says where runs
    /// begin. An array is read straight into a single allocation.
    ///
    /// # Errors
    ///
    /// As [`next_chunk`](Self::next_chunk), or if the values exceed the memory limit.
    pub fn read_all(&mut self) -> Result<Array2<f64>> {
        self.require_real()?;
        self.collect(|table| table.next_chunk())
    }

    /// As [`read_all`](Self::read_all), for real and complex tables alike.
    ///
    /// # Errors
    ///
    /// As [`next_complex_chunk`](Self::next_complex_chunk), or if the values exceed the memory limit.
    pub fn read_all_complex(&mut self) -> Result<Array2<Complex64>> {
        self.collect(|table| table.next_complex_chunk())
    }

    /// The number of rows in the file. Text is read to its end for this, which completes the
    /// warnings; an array's header suffices.
    ///
    /// # Errors
    ///
    /// For text, as [`next_chunk`](Self::next_chunk).
    pub fn count_rows(&mut self) -> Result<usize> {
        if let Some(rows) = self.known_rows() {
            return Ok(rows);
        }
        while self.next_chunk()?.is_some() {}
        Ok(self.row)
    }

    fn require_real(&self) -> Result<()> {
        if self.is_complex() {
            Err(self.error(Cause::Complex))
        } else {
            Ok(())
        }
    }

    fn error(&self, cause: Cause) -> Error {
        Error {
            path: self.path.clone(),
            cause,
        }
    }

    fn check_memory<T>(&self, budget: Budget, rows: usize) -> Result<()> {
        let bytes = rows as f64 * self.dim() as f64 * size_of::<T>() as f64;
        in_file(&self.path, || {
            budget.check(
                bytes,
                "holding the table's rows",
                "select fewer columns or rows",
            )
        })
    }

    /// Reads into `out` and follows the time through the new rows.
    fn fill<T: Scalar>(&mut self, out: &mut [T]) -> Result<()> {
        if std::mem::replace(&mut self.failed, true) {
            return Err(self.error(Cause::Invalid(
                "reading has stopped at an earlier error".into(),
            )));
        }
        let count = in_file(&self.path, || self.source.read(out, &mut self.notes))?;
        self.failed = false;
        self.buffered = self.row..self.row + count;

        let Notes {
            times,
            joins,
            warnings,
        } = &mut self.notes;
        if self.selection.time.is_none() {
            for row in joins.iter().map(|join| self.row + join) {
                self.restarts.push(row);
                record(
                    warnings,
                    Warning::Restart {
                        row,
                        times: None,
                        count: 1,
                    },
                );
            }
        }
        let clock = &mut self.selection.clock;
        for (offset, &time) in times.iter().enumerate() {
            let row = self.row + offset;
            let warning = match clock.advance(time, joins.binary_search(&offset).is_ok()) {
                Step::Even => continue,
                Step::Repeated => Warning::RepeatedTime { row },
                Step::Uneven(step) => Warning::UnevenSteps {
                    row,
                    step,
                    dt: clock.dt.unwrap_or(step),
                    count: 1,
                },
                Step::Restart { from } => {
                    self.restarts.push(row);
                    Warning::Restart {
                        row,
                        times: Some((from, time)),
                        count: 1,
                    }
                }
            };
            record(warnings, warning);
        }
        Ok(())
    }

    /// Returns the rows of the next chunk, after refilling the buffer if it is used up.
    fn advance<T: Scalar>(&mut self, buffer: fn(&mut Self) -> &mut Vec<T>) -> Result<Range<usize>> {
        if self.row == self.buffered.end {
            let mut values = std::mem::take(buffer(self));
            if values.is_empty() {
                let array = self.source.array();
                let usual = (CHUNK_VALUES / self.dim())
                    .min(CHUNK_ROWS)
                    .max(array.map_or(1, ArraySource::least_chunk_rows));
                let rows = self
                    .chunk_rows
                    .unwrap_or(usual)
                    .min(self.known_rows().unwrap_or(usize::MAX));
                if rows.saturating_mul(self.dim()) > CHUNK_VALUES {
                    self.check_memory::<T>(Budget::new(self.memory_limit), rows)?;
                }
                values = vec![T::default(); rows * self.dim()];
            }
            self.fill(&mut values)?;
            *buffer(self) = values;
        }
        let next_restart = self
            .restarts
            .get(self.restarts.partition_point(|&row| row <= self.row));
        let rows = self.row..next_restart.copied().unwrap_or(self.buffered.end);
        self.row = rows.end;
        Ok(rows)
    }

    /// Where `rows` are in the buffer.
    fn span(&self, rows: &Range<usize>) -> Range<usize> {
        (rows.start - self.buffered.start) * self.dim()
            ..(rows.end - self.buffered.start) * self.dim()
    }

    fn chunk<'a, T>(&self, buffer: &'a [T], rows: Range<usize>) -> Option<Chunk<'a, T>> {
        let values = ArrayView2::from_shape((rows.len(), self.dim()), &buffer[self.span(&rows)]);
        (!rows.is_empty()).then(|| Chunk {
            values: values.expect("the span holds whole rows"),
            first_row: rows.start,
            restart: self.restarts.binary_search(&rows.start).is_ok(),
        })
    }

    fn collect<T: Scalar>(
        &mut self,
        next: fn(&mut Self) -> Result<Option<Chunk<'_, T>>>,
    ) -> Result<Array2<T>> {
        let (dim, budget) = (self.dim(), Budget::new(self.memory_limit));
        let mut values = Vec::new();
        if let Some(array) = self
            .source
            .array()
            .filter(|_| self.row == self.buffered.end)
        {
            let rows = array.remaining();
            self.check_memory::<T>(budget, rows)?;
            values = vec![T::default(); rows * dim];
            self.fill(&mut values)?;
            self.row = self.buffered.end;
        } else {
            while let Some(chunk) = next(self)? {
                values.extend_from_slice(
                    chunk
                        .values
                        .as_slice()
                        .expect("chunks are in standard layout"),
                );
                self.check_memory::<T>(budget, values.len() / dim)?;
            }
        }
        Ok(Array2::from_shape_vec((values.len() / dim, dim), values)
            .expect("only whole rows are read"))
    }
}
