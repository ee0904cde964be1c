//! The marginalia in the bottom corners of a picture: the scale bar and the attribution. Lengths
//! are in pixels.

use std::collections::BTreeSet;

use super::labels::{CollisionGrid, Footprint};
use super::view::View;
use crate::export::canvas::{Canvas, Colour, Pen, Pixel, TextStyle};
use crate::export::plot::round_step;

const INK: Colour = 0x3030_30FF;
const PAPER: Colour = 0xFFFF_FFC8;
const TEXT: TextStyle = TextStyle::upright(11.0, INK);
const MARGIN: f32 = 6.0;
const LINE_HEIGHT: f32 = 14.0;

/// Draws a bar of a round length in the bottom left corner, and names the interval of the contours.
pub(super) fn draw_scale(
    canvas: &mut Canvas,
    view: &View,
    interval_m: f64,
    collisions: &mut CollisionGrid,
) {
    const LEAST_LENGTH: f32 = 70.0;
    const TICK: f32 = 5.0;
    /// A narrower picture has no room for the bar.
    const LEAST_PICTURE_WIDTH: u32 = 200;

    if view.width < LEAST_PICTURE_WIDTH {
        return;
    }
    let length_m = round_step((LEAST_LENGTH * view.metres_per_pixel()).into(), 1.0);
    let length = length_m as f32 / view.metres_per_pixel();

    let mut caption = if length_m < 1000.0 {
        format!("{length_m} m")
    } else {
        format!("{} km", length_m / 1000.0)
    };
    if interval_m > 0.0 {
        caption += &format!("  ·  contours {interval_m} m");
    }

    // The credits may be as wide as the picture, so the bar stands above their first line.
    let bottom = view.height as f32 - MARGIN - LINE_HEIGHT - MARGIN;
    let left = 2.0 * MARGIN;
    let panel = Footprint {
        left,
        top: bottom - TICK - LINE_HEIGHT,
        right: left + length.max(canvas.text_width(&caption, TEXT)),
        bottom,
    };
    let panel = panel.grown(MARGIN - 1.0);
    canvas.fill(panel.outline().as_ref(), PAPER);
    collisions.take(panel);

    let corners = [(0.0, TICK), (0.0, 0.0), (length, 0.0), (length, TICK)];
    canvas.line(
        corners.map(|(x, up)| Pixel::new(left + x, bottom - up)),
        Pen::solid(INK, 1.5),
    );
    canvas.bare_text(&caption, Pixel::new(left, bottom - TICK - 4.0), TEXT);
}

/// Writes the credits upwards from the bottom right corner, one a line.
pub(super) fn draw_credits(
    canvas: &mut Canvas,
    view: &View,
    credits: &BTreeSet<String>,
    collisions: &mut CollisionGrid,
) {
    for (line, credit) in credits.iter().enumerate() {
        let right = view.width as f32 - MARGIN;
        let start = Pixel {
            x: right - canvas.text_width(credit, TEXT),
            y: view.height as f32 - MARGIN - LINE_HEIGHT * line as f32,
        };

        canvas.text(credit, start, TEXT);
        collisions.take(Footprint {
            left: start.x,
            top: start.y - TEXT.size,
            right,
            bottom: start.y + MARGIN,
        });
    }
}
