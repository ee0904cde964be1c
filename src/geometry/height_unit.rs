//! The units in which heights are given.

use std::str::FromStr;

use crate::error::{Error, Result};

/// The unit of a raster's heights.
///
/// ```
/// use mortile::HeightUnit;
///
/// let unit: HeightUnit = "US survey foot".parse()?;
///
/// assert_eq!(unit.symbol(), "us-ft");
/// assert!(unit.metres() > HeightUnit::Foot.metres());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum HeightUnit {
    /// `m`
    Metre,
    /// `ft`, 0.3048 m
    Foot,
    /// `us-ft`, 1200/3937 m
    UsSurveyFoot,
    /// `dm`
    Decimetre,
    /// `cm`
    Centimetre,
    /// `mm`
    Millimetre,
}

impl HeightUnit {
    /// The unit's length in metres.
    pub const fn metres(self) -> f64 {
        match self {
            Self::Metre => 1.0,
            Self::Foot => 0.3048,
            Self::UsSurveyFoot => 1200.0 / 3937.0,
            Self::Decimetre => 0.1,
            Self::Centimetre => 0.01,
            Self::Millimetre => 0.001,
        }
    }

    /// The unit of this length. The feet of old surveys count as the nearest of today's.
    pub(crate) fn of_length(metres: f64) -> Option<Self> {
        const TOLERANCE: f64 = 1e-4;
        const ALL: [HeightUnit; 6] = [
            HeightUnit::Metre,
            HeightUnit::Foot,
            HeightUnit::UsSurveyFoot,
            HeightUnit::Decimetre,
            HeightUnit::Centimetre,
            HeightUnit::Millimetre,
        ];

        let error = |unit: &Self| (unit.metres() / metres - 1.0).abs();
        let near = ALL.into_iter().filter(|unit| error(unit) < TOLERANCE);
        near.min_by(|a, b| error(a).total_cmp(&error(b)))
    }

    /// The short name, such as `m` or `us-ft`.
    pub const fn symbol(self) -> &'static str {
        match self {
            Self::Metre => "m",
            Self::Foot => "ft",
            Self::UsSurveyFoot => "us-ft",
            Self::Decimetre => "dm",
            Self::Centimetre => "cm",
            Self::Millimetre => "mm",
        }
    }
}

impl FromStr for HeightUnit {
    type Err = Error;

    /// Reads a symbol, or a name as GDAL and ESRI write it.
    fn from_str(text: &str) -> Result<Self> {
        let letters = text.to_ascii_lowercase().replace([' ', '-', '_'], "");

        match letters.as_str() {
            "m" | "metre" | "metres" | "meter" | "meters" => Ok(Self::Metre),
            "ft" | "foot" | "feet" | "internationalfoot" => Ok(Self::Foot),
            "usft" | "ftus" | "footus" | "ussurveyfoot" | "ussurveyfeet" => Ok(Self::UsSurveyFoot),
            "dm" | "decimetre" | "decimetres" | "decimeter" | "decimeters" => Ok(Self::Decimetre),
            "cm" | "centimetre" | "centimetres" | "centimeter" | "centimeters" => {
                Ok(Self::Centimetre)
            }
            "mm" | "millimetre" | "millimetres" | "millimeter" | "millimeters" => {
                Ok(Self::Millimetre)
            }
            _ => Err(Error::invalid(format!(
                "\"{text}\" is not one of the height units m, ft, us-ft, dm, cm and mm"
            ))),
        }
    }
}
