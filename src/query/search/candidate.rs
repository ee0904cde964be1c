//! A candidate for a result: an entry of the index, with the places that it lies in.

use std::sync::Arc;

use super::{Hit, Match};
use crate::blocks::display::Attributes;
use crate::blocks::names::index::{HouseNumber, Index};
use crate::blocks::names::{AdminContext, EntryId, NameKind, StoredEntry};

/// An entry and its administrative context, which together are all that a query may match.
#[derive(Clone)]
pub(crate) struct Candidate {
    pub entry: StoredEntry,
    pub context: Arc<AdminContext>,
}

impl Candidate {
    pub fn read(index: &Index<'_>, id: EntryId) -> rusqlite::Result<Self> {
        let entry = index.entry(id)?;
        let context = index.context(entry.locality)?;
        Ok(Self { entry, context })
    }

    /// The candidate for one of the addresses on this part of a street.
    pub fn address(&self, index: &Index<'_>, house: &HouseNumber) -> rusqlite::Result<Self> {
        let street = self.entry.name.clone();
        let name = match &street {
            Some(street) => format!("{street} {}", house.number),
            None => house.number.clone(),
        };

        let details = index.details_of(house)?;
        let entry = StoredEntry {
            id: house.id,
            class: NameKind::Address.name().into(),
            name: Some(name),
            other_names: None,
            coord: details.coord,
            street,
            number: Some(house.number.clone()),
            whole: details.source.map(EntryId::address),
            is_interpolated: details.is_interpolated,
            ..self.entry.clone()
        };
        Ok(Self {
            entry,
            context: self.context.clone(),
        })
    }

    /// The ID that all the parts of one thing share, such as those of a long street.
    pub fn identity(&self) -> EntryId {
        self.entry.whole.unwrap_or(self.entry.id)
    }

    pub fn to_hit(&self, matched: Match) -> Hit {
        let entry = &self.entry;
        let locality = &self.context.locality;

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
            interpolated: entry.is_interpolated,
            entrance: None,
            attributes: Attributes::default(),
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
