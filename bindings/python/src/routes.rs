//! The methods of `Database` that route. Their options are the flags of the commands.

use std::path::PathBuf;

use mortile::{Objective, RouteOptions, Stop, Track};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::arguments::{Place, local_time, parsed, road_kinds};
use crate::database::Database;
use crate::errors::{OrRaise, invalid};
use crate::results::{self, Object};

#[pymethods]
impl Database {
    /// The route between two places, by "car", "bike" or "foot".
    ///
    /// A place is (lat, lon), a name or address, or anything with `lat` and `lon`, such as a Hit.
    /// `avoid` lists kinds of road. The vehicle's size is in metres and tonnes. `depart` is a
    /// datetime without a zone, or a text like "2027-01-15T08:00".
    #[pyo3(signature = (start, goal, mode="car", *, via=None, shortest=false, exact=false, sac_scale=None, avoid=None, height=None, width=None, length=None, weight=None, depart=None, language=None))]
    fn route<'py>(
        &self,
        start: &Object<'py>,
        goal: &Object<'py>,
        mode: &str,
        via: Option<&Object<'py>>,
        shortest: bool,
        exact: bool,
        sac_scale: Option<&str>,
        avoid: Option<&Object<'py>>,
        height: Option<f64>,
        width: Option<f64>,
        length: Option<f64>,
        weight: Option<f64>,
        depart: Option<&Object<'py>>,
        language: Option<&str>,
    ) -> PyResult<Object<'py>> {
        let py = start.py();
        let mut options = road_options(mode, avoid, [height, width, length, weight], depart)?;
        options.sac_scale = sac_scale.map_or(Ok(options.sac_scale), parsed)?;
        options.objective = match (shortest, exact) {
            (true, _) => Objective::Shortest,
            (false, true) => Objective::FastestExact,
            (false, false) => Objective::Fastest,
        };
        options.language = language.map(parsed).transpose()?;

        let via: Vec<Object<'py>> = match via {
            Some(name) if name.is_instance_of::<PyString>() => vec![name.clone()],
            Some(places) => places.extract()?,
            None => Vec::new(),
        };
        let mut stops: Vec<Stop> = Vec::new();
        for place in [start].into_iter().chain(&via).chain([goal]) {
            stops.push(self.stop(place, stops.last().map(|stop| stop.position))?);
        }

        let route = self.ask(py, |database| database.route_between(&stops, options))?;
        results::route(py, &route)
    }

    /// The distance and duration of the best route from each source to each target, as arrays.
    ///
    /// The places and options are as for `route`. Without `targets`, they are the sources.
    #[pyo3(signature = (sources, targets=None, mode="car", *, sac_scale=None, avoid=None, height=None, width=None, length=None, weight=None, depart=None))]
    fn matrix<'py>(
        &self,
        sources: &Object<'py>,
        targets: Option<&Object<'py>>,
        mode: &str,
        sac_scale: Option<&str>,
        avoid: Option<&Object<'py>>,
        height: Option<f64>,
        width: Option<f64>,
        length: Option<f64>,
        weight: Option<f64>,
        depart: Option<&Object<'py>>,
    ) -> PyResult<Object<'py>> {
        let py = sources.py();
        let mut options = road_options(mode, avoid, [height, width, length, weight], depart)?;
        options.sac_scale = sac_scale.map_or(Ok(options.sac_scale), parsed)?;

        let sources = self.stops(sources)?;
        let targets = targets.map(|places| self.stops(places)).transpose()?;
        let targets = targets.as_ref().unwrap_or(&sources);

        let matrix = self.ask(py, |database| database.matrix(&sources, targets, options))?;
        results::matrix(py, &matrix)
    }

    /// The roads that a recorded track has followed.
    ///
    /// `track` is a GPX, TCX, FIT, GeoJSON or polyline file, or the points themselves.
    #[pyo3(name = "match", signature = (track, mode="car", *, language=None))]
    fn match_track<'py>(
        &self,
        track: &Object<'py>,
        mode: &str,
        language: Option<&str>,
    ) -> PyResult<Object<'py>> {
        let py = track.py();
        let mut options = RouteOptions::default();
        options.mode = parsed(mode)?;
        options.language = language.map(parsed).transpose()?;

        let track = match track.extract::<PathBuf>() {
            Ok(path) => py.detach(|| Track::read(path)).or_raise()?,
            Err(_) => track_of_points(track)?,
        };
        self.warn_if_swapped(py, &track.lines().concat())?;

        let matched = self.ask(py, |database| database.match_track(&track, options))?;
        results::matched_track(py, &matched)
    }
}

impl Database {
    fn stops(&self, places: &Object<'_>) -> PyResult<Vec<Stop>> {
        if places.is_instance_of::<PyString>() {
            return Ok(vec![self.stop(places, None)?]);
        }
        places
            .try_iter()?
            .map(|place| self.stop(&place?, None))
            .collect()
    }
}

fn track_of_points(points: &Object<'_>) -> PyResult<Track> {
    let position = |point: PyResult<Object<'_>>| match Place::of(&point?)? {
        Place::Point(position) => Ok(position),
        Place::Text(text) => Err(invalid(format!(
            "a track has points, and \"{text}\" is none"
        ))),
    };
    points.try_iter()?.map(position).collect()
}

fn road_options(
    mode: &str,
    avoid: Option<&Object<'_>>,
    [height, width, length, weight]: [Option<f64>; 4],
    depart: Option<&Object<'_>>,
) -> PyResult<RouteOptions> {
    let mut options = RouteOptions::default();
    options.mode = parsed(mode)?;
    options.avoid = avoid.map(road_kinds).transpose()?.unwrap_or_default();
    options.height_m = height;
    options.width_m = width;
    options.length_m = length;
    options.weight_t = weight;
    options.depart = depart.map(local_time).transpose()?;
    Ok(options)
}
