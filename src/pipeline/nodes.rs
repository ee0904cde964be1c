//! The location of every node, at 12 bytes each in a mapped file.
//!
//! The file holds pages of nodes in ID order. Only the first ID of each page stays in memory.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use bytemuck::{Pod, Zeroable};

use crate::disk::Scratch;
use crate::error::Result;
use crate::nds::Coord;

const PAGE_NODES: usize = 256;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Record {
    /// The high half of the ID is that of the page.
    low_id: u32,
    x: i32,
    y: i32,
}

#[derive(Clone, Copy)]
struct Page {
    first_id: i64,
    last_id: i64,
    /// The index of its first record.
    start: usize,
    count: usize,
}

impl Page {
    fn nodes(self, records: &[Record]) -> impl Iterator<Item = (i64, Coord)> {
        let node = move |record: &Record| {
            (
                self.first_id >> 32 << 32 | i64::from(record.low_id),
                Coord::new(record.x.into(), record.y.into()),
            )
        };
        records[self.start..][..self.count].iter().map(node)
    }
}

/// The number of an input, and of a batch in it. Of two locations for one node, the earlier counts.
pub(super) type Precedence = (usize, usize);

pub(super) struct NodeWriter {
    scratch: Arc<Scratch>,
    runs: Mutex<Vec<(Precedence, Vec<Page>)>>,
}

impl NodeWriter {
    pub fn beside(output: &Path) -> Result<Self> {
        Ok(Self {
            scratch: Scratch::beside(output)?,
            runs: Mutex::default(),
        })
    }

    pub fn add(&self, nodes: &[(i64, Coord)], precedence: Precedence) -> Result<()> {
        if !nodes.is_sorted_by(|a, b| a.0 < b.0) {
            let mut sorted = nodes.to_vec();
            sorted.sort_by_key(|node| node.0);
            sorted.dedup_by_key(|node| node.0);
            return self.add(&sorted, precedence);
        }
        let records: Vec<Record> = nodes
            .iter()
            .map(|&(id, at)| Record {
                low_id: id as u32,
                x: at.x(),
                y: at.y(),
            })
            .collect();
        let mut start = self.scratch.append(bytemuck::cast_slice(&records))?.offset as usize
            / size_of::<Record>();
        let page = |nodes: &[(i64, Coord)]| {
            start += nodes.len();
            Page {
                first_id: nodes[0].0,
                last_id: nodes[nodes.len() - 1].0,
                start: start - nodes.len(),
                count: nodes.len(),
            }
        };
        let pages: Vec<Page> = nodes
            .chunk_by(|a, b| a.0 >> 32 == b.0 >> 32)
            .flat_map(|alike| alike.chunks(PAGE_NODES))
            .map(page)
            .collect();
        self.runs
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .push((precedence, pages));
        Ok(())
    }

    /// `budget` is how many bytes of the file may stay in memory.
    pub fn finish(self, budget: usize) -> Result<Nodes> {
        let mut runs = self
            .runs
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner);
        let mut pages: Vec<Page> = runs.iter().flat_map(|run| &run.1).copied().collect();
        pages.sort_unstable_by_key(|page| page.first_id);
        let nodes = Nodes {
            first_ids: pages.iter().map(|page| page.first_id).collect(),
            pages,
            map: self.scratch.map()?,
            budget,
        };
        if nodes.pages.is_sorted_by(|a, b| a.last_id < b.first_id) {
            return Ok(nodes);
        }
        // The input was not sorted, or there were several: merge the runs into a new file.
        runs.sort_unstable_by_key(|run| run.0);
        let (merged, mut batch) = (Self::beside(self.scratch.owner())?, Vec::new());
        let mut sources: Vec<_> = runs
            .iter()
            .map(|run| run.1.iter().flat_map(|page| page.nodes(nodes.records())))
            .collect();
        let mut next_of = |run: usize| {
            sources[run]
                .next()
                .map(|(id, coord)| Reverse((id, run, coord)))
        };
        let (mut heads, mut last): (BinaryHeap<_>, _) =
            ((0..runs.len()).filter_map(&mut next_of).collect(), None);
        while let Some(Reverse((id, run, coord))) = heads.pop() {
            heads.extend(next_of(run));
            batch.extend((last.replace(id) != Some(id)).then_some((id, coord)));
            if batch.len() == 1 << 18 || heads.is_empty() {
                merged.add(&std::mem::take(&mut batch), (0, 0))?;
                nodes.release();
            }
        }
        merged.finish(budget)
    }
}

pub(super) struct Nodes {
    first_ids: Vec<i64>,
    pages: Vec<Page>,
    map: memmap2::Mmap,
    budget: usize,
}

/// Where the last look-up ended. The nodes of a way tend to follow each other.
#[derive(Default)]
pub(super) struct Cursor {
    page: usize,
    place: usize,
}

impl Nodes {
    fn records(&self) -> &[Record] {
        bytemuck::try_cast_slice(&self.map).unwrap_or_default()
    }

    pub fn count(&self) -> usize {
        self.records().len()
    }

    /// A node's location, and a number below [`Nodes::count`] that only it has.
    pub fn find(&self, id: i64, cursor: &mut Cursor) -> Option<(usize, Coord)> {
        let holds = |page: &Page| (page.first_id..=page.last_id).contains(&id);
        if !self.pages.get(cursor.page).is_some_and(holds) {
            cursor.page = self
                .first_ids
                .partition_point(|&first| first <= id)
                .checked_sub(1)?;
        }
        let page = Some(&self.pages[cursor.page]).filter(|page| holds(page))?;
        let records = &self.records()[page.start..][..page.count];
        cursor.place = match records.get(cursor.place + 1) {
            Some(next) if next.low_id == id as u32 => cursor.place + 1,
            _ => records
                .binary_search_by_key(&(id as u32), |record| record.low_id)
                .ok()?,
        };
        let Record { x, y, .. } = records[cursor.place];
        Some((page.start + cursor.place, Coord::new(x.into(), y.into())))
    }

    /// Lets go of the file's pages if it is larger than the budget. They stay in the system's cache while there is room.
    pub fn release(&self) {
        #[cfg(unix)]
        if self.map.len() > self.budget {
            // SAFETY: the mapping is shared and never written, so a page that is dropped comes back the same.
            let _ = unsafe {
                self.map
                    .unchecked_advise(memmap2::UncheckedAdvice::DontNeed)
            };
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unsorted_and_repeated_nodes_are_found_with_their_first_location() {
        let folder = tempfile::tempdir().unwrap();
        let writer = NodeWriter::beside(&folder.path().join("out")).unwrap();
        let at = |x| Coord::new(x, 0);
        writer.add(&[(7, at(9)), (1 << 40, at(3))], (1, 0)).unwrap();
        writer
            .add(&[(8, at(4)), (-5, at(1)), (7, at(2))], (0, 0))
            .unwrap();
        let (nodes, mut cursor) = (writer.finish(0).unwrap(), Cursor::default());
        let found = [-5, 7, 1 << 40, 8, 6, -6, (1 << 32) + 7]
            .map(|id| nodes.find(id, &mut cursor).map(|node| node.1.x()));
        assert_eq!(
            found,
            [Some(1), Some(2), Some(3), Some(4), None, None, None]
        );
    }
}
