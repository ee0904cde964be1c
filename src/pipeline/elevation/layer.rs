//! Resampling rasters onto a level's lattice: bicubic interpolation, or averaging where the source
//! is much finer.
//!
//! A *layer* is a mosaic of rasters that are all sampled alike. There are two ways to do that:
//!
//! - If the rasters are in degrees and not much finer than the level, their rows and columns run
//!   along the level's, and the whole window is resampled in one separable pass.
//! - Otherwise a mesh places each sample on the rasters. It is then interpolated there, or averaged
//!   if it spans several cells.

use std::collections::BTreeMap;
use std::ops::Range;
use std::ptr;

use super::footprints::Footprints;
use super::lattice::{Axis, Lattice};
use super::mesh::{Mesh, SampleArea};
use super::mosaic::Mosaic;
use crate::blocks::elevation::{Field, Interpolation, Window, Xy};
use crate::error::{Error, Result};
use crate::input::crs::VerticalDatum;
use crate::input::raster::Raster;
use crate::input::raster::geoid::Geoid;
use crate::nds::{Level, Rect, WORLD, degrees};

/// With more cells than this between two samples, a source is averaged and not interpolated.
const AVERAGE_ABOVE: f64 = 1.5;
/// The most cells that are read at once.
const MAX_WINDOW_CELLS: usize = 1 << 21;

/// Rasters with one lattice, one level and one vertical datum.
pub(super) struct Layer<'a> {
    /// The level at which it is sampled. Coarser ones are filtered from that.
    pub level: Level,

    pub mosaic: Mosaic<'a>,
    /// What to subtract, if the rasters' heights are above the ellipsoid.
    geoid: Option<&'a Geoid>,
}

/// The layers of one resolution, in the order in which they count.
pub(super) struct Layers<'a> {
    pub all: Vec<Layer<'a>>,
    /// The number of the layer and the footprint of each raster. Those of one layer may lie far apart.
    rasters: Vec<(usize, Rect)>,
    footprints: Footprints,
}

impl<'a> Layers<'a> {
    pub fn new(all: Vec<Layer<'a>>) -> Self {
        let mut rasters = Vec::new();
        for (number, layer) in all.iter().enumerate() {
            rasters.extend(
                layer
                    .mosaic
                    .rasters()
                    .map(|raster| (number, raster.footprint)),
            );
        }

        let footprints = Footprints::new(rasters.iter().map(|&(_, footprint)| footprint));
        Self {
            all,
            rasters,
            footprints,
        }
    }

    /// The layers that have rasters in a box, in order, each with the box around those rasters.
    pub fn touching(&self, rect: Rect) -> impl Iterator<Item = (&Layer<'a>, Rect)> {
        let mut around: BTreeMap<usize, Rect> = BTreeMap::new();
        for raster in self.footprints.touching(rect) {
            let (number, footprint) = self.rasters[raster];
            let so_far = around.entry(number).or_insert(footprint);
            *so_far = so_far.union(footprint);
        }
        around
            .into_iter()
            .map(|(number, rect)| (&self.all[number], rect))
    }
}

/// What the rasters of a layer have in common.
pub(super) struct Sampling<'a> {
    pub lattice: Lattice<'a>,
    level: Level,
    geoid: Option<&'a Geoid>,
}

impl<'a> Sampling<'a> {
    pub fn of(raster: &'a Raster, level: Level, geoid: Option<&'a Geoid>) -> Self {
        Self {
            lattice: Lattice::of(raster),
            level,
            geoid: geoid.filter(|_| raster.datum == VerticalDatum::Ellipsoid),
        }
    }

    pub fn matches(&self, other: &Self) -> bool {
        self.geoid.is_some() == other.geoid.is_some() && self.lattice.matches(&other.lattice)
    }
}

