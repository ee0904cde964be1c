//! Features from GIS files, as plain shapes and properties.

pub(crate) mod geojson;
mod geopackage;

use super::crs::Crs;
use super::format::Format;
use super::{Item, MAX_POINTS};
use crate::error::{At, Parsed, Result};
use crate::nds::Position;

/// `[east, north]` in the file's coordinate system, or `[lon, lat]` once converted.
pub(crate) type Xy = [f64; 2];

/// The simple parts of a geometry of any type.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Shapes {
    pub points: Vec<Xy>,
    pub lines: Vec<Vec<Xy>>,
    /// Each is an outer ring and then its holes.
    pub polygons: Vec<Vec<Vec<Xy>>>,
}

impl Shapes {
    fn parts(&mut self) -> impl Iterator<Item = &mut Vec<Xy>> {
        [&mut self.points]
            .into_iter()
            .chain(&mut self.lines)
            .chain(self.polygons.iter_mut().flatten())
    }

    /// Converts to WGS 84, and checks that the result is on Earth.
    fn unproject(&mut self, crs: &Crs) -> Parsed<()> {
        if self.parts().map(|part| part.len()).sum::<usize>() > MAX_POINTS {
            return Err(format!(
                "a feature has more than the limit of {MAX_POINTS} points"
            ));
        }
        for part in self.parts() {
            crs.unproject(part)?;
            for [lon, lat] in part {
                // Rounding in a projection can carry a point a hair past the edge of the world.
                for (value, edge) in [(&mut *lon, 180.0), (&mut *lat, 90.0)] {
                    *value = if (value.abs() - edge).abs() < 1e-7 {
                        edge.copysign(*value)
                    } else {
                        *value
                    };
                }
                Position::checked(*lat, *lon)
                    .map_err(|cause| format!("{cause}; if it is not in {crs}, use --crs"))?;
            }
        }
        Ok(())
    }
}

#[derive(Debug, Default)]
pub(crate) struct GisFeature {
    pub properties: Vec<(String, String)>,
    pub shapes: Shapes,
}

/// Hands over each feature of a GeoJSON file or GeoPackage in WGS 84, and returns the file's coordinate system.
pub(crate) fn read(
    item: &Item,
    given: Option<&Crs>,
    visit: &mut dyn FnMut(GisFeature) -> Result<()>,
) -> Result<Crs> {
    if item.format == Format::Sqlite {
        return geopackage::read(&item.file, given, visit);
    }
    let mut failure = None;
    let crs = geojson::read(
        || item.text().map_err(|error| error.to_string()),
        given,
        &mut |feature| visit(feature).map_err(|error| failure.insert(error).to_string()),
    );
    failure.map_or_else(|| crs.at(&item.label), Err)
}
