//! A message that has been read and checked, in the shape in which it is stored.
//!
//! Its links refer to their roads and nodes by index, and its text stays in place.
//! Shapes are decoded only on demand. That takes little time and few allocations, which matters to a
//! search through millions of links. Everything else
//! goes on to a [`RoutingTile`].

use std::ops::Range;
use std::sync::Arc;

use super::frame::Frame;
use super::regulation::read_restriction;
use super::road::read_road;
use super::{RoutingTile, format_2, format_3};
use crate::blocks::coordinates::{Cursor, Decoder};
use crate::blocks::routing::{
    Chain, Direction, GeoPiece, Heading, Link, Modes, Node, Restriction, Road,
};
use crate::error::Parsed;
use crate::geometry::grid::Point;
use crate::nds::TileId;
use crate::zserio::{DAMAGED, Reader};

/// A decoded routing tile whose text is still borrowed from its bytes.
pub(crate) struct Message<'a> {
    pub id: TileId,
    pub has_heights: bool,
    pub roads: Vec<Road<&'a str>>,
    pub nodes: Vec<Node>,
    pub links: Vec<Record>,
    /// The headings at both ends of each link. It is empty if the tile stores none.
    headings: Vec<[Heading; 2]>,
    frame: Frame,
    coordinates: Decoder<'a>,
    /// The pieces of all links.
    pieces: Vec<Piece>,
    budget: Budget,
}

/// A [`Link`] with indices that are known to be valid.
pub(crate) struct Record {
    pub road: usize,
    pub first_node: u32,
    pub count: u32,
    pub last_way: i64,
    pub ends: [usize; 2],
    pub length_cm: u32,
    pub climb_dm: [u32; 2],
    pub delay_ds: [u32; 2],
    chain: Option<Box<Chain>>,
    piece_count: u32,
    pieces: Range<usize>,
}

impl Record {
    fn is_last_piece(&self, sequence: u32) -> bool {
        sequence.checked_add(1) == Some(self.piece_count)
    }
}

struct Piece {
    sequence: u32,
    /// Where its vertices are, without the nodes at the ends of its link.
    start: Cursor,
    vertex_count: u32,
}

impl<'a> Message<'a> {
    pub fn parse(id: TileId, bytes: &'a [u8]) -> Parsed<Self> {
        let frame = Frame::of(id);
        let mut reader = Reader(bytes);
        let coordinates = Decoder::new(&mut reader, frame.grid)?;
        let has_heights = reader.flag()?;

        let mut budget = Budget::for_message(bytes);
        let strings = reader.list(Reader::string)?;
        let mut string = |reader: &mut Reader<'a>| {
            let text: &'a str = reader.item_of(&strings)?;
            budget.spend(text.len())?;
            Ok(text)
        };

        let mut previous_way = 0;
        let mut roads = reader.list(|reader| read_road(reader, &mut previous_way, &mut string))?;
        let mut nodes = read_nodes(&mut reader, &frame)?;

        let mut link_reader = LinkReader {
            frame: &frame,
            coordinates,
            roads: &roads,
            nodes: &nodes,
            pieces: Vec::with_capacity(2 * nodes.len()),
            road_index: 0,
            node_index: 0,
        };
        let mut links = reader.list(|reader| link_reader.read(reader))?;
        let LinkReader {
            coordinates,
            pieces,
            ..
        } = link_reader;
        coordinates.finish()?;

        let headings = format_2::read(&mut reader, &mut roads, &mut nodes, &mut string)?;
        if !headings.is_empty() && headings.len() != links.len() {
            return Err(DAMAGED.into());
        }
        format_3::read(&mut reader, &mut roads, &mut nodes, &mut links, &mut string)?;
        reader.finish()?;

