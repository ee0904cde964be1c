//! Fitting ranges of house numbers to the houses along a link.
//!
//! A device knows no houses. It finds a number by linear interpolation, in a range that spans one
//! side of a stretch. So this is a greedy segmentation: a stretch takes in house after house, for
//! as long as its ranges put each of them near its true place, and hold no number that lies
//! elsewhere in the street.

use super::super::gazetteer::{House, Plane};
use crate::garmin::routing::{NumberRange, Parity, Sides};
use crate::geometry::Xy;
use crate::geometry::grid::Point;

/// A link gets at most so many stops between its ends. After that, its last stretch has all the
/// rest.
pub(super) const MAX_ADDED_STOPS: usize = 50;
/// A stretch stops growing at so many houses, which bounds the work of fitting it.
const MAX_HOUSES: usize = 100;
/// How far from its true place a range may put a house.
const TOLERANCE_M: f64 = 30.0;
/// How far a stretch reaches past its outermost house, where a long gap follows.
const MARGIN_M: f64 = 10.0;
/// Stops that are so far apart keep positions of their own when they are rounded.
const LEAST_LENGTH_M: f64 = 5.0;

/// The part of a link from one stop to the next.
pub(super) struct NumberedStretch {
    /// With both stops.
    pub vertices: Vec<Point>,
    pub sides: Sides,
}

/// A house by linear referencing.
#[derive(Clone, Copy)]
struct Placed {
    along_m: f64,
    /// 0 on the left, and 1 on the right.
    side: usize,
    number: u32,
}

/// Divides a link into stretches. `known` has all numbers of its street, rising.
pub(super) fn divide(
    vertices: Vec<Point>,
    houses: &[House],
    known: &[u32],
) -> Vec<NumberedStretch> {
    if houses.is_empty() {
        let sides = [None; 2];
        return vec![NumberedStretch { vertices, sides }];
    }

    let line = MeasuredLine::new(vertices);
    let mut placed: Vec<Placed> = houses.iter().map(|house| line.place(house)).collect();
    placed.sort_by(|a, b| a.along_m.total_cmp(&b.along_m));

    let mut start_m = 0.0;
    let cut = |(end_m, sides): (f64, Sides)| NumberedStretch {
        vertices: line.between(std::mem::replace(&mut start_m, end_m), end_m),
        sides,
    };
    segment(&placed, line.length_m(), known)
        .into_iter()
        .map(cut)
        .collect()
}

/// Where each stretch ends, and its ranges.
fn segment(mut houses: &[Placed], length_m: f64, known: &[u32]) -> Vec<(f64, Sides)> {
    let mut stretches = Vec::new();
    let mut start_m = 0.0;

    while let Some(first) = houses.first() {
        let (mut count, mut end_m) = (houses.len(), length_m);
        if stretches.len() + 2 <= MAX_ADDED_STOPS {
            if first.along_m - start_m > TOLERANCE_M {
                start_m = first.along_m - MARGIN_M;
                stretches.push((start_m, [None; 2]));
            }

            // Houses that no stop can part stay together, whether they fit or not.
            let mut ends = possible_ends(houses, start_m, length_m);
            let least = ends.next().unwrap_or((count, end_m));
            let fitting = ends.take_while(|&(count, end_m)| {
                count <= MAX_HOUSES && fit(&houses[..count], start_m, end_m, known)
            });
            (count, end_m) = fitting.last().unwrap_or(least);
        }

        stretches.push((end_m, ranges(&houses[..count])));
        houses = &houses[count..];
        start_m = end_m;
    }

    if start_m < length_m {
        stretches.push((length_m, [None; 2]));
    }
    stretches
}

/// Each count of houses after which a stretch may end, with the place of that end.
fn possible_ends(
    houses: &[Placed],
    start_m: f64,
    length_m: f64,
) -> impl Iterator<Item = (usize, f64)> {
    (1..=houses.len()).filter_map(move |count| {
        let last_m = houses[count - 1].along_m;
        let next_m = houses.get(count).map(|next| next.along_m);
        if next_m.unwrap_or(length_m) - last_m > TOLERANCE_M {
            return Some((count, last_m + MARGIN_M));
        }

        let Some(next_m) = next_m else {
            return Some((count, length_m));
        };
        let end_m = last_m.midpoint(next_m);
        let has_room = (start_m + LEAST_LENGTH_M..=length_m - LEAST_LENGTH_M).contains(&end_m);
        (has_room && last_m < next_m).then_some((count, end_m))
    })
}

