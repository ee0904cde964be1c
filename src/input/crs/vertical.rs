//! Vertical coordinate systems, which give the datum, the unit and the direction of heights.
//!
//! All three come from the EPSG registry if there is a code, and else from the WKT.

use std::ops::RangeInclusive;

use proj_core::VerticalCrsDef;

use super::codes::epsg_codes;
use super::wkt::Node;
use crate::geometry::HeightUnit;

/// GeoTIFF 1.0 has a code for heights above each ellipsoid.
const ABOVE_AN_ELLIPSOID: RangeInclusive<u32> = 5001..=5033;

/// The surface from which a raster's heights are measured.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) enum VerticalDatum {
    #[default]
    Undeclared,
    /// Such heights need a geoid to become heights above the sea.
    Ellipsoid,
    /// A model of sea level, such as EGM96.
    Named(String),
}

/// A vertical system. The default says nothing.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Vertical {
    pub datum: VerticalDatum,
    pub unit_m: Option<f64>,
    /// Values grow downwards.
    pub is_depth: bool,
}

impl Vertical {
    /// A system of which only the datum is known.
    pub const fn above(datum: VerticalDatum) -> Self {
        Self {
            datum,
            unit_m: None,
            is_depth: false,
        }
    }

    /// The vertical part of a compound or three-dimensional system, if the code is one.
    pub fn of_system(code: u32) -> Option<Self> {
        let system = proj_core::lookup_epsg(code)?;
        system.vertical_crs().map(Self::of_registered)
    }

    /// The system of a code that is given as a vertical one.
    pub fn of_code(code: u32) -> Self {
        if ABOVE_AN_ELLIPSOID.contains(&code) {
            return Self::above(VerticalDatum::Ellipsoid);
        }

        let registered = proj_core::lookup_vertical_epsg(code);
        let known = registered.as_ref().map(Self::of_registered);
        known
            .or_else(|| Self::of_system(code))
            .unwrap_or_else(|| Self::above(datum_of_code(code)))
    }

    /// The vertical part of anything that [`Crs::parse`](super::Crs::parse) reads.
    pub fn of_text(text: &str) -> Self {
        if let Some(root) = Node::parse(text.trim()) {
            return Self::of_wkt(&root).unwrap_or_default();
        }

        let mut words = text.split_whitespace();
        if let Some(name) = words.find_map(|word| word.strip_prefix("+vunits=")) {
            return Self {
                unit_m: Some(name.parse().map_or(f64::NAN, HeightUnit::metres)),
                ..Self::default()
            };
        }

        let found = match epsg_codes(text).as_deref() {
            Some(&[_, vertical]) => Some(Self::of_code(vertical)),
            Some(&[system]) => Self::of_system(system),
            _ => None,
        };
        found.unwrap_or_default()
    }

    pub fn is_declared(&self) -> bool {
        *self != Self::default()
    }

    fn of_registered(system: &VerticalCrsDef) -> Self {
        let datum = if system.kind().is_ellipsoidal_height() {
            VerticalDatum::Ellipsoid
        } else {
            datum_of_code(system.epsg())
        };

        Self {
            datum,
            unit_m: Some(system.linear_unit_to_meter()),
            // `proj-core` has no axes, but EPSG names every system for its direction.
            is_depth: system.name().contains(" depth"),
        }
    }

    fn of_wkt(root: &Node) -> Option<Self> {
        let Some(system) = root.find(&["VERTCS", "VERT_CS", "VERTCRS", "VERTICALCRS"]) else {
            return Self::of_system(root.children.first()?.epsg_code()?);
        };

        // ESRI gives ellipsoidal heights a horizontal datum, and GDAL a datum of type 2002.
        let datum_type = system.child(&["VERT_DATUM"]).and_then(Node::number);
        let datum = if system.find(&["SPHEROID"]).is_some() || datum_type == Some(2002.0) {
            VerticalDatum::Ellipsoid
        } else {
            VerticalDatum::Named(system.name().to_owned())
        };

        let is_esri_depth = |node: &Node| node.name() == "Direction" && node.number() == Some(-1.0);
        Some(Self {
            datum,
            unit_m: system.unit(),
            is_depth: system.axis_directions() == ["down"]
                || system.children.iter().any(is_esri_depth),
        })
    }
}

/// The datum of a vertical system's code. The best-known datums go by their names.
fn datum_of_code(code: u32) -> VerticalDatum {
    VerticalDatum::Named(match code {
        5773 => "EGM96".into(),
        3855 => "EGM2008".into(),
        5703 | 6360 | 8228 => "NAVD88".into(),
        _ => format!("EPSG:{code}"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unit_direction_and_kind_come_from_the_registry() {
        let depth = Vertical::of_text("EPSG:32632+5715");
        let feet = Vertical::of_code(8050);
        let itrf = Vertical::of_text("EPSG:7912");

        assert!(depth.is_depth);
        assert_eq!((feet.unit_m, feet.is_depth), (Some(0.3048), false));
        assert_eq!(itrf.datum, VerticalDatum::Ellipsoid);
        assert!(!Vertical::of_text("EPSG:4326").is_declared());
    }

    #[test]
    fn esri_depth_is_read_from_its_parameters() {
        let text = r#"GEOGCS["x"],VERTCS["MSL_Depth",VDATUM["Mean_Sea_Level"],
            PARAMETER["Direction",-1.0],UNIT["Foot",0.3048]]"#;

        let vertical = Vertical::of_text(text);

        assert_eq!((vertical.unit_m, vertical.is_depth), (Some(0.3048), true));
    }
}
