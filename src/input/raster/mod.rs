//! Elevation rasters of every format, read a window at a time as metres.

pub(crate) mod ascii;
mod garmin;
pub(crate) mod geoid;
mod geotiff;
pub(crate) mod hgt;
mod plain;
mod sources;

use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) use sources::Opener;

use super::crs::Crs;
use crate::error::{Error, Parsed, Result};
use crate::nds::{Rect, WORLD, units};
use crate::simd::vectorised;

/// The most cells along a side. The whole world at 1″ has 1,296,000.
const MAX_SIDE: usize = 4_000_000;
/// Below the deepest trench and above the highest peak, with room for the geoid.
const PLAUSIBLE_METRES: Range<f32> = -11_200.0..9_100.0;

/// The unit of a raster's heights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum HeightUnit {
    /// `m`
    Metre,
    /// `ft`, 0.3048 m
    Foot,
    /// `us-ft`, 1200/3937 m
    UsSurveyFoot,
}

impl HeightUnit {
    /// The unit's length in metres.
    pub const fn metres(self) -> f64 {
        [1.0, 0.3048, 1200.0 / 3937.0][self as usize]
    }

    /// `m`, `ft` or `us-ft`.
    pub const fn symbol(self) -> &'static str {
        ["m", "ft", "us-ft"][self as usize]
    }
}

impl FromStr for HeightUnit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text
            .to_ascii_lowercase()
            .replace([' ', '-', '_'], "")
            .as_str()
        {
            "m" | "metre" | "metres" | "meter" | "meters" => Ok(Self::Metre),
            "ft" | "foot" | "feet" | "internationalfoot" => Ok(Self::Foot),
            "usft" | "ftus" | "footus" | "ussurveyfoot" | "ussurveyfeet" => Ok(Self::UsSurveyFoot),
            _ => Err(Error::invalid(format!(
                "\"{text}\" is not one of the height units m, ft and us-ft"
            ))),
        }
    }
}

/// How the unit of a raster's heights is known.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum UnitOrigin {
    /// The file or its format states it.
    Declared,
    /// The build's options state it.
    Given,
    /// Nothing states it, so it is taken to be metres.
    Assumed,
}

/// Where a raster's cells lie in its coordinate system.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Placement {
    pub columns: usize,
    pub rows: usize,
    /// The centre of the first cell.
    pub origin: [f64; 2],
    /// From one column and from one row to the next. The latter is negative when rows run from the north.
    pub step: [f64; 2],
}

impl Placement {
    fn check(self) -> Parsed<Self> {
        if !(1..=MAX_SIDE).contains(&self.columns) || !(1..=MAX_SIDE).contains(&self.rows) {
            return Err(format!(
                "it has {} × {} cells, but the limit is 1 to {MAX_SIDE} a side",
                self.columns, self.rows
            ));
        }
        if self.step[0] < 0.0
            || !(0..2).all(|axis| {
                self.step[axis].is_normal() && (self.origin[axis] / self.step[axis]).abs() < 1e12
            })
        {
            return Err("its origin or cell size is not a usable number".into());
        }
        Ok(self)
    }

    /// The point a fraction of the way across the raster, from outer edge to outer edge.
    fn point(self, across: f64, down: f64) -> [f64; 2] {
        let cell = [
            across * self.columns as f64 - 0.5,
            down * self.rows as f64 - 0.5,
        ];
        [0, 1].map(|axis| self.origin[axis] + cell[axis] * self.step[axis])
    }
}

/// The stored values of a raster.
trait Cells: Send + Sync {
    /// Hands over parts of rows that together make up a window: the row, the first column and the values.
    fn read(
        &self,
        columns: Range<usize>,
        rows: Range<usize>,
        take: &mut dyn FnMut(usize, usize, &mut [f32]),
    ) -> Result<()>;
}

/// What a file says about itself.
struct Description {
    placement: Placement,
    crs: Parsed<Option<Crs>>,
    unit: Option<HeightUnit>,
    /// Height = value · scale + offset.
    scale: f64,
    offset: f64,
    nodata: Option<f32>,
    datum: VerticalDatum,
    cells: Box<dyn Cells>,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum VerticalDatum {
    Undeclared,
    Ellipsoid,
    Named(String),
}

/// What the reads so far have met.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Seen {
    pub lowest: f32,
    pub highest: f32,
    /// Some values were too high for metres, but would fit feet.
    pub suggests_feet: bool,
}

pub(crate) struct Raster {
    pub file: PathBuf,
    pub label: PathBuf,
    pub format: &'static str,
    pub placement: Placement,
    pub crs: Crs,
    pub unit: (HeightUnit, UnitOrigin),
    pub datum: VerticalDatum,
    /// The box around the raster on the ground.
    pub footprint: Rect,
    /// The finer side of a cell, in degrees of latitude or their like on the ground.
    pub spacing: f64,
    to_metres: [f32; 2],
    nodata: f32,
    cells: Box<dyn Cells>,
    seen: Mutex<Seen>,
}

