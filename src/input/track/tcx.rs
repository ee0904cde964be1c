//! The points of a TCX file, in which Garmin Connect gives activities and courses.
//!
//! Only a `Trackpoint` counts. The ends of laps and the cues of a course have positions too.

use super::TrackPoint;
use crate::error::Parsed;
use crate::input::xml::{self, Token};
use crate::nds::Position;

const VALUES: [&str; 3] = ["LatitudeDegrees", "LongitudeDegrees", "AltitudeMeters"];

pub(super) fn is_tcx(text: &str) -> bool {
    let mut tags = text.split('<').skip(1);
    let root = tags.find(|tag| !tag.starts_with(['?', '!']));
    let name = root.and_then(|tag| tag.split([' ', '\t', '\r', '\n', '>']).next());
    name.is_some_and(|name| name.ends_with("TrainingCenterDatabase"))
}

/// The points of each activity or course. One without a position, as from indoors, is left out.
pub(super) fn parse(text: &str) -> Parsed<Vec<Vec<TrackPoint>>> {
    let mut lines = vec![Vec::new()];
    let mut point_depth = None;
    let mut values: [String; 3] = Default::default();
    let mut open_value = None;

    xml::parse(text.as_bytes(), |token| {
        match token {
            Token::Open(element) => match element.name() {
                "Activity" | "Course" => lines.push(Vec::new()),
                "Trackpoint" => {
                    point_depth = Some(element.depth);
                    values = Default::default();
                }
                name => open_value = VALUES.iter().position(|&known| known == name),
            },
            Token::Text(text) => {
                if let Some(index) = open_value {
                    values[index].push_str(text);
                }
            }
            Token::Close(depth) => {
                open_value = None;
                if point_depth.take_if(|own| *own == depth).is_some()
                    && let Some(line) = lines.last_mut()
                {
                    line.extend(point(&values)?);
                }
            }
        }
        Ok(())
    })?;
    Ok(lines)
}

fn point(values: &[String; 3]) -> Parsed<Option<TrackPoint>> {
    let [lat, lon, height] = values.each_ref().map(|text| text.trim());
    if lat.is_empty() && lon.is_empty() {
        return Ok(None);
    }

    let number = |text: &str| {
        text.parse()
            .map_err(|_| format!("\"{text}\" is not a number"))
    };
    Ok(Some(TrackPoint {
        position: Position::new(number(lat)?, number(lon)?),
        height_m: height
            .parse()
            .ok()
            .filter(|height: &f64| height.is_finite()),
    }))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const COURSE: &str = "<?xml version='1.0'?><TrainingCenterDatabase><Courses><Course>
        <Lap><BeginPosition><LatitudeDegrees>1</LatitudeDegrees></BeginPosition></Lap><Track>
        <Trackpoint><Position><LatitudeDegrees>46.5</LatitudeDegrees>
        <LongitudeDegrees> 8.25 </LongitudeDegrees></Position><AltitudeMeters>900</AltitudeMeters>
        </Trackpoint><Trackpoint><AltitudeMeters>901</AltitudeMeters></Trackpoint></Track>
        </Course></Courses></TrainingCenterDatabase>";

    #[test]
    fn only_track_points_with_a_position_count() {
        let expected = TrackPoint {
            position: Position::new(46.5, 8.25),
            height_m: Some(900.0),
        };

        assert!(is_tcx(COURSE));
        assert_eq!(parse(COURSE).unwrap().concat(), [expected]);
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn damage_is_survived(place in 0..COURSE.len(), noise in "[ -~]") {
            let mut text = COURSE.to_owned();
            text.replace_range(place..=place, &noise);

            prop_assert!(parse(&text).unwrap_or_default().concat().len() <= 1);
        }
    }
}
