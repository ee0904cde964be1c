//! The location of every node, at 12 bytes each in a mapped file.
//!
//! Each batch of nodes is sorted by ID and appended as a *run*, which is divided into *pages*. Only
//! the range of IDs in each page stays in memory. A look-up is a binary search for the page, and
//! another within it.
//!
//! That needs pages that do not overlap, as those of one sorted input. Otherwise the runs are first
//! merged into a new file.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::path::Path;
use std::sync::{Arc, Mutex};

use bytemuck::{Pod, Zeroable};

use crate::disk::{Scratch, release_pages};
use crate::error::Result;
use crate::input::osm::Node;
use crate::nds::Coord;
use crate::pipeline::lock::{into_inner, locked};

const NODES_PER_PAGE: usize = 256;
/// How many nodes a merge gathers before it writes them.
const NODES_PER_MERGED_RUN: usize = 1 << 18;

/// A node as it lies in the file.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Record {
    /// The high half of the ID is that of the page.
    low_id: u32,
    x: i32,
    y: i32,
}

impl Record {
    fn new(&Node { id, coord }: &Node) -> Self {
        Self {
            low_id: low_half(id),
            x: coord.x(),
            y: coord.y(),
        }
    }

    fn coord(self) -> Coord {
        Coord::new(self.x.into(), self.y.into())
    }
}

const fn low_half(id: i64) -> u32 {
    id as u32
}

/// An ID with its low half cleared.
const fn high_half(id: i64) -> i64 {
    id >> u32::BITS << u32::BITS
}

/// Neighbouring records, in the order of their IDs, which all have the same high half.
#[derive(Clone, Copy)]
struct Page {
    first_id: i64,
    last_id: i64,
    /// The index of its first record.
    start: usize,
    count: usize,
}

impl Page {
    /// Whether a node would be in this page, if it exists.
    fn spans(&self, id: i64) -> bool {
        (self.first_id..=self.last_id).contains(&id)
    }

    fn records<'a>(&self, file: &'a [Record]) -> &'a [Record] {
        &file[self.start..][..self.count]
    }

    fn nodes(&self, file: &[Record]) -> impl Iterator<Item = Node> {
        self.records(file).iter().map(|record| {
            let id = high_half(self.first_id) | i64::from(record.low_id);
            let coord = record.coord();
            Node { id, coord }
        })
    }
}

/// Where in the input a batch of nodes comes. Of two locations for one node, the earlier counts.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Precedence {
    pub file: usize,
    pub batch: usize,
}

/// The pages of one batch.
struct Run {
    precedence: Precedence,
    pages: Vec<Page>,
}

/// Takes in batches of nodes, from any thread and in any order.
pub(super) struct LocationWriter {
    scratch: Arc<Scratch>,
    runs: Mutex<Vec<Run>>,
}

impl LocationWriter {
    /// Starts a file in the folder of `output`.
    pub fn beside(output: &Path) -> Result<Self> {
        Ok(Self {
            scratch: Scratch::beside(output)?,
            runs: Mutex::default(),
        })
    }

    pub fn add(&self, nodes: &[Node], precedence: Precedence) -> Result<()> {
        if nodes.is_sorted_by(|a, b| a.id < b.id) {
            return self.add_run(nodes, precedence);
        }

        // The sort is stable, so the first of two locations stays.
        let mut sorted = nodes.to_vec();
        sorted.sort_by_key(|node| node.id);
        sorted.dedup_by_key(|node| node.id);
        self.add_run(&sorted, precedence)
    }

    /// Appends nodes whose IDs ascend.
    fn add_run(&self, nodes: &[Node], precedence: Precedence) -> Result<()> {
        let records: Vec<Record> = nodes.iter().map(Record::new).collect();
        let extent = self.scratch.append(bytemuck::cast_slice(&records))?;

        let mut pages = Vec::new();
        let mut start = extent.offset as usize / size_of::<Record>();
        for alike in nodes.chunk_by(|a, b| high_half(a.id) == high_half(b.id)) {
            for page in alike.chunks(NODES_PER_PAGE) {
                pages.push(Page {
                    first_id: page[0].id,
                    last_id: page[page.len() - 1].id,
                    start,
                    count: page.len(),
                });
                start += page.len();
            }
        }

        locked(&self.runs).push(Run { precedence, pages });
        Ok(())
    }

    /// Readies the file for look-ups. `budget_bytes` is how much of it may stay in memory.
    pub fn finish(self, budget_bytes: usize) -> Result<Locations> {
        let runs = into_inner(self.runs);
        let mut pages: Vec<Page> = runs.iter().flat_map(|run| &run.pages).copied().collect();
        pages.sort_unstable_by_key(|page| page.first_id);

        let locations = Locations {
            first_ids: pages.iter().map(|page| page.first_id).collect(),
            pages,
            map: self.scratch.map()?,
            budget_bytes,
        };
        if locations.pages.is_sorted_by(|a, b| a.last_id < b.first_id) {
            return Ok(locations);
        }

        // The input is not sorted, or there are several.
        let merged = Self::beside(self.scratch.owner())?;
        merge(runs, &locations, &merged)?;
        merged.finish(budget_bytes)
    }
}

