//! The contour lines of a map: choosing their interval from the relief, and turning them into
//! elements.

use rayon::prelude::*;

use super::features::shores_on;
use super::job::Job;
use super::label;
use super::lines::add_line;
use super::sheet::Sheet;
use super::style::{List, Symbol};
use super::styler::Styler;
use crate::blocks::Tags;
use crate::blocks::elevation::Tiles;
use crate::error::{Error, Result};
use crate::export::GarminOptions;
use crate::garmin::DemUnit;
use crate::garmin::vector::Element;
use crate::geometry::HeightUnit;
use crate::geometry::simplify::simplify;
use crate::nds::{Level, Rect, TileId};
use crate::query::contours::{BlockSize, Contour, Request};
use crate::store::{BuildingBlock, Database};

/// The relief is the range of heights in a tile of this level, which is 4.9 km high.
const RELIEF_LEVEL: Level = Level::of(12);
/// The default interval suits all stored tiles but this share of them, the steepest.
const STEEPER_SHARE: f64 = 0.1;

/// The interval for terrain of at least some relief.
struct Interval {
    least_relief_m: u32,
    metres: f64,
    feet: f64,
}

#[rustfmt::skip]
const INTERVALS: [Interval; 4] = [
    Interval { least_relief_m: 0, metres: 5.0, feet: 20.0 },
    Interval { least_relief_m: 40, metres: 10.0, feet: 40.0 },
    Interval { least_relief_m: 400, metres: 20.0, feet: 80.0 },
    Interval { least_relief_m: 1800, metres: 50.0, feet: 200.0 },
];

/// Labels are whole feet, so closer contours could not be told apart.
const LEAST_INTERVAL: f64 = 1.0;
/// For smooth lines, the lattice is made finer by up to so many levels, but not beyond one of 19 m.
const MAX_HALVINGS: u8 = 2;
const SMOOTH_LEVEL: Level = Level::of(14);
/// The rough size of one contour on its way through a tile of 64 × 64 samples.
const BYTES_PER_CROSSING: f64 = 220.0;

/// The contours to make. All tiles take them from one lattice, so that they meet.
pub(super) struct Contours {
    /// The height from one contour to the next, in `unit`.
    pub interval: f64,
    unit: HeightUnit,
    /// The level whose heights they are made from.
    level: Level,
    /// The finest level that is stored wherever there is terrain.
    base: Level,
}

impl Contours {
    /// Plans the contours of a map on a box, or returns `None` if it gets none.
    pub fn plan(database: &Database, rect: Rect, options: &GarminOptions) -> Result<Option<Self>> {
        if let Some(interval) = options.contour_interval {
            if interval == 0.0 {
                return Ok(None);
            }
            if !(LEAST_INTERVAL..f64::from(i16::MAX)).contains(&interval) {
                let cause = "the interval of contours lies between 1 and 32767, or is 0 for none";
                return Err(Error::invalid(cause));
            }
        }
        let has_heights = database.finest_terrain(rect)?.is_some();
        let Some(base) = database.base_level(rect)?.filter(|_| has_heights) else {
            return Ok(None);
        };

        let usual = usual_interval(database, base.min(RELIEF_LEVEL), rect)?;
        let (unit, usual) = match options.dem.unit {
            DemUnit::Metres => (HeightUnit::Metre, usual.metres),
            DemUnit::Feet => (HeightUnit::Foot, usual.feet),
        };
        Ok(Some(Self {
            interval: options.contour_interval.unwrap_or(usual),
            unit,
            level: database.level_for_contours(rect)?,
            base,
        }))
    }

    /// Stored tiles in a box, each with about the bytes that its contours will take.
    pub fn estimate(&self, database: &Database, rect: Rect) -> Result<Vec<(TileId, f64)>> {
        let level = self.level.min(self.base);
        let refinement = f64::from(1_u32 << (self.level.get() - level.get()));
        let bytes_per_metre =
            refinement * BYTES_PER_CROSSING / (self.interval * self.unit.metres());

        let weigh = |(tile, span_m): (TileId, u32)| (tile, f64::from(span_m) * bytes_per_metre);
        Ok(height_spans(database, level, rect)?.map(weigh).collect())
    }

