//! The gazetteer's input: boundaries, place nodes, and the *votes* of addresses for their town,
//! region and country.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::blocks::names::items;
use crate::blocks::{SourceId, Tags};
use crate::geometry::ring::Ring;
use crate::geometry::simplify::simplify;
use crate::nds::{Coord, Level, TileId};
use crate::pipeline::names::other_names::other_names;
use crate::pipeline::names::postal::Postal;

/// How far a simplified boundary may stray. 100 steps of the grid are 7 m.
const TOLERANCE_STEPS: f64 = 100.0;
/// A city has names in a hundred languages. As a part of a query, it is known by these.
const LANGUAGES: [&str; 10] = ["en", "de", "fr", "es", "it", "pt", "nl", "pl", "ru", "zh"];

const COUNTRY_KEYS: [&str; 4] = [
    "ISO3166-1",
    "ISO3166-1:alpha2",
    "ISO3166-2",
    "country_code_iso3166_1_alpha_2",
];

/// Addresses vote for their town in tiles of 600 m and 2.4 km, and for their region and country in
/// tiles of 78 km.
pub(super) const TOWN_LEVEL: Level = Level::of(15);
pub(super) const WIDE_TOWN_LEVEL: Level = Level::of(13);
pub(super) const COUNTRY_LEVEL: Level = Level::of(8);

/// The name of a place or an area, and the other terms that a query may use for it.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Named {
    pub name: String,
    /// Its other names and its codes.
    pub terms: Vec<String>,
}

impl Named {
    fn of(tags: Tags<'_>) -> Option<Self> {
        let name = tags.get("name").filter(|name| !name.trim().is_empty())?;

        let mut terms = Vec::new();
        for (label, list) in other_names(tags, &[]) {
            let is_own_language = name.contains(&list);
            if LANGUAGES.contains(&label.as_str()) || label.ends_with("_name") || is_own_language {
                terms.extend(items(&list).map(str::to_owned));
            }
        }

        let subdivision = tags.get("ISO3166-2").and_then(|code| code.split_once('-'));
        terms.extend(subdivision.map(|(_, code)| code.to_owned()));
        terms.extend(tags.get("ISO3166-1:alpha3").map(str::to_owned));
        terms.retain(|term| term.contains(char::is_alphabetic));

        Some(Self {
            name: name.to_owned(),
            terms,
        })
    }
}

/// The values of `place` that say where things lie, from the largest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Settlement {
    City,
    Town,
    Village,
    Hamlet,
    Suburb,
    Quarter,
}

impl Settlement {
    fn of(tags: Tags<'_>) -> Option<Self> {
        match tags.get("place")? {
            "city" => Some(Self::City),
            "town" => Some(Self::Town),
            "village" => Some(Self::Village),
            "hamlet" => Some(Self::Hamlet),
            "suburb" => Some(Self::Suburb),
            "quarter" | "neighbourhood" => Some(Self::Quarter),
            _ => None,
        }
    }

    /// How far it reaches from its node.
    pub const fn reach_m(self) -> f64 {
        match self {
            Self::City => 12_000.0,
            Self::Town => 6_000.0,
            Self::Village => 3_000.0,
            Self::Suburb => 1_000.0,
            Self::Hamlet => 800.0,
            Self::Quarter => 500.0,
        }
    }
}

/// A settlement that is mapped as a point.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place {
    pub settlement: Settlement,
    pub named: Named,
    pub centre: Coord,
}

/// An area with a boundary: an administrative division, a settlement, an island or a postcode area.
pub(super) struct Division {
    pub source: SourceId,
    pub named: Option<Named>,
    pub admin_level: Option<u8>,
    pub settlement: Option<Settlement>,
    pub country_code: Option<String>,
    pub postcode: Option<String>,
    pub rings: Vec<Ring>,
    pub inside: Coord,
}

/// The field of an address that a vote is about.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum AddressField {
    Town,
    Region,
    Country,
}

/// All that the input says about where places are, from which the gazetteer is made.
#[derive(Default)]
pub(in crate::pipeline) struct GazetteerInput {
    pub(super) places: Vec<Place>,
    pub(super) divisions: Vec<Division>,
    /// The countries by their code, whether or not their boundaries close.
    pub(super) countries: BTreeMap<String, Named>,
    /// The countries that any boundary names.
    pub(super) mentioned: BTreeSet<String>,
    /// How many addresses in a tile give each value.
    pub(super) votes: FxHashMap<(AddressField, TileId), BTreeMap<String, u32>>,
}

