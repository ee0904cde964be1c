//! GeoJSON and GeoPackage features, classified by the same rules as OSM objects.

use rayon::prelude::*;
use sha2::{Digest, Sha256};

use super::collector::{Collector, Sink};
use super::extent::Extent;
use crate::blocks::SourceId;
use crate::blocks::display::{Parts, Shape};
use crate::error::Result;
use crate::input::crs::Crs;
use crate::input::gis::{self, GisFeature, Shapes, Xy};
use crate::input::{Item, Tags};
use crate::nds::grid::Grid;
use crate::nds::ring::are_tangled;
use crate::nds::{Coord, Position};

const POINTS_PER_ROUND: usize = 100_000;

/// Collects the features of a file, and returns its coordinate system and extent.
pub(super) fn read(
    item: &Item,
    given: Option<&Crs>,
    collector: &Collector<'_>,
) -> Result<(Crs, Extent)> {
    let add_all = |features: Vec<GisFeature>| {
        let add_some = |some: &[GisFeature]| {
            collector.collect(&item.label, |sink| {
                some.iter().try_for_each(|feature| add(feature, sink))
            })
        };
        features.par_chunks(32).try_for_each(add_some)
    };
    let (mut waiting, mut points, mut extent) = (Vec::new(), 0, Extent::default());
    let crs = gis::read(item, given, &mut |feature| {
        extent = extent.and(Extent::of(vertices(&feature.shapes).map(coord)));
        points += 10 + vertices(&feature.shapes).count();
        waiting.push(feature);
        if points >= POINTS_PER_ROUND {
            points = 0;
            add_all(std::mem::take(&mut waiting))?;
        }
        Ok(())
    })?;
    add_all(waiting).map(|()| (crs, extent))
}

fn vertices(shapes: &Shapes) -> impl Iterator<Item = &Xy> {
    shapes.points.iter().chain(
        shapes
            .lines
            .iter()
            .chain(shapes.polygons.iter().flatten())
            .flatten(),
    )
}

fn coord(&[lon, lat]: &Xy) -> Coord {
    Position::new(lat, lon).into()
}

fn snap<'a>(parts: impl IntoIterator<Item = &'a Vec<Xy>>) -> Parts {
    parts
        .into_iter()
        .map(|part| {
            part.iter()
                .map(|point| Grid::DETAIL.snap(coord(point)))
                .collect()
        })
        .collect()
}

fn add(feature: &GisFeature, sink: &mut Sink<'_>) -> Result<()> {
    let mut pairs: Vec<(&str, &str)> = feature
        .properties
        .iter()
        .map(|(key, value)| (key.as_str(), value.as_str()))
        .collect();
    pairs.sort_unstable();
    let (tags, shapes) = (Tags(&pairs), &feature.shapes);
    let mut hash = Sha256::new_with_prefix(serde_json::json!(pairs).to_string());
    vertices(shapes).for_each(|point| hash.update(coord(point).morton().to_be_bytes()));
    let source = SourceId::feature(
        hash.finalize()
            .iter()
            .fold(0, |bits, &byte| bits << 8 | u64::from(byte)),
    );

    let is_area = !shapes.polygons.is_empty() && sink.wants(tags, Shape::Area);
    let outlines = || shapes.lines.iter().chain(shapes.polygons.iter().flatten());
    let is_line =
        outlines().next().is_some() && sink.wants(tags, Shape::Lines) && !tags.is("area", "yes");
    let is_point = !shapes.points.is_empty() && sink.wants(tags, Shape::Points);
    sink.faults.features_unmatched += u64::from(!(is_area || is_line || is_point));
    sink.points(
        source,
        tags,
        &shapes.points.iter().map(coord).collect::<Vec<_>>(),
    )?;
    if is_line {
        sink.lines(source, tags, || snap(outlines()))?;
    }
    if is_area {
        let mut rings = snap(shapes.polygons.iter().flatten());
        rings.iter_mut().for_each(Vec::dedup);
        sink.faults.areas_repaired += u64::from(are_tangled(&rings));
        sink.area(source, tags, rings)?;
    }
    Ok(())
}
