//! The box in which the coast of an extract is known, and to whose edge its sea reaches.

use crate::geometry::Xy;
use crate::geometry::crop::crop_line;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::envelope;
use crate::nds::{Level, Rect, WORLD};

/// Islands that come without bounds get this part of their extent as sea around them.
const MARGIN_PARTS: i32 = 10;
/// The edge of a wide ocean is moved out onto tiles of which about so many span it.
const TILES_ACROSS: i32 = 32;

/// The bounds that a vector file declares, and the box around its data.
pub(in crate::pipeline) struct FileBox {
    pub declared: Option<Rect>,
    pub data: Rect,
}

/// A box within which the sea is built, on the grid of level 13. Across 180°, x goes on to grow.
#[derive(Clone, Copy)]
pub(in crate::pipeline) struct Frame {
    pub low: Point,
    pub high: Point,
    /// Whether the files declare the box. Otherwise it is the box around their data.
    pub is_declared: bool,
}

impl Frame {
    /// The frames of some files, with one in the place of each group that overlaps.
    pub fn of_files(files: &[FileBox]) -> Vec<Self> {
        // Long ways stretch the data of an extract far past its bounds. So a file that declares
        // none says nothing new, if its data lies within that of one that does.
        let is_within_another = |file: &FileBox| {
            let mut declaring = files.iter().filter(|other| other.declared.is_some());
            file.declared.is_none() && declaring.any(|other| other.data.holds(file.data))
        };

        let telling = files.iter().filter(|file| !is_within_another(file));
        Self::merged(telling.map(Self::of_file))
    }

    fn of_file(&FileBox { declared, data }: &FileBox) -> Self {
        let mut rect = declared.unwrap_or(data);

        // An extract across 180° declares bounds that go right round the world.
        if rect.width() > WORLD / 2 && data.width() < WORLD / 2 {
            rect.west = data.west;
            rect.east = data.east;
            return Self::new(rect, false);
        }
        Self::new(rect, declared.is_some())
    }

    /// The frame of all the tiles that a cut with this box may keep.
    pub fn of_cut(rect: Rect) -> Self {
        let mut rect = rect.grown(Level::OVERVIEW.tile_size());
        rect.south = rect.south.max(Rect::WORLD.south);
        rect.north = rect.north.min(Rect::WORLD.north);
        rect.east = rect.east.min(rect.west + WORLD);
        Self::new(rect, true)
    }

    fn new(rect: Rect, is_declared: bool) -> Self {
        let steps = |units: i64| (units >> Grid::DETAIL.shift) as i32;
        Self {
            low: Point::new(steps(rect.west), steps(rect.south)),
            high: Point::new(steps(rect.east), steps(rect.north)),
            is_declared,
        }
    }

    pub fn rect(self) -> Rect {
        Grid::DETAIL.rect(self.low, self.high)
    }

    fn merged(frames: impl IntoIterator<Item = Self>) -> Vec<Self> {
        let mut merged: Vec<Self> = Vec::new();
        for mut frame in frames {
            while let Some(index) = merged
                .iter()
                .position(|other| other.rect().intersects(frame.rect()))
            {
                let other = merged.remove(index);
                let is_declared = frame.is_declared && other.is_declared;
                frame = Self::new(other.rect().union(frame.rect()), is_declared);
            }
            merged.push(frame);
        }
        merged
    }

    /// The frame for islands that lie wholly within this one. Where its edge runs is then of little
    /// weight, and each tile that it cuts would have to be stored.
    pub(super) fn for_open_ocean(mut self) -> Self {
        let size = (self.high.x - self.low.x).max(self.high.y - self.low.y);
        let tile_bits = (size / TILES_ACROSS).max(1).ilog2();
        let tile_bits = tile_bits.min(Level::OVERVIEW.size_bits() - Grid::DETAIL.shift);

        let (margin, mask) = match (tile_bits > Grid::DETAIL.tile_bits(), self.is_declared) {
            (true, _) => (1, (1 << tile_bits) - 1),
            (false, false) => (size / MARGIN_PARTS, 0),
            (false, true) => (0, 0),
        };
        let down = |edge: i32| (edge - margin) & !mask;
        let up = |edge: i32| (edge + margin + mask) & !mask;

        let world = Grid::DETAIL.world();
        self.low = Point::new(down(self.low.x), down(self.low.y).max(-world / 4));
        self.high = Point::new(up(self.high.x), up(self.high.y).min(world / 4));
        self.high.x = self.high.x.min(self.low.x + world);
        self
    }

