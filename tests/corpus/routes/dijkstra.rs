//! Shortest routes, against a plain Dijkstra that knows nothing of tiles or links.
//!
//! osmium lists Andorra's roads as OPL, one object a line. Both sides get these roads with no rule
//! but `oneway`, so that they must find the same lengths.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BinaryHeap, HashMap};

use mortile::{Objective, Position, RouteOptions};

use crate::ANDORRA_OSM;
use crate::common::Folder;

const ROADS: &str = "w/highway=primary,secondary,tertiary,residential,unclassified";

/// Lengths are added up as integers, which a heap can order.
const MICROMETRES_PER_METRE: f64 = 1e6;

/// A start that reaches no more nodes than this is on an island, which a route may pass over.
const ISLAND_NODES: usize = 5000;

/// A node's ID as OPL writes it, such as `n42`.
type NodeId<'a> = &'a str;

#[derive(Default)]
struct Graph<'a> {
    positions: HashMap<NodeId<'a>, Position>,
    /// The nodes to which a car may go next, for every node of a road.
    successors: BTreeMap<NodeId<'a>, Vec<NodeId<'a>>>,
    /// The same graph as OPL, in which every road is residential.
    opl: String,
}

impl<'a> Graph<'a> {
    fn from_opl(opl: &'a str) -> Self {
        let mut graph = Self::default();
        for line in opl.lines() {
            let (id, fields) = line.split_once(' ').unwrap();
            if id.starts_with('n') {
                graph.add_node(id, fields);
            } else {
                graph.add_way(id, fields);
            }
        }
        graph
    }

    fn add_node(&mut self, id: NodeId<'a>, fields: &str) {
        let lon = field(fields, 'x');
        let lat = field(fields, 'y');

        let position = Position::new(lat.parse().unwrap(), lon.parse().unwrap());
        self.positions.insert(id, position);
        self.opl += &format!("{id} x{lon} y{lat}\n");
    }

    fn add_way(&mut self, id: &str, fields: &'a str) {
        let is_one_way = field(fields, 'T').split(',').any(|tag| tag == "oneway=yes");
        let nodes = field(fields, 'N');

        for (from, to) in nodes.split(',').zip(nodes.split(',').skip(1)) {
            self.successors.entry(from).or_default().push(to);
            let backwards = self.successors.entry(to).or_default();
            if !is_one_way {
                backwards.push(from);
            }
        }

        let oneway = if is_one_way { "yes" } else { "no" };
        self.opl += &format!("{id} Thighway=residential,oneway={oneway} N{nodes}\n");
    }

    /// About `count` nodes, spread evenly over the IDs.
    fn some_nodes(&self, count: usize) -> impl Iterator<Item = NodeId<'a>> {
        let step = self.successors.len() / count;
        self.successors.keys().copied().step_by(step)
    }

    /// The length in metres of the shortest way to each node that can be reached.
    fn distances_from(&self, start: NodeId<'a>) -> HashMap<NodeId<'a>, f64> {
        let mut distances_m = HashMap::new();
        let mut queue = BinaryHeap::from([Reverse((0_u64, start))]);

        while let Some(Reverse((micrometres, node))) = queue.pop() {
            if distances_m.contains_key(node) {
                continue;
            }
            distances_m.insert(node, micrometres as f64 / MICROMETRES_PER_METRE);

            for &next in &self.successors[node] {
                let step_m = self.positions[node].distance_to(self.positions[next]);
                let step = (step_m * MICROMETRES_PER_METRE) as u64;
                queue.push(Reverse((micrometres + step, next)));
            }
        }
        distances_m
    }
}

/// The value of the OPL field that starts with a letter.
fn field(fields: &str, letter: char) -> &str {
    fields
        .split(' ')
        .find_map(|field| field.strip_prefix(letter))
        .unwrap()
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn shortest_routes_equal_dijkstra_on_the_untiled_graph() {
    let folder = Folder::new();
    let filter = format!("tags-filter {ANDORRA_OSM} {ROADS} -o roads.opl");
    folder.tool("osmium", &filter);
    let roads = folder.text("roads.opl");
    let graph = Graph::from_opl(&roads);

    folder.write("plain.opl", &graph.opl);
    folder.tool("osmium", "cat plain.opl -o plain.osm.pbf");
    folder.ok("build plain.osm.pbf -o plain.sqlite");
    let database = folder.open("plain.sqlite");
    let mut shortest = RouteOptions::default();
    shortest.objective = Objective::Shortest;

    let mut compared = 0;
    for start in graph.some_nodes(10) {
        let distances_m = graph.distances_from(start);
        if distances_m.len() <= ISLAND_NODES {
            continue;
        }

        for goal in graph.some_nodes(17) {
            let Some(expected_m) = distances_m.get(goal) else {
                continue;
            };
            let route = database.route(graph.positions[start], graph.positions[goal], shortest);
            let ours_m = route.unwrap().distance_m;

            // Nodes are stored to 7 cm.
            let tolerance_m = 0.5 + 1e-4 * ours_m;
            assert!(
                (ours_m - expected_m).abs() < tolerance_m,
                "{start} to {goal}: {ours_m} against {expected_m}"
            );
            compared += 1;
        }
    }
    assert!(compared > 100, "only {compared} routes were compared");
}
