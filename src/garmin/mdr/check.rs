//! Checking an index against its tiles: each city, postcode, street and POI must be one of theirs.

use super::{HEADER_ENTRIES, HEADER_SIZE, SIGNATURE, entry_widths};
use crate::garmin::breaches::Breaches;
use crate::garmin::bytes::{Bytes, Reader, width_of};
use crate::garmin::vector::{ElementNumber, Targets};
use crate::garmin::{FormatError, subfile};

/// The flags and the records of a section.
fn section(
    file: Bytes<'_>,
    number: u8,
) -> Result<(usize, impl Iterator<Item = Reader<'_>>), FormatError> {
    let before = (1..number).map(|earlier| 8 + entry_widths(earlier).iter().sum::<usize>());
    let entry = &mut Reader::new(file.skip(HEADER_ENTRIES + before.sum::<usize>())?);

    let bytes = file.part(entry.unsigned(4)?, entry.unsigned(4)?)?;
    let records = bytes.records(entry.unsigned(2)?.max(1));
    Ok((entry.unsigned(4)?, records.map(Reader::new)))
}

/// Notes the faults of an index. `tile_with` finds a tile by its map ID. An index with another
/// header than mkgmap's is not looked into.
pub(crate) fn check<'a>(
    mdr: &[u8],
    tile_with: impl Fn(u32) -> Option<&'a Targets>,
    breaches: &mut Breaches,
) -> Result<(), FormatError> {
    let file = Bytes::new(mdr, "MDR");
    subfile::check_header(file, SIGNATURE)?;
    if subfile::HEADER_SIZE.read(file)? != HEADER_SIZE {
        return Ok(());
    }

    let mut tiles = Vec::new();
    let (_, map_ids) = section(file, 1)?;
    for mut record in map_ids {
        let tile = tile_with(record.u32()?);
        breaches.require(tile.is_some(), "it lists a tile that is missing or damaged");
        tiles.push(tile);
    }

    for (number, what) in [
        (5, "a city"),
        (6, "a postcode"),
        (7, "a street"),
        (11, "a POI"),
    ] {
        let (flags, records) = section(file, number)?;
        let problem = format!("it lists {what} that its tile lacks");

        for mut record in records {
            let index = record.unsigned(width_of(tiles.len()))?.checked_sub(1);
            let is_sound = match index.and_then(|index| tiles.get(index)) {
                Some(Some(tile)) => is_in(tile, &mut record, number, flags)?,
                Some(None) => continue,
                None => false,
            };
            breaches.require(is_sound, &problem);
        }
    }
    Ok(())
}

/// Whether a tile has what a record of a section names. The tile's number has been read.
fn is_in(
    tile: &Targets,
    record: &mut Reader<'_>,
    section: u8,
    flags: usize,
) -> Result<bool, FormatError> {
    let localities = &tile.localities;
    let mut is_among = |count: usize| {
        let number = record.unsigned(1 + (flags & 3))?;
        Ok::<_, FormatError>((1..=count).contains(&number))
    };

    let has_item = match section {
        5 => is_among(localities.cities.len())?,
        6 => return is_among(localities.postcodes.len()),
        11 => tile.has_point(ElementNumber::from_field(record.unsigned(3)?)),
        _ => true,
    };
    Ok(has_item && tile.has_label(record.unsigned(3)?))
}
