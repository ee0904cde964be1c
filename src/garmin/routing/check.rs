//! Checking the roads of a tile. The RGN, the NET and the NOD each describe them, and must agree:
//! every pointer meets a record, every direct arc has its reverse, and every road's line passes its
//! nodes.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::{Arc, Graph, GraphNode, GraphRoad, Vertex, arcs, limits, net, nod};
use crate::garmin::breaches::Breaches;
use crate::garmin::bytes::{Bytes, Reader};
use crate::garmin::vector::lbl::POINTER;
use crate::garmin::vector::{ElementNumber, Targets, TileFiles};
use crate::garmin::{FormatError, subfile};

/// A line of the RGN that is a road, or that has a type which only roads may have.
pub(in crate::garmin) struct DrawnLine {
    /// Its pointer into the NET.
    pub road: Option<usize>,
    pub number: ElementNumber,
    pub level: usize,
    /// These are given only on a level of 24 bits.
    pub vertices: Vec<Vertex>,
}

/// Reads the roads of a tile, and notes their faults. What is damaged is left out of the result.
pub(in crate::garmin) fn read_and_check(
    files: TileFiles<'_>,
    lines: Vec<DrawnLine>,
    targets: &Targets,
    breaches: &mut Breaches,
) -> Graph {
    let mut graph = Graph::default();
    let mut lines_of_roads: BTreeMap<usize, Vec<DrawnLine>> = BTreeMap::new();
    for line in lines {
        match line.road {
            Some(road) => lines_of_roads.entry(road).or_default().push(line),
            None => breaches.require(
                files.nod.is_none(),
                "a line that is no road has the type of one, which can make routes near it fail",
            ),
        }
    }

    let Some(net) = files.net.map(|net| Bytes::new(net, "NET")) else {
        let needs_net = !lines_of_roads.is_empty() || files.nod.is_some();
        breaches.require(!needs_net, "the tile has roads, but no NET");
        return graph;
    };
    let checked = check_net(&mut graph, net, lines_of_roads, targets, breaches);
    if breaches.unless_damaged(checked).is_none() {
        return Graph::default();
    }

    let Some(nod) = files.nod.map(|nod| Bytes::new(nod, "NOD")) else {
        let needs_nod = graph.roads.values().any(|road| road.nod_offset.is_some());
        breaches.require(!needs_nod, "the tile has routable roads, but no NOD");
        return graph;
    };
    let checked = check_nod(&mut graph, nod, breaches);
    if breaches.unless_damaged(checked).is_none() {
        graph.nodes.clear();
    }
    graph
}

fn check_net(
    graph: &mut Graph,
    net: Bytes<'_>,
    lines_of_roads: BTreeMap<usize, Vec<DrawnLine>>,
    targets: &Targets,
    breaches: &mut Breaches,
) -> Result<(), FormatError> {
    graph.read_roads(net, lines_of_roads.keys().copied(), &targets.localities)?;
    let shift = net::header::POINTER_SHIFT.read(net)? as u32;
    let size = net::header::ROADS.read(net)?.data.len();
    let unshifted_size = size.checked_shr(shift).unwrap_or(0);
    breaches.limit(
        unshifted_size,
        limits::NET_BYTES,
        "bytes of roads in the NET",
    );

    for (road, lines) in graph.roads.values_mut().zip(lines_of_roads.into_values()) {
        for &label in &road.labels {
            targets.check_label(label, breaches);
        }
        targets.check_address(road.city, road.postcode, breaches);
        join_lines(road, lines, breaches);
    }

    for record in net::header::BY_NAME.read(net)? {
        let pointer = Reader::new(record).unsigned(3)?;
        let road = graph.roads.get(&(pointer & POINTER));
        breaches.require(
            road.is_some_and(|road| pointer >> net::PLACE_SHIFT < road.labels.len()),
            "the NET lists a name that no road has",
        );
    }
    Ok(())
}

/// Checks that a road lists just the lines that point to it, and gives it their vertices.
fn join_lines(road: &mut GraphRoad, mut lines: Vec<DrawnLine>, breaches: &mut Breaches) {
    let places: FxHashMap<ElementNumber, usize> = road.lines.iter().copied().zip(0..).collect();
    let are_listed = lines.iter().all(|line| places.contains_key(&line.number));
    if !are_listed || lines.len() != road.lines.len() {
        return breaches.note("a road in the NET does not list the lines that point to it");
    }
    lines.sort_unstable_by_key(|line| places[&line.number]);
    breaches.require(
        lines.is_sorted_by_key(|line| line.level),
        "a road in the NET does not list its lines level by level",
    );

    // Each line starts where the one before ends.
    for line in lines {
        let shared = usize::from(!road.vertices.is_empty());
        road.vertices.extend(line.vertices.into_iter().skip(shared));
    }
    // No flag marks the last vertex. If it seems to have one, a last move of no length has been
    // taken for padding. mkgmap writes such moves.
    if let Some(first) = road.vertices.first_mut() {
        first.is_stop = true;
    }
    if let Some(last) = road.vertices.pop() {
        road.vertices.extend(last.is_stop.then_some(last));
        road.vertices.push(Vertex {
            is_stop: true,
            ..last
        });
    }
}

