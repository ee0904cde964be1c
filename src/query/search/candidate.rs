//! An entry with all that a query may say about it.

use std::rc::Rc;

use rusqlite::Connection;
use rustc_hash::FxHashMap;

use super::{Hit, Match};
use crate::blocks::names::index::{HouseNumber, Index};
use crate::blocks::names::{EntryId, Locality, NameKind, StoredEntry};

/// A locality with its words, which many candidates share.
#[derive(Default)]
pub(super) struct Surroundings {
    pub locality: Locality,
    pub own_words: Vec<String>,
    pub further_words: Vec<String>,
}

impl Surroundings {
    pub fn new(locality: Locality) -> Rc<Self> {
        Rc::new(Self {
            own_words: locality.own_words(),
            further_words: locality.further_words(),
            locality,
        })
    }
}

/// The localities that have been read from one region.
#[derive(Default)]
pub(super) struct Localities(FxHashMap<i64, Rc<Surroundings>>);

impl Localities {
    pub fn candidate(&mut self, index: &Index<'_>, id: EntryId) -> rusqlite::Result<Candidate> {
        let entry = index.entry(id)?;
        let surroundings = self.get(&index.connection, entry.locality)?;
        Ok(Candidate {
            entry,
            surroundings,
        })
    }

    fn get(&mut self, connection: &Connection, id: i64) -> rusqlite::Result<Rc<Surroundings>> {
        if let Some(known) = self.0.get(&id) {
            return Ok(known.clone());
        }

        let surroundings = Surroundings::new(Locality::read(connection, id)?);
        self.0.insert(id, surroundings.clone());
        Ok(surroundings)
    }
}

#[derive(Clone)]
pub(super) struct Candidate {
    pub entry: StoredEntry,
    pub surroundings: Rc<Surroundings>,
}

impl Candidate {
    /// One of the addresses of this part of a street.
    pub fn address(&self, index: &Index<'_>, house: &HouseNumber) -> rusqlite::Result<Self> {
        let street = self.entry.name.clone();
        let name = match &street {
            Some(street) => format!("{street} {}", house.number),
            None => house.number.clone(),
        };

        let entry = StoredEntry {
            id: house.id,
            class: NameKind::Address.name().into(),
            name: Some(name),
            other_names: None,
            coord: index.coord_of(house)?,
            street,
            number: Some(house.number.clone()),
            whole: None,
            ..self.entry.clone()
        };
        Ok(Self {
            entry,
            surroundings: self.surroundings.clone(),
        })
    }

    /// What all the parts of one thing share.
    pub fn identity(&self) -> EntryId {
        self.entry.whole.unwrap_or(self.entry.id)
    }

    pub fn to_hit(&self, matched: Match) -> Hit {
        let entry = &self.entry;
        let locality = &self.surroundings.locality;

        let mut hit = Hit {
            name: entry.name.clone(),
            kind: entry.kind,
            category: entry.class.clone(),
            town: locality.town.clone(),
            position: entry.coord.into(),
            distance_m: None,
            source_id: self.identity().source(),
            other_names: entry.others(),
            phonetics: Vec::new(),
            label: String::new(),
            matched,
            missing_number: None,
            street: entry.street.clone(),
            house_number: entry.number.clone(),
            postcode: entry.postcode.clone(),
            suburb: locality.suburb.clone(),
            region: locality.region.clone(),
            country: locality.country.clone(),
            country_code: locality.country_code.clone(),
        };
        if entry.is_street() {
            hit.kind = NameKind::Street;
            hit.street = entry.name.clone();
            hit.house_number = None;
        }

        hit.label = super::label::label(&hit);
        hit
    }
}
