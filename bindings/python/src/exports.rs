//! The methods of `Database` that draw and export. Their options are the flags of the commands.

use std::path::PathBuf;

use mortile::garmin::DemUnit;
use mortile::{
    Boundary, BuildingBlock, ContourOptions, DemOptions, GarminOptions, GarminStyle, Output,
    Position, RenderOptions, Track,
};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::arguments::{self, Edges, area, named_output, parsed};
use crate::cli::common::OutputFormat;
use crate::database::Database;
use crate::errors::{OrRaise, invalid, warn};
use crate::results::{self, Object};

const BLOCKS_WITH_GEOMETRY: [BuildingBlock; 3] = [
    BuildingBlock::Display,
    BuildingBlock::Routing,
    BuildingBlock::Poi,
];

#[pymethods]
impl Database {
    /// Draw a map as a PNG. Without an output, return its bytes.
    ///
    /// `size` is the longer side in pixels, `grid` a level whose tiles are shown, `contours` their
    /// interval in metres, and `route` a Route or the file of a track, which is framed unless a box or a
    /// tile is given. `language` is that of the labels.
    #[pyo3(signature = (
        output=None, *, force=false, bbox=None, tile=None, size=1600, grid=None, contours=None,
        route=None, language=None,
    ))]
    fn render(
        &self,
        py: Python<'_>,
        output: Option<PathBuf>,
        force: bool,
        bbox: Option<Edges>,
        tile: Option<i64>,
        size: u32,
        grid: Option<i64>,
        contours: Option<f64>,
        route: Option<&Object<'_>>,
        language: Option<String>,
    ) -> PyResult<Option<Vec<u8>>> {
        let area = area(bbox, tile)?;
        let output = output
            .map(|path| named_output(py, path, force, OutputFormat::Png))
            .transpose()?;

        let mut options = RenderOptions::default();
        options.size = size;
        options.grid = grid.map(arguments::level).transpose()?;
        options.contours_m = contours;
        options.language = language;
        options.frames_route = true;
        if let Some(route) = route {
            options.tracks = lines_of(route, output.as_ref())?;
        }

        self.ask(py, |database| match &output {
            Some(output) => database.render(area, &options, output).map(|()| None),
            None => database.render_png(area, &options).map(Some),
        })
    }

    /// Write a Garmin map with contours and a DEM: NAME.gmap for a PC, or FILE.img for a device.
    ///
    /// `routable` is experimental: no Garmin program or device has routed on such a map. It also
    /// takes the DEM's options, as `export_dem` does.
    #[pyo3(signature = (
        output, *, force=false, bbox=None, tile=None, poly=None, contours=None, overlay=false,
        name=None, family_id=None, code_page=None, style=None, typ=None, overview_dem_dist=None,
        language=None, no_typ=false, routable=false, tile_size=None, **dem,
    ))]
    fn export_garmin<'py>(
        &self,
        py: Python<'py>,
        output: PathBuf,
        force: bool,
        bbox: Option<Edges>,
        tile: Option<i64>,
        poly: Option<PathBuf>,
        contours: Option<f64>,
        overlay: bool,
        name: Option<String>,
        family_id: Option<u16>,
        code_page: Option<u16>,
        style: Option<PathBuf>,
        typ: Option<PathBuf>,
        overview_dem_dist: Option<u32>,
        language: Option<String>,
        no_typ: bool,
        routable: bool,
        tile_size: Option<f64>,
        dem: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Object<'py>> {
        let area = area(bbox, tile)?;
        let output = arguments::output(output, force);
        output
            .ensure_not_input(poly.iter().chain(&style))
            .or_raise()?;

        let mut options = GarminOptions::default();
        options.boundary = poly.map(Boundary::read).transpose().or_raise()?;
        options.contour_interval = contours;
        options.overlay = overlay;
        options.name = name;
        options.family_id = family_id;
        options.code_page = code_page;
        options.style = style.map(GarminStyle::read).transpose().or_raise()?;
        options.typ = typ;
        options.no_typ = no_typ;
        options.routable = routable;
        options.tile_size_km = tile_size;
        options.language = language;
        options.dem = dem_options(dem, &output)?;
        options.dem.overview_distance = overview_dem_dist;

        let report = self.ask(py, |database| {
            database.export_garmin(area, &options, &output)
        })?;
        warn(py, &report.warnings)?;
        warn_of_missing_heights(py, &report.missing_files)?;
        results::garmin_report(py, &report)
    }

    /// Write a Garmin DEM subfile. `like` takes the bounds and levels from a TRE or a tile IMG.
    ///
    /// The DEM's options are `dem_dists`, `dem_interpolation`, `dem_poly`, `missing_height` and `feet`.
    #[pyo3(signature = (output, *, force=false, bbox=None, tile=None, like=None, **dem))]
    fn export_dem<'py>(
        &self,
        py: Python<'py>,
        output: PathBuf,
        force: bool,
        bbox: Option<Edges>,
        tile: Option<i64>,
        like: Option<PathBuf>,
        dem: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Object<'py>> {
        if like.is_some() && (bbox.is_some() || tile.is_some()) {
            return Err(invalid(
                "`like` gives the area, so leave out `bbox` and `tile`",
            ));
        }
        let area = area(bbox, tile)?;
        let output = named_output(py, output, force, OutputFormat::Dem)?;
        let options = dem_options(dem, &output)?;

        let report = self.ask(py, |database| match like {
            Some(map) => database.export_dem_like(map, &options, &output),
            None => database.export_dem(area, &options, &output),
        })?;
        warn_of_missing_heights(py, &report.missing_files)?;
        results::dem_report(py, &report)
    }

    /// Write a copy of a Garmin map in which every tile has a DEM, and return a report for each.
    ///
    /// It also takes the DEM's options, as `export_dem` does.
    #[pyo3(signature = (map, output, *, force=false, overview_dem_dist=None, **dem))]
    fn attach<'py>(
        &self,
        py: Python<'py>,
        map: PathBuf,
        output: PathBuf,
        force: bool,
        overview_dem_dist: Option<u32>,
        dem: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Bound<'py, PyDict>> {
        let output = arguments::output(output, force);
        let mut options = dem_options(dem, &output)?;
        options.overview_distance = overview_dem_dist;

        let report = self.ask(py, |database| database.attach(map, &options, &output))?;
        let left_alone = |tile| format!("{tile} lies outside the terrain, and was left alone");
        warn(py, report.skipped.iter().map(left_alone))?;
        warn(py, &report.warnings)?;

        let by_tile = PyDict::new(py);
        for (tile, dem) in &report.attached {
            warn_of_missing_heights(py, &dem.missing_files)?;
            by_tile.set_item(tile, results::dem_report(py, dem)?)?;
        }
        Ok(by_tile)
    }

    /// Write contours as a GeoPackage, or as GeoJSON or OSM PBF if the output is named so. Return their number.
    #[pyo3(signature = (output, *, force=false, bbox=None, tile=None, interval=None, feet=false, first_id=None))]
    fn export_contours(
        &self,
        py: Python<'_>,
        output: PathBuf,
        force: bool,
        bbox: Option<Edges>,
        tile: Option<i64>,
        interval: Option<f64>,
        feet: bool,
        first_id: Option<u64>,
    ) -> PyResult<u64> {
        let area = area(bbox, tile)?;
        let output = named_output(py, output, force, OutputFormat::Contours)?;

        let mut options = ContourOptions::default();
        options.interval = interval;
        options.feet = feet;
        options.first_id = first_id;
        self.ask(py, |database| {
            database.export_contours(area, &options, &output)
        })
    }

    /// Write the map, roads, POIs and tiles as layers for a GIS. Return the number of features.
    #[pyo3(signature = (output, *, force=false, bbox=None, tile=None, level=13))]
    fn export_geopackage(
        &self,
        py: Python<'_>,
        output: PathBuf,
        force: bool,
        bbox: Option<Edges>,
        tile: Option<i64>,
        level: i64,
    ) -> PyResult<u64> {
        let area = area(bbox, tile)?;
        let output = named_output(py, output, force, OutputFormat::GeoPackage)?;
        let level = arguments::level(level)?;

        self.ask(py, |database| {
            database.export_geopackage(level, area, &output)
        })
    }

    /// Write the stored pieces of the block "display", "routing" or "poi". Return their number.
    #[pyo3(signature = (output, *, force=false, bbox=None, tile=None, block="display", level=13))]
    fn export_geojson(
        &self,
        py: Python<'_>,
        output: PathBuf,
        force: bool,
        bbox: Option<Edges>,
        tile: Option<i64>,
        block: &str,
        level: i64,
    ) -> PyResult<u64> {
        let area = area(bbox, tile)?;
        let output = named_output(py, output, force, OutputFormat::GeoJson)?;
        let level = arguments::level(level)?;
        let Some(&block) = BLOCKS_WITH_GEOMETRY
            .iter()
            .find(|known| known.name() == block)
        else {
            return Err(invalid(format!(
                "the block is display, routing or poi, not {block}"
            )));
        };

        self.ask(py, |database| {
            database.export_geojson(block, level, area, &output)
        })
    }

    /// Write a level of the terrain as a GeoTIFF, by default the finest that covers most of the area.
    #[pyo3(signature = (output, *, force=false, bbox=None, tile=None, level=None))]
    fn export_geotiff(
        &self,
        py: Python<'_>,
        output: PathBuf,
        force: bool,
        bbox: Option<Edges>,
        tile: Option<i64>,
        level: Option<i64>,
    ) -> PyResult<()> {
        let area = area(bbox, tile)?;
        let output = named_output(py, output, force, OutputFormat::GeoTiff)?;
        let level = level.map(arguments::level).transpose()?;

        self.ask(py, |database| database.export_geotiff(area, level, &output))
    }
}

