//! Reading a rules file.
//!
//! serde reads the TOML into entries, and refuses unknown keys and values of the wrong type. Then
//! the numbers and the `match` of each entry are checked. They keep their place in the text, so
//! that every mistake can be reported with its line.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;
use serde::Deserialize;
use toml::Spanned;

use super::matching::{Filter, RuleSet, TagTable};
use super::{
    DEFAULT_IMPORTANCE, Defaults, FeatureRule, KeptKey, LayerRule, PoiAttribute, PoiRule, RoadRule,
    Rules,
};
use crate::blocks::display::Shape;
use crate::blocks::routing::{Mode, Modes, RoadClass, TOP_SPEED};
use crate::disk::toml_file::{self, Lines, Mistake, within};
use crate::disk::usage::{EntryNumber, Usage};
use crate::error::Parsed;
use crate::nds::Level;

const DISPLAY_LEVELS: RangeInclusive<u8> = Level::OVERVIEW.get()..=Level::DETAIL.get();
const IMPORTANCES: RangeInclusive<u8> = 0..=100;
const SPEEDS_KMH: RangeInclusive<u8> = 1..=TOP_SPEED;

pub(super) fn parse(text: &str) -> Parsed<Rules> {
    toml_file::parse(text, |file, lines| read_rules(file, lines, text))
}

fn read_rules(file: File, lines: &Lines, text: &str) -> Result<Rules, Mistake> {
    let mut reading = Reading {
        lines,
        usage: Usage::default(),
    };

    let mut poi_importances = BTreeMap::new();
    for (category, importance) in &file.importance {
        poi_importances.insert(category.get_ref().clone(), within(importance, IMPORTANCES)?);
    }

    Ok(Rules {
        features: reading.features(&file)?,
        roads: reading.roads(&file)?,
        pois: reading.pois(&file)?,
        poi_attributes: reading.poi_attributes(&file),
        layers: reading.layers(&file)?,
        named_categories: reading.named_categories(&file),
        poi_importances,
        words: file
            .words
            .into_iter()
            .map(|(category, words)| (category.into_inner(), words))
            .collect(),
        usage: reading.usage,
        text: text.to_owned(),
    })
}

/// Turns the entries of a file into rules, and lists them so that the unused can be named.
struct Reading<'a> {
    lines: &'a Lines,
    usage: Usage,
}

impl Reading<'_> {
    fn list<T>(&mut self, value: &Spanned<T>, complaint: String) -> EntryNumber {
        self.usage.add(self.lines.of(value), complaint)
    }

    fn list_rule(
        &mut self,
        required: &Spanned<TagTable>,
        filter: &Filter,
        result: &str,
    ) -> EntryNumber {
        let complaint =
            format!("the rule that makes {filter} {result} fits nothing that no earlier one takes");
        self.list(required, complaint)
    }

    fn features(&mut self, file: &File) -> Result<RuleSet<FeatureRule>, Mistake> {
        let kept_keys: Vec<Vec<KeptKey>> = file
            .attribute
            .iter()
            .map(|entry| self.kept_keys(entry, file))
            .collect();

        let mut features = RuleSet::new();
        for entry in &file.feature {
            let filter = entry.filter()?;
            let number = self.list_rule(
                &entry.required,
                &filter,
                &format!("the class {}", entry.class),
            );

            let applying = file.attribute.iter().zip(&kept_keys);
            let applying = applying.filter(|(attribute, _)| attribute.applies_to(entry));
            let keys = applying.flat_map(|(_, keys)| keys.clone()).collect();
            features.add(filter, entry.rule(keys, number)?);
        }
        Ok(features)
    }

    fn kept_keys(&mut self, entry: &AttributeEntry, file: &File) -> Vec<KeptKey> {
        for class in entry.classes.iter().flatten() {
            if !file.has_class(class.get_ref()) {
                self.list(class, format!("no rule gives the class {class}"));
            }
        }

        let kept_key = |key: &Spanned<String>| KeptKey {
            pattern: key.get_ref().clone(),
            entry: self.list(
                key,
                format!("no feature that is to keep the tag {key} has it"),
            ),
        };
        entry.keys.iter().map(kept_key).collect()
    }

    fn roads(&mut self, file: &File) -> Result<RuleSet<RoadRule>, Mistake> {
        let mut roads = RuleSet::new();
        for entry in &file.road {
            let filter = entry.filter()?;
            let rule = RoadRule {
                defaults: entry.defaults()?,
                entry: self.list_rule(&entry.required, &filter, "a road"),
            };
            roads.add(filter, rule);
        }
        Ok(roads)
    }

    fn pois(&mut self, file: &File) -> Result<RuleSet<PoiRule>, Mistake> {
        let mut pois = RuleSet::new();
        for entry in &file.poi {
            let filter = entry.filter()?;
            let rule = PoiRule {
                category: entry.category.clone(),
                entry: self.list(
                    &entry.required,
                    format!("the rule that makes {filter} a POI fits nothing"),
                ),
            };
            pois.add(filter, rule);
        }
        Ok(pois)
    }

    fn poi_attributes(&mut self, file: &File) -> Vec<PoiAttribute> {
        let attribute = |(name, keys): (&Spanned<String>, &Vec<String>)| PoiAttribute {
            name: name.get_ref().clone(),
            keys: keys.clone(),
            entry: self.list(name, format!("no POI has the tag {}", keys.join(" or "))),
        };
        file.poi_attribute.iter().map(attribute).collect()
    }

    fn layers(&mut self, file: &File) -> Result<Vec<LayerRule>, Mistake> {
        let mut names = BTreeSet::new();
        let rule = |entry: &LayerEntry| {
            let name = &entry.name;
            if !names.insert(name.get_ref().clone()) {
                return Err(Mistake::at(
                    name,
                    &format!("the layer {name} is listed twice"),
                ));
            }
            Ok(LayerRule {
                name: name.get_ref().clone(),
                label: entry.label.clone(),
                level: entry.level.as_ref().map(display_level).transpose()?,
                entry: self.list(name, format!("no input has a layer {name}")),
            })
        };
        file.layer.iter().map(rule).collect()
    }

    /// The names in `importance` and `words` that are no classes, and so must be categories.
    fn named_categories(&mut self, file: &File) -> FxHashMap<String, EntryNumber> {
        let mut categories = FxHashMap::default();
        let with_words = file
            .words
            .keys()
            .filter(|name| !file.has_class(name.get_ref()));

        for name in file.importance.keys().chain(with_words) {
            let list = || self.list(name, format!("no POI has the category {name}"));
            categories
                .entry(name.get_ref().clone())
                .or_insert_with(list);
        }
        categories
    }
}