impl GazetteerInput {
    /// Notes a point, and returns whether it is a settlement in its own right.
    pub fn add_point(&mut self, tags: Tags<'_>, centre: Coord) -> bool {
        if tags.is("place", "country") {
            self.add_boundary(tags);
        }

        let Some(settlement) = Settlement::of(tags) else {
            return false;
        };
        let Some(named) = Named::of(tags) else {
            return false;
        };
        self.places.push(Place {
            settlement,
            named,
            centre,
        });
        settlement <= Settlement::Hamlet
    }

    /// Notes what a boundary says about its country. It need not close.
    pub fn add_boundary(&mut self, tags: Tags<'_>) {
        let Some(code) = country_code(tags) else {
            return;
        };

        let is_country = admin_level(tags) == Some(2) || tags.is("place", "country");
        if is_country && let Some(named) = Named::of(tags) {
            self.add_country(code.clone(), named);
        }
        self.mentioned.insert(code);
    }

    fn add_country(&mut self, code: String, named: Named) {
        // The least counts, so that the order of the input does not.
        if self.countries.get(&code).is_none_or(|known| named < *known) {
            self.countries.insert(code, named);
        }
    }

    pub fn add_area(&mut self, source: SourceId, tags: Tags<'_>, rings: &[Ring], inside: Coord) {
        if !is_gazetteer_area(tags) {
            return;
        }

        let is_postal = tags.is("boundary", "postal_code");
        let postcode = tags
            .get("postal_code")
            .filter(|code| !code.contains([';', ',']));
        self.divisions.push(Division {
            source,
            named: Named::of(tags).filter(|_| !is_postal),
            admin_level: admin_level(tags),
            settlement: Settlement::of(tags),
            country_code: country_code(tags),
            postcode: postcode.map(str::to_owned),
            rings: rings
                .iter()
                .map(|ring| simplify(ring, TOLERANCE_STEPS))
                .collect(),
            inside,
        });
    }

    /// Counts an address's town, region and country as votes in the tiles that it lies in.
    pub fn add_votes(&mut self, postal: &Postal<'_>, coord: Coord) {
        let fields = [
            (AddressField::Town, TOWN_LEVEL, postal.town),
            (AddressField::Town, WIDE_TOWN_LEVEL, postal.town),
            (AddressField::Region, COUNTRY_LEVEL, postal.region),
            (AddressField::Country, COUNTRY_LEVEL, postal.country_code),
        ];

        for (field, level, value) in fields {
            if !value.is_empty() {
                self.count((field, TileId::at(coord, level)), value, 1);
            }
        }
    }

    fn count(&mut self, key: (AddressField, TileId), value: &str, votes: u32) {
        let counts = self.votes.entry(key).or_default();
        if let Some(count) = counts.get_mut(value) {
            *count += votes;
        } else {
            counts.insert(value.to_owned(), votes);
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.places.extend(other.places);
        self.divisions.extend(other.divisions);
        self.mentioned.extend(other.mentioned);

        for (code, named) in other.countries {
            self.add_country(code, named);
        }
        for (key, counts) in other.votes {
            for (value, votes) in counts {
                self.count(key, &value, votes);
            }
        }
    }
}

/// The level of an administrative boundary.
pub(in crate::pipeline) fn admin_level(tags: Tags<'_>) -> Option<u8> {
    let level = tags.get("admin_level")?.parse().ok()?;
    (tags.is("boundary", "administrative") && (2..=11).contains(&level)).then_some(level)
}

/// Whether an area with these tags says where things lie.
pub(in crate::pipeline) fn is_gazetteer_area(tags: Tags<'_>) -> bool {
    let is_place = Settlement::of(tags).is_some()
        || matches!(tags.get("place"), Some("island" | "atoll" | "archipelago"));
    let is_named = (is_place || admin_level(tags).is_some()) && tags.get("name").is_some();
    is_named || tags.is("boundary", "postal_code")
}

/// Whether an object may have a say in which country a point lies in.
pub(in crate::pipeline) fn bears_on_country(tags: Tags<'_>) -> bool {
    let has_a_say = |key: &str| {
        matches!(key, "place" | "boundary" | "addr:country") || COUNTRY_KEYS.contains(&key)
    };
    tags.0.iter().any(|&(key, _)| has_a_say(key))
}

fn country_code(tags: Tags<'_>) -> Option<String> {
    let code = COUNTRY_KEYS.iter().find_map(|key| tags.get(key))?;
    as_country_code(code.split('-').next()?)
}

pub(super) fn as_country_code(text: &str) -> Option<String> {
    let is_code = text.len() == 2 && text.bytes().all(|byte| byte.is_ascii_alphabetic());
    is_code.then(|| text.to_ascii_uppercase())
}
