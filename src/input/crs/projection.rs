//! The map projection that a WKT definition spells out.
//!
//! GDAL, ESRI and EPSG each have their own names for the methods. Here every name leads to one of
//! `proj-core`'s, which takes the [`Parameters`] that it needs. A method or a parameter that is left
//! over is an error.

use proj_core::{Ellipsoid, ProjectionMethod as Method};

use super::parameters::{Parameters, Role};
use super::wkt::{Node, normalised, unsupported};
use crate::error::Parsed;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Projection {
    pub method: Method,
    pub axes: Axes,
}

/// The axis order and orientation: the directions in which the two coordinates of a point grow.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Axes {
    /// Easting, then northing. GIS files put the easting first even where the registry has it
    /// second.
    EastNorth,
    /// Westing, then southing, as in South Africa and Namibia.
    WestSouth,
    /// Southing, then westing, as in the original Krovak system.
    SouthWest,
}

impl Axes {
    /// Turns a point on these axes into `[east, north]`, and also back.
    pub fn turn(self, [x, y]: [f64; 2]) -> [f64; 2] {
        match self {
            Self::EastNorth => [x, y],
            Self::WestSouth => [-x, -y],
            Self::SouthWest => [-y, -x],
        }
    }
}

impl Projection {
    /// Whether a point, in metres, lies so far east or west that this cannot be its projection.
    /// That can be told only of projections that are made for a narrow zone.
    pub fn is_far_from(&self, [easting_m, _]: [f64; 2]) -> bool {
        const MAX_REACH_M: f64 = 1_200_000.0;

        match self.method {
            _ if self.axes != Axes::EastNorth => false,
            Method::TransverseMercator { false_easting, .. }
            | Method::ObliqueStereographic { false_easting, .. }
            | Method::HotineObliqueMercator {
                false_easting,
                variant_b: true,
                ..
            } => (easting_m - false_easting).abs() > MAX_REACH_M,
            _ => false,
        }
    }

    /// The eastings, in metres, that one turn around the world spans, if all its parallels are as
    /// long.
    pub fn turn_m(&self, ellipsoid: Ellipsoid) -> Option<f64> {
        let radius_m = match self.method {
            Method::WebMercator => ellipsoid.semi_major_axis(),
            Method::Mercator { lat_ts, k0, .. } => {
                let true_scale = lat_ts.to_radians();
                k0 * ellipsoid.n_radius(true_scale) * true_scale.cos()
            }
            _ => return None,
        };
        Some(std::f64::consts::TAU * radius_m)
    }

    /// The projection of a projected system, whose geographic base counts in `angle_degrees`.
    pub fn read(system: &Node, angle_degrees: f64) -> Parsed<Self> {
        let conversion = system.child(&["CONVERSION"]).unwrap_or(system);
        let method_name = conversion.required(&["PROJECTION", "METHOD"])?.name();
        let mut parameters = Parameters::read(conversion, angle_degrees, system.length_unit()?)?;

        let mut name = normalised(method_name);
        if name.starts_with("mercator") && is_meant_for_the_web(system) {
            name = WEB_MERCATOR.into();
        }

        let axes = axes(&name, &system.axis_directions(), &mut parameters)?;
        let method = method(&name, &mut parameters);
        let method = method.ok_or_else(|| unsupported("projection", method_name))?;
        parameters.finish()?;
        Ok(Self { method, axes })
    }
}

const WEB_MERCATOR: &str = "popularvisualisationpseudomercator";

/// The codes that the web's Mercator has had, from EPSG, from ESRI, and unofficially.
pub(super) const WEB_MERCATOR_CODES: [u32; 5] = [3857, 3785, 102_100, 102_113, 900_913];

/// Whether a Mercator is the web's, which projects WGS 84 as if it were a sphere. WKT 1 cannot say
/// that, so writers have hinted at it by a name, a code or a PROJ string.
fn is_meant_for_the_web(system: &Node) -> bool {
    const NAMES: [&str; 4] = ["pseudomercator", "webmercator", "popularvisuali", "google"];

    let name = normalised(system.name());
    let has_name = NAMES.iter().any(|part| name.contains(part));
    let has_code = system
        .code()
        .is_some_and(|code| WEB_MERCATOR_CODES.contains(&code));
    let has_null_grid = system
        .proj_string()
        .is_some_and(|text| text.contains("@null"));
    has_name || has_code || has_null_grid
}

/// The orientation of the axes. ESRI writes none. It turns them by a negative scale, or for Krovak
/// by a mirror and a rotation.
fn axes(method: &str, directions: &[String], parameters: &mut Parameters) -> Parsed<Axes> {
    if method == "krovak"
        && let Some(rotation) = parameters.take(Role::Rotation)
    {
        let scales = [Role::ScaleOfX, Role::ScaleOfY].map(|role| parameters.take(role));
        return match (rotation, scales.map(|scale| scale.unwrap_or(1.0))) {
            (0.0, [1.0, 1.0]) => Ok(Axes::SouthWest),
            (90.0, [-1.0, 1.0]) => Ok(Axes::EastNorth),
            _ => Err(unsupported("XY_Plane_Rotation", rotation)),
        };
    }

    let is_mirrored = parameters.get(Role::Scale).is_some_and(|scale| scale < 0.0);
    let horizontal: Vec<&str> = directions.iter().take(2).map(String::as_str).collect();
    match horizontal[..] {
        ["west", "south"] => Ok(Axes::WestSouth),
        ["south", "west"] => Ok(Axes::SouthWest),
        [] if is_mirrored || method.ends_with("southorientated") => Ok(Axes::WestSouth),
        [] | ["east", "north"] | ["north", "east"] => Ok(Axes::EastNorth),
        // From a pole, both axes point south or north. Old writers had no word for that.
        [first @ ("north" | "south" | "unknown" | "other"), second] if first == second => {
            Ok(Axes::EastNorth)
        }
        _ => Err(unsupported("pair of axes", horizontal.join(", "))),
    }
}

