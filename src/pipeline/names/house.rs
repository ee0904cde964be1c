//! A house on its way through the sorters: an address, and the object that it is from.

use super::postal::Postal;
use crate::blocks::SourceId;
use crate::error::Parsed;
use crate::nds::Coord;
use crate::zserio::{Reader, Writer};

/// Anything with a house number.
#[derive(Clone, Copy)]
pub(super) struct House<'a> {
    /// What its key is made from: its object, or a hash if that has several addresses.
    pub source: SourceId,
    pub postal: Postal<'a>,
    pub coord: Coord,
    pub extras: Extras<'a>,
}

/// What only few addresses have, as in the table `name_number`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Default)]
pub(super) struct Extras<'a> {
    /// Its object, if that has several addresses.
    pub source: Option<SourceId>,
    pub aliases: &'a str,
    pub is_interpolated: bool,
}

impl<'a> House<'a> {
    /// One of the further addresses of an object.
    pub fn further(source: SourceId, postal: Postal<'a>, coord: Coord) -> Self {
        Self {
            source: source.at(coord),
            postal,
            coord,
            extras: Extras {
                source: Some(source),
                ..Extras::default()
            },
        }
    }

    /// Writes it on its own, for a build to sort.
    pub fn write_record(&self, writer: &mut Writer) {
        writer.plain(self.source.0);
        self.postal.write_record(writer);
        writer.plain(self.coord.morton());
        self.extras.write_record(writer);
    }

    pub fn read_record(reader: &mut Reader<'a>) -> Parsed<Self> {
        Ok(Self {
            source: SourceId(reader.plain()?),
            postal: Postal::read_record(reader)?,
            coord: Coord::from_morton(reader.plain()?),
            extras: Extras::read_record(reader)?,
        })
    }
}

impl<'a> Extras<'a> {
    pub fn write_record(&self, writer: &mut Writer) {
        writer.list(self.source.as_slice(), |writer, source| {
            writer.plain(source.0)
        });
        writer.string(self.aliases);
        writer.byte(self.is_interpolated.into());
    }

    pub fn read_record(reader: &mut Reader<'a>) -> Parsed<Self> {
        Ok(Self {
            source: reader.list(Reader::plain)?.pop().map(SourceId),
            aliases: reader.string()?,
            is_interpolated: reader.flag()?,
        })
    }
}
