//! Closing coastlines into polygons along the edge of their frame, as in Weiler–Atherton clipping.
//!
//! With the sea on the left, the water goes on anticlockwise along the edge from where a coast
//! leaves the frame, up to where the next one enters. So around the edge, the coasts must leave and
//! enter by turns. Of two that do not, the shorter is left out.
//!
//! If no coast reaches the edge but there are islands, the whole frame is sea.

use super::coast::{Coast, is_closed, length};
use super::{Defect, Defects, Frame, Outlines, loose_ends};

use crate::geometry::ring::{Ring, RingIndex, double_area};

/// A ring with the sea inside is an inland sea from this size on. No island that runs backwards is
/// as large, but the Caspian Sea is. It is 4,000 tiles of level 13, or about 20,000 km².
const INLAND_SEA_SQUARE_STEPS: i64 = 4000 << 30;

/// The rings of the sea that some coasts bound within a frame.
pub(super) fn close(coasts: Vec<Coast>, mut frame: Frame, defects: &mut Defects) -> Outlines {
    let is_island_within =
        |coast: &Coast| is_closed(coast) && coast.iter().all(|&point| frame.contains(point));
    let (rings, others): (Vec<Coast>, Vec<Coast>) = coasts.into_iter().partition(is_island_within);
    let cropped = others.iter().flat_map(|coast| frame.crop(coast));
    let (more_rings, open): (Vec<Coast>, Vec<Coast>) = cropped.partition(is_closed);

    let (islands, around_water): (Vec<Ring>, Vec<Ring>) = [rings, more_rings]
        .into_iter()
        .flatten()
        .partition(|ring| double_area(ring) <= 0);
    let has_islands = islands.iter().any(|ring| double_area(ring) < 0);
    if open.is_empty() {
        frame = frame.for_open_ocean();
    }

    let has_mainland = open.iter().any(|coast| {
        let ends = [coast[0], coast[coast.len() - 1]];
        ends.iter().any(|&end| frame.depth_of(end) == 0)
    });
    let mut open = loose_ends::lead_out(open, frame, defects);
    let crossings = alternating_crossings(&mut open, frame, defects);
    let mut outlines = Outlines {
        waters: follow_edge(open, &crossings, frame),
        islands,
    };
    add_rings_around_water(around_water, &mut outlines, defects);

    if outlines.waters.is_empty() && has_islands && !has_mainland {
        outlines.waters.push(frame.corners().to_vec());
    }
    outlines
}

/// Adds the closed coasts that have the sea inside.
///
/// Such a ring is a lagoon if it lies on an island, and an inland sea if it lies behind an open coast.
/// Elsewhere it is most likely an island that runs backwards, and is kept dry.
fn add_rings_around_water(rings: Vec<Ring>, outlines: &mut Outlines, defects: &mut Defects) {
    if rings.is_empty() {
        return;
    }
    let islands = RingIndex::new(&outlines.islands);
    let ocean = RingIndex::new(&outlines.waters);
    let has_open_coast = !outlines.waters.is_empty();

    for mut ring in rings {
        let is_inland = has_open_coast && ocean.winding(ring[0]) == 0;
        if is_inland || double_area(&ring) > 2 * INLAND_SEA_SQUARE_STEPS {
            outlines.waters.push(ring);
            continue;
        }

        if islands.winding(ring[0]) == 0 {
            defects.note(Defect::RunsBackwards, ring[0]);
            ring.reverse();
        }
        outlines.islands.push(ring);
    }
}

/// A place where a coast enters or leaves the frame.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Crossing {
    /// The steps anticlockwise along the edge, from the south-west corner.
    place: i64,
    is_entry: bool,
    coast: usize,
}

/// The crossings in their order along the edge. Entries and exits must alternate, so the coasts
/// that break that order are emptied, the shortest first.
fn alternating_crossings(
    coasts: &mut [Coast],
    frame: Frame,
    defects: &mut Defects,
) -> Vec<Crossing> {
    let lengths: Vec<f64> = coasts.iter().map(|coast| length(coast)).collect();

    let mut crossings = Vec::new();
    for (coast, points) in coasts.iter().enumerate() {
        for (is_entry, point) in [(true, points[0]), (false, points[points.len() - 1])] {
            crossings.push(Crossing {
                place: frame.place_on_edge(point),
                is_entry,
                coast,
            });
        }
    }
    crossings.sort_unstable();

    loop {
        let pairs = crossings.iter().zip(crossings.iter().cycle().skip(1));
        let clashing = pairs.filter(|(one, next)| one.is_entry == next.is_entry);
        let suspects = clashing.flat_map(|(one, next)| [one.coast, next.coast]);
        let Some(shortest) = suspects.min_by(|&a, &b| lengths[a].total_cmp(&lengths[b])) else {
            return crossings;
        };

        let dropped = std::mem::take(&mut coasts[shortest]);
        defects.note_loss(Defect::RunsBackwards, &dropped, frame);
        crossings.retain(|crossing| crossing.coast != shortest);
    }
}

/// The rings that the coasts make with the edge between their crossings.
fn follow_edge(mut coasts: Vec<Coast>, crossings: &[Crossing], frame: Frame) -> Vec<Ring> {
    let mut onward = vec![None; coasts.len()];
    for (exit, entry) in crossings.iter().zip(crossings.iter().cycle().skip(1)) {
        if !exit.is_entry {
            let steps = (entry.place - exit.place).rem_euclid(frame.perimeter().max(1));
            onward[exit.coast] = Some((frame.corners_after(exit.place, steps), entry.coast));
        }
    }

    let mut rings = Vec::new();
    for first in 0..coasts.len() {
        let mut ring = Ring::new();
        let mut current = first;
        while let Some((corners, next)) = onward[current].take() {
            ring.append(&mut coasts[current]);
            ring.extend(corners);
            current = next;
        }

        if !ring.is_empty() {
            rings.push(ring);
        }
    }
    rings
}
