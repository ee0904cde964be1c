//! The shapes of a GIS feature, on the grid of level 13.

use crate::blocks::SourceId;
use crate::blocks::display::Parts;
use crate::error::Result;
use crate::geometry::Xy;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{are_tangled, double_area, make_valid};
use crate::input::gis::Shapes;
use crate::nds::{Coord, Position};
use crate::pipeline::collector::{Classified, Sink, join_across_180};

pub(super) fn add_points(
    source: SourceId,
    object: &Classified<'_>,
    shapes: &Shapes,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let coords: Vec<Coord> = shapes.points.iter().map(coord).collect();
    sink.add_points(source, object, &coords)
}

/// Adds a feature's shapes as coastlines. A line keeps its direction, and a polygon is land.
pub(super) fn add_coastlines(shapes: &Shapes, sink: &mut Sink<'_>) {
    let lines = shapes.lines.iter().map(|line| snap(line));
    for line in lines.chain(oriented_rings(shapes)) {
        sink.shore.add_coastline(line);
    }
}

/// The rings of all polygons, the outer ones anticlockwise and the holes clockwise.
pub(super) fn oriented_rings(shapes: &Shapes) -> Parts {
    let mut all: Parts = rings(shapes).map(snap).collect();
    join_across_180(&mut all);

    let are_outer = shapes
        .polygons
        .iter()
        .flat_map(|rings| (0..rings.len()).map(|index| index == 0));
    for (ring, is_outer) in all.iter_mut().zip(are_outer) {
        if (double_area(ring) > 0) != is_outer {
            ring.reverse();
        }
    }
    all
}

pub(super) fn add_area(
    source: SourceId,
    object: &Classified<'_>,
    shapes: &Shapes,
    sink: &mut Sink<'_>,
) -> Result<()> {
    let mut rings: Parts = rings(shapes).map(snap).collect();
    for ring in &mut rings {
        ring.dedup();
    }

    if are_tangled(&rings) {
        sink.faults.areas_repaired += 1;
    }
    sink.add_area(source, object, rings)
}

/// Whether anything is left of some shapes on the grid.
pub(super) fn has_size(shapes: &Shapes) -> bool {
    let has_length = |line: &Vec<Xy>| snap(line).windows(2).any(|pair| pair[0] != pair[1]);
    let has_area = |ring: &[Xy]| {
        let ring = snap(ring);
        double_area(&ring) != 0 || !make_valid(vec![ring]).is_empty()
    };
    !shapes.points.is_empty() || shapes.lines.iter().any(has_length) || rings(shapes).any(has_area)
}

fn rings(shapes: &Shapes) -> impl Iterator<Item = &[Xy]> {
    shapes.polygons.iter().flatten().map(Vec::as_slice)
}

pub(super) fn lines_and_rings(shapes: &Shapes) -> impl Iterator<Item = &[Xy]> {
    shapes.lines.iter().map(Vec::as_slice).chain(rings(shapes))
}

pub(super) fn vertices(shapes: &Shapes) -> impl Iterator<Item = &Xy> {
    let points = shapes.points.iter();
    points.chain(lines_and_rings(shapes).flatten())
}

pub(super) fn coord(&[lon, lat]: &Xy) -> Coord {
    Position::new(lat, lon).into()
}

/// A line or ring on the grid of level 13.
pub(super) fn snap(part: &[Xy]) -> Vec<Point> {
    part.iter()
        .map(|vertex| Grid::DETAIL.snap(coord(vertex)))
        .collect()
}
