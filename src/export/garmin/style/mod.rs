//! The style of a Garmin map: rules that map classes and categories to Garmin types. The first rule
//! that fits wins.

mod file;

use std::path::Path;

use serde::Deserialize;

use crate::blocks::Tags;
use crate::disk::toml_file::Values;
use crate::disk::{text, toml_file};
use crate::error::{At, Parsed, Result};

/// The rules that give the features, POIs and contours of a Garmin map their types and levels.
///
/// ```
/// use mortile::{GarminOptions, GarminStyle};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("my-style.toml");
/// let hidden = r#"{ class = "cliff" }"#;
/// let shown = r#"{ class = "cliff", type = 0x2B }"#;
/// std::fs::write(&path, GarminStyle::DEFAULT.replace(hidden, shown))?;
///
/// let mut options = GarminOptions::default();
/// options.style = Some(GarminStyle::read(&path)?);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct GarminStyle {
    points: Vec<Rule>,
    lines: Vec<Rule>,
    areas: Vec<Rule>,
    pois: Vec<Rule>,
    contours: Vec<Rule>,
}

/// One of the lists of a style.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum List {
    Point,
    Line,
    Area,
    Poi,
    Contour,
}

impl List {
    /// The list's key in a style file.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Point => "point",
            Self::Line => "line",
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
}

/// How something is drawn.
#[derive(Debug, Clone, Copy)]
pub(super) struct Symbol {
    /// The Garmin type.
    pub code: u16,
    /// The resolution of the coarsest level that shows it, in bits.
    pub bits: u8,
    pub shield: Option<Shield>,
    pub role: Option<Role>,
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
        Self::parse(&text::read_file(path)?).at(path)
    }

    pub(super) fn embedded() -> Result<Self> {
        Self::parse(Self::DEFAULT).at(Path::new("garmin.toml"))
    }

    pub(crate) fn parse(text: &str) -> Parsed<Self> {
        let style = toml_file::parse(text, file::read_style)?;

        let lists = [
            &style.points,
            &style.lines,
            &style.areas,
            &style.pois,
            &style.contours,
        ];
        if lists.iter().all(|rules| rules.is_empty()) {
            return Err("it holds no rules".into());
        }
        Ok(style)
    }

    /// The first rule of a list that fits.
    pub(super) fn rule(&self, list: List, class: &str, attributes: Tags<'_>) -> Option<&Rule> {
        let rules = match list {
            List::Point => &self.points,
            List::Line => &self.lines,
            List::Area => &self.areas,
            List::Poi => &self.pois,
            List::Contour => &self.contours,
        };

        let holds = |(key, values): &(String, Values)| {
            attributes
                .get(key)
                .is_some_and(|value| values.contain(value))
        };
        let fits = |rule: &&Rule| rule.classes.contain(class) && rule.required.iter().all(holds);
        rules.iter().find(fits)
    }
}
