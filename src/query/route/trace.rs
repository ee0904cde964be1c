//! From the legs that a search has found to the links of the full tiles, with their shapes, their
//! heights and the other roads at each junction. Legs are traced side by side, on all cores.

use std::sync::Arc;

use rayon::prelude::*;

use super::network::{Leg, Network};
use super::profile::{Corner, Measures, Profile, Toll};
use super::search::Part;
use super::tile::LinkId;
use crate::blocks::elevation::Sampler;
use crate::blocks::routing::{Direction, Exit, Graph, GraphTile, Landmark, Link, Mode, Road};
use crate::blocks::routing::{Station, UPPER_LEVELS, UpperLevel};
use crate::blocks::routing::{bearing, heights_along, positions, stations, turn_angle};
use crate::error::Result;
use crate::nds::{Level, Position, TileId};

/// Less of a link than this is not travelled at all.
const NEGLIGIBLE_M: f64 = 0.01;
/// No real link merges so many, and a damaged one must not keep us walking.
const MAX_MERGED_LINKS: u32 = 1 << 20;

/// A link as it leaves a node.
#[derive(Clone)]
pub(super) struct Arm {
    pub road: Arc<Road>,
    link: LinkId,
    pub direction: Direction,
    /// In degrees clockwise from north.
    pub bearing: f64,
}

impl Arm {
    pub fn is_same(&self, other: &Self) -> bool {
        self.link == other.link && self.direction == other.direction
    }
}

/// What a route travels of one link.
pub(super) struct Stretch {
    /// The link from its tail, and from its head.
    pub out: Arm,
    pub back: Arm,
    /// Every link at the node where the stretch starts. There are none if it starts between nodes.
    pub arms: Vec<Arm>,
    pub landmark: Option<Arc<Landmark>>,
    /// The number of via points that come before it.
    pub section: usize,
    pub length_m: f64,
    /// With the turn onto it.
    pub toll: Toll,
    /// At least two, measured from its start.
    pub stations: Vec<Station>,
}

impl Stretch {
    pub fn road(&self) -> &Road {
        &self.out.road
    }

    pub fn start(&self) -> Position {
        self.stations[0].position
    }

    pub fn end(&self) -> Position {
        self.stations[self.stations.len() - 1].position
    }

    /// The degrees by which a route turns clockwise from this stretch into an arm.
    pub fn angle_to(&self, arm: &Arm) -> f64 {
        turn_angle(self.back.bearing, arm.bearing)
    }

    fn corner_to(&self, next: &Self, profile: Profile) -> Corner {
        let arms = next.arms.iter().filter(|arm| profile.uses(&arm.road));

        if next.out.is_same(&self.back) {
            Corner::UTurn
        } else if next.road().way == self.road().way || arms.count() <= 2 {
            Corner::None
        } else {
            Corner::Turn(self.angle_to(&next.out))
        }
    }
}

/// The stretches of all sections of a route. `None` if a merged link does not fit level 13, as may
/// happen where regions from different data meet.
pub(super) fn trace(network: &Network<'_>, sections: &[Vec<Part>]) -> Result<Option<Vec<Stretch>>> {
    // A long route would only churn the shared cache, and fill memory with tiles that it has left.
    let graph = if network.has_spread() {
        network.loader.graph.with_small_cache()
    } else {
        network.loader.graph.clone()
    };

    let mut stretches = Vec::new();
    for (section, parts) in sections.iter().enumerate() {
        let tracer = Tracer {
            network,
            graph: &graph,
            section,
        };
        let traced: Result<Option<Vec<Vec<Stretch>>>> =
            parts.par_iter().map(|&part| tracer.trace(part)).collect();
        let Some(traced) = traced? else {
            return Ok(None);
        };

        // An end that lies on a junction adds a stretch of no length.
        let mut own: Vec<Stretch> = traced.into_iter().flatten().collect();
        let has_length = |stretch: &Stretch| stretch.length_m >= NEGLIGIBLE_M;
        if own.iter().any(has_length) {
            own.retain(has_length);
        } else {
            own.truncate(1);
        }
        stretches.extend(own);
    }

    add_turns(&mut stretches, network.profile);
    Ok(Some(stretches))
}

