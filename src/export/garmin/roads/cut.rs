//! Clipping stretches to a tile and to the map's boundary.
//!
//! Two tiles join only where both have a node at exactly one position. So each road that crosses an
//! edge needs a position there that no other has, and both tiles must choose the same. They do
//! because an edge is made of *cells* of [`EDGE_STEP`]. Each cell lies between just two tiles,
//! which see the same crossings in it, and deal out its positions by the same rule.

use std::collections::BTreeMap;

use super::super::territory::EDGE_STEP;
use super::stretches::{End, Stretch};
use crate::garmin::tre::MAP_UNIT;
use crate::garmin::vector::Envelope;
use crate::geometry::Xy;
use crate::geometry::boundary::{Boundary, Side};
use crate::geometry::crop::crop_open_line;
use crate::geometry::grid::Point;
use crate::nds::Rect;

/// The edges are moved west and south by these fractions of a map unit, as in symbolic
/// perturbation. Then no vertex lies on an edge, and no segment runs through a corner.
const NUDGE: Xy = [0.01, 0.01 * std::f64::consts::SQRT_2];
const CELL_UNITS: i32 = (EDGE_STEP / MAP_UNIT) as i32;

/// The parts of some stretches that lie in a box and within a boundary.
pub(super) fn cut(
    stretches: Vec<Stretch>,
    rect: Rect,
    boundary: Option<&Boundary>,
) -> Vec<Stretch> {
    let frame = Frame::of(rect);
    let outline = boundary.filter(|boundary| boundary.side_of(rect) != Side::Inside);

    let mut parts = Vec::with_capacity(stretches.len());
    for stretch in stretches {
        if outline.is_none() && frame.holds(&stretch.shape) {
            parts.push(stretch);
            continue;
        }

        let mut shapes = frame.crop(&stretch.shape);
        if let Some(boundary) = outline {
            shapes = shapes
                .iter()
                .flat_map(|shape| within(shape, boundary))
                .collect();
        }
        add_parts(&stretch, shapes, &mut parts);
    }

    // Right at the boundary, the tile beyond may have nothing of a road.
    let is_well_inside = |[x, y]: Xy| {
        boundary
            .is_none_or(|it| side_of([x - 1.0, y - 1.0], [x + 1.0, y + 1.0], it) == Side::Inside)
    };
    frame.mark_crossings(&mut parts, is_well_inside);
    parts
}

/// Adds the parts of a stretch with some shapes. They keep those of its ends that they reach.
fn add_parts(whole: &Stretch, shapes: Vec<Vec<Xy>>, parts: &mut Vec<Stretch>) {
    let count = shapes.len();
    for (index, shape) in shapes.into_iter().enumerate() {
        let reaches = [
            index == 0 && shape.first() == whole.shape.first(),
            index + 1 == count && shape.last() == whole.shape.last(),
        ];
        let end = |which: usize| match reaches[which] {
            true => whole.ends[which].clone(),
            false => End::Loose,
        };
        parts.push(Stretch {
            road: whole.road.clone(),
            look: whole.look.clone(),
            ends: [0, 1].map(end),
            shape,
        });
    }
}

/// Where the box between two points lies.
fn side_of(a: Xy, b: Xy, boundary: &Boundary) -> Side {
    let [a, b] = [a, b].map(|point| {
        let [x, y] = point.map(|units| (units * MAP_UNIT as f64).round() as i64);
        Rect::point(x, y)
    });
    boundary.side_of(a.around_both(b))
}

/// The parts of a line within a boundary. Unlike a general clipper, this keeps their order and
/// direction.
fn within(line: &[Xy], boundary: &Boundary) -> Vec<Vec<Xy>> {
    let mut parts: Vec<Vec<Xy>> = Vec::new();
    for &[from, to] in line.array_windows() {
        let mut pieces = Vec::new();
        bisect(from, to, boundary, &mut pieces);

        for [start, end] in pieces {
            match parts.last_mut().filter(|part| part.last() == Some(&start)) {
                Some(part) => part.push(end),
                None => parts.push(vec![start, end]),
            }
        }
    }
    parts
}

