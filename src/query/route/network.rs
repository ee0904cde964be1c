//! The road graph of one route, whose tiles are loaded lazily and with prefetching.
//!
//! Loading takes longer than searching. So once a search has spread, the tiles that its waiting
//! labels lead to are prefetched on the other cores. Whether they are ready changes nothing but the
//! time.

use std::sync::{Arc, OnceLock, Weak};

use rustc_hash::{FxHashMap, FxHashSet};

use super::LocalTime;
use super::access::{Admission, Zones};
use super::loader::Loader;
use super::profile::Profile;
use super::tile::{DirectedLinkCost, Junction, LinkAttributes, LinkId, SearchTile};
use super::totals::Totals;
use crate::blocks::routing::{Direction, Heading, Restriction, UPPER_LEVELS};
use crate::error::Result;
use crate::nds::{Level, Position, TileId};

/// About how many tiles hold a town.
const LOCAL_TILES: usize = 8;

/// No estate has more private links than this.
const MAX_PERMITS: usize = 50_000;

/// Reading the clock takes a good part of the time for one junction, so the search checks for
/// cancellation only now and then.
const JUNCTIONS_PER_CANCEL_CHECK: usize = 256;

/// Identifies a directed link within a [`Network`]. A link that crosses tiles has an ID in each;
/// [`Network::are_same`] compares those.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct DirectedLinkId {
    /// The tile's number, in the order in which the tiles were reached.
    pub slot: u32,
    /// The index among that tile's directed links, which is even for forward and odd for backward.
    pub index: u32,
}

impl DirectedLinkId {
    pub const fn direction(self) -> Direction {
        Direction::BOTH[self.index as usize % 2]
    }

    pub const fn reversed(self) -> Self {
        let index = self.index ^ 1;
        Self { index, ..self }
    }
}

/// A tile that is being prefetched. Threads share it, and whichever gets to it first loads it. It
/// holds `None` if that failed.
type Prefetch = OnceLock<Option<Arc<SearchTile>>>;

/// The tiles that one route has reached, as a graph of directed links. IDs stay valid in a clone.
#[derive(Clone)]
pub(super) struct Network<'a> {
    pub loader: &'a Loader<'a>,
    pub profile: Profile,
    pub depart: Option<LocalTime>,
    /// The private links that this route may use, since a waypoint lies among them.
    pub permits: FxHashSet<LinkId>,
    /// It may use every private link.
    pub has_all_permits: bool,
    /// How often the outgoing links of a junction have been listed.
    expansions: usize,
    tiles: Vec<Arc<SearchTile>>,
    slots: FxHashMap<TileId, u32>,
    /// The tiles that are being prefetched. Dropping one cancels it, unless it has begun.
    prefetches: FxHashMap<TileId, Arc<Prefetch>>,
    /// Hands a prefetch to the thread pool.
    spawn_prefetch: &'a (dyn Fn(TileId, Weak<Prefetch>) + Sync),
}

