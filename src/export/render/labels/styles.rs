//! What is labelled, at which scales, and how.

use crate::export::canvas::{Colour, TextStyle};
use crate::export::style::{self, OTHER};
use crate::wording::is_among;

const BLACK: Colour = 0x2020_20FF;
const GREY: Colour = 0x4A4A_4AFF;
const PURPLE: Colour = 0x7A4A_86FF;
const BROWN: Colour = 0x5E3A_18FF;
const OCHRE: Colour = 0x9A62_2AFF;
const BLUE: Colour = 0x2462_A0FF;
const GREEN: Colour = 0x2C6B_30FF;
const RED: Colour = 0xB82E_2EFF;
const PLUM: Colour = 0x7D3F_6BFF;

/// The coarsest scale of a style that applies at every scale.
const ALWAYS: f32 = f32::INFINITY;

/// The styles of labels, the most important first. The number after the classes is the coarsest
/// scale, in metres to a pixel.
#[rustfmt::skip]
pub(in crate::export) const LABELS: &[LabelStyle] = &[
    place("city", ALWAYS, 18.0, BLACK),
    place("town", ALWAYS, 15.0, BLACK),
    district("country", ALWAYS, 19.0, PURPLE),
    place("village", ALWAYS, 12.5, BLACK),
    district("state", ALWAYS, 14.0, PURPLE),
    district("island", ALWAYS, 12.0, GREY),
    LabelStyle::new(Subject::Point, OTHER, ALWAYS, Placement::Marker, TextStyle::upright(10.5, PURPLE)),
    summit("peak", ALWAYS, "▲"),
    area("water glacier", ALWAYS, 11.5, BLUE),
    district("suburb", ALWAYS, 12.5, GREY),
    number("motorway trunk", 400.0, 0xF6C8_CCFF),
    number("primary", 200.0, 0xFCDC_B0FF),
    poi("aerodrome", 120.0, "✈", GREY),
    poi("alpine_hut wilderness_hut", 25.0, "⌂", RED),
    place("hamlet", ALWAYS, 11.0, GREY),
    summit("pass", 25.0, "≍"),
    waterway("river canal", 100.0, 11.5),
    number("secondary tertiary", 40.0, 0xFFFA_D8FF),
    poi("station halt", 15.0, "■", BLUE),
    poi("hospital", 12.0, "✚", RED),
    poi("camp_site", 12.0, "△", GREEN),
    street("motorway trunk primary secondary tertiary", 10.0),
    LabelStyle::new(Subject::Line, OTHER, ALWAYS, Placement::Along { lift: 7.0 }, TextStyle::upright(10.0, PURPLE)),
    area(OTHER, ALWAYS, 10.5, PURPLE),
    district("neighbourhood", ALWAYS, 11.0, GREY),
    area("reserve", ALWAYS, 11.5, GREEN),
    LabelStyle::new(Subject::Contour, "", ALWAYS, Placement::Along { lift: 0.0 }, TextStyle::italic(9.5, OCHRE)).apart(14.0),
    poi("viewpoint", 10.0, "☀", BROWN),
    poi("castle", 10.0, "♜", BROWN),
    poi("shelter", 8.0, "⌂", BROWN),
    street("minor residential pedestrian", 6.0),
    waterway("stream", 12.0, 10.0),
    area("park forest wetland cemetery airport", 20.0, 10.5, GREEN),
    poi("ferry_terminal marina", 8.0, "⚓", BLUE),
    poi("museum attraction", 4.0, "★", PLUM),
    poi("place_of_worship", 4.0, "◆", GREY),
    poi("spring drinking_water", 5.0, "≈", BLUE),
    poi("fuel", 4.0, "F", GREY),
    street("service track path footway cycleway steps via_ferrata aerialway", 5.0),
    number("hiking_route", 8.0, 0xFFE0_D8FF),
    number("cycle_route mtb_route", 8.0, 0xDCE4_FFFF),
    district("locality", 8.0, 10.0, GREY).apart(20.0),
    poi("supermarket", 2.5, "S", PLUM),
    poi("pharmacy", 1.5, "✚", GREEN),
    poi("hotel hostel guest_house", 1.5, "H", BLUE),
    poi("parking", 1.5, "P", BLUE),
    poi("cafe restaurant pub", 0.8, "☕", OCHRE),
];

/// What kind of thing a label is for.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::export) enum Subject {
    Point,
    Line,
    /// A road's number.
    Number,
    Area,
    Poi,
    Contour,
}

