//! Reading the roads and nodes of any classic tile. Roads are known by their offsets in the NET,
//! and nodes by theirs in the NOD.
//!
//! The roads are those that the RGN's lines point to. The nodes are read one after the other,
//! centre by centre. Nothing here looks whether a pointer meets a record: that is for
//! [`check`](super::check).

use std::collections::BTreeMap;

use super::arcs::{self, Arc, Target};
use super::centres::{self, HAS_ARCS, HAS_RESTRICTIONS, IS_BOUNDARY, IS_NEAR, IS_WIDE};
use super::{Attributes, Kind, Restriction, Sides, attributes, house_numbers, net, nod};
use crate::garmin::bytes::{Bytes, Reader};
use crate::garmin::vector::ElementNumber;
use crate::garmin::vector::localities::Localities;
use crate::garmin::{FormatError, subfile};

#[derive(Debug, Default)]
pub struct Graph {
    pub roads: BTreeMap<usize, GraphRoad>,
    pub nodes: BTreeMap<usize, GraphNode>,
    /// The rows of all centres' tables of roads.
    pub(super) rows: Vec<(usize, Attributes)>,
    /// Where each centre ends.
    pub(super) centre_ends: Vec<usize>,
    /// The unit of lengths.
    pub tick_m: f64,
    pub drives_on_left: bool,
}

#[derive(Debug, Default)]
pub struct GraphRoad {
    /// Pointers into the LBL.
    pub labels: Vec<usize>,
    pub is_one_way: bool,
    /// Its lines, level by level from the finest.
    pub(super) lines: Vec<ElementNumber>,
    /// Numbers in the LBL's tables, or 0.
    pub city: usize,
    pub postcode: usize,
    /// The count of stops between its ends, which only a road with an address states.
    pub(super) inner_stops: Option<usize>,
    pub(super) house_numbers: Vec<u8>,
    /// Where its record in the NOD starts, if it is routable.
    pub(super) nod_offset: Option<usize>,
    /// What the NOD says of it.
    pub attributes: Option<Attributes>,
    /// Its lines on a level of 24 bits, joined. Both ends count as stops.
    pub vertices: Vec<Vertex>,
}

impl GraphRoad {
    /// The house numbers from stop to stop, if they are in the forms that mortile writes.
    pub fn house_numbers(&self) -> Option<Vec<Sides>> {
        house_numbers::decode(&self.house_numbers)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Vertex {
    /// In map units.
    pub position: [i32; 2],
    pub is_stop: bool,
}

#[derive(Debug)]
pub struct GraphNode {
    /// In map units.
    pub position: [i32; 2],
    /// The highest class of its roads.
    pub class: u8,
    pub is_boundary: bool,
    pub arcs: Vec<Arc>,
    /// Those of which it is a via node.
    pub restrictions: Vec<Restriction>,
}

impl Graph {
    /// Reads the roads at some offsets, which must rise.
    pub(super) fn read_roads(
        &mut self,
        net: Bytes<'_>,
        pointers: impl Iterator<Item = usize>,
        localities: &Localities,
    ) -> Result<(), FormatError> {
        subfile::check_header(net, net::SIGNATURE)?;
        let records = net::header::ROADS.read(net)?;
        let shift = net::header::POINTER_SHIFT.read(net)?.min(u8::BITS as usize);

        let mut end = 0;
        for pointer in pointers {
            if pointer << shift < end {
                return Err(FormatError::new(
                    "a line points into the middle of a road in the NET",
                ));
            }
            let mut record = Reader::new(records.skip(pointer << shift)?);
            self.roads
                .insert(pointer, net::read_record(&mut record, localities)?);
            end = records.data.len() - record.remaining();
        }
        Ok(())
    }

    pub(super) fn read_nodes(&mut self, nod: Bytes<'_>) -> Result<(), FormatError> {
        use nod::header;

        subfile::check_header(nod, nod::SIGNATURE)?;
        let is_known = header::ALIGNMENT_BITS.read(nod)? == centres::ALIGNMENT_BITS as usize
            && header::POINTER_SHIFT.read(nod)? == 0
            && header::ROW_SIZE.read(nod)? == attributes::ROW_SIZE;
        if !is_known {
            return Err(FormatError::new(
                "the NOD has a layout that mortile does not know",
            ));
        }
        let flags = header::FLAGS.read(nod)?;
        self.tick_m = 2.4 * f64::from(1 << (flags >> header::TICK_SHIFT & 7));
        self.drives_on_left = flags & header::DRIVES_ON_LEFT != 0;

        let section = header::CENTRES.read(nod)?;
        let mut start = 0;
        while start < section.data.len() {
            start = self.read_centre(section, start)?;
            self.centre_ends.push(start);
        }
        Ok(())
    }

    /// Reads the centre that starts at an offset, and returns where it ends.
    fn read_centre(&mut self, section: Bytes<'_>, start: usize) -> Result<usize, FormatError> {
        let tables = Tables::read(section, tables_of(section, start)?)?;
        let mut records = Reader::new(section.part(start, tables.start - start)?);

        // Zeros pad the nodes, and no node's second byte is zero.
        let mut offset = start;
        while records.remaining() > 2 && section.data[offset + 1] != 0 {
            if tables_of(section, offset)? != tables.start {
                return Err(FormatError::new(
                    "a node points to no tables of its own centre",
                ));
            }
            self.nodes
                .insert(offset, tables.read_node(&mut records, offset)?);
            offset = tables.start - records.remaining();
        }

        let own = self
            .nodes
            .range(start..)
            .map(|(_, node)| node.restrictions.len());
        if own.sum::<usize>() > tables.restrictions.data.len() {
            return Err(FormatError::new(
                "a centre's nodes have more restrictions than its tables",
            ));
        }
        self.rows.extend(tables.roads);
        Ok(tables.end)
    }
}

/// Where the tables for the node at an offset start.
fn tables_of(section: Bytes<'_>, node: usize) -> Result<usize, FormatError> {
    let blocks_between = Reader::new(section.skip(node)?).unsigned(1)?;
    Ok(((node >> centres::ALIGNMENT_BITS) + blocks_between + 1) << centres::ALIGNMENT_BITS)
}

/// The tables of a centre.
struct Tables<'a> {
    start: usize,
    end: usize,
    middle: [i32; 2],
    roads: Vec<(usize, Attributes)>,
    far_nodes: Vec<usize>,
    restrictions: Bytes<'a>,
}

impl<'a> Tables<'a> {
    fn read(section: Bytes<'a>, start: usize) -> Result<Self, FormatError> {
        let tables = &mut Reader::new(section.skip(start)?);
        let flags = tables.u8()?;
        let middle = [tables.signed(3)? as i32, tables.signed(3)? as i32];
        let [road_count, node_count] = [tables.u8()?, tables.u8()?];

        let roads = (0..road_count).map(|_| Attributes::read_row(tables));
        let mut roads: Vec<(usize, Attributes)> = roads.collect::<Result<_, _>>()?;
        let far_nodes = (0..node_count).map(|_| tables.unsigned(3));
        let far_nodes = far_nodes.collect::<Result<_, _>>()?;
        let size = tables.unsigned(usize::from(flags & 3))?;
        let restrictions = tables.bytes(size)?;

        let mut rows = roads.iter_mut();
        for (kind, _) in Kind::COUNTED.iter().filter(|(_, bit)| flags & bit != 0) {
            for _ in 0..tables.u8()? {
                let (_, attributes) = rows.next().ok_or_else(missing_row)?;
                attributes.kind = *kind;
            }
        }

        Ok(Self {
            start,
            end: section.data.len() - tables.remaining(),
            middle,
            roads,
            far_nodes,
            restrictions,
        })
    }

