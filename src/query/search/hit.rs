//! The results of a search.

use std::collections::BTreeMap;

use serde::Serialize;

use super::label::label;
use crate::blocks::SourceId;
use crate::blocks::display::Attributes;
use crate::blocks::names::{EntryId, NameKind, Pronunciation};
use crate::nds::Position;
use crate::query::Stop;

/// One result of a search.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Hit {
    /// Its name. A POI may lack one.
    pub name: Option<String>,
    /// What it is.
    pub kind: NameKind,
    /// Its POI category, or its class of place, road or area.
    pub category: String,
    /// The town that it lies in.
    pub town: Option<String>,
    /// Where it is.
    #[serde(flatten)]
    pub position: Position,
    /// How far it is from [`SearchOptions::near`](super::SearchOptions::near), or from the point
    /// that was asked about.
    pub distance_m: Option<f64>,
    /// The object that it was made from. For a street, one of its ways.
    pub source_id: SourceId,
    /// Its other names, by language code or by tag.
    pub other_names: BTreeMap<String, String>,
    /// How it is spoken.
    pub phonetics: Vec<Pronunciation>,
    /// Its name and address on one line, in the order that is usual there.
    pub label: String,
    /// How well the query matched. In JSON this is `match`.
    #[serde(rename = "match")]
    pub matched: Match,
    /// The house number that was asked for, if this is the street because it has no such number.
    pub missing_number: Option<String>,
    /// The street of its address, or the street that it is.
    pub street: Option<String>,
    /// Its house number.
    pub house_number: Option<String>,
    /// Its postcode.
    pub postcode: Option<String>,
    /// The part of the town that it lies in.
    pub suburb: Option<String>,
    /// The state, province or county that it lies in.
    pub region: Option<String>,
    /// The country that it lies in.
    pub country: Option<String>,
    /// That country's ISO 3166-1 code, such as `LI`.
    pub country_code: Option<String>,
    /// It is an address that is not mapped. Its position is estimated from two that are.
    pub interpolated: bool,
    /// Its main entrance, if it is an area that has one.
    pub entrance: Option<Position>,
    /// What the rules keep of a POI: by default `opening_hours`, `phone`, `website` and `fee`.
    pub attributes: Attributes,
}

impl From<&Hit> for Stop {
    /// The stop at a result's entrance, or else on its street.
    fn from(hit: &Hit) -> Self {
        Self {
            street: hit.street.clone().filter(|_| hit.entrance.is_none()),
            may_be_on_motorway: hit.kind == NameKind::Street,
            ..Self::from(hit.entrance.unwrap_or(hit.position))
        }
    }
}

impl Hit {
    /// Takes its name in a language, or in that of a code such as `de-CH`, if it has one. The local
    /// name is then among the others, as `name`.
    pub(crate) fn translate(&mut self, code: &str) {
        let primary = code
            .split(['-', '_'])
            .next()
            .unwrap_or_default()
            .to_lowercase();
        let Some(translated) = self
            .other_names
            .get(code)
            .or(self.other_names.get(&primary))
        else {
            return;
        };

        let local = self.name.replace(translated.clone());
        self.other_names
            .extend(local.map(|name| ("name".to_owned(), name)));
        if self.kind == NameKind::Street {
            self.street.clone_from(&self.name);
        }
        self.label = label(self);
    }

    /// The key of its name's row.
    pub(super) fn entry_id(&self) -> EntryId {
        match self.kind {
            NameKind::Address => EntryId::address(self.source_id),
            NameKind::Street => EntryId::group(self.source_id),
            NameKind::Place | NameKind::Area | NameKind::Poi | NameKind::Line => {
                EntryId::object(self.source_id)
            }
        }
    }
}

/// How well a query matched a result, from the best. Where several hold, the worst counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Match {
    /// It is a whole name or address, but for case, accents and punctuation.
    Exact,
    /// It names the result's category.
    Category,
    /// It is a point, or there was no text, and the result lies near.
    Nearby,
    /// It is a part of a name, or has only the beginnings of words.
    Partial,
    /// It has an abbreviation or another spelling, or its words are joined or split.
    Spelling,
    /// It has a typing error.
    Typo,
    /// A word of it matches nothing.
    ExtraWord,
    /// The street has no such house number.
    MissingNumber,
    /// The house number is not mapped, but lies between two that are.
    Interpolated,
}

impl Match {
    /// The name in lower case, as in JSON.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Exact => "exact",
            Self::Category => "category",
            Self::Nearby => "nearby",
            Self::Partial => "partial",
            Self::Spelling => "spelling",
            Self::Typo => "typo",
            Self::ExtraWord => "extra_word",
            Self::MissingNumber => "missing_number",
            Self::Interpolated => "interpolated",
        }
    }

    /// Whether the query had to be changed to match.
    pub fn is_forgiven(self) -> bool {
        self >= Self::Spelling
    }
}
