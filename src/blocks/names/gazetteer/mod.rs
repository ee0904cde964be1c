//! Where something lies: its suburb, town, region and country.
//!
//! For each, the first of these that gives an answer counts:
//!
//! 1. the object's own `addr:` tags,
//! 2. the boundaries around it,
//! 3. the addresses along its street, and then any addresses around it,
//! 4. the nearest place, and then the addresses further away.
//!
//! An extract cuts off the boundaries of large areas, so the later ones matter even where all is
//! mapped. None of them may name a town or country whose boundary is known, for the point lies outside.

mod landmarks;
mod map;
mod postal_towns;
mod setting;

use std::collections::BTreeSet;
use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::{FxHashMap, FxHashSet};

use self::landmarks::Named;
pub(crate) use self::landmarks::{Landmarks, admin_level, is_landmark_area};
use self::map::{Area, Map, Vicinity};
use self::setting::Setting;
use super::{Entry, Locality, NameKind, Postal, outline};
use crate::nds::Rect;
use crate::store::content::Row;

/// A smaller island may lie in a town. On a larger one, towns lie.
const LARGE_ISLAND_KM2: f64 = 5.0;

pub(crate) struct Gazetteer {
    map: Map,
    /// Without its places and divisions, which are on the map.
    landmarks: Landmarks,
    /// The names of the towns, and the codes of the countries, that have a boundary.
    bounded: FxHashSet<String>,
    /// The other names of each town, for those that only addresses name.
    terms_of_towns: FxHashMap<String, Vec<String>>,
    known: RwLock<Known>,
}

/// The localities so far.
#[derive(Default)]
struct Known {
    by_setting: FxHashMap<Setting, Arc<Locality>>,
    by_id: FxHashMap<i64, Arc<Locality>>,
}

/// How large something is. It lies in nothing of its own size or less.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Scale {
    Spot,
    Suburb,
    Town,
    Region,
    Country,
}

impl Scale {
    fn of(entry: &Entry<'_>) -> Self {
        match (entry.listing.kind, entry.listing.class) {
            (NameKind::Place | NameKind::Area, "country") => Self::Country,
            (NameKind::Place | NameKind::Area, "state" | "region") => Self::Region,
            (NameKind::Place | NameKind::Area, "city" | "municipality" | postal_towns::CLASS) => {
                Self::Town
            }
            (NameKind::Place, "town" | "village" | "hamlet" | "suburb" | "postcode" | "island") => {
                Self::Suburb
            }
            (NameKind::Area, "district") => Self::Suburb,
            _ => Self::Spot,
        }
    }
}

impl Gazetteer {
    pub fn new(mut landmarks: Landmarks) -> Self {
        let divisions = std::mem::take(&mut landmarks.divisions);
        let map = Map::new(divisions, std::mem::take(&mut landmarks.places));

        let mut bounded = FxHashSet::default();
        for area in &map.areas {
            if area.town_rank.is_some() {
                bounded.extend(area.name().cloned());
            }
            if area.division.admin_level == Some(2) {
                bounded.extend(area.division.country_code.clone());
            }
        }

        // Of namesakes the largest comes last, and so counts.
        let largest_last = map.places.iter().rev().map(|place| &place.named);
        let terms_of_towns = largest_last
            .map(|it| (it.name.clone(), it.terms.clone()))
            .collect();

        Self {
            map,
            landmarks,
            bounded,
            terms_of_towns,
            known: RwLock::default(),
        }
    }

