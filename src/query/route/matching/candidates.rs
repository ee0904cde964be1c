//! The candidates of map matching: the places on roads where a point of a track may have been
//! recorded. A link has one wherever it comes nearest, so a hairpin has one on each leg.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use crate::blocks::routing::{Link, Station, stations};
use crate::error::Result;
use crate::nds::{Position, TileId};
use crate::query::route::a_star::{Goals, Part};
use crate::query::route::heuristic::Heuristic;
use crate::query::route::network::{DirectedLinkId, Network};
use crate::query::route::projection::{Foot, feet, for_each_link_near, fraction_of};
use crate::query::route::snap::LinkPosition;
use crate::query::route::tile::{LinkId, UnitVector};
use crate::query::route::totals::Totals;

/// A road that is further from a point is no candidate for it.
pub(super) const RADIUS_M: f64 = 50.0;
/// Only so many of the nearest count, with each direction of a link on its own.
const MAX_CANDIDATES: usize = 24;
/// Once so many links have been looked at, their shapes are dropped.
const MAX_KEPT_SHAPES: usize = 4096;

#[derive(Clone, Copy)]
pub(super) struct Candidate {
    pub on_link: LinkPosition,
    pub position: Position,
    pub offset_m: f64,
}

impl Candidate {
    /// The path of no length with which a run starts there.
    pub fn standing(&self) -> Part {
        Part {
            link: self.on_link.link,
            from: self.on_link.fraction,
            to: self.on_link.fraction,
            totals: Totals::default(),
        }
    }
}

/// A goal for each candidate.
pub(super) fn goals_at(candidates: &[Candidate], network: &Network<'_>) -> Goals {
    let positions = candidates
        .iter()
        .map(|candidate| std::slice::from_ref(&candidate.on_link));
    Goals::new(network, positions)
}

/// Finds candidates, and keeps the shapes of their links for the next point.
#[derive(Default)]
pub(super) struct Finder {
    shapes: FxHashMap<LinkId, Vec<Station>>,
}

impl Finder {
    /// The candidates for a point, the nearest first.
    pub fn near(&mut self, network: &mut Network<'_>, point: Position) -> Result<Vec<Candidate>> {
        let mut candidates = Vec::new();
        let mut seen = Vec::new();

        for_each_link_near(network.loader.graph, point, RADIUS_M, |near| {
            if !seen.contains(&LinkId::of(near.link))
                && let Some(forward) = network.forward_link(near.tile, near.source)?
            {
                seen.push(LinkId::of(near.link));
                let shape = self.shape(network, near.link, near.tile)?;
                candidates.extend(on_link(point, forward, shape));
            }
            Ok(())
        })?;

        candidates.retain(|candidate| network.is_open(candidate.on_link.link));
        candidates.sort_by(|a, b| a.offset_m.total_cmp(&b.offset_m));
        candidates.truncate(MAX_CANDIDATES);
        Ok(candidates)
    }

    fn shape(&mut self, network: &Network<'_>, link: &Link, tile: TileId) -> Result<&[Station]> {
        if self.shapes.len() >= MAX_KEPT_SHAPES {
            self.shapes.clear();
        }

        Ok(match self.shapes.entry(LinkId::of(link)) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => {
                let (shape, _is_whole) = network.loader.graph.shape(link, tile)?;
                new.insert(stations(&shape, f64::INFINITY))
            }
        })
    }
}

/// The candidates on both directions of a link.
fn on_link(
    point: Position,
    forward: DirectedLinkId,
    shape: &[Station],
) -> impl Iterator<Item = Candidate> {
    let length_m = shape.last().map_or(0.0, |last| last.along);
    let minima = local_minima(feet(point, shape.iter().copied()));

    minima.into_iter().flat_map(move |foot| {
        let forward = LinkPosition {
            link: forward,
            fraction: fraction_of(foot.along_m, length_m),
        };
        [forward, forward.reversed()].map(|on_link| Candidate {
            on_link,
            position: foot.position,
            offset_m: foot.offset_m,
        })
    })
}

/// The feet within the radius that are nearer than those before and after them.
fn local_minima(feet: impl Iterator<Item = Foot>) -> Vec<Foot> {
    let mut feet = feet.peekable();
    let mut minima = Vec::new();
    let mut before_m = f64::INFINITY;

    while let Some(foot) = feet.next() {
        let after_m = feet.peek().map_or(f64::INFINITY, |next| next.offset_m);
        if foot.offset_m < before_m && foot.offset_m <= after_m.min(RADIUS_M) {
            minima.push(foot);
        }
        before_m = foot.offset_m;
    }
    minima
}

/// Keeps a search to the paths that can get to the candidates of a point within some length.
pub(super) struct Reach {
    point: UnitVector,
    max_length_m: f64,
}

impl Reach {
    pub fn new(point: Position, max_length_m: f64) -> Self {
        Self {
            point: UnitVector::of(point),
            max_length_m,
        }
    }
}

impl Heuristic for Reach {
    fn remaining(
        &mut self,
        network: &Network<'_>,
        link: DirectedLinkId,
        so_far: Totals,
    ) -> Result<Option<u32>> {
        let to_point_m = f64::from(network.head(link).vector.least_distance_m(self.point));
        let remaining_m = (to_point_m - RADIUS_M).max(0.0);

        let is_within = so_far.length_m() + remaining_m <= self.max_length_m;
        Ok(is_within.then(|| (remaining_m * network.profile.least_cost_per_m()) as u32))
    }
}
