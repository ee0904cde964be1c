//! The rows of `name_row`, of which the view `name` has one each.

use super::Entry;
use super::house::Extras;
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
    pub extras: Extras<'a>,
}

impl<'a> NameRow<'a> {
    /// The row of an entry, unless the entry is nameless or a part.
    pub fn of(entry: &Entry<'_>) -> Option<Self> {
        (!entry.name.is_empty() && !entry.id.is_part()).then_some(Self {
            id: entry.id,
            coord: entry.coord,
            entry: entry.id,
            number: "",
            extras: Extras::default(),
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

    /// Its row of `name_number`, if it needs one.
    pub fn extras_row(&self) -> Option<Row> {
        let Extras {
            source,
            aliases,
            is_interpolated,
        } = self.extras;
        (self.extras != Extras::default()).then(|| {
            vec![
                self.id.0.into(),
                source.map(|source| source.0).into(),
                (!aliases.is_empty()).then(|| aliases.to_owned()).into(),
                is_interpolated.into(),
            ]
        })
    }

    /// Writes it on its own, for a build to sort.
    pub fn write_record(&self, writer: &mut Writer) {
        writer.signed(self.id.0);
        writer.signed(self.coord.morton());
        writer.signed(self.entry.0);
        writer.string(self.number);
        self.extras.write_record(writer);
    }

    pub fn read_record(reader: &mut Reader<'a>) -> Parsed<Self> {
        Ok(Self {
            id: EntryId(reader.signed()?),
            coord: Coord::from_morton(reader.signed()?),
            entry: EntryId(reader.signed()?),
            number: reader.string()?,
            extras: Extras::read_record(reader)?,
        })
    }
}
