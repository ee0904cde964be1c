//! The tile grid of web maps, in the spherical Mercator projection (EPSG:3857).
//!
//! A *northing* is the projection's y, scaled like a longitude: the square world runs from −180 to
//! 180 both ways. So a tile of zoom z is as wide as an NDS tile of level z − 1, and has the same
//! meridians for edges.

use std::fmt;

use crate::error::{Error, Result};
use crate::nds::{Rect, WORLD, units};

/// The latitude whose northing is 180.
pub(super) const MAX_LATITUDE: f64 = 85.051_128_779_806_6;
const MAX_ZOOM: u8 = 22;

/// The address of a web map's tile, as in `/14/8261/6050.png`. Rows count from the north.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub struct WebTile {
    zoom: u8,
    x: u32,
    y: u32,
}

impl WebTile {
    pub(super) const WORLD: Self = Self {
        zoom: 0,
        x: 0,
        y: 0,
    };

    /// The tile in a column and a row. The zoom is at most 22.
    pub fn new(zoom: u8, x: u32, y: u32) -> Result<Self> {
        if zoom > MAX_ZOOM || x.max(y) >> zoom > 0 {
            return Err(Error::invalid(format!(
                "there is no tile {zoom}/{x}/{y}: z is at most {MAX_ZOOM}, and x and y are less than 2 to the power of z"
            )));
        }
        Ok(Self { zoom, x, y })
    }

    /// Its zoom.
    pub const fn zoom(self) -> u8 {
        self.zoom
    }

    /// Its column and its row.
    pub const fn cell(self) -> [u32; 2] {
        [self.x, self.y]
    }

    /// The tile of the zoom before that holds it.
    pub fn parent(self) -> Option<Self> {
        Some(Self {
            zoom: self.zoom.checked_sub(1)?,
            x: self.x / 2,
            y: self.y / 2,
        })
    }

    /// Its four quarters, in rows from the north-west.
    pub fn children(self) -> [Self; 4] {
        [0, 1, 2, 3].map(|quarter| Self {
            zoom: self.zoom + 1,
            x: 2 * self.x + quarter % 2,
            y: 2 * self.y + quarter / 2,
        })
    }

    /// Its width in degrees of longitude, which is its height in northings.
    pub(crate) fn degrees(self) -> f64 {
        360.0 / f64::from(1 << self.zoom)
    }

    /// The northing of its top edge.
    pub(crate) fn top(self) -> f64 {
        180.0 - f64::from(self.y) * self.degrees()
    }

    /// Its box, with a margin that is given as a share of its side.
    pub(crate) fn rect(self, margin: f64) -> Rect {
        let margin_degrees = margin * self.degrees();
        let side = WORLD >> self.zoom;
        let west = i64::from(self.x) * side - WORLD / 2;
        let across = units(margin_degrees).min((WORLD - side) / 2);

        Rect {
            west: west - across,
            east: west + side + across,
            south: units(latitude_at(self.top() - self.degrees() - margin_degrees)),
            north: units(latitude_at(self.top() + margin_degrees)),
        }
    }
}

impl fmt::Display for WebTile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}/{}", self.zoom, self.x, self.y)
    }
}

pub(crate) fn northing(lat: f64) -> f64 {
    // The poles lie infinitely far away.
    const FURTHEST: f64 = 89.0;

    lat.clamp(-FURTHEST, FURTHEST)
        .to_radians()
        .sin()
        .atanh()
        .to_degrees()
}

pub(crate) fn latitude_at(northing: f64) -> f64 {
    northing.to_radians().sinh().atan().to_degrees()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nds::degrees;

    /// The values are those of `gdaltransform` from EPSG:3857.
    #[test]
    fn tile_has_the_edges_that_proj_gives_it() {
        let edges = WebTile::new(14, 8261, 6050)
            .unwrap()
            .rect(0.0)
            .edges()
            .map(degrees);

        for (edge, expected) in edges
            .into_iter()
            .zip([1.5161133, 42.5045029, 1.5380859, 42.5206995])
        {
            assert!((edge - expected).abs() < 1e-6, "{edges:?}");
        }
        assert!((northing(MAX_LATITUDE) - 180.0).abs() < 1e-9);
    }

    #[test]
    fn addresses_outside_the_grid_are_refused() {
        for (zoom, x, y) in [(0, 1, 0), (3, 0, 8), (23, 0, 0), (200, 0, 0)] {
            assert!(WebTile::new(zoom, x, y).is_err());
        }
    }
}
