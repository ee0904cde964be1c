//! HERE's Flexible Polyline: a list of 2D or 3D points as URL-safe text.
//!
//! The text is a sequence of integers: a version, a header, and the coordinates of each point. A
//! coordinate is scaled to an integer, and stored as its step from the point before. An integer
//! takes one character for every 5 bits, lowest first, and a sixth bit says that more follow.
//!
//! ```
//! use mortile::polyline::{self, Header};
//!
//! let (header, points) = polyline::decode("BFoz5xJ67i1B1B7PzIhaxL7Y")?;
//! assert_eq!(header, Header::new(5)?);
//! assert_eq!(points[0], [50.10228, 8.69821, 0.0]);
//! assert_eq!(polyline::encode(header, &points)?, "BFoz5xJ67i1B1B7PzIhaxL7Y");
//! # Ok::<(), polyline::PolylineError>(())
//! ```

use std::str::FromStr;

/// The character for each digit from 0 to 63.
const ALPHABET: &[u8; 64] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_";
const VERSION: u64 = 1;
/// The bits of an integer that one digit carries.
const PAYLOAD_BITS: usize = 5;
const PAYLOAD_MASK: u64 = (1 << PAYLOAD_BITS) - 1;
/// The bit of a digit that says that another follows.
const MORE: u64 = 1 << PAYLOAD_BITS;
/// The header has four bits for each precision.
const MAX_PRECISION: u8 = 15;

const TOO_LARGE: &str = "the value does not fit 64 bits";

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
        match self {
            Self::Level => "level",
            Self::Altitude => "altitude",
            Self::Elevation => "elevation",
            Self::Reserved1 => "reserved1",
            Self::Reserved2 => "reserved2",
            Self::Custom1 => "custom1",
            Self::Custom2 => "custom2",
        }
    }

    /// The number that stands for it in a header. 0 stands for no third dimension.
    const fn code(self) -> u64 {
        self as u64
    }

    fn from_code(code: u64) -> Option<Self> {
        Self::ALL.into_iter().find(|meaning| meaning.code() == code)
    }
}

impl FromStr for ThirdDimension {
    type Err = PolylineError;

    fn from_str(text: &str) -> Result<Self, PolylineError> {
        Self::ALL
            .into_iter()
            .find(|meaning| meaning.name().eq_ignore_ascii_case(text))
            .ok_or_else(|| PolylineError::UnknownDimension(text.to_owned()))
    }
}

/// The precision of a polyline, and whether it has a third dimension.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Header {
    /// Bits 0–3 in the text.
    precision: u8,
    /// Bits 4–6.
    third: Option<ThirdDimension>,
    /// Bits 7–10.
    third_precision: u8,
}

impl Header {
    /// A 2D header with `precision` decimal digits of latitude and longitude.
    pub fn new(precision: u8) -> Result<Self, PolylineError> {
        Ok(Self {
            precision: checked_precision(precision)?,
            third: None,
            third_precision: 0,
        })
    }

    /// This header with a third dimension of `precision` decimal digits.
    pub fn with_third(self, meaning: ThirdDimension, precision: u8) -> Result<Self, PolylineError> {
        Ok(Self {
            third: Some(meaning),
            third_precision: checked_precision(precision)?,
            ..self
        })
    }

    /// Decimal digits of latitude and longitude.
    pub const fn precision(self) -> u8 {
        self.precision
    }

    /// The meaning of the third value, if there is one.
    pub fn third(self) -> Option<ThirdDimension> {
        self.third
    }

    /// Decimal digits of the third value.
    pub const fn third_precision(self) -> u8 {
        self.third_precision
    }

    /// The header with these bits, unless one is set that the format does not define.
    fn from_bits(bits: u64) -> Option<Self> {
        let header = Self {
            precision: (bits & 0b1111) as u8,
            third: ThirdDimension::from_code(bits >> 4 & 0b111),
            third_precision: (bits >> 7 & 0b1111) as u8,
        };
        (header.to_bits() == bits).then_some(header)
    }