        Ok(Self {
            id,
            has_heights,
            roads,
            nodes,
            links,
            headings,
            frame,
            coordinates,
            pieces,
            budget,
        })
    }

    /// How travel along the link with an index sets out, forward and backward. Only the home tile of
    /// a node is sure to know. `step_m` is the size of the tile's grid, and `points` is a buffer.
    pub fn headings(
        &self,
        index: usize,
        step_m: (f64, f64),
        points: &mut Vec<Point>,
    ) -> [Option<Heading>; 2] {
        if let Some(headings) = self.headings.get(index) {
            return headings.map(Some);
        }

        let link = &self.links[index];
        let mut headings = [None; 2];
        // A shape that is damaged has no heading here, and is an error for whoever needs it whole.
        let _ = self.for_each_piece(link, points, |sequence, points| {
            let is_at_end = [sequence == 0, link.is_last_piece(sequence)];
            for direction in Direction::BOTH {
                if *direction.of(&is_at_end) {
                    headings[direction as usize] = Some(Heading::along(points, direction, step_m));
                }
            }
        });
        headings
    }

    /// Decodes each piece of a link into a buffer, and visits it with its place in the sequence.
    fn for_each_piece(
        &self,
        link: &Record,
        points: &mut Vec<Point>,
        mut visit: impl FnMut(u32, &[Point]),
    ) -> Parsed<()> {
        let [start, end] = link.ends.map(|index| self.frame.vertex(&self.nodes[index]));

        let mut previous = start;
        for piece in &self.pieces[link.pieces.clone()] {
            points.clear();
            points.extend((piece.sequence == 0).then_some(start));
            self.coordinates
                .take_from(piece.start, piece.vertex_count, &mut previous, points)?;
            points.extend(link.is_last_piece(piece.sequence).then_some(end));
            visit(piece.sequence, points);
        }
        Ok(())
    }

    /// A tile of the links that have a wanted node at either end.
    pub fn into_tile(mut self, is_wanted: impl Fn(&Node) -> bool) -> Parsed<RoutingTile> {
        let mut roads: Vec<Option<Arc<Road>>> = vec![None; self.roads.len()];
        let own_road = |index: usize| Arc::new(self.roads[index].clone().into_owned());
        let mut points = Vec::new();

        let has_wanted_end = |&index: &usize| {
            let [start, end] = self.links[index].ends;
            is_wanted(&self.nodes[start]) || is_wanted(&self.nodes[end])
        };
        let wanted: Vec<usize> = (0..self.links.len()).filter(has_wanted_end).collect();

        let mut links = Vec::with_capacity(wanted.len());
        for index in wanted {
            let record = &self.links[index];
            let road = roads[record.road].get_or_insert_with(|| own_road(record.road));
            let [start, end] = record.ends.map(|index| &self.nodes[index]);
            let restriction_count = start.restrictions.len() + end.restrictions.len();
            self.budget
                .spend(restriction_count * size_of::<Arc<Restriction>>())?;

            let mut pieces = Vec::with_capacity(record.pieces.len());
            self.for_each_piece(record, &mut points, |sequence, points| {
                let points = points.to_vec();
                pieces.push(GeoPiece { sequence, points });
            })?;

            links.push(Link {
                road: road.clone(),
                first_node: record.first_node,
                count: record.count,
                last_way: record.last_way,
                ends: [start.clone(), end.clone()],
                length_cm: record.length_cm,
                climb_dm: record.climb_dm,
                delay_ds: record.delay_ds,
                chain: record.chain.as_deref().copied(),
                headings: self.headings.get(index).copied(),
                piece_count: record.piece_count,
                pieces,
            });
        }

        Ok(RoutingTile {
            id: self.id,
            has_heights: self.has_heights,
            links,
        })
    }
}

/// A guard against decompression bombs: the bytes to which a message may yet unfold. A few bytes
/// can refer to a long string or list again and again.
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

fn read_nodes(reader: &mut Reader<'_>, frame: &Frame) -> Parsed<Vec<Node>> {
    let mut previous_id = 0;
    let mut previous_point = Point::default();

    reader.list(|reader| {
        let id = reader.step(&mut previous_id)?;
        let point = frame.absolute(reader.point(&mut previous_point)?);
        Ok(Node {
            blocked: Modes(reader.byte()?),
            restrictions: reader.list(|reader| read_restriction(reader).map(Arc::new))?,
            ..Node::plain(id, point)
        })
    })
}

struct LinkReader<'a, 'bytes> {
    frame: &'a Frame,
    coordinates: Decoder<'bytes>,
    roads: &'a [Road<&'bytes str>],
    nodes: &'a [Node],
    pieces: Vec<Piece>,
    /// The indices from which the next steps are counted.
    road_index: usize,
    node_index: i64,
}

impl LinkReader<'_, '_> {
    #[inline]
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
            delay_ds: [0; 2],
            chain: self.read_chain(reader)?,
            piece_count: reader.u32()?,
            pieces: 0..0,
        };
        record.pieces = self.read_pieces(reader, &record)?;
        Ok(record)
    }

    #[inline]
    fn read_node_index(&mut self, reader: &mut Reader<'_>) -> Parsed<usize> {
        let index = reader.step(&mut self.node_index)? as usize;
        if index >= self.nodes.len() {
            return Err(DAMAGED.into());
        }
        Ok(index)
    }

    #[inline]
    fn read_chain(&self, reader: &mut Reader<'_>) -> Parsed<Option<Box<Chain>>> {
        if !reader.flag()? {
            return Ok(None);
        }

        let mut previous = Point::default();
        let ends = [reader.point(&mut previous)?, reader.point(&mut previous)?];
        Ok(Some(Box::new(Chain {
            ends: ends.map(|end| self.frame.absolute(end)),
            before_cm: reader.u32()?,
            total_cm: reader.u32()?,
        })))
    }

    #[inline]
    fn read_pieces(&mut self, reader: &mut Reader<'_>, link: &Record) -> Parsed<Range<usize>> {
        let first_piece = self.pieces.len();
        for _piece in 0..reader.length()? {
            let sequence = reader.u32()?;
            let vertex_count = reader.u32()?;

            let node_count = u32::from(sequence == 0) + u32::from(link.is_last_piece(sequence));
            if vertex_count < 2 - node_count {
                return Err(DAMAGED.into());
            }
            self.pieces.push(Piece {
                sequence,
                start: self.coordinates.skip(vertex_count)?,
                vertex_count,
            });
        }
        Ok(first_piece..self.pieces.len())
    }
}
