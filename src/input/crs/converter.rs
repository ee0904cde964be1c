//! Converting points by a [`Definition`].
//!
//! Towards WGS 84, a point is unprojected onto its own datum, counted from Greenwich, and shifted.
//! `proj-core` does the projecting.

use proj_core::{
    CrsDef, Datum, DatumToWgs84, GeographicCrsDef, LinearUnit, ProjectedCrsDef, Transform,
};

use super::definition::Definition;
use super::projection::{Axes, Projection};
use super::shift::Shifts;
use super::{NOWHERE, Towards};

pub(super) struct Converter {
    /// In metres or degrees.
    unit: f64,
    plane: Option<Plane>,
    meridian: f64,
    pub shifts: Shifts,
}

impl Converter {
    /// `None` if the parameters are impossible.
    pub fn new(definition: &Definition) -> Option<Self> {
        let plane = match definition.projection {
            Some(projection) => Some(Plane::new(projection, definition)?),
            None => None,
        };

        definition.unit.is_normal().then(|| Self {
            unit: definition.unit,
            plane,
            meridian: definition.datum.meridian,
            shifts: Shifts::of(&definition.datum),
        })
    }

    pub fn convert(&self, point: [f64; 2], towards: Towards) -> [f64; 2] {
        match towards {
            Towards::Wgs84 => self.unproject(point),
            Towards::Own => self.project(point),
        }
    }

    fn unproject(&self, point: [f64; 2]) -> [f64; 2] {
        let point = point.map(|coordinate| coordinate * self.unit);
        let [lon, lat] = match &self.plane {
            Some(plane) => run(&plane.to_degrees, plane.axes.turn(point)),
            None => point,
        };

        // A shift would wrap impossible degrees round the Earth.
        if lat.abs() > 90.0 {
            return NOWHERE;
        }
        let from_greenwich = [lon + self.meridian, lat];
        self.shifts.apply(from_greenwich, Towards::Wgs84)
    }

    fn project(&self, degrees: [f64; 2]) -> [f64; 2] {
        let [lon, lat] = self.shifts.apply(degrees, Towards::Own);
        let lon = lon - self.meridian;

        let point = match &self.plane {
            Some(plane) => {
                let lon = (lon + 180.0).rem_euclid(360.0) - 180.0;
                plane.axes.turn(run(&plane.from_degrees, [lon, lat]))
            }
            None => [lon, lat],
        };
        point.map(|coordinate| coordinate / self.unit)
    }
}

/// A projection in metres, to and from degrees on its own datum.
struct Plane {
    to_degrees: Transform,
    from_degrees: Transform,
    axes: Axes,
}

impl Plane {
    fn new(projection: Projection, definition: &Definition) -> Option<Self> {
        const NO_CODE: u32 = 0;

        let datum = Datum::new(definition.datum.ellipsoid, DatumToWgs84::Identity).ok()?;
        let metre = LinearUnit::metre();
        let projected = ProjectedCrsDef::new(NO_CODE, datum.clone(), projection.method, metre, "");
        let projected = CrsDef::Projected(projected);
        let geographic = CrsDef::Geographic(GeographicCrsDef::new(NO_CODE, datum, ""));

        Some(Self {
            to_degrees: Transform::from_crs_defs(&projected, &geographic).ok()?,
            from_degrees: Transform::from_crs_defs(&geographic, &projected).ok()?,
            axes: projection.axes,
        })
    }
}

fn run(transform: &Transform, [x, y]: [f64; 2]) -> [f64; 2] {
    transform.convert((x, y)).map_or(NOWHERE, Into::into)
}
