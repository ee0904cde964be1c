//! A GIS feature as the rules see it: its properties count as its tags, and its polygons can be both
//! areas and outlines.

use super::geofabrik::Theme;
use super::identity::content_id;
use super::shapes::{add_area, add_coastlines, add_points, lines_and_rings, oriented_rings, snap};
use crate::blocks::display::Shape;
use crate::blocks::{SourceId, Tags};
use crate::error::Result;
use crate::input::gis::GisFeature;
use crate::pipeline::collector::Sink;
use crate::pipeline::display::sea::Side;

pub(super) fn source_of(feature: &GisFeature) -> SourceId {
    content_id(&sorted_tags(feature), &feature.shapes)
}

/// Adds a feature as points, as lines and as an area, as far as the rules want each. Returns
/// whether they want it at all.
pub(super) fn add_feature(
    source: SourceId,
    feature: &GisFeature,
    theme: Option<&Theme>,
    sink: &mut Sink<'_>,
) -> Result<bool> {
    let shapes = &feature.shapes;
    let mut pairs = sorted_tags(feature);

    let lowered = lowered_keys(&pairs);
    pairs.extend(lowered.iter().map(|(key, value)| (key.as_str(), *value)));
    if let Some(theme) = theme {
        theme.restore_tags(&mut pairs);
    }
    let tags = Tags(&pairs);

    let has_lines = lines_and_rings(shapes).next().is_some();
    let object = sink.classify(tags);
    let is_point = !shapes.points.is_empty() && object.is_wanted_as(Shape::Points);
    let is_line = has_lines && object.is_wanted_as(Shape::Lines) && !tags.is("area", "yes");
    let mut is_area = !shapes.polygons.is_empty() && object.is_wanted_as(Shape::Area);
    let is_wanted = is_point || is_line || is_area;

    if tags.is("natural", "coastline") {
        add_coastlines(shapes, sink);
    }
    if is_area && let Some(side) = Side::of_tags(tags) {
        is_area = sink.shore.add_tagged(side, oriented_rings(shapes));
    }

    // Even a point that no rule fits may be a settlement.
    add_points(source, &object, shapes, sink)?;

    if is_line {
        sink.add_lines(source, &object, || {
            lines_and_rings(shapes).map(snap).collect()
        })?;
    }
    if is_area {
        add_area(source, &object, shapes, sink)?;
    }
    Ok(is_wanted)
}

fn sorted_tags(feature: &GisFeature) -> Vec<(&str, &str)> {
    let mut pairs: Vec<(&str, &str)> = feature.tags().collect();
    pairs.sort_unstable();
    pairs
}

/// The properties again with their keys in lower case, unless such a key exists. What was once a
/// shapefile has `NAME`, and what was KML has `Name`.
fn lowered_keys<'a>(pairs: &[(&'a str, &'a str)]) -> Vec<(String, &'a str)> {
    let capitalised = pairs
        .iter()
        .filter(|(key, _)| key.starts_with(|first: char| first.is_ascii_uppercase()));

    capitalised
        .map(|&(key, value)| (key.to_ascii_lowercase(), value))
        .filter(|(key, _)| {
            pairs
                .binary_search_by_key(&key.as_str(), |pair| pair.0)
                .is_err()
        })
        .collect()
}
