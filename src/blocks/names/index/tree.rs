//! A static packed R-tree in Morton order, and a best-first k-nearest-neighbour search in it. The
//! search gives whole leaves, so the caller must sort their entries by distance.
//!
//! The tree is stored in `search_node`. A leaf has the delta-encoded IDs of 32 entries with
//! consecutive numbers. A node above has the boxes of 32 nodes. So the numbers under any node
//! follow from its height and index, and a node without any entry of a set is skipped unread.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::RangeInclusive;

use roaring::RoaringBitmap;
use rusqlite::Connection;

use super::damaged;
use crate::blocks::names::entry_id::EntryId;
use crate::error::Parsed;
use crate::nds::{Position, Rect, degrees, wrap_longitude};
use crate::zserio::{Reader, Writer};

const FAN_BITS: u32 = 5;
/// The fan-out: how many children a full node has.
const FAN: usize = 1 << FAN_BITS;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Node {
    /// How far above the leaves it is, which is 0 for a leaf.
    height: u32,
    index: u32,
}

impl Node {
    fn root(entries: u32) -> Self {
        let bits = u32::BITS - entries.saturating_sub(1).leading_zeros();
        Self {
            height: bits.div_ceil(FAN_BITS).max(1) - 1,
            index: 0,
        }
    }

    const fn child(self, place: u32) -> Self {
        Self {
            height: self.height - 1,
            index: self.index << FAN_BITS | place,
        }
    }

    fn id(self) -> i64 {
        i64::from(self.height) << u32::BITS | i64::from(self.index)
    }

    /// The numbers of the entries under the node.
    fn numbers(self) -> RangeInclusive<u32> {
        let width = 1_u64 << (FAN_BITS * (self.height + 1));
        let first = u64::from(self.index) * width;
        let clamp = |number: u64| u32::try_from(number).unwrap_or(u32::MAX);
        clamp(first)..=clamp(first + width - 1)
    }

    fn read<T>(
        self,
        connection: &Connection,
        decode: impl FnMut(&mut Reader<'_>) -> Parsed<T>,
    ) -> rusqlite::Result<Vec<T>> {
        let mut query = connection.prepare_cached("SELECT data FROM search_node WHERE id = ?")?;
        let data: Vec<u8> = query.query_row([self.id()], |row| row.get(0))?;

        let items = Reader(&data).all(decode).ok();
        items
            .filter(|items| items.len() <= FAN)
            .ok_or_else(|| damaged("search_node"))
    }

    fn read_ids(self, connection: &Connection) -> rusqlite::Result<Vec<EntryId>> {
        let mut previous = 0;
        self.read(connection, |reader| reader.step(&mut previous).map(EntryId))
    }

    fn write(self, connection: &Connection, Writer(data): Writer) -> rusqlite::Result<()> {
        let mut insert = connection.prepare_cached("INSERT INTO search_node VALUES (?, ?)")?;
        insert.execute((self.id(), data)).map(drop)
    }
}

/// Bulk-loads the tree from the bottom up. It takes the entries in the order of their numbers.
#[derive(Default)]
pub(super) struct TreeWriter {
    ids: Vec<EntryId>,
    /// The box of each leaf so far, the one that is being filled too.
    boxes: Vec<Rect>,
}

impl TreeWriter {
    pub fn add(
        &mut self,
        connection: &Connection,
        id: EntryId,
        rect: Rect,
    ) -> rusqlite::Result<()> {
        match self.boxes.last_mut() {
            Some(leaf) if !self.ids.is_empty() => *leaf = leaf.union(rect),
            _ => self.boxes.push(rect),
        }

        self.ids.push(id);
        if self.ids.len() == FAN {
            self.write_leaf(connection)?;
        }
        Ok(())
    }

    fn write_leaf(&mut self, connection: &Connection) -> rusqlite::Result<()> {
        let mut data = Writer::default();
        let mut previous = 0;
        for id in self.ids.drain(..) {
            data.step(id.0, &mut previous);
        }

        let index = self.boxes.len() as u32 - 1;
        Node { height: 0, index }.write(connection, data)
    }

