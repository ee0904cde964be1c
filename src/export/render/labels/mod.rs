//! Greedy label placement, for names, heights, road numbers and symbols. A placed label never moves
//! to make room for a later one.
//!
//! The [`candidates`] are placed in the order of their [`styles`]. Within a style the weightiest
//! comes first: the highest peak, the longest street, the largest lake. A label is left out if each
//! of its positions has a [`collision`], or if the same text stands near.

mod along;
mod candidates;
mod collision;
mod styles;

use std::collections::HashMap;

pub(super) use self::candidates::Labels;
pub(super) use self::collision::{CollisionGrid, Footprint};

pub(in crate::export) use self::styles::{LABELS, LabelStyle, Placement, Subject};
use crate::export::canvas::{Canvas, Colour, Pen, Pixel, TextStyle, WHITE};

/// The least distance between two labels with the same text, in pixels.
const REPEAT_DISTANCE: f32 = 380.0;
/// From the baseline to the middle of a line of text, as a share of its size.
const HALF_HEIGHT: f32 = 0.36;
const LINE_SPACING: f32 = 1.15;
/// A longer name at a point is broken into two lines.
const MAX_LINE_LETTERS: usize = 20;

/// An area is named if it is at least this part as large as its name.
const LEAST_AREA_SHARE: f32 = 0.3;

const DOT_RADIUS: f32 = 2.5;
const MARKER_RADIUS: f32 = 3.5;
const PEAK_RADIUS: f32 = 5.0;
const BADGE_RADIUS: f32 = 7.0;

/// A label that may be placed.
struct Label {
    style: &'static LabelStyle,
    /// Its priority among the labels of its style. The greatest is placed first.
    weight: f64,
    /// The lines of text. Only a label at a point may have several, or none.
    lines: Vec<String>,
    /// One point, or the line to follow.
    site: Vec<Pixel>,
}

/// Places and draws the labels, around what `collisions` holds already.
pub(super) fn draw(canvas: &mut Canvas, collisions: CollisionGrid, labels: Labels) {
    let mut painter = Painter {
        canvas,
        collisions,
        written: HashMap::new(),
    };

    for mut label in labels.into_order() {
        // A town must not vanish because an edge would cut its dot.
        if let [place] = label.site.as_mut_slice() {
            *place = painter.collisions.moved_inside(*place, [BADGE_RADIUS; 2]);
        }
        painter.draw(&label);
    }
}

struct Painter<'a> {
    canvas: &'a mut Canvas,
    collisions: CollisionGrid,
    /// Where each text stands so far.
    written: HashMap<String, Vec<Pixel>>,
}

