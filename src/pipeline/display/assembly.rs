//! Assembling a display tile: from the records of its pieces to its zserio message.
//!
//! A coarse tile may have very many pieces. So it is their records that are sorted, and each piece
//! is unpacked only while it is written.

use super::aggregation;
use crate::blocks::display::{MessageWriter, Piece, Record, Shape, normalise};
use crate::error::Parsed;
use crate::nds::Level;
use crate::zserio::{Reader, Writer};

/// The message of a tile, from its records and the open sea that it lies in. It is empty if none of
/// the pieces is to be seen.
pub(in crate::pipeline) fn assemble(
    bytes: &[u8],
    open_sea: Option<Piece<'_>>,
    level: Level,
) -> Parsed<Vec<u8>> {
    let mut records = Reader(bytes).all(Record::read)?;
    let merged = aggregate_small_areas(&records)?;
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

/// Aggregates the small areas among some records, and returns what is large enough to see.
fn aggregate_small_areas<'a>(records: &[Record<'a>]) -> Parsed<Vec<Piece<'a>>> {
    if !records.iter().any(|record| record.source.is_merged()) {
        return Ok(Vec::new());
    }

    let areas = records.iter().filter(|record| record.shape == Shape::Area);
    Ok(aggregation::merge(
        areas.map(Record::piece).collect::<Parsed<_>>()?,
    ))
}
