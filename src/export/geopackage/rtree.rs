//! Bulk loading of SQLite's R-tree, as a packed Hilbert R-tree (Kamel and Faloutsos).
//!
//! The boxes are sorted along a Hilbert curve, and fill the leaves in that order. Each full node
//! becomes a cell of the level above. The nodes go straight into the R-tree's shadow tables, whose
//! layout is part of SQLite's file format.

use std::mem;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use rusqlite::Connection;

use super::blob::Envelope;
use crate::disk::{ExternalSorter, Records, Scratch};
use crate::error::{At, Result};
use crate::progress::Phase;
use crate::store::content::insert_rows;
use crate::zserio::Reader;

/// What SQLite puts in a node of a two-dimensional tree, with pages of 2 KiB or more.
const CELLS_PER_NODE: usize = 51;
/// The tree's depth, which only the root gives, and the number of cells.
const NODE_HEADER_BYTES: usize = 4;
const NODE_BYTES: usize = NODE_HEADER_BYTES + CELLS_PER_NODE * size_of::<Cell>();
const ROOT: i64 = 1;

const SORT_BUFFER_BYTES: usize = 8 << 20;
/// The sorter gets the boxes in lots of this size.
const LOT_BYTES: usize = 32 << 10;

/// A box with the ID of a feature, or with the number of a child node.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Cell {
    id: i64,
    west: f32,
    east: f32,
    south: f32,
    north: f32,
}

impl Cell {
    /// The edges are rounded outwards.
    fn around(id: i64, envelope: Envelope) -> Self {
        let down = |edge: f64| match edge as f32 {
            nearest if f64::from(nearest) > edge => nearest.next_down(),
            nearest => nearest,
        };
        Self {
            id,
            west: down(envelope.west),
            east: -down(-envelope.east),
            south: down(envelope.south),
            north: -down(-envelope.north),
        }
    }

    fn extended_by(self, other: &Self) -> Self {
        Self {
            id: self.id,
            west: self.west.min(other.west),
            east: self.east.max(other.east),
            south: self.south.min(other.south),
            north: self.north.max(other.north),
        }
    }
}

/// The boxes of a layer, until all are known.
pub(super) struct Boxes {
    sorter: ExternalSorter,
    lot: Records,
    scratch: Arc<Scratch>,
}

impl Boxes {
    pub fn new(scratch: &Arc<Scratch>) -> Self {
        Self {
            sorter: ExternalSorter::new(scratch, SORT_BUFFER_BYTES),
            lot: Records::default(),
            scratch: scratch.clone(),
        }
    }

    pub fn add(&mut self, id: i64, envelope: Envelope) -> Result<()> {
        let cell = Cell::around(id, envelope);
        self.lot.at(hilbert_key(envelope)).plain(cell);
        if self.lot.bytes().len() >= LOT_BYTES {
            self.sorter.add(mem::take(&mut self.lot))?;
        }
        Ok(())
    }

    /// Fills an empty R-tree. Its name is given as it stands between double quotes.
    pub fn pack(self, connection: &Connection, name: &str, phase: &Phase) -> Result<()> {
        let path = self.scratch.owner();
        let mut packer = Packer {
            connection,
            name,
            levels: vec![Vec::new()],
            last_node: ROOT,
            leaves: Records::default(),
        };

        let leaves = ExternalSorter::new(&self.scratch, SORT_BUFFER_BYTES);
        self.sorter.add(self.lot)?;
        self.sorter.read(phase, |batch| {
            for cell in Reader(batch.bytes()).all(Reader::plain).at(path)? {
                packer.add(0, cell).at(path)?;
            }
            leaves.add(mem::take(&mut packer.leaves))
        })?;
        leaves.add(packer.finish().at(path)?)?;

        let table = format!(r#""{name}_rowid""#);
        leaves.read(phase, |batch| {
            let with_leaf = |(id, leaf)| [id, bytemuck::pod_read_unaligned(leaf)];
            let rows: Vec<[i64; 2]> = batch.by_key().map(with_leaf).collect();
            insert_rows(connection, &table, &rows, |&row| row).at(path)
        })
    }
}

/// The place of a box's centre on a Hilbert curve through the world.
fn hilbert_key(envelope: Envelope) -> i64 {
    const ORDER: u8 = 31;

    let step =
        |degrees: f64| ((degrees / 360.0 + 0.5).rem_euclid(1.0) * f64::from(i32::MAX)) as u32;
    let x = step(envelope.west.midpoint(envelope.east));
    let y = step(envelope.south.midpoint(envelope.north));
    fast_hilbert::xy2h(x, y, ORDER) as i64
}

/// Writes the nodes, from the leaves up.
struct Packer<'a> {
    connection: &'a Connection,
    name: &'a str,
    /// The cells of the open node on each level. The leaf comes first.
    levels: Vec<Vec<Cell>>,
    last_node: i64,
    /// The leaf of each feature that has lately got one, keyed by the feature's ID.
    leaves: Records,
}

