//! How each class looks. Within each list of areas or lines, later entries are drawn over earlier
//! ones.

use crate::export::canvas::{Colour, Pen, TextStyle};

pub(super) const BACKGROUND: Colour = 0xF2EF_E9FF;

/// Stands for all classes that are not listed.
pub(super) const OTHER: &str = "";

/// Areas that the relief shades.
pub(super) const GROUND: &[AreaStyle] = &[
    area("land", 0xF2EF_E940),
    area(OTHER, 0xC8B8_D870),
    area("farmland", 0xEEEB_C0A0),
    area("grass", 0xC6E0_A080),
    area("scrub", 0xB4CF_9890),
    area("forest", 0x84B8_7CA0),
    area("rock", 0xDEDA_D490),
    area("sand", 0xF5E9_C6FF),
    area("wetland", 0xB5D8_CCB0),
    area("glacier", 0xE8F4_FAFF),
    area("built_up", 0xE6D8_D0E0),
    area("industrial", 0xE0D4_DCE0),
    area("airport", 0xDEDE_E6FF),
    area("park", 0xBFE6_B4FF),
    area("cemetery", 0xAACB_AFFF),
    area("sports", 0xA8DE_C0FF),
    area("parking", 0xEAEA_EAFF),
    area("square", 0xE2E0_EAFF),
];

/// Areas over the relief.
pub(super) const SURFACES: &[AreaStyle] = &[
    area("sea", 0x9CC8_E4FF),
    area("water", 0x8FC1_E3FF),
    area("building", 0xB9A8_9CFF),
];

pub(super) const UNDER_ROADS: &[LineStyle] = &[
    solid(OTHER, 0x8A6F_A8FF, 1.2),
    solid("coastline", 0x5C9C_CCFF, 1.0),
    solid("stream", 0x5C9C_CCD0, 0.7),
    solid("canal", 0x5C9C_CCFF, 1.2),
    solid("river", 0x5C9C_CCFF, 1.5),
    solid("boundary", 0xA583_ADFF, 0.8),
    solid("state_boundary", 0xA583_ADFF, 1.2),
    solid("country_boundary", 0x9560_A0FF, 2.4),
    dashed("ferry", 0x4A7F_C0FF, 1.0, 5.0),
    solid("runway", 0xB4B4_C0FF, 4.0),
    dashed("path", 0x9A4A_34C0, 0.6, 3.0),
    dashed("footway", 0x9A4A_34A0, 0.5, 2.0),
    dashed("steps", 0x9A4A_34C0, 1.0, 1.0),
    dashed("cycleway", 0x3A5F_C8C0, 0.6, 3.0),
    solid("track", 0x8A6A_30C0, 0.7),
    solid("aerialway", 0x4444_44C0, 0.6),
];

/// Lines that have a casing.
pub(super) const ROADS: &[LineStyle] = &[
    solid("service", 0xFFFF_FFFF, 0.7),
    solid("pedestrian", 0xE8E6_F0FF, 1.1),
    solid("residential", 0xFFFF_FFFF, 1.1),
    solid("minor", 0xFFFF_FFFF, 1.2),
    solid("tertiary", 0xFFFD_E0FF, 1.7),
    solid("secondary", 0xFAE6_8CFF, 2.0),
    solid("primary", 0xF6A8_58FF, 2.6),
    solid("trunk", 0xEE84_60FF, 2.9),
    solid("motorway", 0xDE60_74FF, 3.2),
];

pub(super) const OVER_ROADS: &[LineStyle] = &[
    solid("tram", 0x6666_66FF, 0.8),
    solid("rail", 0x5050_50FF, 1.4),
    dashed("rail", 0xFFFF_FFFF, 0.6, 5.0),
];

const CASING_COLOUR: Colour = 0x5A4E_4490;
/// How many pixels wider than its road a casing is, at any scale.
const CASING_EXTRA_WIDTH: f32 = 1.2;

/// The classes that are labelled, the most important first.
pub(super) const LABELS: &[LabelStyle] = &[
    label("city", 19.0, 0x2020_20FF),
    label("town", 16.0, 0x2020_20FF),
    label("country", 20.0, 0x7A4A_86FF),
    label("village", 12.5, 0x3030_30FF),
    label("state", 14.0, 0x7A4A_86FF),
    label("island", 12.0, 0x3030_30FF),
    label("suburb", 12.0, 0x4444_44FF),
    label("hamlet", 11.0, 0x4444_44FF),
    label("neighbourhood", 11.0, 0x5555_55FF),
    label("peak", 10.0, 0x6B4A_2AFF),
    label("locality", 10.0, 0x6666_66FF),
];

