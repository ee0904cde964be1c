//! What lies under a click: POIs, a road, and the features of the map.

use serde_json::{Value, json};

use crate::blocks::display::{Attributes, Feature, Geometry};
use crate::blocks::routing::{Limits, Mode, RoadLink, SacScale};
use crate::error::Result;
use crate::nds::{Level, Position, Rect};
use crate::query::{RouteOptions, Stop};
use crate::serve::reply::{Answer, Failure, Reply};
use crate::serve::request::Request;
use crate::store::{BuildingBlock, Database};

const MAX_RADIUS_M: f64 = 1000.0;
/// The most POIs, and the most features.
const MAX_FOUND: usize = 12;

pub(in crate::serve) fn inspect(request: &Request<'_>) -> Answer {
    let database = &request.database;
    let point = request.query.require_point()?;
    let radius_m: f64 = request.query.require("radius")?;
    if !(0.0..=MAX_RADIUS_M).contains(&radius_m) {
        return Err(Failure::invalid(format!(
            "radius lies between 0 and {MAX_RADIUS_M} m"
        )));
    }

    Reply::json(&json!({
        "pois": pois_near(database, point, radius_m)?,
        "road": road_near(database, point, radius_m)?,
        "features": features_near(database, point, radius_m)?,
    }))
}

fn thing(
    source: impl ToString,
    class: &str,
    name: Option<&str>,
    attributes: &Attributes,
    geometry: &Geometry,
) -> Value {
    json!({"source_id": source.to_string(), "class": class, "name": name, "attributes": attributes, "geometry": geometry.to_geojson()})
}

fn pois_near(database: &Database, point: Position, radius_m: f64) -> Result<Value> {
    let mut pois = Vec::new();
    database.for_each_poi(Rect::around(point, radius_m), &mut |poi| {
        pois.push((point.distance_to(poi.position()), poi));
        Ok(())
    })?;

    pois.sort_by(|(a, _), (b, _)| a.total_cmp(b));
    let nearest = pois.iter().take(MAX_FOUND).map(|(_, poi)| {
        thing(
            poi.source_id,
            &poi.category,
            poi.name.as_deref(),
            &poi.attributes,
            &Geometry::Points(vec![poi.position()]),
        )
    });
    Ok(nearest.collect())
}

/// Points and lines by their distance, and then the areas around the point, the smallest first.
fn features_near(database: &Database, point: Position, radius_m: f64) -> Result<Value> {
    let mut found: Vec<((bool, f64), Feature)> = Vec::new();
    for tile in Rect::around(point, radius_m).tiles(Level::DETAIL) {
        for feature in database.features(tile)? {
            let distance_m = feature.geometry.distance_m(point);
            match feature.geometry {
                Geometry::Polygons(_) if distance_m == 0.0 => {
                    found.push(((true, feature.geometry.area_m2()), feature))
                }
                Geometry::Points(_) | Geometry::Lines(_) if distance_m <= radius_m => {
                    found.push(((false, distance_m), feature))
                }
                _ => {}
            }
        }
    }

    found.sort_by(|((a_is_area, a), _), ((b_is_area, b), _)| {
        a_is_area.cmp(b_is_area).then(a.total_cmp(b))
    });
    let mut seen = std::collections::BTreeSet::new();
    found.retain(|(_, feature)| seen.insert((feature.source_id, feature.class.clone())));

    let first = found.iter().take(MAX_FOUND).map(|(_, feature)| {
        thing(
            feature.source_id,
            &feature.class,
            feature.name.as_deref(),
            &feature.attributes,
            &feature.geometry,
        )
    });
    Ok(first.collect())
}

/// The nearest link that anyone may use.
fn road_near(database: &Database, point: Position, radius_m: f64) -> Result<Option<Value>> {
    if !database.has(BuildingBlock::Routing) {
        return Ok(None);
    }
    let mut stop = Stop::from(point);
    stop.approach.radius_m = Some(radius_m);

    let mut links = Vec::new();
    for mode in Mode::ALL {
        let options = RouteOptions {
            mode,
            sac_scale: SacScale::T6,
            ..RouteOptions::default()
        };
        links.extend(database.nearest_links(&stop, 1, options)?);
    }
    let nearest = links
        .into_iter()
        .min_by(|a, b| a.offset_m.total_cmp(&b.offset_m));
    nearest
        .map(|nearest| road_json(database, &nearest.link))
        .transpose()
}

fn road_json(database: &Database, link: &RoadLink) -> Result<Value> {
    let restrictions = link.restrictions.iter().map(|restriction| {
        json!({
            "node": restriction.node,
            "ways": restriction.ways,
            "is_mandatory": restriction.is_mandatory,
            "modes": restriction.modes,
            "conditions": restriction.conditions,
        })
    });
    let barriers = link.barriers.iter().map(|barrier| {
        json!({"node": barrier.node, "blocked": barrier.blocked, "limits": limits_json(barrier.limits), "conditions": barrier.conditions})
    });

    Ok(json!({
        "source_id": link.source_id,
        "class": link.class.name(),
        "name": link.name,
        "number": link.number,
        "length_m": link.length_m,
        "speed_limit": link.speed_limit_kmh,
        "access": link.access,
        "limits": limits_json(link.limits),
        "conditions": link.conditions,
        "flags": link.flags,
        "restrictions": Value::from_iter(restrictions),
        "barriers": Value::from_iter(barriers),
        "geometry": Geometry::of_line(&database.link_geometry(link)?).to_geojson(),
    }))
}

fn limits_json(limits: Limits) -> Value {
    json!({"height": limits.height_m, "width": limits.width_m, "length": limits.length_m, "weight": limits.weight_t})
}
