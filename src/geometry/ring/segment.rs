//! Exact geometric predicates on grid points: orientation and segment intersection.

use crate::geometry::grid::Point;

/// The orientation predicate: positive if `a`, `b`, `c` turn left, and zero if they are collinear.
///
/// Its size is twice the area of their triangle.
pub(super) fn orientation(a: Point, b: Point, c: Point) -> i64 {
    let ab_x = i64::from(b.x) - i64::from(a.x);
    let ab_y = i64::from(b.y) - i64::from(a.y);
    let ac_x = i64::from(c.x) - i64::from(a.x);
    let ac_y = i64::from(c.y) - i64::from(a.y);
    ab_x * ac_y - ab_y * ac_x
}

/// Whether the path `a`, `b`, `c` stands still, or turns straight back at `b`.
pub(super) fn folds_back(a: Point, b: Point, c: Point) -> bool {
    // Along a straight line, the order of two points tells the direction from one to the other.
    orientation(a, b, c) == 0 && (a.cmp(&b) != b.cmp(&c) || a == b)
}

/// A straight line that includes both its ends.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Segment {
    pub start: Point,
    pub end: Point,
}

impl Segment {
    /// The segment between two points that runs east, or else north.
    pub fn eastward(a: Point, b: Point) -> Self {
        Self {
            start: a.min(b),
            end: a.max(b),
        }
    }

    /// 1 if a point is to the left of the segment's line, −1 if to the right, and 0 if on it.
    pub fn side(self, point: Point) -> i64 {
        orientation(self.start, self.end, point).signum()
    }

    /// Whether just one end lies north of `y`.
    pub fn crosses_parallel(self, y: i32) -> bool {
        (self.start.y > y) != (self.end.y > y)
    }

    /// Whether the segments have any point in common.
    pub fn meets(self, other: Self) -> bool {
        self.box_meets(other) && self.line_meets(other) && other.line_meets(self)
    }

    /// Whether the boxes around the segments have any point in common.
    fn box_meets(self, other: Self) -> bool {
        let low = self.start.south_west(self.end);
        let high = self.start.north_east(self.end);
        let other_low = other.start.south_west(other.end);
        let other_high = other.start.north_east(other.end);

        low.y <= other_high.y
            && other_low.y <= high.y
            && low.x <= other_high.x
            && other_low.x <= high.x
    }

    /// Whether this segment, extended without end, meets the other.
    fn line_meets(self, other: Self) -> bool {
        self.side(other.start) * self.side(other.end) <= 0
    }
}
