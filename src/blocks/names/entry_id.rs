//! The keys of the names block, which are derived from the source and so stay the same in every
//! build.

use crate::blocks::SourceId;

/// The key of a row: four times the packed source, plus the role in which that is listed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct EntryId(pub i64);

impl EntryId {
    const ROLE_BITS: u32 = 2;
    /// The role of the object itself.
    const OBJECT: i64 = 0;
    /// The role of the street or postcode that the source is the oldest piece of.
    const GROUP: i64 = 1;
    /// The role of the object's address.
    const ADDRESS: i64 = 2;
    /// The role of one part of a larger whole, such as a street.
    const PART: i64 = 3;

    const fn new(source: SourceId, role: i64) -> Self {
        Self(source.0 << Self::ROLE_BITS | role)
    }

    pub const fn object(source: SourceId) -> Self {
        Self::new(source, Self::OBJECT)
    }

    pub const fn group(source: SourceId) -> Self {
        Self::new(source, Self::GROUP)
    }

    pub const fn address(source: SourceId) -> Self {
        Self::new(source, Self::ADDRESS)
    }

    pub const fn part(source: SourceId) -> Self {
        Self::new(source, Self::PART)
    }

    pub const fn source(self) -> SourceId {
        SourceId(self.0 >> Self::ROLE_BITS)
    }

    pub fn is_part(self) -> bool {
        self == Self::part(self.source())
    }
}
