//! The contours of a picture.
//!
//! They are traced on a lattice of a few pixels, which is interpolated where the terrain is coarser,
//! so that they are smooth at every scale. Every fifth is stronger, and is labelled.

use tiny_skia::{Path, PathBuilder};

use super::labels::Labels;
use super::relief::Relief;
use super::style;
use super::view::View;
use crate::error::Result;
use crate::export::canvas::{Canvas, Pixel, trace};
use crate::input::raster::HeightUnit;
use crate::nds::{Level, Rect, UNITS_PER_DEGREE, units};
use crate::query::contours::Request;
use crate::store::Database;

const MAX_PIXELS_PER_SAMPLE: f64 = 4.0;
const LINES_PER_STRONG_ONE: f64 = 5.0;

/// The intervals from which one is chosen, unless the user gives one.
const INTERVALS_M: [f64; 6] = [10.0, 20.0, 50.0, 100.0, 200.0, 500.0];
/// On the steeper slopes of a picture, the lines are about so many pixels apart or more.
const LEAST_SPACING_PIXELS: f32 = 4.0;
/// At a coarser scale, the shading alone shows the relief better.
const MAX_METRES_PER_PIXEL: f32 = 100.0;

#[derive(Default)]
pub(super) struct Contours {
    fine: Option<Path>,
    strong: Option<Path>,
}

impl Contours {
    /// The interval that suits a picture, or 0 for none.
    pub fn usual_interval_m(view: &View, relief: &Relief) -> f64 {
        let least_m = f64::from(relief.steep_rise_m() * LEAST_SPACING_PIXELS);
        let interval_m = INTERVALS_M.into_iter().find(|&it| it >= least_m);
        interval_m
            .filter(|_| view.metres_per_pixel() <= MAX_METRES_PER_PIXEL)
            .unwrap_or(0.0)
    }

    pub fn trace(
        database: &Database,
        view: &View,
        interval_m: f64,
        labels: &mut Labels,
    ) -> Result<Self> {
        if interval_m == 0.0 {
            return Ok(Self::default());
        }

        let max_distance = MAX_PIXELS_PER_SAMPLE * view.lat_per_pixel * UNITS_PER_DEGREE;
        let mut coarsest_first = Level::MAX.up_to_overview().rev();
        let level = coarsest_first.find(|level| level.sample_distance() as f64 <= max_distance);
        let request = Request {
            rect: view.rect,
            level: level.unwrap_or(Level::MAX),
            interval: interval_m,
            unit: HeightUnit::Metre,
        };

        let mut fine = PathBuilder::new();
        let mut strong = PathBuilder::new();
        database.trace_contours(request, |contour| {
            let project = view.projection_near(Rect::point(units(contour.points[0].lon), 0));
            let line: Vec<Pixel> = contour.points.iter().map(project).collect();

            // The coastline shows height 0 better.
            if contour.height == 0.0 {
                return Ok(());
            }
            if (contour.height / interval_m).round() % LINES_PER_STRONG_ONE == 0.0 {
                labels.add_contour(contour.height, &line);
                trace(&mut strong, line);
            } else {
                trace(&mut fine, line);
            }
            Ok(())
        })?;

        Ok(Self {
            fine: fine.finish(),
            strong: strong.finish(),
        })
    }

    pub fn draw(&self, canvas: &mut Canvas) {
        canvas.stroke(self.fine.as_ref(), style::FINE_CONTOUR);
        canvas.stroke(self.strong.as_ref(), style::STRONG_CONTOUR);
    }
}
