//! The identity of the object that something was made from.
//!
//! It is packed into one integer, as the tables and BLOBs store it: four times the object's number,
//! plus its type.

use std::fmt;

use sha2::{Digest, Sha256};

use crate::nds::Coord;

const TYPE_BITS: u32 = 2;
const TYPE_MASK: i64 = (1 << TYPE_BITS) - 1;

const NODE: i64 = 0;
const WAY: i64 = 1;
const RELATION: i64 = 2;
const FEATURE: i64 = 3;

/// How much of a GIS feature's hash is kept. The IDs made from it are then exact as JSON numbers.
const HASH_BITS: u32 = 48;

/// An OSM node, way or relation, or a GIS feature. It prints as `n123`, `w123`, `r123` or `f123`.
///
/// A GIS feature has no number of its own that would outlast an edit of its file, so it gets a hash
/// of its content. What a build derives has a negative number: the sea is `f-1`, and the small
/// areas of a class that a coarse level merges share another.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SourceId(pub(crate) i64);

impl SourceId {
    pub(crate) const SEA: Self = Self::pack(-1, FEATURE);

    const fn pack(number: i64, object_type: i64) -> Self {
        Self(number << TYPE_BITS | object_type)
    }

    pub(crate) const fn node(id: i64) -> Self {
        Self::pack(id, NODE)
    }

    pub(crate) const fn way(id: i64) -> Self {
        Self::pack(id, WAY)
    }

    pub(crate) const fn relation(id: i64) -> Self {
        Self::pack(id, RELATION)
    }

    pub(crate) const fn feature(hash: u64) -> Self {
        Self::pack((hash >> (u64::BITS - HASH_BITS)) as i64, FEATURE)
    }

    /// An ID for one of the several points of an object.
    pub(crate) fn at(self, point: Coord) -> Self {
        self.variant(point.morton())
    }

    /// Another ID for each number.
    pub(crate) fn variant(self, number: i64) -> Self {
        let bytes = [self.0, number].map(i64::to_be_bytes);
        let [hash, ..]: [[u8; 8]; 4] = bytemuck::cast(Sha256::digest(bytes.as_flattened()).0);
        Self::feature(u64::from_be_bytes(hash))
    }

    /// The ID of what has no object of its own, such as the merged areas of a class.
    pub(crate) fn derived(name: &str) -> Self {
        let hash = crc32fast::hash(name.as_bytes());
        Self::pack(Self::SEA.number() - 1 - i64::from(hash), FEATURE)
    }

    /// Whether it may stand for something of a user's own layer.
    pub(crate) fn may_be_own(self) -> bool {
        self.0 & TYPE_MASK == FEATURE && self != Self::SEA
    }

    /// Whether it stands for no object of the input.
    pub(crate) const fn is_derived(self) -> bool {
        self.0 < 0 && self.0 & TYPE_MASK == FEATURE
    }

    /// Whether it stands for the small areas of a class that a coarse level has merged.
    pub(crate) fn is_merged(self) -> bool {
        self.is_derived() && self != Self::SEA
    }

    /// `n`, `w`, `r` or `f`.
    pub const fn letter(self) -> char {
        match self.0 & TYPE_MASK {
            NODE => 'n',
            WAY => 'w',
            RELATION => 'r',
            _ => 'f',
        }
    }

    /// The number after the letter.
    pub const fn number(self) -> i64 {
        self.0 >> TYPE_BITS
    }
}

impl fmt::Display for SourceId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.letter(), self.number())
    }
}

impl serde::Serialize for SourceId {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}
