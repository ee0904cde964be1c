//! The height, width, length and weight of vehicles, and the limits on them.
//!
//! All are whole millimetres or kilograms, so that a vehicle which is just as high as a limit
//! compares equal to it.

use super::Mode;

const MM_PER_INCH: f64 = 25.4;
const MM_PER_FOOT: f64 = 12.0 * MM_PER_INCH;
const KG_PER_POUND: f64 = 0.453_592_37;

/// Something about a vehicle that a road may limit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dimension {
    Height,
    Width,
    Length,
    Weight,
}

impl Dimension {
    pub const ALL: [Self; 4] = [Self::Height, Self::Width, Self::Length, Self::Weight];

    pub const fn name(self) -> &'static str {
        ["height", "width", "length", "weight"][self as usize]
    }

    /// An amount for a message, in metres or tonnes.
    pub fn in_words(self, amount: u32) -> String {
        let unit = if self == Self::Weight { "t" } else { "m" };
        let hundredths = amount / 10;
        format!("{} {unit}", f64::from(hundredths) / 100.0)
    }

    /// Reads an amount as OSM has it, such as `2.1`, `2,1 m`, `6'3"`, `7.5 t` or `8000 lbs`.
    pub fn parse(self, text: &str) -> Option<u32> {
        let is_in_number = |letter: char| letter.is_ascii_digit() || matches!(letter, '.' | ',');
        let text = text.trim().to_lowercase();

        let mut rest = text.as_str();
        let mut total = 0.0;
        let mut bare_unit = Some(1000.0);
        while !rest.is_empty() {
            let unit_start = rest.find(|letter| !is_in_number(letter));
            let (number, after) = rest.split_at(unit_start.unwrap_or(rest.len()));
            let unit_end = after.find(|letter: char| letter.is_ascii_digit());
            let (unit, after) = after.split_at(unit_end.unwrap_or(after.len()));

            let size = match unit.trim().trim_end_matches(['.', '-']) {
                "" => bare_unit?,
                name => self.unit(name).filter(|_| bare_unit.is_some())?,
            };
            total += decimal(number, size)? * size;

            // Only feet are followed by more, and that is inches.
            bare_unit = (size == MM_PER_FOOT).then_some(MM_PER_INCH);
            rest = after;
        }

        let amount = total.round();
        (1.0..=f64::from(u32::MAX))
            .contains(&amount)
            .then_some(amount as u32)
    }

    /// The millimetres or kilograms in a unit.
    fn unit(self, name: &str) -> Option<f64> {
        if self == Self::Weight {
            return match name {
                "t" | "to" | "tonne" | "tonnes" | "т" => Some(1000.0),
                "kg" => Some(1.0),
                "lb" | "lbs" => Some(KG_PER_POUND),
                // Of the tons that may be meant, the short one is the least.
                "st" | "ton" | "tons" => Some(2000.0 * KG_PER_POUND),
                "lt" => Some(2240.0 * KG_PER_POUND),
                "cwt" => Some(112.0 * KG_PER_POUND),
                _ => None,
            };
        }

        match name {
            "m" | "meter" | "meters" | "metre" | "metres" | "м" => Some(1000.0),
            "cm" => Some(10.0),
            "mm" => Some(1.0),
            "'" | "’" | "′" | "ft" | "feet" | "foot" => Some(MM_PER_FOOT),
            "\"" | "''" | "”" | "″" | "in" | "inch" | "inches" => Some(MM_PER_INCH),
            _ => None,
        }
    }
}

/// A number of units of some size. A comma parts the thousands if three digits follow it and the
/// unit is small, and else the decimals.
fn decimal(number: &str, unit_size: f64) -> Option<f64> {
    let has_three_digits = (number.rsplit_once(',')).is_some_and(|(_, last)| last.len() == 3);
    let has_thousands = has_three_digits && unit_size <= 1.0;
    let plain = number.replace(',', if has_thousands { "" } else { "." });
    plain.parse().ok()
}

/// An amount for each [`Dimension`]: the size of a vehicle, or the most that a road allows.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Default)]
pub(crate) struct Size(pub [u32; 4]);

impl Size {
    /// The car of a route without options.
    pub const ORDINARY_CAR: Self = Self([1600, 1700, 4500, 1500]);

    /// The vehicle of a route without options. Bikes and walkers have no size.
    pub const fn ordinary(mode: Mode) -> Self {
        match mode {
            Mode::Car => Self::ORDINARY_CAR,
            Mode::Bike | Mode::Foot => Self([0; 4]),
        }
    }

    /// The amount in millimetres or kilograms, or `None` if there is no limit or it is unknown.
    pub fn of(self, dimension: Dimension) -> Option<u32> {
        Some(self.0[dimension as usize]).filter(|&amount| amount > 0)
    }

    /// The first of these limits that a vehicle exceeds, and its amount.
    pub fn exceeded_by(self, vehicle: Self) -> Option<(Dimension, u32)> {
        Dimension::ALL.into_iter().find_map(|dimension| {
            let limit = self.of(dimension)?;
            (vehicle.of(dimension)? > limit).then_some((dimension, limit))
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn lengths_are_read_in_every_unit() {
        for (text, millimetres) in [
            ("2.1", 2100),
            ("2,1 m", 2100),
            ("4m", 4000),
            ("2,100", 2100),
            ("210 cm", 2100),
            ("6'3\"", 1905),
            ("6' 3''", 1905),
            ("6'-3\"", 1905),
            ("6'3", 1905),
            ("6 ft 3 in", 1905),
            ("12.5 ft", 3810),
            ("40'", 12_192),
        ] {
            assert_eq!(Dimension::Height.parse(text), Some(millimetres), "{text}");
        }
    }

    #[test]
    fn weights_are_read_in_every_unit() {
        for (text, kilograms) in [
            ("7.5", 7500),
            ("3,5 T", 3500),
            ("3500 kg", 3500),
            ("10,000 lbs", 4536),
            ("3 st", 2722),
            ("2 lt", 2032),
        ] {
            assert_eq!(Dimension::Weight.parse(text), Some(kilograms), "{text}");
        }
    }

    #[test]
    fn what_is_no_amount_is_not_guessed() {
        for text in ["", "low", "0", "-2", "2 t", "2 3", "2 m 10", "1.2.3"] {
            assert_eq!(Dimension::Height.parse(text), None, "{text}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn feet_and_inches_add_up(feet in 1..99_u32, inches in 0..12_u32, noise in "\\PC{0,9}") {
            let millimetres = (f64::from(12 * feet + inches) * 25.4).round() as u32;

            prop_assert_eq!(Dimension::Width.parse(&format!("{feet}'{inches}\"")), Some(millimetres));
            prop_assert_ne!(Dimension::Width.parse(&format!("{feet}{noise}")), Some(0));
        }
    }
}
