//! Dissolve: joining the pieces into which tiles cut an object. Only the pieces in the tiles that
//! are read are joined.
//!
//! The pieces of a level go through an external sort by their source ID, so that a country needs
//! little memory. The pieces of each source are then moved onto one grid, where lines are stitched
//! at their ends and areas are united.

use std::sync::Arc;

use rayon::prelude::*;

use crate::blocks::display::{Feature, Piece, Record, Shape};
use crate::disk::{ExternalSorter, Records, Scratch};
use crate::error::{At, Parsed, Result};
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{polygons, unite};
use crate::geometry::stitch::stitch;
use crate::nds::{Level, Rect, TileId};
use crate::progress::Meter;
use crate::store::Database;
use crate::zserio::Reader;

const SORT_BUFFER_BYTES: usize = 8 << 20;

/// The share of the progress meter's effort that filling the sorter takes.
const SORTING_EFFORT: f64 = 0.1;

/// Visits each object that has pieces in the tiles that touch a box, in the order of their source
/// IDs. The sea and merged areas come as one object for each polygon. This spends 1 of the meter's
/// effort.
pub(super) fn for_each(
    database: &Database,
    level: Level,
    rect: Rect,
    scratch: &Arc<Scratch>,
    meter: &Meter,
    mut visit: impl FnMut(Feature) -> Result<()>,
) -> Result<()> {
    let sorter = ExternalSorter::new(scratch, SORT_BUFFER_BYTES);
    add_pieces(database, level, rect, &sorter, meter)?;

    let phase = meter.phase(
        "writing the map",
        1.0 - SORTING_EFFORT,
        Some(sorter.bytes()),
    );
    sorter.read(&phase, |batch| {
        database.cancel_token().check()?;

        let sources: Vec<&[u8]> = batch.by_key().map(|(_, records)| records).collect();
        let joined = sources
            .par_iter()
            .map(|records| join(records, Grid::of(level)));
        let joined: Vec<Vec<Feature>> = joined.collect::<Parsed<_>>().at(database.path())?;
        joined.into_iter().flatten().try_for_each(&mut visit)
    })
}

/// Gives the sorter a record for each piece, keyed by its source ID. The sort is not stable, so
/// each record begins with a running number, and then has the ID of its tile.
fn add_pieces(
    database: &Database,
    level: Level,
    rect: Rect,
    sorter: &ExternalSorter,
    meter: &Meter,
) -> Result<()> {
    let cover = database.display_cover(level, rect)?;
    let phase = meter.phase("sorting the map", SORTING_EFFORT, Some(cover.len() as u64));

    let mut number = 0;
    for part in cover {
        let mut records = Records::default();
        database.for_each_piece(&part, |tile, piece| {
            let record = records.at(piece.source.0);
            record.unsigned(number);
            record.plain(tile.get());
            piece.write_record(record);
            number += 1;
        })?;

        sorter.add(records)?;
        phase.advance(1);
    }
    Ok(())
}

/// Makes the points of a piece count from longitude 0 and the equator. Open sea may come from a
/// tile with a coarser grid.
fn move_to_grid(piece: &mut Piece<'_>, tile: TileId, grid: Grid) {
    let anchor = grid.anchor(tile);
    let gained_bits = Grid::of(tile.level()).shift - grid.shift;

    for point in piece.parts.iter_mut().flatten() {
        point.x = anchor.x + (point.x << gained_bits);
        point.y = anchor.y + (point.y << gained_bits);
    }
}

/// The features that the records of one source make.
fn join(records: &[u8], grid: Grid) -> Parsed<Vec<Feature>> {
    let mut numbered = Reader(records).all(|reader| {
        let number = reader.unsigned()?;
        let tile = TileId::new(reader.plain::<i32>()?.into()).map_err(|error| error.to_string())?;
        let mut piece = Record::read(reader)?.piece()?;
        move_to_grid(&mut piece, tile, grid);
        Ok((number, piece))
    })?;
    numbered.sort_by_key(|(number, piece)| (piece.shape, *number));
    let pieces: Vec<Piece<'_>> = numbered.into_iter().map(|(_, piece)| piece).collect();
    let feature = |piece: &Piece<'_>| Feature::new(piece, grid, Point::default());

    let mut features = Vec::new();
    for group in pieces.chunk_by(|a, b| a.shape == b.shape) {
        let whole = joined(group);
        if whole.source.is_derived() {
            features.extend(
                polygons(&whole.parts).map(|rings| {
                    feature(&Piece::derived(whole.source, whole.class, rings.to_vec()))
                }),
            );
        } else if !whole.parts.is_empty() {
            features.push(feature(&whole));
        }
    }
    Ok(features)
}

/// Merges pieces of one source and one shape into a single piece.
fn joined<'a>(pieces: &[Piece<'a>]) -> Piece<'a> {
    let mut whole = pieces[0].clone();
    if pieces.len() == 1 {
        return whole;
    }

    let parts: Vec<Vec<Point>> = pieces
        .iter()
        .flat_map(|piece| piece.parts.clone())
        .collect();
    whole.parts = match whole.shape {
        Shape::Points => vec![parts.concat()],
        Shape::Lines => stitch(parts)
            .into_iter()
            .map(|chain| chain.points)
            .collect(),
        Shape::Area => unite(&parts),
    };
    whole
}