/// The method of this name, if it is supported with these parameters.
fn method(name: &str, parameters: &mut Parameters) -> Option<Method> {
    if name == WEB_MERCATOR || name == "mercatorauxiliarysphere" {
        // GeoTools gives the sphere as a parameter.
        parameters.take(Role::SemiMinorAxis);
        return Some(Method::WebMercator);
    }

    let lon0 = parameters.or_neutral(Role::Longitude);
    let false_easting = parameters.or_neutral(Role::Easting);
    let false_northing = parameters.or_neutral(Role::Northing);

    /// A method with the given fields, and with the false origin that every method has.
    macro_rules! method {
        ($name:ident { $($fields:tt)* }) => {
            Some(Method::$name { false_easting, false_northing, $($fields)* })
        };
    }
    if name == "equalearth" {
        return method!(EqualEarth { lon0 });
    }

    let lat0 = parameters.or_neutral(Role::Latitude);
    match name {
        "transversemercator"
        | "transversemercator3d"
        | "transversemercatorsouthorientated"
        | "gausskruger" => {
            let k0 = parameters.scale();
            method!(TransverseMercator { lon0, lat0, k0 })
        }

        "lambertconformalconic"
        | "lambertconformalconic1sp"
        | "lambertconformalconic2sp"
        | "lambertconicconformal1sp"
        | "lambertconicconformal2sp" => {
            let [lat1, lat2] = parameters.parallels(lat0);
            let k0 = parameters.scale();
            method!(LambertConformalConic {
                lon0,
                lat0,
                lat1,
                lat2,
                k0
            })
        }

        "albers" | "albersconicequalarea" | "albersequalarea" => {
            let [lat1, lat2] = parameters.parallels(lat0);
            method!(AlbersEqualArea {
                lon0,
                lat0,
                lat1,
                lat2
            })
        }

        "stereographic" if lat0.abs() != 90.0 => None,
        "stereographic"
        | "stereographicnorthpole"
        | "stereographicsouthpole"
        | "polarstereographic"
        | "polarstereographicvarianta"
        | "polarstereographicvariantb" => {
            let lat_ts = parameters.take(Role::FirstParallel).unwrap_or(lat0);
            // Either the scale at the pole or the latitude of true scale counts, never both.
            let k0 = if lat_ts.abs() == 90.0 {
                parameters.scale()
            } else {
                1.0
            };
            method!(PolarStereographic { lon0, lat_ts, k0 })
        }

        "obliquestereographic" | "doublestereographic" => {
            let k0 = parameters.scale();
            method!(ObliqueStereographic { lon0, lat0, k0 })
        }

        "hotineobliquemercator"
        | "hotineobliquemercatorazimuthnaturalorigin"
        | "hotineobliquemercatorazimuthcenter"
        | "hotineobliquemercatorvarianta"
        | "hotineobliquemercatorvariantb"
        | "rectifiedskeworthomorphicnaturalorigin"
        | "rectifiedskeworthomorphiccenter" => {
            let azimuth = parameters.take(Role::Azimuth)?;
            let rectified_grid_angle = parameters.take(Role::Rotation).unwrap_or(azimuth);
            // Older GDAL wrote the Swiss and Hungarian grids as variant A, and PROJ still reads
            // them with the false origin at the centre.
            let is_swiss = [azimuth, rectified_grid_angle] == [90.0; 2];
            method!(HotineObliqueMercator {
                latc: lat0,
                lonc: lon0,
                azimuth,
                rectified_grid_angle,
                k0: parameters.scale(),
                variant_b: is_swiss || name.ends_with("center") || name.ends_with("variantb")
            })
        }

        "labordeobliquemercator" => {
            let azimuth = parameters.take(Role::Azimuth)?;
            let k0 = parameters.scale();
            // GDAL 2 wrote an angle that this method does not have.
            let _ = parameters.take(Role::Rotation);
            method!(LabordeObliqueMercator {
                lon0,
                lat0,
                azimuth,
                k0
            })
        }

        "krovak" | "krovaknorthorientated" => method!(KrovakNorthOrientated {
            lon0,
            lat0,
            co_latitude_cone_axis: parameters.take(Role::Azimuth)?,
            lat_pseudo_standard_parallel: parameters.take(Role::FirstParallel)?,
            k0: parameters.scale()
        }),

        "mercator" | "mercator1sp" | "mercator2sp" | "mercatorvarianta" | "mercatorvariantb" => {
            let lat_ts = parameters.take(Role::FirstParallel).unwrap_or(lat0);
            let k0 = if lat_ts == 0.0 {
                parameters.scale()
            } else {
                1.0
            };
            method!(Mercator { lon0, lat_ts, k0 })
        }

        "colombiaurban" | "igacplanocartesiano" => {
            let h0 = parameters.take(Role::Height)?;
            method!(ColombiaUrban { lon0, lat0, h0 })
        }

        "lambertazimuthalequalarea" => method!(LambertAzimuthalEqualArea { lon0, lat0 }),
        "cassini" | "cassinisoldner" => method!(CassiniSoldner { lon0, lat0 }),
        "polyconic" | "americanpolyconic" => method!(AmericanPolyconic { lon0, lat0 }),
        "azimuthalequidistant" => method!(AzimuthalEquidistant { lon0, lat0 }),
        _ => None,
    }
}
