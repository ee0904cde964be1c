//! Finding the nodes at which roads meet, with a saturating two-bit counter for each node.
//!
//! Each node has two bits: a road has been here, and a road has been here again. They are set
//! atomically, so any thread may note any road, and the order does not matter.
//!
//! Visits never leave the second bit alone, so that state marks a node with
//! [attributes](super::node_attributes).

use std::sync::atomic::{AtomicU64, Ordering};

const BITS_PER_NODE: usize = 2;
const NODES_PER_WORD: usize = u64::BITS as usize / BITS_PER_NODE;
const VISITED: u64 = 0b01;
const VISITED_AGAIN: u64 = 0b10;

/// The bits of every node, by its [rank](super::Vertex::rank). Threads share them.
pub(in crate::pipeline) struct Junctions(Vec<AtomicU64>);

impl Junctions {
    pub fn new(node_count: usize) -> Self {
        let word_count = node_count.div_ceil(NODES_PER_WORD);
        Self((0..word_count).map(|_| AtomicU64::new(0)).collect())
    }

    /// Notes that a road runs through a node.
    pub(super) fn visit(&self, rank: usize) {
        let (word, shift) = self.bits_of(rank);

        let before = word.fetch_or(VISITED << shift, Ordering::Relaxed);
        if before & (VISITED << shift) != 0 {
            word.fetch_or(VISITED_AGAIN << shift, Ordering::Relaxed);
        }
    }

    /// Makes a node a junction that has attributes. No visit may follow.
    pub fn mark_has_attributes(&self, rank: usize) {
        let (word, shift) = self.bits_of(rank);
        word.fetch_or(VISITED_AGAIN << shift, Ordering::Relaxed);
        word.fetch_and(!(VISITED << shift), Ordering::Relaxed);
    }

    pub(super) fn has_attributes(&self, rank: usize) -> bool {
        let (word, shift) = self.bits_of(rank);
        word.load(Ordering::Relaxed) >> shift & (VISITED | VISITED_AGAIN) == VISITED_AGAIN
    }

    /// Whether a node has been visited more than once, or has attributes.
    pub(super) fn is_junction(&self, rank: usize) -> bool {
        let (word, shift) = self.bits_of(rank);
        word.load(Ordering::Relaxed) & (VISITED_AGAIN << shift) != 0
    }

    /// The word that holds a node's bits, and how far up in it they are.
    fn bits_of(&self, rank: usize) -> (&AtomicU64, usize) {
        let word = &self.0[rank / NODES_PER_WORD];
        (word, rank % NODES_PER_WORD * BITS_PER_NODE)
    }
}