    pub fn finish(mut self, connection: &Connection) -> rusqlite::Result<()> {
        if !self.ids.is_empty() {
            self.write_leaf(connection)?;
        }

        let mut boxes = self.boxes;
        let mut height = 0;
        while boxes.len() > 1 {
            height += 1;
            for (index, children) in (0..).zip(boxes.chunks(FAN)) {
                let mut data = Writer::default();
                for &child in children {
                    write_rect(&mut data, child);
                }
                Node { height, index }.write(connection, data)?;
            }

            let around = |children: &[Rect]| children.iter().copied().reduce(Rect::union);
            boxes = boxes.chunks(FAN).filter_map(around).collect();
        }
        Ok(())
    }
}

pub(super) fn write_rect(writer: &mut Writer, rect: Rect) {
    writer.signed(rect.west);
    writer.signed(rect.south);
    writer.unsigned(rect.width() as u64);
    writer.unsigned(rect.height() as u64);
}

pub(super) fn read_rect(reader: &mut Reader<'_>) -> Parsed<Rect> {
    let west = i64::from(reader.signed()? as i32);
    let south = i64::from(reader.signed()? as i32);
    let width = u32::try_from(reader.unsigned()?).unwrap_or(u32::MAX);
    let height = reader.u32()?;

    Ok(Rect {
        west,
        south,
        east: west + i64::from(width),
        north: south + i64::from(height),
    })
}

/// The ID of the entry with a number, from its leaf.
pub(super) fn id_of(connection: &Connection, number: u32) -> rusqlite::Result<EntryId> {
    let leaf = Node {
        height: 0,
        index: number >> FAN_BITS,
    };
    let id = leaf
        .read_ids(connection)?
        .get(number as usize % FAN)
        .copied();
    id.ok_or_else(|| damaged("search_node"))
}

/// The IDs of all entries, in the order of their numbers.
pub(super) fn all_ids(connection: &Connection) -> rusqlite::Result<Vec<EntryId>> {
    let entries: u32 =
        connection.query_row("SELECT entries FROM search_summary", [], |row| row.get(0))?;

    let mut ids = Vec::new();
    for index in 0..entries.div_ceil(FAN as u32) {
        ids.extend(Node { height: 0, index }.read_ids(connection)?);
    }
    Ok(ids)
}

/// The IDs in all leaves whose boxes touch a box.
pub(super) fn ids_near(
    connection: &Connection,
    entries: u32,
    rect: Rect,
) -> rusqlite::Result<Vec<EntryId>> {
    let mut ids = Vec::new();
    let mut stack = Vec::from_iter((entries > 0).then(|| Node::root(entries)));

    while let Some(node) = stack.pop() {
        if node.height == 0 {
            ids.extend(node.read_ids(connection)?);
            continue;
        }
        let boxes = (0..).zip(node.read(connection, read_rect)?);
        let touching = boxes.filter(|&(_, own)| own.intersects(rect));
        stack.extend(touching.map(|(place, _)| node.child(place)));
    }
    Ok(ids)
}

/// The entries of a set in one leaf.
pub(crate) struct Leaf {
    /// Nothing in it or in a later leaf is nearer.
    pub distance_m: f64,
    pub ids: Vec<EntryId>,
}

/// A best-first search that gives the leaves with entries of a set, from the nearest to a point
/// outwards.
pub(crate) struct NearestLeaves<'a> {
    connection: &'a Connection,
    set: &'a RoaringBitmap,
    point: Position,
    /// The priority queue of nodes, by the distance to their boxes. Distances are not negative, so
    /// their bits sort as they do.
    queue: BinaryHeap<Reverse<(u64, Node)>>,
}

impl<'a> NearestLeaves<'a> {
    pub(super) fn new(
        connection: &'a Connection,
        entries: u32,
        set: &'a RoaringBitmap,
        point: Position,
    ) -> Self {
        let root = (!set.is_empty()).then(|| Reverse((0, Node::root(entries))));
        Self {
            connection,
            set,
            point,
            queue: root.into_iter().collect(),
        }
    }

