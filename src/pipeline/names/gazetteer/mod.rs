//! Reverse geocoding at build time: finding the suburb, town, region and country that something
//! lies in. Where boundaries are missing, the answer is a guess.
//!
//! For each, the first of these that gives an answer counts:
//!
//! 1. the object's own `addr:` tags,
//! 2. the boundaries around it,
//! 3. the addresses along its street, and then any addresses around it,
//! 4. the nearest place, and then the addresses further away.
//!
//! An extract cuts off the boundaries of large areas, so the later ones matter even where all is
//! mapped. None of them may name a town or country whose boundary is known, since the point lies
//! outside.

mod admin_context;
mod input;
mod map;
mod postal_towns;

use std::collections::BTreeSet;
use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::{FxHashMap, FxHashSet};

pub(in crate::pipeline) use input::{
    GazetteerInput, admin_level, bears_on_country, is_gazetteer_area,
};

use self::admin_context::AdminContext;
use self::input::Named;
use self::map::{Area, Map, Vicinity};
use super::{Entry, Postal, outline};
use crate::blocks::names::{Locality, NameKind};
use crate::nds::Rect;
use crate::store::content::Row;

/// A smaller island may lie in a town. On a larger one, towns lie.
const LARGE_ISLAND_KM2: f64 = 5.0;

/// Finds the locality of any point. Threads share it, and its cache of localities.
pub(in crate::pipeline) struct Gazetteer {
    map: Map,
    /// The countries and the addresses' votes. The places and divisions have moved to `map`.
    input: GazetteerInput,
    /// The names of the towns, and the codes of the countries, that have a boundary.
    bounded: FxHashSet<String>,
    /// The other names of each town, for those that only addresses name.
    terms_of_towns: FxHashMap<String, Vec<String>>,
    cache: RwLock<LocalityCache>,
}

/// The localities that have been made so far.
#[derive(Default)]
struct LocalityCache {
    by_context: FxHashMap<AdminContext, Arc<Locality>>,
    by_id: FxHashMap<i64, Arc<Locality>>,
}

/// How large something is. It lies in nothing of its own size or less.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Scale {
    Point,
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
            _ => Self::Point,
        }
    }
}

impl Gazetteer {
    pub fn new(mut input: GazetteerInput) -> Self {
        let divisions = std::mem::take(&mut input.divisions);
        let map = Map::new(divisions, std::mem::take(&mut input.places));

        let mut bounded = FxHashSet::default();
        for area in &map.areas {
            if area.town_rank.is_some() {
                bounded.extend(area.name().cloned());
            }
            if area.division.admin_level == Some(2) {
                bounded.extend(area.division.country_code.clone());
            }
        }

        // Of places with one name the largest comes last, and so counts.
        let largest_last = map.places.iter().rev().map(|place| &place.named);
        let terms_of_towns = largest_last
            .map(|named| (named.name.clone(), named.terms.clone()))
            .collect();

        Self {
            map,
            input,
            bounded,
            terms_of_towns,
            cache: RwLock::default(),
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

    /// The areas and places that may bear on the points in a box.
    pub(super) fn vicinity(&self, rect: Rect) -> Vicinity {
        self.map.vicinity(rect)
    }

    /// Gives an entry its locality, and any postcode that a boundary has for it. The entry lies in
    /// `vicinity`, which many entries share. `street_town` is the town of the nearest addresses on
    /// its street.
    pub(super) fn locate_in<'a>(
        &'a self,
        vicinity: &Vicinity,
        entry: &mut Entry<'a>,
        street_town: &str,
    ) -> Arc<Locality> {
        let mut context = self.admin_context(vicinity, entry.coord, &entry.postal, street_town);
        let is_large_island = |area: &Area| {
            area.is_island()
                && area.division.source == entry.id.source()
                && area.size_km2 > LARGE_ISLAND_KM2
        };
        let scale = if context
            .areas
            .iter()
            .any(|&area| is_large_island(&self.map.areas[area]))
        {
            Scale::Region
        } else {
            Scale::of(entry)
        };

        if scale == Scale::Point && entry.postal.postcode.is_empty() {
            let mut around = context
                .areas
                .iter()
                .map(|&area| &self.map.areas[area].division);
            entry.postal.postcode = around
                .find_map(|division| division.postcode.as_deref())
                .unwrap_or_default();
        }

        self.narrow(&mut context, scale);
        if entry.listing.kind == NameKind::Place && context.town.as_deref() == Some(entry.name) {
            context.town = None;
        }

        let locality = self.locality_of(context);
        entry.locality = Some(locality.id);
        locality
    }

    /// The locality with a key, if it has been made.
    pub fn locality(&self, id: i64) -> Option<Arc<Locality>> {
        let cache = self.cache.read().unwrap_or_else(PoisonError::into_inner);
        cache.by_id.get(&id).cloned()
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
            let mut context =
                self.admin_context(&vicinity, division.inside, &Postal::default(), "");
            self.narrow(&mut context, Scale::Town);
            context.town = division.named.as_ref().map(|named| named.name.clone());

            let locality = self.locality_of(context);
            rows.push((
                locality.id,
                outline::row(division.source, &locality, *rect, &division.rings),
            ));
        }
        rows
    }