impl Raster {
    /// Hands over a window as [`Cells::read`] does, but in metres, with NaN for voids.
    pub fn read(
        &self,
        columns: Range<usize>,
        rows: Range<usize>,
        mut take: impl FnMut(usize, usize, &[f32]),
    ) -> Result<()> {
        let mut seen = self.seen();
        self.cells.read(columns, rows, &mut |row, column, values| {
            to_metres(values, self.to_metres, self.nodata, &mut seen);
            take(row, column, values);
        })?;
        let mut all = self.seen.lock().unwrap_or_else(PoisonError::into_inner);
        (all.lowest, all.highest) = (all.lowest.min(seen.lowest), all.highest.max(seen.highest));
        all.suggests_feet |= seen.suggests_feet;
        Ok(())
    }

    pub fn seen(&self) -> Seen {
        *self.seen.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

vectorised! {
    fn to_metres(values: &mut [f32], factors: [f32; 2], nodata: f32, seen: &mut Seen) {
        // Integers have a minimum and maximum that the compiler may reorder, and floats do not.
        let ordered = |bits: i32| bits ^ (bits >> 31 & i32::MAX);
        let [mut lowest, mut highest] = [seen.lowest, seen.highest].map(|metres| ordered(metres.to_bits() as i32));
        let mut suggests_feet = seen.suggests_feet;
        for value in values {
            let metres = *value * factors[0] + factors[1];
            // −9999 is a depth that exists, but in a raster it is always an undeclared void.
            let is_data = (*value != nodata) & (*value != -9999.0);
            let known = is_data & PLAUSIBLE_METRES.contains(&metres);
            suggests_feet |= is_data & (PLAUSIBLE_METRES.end..29_100.0).contains(&metres);
            let rank = ordered(metres.to_bits() as i32);
            lowest = lowest.min(if known { rank } else { i32::MAX });
            highest = highest.max(if known { rank } else { i32::MIN });
            *value = if known { metres } else { f32::NAN };
        }
        let [lowest, highest] = [lowest, highest].map(|rank| f32::from_bits(ordered(rank) as u32));
        *seen = Seen { lowest, highest, suggests_feet };
    }
}

/// The box around a raster on the ground, and the spacing of its cells.
fn locate(placement: Placement, crs: &Crs) -> Parsed<(Rect, f64)> {
    const STEPS: usize = 32;
    let fraction = |index: usize| index as f64 / STEPS as f64;
    let mut points: Vec<[f64; 2]> = (0..=STEPS)
        .flat_map(|i| (0..=STEPS).map(move |j| placement.point(fraction(i), fraction(j))))
        .collect();
    let centre = placement.point(0.5, 0.5);
    let mut cell = [
        centre,
        [centre[0] + placement.step[0], centre[1]],
        [centre[0], centre[1] + placement.step[1]],
    ];
    crs.unproject(&mut points)?;
    crs.unproject(&mut cell)?;
    let on_earth = |&[lon, lat]: &[f64; 2]| lon.abs() <= 361.0 && lat.abs() <= 91.0;
    let boxes = points
        .iter()
        .filter(|point| on_earth(point))
        .map(|&[lon, lat]| Rect::point(units(lon), units(lat)));
    let footprint = boxes
        .reduce(Rect::union)
        .filter(|_| on_earth(&cell[0]) && (!crs.is_wgs84() || points.iter().all(on_earth)));
    let mut footprint = footprint
        .ok_or_else(|| format!("its coordinates lie off the Earth in {crs}; check --crs"))?;
    let mut poles = [[0.0, -90.0], [0.0, 90.0]];
    crs.project(&mut poles)?;
    let (first, last) = (placement.point(0.0, 0.0), placement.point(1.0, 1.0));
    for (pole, y) in poles
        .into_iter()
        .zip([-WORLD / 4, WORLD / 4])
        .filter(|_| !crs.is_wgs84())
    {
        if (0..2).all(|axis| (pole[axis] - first[axis]) * (pole[axis] - last[axis]) < 0.0) {
            footprint = footprint.union(Rect {
                south: y,
                north: y,
                ..Rect::WORLD
            });
        }
    }
    if crs.is_wgs84() {
        return Ok((
            footprint,
            placement.step[0].abs().min(placement.step[1].abs()),
        ));
    }
    let side = |to: [f64; 2]| {
        let east = (to[0] - cell[0][0] + 180.0).rem_euclid(360.0) - 180.0;
        (east * cell[0][1].to_radians().cos()).hypot(to[1] - cell[0][1])
    };
    // The outline bends between the points that were tried.
    Ok((
        footprint.grown(footprint.height() / 2000),
        side(cell[1]).min(side(cell[2])),
    ))
}

/// Decoded chunks of compressed rasters, by the number of the raster and of the chunk.
type ChunkCache = quick_cache::sync::Cache<(usize, usize), Arc<Vec<f32>>, ChunkWeight>;

#[derive(Clone)]
struct ChunkWeight;

impl quick_cache::Weighter<(usize, usize), Arc<Vec<f32>>> for ChunkWeight {
    fn weight(&self, _: &(usize, usize), values: &Arc<Vec<f32>>) -> u64 {
        4 * values.len() as u64 + 64
    }
}
