//! A plausibility check that keeps the sea off streets and towns, since a flooded town is worse
//! than a missing sea.
//!
//! A body of water that covers much of all that should be dry is wrong as a whole, and is dropped.
//! Otherwise a few places may lie just off the shore, as maps are not exact. Around any that lies
//! further out, as on an island without a coastline, the sea is cut away.

use rustc_hash::FxHashSet;

use super::shore::{CELL_BITS, cell_of};
use super::{Defect, Defects, Frame, Outlines, Shore};
use crate::geometry::grid::Point;
use crate::geometry::ring::{Ring, RingIndex};

/// A body of water is dropped if it covers more than one in so many of the dry places.
pub(in crate::pipeline) const FATAL_ONE_IN: usize = 3;
/// The sea is cut away for so many cells around a place.
const SPARED_CELLS: i32 = 2;

/// The rings of the sea that can be trusted.
pub(super) fn avoid(
    outlines: Outlines,
    shore: &Shore,
    frame: Frame,
    defects: &mut Defects,
) -> Vec<Ring> {
    let Outlines {
        mut waters,
        islands,
    } = outlines;
    if waters.is_empty() {
        return waters;
    }

    let dry_places = shore.dry_places_in(frame);
    let sea = RingIndex::new(waters.iter().chain(&islands));
    let mut flooded = dry_places.clone();
    flooded.retain(|&place| sea.winding(place) > 0);

    waters.retain(|water| {
        let index = RingIndex::new([water]);
        let (within, others): (Vec<Point>, _) =
            flooded.iter().partition(|&&place| index.winding(place) > 0);

        let is_wrong = within.len() * FATAL_ONE_IN > dry_places.len();
        if is_wrong {
            defects.note(Defect::Floods, within[within.len() / 2]);
            flooded = others;
        }
        !is_wrong
    });
    if waters.is_empty() {
        return waters;
    }

    let mut rings = [waters, islands].concat();
    for place in far_from_shore(flooded, &rings) {
        defects.note(Defect::Floods, place);
        rings.push(clockwise_square_around(place));
    }
    rings
}

/// The places that have no vertex of a ring in their own cell, nor in one next to it.
fn far_from_shore(mut places: Vec<Point>, rings: &[Ring]) -> Vec<Point> {
    if places.is_empty() {
        return places;
    }

    let coastal: FxHashSet<Point> = rings.iter().flatten().copied().map(cell_of).collect();
    places.retain(|&place| {
        let Point { x, y } = cell_of(place);
        let mut around =
            (x - 1..=x + 1).flat_map(|x| (y - 1..=y + 1).map(move |y| Point::new(x, y)));
        !around.any(|cell| coastal.contains(&cell))
    });
    places
}

fn clockwise_square_around(place: Point) -> Ring {
    let cell = cell_of(place);
    let corner = |east: i32, north: i32| {
        Point::new((cell.x + east) << CELL_BITS, (cell.y + north) << CELL_BITS)
    };

    let before = -SPARED_CELLS;
    let after = SPARED_CELLS + 1;
    vec![
        corner(before, before),
        corner(before, after),
        corner(after, after),
        corner(after, before),
    ]
}
