//! Reverse geocoding: from a point to the address, street and town there.
//!
//! The address comes from a nearest-neighbour search of the index, and the street from snapping to
//! the road graph. Where no boundary holds the point, its town is that of its nearest neighbour.

use super::candidate::Candidate;
use super::{Hit, Match, SearchOptions, check_position, format_1};
use crate::blocks::SourceId;
use crate::blocks::names::index::Index;
use crate::blocks::names::{
    AdminContext, Bounded, EntryId, Locality, NameKind, StoredEntry, locality_at,
};
use crate::blocks::routing::Graph;
use crate::error::Result;
use crate::nds::{Level, Position, Rect};
use crate::query::route::NearRoad;
use crate::store::{BuildingBlock, Database, Format};

/// An address or a street that is further from a point than its reach is not at that point.
const ADDRESS_REACH_M: f64 = 100.0;
const STREET_REACH_M: f64 = 500.0;
/// Where no boundary says, a point lies in the town of the nearest thing within this.
const TOWN_REACH_M: f64 = 3000.0;
/// How far the middle of a town may be from a point in it.
const TOWN_RADIUS_M: f64 = 100_000.0;

/// What the regions have around a point.
struct Around {
    point: Position,
    /// The nearest address.
    address: Option<Candidate>,
    /// The nearest entry of any kind that lies in a town.
    neighbour: Option<Candidate>,
    /// The smallest town whose boundary holds the point.
    bounded: Option<Bounded>,
}

impl Database {
    /// The address, the street and the town at a point, in that order, as far as there are any.
    ///
    /// An address counts within 100 m, and a street within 500 m.
    ///
    /// ```
    /// use mortile::{Database, Position};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// let hits = Database::open(&path)?.reverse(Position::new(-0.004, -0.006))?;
    ///
    /// assert_eq!(hits[0].town.as_deref(), Some("Nullwick"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn reverse(&self, point: Position) -> Result<Vec<Hit>> {
        self.require_names()?;
        let around = self.look_around(check_position(point)?)?;
        let locality = around.locality();

        let address = around
            .address
            .as_ref()
            .map(|address| address.to_hit(Match::Nearby));
        let street = self.street_at(point, &locality)?;
        let town = self.town_at(point, &locality)?;

        let measured = |hit: Hit| Hit {
            distance_m: Some(point.distance_to(hit.position)),
            matched: Match::Nearby,
            ..hit
        };
        Ok([address, street, town]
            .into_iter()
            .flatten()
            .map(measured)
            .collect())
    }

    fn look_around(&self, point: Position) -> Result<Around> {
        let mut around = Around {
            point,
            address: None,
            neighbour: None,
            bounded: None,
        };

        let reach = Rect::around(point, TOWN_REACH_M).grown(Level::DETAIL.tile_size());
        for region in self.regions(BuildingBlock::Names, reach)? {
            let region = region?;
            if region.format == Format::FIRST {
                for candidate in
                    format_1::candidates_in(&region, Rect::around(point, TOWN_REACH_M))?
                {
                    around.consider(candidate);
                }
            } else {
                Index::with(self, &region, |index| around.read(index))?;
            }
        }
        Ok(around)
    }

    fn street_at(&self, point: Position, locality: &Locality) -> Result<Option<Hit>> {
        let Some(NearRoad { road, position }) =
            NearRoad::find(&Graph::of(self), point, STREET_REACH_M)?
        else {
            return Ok(None);
        };

        let id = EntryId::group(SourceId::way(road.way));
        let name = if road.name.is_empty() {
            &road.number
        } else {
            &road.name
        };
        let entry = StoredEntry {
            name: Some(name.to_string()),
            ..StoredEntry::bare(
                id,
                NameKind::Street,
                road.class.name().into(),
                position.into(),
            )
        };

        let context = AdminContext::new(locality.clone());
        Ok(Some(Candidate { entry, context }.to_hit(Match::Nearby)))
    }

    /// The best few places and areas that have just this name, for someone near a point.
    pub(crate) fn areas_named(
        &self,
        name: &str,
        near: Position,
        radius_m: Option<f64>,
    ) -> Result<impl Iterator<Item = Hit>> {
        let options = SearchOptions {
            near: Some(near),
            radius_m,
            ..SearchOptions::default()
        };
        let hits = match super::Query::new(name) {
            Ok(query) => self.search_text(&query, &options)?,
            Err(_) => Vec::new(),
        };

        Ok(hits.into_iter().filter(move |hit| {
            matches!(hit.kind, NameKind::Place | NameKind::Area)
                && hit.name.as_deref() == Some(name)
        }))
    }

    /// The town's own entry. An extract may lack that, and then the point stands for it.
    fn town_at(&self, point: Position, locality: &Locality) -> Result<Option<Hit>> {
        let Some(town) = &locality.town else {
            return Ok(None);
        };

        let mut areas = self.areas_named(town, point, Some(TOWN_RADIUS_M))?;
        if let Some(hit) = areas.find(|hit| !matches!(hit.category.as_str(), "country" | "state")) {
            return Ok(Some(Hit {
                town: Some(town.clone()),
                ..hit
            }));
        }

        let id = EntryId::object(SourceId::derived(town));
        let entry = StoredEntry {
            name: Some(town.clone()),
            ..StoredEntry::bare(id, NameKind::Place, "town".into(), point.into())
        };
        let context = AdminContext::new(Locality {
            suburb: None,
            ..locality.clone()
        });
        Ok(Some(Candidate { entry, context }.to_hit(Match::Nearby)))
    }
}

