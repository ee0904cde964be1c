//! The administrative context of a point, weighed from its tags, the boundaries around it, the
//! votes of nearby addresses and the nearest places.

use std::collections::BTreeMap;
use std::mem;

use super::Gazetteer;
use super::input::{
    AddressField, COUNTRY_LEVEL, Settlement, TOWN_LEVEL, WIDE_TOWN_LEVEL, as_country_code,
};
use super::map::Vicinity;
use crate::nds::{Coord, Level, TileId};
use crate::pipeline::names::postal::Postal;

/// The levels that a region is taken from, in the order of preference.
const REGION_LEVELS: [u8; 4] = [4, 3, 5, 6];
/// Fewer addresses than this may be a slip, and the nearest place is the better guess.
const CONVINCING_VOTES: u32 = 3;

/// The administrative context of a point: all that its locality is made from. It is cheap to find,
/// and many objects share one.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct AdminContext {
    /// The indices of the areas that hold the point, from the smallest.
    pub areas: Vec<usize>,
    /// The indices of the places within its town that reach the point.
    pub places: Vec<usize>,
    pub suburb: Option<String>,
    pub town: Option<String>,
    pub region: Option<String>,
    pub country_code: Option<String>,
}

impl Gazetteer {
    /// The administrative context of a point with an address. `street_town` is the town of the
    /// nearest addresses on its street.
    pub(super) fn admin_context(
        &self,
        vicinity: &Vicinity,
        coord: Coord,
        postal: &Postal<'_>,
        street_town: &str,
    ) -> AdminContext {
        let areas = self.map.areas_among(&vicinity.areas, coord);
        let town_area = self.map.town_among(&areas);
        let mut places = self.map.places_at(vicinity, coord, town_area);

        let town = stated(postal.town)
            .or_else(|| Some(self.map.areas[town_area?].name()?.as_str()))
            .or_else(|| stated(street_town).filter(|&town| !self.bounded.contains(town)))
            .or_else(|| self.voted_town(coord, TOWN_LEVEL, CONVINCING_VOTES))
            .or_else(|| self.nearest(&places, |settlement, _| settlement <= Settlement::Hamlet))
            .or_else(|| self.voted_town(coord, WIDE_TOWN_LEVEL, 1));

        // Of the places in reach, only the best of each sort says something.
        let mut is_taken = [false; Settlement::Quarter as usize + 1];
        places.retain(|&index| !mem::replace(&mut is_taken[self.sort_of(index) as usize], true));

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
                    AddressField::Region,
                    [TileId::at(coord, COUNTRY_LEVEL)],
                    CONVINCING_VOTES,
                )
            });

        AdminContext {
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

    /// The sort of a place, within which places compete for a point. Cities, towns, villages and
    /// hamlets share their ground. Suburbs and quarters lie on top.
    fn sort_of(&self, place: usize) -> Settlement {
        self.map.places[place].settlement.max(Settlement::Hamlet)
    }

    /// The name of the first of some places that `fits`.
    fn nearest(&self, places: &[usize], fits: impl Fn(Settlement, &str) -> bool) -> Option<&str> {
        let mut places = places.iter().map(|&index| &self.map.places[index]);
        let place = places.find(|place| fits(place.settlement, &place.named.name))?;
        Some(&place.named.name)
    }

    /// The name of the largest of some areas that is a part of the town.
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
                .find(|area| area.division.admin_level == Some(level))
        };
        REGION_LEVELS
            .into_iter()
            .find_map(at_level)?
            .name()
            .map(String::as_str)
    }

    /// The code of the country at a point, if the input tells it.
    pub fn country_at(&self, coord: Coord) -> Option<String> {
        self.country_code(coord, &self.map.areas_at(coord), &Postal::default())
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

        let voted = self.winner(AddressField::Country, [TileId::at(coord, COUNTRY_LEVEL)], 1);
        let mentioned = &self.input.mentioned;
        let only_one = mentioned.first().filter(|_| mentioned.len() == 1);
        let guess = voted.and_then(as_country_code).or(only_one.cloned());
        guess.filter(|code| !self.bounded.contains(code))
    }

    /// The town that most addresses give in a point's tile, or else in the tiles around it too. A
    /// town with a known boundary does not count.
    fn voted_town(&self, coord: Coord, level: Level, least_votes: u32) -> Option<&str> {
        let tile = TileId::at(coord, level);
        let with_neighbours = || tile.neighbours().into_iter().chain([tile]);

        self.winner(AddressField::Town, [tile], least_votes)
            .or_else(|| self.winner(AddressField::Town, with_neighbours(), least_votes))
            .filter(|&town| !self.bounded.contains(town))
    }

    /// A plurality vote: the value that most addresses in some tiles give for a field, if enough
    /// do.
    fn winner(
        &self,
        field: AddressField,
        tiles: impl IntoIterator<Item = TileId>,
        least_votes: u32,
    ) -> Option<&str> {
        let mut sums: BTreeMap<&str, u32> = BTreeMap::new();
        for counts in tiles
            .into_iter()
            .filter_map(|tile| self.input.votes.get(&(field, tile)))
        {
            for (value, votes) in counts {
                *sums.entry(value).or_default() += votes;
            }
        }

        let (value, votes) = sums.into_iter().max_by_key(|&(_, votes)| votes)?;
        (votes >= least_votes).then_some(value)
    }
}

fn stated(text: &str) -> Option<&str> {
    (!text.is_empty()).then_some(text)
}
