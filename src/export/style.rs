//! How each class looks: in pictures, and in the styles for Garmin maps and for QGIS.
//!
//! Within each list of areas or lines, later entries are drawn over earlier
//! ones.

use std::ops::RangeInclusive;

use crate::blocks::display::Attributes;
use crate::export::canvas::{Colour, Pen};
use crate::wording::is_among;

pub(super) const BACKGROUND: Colour = 0xF2EF_E9FF;

/// The class that stands for all classes that are not listed.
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
    area("reserve", 0x60B0_600C),
];

pub(super) const INTERMEDIATE_CONTOUR: Pen = Pen::solid(0xA86E_3070, 0.6);
pub(super) const INDEX_CONTOUR: Pen = Pen::solid(0xA064_28B0, 1.05);

/// Areas over the relief and the contours.
pub(super) const WATERS: &[AreaStyle] = &[area("sea", 0xA4CC_E8FF), area("water", 0x9CC8_E8FF)];

/// What is built on the ground, over waterways and tunnels.
pub(super) const STRUCTURES: &[AreaStyle] =
    &[area("pier", 0xE8E4_DCFF), area("building", 0xC4B4_A8FF)];

/// Areas that also get the line of their class around them.
const OUTLINED: [&str; 3] = ["reserve", "water", "building"];

/// Lines under all that is built.
pub(super) const WATERWAYS: &[LineStyle] = &[
    solid("reserve", 0x3C9A_4858, 3.0).fixed_width(),
    solid("water", 0x5C9C_CCFF, 0.6).fixed_width(),
    solid("coastline", 0x4C8C_C0FF, 0.9).fixed_width(),
    solid("stream", 0x4C94_D0FF, 0.7).narrow(),
    dashed(DRY_STREAM, 0x4C94_D0FF, 0.7, [4.0, 2.5]).narrow(),
    dashed(DRY_RIVER, 0x5C9C_D4FF, 1.2, [5.0, 3.0]).narrow(),
    solid("canal", 0x5C9C_D4FF, 1.2),
    solid("river", 0x5C9C_D4FF, 1.5),
    dashed("ferry", 0x4A7F_C0C0, 0.9, [6.0, 4.0]).fixed_width(),
];

pub(super) const UNDER_ROADS: &[LineStyle] = &[
    solid("cycle_route", 0x2C5C_E040, 6.0).narrow(),
    solid("mtb_route", 0x9430_C038, 5.0).narrow(),
    solid("hiking_route", 0xF03C_1448, 3.8).narrow(),
    solid(BLUE_ROUTE, 0x1478_F050, 3.8).narrow(),
    solid(GREEN_ROUTE, 0x14A0_2858, 3.8).narrow(),
    solid(YELLOW_ROUTE, 0xF0C0_0078, 3.8).narrow(),
    solid(OTHER, 0x8A6F_A8FF, 1.2),
    solid("building", 0x9482_7480, 0.5).fixed_width(),
    solid("cliff", 0x5A50_48FF, 0.9).fixed_width(),
    dashed("cliff", 0x5A50_48FF, 3.5, [1.0, 3.5]).fixed_width(),
    solid("pier", 0xE8E4_DCFF, 1.2),
    solid("runway", 0xB4B4_C0FF, 4.0),
    dashed("footway", 0xB04A_3CD0, 0.4, [1.6, 1.0]).narrow(),
    dashed("steps", 0xB04A_3CD0, 1.0, [0.5, 0.5]).narrow(),
    dashed("cycleway", 0x3A5F_C8D0, 0.5, [2.5, 1.2]).narrow(),
    dashed("path", 0xB024_1CFF, 0.8, [4.0, 1.6]).narrow(),
    dashed(DEMANDING_PATH, 0xB024_1CFF, 0.9, [1.0, 1.6]).narrow(),
    dashed(ALPINE_PATH, 0x1840_C0FF, 1.0, [1.0, 1.6]).narrow(),
    solid("via_ferrata", 0x2020_20FF, 0.4).narrow(),
    dashed("via_ferrata", 0x2020_20FF, 2.4, [0.7, 2.2]).narrow(),
    solid("track", 0x7A54_20FF, 0.85).narrow(),
    dashed(ROUGH_TRACK, 0x7A54_20FF, 0.85, [6.0, 1.6]).narrow(),
];

const DEMANDING_PATH: &str = "demanding_path";
const ALPINE_PATH: &str = "alpine_path";
const ROUGH_TRACK: &str = "rough_track";
const DRY_STREAM: &str = "dry_stream";
const DRY_RIVER: &str = "dry_river";
const BLUE_ROUTE: &str = "blue_route";
const GREEN_ROUTE: &str = "green_route";
const YELLOW_ROUTE: &str = "yellow_route";