fn add_turns(stretches: &mut [Stretch], profile: Profile) {
    for index in 1..stretches.len() {
        let before = &stretches[index - 1];
        let after = &stretches[index];
        let corner = before.corner_to(after, profile);
        let turn = profile.at(corner, before.road().flags, after.road().flags);

        stretches[index].toll.seconds += turn.seconds;
        stretches[index].toll.cost += turn.cost;
    }
}

/// A node's ID, and its home at level 13.
#[derive(Clone, Copy)]
struct NodeAt {
    id: i64,
    home: TileId,
}

impl NodeAt {
    /// Where travel along a link starts.
    fn of(link: &Link, direction: Direction) -> Self {
        let node = link.tail(direction);
        Self {
            id: node.id,
            home: node.tile(Level::DETAIL),
        }
    }
}

/// A link of a full tile, in one direction.
#[derive(Clone)]
struct Passage {
    tile: Arc<GraphTile>,
    exit: Exit,
}

impl Passage {
    fn link(&self) -> &Link {
        self.tile.link(self.exit.link)
    }

    fn head(&self) -> NodeAt {
        NodeAt::of(self.link(), self.exit.direction.reversed())
    }

    fn reverses(&self, other: &Self) -> bool {
        self.exit.direction != other.exit.direction && self.link().key() == other.link().key()
    }
}

struct Tracer<'a> {
    network: &'a Network<'a>,
    graph: &'a Graph<'a>,
    section: usize,
}

