//! The settings of a Garmin map.

use std::path::{Path, PathBuf};

use super::GarminStyle;
use crate::error::{Error, Result};
use crate::export::DemOptions;
use crate::geometry::boundary::Boundary;
use crate::store::BuildingBlock;

/// The edges of tiles lie on a grid of 153 m.
const LEAST_TILE_SIZE_KM: f64 = 0.2;

/// The settings of a Garmin map. Start from the default, and set the fields that you need.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct GarminOptions {
    /// The map shows nothing outside this.
    pub boundary: Option<Boundary>,
    /// The height from one contour to the next, in the unit of the DEM, or 0 for no contours. The
    /// default suits the terrain.
    pub contour_interval: Option<f64>,
    /// The map has only contours and a DEM, and is transparent.
    pub overlay: bool,
    /// The map gets a road network, and its index streets and house numbers. **This is
    /// experimental**: no Garmin program or device has routed on such a map.
    pub routable: bool,
    /// The longest side of a tile, in kilometres. By default, tiles are as large as their content
    /// allows.
    pub tile_size_km: Option<f64>,
    /// The map's name. The default is the name of the output, or for a `gmapsupp.img` the name of
    /// the region.
    pub name: Option<String>,
    /// The map's family ID. The default derives from the name.
    pub family_id: Option<u16>,
    /// The code page of the labels: 874, 1250 to 1257, one of the two-byte pages 932, 936, 949
    /// and 950, or 65001 for UTF-8. The default is the
    /// single-byte page that fits the most names.
    pub code_page: Option<u16>,
    /// The rules that give features their types. The default is [`GarminStyle::DEFAULT`].
    pub style: Option<GarminStyle>,
    /// A compiled TYP file, which is copied into the map in place of the style's own.
    pub typ: Option<PathBuf>,
    /// The style's own TYP is left out.
    pub no_typ: bool,
    /// The code of the language for the labels, such as `en`. The default is the local names.
    pub language: Option<String>,
    /// The settings of the DEM. Without a date, the map gets a fixed one.
    pub dem: DemOptions,
}

impl GarminOptions {
    pub(super) fn check(&self) -> Result<()> {
        if self.overlay && self.routable {
            return Err(Error::invalid(
                "an overlay has no roads, so `GarminOptions::routable` does not go with it",
            ));
        }
        if self
            .tile_size_km
            .is_some_and(|km| !(km >= LEAST_TILE_SIZE_KM && km.is_finite()))
        {
            return Err(Error::invalid(format!(
                "`GarminOptions::tile_size_km` is at least {LEAST_TILE_SIZE_KM}"
            )));
        }
        Ok(())
    }

    /// The blocks that the map is made from, as far as the database has them.
    pub(super) const fn blocks(&self) -> &'static [BuildingBlock] {
        use BuildingBlock::{Display, Elevation, Poi, Routing};

        if self.overlay {
            &[Elevation]
        } else if self.routable {
            &[Display, Poi, Elevation, Routing]
        } else {
            &[Display, Poi, Elevation]
        }
    }
}

/// The form of a Garmin map, which the extension of the output decides.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum GarminForm {
    /// One file, for a device.
    Img,
    /// A folder, for BaseCamp and MapSource.
    Gmap,
}

impl GarminForm {
    pub(super) fn of(output: &Path) -> Result<Self> {
        let extension = output.extension().unwrap_or_default().to_ascii_lowercase();
        match extension.to_str() {
            Some("img") => Ok(Self::Img),
            Some("gmap") => Ok(Self::Gmap),
            _ => Err(Error::input(
                output,
                "the name must end in .img for a device, or in .gmap for BaseCamp and MapSource",
            )),
        }
    }
}
