//! A name on its way from tags to its rows.

use rusqlite::types::Value;

use super::fold::extra_spelling;
use crate::blocks::SourceId;
use crate::blocks::zserio::{Reader, Writer};
use crate::error::Parsed;
use crate::input::Tags;
use crate::nds::Coord;
use crate::store::content::Row;

/// What a name belongs to.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum NameKind {
    /// A settlement, a summit or another named point.
    Place,
    /// A street, however many ways it is made of.
    Street,
    /// A lake, a forest, a building or another named area.
    Area,
    /// A point of interest.
    Poi,
    /// A house number.
    Address,
}

impl NameKind {
    pub(crate) const ALL: [Self; 5] = [
        Self::Place,
        Self::Street,
        Self::Area,
        Self::Poi,
        Self::Address,
    ];

    /// The name in lower case, as in the column `name.kind`.
    pub const fn name(self) -> &'static str {
        ["place", "street", "area", "poi", "address"][self as usize]
    }
}

/// How a name is spoken.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Pronunciation {
    /// A BCP 47 code, or `und` where the source gives none.
    pub language: String,
    /// The name in the International Phonetic Alphabet.
    pub ipa: String,
}

impl From<(String, String)> for Pronunciation {
    fn from((language, ipa): (String, String)) -> Self {
        Self { language, ipa }
    }
}

/// The language and IPA of `name:pronunciation`, `name:LANG:pronunciation` and `name:LANG-fonipa`, by language.
pub(crate) fn phonetics(tags: Tags<'_>) -> Vec<(String, String)> {
    let one = |&(key, ipa): &(&str, &str)| {
        let language = match key.strip_prefix("name:")? {
            "pronunciation" => "und",
            rest => rest
                .strip_suffix("-fonipa")
                .or(rest.strip_suffix(":pronunciation"))?,
        };
        Some((language.to_owned(), ipa.to_owned()))
    };
    let mut found: Vec<(String, String)> = tags.0.iter().filter_map(one).collect();
    found.sort();
    found.dedup_by(|a, b| a.0 == b.0);
    found
}

