//! Drawing lines, areas and text into a PNG.

use std::io;

use ab_glyph::{Font, FontRef, OutlineCurve};
use tiny_skia::{
    Color, FillRule, LineCap, LineJoin, Paint, Path, PathBuilder, Pixmap, Stroke, StrokeDash,
    Transform,
};

use crate::disk::Pending;
use crate::error::{At, Error, Result};

/// Red, green, blue and alpha, as `0xRRGGBBAA`.
pub(super) type Colour = u32;
pub(super) type Pixel = (f32, f32);

pub(super) const WHITE: Colour = 0xFFFF_FFFF;

pub(super) struct Canvas {
    pub pixmap: Pixmap,
    font: FontRef<'static>,
}

fn paint(colour: Colour) -> Paint<'static> {
    let [red, green, blue, alpha] = colour.to_be_bytes();
    let mut paint = Paint::default();
    paint.set_color(Color::from_rgba8(red, green, blue, alpha));
    paint
}

/// Adds a line through some pixels to a path.
pub(super) fn trace(path: &mut PathBuilder, pixels: impl IntoIterator<Item = Pixel>) {
    for (index, (x, y)) in pixels.into_iter().enumerate() {
        if index == 0 {
            path.move_to(x, y)
        } else {
            path.line_to(x, y)
        }
    }
}

pub(super) fn line(pixels: impl IntoIterator<Item = Pixel>) -> Option<Path> {
    let mut path = PathBuilder::new();
    trace(&mut path, pixels);
    path.finish()
}

impl Canvas {
    pub fn new(width: u32, height: u32, background: Colour) -> Result<Self> {
        let mut pixmap = Pixmap::new(width, height)
            .ok_or_else(|| Error::invalid("a picture needs at least one pixel"))?;
        let [red, green, blue, alpha] = background.to_be_bytes();
        pixmap.fill(Color::from_rgba8(red, green, blue, alpha));
        Ok(Self {
            pixmap,
            font: FontRef::try_from_slice(dejavu::sans::regular())
                .map_err(|cause| Error::invalid(cause.to_string()))?,
        })
    }

    pub fn fill(&mut self, path: Option<&Path>, colour: Colour) {
        path.inspect(|path| {
            self.pixmap.fill_path(
                path,
                &paint(colour),
                FillRule::Winding,
                Transform::identity(),
                None,
            )
        });
    }

    /// A `dash` of 0 gives a solid line.
    pub fn stroke(&mut self, path: Option<&Path>, colour: Colour, width: f32, dash: f32) {
        let dash = StrokeDash::new(vec![dash, dash], 0.0);
        let line_cap = if dash.is_some() {
            LineCap::Butt
        } else {
            LineCap::Round
        };
        let stroke = Stroke {
            width,
            line_cap,
            line_join: LineJoin::Round,
            dash,
            ..Stroke::default()
        };
        path.inspect(|path| {
            self.pixmap
                .stroke_path(path, &paint(colour), &stroke, Transform::identity(), None)
        });
    }

    fn scale(&self, size: f32) -> f32 {
        size / self.font.units_per_em().unwrap_or(2048.0)
    }

    pub fn text_width(&self, text: &str, size: f32) -> f32 {
        text.chars()
            .map(|letter| self.font.h_advance_unscaled(self.font.glyph_id(letter)))
            .sum::<f32>()
            * self.scale(size)
    }

    /// Whether the font has every letter, and the text runs from left to right.
    pub fn can_write(&self, text: &str) -> bool {
        text.chars().all(|letter| {
            self.font.glyph_id(letter).0 != 0 && !('\u{590}'..'\u{900}').contains(&letter)
        })
    }

    /// Writes text with a white halo, from the left end of its baseline.
    pub fn text(&mut self, text: &str, (mut x, y): Pixel, size: f32, colour: Colour) {
        let (mut path, scale) = (PathBuilder::new(), self.scale(size));
        for glyph in text.chars().map(|letter| self.font.glyph_id(letter)) {
            let mut pen = None;
            for curve in self
                .font
                .outline(glyph)
                .into_iter()
                .flat_map(|outline| outline.curves)
            {
                let (start, rest) = match curve {
                    OutlineCurve::Line(a, b) => (a, [a, b, b]),
                    OutlineCurve::Quad(a, b, c) => {
                        let towards = |end: ab_glyph::Point| {
                            ab_glyph::point((end.x + 2.0 * b.x) / 3.0, (end.y + 2.0 * b.y) / 3.0)
                        };
                        (a, [towards(a), towards(c), c])
                    }
                    OutlineCurve::Cubic(a, b, c, d) => (a, [b, c, d]),
                };
                let [a, b, c, d] = [start, rest[0], rest[1], rest[2]]
                    .map(|point| (x + point.x * scale, y - point.y * scale));
                if pen.replace(rest[2]) != Some(start) {
                    path.move_to(a.0, a.1);
                }
                path.cubic_to(b.0, b.1, c.0, c.1, d.0, d.1);
            }
            x += self.font.h_advance_unscaled(glyph) * scale;
        }
        let path = path.finish();
        self.stroke(path.as_ref(), 0xFFFF_FFD0, 3.0, 0.0);
        self.fill(path.as_ref(), colour);
    }

    pub fn save(&self, pending: Pending) -> Result<()> {
        let png = self
            .pixmap
            .encode_png()
            .map_err(io::Error::other)
            .at(pending.name())?;
        pending.write(&png)
    }
}
