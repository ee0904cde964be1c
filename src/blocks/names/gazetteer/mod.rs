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

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, PoisonError, RwLock};

use rustc_hash::{FxHashMap, FxHashSet};

use self::landmarks::{
    Ballot, COUNTRY_LEVEL, Named, Settlement, TOWN_LEVEL, WIDE_TOWN_LEVEL, as_country_code,
};
pub(crate) use self::landmarks::{Landmarks, admin_level, is_landmark_area};
use self::map::{Area, Map};
use super::{Entry, Locality, NameKind, Postal, outline};
use crate::nds::{Coord, Level, Rect, TileId};
use crate::store::content::Row;

/// The levels that a region is taken from, in the order of preference.
const REGION_LEVELS: [u8; 4] = [4, 3, 5, 6];
/// Fewer addresses than this may be a slip, and the nearest place is the better guess.
const CONVINCING_VOTES: u32 = 3;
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

/// All that a locality is made from. It is cheap to find, and many objects share one.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Setting {
    areas: Vec<usize>,
    places: Vec<usize>,
    suburb: Option<String>,
    town: Option<String>,
    region: Option<String>,
    country_code: Option<String>,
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
        if let Some(locality) = entry.locality.and_then(|id| self.locality(id)) {
            return locality;
        }

        let mut setting = self.setting(entry.coord, &entry.postal, street_town);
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
            let mut setting = self.setting(division.inside, &Postal::default(), "");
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

    fn setting(&self, coord: Coord, postal: &Postal<'_>, street_town: &str) -> Setting {
        let areas = self.map.areas_at(coord);
        let town_area = self.map.town_among(&areas);
        let mut places = self.map.places_at(coord, town_area);

        let town = stated(postal.town)
            .or_else(|| Some(self.map.areas[town_area?].name()?.as_str()))
            .or_else(|| stated(street_town).filter(|&town| !self.bounded.contains(town)))
            .or_else(|| self.voted_town(coord, TOWN_LEVEL, CONVINCING_VOTES))
            .or_else(|| self.nearest(&places, |it, _| it <= Settlement::Hamlet))
            .or_else(|| self.voted_town(coord, WIDE_TOWN_LEVEL, 1));

        // Of the places in reach, only the best of each sort says something.
        let mut sorts = BTreeSet::new();
        places.retain(|&index| sorts.insert(self.sort_of(index)));

        let is_within_town = |settlement: Settlement, name: &str| match settlement {
            Settlement::Suburb | Settlement::Quarter => true,
            _ => town_area.is_some() && town != Some(name),
        };
        let suburb = stated(postal.suburb)
            .or_else(|| self.suburb_among(&areas, town_area))
            .or_else(|| self.nearest(&places, is_within_town));
        places.retain(|&index| {
            let place = &self.map.places[index];
            is_within_town(place.settlement, &place.named.name)
        });
        places.sort_unstable();

        let region = stated(postal.region)
            .or_else(|| self.region_among(&areas, town_area))
            .or_else(|| {
                self.winner(
                    Ballot::Region,
                    [TileId::at(coord, COUNTRY_LEVEL)],
                    CONVINCING_VOTES,
                )
            });

        Setting {
            suburb: suburb
                .filter(|&suburb| town != Some(suburb))
                .map(str::to_owned),
            town: town.map(str::to_owned),
            region: region.map(str::to_owned),
            country_code: self.country_code(coord, &areas, postal),
            areas,
            places,
        }
    }

    /// Cities, towns, villages and hamlets share their ground. Suburbs and quarters lie on top.
    fn sort_of(&self, place: usize) -> Settlement {
        self.map.places[place].settlement.max(Settlement::Hamlet)
    }

    fn nearest(&self, places: &[usize], fits: impl Fn(Settlement, &str) -> bool) -> Option<&str> {
        let mut places = places.iter().map(|&index| &self.map.places[index]);
        let place = places.find(|place| fits(place.settlement, &place.named.name))?;
        Some(&place.named.name)
    }

    /// The largest part of the town.
    fn suburb_among(&self, areas: &[usize], town: Option<usize>) -> Option<&str> {
        let is_part_of_town = |&&index: &&usize| {
            let division = &self.map.areas[index].division;
            let is_small = division.admin_level >= Some(8) || division.settlement.is_some();
            is_small && town.is_none_or(|town| index < town)
        };

        let largest = areas.iter().rev().find(is_part_of_town)?;
        self.map.areas[*largest].name().map(String::as_str)
    }

    fn region_among(&self, areas: &[usize], town: Option<usize>) -> Option<&str> {
        let others = areas.iter().filter(|&&index| Some(index) != town);
        let others = others.map(|&index| &self.map.areas[index]);

        let at_level = |level| {
            others
                .clone()
                .find(|it| it.division.admin_level == Some(level))
        };
        REGION_LEVELS
            .into_iter()
            .find_map(at_level)?
            .name()
            .map(String::as_str)
    }

    fn country_code(&self, coord: Coord, areas: &[usize], postal: &Postal<'_>) -> Option<String> {
        let mut largest_first = areas
            .iter()
            .rev()
            .map(|&index| &self.map.areas[index].division);
        let by_boundary = largest_first.find_map(|division| division.country_code.clone());
        if let Some(code) = by_boundary.or_else(|| as_country_code(postal.country_code)) {
            return Some(code);
        }

        let voted = self.winner(Ballot::Country, [TileId::at(coord, COUNTRY_LEVEL)], 1);
        let mentioned = &self.landmarks.mentioned;
        let only_one = mentioned.first().filter(|_| mentioned.len() == 1);
        let guess = voted.and_then(as_country_code).or(only_one.cloned());
        guess.filter(|code| !self.bounded.contains(code))
    }

    fn voted_town(&self, coord: Coord, level: Level, least_votes: u32) -> Option<&str> {
        let tile = TileId::at(coord, level);
        let with_neighbours = || tile.neighbours().into_iter().chain([tile]);

        self.winner(Ballot::Town, [tile], least_votes)
            .or_else(|| self.winner(Ballot::Town, with_neighbours(), least_votes))
            .filter(|&town| !self.bounded.contains(town))
    }

    /// What most addresses in some tiles give, if enough do.
    fn winner(
        &self,
        ballot: Ballot,
        tiles: impl IntoIterator<Item = TileId>,
        least_votes: u32,
    ) -> Option<&str> {
        let mut sums: BTreeMap<&str, u32> = BTreeMap::new();
        for counts in tiles
            .into_iter()
            .filter_map(|tile| self.landmarks.votes.get(&(ballot, tile)))
        {
            for (value, votes) in counts {
                *sums.entry(value).or_default() += votes;
            }
        }

        let (value, votes) = sums.into_iter().max_by_key(|&(_, votes)| votes)?;
        (votes >= least_votes).then_some(value)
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

fn stated(text: &str) -> Option<&str> {
    (!text.is_empty()).then_some(text)
}