impl Around {
    fn distance_m(&self, candidate: &Candidate) -> f64 {
        self.point.distance_to(candidate.entry.coord.into())
    }

    /// How near a candidate must be to beat the best so far, or `widest_m` if there is none.
    fn reach_m(&self, best: &Option<Candidate>, widest_m: f64) -> f64 {
        best.as_ref().map_or(widest_m, |best| self.distance_m(best))
    }

    /// Keeps a candidate if it is the nearest address or neighbour so far.
    fn consider(&mut self, candidate: Candidate) {
        let distance_m = self.distance_m(&candidate);

        if candidate.entry.is_address() && distance_m < self.reach_m(&self.address, ADDRESS_REACH_M)
        {
            self.address = Some(candidate.clone());
        }
        if candidate.context.locality.town.is_some()
            && distance_m < self.reach_m(&self.neighbour, TOWN_REACH_M)
        {
            self.neighbour = Some(candidate);
        }
    }

    /// Reads a region's index outwards from the point, until nothing nearer can come.
    fn read(&mut self, index: &Index<'_>) -> rusqlite::Result<()> {
        let own = locality_at(&index.connection, self.point.into())?;
        let towns = self.bounded.take().into_iter().chain(own);
        self.bounded = towns.min_by(|a, b| a.size.total_cmp(&b.size));

        let everything = index.all();
        let mut leaves = index.nearest_leaves(&everything, self.point);
        while let Some(leaf) = leaves.next_leaf()? {
            let may_have_address = leaf.distance_m <= self.reach_m(&self.address, ADDRESS_REACH_M);
            if !may_have_address && leaf.distance_m > self.reach_m(&self.neighbour, TOWN_REACH_M) {
                break;
            }

            for id in leaf.ids {
                let candidate = Candidate::read(index, id)?;
                if may_have_address && candidate.entry.has_addresses() {
                    for house in index.houses_in(id, Rect::around(self.point, ADDRESS_REACH_M))? {
                        // A second address of one object is not the one on its door.
                        let address = candidate.address(index, &house)?;
                        if address.entry.whole.is_none() || address.entry.is_interpolated {
                            self.consider(address);
                        }
                    }
                }
                self.consider(candidate);
            }
        }
        Ok(())
    }

    /// The locality of the point. It is the address's if there is one. Otherwise it is the nearest
    /// neighbour's, which has a suburb, unless a town's boundary lies between the two.
    fn locality(&self) -> Locality {
        let of = |candidate: &Option<Candidate>| Some(candidate.as_ref()?.context.locality.clone());
        let bounded = self.bounded.as_ref().map(|bounded| &bounded.locality);
        let is_in_bounds =
            |locality: &Locality| bounded.is_none_or(|bounded| bounded.town == locality.town);
        let is_close = self.reach_m(&self.neighbour, TOWN_REACH_M) <= STREET_REACH_M;

        let neighbours = of(&self.neighbour)
            .filter(is_in_bounds)
            .map(|locality| Locality {
                suburb: locality.suburb.clone().filter(|_| is_close),
                ..locality
            });
        of(&self.address)
            .or(neighbours)
            .or(bounded.cloned())
            .unwrap_or_default()
    }
}
