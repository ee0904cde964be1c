//! Python's values as the library's, checked.

use std::path::PathBuf;
use std::str::FromStr;

use mortile::rusqlite::types::Value;
use mortile::{Area, Bounds, Level, LocalTime, Output, Position, RoadKinds, Stop, TileId};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyString};

use crate::cli::common::OutputFormat;
use crate::errors::{OrRaise, invalid, warn};

/// West, south, east and north.
pub type Edges = [f64; 4];

pub fn position(lat: f64, lon: f64) -> PyResult<Position> {
    Position::checked(lat, lon).or_raise()
}

pub fn bounds([west, south, east, north]: Edges) -> PyResult<Bounds> {
    Bounds::new(west, south, east, north).or_raise()
}

pub fn level(number: i64) -> PyResult<Level> {
    parsed(&number.to_string())
}

pub fn tile(id: i64) -> PyResult<TileId> {
    TileId::new(id).or_raise()
}

/// A value that is written as on the command line.
pub fn parsed<T: FromStr<Err: ToString>>(text: &str) -> PyResult<T> {
    text.parse()
        .map_err(|cause: T::Err| invalid(cause.to_string()))
}

pub fn area(bbox: Option<Edges>, tile_id: Option<i64>) -> PyResult<Area> {
    match (bbox, tile_id) {
        (None, None) => Ok(Area::All),
        (Some(edges), None) => bounds(edges).map(Area::Bounds),
        (None, Some(id)) => tile(id).map(Area::Tile),
        (Some(_), Some(_)) => Err(invalid("give `bbox` or `tile`, not both")),
    }
}

pub fn output(path: PathBuf, force: bool) -> Output {
    if force {
        Output::replacing(path)
    } else {
        Output::new(path)
    }
}

/// An output, with a warning if its name promises another format.
pub fn named_output(
    py: Python<'_>,
    path: PathBuf,
    force: bool,
    format: OutputFormat,
) -> PyResult<Output> {
    let misnomer = format.misnomer(&path);
    warn(
        py,
        misnomer.map(|text| text.replace("this command", "this call")),
    )?;
    Ok(output(path, force))
}

/// One path, or any iterable of them.
pub fn paths(value: &Bound<'_, PyAny>) -> PyResult<Vec<PathBuf>> {
    match value.extract() {
        Ok(path) => Ok(vec![path]),
        Err(_) => value.try_iter()?.map(|path| path?.extract()).collect(),
    }
}

/// Names with commas between, or any iterable of them.
pub fn road_kinds(value: &Bound<'_, PyAny>) -> PyResult<RoadKinds> {
    let kinds = |names: &Bound<'_, PyAny>| parsed::<RoadKinds>(&names.extract::<String>()?);
    if value.is_instance_of::<PyString>() {
        return kinds(value);
    }
    value.try_iter()?.map(|name| kinds(&name?)).collect()
}

/// A `datetime`, or its text.
pub fn local_time(value: &Bound<'_, PyAny>) -> PyResult<LocalTime> {
    parsed(&value.str()?.to_cow()?)
}

/// The stop for a place at a point. If the place is a `Hit`, that has its entrance or its street.
pub fn stop_at(place: &Bound<'_, PyAny>, point: Position) -> PyResult<Stop> {
    let Some(entrance) = place.getattr_opt("entrance")? else {
        return Ok(point.into());
    };

    let text = |name: &str| {
        place
            .getattr(name)
            .and_then(|it| it.extract::<String>())
            .ok()
    };
    let mut stop = Stop::from(point);
    stop.may_be_on_motorway = text("kind").as_deref() == Some("street");
    match Place::of(&entrance) {
        Ok(Place::Point(entrance)) => stop.position = entrance,
        _ => stop.street = text("street"),
    }
    Ok(stop)
}

/// A point, or the text to find it by.
pub enum Place {
    Point(Position),
    Text(String),
}

impl Place {
    /// Takes a text, a pair of latitude and longitude, or anything that has `lat` and `lon`.
    pub fn of(value: &Bound<'_, PyAny>) -> PyResult<Self> {
        if let Ok(text) = value.extract::<String>() {
            let point = Position::pasted(&text).transpose().or_raise()?;
            return Ok(point.map_or(Self::Text(text), Self::Point));
        }

        let pair = match (value.getattr_opt("lat")?, value.getattr_opt("lon")?) {
            (Some(lat), Some(lon)) => Ok([lat.extract()?, lon.extract()?]),
            _ => value.extract(),
        };
        let Ok([lat, lon]) = pair else {
            let kinds = "(lat, lon), a name, or something with `lat` and `lon`";
            return Err(PyTypeError::new_err(format!(
                "a place is {kinds}, not {}",
                value.repr()?
            )));
        };
        position(lat, lon).map(Self::Point)
    }
}

/// A parameter of an SQL query. NumPy's numbers count as numbers.
pub fn sql_value(value: &Bound<'_, PyAny>) -> PyResult<Value> {
    if value.is_none() {
        Ok(Value::Null)
    } else if value.is_instance_of::<PyString>() {
        value.extract().map(Value::Text)
    } else if value.is_instance_of::<PyBytes>() || value.is_instance_of::<PyByteArray>() {
        value.extract().map(Value::Blob)
    } else if value.hasattr("__index__")? {
        value.extract().map(Value::Integer)
    } else {
        value.extract().map(Value::Real)
    }
}
