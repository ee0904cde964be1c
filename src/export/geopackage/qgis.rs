//! Styles for QGIS, in its format QML, with the colours that pictures have.
//!
//! A layer of the map has a categorised renderer, with a symbol for each class. Each layer of a
//! symbol has its *pass*, and QGIS draws the passes in turn, so that the order is a picture's too.

use quick_xml::escape::escape;

use super::writer::LayerDefinition;
use crate::blocks::display::GeometryType;
use crate::export::canvas::{Colour, Pen, WHITE};
use crate::export::style::{self, OTHER, Variant};

/// By this, QGIS knows its own metadata.
pub(super) const METADATA_STANDARD: &str = "http://mrcc.com/qgis.dtd";

/// Lines are as wide as in a picture of about 10 m to a pixel.
const LINE_SCALE: f32 = 1.4;
/// The category of the ways that run underground.
const TUNNEL: &str = "tunnel";
const PLACE_COLOUR: Colour = 0x2020_20FF;
const POI_COLOUR: Colour = 0x7D3F_6BFF;
const TILE_EDGE: Pen = Pen::solid(0xC020_3018, 0.5);
/// POIs and names show only at scales finer than one to this.
const POI_SCALE: u32 = 25_000;

/// How a layer is drawn.
#[derive(Clone, Copy)]
pub(in crate::export) enum Look {
    Areas,
    Lines,
    /// By their class and their tunnels alone, since links have no attributes.
    Roads,
    Places,
    Pois,
    /// As a faint grid. It is always in view, so it also writes the credit.
    Tiles,
    Contours,
    Own,
}