    /// Traces the contours in a box, and keeps those that the style shows.
    pub fn trace<'a>(
        &self,
        database: &Database,
        styler: &'a Styler,
        rect: Rect,
    ) -> Result<Vec<StyledContour<'a>>> {
        let smooth = (self.level.get() + MAX_HALVINGS).min(SMOOTH_LEVEL.get());
        let request = Request {
            rect,
            level: self.level.max(Level::of(smooth)),
            source_level: self.level,
            interval: self.interval,
            unit: self.unit,
            block_size: BlockSize::Large,
        };

        let mut traced = Vec::new();
        database.trace_contours(request, |contour| {
            if let Some(symbol) =
                styler.symbol(List::Contour, self.class_at(contour.height), Tags(&[]))
            {
                let label = label::of_height(contour.height * self.unit.metres());
                traced.push(StyledContour {
                    contour,
                    symbol,
                    label,
                });
            }
            Ok(())
        })?;
        Ok(traced)
    }

    /// The class in the style of the contour at some height.
    fn class_at(&self, height: f64) -> &'static str {
        let number = (height / self.interval).round() as i64;
        let medium_every = if self.interval == 25.0 { 4 } else { 5 };

        if number == 0 {
            "zero"
        } else if number % (2 * medium_every) == 0 {
            "major"
        } else if number % medium_every == 0 {
            "medium"
        } else {
            "minor"
        }
    }
}

/// The stored tiles of a level, each with the metres from its lowest height to its highest.
fn height_spans(
    database: &Database,
    level: Level,
    rect: Rect,
) -> Result<impl Iterator<Item = (TileId, u32)>> {
    let tiles = database.measure_tiles(BuildingBlock::Elevation, level, rect, "span")?;
    Ok(tiles.into_iter())
}

/// The default interval for a box, by the relief of its steeper tiles.
fn usual_interval(database: &Database, level: Level, rect: Rect) -> Result<&'static Interval> {
    // The sea has no relief, and must not count against an island's.
    let spans = height_spans(database, level, rect)?.map(|(_, span_m)| span_m);
    let mut spans: Vec<u32> = spans.filter(|&span_m| span_m > 1).collect();
    spans.sort_unstable_by(|a, b| b.cmp(a));

    let rank = (spans.len() as f64 * STEEPER_SHARE) as usize;
    let relief_m = spans.get(rank).copied().unwrap_or(0);
    let suited = INTERVALS
        .iter()
        .rfind(|interval| interval.least_relief_m <= relief_m);
    Ok(suited.unwrap_or(&INTERVALS[0]))
}

/// A contour that the style shows.
pub(super) struct StyledContour<'a> {
    contour: Contour,
    symbol: &'a Symbol,
    label: String,
}

/// The elements for those of a tile's contours that a sheet shows. They stop at water.
pub(super) fn contour_elements(
    job: &Job<'_>,
    sheet: &Sheet<'_>,
    traced: &[StyledContour<'_>],
) -> Result<Vec<Element>> {
    let shown: Vec<_> = traced
        .iter()
        .filter(|styled| styled.symbol.bits <= sheet.bits)
        .collect();
    if shown.is_empty() {
        return Ok(Vec::new());
    }
    let shores = shores_on(job, sheet)?;

    let elements_of = |styled: &StyledContour<'_>| {
        let Contour { height, points } = &styled.contour;
        let points = points.iter().map(|&position| sheet.snap_position(position));

        let mut elements = Vec::new();
        for stretch in sheet.crop_line(points.collect()) {
            for part in shores.contour_parts(simplify(&stretch, sheet.tolerance()), *height) {
                add_line(&mut elements, styled.symbol.code, &styled.label, &part);
            }
        }
        elements
    };
    Ok(shown.into_par_iter().flat_map_iter(elements_of).collect())
}
