//! The identity of the object that something was made from.

use std::fmt;

/// An OSM node, way or relation, or a GIS feature. It prints as `n123`, `w123`, `r123` or `f123`.
///
/// A GIS feature has no number of its own that would outlast an edit of its file, so it gets a hash of its content.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SourceId(pub(crate) i64);

impl SourceId {
    pub(crate) const fn node(id: i64) -> Self {
        Self(id << 2)
    }

    pub(crate) const fn way(id: i64) -> Self {
        Self(id << 2 | 1)
    }

    pub(crate) const fn relation(id: i64) -> Self {
        Self(id << 2 | 2)
    }

    /// Keeps 48 bits, so that the IDs made from it are exact as JSON numbers.
    pub(crate) const fn feature(hash: u64) -> Self {
        Self(((hash >> 16) as i64) << 2 | 3)
    }

    /// `n`, `w`, `r` or `f`.
    pub const fn letter(self) -> char {
        ['n', 'w', 'r', 'f'][(self.0 & 3) as usize]
    }

    /// The number after the letter.
    pub const fn number(self) -> i64 {
        self.0 >> 2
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