impl Tracer<'_> {
    fn trace(&self, part: Part) -> Result<Option<Vec<Stretch>>> {
        let id = self.network.tile(part.leg.slot).id;
        let passages = match UPPER_LEVELS.iter().find(|upper| upper.level == id.level()) {
            Some(&upper) => self.unmerge(part.leg, upper)?,
            None => Some(vec![Passage {
                tile: self.graph.tile(id)?,
                exit: Exit {
                    link: self.network.segment(part.leg).source,
                    direction: part.leg.direction(),
                },
            }]),
        };

        let stretches = |passages: Vec<Passage>| {
            passages
                .iter()
                .map(|passage| self.stretch(passage, part))
                .collect()
        };
        passages.map(stretches).transpose()
    }

    /// The links of level 13 that leave a node.
    fn passages_at(&self, node: NodeAt) -> Result<Vec<Passage>> {
        let tile = self.graph.tile(node.home)?;
        let passage = |exit: Exit| Passage {
            tile: tile.clone(),
            exit,
        };
        Ok(tile.exits(node.id).map(passage).collect())
    }

    /// Walks level 13 along a merged link. At each node within it, one road of its level goes on.
    fn unmerge(&self, merged: Leg, upper: UpperLevel) -> Result<Option<Vec<Passage>>> {
        let network = self.network;
        let tail = network.head(merged.reversed());
        let start = NodeAt {
            id: tail.id,
            home: tail.home,
        };
        let count = network.segment(merged).id.count.min(MAX_MERGED_LINKS);
        let merged_cm = network.merged(merged).map(|it| u64::from(it.length_cm));

        let is_usable = |passage: &Passage| {
            let road = &passage.link().road;
            upper.holds(road) && passage.exit.direction.of(&road.access).has(Mode::Car)
        };

        for mut last in self.passages_at(start)? {
            if !is_usable(&last) || last.link().road.way != network.first_way(merged) {
                continue;
            }

            let mut run = vec![last.clone()];
            for _next in 1..count {
                let mut onward = self.passages_at(last.head())?.into_iter();
                let Some(next) = onward.find(|it| is_usable(it) && !it.reverses(&last)) else {
                    break;
                };
                run.push(next.clone());
                last = next;
            }

            let length_cm: u64 = run.iter().map(|it| u64::from(it.link().length_cm)).sum();
            if last.head().id == network.head(merged).id && Some(length_cm) == merged_cm {
                return Ok(Some(run));
            }
        }
        Ok(None)
    }

    fn stretch(&self, passage: &Passage, part: Part) -> Result<Stretch> {
        let network = self.network;
        let link = passage.link();
        let direction = passage.exit.direction;
        let shape = self.shape(passage)?;

        let stations = match &network.loader.terrain {
            Some(terrain) => heights_along(link, &shape, &mut Sampler::new(terrain))?,
            None => stations(&shape, f64::INFINITY),
        };
        let measures = Measures {
            length_cm: link.length_cm,
            climb_dm: network.loader.climb_dm(link, &passage.tile.tile)?,
        };
        let whole = network.profile.along(&link.road, measures, direction);
        let share = part.to - part.from;

        let mut arms = Vec::new();
        let mut landmark = None;
        if part.from == 0.0 {
            arms = self.arms_at(NodeAt::of(link, direction))?;
            landmark.clone_from(&link.tail(direction).landmark);
        }

        Ok(Stretch {
            out: arm(link, direction, &shape),
            back: arm(link, direction.reversed(), &shape),
            arms,
            landmark,
            section: self.section,
            length_m: link.length_m() * share,
            toll: Toll {
                seconds: whole.seconds * share,
                cost: whole.cost * share,
            },
            stations: travelled(stations, direction, part),
        })
    }

    fn shape(&self, passage: &Passage) -> Result<Vec<Position>> {
        let (shape, _is_whole) = self.graph.shape(passage.link(), passage.tile.tile.id)?;
        Ok(shape)
    }

    fn arms_at(&self, node: NodeAt) -> Result<Vec<Arm>> {
        let mut arms = Vec::new();
        for passage in self.passages_at(node)? {
            let link = passage.link();
            let direction = passage.exit.direction;

            // The whole shape would take every tile that the link crosses.
            let sequence = *direction.of(&[0, link.piece_count.saturating_sub(1)]);
            let start = match link.pieces.iter().find(|piece| piece.sequence == sequence) {
                Some(piece) => positions(node.home, &piece.points).collect(),
                None => self.shape(&passage)?,
            };
            arms.push(arm(link, direction, &start));
        }
        Ok(arms)
    }
}

fn arm(link: &Link, direction: Direction, shape: &[Position]) -> Arm {
    let forward = shape.iter().copied();
    Arm {
        road: link.road.clone(),
        link: LinkId::of(link),
        direction,
        bearing: match direction {
            Direction::Forward => bearing(forward),
            Direction::Backward => bearing(forward.rev()),
        },
    }
}

/// The stations of a link that a part covers, in the order of travel and measured from its start.
fn travelled(mut stations: Vec<Station>, direction: Direction, part: Part) -> Vec<Station> {
    let length_m = stations.last().map_or(0.0, |last| last.along);
    if direction == Direction::Backward {
        stations.reverse();
        for station in &mut stations {
            station.along = length_m - station.along;
        }
    }

    let first = station_at(&stations, part.from * length_m);
    let last = station_at(&stations, part.to * length_m);
    stations
        .retain(|it| first.along + NEGLIGIBLE_M < it.along && it.along < last.along - NEGLIGIBLE_M);
    stations.insert(0, first);
    stations.push(last);

    for station in &mut stations {
        station.along -= first.along;
    }
    stations
}

fn station_at(stations: &[Station], along: f64) -> Station {
    let next = stations.partition_point(|station| station.along < along);
    let next = next.clamp(1, stations.len() - 1);
    let before = stations[next - 1];
    let after = stations[next];

    let share = (along - before.along) / (after.along - before.along).max(1e-9);
    let heights = before.height.zip(after.height);
    Station {
        position: before.position.towards(after.position, share),
        along,
        height: heights.map(|(from_m, to_m)| from_m + (to_m - from_m) * share),
    }
}