/// How a label stands in relation to its point, line or area.
#[derive(Clone, Copy)]
pub(in crate::export) enum Placement {
    /// The text alone, around its place.
    Centred,
    /// The text alone, around its place, if the area is large enough for it.
    Inside,
    /// Beside a dot.
    Dot,
    /// Beside a dot, which is drawn even where the text has no room.
    Marker,
    /// Beside a sign.
    Glyph(&'static str),
    /// A sign on a disc, even where the text has no room.
    Badge(&'static str),
    /// In a box of this colour.
    Shield(Colour),
    /// Following a line, so many pixels above it.
    Along { lift: f32 },
}

pub(in crate::export) struct LabelStyle {
    pub subject: Subject,
    /// The classes or categories that it is for, parted by blanks.
    pub classes: &'static str,
    pub max_metres_per_pixel: f32,
    pub placement: Placement,
    pub text: TextStyle,
    /// The pixels that it keeps clear of earlier labels.
    pub gap: f32,
}

impl LabelStyle {
    const fn new(
        subject: Subject,
        classes: &'static str,
        scale: f32,
        placement: Placement,
        text: TextStyle,
    ) -> Self {
        Self {
            subject,
            classes,
            max_metres_per_pixel: scale,
            placement,
            text,
            gap: 3.0,
        }
    }

    const fn apart(self, gap: f32) -> Self {
        Self { gap, ..self }
    }
}

const fn place(classes: &'static str, scale: f32, size: f32, colour: Colour) -> LabelStyle {
    LabelStyle::new(
        Subject::Point,
        classes,
        scale,
        Placement::Dot,
        TextStyle::upright(size, colour),
    )
}

const fn district(classes: &'static str, scale: f32, size: f32, colour: Colour) -> LabelStyle {
    LabelStyle::new(
        Subject::Point,
        classes,
        scale,
        Placement::Centred,
        TextStyle::upright(size, colour),
    )
}

const fn summit(classes: &'static str, scale: f32, glyph: &'static str) -> LabelStyle {
    let text = TextStyle::upright(10.0, BROWN);
    LabelStyle::new(
        Subject::Point,
        classes,
        scale,
        Placement::Glyph(glyph),
        text,
    )
    .apart(24.0)
}

const fn area(classes: &'static str, scale: f32, size: f32, colour: Colour) -> LabelStyle {
    LabelStyle::new(
        Subject::Area,
        classes,
        scale,
        Placement::Inside,
        TextStyle::italic(size, colour),
    )
}

const fn number(classes: &'static str, scale: f32, fill: Colour) -> LabelStyle {
    let text = TextStyle::upright(9.5, BLACK);
    LabelStyle::new(
        Subject::Number,
        classes,
        scale,
        Placement::Shield(fill),
        text,
    )
    .apart(12.0)
}

const fn street(classes: &'static str, scale: f32) -> LabelStyle {
    let placement = Placement::Along { lift: 0.0 };
    LabelStyle::new(
        Subject::Line,
        classes,
        scale,
        placement,
        TextStyle::upright(10.0, BLACK),
    )
    .apart(1.0)
}

const fn waterway(classes: &'static str, scale: f32, size: f32) -> LabelStyle {
    let placement = Placement::Along { lift: 7.0 };
    LabelStyle::new(
        Subject::Line,
        classes,
        scale,
        placement,
        TextStyle::italic(size, BLUE),
    )
}

const fn poi(
    categories: &'static str,
    scale: f32,
    glyph: &'static str,
    colour: Colour,
) -> LabelStyle {
    let text = TextStyle::upright(9.5, colour);
    LabelStyle::new(
        Subject::Poi,
        categories,
        scale,
        Placement::Badge(glyph),
        text,
    )
    .apart(6.0)
}

/// The index of a thing's style in [`LABELS`], if it is labelled at a scale.
pub(super) fn rank(subject: Subject, class: &str, metres_per_pixel: f32) -> Option<usize> {
    let is_listed = match subject {
        Subject::Point => LABELS
            .iter()
            .any(|style| style.subject == subject && is_among(class, style.classes)),
        Subject::Line => style::line_styles().any(|style| style.class == class),
        Subject::Area => style::area_class(class) != OTHER,
        Subject::Number | Subject::Poi | Subject::Contour => true,
    };
    let class = if is_listed { class } else { OTHER };

    LABELS.iter().position(|style| {
        let is_shown = style.subject == subject && metres_per_pixel <= style.max_metres_per_pixel;
        is_shown && is_among(class, style.classes)
    })
}

/// The categories of the POIs that are labelled at a scale.
pub(super) fn poi_categories_at(metres_per_pixel: f32) -> Vec<&'static str> {
    let pois = LABELS.iter().filter(|style| style.subject == Subject::Poi);
    let shown = pois.filter(|style| metres_per_pixel <= style.max_metres_per_pixel);
    shown.flat_map(|style| style.classes.split(' ')).collect()
}
