//! Reading a rules file.
//!
//! serde reads the TOML into entries, and refuses unknown keys and values of the wrong type. Then
//! the numbers and the `match` of each entry are checked. They keep their place in the text, so
//! that every mistake can be reported with its line.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use serde::Deserialize;
use toml::Spanned;

use super::matching::{Filter, RuleSet, TagTable};
use super::{Defaults, FeatureRule, PoiRule, Rules};
use crate::blocks::display::Shape;
use crate::blocks::routing::{Mode, Modes, RoadClass, TOP_SPEED};
use crate::disk::toml_file::{self, Mistake, within};
use crate::error::Parsed;
use crate::nds::Level;

const DISPLAY_LEVELS: RangeInclusive<u8> = Level::OVERVIEW.get()..=Level::DETAIL.get();
const IMPORTANCES: RangeInclusive<u8> = 0..=100;
const DEFAULT_IMPORTANCE: u8 = 20;
const SPEEDS_KMH: RangeInclusive<u8> = 1..=TOP_SPEED;

pub(super) fn parse(text: &str) -> Parsed<Rules> {
    toml_file::parse(text, read_rules)
}

fn read_rules(file: File) -> Result<Rules, Mistake> {
    let mut features = RuleSet::new();
    for entry in &file.feature {
        let rule = entry.rule(&file.attribute)?;
        features.add(entry.filter()?, rule);
    }

    let mut roads = RuleSet::new();
    for entry in &file.road {
        let rule = entry.rule()?;
        roads.add(entry.filter()?, rule);
    }

    let mut pois = RuleSet::new();
    for entry in &file.poi {
        pois.add(entry.filter()?, entry.rule());
    }

    let mut poi_importances = BTreeMap::new();
    for (category, importance) in &file.importance {
        poi_importances.insert(category.clone(), within(importance, IMPORTANCES)?);
    }

    Ok(Rules {
        features,
        roads,
        pois,
        poi_importances,
        words: file.words,
    })
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct File {
    feature: Vec<FeatureEntry>,
    attribute: Vec<AttributeEntry>,
    road: Vec<RoadEntry>,
    poi: Vec<PoiEntry>,
    importance: BTreeMap<String, Spanned<i64>>,
    words: BTreeMap<String, Vec<String>>,
}

/// Tags that the features of some classes keep, or of all.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AttributeEntry {
    keys: Vec<String>,
    classes: Option<Vec<String>>,
    shape: Option<Shape>,
}

impl AttributeEntry {
    fn applies_to(&self, feature: &FeatureEntry) -> bool {
        let has_class = self
            .classes
            .as_ref()
            .is_none_or(|classes| classes.contains(&feature.class));
        has_class && self.shape.is_none_or(|shape| shape == feature.shape)
    }
}

/// Declares a kind of entry: a struct of the given keys, and of `match` and `unless`.
///
/// A shared struct under `#[serde(flatten)]` does not serve. serde does not support that together
/// with `deny_unknown_fields`, and it buffers the values, which loses their places in the text.
macro_rules! entry {
    (struct $name:ident { $($key:ident: $type:ty,)* }) => {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        struct $name {
            $($key: $type,)*
            #[serde(rename = "match")]
            required: Spanned<TagTable>,
            #[serde(default)]
            unless: TagTable,
        }

        impl $name {
            fn filter(&self) -> Result<Filter, Mistake> {
                Filter::new(self.required.get_ref(), &self.unless)
                    .ok_or_else(|| Mistake::at(&self.required, "`match` needs at least one key"))
            }
        }
    };
}

entry! {
    struct FeatureEntry {
        class: String,
        shape: Shape,
        level: Spanned<i64>,
        importance: Option<Spanned<i64>>,
        max_tiles: Option<u64>,
    }
}

entry! {
    struct RoadEntry {
        class: RoadClass,
        speed: Spanned<i64>,
        access: Vec<Mode>,
    }
}

entry! {
    struct PoiEntry {
        category: Option<String>,
    }
}

impl FeatureEntry {
    fn rule(&self, attributes: &[AttributeEntry]) -> Result<FeatureRule, Mistake> {
        let level = within(&self.level, DISPLAY_LEVELS)?;
        let importance = match &self.importance {
            Some(importance) => within(importance, IMPORTANCES)?,
            None => DEFAULT_IMPORTANCE,
        };

        let applying = attributes.iter().filter(|entry| entry.applies_to(self));
        let kept_keys: BTreeSet<&String> = applying.flat_map(|entry| &entry.keys).collect();

        Ok(FeatureRule {
            class: self.class.clone(),
            shape: self.shape,
            level: Level::of(level),
            importance,
            states_importance: self.importance.is_some(),
            is_boundary: self.required.get_ref().contains_key("boundary"),
            max_tiles: self.max_tiles,
            kept_keys: kept_keys.into_iter().cloned().collect(),
        })
    }
}

impl RoadEntry {
    fn rule(&self) -> Result<Defaults, Mistake> {
        Ok(Defaults {
            class: self.class,
            speed: within(&self.speed, SPEEDS_KMH)?,
            access: Modes::those(|mode| self.access.contains(&mode)),
        })
    }
}

impl PoiEntry {
    fn rule(&self) -> PoiRule {
        PoiRule {
            category: self.category.clone(),
        }
    }
}
