//! Encodes a routing tile as its message, with tables of roads and nodes and delta-encoded
//! references to them.

use rustc_hash::FxHashMap;

use super::frame::Frame;
use super::regulation::{usual_restrictions, write_restriction};
use super::road::write_road;
use super::{RoutingTile, format_2, format_3};
use crate::blocks::coordinates::Encoder;
use crate::blocks::routing::{Chain, GeoPiece, Link, Node, Road};
use crate::geometry::grid::Point;
use crate::zserio::{Strings, Writer};

impl RoutingTile {
    /// Encodes the tile. The message starts with the tables that its later parts fill, so it is
    /// written back to front.
    pub fn encode(&self) -> Vec<u8> {
        let frame = Frame::of(self.id);
        let mut links = LinkWriter::new(&frame);
        links.writer.size(self.links.len());
        for link in &self.links {
            links.write(link);
        }

        let mut strings = Strings::new();
        let mut string = |writer: &mut Writer, text| writer.size(strings.index(text));

        let mut tables = Writer::default();
        let mut previous_way = 0;
        tables.list(&links.roads, |writer, road| {
            write_road(writer, road, &mut previous_way, &mut string);
        });
        write_nodes(&mut tables, &links.nodes, &frame);

        // The message ends with the last format that has something to say.
        let (roads, nodes) = (&links.roads, &links.nodes);
        let mut extension = Writer::default();
        let needs_format_3 = format_3::is_needed(roads, nodes, &self.links);
        if needs_format_3 || format_2::is_needed(roads, nodes, &self.links) {
            format_2::write(&mut extension, roads, nodes, &self.links, &mut string);
        }
        if needs_format_3 {
            format_3::write(&mut extension, roads, nodes, &self.links, &mut string);
        }

        let mut head = links.coordinates.finish();
        head.byte(frame.grid.shift as u8);
        head.byte(self.has_heights.into());
        strings.write(&mut head);
        [head.0, tables.0, links.writer.0, extension.0].concat()
    }
}

fn write_nodes(writer: &mut Writer, nodes: &[&Node], frame: &Frame) {
    let mut previous_id = 0;
    let mut previous_point = Point::default();

    writer.list(nodes, |writer, node| {
        writer.step(node.id, &mut previous_id);
        writer.point(frame.offset(node.point), &mut previous_point);
        writer.byte(node.blocked.0);

        writer.list(&usual_restrictions(node), |writer, restriction| {
            write_restriction(writer, restriction);
        });
    });
}

/// Writes links, and gathers their roads, nodes and vertices in the order of first use.
struct LinkWriter<'a> {
    frame: &'a Frame,
    writer: Writer,
    coordinates: Encoder,
    roads: Vec<&'a Road>,
    nodes: Vec<&'a Node>,
    node_indices: FxHashMap<(i64, Point), i64>,
    previous_node_index: i64,
}

impl<'a> LinkWriter<'a> {
    fn new(frame: &'a Frame) -> Self {
        Self {
            frame,
            writer: Writer::default(),
            coordinates: Encoder::new(frame.grid),
            roads: Vec::new(),
            nodes: Vec::new(),
            node_indices: FxHashMap::default(),
            previous_node_index: 0,
        }
    }

    fn write(&mut self, link: &'a Link) {
        self.write_road_step(&link.road);
        self.writer.unsigned(link.first_node.into());
        self.writer.unsigned(link.count.into());
        let mut first_way = link.road.way;
        self.writer.step(link.last_way, &mut first_way);
        for node in &link.ends {
            self.write_node_step(node);
        }

        self.writer.unsigned(link.length_cm.into());
        for climb_dm in link.climb_dm {
            self.writer.unsigned(climb_dm.into());
        }
        self.writer.byte(link.chain.is_some().into());
        if let Some(chain) = link.chain {
            self.write_chain(chain);
        }
        self.write_pieces(link);
    }

    /// Writes the step to a link's road. The links of a road follow each other, so it is the last
    /// road or a new one.
    fn write_road_step(&mut self, road: &'a Road) {
        let is_same = |&last: &&Road| std::ptr::eq(last, road) || last == road;
        if self.roads.last().is_some_and(is_same) {
            self.writer.size(0);
        } else {
            self.writer.size(usize::from(!self.roads.is_empty()));
            self.roads.push(road);
        }
    }

    fn write_node_step(&mut self, node: &'a Node) {
        let next_index = self.nodes.len() as i64;
        let entry = self.node_indices.entry((node.id, node.point));
        let index = *entry.or_insert(next_index);
        if index == next_index {
            self.nodes.push(node);
        }
        self.writer.step(index, &mut self.previous_node_index);
    }

    fn write_chain(&mut self, chain: Chain) {
        let mut previous = Point::default();
        for end in chain.ends {
            self.writer.point(self.frame.offset(end), &mut previous);
        }
        self.writer.unsigned(chain.before_cm.into());
        self.writer.unsigned(chain.total_cm.into());
    }

    fn write_pieces(&mut self, link: &Link) {
        self.writer.unsigned(link.piece_count.into());
        self.writer.size(link.pieces.len());

        let mut previous = self.frame.vertex(&link.ends[0]);
        for GeoPiece { sequence, points } in &link.pieces {
            let starts_at_node = *sequence == 0;
            let ends_at_node = sequence.checked_add(1) == Some(link.piece_count);
            let end = points.len() - usize::from(ends_at_node);
            let stored = &points[usize::from(starts_at_node)..end];

            self.writer.unsigned((*sequence).into());
            self.writer.size(stored.len());
            self.coordinates.put(stored, &mut previous);
        }
    }
}
