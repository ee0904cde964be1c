//! The names of an index, each once and ranked by its sort key, so that all sorting is by number.

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::garmin::bytes::Writer;
use crate::garmin::sort::{Key, SHIELDS, SortTable};

/// The rank of a name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Name(u32);

impl Name {
    /// The empty name, which sorts first.
    pub const NONE: Self = Self(0);
}

pub(super) struct Names<'a> {
    ranks: FxHashMap<&'a [u8], Name>,
    /// By rank.
    records: Vec<Record<'a>>,
    /// All names as strings, as a PC's index has them.
    pub strings: Vec<u8>,
}

struct Record<'a> {
    text: &'a [u8],
    /// Where it starts among the strings.
    offset: usize,
    /// The first of the names that differ from it only in case.
    first_alike: Name,
}

impl<'a> Names<'a> {
    pub fn new(texts: impl Iterator<Item = &'a [u8]>, sort: &SortTable) -> Self {
        let mut strings = Vec::new();
        let mut distinct = Vec::new();
        let mut seen = FxHashSet::default();
        for text in [&[][..]].into_iter().chain(texts) {
            if seen.insert(text) {
                distinct.push((text, strings.len()));
                Writer::new(&mut strings).text(text);
            }
        }

        let with_key = |(text, offset): (&'a [u8], usize)| (sort.key(text), text, offset);
        let mut sorted: Vec<(Key, &[u8], usize)> = distinct.into_par_iter().map(with_key).collect();
        sorted.par_sort_unstable();

        let mut records = Vec::with_capacity(sorted.len());
        for alike in sorted.chunk_by(|(a, ..), (b, ..)| a.is_like(b)) {
            let first_alike = Name(records.len() as u32);
            records.extend(alike.iter().map(|&(_, text, offset)| Record {
                text,
                offset,
                first_alike,
            }));
        }

        let texts = records.iter().map(|record| record.text);
        Self {
            ranks: texts.zip((0..).map(Name)).collect(),
            records,
            strings,
        }
    }

    /// The rank of one of the texts that were given.
    pub fn rank(&self, text: &[u8]) -> Name {
        self.ranks[text]
    }

    pub fn text(&self, name: Name) -> &'a [u8] {
        self.records[name.0 as usize].text
    }

    /// A street's name without the byte of its shield.
    pub fn core(&self, name: Name) -> &'a [u8] {
        match self.text(name) {
            [first, rest @ ..] if SHIELDS.contains(first) => rest,
            whole => whole,
        }
    }

    pub fn offset(&self, name: Name) -> usize {
        self.records[name.0 as usize].offset
    }

    /// A name that stands for all which differ from this one only in case, or in their shields.
    pub fn likeness(&self, name: Name) -> Name {
        self.records[name.0 as usize].first_alike
    }
}
