//! The fields of a container's header and of its directory entries.

/// A sector of the imagined disk has 2 to this power bytes. No block is smaller.
pub(super) const SECTOR_BITS: u32 = 9;
pub(super) const SECTOR_SIZE: usize = 1 << SECTOR_BITS;
/// No block is larger than 16 MiB.
pub(super) const MAX_BLOCK_BITS: u32 = 24;

/// The first sector.
pub(super) mod header {
    use std::ops::Range;

    use crate::garmin::bytes::{Unsigned, u8_at, u16_at, u32_at};

    /// This byte is 0 before masking, so the file holds the mask itself here.
    pub const MASK: Unsigned = u8_at(0x00);
    pub const MAJOR_VERSION: Unsigned = u8_at(0x08);
    pub const MONTH: Unsigned = u8_at(0x0A);
    pub const YEARS_SINCE_1900: Unsigned = u8_at(0x0B);
    pub const SIGNATURE: Range<usize> = 0x10..0x16;
    pub const SECTORS: Unsigned = u16_at(0x18);
    pub const HEADS: Unsigned = u16_at(0x1A);
    pub const CYLINDERS: Unsigned = u16_at(0x1C);
    pub const DATE: usize = 0x39;
    /// The sector at which the directory starts.
    pub const DIRECTORY_SECTOR: Unsigned = u8_at(0x40);
    pub const HEADS_AGAIN: Unsigned = u16_at(0x5D);
    pub const SECTORS_AGAIN: Unsigned = u16_at(0x5F);
    /// The size of a block is 2 to the power of the base bits plus the extra bits.
    pub const BASE_BLOCK_BITS: Unsigned = u8_at(0x61);
    pub const EXTRA_BLOCK_BITS: Unsigned = u8_at(0x62);
    pub const BLOCKS_PLUS_1: Unsigned = u16_at(0x63);

    /// The two parts of the map's name, in ASCII and padded with spaces.
    pub const NAME: [Range<usize>; 2] = [0x49..0x5D, 0x65..0x83];

    /// Bytes that every new container has, by their offsets.
    pub const CONSTANTS: [(usize, &[u8]); 4] = [
        (0x17, &[2]),
        (0x41, b"GARMIN"),
        (0x1C0, &[1]), // the partition's first sector
        (0x1FE, &[0x55, 0xAA]),
    ];

    // A DOS partition entry: the address of its last sector, and its number of sectors.
    pub const LAST_HEAD: Unsigned = u8_at(0x1C3);
    /// Bits 0–5 are the sector, counted from 1. Bits 6–7 are bits 8–9 of the cylinder.
    pub const LAST_SECTOR: Unsigned = u8_at(0x1C4);
    pub const LAST_CYLINDER_LOW_BYTE: Unsigned = u8_at(0x1C5);
    pub const PARTITION_SECTORS: Unsigned = u32_at(0x1CA);
}

/// An entry of the directory. A subfile with more blocks than one holds has several, its parts.
pub(super) mod entry {
    use std::ops::Range;

    use crate::garmin::bytes::{Unsigned, u8_at, u16_at, u32_at};

    pub const SIZE: usize = super::SECTOR_SIZE;

    pub const STATE: Unsigned = u8_at(0x00);
    pub const STEM: Range<usize> = 0x01..0x09;
    pub const KIND: Range<usize> = 0x09..0x0C;
    /// Only the entry of a subfile's first part has the size.
    pub const SUBFILE_SIZE: Unsigned = u32_at(0x0C);
    pub const ROLE: Unsigned = u8_at(0x10);
    /// Which of its subfile's parts the entry is, counted from 0.
    pub const PART: Unsigned = u16_at(0x11);
    /// Block numbers of 16 bits, padded with [`NO_BLOCK`].
    pub const BLOCKS: Range<usize> = 0x20..SIZE;

    /// The [`STATE`] of an entry that is in use.
    pub const USED: usize = 1;
    /// The [`ROLE`] of the directory's own entry. All others have 0.
    pub const COVERS_DIRECTORY: usize = 3;
    /// This many block numbers fit into [`BLOCKS`].
    pub const MAX_BLOCKS: usize = 240;
    pub const NO_BLOCK: u16 = 0xFFFF;
}