/// The lines that are drawn as another class for an attribute. The first entry that fits counts.
#[rustfmt::skip]
pub(super) const VARIANTS: &[Variant] = &[
    variant("path", "via_ferrata_scale", "1 1+ 2- 2 2+ 3- 3 3+ 4- 4 4+ 5- 5 5+ 6- 6", "via_ferrata"),
    variant("path", "sac_scale", "demanding_mountain_hiking", DEMANDING_PATH),
    variant("path", "sac_scale", "alpine_hiking demanding_alpine_hiking difficult_alpine_hiking", ALPINE_PATH),
    variant("track", "tracktype", "grade3 grade4 grade5", ROUGH_TRACK),
    variant("stream", "intermittent", "yes", DRY_STREAM),
    variant("river", "intermittent", "yes", DRY_RIVER),
    variant("canal", "intermittent", "yes", DRY_RIVER),
    variant("hiking_route", "colour", "blue", BLUE_ROUTE),
    variant("hiking_route", "colour", "green", GREEN_ROUTE),
    variant("hiking_route", "colour", "yellow", YELLOW_ROUTE),
];

pub(super) struct Variant {
    pub class: &'static str,
    pub key: &'static str,
    /// The values of the attribute, parted by blanks.
    pub values: &'static str,
    pub drawn_as: &'static str,
}

const fn variant(
    class: &'static str,
    key: &'static str,
    values: &'static str,
    drawn_as: &'static str,
) -> Variant {
    Variant {
        class,
        key,
        values,
        drawn_as,
    }
}

/// Lines that have a casing.
pub(super) const ROADS: &[LineStyle] = &[
    solid("service", 0xFFFF_FFFF, 0.7),
    solid("pedestrian", 0xE8E6_F0FF, 1.1),
    solid("residential", 0xFFFF_FFFF, 1.4),
    solid("minor", 0xFFFF_FFFF, 1.4),
    solid("tertiary", 0xFFFD_E0FF, 1.9),
    solid("secondary", 0xFAE6_8CFF, 2.2),
    solid("primary", 0xF8BC_74FF, 2.6),
    solid("trunk", 0xF29C_7CFF, 2.9),
    solid("motorway", 0xE47C_8CFF, 3.2),
];

pub(super) const RAILS: &[LineStyle] = &[
    solid("tram", 0x6666_66FF, 0.6),
    solid("rail", 0x5050_50FF, 1.2),
    dashed("rail", 0xFFFF_FFFF, 0.55, [4.0, 4.0]),
];

/// Lines over all z-levels.
pub(super) const OVERHEAD: &[LineStyle] = &[
    solid("power_line", 0x5050_50B0, 0.6).fixed_width(),
    dashed("power_line", 0x5050_50D0, 2.6, [2.6, 40.0]).fixed_width(),
    solid("aerialway", 0x2828_28D0, 0.8).fixed_width(),
    dashed("aerialway", 0x2828_28D0, 4.5, [1.0, 14.0]).fixed_width(),
    solid("drag_lift", 0x2828_28A0, 0.6).fixed_width(),
    dashed("boundary", 0x9560_A090, 0.9, [7.0, 3.0]).fixed_width(),
    dashed("state_boundary", 0x9560_A0B0, 1.4, [9.0, 3.0]).fixed_width(),
    solid("country_boundary", 0x9560_A050, 5.0).fixed_width(),
    dashed("country_boundary", 0x8048_8CE0, 1.3, [10.0, 3.0]).fixed_width(),
];

pub(super) const CASING_COLOUR: Colour = 0x5A4E_4490;
const PARAPET_COLOUR: Colour = 0x3830_2CFF;
/// How many pixels wider than its road a casing is, at any scale.
const CASING_EXTRA_WIDTH: f32 = 1.2;
const PARAPET_EXTRA_WIDTH: f32 = 2.8;
/// A tunnel is a faint dashed line, no wider than this.
pub(super) const TUNNEL: Pen = dashed("", 0x5A54_5470, 1.6, [4.0, 3.0]).pen;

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

/// The styles of all areas, from the lowest.
pub(super) fn area_styles() -> impl Iterator<Item = &'static AreaStyle> {
    [GROUND, WATERS, STRUCTURES].into_iter().flatten()
}

/// The styles of all lines, from the lowest. A class may have several.
pub(super) fn line_styles() -> impl Iterator<Item = &'static LineStyle> {
    [WATERWAYS, UNDER_ROADS, ROADS, RAILS, OVERHEAD]
        .into_iter()
        .flatten()
}

/// The class that an area is drawn as: its own if that is listed, or else [`OTHER`].
pub(super) fn area_class(class: &str) -> &'static str {
    let mut listed = area_styles().map(|style| style.class);
    listed.find(|&listed| listed == class).unwrap_or(OTHER)
}

