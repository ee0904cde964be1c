//! The `.prj` file beside a grid.
//!
//! ESRI writes a horizontal system, and then perhaps a vertical one:
//! `PROJCS[…],VERTCS["NAVD_1988",VDATUM[…],UNIT["Foot_US",0.3048006096012192]]`.

use crate::error::Parsed;
use crate::input::crs::Crs;
use crate::input::raster::{HeightUnit, VerticalDatum};

/// The two parts of the text, as far as they exist.
pub(super) struct Prj<'a> {
    horizontal: Option<&'a str>,
    /// What follows `VERTCS[`.
    vertical: Option<&'a str>,
}

impl<'a> Prj<'a> {
    /// `text` is `None` for a grid without a `.prj` file.
    pub fn split(text: Option<&'a str>) -> Self {
        match text.and_then(|text| text.split_once(",VERTCS[")) {
            Some((horizontal, vertical)) => Self {
                horizontal: Some(horizontal),
                vertical: Some(vertical),
            },
            None => Self {
                horizontal: text,
                vertical: None,
            },
        }
    }

    pub fn crs(&self) -> Parsed<Option<Crs>> {
        self.horizontal.map(Crs::parse).transpose()
    }

    pub fn height_unit(&self) -> Option<HeightUnit> {
        let (_, unit) = self.vertical?.split_once("UNIT[")?;
        first_quoted(unit)?.parse().ok()
    }

    pub fn vertical_datum(&self) -> VerticalDatum {
        let Some(vertical) = self.vertical else {
            return VerticalDatum::Undeclared;
        };

        // ESRI gives ellipsoidal heights a horizontal datum.
        if vertical.contains("SPHEROID[") {
            return VerticalDatum::Ellipsoid;
        }
        match first_quoted(vertical) {
            Some(name) => VerticalDatum::Named(name.to_owned()),
            None => VerticalDatum::Undeclared,
        }
    }
}

fn first_quoted(text: &str) -> Option<&str> {
    text.split('"').nth(1)
}
