//! The ascents of links on the terrain that a database has now.
//!
//! A tile stores those that its build measured. They will not do if that build had no terrain, or if
//! a root takes its terrain from another product. Then they are measured anew, which is slow.

use super::{Graph, Measures, Message, Mode, climb, heights_along};
use crate::blocks::elevation::{Sampler, Terrain};
use crate::error::Result;
use crate::store::{BuildingBlock, Database};

/// Threads may share it.
pub(crate) struct Climbs<'a> {
    graph: Graph<'a>,
    pub terrain: Option<Terrain<'a>>,
    /// The terrain is not the one that the links were measured on.
    is_foreign: bool,
}

impl<'a> Climbs<'a> {
    pub fn of(database: &'a Database) -> Result<Self> {
        let terrain_products = database.products(BuildingBlock::Elevation)?;
        Ok(Self {
            graph: Graph::of(database),
            terrain: (!terrain_products.is_empty()).then(|| Terrain::of(database)),
            is_foreign: terrain_products != database.products(BuildingBlock::Routing)?,
        })
    }

    /// The measures of each link of a tile. For a mode that ignores climbs, those are as stored.
    pub fn measures(&self, message: &Message<'_>, mode: Mode) -> Result<Vec<Measures>> {
        let stored = message.links.iter().map(|link| Measures {
            length_cm: link.length_cm,
            climb_dm: link.climb_dm,
            delay_ds: link.delay_ds,
        });
        let mut all: Vec<Measures> = stored.collect();

        let is_stale = self.is_foreign || !message.has_heights;
        if let Some(terrain) = &self.terrain
            && is_stale
            && mode.minds_climb()
        {
            let mut sampler = Sampler::new(terrain);
            let full = self.graph.tile(message.id)?;
            for (measures, link) in all.iter_mut().zip(&full.tile.links) {
                let (shape, _is_whole) = self.graph.shape(link, message.id)?;
                measures.climb_dm = climb(&heights_along(link, &shape, &mut sampler)?);
            }
        }
        Ok(all)
    }
}
