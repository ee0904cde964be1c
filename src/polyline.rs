//! HERE's Flexible Polyline: a list of 2D or 3D points as URL-safe text.
//!
//! ```
//! use mortile::polyline::{self, Header};
//! let (header, points) = polyline::decode("BFoz5xJ67i1B1B7PzIhaxL7Y")?;
//! assert_eq!(header, Header::new(5)?);
//! assert_eq!(points[0], [50.10228, 8.69821, 0.0]);
//! assert_eq!(polyline::encode(header, &points)?, "BFoz5xJ67i1B1B7PzIhaxL7Y");
//! # Ok::<(), polyline::PolylineError>(())
//! ```

use std::str::FromStr;

const ALPHABET: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
const VERSION: u64 = 1;
const MORE: u64 = 32;

/// Why a polyline could not be read or written.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum PolylineError {
    /// The text is not a flexible polyline.
    #[error("malformed polyline at character {position}: {cause}")]
    #[non_exhaustive]
    Malformed {
        /// Where the fault is, counting from 1.
        position: usize,
        /// What is wrong there.
        cause: &'static str,
    },
    /// A precision is above 15.
    #[error("a polyline has 0 to 15 decimal digits, not {0}")]
    Precision(u8),
    /// The point with this number, counting from 1, does not fit 64 bits at the chosen precision.
    #[error("point {0} is not finite, or too large for this precision")]
    OutOfRange(usize),
    /// The text names no [`ThirdDimension`].
    #[error(
        "\"{0}\" is not one of level, altitude, elevation, reserved1, reserved2, custom1, custom2"
    )]
    UnknownDimension(String),
}

/// What the third value of each point means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ThirdDimension {
    /// The floor of a building.
    Level = 1,
    /// Height above the ellipsoid.
    Altitude,
    /// Height above the geoid.
    Elevation,
    /// Reserved by the format.
    Reserved1,
    /// Reserved by the format.
    Reserved2,
    /// The user's own meaning.
    Custom1,
    /// The user's own meaning.
    Custom2,
}

impl ThirdDimension {
    /// Every meaning, in the order of its code in the header, which starts at 1.
    pub const ALL: [Self; 7] = [
        Self::Level,
        Self::Altitude,
        Self::Elevation,
        Self::Reserved1,
        Self::Reserved2,
        Self::Custom1,
        Self::Custom2,
    ];

    /// The name in lower case, as [`FromStr`] reads it.
    pub const fn name(self) -> &'static str {
        [
            "level",
            "altitude",
            "elevation",
            "reserved1",
            "reserved2",
            "custom1",
            "custom2",
        ][self as usize - 1]
    }
}

impl FromStr for ThirdDimension {
    type Err = PolylineError;

    fn from_str(text: &str) -> Result<Self, PolylineError> {
        let found = Self::ALL
            .into_iter()
            .find(|meaning| meaning.name().eq_ignore_ascii_case(text));
        found.ok_or_else(|| PolylineError::UnknownDimension(text.to_owned()))
    }
}

/// The precision of a polyline, and whether it has a third dimension.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Header(u16);

impl Header {
    /// A 2D header with `precision` decimal digits of latitude and longitude.
    pub fn new(precision: u8) -> Result<Self, PolylineError> {
        Ok(Self(checked_precision(precision)?))
    }

    /// This header with a third dimension of `precision` decimal digits.
    pub fn with_third(self, meaning: ThirdDimension, precision: u8) -> Result<Self, PolylineError> {
        Ok(Self(
            self.0 & 15 | (meaning as u16) << 4 | checked_precision(precision)? << 7,
        ))
    }

    /// Decimal digits of latitude and longitude.
    pub const fn precision(self) -> u8 {
        (self.0 & 15) as u8
    }

    /// The meaning of the third value, if there is one.
    pub fn third(self) -> Option<ThirdDimension> {
        usize::from(self.0 >> 4 & 7)
            .checked_sub(1)
            .map(|index| ThirdDimension::ALL[index])
    }

    /// Decimal digits of the third value.
    pub const fn third_precision(self) -> u8 {
        (self.0 >> 7) as u8
    }

    /// The factor for each dimension in use.
    fn scales(self) -> Vec<f64> {
        let digits = [
            Some(self.precision()),
            Some(self.precision()),
            self.third().map(|_| self.third_precision()),
        ];
        digits
            .into_iter()
            .flatten()
            .map(|digits| 10_u64.pow(digits.into()) as f64)
            .collect()
    }
}

fn checked_precision(precision: u8) -> Result<u16, PolylineError> {
    if precision <= 15 {
        Ok(precision.into())
    } else {
        Err(PolylineError::Precision(precision))
    }
}

