//! The font of pictures as signed distance fields, which is how MapLibre wants its glyphs.
//!
//! A glyph is rasterised at several times its size. Each pixel then gets its distance from the nearest
//! place where the finer pixels change from inside to outside.

use ab_glyph::{Font, FontRef, Glyph, ScaleFont};

use crate::error::Result;
use crate::export::canvas::font;
use crate::export::protobuf::{Message, zigzag};

pub(super) const FONT_NAME: &str = "DejaVu Sans";
const LETTERS_PER_RANGE: u32 = 256;

/// MapLibre's conventions: pixels to the em, the border round a bitmap, the distance that the values
/// span, and the value on the outline. A glyph's top counts down from so far above the baseline.
const EM: f32 = 24.0;
const BORDER: i32 = 3;
const RADIUS: f32 = 8.0;
const ON_OUTLINE: f32 = 191.0;
const ASCENT: i32 = 25;

/// The finer pixels across one of the bitmap.
const FINENESS: i32 = 5;

/// The glyphs of the letters from 256 × `range` on, as the protocol buffer that a style's `glyphs`
/// address gives.
pub fn font_glyphs(range: u8) -> Result<Vec<u8>> {
    let font = font()?;
    let first = u32::from(range) * LETTERS_PER_RANGE;
    let last = first + LETTERS_PER_RANGE - 1;

    let mut stack = Message::default()
        .bytes(1, FONT_NAME)
        .bytes(2, format!("{first}-{last}"));
    for letter in (first..=last).filter_map(char::from_u32) {
        if font.glyph_id(letter).0 != 0 {
            stack = stack.bytes(3, glyph(&font, letter));
        }
    }
    Ok(Message::default().bytes(1, stack).0)
}

fn glyph(font: &FontRef<'_>, letter: char) -> Message {
    // `ab_glyph` scales by the height of a line.
    let per_unit = EM * FINENESS as f32 / font.units_per_em().unwrap_or(1.0);
    let scaled = font.as_scaled(per_unit * font.height_unscaled());
    let glyph = scaled.scaled_glyph(letter);
    let advance = scaled.h_advance(glyph.id) / FINENESS as f32;

    let mask = Mask::of(font, glyph);
    let mut message = Message::default().number(1, letter.into());
    if mask.width > 0 {
        message = message.bytes(2, mask.distance_field());
    }
    message
        .number(3, mask.width as u64)
        .number(4, mask.height as u64)
        .number(5, zigzag(mask.left.into()))
        .number(6, zigzag((-mask.top - ASCENT).into()))
        .number(7, advance.round() as u64)
}

/// Which of the finer pixels lie within a glyph. Its box is in whole pixels, with y running down.
#[derive(Default)]
struct Mask {
    left: i32,
    top: i32,
    width: i32,
    height: i32,
    is_inside: Vec<bool>,
}

impl Mask {
    fn of(font: &FontRef<'_>, glyph: Glyph) -> Self {
        let Some(outline) = font.outline_glyph(glyph) else {
            return Self::default();
        };
        let bounds = outline.px_bounds();
        let [fine_left, fine_top] = [bounds.min.x, bounds.min.y].map(|edge| edge as i32);
        let [left, top] = [fine_left, fine_top].map(|edge| edge.div_euclid(FINENESS));
        let [right, bottom] =
            [bounds.max.x, bounds.max.y].map(|edge| (edge / FINENESS as f32).ceil() as i32);
        let [width, height] = [right - left, bottom - top];

        let mut is_inside = vec![false; (width * height * FINENESS * FINENESS) as usize];
        outline.draw(|x, y, coverage| {
            let column = x as i32 + fine_left - left * FINENESS;
            let row = y as i32 + fine_top - top * FINENESS;
            is_inside[(row * width * FINENESS + column) as usize] = coverage >= 0.5;
        });
        Self {
            left,
            top,
            width,
            height,
            is_inside,
        }
    }

    fn holds(&self, [column, row]: [i32; 2]) -> bool {
        let [columns, rows] = [self.width, self.height].map(|pixels| pixels * FINENESS);
        (0..columns).contains(&column)
            && (0..rows).contains(&row)
            && self.is_inside[(row * columns + column) as usize]
    }

    /// The places between two finer pixels of which one is inside.
    fn outline(&self) -> Vec<[f32; 2]> {
        let mut places = Vec::new();
        for row in 0..=self.height * FINENESS {
            for column in 0..=self.width * FINENESS {
                let [x, y] = [column as f32, row as f32];
                let is_inside = self.holds([column, row]);
                places.extend((is_inside != self.holds([column - 1, row])).then_some([x - 0.5, y]));
                places.extend((is_inside != self.holds([column, row - 1])).then_some([x, y - 0.5]));
            }
        }
        places
    }

    fn distance_field(&self) -> Vec<u8> {
        let outline = self.outline();
        let mut field = Vec::new();

        for row in -BORDER..self.height + BORDER {
            for column in -BORDER..self.width + BORDER {
                let centre = [column, row].map(|pixel| pixel * FINENESS + FINENESS / 2);
                let squared = |[x, y]: &[f32; 2]| {
                    (x - centre[0] as f32).powi(2) + (y - centre[1] as f32).powi(2)
                };
                let distance = outline
                    .iter()
                    .map(squared)
                    .fold(f32::INFINITY, f32::min)
                    .sqrt()
                    / FINENESS as f32;

                let inward = if self.holds(centre) {
                    distance
                } else {
                    -distance
                };
                field.push((ON_OUTLINE + inward * 255.0 / RADIUS) as u8);
            }
        }
        field
    }
}
