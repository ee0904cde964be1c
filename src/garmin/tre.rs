//! The header of the TRE subfile, which holds a map tile's bounds and levels.

use super::FormatError;
use super::bytes::{Bytes, set};

const SIGNATURE: &[u8; 10] = b"GARMIN TRE";
const BOUNDS: usize = 0x15;
const DETAIL_FLAG: usize = 0x3F;
/// DEM units in a map unit.
const MAP_UNIT: i64 = 256;
const HALF_WORLD: i64 = 1 << 23;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Tre {
    /// West, south, east and north, in DEM units.
    pub bounds: [i64; 4],
    /// The bits of resolution of each level that has content, finest first.
    pub resolutions: Vec<u8>,
    pub has_detail_flag: bool,
}

impl Tre {
    pub fn is_tre(data: &[u8]) -> bool {
        data.get(2..12) == Some(SIGNATURE)
    }

    pub fn read(data: &[u8]) -> Result<Self, FormatError> {
        let file = Bytes { data, what: "TRE" };
        file.expect_subfile(SIGNATURE)?;
        let edge = |index: usize| file.signed(BOUNDS + 3 * index, 3).map(i64::from);
        let (north, east, south, west) = (edge(0)?, edge(1)?, edge(2)?, edge(3)?);
        // 180°E does not fit 24 bits and reads as 180°W.
        let east = if east == -HALF_WORLD {
            HALF_WORLD
        } else {
            east
        };
        let table = file.slice(file.unsigned(0x21, 4)?, file.unsigned(0x25, 4)?)?;
        let inherited = |level: &&[u8]| level[0] & 0x80 != 0;
        let mut resolutions: Vec<u8> = table
            .chunks_exact(4)
            .filter(|l| !inherited(l))
            .map(|l| l[1])
            .collect();
        resolutions.sort_unstable_by(|a, b| b.cmp(a));
        let sound = west <= east && south <= north && north.max(-south) <= HALF_WORLD / 2;
        if !sound || !(1..=16).contains(&resolutions.len()) || file.unsigned(0, 2)? <= DETAIL_FLAG {
            return Err(FormatError::new("the TRE's bounds or levels are damaged"));
        }
        let has_detail_flag = file.unsigned(DETAIL_FLAG, 1)? & 1 == 1;
        Ok(Self {
            bounds: [west, south, east, north].map(|edge| edge * MAP_UNIT),
            resolutions,
            has_detail_flag,
        })
    }

    /// Whether the tile is detailed enough not to be an overview map. This is the guess when no TDB says which it is.
    pub fn looks_detailed(&self) -> bool {
        self.resolutions.first().is_some_and(|&bits| bits >= 20)
    }

    /// Widens the bounds as mkgmap does for a tile with a DEM.
    pub fn widen(&mut self) {
        let [west, south, east, north] = self.bounds.map(|edge| edge / MAP_UNIT);
        let (down, up) = (|edge: i64| edge & !3, |edge: i64| (edge + 3) & !3);
        let widened = [
            down(west - 1).max(-HALF_WORLD),
            down(south).max(-HALF_WORLD / 2),
            up(east).min(HALF_WORLD),
            up(north + 1).min(HALF_WORLD / 2),
        ];
        self.bounds = widened.map(|edge| edge * MAP_UNIT);
    }

    /// Writes the bounds and the detail flag into the subfile that this was read from.
    pub fn write(&self, data: &mut [u8]) {
        for (index, edge) in self.bounds.into_iter().rev().enumerate() {
            set(data, BOUNDS + 3 * index, 3, edge / MAP_UNIT);
        }
        data[DETAIL_FLAG] |= u8::from(self.has_detail_flag);
    }
}
