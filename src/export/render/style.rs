//! How each class looks. Within each list, later entries are drawn over earlier ones.

use crate::export::canvas::Colour;

pub(super) const BACKGROUND: Colour = 0xF2EF_E9FF;

/// Areas that the relief shades. The empty class stands for all that are not listed.
pub(super) const GROUND: [(&str, Colour); 18] = [
    ("land", 0xF2EF_E940),
    ("", 0xC8B8_D870),
    ("farmland", 0xEEEB_C0A0),
    ("grass", 0xC6E0_A080),
    ("scrub", 0xB4CF_9890),
    ("forest", 0x84B8_7CA0),
    ("rock", 0xDEDA_D490),
    ("sand", 0xF5E9_C6FF),
    ("wetland", 0xB5D8_CCB0),
    ("glacier", 0xE8F4_FAFF),
    ("built_up", 0xE6D8_D0E0),
    ("industrial", 0xE0D4_DCE0),
    ("airport", 0xDEDE_E6FF),
    ("park", 0xBFE6_B4FF),
    ("cemetery", 0xAACB_AFFF),
    ("sports", 0xA8DE_C0FF),
    ("parking", 0xEAEA_EAFF),
    ("square", 0xE2E0_EAFF),
];

/// Areas over the relief.
pub(super) const SURFACES: [(&str, Colour); 3] = [
    ("sea", 0x9CC8_E4FF),
    ("water", 0x8FC1_E3FF),
    ("building", 0xB9A8_9CFF),
];

pub(super) struct LineStyle {
    pub class: &'static str,
    pub colour: Colour,
    /// In pixels, at about 20 m a pixel.
    pub width: f32,
    pub dash: f32,
    pub has_casing: bool,
}

const fn plain(class: &'static str, colour: Colour, width: f32, dash: f32) -> LineStyle {
    LineStyle {
        class,
        colour,
        width,
        dash,
        has_casing: false,
    }
}

const fn road(class: &'static str, colour: Colour, width: f32) -> LineStyle {
    LineStyle {
        class,
        colour,
        width,
        dash: 0.0,
        has_casing: true,
    }
}

pub(super) const CASING: Colour = 0x5A4E_4490;

pub(super) const LINES: [LineStyle; 28] = [
    plain("", 0x8A6F_A8FF, 1.2, 0.0),
    plain("coastline", 0x5C9C_CCFF, 1.0, 0.0),
    plain("stream", 0x5C9C_CCD0, 0.7, 0.0),
    plain("canal", 0x5C9C_CCFF, 1.2, 0.0),
    plain("river", 0x5C9C_CCFF, 1.5, 0.0),
    plain("boundary", 0xA583_ADFF, 0.8, 0.0),
    plain("state_boundary", 0xA583_ADFF, 1.2, 0.0),
    plain("country_boundary", 0x9560_A0FF, 2.4, 0.0),
    plain("ferry", 0x4A7F_C0FF, 1.0, 5.0),
    plain("runway", 0xB4B4_C0FF, 4.0, 0.0),
    plain("path", 0x9A4A_34C0, 0.6, 3.0),
    plain("footway", 0x9A4A_34A0, 0.5, 2.0),
    plain("steps", 0x9A4A_34C0, 1.0, 1.0),
    plain("cycleway", 0x3A5F_C8C0, 0.6, 3.0),
    plain("track", 0x8A6A_30C0, 0.7, 0.0),
    plain("aerialway", 0x4444_44C0, 0.6, 0.0),
    road("service", 0xFFFF_FFFF, 0.7),
    road("pedestrian", 0xE8E6_F0FF, 1.1),
    road("residential", 0xFFFF_FFFF, 1.1),
    road("minor", 0xFFFF_FFFF, 1.2),
    road("tertiary", 0xFFFD_E0FF, 1.7),
    road("secondary", 0xFAE6_8CFF, 2.0),
    road("primary", 0xF6A8_58FF, 2.6),
    road("trunk", 0xEE84_60FF, 2.9),
    road("motorway", 0xDE60_74FF, 3.2),
    plain("tram", 0x6666_66FF, 0.8, 0.0),
    plain("rail", 0x5050_50FF, 1.4, 0.0),
    plain("rail", 0xFFFF_FFFF, 0.6, 5.0),
];

/// The classes that are labelled, the most important first, with the size and colour of their text.
pub(super) const LABELS: [(&str, f32, Colour); 11] = [
    ("city", 19.0, 0x2020_20FF),
    ("town", 16.0, 0x2020_20FF),
    ("country", 20.0, 0x7A4A_86FF),
    ("village", 12.5, 0x3030_30FF),
    ("state", 14.0, 0x7A4A_86FF),
    ("island", 12.0, 0x3030_30FF),
    ("suburb", 12.0, 0x4444_44FF),
    ("hamlet", 11.0, 0x4444_44FF),
    ("neighbourhood", 11.0, 0x5555_55FF),
    ("peak", 10.0, 0x6B4A_2AFF),
    ("locality", 10.0, 0x6666_66FF),
];

/// The colour of the ground at some heights in metres.
pub(super) const TINTS: [(f32, [f32; 3]); 8] = [
    (-400.0, [190.0, 214.0, 190.0]),
    (0.0, [214.0, 228.0, 200.0]),
    (500.0, [222.0, 230.0, 196.0]),
    (1200.0, [232.0, 230.0, 194.0]),
    (2000.0, [228.0, 214.0, 180.0]),
    (2600.0, [222.0, 208.0, 194.0]),
    (3200.0, [240.0, 236.0, 232.0]),
    (5000.0, [255.0, 255.0, 255.0]),
];
