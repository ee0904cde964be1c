//! The style of a Garmin map: rules that map classes and categories to Garmin types. The first rule
//! that fits wins. The style also has the [`looks`] of the types, from which a TYP is written.

mod file;
mod looks;

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;

use crate::blocks::Tags;
use crate::disk::toml_file::{Values, WILDCARD};
use crate::disk::usage::{EntryNumber, Usage};
use crate::disk::{text, toml_file};
use crate::error::{At, Parsed, Result};
use crate::garmin::typ::Typ;
use crate::garmin::vector::Code;

/// The rules that give the features, POIs and contours of a Garmin map their types and levels,
/// and the types their looks.
///
/// ```
/// use mortile::{GarminOptions, GarminStyle};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("my-style.toml");
/// let darker = GarminStyle::DEFAULT.replace(r#"colour = "forest""#, r##"colour = "#70A868""##);
/// std::fs::write(&path, darker)?;
///
/// let mut options = GarminOptions::default();
/// options.style = Some(GarminStyle::read(&path)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct GarminStyle {
    /// The rules of each [`List`].
    lists: [Vec<Rule>; List::ALL.len()],
    typ: Option<Typ>,
    usage: Usage,
}

/// One of the lists of a style.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum List {
    Point,
    Line,
    /// A second line that is drawn along a first.
    Mark,
    Area,
    Poi,
    Contour,
}

impl List {
    const ALL: [Self; 6] = [
        Self::Point,
        Self::Line,
        Self::Mark,
        Self::Area,
        Self::Poi,
        Self::Contour,
    ];

    /// The list's key in a style file.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Line => "line",
            Self::Mark => "mark",
            Self::Area => "area",
            Self::Poi => "poi",
            Self::Contour => "contour",
        }
    }
}

#[derive(Debug, Clone)]
pub(super) struct Rule {
    /// The classes that the rule fits, or for POIs the categories.
    classes: Values,
    /// The attributes that a feature must have.
    required: Vec<(String, Values)>,
    /// How to draw what the rule fits, or `None` to leave it off the map.
    pub symbol: Option<Symbol>,
    /// Each class as it is written, with its entry in the style's usage.
    entries: Vec<(String, EntryNumber)>,
}

/// How something is drawn.
#[derive(Debug, Clone)]
pub(super) struct Symbol {
    pub code: Code,
    /// The resolution of the coarsest level that shows it, in bits.
    pub bits: u8,
    pub shield: Option<Shield>,
    pub role: Option<Role>,
    /// What the label says after the name.
    pub note: Option<String>,
}

/// The highway shield on which a road's number is drawn. The discriminant is its byte in a label.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Shield {
    Banded = 4,
    Square = 5,
    Oval = 6,
}

/// How an area takes part in masking: water is cut out of the ground.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Role {
    Ground,
    Water,
}

impl GarminStyle {
    /// The text of the embedded style.
    pub const DEFAULT: &'static str = include_str!("../../../../data/garmin.toml");

    /// Reads a style file. A mistake is reported with its line.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut style = Self::parse(&text::read_file(path)?).at(path)?;
        style.usage.path = Some(path.to_owned());
        Ok(style)
    }

    pub(super) fn embedded() -> Result<Self> {
        Self::parse(Self::DEFAULT).at(Path::new("garmin.toml"))
    }

    pub(crate) fn parse(text: &str) -> Parsed<Self> {
        let style = toml_file::parse(text, file::read_style)?;
        if style.lists.iter().all(Vec::is_empty) {
            return Err("it holds no rules".into());
        }
        Ok(style)
    }

    /// The first rule of a list that fits.
    pub(super) fn rule(&self, list: List, class: &str, attributes: Tags<'_>) -> Option<&Rule> {
        let holds = |(key, values): &(String, Values)| {
            attributes
                .get(key)
                .is_some_and(|value| values.contain(value))
        };
        let fits = |rule: &&Rule| rule.classes.contain(class) && rule.required.iter().all(holds);
        self.lists[list as usize].iter().find(fits)
    }

    /// Notes that a rule has fitted something of a class.
    pub(super) fn note_use(&self, rule: &Rule, class: &str) {
        for (written, entry) in &rule.entries {
            if written == class || written == WILDCARD {
                self.usage.note(*entry);
            }
        }
    }

    pub(super) const fn typ(&self) -> Option<&Typ> {
        self.typ.as_ref()
    }

    /// The types that areas have been given so far, each with its classes.
    pub(super) fn used_area_types(&self) -> BTreeMap<Code, Vec<&str>> {
        let mut types: BTreeMap<Code, Vec<&str>> = BTreeMap::new();
        for rule in &self.lists[List::Area as usize] {
            let used = rule
                .entries
                .iter()
                .filter(|(_, entry)| self.usage.is_used(*entry));
            for ((class, _), symbol) in used.flat_map(|entry| Some(entry).zip(rule.symbol.as_ref()))
            {
                types.entry(symbol.code).or_default().push(class);
            }
        }
        types
    }

    /// A warning for each entry of a user's file that has had no effect so far.
    pub(super) fn warnings(&self) -> Result<Vec<String>> {
        if self.usage.path.is_none() {
            return Ok(Vec::new());
        }
        Ok(self.usage.warnings(&Self::embedded()?.usage))
    }
}
