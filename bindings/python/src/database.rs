//! The class `Database`, and the questions that it answers. Its routes are in [`crate::routes`], and
//! its exports in [`crate::exports`].

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use mortile::{
    DatabaseOptions, ElevationTile, Geometry, Hit, Match, Position, SearchOptions, Stop,
};
use numpy::{PyArray1, PyArray2, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::arguments::{Place, position, stop_at, tile};
use crate::arrays::PointArray;
use crate::errors::{OrRaise, invalid, warn};
use crate::interrupts::interruptible;
use crate::results::{self, Object};
use crate::rows::{Parameters, Rows};

/// A region file, or a root over many. Threads may share it.
///
/// Where several products of a root offer a block, it comes from the first in `products`.
/// `cache_bytes` is the budget for what is kept between calls, by default 128 MiB.
#[pyclass(frozen, module = "mortile")]
pub struct Database {
    /// The file that was opened.
    #[pyo3(get)]
    path: PathBuf,
    /// `None` once it is closed.
    open: Mutex<Option<mortile::Database>>,
}

#[pymethods]
impl Database {
    #[new]
    #[pyo3(signature = (path, *, products=None, cache_bytes=None))]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        products: Option<Vec<String>>,
        cache_bytes: Option<u64>,
    ) -> PyResult<Self> {
        let mut options = DatabaseOptions::default();
        options.products = products.unwrap_or_default();
        options.cache_bytes = cache_bytes.unwrap_or(options.cache_bytes);

        let database = py.detach(|| mortile::Database::open_with(&path, &options));
        let open = Mutex::new(Some(database.or_raise()?));
        Ok(Self { path, open })
    }

    /// Close the files, once the calls that are under way have ended.
    fn close(&self) {
        self.slot().take();
    }

    fn __enter__(this: Py<Self>) -> Py<Self> {
        this
    }

    #[pyo3(signature = (*_exception))]
    fn __exit__(&self, _exception: &Bound<'_, PyTuple>) {
        self.close();
    }

    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let path = self.path.as_os_str().into_pyobject(py)?;
        Ok(format!("Database({})", path.repr()?))
    }

    /// The height at a point in metres, or None if it is unknown.
    fn height(&self, py: Python<'_>, lat: f64, lon: f64) -> PyResult<Option<f64>> {
        let point = self.point(py, lat, lon)?;
        self.briefly(py, |database| database.height(point))
    }

    /// The steepest slope at a point in degrees, or None if it is unknown.
    fn slope(&self, py: Python<'_>, lat: f64, lon: f64) -> PyResult<Option<f64>> {
        let point = self.point(py, lat, lon)?;
        self.briefly(py, |database| database.slope(point))
    }

    /// The heights at arrays of latitudes and longitudes, which are broadcast against each other.
    ///
    /// A height is NaN if it is unknown, or if its point is NaN or masked.
    fn heights<'py>(&self, lat: &Object<'py>, lon: &Object<'py>) -> PyResult<Object<'py>> {
        let py = lat.py();
        let array = PointArray::of(lat, lon)?;
        self.warn_if_swapped(py, &array.points)?;

        let heights = self.ask(py, |database| database.heights(&array.points))?;
        array.shaped(py, heights)
    }

    /// The 64 × 64 heights that are stored for a tile, or None if it is not stored.
    ///
    /// Rows count from the north and columns from the west. Voids are NaN.
    fn elevation_tile<'py>(
        &self,
        py: Python<'py>,
        tile_id: i64,
    ) -> PyResult<Option<Bound<'py, PyArray2<f32>>>> {
        let id = tile(tile_id)?;
        let Some(stored) = self.briefly(py, |database| database.elevation_tile(id))? else {
            return Ok(None);
        };

        let heights = stored
            .samples()
            .map(|sample| sample.height_m.map_or(f32::NAN, f32::from));
        PyArray1::from_iter(py, heights)
            .reshape([ElevationTile::SIDE; 2])
            .map(Some)
    }

    /// What the map draws in a tile. Only level 13 has all features, in full detail.
    fn features<'py>(&self, py: Python<'py>, tile_id: i64) -> PyResult<Vec<Object<'py>>> {
        let id = tile(tile_id)?;
        let features = self.ask(py, |database| database.features(id))?;
        results::list(py, &features, results::feature)
    }

    /// The road links that start in a tile, each with its whole shape.
    fn links<'py>(&self, py: Python<'py>, tile_id: i64) -> PyResult<Vec<Object<'py>>> {
        let id = tile(tile_id)?;

        let links: Vec<_> = self.ask(py, |database| {
            let with_shape = |link| {
                let shape = Geometry::of_line(&database.link_geometry(&link)?);
                Ok((link, shape))
            };
            database.links(id)?.into_iter().map(with_shape).collect()
        })?;
        results::list(py, &links, results::link)
    }

    /// The points of interest in a tile.
    fn pois<'py>(&self, py: Python<'py>, tile_id: i64) -> PyResult<Vec<Object<'py>>> {
        let id = tile(tile_id)?;
        let pois = self.ask(py, |database| database.pois(id))?;
        results::list(py, &pois, results::poi)
    }

    /// Find places, streets, addresses and POIs by name or by kind, the best first.
    ///
    /// `near` is a place as for `route`, and `radius` the greatest distance from it in metres.
    #[pyo3(signature = (text=None, *, near=None, radius=None, category=None, limit=10, language=None))]
    fn search<'py>(
        &self,
        py: Python<'py>,
        text: Option<String>,
        near: Option<&Object<'py>>,
        radius: Option<f64>,
        category: Option<String>,
        limit: usize,
        language: Option<String>,
    ) -> PyResult<Vec<Object<'py>>> {
        let mut options = SearchOptions::default();
        options.text = text;
        options.near = near.map(|place| self.resolve(place)).transpose()?;
        options.radius_m = radius;
        options.category = category;
        options.limit = limit;
        options.language = language;

        let hits = self.ask(py, |database| database.search(&options))?;
        results::list(py, &hits, results::hit)
    }

    /// The address, the street and the town at a point, as far as there are any.
    fn reverse<'py>(&self, py: Python<'py>, lat: f64, lon: f64) -> PyResult<Vec<Object<'py>>> {
        let point = self.point(py, lat, lon)?;
        let hits = self.ask(py, |database| database.reverse(point))?;
        results::list(py, &hits, results::hit)
    }

    /// Run one read-only query, with mortile's SQL functions, and iterate over its rows.
    ///
    /// `parameters` is a sequence for the placeholders `?`, or a mapping for those like `:name`.
    #[pyo3(signature = (query, parameters=None))]
    fn sql(
        &self,
        py: Python<'_>,
        query: String,
        parameters: Option<&Object<'_>>,
    ) -> PyResult<Rows> {
        Rows::start(py, &self.inner()?, query, Parameters::of(parameters)?)
    }
}

