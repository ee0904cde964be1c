//! Place names.
//!
//! Names are placed greedily, the most important first. Each is centred above a dot at its place,
//! and is left out if it would leave the picture or come near one that is already written.

use super::style;
use super::view::View;
use crate::export::canvas::{Canvas, Pixel, TextStyle};

// In pixels from the place: the baseline of the text, and the box that text and dot take up. The
// box reaches further up by the size of the text.
const BASELINE_ABOVE: f32 = 6.0;
const BOX_ABOVE: f32 = 5.0;
const BOX_BELOW: f32 = 3.0;

/// The text's size is this many times the dot's radius.
const TEXT_SIZE_IN_DOT_RADII: f32 = 6.0;

/// The pixels that a label keeps clear of others.
const GAP: f32 = 4.0;
/// Small labels keep further apart, so that they do not crowd the map.
const SMALL_TEXT_GAP: f32 = 36.0;
const SMALL_TEXT_SIZE: f32 = 10.0;

pub(super) struct Label {
    /// The index of its class in [`style::LABELS`].
    pub rank: usize,
    pub name: String,
    pub place: Pixel,
}

/// Writes each name above its place, unless a more important one is in the way.
pub(super) fn draw(canvas: &mut Canvas, view: &View, mut labels: Vec<Label>) {
    labels.sort_by(|a, b| a.rank.cmp(&b.rank).then_with(|| a.name.cmp(&b.name)));

    let mut taken: Vec<Footprint> = Vec::new();
    for Label { rank, name, place } in labels {
        let text = style::LABELS[rank].text;
        let footprint = Footprint::above(place, canvas.text_width(&name, text), text);
        let gap = gap_around(text);
        let is_clear = taken.iter().all(|other| footprint.is_clear_of(other, gap));

        if is_clear && footprint.lies_within(view) && canvas.can_write(&name) {
            let start = Pixel::new(footprint.left, place.y - BASELINE_ABOVE);
            canvas.fill_circle(place, text.size / TEXT_SIZE_IN_DOT_RADII, text.colour);
            canvas.text(&name, start, text);
            taken.push(footprint);
        }
    }
}

fn gap_around(text: TextStyle) -> f32 {
    if text.size <= SMALL_TEXT_SIZE {
        SMALL_TEXT_GAP
    } else {
        GAP
    }
}

/// The box that a name and its dot take up, in pixels.
struct Footprint {
    left: f32,
    top: f32,
    right: f32,
    bottom: f32,
}

impl Footprint {
    fn above(place: Pixel, width: f32, text: TextStyle) -> Self {
        Self {
            left: place.x - width / 2.0,
            top: place.y - BOX_ABOVE - text.size,
            right: place.x + width / 2.0,
            bottom: place.y + BOX_BELOW,
        }
    }

    fn is_clear_of(&self, other: &Self, gap: f32) -> bool {
        self.right + gap < other.left
            || other.right + gap < self.left
            || self.bottom + gap < other.top
            || other.bottom + gap < self.top
    }

    fn lies_within(&self, view: &View) -> bool {
        self.left >= 0.0
            && self.top >= 0.0
            && self.right <= view.width as f32
            && self.bottom <= view.height as f32
    }
}