/// The names in other languages, and the other names, by language or tag.
fn other_names(tags: Tags<'_>, name: &str) -> Vec<(String, String)> {
    let one = |&(key, other): &(&str, &str)| {
        let is_language = |code: &&str| {
            let primary = code.split(['-', '_']).next().unwrap_or_default();
            (2..=3).contains(&primary.len()) && !code.contains(':') && !code.ends_with("-fonipa")
        };
        let is_alternative = [
            "alt_name",
            "official_name",
            "short_name",
            "int_name",
            "loc_name",
            "old_name",
        ]
        .contains(&key);
        let label = key
            .strip_prefix("name:")
            .filter(is_language)
            .or(is_alternative.then_some(key))?;
        (other != name).then(|| (label.to_owned(), other.to_owned()))
    };
    let mut found: Vec<(String, String)> = tags.0.iter().filter_map(one).collect();
    found.sort();
    found
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Name {
    pub source: SourceId,
    pub kind: NameKind,
    pub class: String,
    pub name: String,
    pub others: Vec<(String, String)>,
    pub phonetics: Vec<(String, String)>,
    /// Empty until it is known.
    pub town: String,
    pub importance: u8,
    pub coord: Coord,
    /// The two ends of one way of a street.
    pub ends: [Coord; 2],
}

impl Name {
    /// The name of an object, if it has one.
    pub fn of(
        source: SourceId,
        kind: NameKind,
        class: &str,
        importance: u8,
        tags: Tags<'_>,
        coord: Coord,
    ) -> Option<Self> {
        let name = tags.get("name").filter(|name| !name.trim().is_empty())?;
        let (others, phonetics) = (other_names(tags, name), phonetics(tags));
        Some(
            Self {
                others,
                phonetics,
                ..Self::bare(source, kind, class, name.to_owned(), tags, coord)
            }
            .with_importance(importance),
        )
    }

    /// The address of an object, if it has a house number.
    pub fn address(source: SourceId, tags: Tags<'_>, coord: Coord) -> Option<Self> {
        let number = tags.get("addr:housenumber")?;
        let name = tags
            .get("addr:street")
            .or(tags.get("addr:place"))
            .map_or_else(|| number.to_owned(), |street| format!("{street} {number}"));
        Some(Self::bare(
            source,
            NameKind::Address,
            "address",
            name,
            tags,
            coord,
        ))
    }

    fn bare(
        source: SourceId,
        kind: NameKind,
        class: &str,
        name: String,
        tags: Tags<'_>,
        coord: Coord,
    ) -> Self {
        let (class, town) = (
            class.to_owned(),
            tags.get("addr:city").unwrap_or_default().to_owned(),
        );
        Self {
            source,
            kind,
            class,
            name,
            others: Vec::new(),
            phonetics: Vec::new(),
            town,
            importance: 0,
            coord,
            ends: [coord; 2],
        }
    }

    fn with_importance(self, importance: u8) -> Self {
        Self { importance, ..self }
    }

    /// The key of its row.
    pub const fn id(&self) -> i64 {
        self.source.0 << 2 | [0, 1, 0, 0, 2][self.kind as usize]
    }

    /// Its row of `name`, and its rows of `phonetic`.
    pub fn into_rows(self) -> (Row, Vec<Row>) {
        let id = self.id();
        let mut terms: Vec<String> = self.others.iter().map(|other| other.1.clone()).collect();
        terms.extend(
            [&self.name, &self.town]
                .into_iter()
                .chain(&terms)
                .filter_map(|text| extra_spelling(text))
                .collect::<Vec<_>>(),
        );
        terms.sort();
        terms.dedup();
        let optional = |text: String| {
            if text.is_empty() {
                Value::Null
            } else {
                text.into()
            }
        };
        let others = if self.others.is_empty() {
            String::new()
        } else {
            serde_json::Value::from_iter(self.others).to_string()
        };
        let row = vec![
            id.into(),
            self.kind.name().to_owned().into(),
            self.class.into(),
            self.name.into(),
            optional(others),
            optional(terms.join("; ")),
            optional(self.town),
            self.importance.into(),
            self.coord.x().into(),
            self.coord.y().into(),
        ];
        (
            row,
            self.phonetics
                .into_iter()
                .map(|(language, ipa)| vec![id.into(), language.into(), ipa.into()])
                .collect(),
        )
    }

    /// Writes the name on its own, for a build to sort.
    pub fn write_record(&self, writer: &mut Writer) {
        writer.signed(self.source.0);
        writer.0.extend([self.kind as u8, self.importance]);
        [&self.class, &self.name, &self.town]
            .into_iter()
            .for_each(|text| writer.string(text));
        [&self.others, &self.phonetics]
            .into_iter()
            .for_each(|pairs| writer.pairs(pairs));
        [self.coord, self.ends[0], self.ends[1]]
            .into_iter()
            .flat_map(|at| [at.x(), at.y()])
            .for_each(|n| writer.signed(n.into()));
    }

    pub fn read_record(reader: &mut Reader<'_>) -> Parsed<Self> {
        let coord = |reader: &mut Reader<'_>| -> Parsed<Coord> {
            Ok(Coord::new(reader.signed()?, reader.signed()?))
        };
        Ok(Self {
            source: SourceId(reader.signed()?),
            kind: *reader.item_of(&NameKind::ALL)?,
            importance: reader.byte()?,
            class: reader.string()?.to_owned(),
            name: reader.string()?.to_owned(),
            town: reader.string()?.to_owned(),
            others: reader.pairs()?,
            phonetics: reader.pairs()?,
            coord: coord(reader)?,
            ends: [coord(reader)?, coord(reader)?],
        })
    }
}