/// The options that all Garmin exports share, from their remaining keyword arguments.
fn dem_options(keywords: Option<&Bound<'_, PyDict>>, output: &Output) -> PyResult<DemOptions> {
    let mut options = DemOptions::default();

    for (keyword, value) in keywords.into_iter().flatten() {
        match keyword.extract()? {
            "dem_dists" => options.distances = value.extract::<Option<_>>()?.unwrap_or_default(),
            "dem_interpolation" => options.interpolation = parsed(value.extract()?)?,
            "dem_poly" => {
                let path: Option<PathBuf> = value.extract()?;
                output.ensure_not_input(&path).or_raise()?;
                options.boundary = path.map(Boundary::read).transpose().or_raise()?;
            }
            "missing_height" => options.missing_height = value.extract()?,
            "feet" => {
                options.unit = if value.extract()? {
                    DemUnit::Feet
                } else {
                    DemUnit::Metres
                }
            }
            other => {
                return Err(PyTypeError::new_err(format!(
                    "unexpected keyword argument '{other}'"
                )));
            }
        }
    }
    Ok(options)
}

fn warn_of_missing_heights(py: Python<'_>, files: &[String]) -> PyResult<()> {
    if files.is_empty() {
        return Ok(());
    }
    let downloads = mortile::terrain_downloads(files);
    warn(
        py,
        [format!(
            "some heights are unknown; these tiles are missing:\n{downloads}"
        )],
    )
}

/// The lines of a track's file, or of a result that has a GeoJSON `geometry`.
fn lines_of(track: &Object<'_>, output: Option<&Output>) -> PyResult<Vec<Vec<Position>>> {
    let Some(geometry) = track.getattr_opt("geometry")? else {
        let path: PathBuf = track.extract()?;
        output
            .map(|output| output.ensure_not_input([&path]))
            .transpose()
            .or_raise()?;
        return Ok(Track::read(path).or_raise()?.lines());
    };

    let text = track
        .py()
        .import("json")?
        .call_method1("dumps", (geometry,))?;
    Ok(Track::parse(text.extract()?).or_raise()?.lines())
}