impl Packer<'_> {
    fn add(&mut self, height: usize, cell: Cell) -> rusqlite::Result<()> {
        if height == self.levels.len() {
            self.levels.push(Vec::new());
        }
        if self.levels[height].len() == CELLS_PER_NODE {
            self.close(height)?;
        }
        self.levels[height].push(cell);
        Ok(())
    }

    /// Writes the open node of a level, and makes it a cell of the next.
    fn close(&mut self, height: usize) -> rusqlite::Result<()> {
        self.last_node += 1;
        let id = self.last_node;
        let cells = mem::take(&mut self.levels[height]);
        self.write(id, height, &cells)?;

        let first = Cell { id, ..cells[0] };
        self.add(height + 1, cells.iter().fold(first, Cell::extended_by))
    }

    /// Closes all levels. The highest one is the root.
    fn finish(mut self) -> rusqlite::Result<Records> {
        let mut height = 0;
        while height + 1 < self.levels.len() {
            self.close(height)?;
            height += 1;
        }

        let cells = mem::take(&mut self.levels[height]);
        self.write(ROOT, height, &cells)?;
        Ok(self.leaves)
    }

    fn write(&mut self, node: i64, height: usize, cells: &[Cell]) -> rusqlite::Result<()> {
        let depth = if node == ROOT { height } else { 0 };
        let mut data = Vec::with_capacity(NODE_BYTES);
        data.extend((depth as u16).to_be_bytes());
        data.extend((cells.len() as u16).to_be_bytes());
        for cell in cells {
            let edges = [cell.west, cell.east, cell.south, cell.north];
            data.extend(cell.id.to_be_bytes());
            data.extend(edges.map(f32::to_be_bytes).as_flattened());
        }
        data.resize(NODE_BYTES, 0);

        let name = self.name;
        let sql = format!(r#"REPLACE INTO "{name}_node" VALUES (?, ?)"#);
        self.connection
            .prepare_cached(&sql)?
            .execute((node, data))?;

        if height == 0 {
            for cell in cells {
                self.leaves.at(cell.id).plain(node);
            }
            return Ok(());
        }
        let table = format!(r#""{name}_parent""#);
        insert_rows(self.connection, &table, cells, |child| [child.id, node])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Boxes of 0.3° on a grid of 0.1°, in rows of 100.
    fn envelope(id: i64) -> Envelope {
        let [west, south] = [id % 100, id / 100].map(|step| step as f64 / 10.0 - 5.0);
        Envelope {
            west,
            east: west + 0.3,
            south,
            north: south + 0.3,
        }
    }

    #[test]
    fn sqlite_checks_searches_and_edits_packed_trees_of_every_depth() {
        let folder = tempfile::tempdir().unwrap();
        let scratch = Scratch::beside(&folder.path().join("map.gpkg")).unwrap();
        let phase = Phase::default();

        for count in [0, 1, 51, 52, 51 * 51, 51 * 51 + 1, 9000] {
            let connection = Connection::open_in_memory().unwrap();
            let create = "CREATE VIRTUAL TABLE tree USING rtree(id, west, east, south, north)";
            connection.execute_batch(create).unwrap();
            let mut boxes = Boxes::new(&scratch);
            (0..count).for_each(|id| boxes.add(id, envelope(id)).unwrap());

            boxes.pack(&connection, "tree", &phase).unwrap();

            let check = || connection.query_row("SELECT rtreecheck('tree')", [], |row| row.get(0));
            assert_eq!(check(), Ok("ok".to_owned()), "{count}");
            let sql = "SELECT count(*) FROM tree
                WHERE id = ? AND west <= ? AND east >= ? AND south <= ? AND north >= ?";
            for id in (0..count).step_by(7) {
                let Envelope {
                    west,
                    east,
                    south,
                    north,
                } = envelope(id);
                let found =
                    connection.query_row(sql, (id, west, east, south, north), |row| row.get(0));
                assert_eq!(found, Ok(1), "{id} of {count}");
            }

            let edit =
                "DELETE FROM tree WHERE id % 3 = 0; INSERT INTO tree VALUES (-1, 0, 1, 0, 1)";
            connection.execute_batch(edit).unwrap();
            assert_eq!(check(), Ok("ok".to_owned()), "{count}");
        }
    }
}
