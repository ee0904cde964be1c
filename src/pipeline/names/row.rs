//! The rows of `name_row`, of which the view `name` has one each.

use super::Entry;
use crate::blocks::names::EntryId;
use crate::error::Parsed;
use crate::nds::Coord;
use crate::store::content::Row;
use crate::zserio::{Reader, Writer};

/// An entry that has a name, or an address.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct NameRow<'a> {
    pub id: EntryId,
    pub coord: Coord,
    /// The entry itself, or for an address the part of a street that it lies on.
    pub entry: EntryId,
    /// The house number, which is empty unless this is an address.
    pub number: &'a str,
}

impl<'a> NameRow<'a> {
    /// The row of an entry, unless the entry is nameless or a part.
    pub fn of(entry: &Entry<'_>) -> Option<Self> {
        (!entry.name.is_empty() && !entry.id.is_part()).then_some(Self {
            id: entry.id,
            coord: entry.coord,
            entry: entry.id,
            number: "",
        })
    }

    pub fn into_row(self) -> Row {
        let id = self.id.0.into();
        let back = self.id.0.wrapping_sub(self.entry.0).into();
        if self.number.is_empty() {
            return vec![id, back];
        }

        let number = self.number.to_owned().into();
        vec![
            id,
            back,
            number,
            self.coord.x().into(),
            self.coord.y().into(),
        ]
    }

    /// Writes it on its own, for a build to sort.
    pub fn write_record(&self, writer: &mut Writer) {
        writer.signed(self.id.0);
        writer.signed(self.coord.morton());
        writer.signed(self.entry.0);
        writer.string(self.number);
    }

    pub fn read_record(reader: &mut Reader<'a>) -> Parsed<Self> {
        Ok(Self {
            id: EntryId(reader.signed()?),
            coord: Coord::from_morton(reader.signed()?),
            entry: EntryId(reader.signed()?),
            number: reader.string()?,
        })
    }
}
