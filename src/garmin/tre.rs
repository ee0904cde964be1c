//! The header of the TRE subfile, which holds a map tile's bounds and levels.
//!
//! Giving a tile a DEM changes only its bounds and its detail flag. So these are written back in
//! place. The rest of the subfile is the business of [`vector`](super::vector).
//!
//! The file gives bounds in map units of 360° / 2²⁴. [`Tre`] has them in the DEM's finer units.

use super::bytes::{
    Bytes, Signed, Span, Table, Unsigned, i24_at, span_at, table_at, u8_at, u16_at, u24_at, u32_at,
};
use super::subfile::{self, Signature};
use super::{FormatError, MAX_LEVELS};

pub(super) const SIGNATURE: &Signature = b"GARMIN TRE";

/// The header, after the part that all subfiles share.
pub(super) mod header {
    use super::*;

    /// The size of the headers that we write.
    pub const SIZE: usize = 188;

    pub const NORTH: Signed = i24_at(0x15);
    pub const EAST: Signed = i24_at(0x18);
    pub const SOUTH: Signed = i24_at(0x1B);
    pub const WEST: Signed = i24_at(0x1E);
    pub const LEVELS: Span = span_at(0x21);
    pub const SUBDIVISIONS: Span = span_at(0x29);
    pub const COPYRIGHTS: Table = table_at(0x31, 3);
    pub const FLAGS: Unsigned = u8_at(0x3F);
    pub const PRIORITY: Unsigned = u24_at(0x40);
    pub const LINE_TYPES: Table = table_at(0x4A, 2);
    pub const POLYGON_TYPES: Table = table_at(0x58, 2);
    pub const POINT_TYPES: Table = table_at(0x66, 3);
    pub const MAP_ID: Unsigned = u32_at(0x74);
    pub const EXTENDED_STARTS: Table = table_at(0x7C, 13);
    pub const EXTENDED_TYPES: Table = table_at(0x8A, 4);
    /// How many of those types are of lines, of polygons and of points.
    pub const EXTENDED_TYPE_COUNTS: [Unsigned; 3] = [u16_at(0x94), u16_at(0x96), u16_at(0x98)];
    pub const ID_WORDS: [Unsigned; 4] = [u32_at(0x9A), u32_at(0x9E), u32_at(0xA2), u32_at(0xA6)];

    /// Bytes of unknown meaning, by their offsets.
    pub const CONSTANTS: [(usize, &[u8]); 3] =
        [(0x43, &[1, 3, 0x11, 0, 1]), (0x86, &[7, 6]), (0x92, &[4])];

    /// The bits of [`FLAGS`].
    pub const DETAIL: u8 = 1;
    pub const TRANSPARENT: u8 = 2;
}

/// A row of the level table.
pub(super) mod level {
    use super::*;

    pub const SIZE: usize = 4;

    pub const NUMBER_AND_FLAGS: Unsigned = u8_at(0);
    pub const RESOLUTION_BITS: Unsigned = u8_at(1);
    pub const SUBDIVISION_COUNT: Unsigned = u16_at(2);

    /// The bit of [`NUMBER_AND_FLAGS`] that marks a level without content of its own.
    pub const INHERITED: usize = 0x80;
}

/// DEM units in a map unit.
pub(crate) const MAP_UNIT: i64 = 256;
/// 180° in map units.
const MAX_LONGITUDE: i64 = 1 << 23;
/// 90° in map units.
const MAX_LATITUDE: i64 = 1 << 22;
/// The edges of a tile with a DEM are multiples of this many map units.
const EDGE_STEP: i64 = 4;
/// A map whose finest level has at least this many bits of resolution is no overview.
const MIN_DETAIL_BITS: u8 = 20;
/// The type of the areas with which an overview outlines its detail tiles.
pub(crate) const TILE_OUTLINE: u8 = 0x4A;
/// The type of the area that lies under all others, and hides the maps below.
pub(crate) const BACKGROUND: u8 = 0x4B;

/// What mortile needs to know of a TRE.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Tre {
    /// West, south, east and north, in DEM units.
    pub bounds: [i64; 4],
    /// The bits of resolution of each level that has content, finest first.
    pub resolutions: Vec<u8>,
    pub has_detail_flag: bool,
    /// The number by which an index knows the tile. An old header has none.
    pub map_id: Option<u32>,
    /// Whether the map outlines other tiles. It is `None` if the TRE lists no types of area.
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
        let own_header = file.part(0, subfile::HEADER_SIZE.read(file)?);
        let map_id = own_header.and_then(|header| header::MAP_ID.read(header));
        Ok(Self {
            map_id: map_id.ok().map(|id| id as u32),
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

    /// Bounds as mkgmap widens them for a tile with a DEM.
    pub fn widened(bounds: [i64; 4]) -> [i64; 4] {
        Edges::from_dem_units(bounds).widened().to_dem_units()
    }

    /// Writes other bounds into a subfile.
    pub fn write_bounds(bounds: [i64; 4], data: &mut [u8]) {
        Edges::from_dem_units(bounds).write(data);
    }

    /// Writes the bounds and the detail flag into the subfile that this was read from.
    pub fn write(&self, data: &mut [u8]) {
        Self::write_bounds(self.bounds, data);
        if self.has_detail_flag {
            data[header::FLAGS.offset] |= header::DETAIL;
        }
    }
}

/// The bits of resolution of each level that has content, finest first.
fn read_resolutions(file: Bytes<'_>) -> Result<Vec<u8>, FormatError> {
    let mut resolutions = Vec::new();
    for row in header::LEVELS.read(file)?.records(level::SIZE) {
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
    let record_size = header::POLYGON_TYPES.record_size.read(header).ok()?;
    let table = header::POLYGON_TYPES.span.read(file).ok()?;
    if table.data.is_empty() || record_size == 0 {
        return None;
    }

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

    /// Moves the north and west edges out by one unit, and then each edge outward to a multiple of
    /// [`EDGE_STEP`].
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