/// Encodes points `[lat, lon, z]`, rounding half away from zero. A 2D header ignores `z`.
pub fn encode(header: Header, points: &[[f64; 3]]) -> Result<String, PolylineError> {
    let mut text = String::new();
    push_unsigned(&mut text, VERSION);
    push_unsigned(&mut text, header.0.into());
    let (scales, mut previous) = (header.scales(), [0_i64; 3]);
    for (index, point) in points.iter().enumerate() {
        for ((value, scale), previous) in point.iter().zip(&scales).zip(&mut previous) {
            let scaled = (value * scale).round();
            let step =
                (scaled.abs() < i64::MAX as f64).then(|| (scaled as i64).checked_sub(*previous));
            let step = step.flatten().ok_or(PolylineError::OutOfRange(index + 1))?;
            push_unsigned(&mut text, (step << 1 ^ step >> 63) as u64);
            *previous = scaled as i64;
        }
    }
    Ok(text)
}

fn push_unsigned(text: &mut String, mut value: u64) {
    while value >= MORE {
        text.push(ALPHABET[(value % MORE + MORE) as usize].into());
        value /= MORE;
    }
    text.push(ALPHABET[value as usize].into());
}

/// Decodes a polyline into its header and points `[lat, lon, z]`. With a 2D header, `z` is 0.
pub fn decode(text: &str) -> Result<(Header, Vec<[f64; 3]>), PolylineError> {
    let mut reader = Reader {
        text: text.as_bytes(),
        read: 0,
    };
    let header = reader.header()?;
    let (scales, mut sums, mut points) = (header.scales(), [0_i64; 3], Vec::new());
    while reader.read < text.len() {
        let mut point = [0.0; 3];
        for ((value, scale), sum) in point.iter_mut().zip(&scales).zip(&mut sums) {
            let folded = reader.unsigned()?;
            let step = (folded >> 1) as i64 ^ -((folded & 1) as i64);
            *sum = sum
                .checked_add(step)
                .ok_or_else(|| reader.fault("the value does not fit 64 bits"))?;
            *value = *sum as f64 / scale;
        }
        points.push(point);
    }
    Ok((header, points))
}

/// Reads the header alone.
pub fn header(text: &str) -> Result<Header, PolylineError> {
    Reader {
        text: text.as_bytes(),
        read: 0,
    }
    .header()
}

struct Reader<'a> {
    text: &'a [u8],
    read: usize,
}

impl Reader<'_> {
    fn header(&mut self) -> Result<Header, PolylineError> {
        if self.unsigned()? != VERSION {
            return Err(self.fault("the version is not 1; a flexible polyline starts with B"));
        }
        match self.unsigned()? {
            bits @ 0..2048 => Ok(Header(bits as u16)),
            _ => Err(self.fault("the header has unknown bits")),
        }
    }

    fn unsigned(&mut self) -> Result<u64, PolylineError> {
        let mut value: u128 = 0;
        for shift in (0..64).step_by(5) {
            let byte = self.text.get(self.read);
            self.read += 1;
            let byte = byte.ok_or_else(|| self.fault("the text ends too early"))?;
            let digit = ALPHABET.iter().position(|letter| letter == byte);
            let digit =
                digit.ok_or_else(|| self.fault("only A-Z, a-z, 0-9, - and _ may occur"))? as u64;
            value |= u128::from(digit % MORE) << shift;
            if digit < MORE {
                return value
                    .try_into()
                    .map_err(|_| self.fault("the value does not fit 64 bits"));
            }
        }
        Err(self.fault("the value does not fit 64 bits"))
    }

    fn fault(&self, cause: &'static str) -> PolylineError {
        PolylineError::Malformed {
            position: self.read,
            cause,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn malformed_text_is_reported_with_its_position() {
        for (text, expected) in [
            ("", 1),
            ("CF", 1),
            ("BFoz5x!67i1B", 7),
            ("BFoz5xJ", 8),
            ("BF______________A", 15),
        ] {
            let error = decode(text).unwrap_err();
            assert!(
                matches!(error, PolylineError::Malformed { position, .. } if position == expected),
                "{error}"
            );
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn encoding_agrees_with_the_reference_crate(
            points in prop::collection::vec((-90.0..90.0, -180.0..180.0), 0..9),
            digits in 0..13_u8,
        ) {
            let precision2d = flexpolyline::Precision::from_u32(digits.into()).unwrap();
            let expected = flexpolyline::Polyline::Data2d { coordinates: points.clone(), precision2d }.encode().unwrap();
            let points: Vec<_> = points.into_iter().map(|(lat, lon)| [lat, lon, 0.0]).collect();
            prop_assert_eq!(encode(Header::new(digits).unwrap(), &points).unwrap(), expected);
        }

        #[test]
        fn any_text_decodes_or_names_a_position_in_it(text in "B[A-Za-z0-9_é-]{0,40}") {
            if let Err(PolylineError::Malformed { position, .. }) = decode(&text) {
                prop_assert!((1..=text.chars().count() + 1).contains(&position));
            }
        }
    }
}
