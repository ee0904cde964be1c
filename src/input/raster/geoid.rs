//! A geoid model in NOAA's GTX format: the undulation, or height of sea level above the ellipsoid.
//!
//! The file is a header and then a grid of big-endian `f32`, in rows from the south. It is held in
//! memory, and interpolated bilinearly.

use std::path::{Path, PathBuf};

use crate::disk::Storage;
use crate::error::{At, Error, Result};

const HEADER_BYTES: usize = 40;
const NODE_BYTES: usize = size_of::<f32>();

/// GTX's mark for a node without a value.
const NO_DATA: f32 = -88.8888;
/// The geoid keeps within about 110 m of the ellipsoid, so a value past this is a void too.
const MAX_UNDULATION_M: f32 = 500.0;
/// A grid wider than this goes round the world, allowing for a rounded step.
const FULL_CIRCLE_DEGREES: f64 = 359.999;

pub(crate) struct Geoid {
    pub path: PathBuf,
    header: Header,
    /// The whole file, header included.
    bytes: Vec<u8>,
}

impl Geoid {
    pub fn open(path: &Path) -> Result<Self> {
        let storage = Storage::file(path);
        let file = storage.open().at(path)?;

        let head = file.slice(0, HEADER_BYTES as u64).ok();
        let header = head.as_deref().and_then(Header::parse);
        let Some(header) = header.filter(|header| header.is_sound_for(file.length)) else {
            let cause = "this is not a whole GTX geoid grid, such as egm96_15.gtx";
            return Err(Error::input(path, cause));
        };

        Ok(Self {
            path: path.to_owned(),
            header,
            bytes: file.slice(0, file.length).at(path)?,
        })
    }

    /// Metres from the ellipsoid up to the geoid, or `None` outside the grid.
    pub fn undulation(&self, lon: f64, lat: f64) -> Option<f32> {
        let header = &self.header;
        let x = (lon - header.west).rem_euclid(360.0) / header.lon_step;
        let y = (lat - header.south) / header.lat_step;
        if !header.covers(x, y) {
            return None;
        }

        let south = self.along_row(x, y as usize)?;
        let north = self.along_row(x, y as usize + 1)?;
        Some(lerp(south, north, y.fract()))
    }

    /// The value in a row at the fractional column `x`.
    fn along_row(&self, x: f64, row: usize) -> Option<f32> {
        let west = self.node(x as usize, row)?;
        let east = self.node(x as usize + 1, row)?;
        Some(lerp(west, east, x.fract()))
    }

    /// The value at a node, unless it is a void. Columns wrap round, and the last row repeats.
    fn node(&self, column: usize, row: usize) -> Option<f32> {
        let Header { rows, columns, .. } = self.header;
        let index = row.min(rows - 1) * columns + column % columns;

        let bytes = self.bytes[HEADER_BYTES + NODE_BYTES * index..].first_chunk()?;
        let metres = f32::from_be_bytes(*bytes);
        (metres != NO_DATA && metres.abs() < MAX_UNDULATION_M).then_some(metres)
    }
}

/// Linear interpolation: the value a fraction of the way from one to another.
fn lerp(from: f32, to: f32, fraction: f64) -> f32 {
    from + (to - from) * fraction as f32
}

/// The position of the first node and the steps to the next, in degrees, and the grid's size.
struct Header {
    south: f64,
    west: f64,
    lat_step: f64,
    lon_step: f64,
    rows: usize,
    columns: usize,
}

impl Header {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let f64_at = |at: usize| Some(f64::from_be_bytes(*bytes.get(at..)?.first_chunk()?));
        let u32_at = |at: usize| Some(u32::from_be_bytes(*bytes.get(at..)?.first_chunk()?));

        Some(Self {
            south: f64_at(0)?,
            west: f64_at(8)?,
            lat_step: f64_at(16)?,
            lon_step: f64_at(24)?,
            rows: u32_at(32)? as usize,
            columns: u32_at(36)? as usize,
        })
    }

    /// Whether this describes a grid that can be interpolated, and that fills the file exactly.
    ///
    /// GTX has no signature, so nothing else tells it from another file.
    fn is_sound_for(&self, file_bytes: u64) -> bool {
        let nodes = self.rows.checked_mul(self.columns);
        let grid_bytes = nodes.and_then(|nodes| nodes.checked_mul(NODE_BYTES));
        let fills_file = grid_bytes == Some(file_bytes as usize - HEADER_BYTES);

        let has_cells = self.rows >= 2 && self.columns >= 2;
        fills_file && has_cells && self.lat_step > 0.0 && self.lon_step > 0.0
    }

    /// Whether the fractional column `x` and row `y` lie among the nodes.
    fn covers(&self, x: f64, y: f64) -> bool {
        let last_column = (self.columns - 1) as f64;
        let last_row = (self.rows - 1) as f64;
        let goes_round = self.columns as f64 * self.lon_step > FULL_CIRCLE_DEGREES;

        (0.0..=last_row).contains(&y) && (goes_round || x <= last_column)
    }
}
