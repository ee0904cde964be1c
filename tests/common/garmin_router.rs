//! Dijkstra's algorithm on the roads of a Garmin map, with nothing but what its files say.
//!
//! Like `route --shortest`, it turns round only where it cannot go on, and passes through roads for
//! destination traffic.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashMap, HashSet};
use std::path::Path;

use mortile::internals::{Attributes, Graph, Vehicles, garmin_graphs};
use mortile::{Mode, Position};

use super::lines::project;

const DEGREES_PER_UNIT: f64 = 360.0 / (1 << 24) as f64;

/// A node, by its tile and offset. A boundary node has only its position, which joins it to its
/// partner.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Junction {
    Inner(usize, usize),
    Boundary([i32; 2]),
}

/// A direct arc.
pub struct Edge {
    ends: [Junction; 2],
    pub attributes: Attributes,
    is_forward: bool,
    /// As the arc states it.
    length_m: f64,
    pub line: Vec<Position>,
}

pub struct GarminRouter {
    pub edges: Vec<Edge>,
    outgoing: HashMap<Junction, Vec<usize>>,
    /// Each forbidden path, and who is exempt.
    bans: HashMap<Vec<usize>, Vehicles>,
    starts_of_bans: HashSet<Vec<usize>>,
}

pub fn position_of([x, y]: [i32; 2]) -> Position {
    Position::new(
        f64::from(y) * DEGREES_PER_UNIT,
        f64::from(x) * DEGREES_PER_UNIT,
    )
}

const fn vehicle(mode: Mode) -> Vehicles {
    match mode {
        Mode::Car => Vehicles::CAR,
        Mode::Bike => Vehicles::BICYCLE,
        _ => Vehicles::WALKER,
    }
}

impl Edge {
    pub fn admits(&self, mode: Mode) -> bool {
        let is_against_traffic = self.attributes.is_one_way && !self.is_forward;
        !self.attributes.barred.contains(vehicle(mode))
            && (mode == Mode::Foot || !is_against_traffic)
    }

    pub const fn ends_on_boundary(&self) -> bool {
        matches!(self.ends[1], Junction::Boundary(_))
    }

    fn is_reverse_of(&self, other: &Self) -> bool {
        self.ends == [other.ends[1], other.ends[0]] && self.line.iter().eq(other.line.iter().rev())
    }
}

impl GarminRouter {
    pub fn open(map: &Path) -> Self {
        let mut router = Self {
            edges: Vec::new(),
            outgoing: HashMap::new(),
            bans: HashMap::new(),
            starts_of_bans: HashSet::new(),
        };
        for (tile, graph) in garmin_graphs(map).unwrap().iter().enumerate() {
            router.add(tile, graph);
        }
        router
    }

    fn add(&mut self, tile: usize, graph: &Graph) {
        let junction = |offset: usize| match &graph.nodes[&offset] {
            node if node.is_boundary => Junction::Boundary(node.position),
            _ => Junction::Inner(tile, offset),
        };

        let mut numbers = HashMap::new();
        for (&offset, node) in &graph.nodes {
            for arc in node.arcs.iter().filter(|arc| arc.is_direct()) {
                let road = &graph.roads[&arc.road];
                let [from, to] = [offset, arc.target].map(|node| {
                    let position = graph.nodes[&node].position;
                    road.vertices
                        .iter()
                        .position(|it| it.is_stop && it.position == position)
                        .unwrap()
                });
                let vertices = &road.vertices[from.min(to)..=from.max(to)];
                let mut line: Vec<Position> =
                    vertices.iter().map(|it| position_of(it.position)).collect();
                if from > to {
                    line.reverse();
                }

                numbers.insert((offset, arc.target, arc.road), self.edges.len());
                self.outgoing
                    .entry(junction(offset))
                    .or_default()
                    .push(self.edges.len());
                self.edges.push(Edge {
                    ends: [offset, arc.target].map(junction),
                    attributes: road.attributes.unwrap(),
                    is_forward: arc.is_forward,
                    length_m: arc.ticks as f64 * graph.tick_m,
                    line,
                });
            }
        }

        for restriction in graph.nodes.values().flat_map(|node| &node.restrictions) {
            let arcs = restriction.nodes.array_windows().zip(&restriction.roads);
            let path: Vec<usize> = arcs
                .map(|(&[from, to], &road)| numbers[&(from, to, road)])
                .collect();
            self.starts_of_bans
                .extend((2..path.len()).map(|count| path[..count].to_vec()));
            *self.bans.entry(path).or_insert(Vehicles::all()) &= restriction.exempt;
        }
    }

