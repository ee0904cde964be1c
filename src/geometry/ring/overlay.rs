//! Polygon overlay (Boolean operations): union, difference and intersection, by `i_overlay`.
//!
//! In a result, each outer ring runs anticlockwise and is followed by its holes.

pub(super) use i_overlay::core::fill_rule::FillRule;
use i_overlay::core::overlay::{IntOverlayOptions, Overlay};
use i_overlay::core::overlay_rule::OverlayRule;
use i_overlay::core::simplify::Simplify;
use i_overlay::core::solver::Solver;
use i_overlay::i_float::int::point::IntPoint;
use i_overlay::string::clip::{ClipRule, IntClip};

use super::Ring;
use super::nesting::Nesting;
use crate::geometry::grid::Point;

type Path = Vec<IntPoint<i32>>;

/// Valid rings around all the ground that more anticlockwise rings enclose than clockwise ones.
pub(crate) fn unite(rings: &[Ring]) -> Vec<Ring> {
    // Proving that rings are valid as they stand is much cheaper than an overlay.
    if let Some(nesting) = Nesting::of(rings)
        && nesting.fits_directions(rings)
    {
        return nesting.arrange(rings.to_vec());
    }
    rebuild(rings, FillRule::Positive)
}

/// What is left of one area without another. Each is what [`unite`] makes of its rings.
pub(crate) fn subtract(area: &[Ring], other: &[Ring]) -> Vec<Ring> {
    combine(area, other, OverlayRule::Difference)
}

/// What two areas share. Each is what [`unite`] makes of its rings.
pub(crate) fn intersect(area: &[Ring], other: &[Ring]) -> Vec<Ring> {
    combine(area, other, OverlayRule::Intersect)
}

/// The stretches of a line that lie in an area or on its edge.
pub(crate) fn line_within(line: &[Point], area: &[Ring]) -> Vec<Vec<Point>> {
    clip_line(
        line,
        area,
        ClipRule {
            invert: false,
            boundary_included: true,
        },
    )
}

/// The stretches of a line that lie neither in an area nor on its edge.
pub(crate) fn line_outside(line: &[Point], area: &[Ring]) -> Vec<Vec<Point>> {
    clip_line(
        line,
        area,
        ClipRule {
            invert: true,
            boundary_included: false,
        },
    )
}

fn clip_line(line: &[Point], area: &[Ring], rule: ClipRule) -> Vec<Vec<Point>> {
    let stretches = paths(area).clip_path(&path(line), FillRule::Positive, rule);
    stretches.into_iter().map(points).collect()
}

/// Rebuilds an area from rings in any state.
pub(super) fn rebuild(rings: &[Ring], rule: FillRule) -> Vec<Ring> {
    let shapes = paths(rings)
        .as_slice()
        .simplify(rule, IntOverlayOptions::ogc());
    shapes.into_iter().flatten().map(points).collect()
}

fn combine(area: &[Ring], other: &[Ring], rule: OverlayRule) -> Vec<Ring> {
    let options = IntOverlayOptions::ogc();
    let mut overlay =
        Overlay::from_subj_and_clip_custom(&paths(area), &paths(other), options, Solver::default());

    let shapes = overlay.overlay(rule, FillRule::Positive);
    shapes.into_iter().flatten().map(points).collect()
}

fn paths(rings: &[Ring]) -> Vec<Path> {
    rings.iter().map(|ring| path(ring)).collect()
}

fn path(points: &[Point]) -> Path {
    points
        .iter()
        .map(|point| IntPoint::new(point.x, point.y))
        .collect()
}

fn points(path: Path) -> Vec<Point> {
    path.into_iter()
        .map(|point| Point::new(point.x, point.y))
        .collect()
}
