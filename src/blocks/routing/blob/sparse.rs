//! Sparse lists, which have a note for only some items of a table. Each note follows the step to
//! the index of its item.

use crate::error::Parsed;
use crate::zserio::{DAMAGED, Reader, Writer};

/// Writes a note for each item that has one.
pub(super) fn write_sparse<'a, T>(
    writer: &mut Writer,
    items: &[&'a T],
    has_note: impl Fn(&T) -> bool,
    mut write: impl FnMut(&mut Writer, &'a T),
) {
    let mut indices: Vec<usize> = (0..items.len()).collect();
    indices.retain(|&index| has_note(items[index]));

    let mut previous = 0;
    writer.list(&indices, |writer, &index| {
        writer.size(index - previous);
        previous = index;
        write(writer, items[index]);
    });
}

pub(super) fn read_sparse<'a, T>(
    reader: &mut Reader<'a>,
    items: &mut [T],
    mut read: impl FnMut(&mut Reader<'a>, &mut T) -> Parsed<()>,
) -> Parsed<()> {
    let mut index: usize = 0;
    for _note in 0..reader.length()? {
        index = index.saturating_add(reader.unsigned()? as usize);
        read(reader, items.get_mut(index).ok_or(DAMAGED)?)?;
    }
    Ok(())
}
