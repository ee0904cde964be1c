//! The boundaries of towns, which say where a point lies: rows of `name_outline`.

use rusqlite::Connection;

use super::Locality;
use super::index::damaged;
use crate::blocks::SourceId;
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::{Ring, encloses};
use crate::nds::{Coord, Position, Rect, WORLD};
use crate::polyline::{self, Header};
use crate::store::content::Row;

/// About a metre.
const DIGITS: u8 = 5;

pub(super) fn row(source: SourceId, locality: &Locality, rect: Rect, rings: &[Ring]) -> Row {
    let mut row = vec![source.0.into(), locality.id.into()];
    row.extend(rect.edges().map(Into::into));

    let polylines: Vec<String> = rings.iter().filter_map(encode).collect();
    row.push(polylines.join(" ").into());
    row
}

fn encode(ring: &Ring) -> Option<String> {
    let positions = ring.iter().map(|&point| Grid::DETAIL.position(point));
    let points: Vec<[f64; 3]> = positions.map(|it| [it.lat, it.lon, 0.0]).collect();
    polyline::encode(Header::new(DIGITS).ok()?, &points).ok()
}

/// The locality of the smallest town whose boundary holds a point.
pub(crate) fn locality_at(
    connection: &Connection,
    coord: Coord,
) -> rusqlite::Result<Option<Locality>> {
    let sql = "
        SELECT locality, west, rings FROM name_outline
        WHERE south <= ?2 AND north >= ?2 AND (?1 BETWEEN west AND east OR ?1 + ?3 <= east)
        ORDER BY (east - west) * 1.0 * (north - south), id";
    let mut query = connection.prepare_cached(sql)?;
    let mut rows = query.query((coord.x(), coord.y(), WORLD))?;

    while let Some(row) = rows.next()? {
        // Counting from the west edge keeps an outline across 180° in one piece.
        let west: i32 = row.get("west")?;
        let snap = |coord: Coord| {
            let from_west = coord.x().wrapping_sub(west);
            Grid::DETAIL.snap(Coord::new(from_west.into(), coord.y().into()))
        };

        let polylines: String = row.get("rings")?;
        let rings: Option<Vec<Ring>> = polylines.split(' ').map(|it| decode(it, snap)).collect();
        if encloses(&rings.ok_or_else(|| damaged("name_outline"))?, snap(coord)) {
            return Locality::read(connection, row.get("locality")?).map(Some);
        }
    }
    Ok(None)
}

fn decode(text: &str, snap: impl Fn(Coord) -> Point) -> Option<Ring> {
    let (_, points) = polyline::decode(text).ok()?;
    let snapped = |&[lat, lon, _]: &[f64; 3]| snap(Position::new(lat, lon).into());
    Some(points.iter().map(snapped).collect())
}
