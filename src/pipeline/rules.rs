//! Which tags become which class. The default rules are `data/rules.toml`, which also explains the format.

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashMap;
use serde::Deserialize;
use toml::Spanned;

use crate::blocks::display::Shape;
use crate::blocks::routing::tags::{Defaults, TOP_SPEED};
use crate::blocks::routing::{Mode, Modes, RoadClass};
use crate::error::{At, Parsed, Result};
use crate::input::{Tags, text};
use crate::nds::Level;

/// The rules that turn tags into map features, roads and POIs.
///
/// ```no_run
/// std::fs::write("my-rules.toml", mortile::Rules::DEFAULT.replace("\"forest\", shape", "\"wood\", shape"))?;
/// let mut options = mortile::BuildOptions::default();
/// options.rules = Some(mortile::Rules::read("my-rules.toml")?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Rules {
    features: RuleSet<FeatureRule>,
    roads: RuleSet<Defaults>,
    /// A category, or `None` for the value of the rule's key.
    pois: RuleSet<Option<String>>,
}

#[derive(Debug, Clone)]
pub(super) struct FeatureRule {
    pub class: String,
    pub shape: Shape,
    pub level: Level,
    pub importance: u8,
}

impl Rules {
    /// The text of the embedded rules.
    pub const DEFAULT: &'static str = include_str!("../../data/rules.toml");

    /// Reads a rules file. A mistake is reported with its line.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&text::read_file(path.as_ref())?).at(path.as_ref())
    }

    pub(super) fn parse(text: &str) -> Parsed<Self> {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let at = |offset: usize, cause: &str| {
            format!(
                "line {}: {cause}",
                1 + text.bytes().take(offset).filter(|&b| b == b'\n').count()
            )
        };
        let file: File = toml::from_str(&text)
            .map_err(|error| at(error.span().map_or(0, |span| span.start), error.message()))?;
        let within = |number: &Spanned<i64>, low: u8, high: u8| {
            let value = u8::try_from(*number.get_ref())
                .ok()
                .filter(|value| (low..=high).contains(value));
            value.ok_or_else(|| {
                at(
                    number.span().start,
                    &format!("{} is not between {low} and {high}", number.get_ref()),
                )
            })
        };
        let filter =
            |required: Spanned<Condition>, unless: Condition| match required.get_ref().len() {
                0 => Err(at(required.span().start, "`match` needs at least one key")),
                _ => Ok(Filter {
                    required: required.into_inner().into_iter().collect(),
                    unless: unless.into_iter().collect(),
                }),
            };
        let mut rules = Self {
            features: RuleSet::new(),
            roads: RuleSet::new(),
            pois: RuleSet::new(),
        };
        for FeatureEntry {
            class,
            shape,
            level,
            importance,
            required,
            unless,
        } in file.feature
        {
            let (level, importance) = (
                Level::of(within(&level, 6, 13)?),
                importance.map_or(Ok(20), |n| within(&n, 0, 100))?,
            );
            rules.features.add(
                filter(required, unless)?,
                FeatureRule {
                    class,
                    shape,
                    level,
                    importance,
                },
            );
        }
        for RoadEntry {
            class,
            speed,
            access,
            required,
            unless,
        } in file.road
        {
            let (speed, access) = (
                within(&speed, 1, TOP_SPEED)?,
                Modes::those(|mode| access.contains(&mode)),
            );
            rules.roads.add(
                filter(required, unless)?,
                Defaults {
                    class,
                    speed,
                    access,
                },
            );
        }
        for PoiEntry {
            category,
            required,
            unless,
        } in file.poi
        {
            rules.pois.add(filter(required, unless)?, category);
        }
        if rules.features.rules.len() + rules.roads.rules.len() + rules.pois.rules.len() == 0 {
            return Err("it holds no rules".into());
        }
        Ok(rules)
    }

    pub(super) fn feature(&self, tags: Tags<'_>, shape: Shape) -> Option<&FeatureRule> {
        self.features
            .fitting(tags)
            .filter(|fit| fit.rule.shape == shape)
            .min_by_key(|fit| fit.rank)
            .map(|fit| fit.rule)
    }

    pub(super) fn road(&self, tags: Tags<'_>) -> Option<Defaults> {
        self.roads
            .fitting(tags)
            .min_by_key(|fit| fit.rank)
            .map(|fit| *fit.rule)
    }

    /// An object's POI categories, in the order of the rules.
    pub(super) fn categories<'a>(&'a self, tags: Tags<'a>) -> Vec<&'a str> {
        let mut fits: Vec<_> = self.pois.fitting(tags).collect();
        fits.sort_by_key(|fit| fit.rank);
        fits.iter()
            .flat_map(|fit| fit.rule.as_deref().unwrap_or(fit.value).split(';'))
            .map(str::trim)
            .filter(|c| !c.is_empty())
            .collect()
    }
}