/// The red, green and blue that a colour shows on the bare background.
pub(super) fn on_background(colour: Colour) -> [u8; 3] {
    let [red, green, blue, alpha] = colour.to_be_bytes().map(u32::from);
    let behind = BACKGROUND.to_be_bytes().map(u32::from);

    let blend = |own: u32, behind: u32| ((own * alpha + behind * (255 - alpha) + 127) / 255) as u8;
    [
        blend(red, behind[0]),
        blend(green, behind[1]),
        blend(blue, behind[2]),
    ]
}

pub(super) fn is_outlined(class: &str) -> bool {
    OUTLINED.contains(&class)
}

pub(super) struct LineStyle {
    pub class: &'static str,
    /// The pen at a [`line_scale`] of 1.
    pen: Pen,
    /// The range to which the [`line_scale`] is clamped for this style.
    scales: RangeInclusive<f32>,
}

const fn solid(class: &'static str, colour: Colour, width: f32) -> LineStyle {
    LineStyle {
        class,
        pen: Pen::solid(colour, width),
        scales: 0.0..=f32::INFINITY,
    }
}

const fn dashed(class: &'static str, colour: Colour, width: f32, dash: [f32; 2]) -> LineStyle {
    let mut style = solid(class, colour, width);
    style.pen.dash = Some(dash);
    style
}

impl LineStyle {
    /// Keeps the width the same at every scale, for what has no width on the ground.
    const fn fixed_width(mut self) -> Self {
        self.scales = 1.0..=1.0;
        self
    }

    /// Limits the width, so that the line never grows as wide as a street.
    const fn narrow(mut self) -> Self {
        self.scales = 0.0..=2.0;
        self
    }

    /// The pen at a [`line_scale`]. Dashes grow with the scale, but never shrink.
    pub fn pen_at(&self, scale: f32) -> Pen {
        let scale = scale.clamp(*self.scales.start(), *self.scales.end());
        Pen {
            width: self.pen.width * scale,
            dash: self
                .pen
                .dash
                .map(|lengths| lengths.map(|length| length * scale.max(1.0))),
            ..self.pen
        }
    }

    /// The wider, dark line that shows as the edges of a road.
    pub fn casing_at(&self, scale: f32) -> Pen {
        Pen::solid(CASING_COLOUR, self.pen_at(scale).width + CASING_EXTRA_WIDTH)
    }

    /// The casing of a bridge, which is wider and darker than a road's.
    pub fn parapet_at(&self, scale: f32) -> Pen {
        Pen {
            is_blunt: true,
            ..Pen::solid(
                PARAPET_COLOUR,
                self.pen_at(scale).width + PARAPET_EXTRA_WIDTH,
            )
        }
    }

    /// What covers the parapet's middle under a dashed line.
    pub fn deck_at(&self, scale: f32) -> Pen {
        Pen {
            is_blunt: true,
            ..Pen::solid(
                BACKGROUND,
                self.pen_at(scale).width + PARAPET_EXTRA_WIDTH / 3.0,
            )
        }
    }

    /// The pen for a waterway under the ground: that of a tunnel, in the waterway's colour.
    pub fn culvert_at(&self, scale: f32) -> Pen {
        Pen {
            colour: self.pen.colour,
            ..self.tunnel_at(scale)
        }
    }

    pub fn tunnel_at(&self, scale: f32) -> Pen {
        Pen {
            width: TUNNEL.width.min(self.pen_at(scale).width),
            ..TUNNEL
        }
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

/// The class that a line is drawn as: that of its variant, its own if that is listed, or else
/// [`OTHER`].
pub(super) fn line_class(class: &str, attributes: &Attributes) -> &'static str {
    let fits = |variant: &&Variant| {
        variant.class == class
            && attributes
                .get(variant.key)
                .is_some_and(|value| is_among(value, variant.values))
    };
    if let Some(variant) = VARIANTS.iter().find(fits) {
        return variant.drawn_as;
    }

    let mut listed = line_styles().map(|style| style.class);
    listed.find(|&listed| listed == class).unwrap_or(OTHER)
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

/// Whether an area is water in the open, which hides contours.
pub(super) fn is_open_water(class: &str, attributes: &Attributes) -> bool {
    WATERS.iter().any(|style| style.class == class) && !attributes.is_tunnel()
}

/// Whether a contour is one of the index contours, which are stronger and have labels.
pub(super) fn is_index_contour(height: f64, interval: f64) -> bool {
    const LINES_PER_INDEX_CONTOUR: f64 = 5.0;

    (height / interval).round() % LINES_PER_INDEX_CONTOUR == 0.0
}
