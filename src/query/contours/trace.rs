//! Marching squares, for all heights at once. A saddle is decided by the mean of its corners.
//!
//! Each sample gets its *band*: the number of the highest contour at or below it. An edge of the
//! lattice is crossed once for each band by which its ends differ. Going anticlockwise round a
//! cell, a contour enters where the ground falls and leaves where it rises. That links each
//! crossing to the next, with the higher ground on the left.

use super::straighten::{Gate, straighten};
use crate::blocks::elevation::Field;

use crate::geometry::Xy;
use crate::simd::vectorised;

/// Each contour is taken this much below its height. Whole metres would else tie with it, and flat
/// ground at just that height would get lines.
const UNDERCUT_M: f32 = 0.2513;
/// The band of a sample without a height.
const UNKNOWN: i32 = i32::MIN;
/// What follows a crossing at which its line ends.
const NOTHING: u32 = u32::MAX;

/// The heights of the contours that one pass traces: every `stride`th, counted from step `phase`.
#[derive(Clone, Copy)]
pub(super) struct Steps {
    pub interval_m: f32,
    pub stride: i32,
    pub phase: i32,
}

impl Steps {
    /// The step, or height in intervals, of the contour at the bottom of a band.
    const fn of_band(self, band: i32) -> i32 {
        band * self.stride + self.phase
    }

    /// The band of a height in intervals.
    fn band(self, scaled: f32) -> i32 {
        let toward_zero = scaled as i32;
        let step = toward_zero - i32::from(scaled < toward_zero as f32);
        match self.stride {
            _ if scaled.is_nan() => UNKNOWN,
            1 => step,
            _ => (step - self.phase).div_euclid(self.stride),
        }
    }

    /// A height in intervals. Contour n lies where that is n.
    fn scaled(self, height_m: f32) -> f32 {
        (height_m + UNDERCUT_M) / self.interval_m
    }
}

/// Where a contour crosses an edge of the lattice, in a form that two blocks agree on.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Port {
    /// The edge's west or south end.
    y: i64,
    x: i64,
    runs_north: bool,
    step: i32,
}

/// A contour, or the part of one that lies in a block.
pub(super) struct Fragment {
    /// Its height in intervals.
    pub step: i32,
    /// Its vertices, in steps of the lattice.
    pub points: Vec<Xy>,
    /// Its ends, where they lie on the edge of the block.
    pub start: Option<Port>,
    pub end: Option<Port>,
}

/// Where one contour crosses one edge of the lattice.
#[derive(Clone, Copy)]
struct Crossing {
    /// Twice the index of the sample at which the edge starts, plus 1 if it runs north.
    edge: u32,
    step: i32,
    next: u32,
    has_previous: bool,
    is_traced: bool,
}

vectorised! {
    /// The sum of the rises and falls along all edges of a field's lattice. Divided by the interval,
    /// it is about the number of crossings.
    pub(super) fn total_variation_m(heights: &[f32], width: usize) -> u64 {
        let along = |distance: usize| -> u64 {
            let pairs = heights.iter().zip(&heights[distance..]);
            // An unknown difference becomes 0.
            pairs.map(|(one, other)| u64::from((one - other).abs() as u16)).sum()
        };
        along(1) + along(width)
    }
}

/// The contours in a field.
pub(super) fn trace(field: &Field, steps: Steps) -> Vec<Fragment> {
    let mut lattice = Lattice::new(field, steps);
    lattice.find_crossings();
    lattice.link_crossings();

    // Open lines are followed from their starts. What is left then is closed.
    let mut fragments = Vec::new();
    for is_closed in [false, true] {
        for first in 0..lattice.crossings.len() {
            let crossing = lattice.crossings[first];
            if !crossing.is_traced && crossing.has_previous == is_closed && crossing.next != NOTHING
            {
                fragments.push(lattice.follow(first));
            }
        }
    }
    fragments
}

struct Lattice<'a> {
    field: &'a Field,
    steps: Steps,
    width: usize,
    /// The heights in intervals.
    scaled: Vec<f32>,
    bands: Vec<i32>,
    /// The crossings, sorted by edge, and on each from the lowest step.
    crossings: Vec<Crossing>,
    /// For each edge that has any, the index of its first crossing.
    firsts: Vec<u32>,
}

impl<'a> Lattice<'a> {
    fn new(field: &'a Field, steps: Steps) -> Self {
        let scaled: Vec<f32> = field
            .values
            .iter()
            .map(|&height| steps.scaled(height))
            .collect();
        Self {
            field,
            steps,
            width: field.window.width(),
            bands: scaled.iter().map(|&height| steps.band(height)).collect(),
            firsts: vec![0; 2 * scaled.len()],
            scaled,
            crossings: Vec::new(),
        }
    }

    /// The samples at the ends of an edge.
    const fn ends(&self, edge: usize) -> [usize; 2] {
        let start = edge / 2;
        [start, start + if edge % 2 == 1 { self.width } else { 1 }]
    }

    fn find_crossings(&mut self) {
        let count = self.bands.len();
        for row_start in (0..count).step_by(self.width) {
            for sample in row_start..row_start + self.width - 1 {
                self.cross(2 * sample, sample + 1);
            }
            for sample in row_start..(row_start + self.width).min(count - self.width) {
                self.cross(2 * sample + 1, sample + self.width);
            }
        }
    }

