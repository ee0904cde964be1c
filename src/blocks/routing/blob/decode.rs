//! From a message to its tile.
//!
//! The extension comes last but completes the roads and nodes, so the links are first read as
//! [`Record`]s with indices, and get their roads and nodes at the end.

use std::sync::Arc;

use super::frame::Frame;
use super::road::read_road;
use super::{RoutingTile, extension};
use crate::blocks::coordinates::Decoder;
use crate::blocks::routing::{Chain, GeoPiece, Link, Modes, Node, Restriction, Road};
use crate::blocks::zserio::{DAMAGED, Reader};
use crate::error::Parsed;
use crate::nds::TileId;
use crate::nds::grid::Point;

impl RoutingTile {
    pub fn decode(id: TileId, message: &[u8]) -> Parsed<Self> {
        let frame = Frame::of(id);
        let mut reader = Reader(message);
        let coordinates = Decoder::new(&mut reader, frame.grid)?;
        let has_heights = read_flag(&mut reader)?;

        let mut budget = Budget::for_message(message);
        let strings = reader.list(Reader::string)?;
        let mut string = |reader: &mut Reader<'_>| {
            let text: &str = reader.item_of(&strings)?;
            budget.spend(text.len())?;
            Ok(text.to_owned())
        };

        let mut previous_way = 0;
        let mut roads = reader.list(|reader| read_road(reader, &mut previous_way, &mut string))?;
        let mut nodes = read_nodes(&mut reader, &frame)?;

        let mut links = LinkReader {
            frame: &frame,
            coordinates,
            roads: &roads,
            nodes: &nodes,
            road_index: 0,
            node_index: 0,
        };
        let records = reader.list(|reader| links.read(reader))?;
        links.coordinates.finish()?;

        let headings = extension::read(&mut reader, &mut roads, &mut nodes, &mut string)?;
        reader.finish()?;

        let mut links = assemble(records, roads, &nodes, &mut budget)?;
        if !headings.is_empty() && headings.len() != links.len() {
            return Err(DAMAGED.into());
        }
        for (link, headings) in links.iter_mut().zip(headings) {
            link.headings = Some(headings);
        }

        Ok(Self {
            id,
            has_heights,
            links,
        })
    }
}

/// The bytes to which a message may yet unfold. A few bytes can refer to a long string or list
/// again and again.
struct Budget(usize);

impl Budget {
    const BASE_BYTES: usize = 1 << 20;
    const PER_BYTE: usize = 64;

    const fn for_message(message: &[u8]) -> Self {
        Self(Self::BASE_BYTES + Self::PER_BYTE * message.len())
    }

    fn spend(&mut self, bytes: usize) -> Parsed<()> {
        self.0 = self.0.checked_sub(bytes).ok_or(DAMAGED)?;
        Ok(())
    }
}

fn read_flag(reader: &mut Reader<'_>) -> Parsed<bool> {
    reader.item_of(&[false, true]).copied()
}

fn read_nodes(reader: &mut Reader<'_>, frame: &Frame) -> Parsed<Vec<Node>> {
    let mut previous_id = 0;
    let mut previous_point = Point::default();

    reader.list(|reader| {
        Ok(Node {
            id: reader.step(&mut previous_id)?,
            point: frame.absolute(reader.point(&mut previous_point)?),
            blocked: Modes(reader.byte()?),
            restrictions: reader.list(read_restriction)?,
            landmark: None,
        })
    })
}

fn read_restriction(reader: &mut Reader<'_>) -> Parsed<Arc<Restriction>> {
    let restriction = Restriction {
        modes: Modes(reader.byte()?),
        only: read_flag(reader)?,
        ways: reader.list(Reader::signed)?,
        directions: None,
    };
    if restriction.ways.len() < 2 {
        return Err(DAMAGED.into());
    }
    Ok(Arc::new(restriction))
}

