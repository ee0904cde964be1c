//! The ways of travelling.

use std::str::FromStr;

use crate::error::Error;

/// A way of travelling.
#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Hash, Default, serde::Serialize, serde::Deserialize,
)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Mode {
    /// By car.
    #[default]
    Car,
    /// By bicycle.
    Bike,
    /// On foot.
    Foot,
}

impl Mode {
    pub(crate) const ALL: [Self; 3] = [Self::Car, Self::Bike, Self::Foot];

    /// `car`, `bike` or `foot`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Car => "car",
            Self::Bike => "bike",
            Self::Foot => "foot",
        }
    }

    /// Whether climbing slows it.
    pub(crate) const fn minds_climb(self) -> bool {
        !matches!(self, Self::Car)
    }
}

impl FromStr for Mode {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let found = Self::ALL.into_iter().find(|mode| mode.name() == text);
        found.ok_or_else(|| Error::invalid(format!("\"{text}\" is not one of car, bike and foot")))
    }
}

/// A set of modes, with a bit for each.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Default)]
pub(crate) struct Modes(pub u8);

impl Modes {
    /// The modes that pass a test.
    pub fn those(test: impl Fn(Mode) -> bool) -> Self {
        let passing = Mode::ALL.into_iter().filter(|&mode| test(mode));
        Self(passing.map(Self::bit).sum())
    }

    pub const fn has(self, mode: Mode) -> bool {
        self.0 & Self::bit(mode) != 0
    }

    pub const fn is_empty(self) -> bool {
        self.0 == 0
    }

    const fn bit(mode: Mode) -> u8 {
        1 << mode as u8
    }
}
