//! A graph in external memory: its links lie in a record file, and its adjacency lists come from an
//! external sort.
//!
//! The links are numbered in the order of their keys. Each directed link leaves a *summary* at the
//! node that it starts from, with the little that matters there. Sorted by node, the summaries tell
//! which link follows which, and that takes only a few bytes of memory for each.

use bytemuck::Pod;

use super::draft::Draft;
use crate::blocks::routing::{DirectedLink, Direction};
use crate::disk::{ExternalSorter, RecordFile, Records};
use crate::error::{At, Parsed, Result};
use crate::pipeline::job::Job;
use crate::progress::Phase;
use crate::zserio::Reader;

/// Links on disk, which any thread may read by their number.
pub(super) struct NumberedLinks(RecordFile);

/// The adjacency lists: for each node, the directed links that leave it, with their summaries.
pub(super) struct Adjacency<Summary> {
    sorter: ExternalSorter,
    summary: std::marker::PhantomData<Summary>,
}

/// A link that waits for its number. The pairs are forward and backward.
struct Unnumbered<Summary> {
    record: Vec<u8>,
    nodes: [i64; 2],
    summaries: [Summary; 2],
}

impl NumberedLinks {
    /// Numbers the drafts in a sorter whose keys are their ways, and has `summarise` describe each
    /// in both directions.
    pub fn new<Summary: Pod + Send>(
        by_way: &ExternalSorter,
        summarise: impl Fn(&Draft, Direction) -> Summary + Sync,
        job: &Job<'_>,
        phase: &Phase,
    ) -> Result<(Self, Adjacency<Summary>)> {
        let mut file = RecordFile::new(&job.scratch);
        let by_node = job.small_sorter();

        let prepare = |batch: &Records| in_key_order(batch.bytes(), &summarise).at(job.output);
        by_way.drain(phase, prepare, |links| {
            let mut records = Records::default();
            for link in links {
                for direction in Direction::BOTH {
                    let writer = records.at(*direction.of(&link.nodes));
                    writer.plain(file.count() as u32);
                    writer.byte(direction as u8);
                    writer.plain(*direction.of(&link.summaries));
                }
                file.push(&link.record)?;
            }
            by_node.add(records)
        })?;

        let adjacency = Adjacency {
            sorter: by_node,
            summary: std::marker::PhantomData,
        };
        Ok((Self(file.close()?), adjacency))
    }

    pub const fn count(&self) -> usize {
        self.0.count()
    }

    pub fn read(&self, number: u32) -> Result<Draft> {
        let parse = |record: &[u8]| Draft::read_record(&mut Reader(record));
        self.0.get(number as usize, parse)
    }
}

/// Parses the links of some ways, and returns each once, in the order of their keys.
fn in_key_order<Summary>(
    records: &[u8],
    summarise: impl Fn(&Draft, Direction) -> Summary,
) -> Parsed<Vec<Unnumbered<Summary>>> {
    let mut links = Reader(records).all(|reader| {
        let from_here = reader.0;
        let draft = Draft::read_record(reader)?;

        let link = Unnumbered {
            record: from_here[..from_here.len() - reader.remaining()].to_vec(),
            nodes: Direction::BOTH.map(|direction| draft.link.tail(direction).id),
            summaries: Direction::BOTH.map(|direction| summarise(&draft, direction)),
        };
        Ok((draft.link.key(), link))
    })?;

    links.sort_unstable_by_key(|&(key, _)| key);
    links.dedup_by_key(|&mut (key, _)| key);
    Ok(links.into_iter().map(|(_, link)| link).collect())
}

impl<Summary: Pod> Adjacency<Summary> {
    /// Hands `visit` the directed links that leave each node, in the order of their numbers.
    pub fn by_node(
        self,
        job: &Job<'_>,
        phase: &Phase,
        mut visit: impl FnMut(&[(DirectedLink, Summary)]),
    ) -> Result<()> {
        let read_entry = |reader: &mut Reader<'_>| {
            let directed = DirectedLink {
                link: reader.plain()?,
                direction: *reader.item_of(&Direction::BOTH)?,
            };
            Ok((directed, reader.plain()?))
        };

        self.sorter.read(phase, |batch| {
            for (_node, records) in batch.by_key() {
                let mut outgoing = Reader(records).all(read_entry).at(job.output)?;
                outgoing.sort_unstable_by_key(|(directed, _)| directed.index());
                visit(&outgoing);
            }
            Ok(())
        })
    }
}