    /// The four corners, anticlockwise from the south-west.
    pub(super) const fn corners(self) -> [Point; 4] {
        let Self { low, high, .. } = self;
        [
            low,
            Point::new(high.x, low.y),
            high,
            Point::new(low.x, high.y),
        ]
    }

    pub fn contains(self, point: Point) -> bool {
        self.nearest_inside(point) == point
    }

    fn nearest_inside(self, point: Point) -> Point {
        let x = point.x.clamp(self.low.x, self.high.x);
        let y = point.y.clamp(self.low.y, self.high.y);
        Point::new(x, y)
    }

    /// The point of the edge that is nearest to one inside or outside.
    pub fn nearest_on_edge(self, point: Point) -> Point {
        let Point { x, y } = self.nearest_inside(point);
        let depth = self.depth_of(point);

        if x - self.low.x == depth {
            Point::new(self.low.x, y)
        } else if self.high.x - x == depth {
            Point::new(self.high.x, y)
        } else if y - self.low.y == depth {
            Point::new(x, self.low.y)
        } else {
            Point::new(x, self.high.y)
        }
    }

    /// The corners that come in so many steps anticlockwise from a place on the edge, in order.
    pub fn corners_after(self, place: i64, steps: i64) -> Vec<Point> {
        let ahead = |corner: &Point| {
            (self.place_on_edge(*corner) - place).rem_euclid(self.perimeter().max(1))
        };

        let mut corners = self.corners().to_vec();
        corners.retain(|corner| ahead(corner) < steps);
        corners.sort_by_key(ahead);
        corners
    }

    /// The steps from a point to the nearest edge. Outside, it is 0.
    pub fn depth_of(self, point: Point) -> i32 {
        let across = (point.x - self.low.x).min(self.high.x - point.x);
        let up = (point.y - self.low.y).min(self.high.y - point.y);
        across.min(up).max(0)
    }

    /// The steps anticlockwise along the edge, from the south-west corner to a point on it.
    pub fn place_on_edge(self, point: Point) -> i64 {
        let from_corner = i64::from(point.x - self.low.x) + i64::from(point.y - self.low.y);
        if point.y == self.low.y || point.x == self.high.x {
            from_corner
        } else {
            self.perimeter() - from_corner
        }
    }

    pub fn perimeter(self) -> i64 {
        2 * (i64::from(self.high.x - self.low.x) + i64::from(self.high.y - self.low.y))
    }

    /// A point, moved by whole turns around the world so that it lies nearest to the frame.
    pub(super) fn nearest_turn(self, point: Point) -> Point {
        let middle = self.low.x.midpoint(self.high.x);
        let offset = Grid::DETAIL.wrap(Point::new(point.x - middle, point.y));
        Point::new(middle + offset.x, point.y)
    }

    /// A continuous line, moved by whole turns so that it lies nearest to the frame.
    pub fn brought_near(self, line: &[Point]) -> Vec<Point> {
        let (low, high) = envelope(line).unwrap_or_default();
        let middle = Point::new(low.x.midpoint(high.x), 0);
        let turns = self.nearest_turn(middle).x - middle.x;

        line.iter()
            .map(|point| Point::new(point.x + turns, point.y))
            .collect()
    }

    /// The stretches of a line that lie in the frame.
    pub(super) fn crop(self, line: &[Point]) -> Vec<Vec<Point>> {
        let to_point = |exact: Xy| self.nearest_inside(Point::nearest(exact));

        let line: Vec<Xy> = line.iter().copied().map(Point::to_xy).collect();
        let mut stretches = Vec::new();
        for stretch in crop_line(&line, self.low.to_xy(), self.high.to_xy()) {
            let mut stretch: Vec<Point> = stretch.into_iter().map(to_point).collect();
            stretch.dedup();
            if stretch.len() > 1 {
                stretches.push(stretch);
            }
        }
        stretches
    }
}
