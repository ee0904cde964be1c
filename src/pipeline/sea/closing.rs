//! Closing coasts along the edge of their frame.
//!
//! With the sea on the left, the water goes on anticlockwise along the edge from where a coast
//! leaves the frame, up to where the next one enters. So around the edge, the coasts must leave and
//! enter by turns. Of two that do not, the shorter is left out.
//!
//! If no coast reaches the edge but there are islands, the whole frame is sea.

use super::coast::{Coast, is_closed, length};
use super::{Frame, Outlines, Trouble, Troubles, loose_ends};
use crate::nds::grid::Point;
use crate::nds::ring::{Ring, RingIndex, double_area};

/// No island that runs backwards is as large as this, but the Caspian Sea is. It is 4,000 tiles of
/// level 13, or about 20,000 km².
const INLAND_SEA_SQUARE_STEPS: i64 = 4000 << 30;

pub(super) fn close(coasts: Vec<Coast>, mut frame: Frame, troubles: &mut Troubles) -> Outlines {
    let is_island_within =
        |coast: &Coast| is_closed(coast) && coast.iter().all(|&it| frame.contains(it));
    let (rings, others): (Vec<Coast>, Vec<Coast>) = coasts.into_iter().partition(is_island_within);
    let cropped = others.iter().flat_map(|coast| frame.crop(coast));
    let (more_rings, open): (Vec<Coast>, Vec<Coast>) = cropped.partition(is_closed);

    let (mut outlines, has_islands) = sort_rings([rings, more_rings].concat(), troubles);
    if open.is_empty() {
        frame = frame.for_open_ocean();
    }

    let has_mainland = open.iter().any(|coast| {
        let ends = [coast[0], coast[coast.len() - 1]];
        ends.iter().any(|&end| frame.depth_of(end) == 0)
    });
    let mut open = loose_ends::lead_out(open, frame, troubles);
    let gates = gates_by_turns(&mut open, frame, troubles);
    outlines.waters.extend(follow_edge(open, &gates, frame));

    if outlines.waters.is_empty() && has_islands && !has_mainland {
        outlines.waters.push(frame.corners().to_vec());
    }
    outlines
}

/// Sorts closed coasts into water and islands, and tells whether there is a sound island.
///
/// A ring with the sea inside is a lagoon if it lies on an island. Elsewhere it is most likely an
/// island that runs backwards, and is kept dry.
fn sort_rings(rings: Vec<Ring>, troubles: &mut Troubles) -> (Outlines, bool) {
    let (islands, around_water): (Vec<Ring>, Vec<Ring>) =
        rings.into_iter().partition(|ring| double_area(ring) <= 0);
    let has_islands = islands.iter().any(|ring| double_area(ring) < 0);
    let land = RingIndex::new(islands.iter().filter(|_| !around_water.is_empty()));

    let mut outlines = Outlines {
        waters: Vec::new(),
        islands,
    };
    for mut ring in around_water {
        if double_area(&ring) > 2 * INLAND_SEA_SQUARE_STEPS {
            outlines.waters.push(ring);
            continue;
        }

        if land.winding(ring[0]) == 0 {
            troubles.note(Trouble::RunsBackwards, ring[0]);
            ring.reverse();
        }
        outlines.islands.push(ring);
    }
    (outlines, has_islands)
}

/// Where a coast meets the edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Gate {
    /// Along the edge.
    place: i64,
    is_entry: bool,
    coast: usize,
}

/// The gates in their order along the edge, once the coasts that break the turns are emptied.
fn gates_by_turns(coasts: &mut [Coast], frame: Frame, troubles: &mut Troubles) -> Vec<Gate> {
    let lengths: Vec<f64> = coasts.iter().map(|coast| length(coast)).collect();

    let mut gates = Vec::new();
    for (coast, points) in coasts.iter().enumerate() {
        for (is_entry, point) in [(true, points[0]), (false, points[points.len() - 1])] {
            gates.push(Gate {
                place: frame.place_on_edge(point),
                is_entry,
                coast,
            });
        }
    }
    gates.sort_unstable();

    loop {
        let pairs = gates.iter().zip(gates.iter().cycle().skip(1));
        let clashing = pairs.filter(|(one, next)| one.is_entry == next.is_entry);
        let suspects = clashing.flat_map(|(one, next)| [one.coast, next.coast]);
        let Some(shortest) = suspects.min_by(|&a, &b| lengths[a].total_cmp(&lengths[b])) else {
            return gates;
        };

        let dropped = std::mem::take(&mut coasts[shortest]);
        troubles.note_loss(Trouble::RunsBackwards, &dropped, frame);
        gates.retain(|gate| gate.coast != shortest);
    }
}

/// The rings that the coasts make with the edge between their gates.
fn follow_edge(mut coasts: Vec<Coast>, gates: &[Gate], frame: Frame) -> Vec<Ring> {
    let mut onward = vec![None; coasts.len()];
    for (exit, entry) in gates.iter().zip(gates.iter().cycle().skip(1)) {
        if !exit.is_entry {
            onward[exit.coast] = Some((corners_between(exit, entry, frame), entry.coast));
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

fn corners_between(exit: &Gate, entry: &Gate, frame: Frame) -> Vec<Point> {
    let ahead = |place: i64| (place - exit.place).rem_euclid(frame.perimeter().max(1));
    let corner_ahead = |corner: &Point| ahead(frame.place_on_edge(*corner));

    let mut corners = frame.corners().to_vec();
    corners.retain(|corner| corner_ahead(corner) < ahead(entry.place));
    corners.sort_by_key(corner_ahead);
    corners
}