/// The range on each side that holds the numbers of some houses. It falls if the highest comes
/// before the lowest.
fn ranges(houses: &[Placed]) -> Sides {
    [0, 1].map(|side| {
        let own = houses.iter().filter(|house| house.side == side);
        let lowest = own.clone().min_by_key(|house| house.number)?;
        let highest = own.clone().max_by_key(|house| house.number)?;

        let parity = match lowest.number % 2 {
            odd if own.clone().any(|house| house.number % 2 != odd) => Parity::Both,
            0 => Parity::Even,
            _ => Parity::Odd,
        };
        let [first, last] = match lowest.along_m <= highest.along_m {
            true => [lowest, highest],
            false => [highest, lowest],
        };
        Some(NumberRange {
            parity,
            first: first.number,
            last: last.number,
        })
    })
}

/// Whether one stretch serves some houses.
fn fit(houses: &[Placed], start_m: f64, end_m: f64, known: &[u32]) -> bool {
    let sides = ranges(houses);
    let is_well_placed = |house: &Placed| {
        let share = sides[house.side].map_or(0.5, |range| range.share_of(house.number));
        (start_m + share * (end_m - start_m) - house.along_m).abs() <= TOLERANCE_M
    };
    let claims_only_its_own = |(side, range): (usize, &Option<NumberRange>)| {
        let Some(range) = range else {
            return true;
        };
        let [low, high] = [range.first.min(range.last), range.first.max(range.last)];
        let spanned =
            &known[known.partition_point(|&it| it < low)..known.partition_point(|&it| it <= high)];
        let is_own = |number: u32| {
            houses
                .iter()
                .any(|house| (house.side, house.number) == (side, number))
        };
        spanned
            .iter()
            .all(|&number| !range.contains(number) || is_own(number))
    };

    houses.iter().all(is_well_placed) && sides.iter().enumerate().all(claims_only_its_own)
}

/// A line with the distance along it of each vertex.
struct MeasuredLine {
    vertices: Vec<Point>,
    plane: Plane,
    along_m: Vec<f64>,
}

impl MeasuredLine {
    fn new(vertices: Vec<Point>) -> Self {
        let plane = Plane::at(vertices[0].to_xy());
        let mut line = Self {
            vertices,
            plane,
            along_m: vec![0.0],
        };
        for index in 1..line.vertices.len() {
            let [east_m, north_m] = line.offset_m(index - 1, line.vertices[index].to_xy());
            line.along_m
                .push(line.length_m() + (east_m * east_m + north_m * north_m).sqrt());
        }
        line
    }

    fn length_m(&self) -> f64 {
        self.along_m[self.along_m.len() - 1]
    }

    /// The metres east and north from a vertex to a point.
    fn offset_m(&self, index: usize, to: Xy) -> Xy {
        let from = self.vertices[index].to_xy();
        self.plane.project([to[0] - from[0], to[1] - from[1]])
    }

    /// Projects a house onto the nearest segment.
    fn place(&self, house: &House) -> Placed {
        let onto = |index: usize| {
            let [east_m, north_m] = self.offset_m(index, self.vertices[index + 1].to_xy());
            let [x, y] = self.offset_m(index, house.place);
            let length_m = self.along_m[index + 1] - self.along_m[index];

            let ahead_m = (x * east_m + y * north_m) / length_m;
            let right_m = (x * north_m - y * east_m) / length_m;
            let on_segment_m = ahead_m.clamp(0.0, length_m);
            let placed = Placed {
                along_m: self.along_m[index] + on_segment_m,
                side: usize::from(right_m > 0.0),
                number: house.number,
            };
            (right_m.powi(2) + (ahead_m - on_segment_m).powi(2), placed)
        };

        let others = (1..self.vertices.len() - 1).map(onto);
        let nearer = |a: (f64, Placed), b: (f64, Placed)| if b.0 < a.0 { b } else { a };
        others.fold(onto(0), nearer).1
    }

    /// The rounded point so far along.
    fn point_at(&self, along_m: f64) -> Point {
        let next = self.along_m.partition_point(|&own_m| own_m <= along_m);
        let Some(&next_m) = self.along_m.get(next) else {
            return self.vertices[next - 1];
        };

        let share = (along_m - self.along_m[next - 1]) / (next_m - self.along_m[next - 1]);
        let [from, to] = [next - 1, next].map(|index| self.vertices[index].to_xy());
        Point::nearest([0, 1].map(|axis| from[axis] + share * (to[axis] - from[axis])))
    }

    /// The part of the line between two distances along it.
    fn between(&self, start_m: f64, end_m: f64) -> Vec<Point> {
        let measured = self.vertices.iter().zip(&self.along_m);
        let inner = measured.filter(|&(_, &along_m)| start_m < along_m && along_m < end_m);

        let mut part = vec![self.point_at(start_m)];
        part.extend(inner.map(|(&point, _)| point).chain([self.point_at(end_m)]));
        part.dedup();
        part
    }
}