    fn to_bits(self) -> u64 {
        let third = self.third.map_or(0, ThirdDimension::code);
        u64::from(self.precision) | third << 4 | u64::from(self.third_precision) << 7
    }

    /// An axis for each dimension in use, before the first point.
    fn axes(self) -> Vec<Axis> {
        let mut axes = vec![Axis::new(self.precision); 2];
        if self.third.is_some() {
            axes.push(Axis::new(self.third_precision));
        }
        axes
    }
}

fn checked_precision(precision: u8) -> Result<u8, PolylineError> {
    if precision > MAX_PRECISION {
        return Err(PolylineError::Precision(precision));
    }
    Ok(precision)
}

/// One dimension of the points, which turns their values into steps and back.
#[derive(Clone)]
struct Axis {
    scale: f64,
    /// The scaled value of the point before.
    previous: i64,
}

impl Axis {
    fn new(precision: u8) -> Self {
        Self {
            scale: 10_u64.pow(precision.into()) as f64,
            previous: 0,
        }
    }

    /// Moves to a value and returns the step there, if both fit 64 bits.
    fn step_to(&mut self, value: f64) -> Option<i64> {
        let scaled = (value * self.scale).round();
        if scaled.is_nan() || scaled.abs() >= i64::MAX as f64 {
            return None;
        }

        let step = (scaled as i64).checked_sub(self.previous)?;
        self.previous = scaled as i64;
        Some(step)
    }

    /// Moves by a step and returns the value there, if it fits 64 bits.
    fn value_after(&mut self, step: i64) -> Option<f64> {
        self.previous = self.previous.checked_add(step)?;
        Some(self.previous as f64 / self.scale)
    }
}

/// Encodes points `[lat, lon, z]`, rounding half away from zero. A 2D header ignores `z`.
pub fn encode(header: Header, points: &[[f64; 3]]) -> Result<String, PolylineError> {
    let mut text = String::new();
    push_unsigned(&mut text, VERSION);
    push_unsigned(&mut text, header.to_bits());

    let mut axes = header.axes();
    for (index, point) in points.iter().enumerate() {
        for (axis, &value) in axes.iter_mut().zip(point) {
            let Some(step) = axis.step_to(value) else {
                return Err(PolylineError::OutOfRange(index + 1));
            };
            push_signed(&mut text, step);
        }
    }
    Ok(text)
}

fn push_unsigned(text: &mut String, mut value: u64) {
    while value > PAYLOAD_MASK {
        let digit = value & PAYLOAD_MASK | MORE;
        text.push(ALPHABET[digit as usize].into());
        value >>= PAYLOAD_BITS;
    }
    text.push(ALPHABET[value as usize].into());
}

/// Writes 0, −1, 1, −2, … as 0, 1, 2, 3, …
fn push_signed(text: &mut String, value: i64) {
    let doubled = (value << 1) as u64;
    push_unsigned(text, if value < 0 { !doubled } else { doubled });
}

/// Decodes a polyline into its header and points `[lat, lon, z]`. With a 2D header, `z` is 0.
pub fn decode(text: &str) -> Result<(Header, Vec<[f64; 3]>), PolylineError> {
    let mut reader = Reader::new(text);
    let header = reader.header()?;

    let mut axes = header.axes();
    let mut points = Vec::new();
    while !reader.is_at_end() {
        let mut point = [0.0; 3];
        for (axis, value) in axes.iter_mut().zip(&mut point) {
            let next = axis.value_after(reader.signed()?);
            *value = next.ok_or_else(|| reader.fault(TOO_LARGE))?;
        }
        points.push(point);
    }
    Ok((header, points))
}

/// Reads the header alone.
pub fn header(text: &str) -> Result<Header, PolylineError> {
    Reader::new(text).header()
}