    /// Adds the crossings of an edge that leads to the sample `end`.
    #[inline(always)]
    fn cross(&mut self, edge: usize, end: usize) {
        let [one, other] = [self.bands[edge / 2], self.bands[end]];
        let lower = one.min(other);
        if one == other || lower == UNKNOWN {
            return;
        }

        self.firsts[edge] = self.crossings.len() as u32;
        self.crossings
            .extend((lower + 1..one.max(other) + 1).map(|band| Crossing {
                edge: edge as u32,
                step: self.steps.of_band(band),
                next: NOTHING,
                has_previous: false,
                is_traced: false,
            }));
    }

    fn link_crossings(&mut self) {
        let width = self.width;
        for row_start in (0..self.bands.len() - width).step_by(width) {
            for south_west in row_start..row_start + width - 1 {
                let north_west = south_west + width;
                let corners = [south_west, south_west + 1, north_west + 1, north_west];
                let [a, b, c, d] = corners.map(|corner| self.bands[corner]);

                let lowest = a.min(b).min(c).min(d);
                let highest = a.max(b).max(c).max(d);
                if lowest != highest && lowest != UNKNOWN {
                    for band in lowest + 1..highest + 1 {
                        self.link_in_cell(corners, [a, b, c, d], band);
                    }
                }
            }
        }
    }

    /// Links the crossings of one contour. Side n of the cell leads from corner n to the next.
    fn link_in_cell(&mut self, corners: [usize; 4], bands: [i32; 4], band: i32) {
        let edges = [
            2 * corners[0],
            2 * corners[1] + 1,
            2 * corners[3],
            2 * corners[0] + 1,
        ];

        // These have one bit for each corner, or for each side.
        let high: u32 = (0..4)
            .map(|corner| u32::from(bands[corner] >= band) << corner)
            .sum();
        let next_is_high = (high >> 1 | high << 3) & 0b1111;
        let falling = high & !next_is_high;
        let rising = next_is_high & !high;

        let mut link = |entry: u32, exit: u32| {
            let [entry, exit] = [entry, exit].map(|side| {
                let side = side as usize % 4;
                let lowest_band = bands[side].min(bands[(side + 1) % 4]) + 1;
                self.firsts[edges[side]] + (band - lowest_band) as u32
            });
            self.crossings[entry as usize].next = exit;
            self.crossings[exit as usize].has_previous = true;
        };

        let entry = falling.trailing_zeros();
        if falling.count_ones() == 1 {
            link(entry, rising.trailing_zeros());
            return;
        }

        // In a saddle, the two lines cut off the low corners if the middle is high.
        let middle = corners
            .map(|corner| self.scaled[corner])
            .iter()
            .sum::<f32>()
            / 4.0;
        let turn = if middle >= self.steps.of_band(band) as f32 {
            1
        } else {
            3
        };
        link(entry, entry + turn);
        link(entry + 2, entry + 2 + turn);
    }

    /// Follows a contour from a crossing to its end, or round to that crossing, and simplifies it.
    fn follow(&mut self, first: usize) -> Fragment {
        let mut gates = Vec::new();
        let mut index = first;
        loop {
            let crossing = self.crossings[index];
            self.crossings[index].is_traced = true;
            gates.push(self.gate(crossing));

            if crossing.next == NOTHING || crossing.is_traced {
                break;
            }
            index = crossing.next as usize;
        }

        let window = &self.field.window;
        let on_lattice = |[x, y]: Xy| [window.x.start as f64 + x, window.y.start as f64 + y];
        Fragment {
            step: self.crossings[first].step,
            points: straighten(&gates).into_iter().map(on_lattice).collect(),
            start: self.port(self.crossings[first]),
            end: self.port(self.crossings[index]),
        }
    }

    fn gate(&self, crossing: Crossing) -> Gate {
        let [start, end] = self.ends(crossing.edge as usize);
        let spacing = 1.0 / f64::from(self.scaled[end] - self.scaled[start]);
        let share = (f64::from(crossing.step) - f64::from(self.scaled[start])) * spacing;

        let [column, row] = self.cell_of(start).map(f64::from);
        Gate::new(
            [column, row],
            crossing.edge as usize % 2,
            share,
            spacing.abs(),
        )
    }

    /// The column and row of a sample in the field.
    const fn cell_of(&self, sample: usize) -> [u32; 2] {
        let [sample, width] = [sample as u32, self.width as u32];
        [sample % width, sample / width]
    }

    /// The port of a crossing, if it lies on the edge of the field.
    fn port(&self, crossing: Crossing) -> Option<Port> {
        let window = &self.field.window;
        let [column, row] = self.cell_of(crossing.edge as usize / 2).map(i64::from);
        let port = Port {
            x: window.x.start + column,
            y: window.y.start + row,
            runs_north: crossing.edge % 2 == 1,
            step: crossing.step,
        };

        let (place, range) = if port.runs_north {
            (port.x, &window.x)
        } else {
            (port.y, &window.y)
        };
        (place == range.start || place == range.end - 1).then_some(port)
    }
}
