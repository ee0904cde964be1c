//! Which tags become which class. The default rules are `data/rules.toml`, which also explains the
//! format.
//!
//! There are lists of rules for features, for roads and for POIs. [`file`](mod@file) reads
//! them, and [`matching`] finds those that fit an object.

mod file;
mod matching;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::Path;

use rustc_hash::FxHashMap;

use self::matching::RuleSet;
use crate::blocks::Tags;
use crate::blocks::display::Shape;
use crate::blocks::names::items;
use crate::blocks::routing::{Modes, RoadClass};
use crate::disk::text;
use crate::disk::usage::{EntryNumber, Usage};
use crate::error::{At, Parsed, Result};
use crate::nds::Level;

/// The importance of a name whose rule gives none.
const DEFAULT_IMPORTANCE: u8 = 20;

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
    roads: RuleSet<RoadRule>,
    pois: RuleSet<PoiRule>,
    poi_attributes: Vec<PoiAttribute>,
    layers: Vec<LayerRule>,
    /// The importance of each POI category that the rules give one.
    pub(super) poi_importances: BTreeMap<String, u8>,
    /// What people call each category or class.
    pub(super) words: BTreeMap<String, Vec<String>>,
    /// The POI categories that those two name.
    named_categories: FxHashMap<String, EntryNumber>,
    usage: Usage,
    /// The file that they were read from.
    pub(super) text: String,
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
    /// The rule matches on the key `route`. A way that it fits is not drawn again by its route.
    pub is_route: bool,
    /// An area that would fill more tiles of level 13 is stored as its outline.
    pub max_tiles: Option<u64>,
    kept_keys: Vec<KeptKey>,
    /// Its entry in the file, if it has one.
    entry: Option<EntryNumber>,
}

impl FeatureRule {
    /// The rule for one shape of a layer that is stored as it is.
    pub fn of_layer(name: &str, shape: Shape, level: Level) -> Self {
        Self {
            class: name.to_owned(),
            shape,
            level,
            importance: DEFAULT_IMPORTANCE,
            states_importance: true,
            is_boundary: false,
            is_route: false,
            max_tiles: None,
            kept_keys: Vec::new(),
            entry: None,
        }
    }
}

/// Tags that features keep as attributes.
#[derive(Debug, Clone)]
struct KeptKey {
    /// A key, or the start of keys and a star.
    pattern: String,
    entry: EntryNumber,
}

impl KeptKey {
    fn fits(&self, key: &str) -> bool {
        match self.pattern.strip_suffix('*') {
            Some(start) => key.starts_with(start),
            None => key == self.pattern,
        }
    }
}

#[derive(Debug, Clone)]
struct RoadRule {
    defaults: Defaults,
    entry: EntryNumber,
}

#[derive(Debug, Clone)]
struct PoiRule {
    /// The POI's category. `None` stands for the object's value for the first key of the rule's
    /// `match`.
    category: Option<String>,
    entry: EntryNumber,
}

/// An attribute of POIs, and the tags that may give it, the best first.
#[derive(Debug, Clone)]
struct PoiAttribute {
    name: String,
    keys: Vec<String>,
    entry: EntryNumber,
}

/// How a layer of a GIS file is stored as it is.
#[derive(Debug, Clone)]
pub(super) struct LayerRule {
    name: String,
    /// The column with the names.
    pub label: Option<String>,
    /// The coarsest level that shows it.
    pub level: Option<Level>,
    entry: EntryNumber,
}

impl Rules {
    /// The text of the embedded rules.
    pub const DEFAULT: &'static str = include_str!("../../../data/rules.toml");

    /// Reads a rules file. A mistake is reported with its line.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut rules = Self::parse(&text::read_file(path)?).at(path)?;
        rules.usage.path = Some(path.to_owned());
        Ok(rules)
    }

    pub(super) fn embedded() -> Result<Self> {
        Self::parse(Self::DEFAULT).at(Path::new("rules.toml"))
    }

    pub(crate) fn parse(text: &str) -> Parsed<Self> {
        let rules = file::parse(text)?;
        let has_no_match =
            rules.features.is_empty() && rules.roads.is_empty() && rules.pois.is_empty();
        if has_no_match && rules.layers.is_empty() {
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
        let rule = self.feature(Tags(&[("natural", "sea")]), Shape::Area)?;
        self.usage.note(rule.entry?);
        Some(rule)
    }

    /// The tags that a rule keeps of an object that it draws, in no order. What is no tunnel, no
    /// bridge or on layer 0 goes without saying.
    pub(super) fn attributes<'a>(
        &self,
        rule: &FeatureRule,
        tags: Tags<'a>,
    ) -> Vec<(&'a str, &'a str)> {
        rule.entry
            .into_iter()
            .for_each(|entry| self.usage.note(entry));

        let mut kept = Vec::new();
        for &pair @ (key, _) in tags.0 {
            for wanted in rule.kept_keys.iter().filter(|wanted| wanted.fits(key)) {
                self.usage.note(wanted.entry);
                kept.push(pair);
            }
        }
        kept.retain(|pair| !matches!(pair, (_, "") | ("tunnel" | "bridge", "no") | ("layer", "0")));
        kept
    }

    /// What the first road rule that fits says.
    pub(super) fn road(&self, tags: Tags<'_>) -> Option<Defaults> {
        let fits = self.roads.fitting(tags);
        let rule = fits.first()?.rule;
        self.usage.note(rule.entry);
        Some(rule.defaults)
    }

    /// An object's POI categories, in the order of the rules.
    pub(super) fn categories<'a>(&'a self, tags: Tags<'a>) -> Vec<&'a str> {
        let fits = self.pois.fitting(tags);

        fits.iter().for_each(|fit| self.usage.note(fit.rule.entry));

        // One value may list several, as in `amenity=cafe;bar`.
        let lists = fits
            .iter()
            .map(|fit| fit.rule.category.as_deref().unwrap_or(fit.value));
        let categories: Vec<&str> = lists.flat_map(items).collect();

        let named = categories
            .iter()
            .filter_map(|&category| self.named_categories.get(category));
        named.for_each(|&entry| self.usage.note(entry));
        categories
    }

    /// The attributes that a POI gets from its tags.
    pub(super) fn poi_attributes<'a>(&'a self, tags: Tags<'a>) -> Vec<(&'a str, &'a str)> {
        let found = |attribute: &'a PoiAttribute| {
            let mut values = attribute.keys.iter().filter_map(|key| tags.get(key));
            let value = values.find(|value| !value.trim().is_empty())?;
            self.usage.note(attribute.entry);
            Some((attribute.name.as_str(), value))
        };
        self.poi_attributes.iter().filter_map(found).collect()
    }

    /// The rule that names a layer of a GIS file.
    pub(super) fn layer(&self, name: &str) -> Option<&LayerRule> {
        let rule = self.layers.iter().find(|rule| rule.name == name)?;
        self.usage.note(rule.entry);
        Some(rule)
    }

    /// Notes that a layer is stored as it is, which gives the words for its name a use.
    pub(super) fn note_own_layer(&self, name: &str) {
        if let Some(&entry) = self.named_categories.get(name) {
            self.usage.note(entry);
        }
    }

    /// Whether a feature rule gives a class.
    pub(super) fn has_class(&self, class: &str) -> bool {
        self.features.rules().any(|rule| rule.class == class)
    }

    /// A warning for each entry of a user's file that has had no effect so far.
    pub(super) fn warnings(&self) -> Result<Vec<String>> {
        if self.usage.path.is_none() {
            return Ok(Vec::new());
        }
        Ok(self.usage.warnings(&Self::embedded()?.usage))
    }
}
