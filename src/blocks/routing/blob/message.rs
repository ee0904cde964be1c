//! A message that has been read and checked, in the shape in which it is stored.
//!
//! Its links refer to their roads, nodes and points by index, and its text stays in place. That
//! takes few allocations, which matters to a search through millions of links. Everything else
//! goes on to a [`RoutingTile`].

use std::ops::Range;
use std::sync::Arc;

use super::frame::Frame;
use super::regulation::read_restriction;
use super::road::read_road;
use super::{RoutingTile, format_2, format_3};
use crate::blocks::coordinates::Decoder;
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
    shapes: Shapes,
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
    chain: Option<Chain>,
    piece_count: u32,
    pieces: Range<usize>,
}

/// The pieces of all links, and the points of all pieces.
#[derive(Default)]
struct Shapes {
    pieces: Vec<Piece>,
    points: Vec<Point>,
}

struct Piece {
    sequence: u32,
    points: Range<usize>,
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
            shapes: Shapes::default(),
            road_index: 0,
            node_index: 0,
        };
        let mut links = reader.list(|reader| link_reader.read(reader))?;
        link_reader.coordinates.finish()?;
        let shapes = link_reader.shapes;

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
            shapes,
            budget,
        })
    }

    /// How travel along the link with an index sets out. Only the home tile of that node is sure to
    /// know. `step_m` is the size of the tile's grid.
    pub fn heading(
        &self,
        index: usize,
        direction: Direction,
        step_m: (f64, f64),
    ) -> Option<Heading> {
        if let Some(headings) = self.headings.get(index) {
            return Some(*direction.of(headings));
        }

        let link = &self.links[index];
        let sequence = *direction.of(&[0, link.piece_count.checked_sub(1)?]);
        let mut pieces = self.shapes.pieces[link.pieces.clone()].iter();
        let piece = pieces.find(|piece| piece.sequence == sequence)?;
        Some(Heading::along(
            &self.shapes.points[piece.points.clone()],
            direction,
            step_m,
        ))
    }

    pub(super) fn into_tile(mut self) -> Parsed<RoutingTile> {
        let roads = self.roads.into_iter().map(Road::into_owned);
        let roads: Vec<Arc<Road>> = roads.map(Arc::new).collect();
        let own_piece = |piece: &Piece| GeoPiece {
            sequence: piece.sequence,
            points: self.shapes.points[piece.points.clone()].to_vec(),
        };

        let mut links = Vec::with_capacity(self.links.len());
        for (index, record) in self.links.into_iter().enumerate() {
            let [start, end] = record.ends.map(|index| &self.nodes[index]);
            let restriction_count = start.restrictions.len() + end.restrictions.len();
            self.budget
                .spend(restriction_count * size_of::<Arc<Restriction>>())?;

            links.push(Link {
                road: roads[record.road].clone(),
                first_node: record.first_node,
                count: record.count,
                last_way: record.last_way,
                ends: [start.clone(), end.clone()],
                length_cm: record.length_cm,
                climb_dm: record.climb_dm,
                delay_ds: record.delay_ds,
                chain: record.chain,
                headings: self.headings.get(index).copied(),
                piece_count: record.piece_count,
                pieces: self.shapes.pieces[record.pieces]
                    .iter()
                    .map(own_piece)
                    .collect(),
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

struct LinkReader<'a> {
    frame: &'a Frame,
    coordinates: Decoder<'a>,
    roads: &'a [Road<&'a str>],
    nodes: &'a [Node],
    shapes: Shapes,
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
            delay_ds: [0; 2],
            chain: self.read_chain(reader)?,
            piece_count: reader.u32()?,
            pieces: 0..0,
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
        if !reader.flag()? {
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

    fn read_pieces(&mut self, reader: &mut Reader<'_>, link: &Record) -> Parsed<Range<usize>> {
        let [start, end] = link.ends.map(|index| self.frame.vertex(&self.nodes[index]));
        let Shapes { pieces, points } = &mut self.shapes;
        let first_piece = pieces.len();

        let mut previous = start;
        for _piece in 0..reader.length()? {
            let sequence = reader.u32()?;
            let first_point = points.len();

            if sequence == 0 {
                points.push(start);
            }
            self.coordinates
                .take(reader.u32()?, &mut previous, points)?;
            if sequence.checked_add(1) == Some(link.piece_count) {
                points.push(end);
            }

            if points.len() < first_point + 2 {
                return Err(DAMAGED.into());
            }
            pieces.push(Piece {
                sequence,
                points: first_point..points.len(),
            });
        }
        Ok(first_piece..pieces.len())
    }
}
