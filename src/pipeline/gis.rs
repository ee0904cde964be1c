//! The GIS phase: the features of GIS files, classified by the same rules as OSM objects.
//!
//! One thread parses a file. Whenever enough features have gathered, all threads classify them.
//! A feature's properties count as its tags, and its polygons can be both areas and outlines.

use std::collections::BTreeSet;
use std::mem;

use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::collector::{Classified, Collector, Sink, join_across_180};
use super::display::sea::{Frame, Side};
use super::extent::Extent;
use super::job::Job;
use super::state::BuildState;
use crate::blocks::display::{Parts, Shape};
use crate::blocks::{SourceId, Tags};
use crate::error::Result;
use crate::geometry::Xy;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{are_tangled, double_area};
use crate::input::crs::{Choice, Crs};
use crate::input::gis::{GisFeature, Shapes};
use crate::input::{Item, Unused, gis};
use crate::lock::locked;
use crate::nds::{Coord, Position, degrees};
use crate::progress::Phase;

/// Features wait until they have this many points between them.
const POINTS_PER_ROUND: usize = 100_000;
/// A feature counts as this many points more than it has, for its properties.
const POINTS_FOR_PROPERTIES: usize = 10;
const FEATURES_PER_TASK: usize = 32;

const UNMATCHED: &str = "some of its features were skipped, since no rule fits them; \
    give them OSM tags such as highway=path, or write rules for theirs and use `BuildOptions::rules`";

/// Collects the features of every GIS file.
pub(super) fn read_features<'a>(
    items: &'a [Item],
    job: &Job<'_>,
    collector: &Collector<'_>,
    state: &mut BuildState<'a>,
) -> Result<()> {
    let phase = job.features_phase(items);

    // Polygons of the whole world come last, when it is known where they are needed.
    let mut items: Vec<&Item> = items.iter().collect();
    items.sort_by_key(|item| Side::of_file(&item.name()).is_some());

    for item in items {
        read_file(item, job, collector, state, &phase)?;
    }
    Ok(())
}

/// A file with the sea or the land of the whole world, and where that is needed.
struct Worldwide {
    side: Side,
    frames: Vec<Frame>,
}

impl Worldwide {
    fn of(item: &Item, job: &Job<'_>, state: &BuildState<'_>) -> Option<Self> {
        let side = Side::of_file(&item.name())?;
        let mut frames = state.frames();
        if frames.is_empty() {
            frames.extend(job.cut().map(|cut| Frame::of_cut(cut.rect())));
        }
        Some(Self { side, frames })
    }
}

fn read_file<'a>(
    item: &'a Item,
    job: &Job<'_>,
    collector: &Collector<'_>,
    state: &mut BuildState<'a>,
    phase: &Phase,
) -> Result<()> {
    let unmatched_before = locked(&collector.faults).features_unmatched;
    let worldwide = Worldwide::of(item, job, state);
    let worldwide = worldwide.as_ref();
    let has_region = state.vector_region().is_some();
    let mut extent = Extent::default();
    let mut waiting = Vec::new();
    let mut waiting_points = 0;
    let mut count = 0_u64;

    item.report_to(phase);
    let outcome = gis::read(item, job.crs.as_ref(), &mut |feature| {
        count += 1;
        extent = extent.union(Extent::of(vertices(&feature.shapes).map(coord)));
        waiting_points += POINTS_FOR_PROPERTIES + vertices(&feature.shapes).count();
        waiting.push(feature);

        if waiting_points >= POINTS_PER_ROUND {
            add_round(&mem::take(&mut waiting), item, worldwide, collector)?;
            waiting_points = 0;
        }
        Ok(())
    });
    let choices = match outcome {
        // A member that has given nothing yet can still be left out whole.
        Err(error) if item.is_member() && count == 0 => {
            let unused = Unused::for_failure(error, &item.label)?;
            state.remarks.pass_over([unused]);
            return Ok(());
        }
        outcome => outcome?,
    };
    add_round(&waiting, item, worldwide, collector)?;

    let unmatched = locked(&collector.faults).features_unmatched - unmatched_before;
    // Rasters are often shipped with a shapefile of their footprints.
    let is_all_unmatched = item.is_member() && unmatched == count;
    if unmatched > 0 {
        state.remarks.note(&item.label, UNMATCHED);
    } else if count == 0 {
        state.remarks.note(&item.label, "it has no features");
    }
    let crs = note_systems(choices, extent, item, state);
    if is_all_unmatched || (worldwide.is_some() && has_region) {
        extent = Extent::default();
    }
    state.add_vectors(item, crs, None, extent);
    Ok(())
}

/// Notes what there is to say of the coordinate systems of a file's layers, and returns the last.
fn note_systems(
    choices: Vec<Choice>,
    extent: Extent,
    item: &Item,
    state: &mut BuildState<'_>,
) -> Crs {
    let centre = extent.rect().map(|rect| {
        [
            rect.west.midpoint(rect.east),
            rect.south.midpoint(rect.north),
        ]
        .map(degrees)
    });

    let mut remarks = BTreeSet::new();
    let mut last = Crs::WGS84;
    for choice in choices {
        let crs = choice.crs;
        remarks.extend(choice.remarks);
        remarks.extend(centre.and_then(|centre| crs.remark_at(centre)));
        last = crs;
    }

    for remark in remarks {
        state.remarks.note(&item.label, remark);
    }
    last
}

/// Collects some features of `item` in parallel.
fn add_round(
    features: &[GisFeature],
    item: &Item,
    worldwide: Option<&Worldwide>,
    collector: &Collector<'_>,
) -> Result<()> {
    features.par_chunks(FEATURES_PER_TASK).try_for_each(|task| {
        collector.collect(&item.label, |sink| {
            for feature in task {
                match worldwide {
                    Some(Worldwide { side, frames }) => {
                        let rings = oriented_rings(&feature.shapes);
                        sink.shore.add_worldwide(*side, rings, frames);
                    }
                    None => add_feature(feature, sink)?,
                }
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
    let object = sink.classify(tags);
    let is_point = !shapes.points.is_empty() && object.is_wanted_as(Shape::Points);
    let is_line = has_lines && object.is_wanted_as(Shape::Lines) && !tags.is("area", "yes");
    let mut is_area = !shapes.polygons.is_empty() && object.is_wanted_as(Shape::Area);
    if !is_point && !is_line && !is_area {
        sink.faults.features_unmatched += 1;
    }

    if tags.is("natural", "coastline") {
        add_coastlines(shapes, sink);
    }
    if is_area && let Some(side) = Side::of_tags(tags) {
        is_area = sink.shore.add_tagged(side, oriented_rings(shapes));
    }

    // Even a point that no rule fits may be a settlement.
    let coords: Vec<Coord> = shapes.points.iter().map(coord).collect();
    sink.add_points(source, &object, &coords)?;

    if is_line {
        sink.add_lines(source, &object, || {
            lines_and_rings(shapes).map(snap).collect()
        })?;
    }
    if is_area {
        add_area(source, &object, shapes, sink)?;
    }
    Ok(())
}

/// Adds a feature's shapes as coastlines. A line keeps its direction, and a polygon is land.
fn add_coastlines(shapes: &Shapes, sink: &mut Sink<'_>) {
    let lines = shapes.lines.iter().map(|line| snap(line));
    for line in lines.chain(oriented_rings(shapes)) {
        sink.shore.add_coastline(line);
    }
}

/// The rings of all polygons, the outer ones anticlockwise and the holes clockwise.
fn oriented_rings(shapes: &Shapes) -> Parts {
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

fn add_area(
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