impl Network<'_> {
    /// Runs `work` with a new network. No thread is left prefetching when this returns.
    pub fn with<T>(
        loader: &Loader<'_>,
        depart: Option<LocalTime>,
        work: impl FnOnce(&mut Network<'_>) -> T,
    ) -> T {
        rayon::in_place_scope_fifo(|scope| {
            let spawn_prefetch = |id: TileId, prefetch: Weak<Prefetch>| {
                scope.spawn_fifo(move |_| {
                    if let Some(prefetch) = prefetch.upgrade() {
                        prefetch.get_or_init(|| loader.fetch(id).ok());
                    }
                });
            };

            work(&mut Network {
                loader,
                profile: loader.profile,
                depart,
                permits: FxHashSet::default(),
                has_all_permits: false,
                expansions: 0,
                tiles: Vec::new(),
                slots: FxHashMap::default(),
                prefetches: FxHashMap::default(),
                spawn_prefetch: &spawn_prefetch,
            })
        })
    }

    /// The slot of a tile, which is loaded if it has none yet.
    fn load(&mut self, id: TileId) -> Result<u32> {
        if let Some(&slot) = self.slots.get(&id) {
            return Ok(slot);
        }
        if id.level() == UPPER_LEVELS[0].level {
            id.neighbours()
                .into_iter()
                .for_each(|neighbour| self.prefetch(neighbour));
        }

        let prefetched = match self.prefetches.remove(&id) {
            Some(prefetch) => prefetch.get_or_init(|| self.loader.fetch(id).ok()).clone(),
            None => None,
        };
        let tile = match prefetched {
            Some(tile) => tile,
            None => self.loader.fetch(id)?,
        };

        let slot = self.tiles.len() as u32;
        self.tiles.push(tile);
        self.slots.insert(id, slot);
        Ok(slot)
    }

    /// Says that the links after this one may soon be needed.
    #[inline]
    pub fn anticipate(&mut self, link: DirectedLinkId) {
        let (own, home) = (self.tile(link.slot).id, self.head(link).home);
        if home != own && own.level() == Level::DETAIL && self.tile_count() > LOCAL_TILES {
            self.prefetch(home);
        }
    }

    /// Cancels the prefetches that have not begun, and lets go of those that were not needed.
    pub fn stop_prefetching(&mut self) {
        self.prefetches.clear();
    }

    fn prefetch(&mut self, id: TileId) {
        let is_known = self.slots.contains_key(&id) || self.prefetches.contains_key(&id);
        if !is_known && !self.loader.has_cached(id) {
            let prefetch = Arc::default();
            (self.spawn_prefetch)(id, Arc::downgrade(&prefetch));
            self.prefetches.insert(id, prefetch);
        }
    }

    /// The forward direction of the link with index `source` in a full tile, if the profile can use
    /// it.
    pub fn forward_link(&mut self, tile: TileId, source: u32) -> Result<Option<DirectedLinkId>> {
        let slot = self.load(tile)?;
        let links = &self.tile(slot).links;

        let found = links.binary_search_by_key(&source, |link| link.source);
        Ok(found.ok().map(|index| DirectedLinkId {
            slot,
            index: 2 * index as u32,
        }))
    }

    /// How many tiles the route has reached.
    pub fn tile_count(&self) -> usize {
        self.tiles.len()
    }

    pub fn tile(&self, slot: u32) -> &SearchTile {
        &self.tiles[slot as usize]
    }

    pub fn level(&self, link: DirectedLinkId) -> Level {
        self.tile(link.slot).id.level()
    }

    pub fn directed_link(&self, link: DirectedLinkId) -> DirectedLinkCost {
        self.tile(link.slot).directed_links[link.index as usize]
    }

    /// The heading in which a directed link sets out. `None` if the profile ignores angles, or if
    /// that end of its shape is in another tile.
    pub fn heading(&self, link: DirectedLinkId) -> Option<Heading> {
        *self.tile(link.slot).headings.get(link.index as usize)?
    }

    pub fn attributes(&self, link: DirectedLinkId) -> &LinkAttributes {
        &self.tile(link.slot).links[link.index as usize / 2]
    }

    /// The time at the end of a path from the route's start, if the route has a time of departure.
    pub fn time_after(&self, path: Totals) -> Option<LocalTime> {
        self.depart.map(|depart| depart.after(path.seconds()))
    }

    /// Whether a directed link is ever open to this route.
    pub fn is_open(&self, link: DirectedLinkId) -> bool {
        self.zones(link, None).is_some()
    }

    /// The zones of a directed link at a time, or `None` if it is then closed to this route.
    #[inline]
    pub fn zones(&self, link: DirectedLinkId, time: Option<LocalTime>) -> Option<Zones> {
        let zones = self.zones_without_permits(link, time)?;
        (!zones.contains(Zones::PRIVATE) || self.has_permit(link)).then_some(zones)
    }

    #[inline]
    fn zones_without_permits(
        &self,
        link: DirectedLinkId,
        time: Option<LocalTime>,
    ) -> Option<Zones> {
        if self.directed_link(link).totals.is_closed() {
            return None;
        }

        let zones = self.usual_zones(link);
        if time.is_none() || !zones.contains(Zones::TIMED) {
            return Some(zones);
        }
        let regulation = &self.tile(link.slot).timed[&(link.index / 2)];
        zones.with(
            self.profile
                .traveller
                .outlook(regulation, link.direction(), time),
        )
    }

    /// The zones of a directed link at no particular time.
    pub fn usual_zones(&self, link: DirectedLinkId) -> Zones {
        *link.direction().of(&self.attributes(link).zones)
    }

    /// How far the junction at which a directed link ends lets the route pass, at a time.
    pub fn admission_at_head(&self, link: DirectedLinkId, time: Option<LocalTime>) -> Admission {
        let head = self.head(link);
        let rules = self.tile(link.slot).rules(head);

        match rules.and_then(|rules| rules.regulation.as_ref()) {
            _ if head.is_blocked => Admission::Closed,
            Some(regulation) => {
                self.profile
                    .traveller
                    .outlook(regulation, Direction::Forward, time)
                    .best
            }
            None => Admission::Open,
        }
    }

    pub fn has_permit(&self, link: DirectedLinkId) -> bool {
        self.has_all_permits || self.permits.contains(&self.attributes(link).id)
    }

    /// Lets the route use some links, the private gates at their ends, and the private links that
    /// hang together with them. Those are judged for the time of departure.
    pub fn grant_permits(&mut self, links: &[DirectedLinkId]) -> Result<()> {
        let mut waiting = links.to_vec();
        let mut outgoing = Vec::new();

        while let Some(link) = waiting.pop()
            && self.permits.len() < MAX_PERMITS
        {
            self.permits.insert(self.attributes(link).id);
            for end in [link, link.reversed()] {
                self.outgoing(end, Level::DETAIL, &mut outgoing)?;
                let is_new =
                    |next: &DirectedLinkId| self.is_private(*next) && !self.has_permit(*next);
                waiting.extend(outgoing.iter().copied().filter(is_new));
            }
        }
        Ok(())
    }

    fn is_private(&self, link: DirectedLinkId) -> bool {
        let both = [link, link.reversed()].into_iter();
        let mut zones = both.filter_map(|side| self.zones_without_permits(side, self.depart));
        zones.any(|zones| zones.contains(Zones::PRIVATE))
    }

    /// The junction at which a directed link ends.
    pub fn head(&self, link: DirectedLinkId) -> &Junction {
        &self.tile(link.slot).junctions[self.directed_link(link).head as usize]
    }

    /// The turn restrictions at the junction at which a directed link ends.
    pub fn restrictions(&self, link: DirectedLinkId) -> &[Arc<Restriction>] {
        let rules = self.tile(link.slot).rules(self.head(link));
        rules.map_or(&[], |rules| &rules.restrictions)
    }

    /// The OSM way on which a directed link starts. A merged link may end on another.
    pub fn first_way(&self, link: DirectedLinkId) -> i64 {
        let last_way = self.tile(link.slot).last_ways.get(link.index as usize / 2);
        match (link.direction(), last_way) {
            (Direction::Backward, Some(&last_way)) => last_way,
            _ => self.attributes(link).id.way,
        }
    }

    /// Whether two IDs stand for the same directed link, though perhaps in different tiles.
    pub fn are_same(&self, a: DirectedLinkId, b: DirectedLinkId) -> bool {
        if a.slot == b.slot {
            return a.index == b.index;
        }
        a.direction() == b.direction()
            && self.attributes(a).id == self.attributes(b).id
            && self.level(a) == self.level(b)
    }

    /// Replaces `outgoing` with the directed links of a level that leave the head of `arrival`,
    /// open or not.
    pub fn outgoing(
        &mut self,
        arrival: DirectedLinkId,
        level: Level,
        outgoing: &mut Vec<DirectedLinkId>,
    ) -> Result<()> {
        self.expansions += 1;
        if self.expansions.is_multiple_of(JUNCTIONS_PER_CANCEL_CHECK) {
            self.loader.cancel.check()?;
        }

        outgoing.clear();
        let head = self.head(arrival);
        let id = head.id;
        let is_on_antimeridian = head.is_on_antimeridian;
        let home = head.home.ancestor(level).unwrap_or(head.home);

        if home == self.tile(arrival.slot).id {
            self.add_outgoing(
                arrival.slot,
                self.directed_link(arrival).head as usize,
                outgoing,
            );
        } else {
            let slot = self.load(home)?;
            if let Some(junction) = self.tile(slot).find(id) {
                self.add_outgoing(slot, junction, outgoing);
            }
        }

        if is_on_antimeridian {
            self.add_outgoing_across(arrival, home, outgoing)?;
        }
        Ok(())
    }

    fn add_outgoing(&self, slot: u32, junction: usize, outgoing: &mut Vec<DirectedLinkId>) {
        let own = self.tile(slot).outgoing(junction).iter();
        outgoing.extend(own.map(|&index| DirectedLinkId { slot, index }));
    }

    /// Adds the outgoing links on the other side of the antimeridian. OSM cuts a road there, with a
    /// node on each side, and the two are one junction.
    fn add_outgoing_across(
        &mut self,
        arrival: DirectedLinkId,
        home: TileId,
        outgoing: &mut Vec<DirectedLinkId>,
    ) -> Result<()> {
        let is_in_east = Position::from(home.anchor()).lon > 0.0;
        let slot = self.load(home.neighbour(if is_in_east { 1 } else { -1 }, 0))?;

        let head = self.head(arrival);
        for (index, twin) in self.tile(slot).junctions.iter().enumerate() {
            let is_across = twin.is_on_antimeridian && twin.home != head.home;
            if is_across && twin.vector.least_distance_m(head.vector) == 0.0 {
                self.add_outgoing(slot, index, outgoing);
            }
        }
        Ok(())
    }

    /// The heading from the junction at which a directed link ends, back along that link.
    pub fn back_heading(&mut self, arrival: DirectedLinkId) -> Result<Option<Heading>> {
        let back = arrival.reversed();
        if let Some(heading) = self.heading(back) {
            return Ok(Some(heading));
        }
        if !self.profile.minds_angles()
            || !self
                .head(arrival)
                .may_have_turns(self.tile(arrival.slot).id)
        {
            return Ok(None);
        }

        // That end of its shape is in the junction's home tile.
        let mut outgoing = Vec::new();
        self.outgoing(arrival, self.level(arrival), &mut outgoing)?;
        let copy = outgoing.into_iter().find(|&link| self.are_same(link, back));
        Ok(copy.and_then(|copy| self.heading(copy)))
    }
}
