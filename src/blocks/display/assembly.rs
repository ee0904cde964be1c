//! From the records that were cut for a tile to its message.
//!
//! A coarse tile may have very many pieces. So it is their records that are sorted, and each piece
//! is unpacked only while it is written.

use super::blob::{MessageWriter, normalise};
use super::record::Record;
use super::{Piece, Shape, specks};
use crate::blocks::zserio::{Reader, Writer};
use crate::error::Parsed;
use crate::nds::Level;

/// The message of a tile, from its records and the open sea that it lies in. It is empty if none of
/// the pieces is to be seen.
pub(crate) fn assemble(bytes: &[u8], open_sea: Option<Piece<'_>>, level: Level) -> Parsed<Vec<u8>> {
    let mut records = Reader(bytes).all(Record::read)?;
    let merged = merged_specks(&records)?;
    records.retain(|record| !record.source.is_merged());
    if records.is_empty() && merged.is_empty() {
        return Ok(Vec::new());
    }

    let mut derived = Writer::default();
    for piece in merged.iter().chain(&open_sea) {
        piece.write_record(&mut derived);
    }
    records.extend(Reader(&derived.0).all(Record::read)?);
    records.sort_unstable_by_key(Record::identity);

    let mut message = MessageWriter::new(level);
    let mut versions = Vec::new();
    for of_one_object in records.chunk_by(|a, b| a.identity() == b.identity()) {
        for record in of_one_object {
            versions.push(record.piece()?);
        }
        normalise(&mut versions);
        for piece in versions.drain(..) {
            message.add(&piece);
        }
    }
    Ok(message.finish())
}

/// What is to be seen of the specks among some records.
fn merged_specks<'a>(records: &[Record<'a>]) -> Parsed<Vec<Piece<'a>>> {
    if !records.iter().any(|record| record.source.is_merged()) {
        return Ok(Vec::new());
    }

    let areas = records.iter().filter(|record| record.shape == Shape::Area);
    Ok(specks::merge(
        areas.map(Record::piece).collect::<Parsed<_>>()?,
    ))
}
