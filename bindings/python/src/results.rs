//! The library's results, as the data classes of `_results.py`.
//!
//! Where the command has JSON for a result, that gives the fields, so that both say the same.

use mortile::info::PatchInfo;
use mortile::{
    Applied, BuildReport, DemReport, Fault, Feature, GarminReport, Geometry, Hit, MatchedTrack,
    Matrix, MatrixEntry, Poi, RoadLink, Route,
};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyDict;
use serde_json::{Value, json};

use crate::errors::{OrRaise, with_keywords};

pub type Object<'py> = Bound<'py, PyAny>;

/// The keyword arguments for one of the data classes.
struct Fields<'py>(Bound<'py, PyDict>);

impl<'py> Fields<'py> {
    fn of(py: Python<'py>, object: &Value) -> PyResult<Self> {
        Ok(Self(pythonize::pythonize(py, object)?.cast_into()?))
    }

    fn with(self, name: &str, value: impl IntoPyObject<'py>) -> PyResult<Self> {
        self.0.set_item(name, value)?;
        Ok(self)
    }

    /// Makes each object in a list an instance of a class.
    fn with_list_of(self, name: &str, class: &str) -> PyResult<Self> {
        let objects: Vec<Bound<'py, PyDict>> = self.0.as_any().get_item(name)?.extract()?;
        let instances = objects.into_iter().map(|fields| Self(fields).into(class));
        self.with(name, instances.collect::<PyResult<Vec<_>>>()?)
    }

    /// Makes an instance of a class. A field whose name Python reserves gets an underscore.
    fn into(self, class: &str) -> PyResult<Object<'py>> {
        static MODULE: PyOnceLock<Py<PyModule>> = PyOnceLock::new();

        for (reserved, spelt) in [("class", "class_"), ("from", "from_")] {
            if let Some(value) = self.0.get_item(reserved)? {
                self.0.del_item(reserved)?;
                self.0.set_item(spelt, value)?;
            }
        }

        let py = self.0.py();
        let module =
            MODULE.get_or_try_init(py, || py.import("mortile._results").map(Bound::unbind))?;
        module.bind(py).call_method(class, (), Some(&self.0))
    }
}

/// Converts many results. That holds the GIL, and so must itself look for Ctrl-C.
pub fn list<'py, T>(
    py: Python<'py>,
    items: &[T],
    convert: impl Fn(Python<'py>, &T) -> PyResult<Object<'py>>,
) -> PyResult<Vec<Object<'py>>> {
    let convert_one = |item| py.check_signals().and_then(|()| convert(py, item));
    items.iter().map(convert_one).collect()
}

pub fn feature<'py>(py: Python<'py>, feature: &Feature) -> PyResult<Object<'py>> {
    let fields = json!({
        "source_id": feature.source_id,
        "class": feature.class,
        "name": feature.name,
        "attributes": feature.attributes,
        "geometry": feature.geometry.to_geojson(),
    });
    Fields::of(py, &fields)?.into("Feature")
}

pub fn link<'py>(py: Python<'py>, (link, shape): &(RoadLink, Geometry)) -> PyResult<Object<'py>> {
    let mut fields = link.to_json();
    fields["geometry"] = shape.to_geojson();
    Fields::of(py, &fields)?.into("Link")
}

pub fn poi<'py>(py: Python<'py>, poi: &Poi) -> PyResult<Object<'py>> {
    let fields = json!({
        "source_id": poi.source_id,
        "category": poi.category,
        "name": poi.name,
        "attributes": poi.attributes,
        "lat": poi.position().lat,
        "lon": poi.position().lon,
    });
    Fields::of(py, &fields)?.into("Poi")
}

pub fn hit<'py>(py: Python<'py>, hit: &Hit) -> PyResult<Object<'py>> {
    let entrance = hit.entrance.map(|point| (point.lat, point.lon));
    Fields::of(py, &json!(hit))?
        .with("entrance", entrance)?
        .into("Hit")
}

pub fn route<'py>(py: Python<'py>, route: &Route) -> PyResult<Object<'py>> {
    route_fields(py, route, route.to_json().or_raise()?)?.into("Route")
}