impl<'a> Layer<'a> {
    /// The layer of one or more rasters.
    pub fn new(sampling: Sampling<'a>, rasters: &[&'a Raster]) -> Self {
        Self {
            level: sampling.level,
            mosaic: Mosaic::new(sampling.lattice, rasters),
            geoid: sampling.geoid,
        }
    }

    /// The layer's heights at those samples of a window that lie in `footprint`. `tier` has all layers
    /// of its resolution.
    pub fn sample(
        &self,
        level: Level,
        window: &Window,
        footprint: Rect,
        tier: &Layers<'a>,
    ) -> Result<Option<Field>> {
        let Some(window) = covered_part(footprint, level, window) else {
            return Ok(None);
        };

        let mut field = if self.is_separable(level) {
            self.resample(level, window, tier)?
        } else {
            let mesh = Mesh::new(&self.mosaic, level, &window)?;
            let mut field = Field::unknown(window.clone());
            self.sample_through(&mesh, &window, &mut field)?;
            field
        };

        if let Some(geoid) = self.geoid {
            subtract_geoid(geoid, level, &mut field)?;
        }
        Ok(Some(field))
    }

    /// Whether the rows and columns run along a level's, and are coarse enough to interpolate.
    fn is_separable(&self, level: Level) -> bool {
        let lattice = &self.mosaic.lattice;
        let spacing = degrees(level.sample_distance());

        lattice.crs.is_wgs84()
            && spacing / lattice.x.step <= AVERAGE_ABOVE
            && spacing / lattice.y.step <= AVERAGE_ABOVE
    }

    /// Samples a separable layer.
    ///
    /// Its neighbour may go on with other columns, as the Copernicus DEM does at 50°N. Then the
    /// kernel takes the cells past the edge from there, or else the edge would show as a step.
    fn resample(&self, level: Level, window: Window, tier: &Layers<'a>) -> Result<Field> {
        let xs = places_on(self.mosaic.lattice.x, level, &window.x);
        let ys = places_on(self.mosaic.lattice.y, level, &window.y);
        let mut cells = self.cells_around(&xs, &ys)?;
        let mut values = cells.resample(&xs, &ys, Interpolation::Bicubic);

        let is_neighbour = |other: &&Self| {
            let is_alike =
                other.is_separable(level) && other.geoid.is_some() == self.geoid.is_some();
            !ptr::eq(*other, self) && is_alike
        };
        let ground = self.mosaic.lattice.ground_under(&cells.window);
        let nearby = tier.touching(ground).map(|(layer, _)| layer);
        let neighbours: Vec<&Self> = nearby.filter(is_neighbour).collect();
        if neighbours.is_empty() || cells.is_complete() {
            return Ok(Field { window, values });
        }

        for neighbour in neighbours {
            cells.complete_from(&neighbour.on_lattice(&self.mosaic.lattice, &cells.window)?);
        }
        let joined = cells.resample(&xs, &ys, Interpolation::Bicubic);
        for (value, joined) in values.iter_mut().zip(joined) {
            *value = if value.is_nan() { *value } else { joined };
        }
        Ok(Field { window, values })
    }

    /// The heights of a separable layer at the points of another's lattice.
    fn on_lattice(&self, other: &Lattice<'_>, window: &Window) -> Result<Field> {
        let places = |own: Axis, other: Axis, points: &Range<i64>| -> Vec<f64> {
            let place = |point: i64| own.place(other.coordinate(point));
            points.clone().map(place).collect()
        };
        let xs = places(self.mosaic.lattice.x, other.x, &window.x);
        let ys = places(self.mosaic.lattice.y, other.y, &window.y);

        let cells = self.cells_around(&xs, &ys)?;
        Ok(Field {
            window: window.clone(),
            values: cells.resample(&xs, &ys, Interpolation::Bicubic),
        })
    }

    fn cells_around(&self, xs: &[f64], ys: &[f64]) -> Result<Field> {
        let needed = Window::around(xs.iter().copied(), ys.iter().copied());
        self.mosaic.read(needed)
    }

    /// Fills a part of a field sample by sample, in halves if the cells behind it are too many to
    /// hold.
    fn sample_through(&self, mesh: &Mesh, part: &Window, field: &mut Field) -> Result<()> {
        let areas: Vec<SampleArea> = part.points().map(|(x, y)| mesh.sample_area(x, y)).collect();
        let under_areas = Window::around(
            areas.iter().flat_map(SampleArea::x_edges),
            areas.iter().flat_map(SampleArea::y_edges),
        );
        let Some(needed) = under_areas.intersection(&self.mosaic.readable()) else {
            return Ok(());
        };

        if needed.area() > MAX_WINDOW_CELLS && part.area() > 1 {
            drop(areas);
            for half in part.split() {
                self.sample_through(mesh, &half, field)?;
            }
            return Ok(());
        }

        let cells = self.mosaic.read(needed)?;
        for ((x, y), area) in part.points().zip(areas) {
            if !area.centre.x.is_nan() {
                let index = field.index(x, y);
                field.values[index] = height_of(&area, &cells);
            }
        }
        Ok(())
    }
}

/// The part of a window that lies in a footprint.
fn covered_part(footprint: Rect, level: Level, window: &Window) -> Option<Window> {
    let mut footprint = footprint.beside(window.rect(level));
    if footprint.width() > WORLD / 2 {
        // So wide a layer may reach the window from both sides, so only its latitudes count.
        footprint.west = -2 * WORLD;
        footprint.east = 2 * WORLD;
    }
    Window::within(footprint, level).intersection(window)
}

/// Where some columns or rows of a level's lattice lie on an axis in degrees.
fn places_on(axis: Axis, level: Level, samples: &Range<i64>) -> Vec<f64> {
    let spacing = degrees(level.sample_distance());
    let place = |sample: i64| axis.place(sample as f64 * spacing);
    samples.clone().map(place).collect()
}

/// The mean of the cells under a sample's area if that is large, or else the height at its centre.
fn height_of(area: &SampleArea, cells: &Field) -> f32 {
    if area.size.x.max(area.size.y) > AVERAGE_ABOVE {
        let at_least_one_cell = Xy {
            x: area.size.x.max(1.0),
            y: area.size.y.max(1.0),
        };
        cells.average(area.centre, at_least_one_cell)
    } else {
        cells.interpolate(area.centre.x, area.centre.y)
    }
}

/// Turns heights above the ellipsoid into heights above the geoid.
fn subtract_geoid(geoid: &Geoid, level: Level, field: &mut Field) -> Result<()> {
    let spacing = degrees(level.sample_distance());

    for ((x, y), height) in field.window.points().zip(&mut field.values) {
        if height.is_nan() {
            continue;
        }

        let lon = x as f64 * spacing;
        let lat = y as f64 * spacing;
        let Some(undulation_m) = geoid.undulation(lon, lat) else {
            let cause = "the geoid grid does not cover the elevation source";
            return Err(Error::input(&geoid.path, cause));
        };
        *height -= undulation_m;
    }
    Ok(())
}