fn check_nod(
    graph: &mut Graph,
    nod: Bytes<'_>,
    breaches: &mut Breaches,
) -> Result<(), FormatError> {
    if nod.data.len() > limits::NOD_BYTES {
        return Err(FormatError::new(
            "the NOD has 16 MiB or more, which its pointers cannot reach",
        ));
    }
    graph.read_nodes(nod)?;

    for &(offset, attributes) in &graph.rows {
        match graph.roads.get_mut(&offset) {
            Some(road) => breaches.require(
                *road.attributes.get_or_insert(attributes) == attributes
                    && attributes.is_one_way == road.is_one_way,
                "the NET and the centres of the NOD differ in a road's attributes",
            ),
            None => breaches.note("the NOD names a road that the NET lacks"),
        }
    }

    let mut check = Check::new(graph, breaches);
    check.roads(nod::header::ROADS.read(nod)?)?;
    for (&offset, node) in &graph.nodes {
        check.arcs(offset, node);
        check.restrictions(offset, node);
    }
    check.boundary(nod::header::BOUNDARY.span.read(nod)?, 0)?;
    if subfile::HEADER_SIZE.read(nod)? >= nod::header::SIZE {
        check.boundary(nod::header::MAJOR_BOUNDARY.read(nod)?, 1)?;
        check.ranks(nod)?;
    }
    Ok(())
}

/// The checks of a graph that has been read.
struct Check<'a> {
    graph: &'a Graph,
    breaches: &'a mut Breaches,
    /// Each direct arc, by its node, its road and whether it leads forward.
    direct: FxHashMap<(usize, usize, bool), &'a Arc>,
    /// The place of each node along each road, by the node and the road.
    places: FxHashMap<(usize, usize), usize>,
}

impl<'a> Check<'a> {
    fn new(graph: &'a Graph, breaches: &'a mut Breaches) -> Self {
        let mut direct = FxHashMap::default();
        for (&offset, node) in &graph.nodes {
            for arc in node.arcs.iter().filter(|arc| arc.is_direct()) {
                let earlier = direct.insert((offset, arc.road, arc.is_forward), arc);
                breaches.require(earlier.is_none(), "a road passes a node twice");
            }
        }

        Self {
            graph,
            breaches,
            direct,
            places: FxHashMap::default(),
        }
    }

    /// Checks the NOD's record of each road, which says where it starts and which stops are nodes.
    fn roads(&mut self, section: Bytes<'_>) -> Result<(), FormatError> {
        let mut unread = section.data.len();

        for (&offset, road) in &self.graph.roads {
            let Some(start) = road.nod_offset else {
                continue;
            };
            let record = &mut Reader::new(section.skip(start)?);
            let flags = record.u8()?;
            let first_node = record.unsigned(3)?;
            let count = record.unsigned(2)?;
            let bits = record.bytes(count.div_ceil(8))?.data;
            let are_nodes = (0..count).map(|stop| bits[stop / 8] >> (stop % 8) & 1 == 1);

            let overlap = || FormatError::new("the NOD's records of two roads overlap");
            unread = unread.checked_sub(6 + bits.len()).ok_or_else(overlap)?;
            self.breaches.require(
                (road.attributes)
                    .is_some_and(|it| [it.speed, it.class] == [flags >> 1 & 7, flags >> 4 & 7]),
                "a road's record in the NOD differs from its centres in its class or speed",
            );
            let nodes = self.follow(offset, first_node);
            self.stops(road, &nodes, &are_nodes.collect::<Vec<bool>>());
        }
        Ok(())
    }

    /// Follows a road's direct arcs from its first node, and returns the positions of its nodes.
    fn follow(&mut self, road: usize, first_node: usize) -> Vec<[i32; 2]> {
        let mut positions = Vec::new();
        let mut next = Some(first_node);

        while let Some(offset) = next
            && let Some(node) = self.graph.nodes.get(&offset)
            && self
                .places
                .insert((offset, road), positions.len())
                .is_none()
        {
            positions.push(node.position);
            next = self.direct.get(&(offset, road, true)).map(|arc| arc.target);
        }
        self.breaches
            .limit(positions.len(), limits::NODES_OF_A_ROAD, "nodes on a road");
        positions
    }

