//! Joining the ways of a coastline, by line merging and greedy closing of small gaps.
//!
//! Ways are stitched at their ends whichever way they run, and each chain then takes the direction
//! of most of its length. So one reversed way does no harm. Last, the ends of chains are joined to
//! starts that lie near them, the nearest first.

use rstar::RTree;
use rstar::primitives::GeomWithData;
use rustc_hash::FxHashMap;

use super::Frame;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::envelope;
use crate::geometry::stitch::{Chain, stitch};

/// A gap up to this long is bridged. It is 500 m from north to south.
const MAX_GAP_STEPS: f64 = 6700.0;
/// Two ends as near as this are meant to be one point, as at 180°E and 180°W.
const ROUNDING_STEPS: f64 = 10.0;
/// A chain is closed on itself only if it is this many times as long as its gap.
const LEAST_LENGTH_IN_GAPS: f64 = 2.0;
/// So many starts near each end are considered.
const MAX_PARTNERS: usize = 4;

/// A stretch of coast with the sea on its left. If it is closed, it ends with its first point.
pub(super) type Coast = Vec<Point>;

/// The coasts that come near a frame, from lines that have the land on their left.
pub(super) fn join(coastlines: &[Vec<Point>], frame: Frame) -> Vec<Coast> {
    let mut lines = Vec::new();
    for line in coastlines {
        lines.extend(without_180(&frame.brought_near(line)));
    }

    let openings: FxHashMap<[Point; 2], f64> = lines
        .iter()
        .map(|line| ([line[0], line[1]], length(line)))
        .collect();
    let chains = stitch(lines).into_iter();
    let coasts = chains
        .map(|chain| with_sea_on_left(chain, &openings))
        .collect();

    let mut coasts = bridge_gaps(coasts, frame);
    coasts.retain(|coast| {
        let (low, high) = envelope(coast).unwrap_or_default();
        Grid::DETAIL.rect(low, high).intersects(frame.rect())
    });
    coasts
}

/// The parts of a line that do not run along 180°, where OSM closes the land on either side.
fn without_180(line: &[Point]) -> Vec<Vec<Point>> {
    let is_on_180 =
        |point: &Point| Grid::DETAIL.wrap(*point).x.abs() >= Grid::DETAIL.world() / 2 - 2;

    let mut line = line.to_vec();
    line.dedup();
    let parts = line.chunk_by(|a, b| !is_on_180(a) || !is_on_180(b));
    parts
        .filter(|part| part.len() > 1)
        .map(<[Point]>::to_vec)
        .collect()
}

/// Turns a chain so that the sea is on its left, going by the direction of most of its length.
/// `openings` has the length of each way, by its first two points.
fn with_sea_on_left(chain: Chain, openings: &FxHashMap<[Point; 2], f64>) -> Coast {
    let mut points = chain.points;
    let length_from = |opening: [Point; 2]| openings.get(&opening).copied().unwrap_or(0.0);

    let segments = points.array_windows();
    let forward_surplus: f64 = segments
        .map(|&[a, b]| length_from([a, b]) - length_from([b, a]))
        .sum();
    if forward_surplus >= 0.0 {
        points.reverse();
    }
    points
}

/// The length of a line, in steps.
pub(super) fn length(line: &[Point]) -> f64 {
    line.array_windows().map(|&[a, b]| distance(a, b)).sum()
}

pub(in crate::pipeline) fn distance(a: Point, b: Point) -> f64 {
    let east = f64::from(b.x) - f64::from(a.x);
    let north = f64::from(b.y) - f64::from(a.y);
    (east * east + north * north).sqrt()
}

pub(super) fn is_closed(coast: &Coast) -> bool {
    coast.first() == coast.last()
}

/// From the end of one coast to the start of another.
struct Gap {
    steps: f64,
    before: usize,
    after: usize,
}

/// Joins open coasts across small gaps, the shortest gap first.
fn bridge_gaps(coasts: Vec<Coast>, frame: Frame) -> Vec<Coast> {
    let (mut joined, mut open): (Vec<Coast>, Vec<Coast>) = coasts.into_iter().partition(is_closed);

    let mut next = vec![None; open.len()];
    let mut has_previous = vec![false; open.len()];
    for gap in small_gaps(&open, frame) {
        if next[gap.before].is_none() && !has_previous[gap.after] {
            next[gap.before] = Some(gap.after);
            has_previous[gap.after] = true;
        }
    }

    // Coasts that follow no other come first. What is left then goes round in a circle.
    let mut firsts: Vec<usize> = (0..open.len()).collect();
    firsts.sort_by_key(|&index| has_previous[index]);
    for first in firsts {
        let mut coast = Coast::new();
        let mut current = Some(first);
        while let Some(index) = current.filter(|&index| !open[index].is_empty()) {
            coast.append(&mut open[index]);
            current = next[index];
        }

        if let Some(&start) = coast.first() {
            coast.extend(current.map(|_| start));
            joined.push(coast);
        }
    }
    joined
}

/// The gaps that may be bridged, the shortest first.
fn small_gaps(open: &[Coast], frame: Frame) -> Vec<Gap> {
    let starts = open.iter().enumerate();
    let starts = starts.map(|(index, coast)| GeomWithData::new(coast[0].to_xy(), index));
    let starts = RTree::bulk_load(starts.collect());

    let mut gaps = Vec::new();
    for (before, coast) in open.iter().enumerate() {
        let end = coast[coast.len() - 1];
        for found in starts.nearest_neighbor_iter(end.to_xy()).take(MAX_PARTNERS) {
            let after = found.data;
            let start = open[after][0];
            let steps = distance(end, start);

            // Two ends at the edge of an extract lead out of it, and not to each other.
            let by_way_of_edge = f64::from(frame.depth_of(end) + frame.depth_of(start));
            let is_a_stub = after == before && length(coast) < LEAST_LENGTH_IN_GAPS * steps;
            if steps <= by_way_of_edge.clamp(ROUNDING_STEPS, MAX_GAP_STEPS) && !is_a_stub {
                gaps.push(Gap {
                    steps,
                    before,
                    after,
                });
            }
        }
    }
    gaps.sort_by(|a, b| a.steps.total_cmp(&b.steps));
    gaps
}