/// Reads the integers of a polyline in turn.
struct Reader<'a> {
    text: &'a [u8],
    /// The characters asked for so far. That is the position of the last, counting from 1.
    position: usize,
}

impl<'a> Reader<'a> {
    fn new(text: &'a str) -> Self {
        Self {
            text: text.as_bytes(),
            position: 0,
        }
    }

    fn is_at_end(&self) -> bool {
        self.position >= self.text.len()
    }

    /// Reads the version and the header.
    fn header(&mut self) -> Result<Header, PolylineError> {
        if self.unsigned()? != VERSION {
            return Err(self.fault("the version is not 1; a flexible polyline starts with B"));
        }
        let bits = self.unsigned()?;
        Header::from_bits(bits).ok_or_else(|| self.fault("the header has unknown bits"))
    }

    /// The inverse of [`push_signed`].
    fn signed(&mut self) -> Result<i64, PolylineError> {
        let folded = self.unsigned()?;
        let half = (folded >> 1) as i64;
        Ok(if folded & 1 == 1 { !half } else { half })
    }

    fn unsigned(&mut self) -> Result<u64, PolylineError> {
        // The last digit can carry a 65th bit.
        let mut value: u128 = 0;
        for shift in (0..u64::BITS).step_by(PAYLOAD_BITS) {
            let digit = self.digit()?;
            value |= u128::from(digit & PAYLOAD_MASK) << shift;
            if digit & MORE == 0 {
                return u64::try_from(value).map_err(|_| self.fault(TOO_LARGE));
            }
        }
        Err(self.fault(TOO_LARGE))
    }

    /// The next character, as a number from 0 to 63.
    fn digit(&mut self) -> Result<u64, PolylineError> {
        let next = self.text.get(self.position);
        self.position += 1;

        let character = next.ok_or_else(|| self.fault("the text ends too early"))?;
        match ALPHABET.iter().position(|letter| letter == character) {
            Some(digit) => Ok(digit as u64),
            None => Err(self.fault("only A-Z, a-z, 0-9, - and _ may occur")),
        }
    }

    /// An error at the character that was read last.
    fn fault(&self, cause: &'static str) -> PolylineError {
        PolylineError::Malformed {
            position: self.position,
            cause,
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The position that `decode` names for a malformed text.
    fn position_of_fault(text: &str) -> Option<usize> {
        match decode(text) {
            Err(PolylineError::Malformed { position, .. }) => Some(position),
            _ => None,
        }
    }

    #[test]
    fn malformed_text_is_reported_with_its_position() {
        assert_eq!(position_of_fault(""), Some(1));
        assert_eq!(position_of_fault("CF"), Some(1));
        assert_eq!(position_of_fault("BFoz5x!67i1B"), Some(7));
        assert_eq!(position_of_fault("BFoz5xJ"), Some(8));
        assert_eq!(position_of_fault("BF______________A"), Some(15));
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn encoding_agrees_with_the_reference_crate(
            coordinates in prop::collection::vec((-90.0..90.0, -180.0..180.0), 0..9),
            digits in 0..13_u8,
        ) {
            let points: Vec<_> = coordinates.iter().map(|&(lat, lon)| [lat, lon, 0.0]).collect();
            let precision2d = flexpolyline::Precision::from_u32(digits.into()).unwrap();
            let reference = flexpolyline::Polyline::Data2d { coordinates, precision2d };

            let text = encode(Header::new(digits).unwrap(), &points).unwrap();

            prop_assert_eq!(text, reference.encode().unwrap());
        }

        #[test]
        fn any_text_decodes_or_names_a_position_in_it(text in "B[A-Za-z0-9_é-]{0,40}") {
            let just_past_the_end = text.chars().count() + 1;

            if let Some(position) = position_of_fault(&text) {
                prop_assert!((1..=just_past_the_end).contains(&position));
            }
        }
    }
}
