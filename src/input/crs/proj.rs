//! The backend of the cargo feature `proj`: whatever PROJ knows, WKT included.

use proj::Proj;

use super::Crs;

pub(super) const ADVICE: &str = "";

pub(super) struct Projection {
    to_wgs84: Proj,
    from_wgs84: Proj,
}

impl Projection {
    pub fn new(crs: &Crs) -> Option<Self> {
        let definition = match crs {
            Crs::Epsg(_) => crs.to_string(),
            Crs::Wkt(text) => text.clone(),
            Crs::Proj(text) => format!("{text} +type=crs"),
        };
        Some(Self {
            to_wgs84: Proj::new_known_crs(&definition, "EPSG:4326", None).ok()?,
            from_wgs84: Proj::new_known_crs("EPSG:4326", &definition, None).ok()?,
        })
    }

    pub fn unproject(&self, point: (f64, f64)) -> Option<(f64, f64)> {
        self.to_wgs84.convert(point).ok()
    }

    pub fn project(&self, point: (f64, f64)) -> Option<(f64, f64)> {
        self.from_wgs84.convert(point).ok()
    }
}
