//! The road hierarchy: the upper routing levels hold only the more important roads. The links
//! between two of their junctions are merged into one, which acts as a shortcut.

use super::{Mode, Road, RoadClass};
use crate::nds::Level;

/// One upper level, and the roads that it holds.
#[derive(Clone, Copy)]
pub(crate) struct UpperLevel {
    pub level: Level,
    /// The least important class that it holds.
    least: RoadClass,
}

/// The upper levels, from the finest to the coarsest. Each holds some of the roads of the one
/// before.
pub(crate) const UPPER_LEVELS: [UpperLevel; 3] = [
    UpperLevel::new(10, RoadClass::Tertiary),
    UpperLevel::new(8, RoadClass::Primary),
    UpperLevel::new(6, RoadClass::Trunk),
];

impl UpperLevel {
    const fn new(level: u8, least: RoadClass) -> Self {
        let level = Level::of(level);
        Self { level, least }
    }

    /// Whether the level holds roads of a class. All hold ferries, without which islands would be
    /// cut off.
    pub fn holds_class(self, class: RoadClass) -> bool {
        class <= self.least || class == RoadClass::Ferry
    }

    /// Whether the level holds a road, which must be open to cars.
    pub fn holds(self, road: &Road) -> bool {
        road.is_open_to(Mode::Car) && self.holds_class(road.class)
    }
}

/// The stored routing level that stands for any level: the nearest that is no coarser, or else
/// level 13.
pub(crate) fn stored_level(level: Level) -> Level {
    let upper_levels = UPPER_LEVELS.iter().map(|upper| upper.level);
    let no_coarser = upper_levels.filter(|&upper| upper >= level);
    no_coarser.min().unwrap_or(Level::DETAIL)
}