fn display_level(level: &Spanned<i64>) -> Result<Level, Mistake> {
    within(level, DISPLAY_LEVELS).map(Level::of)
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct File {
    feature: Vec<FeatureEntry>,
    attribute: Vec<AttributeEntry>,
    layer: Vec<LayerEntry>,
    road: Vec<RoadEntry>,
    poi: Vec<PoiEntry>,
    poi_attribute: BTreeMap<Spanned<String>, Vec<String>>,
    importance: BTreeMap<Spanned<String>, Spanned<i64>>,
    words: BTreeMap<Spanned<String>, Vec<String>>,
}

impl File {
    fn has_class(&self, class: &str) -> bool {
        self.feature.iter().any(|entry| entry.class == class)
            || self.layer.iter().any(|entry| entry.name.get_ref() == class)
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct LayerEntry {
    name: Spanned<String>,
    label: Option<String>,
    level: Option<Spanned<i64>>,
}

/// Tags that the features of some classes keep, or of all.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AttributeEntry {
    keys: Vec<Spanned<String>>,
    classes: Option<Vec<Spanned<String>>>,
    shape: Option<Shape>,
}

impl AttributeEntry {
    fn applies_to(&self, feature: &FeatureEntry) -> bool {
        let is_its_class = |class: &Spanned<String>| *class.get_ref() == feature.class;
        let has_class =
            (self.classes.as_ref()).is_none_or(|classes| classes.iter().any(is_its_class));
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
    fn rule(&self, kept_keys: Vec<KeptKey>, entry: EntryNumber) -> Result<FeatureRule, Mistake> {
        let level = display_level(&self.level)?;
        let importance = match &self.importance {
            Some(importance) => within(importance, IMPORTANCES)?,
            None => DEFAULT_IMPORTANCE,
        };

        Ok(FeatureRule {
            class: self.class.clone(),
            shape: self.shape,
            level,
            importance,
            states_importance: self.importance.is_some(),
            is_boundary: self.required.get_ref().contains_key("boundary"),
            is_route: self.required.get_ref().contains_key("route"),
            max_tiles: self.max_tiles,
            kept_keys,
            entry: Some(entry),
        })
    }
}

impl RoadEntry {
    fn defaults(&self) -> Result<Defaults, Mistake> {
        Ok(Defaults {
            class: self.class,
            speed: within(&self.speed, SPEEDS_KMH)?,
            access: Modes::those(|mode| self.access.contains(&mode)),
        })
    }
}
