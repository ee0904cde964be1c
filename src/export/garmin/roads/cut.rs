//! Clipping stretches to a tile and to the map's boundary.
//!
//! Two tiles join only where both have a node at exactly one position. So each road that crosses an edge
//! needs a position there that no other has, and both tiles must choose the same. They do because an edge
//! is made of *cells* of [`EDGE_STEP`]. Each cell lies between just two tiles, which see the same
//! crossings in it, and deal out its positions by the same rule.

use std::collections::BTreeMap;

use super::super::territory::EDGE_STEP;
use super::stretches::{End, Stretch};
use crate::garmin::tre::MAP_UNIT;
use crate::geometry::Xy;
use crate::geometry::boundary::{Boundary, Side};
use crate::geometry::crop::crop_open_line;
use crate::geometry::grid::Point;
use crate::nds::Rect;

/// The edges are moved west and south by these fractions of a map unit, as in symbolic perturbation. Then
/// no vertex lies on an edge, and no segment runs through a corner.
const NUDGE: Xy = [0.01, 0.01 * std::f64::consts::SQRT_2];
const CELL_UNITS: i32 = (EDGE_STEP / MAP_UNIT) as i32;

/// The parts of some stretches that lie in a box and within a boundary.
pub(super) fn cut(
    stretches: Vec<Stretch>,
    rect: Rect,
    boundary: Option<&Boundary>,
) -> Vec<Stretch> {
    let frame = Frame::of(rect);
    let boundary = boundary.filter(|boundary| boundary.side_of(rect) != Side::Inside);

    let mut parts = Vec::with_capacity(stretches.len());
    for stretch in stretches {
        if boundary.is_none() && stretch.shape.iter().all(|&point| frame.holds(point)) {
            parts.push(stretch);
            continue;
        }

        let mut shapes = frame.crop(&stretch.shape);
        if let Some(boundary) = boundary {
            shapes = shapes
                .iter()
                .flat_map(|shape| within(shape, boundary))
                .collect();
        }
        add_parts(&stretch, shapes, &mut parts);
    }

    frame.mark_crossings(&mut parts);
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

/// The parts of a line within a boundary. Only its vertices are tested, so a road stays whole where a
/// segment cuts a corner.
fn within(line: &[Xy], boundary: &Boundary) -> Vec<Vec<Xy>> {
    let is_inside = |point: Xy| {
        let [x, y] = point.map(|units| (units * MAP_UNIT as f64).round() as i64);
        boundary.side_of(Rect::point(x, y)) != Side::Outside
    };
    // Bisection finds where a segment leaves, to a fraction of a unit.
    let exit = |mut inner: Xy, mut outer: Xy| {
        for _ in 0..12 {
            let middle = [0, 1].map(|axis| inner[axis].midpoint(outer[axis]));
            *if is_inside(middle) {
                &mut inner
            } else {
                &mut outer
            } = middle;
        }
        inner
    };

    let sides: Vec<(usize, bool)> = line
        .iter()
        .map(|&point| is_inside(point))
        .enumerate()
        .collect();
    let runs = sides.chunk_by(|a, b| a.1 == b.1).filter(|run| run[0].1);
    let part_of = |run: &[(usize, bool)]| {
        let [first, last] = [run[0].0, run[run.len() - 1].0];
        let before = line[..first].last().map(|&outer| exit(line[first], outer));
        let after = line.get(last + 1).map(|&outer| exit(line[last], outer));

        let mut part: Vec<Xy> = before
            .into_iter()
            .chain(line[first..=last].iter().copied())
            .collect();
        part.extend(after);
        part
    };

    // A part that only touches the boundary at the tile's edge would have one crossing at both ends.
    let has_length = |part: &Vec<Xy>| part == line || part.iter().any(|point| *point != part[0]);
    runs.map(part_of).filter(has_length).collect()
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
        let [west, south, east, north] = rect.edges().map(|edge| (edge / MAP_UNIT) as i32);
        let corners = [[west, south], [east, north]];
        let nudged = corners.map(|corner| [0, 1].map(|axis| f64::from(corner[axis]) - NUDGE[axis]));
        Self { corners, nudged }
    }

    fn holds(&self, point: Xy) -> bool {
        let [low, high] = self.nudged;
        (0..2).all(|axis| (low[axis]..high[axis]).contains(&point[axis]))
    }

    fn crop(&self, line: &[Xy]) -> Vec<Vec<Xy>> {
        // Cropping would drop a link of no length, which still joins its nodes.
        if line.iter().all(|&point| self.holds(point)) {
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

    /// Gives each end on an edge the nearest free position of its cell.
    fn mark_crossings(&self, stretches: &mut [Stretch]) {
        let mut cells: BTreeMap<Cell, Vec<Crossing>> = BTreeMap::new();
        for (stretch, Stretch { shape, .. }) in stretches.iter().enumerate() {
            for (end, point) in [shape[0], shape[shape.len() - 1]].into_iter().enumerate() {
                if let Some(cell) = self.cell_at(point) {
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
