//! Coordinate transformation between WGS 84 and the system of a [`Definition`].
//!
//! Towards WGS 84, a point is unprojected onto its own datum, its longitude is counted from
//! Greenwich, and the datum shift is applied. `proj-core` does the projecting.

use proj_core::{
    CrsDef, Datum, DatumToWgs84, GeographicCrsDef, LinearUnit, ProjectedCrsDef, Transform,
};

use super::definition::Definition;
use super::projection::{Axes, Projection};
use super::shift::Shifts;
use super::{NOWHERE, Towards};

/// Converts points between one system and WGS 84.
pub(super) struct Converter {
    /// The unit of the coordinates: in metres if they are projected, and else in degrees.
    unit: f64,
    projector: Option<Projector>,
    /// The prime meridian, in degrees east of Greenwich.
    meridian: f64,
    pub shifts: Shifts,
}

impl Converter {
    /// The converter for a definition, or `None` if its parameters are impossible.
    pub fn new(definition: &Definition) -> Option<Self> {
        let projector = match definition.projection {
            Some(projection) => Some(Projector::new(projection, definition)?),
            None => None,
        };

        definition.unit.is_normal().then(|| Self {
            unit: definition.unit,
            projector,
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
        let [lon, lat] = match &self.projector {
            Some(projector) => run(&projector.to_degrees, projector.axes.turn(point)),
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

        let point = match &self.projector {
            Some(projector) => {
                let lon = (lon + 180.0).rem_euclid(360.0) - 180.0;
                projector
                    .axes
                    .turn(run(&projector.from_degrees, [lon, lat]))
            }
            None => [lon, lat],
        };
        point.map(|coordinate| coordinate / self.unit)
    }
}

/// A projection in metres, to and from degrees on its own datum.
struct Projector {
    to_degrees: Transform,
    from_degrees: Transform,
    axes: Axes,
}

impl Projector {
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