/// Rules, indexed by the first key that they require.
#[derive(Debug, Clone)]
struct RuleSet<T> {
    rules: Vec<(Filter, T)>,
    by_key: FxHashMap<String, Vec<usize>>,
}

struct Fit<'r, 't, T> {
    rank: usize,
    rule: &'r T,
    /// The object's value for the rule's first key.
    value: &'t str,
}

impl<T> RuleSet<T> {
    fn new() -> Self {
        Self {
            rules: Vec::new(),
            by_key: FxHashMap::default(),
        }
    }

    fn add(&mut self, filter: Filter, rule: T) {
        self.by_key
            .entry(filter.required[0].0.clone())
            .or_default()
            .push(self.rules.len());
        self.rules.push((filter, rule));
    }

    fn fitting<'r, 't>(&'r self, tags: Tags<'t>) -> impl Iterator<Item = Fit<'r, 't, T>> {
        let candidates = tags.0.iter().flat_map(|&(key, value)| {
            self.by_key
                .get(key)
                .into_iter()
                .flatten()
                .map(move |&rank| (rank, value))
        });
        let fits = move |&(rank, value): &(usize, &str)| {
            self.rules[rank].0.required[0].1.contain(value) && self.rules[rank].0.fits(tags)
        };
        candidates.filter(fits).map(|(rank, value)| Fit {
            rank,
            rule: &self.rules[rank].1,
            value,
        })
    }
}

#[derive(Debug, Clone)]
struct Filter {
    required: Vec<(String, Values)>,
    unless: Vec<(String, Values)>,
}

impl Filter {
    fn fits(&self, tags: Tags<'_>) -> bool {
        let has = |(key, values): &(String, Values)| {
            tags.get(key).is_some_and(|value| values.contain(value))
        };
        self.required.iter().all(has) && !self.unless.iter().any(has)
    }
}

type Condition = BTreeMap<String, Values>;

#[derive(Debug, Clone, Deserialize)]
#[serde(
    untagged,
    expecting = "a tag's value must be a string in quotes, or a list of strings"
)]
enum Values {
    One(String),
    Any(Vec<String>),
}

impl Values {
    fn contain(&self, value: &str) -> bool {
        let fits = |wanted: &String| wanted == value || (wanted == "*" && value != "no");
        match self {
            Self::One(wanted) => fits(wanted),
            Self::Any(wanted) => wanted.iter().any(fits),
        }
    }
}

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
struct File {
    feature: Vec<FeatureEntry>,
    road: Vec<RoadEntry>,
    poi: Vec<PoiEntry>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FeatureEntry {
    class: String,
    shape: Shape,
    level: Spanned<i64>,
    importance: Option<Spanned<i64>>,
    #[serde(rename = "match")]
    required: Spanned<Condition>,
    #[serde(default)]
    unless: Condition,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct RoadEntry {
    class: RoadClass,
    speed: Spanned<i64>,
    access: Vec<Mode>,
    #[serde(rename = "match")]
    required: Spanned<Condition>,
    #[serde(default)]
    unless: Condition,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PoiEntry {
    category: Option<String>,
    #[serde(rename = "match")]
    required: Spanned<Condition>,
    #[serde(default)]
    unless: Condition,
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn mistakes_are_reported_with_their_line() {
        let sound = "[[feature]]\nclass = 'a'\nshape = 'line'\nlevel = 9\nmatch = { a = '*' }\n";
        for (from, to, line) in [
            ("'line'", "'blob'", 3),
            ("9", "14", 4),
            ("level", "levle", 4),
            ("a = '*'", "", 5),
            ("'a'", "'a", 2),
            ("'*'", "2", 5),
        ] {
            let error = Rules::parse(&sound.replace(from, to)).unwrap_err();
            assert!(error.starts_with(&format!("line {line}:")), "{error}");
        }
    }

    #[test]
    fn first_rule_wins_whatever_the_order_of_the_tags() {
        let (rules, tags) = (
            Rules::parse(Rules::DEFAULT).unwrap(),
            Tags(&[
                ("tourism", "hotel"),
                ("amenity", "parking"),
                ("building", "yes"),
            ]),
        );
        assert_eq!(rules.feature(tags, Shape::Area).unwrap().class, "building");
        assert_eq!(rules.categories(tags), ["parking", "hotel"]);
    }
}
