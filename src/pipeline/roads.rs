//! From road ways to routing tiles. Ways wait on disk until all have been seen, since only then are junctions known.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::buckets::Outbox;
use super::collector::Collector;
use crate::blocks::elevation::Terrain;
use crate::blocks::routing::{
    self, Draft, Link, Modes, Node, Restriction, Road, RoutingTile, Stop, UPPER_LEVELS,
};
use crate::blocks::zserio::{Reader, Writer};
use crate::disk::{Extent, Scratch};
use crate::error::{At, Parsed, Result};
use crate::nds::grid::Point;
use crate::nds::{Level, TileId};

/// Two bits for each node: a road has been here, and a road has been here again.
pub(super) struct Junctions(Vec<AtomicU64>);

impl Junctions {
    pub fn new(nodes: usize) -> Self {
        Self((0..nodes.div_ceil(32)).map(|_| AtomicU64::new(0)).collect())
    }

    fn visit(&self, rank: usize) {
        let (word, bit) = (&self.0[rank / 32], 1 << (rank % 32 * 2));
        if word.fetch_or(bit, Ordering::Relaxed) & bit != 0 {
            word.fetch_or(bit << 1, Ordering::Relaxed);
        }
    }

    fn contains(&self, rank: usize) -> bool {
        self.0[rank / 32].load(Ordering::Relaxed) >> (rank % 32 * 2) & 2 != 0
    }

    /// Notes a way's nodes, and writes each run of those that were found as a record for [`Roads`].
    pub fn write_way(
        &self,
        writer: &mut Writer,
        road: &Road,
        ids: &[i64],
        found: &[Option<(usize, Point)>],
    ) {
        let mut first = 0;
        for run in found.split(Option::is_none) {
            if run.len() > 1 {
                routing::write_road(writer, road, &mut 0, |writer, text| writer.string(text));
                writer.size(first);
                writer.size(run.len());
                let (mut last_id, mut last_rank, mut last_point) = (0, 0, Point::default());
                for (&id, &(rank, point)) in ids[first..].iter().zip(run.iter().flatten()) {
                    self.visit(rank);
                    writer.step(id, &mut last_id);
                    writer.step(rank as i64, &mut last_rank);
                    writer.point(point, &mut last_point);
                }
            }
            first += run.len() + 1;
        }
    }
}

pub(super) struct Roads {
    scratch: Arc<Scratch>,
    batches: Vec<Extent>,
    junctions: Junctions,
    /// The nodes with a barrier or a restriction, without their places.
    special: FxHashMap<i64, Node>,
    /// The ways that restrictions lead through.
    via_ways: FxHashSet<i64>,
}

/// The links that need to see each other, and so stay in memory.
#[derive(Default)]
struct Held {
    structures: Vec<Draft>,
    major: Vec<Draft>,
}

impl Roads {
    pub fn new(
        scratch: &Arc<Scratch>,
        batches: Vec<Extent>,
        junctions: Junctions,
        barriers: FxHashMap<i64, Modes>,
        mut restrictions: Vec<(i64, Arc<Restriction>)>,
    ) -> Self {
        let node = |id: i64, blocked: Modes| Node {
            id,
            point: Point::default(),
            blocked,
            restrictions: Vec::new(),
        };
        let mut special: FxHashMap<i64, Node> = barriers
            .into_iter()
            .map(|(id, blocked)| (id, node(id, blocked)))
            .collect();
        let via_ways = restrictions
            .iter()
            .flat_map(|(_, rule)| &rule.ways[1..rule.ways.len() - 1])
            .copied()
            .collect();
        restrictions.sort_unstable();
        restrictions.dedup();
        for (id, restriction) in restrictions {
            special
                .entry(id)
                .or_insert_with(|| node(id, Modes::default()))
                .restrictions
                .push(restriction);
        }
        Self {
            scratch: scratch.clone(),
            batches,
            junctions,
            special,
            via_ways,
        }
    }

    pub fn batch_count(&self) -> usize {
        self.batches.len()
    }

