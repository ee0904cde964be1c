//! Whole objects, joined again from their pieces.
//!
//! The pieces of a level are sorted by their source in a temporary database, so that a country
//! needs little memory. Those of each source are then moved onto one grid. Its lines are stitched
//! at their ends, and its areas are united.

use rayon::prelude::*;
use rusqlite::Connection;

use super::record::Record;
use super::{Feature, Piece, Shape};
use crate::blocks::zserio::{Reader, Writer};
use crate::error::{At, Parsed, Result};
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::{polygons, unite};
use crate::nds::stitch::stitch;
use crate::nds::{Level, Rect, TileId};
use crate::progress::Meter;
use crate::store::Database;

/// So many objects are joined in parallel.
const OBJECTS_PER_ROUND: usize = 4096;
const SORTING_EFFORT: f64 = 0.1;

impl Database {
    /// Hands over each object that has pieces in the tiles that touch a box, in the order of their
    /// sources. The sea and merged areas come as one object for each polygon. It spends an effort
    /// of 1.
    pub(crate) fn for_each_object(
        &self,
        level: Level,
        rect: Rect,
        meter: &Meter,
        mut visit: impl FnMut(Feature) -> Result<()>,
    ) -> Result<()> {
        let path = self.path();
        let sorter = self.sorted_pieces(level, rect, meter)?;
        let piece_count = Some(sorter.total_changes());
        let phase = meter.phase("writing the map", 1.0 - SORTING_EFFORT, piece_count);

        let sql = "SELECT source, record FROM piece ORDER BY source, rowid";
        let mut query = sorter.prepare(sql).at(path)?;
        let mut rows = query.raw_query();

        let mut hand_over = |round: &[Vec<u8>]| {
            let joined = round
                .par_iter()
                .map(|records| join(records, Grid::of(level)));
            let joined: Vec<Vec<Feature>> = joined.collect::<Parsed<_>>().at(path)?;
            joined.into_iter().flatten().try_for_each(&mut visit)
        };

        // The records of each source, one after the other.
        let mut round: Vec<Vec<u8>> = Vec::new();
        let mut last_source = None;
        while let Some(row) = rows.next().at(path)? {
            let source: i64 = row.get(0).at(path)?;
            let record: Vec<u8> = row.get(1).at(path)?;

            match round.last_mut() {
                Some(records) if last_source == Some(source) => records.extend(record),
                _ => {
                    if round.len() == OBJECTS_PER_ROUND {
                        hand_over(&std::mem::take(&mut round))?;
                    }
                    round.push(record);
                }
            }
            last_source = Some(source);
            phase.advance(1);
        }
        hand_over(&round)
    }

    /// A temporary database with a record of each piece, after the ID of its tile.
    fn sorted_pieces(&self, level: Level, rect: Rect, meter: &Meter) -> Result<Connection> {
        let path = self.path();
        let sorter = Connection::open("").at(path)?;
        let setup = "PRAGMA journal_mode = OFF; CREATE TABLE piece (source, record); BEGIN";
        sorter.execute_batch(setup).at(path)?;

        let cover = self.display_cover(level, rect)?;
        let phase = meter.phase("sorting the map", SORTING_EFFORT, Some(cover.len() as u64));
        for part in cover {
            phase.advance(1);
            let mut records = Vec::new();
            self.for_each_piece(&part, |tile, piece| {
                let mut record = Writer::default();
                record.plain(tile.get());
                piece.write_record(&mut record);
                records.push((piece.source.0, record.0));
            })?;

            let mut insert = sorter
                .prepare_cached("INSERT INTO piece VALUES (?, ?)")
                .at(path)?;
            for record in records {
                insert.execute(record).at(path)?;
            }
        }
        Ok(sorter)
    }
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
    let mut pieces = Reader(records).all(|reader| {
        let tile = TileId::new(reader.plain::<i32>()?.into()).map_err(|error| error.to_string())?;
        let mut piece = Record::read(reader)?.piece()?;
        move_to_grid(&mut piece, tile, grid);
        Ok(piece)
    })?;
    pieces.sort_by_key(|piece| piece.shape);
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

/// One piece in the place of several of one source and shape.
fn joined<'a>(pieces: &[Piece<'a>]) -> Piece<'a> {
    let mut whole = pieces[0].clone();
    if pieces.len() == 1 {
        return whole;
    }

    let parts: Vec<Vec<Point>> = pieces.iter().flat_map(|it| it.parts.clone()).collect();
    whole.parts = match whole.shape {
        Shape::Points => vec![parts.concat()],
        Shape::Lines => stitch(parts).into_iter().map(|it| it.points).collect(),
        Shape::Area => unite(&parts),
    };
    whole
}
