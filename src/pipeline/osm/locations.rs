//! The node location store: sorted pages on disk, at 12 bytes a node, with a sparse index in
//! memory.
//!
//! Each batch of nodes is sorted by ID and appended as a *run*, which is divided into *pages*. Only
//! the range of IDs in each page stays in memory. Nodes are looked up thousands at a time: first
//! the page of each is found, and then those pages are read once, in the order of the file.
//!
//! That needs pages whose ranges do not overlap, as one sorted input gives them. Otherwise the runs
//! are first merged into a new file.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, Mutex};

use bytemuck::{Pod, Zeroable};

use crate::disk::Scratch;
use crate::error::Result;
use crate::geometry::grid::Grid;
use crate::input::osm::Node;
use crate::lock::{into_inner, locked};
use crate::nds::Coord;
use crate::pipeline::routing::Vertex;

const NODES_PER_PAGE: usize = 256;
/// Pages that follow each other are read together, up to this many nodes.
const NODES_PER_READ: usize = 1 << 12;
/// How many nodes a merge gathers before it writes them.
const NODES_PER_MERGED_RUN: usize = 1 << 16;

/// A node as it lies in the file.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Record {
    /// The low half of the node's ID. The high half is the same for its whole page.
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

    /// The index that follows the page's last record.
    const fn end(&self) -> usize {
        self.start + self.count
    }

    fn nodes(&self, file: &Scratch) -> Result<Vec<Node>> {
        let mut records = vec![Record::zeroed(); self.count];
        read_records(file, self.start, &mut records)?;

        let node = |record: &Record| Node {
            id: high_half(self.first_id) | i64::from(record.low_id),
            coord: record.coord(),
        };
        Ok(records.iter().map(node).collect())
    }
}

fn read_records(file: &Scratch, start: usize, records: &mut [Record]) -> Result<()> {
    let offset = (start * size_of::<Record>()) as u64;
    file.read_into(bytemuck::cast_slice_mut(records), offset)
}

/// Takes in batches of nodes, from any thread and in any order. No ID may come twice.
pub(super) struct LocationWriter {
    scratch: Arc<Scratch>,
    pages: Mutex<Vec<Page>>,
}

impl LocationWriter {
    /// Starts a file in the folder of `output`.
    pub fn beside(output: &Path) -> Result<Self> {
        Ok(Self {
            scratch: Scratch::beside(output)?,
            pages: Mutex::default(),
        })
    }

    pub fn add(&self, nodes: &[Node]) -> Result<()> {
        if nodes.is_sorted_by_key(|node| node.id) {
            return self.add_run(nodes);
        }

        let mut sorted = nodes.to_vec();
        sorted.sort_unstable_by_key(|node| node.id);
        self.add_run(&sorted)
    }

    /// Appends nodes whose IDs ascend.
    fn add_run(&self, nodes: &[Node]) -> Result<()> {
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

        locked(&self.pages).extend(pages);
        Ok(())
    }

    /// Readies the file for look-ups.
    pub fn finish(self) -> Result<Locations> {
        let mut pages = into_inner(self.pages);
        pages.sort_unstable_by_key(|page| page.first_id);

        if pages.is_sorted_by(|a, b| a.last_id <= b.first_id) {
            return Ok(Locations {
                directory: Directory::of(&pages),
                pages,
                file: self.scratch,
            });
        }

        // The input is not sorted, or there are several.
        let merged = Self::beside(self.scratch.owner())?;
        merge(&pages, &self.scratch, &merged)?;
        merged.finish()
    }
}

/// Copies the nodes of all pages to `merged` in the order of their IDs.
///
/// It sweeps through the pages by their first IDs. No later page has a lower one, so the nodes that
/// wait below it are written.
fn merge(pages: &[Page], unmerged: &Scratch, merged: &LocationWriter) -> Result<()> {
    let mut heap = BinaryHeap::new();
    let mut nodes: Vec<Node> = Vec::new();
    for (index, page) in pages.iter().enumerate() {
        let waiting = page.nodes(unmerged)?.into_iter();
        heap.extend(waiting.map(|node| Reverse((node.id, node.coord))));

        let limit = pages.get(index + 1).map(|next| next.first_id);
        let is_due =
            |&Reverse((id, _)): &Reverse<(i64, Coord)>| limit.is_none_or(|limit| id < limit);
        while heap.peek().is_some_and(is_due)
            && let Some(Reverse((id, coord))) = heap.pop()
        {
            nodes.push(Node { id, coord });
        }

        if nodes.len() >= NODES_PER_MERGED_RUN || limit.is_none() {
            merged.add_run(&nodes)?;
            nodes.clear();
        }
    }
    Ok(())
}

/// The finished store, in which any thread may look up nodes.
pub(in crate::pipeline) struct Locations {
    directory: Directory,
    pages: Vec<Page>,
    file: Arc<Scratch>,
}

/// Successive IDs of a look-up that would be in one page.
struct PageLookup<'a> {
    /// The index of the page's first record, copied here for sorting.
    start: usize,
    page: &'a Page,
    ids: Range<usize>,
}

impl Locations {
    pub fn count(&self) -> usize {
        self.pages.iter().map(|page| page.count).sum()
    }

