//! The GIS phase: GeoJSON and GeoPackage features, classified by the same rules as OSM objects.
//!
//! One thread parses a file. Whenever enough features have gathered, all threads classify them.
//! A feature's properties count as its tags, and its polygons can be both areas and outlines.

use std::mem;

use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::collector::{Collector, Sink};
use super::extent::Extent;
use super::job::Job;
use super::survey::Survey;
use crate::blocks::SourceId;
use crate::blocks::display::{Parts, Shape};
use crate::error::Result;
use crate::input::gis::{self, GisFeature, Shapes, Xy};
use crate::input::{Item, Tags};
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::are_tangled;
use crate::nds::{Coord, Position};

/// Features wait until they have this many points between them.
const POINTS_PER_ROUND: usize = 100_000;
/// A feature counts as this many points more than it has, for its properties.
const POINTS_FOR_PROPERTIES: usize = 10;
const FEATURES_PER_TASK: usize = 32;

/// Collects the features of every GIS file.
pub(super) fn read_features<'a>(
    items: &'a [Item],
    job: &Job<'_>,
    collector: &Collector<'_>,
    survey: &mut Survey<'a>,
) -> Result<()> {
    for item in items {
        read_file(item, job, collector, survey)?;
    }
    Ok(())
}

fn read_file<'a>(
    item: &'a Item,
    job: &Job<'_>,
    collector: &Collector<'_>,
    survey: &mut Survey<'a>,
) -> Result<()> {
    let mut extent = Extent::default();
    let mut waiting = Vec::new();
    let mut waiting_points = 0;

    let crs = gis::read(item, job.crs.as_ref(), &mut |feature| {
        extent = extent.union(Extent::of(vertices(&feature.shapes).map(coord)));
        waiting_points += POINTS_FOR_PROPERTIES + vertices(&feature.shapes).count();
        waiting.push(feature);

        if waiting_points >= POINTS_PER_ROUND {
            add_round(&mem::take(&mut waiting), item, collector)?;
            waiting_points = 0;
        }
        Ok(())
    })?;
    add_round(&waiting, item, collector)?;

    survey.add_vectors(item, crs, None, extent);
    Ok(())
}

/// Collects some features of `item` in parallel.
fn add_round(features: &[GisFeature], item: &Item, collector: &Collector<'_>) -> Result<()> {
    features.par_chunks(FEATURES_PER_TASK).try_for_each(|task| {
        collector.collect(&item.label, |sink| {
            for feature in task {
                add_feature(feature, sink)?;
            }
            Ok(())
        })
    })
}

/// Adds a feature as points, as lines and as an area, as far as the rules want each.
fn add_feature(feature: &GisFeature, sink: &mut Sink<'_>) -> Result<()> {
    let shapes = &feature.shapes;
    let pairs = sorted_properties(feature);
    let tags = Tags(&pairs);
    let source = content_id(&pairs, shapes);

    let has_lines = lines_and_rings(shapes).next().is_some();
    let is_point = !shapes.points.is_empty() && sink.wants(tags, Shape::Points);
    let is_line = has_lines && sink.wants(tags, Shape::Lines) && !tags.is("area", "yes");
    let is_area = !shapes.polygons.is_empty() && sink.wants(tags, Shape::Area);
    if !is_point && !is_line && !is_area {
        sink.faults.features_unmatched += 1;
    }

    // Even a point that no rule fits may be a settlement.
    let coords: Vec<Coord> = shapes.points.iter().map(coord).collect();
    sink.add_points(source, tags, &coords)?;

    if is_line {
        sink.add_lines(source, tags, || lines_and_rings(shapes).map(snap).collect())?;
    }
    if is_area {
        add_area(source, tags, shapes, sink)?;
    }
    Ok(())
}

fn add_area(source: SourceId, tags: Tags<'_>, shapes: &Shapes, sink: &mut Sink<'_>) -> Result<()> {
    let mut rings: Parts = rings(shapes).map(snap).collect();
    for ring in &mut rings {
        ring.dedup();
    }

    if are_tangled(&rings) {
        sink.faults.areas_repaired += 1;
    }
    sink.add_area(source, tags, rings)
}

fn sorted_properties(feature: &GisFeature) -> Vec<(&str, &str)> {
    let mut pairs: Vec<(&str, &str)> = feature
        .properties
        .iter()
        .map(|(key, value)| (key.as_str(), value.as_str()))
        .collect();
    pairs.sort_unstable();
    pairs
}

/// An ID from the hash of a feature's properties and vertices.
fn content_id(properties: &[(&str, &str)], shapes: &Shapes) -> SourceId {
    let mut hash = Sha256::new_with_prefix(serde_json::json!(properties).to_string());
    for vertex in vertices(shapes) {
        hash.update(coord(vertex).morton().to_be_bytes());
    }

    // The earlier bytes are shifted out, which leaves the last eight.
    let mut bits = 0;
    for byte in hash.finalize() {
        bits = bits << 8 | u64::from(byte);
    }
    SourceId::feature(bits)
}

fn rings(shapes: &Shapes) -> impl Iterator<Item = &[Xy]> {
    shapes.polygons.iter().flatten().map(Vec::as_slice)
}

fn lines_and_rings(shapes: &Shapes) -> impl Iterator<Item = &[Xy]> {
    shapes.lines.iter().map(Vec::as_slice).chain(rings(shapes))
}

fn vertices(shapes: &Shapes) -> impl Iterator<Item = &Xy> {
    let points = shapes.points.iter();
    points.chain(lines_and_rings(shapes).flatten())
}

fn coord(&[lon, lat]: &Xy) -> Coord {
    Position::new(lat, lon).into()
}

/// A line or ring on the grid of level 13.
fn snap(part: &[Xy]) -> Vec<Point> {
    part.iter()
        .map(|vertex| Grid::DETAIL.snap(coord(vertex)))
        .collect()
}
