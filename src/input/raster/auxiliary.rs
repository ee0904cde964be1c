//! The `.aux.xml` file of persistent auxiliary metadata (PAM), in which GDAL and ArcGIS keep what a
//! raster's own format has no room for.
//!
//! As in GDAL, what it says overrides what the raster says.

use std::collections::HashMap;

use super::placement::NOT_STRAIGHT;
use super::{Description, Placement};
use crate::error::Parsed;
use crate::input::crs::{Crs, Vertical};
use crate::input::xml::{self, Token};

/// The elements that count, of the whole raster and of its first band. ArcGIS calls its system
/// `WKT`.
const OF_RASTER: [&str; 3] = ["SRS", "WKT", "GeoTransform"];
const OF_BAND: [&str; 4] = ["NoDataValue", "Scale", "Offset", "UnitType"];

/// The texts of the elements of an `.aux.xml` file that matter here, by their names.
#[derive(Default)]
pub(super) struct Auxiliary {
    texts: HashMap<&'static str, String>,
}

impl Auxiliary {
    /// Parses an `.aux.xml` file. `text` is `None` for a raster without such a file.
    pub fn parse(text: Option<&str>) -> Parsed<Self> {
        let mut texts: HashMap<&'static str, String> = HashMap::new();
        let mut is_in_first_band = false;
        let mut open = None;

        let parsed = xml::parse(text.unwrap_or_default().as_bytes(), |token| {
            match token {
                Token::Open(element) => {
                    if element.depth == 1 {
                        let [band] = element.attributes(["band"])?;
                        is_in_first_band = band.is_some_and(|band| band == "1");
                    }
                    let names: &[&str] = if is_in_first_band {
                        &OF_BAND
                    } else {
                        &OF_RASTER
                    };
                    let name = names.iter().copied().find(|&name| name == element.name());
                    open = name.filter(|name| !texts.contains_key(name));
                }
                Token::Text(text) => {
                    if let Some(name) = open {
                        texts.entry(name).or_default().push_str(text);
                    }
                }
                Token::Close(_) => open = None,
            }
            Ok(())
        });

        parsed.map_err(|cause| format!("its .aux.xml file cannot be read: {cause}"))?;
        Ok(Self { texts })
    }

    fn text(&self, name: &str) -> Option<&str> {
        let text = self.texts.get(name)?.trim();
        (!text.is_empty()).then_some(text)
    }

    fn number(&self, name: &str) -> Parsed<Option<f64>> {
        let wrong = |_| format!("the {name} in its .aux.xml file is not a number");
        self.text(name).map(str::parse).transpose().map_err(wrong)
    }

    pub fn has_nodata(&self) -> bool {
        self.text("NoDataValue").is_some()
    }

    /// Where a raster of this size lies, if the file says so. The six numbers of its geotransform
    /// are the outer corner and the steps along a row and down a column, first in x and then in y.
    pub fn placement(&self, columns: usize, rows: usize) -> Parsed<Option<Placement>> {
        let Some(text) = self.text("GeoTransform") else {
            return Ok(None);
        };
        let numbers: Result<Vec<f64>, _> = text
            .split(',')
            .map(|number| number.trim().parse())
            .collect();

        match numbers.as_deref() {
            Ok(&[x, step_x, 0.0, y, 0.0, step_y]) => Ok(Some(Placement {
                columns,
                rows,
                origin: [x + step_x / 2.0, y + step_y / 2.0],
                step: [step_x, step_y],
            })),
            Ok([_, _, _, _, _, _]) => Err(NOT_STRAIGHT.into()),
            _ => Err("the GeoTransform in its .aux.xml file is not six numbers".into()),
        }
    }

    /// Puts what the file says in place of what the raster says.
    pub fn amend(&self, raster: &mut Description) -> Parsed<()> {
        if let Some(text) = self.text("SRS").or(self.text("WKT")) {
            raster.crs = Crs::parse(text).map(Some);
            let vertical = Vertical::of_text(text);
            if vertical.is_declared() {
                raster.vertical = vertical;
            }
        }

        if let Some(nodata) = self.number("NoDataValue")? {
            raster.nodata = Some(nodata as f32);
        }
        if let Some(scale) = self.number("Scale")? {
            raster.scaling.scale = scale;
        }
        if let Some(offset) = self.number("Offset")? {
            raster.scaling.offset = offset;
        }
        if let Some(name) = self.text("UnitType") {
            raster.unit_name = Some(name.to_owned());
        }
        Ok(())
    }

    /// Whether the file gives the values a unit or a scale.
    pub fn tells_of_heights(&self) -> bool {
        let names = ["Scale", "Offset", "UnitType"];
        names.iter().any(|name| self.text(name).is_some())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const TEXT: &str = r#"<PAMDataset><SRS>GEOGCS[&quot;a&quot;]</SRS>
        <GeoTransform> 8, 0.5, 0, 47, 0, -0.5</GeoTransform>
        <PAMRasterBand band="2"><Scale>7</Scale></PAMRasterBand>
        <PAMRasterBand band="1"><Scale>0.1</Scale></PAMRasterBand></PAMDataset>"#;

    #[test]
    fn only_the_first_band_counts() {
        let auxiliary = Auxiliary::parse(Some(TEXT)).unwrap();

        let placement = auxiliary.placement(2, 2).unwrap().unwrap();
        assert_eq!(auxiliary.number("Scale"), Ok(Some(0.1)));
        assert_eq!(auxiliary.text("SRS"), Some(r#"GEOGCS["a"]"#));
        assert_eq!(placement.origin, [8.25, 46.75]);
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn cut_file_is_refused(length in 1..TEXT.len()) {
            prop_assert!(Auxiliary::parse(Some(&TEXT[..length])).is_err());
        }
    }
}