    /// Takes out of an administrative context what something of this scale cannot lie in.
    fn narrow(&self, context: &mut AdminContext, scale: Scale) {
        let deepest_level = match scale {
            Scale::Point => return,
            Scale::Suburb => 9,
            Scale::Town => 7,
            Scale::Region => 4,
            Scale::Country => 2,
        };

        context.places.clear();
        context
            .areas
            .retain(|&index| match self.map.areas[index].division.admin_level {
                Some(level) => level <= deepest_level,
                None => {
                    scale == Scale::Suburb
                        || (scale == Scale::Town && self.map.areas[index].is_island())
                }
            });

        context.suburb = None;
        context.town.take_if(|_| scale >= Scale::Town);
        context.region.take_if(|_| scale >= Scale::Region);
    }

    /// The locality for an administrative context, from the cache if it is there.
    fn locality_of(&self, context: AdminContext) -> Arc<Locality> {
        let cache = self.cache.read().unwrap_or_else(PoisonError::into_inner);
        if let Some(locality) = cache.by_context.get(&context) {
            return locality.clone();
        }
        drop(cache);

        let locality = self.describe(context.clone());
        let mut cache = self.cache.write().unwrap_or_else(PoisonError::into_inner);
        let locality = cache
            .by_id
            .entry(locality.id)
            .or_insert(Arc::new(locality))
            .clone();
        cache.by_context.insert(context, locality.clone());
        locality
    }

    /// Makes a locality, with the names of all that lies around it as its search terms.
    fn describe(&self, context: AdminContext) -> Locality {
        let divisions = context
            .areas
            .iter()
            .map(|&index| &self.map.areas[index].division);
        let by_boundary = divisions
            .clone()
            .find(|division| division.admin_level == Some(2));
        let by_code = context
            .country_code
            .as_ref()
            .and_then(|code| self.input.countries.get(code));
        let country = by_boundary
            .and_then(|division| division.named.as_ref())
            .or(by_code);

        let mut around: Vec<&Named> = divisions
            .filter_map(|division| division.named.as_ref())
            .collect();
        around.extend(
            context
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
        if let Some(town) = &context.town {
            terms.extend(
                self.terms_of_towns
                    .get(town)
                    .into_iter()
                    .flatten()
                    .map(String::as_str),
            );
        }

        let country = country.map(|named| named.name.clone());
        for own in [&context.suburb, &context.town, &context.region, &country]
            .into_iter()
            .flatten()
        {
            terms.remove(own.as_str());
        }

        let locality = Locality {
            id: 0,
            terms: (!terms.is_empty()).then(|| Vec::from_iter(terms).join("; ")),
            suburb: context.suburb,
            town: context.town,
            region: context.region,
            country,
            country_code: context.country_code,
        };
        locality.with_id()
    }
}
