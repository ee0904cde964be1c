//! The projection that a WKT definition spells out.
//!
//! GDAL, ESRI and EPSG each have their own names for the methods and their parameters. Here every
//! name of a parameter leads to one role, and every name of a method to one of `proj-core`'s.

use proj_core::ProjectionMethod as Method;

use super::wkt::{Node, plain};

/// The names of each parameter, as [`plain`] gives them. The first that a definition has counts.
mod role {
    pub const LONGITUDE: &[&str] = &[
        "centralmeridian",
        "longitudeofcenter",
        "longitudeoforigin",
        "longitudeofnaturalorigin",
        "longitudeoffalseorigin",
        "longitudeofprojectioncentre",
    ];
    pub const LATITUDE: &[&str] = &[
        "latitudeoforigin",
        "latitudeofcenter",
        "latitudeofnaturalorigin",
        "latitudeoffalseorigin",
        "latitudeofprojectioncentre",
    ];
    pub const FIRST_PARALLEL: &[&str] = &[
        "standardparallel1",
        "pseudostandardparallel1",
        "latitudeof1ststandardparallel",
        "latitudeofstandardparallel",
        "latitudeofpseudostandardparallel",
    ];
    pub const SECOND_PARALLEL: &[&str] = &["standardparallel2", "latitudeof2ndstandardparallel"];
    pub const AZIMUTH: &[&str] = &[
        "azimuth",
        "azimuthofinitialline",
        "azimuthatprojectioncentre",
        "colatitudeofconeaxis",
    ];
    pub const ROTATION: &[&str] = &[
        "rectifiedgridangle",
        "xyplanerotation",
        "anglefromrectifiedtoskewgrid",
    ];
    pub const SCALE: &[&str] = &[
        "scalefactor",
        "scalefactoratnaturalorigin",
        "scalefactoroninitialline",
        "scalefactoratprojectioncentre",
        "scalefactoronpseudostandardparallel",
    ];
    pub const EASTING: &[&str] = &[
        "falseeasting",
        "eastingatfalseorigin",
        "eastingatprojectioncentre",
    ];
    pub const NORTHING: &[&str] = &[
        "falsenorthing",
        "northingatfalseorigin",
        "northingatprojectioncentre",
    ];
    pub const HEIGHT: &[&str] = &["height", "projectionplaneoriginheight"];
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Projection {
    pub method: Method,
    pub axes: Axes,
}

/// Where the two coordinates of a point grow towards.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Axes {
    /// GIS files put the easting first even where the registry has it second.
    EastNorth,
    /// As in South Africa and Namibia.
    WestSouth,
    /// As in the original Krovak system.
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
    /// That can be told of those which are made for a narrow zone.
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

    /// The projection of a projected system, whose geographic base counts in `angle_degrees`.
    pub fn read(system: &Node, angle_degrees: f64) -> Option<Self> {
        let parameters = Parameters {
            parent: system.child(&["CONVERSION"]).unwrap_or(system),
            angle_degrees,
            length_m: system.unit()?,
        };
        let name = plain(parameters.parent.child(&["PROJECTION", "METHOD"])?.name());

        // WKT 1 has no name for the web's Mercator, so GDAL adds a PROJ string.
        let extension = system.child(&["EXTENSION"]);
        let is_web = extension.is_some_and(|node| node.texts.concat().contains("@null"));
        let method = if is_web && name == "mercator1sp" {
            Method::WebMercator
        } else {
            parameters.method(&name)?
        };

        let axes = parameters.axes(&name, &system.axis_directions())?;
        Some(Self { method, axes })
    }
}

/// The `PARAMETER` nodes of a definition, and the units of those that state none.
struct Parameters<'a> {
    parent: &'a Node,
    angle_degrees: f64,
    length_m: f64,
}

