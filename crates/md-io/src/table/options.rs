//! The caller's choices about how a table is read.

use std::path::Path;

use super::{Result, Table};

/// A column of the file. Indices start at 0 and count the time column too.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// The column with this name. Failing that, case and a unit in brackets are ignored; failing
    /// that, a number is an index. A user's words can therefore be passed on as they are.
    Name(String),
    /// The column at this position.
    Index(usize),
}

impl From<usize> for Column {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}

impl From<&str> for Column {
    fn from(name: &str) -> Self {
        Self::Name(name.to_owned())
    }
}

impl From<String> for Column {
    fn from(name: String) -> Self {
        Self::Name(name)
    }
}

/// How the time column is found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Time {
    /// By its name or its dates; or, in text without a header, a first column that rises evenly.
    #[default]
    Auto,
    /// By its name or its dates only. Right for rows that are not a time series, such as test
    /// points on a grid.
    Named,
    /// There is none: every numeric column is a coordinate.
    None,
    /// It is this column.
    Column(Column),
}

/// How to read a table. The defaults detect everything from the file.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Options {
    pub(super) columns: Vec<Column>,
    pub(super) time: Time,
    pub(super) transpose: bool,
    pub(super) array: Option<String>,
    pub(super) header: Option<bool>,
    pub(super) decimal_comma: Option<bool>,
    pub(super) chunk_rows: Option<usize>,
    pub(super) memory_limit: Option<u64>,
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// The coordinates, in this order; other columns may hold anything. By default, or if the list
    /// is empty, every numeric column but the time. A time column listed here is a coordinate.
    pub fn columns(mut self, columns: impl IntoIterator<Item = impl Into<Column>>) -> Self {
        self.columns = columns.into_iter().map(Into::into).collect();
        self
    }

    /// How the time column is found; [`Time::Auto`] by default.
    pub fn time(mut self, time: Time) -> Self {
        self.time = time;
        self
    }

    /// Takes the file's columns (an array's last axis) as the snapshots. Rows and columns then mean
    /// those of the transposed table everywhere else. Text is held in memory for this.
    pub fn transpose(mut self, transpose: bool) -> Self {
        self.transpose = transpose;
        self
    }

    /// The array to read from an `.npz` file that holds several. Other formats ignore it.
    pub fn array(mut self, name: impl Into<String>) -> Self {
        self.array = Some(name.into());
        self
    }

    /// Whether a first line of numbers is a header of names. By default it is data, unless it
    /// counts 0, 1, 2, … above rows of fractions, as pandas writes.
    pub fn header(mut self, header: bool) -> Self {
        self.header = Some(header);
        self
    }

    /// Whether a comma in a number is the decimal mark (`true`) or groups thousands (`false`). By
    /// default the file decides, and one that cannot is refused.
    pub fn decimal_comma(mut self, decimal_comma: bool) -> Self {
        self.decimal_comma = Some(decimal_comma);
        self
    }

    /// The most rows in a chunk, at least 1. By default a chunk has up to 4,096 rows and about
    /// 512 kB, or up to 32 MB for a wide array that is stored column by column.
    pub fn chunk_rows(mut self, rows: usize) -> Self {
        self.chunk_rows = Some(rows.max(1));
        self
    }

    /// The most bytes to spend on holding values in memory. By default, the memory that is
    /// available on Linux, and 16 GiB elsewhere.
    pub fn memory_limit(mut self, bytes: u64) -> Self {
        self.memory_limit = Some(bytes);
        self
    }

    /// Opens the table at `path`, recognised by its content, with or without gzip.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is damaged, empty or ambiguous, or lacks a requested column or
    /// array.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Table> {
        Table::new(path.as_ref(), self)
    }
}
