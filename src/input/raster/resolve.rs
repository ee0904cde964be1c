//! Resolving a raster's metadata: its coordinate system, vertical datum, unit and nodata value.
//!
//! A raster's `.aux.xml` file counts first, then the raster itself, then its `.prj` file, and last
//! the build's options. Whatever is assumed beyond those, and could well be wrong, gets a remark.

use std::path::PathBuf;
use std::sync::Mutex;

use super::footprint::GroundExtent;
use super::metres::{Conversion, UnitOrigin};
use super::{Description, Placement, Raster, Seen, products};
use crate::error::{At, Parsed};
use crate::geometry::HeightUnit;
use crate::input::crs::{Choice, Crs, Vertical, VerticalDatum, arcinfo};
use crate::input::format::Format;
use crate::input::open_error::{OpenError, Unsuitable};

/// What the build's options say of the rasters that do not say it themselves.
#[derive(Default)]
pub(crate) struct Given {
    pub crs: Option<Crs>,
    pub vertical: Vertical,
    pub unit: Option<HeightUnit>,
    pub nodata: Option<f32>,
    pub has_geoid: bool,
}

/// Which parts of [`Given`] a raster is read by, or agrees with.
#[derive(Clone, Copy)]
pub(crate) struct GivenUse {
    pub crs: bool,
    pub vertical: bool,
    pub unit: bool,
    pub nodata: bool,
}

/// Where a raster comes from.
pub(super) struct Origin {
    pub file: PathBuf,
    pub label: PathBuf,
    pub format: Format,
}

impl Description {
    /// Adds what the text of a `.prj` file says, if the raster names no usable system itself.
    pub(super) fn add_projection(&mut self, text: &str) {
        if matches!(self.crs, Ok(Some(_))) || text.trim().is_empty() {
            return;
        }

        self.crs = Crs::parse(text).map(Some);
        if !self.vertical.is_declared() {
            self.vertical = Vertical::of_text(text);
        }
        if self.unit_name.is_none() {
            self.unit_name = arcinfo::value(text, "Zunits").filter(|name| name != "NO");
        }
    }

    /// Fills in what the file leaves open from the build's options, and finds the footprint.
    pub(super) fn resolve(mut self, origin: Origin, given: &Given) -> Result<Raster, OpenError> {
        let label = &origin.label;
        let choice = Choice::between(self.crs.clone(), given.crs.as_ref()).at(label)?;
        let Choice { crs, remarks } = choice.ok_or_else(|| Unsuitable::NoCrs.at(label))?;
        self.remarks.extend(remarks);

        self.drop_zone_number(&crs);
        self.placement.check().at(label)?;
        let ground = GroundExtent::of(self.placement, &crs).at(label)?;
        self.remarks.extend(crs.remark_at(ground.centre));

        self.resolve_vertical(&origin, given);
        let (unit, unit_origin) = self.unit(given).at(label)?;
        if unit_origin == UnitOrigin::Assumed && crs.is_in_feet() {
            self.remarks.push(FEET_SUSPECTED.into());
        }

        let nodata = self.nodata.or(given.nodata);
        let scaling = if self.vertical.is_depth {
            self.scaling.negated()
        } else {
            self.scaling
        };
        let given_use = GivenUse {
            crs: given.crs.as_ref() == Some(&crs),
            vertical: given.vertical.is_declared() && given.vertical.datum == self.vertical.datum,
            unit: given.unit == Some(unit),
            nodata: given.nodata.map(f32::to_bits) == nodata.map(f32::to_bits),
        };

        Ok(Raster {
            file: origin.file,
            label: origin.label,
            format: origin.format.name(),
            placement: self.placement,
            crs,
            unit: (unit, unit_origin),
            datum: self.vertical.datum,
            footprint: ground.footprint,
            spacing: ground.spacing,
            given_use,
            remarks: self.remarks,
            cells: self.cells,
            conversion: Conversion::new(scaling, unit, nodata),
            seen: Mutex::new(Seen::NOTHING),
        })
    }

    /// Removes the number of the UTM zone, which some German surveys write before each easting.
    fn drop_zone_number(&mut self, crs: &Crs) {
        const ZONE_PLACE_M: f64 = 1e6;

        let Placement { origin: [x, _], .. } = &mut self.placement;
        if let Some(zone) = crs.utm_zone()
            && (*x / ZONE_PLACE_M).floor() == f64::from(zone)
        {
            *x -= f64::from(zone) * ZONE_PLACE_M;
            let remark = format!("the {zone} before its eastings was taken for the UTM zone");
            self.remarks.push(remark);
        }
    }

    /// Gives a raster that declares no vertical datum the one from the build's options, or the one
    /// that its product is known to have.
    fn resolve_vertical(&mut self, origin: &Origin, given: &Given) {
        if self.vertical.datum != VerticalDatum::Undeclared {
            return;
        }

        if given.vertical.is_declared() {
            self.vertical = Vertical {
                unit_m: self.vertical.unit_m.or(given.vertical.unit_m),
                is_depth: self.vertical.is_depth || given.vertical.is_depth,
                ..given.vertical.clone()
            };
        } else if products::is_ellipsoidal(&origin.label) {
            if given.has_geoid {
                self.vertical.datum = VerticalDatum::Ellipsoid;
            } else {
                self.remarks.push(GEOID_WANTED.into());
            }
        }
    }

    /// The unit of the heights: the declared one, or else the given one, or else metres.
    fn unit(&self, given: &Given) -> Parsed<(HeightUnit, UnitOrigin)> {
        let declared = match (&self.unit_name, self.vertical.unit_m) {
            (Some(name), _) => Some(name.parse().map_err(|_| format!("\"{name}\""))),
            (None, Some(metres)) => {
                Some(HeightUnit::of_length(metres).ok_or(format!("{metres} m")))
            }
            (None, None) => None,
        };

        match (declared, given.unit) {
            (Some(Ok(unit)), _) => Ok((unit, UnitOrigin::Declared)),
            (_, Some(unit)) => Ok((unit, UnitOrigin::Given)),
            (None, None) => Ok((HeightUnit::Metre, UnitOrigin::Assumed)),
            (Some(Err(unit)), None) => Err(format!(
                "its height unit {unit} is not known; name it with `BuildOptions::height_unit`"
            )),
        }
    }
}

const FEET_SUSPECTED: &str = "its coordinates are in feet, but its heights have no unit and were \
    taken for metres; if they are feet, use `BuildOptions::height_unit` ft or us-ft";
const GEOID_WANTED: &str = "TanDEM-X has heights above the ellipsoid, up to 100 m from sea level; \
    convert them with `BuildOptions::geoid` and a grid such as egm96_15.gtx";
