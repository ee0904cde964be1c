//! The box around points that may lie on both sides of 180°.

use crate::nds::{Coord, Rect, WORLD};

/// The box with x counted from 180°W, and the same with x counted from longitude 0. The order of points is immaterial.
#[derive(Clone, Copy, Default)]
pub(super) struct Extent(Option<[Rect; 2]>);

impl Extent {
    pub fn of(coords: impl IntoIterator<Item = Coord>) -> Self {
        let one = |at: Coord| {
            Self(Some(
                [i64::from(at.x()), i64::from(at.x() as u32)]
                    .map(|x| Rect::point(x, at.y().into())),
            ))
        };
        coords.into_iter().map(one).fold(Self(None), Self::and)
    }

    pub fn and(self, other: Self) -> Self {
        let both = |a: Rect, b: Rect| Rect {
            west: a.west.min(b.west),
            south: a.south.min(b.south),
            east: a.east.max(b.east),
            north: a.north.max(b.north),
        };
        Self(
            self.0
                .zip(other.0)
                .map(|(a, b)| [both(a[0], b[0]), both(a[1], b[1])])
                .or(self.0)
                .or(other.0),
        )
    }

    /// Data that spans more than half the world is taken to be worldwide, not to cross 180°.
    pub fn rect(self) -> Option<Rect> {
        self.0.map(|[plain, shifted]| {
            if shifted.width() < plain.width().min(WORLD / 2) {
                shifted
            } else {
                plain
            }
        })
    }
}
