//! Links that need to see each other, without all being in memory.
//!
//! They are numbered in the order of their keys, and put on a shelf. Each leaves an *arm* at both
//! its nodes, with the little that matters there. Sorted by node, the arms tell which link follows
//! which, and that takes only a few bytes for each.

use bytemuck::Pod;

use crate::blocks::routing::{Direction, Draft, Exit};
use crate::blocks::zserio::Reader;
use crate::disk::Shelf;
use crate::error::{At, Parsed, Result};
use crate::pipeline::buckets::{Buckets, Records};
use crate::pipeline::job::Job;
use crate::progress::Phase;

pub(super) struct NumberedLinks(Shelf);

/// The arms of all links, by node.
pub(super) struct Arms<Arm> {
    buckets: Buckets,
    arm: std::marker::PhantomData<Arm>,
}

/// A link that waits for its number. The pairs are forward and backward.
struct Unnumbered<Arm> {
    record: Vec<u8>,
    nodes: [i64; 2],
    arms: [Arm; 2],
}

impl NumberedLinks {
    /// Takes the records of drafts out of buckets whose keys are their ways.
    pub fn new<Arm: Pod + Send>(
        by_way: &Buckets,
        arm_of: impl Fn(&Draft, Direction) -> Arm + Sync,
        job: &Job<'_>,
        phase: &Phase<'_>,
    ) -> Result<(Self, Arms<Arm>)> {
        let mut shelf = Shelf::new(&job.scratch);
        let by_node = job.small_buckets();

        let prepare = |stretch: &Records| in_key_order(stretch.bytes(), &arm_of).at(job.output);
        by_way.drain(phase, prepare, |links| {
            let mut records = Records::default();
            for link in links {
                for direction in Direction::BOTH {
                    let writer = records.at(*direction.of(&link.nodes));
                    writer.plain(shelf.count() as u32);
                    writer.byte(direction as u8);
                    writer.plain(*direction.of(&link.arms));
                }
                shelf.push(&link.record)?;
            }
            by_node.add(records)
        })?;

        let arms = Arms {
            buckets: by_node,
            arm: std::marker::PhantomData,
        };
        Ok((Self(shelf.close()?), arms))
    }

    pub const fn count(&self) -> usize {
        self.0.count()
    }

    pub fn read(&self, number: u32) -> Result<Draft> {
        let parse = |record: &[u8]| Draft::read_record(&mut Reader(record));
        self.0.get(number as usize, parse)
    }
}

/// The links of some ways, each once.
fn in_key_order<Arm>(
    records: &[u8],
    arm_of: impl Fn(&Draft, Direction) -> Arm,
) -> Parsed<Vec<Unnumbered<Arm>>> {
    let mut links = Reader(records).all(|reader| {
        let from_here = reader.0;
        let draft = Draft::read_record(reader)?;

        let link = Unnumbered {
            record: from_here[..from_here.len() - reader.remaining()].to_vec(),
            nodes: Direction::BOTH.map(|direction| draft.link.tail(direction).id),
            arms: Direction::BOTH.map(|direction| arm_of(&draft, direction)),
        };
        Ok((draft.link.key(), link))
    })?;

    links.sort_unstable_by_key(|&(key, _)| key);
    links.dedup_by_key(|&mut (key, _)| key);
    Ok(links.into_iter().map(|(_, link)| link).collect())
}

impl<Arm: Pod> Arms<Arm> {
    /// Hands `visit` the arms of each node, in the order of their links.
    pub fn by_node(
        self,
        job: &Job<'_>,
        phase: &Phase<'_>,
        mut visit: impl FnMut(&[(Exit, Arm)]),
    ) -> Result<()> {
        let read_arm = |reader: &mut Reader<'_>| {
            let exit = Exit {
                link: reader.plain()?,
                direction: *reader.item_of(&Direction::BOTH)?,
            };
            Ok((exit, reader.plain()?))
        };

        self.buckets.read(phase, |stretch| {
            for (_node, records) in stretch.buckets() {
                let mut arms = Reader(records).all(read_arm).at(job.output)?;
                arms.sort_unstable_by_key(|(exit, _)| exit.index());
                visit(&arms);
            }
            Ok(())
        })
    }
}