impl Database {
    fn slot(&self) -> MutexGuard<'_, Option<mortile::Database>> {
        self.open.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn inner(&self) -> PyResult<mortile::Database> {
        let database = self.slot().clone();
        database.ok_or_else(|| invalid(format!("{} is closed", self.path.display())))
    }

    /// Makes a request that Ctrl-C can stop.
    pub fn ask<T: Send>(
        &self,
        py: Python<'_>,
        request: impl FnOnce(&mortile::Database) -> mortile::Result<T> + Send,
    ) -> PyResult<T> {
        let database = self.inner()?;
        interruptible(py, |token| request(&database.cancellable(token)))
    }

    /// Makes a request that is always over within milliseconds, and so not worth a thread.
    fn briefly<T: Send>(
        &self,
        py: Python<'_>,
        request: impl FnOnce(&mortile::Database) -> mortile::Result<T> + Send,
    ) -> PyResult<T> {
        let database = self.inner()?;
        py.detach(|| request(&database)).or_raise()
    }

    fn point(&self, py: Python<'_>, lat: f64, lon: f64) -> PyResult<Position> {
        let point = position(lat, lon)?;
        self.warn_if_swapped(py, &[point])?;
        Ok(point)
    }

    fn resolve(&self, place: &Object<'_>) -> PyResult<Position> {
        let py = place.py();
        match Place::of(place)? {
            Place::Point(point) => self.point(py, point.lat, point.lon),
            Place::Text(text) => Ok(self.locate(py, &text, None)?.position),
        }
    }

    /// A place as a stop of a route, which is at its entrance or on its street.
    pub fn stop(&self, place: &Object<'_>, near: Option<Position>) -> PyResult<Stop> {
        let py = place.py();
        match Place::of(place)? {
            Place::Point(point) => stop_at(place, self.point(py, point.lat, point.lon)?),
            Place::Text(text) => Ok((&self.locate(py, &text, near)?).into()),
        }
    }

    /// The best result for a text. `near` picks among namesakes, and a loose match gives a warning.
    fn locate(&self, py: Python<'_>, text: &str, near: Option<Position>) -> PyResult<Hit> {
        let hit = self.ask(py, |database| database.locate(text, near))?;
        if hit.matched != Match::Exact {
            let how = hit.matched.name().replace('_', " ");
            warn(
                py,
                [format!(
                    "\"{text}\" is taken for {} (match: {how})",
                    hit.label
                )],
            )?;
        }
        Ok(hit)
    }

    /// GeoJSON and shapely put the longitude first, so this mistake is common.
    pub fn warn_if_swapped(&self, py: Python<'_>, points: &[Position]) -> PyResult<()> {
        let database = self.inner()?;
        if points
            .iter()
            .any(|&point| database.point_seems_swapped(point))
        {
            let path = self.path.display();
            let hint = "latitude and longitude seem to be swapped: a point is (lat, lon)";
            warn(py, [format!("a point lies outside {path}; {hint}")])?;
        }
        Ok(())
    }
}
