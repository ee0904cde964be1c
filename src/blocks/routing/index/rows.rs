//! The rows of the index. Each BLOB is one zstd frame around variable-length integers.
//!
//! | Table | A row | Its data |
//! |---|---|---|
//! | `route_junctions` | A routing tile of level 13 | The number of each node of its message, as a step from the one before |
//! | `route_bounds` | A [`Page`] in one mode | For each junction its count of arcs, and for each arc a step to its head and two weights |
//! | `route_summary` | A mode | What the index was made from, and a checksum of all the other rows |

use std::sync::Arc;

use crate::blocks::routing::Mode;
use crate::cache::Weigh;
use crate::error::Parsed;
use crate::store::compression::Compression;
use crate::zserio::{DAMAGED, Reader, Writer};

pub(super) const JUNCTIONS: Table = Table {
    name: "route_junctions",
    key: "tile_id",
};
pub(super) const BOUNDS: Table = Table {
    name: "route_bounds",
    key: "id",
};

pub(super) const PAGE_JUNCTIONS: u32 = 256;

pub(super) const COMPRESSION: Compression = Compression::Zstd {
    breaks: |_| Vec::new(),
};

/// A table with an integer key and a BLOB in `data`.
#[derive(Clone, Copy)]
pub(super) struct Table {
    pub name: &'static str,
    pub key: &'static str,
}

/// The key of the page that has a junction's arcs. The highest page is made first, so it has the
/// lowest key: rows that come in key order leave SQLite's pages fullest.
pub(super) const fn page_key(mode: Mode, junction: u32) -> i64 {
    (mode as i64) << u32::BITS | (!junction / PAGE_JUNCTIONS) as i64
}

/// What a row adds to the checksum, which is a sum so that the order does not matter.
pub(super) fn checksum(key: i64, blob: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&key.to_le_bytes());
    hasher.update(blob);
    hasher.finalize()
}

/// An edge or shortcut to a higher junction. One of its costs may be unreachable.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct UpwardArc {
    pub head: u32,
    /// The cost of going to the head.
    pub up: u32,
    /// The cost of coming from the head.
    pub down: u32,
}

/// The upward arcs of up to [`PAGE_JUNCTIONS`] junctions with consecutive numbers.
#[derive(Debug, PartialEq)]
pub(super) struct Page {
    first_junction: u32,
    /// Where the arcs of each junction start, and where those of the last one end.
    starts: Vec<u32>,
    /// For each junction in the order of their heads.
    arcs: Vec<UpwardArc>,
}

impl Weigh for Arc<Page> {
    fn bytes(&self) -> usize {
        size_of_val(self.starts.as_slice()) + size_of_val(self.arcs.as_slice())
    }
}

impl Weigh for Arc<[u32]> {
    fn bytes(&self) -> usize {
        size_of_val(&**self)
    }
}

impl Page {
    pub fn starting_at(first_junction: u32) -> Self {
        Self {
            first_junction,
            starts: vec![0],
            arcs: Vec::new(),
        }
    }

    /// Adds the next junction.
    pub fn push(&mut self, arcs: impl Iterator<Item = UpwardArc>) {
        self.arcs.extend(arcs);
        self.starts.push(self.arcs.len() as u32);
    }

    /// The arcs of one of its junctions.
    #[inline]
    pub fn arcs(&self, junction: u32) -> &[UpwardArc] {
        let index = (junction - self.first_junction) as usize;
        &self.arcs[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    pub fn encode(&self) -> Vec<u8> {
        let mut writer = Writer::default();
        for junction in (self.first_junction..).take(self.starts.len() - 1) {
            let mut previous = junction;
            writer.list(self.arcs(junction), |writer, arc| {
                writer.unsigned((arc.head - previous - 1).into());
                write_weights(writer, [arc.up, arc.down]);
                previous = arc.head;
            });
        }
        writer.0
    }

    /// Decodes the page that has a junction, in an index of `count` junctions. Every arc is sure to
    /// lead up to one of them, so no search can go round in circles.
    pub fn decode(bytes: &[u8], junction: u32, count: u32) -> Parsed<Self> {
        let mut reader = Reader(bytes);
        let mut page = Self::starting_at(junction - junction % PAGE_JUNCTIONS);

        for junction in (page.first_junction..count).take(PAGE_JUNCTIONS as usize) {
            let mut head = junction;
            for _arc in 0..reader.length()? {
                head = head.saturating_add(reader.u32()?).saturating_add(1);
                if head >= count {
                    return Err(DAMAGED.into());
                }
                let [up, down] = read_weights(&mut reader)?;
                page.arcs.push(UpwardArc { head, up, down });
            }
            page.starts.push(page.arcs.len() as u32);
        }

        reader.finish()?;
        page.arcs.shrink_to_fit();
        Ok(page)
    }
}

/// Writes the costs there and back. They are often alike, so the second is a step from the first.
/// One is added to each, so that the unreachable wraps round to 0.
pub(super) fn write_weights(writer: &mut Writer, weights: [u32; 2]) {
    let [there, back] = weights.map(|weight| weight.wrapping_add(1));
    writer.unsigned(there.into());
    writer.signed(i64::from(back) - i64::from(there));
}

#[inline]
pub(super) fn read_weights(reader: &mut Reader<'_>) -> Parsed<[u32; 2]> {
    let there = reader.u32()?;
    let back = there.wrapping_add(reader.signed()? as u32);
    Ok([there, back].map(|weight| weight.wrapping_sub(1)))
}

pub(super) fn encode_numbers(numbers: impl Iterator<Item = u32>) -> Vec<u8> {
    let mut writer = Writer::default();
    let mut previous = 0;
    for number in numbers {
        writer.step(number.into(), &mut previous);
    }
    writer.0
}

/// Decodes the numbers of a tile's nodes, in an index of `count` junctions.
pub(super) fn decode_numbers(bytes: &[u8], count: u32) -> Parsed<Vec<u32>> {
    let mut previous = 0;
    Reader(bytes).all(|reader| match u32::try_from(reader.step(&mut previous)?) {
        Ok(number) if number < count => Ok(number),
        _ => Err(DAMAGED.into()),
    })
}
