//! The contours of a picture.
//!
//! They are traced on a lattice of a few pixels, which is interpolated where the terrain is
//! coarser, so that they are smooth at every scale. Every fifth is an index contour, which is
//! stronger and is labelled.

use tiny_skia::PathBuilder;

use super::labels::Labels;
use super::view::{STEPS_PER_PIXEL, View, to_pixel, to_steps};
use crate::error::Result;
use crate::export::canvas::{Canvas, Pixel, trace};
use crate::export::style;
use crate::export::water::Shores;
use crate::geometry::HeightUnit;
use crate::geometry::ring::Ring;
use crate::nds::{Level, Rect, UNITS_PER_DEGREE, units};
use crate::query::contours::{BlockSize, Request};
use crate::store::Database;

const MAX_PIXELS_PER_SAMPLE: f64 = 4.0;

/// The intervals from which one is chosen, unless the user gives one.
const INTERVALS_M: [f64; 6] = [10.0, 20.0, 50.0, 100.0, 200.0, 500.0];
/// On the steeper slopes of a picture, the lines are about so many pixels apart or more.
const LEAST_SPACING_PIXELS: f32 = 4.0;
/// At a coarser scale, the shading alone shows the relief better.
const MAX_METRES_PER_PIXEL: f32 = 100.0;

/// Lines are drawn once they have this many points between them, which bounds their memory.
const POINTS_PER_BATCH: usize = 250_000;
/// The index contours that are offered for labels have at most this many points in all.
const MAX_LABELLED_POINTS: usize = 2_000_000;

/// The paths of the intermediate and the index contours that wait to be drawn, in pixels.
#[derive(Default)]
pub(super) struct Contours {
    intermediate: PathBuilder,
    index: PathBuilder,
}

impl Contours {
    /// The interval that suits a view whose steeper slopes rise so much in a pixel, or 0 for none.
    pub fn usual_interval_m(view: &View, steep_rise_m: f32) -> f64 {
        let least_m = f64::from(steep_rise_m * LEAST_SPACING_PIXELS);
        let interval_m = INTERVALS_M
            .into_iter()
            .find(|&interval_m| interval_m >= least_m);
        interval_m
            .filter(|_| view.metres_per_pixel() <= MAX_METRES_PER_PIXEL)
            .unwrap_or(0.0)
    }

    /// Draws the contours of a view, and adds the index contours to `labels`.
    pub fn draw(
        database: &Database,
        view: &View,
        interval_m: f64,
        waters: Vec<(Ring, bool)>,
        canvas: &mut Canvas,
        labels: &mut Labels,
    ) -> Result<()> {
        if interval_m == 0.0 {
            return Ok(());
        }

        let max_distance = MAX_PIXELS_PER_SAMPLE * view.lat_per_pixel * UNITS_PER_DEGREE;
        let mut coarsest_first = Level::MAX.up_to_overview().rev();
        let level = coarsest_first
            .find(|level| level.sample_distance() as f64 <= max_distance)
            .unwrap_or(Level::MAX);
        let request = Request {
            rect: view.reach(),
            level,
            source_level: level,
            interval: interval_m,
            unit: HeightUnit::Metre,
            block_size: if view.is_tile() {
                BlockSize::Small
            } else {
                BlockSize::Large
            },
        };

        let shores = Shores::new(waters, (view.metres_per_pixel() / STEPS_PER_PIXEL).into());
        let mut waiting = Self::default();
        let mut labelled_points = 0;
        database.trace_contours(request, |contour| {
            let project = view.projection_near(Rect::point(units(contour.points[0].lon), 0));
            let line: Vec<Pixel> = contour.points.iter().map(project).collect();

            if style::is_index_contour(contour.height, interval_m) {
                // Water is painted over the contours, but would not hide their labels.
                let steps = line.into_iter().map(to_steps).collect();
                for part in shores.contour_parts(steps, contour.height) {
                    let part: Vec<Pixel> = part.into_iter().map(to_pixel).collect();
                    labelled_points += part.len();
                    if labelled_points <= MAX_LABELLED_POINTS {
                        labels.add_contour(contour.height, &part);
                    }
                    trace(&mut waiting.index, part);
                }
            } else {
                trace(&mut waiting.intermediate, line);
            }

            if waiting.index.len() + waiting.intermediate.len() > POINTS_PER_BATCH {
                std::mem::take(&mut waiting).stroke(canvas);
            }
            Ok(())
        })?;

        waiting.stroke(canvas);
        Ok(())
    }

    fn stroke(self, canvas: &mut Canvas) {
        canvas.stroke(
            self.intermediate.finish().as_ref(),
            style::INTERMEDIATE_CONTOUR,
        );
        canvas.stroke(self.index.finish().as_ref(), style::INDEX_CONTOUR);
    }
}
