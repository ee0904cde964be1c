//! The bounding box of points that may lie on both sides of the antimeridian (180°).
//!
//! Two boxes grow side by side: one in a world that is cut open at 180°, and one in a world that
//! is cut open at longitude 0. The choice between them is made at the end, so the order of the
//! points is immaterial.

use crate::nds::{Coord, Rect, WORLD};

/// The box around the points so far, of which there may be none.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent(Option<Boxes>);

#[derive(Clone, Copy)]
struct Boxes {
    /// With x from 180°W to 180°E.
    plain: Rect,
    /// With x from longitude 0 eastwards to 360°.
    shifted: Rect,
}

impl Extent {
    pub fn of(coords: impl IntoIterator<Item = Coord>) -> Self {
        let mut coords = coords.into_iter();
        let first = coords.next().map(Boxes::at);
        Self(first.map(|first| coords.fold(first, |all, coord| all.union(Boxes::at(coord)))))
    }

    pub fn union(self, other: Self) -> Self {
        match (self.0, other.0) {
            (Some(ours), Some(theirs)) => Self(Some(ours.union(theirs))),
            (Some(_), None) => self,
            (None, _) => other,
        }
    }

    /// The box, if there are any points. Data that spans more than half the world is taken to be
    /// worldwide, not to cross 180°.
    pub fn rect(self) -> Option<Rect> {
        let Boxes { plain, shifted } = self.0?;
        let crosses_180 = shifted.width() < plain.width().min(WORLD / 2);
        Some(if crosses_180 { shifted } else { plain })
    }
}

impl Boxes {
    fn at(coord: Coord) -> Self {
        let y = i64::from(coord.y());
        Self {
            plain: Rect::point(i64::from(coord.x()), y),
            shifted: Rect::point(i64::from(coord.x().cast_unsigned()), y),
        }
    }

    #[inline(always)]
    fn union(self, other: Self) -> Self {
        Self {
            plain: self.plain.around_both(other.plain),
            shifted: self.shifted.around_both(other.shifted),
        }
    }
}