    pub fn next_leaf(&mut self) -> rusqlite::Result<Option<Leaf>> {
        while let Some(Reverse((distance, node))) = self.queue.pop() {
            if node.height == 0 {
                let numbered = node.numbers().zip(node.read_ids(self.connection)?);
                let wanted = numbered.filter(|&(number, _)| self.set.contains(number));
                return Ok(Some(Leaf {
                    distance_m: f64::from_bits(distance),
                    ids: wanted.map(|(_, id)| id).collect(),
                }));
            }

            for (place, rect) in (0..).zip(node.read(self.connection, read_rect)?) {
                let child = node.child(place);
                if self.set.range(child.numbers()).next().is_some() {
                    let distance_m = distance_to_box_m(self.point, rect);
                    self.queue.push(Reverse((distance_m.to_bits(), child)));
                }
            }
        }
        Ok(None)
    }
}

/// The distance to the nearest point of a box.
fn distance_to_box_m(point: Position, rect: Rect) -> f64 {
    let half_width = degrees(rect.width()) / 2.0;
    let from_middle = wrap_longitude(point.lon - degrees(rect.west) - half_width);
    let outside = (from_middle.abs() - half_width).max(0.0);
    let lon = point.lon - outside.copysign(from_middle);

    let south = degrees(rect.south).clamp(-90.0, 90.0);
    let north = degrees(rect.north).clamp(south, 90.0);
    let distance_at = |lat: f64| point.distance_to(Position::new(lat, wrap_longitude(lon)));
    if outside >= 90.0 {
        return distance_at(south).min(distance_at(north));
    }

    // The shortest way to another meridian meets it nearer the pole.
    let foot = (point.lat.to_radians().tan() / outside.to_radians().cos()).atan();
    distance_at(foot.to_degrees().clamp(south, north))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::blocks::CATALOG;
    use crate::nds::Coord;

    fn position() -> impl Strategy<Value = Position> {
        (-85.0..85.0, -180.0..180.0).prop_map(|(lat, lon)| Position::new(lat, lon))
    }

    proptest! {
        #![proptest_config(crate::seeded(24))]

        #[test]
        fn every_entry_of_a_set_is_visited_and_none_is_nearer_than_its_leaf(
            positions in prop::collection::vec(position(), 1..1200),
            point in position(),
        ) {
            let mut coords: Vec<Coord> = positions.into_iter().map(Coord::from).collect();
            coords.sort_by_key(|coord| coord.morton());
            let connection = CATALOG.temporary_region().unwrap();
            let mut writer = TreeWriter::default();
            for (id, &coord) in (0..).zip(&coords) {
                let rect = Rect::at(coord);
                writer.add(&connection, EntryId(id), rect).unwrap();
            }
            writer.finish(&connection).unwrap();
            let count = coords.len() as u32;
            let set: RoaringBitmap = (0..count).step_by(3).collect();

            let mut visited = RoaringBitmap::new();
            let mut nearest_leaves = NearestLeaves::new(&connection, count, &set, point);
            while let Some(leaf) = nearest_leaves.next_leaf().unwrap() {
                for id in leaf.ids {
                    let distance_m = point.distance_to(coords[id.0 as usize].into());
                    prop_assert!(distance_m * 1.001 + 1.0 >= leaf.distance_m);
                    visited.insert(id.0 as u32);
                }
            }

            prop_assert_eq!(visited, set);
        }

        #[test]
        fn garbage_in_a_node_is_an_error_or_ends(data: Vec<u8>, entries: u32, point in position()) {
            let connection = CATALOG.temporary_region().unwrap();
            Node::root(entries).write(&connection, Writer(data)).unwrap();
            let set: RoaringBitmap = (0..100).collect();

            let mut nearest_leaves = NearestLeaves::new(&connection, entries, &set, point);
            let leaves = std::iter::from_fn(|| nearest_leaves.next_leaf().ok().flatten());

            prop_assert!(leaves.count() <= 1);
        }
    }
}
