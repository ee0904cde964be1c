//! The points, lines and polygons of a map tile, which three subfiles hold together.
//!
//! Each level of a tile is a whole map, on a grid of its own. Its [`Element`]s are partitioned into
//! a [`tree`] of boxes, the subdivisions. The TRE lists the levels and the boxes ([`index`]), the
//! RGN holds the elements of each box ([`rgn`]), with their vertices as a bit [`stream`], and the
//! LBL holds their labels ([`lbl`]), with the [`localities`] and the [`poi`] records of their
//! addresses. In a routable tile, some lines are roads of a [`Network`].
//!
//! [`census`] goes the other way. It walks through the tile of any classic map, counts what is in
//! it, and notes which of the [`limits`] it breaks, and which pointers miss their [`targets`].

mod address;
mod census;
mod contents;
mod element;
mod extended;
mod index;
pub(super) mod lbl;
pub(super) mod localities;
mod path;
mod poi;
mod rgn;
mod stream;
mod targets;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use address::{Address, City};
pub(crate) use census::{Census, LevelCensus, TileFiles};
pub(super) use element::ElementNumber;
pub(crate) use element::{Code, EXTENDED, Element, PLACES, Shape, is_extended, type_and_subtype};
pub(crate) use index::set_number;
pub(crate) use targets::Targets;
pub(super) use tree::Numbered;

use self::contents::Contents;
use super::FormatError;
use super::code_page::CodePage;
use super::mdr::Entries;
use super::routing::Network;
use super::sort::SortTable;
use super::tre::MAP_UNIT;
use crate::nds::Rect;

/// What a tile may hold. Those limits that no field's width sets are mkgmap's.
pub(crate) mod limits {
    /// Half the width or height of a subdivision, in steps.
    pub const HALF_SIDE: usize = 0x7FFF;
    /// The width or height of a line or polygon, in steps.
    pub const EXTENT: i32 = 0x7FFF;
    /// The vertices of a line or polygon.
    pub const VERTICES: usize = 250;
    /// The points in a subdivision, and apart from those its lines.
    pub const ELEMENTS_OF_A_KIND: usize = 255;
    pub const SUBDIVISION_BYTES: usize = 65528;
    pub const SUBDIVISIONS: usize = 0xFFFF;
    /// The size of a TRE, an RGN or an LBL.
    pub const SUBFILE_BYTES: usize = (16 << 20) - 1;
    pub const LABEL_BYTES: usize = 8 << 20;
    pub const POI_BYTES: usize = 4 << 20;
    /// The countries, and apart from those the regions.
    pub const AREAS: usize = 0x3FFF;
    /// The cities, and apart from those the postcodes.
    pub const CITIES: usize = 0xFFFF;
    pub const LEVELS_WITH_DATA: usize = 8;
}

/// The bits of a level whose step is one map unit, which is 360° / 2²⁴.
pub(crate) const UNIT_BITS: u8 = 24;

/// A box that includes its edges, in steps or in map units. Each corner has an x and a y.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Envelope {
    pub low: [i32; 2],
    pub high: [i32; 2],
}

impl Envelope {
    /// A box whose edges lie on whole map units, in those units.
    pub fn in_map_units(rect: Rect) -> Self {
        let [west, south, east, north] = rect.edges().map(|edge| (edge / MAP_UNIT) as i32);
        Self {
            low: [west, south],
            high: [east, north],
        }
    }

    pub(super) const fn at(point: [i32; 2]) -> Self {
        Self {
            low: point,
            high: point,
        }
    }

    pub(super) fn union(self, other: Self) -> Self {
        Self {
            low: [0, 1].map(|axis| self.low[axis].min(other.low[axis])),
            high: [0, 1].map(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    pub(super) const fn side(self, axis: usize) -> i32 {
        self.high[axis] - self.low[axis]
    }

    pub(super) fn longer_side(self) -> i32 {
        self.side(0).max(self.side(1))
    }
}

/// What a tile is for.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Detail,
    /// A transparent detail tile, which a device draws over other maps.
    Overlay,
    Overview,
}

bitflags::bitflags! {
    /// How things are done where a tile lies. These are bits of the TRE's flags.
    #[derive(Debug, Clone, Copy, Default)]
    pub(crate) struct Conventions: u8 {
        const STREET_BEFORE_NUMBER = 0x04;
        const POSTCODE_BEFORE_CITY = 0x08;
        const DRIVES_ON_LEFT = 0x20;
    }
}

/// One level of a tile. Its step is 2^(24 − bits) map units.
pub(crate) struct MapLevel {
    pub bits: u8,
    pub elements: Vec<Element>,
}

/// A tile, before it is written.
pub(crate) struct VectorTile<'a> {
    pub purpose: Purpose,
    /// The tile's edges, in map units.
    pub bounds: Envelope,
    /// The levels, the finest first.
    pub levels: &'a [MapLevel],
    /// The roads of a routable tile. Each has a line on the finest level.
    pub network: Option<&'a Network>,
    pub conventions: Conventions,
    pub code_page: &'static CodePage,
    pub sort: &'a SortTable,
    /// The licence of the data.
    pub notice: &'a str,
    /// The copyright messages. There must be at least two, or the map does not show. Devices show
    /// all but the first.
    pub copyrights: &'a [String],
    /// The date in the headers, in seconds since 1970.
    pub created: i64,
}

pub(crate) struct Subfiles {
    /// The TRE, which still lacks the tile's number: see [`set_number`].
    pub tre: Vec<u8>,
    /// The RGN and the LBL, and in a routable tile the NET and the NOD, each after its type.
    pub others: Vec<(&'static str, Vec<u8>)>,
    /// What the map's index is to list of the tile.
    pub entries: Entries,
}

impl VectorTile<'_> {
    /// The subfiles, unless the content is more than one tile can hold.
    pub fn write(&self) -> Result<Option<Subfiles>, FormatError> {
        let tree = tree::build(self.bounds, self.levels);
        if tree.subdivisions().count() > limits::SUBDIVISIONS {
            return Ok(None);
        }
        let Some(mut contents) = Contents::new(self, &tree)? else {
            return Ok(None);
        };

        let rgn = rgn::write(&tree, |element| contents.pointer_of(element), self.created)?;
        let tre = index::write(self, &tree, &rgn, &contents.copyrights)?;
        if !contents.keep_the_limits() || rgn.bytes.len().max(tre.len()) > limits::SUBFILE_BYTES {
            return Ok(None);
        }

        let mut others = vec![("RGN", rgn.bytes), ("LBL", contents.lbl(self.created)?)];
        let mut streets = Vec::new();
        if let Some(roads) = contents.roads.take() {
            others.extend([("NET", roads.net.bytes), ("NOD", roads.nod)]);
            streets = roads.net.streets;
        }
        Ok(Some(Subfiles {
            tre,
            others,
            entries: contents.into_entries(streets),
        }))
    }
}