impl Parameters<'_> {
    fn find(&self, names: &[&str]) -> Option<&Node> {
        names.iter().find_map(|&name| {
            let mut nodes = self.parent.children.iter();
            nodes.find(|node| node.is(&["PARAMETER"]) && plain(node.name()) == name)
        })
    }

    fn degrees(&self, names: &[&str]) -> Option<f64> {
        let node = self.find(names)?;
        Some(node.number()? * node.unit().map_or(self.angle_degrees, unit_degrees))
    }

    fn metres(&self, names: &[&str]) -> Option<f64> {
        let node = self.find(names)?;
        Some(node.number()? * node.unit().unwrap_or(self.length_m))
    }

    fn ratio(&self, names: &[&str]) -> Option<f64> {
        self.find(names)?.number()
    }

    /// ESRI writes no axes. It turns them by a negative scale, or by a rotation.
    fn axes(&self, method: &str, directions: &[String]) -> Option<Axes> {
        let directions: Vec<&str> = directions.iter().map(String::as_str).collect();
        let is_krovak = method == "krovak";
        let is_mirrored = self.ratio(role::SCALE).is_some_and(|scale| scale < 0.0);

        match directions[..] {
            ["west", "south"] => Some(Axes::WestSouth),
            ["south", "west"] => Some(Axes::SouthWest),
            ["west", _] | [_, "west"] => None,
            [] if is_krovak && self.degrees(role::ROTATION) == Some(0.0) => Some(Axes::SouthWest),
            [] if is_mirrored || method.ends_with("southorientated") => Some(Axes::WestSouth),
            _ => Some(Axes::EastNorth),
        }
    }

    /// The method of this name, with its parameters.
    fn method(&self, name: &str) -> Option<Method> {
        let lon0 = self.degrees(role::LONGITUDE).unwrap_or(0.0);
        let lat0 = self.degrees(role::LATITUDE).unwrap_or(0.0);
        let lat1 = self.degrees(role::FIRST_PARALLEL).unwrap_or(lat0);
        let lat2 = self.degrees(role::SECOND_PARALLEL).unwrap_or(lat1);
        let k0 = self.ratio(role::SCALE).unwrap_or(1.0).abs();
        let false_easting = self.metres(role::EASTING).unwrap_or(0.0);
        let false_northing = self.metres(role::NORTHING).unwrap_or(0.0);
        let azimuth = self.degrees(role::AZIMUTH);

        /// A method with the given fields, and with the false origin that every method has.
        macro_rules! method {
            ($name:ident { $($fields:tt)* }) => {
                Method::$name { false_easting, false_northing, $($fields)* }
            };
        }

        Some(match name {
            "transversemercator"
            | "transversemercator3d"
            | "transversemercatorsouthorientated"
            | "gausskruger" => method!(TransverseMercator { lon0, lat0, k0 }),

            "lambertconformalconic"
            | "lambertconformalconic1sp"
            | "lambertconformalconic2sp"
            | "lambertconicconformal1sp"
            | "lambertconicconformal2sp" => method!(LambertConformalConic {
                lon0,
                lat0,
                lat1,
                lat2,
                k0
            }),

            "albers" | "albersconicequalarea" | "albersequalarea" => method!(AlbersEqualArea {
                lon0,
                lat0,
                lat1,
                lat2
            }),

            "stereographic" if lat0.abs() != 90.0 => return None,
            "stereographic"
            | "stereographicnorthpole"
            | "stereographicsouthpole"
            | "polarstereographic"
            | "polarstereographicvarianta"
            | "polarstereographicvariantb" => method!(PolarStereographic {
                lon0,
                lat_ts: lat1,
                k0
            }),

            "obliquestereographic" | "doublestereographic" => {
                method!(ObliqueStereographic { lon0, lat0, k0 })
            }

            "hotineobliquemercator"
            | "hotineobliquemercatorazimuthnaturalorigin"
            | "hotineobliquemercatorazimuthcenter"
            | "hotineobliquemercatorvarianta"
            | "hotineobliquemercatorvariantb"
            | "rectifiedskeworthomorphicnaturalorigin"
            | "rectifiedskeworthomorphiccenter" => method!(HotineObliqueMercator {
                latc: lat0,
                lonc: lon0,
                azimuth: azimuth?,
                rectified_grid_angle: self.degrees(role::ROTATION).or(azimuth)?,
                k0,
                variant_b: name.ends_with("center") || name.ends_with("variantb")
            }),

            "labordeobliquemercator" => method!(LabordeObliqueMercator {
                lon0,
                lat0,
                azimuth: azimuth?,
                k0
            }),

            "krovak" | "krovaknorthorientated" => method!(KrovakNorthOrientated {
                lon0,
                lat0,
                co_latitude_cone_axis: azimuth?,
                lat_pseudo_standard_parallel: lat1,
                k0
            }),

            "mercator" | "mercator1sp" | "mercator2sp" | "mercatorvarianta"
            | "mercatorvariantb" => method!(Mercator {
                lon0,
                lat_ts: lat1,
                k0
            }),

            "mercatorauxiliarysphere" | "popularvisualisationpseudomercator" => {
                let is_plain = [lon0, lat1, false_easting, false_northing] == [0.0; 4];
                is_plain.then_some(Method::WebMercator)?
            }

            "colombiaurban" | "igacplanocartesiano" => method!(ColombiaUrban {
                lon0,
                lat0,
                h0: self.metres(role::HEIGHT)?
            }),

            "lambertazimuthalequalarea" => method!(LambertAzimuthalEqualArea { lon0, lat0 }),
            "cassini" | "cassinisoldner" => method!(CassiniSoldner { lon0, lat0 }),
            "polyconic" | "americanpolyconic" => method!(AmericanPolyconic { lon0, lat0 }),
            "azimuthalequidistant" => method!(AzimuthalEquidistant { lon0, lat0 }),
            "equalearth" => method!(EqualEarth { lon0 }),
            _ => return None,
        })
    }
}

/// An angular unit in degrees, from its size in radians. Writers round that of the degree itself.
pub(super) fn unit_degrees(radians: f64) -> f64 {
    let degrees = radians.to_degrees();
    if (degrees - 1.0).abs() < 1e-8 {
        1.0
    } else {
        degrees
    }
}