    /// Checks that a road's stops are the same in all three subfiles.
    fn stops(&mut self, road: &GraphRoad, nodes: &[[i32; 2]], are_nodes: &[bool]) {
        let node_count = are_nodes.iter().filter(|&&is_node| is_node).count();
        if node_count != nodes.len() {
            return self
                .breaches
                .note("a road's arcs do not lead through all its nodes");
        }
        self.breaches.require(
            road.inner_stops
                .is_none_or(|count| count + 2 == are_nodes.len()),
            "the NET and the NOD differ in the count of a road's stops",
        );
        if road.vertices.is_empty() {
            return;
        }

        let stops = road.vertices.iter().filter(|vertex| vertex.is_stop);
        let drawn = stops
            .clone()
            .zip(are_nodes)
            .filter(|&(_, &is_node)| is_node);
        self.breaches.require(
            stops.count() == are_nodes.len() && drawn.map(|(stop, _)| &stop.position).eq(nodes),
            "a road's line does not have its stops at its nodes",
        );
    }

    fn arcs(&mut self, offset: usize, node: &GraphNode) {
        for arc in &node.arcs {
            let [from, to] = [offset, arc.target].map(|node| self.places.get(&(node, arc.road)));
            let Some((from, to)) = from.zip(to) else {
                self.breaches.note("an arc leads to no node of its road");
                continue;
            };
            self.breaches.require(
                from != to && (from < to) == arc.is_forward,
                "an arc leads the wrong way along its road",
            );

            let reverse = self.direct.get(&(arc.target, arc.road, !arc.is_forward));
            let is_reverse = |other: &&Arc| other.target == offset && other.ticks == arc.ticks;
            self.breaches.require(
                !arc.is_direct() || reverse.is_some_and(is_reverse),
                "an arc has no reverse of the same length",
            );
        }
    }

    fn restrictions(&mut self, offset: usize, node: &GraphNode) {
        // mkgmap repeats a node where a path passes one twice. That ban binds nobody, and does no
        // harm.
        let has_arc = |(&[from, to], &road): (&[usize; 2], &usize)| {
            let both_ways =
                [true, false].map(|is_forward| self.direct.get(&(from, road, is_forward)));
            (from == to && self.graph.nodes.contains_key(&to))
                || both_ways.iter().flatten().any(|arc| arc.target == to)
        };

        for restriction in &node.restrictions {
            let mut path = restriction.nodes.array_windows().zip(&restriction.roads);
            self.breaches.require(
                restriction.via_nodes().contains(&offset) && path.all(has_arc),
                "a restriction is no path of arcs through its node",
            );
        }
    }

    /// Checks a list of the boundary nodes from some class up.
    fn boundary(&mut self, section: Bytes<'_>, least_class: u8) -> Result<(), FormatError> {
        let mut listed = Vec::new();
        let records = &mut Reader::new(section);
        while !records.is_at_end() {
            let position = [records.signed(3)? as i32, records.signed(3)? as i32];
            listed.push((position, records.unsigned(3)?));
        }
        let is_sorted = listed.is_sorted_by_key(|&(position, _)| position);
        self.breaches
            .require(is_sorted, "the boundary nodes are not in order");

        let nodes = self.graph.nodes.iter();
        let flagged = nodes.filter(|(_, node)| node.is_boundary && node.class >= least_class);
        let flagged: BTreeSet<_> = flagged
            .map(|(&offset, node)| (node.position, offset))
            .collect();
        self.breaches.require(
            flagged == BTreeSet::from_iter(listed),
            "a list of boundary nodes differs from the nodes themselves",
        );
        Ok(())
    }

    /// Checks the header's sizes of the ranks, and the class and rank of each node.
    fn ranks(&mut self, nod: Bytes<'_>) -> Result<(), FormatError> {
        let Graph {
            roads,
            nodes,
            centre_ends,
            ..
        } = self.graph;

        let mut ends: Vec<usize> = Vec::new();
        for field in nod::header::RANK_SIZES {
            ends.push(ends.last().unwrap_or(&0).saturating_add(field.read(nod)?));
        }
        let is_between_centres = |end: &usize| *end == 0 || centre_ends.binary_search(end).is_ok();
        if ends.last() != centre_ends.last().or(Some(&0)) || !ends.iter().all(is_between_centres) {
            let problem =
                "the NOD's sizes of the ranks do not fit its centres, which can hang BaseCamp";
            self.breaches.note(problem);
            return Ok(());
        }

        for (offset, node) in nodes {
            let own_roads = node.arcs.chunk_by(|a, b| a.road == b.road);
            let class_of = |arcs: &[Arc]| Some(roads.get(&arcs[0].road)?.attributes?.class);
            let mut classes: Vec<u8> = own_roads.filter_map(class_of).collect();

            let rank = usize::from(arcs::rank(&mut classes));
            self.breaches.require(
                ends.partition_point(|end| end <= offset) == rank
                    && classes
                        .iter()
                        .max()
                        .is_none_or(|&class| class == node.class),
                "a node's class or rank is not that of its roads",
            );
        }
        Ok(())
    }
}
