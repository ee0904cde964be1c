//! Storing a layer as it is: its name is the class of its features, and each column an attribute.

use std::collections::BTreeSet;

use super::identity::content_id;
use super::shapes::{add_area, add_points, snap};
use crate::blocks::display::{GeometryType, OwnLayer, Shape};
use crate::blocks::{SourceId, Tags};
use crate::error::{Parsed, Result};
use crate::input::gis::{GisFeature, Property, Value};
use crate::nds::Level;
use crate::pipeline::Rules;
use crate::pipeline::collector::{Classified, Sink};
use crate::pipeline::rules::{FeatureRule, LayerRule};

/// A layer of up to so many features shows on every level. Each finer level takes four times as many.
const FEATURES_ON_OVERVIEW: u64 = 10_000;
/// SQLite allows 2,000 columns in the table that the layer comes back as.
const MAX_COLUMNS: usize = 1_990;

/// How the features of one layer are stored.
pub(super) struct Plan {
    rules: [FeatureRule; Shape::ALL.len()],
    /// The column with the names, if the rules say which.
    label: Option<String>,
}

impl Plan {
    pub fn new(name: &str, feature_count: u64, rule: Option<&LayerRule>) -> Self {
        let mut capacities = (Level::DETAIL.up_to_overview().rev())
            .zip((0..).map(|finer| FEATURES_ON_OVERVIEW << (2 * finer)));
        let roomy = capacities.find(|&(_, capacity)| feature_count <= capacity);
        let level = rule
            .and_then(|rule| rule.level)
            .or(roomy.map(|(level, _)| level));

        Self {
            rules: Shape::ALL
                .map(|shape| FeatureRule::of_layer(name, shape, level.unwrap_or(Level::DETAIL))),
            label: rule.and_then(|rule| rule.label.clone()),
        }
    }

    pub fn source_of(&self, feature: &GisFeature) -> SourceId {
        let mut content = attributes(feature);
        content.sort_unstable();
        content.push(("", &self.rules[0].class));
        content_id(&content, &feature.shapes)
    }

    pub fn add_feature(
        &self,
        source: SourceId,
        feature: &GisFeature,
        rules: &Rules,
        sink: &mut Sink<'_>,
    ) -> Result<()> {
        let columns = attributes(feature);
        let mut names = Vec::from_iter(self.name_among(&columns).map(|name| ("name", name)));
        names.extend(columns.iter().filter(|(key, _)| key.starts_with("name:")));
        let object = Classified::as_it_is(Tags(&names), Tags(&columns), &self.rules, rules);

        let shapes = &feature.shapes;
        add_points(source, &object, shapes, sink)?;
        if !shapes.lines.is_empty() {
            sink.add_lines(source, &object, || {
                shapes.lines.iter().map(|line| snap(line)).collect()
            })?;
        }
        if !shapes.polygons.is_empty() {
            add_area(source, &object, shapes, sink)?;
        }
        Ok(())
    }

    /// A feature's name: from the column that the rules say, or else from the one whose heading is
    /// most like a name's.
    fn name_among<'a>(&self, columns: &[(&str, &'a str)]) -> Option<&'a str> {
        let rank = |key: &str| match (&self.label, key.to_lowercase().as_str()) {
            (Some(label), _) => key.eq_ignore_ascii_case(label).then_some(0),
            (None, "name") => Some(0),
            (None, "title" | "label" | "nom" | "nombre" | "nome" | "naam") => Some(1),
            (None, key) => key
                .split(['_', ' ', ':'])
                .any(|word| word == "name")
                .then_some(2),
        };

        let filled = columns.iter().filter(|(_, value)| !value.trim().is_empty());
        let ranked = filled.filter_map(|&(key, value)| Some((rank(key)?, value)));
        ranked.min_by_key(|&(rank, _)| rank).map(|(_, name)| name)
    }

    /// The column for names that the rules give, if the layer lacks it.
    pub fn missing_label(&self, schema: &OwnLayer) -> Option<&str> {
        let is_column = |label: &&str| {
            schema
                .typed_columns()
                .any(|(name, _)| name.eq_ignore_ascii_case(label))
        };
        self.label.as_deref().filter(|label| !is_column(label))
    }
}

/// Widens a layer's schema to hold a feature, and notes the columns whose values are not stored.
pub(super) fn admit(
    feature: &GisFeature,
    schema: &mut OwnLayer,
    with_blobs: &mut BTreeSet<String>,
) -> Parsed<()> {
    if schema.id_column.is_none() {
        schema.id_column = id_of(feature).map(|(key, _)| key.to_owned());
    }
    let blobs = columns(feature).filter(|(_, property)| property.value == Value::Blob);
    with_blobs.extend(blobs.map(|(key, _)| key.to_owned()));

    if feature.properties.len().max(schema.columns.len()) > MAX_COLUMNS {
        return Err(format!(
            "the layer {} has more than the limit of {MAX_COLUMNS} columns",
            schema.name
        ));
    }
    schema.admit_columns(columns(feature).map(|(key, property)| (key, property.kind)));

    let shapes = &feature.shapes;
    let kinds = [
        (shapes.points.len() == 1, GeometryType::Point),
        (shapes.points.len() > 1, GeometryType::MultiPoint),
        (!shapes.lines.is_empty(), GeometryType::MultiLineString),
        (!shapes.polygons.is_empty(), GeometryType::MultiPolygon),
    ];
    for (_, kind) in kinds.into_iter().filter(|&(is_there, _)| is_there) {
        schema.admit_geometry(kind);
    }
    Ok(())
}

/// A feature's ID, under a key that none of its properties has.
fn id_of(feature: &GisFeature) -> Option<(&str, &Property)> {
    let id = feature.id.as_ref()?;
    let is_free = |key: &&str| {
        feature
            .properties
            .iter()
            .all(|property| property.key != *key)
    };
    let key = [id.key.as_str(), "fid", "feature_id"]
        .into_iter()
        .find(is_free)?;
    Some((key, id))
}

fn columns(feature: &GisFeature) -> impl Iterator<Item = (&str, &Property)> {
    let properties = feature
        .properties
        .iter()
        .map(|property| (property.key.as_str(), property));
    id_of(feature).into_iter().chain(properties)
}

/// The columns that have a value, as text.
fn attributes(feature: &GisFeature) -> Vec<(&str, &str)> {
    let with_text = columns(feature).filter_map(|(key, property)| match &property.value {
        Value::Tag(text) | Value::Nested(text) => Some((key, text.as_str())),
        Value::Null | Value::Blob => None,
    });
    with_text.collect()
}
