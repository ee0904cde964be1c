//! Reading a rules file.
//!
//! serde reads the TOML into entries, and refuses unknown keys and values of the wrong type. Then
//! the numbers and the `match` of each entry are checked. They keep their place in the text, so
//! that every mistake can be reported with its line.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use serde::Deserialize;
use toml::Spanned;

use super::matching::{Filter, RuleSet, TagTable};
use super::{FeatureRule, PoiRule, Rules};
use crate::blocks::display::Shape;
use crate::blocks::routing::tags::{Defaults, TOP_SPEED};
use crate::blocks::routing::{Mode, Modes, RoadClass};
use crate::error::Parsed;
use crate::nds::Level;

const DISPLAY_LEVELS: RangeInclusive<u8> = Level::OVERVIEW.get()..=Level::DETAIL.get();
const IMPORTANCES: RangeInclusive<u8> = 0..=100;
const DEFAULT_IMPORTANCE: u8 = 20;
const SPEEDS_KMH: RangeInclusive<u8> = 1..=TOP_SPEED;

/// Reads text with any line ends.
pub(super) fn parse(text: &str) -> Parsed<Rules> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    read_rules(&text).map_err(|mistake| mistake.message(&text))
}

fn read_rules(text: &str) -> Result<Rules, Mistake> {
    let file: File = toml::from_str(text)?;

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

    Ok(Rules {
        features,
        roads,
        pois,
    })
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct File {
    feature: Vec<FeatureEntry>,
    attribute: Vec<AttributeEntry>,
    road: Vec<RoadEntry>,
    poi: Vec<PoiEntry>,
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
            .is_none_or(|it| it.contains(&feature.class));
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

/// A number of the file, which must lie in a range.
fn within(number: &Spanned<i64>, range: RangeInclusive<u8>) -> Result<u8, Mistake> {
    let written = *number.get_ref();
    if let Ok(value) = u8::try_from(written)
        && range.contains(&value)
    {
        return Ok(value);
    }

    let (low, high) = range.into_inner();
    let cause = format!("{written} is not between {low} and {high}");
    Err(Mistake::at(number, &cause))
}

/// What is wrong with a file, and where.
struct Mistake {
    /// In bytes from the start of the text.
    offset: usize,
    cause: String,
}

impl Mistake {
    fn at<T>(value: &Spanned<T>, cause: &str) -> Self {
        Self {
            offset: value.span().start,
            cause: cause.to_owned(),
        }
    }

    fn message(&self, text: &str) -> String {
        let before = text.bytes().take(self.offset);
        let line = 1 + before.filter(|&byte| byte == b'\n').count();
        format!("line {line}: {}", self.cause)
    }
}

impl From<toml::de::Error> for Mistake {
    fn from(error: toml::de::Error) -> Self {
        Self {
            offset: error.span().map_or(0, |span| span.start),
            cause: error.message().to_owned(),
        }
    }
}