pub fn matched_track<'py>(py: Python<'py>, matched: &MatchedTrack) -> PyResult<Object<'py>> {
    route_fields(py, &matched.route, matched.to_json().or_raise()?)?
        .with_list_of("points", "MatchedPoint")?
        .with_list_of("gaps", "Gap")?
        .into("MatchedTrack")
}

fn route_fields<'py>(py: Python<'py>, route: &Route, mut json: Value) -> PyResult<Fields<'py>> {
    json["geometry"] = route.to_geojson()["features"][0]["geometry"].take();

    Fields::of(py, &json)?
        .with_list_of("waypoints", "Waypoint")?
        .with_list_of("steps", "Step")?
        .with_list_of("segments", "Segment")
}

pub fn matrix<'py>(py: Python<'py>, matrix: &Matrix) -> PyResult<Object<'py>> {
    let array = |field: fn(MatrixEntry) -> f64| {
        let entries = matrix.rows.iter().flatten();
        let values = entries.map(|entry| entry.map_or(f64::NAN, |entry| field(entry.rounded())));
        PyArray1::from_iter(py, values).reshape([matrix.sources.len(), matrix.targets.len()])
    };

    Fields(PyDict::new(py))
        .with("distance_m", array(|entry| entry.distance_m)?)?
        .with("duration_s", array(|entry| entry.duration_s)?)?
        .into("Matrix")
}

pub fn build_report<'py>(py: Python<'py>, report: &BuildReport) -> PyResult<Object<'py>> {
    let faults = &report.faults;
    let warnings = report.warnings.iter().map(|text| with_keywords(text));
    let rasters = report.rasters.iter().map(|raster| {
        json!({
            "name": raster.name,
            "lowest_m": raster.heights_m.map(|(lowest, _)| lowest),
            "highest_m": raster.heights_m.map(|(_, highest)| highest),
            "unit": raster.unit.symbol(),
        })
    });

    let fields = json!({
        "rasters": rasters.collect::<Value>(),
        "own_layers": report.own_layers,
        "holes_filled": report.holes_filled,
        "missing_files": report.missing_files,
        "ways_with_missing_nodes": faults.ways_with_missing_nodes,
        "areas_repaired": faults.areas_repaired,
        "areas_closed": faults.areas_closed,
        "areas_skipped": faults.areas_skipped,
        "restrictions_skipped": faults.restrictions_skipped,
        "features_unmatched": faults.features_unmatched,
        "warnings": warnings.collect::<Value>(),
    });
    Fields::of(py, &fields)?
        .with_list_of("rasters", "Raster")?
        .into("BuildReport")
}

pub fn patch<'py>(py: Python<'py>, patch: &PatchInfo) -> PyResult<Object<'py>> {
    Fields::of(py, &json!(patch))?
        .with_list_of("changes", "ChangeCount")?
        .into("Patch")
}

pub fn applied<'py>(py: Python<'py>, applied: &Applied) -> PyResult<Object<'py>> {
    let fields = json!({ "version": applied.version, "already_applied": applied.already_applied });
    Fields::of(py, &fields)?
        .with("region", &applied.region)?
        .into("Applied")
}

pub fn fault<'py>(py: Python<'py>, fault: &Fault) -> PyResult<Object<'py>> {
    let fields = json!({ "place": fault.place, "problem": fault.problem });
    Fields::of(py, &fields)?
        .with("file", &fault.file)?
        .into("Fault")
}

pub fn dem_report<'py>(py: Python<'py>, report: &DemReport) -> PyResult<Object<'py>> {
    let fields = json!({
        "distances": report.distances,
        "bytes": report.bytes,
        "unknown_share": report.unknown_share,
        "missing_files": report.missing_files,
    });
    Fields::of(py, &fields)?.into("DemReport")
}

pub fn garmin_report<'py>(py: Python<'py>, report: &GarminReport) -> PyResult<Object<'py>> {
    let warnings = report.warnings.iter().map(|text| with_keywords(text));

    let fields = json!({
        "name": report.name,
        "family_id": report.family_id,
        "code_page": report.code_page,
        "tiles": report.tiles,
        "bytes": report.bytes,
        "contour_interval": report.contour_interval,
        "dem_distances": report.dem_distances,
        "missing_files": report.missing_files,
        "warnings": warnings.collect::<Value>(),
    });
    Fields::of(py, &fields)?.into("GarminReport")
}