/// Adds the pieces of a segment that lie within a boundary. It is halved until each half lies on
/// one side, or is too short to matter.
fn bisect(from: Xy, to: Xy, boundary: &Boundary, pieces: &mut Vec<[Xy; 2]>) {
    const LEAST_UNITS: f64 = 0.25;

    let is_short = (0..2).all(|axis| (to[axis] - from[axis]).abs() < LEAST_UNITS);
    match side_of(from, to, boundary) {
        Side::Outside => {}
        Side::Across if !is_short => {
            let middle = [0, 1].map(|axis| from[axis].midpoint(to[axis]));
            bisect(from, middle, boundary, pieces);
            bisect(middle, to, boundary, pieces);
        }
        Side::Across | Side::Inside => match pieces.last_mut() {
            Some([_, end]) if *end == from => *end = to,
            _ => pieces.push([from, to]),
        },
    }
}

/// The edges of a tile, in map units.
struct Frame {
    /// South-west and north-east.
    corners: [[i32; 2]; 2],
    nudged: [Xy; 2],
}

/// A cell of an edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cell {
    /// The axis across the edge, and the edge's place on it.
    axis: usize,
    edge: i32,
    /// Where the cell starts along the edge.
    start: i32,
}

/// An end of a stretch on an edge. The fields are in the order in which positions are dealt out.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Crossing {
    /// Its place along the edge, in 1024ths of a unit, which hides any error of rounding.
    along: i64,
    stretch: usize,
    end: usize,
}

impl Frame {
    fn of(rect: Rect) -> Self {
        let Envelope { low, high } = Envelope::in_map_units(rect);
        let corners = [low, high];
        let nudged = corners.map(|corner| [0, 1].map(|axis| f64::from(corner[axis]) - NUDGE[axis]));
        Self { corners, nudged }
    }

    fn holds(&self, line: &[Xy]) -> bool {
        let [low, high] = self.nudged;
        let is_inside =
            |point: &Xy| (0..2).all(|axis| (low[axis]..high[axis]).contains(&point[axis]));
        line.iter().all(is_inside)
    }

    fn crop(&self, line: &[Xy]) -> Vec<Vec<Xy>> {
        // Cropping would drop a link of no length, which still joins its nodes.
        if self.holds(line) {
            return vec![line.to_vec()];
        }
        crop_open_line(line, self.nudged[0], self.nudged[1])
    }

    /// The cell in which a point lies on an edge, if it does.
    fn cell_at(&self, point: Xy) -> Option<Cell> {
        let edges = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter();
        let (corner, axis) = edges
            .into_iter()
            .find(|&(corner, axis)| point[axis] == self.nudged[corner][axis])?;

        let along = (point[1 - axis] + NUDGE[1 - axis]).floor() as i32;
        Some(Cell {
            axis,
            edge: self.corners[corner][axis],
            start: along - along.rem_euclid(CELL_UNITS),
        })
    }

    /// Gives each end on an edge the nearest free position of its cell, if it `may_join`.
    fn mark_crossings(&self, stretches: &mut [Stretch], may_join: impl Fn(Xy) -> bool) {
        let mut cells: BTreeMap<Cell, Vec<Crossing>> = BTreeMap::new();
        for (stretch, Stretch { shape, .. }) in stretches.iter().enumerate() {
            for (end, point) in [shape[0], shape[shape.len() - 1]].into_iter().enumerate() {
                if let Some(cell) = self.cell_at(point).filter(|_| may_join(point)) {
                    let along = (point[1 - cell.axis] * 1024.0).round() as i64;
                    cells.entry(cell).or_default().push(Crossing {
                        along,
                        stretch,
                        end,
                    });
                }
            }
        }

        for (cell, mut crossings) in cells {
            // The ends of a cell may be corners, which four tiles share.
            let end = (cell.start + CELL_UNITS).min(self.corners[1][1 - cell.axis]);
            let mut free: Vec<i32> = (cell.start + 1..end).collect();

            crossings.sort_unstable();
            for crossing in crossings.iter().take(free.len()) {
                let distance =
                    |&index: &usize| (i64::from(free[index]) * 1024).abs_diff(crossing.along);
                let along = free.remove((0..free.len()).min_by_key(distance).unwrap_or(0));
                stretches[crossing.stretch].ends[crossing.end] = End::Crossing(match cell.axis {
                    0 => Point::new(cell.edge, along),
                    _ => Point::new(along, cell.edge),
                });
            }
        }
    }
}