/// The style of a layer, unless it has mixed geometries.
pub(super) fn style(layer: &LayerDefinition) -> Option<String> {
    let mut attributes = String::new();
    let mut labels = String::new();

    let renderer = match layer.look {
        Look::Areas => categorised("class", "fill", area_categories()),
        Look::Lines => categorised(&drawn_class(style::VARIANTS), "line", line_categories()),
        Look::Roads => categorised(&drawn_class(&[]), "line", line_categories()),
        Look::Places => {
            labels = labelling("name", "", r#"placement="6" dist="1""#);
            single("marker", &marker(PLACE_COLOUR))
        }
        Look::Pois => {
            attributes =
                format!(r#"hasScaleBasedVisibilityFlag="1" maxScale="0" minScale="{POI_SCALE}""#);
            single("marker", &marker(POI_COLOUR))
        }
        Look::Tiles => {
            labels = credit_in_corner(&layer.credit);
            single("fill", &line(TILE_EDGE, 0))
        }
        Look::Contours => single("line", &line(style::INDEX_CONTOUR, 0)),
        Look::Own => own_renderer(layer.geometry_type)?,
    };

    let is_labelled = u8::from(!labels.is_empty());
    let rights = rights(layer);
    Some(format!(
        r#"<!DOCTYPE qgis>
<qgis version="3.22.0" labelsEnabled="{is_labelled}" {attributes}>
{renderer}
{labels}
<resourceMetadata>{rights}</resourceMetadata>
</qgis>
"#
    ))
}

/// The metadata of a layer, which is its credit.
pub(super) fn metadata(layer: &LayerDefinition) -> String {
    format!(
        r#"<!DOCTYPE qgis><qgis version="3.22.0">{}</qgis>"#,
        rights(layer)
    )
}

fn rights(layer: &LayerDefinition) -> String {
    match layer.credit.as_str() {
        "" => String::new(),
        credit => format!("<rights>{}</rights>", escape(credit)),
    }
}

/// Each class, with the layers of its symbol.
type Categories = Vec<(&'static str, String)>;

fn area_categories() -> Categories {
    let category = |(pass, area): (usize, &style::AreaStyle)| {
        let outlines = style::line_styles()
            .filter(|line| style::is_outlined(area.class) && line.class == area.class);
        let outlines: String = outlines
            .map(|outline| line(outline.pen_at(LINE_SCALE), pass))
            .collect();
        (area.class, fill(area.colour, pass) + &outlines)
    };
    style::area_styles().enumerate().map(category).collect()
}

fn line_categories() -> Categories {
    // The casings of all roads lie under the first road.
    let is_road = |class: &str| style::ROADS.iter().any(|road| road.class == class);
    let casing_pass = style::line_styles()
        .take_while(|line| !is_road(line.class))
        .count();

    let mut categories = vec![(TUNNEL, line(style::TUNNEL, 0))];
    for (pass, style) in (1..).zip(style::line_styles()) {
        let mut layers = line(style.pen_at(LINE_SCALE), pass);
        if is_road(style.class) {
            layers.insert_str(0, &line(style.casing_at(LINE_SCALE), casing_pass));
        }

        match categories
            .iter_mut()
            .find(|(class, _)| *class == style.class)
        {
            Some((_, so_far)) => *so_far += &layers,
            None => categories.push((style.class, layers)),
        }
    }
    categories
}

/// The expression for the class that a line is drawn as.
fn drawn_class(variants: &[Variant]) -> String {
    let mut expression = format!("CASE WHEN tunnel THEN '{TUNNEL}'");
    for variant in variants {
        let Variant {
            class,
            key,
            drawn_as,
            ..
        } = variant;
        let value = format!(r#"map_get(from_json("attributes"), '{key}')"#);
        let values = variant.values.replace(' ', "', '");
        expression +=
            &format!(" WHEN class = '{class}' AND {value} IN ('{values}') THEN '{drawn_as}'");
    }
    expression + " ELSE class END"
}

fn own_renderer(geometry_type: GeometryType) -> Option<String> {
    let pen = style::line_styles()
        .find(|line| line.class == OTHER)?
        .pen_at(LINE_SCALE);
    let area = style::area_styles().find(|area| area.class == OTHER)?;

    match geometry_type {
        GeometryType::Point | GeometryType::MultiPoint => {
            Some(single("marker", &marker(pen.colour)))
        }
        GeometryType::LineString | GeometryType::MultiLineString => {
            Some(single("line", &line(pen, 0)))
        }
        GeometryType::Polygon | GeometryType::MultiPolygon => {
            Some(single("fill", &(fill(area.colour, 0) + &line(pen, 0))))
        }
        GeometryType::Geometry => None,
    }
}

/// A renderer by the value of an expression. The category of [`OTHER`], which is empty, takes every
/// value that has none.
fn categorised(expression: &str, kind: &str, categories: Categories) -> String {
    let mut listed = String::new();
    let mut symbols = String::new();
    for (number, (class, layers)) in categories.iter().enumerate() {
        let label = if *class == OTHER { "other" } else { class };
        listed += &format!(
            r#"<category value="{class}" label="{label}" symbol="{number}" render="true"/>"#
        );
        symbols += &symbol(kind, number, layers);
    }

    format!(
        r#"<renderer-v2 type="categorizedSymbol" symbollevels="1" attr="{}"><categories>{listed}</categories><symbols>{symbols}</symbols></renderer-v2>"#,
        escape(expression)
    )
}

fn single(kind: &str, layers: &str) -> String {
    format!(
        r#"<renderer-v2 type="singleSymbol"><symbols>{}</symbols></renderer-v2>"#,
        symbol(kind, 0, layers)
    )
}

fn symbol(kind: &str, number: usize, layers: &str) -> String {
    format!("\n<symbol type=\"{kind}\" name=\"{number}\" alpha=\"1\">{layers}</symbol>")
}

fn symbol_layer(class: &str, pass: usize, options: &[(&str, &str)]) -> String {
    let option = |(name, value): &(&str, &str)| {
        format!(r#"<Option type="QString" name="{name}" value="{value}"/>"#)
    };
    let options: String = options.iter().map(option).collect();
    format!(
        r#"<layer class="{class}" enabled="1" pass="{pass}"><Option type="Map">{options}</Option></layer>"#
    )
}

fn fill(colour: Colour, pass: usize) -> String {
    symbol_layer(
        "SimpleFill",
        pass,
        &[("color", &rgba(colour)), ("outline_style", "no")],
    )
}

fn line(pen: Pen, pass: usize) -> String {
    let [dash, gap] = pen.dash.unwrap_or_default();
    let is_dashed = pen.dash.is_some();

    symbol_layer(
        "SimpleLine",
        pass,
        &[
            ("line_color", &rgba(pen.colour)),
            ("line_width", &millimetres(pen.width)),
            ("use_custom_dash", if is_dashed { "1" } else { "0" }),
            ("customdash", &[dash, gap].map(millimetres).join(";")),
            ("capstyle", if is_dashed { "flat" } else { "round" }),
            ("joinstyle", "round"),
        ],
    )
}

fn marker(colour: Colour) -> String {
    symbol_layer(
        "SimpleMarker",
        0,
        &[
            ("name", "circle"),
            ("size", "1.6"),
            ("color", &rgba(colour)),
            ("outline_color", &rgba(WHITE)),
        ],
    )
}

/// Labels with a white halo, from an expression. The others are attributes of their settings.
fn labelling(expression: &str, rendering: &str, placement: &str) -> String {
    let expression = escape(expression);
    let colour = rgba(PLACE_COLOUR);
    format!(
        r#"<labeling type="simple"><settings>
<text-style fieldName="{expression}" isExpression="1" fontSize="8" textColor="{colour}" textOpacity="1">
<text-buffer bufferDraw="1" bufferSize="0.7" bufferColor="255,255,255,255" bufferOpacity="0.8"/>
</text-style>
<placement {placement}/>
<rendering drawLabels="1" obstacle="0" {rendering}/>
</settings></labeling>"#
    )
}

/// One label above and to the left of the map's bottom right corner.
fn credit_in_corner(credit: &str) -> String {
    if credit.is_empty() {
        return String::new();
    }

    let text = format!("'{}'", credit.replace('\\', "\\\\").replace('\'', "''"));
    let corner = "transform(make_point(x_max(@map_extent) - @map_extent_width / 100, \
        y_min(@map_extent) + @map_extent_height / 100), @map_crs, @layer_crs)";
    let placement = format!(
        r#"placement="1" quadOffset="0" priority="10" geometryGeneratorEnabled="1" geometryGeneratorType="PointGeometry" geometryGenerator="{corner}""#
    );
    labelling(&text, r#"limitNumLabels="1" maxNumLabels="1""#, &placement)
}

fn rgba(colour: Colour) -> String {
    colour
        .to_be_bytes()
        .map(|channel| channel.to_string())
        .join(",")
}

/// QGIS measures in millimetres, and a picture has 96 pixels to the inch.
fn millimetres(pixels: f32) -> String {
    format!("{:.2}", pixels * 25.4 / 96.0)
}
