//! The entries of a tile. Products wait for memory, so the fewer bytes the better.

use bytemuck::Pod;

/// A value, with its row and column within a tile.
pub(super) trait Entry: Pod + Send + Sync {
    /// What is needed to read a value back.
    type Table: Send + Sync;

    fn new(row: u16, column: u16, value: f64) -> Self;

    fn parts(&self, table: &Self::Table) -> (u16, u16, f64);
}

/// With all bits of the value.
pub(super) type Plain = [u16; 6];
/// With the value's place in a [`Palette`].
pub(super) type Coded = [u16; 3];
/// Each value of a matrix, at the place that its hash names.
pub(super) type Palette = [f64; 1 << 16];

impl Entry for Plain {
    type Table = ();

    fn new(row: u16, column: u16, value: f64) -> Self {
        let [a, b, c, d] = bytemuck::cast(value);
        [a, b, c, d, row, column]
    }

    #[inline(always)]
    fn parts(&self, (): &()) -> (u16, u16, f64) {
        let [a, b, c, d, row, column] = *self;
        (row, column, bytemuck::cast([a, b, c, d]))
    }
}

impl Entry for Coded {
    type Table = Palette;

    fn new(row: u16, column: u16, value: f64) -> Self {
        [row, column, hash(value)]
    }

    #[inline(always)]
    fn parts(&self, palette: &Palette) -> (u16, u16, f64) {
        (self[0], self[1], palette[usize::from(self[2])])
    }
}

/// `None` if two of the finite `values` need the same place. The few ratios of small counts that make up
/// Ulam's matrix rarely do.
pub(super) fn palette(values: &[f64]) -> Option<Box<Palette>> {
    let mut palette: Box<Palette> = vec![f64::NAN; 1 << 16].try_into().ok()?;
    for &value in values {
        let place = &mut palette[usize::from(hash(value))];
        if place.to_bits() != value.to_bits() && !std::mem::replace(place, value).is_nan() {
            return None;
        }
    }
    Some(palette)
}

fn hash(value: f64) -> u16 {
    let bits = value.to_bits();
    ((bits ^ bits >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 48) as u16
}
