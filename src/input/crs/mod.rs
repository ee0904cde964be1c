//! Coordinate reference systems, behind one interface: `proj4rs` by default, or PROJ with the feature `proj`.

#[cfg_attr(feature = "proj", path = "proj.rs")]
#[cfg_attr(not(feature = "proj"), path = "proj4rs.rs")]
mod backend;
mod wkt;

use std::fmt;

use crate::error::Parsed;

#[derive(Clone, Copy)]
enum Towards {
    Wgs84,
    Own,
}

/// A coordinate system. Points in it are `[east, north]`, in degrees if it is geographic.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Crs {
    Epsg(u32),
    Wkt(String),
    /// A PROJ string.
    Proj(String),
}

impl Crs {
    pub const WGS84: Self = Self::Epsg(4326);

    /// Reads `EPSG:N`, its URN and URL spellings, a PROJ string, or WKT.
    pub fn parse(text: &str) -> Parsed<Self> {
        let (text, lower) = (text.trim(), text.trim().to_ascii_lowercase());
        let code = lower
            .rsplit([':', '/'])
            .next()
            .and_then(|code| code.parse().ok());
        match code {
            _ if text.ends_with([']', ')']) => {
                Ok(wkt::epsg_code(text).map_or_else(|| Self::Wkt(text.into()), Self::Epsg))
            }
            _ if text.starts_with('+') => Ok(Self::Proj(text.into())),
            _ if lower.ends_with("crs84") => Ok(Self::WGS84),
            Some(code) if lower.contains("epsg") || !lower.contains(':') => Ok(Self::Epsg(code)),
            _ => Err(format!(
                "\"{}\" is not a coordinate system such as EPSG:32613",
                text.lines().next().unwrap_or("")
            )),
        }
    }

    /// The system to use for a file: the one it declares if that is usable, or else the one given with `--crs`.
    pub fn resolve(declared: Parsed<Option<Self>>, given: Option<&Self>) -> Parsed<Self> {
        let usable = |crs: Self| crs.unproject(&mut []).map(|()| crs);
        match (declared.and_then(|crs| crs.map(usable).transpose()), given) {
            (Ok(Some(crs)), _) => Ok(crs),
            (_, Some(given)) => Ok(given.clone()),
            (Ok(None), None) => Err(NO_CRS.into()),
            (Err(cause), None) => Err(format!(
                "{cause}; name its EPSG code with --crs{}",
                backend::ADVICE
            )),
        }
    }

    /// Whether coordinates are WGS 84 degrees, or those of NAD83 or ETRS89, which lie within two metres of them.
    pub const fn is_wgs84(&self) -> bool {
        matches!(self, Self::Epsg(4326 | 4979 | 4269 | 4258))
    }

    /// Converts points to WGS 84 longitude and latitude. Those that have none become NaN.
    pub fn unproject(&self, points: &mut [[f64; 2]]) -> Parsed<()> {
        self.convert(points, Towards::Wgs84)
    }

    /// The inverse of [`Crs::unproject`].
    pub fn project(&self, points: &mut [[f64; 2]]) -> Parsed<()> {
        self.convert(points, Towards::Own)
    }

    fn convert(&self, points: &mut [[f64; 2]], towards: Towards) -> Parsed<()> {
        if !self.is_wgs84() {
            backend::convert(self, points, towards)
                .ok_or_else(|| format!("the coordinate system {self} is not known"))?;
            points
                .iter_mut()
                .filter(|[x, y]| !(x + y).is_finite())
                .for_each(|point| *point = [f64::NAN; 2]);
        }
        Ok(())
    }

    /// Reads the value of `--crs`.
    pub fn given(text: &str) -> Parsed<Self> {
        let crs = Self::parse(text)?;
        crs.unproject(&mut [])
            .map_err(|cause| format!("{cause}; check --crs{}", backend::ADVICE))?;
        Ok(crs)
    }
}

pub(crate) const NO_CRS: &str =
    "it declares no coordinate system; name one with --crs, such as EPSG:4326 for degrees";

impl fmt::Display for Crs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Epsg(code) => write!(f, "EPSG:{code}"),
            Self::Wkt(text) => f.write_str(wkt::name(text).unwrap_or(text)),
            Self::Proj(text) => f.write_str(text),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn projections_agree_with_gdaltransform() {
        for (code, projected, expected) in [
            (32613, [500_000.0, 4_400_000.0], [-105.0, 39.7499075191046]),
            (
                2056,
                [2_670_000.0, 1_160_000.0],
                [8.35200457867115, 46.5876065605028],
            ),
        ] {
            let (crs, mut points) = (Crs::Epsg(code), [projected]);
            crs.unproject(&mut points).unwrap();
            assert!(
                (points[0][0] - expected[0]).hypot(points[0][1] - expected[1]) < 2e-5,
                "{code}: {points:?}"
            );
            crs.project(&mut points).unwrap();
            assert!(
                (points[0][0] - projected[0]).hypot(points[0][1] - projected[1]) < 0.01,
                "{code}: {points:?}"
            );
        }
    }

    #[test]
    fn missing_or_unknown_system_points_to_the_flag() {
        for declared in [None, Some(Crs::Epsg(1))] {
            assert!(
                Crs::resolve(Ok(declared), None)
                    .unwrap_err()
                    .contains("--crs")
            );
        }
    }
}
