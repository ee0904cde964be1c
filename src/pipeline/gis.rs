//! The GIS phase: GeoJSON and GeoPackage features, classified by the same rules as OSM objects.
//!
//! One thread parses a file. Whenever enough features have gathered, all threads classify them.
//! A feature's properties count as its tags, and its polygons can be both areas and outlines.

use std::collections::BTreeSet;
use std::mem;

use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::collector::{Collector, Sink};
use super::extent::Extent;
use super::job::Job;
use super::lock::locked;
use super::survey::Survey;
use crate::blocks::SourceId;
use crate::blocks::display::{Parts, Shape};
use crate::error::Result;
use crate::input::crs::{Choice, Crs};
use crate::input::gis::{self, GisFeature, Shapes, Xy};
use crate::input::{Item, Tags, Unused};
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::are_tangled;
use crate::nds::{Coord, Position, degrees};

/// Features wait until they have this many points between them.
const POINTS_PER_ROUND: usize = 100_000;
/// A feature counts as this many points more than it has, for its properties.
const POINTS_FOR_PROPERTIES: usize = 10;
const FEATURES_PER_TASK: usize = 32;

const UNMATCHED: &str = "some of its features were skipped, since no rule fits them; \
    give them OSM tags such as highway=path, or write rules for theirs and use --rules";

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
    let unmatched_before = locked(&collector.tally).faults.features_unmatched;
    let mut extent = Extent::default();
    let mut waiting = Vec::new();
    let mut waiting_points = 0;
    let mut count = 0_u64;

    let outcome = gis::read(item, job.crs.as_ref(), &mut |feature| {
        count += 1;
        extent = extent.union(Extent::of(vertices(&feature.shapes).map(coord)));
        waiting_points += POINTS_FOR_PROPERTIES + vertices(&feature.shapes).count();
        waiting.push(feature);

        if waiting_points >= POINTS_PER_ROUND {
            add_round(&mem::take(&mut waiting), item, collector)?;
            waiting_points = 0;
        }
        Ok(())
    });
    let choices = match outcome {
        // A member that has given nothing yet can still be left out whole.
        Err(error) if item.is_member() && count == 0 => {
            let unused = Unused::for_failure(error, &item.label)?;
            survey.remarks.pass_over([unused]);
            return Ok(());
        }
        outcome => outcome?,
    };
    add_round(&waiting, item, collector)?;

    let unmatched = locked(&collector.tally).faults.features_unmatched - unmatched_before;
    if unmatched > 0 {
        survey.remarks.note(&item.label, UNMATCHED);
    }
    let crs = note_systems(choices, extent, item, survey);
    survey.add_vectors(item, crs, None, extent);
    Ok(())
}

/// Notes what there is to say of the coordinate systems of a file's layers, and returns the last.
fn note_systems(choices: Vec<Choice>, extent: Extent, item: &Item, survey: &mut Survey<'_>) -> Crs {
    let centre = extent.rect().map(|rect| {
        [
            rect.west.midpoint(rect.east),
            rect.south.midpoint(rect.north),
        ]
        .map(degrees)
    });

    let mut remarks = BTreeSet::new();
    let mut last = Crs::WGS84;
    for Choice { crs, remark } in choices {
        remarks.extend(remark);
        remarks.extend(centre.and_then(|centre| crs.remark_at(centre)));
        last = crs;
    }

    for remark in remarks {
        survey.remarks.note(&item.label, remark);
    }
    last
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
    let mut pairs = sorted_properties(feature);
    let source = content_id(&pairs, shapes);

    let lowered = lowered_keys(&pairs);
    pairs.extend(lowered.iter().map(|(key, value)| (key.as_str(), *value)));
    let tags = Tags(&pairs);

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