/// The next node of a run. The least is that with the lowest ID, and then from the earliest run.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Head {
    id: i64,
    run: usize,
    coord: Coord,
}

/// Copies the nodes of all runs to `merged` in the order of their IDs, and each only once.
fn merge(mut runs: Vec<Run>, unmerged: &Locations, merged: &LocationWriter) -> Result<()> {
    runs.sort_unstable_by_key(|run| run.precedence);

    let file = unmerged.records();
    let mut readers: Vec<_> = runs
        .iter()
        .map(|run| run.pages.iter().flat_map(|page| page.nodes(file)))
        .collect();
    let mut next_head = |run: usize| {
        let Node { id, coord } = readers[run].next()?;
        Some(Reverse(Head { id, run, coord }))
    };
    let mut heads: BinaryHeap<_> = (0..runs.len()).filter_map(&mut next_head).collect();

    let mut nodes = Vec::new();
    let mut last_id = None;
    while let Some(Reverse(Head { id, run, coord })) = heads.pop() {
        if let Some(next) = next_head(run) {
            heads.push(next);
        }

        if last_id != Some(id) {
            nodes.push(Node { id, coord });
            last_id = Some(id);
        }

        if nodes.len() == NODES_PER_MERGED_RUN || heads.is_empty() {
            merged.add_run(&nodes, Precedence::default())?;
            nodes.clear();
            unmerged.release_memory();
        }
    }
    Ok(())
}

/// The finished file.
pub(super) struct Locations {
    /// The first ID of each page, packed closely for the binary search.
    first_ids: Vec<i64>,
    pages: Vec<Page>,
    map: memmap2::Mmap,
    budget_bytes: usize,
}

/// Where the last look-up ended. The nodes of a way tend to follow each other.
#[derive(Default)]
pub(super) struct Cursor {
    page: usize,
    /// The index of the record within its page.
    place: usize,
}

/// A node that was found.
pub(super) struct Location {
    /// A number below [`Locations::count`] that only this node has.
    pub rank: usize,
    pub coord: Coord,
}

impl Locations {
    fn records(&self) -> &[Record] {
        bytemuck::try_cast_slice(&self.map).unwrap_or_default()
    }

    pub fn count(&self) -> usize {
        self.records().len()
    }

    /// Looks up a node. The cursor's page and its next record are tried before any search.
    pub fn find(&self, id: i64, cursor: &mut Cursor) -> Option<Location> {
        let last_page = self.pages.get(cursor.page);
        if !last_page.is_some_and(|page| page.spans(id)) {
            let pages_begun = self.first_ids.partition_point(|&first| first <= id);
            cursor.page = pages_begun.checked_sub(1)?;
        }

        let page = &self.pages[cursor.page];
        if !page.spans(id) {
            return None;
        }

        let records = page.records(self.records());
        let low_id = low_half(id);
        cursor.place = match records.get(cursor.place + 1) {
            Some(next) if next.low_id == low_id => cursor.place + 1,
            _ => records
                .binary_search_by_key(&low_id, |record| record.low_id)
                .ok()?,
        };

        Some(Location {
            rank: page.start + cursor.place,
            coord: records[cursor.place].coord(),
        })
    }

    /// Lets go of the mapped memory if the file is larger than the budget. It stays in the system's
    /// cache while there is room.
    pub fn release_memory(&self) {
        if self.map.len() > self.budget_bytes {
            release_pages(&self.map);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn node(id: i64, x: i64) -> Node {
        let coord = Coord::new(x, 0);
        Node { id, coord }
    }

    #[test]
    fn unsorted_and_repeated_nodes_are_found_with_their_first_location() {
        let folder = tempfile::tempdir().unwrap();
        let writer = LocationWriter::beside(&folder.path().join("out")).unwrap();
        let first_file = [node(8, 4), node(-5, 1), node(7, 2)];
        let second_file = [node(7, 9), node(1 << 40, 3)];
        let file = |file| Precedence { file, batch: 0 };

        writer.add(&second_file, file(1)).unwrap();
        writer.add(&first_file, file(0)).unwrap();
        let locations = writer.finish(0).unwrap();

        let mut cursor = Cursor::default();
        let mut x_of = |id| Some(locations.find(id, &mut cursor)?.coord.x());
        assert_eq!(x_of(-5), Some(1));
        assert_eq!(x_of(7), Some(2));
        assert_eq!(x_of(1 << 40), Some(3));
        assert_eq!(x_of(8), Some(4));
        assert_eq!(x_of(6), None);
        assert_eq!(x_of(-6), None);
        assert_eq!(x_of((1 << 32) + 7), None);
    }
}
