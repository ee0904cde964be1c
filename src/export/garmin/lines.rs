//! Line merging, which keeps each line's direction, and splitting lines to Garmin's limits.

use std::mem;

use rustc_hash::FxHashMap;

use super::sheet::element;
use crate::garmin::vector::{Code, Element, Shape, limits};
use crate::geometry::grid::Point;

/// Joins each line to those that start where it ends. Unlike
/// [`stitch`](crate::geometry::stitch::stitch), this turns none around, since a TYP may draw the
/// two sides of a line differently.
pub(super) fn join(mut lines: Vec<Vec<Point>>) -> Vec<Vec<Point>> {
    let mut by_start: FxHashMap<Point, Vec<usize>> = FxHashMap::default();
    for (index, line) in lines.iter().enumerate() {
        by_start.entry(line[0]).or_default().push(index);
    }

    // A line is empty once another has taken it.
    for index in 0..lines.len() {
        let mut line = mem::take(&mut lines[index]);
        while line.first() != line.last()
            && let Some(candidates) = by_start.get_mut(&line[line.len() - 1])
            && let Some(next) = candidates.pop()
        {
            line.extend(mem::take(&mut lines[next]).into_iter().skip(1));
        }
        lines[index] = line;
    }

    lines.retain(|line| !line.is_empty());
    lines
}

/// Adds a line as one element or several, each of which starts where the one before ends.
pub(super) fn add_line(elements: &mut Vec<Element>, code: Code, label: &str, line: &[Point]) {
    let line = with_short_moves(line);

    let mut rest = &line[..];
    while rest.len() > 1 {
        let count = vertices_that_fit(rest);
        elements.push(element(Shape::Line, code, label, &rest[..count]));
        rest = &rest[count - 1..];
    }
}

/// The line without repeated vertices, and densified where a segment is too long for an element.
fn with_short_moves(line: &[Point]) -> Vec<Point> {
    let mut vertices = Vec::with_capacity(line.len());
    vertices.extend(line.first());

    for &[from, to] in line.array_windows() {
        let length = from.x.abs_diff(to.x).max(from.y.abs_diff(to.y));
        let count = i64::from(length.div_ceil(limits::EXTENT as u32));
        for part in 1..=count {
            let between = |a: i32, b: i32| a + (i64::from(b - a) * part / count) as i32;
            vertices.push(Point::new(between(from.x, to.x), between(from.y, to.y)));
        }
    }
    vertices
}

/// How many vertices from the start of a line make one element.
fn vertices_that_fit(line: &[Point]) -> usize {
    let mut low = line[0];
    let mut high = line[0];

    let fits = |point: &&Point| {
        low = low.south_west(**point);
        high = high.north_east(**point);
        (high.x - low.x).max(high.y - low.y) <= limits::EXTENT
    };
    line.iter().take(limits::VERTICES).take_while(fits).count()
}
