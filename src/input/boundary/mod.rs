//! Reading a [`Boundary`] from an Osmosis `.poly` file or GeoJSON.

mod poly;

use std::path::Path;

use super::gis::geojson;
use crate::disk::text;
use crate::error::{At, Parsed, Result};
use crate::geometry::boundary::{Boundary, Ring, Role};

impl Boundary {
    /// Reads a file in the Osmosis polygon format, or GeoJSON with polygons.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::parse(&text::read_file(path)?).at(path)
    }

    /// Parses text in the Osmosis polygon format, or GeoJSON with polygons.
    pub(crate) fn parse(text: &str) -> Parsed<Self> {
        let rings = if text.trim_start().starts_with('{') {
            geojson_rings(text)?
        } else {
            poly::parse(text)?
        };
        Self::from_rings(rings)
    }
}

/// The rings of all polygons of all features.
fn geojson_rings(text: &str) -> Parsed<Vec<Ring>> {
    let features = geojson::parse(text)?.into_iter();

    let mut rings = Vec::new();
    for polygon in features.flat_map(|feature| feature.shapes.polygons) {
        for (index, points) in polygon.into_iter().enumerate() {
            let role = if index == 0 { Role::Outer } else { Role::Hole };
            rings.push(Ring { role, points });
        }
    }
    Ok(rings)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::nds::{Rect, units};

    /// All that lies between 1° and 5° from the point where the equator meets 180°.
    const FRAME: &str = "frame\n\
        1\n 175 -5\n -175 -5\n -175 5\n 175 5\nEND\n\
        !2\n 1.79E+02 -1\n -179 -1\n -179 1\n 179 1\nEND\n\
        END\n";

    const FRAME_AS_GEOJSON: &str = r#"{"type": "Polygon", "coordinates": [
        [[175, -5], [-175, -5], [-175, 5], [175, 5], [175, -5]],
        [[179, -1], [-179, -1], [-179, 1], [179, 1], [179, -1]]]}"#;

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn frame_across_180_degrees_holds_just_the_points_in_it(
            east_of_180 in -9.0..9.0_f64,
            lat in -9.0..9.0_f64,
        ) {
            let wrapped_x = units(180.0 + east_of_180) as i32;
            let point = Rect::point(wrapped_x.into(), units(lat));
            let is_in_frame = (1.0..5.0).contains(&east_of_180.abs().max(lat.abs()));

            for text in [FRAME, FRAME_AS_GEOJSON] {
                let frame = Boundary::parse(text).unwrap();
                prop_assert_eq!(frame.touches(point), is_in_frame);
            }
        }

        #[test]
        fn cut_file_is_refused(length in 0..FRAME.trim_end().len()) {
            prop_assert!(Boundary::parse(&FRAME[..length]).is_err());
        }

        #[test]
        fn damage_is_survived(place in 0..FRAME.trim_end().len(), noise in "[ -~\n]") {
            let mut text = FRAME.to_owned();
            text.replace_range(place..=place, &noise);

            if let Ok(boundary) = Boundary::parse(&text) {
                prop_assert!(boundary.touches(boundary.rect()));
            }
        }
    }
}