    /// The open edges that are nearest to a point, each with the share of it that lies before the
    /// point.
    fn snap(&self, point: Position, mode: Mode) -> Vec<(usize, f64)> {
        let open = self
            .edges
            .iter()
            .enumerate()
            .filter(|(_, edge)| edge.admits(mode));
        let measured: Vec<_> = open
            .map(|(index, edge)| (index, project(point, &edge.line)))
            .collect();

        let least_m = measured
            .iter()
            .map(|(_, (it, _))| *it)
            .fold(f64::INFINITY, f64::min);
        let nearest = measured
            .into_iter()
            .filter(|(_, (it, _))| *it < least_m + 0.01);
        nearest.map(|(index, (_, share))| (index, share)).collect()
    }

    /// The ways on from a path. Each is cut to the edges that a ban may still need.
    fn moves(&self, path: &[usize], mode: Mode) -> Vec<Vec<usize>> {
        let last = &self.edges[path[path.len() - 1]];
        let is_banned = |path: &[usize]| {
            self.bans
                .get(path)
                .is_some_and(|exempt| !exempt.contains(vehicle(mode)))
        };

        let mut moves = Vec::new();
        for &next in self.outgoing[&last.ends[1]]
            .iter()
            .filter(|&&next| self.edges[next].admits(mode))
        {
            let longer = [path, &[next]].concat();
            let mut tails = (0..path.len()).map(|first| &longer[first..]);
            if !tails.clone().any(is_banned) {
                let begun = tails.find(|tail| self.starts_of_bans.contains(*tail));
                moves.push(begun.unwrap_or(&[next]).to_vec());
            }
        }

        let goes_on = |path: &Vec<usize>| !self.edges[path[path.len() - 1]].is_reverse_of(last);
        if moves.iter().any(goes_on) {
            moves.retain(goes_on);
        }
        moves
    }

    /// Bars a mode from the scraps of road that join fewer than a hundred others which are open to
    /// it.
    pub fn bar_islands(&mut self, mode: Mode) {
        let is_open = |edge: &Edge| !edge.attributes.barred.contains(vehicle(mode));
        let mut seen = HashSet::new();

        for first in 0..self.edges.len() {
            let mut component = vec![first];
            component.retain(|&it| is_open(&self.edges[it]) && seen.insert(it));
            let mut done = 0;
            while let Some(&edge) = component.get(done) {
                let onward = self.outgoing[&self.edges[edge].ends[1]].iter();
                component.extend(onward.filter(|&&it| is_open(&self.edges[it]) && seen.insert(it)));
                done += 1;
            }
            for &edge in component.iter().filter(|_| done < 200) {
                self.edges[edge].attributes.barred |= vehicle(mode);
            }
        }
    }

    /// The length of the shortest route between the nearest open roads, as its arcs state it.
    pub fn shortest_m(&self, from: Position, to: Position, mode: Mode) -> Option<f64> {
        self.shortest(from, to, mode).map(|(length_m, _)| length_m)
    }

    /// The same with the route's edges, of which it travels the first and the last in part.
    pub fn shortest(&self, from: Position, to: Position, mode: Mode) -> Option<(f64, Vec<&Edge>)> {
        let millimetres =
            |edge: usize, share: f64| (1000.0 * share * self.edges[edge].length_m) as i64;
        let goals = self.snap(to, mode);
        let mut best = (i64::MAX, None);

        // A path is queued with the length up to the start of its last edge, which at first is
        // negative, and with the step of the trail that led to it.
        let start =
            |(edge, share): (usize, f64)| Reverse((-millimetres(edge, share), vec![edge], None));
        let mut queue: BinaryHeap<_> = self.snap(from, mode).into_iter().map(start).collect();
        let mut settled = HashSet::new();
        let mut trail: Vec<(usize, Option<usize>)> = Vec::new();

        while let Some(Reverse((length, path, before))) =
            queue.pop().filter(|next| next.0.0 < best.0)
        {
            // A route may come back to the edge on which it starts.
            if before.is_some() && !settled.insert(path.clone()) {
                continue;
            }
            let last = path[path.len() - 1];
            let step = Some(trail.len());
            trail.push((last, before));

            let reached = goals.iter().filter(|&&(edge, _)| edge == last);
            let totals = reached.map(|&(_, share)| (length + millimetres(last, share), step));
            best = totals.filter(|total| total.0 >= 0).fold(best, Ord::min);

            let onward = length + millimetres(last, 1.0);
            queue.extend(
                self.moves(&path, mode)
                    .into_iter()
                    .map(|next| Reverse((onward, next, step))),
            );
        }

        let steps = std::iter::successors(Some(best.1?), |&step| trail[step].1);
        let mut edges: Vec<&Edge> = steps.map(|step| &self.edges[trail[step].0]).collect();
        edges.reverse();
        Some((best.0 as f64 / 1000.0, edges))
    }
}
