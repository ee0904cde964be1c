//! Which tags become which class. The default rules are `data/rules.toml`, which also explains the
//! format.
//!
//! There are three lists of rules: for features, for roads and for POIs. [`file`](mod@file) reads
//! them, and [`matching`] finds those that fit an object.

mod file;
mod matching;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::Path;

use self::matching::RuleSet;
use crate::blocks::Tags;
use crate::blocks::display::Shape;
use crate::blocks::names::items;
use crate::blocks::routing::{Modes, RoadClass};
use crate::disk::text;
use crate::error::{At, Parsed, Result};
use crate::nds::Level;

/// What holds for a kind of road unless its tags say otherwise.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Defaults {
    pub class: RoadClass,
    pub speed: u8,
    pub access: Modes,
}

/// The rules that turn tags into map features, roads and POIs.
///
/// ```
/// use mortile::{BuildOptions, Database, Output, Rules};
///
/// # let folder = tempfile::tempdir()?;
/// # let rules_path = folder.path().join("my-rules.toml");
/// # let path = folder.path().join("sample.sqlite");
/// let edited = Rules::DEFAULT.replace(r#"class = "forest""#, r#"class = "wood""#);
/// std::fs::write(&rules_path, edited)?;
///
/// let mut options = BuildOptions::default();
/// options.rules = Some(Rules::read(&rules_path)?);
/// mortile::build(&["data/sample.osm"], &Output::new(&path), &options)?;
///
/// let query = "SELECT class FROM name WHERE name = 'Westwood'";
/// let class: String = Database::open(&path)?.sql(query, |q| q.query_row([], |row| row.get(0)))?;
/// assert_eq!(class, "wood");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Rules {
    features: RuleSet<FeatureRule>,
    roads: RuleSet<Defaults>,
    pois: RuleSet<PoiRule>,
    /// The importance of each POI category that the rules give one.
    pub(super) poi_importances: BTreeMap<String, u8>,
    /// What people call each category or class.
    pub(super) words: BTreeMap<String, Vec<String>>,
}

/// How the objects that a rule fits are drawn.
#[derive(Debug, Clone)]
pub(super) struct FeatureRule {
    pub class: String,
    pub shape: Shape,
    /// The coarsest level that shows them.
    pub level: Level,
    /// From 0 to 100, for ranking their names in a search.
    pub importance: u8,
    /// Whether the rule states an importance. A line can be searched for only if its rule does.
    pub states_importance: bool,
    /// The rule matches on the key `boundary`. A way that it fits is a stretch of border, which its
    /// relations need not draw again.
    pub is_boundary: bool,
    /// An area that would fill more tiles of level 13 is stored as its outline.
    pub max_tiles: Option<u64>,
    /// The tags that are kept as attributes, in order.
    kept_keys: Vec<String>,
}

impl FeatureRule {
    /// The tags that an object keeps. Those that say "no", and layer 0, go without saying.
    pub fn attributes<'a>(&'a self, tags: Tags<'a>) -> Vec<(&'a str, &'a str)> {
        let pairs = self
            .kept_keys
            .iter()
            .filter_map(|key| Some((key.as_str(), tags.get(key)?)));
        pairs
            .filter(|pair| !matches!(pair, (_, "" | "no") | ("layer", "0")))
            .collect()
    }
}

#[derive(Debug, Clone)]
struct PoiRule {
    /// The POI's category. `None` stands for the object's value for the first key of the rule's
    /// `match`.
    category: Option<String>,
}

impl Rules {
    /// The text of the embedded rules.
    pub const DEFAULT: &'static str = include_str!("../../../data/rules.toml");

    /// Reads a rules file. A mistake is reported with its line.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::parse(&text::read_file(path)?).at(path)
    }

    pub(super) fn embedded() -> Result<Self> {
        Self::parse(Self::DEFAULT).at(Path::new("rules.toml"))
    }

    pub(crate) fn parse(text: &str) -> Parsed<Self> {
        let rules = file::parse(text)?;
        if rules.features.is_empty() && rules.roads.is_empty() && rules.pois.is_empty() {
            return Err("it holds no rules".into());
        }
        Ok(rules)
    }

    /// The first feature rule for a shape that fits.
    pub(super) fn feature(&self, tags: Tags<'_>, shape: Shape) -> Option<&FeatureRule> {
        self.features(tags)[shape as usize]
    }

    /// The first feature rule that fits, for each shape.
    pub(super) fn features(&self, tags: Tags<'_>) -> [Option<&FeatureRule>; Shape::ALL.len()] {
        let mut firsts = [None; Shape::ALL.len()];
        let mut ranks = [usize::MAX; Shape::ALL.len()];
        self.features.for_each_fit(tags, |fit| {
            let shape = fit.rule.shape as usize;
            if fit.rank < ranks[shape] {
                ranks[shape] = fit.rank;
                firsts[shape] = Some(fit.rule);
            }
        });
        firsts
    }

    /// The rule for the sea, which is the one that a polygon with `natural=sea` fits.
    pub(super) fn sea(&self) -> Option<&FeatureRule> {
        self.feature(Tags(&[("natural", "sea")]), Shape::Area)
    }

    /// What the first road rule that fits says.
    pub(super) fn road(&self, tags: Tags<'_>) -> Option<Defaults> {
        let fits = self.roads.fitting(tags);
        Some(*fits.first()?.rule)
    }

    /// An object's POI categories, in the order of the rules.
    pub(super) fn categories<'a>(&'a self, tags: Tags<'a>) -> Vec<&'a str> {
        let fits = self.pois.fitting(tags);

        // One value may list several, as in `amenity=cafe;bar`.
        fits.iter()
            .map(|fit| fit.rule.category.as_deref().unwrap_or(fit.value))
            .flat_map(items)
            .collect()
    }
}
