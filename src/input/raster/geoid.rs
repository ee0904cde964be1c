//! A geoid model in NOAA's GTX format: the height of sea level above the ellipsoid.

use std::path::{Path, PathBuf};

use crate::error::{At, Error, Result};

const HEADER_BYTES: usize = 40;
const NO_DATA: f32 = -88.8888;

pub(crate) struct Geoid {
    pub path: PathBuf,
    south: f64,
    west: f64,
    lat_step: f64,
    lon_step: f64,
    rows: usize,
    columns: usize,
    file: Vec<u8>,
}

impl Geoid {
    pub fn open(path: &Path) -> Result<Self> {
        let not_gtx = || {
            Error::input(
                path,
                "this is not a whole GTX geoid grid, such as egm96_15.gtx",
            )
        };
        let reader = crate::disk::Storage::file(path);
        let reader = reader.open().at(path)?;
        let header = reader
            .slice(0, HEADER_BYTES as u64)
            .map_err(|_| not_gtx())?;
        let [south, west, lat_step, lon_step] =
            [0, 8, 16, 24].map(|at| f64::from_be_bytes(std::array::from_fn(|i| header[at + i])));
        let [rows, columns] =
            [32, 36].map(|at| u32::from_be_bytes(std::array::from_fn(|i| header[at + i])) as usize);
        let fits = rows
            .checked_mul(columns)
            .and_then(|cells| cells.checked_mul(4))
            == Some(reader.length as usize - HEADER_BYTES);
        if !(fits && rows.min(columns) >= 2 && lat_step > 0.0 && lon_step > 0.0) {
            return Err(not_gtx());
        }
        let file = reader.slice(0, reader.length).at(path)?;
        Ok(Self {
            path: path.to_owned(),
            south,
            west,
            lat_step,
            lon_step,
            rows,
            columns,
            file,
        })
    }

    /// Metres from the ellipsoid up to the geoid, or `None` outside the grid.
    pub fn undulation(&self, lon: f64, lat: f64) -> Option<f32> {
        let (x, y) = (
            (lon - self.west).rem_euclid(360.0) / self.lon_step,
            (lat - self.south) / self.lat_step,
        );
        let wraps = self.columns as f64 * self.lon_step > 359.999;
        if !((0.0..=(self.rows - 1) as f64).contains(&y)
            && (wraps || x <= (self.columns - 1) as f64))
        {
            return None;
        }
        let cell = |column: usize, row: usize| {
            let at =
                HEADER_BYTES + 4 * (row.min(self.rows - 1) * self.columns + column % self.columns);
            Some(f32::from_be_bytes(*self.file[at..].first_chunk()?))
                .filter(|&value| value != NO_DATA && value.abs() < 500.0)
        };
        let mix = |a: f32, b: f32, at: f64| a + (b - a) * at.fract() as f32;
        let along = |row: usize| Some(mix(cell(x as usize, row)?, cell(x as usize + 1, row)?, x));
        Some(mix(along(y as usize)?, along(y as usize + 1)?, y))
    }
}
