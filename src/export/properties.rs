//! A feature's attributes as typed properties, for GeoJSON and for vector tiles.

use serde_json::Value;

use crate::blocks::display::{Attributes, OwnLayer};

/// Adds attributes to an object. They are the columns of an own layer, if there is one, and else tags.
pub(super) fn add_properties(
    properties: &mut Value,
    attributes: &Attributes,
    own_layer: Option<&OwnLayer>,
) {
    match own_layer {
        Some(layer) => add_columns(properties, attributes, layer),
        None => add_tags(properties, attributes),
    }
}

/// Adds the columns of an own layer with their types. One whose key is taken by another value gets
/// `_2` after it.
fn add_columns(properties: &mut Value, attributes: &Attributes, layer: &OwnLayer) {
    for (column, kind) in layer.typed_columns() {
        let Some(value) = attributes.get(column).map(|text| kind.json(text)) else {
            continue;
        };

        let mut key = column.to_owned();
        while properties.get(&key).is_some_and(|taken| *taken != value) {
            key += "_2";
        }
        properties[key] = value;
    }
}

/// Adds each tag whose key is not taken.
fn add_tags(properties: &mut Value, attributes: &Attributes) {
    for (key, text) in attributes.iter() {
        if properties.get(key).is_none() {
            properties[key] = match key {
                "tunnel" => attributes.is_tunnel().into(),
                "bridge" => attributes.is_bridge().into(),
                "layer" => attributes.layer().into(),
                "ele" => attributes.height_m().into(),
                _ => text.into(),
            };
        }
    }
}
