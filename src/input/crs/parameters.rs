//! The parameters of a map projection, under the names that GDAL, ESRI and EPSG have for them.
//!
//! Every name leads to one [`Role`], and an unknown name is an error. A method takes the roles that
//! it uses. What is left must then have no effect, as a scale of 1 or an angle of 0 has none.

use super::wkt::{Node, normalised, unit_degrees, unsupported};
use crate::error::Parsed;

/// What a parameter means.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Role {
    Longitude,
    Latitude,
    FirstParallel,
    SecondParallel,
    Azimuth,
    Rotation,
    Easting,
    Northing,
    Height,
    Scale,
    ScaleOfX,
    ScaleOfY,
    /// ESRI's choice of the sphere for the web's Mercator. Only 0 is the usual one.
    SphereType,
    /// The semi-minor axis, if it is not that of the system's ellipsoid.
    SemiMinorAxis,
}

impl Role {
    /// The role of a name, as [`normalised`] gives it.
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "centralmeridian"
            | "longitudeofcenter"
            | "longitudeoforigin"
            | "longitudeofnaturalorigin"
            | "longitudeoffalseorigin"
            | "longitudeofprojectioncentre" => Self::Longitude,
            "latitudeoforigin"
            | "latitudeofcenter"
            | "latitudeofnaturalorigin"
            | "latitudeoffalseorigin"
            | "latitudeofprojectioncentre" => Self::Latitude,
            "standardparallel1"
            | "pseudostandardparallel1"
            | "latitudeof1ststandardparallel"
            | "latitudeofstandardparallel"
            | "latitudeofpseudostandardparallel" => Self::FirstParallel,
            "standardparallel2" | "latitudeof2ndstandardparallel" => Self::SecondParallel,
            "azimuth"
            | "azimuthofinitialline"
            | "azimuthatprojectioncentre"
            | "colatitudeofconeaxis" => Self::Azimuth,
            "rectifiedgridangle" | "xyplanerotation" | "anglefromrectifiedtoskewgrid" => {
                Self::Rotation
            }
            "falseeasting" | "eastingatfalseorigin" | "eastingatprojectioncentre" => Self::Easting,
            "falsenorthing" | "northingatfalseorigin" | "northingatprojectioncentre" => {
                Self::Northing
            }
            "height" | "projectionplaneoriginheight" => Self::Height,
            "scalefactor"
            | "scalefactoratnaturalorigin"
            | "scalefactoroninitialline"
            | "scalefactoratprojectioncentre"
            | "scalefactoronpseudostandardparallel" => Self::Scale,
            "xscale" => Self::ScaleOfX,
            "yscale" => Self::ScaleOfY,
            "auxiliaryspheretype" => Self::SphereType,
            "semiminor" => Self::SemiMinorAxis,
            _ => return None,
        })
    }

    /// The value that has no effect.
    const fn neutral(self) -> f64 {
        match self {
            Self::Scale | Self::ScaleOfX | Self::ScaleOfY => 1.0,
            _ => 0.0,
        }
    }
}

struct Parameter {
    name: String,
    role: Role,
    /// In degrees or metres, unless it is a plain number.
    value: f64,
}

/// The parameters of a definition that no method has taken yet.
pub(super) struct Parameters(Vec<Parameter>);

impl Parameters {
    /// Reads the `PARAMETER` nodes under `parent`. Those that state no unit are in the given ones.
    pub fn read(parent: &Node, angle_degrees: f64, length_m: f64) -> Parsed<Self> {
        let nodes = parent
            .children
            .iter()
            .filter(|node| node.is(&["PARAMETER"]));

        let mut parameters = Vec::new();
        for node in nodes.filter(|node| !repeats_the_ellipsoid(node, parent)) {
            let name = node.name().to_owned();
            let (Some(role), Some(number)) = (Role::named(&normalised(&name)), node.number())
            else {
                return Err(unsupported("parameter", name));
            };

            let unit = match role {
                Role::Longitude
                | Role::Latitude
                | Role::FirstParallel
                | Role::SecondParallel
                | Role::Azimuth
                | Role::Rotation => node.unit().map_or(angle_degrees, unit_degrees),
                Role::Easting | Role::Northing | Role::Height => node.unit().unwrap_or(length_m),
                Role::Scale
                | Role::ScaleOfX
                | Role::ScaleOfY
                | Role::SphereType
                | Role::SemiMinorAxis => 1.0,
            };
            let value = number * unit;
            parameters.push(Parameter { name, role, value });
        }
        Ok(Self(parameters))
    }

    /// The value of a role, which stays to be taken.
    pub fn get(&self, role: Role) -> Option<f64> {
        let first = self.0.iter().find(|parameter| parameter.role == role)?;
        Some(first.value)
    }

    /// Takes the value of a role. A second, different value for it stays behind.
    pub fn take(&mut self, role: Role) -> Option<f64> {
        let value = self.get(role)?;
        self.0
            .retain(|parameter| (parameter.role, parameter.value) != (role, value));
        Some(value)
    }

    /// Takes the value of a role, or else gives the one that has no effect.
    pub fn or_neutral(&mut self, role: Role) -> f64 {
        self.take(role).unwrap_or(role.neutral())
    }

    /// Takes the scale factor. Its sign belongs to the axes.
    pub fn scale(&mut self) -> f64 {
        self.or_neutral(Role::Scale).abs()
    }

    /// Takes the standard parallels of a cone. One that has none touches at its origin's latitude.
    pub fn parallels(&mut self, origin_lat: f64) -> [f64; 2] {
        let first = self.take(Role::FirstParallel).unwrap_or(origin_lat);
        [first, self.take(Role::SecondParallel).unwrap_or(first)]
    }

    /// Fails if a parameter is left that would move a point.
    pub fn finish(self) -> Parsed<()> {
        let has_effect = |parameter: &Parameter| parameter.value != parameter.role.neutral();
        match self.0.into_iter().find(has_effect) {
            Some(Parameter { name, value, .. }) => {
                Err(unsupported("parameter", format!("{name} = {value}")))
            }
            None => Ok(()),
        }
    }
}

/// Whether a parameter only repeats an axis of the system's ellipsoid, as GeoTools writes them.
fn repeats_the_ellipsoid(parameter: &Node, system: &Node) -> bool {
    const TOLERANCE_M: f64 = 0.01;

    let ellipsoid = system
        .find(&["SPHEROID"])
        .and_then(|node| node.ellipsoid().ok());
    let axis_m = match (normalised(parameter.name()).as_str(), ellipsoid) {
        ("semimajor", Some(ellipsoid)) => ellipsoid.semi_major_axis(),
        ("semiminor", Some(ellipsoid)) => ellipsoid.b(),
        _ => return false,
    };
    parameter
        .number()
        .is_some_and(|value| (value - axis_m).abs() < TOLERANCE_M)
}
