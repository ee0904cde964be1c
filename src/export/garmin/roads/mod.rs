//! Turning the routing block into the roads of one tile of a routable map.
//!
//! 1. The [`stretches`] of the links are read, and each gets its [`look`] from the display block.
//! 2. They are [`cut`] at the tile's edges, in the same places as in the tile beyond.
//! 3. They become a [`graph`] on the grid of map units, with Garmin's [`attributes`].
//! 4. Its links get their [`addresses`] and rounded [`lengths`], and sharp [`angles`] between them
//!    are spread.
//! 5. Turn restrictions and barriers become [`bans`].
//! 6. Links that are alike are joined into [`chains`], which are the roads. Each is given ranges of
//!    house [`numbers`].
//!
//! A tile is made without knowing its neighbours, so the memory does not grow with the map.

mod addresses;
mod angles;
mod attributes;
mod bans;
mod chains;
mod cut;
mod graph;
mod lengths;
mod look;
mod numbers;
mod stretches;
mod strokes;

pub(super) use graph::SPECIAL_TYPES;
pub(super) use look::{DisplayLine, Look};

use self::graph::Graph;
use super::gazetteer::Gazetteer;
use super::job::Job;
use super::sheet::Sheet;
use crate::blocks::routing::DirectedLink;
use crate::error::Result;
use crate::garmin::routing::{self, Network, Restriction, Road};
use crate::garmin::tre::MAP_UNIT;
use crate::garmin::vector::{Code, Element, UNIT_BITS};
use crate::geometry::grid::Point;
use crate::geometry::simplify::simplify;
use crate::nds::Rect;
use crate::union_find::UnionFind;

/// The network of a tile, and how its roads are drawn.
pub(super) struct Roads {
    pub network: Network,
    lines: Vec<Line>,
    /// How many restrictions the format cannot hold.
    pub lost_restrictions: usize,
}

/// The line of a road.
struct Line {
    code: Code,
    /// The resolution of the coarsest level that shows it.
    bits: u8,
    /// In map units.
    vertices: Vec<Point>,
    /// For each vertex, whether it is a stop.
    stops: Vec<bool>,
}

impl Roads {
    /// Makes the roads of a box, unless it has more nodes on one spot than can be moved apart.
    /// `display` has the box's lines that may be roads.
    pub fn prepare(
        job: &Job<'_>,
        rect: Rect,
        display: Vec<DisplayLine>,
        gazetteer: &Gazetteer,
    ) -> Result<Option<Self>> {
        let (routable, closed) = stretches::read(job, rect, display)?;
        let mut stretches = cut::cut(routable, rect, job.options.boundary.as_ref());
        stretches.extend(closed);
        let Some(mut graph) = Graph::new(stretches, rect) else {
            return Ok(None);
        };

        attributes::raise_connectors(&mut graph);
        addresses::assign(&mut graph, gazetteer);
        lengths::round(&mut graph);
        angles::spread(&mut graph);
        graph.add_cycle_twins();
        job.database.cancel_token().check()?;
        Ok(Some(Self::of(&graph, gazetteer)))
    }

    fn of(graph: &Graph, gazetteer: &Gazetteer) -> Self {
        let chains = chains::find(graph);
        let mut road_of_link = vec![0; graph.links.len()];
        for (road, chain) in chains.iter().enumerate() {
            for directed in chain {
                road_of_link[directed.link as usize] = road;
            }
        }

        let assembled = chains.iter().map(|chain| assemble(graph, chain, gazetteer));
        let (mut roads, lines): (Vec<Road>, Vec<Line>) = assembled.unzip();
        list_one_of_each_street(&mut roads, graph, &road_of_link);

        let bans = bans::find(graph);
        let road_of = |directed: &DirectedLink| road_of_link[directed.link as usize];
        let restrictions = bans.paths.into_iter().map(|(path, banned)| Restriction {
            nodes: graph.nodes_along(&path),
            roads: path.iter().map(road_of).collect(),
            exempt: !banned,
        });
        Self {
            network: Network {
                nodes: graph.nodes.iter().map(|node| node.placed).collect(),
                roads,
                restrictions: restrictions.collect(),
                drives_on_left: graph.drives_on_left(),
            },
            lines,
            lost_restrictions: bans.lost.len(),
        }
    }

