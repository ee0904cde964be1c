//! The points, lines and polygons of a map tile, which three subfiles hold together.
//!
//! Each level of a tile is a whole map, on a grid of its own. Its [`Element`]s are partitioned into
//! a [`tree`] of boxes, the subdivisions. The TRE lists the levels and the boxes ([`index`]), the
//! RGN holds the elements of each box ([`rgn`]), with their vertices as a bit [`stream`], and the
//! LBL holds their labels ([`lbl`]).
//!
//! [`census`] goes the other way. It walks through the tile of any classic map, counts what is in
//! it, and notes which of the [`limits`] it breaks.

mod census;
mod element;
mod extended;
mod index;
mod lbl;
mod rgn;
mod stream;
#[cfg(test)]
mod tests;
mod tree;

pub(crate) use census::{Census, LevelCensus};
pub(crate) use element::{Code, EXTENDED, Element, Shape, is_extended, type_and_subtype};
pub(crate) use index::set_number;

use self::lbl::Labels;
use super::FormatError;
use super::code_page::CodePage;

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
    const fn at(point: [i32; 2]) -> Self {
        Self {
            low: point,
            high: point,
        }
    }

    fn union(self, other: Self) -> Self {
        Self {
            low: [0, 1].map(|axis| self.low[axis].min(other.low[axis])),
            high: [0, 1].map(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    const fn side(self, axis: usize) -> i32 {
        self.high[axis] - self.low[axis]
    }

    fn longer_side(self) -> i32 {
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
    pub code_page: &'static CodePage,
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
    pub rgn: Vec<u8>,
    pub lbl: Vec<u8>,
}

impl VectorTile<'_> {
    /// The three subfiles, unless the content is more than one tile can hold.
    pub fn write(&self) -> Result<Option<Subfiles>, FormatError> {
        let mut labels = Labels::new(self.code_page);
        let copyrights = self.copyrights.iter();
        let copyrights: Vec<usize> = copyrights.map(|text| labels.pointer_to(text)).collect();

        let tree = tree::build(self.bounds, self.levels);
        let rgn = rgn::write(&tree, &mut labels, self.created)?;
        let tre = index::write(self, &tree, &rgn, &copyrights)?;

        let fits = tree.subdivisions().count() <= limits::SUBDIVISIONS
            && labels.size() <= limits::LABEL_BYTES
            && rgn.bytes.len().max(tre.len()) <= limits::SUBFILE_BYTES;
        if !fits {
            return Ok(None);
        }

        Ok(Some(Subfiles {
            tre,
            rgn: rgn.bytes,
            lbl: labels.into_subfile(self.created)?,
        }))
    }
}
