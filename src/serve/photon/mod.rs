//! Photon's API for geocoding: `/api` and `/reverse`, which answer in GeoJSON.

mod tags;

use serde_json::{Map, Value, json};

use self::tags::{Filter, layer_of, tag_of};
use super::reply::{Answer, Failure, Reply};
use super::request::Request;
use crate::blocks::names::NameKind;
use crate::query::path::rounded;
use crate::query::{Hit, SearchOptions};

const COMMON_PARAMETERS: &str = "limit lang lat lon osm_tag layer";
/// These only tune Photon's ranking.
const IGNORED_PARAMETERS: &str = "zoom location_bias_scale dedupe distance_sort debug";

/// A greater limit counts as this.
const MAX_RESULTS: usize = 50;
const MAX_RADIUS_KM: f64 = 5000.0;
/// How far `/reverse` looks for POIs by default.
const USUAL_RADIUS_KM: f64 = 1.0;

pub(super) fn search(request: &Request<'_>) -> Answer {
    let query = request.query;
    query.allow_only(&["q bbox", COMMON_PARAMETERS, IGNORED_PARAMETERS])?;

    let options = SearchOptions {
        text: Some(query.require("q")?),
        near: query.point()?,
        bounds: query.get("bbox")?,
        ..common_options(request, 15)?
    };
    collection(&request.database.search(&options)?)
}

/// Gives the address, street and town at a point and the POIs around it, the nearest first.
pub(super) fn reverse(request: &Request<'_>) -> Answer {
    let query = request.query;
    query.allow_only(&["radius", COMMON_PARAMETERS, IGNORED_PARAMETERS])?;

    let point = query.require_point()?;
    let radius_km: Option<f64> = query.get("radius")?;
    if radius_km.is_some_and(|radius_km| !(0.0..=MAX_RADIUS_KM).contains(&radius_km)) {
        return Err(Failure::invalid(format!(
            "radius lies between 0 and {MAX_RADIUS_KM} km"
        )));
    }
    let options = SearchOptions {
        near: Some(point),
        radius_m: Some(1000.0 * radius_km.unwrap_or(USUAL_RADIUS_KM)),
        ..common_options(request, 1)?
    };

    let mut hits = request.database.reverse(point)?;
    hits.retain(|hit| {
        options
            .among
            .as_ref()
            .is_none_or(|among| among.contains(&hit.category))
    });
    hits.retain(|hit| radius_km.is_none() || hit.distance_m <= options.radius_m);
    if let Some(language) = &options.language {
        hits.iter_mut().for_each(|hit| hit.translate(language));
    }

    let mut around = request.database.search(&options)?;
    let is_same =
        |a: &Hit, b: &Hit| a.label == b.label || (a.kind, a.source_id) == (b.kind, b.source_id);
    around.retain(|hit| !hits.iter().any(|known| is_same(known, hit)));
    hits.extend(around);

    let distance_m = |hit: &Hit| hit.distance_m.unwrap_or(f64::INFINITY);
    hits.sort_by(|a, b| distance_m(a).total_cmp(&distance_m(b)));
    hits.truncate(options.limit);
    collection(&hits)
}

fn common_options(request: &Request<'_>, usual_limit: usize) -> Result<SearchOptions, Failure> {
    let query = request.query;
    let filter = Filter::new(query.all("osm_tag"), query.all("layer"))?;
    let categories = (!filter.is_empty())
        .then(|| request.database.categories())
        .transpose()?;

    Ok(SearchOptions {
        among: categories.map(|all| {
            all.into_iter()
                .filter(|category| filter.admits(category))
                .collect()
        }),
        limit: query
            .get("limit")?
            .unwrap_or(usual_limit)
            .clamp(1, MAX_RESULTS),
        language: query.get("lang")?,
        ..SearchOptions::default()
    })
}

fn collection(hits: &[Hit]) -> Answer {
    Reply::json(
        &json!({"type": "FeatureCollection", "features": Value::from_iter(hits.iter().map(feature))}),
    )
}

fn feature(hit: &Hit) -> Value {
    let [key, value] = tag_of(&hit.category);
    let layer = layer_of(&hit.category);
    let source = Some(hit.source_id).filter(|source| source.letter() != 'f');

    // Photon does not repeat in the address what the result itself is.
    let fields = json!({
        "osm_type": source.map(|source| source.letter().to_ascii_uppercase()),
        "osm_id": source.map(|source| source.number()),
        "osm_key": key,
        "osm_value": value,
        "type": layer,
        "name": hit.name.as_ref().filter(|_| hit.kind != NameKind::Address),
        "housenumber": hit.house_number,
        "street": hit.street.as_ref().filter(|_| hit.kind != NameKind::Street),
        "district": hit.suburb.as_ref().filter(|_| layer != "district"),
        "postcode": hit.postcode,
        "city": hit.town.as_ref().filter(|&town| layer != "city" || hit.name.as_ref() != Some(town)),
        "state": hit.region.as_ref().filter(|_| layer != "state"),
        "country": hit.country,
        "countrycode": hit.country_code,
        "extra": hit.attributes.iter().next().map(|_| &hit.attributes),
    });
    let known = fields
        .as_object()
        .into_iter()
        .flatten()
        .filter(|(_, value)| !value.is_null());
    let properties = Map::from_iter(known.map(|(key, value)| (key.clone(), value.clone())));

    let coordinates = [hit.position.lon, hit.position.lat].map(|degrees| rounded(degrees, 7));
    json!({"type": "Feature", "properties": properties, "geometry": {"type": "Point", "coordinates": coordinates}})
}
