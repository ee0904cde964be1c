//! The header of the TRE subfile, which holds a map tile's bounds and levels.
//!
//! Giving a tile a DEM changes only its bounds and its detail flag. So these are written back in
//! place, and the rest of the subfile is never parsed.
//!
//! The file gives bounds in map units of 360° / 2²⁴. [`Tre`] has them in the DEM's finer units.

use super::bytes::{Bytes, Signed, Unsigned, i24_at, u8_at, u16_at, u32_at};
use super::subfile::{self, Signature};
use super::{FormatError, MAX_LEVELS};

const SIGNATURE: &Signature = b"GARMIN TRE";

/// The header, after the part that all subfiles share.
mod header {
    use super::*;

    pub const NORTH: Signed = i24_at(0x15);
    pub const EAST: Signed = i24_at(0x18);
    pub const SOUTH: Signed = i24_at(0x1B);
    pub const WEST: Signed = i24_at(0x1E);
    pub const LEVEL_TABLE_OFFSET: Unsigned = u32_at(0x21);
    pub const LEVEL_TABLE_SIZE: Unsigned = u32_at(0x25);
    pub const FLAGS: Unsigned = u8_at(0x3F);
    pub const AREA_TYPES_OFFSET: Unsigned = u32_at(0x58);
    pub const AREA_TYPES_SIZE: Unsigned = u32_at(0x5C);
    pub const AREA_TYPE_RECORD_SIZE: Unsigned = u16_at(0x60);

    /// The bit of [`FLAGS`] that marks a detail tile.
    pub const DETAIL: u8 = 1;
}

/// A row of the level table.
mod level {
    use super::*;

    pub const SIZE: usize = 4;

    pub const NUMBER_AND_FLAGS: Unsigned = u8_at(0);
    pub const RESOLUTION_BITS: Unsigned = u8_at(1);

    /// The bit of [`NUMBER_AND_FLAGS`] that marks a level without content of its own.
    pub const INHERITED: usize = 0x80;
}

/// DEM units in a map unit.
const MAP_UNIT: i64 = 256;
/// 180° in map units.
const MAX_LONGITUDE: i64 = 1 << 23;
/// 90° in map units.
const MAX_LATITUDE: i64 = 1 << 22;
/// The edges of a tile with a DEM are multiples of so many map units.
const EDGE_STEP: i64 = 4;
/// A map whose finest level has so many bits of resolution is no overview.
const MIN_DETAIL_BITS: u8 = 20;
/// The type of the areas with which an overview outlines its detail tiles.
const TILE_OUTLINE: u8 = 0x4A;

/// What mortile needs to know of a TRE.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Tre {
    /// West, south, east and north, in DEM units.
    pub bounds: [i64; 4],
    /// The bits of resolution of each level that has content, finest first.
    pub resolutions: Vec<u8>,
    pub has_detail_flag: bool,
    /// Whether it outlines other tiles, if it lists the types of its areas.
    has_tile_outlines: Option<bool>,
}

impl Tre {
    /// Whether a file that starts with these bytes is a TRE.
    pub fn is_tre(data: &[u8]) -> bool {
        subfile::has_signature(data, SIGNATURE)
    }

    /// Reads a subfile. A locked one is refused.
    pub fn read(data: &[u8]) -> Result<Self, FormatError> {
        let file = Bytes::new(data, "TRE");
        subfile::check_header(file, SIGNATURE)?;

        let edges = Edges::read(file)?;
        let resolutions = read_resolutions(file)?;

        let has_levels = (1..=MAX_LEVELS).contains(&resolutions.len());
        let header_has_flags = subfile::HEADER_SIZE.read(file)? > header::FLAGS.offset;
        if !edges.is_box_on_earth() || !has_levels || !header_has_flags {
            return Err(FormatError::new("the TRE's bounds or levels are damaged"));
        }

        let flags = header::FLAGS.read(file)? as u8;
        Ok(Self {
            bounds: edges.to_dem_units(),
            resolutions,
            has_detail_flag: flags & header::DETAIL != 0,
            has_tile_outlines: area_types(file).map(|types| types.contains(&TILE_OUTLINE)),
        })
    }