    /// The lines of the roads on one level.
    pub fn elements(&self, sheet: &Sheet<'_>) -> Vec<Element> {
        let mut elements = Vec::new();
        for (index, (line, road)) in self.lines.iter().zip(&self.network.roads).enumerate() {
            let (points, stops) = match sheet.bits {
                UNIT_BITS => (line.vertices.clone(), &line.stops[..]),
                bits if bits >= line.bits => (generalised(&line.vertices, sheet), &[][..]),
                _ => continue,
            };

            let vertices: Vec<[i32; 2]> = points.iter().map(|point| [point.x, point.y]).collect();
            if vertices.len() > 1 {
                let element = Element::of_road(index, road.attributes, line.code, &vertices, stops);
                elements.push(element);
            }
        }
        elements
    }
}

/// A line on a coarser level. It may shrink to a point.
fn generalised(vertices: &[Point], sheet: &Sheet<'_>) -> Vec<Point> {
    let snap =
        |point: &Point| sheet.nearest(i64::from(point.x) * MAP_UNIT, i64::from(point.y) * MAP_UNIT);
    let snapped: Vec<Point> = vertices.iter().map(snap).collect();

    let mut points = simplify(&snapped, sheet.tolerance());
    points.dedup();
    points
}

/// Makes the road of a chain of links.
fn assemble(graph: &Graph, chain: &[DirectedLink], gazetteer: &Gazetteer) -> (Road, Line) {
    let first = graph.link(chain[0]);
    let mut road = Road {
        labels: first.look.labels.clone(),
        attributes: first.attributes,
        address: first.address.clone(),
        nodes: graph.nodes_along(chain),
        stops: vec![true],
        ..Road::default()
    };
    let (code, bits) = first.type_and_bits();
    let mut line = Line {
        code,
        bits,
        vertices: vec![graph.nodes[road.nodes[0]].point()],
        stops: vec![true],
    };

    for &directed in chain {
        let link = graph.link(directed);
        road.links.push(routing::Link {
            length_m: link.length_m,
            ticks: link.ticks,
            bearings: [directed, directed.reversed()].map(|it| graph.bearing(it)),
        });

        let street = gazetteer.streets.get(&link.look.street);
        let known = street.map_or(&[][..], |street| street.numbers_in(&link.address.city));
        for stretch in numbers::divide(link.vertices(directed.direction), &link.houses, known) {
            line.vertices.extend(&stretch.vertices[1..]);
            line.stops.resize(line.vertices.len() - 1, false);
            line.stops.push(true);
            road.stops.push(false);
            road.numbers.push(stretch.sides);
        }
        // The last of those stops is the link's end.
        road.stops.pop();
        road.stops.push(true);
    }
    (road, line)
}

/// Says which roads a search lists. To keep its hits few, those are only one of the connected roads
/// that share their names and address, but all that have house numbers.
fn list_one_of_each_street(roads: &mut [Road], graph: &Graph, road_of_link: &[usize]) {
    let mut streets = UnionFind::of(roads.len());
    for node in &graph.nodes {
        let mut met: Vec<usize> = Vec::new();
        for directed in &node.outgoing {
            let road = road_of_link[directed.link as usize];
            let name_of = |index: usize| (&roads[index].labels, &roads[index].address);
            match met.iter().find(|&&other| name_of(other) == name_of(road)) {
                Some(&other) => streets.union(other, road),
                None => met.push(road),
            }
        }
    }

    for street in streets.into_sets() {
        for &index in &street {
            let road = &mut roads[index];
            road.is_listed = road.numbers.iter().flatten().any(Option::is_some);
        }
        if !street.iter().any(|&index| roads[index].is_listed) {
            roads[street[0]].is_listed = true;
        }
    }
}