impl Painter<'_> {
    fn draw(&mut self, label: &Label) {
        let place = label.site[0];
        let colour = label.style.text.colour;

        match label.style.placement {
            Placement::Centred => {
                self.write_block(label, &[self.inside(label, place)]);
            }
            Placement::Inside => {
                // The weight is the area in square pixels.
                let [width, height] = self.block_size(label);
                if label.weight > f64::from(LEAST_AREA_SHARE * width * height) {
                    self.write_block(label, &[self.inside(label, place)]);
                }
            }
            Placement::Dot => {
                if self.write_beside(label, DOT_RADIUS) {
                    self.draw_dot(place, DOT_RADIUS, colour);
                }
            }
            Placement::Marker => {
                self.write_beside(label, MARKER_RADIUS);
                self.draw_dot(place, MARKER_RADIUS, colour);
            }
            Placement::Glyph(glyph) => {
                if self.write_beside(label, PEAK_RADIUS) {
                    self.write_centred(glyph, place, label.style.text);
                }
            }
            Placement::Badge(glyph) => self.draw_badge(label, glyph),
            Placement::Shield(fill) => self.draw_shields(label, fill),
            Placement::Along { .. } => self.write_along(label),
        }
    }

    /// The centre nearest to a place at which the picture's edges leave room for a label.
    fn inside(&self, label: &Label, place: Pixel) -> Pixel {
        let room = self
            .block_size(label)
            .map(|side| side / 2.0 + label.style.gap);
        self.collisions.moved_inside(place, room)
    }

    fn draw_dot(&mut self, place: Pixel, radius: f32, colour: Colour) {
        self.canvas.fill_circle(place, radius + 1.0, WHITE);
        self.canvas.fill_circle(place, radius, colour);
    }

    /// The width and height of a label's lines.
    fn block_size(&self, label: &Label) -> [f32; 2] {
        let text = label.style.text;
        let widths = label
            .lines
            .iter()
            .map(|line| self.canvas.text_width(line, text));
        let height = label.lines.len() as f32 * text.size * LINE_SPACING;
        [widths.fold(0.0, f32::max), height]
    }

    /// Writes a label on any side of its symbol, and takes the space of both.
    fn write_beside(&mut self, label: &Label, radius: f32) -> bool {
        let place = label.site[0];
        let symbol = Footprint::around(place, 2.0 * radius, 2.0 * radius);
        let [width, height] = self.block_size(label);
        let across = width / 2.0 + radius + 2.0;
        let up = height / 2.0 + radius;

        let sides = [(0.0, -up), (0.0, up), (across, 0.0), (-across, 0.0)];
        let beside = sides.map(|(x, y)| Pixel::new(place.x + x, place.y + y));
        // Near an edge, text above or below may slide along it.
        let slid_x = self.inside(label, place).x;
        let slid = [beside[0], beside[1]].map(|centre| Pixel::new(slid_x, centre.y));
        let centres = [&beside[..], &slid].concat();
        let is_written = self.collisions.is_free(symbol) && self.write_block(label, &centres);
        if is_written {
            self.collisions.take(symbol);
        }
        is_written
    }

    /// Writes a label's lines around the first of some centres that is free.
    fn write_block(&mut self, label: &Label, centres: &[Pixel]) -> bool {
        let style = label.style;
        let [width, height] = self.block_size(label);
        let footprint = |centre: Pixel| Footprint::around(centre, width, height);
        let is_free = |&centre: &Pixel| self.collisions.is_free(footprint(centre).grown(style.gap));

        let name = label.lines.concat();
        let centre = centres.iter().copied().find(is_free);
        let Some(centre) =
            centre.filter(|&centre| !name.is_empty() && !self.repeats(&name, centre))
        else {
            return false;
        };

        let line_height = style.text.size * LINE_SPACING;
        for (index, line) in label.lines.iter().enumerate() {
            let y = centre.y - height / 2.0 + (index as f32 + 0.5) * line_height;
            self.write_centred(line, Pixel::new(centre.x, y), style.text);
        }
        self.collisions.take(footprint(centre));
        self.note(name, centre);
        true
    }

    fn write_centred(&mut self, text: &str, centre: Pixel, style: TextStyle) {
        let start = self.start_to_centre(text, centre, style);
        self.canvas.text(text, start, style);
    }

    fn start_to_centre(&self, text: &str, centre: Pixel, style: TextStyle) -> Pixel {
        let width = self.canvas.text_width(text, style);
        Pixel::new(centre.x - width / 2.0, centre.y + HALF_HEIGHT * style.size)
    }

    /// Draws a white sign on a disc, with the name beside it if there is room.
    fn draw_badge(&mut self, label: &Label, glyph: &str) {
        const SIGN: TextStyle = TextStyle::upright(10.5, WHITE);

        let place = label.site[0];
        let disc = Footprint::around(place, 2.0 * BADGE_RADIUS, 2.0 * BADGE_RADIUS);
        if !self.collisions.is_free(disc.grown(label.style.gap)) {
            return;
        }

        self.write_beside(label, BADGE_RADIUS);
        self.collisions.take(disc);
        self.draw_dot(place, BADGE_RADIUS, label.style.text.colour);
        let start = self.start_to_centre(glyph, place, SIGN);
        self.canvas.bare_text(glyph, start, SIGN);
    }

    /// Draws a road's number in a box, at intervals along the road.
    fn draw_shields(&mut self, label: &Label, fill: Colour) {
        const PADDING: f32 = 3.0;

        let Some(number) = label.lines.first() else {
            return;
        };
        let text = label.style.text;
        let [width, height] = self.block_size(label);

        for place in along::stations(&label.site, width) {
            let shield = Footprint::around(place, width + 2.0 * PADDING, height + PADDING);
            if self.collisions.is_free(shield.grown(label.style.gap))
                && !self.repeats(number, place)
            {
                let outline = shield.outline();
                self.canvas.fill(outline.as_ref(), fill);
                self.canvas
                    .stroke(outline.as_ref(), Pen::solid(text.colour, 0.8));
                let start = self.start_to_centre(number, place, text);
                self.canvas.bare_text(number, start, text);

                self.collisions.take(shield);
                self.note(number.clone(), place);
            }
        }
    }

    /// Writes a name along its line, wherever that is straight enough.
    fn write_along(&mut self, label: &Label) {
        let Some(name) = label.lines.first() else {
            return;
        };
        let style = label.style;
        let advances = self.canvas.advances(name, style.text);

        for run in along::runs(&label.site, &advances, style) {
            let is_free =
                |footprint: &Footprint| self.collisions.is_free(footprint.grown(style.gap));
            if !self.repeats(name, run.middle) && run.footprints.iter().all(is_free) {
                self.canvas.turned_text(name, &run.letters, style.text);

                for &footprint in &run.footprints {
                    self.collisions.take(footprint);
                }
                self.note(name.clone(), run.middle);
            }
        }
    }

    /// Whether the same text stands within [`REPEAT_DISTANCE`] of a place.
    fn repeats(&self, text: &str, place: Pixel) -> bool {
        let mut earlier = self.written.get(text).into_iter().flatten();
        earlier.any(|other| other.distance_to(place) < REPEAT_DISTANCE)
    }

    fn note(&mut self, text: String, place: Pixel) {
        self.written.entry(text).or_default().push(place);
    }
}

/// A name as one line, or as two if it is long.
fn wrapped(name: &str) -> Vec<String> {
    let blanks = name.match_indices(' ').map(|(at, _)| at);
    let middle = blanks.min_by_key(|at| at.abs_diff(name.len() / 2));

    match middle.filter(|_| name.chars().count() > MAX_LINE_LETTERS) {
        Some(at) => vec![name[..at].to_owned(), name[at + 1..].to_owned()],
        None => vec![name.to_owned()],
    }
}
