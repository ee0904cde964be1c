//! The database that a command reads.

use std::ops::Deref;

use mortile::{Area, Database, Position};

use super::warn;

const SWAPPED: &str = "latitude and longitude seem to be swapped";

/// A database that tells, once the command is done with it, whether a rebuild would have given a
/// better answer.
pub struct OpenDatabase(Database);

impl OpenDatabase {
    pub fn new(database: Database) -> Self {
        Self(database)
    }

    /// Warns once if any of these points would suit the data better with latitude and longitude
    /// swapped.
    pub fn hint_if_swapped(&self, points: &[Position]) {
        if let Some(point) = points
            .iter()
            .find(|&&point| self.point_seems_swapped(point))
        {
            warn(format_args!(
                "{point} lies outside {}; {SWAPPED}: a point is LAT,LON",
                self.path().display()
            ));
        }
    }

    /// Warns if a box would suit the data better with latitude and longitude swapped.
    pub fn hint_if_area_swapped(&self, area: Area) {
        if let Area::Bounds(bounds) = area
            && self.box_seems_swapped(bounds)
        {
            warn(format_args!(
                "the box lies outside {}; {SWAPPED}: a box is W,S,E,N",
                self.path().display()
            ));
        }
    }
}

impl Deref for OpenDatabase {
    type Target = Database;

    fn deref(&self) -> &Database {
        &self.0
    }
}

impl Drop for OpenDatabase {
    fn drop(&mut self) {
        let outdated = self.outdated_blocks();
        if outdated.is_empty() {
            return;
        }

        let names: Vec<String> = outdated.iter().map(ToString::to_string).collect();
        warn(format_args!(
            "{} holds {} data of an older format; a rebuild would give better answers",
            self.path().display(),
            names.join(" and ")
        ));
    }
}