    /// Gives an entry its locality, unless it has one, and any postcode that a boundary has for it.
    /// `street_town` is the town of the nearest addresses on its street.
    pub fn locate<'a>(&'a self, entry: &mut Entry<'a>, street_town: &str) -> Arc<Locality> {
        match entry.locality.and_then(|id| self.locality(id)) {
            Some(locality) => locality,
            None => self.locate_in(&self.vicinity(Rect::at(entry.coord)), entry, street_town),
        }
    }

    pub(super) fn vicinity(&self, rect: Rect) -> Vicinity {
        self.map.vicinity(rect)
    }

    /// Like [`Gazetteer::locate`], for one of many entries in a vicinity.
    pub(super) fn locate_in<'a>(
        &'a self,
        vicinity: &Vicinity,
        entry: &mut Entry<'a>,
        street_town: &str,
    ) -> Arc<Locality> {
        let mut setting = self.setting(vicinity, entry.coord, &entry.postal, street_town);
        let is_large_island = |area: &Area| {
            area.is_island()
                && area.division.source == entry.id.source()
                && area.size_km2 > LARGE_ISLAND_KM2
        };
        let scale = if setting
            .areas
            .iter()
            .any(|&area| is_large_island(&self.map.areas[area]))
        {
            Scale::Region
        } else {
            Scale::of(entry)
        };

        if scale == Scale::Spot && entry.postal.postcode.is_empty() {
            let mut around = setting
                .areas
                .iter()
                .map(|&area| &self.map.areas[area].division);
            entry.postal.postcode = around
                .find_map(|it| it.postcode.as_deref())
                .unwrap_or_default();
        }

        self.narrow(&mut setting, scale);
        if entry.listing.kind == NameKind::Place && setting.town.as_deref() == Some(entry.name) {
            setting.town = None;
        }

        let locality = self.locality_of(setting);
        entry.locality = Some(locality.id);
        locality
    }

    pub fn locality(&self, id: i64) -> Option<Arc<Locality>> {
        let known = self.known.read().unwrap_or_else(PoisonError::into_inner);
        known.by_id.get(&id).cloned()
    }

    /// The rows of `name_outline` for the towns that touch a box, each with its locality's key.
    pub fn outlines(&self, within: Rect) -> Vec<(i64, Row)> {
        let mut towns: Vec<&Area> = self.map.areas.iter().collect();
        towns.retain(|area| area.town_rank.is_some() && area.rect.intersects(within));
        towns.sort_by_key(|area| area.division.source);
        towns.dedup_by_key(|area| area.division.source);

        let mut rows = Vec::new();
        for Area { division, rect, .. } in towns {
            let vicinity = self.vicinity(Rect::at(division.inside));
            let mut setting = self.setting(&vicinity, division.inside, &Postal::default(), "");
            self.narrow(&mut setting, Scale::Town);
            setting.town = division.named.as_ref().map(|named| named.name.clone());

            let locality = self.locality_of(setting);
            rows.push((
                locality.id,
                outline::row(division.source, &locality, *rect, &division.rings),
            ));
        }
        rows
    }

    /// Takes out of a setting what something of this scale cannot lie in.
    fn narrow(&self, setting: &mut Setting, scale: Scale) {
        let deepest_level = match scale {
            Scale::Spot => return,
            Scale::Suburb => 9,
            Scale::Town => 7,
            Scale::Region => 4,
            Scale::Country => 2,
        };

        setting.places.clear();
        setting
            .areas
            .retain(|&index| match self.map.areas[index].division.admin_level {
                Some(level) => level <= deepest_level,
                None => {
                    scale == Scale::Suburb
                        || (scale == Scale::Town && self.map.areas[index].is_island())
                }
            });

        setting.suburb = None;
        setting.town.take_if(|_| scale >= Scale::Town);
        setting.region.take_if(|_| scale >= Scale::Region);
    }

    fn locality_of(&self, setting: Setting) -> Arc<Locality> {
        let known = self.known.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(locality) = known.by_setting.get(&setting) {
            return locality.clone();
        }
        drop(known);

        let locality = self.describe(setting.clone());
        let mut known = self.known.write().unwrap_or_else(PoisonError::into_inner);
        let locality = known
            .by_id
            .entry(locality.id)
            .or_insert(Arc::new(locality))
            .clone();
        known.by_setting.insert(setting, locality.clone());
        locality
    }

    fn describe(&self, setting: Setting) -> Locality {
        let divisions = setting
            .areas
            .iter()
            .map(|&index| &self.map.areas[index].division);
        let by_boundary = divisions
            .clone()
            .find(|division| division.admin_level == Some(2));
        let by_code = setting
            .country_code
            .as_ref()
            .and_then(|it| self.landmarks.countries.get(it));
        let country = by_boundary
            .and_then(|division| division.named.as_ref())
            .or(by_code);

        let mut around: Vec<&Named> = divisions.filter_map(|it| it.named.as_ref()).collect();
        around.extend(
            setting
                .places
                .iter()
                .map(|&index| &self.map.places[index].named),
        );
        around.extend(country);

        let mut terms = BTreeSet::new();
        for named in around {
            terms.insert(named.name.as_str());
            terms.extend(named.terms.iter().map(String::as_str));
        }
        if let Some(town) = &setting.town {
            terms.extend(
                self.terms_of_towns
                    .get(town)
                    .into_iter()
                    .flatten()
                    .map(String::as_str),
            );
        }

        let country = country.map(|named| named.name.clone());
        for own in [&setting.suburb, &setting.town, &setting.region, &country]
            .into_iter()
            .flatten()
        {
            terms.remove(own.as_str());
        }

        let locality = Locality {
            id: 0,
            terms: (!terms.is_empty()).then(|| Vec::from_iter(terms).join("; ")),
            suburb: setting.suburb,
            town: setting.town,
            region: setting.region,
            country,
            country_code: setting.country_code,
        };
        locality.with_id()
    }
}