    fn road(&self, row: usize) -> Result<usize, FormatError> {
        let (offset, _) = self.roads.get(row).ok_or_else(missing_row)?;
        Ok(*offset)
    }

    fn far_node(&self, row: usize) -> Result<usize, FormatError> {
        self.far_nodes.get(row).copied().ok_or_else(missing_row)
    }

    fn read_node(&self, record: &mut Reader<'_>, offset: usize) -> Result<GraphNode, FormatError> {
        let _tables = record.u8()?;
        let flags = record.u8()?;
        let [x, y] = if flags & IS_WIDE == 0 {
            let both = record.signed(3)? as i32;
            [both << 20 >> 20, both >> 12]
        } else {
            [record.signed(2)? as i32, record.signed(2)? as i32]
        };

        let node_of = |target: Target| match target {
            Target::Near(bytes) => Ok(offset.wrapping_add_signed(bytes)),
            Target::Far(row) => self.far_node(row),
        };
        Ok(GraphNode {
            position: [self.middle[0] + x, self.middle[1] + y],
            class: flags & 7,
            is_boundary: flags & IS_BOUNDARY != 0,
            arcs: match flags & HAS_ARCS {
                0 => Vec::new(),
                _ => arcs::read(record, node_of, |row| self.road(row))?,
            },
            restrictions: match flags & HAS_RESTRICTIONS {
                0 => Vec::new(),
                _ => self.read_restrictions(record)?,
            },
        })
    }

    /// Follows a node's pointers to its restrictions.
    fn read_restrictions(&self, record: &mut Reader<'_>) -> Result<Vec<Restriction>, FormatError> {
        let width = centres::restriction_pointer_width(self.restrictions.data.len());
        let is_last = 1 << (8 * width - 1);
        let node_of = |field: usize| match field & IS_NEAR {
            0 => self.far_node(field),
            _ => Ok(self.start.wrapping_sub(field & !IS_NEAR)),
        };

        let mut restrictions = Vec::new();
        loop {
            let pointer = record.unsigned(width)?;
            let copy = &mut Reader::new(self.restrictions.skip(pointer & !is_last)?);
            restrictions.push(Restriction::read(copy, node_of, |row| self.road(row))?);
            if pointer & is_last != 0 {
                return Ok(restrictions);
            }
        }
    }
}

fn missing_row() -> FormatError {
    FormatError::new("the NOD names a row that a centre's tables lack")
}
