//! Encoding the boundary of a town as a row of `name_outline`.

use crate::blocks::SourceId;
use crate::blocks::names::Locality;
use crate::geometry::grid::Grid;
use crate::geometry::ring::Ring;
use crate::nds::Rect;
use crate::polyline::{self, Header};
use crate::store::content::Row;

/// The decimal digits of each coordinate, which give about a metre.
const DIGITS: u8 = 5;

/// The row for a town: its source, its locality, its box, and its rings as flexible polylines that
/// are parted by spaces.
pub(super) fn row(source: SourceId, locality: &Locality, rect: Rect, rings: &[Ring]) -> Row {
    let mut row = vec![source.0.into(), locality.id.into()];
    row.extend(rect.edges().map(Into::into));

    let polylines: Vec<String> = rings.iter().filter_map(encode).collect();
    row.push(polylines.join(" ").into());
    row
}

fn encode(ring: &Ring) -> Option<String> {
    let positions = ring.iter().map(|&point| Grid::DETAIL.position(point));
    let points: Vec<[f64; 3]> = positions
        .map(|position| [position.lat, position.lon, 0.0])
        .collect();
    polyline::encode(Header::new(DIGITS).ok()?, &points).ok()
}
