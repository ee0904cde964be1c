//! A row of `name_entry` as it is read, and the spellings by which it is found.

use std::collections::BTreeMap;

use super::other_names::{BRAND, OPERATOR, ROAD_NUMBERS, items};
use super::{EntryId, LocaleRules, NameKind, words};
use crate::nds::Coord;
use crate::store::Format;

/// Something that can be searched for, as a row of `name_entry` has it.
#[derive(Debug, Clone)]
pub(crate) struct StoredEntry {
    pub id: EntryId,
    pub kind: NameKind,
    pub class: String,
    pub name: Option<String>,
    /// Its other names as JSON, which is parsed only when it is needed.
    pub other_names: Option<String>,
    pub importance: u8,
    pub coord: Coord,
    /// The ID of its [`Locality`](super::Locality).
    pub locality: i64,
    pub postcode: Option<String>,
    pub street: Option<String>,
    pub number: Option<String>,
    /// Its POI categories, parted by semicolons.
    pub categories: Option<String>,
    /// The entry that it is a part of, if any.
    pub whole: Option<EntryId>,
    /// For a POI whose address has no street, the nearest one.
    pub near_street: Option<String>,
    /// It is an address that is not mapped, but lies between two that are.
    pub is_interpolated: bool,
}

/// One name of an entry.
pub(crate) struct Spelling {
    pub text: String,
    pub words: Vec<String>,
    pub origin: Origin,
}

/// Where a spelling comes from, which decides how much a match on it counts.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    Name,
    /// The name, turned into Latin letters.
    Romanised,
    OtherName,
    Brand,
    Operator,
    RoadNumber,
}

impl StoredEntry {
    /// The columns that [`StoredEntry::read`] takes, in its order, from a file of some format.
    pub fn columns(format: Format) -> String {
        let near_street = if format < Format::THIRD {
            "NULL"
        } else {
            "near_street"
        };
        format!(
            "id, kind, class, name, other_names, importance, x, y,
             locality, postcode, street, number, categories, whole, {near_street}"
        )
    }

    pub fn read(row: &rusqlite::Row<'_>) -> rusqlite::Result<Self> {
        let kind = NameKind::named(row.get_ref(1)?.as_str()?);

        Ok(Self {
            id: EntryId(row.get(0)?),
            kind: kind.unwrap_or(NameKind::Place),
            class: row.get(2)?,
            name: row.get(3)?,
            other_names: row.get(4)?,
            importance: row.get(5)?,
            coord: Coord::new(row.get(6)?, row.get(7)?),
            locality: row.get(8)?,
            postcode: row.get(9)?,
            street: row.get(10)?,
            number: row.get(11)?,
            categories: row.get(12)?,
            whole: row.get::<_, Option<i64>>(13)?.map(EntryId),
            near_street: row.get(14)?,
            is_interpolated: false,
        })
    }

    /// An entry with only these fields, for a result that no row stands behind.
    pub const fn bare(id: EntryId, kind: NameKind, class: String, coord: Coord) -> Self {
        Self {
            id,
            kind,
            class,
            name: None,
            other_names: None,
            importance: 0,
            coord,
            locality: 0,
            postcode: None,
            street: None,
            number: None,
            categories: None,
            whole: None,
            near_street: None,
            is_interpolated: false,
        }
    }

    /// Whether it is a part of a street that addresses refer to.
    pub fn has_addresses(&self) -> bool {
        self.kind == NameKind::Address && self.id.is_part()
    }

    pub fn is_address(&self) -> bool {
        self.kind == NameKind::Address && !self.has_addresses()
    }

    pub fn is_street(&self) -> bool {
        self.kind == NameKind::Street || self.has_addresses()
    }

    pub fn poi_categories(&self) -> impl Iterator<Item = &str> {
        items(match &self.categories {
            Some(categories) => categories,
            None if self.kind == NameKind::Poi => &self.class,
            None => "",
        })
    }

    /// Its other names, by language code or by tag.
    pub fn others(&self) -> BTreeMap<String, String> {
        let json = self.other_names.as_deref();
        json.and_then(|json| serde_json::from_str(json).ok())
            .unwrap_or_default()
    }

    /// The spellings of its name.
    pub fn own_spellings(&self) -> Vec<Spelling> {
        let Some(name) = &self.name else {
            return Vec::new();
        };

        // A road that has no name goes by its number.
        let is_number = self.is_street() && is_road_number(name);
        let origin = if is_number {
            Origin::RoadNumber
        } else {
            Origin::Name
        };

        let mut found = Vec::new();
        for item in items(name) {
            found.push(Spelling::new(item, origin));
            for latin in LocaleRules::get().romanise(item) {
                found.push(Spelling::new(&latin, Origin::Romanised));
            }
        }
        found
    }

    /// The spellings of its other names.
    pub fn other_spellings(&self) -> Vec<Spelling> {
        let mut found = Vec::new();
        for (label, list) in self.others() {
            let origin = match label.split(':').next().unwrap_or_default() {
                BRAND => Origin::Brand,
                OPERATOR => Origin::Operator,
                tag if ROAD_NUMBERS.contains(&tag) => Origin::RoadNumber,
                _ => Origin::OtherName,
            };
            found.extend(items(&list).map(|item| Spelling::new(item, origin)));
        }
        found
    }

    /// The words of its postcode, its own address and the street that it lies on.
    pub fn postal_words(&self) -> Vec<String> {
        let texts = [
            &self.postcode,
            &self.street,
            &self.number,
            &self.near_street,
        ];
        texts
            .into_iter()
            .flatten()
            .flat_map(|text| words(text))
            .collect()
    }
}

impl Spelling {
    pub fn new(text: &str, origin: Origin) -> Self {
        Self {
            text: text.to_owned(),
            words: words(text),
            origin,
        }
    }
}

/// Whether a name is digits with at most a few capitals, as in "A 1;E 45".
fn is_road_number(name: &str) -> bool {
    name.contains(|letter: char| letter.is_ascii_digit()) && !name.contains(char::is_lowercase)
}