/// The colour of the ground at some heights, from the lowest.
pub(super) const TINTS: &[Tint] = &[
    tint(-400.0, [190.0, 214.0, 190.0]),
    tint(0.0, [214.0, 228.0, 200.0]),
    tint(500.0, [222.0, 230.0, 196.0]),
    tint(1200.0, [232.0, 230.0, 194.0]),
    tint(2000.0, [228.0, 214.0, 180.0]),
    tint(2600.0, [222.0, 208.0, 194.0]),
    tint(3200.0, [240.0, 236.0, 232.0]),
    tint(5000.0, [255.0, 255.0, 255.0]),
];

pub(super) struct AreaStyle {
    pub class: &'static str,
    pub colour: Colour,
}

const fn area(class: &'static str, colour: Colour) -> AreaStyle {
    AreaStyle { class, colour }
}

/// The class that an area is drawn as: its own if that is listed, or else [`OTHER`].
pub(super) fn area_class(class: &str) -> &'static str {
    let mut listed = GROUND.iter().chain(SURFACES).map(|style| style.class);
    listed.find(|&listed| listed == class).unwrap_or(OTHER)
}

pub(super) struct LineStyle {
    pub class: &'static str,
    /// The pen at a [`line_scale`] of 1.
    pen: Pen,
}

const fn solid(class: &'static str, colour: Colour, width: f32) -> LineStyle {
    let pen = Pen::solid(colour, width);
    LineStyle { class, pen }
}

const fn dashed(class: &'static str, colour: Colour, width: f32, dash: f32) -> LineStyle {
    let dash = Some(dash);
    let pen = Pen {
        colour,
        width,
        dash,
    };
    LineStyle { class, pen }
}

impl LineStyle {
    /// The pen at a [`line_scale`]. Dashes grow with the scale, but never shrink.
    pub fn pen_at(&self, scale: f32) -> Pen {
        Pen {
            colour: self.pen.colour,
            width: self.pen.width * scale,
            dash: self.pen.dash.map(|length| length * scale.max(1.0)),
        }
    }

    /// The pen for the casing at a [`line_scale`].
    pub fn casing_at(&self, scale: f32) -> Pen {
        Pen::solid(CASING_COLOUR, self.pen.width * scale + CASING_EXTRA_WIDTH)
    }
}

/// How many times as wide as listed the lines are drawn. It grows more slowly than the map does.
pub(super) fn line_scale(metres_per_pixel: f32) -> f32 {
    const LISTED_METRES_PER_PIXEL: f32 = 20.0;
    const MIN_SCALE: f32 = 0.6;
    const MAX_SCALE: f32 = 5.0;

    let zoom = LISTED_METRES_PER_PIXEL / metres_per_pixel;
    zoom.powf(0.5).clamp(MIN_SCALE, MAX_SCALE)
}

/// The class that a line is drawn as: its own if that is listed, or else [`OTHER`].
pub(super) fn line_class(class: &str) -> &'static str {
    let styles = UNDER_ROADS.iter().chain(ROADS).chain(OVER_ROADS);
    let mut listed = styles.map(|style| style.class);
    listed.find(|&listed| listed == class).unwrap_or(OTHER)
}

pub(super) struct LabelStyle {
    class: &'static str,
    pub text: TextStyle,
}

const fn label(class: &'static str, size: f32, colour: Colour) -> LabelStyle {
    let text = TextStyle { size, colour };
    LabelStyle { class, text }
}

/// The index of a class in [`LABELS`], if it is labelled.
pub(super) fn label_rank(class: &str) -> Option<usize> {
    LABELS.iter().position(|style| style.class == class)
}

/// Red, green and blue, each from 0 to 255.
pub(super) type Rgb = [f32; 3];

pub(super) struct Tint {
    pub height_m: f32,
    pub colour: Rgb,
}

const fn tint(height_m: f32, colour: Rgb) -> Tint {
    Tint { height_m, colour }
}
