//! Curved labels: setting text along a line.
//!
//! Places are tried from the middle of the line outwards. Each letter stands on the line, and is
//! turned as the chord across its neighbours is, which evens out small kinks. A place is no good if
//! the text would bend too much.

use std::f32::consts::{PI, TAU};

use super::styles::{LabelStyle, Placement};
use super::{Footprint, HALF_HEIGHT};
use crate::export::canvas::{Letter, Pixel};

/// The pixels from one place that is tried to the next.
const STRIDE: f32 = 12.0;
/// The chord reaches this many text sizes to either side of a letter.
const CHORD_REACH: f32 = 1.2;
/// The greatest angle between two letters, in radians.
const MAX_KINK: f32 = 0.22;
/// The greatest angle between any letter and the text as a whole, in radians.
const MAX_BEND: f32 = 0.6;

/// Text at one place on a line.
pub(super) struct Run {
    pub middle: Pixel,
    pub letters: Vec<Letter>,
    pub footprints: Vec<Footprint>,
}

/// A line with the distance of each vertex from its start, for linear referencing.
struct MeasuredLine<'a> {
    points: &'a [Pixel],
    distances: Vec<f32>,
}

impl<'a> MeasuredLine<'a> {
    fn new(points: &'a [Pixel]) -> Self {
        let mut distances = vec![0.0];
        for [from, to] in points.array_windows() {
            distances.push(distances[distances.len() - 1] + from.distance_to(*to));
        }
        Self { points, distances }
    }

    fn length(&self) -> f32 {
        self.distances[self.distances.len() - 1]
    }

    fn at(&self, distance: f32) -> Pixel {
        let after = self
            .distances
            .partition_point(|&reached| reached < distance);
        let after = after.clamp(1, self.points.len() - 1);
        let [from, to] = [self.points[after - 1], self.points[after]];

        let share = (distance - self.distances[after - 1]) / from.distance_to(to).max(f32::EPSILON);
        let share = share.clamp(0.0, 1.0);
        Pixel::new(
            from.x + share * (to.x - from.x),
            from.y + share * (to.y - from.y),
        )
    }

    /// The middles of stretches of some width, from the middle of the line outwards.
    fn middles(&self, width: f32) -> impl Iterator<Item = f32> + use<> {
        let half = self.length() / 2.0;
        let offsets = (0..).map(|count: u32| count as f32 * STRIDE);
        let offsets = offsets.take_while(move |offset| offset + width / 2.0 <= half);
        offsets.flat_map(move |offset| [half + offset, half - offset])
    }

    /// The direction from one distance to another, clockwise from the right.
    fn angle(&self, from: f32, to: f32) -> f32 {
        let [from, to] = [self.at(from), self.at(to)];
        (to.y - from.y).atan2(to.x - from.x)
    }
}

/// The places on a line for something of a width.
pub(super) fn stations(line: &[Pixel], width: f32) -> impl Iterator<Item = Pixel> {
    let line = MeasuredLine::new(line);
    line.middles(width).map(move |middle| line.at(middle))
}

/// The ways to set letters of these widths along a line.
pub(super) fn runs(
    line: &[Pixel],
    advances: &[f32],
    style: &LabelStyle,
) -> impl Iterator<Item = Run> {
    let line = MeasuredLine::new(line);
    let middles = line.middles(advances.iter().sum());
    middles.filter_map(move |middle| run_around(&line, middle, advances, style))
}

/// Sets the letters around a distance along the line, unless they would bend too much there.
fn run_around(
    line: &MeasuredLine<'_>,
    middle: f32,
    advances: &[f32],
    style: &LabelStyle,
) -> Option<Run> {
    let size = style.text.size;
    let half_width = advances.iter().sum::<f32>() / 2.0;
    let lift = match style.placement {
        Placement::Along { lift } => lift,
        _ => 0.0,
    };

    // Text runs from left to right, whichever way the line does.
    let is_forward = line.angle(middle - half_width, middle + half_width).cos() >= 0.0;
    let way = if is_forward { 1.0 } else { -1.0 };
    let overall = line.angle(middle - way * half_width, middle + way * half_width);

    let mut run = Run {
        middle: line.at(middle),
        letters: Vec::new(),
        footprints: Vec::new(),
    };
    let mut distance = middle - way * half_width;
    for advance in advances {
        let centre = distance + way * advance / 2.0;
        distance += way * advance;

        let reach = way * CHORD_REACH * size;
        let angle = line.angle(centre - reach, centre + reach);
        let previous = run.letters.last().map_or(angle, |letter| letter.angle);
        if between(angle, previous) > MAX_KINK || between(angle, overall) > MAX_BEND {
            return None;
        }

        let [before, on, after] =
            [-reach / 2.0, 0.0, reach / 2.0].map(|offset| line.at(centre + offset));
        let on_line = Pixel::new(
            (before.x + on.x + after.x) / 3.0,
            (before.y + on.y + after.y) / 3.0,
        );
        let origin = on_line.moved(angle, -advance / 2.0, HALF_HEIGHT * size - lift);
        run.letters.push(Letter { origin, angle });
        run.footprints.push(Footprint::around(
            on_line.moved(angle, 0.0, -lift),
            size,
            size,
        ));
    }
    Some(run)
}

/// The smaller angle between two directions.
fn between(one: f32, other: f32) -> f32 {
    ((one - other + PI).rem_euclid(TAU) - PI).abs()
}
