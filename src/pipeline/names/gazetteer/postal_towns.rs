//! Postal towns: towns that only addresses tell of, as when an extract cuts off both their boundary
//! and their node.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use rustc_hash::FxHashSet;

use super::Gazetteer;
use super::input::{AddressField, TOWN_LEVEL};
use crate::blocks::SourceId;
use crate::blocks::names::{EntryId, NameKind, words};
use crate::nds::TileId;
use crate::pipeline::names::entry::{Entry, Listing};

pub(super) const CLASS: &str = "postal_town";

/// A town needs so many addresses. What one alone gives is more likely a misspelling.
const LEAST_ADDRESSES: u32 = 2;
/// Each address adds one to its importance, up to that of a suburb.
const IMPORTANCES: RangeInclusive<u32> = 15..=45;

impl Gazetteer {
    /// An entry for each town that only addresses name, in the tile that has most of them.
    /// Addresses within any town's boundary do not count.
    pub fn postal_towns(&self) -> Vec<Entry<'_>> {
        let places = self.map.places.iter().map(|place| &place.named.name);
        let areas = self.map.areas.iter().filter_map(|area| area.name());
        let mapped: FxHashSet<Vec<String>> = places.chain(areas).map(|name| words(name)).collect();

        let mut tiles_of_towns: BTreeMap<&str, Vec<(u32, TileId)>> = BTreeMap::new();
        for (&(field, tile), counts) in &self.input.votes {
            if field == AddressField::Town
                && tile.level() == TOWN_LEVEL
                && self
                    .map
                    .town_among(&self.map.areas_at(tile.anchor()))
                    .is_none()
            {
                for (town, &votes) in counts {
                    tiles_of_towns.entry(town).or_default().push((votes, tile));
                }
            }
        }

        let mut entries = Vec::new();
        for (town, tiles) in tiles_of_towns {
            let addresses: u32 = tiles.iter().map(|(votes, _)| votes).sum();
            if let Some((_, fullest)) = tiles.iter().max()
                && addresses >= LEAST_ADDRESSES
                && !mapped.contains(&words(town))
                && !town.contains([',', ';'])
            {
                let id = EntryId::object(SourceId::derived(town));
                let listing = Listing {
                    kind: NameKind::Place,
                    class: CLASS,
                    importance: (IMPORTANCES.start() + addresses).min(*IMPORTANCES.end()) as u8,
                };
                entries.push(Entry::bare(id, listing, town, fullest.anchor()));
            }
        }
        entries
    }
}
