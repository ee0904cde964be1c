//! A section as a table of numbers.
//!
//! A *mark* is a bit that says that a record names something else than the one before. A column of
//! width 0 is one that the audience does not get, as a device gets no offsets of strings.

use crate::garmin::bytes::{Writer, width_of};

/// The width of a pointer into a tile's LBL.
pub(super) const LABEL: usize = 3;

#[derive(Default)]
pub(in crate::garmin::mdr) struct Section {
    pub bytes: Vec<u8>,
    pub record_size: usize,
    pub flags: usize,
}

impl Section {
    /// A table with columns of these widths.
    pub fn of<const N: usize>(
        flags: usize,
        widths: [usize; N],
        rows: impl IntoIterator<Item = [usize; N]>,
    ) -> Self {
        let mut bytes = Vec::new();
        let mut table = Writer::new(&mut bytes);
        for (width, value) in rows.into_iter().flat_map(|row| widths.into_iter().zip(row)) {
            table.unsigned(width, value);
        }

        Self {
            bytes,
            record_size: widths.iter().sum(),
            flags,
        }
    }

    pub fn of_bytes(bytes: &[u8]) -> Self {
        Self {
            bytes: bytes.to_vec(),
            ..Self::default()
        }
    }
}

/// Each item, and whether its key differs from that of the one before.
pub(super) fn marked<T, K: PartialEq>(
    items: &[T],
    key: impl Fn(&T) -> K,
) -> impl Iterator<Item = (&T, bool)> {
    let is_new = move |index: usize| index == 0 || key(&items[index - 1]) != key(&items[index]);
    (0..items.len()).map(move |index| (&items[index], is_new(index)))
}

/// A field of some width, with a mark in its top bit.
pub(super) fn with_mark(value: usize, width: usize, is_marked: bool) -> usize {
    value | usize::from(is_marked) << (8 * width - 1)
}

/// The number of the first record with a key, or 0. The records must be sorted by that key.
pub(super) fn first<T, K: Ord>(records: &[T], key: impl Fn(&T) -> K, wanted: K) -> usize {
    let index = records.partition_point(|record| key(record) < wanted);
    let exists = records
        .get(index)
        .is_some_and(|record| key(record) == wanted);
    if exists { index + 1 } else { 0 }
}

/// The width of a record's number in a section.
pub(super) const fn number_width<T>(records: &[T]) -> usize {
    width_of(records.len())
}

/// The same with room for a mark.
pub(super) const fn marked_width<T>(records: &[T]) -> usize {
    width_of(2 * records.len())
}

/// A section that lists some records of another, by their indices.
pub(super) fn numbers<T>(indices: &[usize], records: &[T]) -> Section {
    let rows = indices.iter().map(|index| [index + 1]);
    Section::of(0, [number_width(records)], rows)
}