    /// Whether this seems to be a detail tile and not an overview map, for when no TDB says which.
    ///
    /// A coarse map can be either. What makes it an overview is that it outlines other tiles.
    pub fn looks_detailed(&self) -> bool {
        let finest = self.resolutions.first();
        if finest.is_some_and(|&bits| bits >= MIN_DETAIL_BITS) {
            return true;
        }

        match self.has_tile_outlines {
            Some(has_outlines) => !has_outlines,
            None => self.has_detail_flag,
        }
    }

    /// Widens the bounds as mkgmap does for a tile with a DEM.
    pub fn widen(&mut self) {
        self.bounds = Edges::from_dem_units(self.bounds).widened().to_dem_units();
    }

    /// Writes the bounds and the detail flag into the subfile that this was read from.
    pub fn write(&self, data: &mut [u8]) {
        Edges::from_dem_units(self.bounds).write(data);
        if self.has_detail_flag {
            data[header::FLAGS.offset] |= header::DETAIL;
        }
    }
}

/// The bits of resolution of each level that has content, finest first.
fn read_resolutions(file: Bytes<'_>) -> Result<Vec<u8>, FormatError> {
    let table_offset = header::LEVEL_TABLE_OFFSET.read(file)?;
    let table_size = header::LEVEL_TABLE_SIZE.read(file)?;

    let mut resolutions = Vec::new();
    for row in file.part(table_offset, table_size)?.records(level::SIZE) {
        if level::NUMBER_AND_FLAGS.read(row)? & level::INHERITED == 0 {
            resolutions.push(level::RESOLUTION_BITS.read(row)? as u8);
        }
    }

    resolutions.sort_unstable_by_key(|&bits| std::cmp::Reverse(bits));
    Ok(resolutions)
}

/// The types of area that a map has, if it lists any. Each record starts with one.
fn area_types(file: Bytes<'_>) -> Option<Vec<u8>> {
    let header = file.part(0, subfile::HEADER_SIZE.read(file).ok()?).ok()?;
    let offset = header::AREA_TYPES_OFFSET.read(header).ok()?;
    let size = header::AREA_TYPES_SIZE.read(header).ok()?;
    let record_size = header::AREA_TYPE_RECORD_SIZE.read(header).ok()?;
    if size == 0 || record_size == 0 {
        return None;
    }

    let table = file.part(offset, size).ok()?;
    Some(table.data.iter().copied().step_by(record_size).collect())
}

/// The bounds of a tile in map units.
#[derive(Clone, Copy)]
struct Edges {
    north: i64,
    east: i64,
    south: i64,
    west: i64,
}

impl Edges {
    fn read(file: Bytes<'_>) -> Result<Self, FormatError> {
        let mut edges = Self {
            north: header::NORTH.read(file)?,
            east: header::EAST.read(file)?,
            south: header::SOUTH.read(file)?,
            west: header::WEST.read(file)?,
        };

        // 180°E does not fit 24 bits and reads as 180°W.
        if edges.east == -MAX_LONGITUDE {
            edges.east = MAX_LONGITUDE;
        }
        Ok(edges)
    }

    fn write(self, file: &mut [u8]) {
        header::NORTH.write(file, self.north);
        header::EAST.write(file, self.east);
        header::SOUTH.write(file, self.south);
        header::WEST.write(file, self.west);
    }

    fn from_dem_units(bounds: [i64; 4]) -> Self {
        let [west, south, east, north] = bounds.map(|edge| edge / MAP_UNIT);
        Self {
            north,
            east,
            south,
            west,
        }
    }

    fn to_dem_units(self) -> [i64; 4] {
        [self.west, self.south, self.east, self.north].map(|edge| edge * MAP_UNIT)
    }

    fn is_box_on_earth(self) -> bool {
        let is_box = self.west <= self.east && self.south <= self.north;
        is_box && -MAX_LATITUDE <= self.south && self.north <= MAX_LATITUDE
    }

    /// One unit further north and west, and then each edge moved outward to a whole step.
    fn widened(self) -> Self {
        let round_down = |edge: i64| edge - edge.rem_euclid(EDGE_STEP);
        let round_up = |edge: i64| round_down(edge + EDGE_STEP - 1);

        Self {
            north: round_up(self.north + 1).min(MAX_LATITUDE),
            east: round_up(self.east).min(MAX_LONGITUDE),
            south: round_down(self.south).max(-MAX_LATITUDE),
            west: round_down(self.west - 1).max(-MAX_LONGITUDE),
        }
    }
}