/// A [`Link`] with checked indices in place of its road and nodes.
struct Record {
    road: usize,
    first_node: u32,
    count: u32,
    last_way: i64,
    ends: [usize; 2],
    length_cm: u32,
    climb_dm: [u32; 2],
    chain: Option<Chain>,
    piece_count: u32,
    pieces: Vec<GeoPiece>,
}

fn assemble(
    records: Vec<Record>,
    roads: Vec<Road>,
    nodes: &[Node],
    budget: &mut Budget,
) -> Parsed<Vec<Link>> {
    let roads: Vec<Arc<Road>> = roads.into_iter().map(Arc::new).collect();

    let mut links = Vec::with_capacity(records.len());
    for record in records {
        let [start, end] = record.ends.map(|index| &nodes[index]);
        let restriction_count = start.restrictions.len() + end.restrictions.len();
        budget.spend(restriction_count * size_of::<Arc<Restriction>>())?;

        links.push(Link {
            road: roads[record.road].clone(),
            first_node: record.first_node,
            count: record.count,
            last_way: record.last_way,
            ends: [start.clone(), end.clone()],
            length_cm: record.length_cm,
            climb_dm: record.climb_dm,
            chain: record.chain,
            headings: None,
            piece_count: record.piece_count,
            pieces: record.pieces,
        });
    }
    Ok(links)
}

struct LinkReader<'a> {
    frame: &'a Frame,
    coordinates: Decoder<'a>,
    roads: &'a [Road],
    nodes: &'a [Node],
    /// The indices from which the next steps are counted.
    road_index: usize,
    node_index: i64,
}

impl LinkReader<'_> {
    fn read(&mut self, reader: &mut Reader<'_>) -> Parsed<Record> {
        self.road_index = self.road_index.saturating_add(reader.unsigned()? as usize);
        let mut first_way = self.roads.get(self.road_index).ok_or(DAMAGED)?.way;

        let mut record = Record {
            road: self.road_index,
            first_node: reader.u32()?,
            count: reader.u32()?,
            last_way: reader.step(&mut first_way)?,
            ends: [self.read_node_index(reader)?, self.read_node_index(reader)?],
            length_cm: reader.u32()?,
            climb_dm: [reader.u32()?, reader.u32()?],
            chain: self.read_chain(reader)?,
            piece_count: reader.u32()?,
            pieces: Vec::new(),
        };
        record.pieces = self.read_pieces(reader, &record)?;
        Ok(record)
    }

    fn read_node_index(&mut self, reader: &mut Reader<'_>) -> Parsed<usize> {
        let index = reader.step(&mut self.node_index)? as usize;
        if index >= self.nodes.len() {
            return Err(DAMAGED.into());
        }
        Ok(index)
    }

    fn read_chain(&self, reader: &mut Reader<'_>) -> Parsed<Option<Chain>> {
        if !read_flag(reader)? {
            return Ok(None);
        }

        let mut previous = Point::default();
        let ends = [reader.point(&mut previous)?, reader.point(&mut previous)?];
        Ok(Some(Chain {
            ends: ends.map(|end| self.frame.absolute(end)),
            before_cm: reader.u32()?,
            total_cm: reader.u32()?,
        }))
    }

    fn read_pieces(&mut self, reader: &mut Reader<'_>, link: &Record) -> Parsed<Vec<GeoPiece>> {
        let [start, end] = link.ends.map(|index| self.frame.vertex(&self.nodes[index]));
        let mut previous = start;

        reader.list(|reader| {
            let sequence = reader.u32()?;
            let stored_count = reader.u32()?;

            let likely_count = (stored_count as usize).min(reader.remaining()) + 2;
            let mut points = Vec::with_capacity(likely_count);
            if sequence == 0 {
                points.push(start);
            }
            self.coordinates
                .take(stored_count, &mut previous, &mut points)?;
            if sequence.checked_add(1) == Some(link.piece_count) {
                points.push(end);
            }

            if points.len() < 2 {
                return Err(DAMAGED.into());
            }
            Ok(GeoPiece { sequence, points })
        })
    }
}