    /// A vertex for each ID, or `None` where the input lacks the node.
    pub fn find(&self, ids: &[i64]) -> Result<Vec<Option<Vertex>>> {
        let mut lookups = self.plan_lookups(ids);
        lookups.sort_unstable_by_key(|lookup| lookup.start);

        let mut found = vec![None; ids.len()];
        let mut buffer = vec![Record::zeroed(); NODES_PER_READ + NODES_PER_PAGE];
        let are_read_together =
            |PageLookup { page, .. }: &PageLookup<'_>,
             PageLookup { page: next, .. }: &PageLookup<'_>| {
                next.start <= page.end()
                    && next.start / NODES_PER_READ == page.start / NODES_PER_READ
            };

        for group in lookups.chunk_by(are_read_together) {
            let start = group[0].page.start;
            let end = group[group.len() - 1].page.end();
            read_records(&self.file, start, &mut buffer[..end - start])?;

            for PageLookup {
                page, ids: wanted, ..
            } in group
            {
                let records = &buffer[page.start - start..][..page.count];
                page.find(records, &ids[wanted.clone()], &mut found[wanted.clone()]);
            }
        }
        Ok(found)
    }

    /// Groups successive IDs by the page that would hold them.
    fn plan_lookups(&self, ids: &[i64]) -> Vec<PageLookup<'_>> {
        let mut lookups = Vec::new();
        let mut start = 0;
        while let Some(&id) = ids.get(start) {
            let mut end = start + 1;
            if let Some(page) = self.page_of(id) {
                end += ids[end..]
                    .iter()
                    .take_while(|&&next| page.spans(next))
                    .count();
                let ids = start..end;
                lookups.push(PageLookup {
                    start: page.start,
                    page,
                    ids,
                });
            }
            start = end;
        }
        lookups
    }

    fn page_of(&self, id: i64) -> Option<&Page> {
        let near = self.directory.pages_near(id);
        let pages_begun = near.start + self.pages[near].partition_point(|page| page.first_id <= id);
        let page = &self.pages[pages_begun.checked_sub(1)?];
        page.spans(id).then_some(page)
    }
}

/// A radix directory over the pages, which narrows the binary search for an ID. The range of IDs is
/// cut into equal slots, about one for each page.
struct Directory {
    first_id: i64,
    slot_bits: u32,
    /// For each slot, and for the end, how many pages start before it.
    pages_before: Vec<u32>,
}

impl Directory {
    fn of(pages: &[Page]) -> Self {
        let first_id = pages.first().map_or(0, |page| page.first_id);
        let span = pages
            .last()
            .map_or(0, |page| page.last_id.abs_diff(first_id));
        let slot_bits = (span / (pages.len() as u64 + 1)).max(1).ilog2() + 1;

        let mut pages_before = Vec::new();
        for (count, page) in (0..).zip(pages) {
            let slot = page.first_id.abs_diff(first_id) >> slot_bits;
            pages_before.resize(slot as usize + 1, count);
        }
        pages_before.push(pages.len() as u32);

        Self {
            first_id,
            slot_bits,
            pages_before,
        }
    }

    /// The pages that start in the slot of an ID.
    fn pages_near(&self, id: i64) -> Range<usize> {
        let end = self.pages_before.len() - 1;
        let slot = id.max(self.first_id).abs_diff(self.first_id) >> self.slot_bits;
        let slot = slot.min(end as u64) as usize;
        self.pages_before[slot] as usize..self.pages_before[end.min(slot + 1)] as usize
    }
}

impl Page {
    /// Looks up IDs among the page's `records`. The nodes of a way tend to follow each other, so
    /// the next record is tried before any search.
    fn find(&self, records: &[Record], ids: &[i64], found: &mut [Option<Vertex>]) {
        let mut next = 0;
        for (&id, vertex) in ids.iter().zip(found) {
            let low_id = low_half(id);
            let place = match records.get(next) {
                Some(record) if record.low_id == low_id => Ok(next),
                _ => records.binary_search_by_key(&low_id, |record| record.low_id),
            };

            if let Ok(place) = place {
                *vertex = Some(Vertex {
                    rank: self.start + place,
                    point: Grid::DETAIL.snap(records[place].coord()),
                });
                next = place + 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn node(id: i64, x: i64) -> Node {
        let coord = Coord::new(x << Grid::DETAIL.shift, 0);
        Node { id, coord }
    }

    #[test]
    fn unsorted_nodes_are_found() {
        let folder = tempfile::tempdir().unwrap();
        let writer = LocationWriter::beside(&folder.path().join("out")).unwrap();
        let first_file = [node(8, 4), node(-5, 1), node(7, 2)];
        let second_file = [node(5, 9), node(1 << 40, 3)];

        writer.add(&second_file).unwrap();
        writer.add(&first_file).unwrap();
        let locations = writer.finish().unwrap();

        let found = locations.find(&[-5, 7, 1 << 40, 8, 6, -6, (1 << 32) + 7]);

        let xs = Vec::from_iter(
            found
                .unwrap()
                .iter()
                .map(|vertex| Some(vertex.as_ref()?.point.x)),
        );
        assert_eq!(xs, [Some(1), Some(2), Some(3), Some(4), None, None, None]);
    }
}