    /// Makes the links of every level, and sorts them into the collector's routing buckets.
    pub fn link(
        self,
        collector: &Collector<'_>,
        terrain: Option<&Terrain<'_>>,
        step: &(impl Fn() + Sync),
    ) -> Result<()> {
        // Measures and stores links of level 13, and returns those that the upper levels need.
        let finish = |mut drafts: Vec<Draft>| -> Result<Vec<Draft>> {
            terrain.map_or(Ok(()), |terrain| {
                drafts
                    .iter_mut()
                    .try_for_each(|draft| draft.measure_climb(terrain))
            })?;
            let major = drafts.iter().filter_map(Draft::for_upper_levels).collect();
            store(drafts, Level::DETAIL, terrain, collector).map(|()| major)
        };
        let link_batch = |&extent: &Extent| {
            let drafts = Reader(&self.scratch.read(extent)?)
                .all(|reader| self.read_way(reader))
                .at(self.scratch.owner())?;
            let (structures, plain) = drafts
                .into_iter()
                .flatten()
                .partition(|draft| draft.link.road.is_structure());
            step();
            Ok(Held {
                structures,
                major: finish(plain)?,
            })
        };
        let mut held = Held::default();
        for mut part in self
            .batches
            .par_iter()
            .with_max_len(1)
            .map(link_batch)
            .collect::<Result<Vec<Held>>>()?
        {
            held.structures.append(&mut part.structures);
            held.major.append(&mut part.major);
        }
        routing::find_chains(&mut held.structures);
        let finished = held
            .structures
            .into_par_iter()
            .chunks(1000)
            .map(finish)
            .collect::<Result<Vec<_>>>()?;
        held.major.extend(finished.into_iter().flatten());
        held.major
            .par_sort_unstable_by_key(|draft| draft.link.key());
        held.major.dedup_by_key(|draft| draft.link.key());

        // A restriction must see each of its ways, so no merged link may hide one.
        let on_via_way = |draft: &&Draft| self.via_ways.contains(&draft.link.road.way);
        let via_nodes = held
            .major
            .iter()
            .filter(on_via_way)
            .flat_map(|draft| draft.link.ends.iter().map(|node| node.id));
        let pinned: FxHashSet<i64> = self
            .special
            .values()
            .filter(|node| !node.restrictions.is_empty())
            .map(|node| node.id)
            .chain(via_nodes)
            .collect();
        UPPER_LEVELS.par_iter().try_for_each(|&(level, least)| {
            let drafts: Vec<&Draft> = held
                .major
                .iter()
                .filter(|draft| routing::belongs_to(&draft.link.road, least))
                .collect();
            routing::merge_chains(&drafts, level, &pinned)
                .into_par_iter()
                .chunks(4000)
                .try_for_each(|some| store(some, level, terrain, collector))
        })
    }

    fn read_way(&self, reader: &mut Reader<'_>) -> Parsed<Vec<Draft>> {
        let road = Arc::new(routing::read_road(reader, &mut 0, &mut |reader| {
            reader.string().map(str::to_owned)
        })?);
        let (first, mut id, mut rank, mut point) = (reader.u32()?, 0, 0, Point::default());
        let stops = reader.list(|reader| {
            let (id, rank, point) = (
                reader.step(&mut id)?,
                reader.step(&mut rank)?,
                reader.point(&mut point)?,
            );
            Ok(Stop {
                id,
                point,
                is_junction: self.junctions.contains(rank as usize)
                    || self.special.contains_key(&id),
            })
        })?;
        Ok(routing::split(
            &road,
            first,
            &stops,
            |&Stop { id, point, .. }| match self.special.get(&id) {
                Some(node) => Node {
                    point,
                    ..node.clone()
                },
                None => Node {
                    id,
                    point,
                    blocked: Modes::default(),
                    restrictions: Vec::new(),
                },
            },
        ))
    }
}

/// Adds links to their tiles' buckets, each tile's share as a small tile of its own.
fn store(
    drafts: Vec<Draft>,
    level: Level,
    terrain: Option<&Terrain<'_>>,
    collector: &Collector<'_>,
) -> Result<()> {
    let (mut tiles, mut outbox) = (FxHashMap::<TileId, Vec<Link>>::default(), Outbox::default());
    drafts.into_iter().for_each(|draft| {
        draft.distribute(level, &mut |tile, link| {
            tiles.entry(tile).or_default().push(link)
        })
    });
    for (id, links) in tiles.into_iter().filter(|entry| collector.keeps(entry.0)) {
        outbox.at(id.get()).bytes(
            &RoutingTile {
                id,
                has_heights: terrain.is_some(),
                links,
            }
            .encode(),
        );
    }
    collector.routing.add(outbox)
}
