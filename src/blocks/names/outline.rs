//! Point-in-polygon look-up of the town that a point lies in, by the boundaries in `name_outline`.
//! There is no spatial index: the rows are filtered by their boxes.

use rusqlite::Connection;

use super::Locality;
use super::index::damaged;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{Ring, encloses};
use crate::nds::{Coord, Position, WORLD};
use crate::polyline;

/// The locality of a town whose boundary holds a point.
pub(crate) struct Bounded {
    pub locality: Locality,
    /// The area of the box around the boundary. Of several towns, the smallest counts.
    pub size: f64,
}

/// The locality of the smallest town whose boundary holds a point.
pub(crate) fn locality_at(
    connection: &Connection,
    coord: Coord,
) -> rusqlite::Result<Option<Bounded>> {
    let sql = "
        SELECT locality, west, rings, (east - west) * 1.0 * (north - south) AS size
        FROM name_outline
        WHERE south <= ?2 AND north >= ?2 AND (?1 BETWEEN west AND east OR ?1 + ?3 <= east)
        ORDER BY size, id";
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
        let rings: Option<Vec<Ring>> = polylines
            .split(' ')
            .map(|text| decode(text, snap))
            .collect();
        if encloses(&rings.ok_or_else(|| damaged("name_outline"))?, snap(coord)) {
            let locality = Locality::read(connection, row.get("locality")?)?;
            return Ok(Some(Bounded {
                locality,
                size: row.get("size")?,
            }));
        }
    }
    Ok(None)
}

/// The ring in a flexible polyline, on the grid. `None` if the text is damaged.
fn decode(text: &str, snap: impl Fn(Coord) -> Point) -> Option<Ring> {
    let (_, points) = polyline::decode(text).ok()?;
    let snapped = |&[lat, lon, _]: &[f64; 3]| snap(Position::new(lat, lon).into());
    Some(points.iter().map(snapped).collect())
}
