//! The user's own polygons of sea or land.
//!
//! A feature is one if it has `natural=sea` or `natural=land`, and is then also drawn like any
//! other. Only a sea that is too large for that is stored as the derived one is.
//!
//! The water and land polygons of osmdata.openstreetmap.de have no such property, and are known by
//! the name of their file. They cover the world, so they are cropped to the other inputs.

use super::{Frame, Shore};
use crate::blocks::Tags;
use crate::geometry::clip::crop_rings;
use crate::geometry::ring::Ring;
use crate::pipeline::display::pieces::filled_tiles;

/// A sea that would fill more tiles of level 13 is not stored tile by tile.
const MAX_DRAWN_TILES: u64 = 1000;

/// What a polygon stands for.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::pipeline) enum Side {
    Sea,
    Land,
}

impl Side {
    pub fn of_tags(tags: Tags<'_>) -> Option<Self> {
        match tags.get("natural")? {
            "sea" => Some(Self::Sea),
            "land" => Some(Self::Land),
            _ => None,
        }
    }

    pub fn of_file(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase().replace('-', "_");
        if name.contains("water_polygons") {
            Some(Self::Sea)
        } else {
            name.contains("land_polygons").then_some(Self::Land)
        }
    }
}

/// In the rings that these methods take, outer ones run anticlockwise and holes clockwise.
impl Shore {
    /// Notes a polygon that is tagged as sea or land. Returns whether it is still to be drawn.
    pub fn add_tagged(&mut self, side: Side, rings: Vec<Ring>) -> bool {
        let is_too_large = side == Side::Sea && filled_tiles(&rings) > MAX_DRAWN_TILES;

        self.has_own_sea |= side == Side::Sea;
        if side == Side::Land || is_too_large {
            self.add_polygons(side, rings);
        }
        !is_too_large
    }

    /// Notes a feature of a file that covers the world, as far as it lies in the frames. If there
    /// are none, all of it counts.
    pub fn add_worldwide(&mut self, side: Side, rings: Vec<Ring>, frames: &[Frame]) {
        self.has_own_sea |= side == Side::Sea;
        self.has_all_land |= side == Side::Land;

        for frame in frames {
            let near = rings.iter().map(|ring| frame.brought_near(ring));
            self.add_polygons(side, crop_rings(near.collect(), frame.low, frame.high));
        }
        if frames.is_empty() {
            self.add_polygons(side, rings);
        }
    }

    fn add_polygons(&mut self, side: Side, mut rings: Vec<Ring>) {
        match side {
            Side::Sea => self.own_sea.extend(rings),
            Side::Land => {
                for ring in &mut rings {
                    ring.reverse();
                }
                self.own_land.extend(rings);
            }
        }
    }
}
