//! Parsing points and boxes as people type and paste them: decimal degrees, degrees with minutes
//! and seconds (DMS), and `geo:` URIs.

mod numbers;
mod pasted;

use std::str::FromStr;

use self::numbers::parse_numbers;
use crate::nds::{Bounds, InvalidValue, Position};

impl Position {
    /// Parses text that may also be a name. It is `None` unless the text is plainly meant for a
    /// point, as a postcode such as `11 22` or a road such as `N 10` is not.
    ///
    /// ```
    /// use mortile::Position;
    ///
    /// assert_eq!(Position::pasted("42°30'N 1°30'E"), Some(Ok(Position::new(42.5, 1.5))));
    /// assert!(Position::pasted("142.5, 1.5").is_some_and(|point| point.is_err()));
    /// assert_eq!(Position::pasted("Main Street 1, 2nd floor"), None);
    /// ```
    pub fn pasted(text: &str) -> Option<Result<Self, InvalidValue>> {
        pasted::is_meant(text).then(|| text.parse())
    }
}

impl FromStr for Position {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let plain = parse_numbers(text, "LAT,LON");
        let [lat, lon] = plain.or_else(|error| pasted::parse(text).ok_or(error))?;
        Self::checked(lat, lon)
            .map_err(|InvalidValue(cause)| InvalidValue(format!("{cause}; a point is LAT,LON")))
    }
}

impl FromStr for Bounds {
    type Err = InvalidValue;

    fn from_str(text: &str) -> Result<Self, InvalidValue> {
        let [west, south, east, north] = parse_numbers(text, "W,S,E,N")?;
        Self::new(west, south, east, north)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_are_read_as_people_type_them() {
        let spellings = [
            "42.5,-1.5",
            " 42.5, -1.5 ",
            "42.5 -1.5",
            "42.5\t\u{2212}1.5",
            "42.5;-1.5",
            "\"42.5\",\"-1.5\"",
        ];

        for text in spellings {
            assert_eq!(text.parse(), Ok(Position::new(42.5, -1.5)), "{text}");
        }
    }

    #[test]
    fn decimal_commas_are_named_as_the_cause() {
        for text in ["42,5,1,5", "42,5 1,5", "42,5;1,5", "42,5;1"] {
            let error = text.parse::<Position>().unwrap_err();

            assert!(error.to_string().contains("decimal commas"), "{text}");
        }
    }

    #[test]
    fn points_off_the_earth_are_refused() {
        for text in ["91,0", "0,400", "NaN,0", "1", ""] {
            assert!(text.parse::<Position>().is_err(), "{text}");
        }
    }
}
