//! The roads that are nearest to a point, as candidates for a stop.

use rustc_hash::FxHashSet;

use super::loader::Loader;
use super::network::Network;
use super::profile::Profile;
use super::snap::{NearbyRoads, RADII_M};
use super::{RouteOptions, Stop};
use crate::blocks::routing::RoadLink;
use crate::error::Result;
use crate::nds::Position;
use crate::query::check_position;
use crate::store::{BuildingBlock, Database};

/// The place on a link that is nearest to some point.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct NearestLink {
    /// The link.
    pub link: RoadLink,
    /// The place.
    pub position: Position,
    /// How far that is from the point.
    pub offset_m: f64,
}

impl Database {
    /// Up to `count` links within 5 km of a stop that are open under some options, the nearest first.
    ///
    /// A route may start on another: it shuns tunnels, private roads, and those that lead nowhere.
    ///
    /// ```
    /// use mortile::{Database, Position, RouteOptions};
    ///
    /// let database = Database::open("tests/fixtures/format-2.sqlite")?;
    /// let stop = Position::new(-0.00205, -0.0055).into();
    ///
    /// let nearest = database.nearest_links(&stop, 3, RouteOptions::default())?;
    /// assert_eq!(nearest[0].link.name.as_deref(), Some("Market Street"));
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn nearest_links(
        &self,
        stop: &Stop,
        count: usize,
        options: RouteOptions,
    ) -> Result<Vec<NearestLink>> {
        check_position(stop.position)?;
        self.require(BuildingBlock::Routing)?;
        let loader = Loader::new(self, Profile::new(&options)?)?;

        Network::with(&loader, options.depart, |network| {
            let mut candidates = Vec::new();
            for radius_m in RADII_M {
                candidates = NearbyRoads::of(network, stop, radius_m, |_| true)?.usable;
                candidates.sort_by(|a, b| a.distance_m.total_cmp(&b.distance_m));

                // A link that crosses tiles comes once for each.
                let mut seen = FxHashSet::default();
                candidates.retain(|candidate| seen.insert(candidate.id));
                if candidates.len() >= count {
                    break;
                }
            }

            let mut nearest = Vec::new();
            for candidate in candidates.iter().take(count) {
                let tile = loader.graph.tile(candidate.tile)?;
                nearest.push(NearestLink {
                    link: RoadLink::new(tile.link(candidate.source), &tile.tile),
                    position: candidate.position,
                    offset_m: candidate.distance_m,
                });
            }
            Ok(nearest)
        })
    }
}
