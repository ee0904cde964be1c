//! Rectangles of lattice points.

use std::ops::Range;

use super::TILE_SAMPLES;
use crate::nds::{Level, Rect, TileId};

/// Places are cut off here, far beyond any lattice, so that arithmetic on indices cannot overflow.
const FURTHEST_PLACE: f64 = 1e15;

/// A rectangle of lattice points.
///
/// On a level's lattice, point (x, y) lies x and y sample distances east and north of 0°, 0°.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Window {
    pub x: Range<i64>,
    pub y: Range<i64>,
}

impl Window {
    /// The samples of a level that lie in a box.
    pub fn within(rect: Rect, level: Level) -> Self {
        let distance = level.sample_distance();
        let first_from = |edge: i64| (edge + distance - 1).div_euclid(distance);
        let last_until = |edge: i64| edge.div_euclid(distance);

        Self {
            x: first_from(rect.west)..last_until(rect.east) + 1,
            y: first_from(rect.south)..last_until(rect.north) + 1,
        }
    }

    /// The samples of a tile, on the lattice of its level.
    pub fn of_tile(tile: TileId) -> Self {
        Self::within(tile.rect().owned(), tile.level())
    }

    /// The samples of the tile in a column and row. The column is not wrapped around the world.
    pub fn of_cell(column: i64, row: i64) -> Self {
        let side = TILE_SAMPLES as i64;
        Self {
            x: column * side..(column + 1) * side,
            y: row * side..(row + 1) * side,
        }
    }

    /// The points that a cubic kernel needs at all of these places. NaNs are left out.
    pub fn around(xs: impl IntoIterator<Item = f64>, ys: impl IntoIterator<Item = f64>) -> Self {
        Self {
            x: points_around(xs),
            y: points_around(ys),
        }
    }

    /// The box from the first sample to the last, on a level's lattice.
    pub const fn rect(&self, level: Level) -> Rect {
        let distance = level.sample_distance();
        Rect {
            west: self.x.start * distance,
            south: self.y.start * distance,
            east: (self.x.end - 1) * distance,
            north: (self.y.end - 1) * distance,
        }
    }

    pub fn width(&self) -> usize {
        (self.x.end - self.x.start).max(0) as usize
    }

    pub fn height(&self) -> usize {
        (self.y.end - self.y.start).max(0) as usize
    }

    /// The number of points.
    pub fn area(&self) -> usize {
        self.width().saturating_mul(self.height())
    }

    pub fn contains(&self, x: i64, y: i64) -> bool {
        self.x.contains(&x) && self.y.contains(&y)
    }

    /// Every point as (x, y), in rows from the south-west.
    pub fn points(&self) -> impl Iterator<Item = (i64, i64)> {
        let row = |y: i64| self.x.clone().map(move |x| (x, y));
        self.y.clone().flat_map(row)
    }

    /// The number of rows from the equator to the edge that is nearer a pole.
    pub fn rows_from_equator(&self) -> i64 {
        self.y.start.abs().max(self.y.end.abs())
    }

    /// The window with so many more columns and rows on each side.
    pub const fn grown(&self, columns: i64, rows: i64) -> Self {
        Self {
            x: self.x.start - columns..self.x.end + columns,
            y: self.y.start - rows..self.y.end + rows,
        }
    }

    pub const fn moved_east(&self, columns: i64) -> Self {
        Self {
            x: self.x.start + columns..self.x.end + columns,
            y: self.y.start..self.y.end,
        }
    }

    /// The points that both windows have, if there are any.
    pub fn intersection(&self, other: &Self) -> Option<Self> {
        let shared = Self {
            x: self.x.start.max(other.x.start)..self.x.end.min(other.x.end),
            y: self.y.start.max(other.y.start)..self.y.end.min(other.y.end),
        };
        (shared.area() > 0).then_some(shared)
    }

    /// The smallest window that holds both.
    pub fn union(&self, other: &Self) -> Self {
        Self {
            x: self.x.start.min(other.x.start)..self.x.end.max(other.x.end),
            y: self.y.start.min(other.y.start)..self.y.end.max(other.y.end),
        }
    }

    /// Cuts the longer side in two. The window must have more than one point.
    pub fn split(&self) -> [Self; 2] {
        let middle = |side: &Range<i64>| side.start.midpoint(side.end).max(side.start + 1);
        let mut first = self.clone();
        let mut second = self.clone();

        if self.width() > self.height() {
            first.x.end = middle(&self.x);
            second.x.start = first.x.end;
        } else {
            first.y.end = middle(&self.y);
            second.y.start = first.y.end;
        }
        [first, second]
    }
}

/// Along one axis, from two points before the lowest place to two points after the highest.
fn points_around(places: impl IntoIterator<Item = f64>) -> Range<i64> {
    let mut lowest = f64::MAX;
    let mut highest = f64::MIN;
    for place in places {
        lowest = lowest.min(place);
        highest = highest.max(place);
    }
    if lowest > highest {
        return 0..0;
    }

    let first = lowest.max(-FURTHEST_PLACE).floor() as i64 - 1;
    let last = highest.min(FURTHEST_PLACE).floor() as i64 + 2;
    first..last + 1
}
