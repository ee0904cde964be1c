//! A MapLibre style for the vector tiles, with the colours, pens and labels of pictures, and in
//! their order.

use serde_json::{Value, json};

use super::encoding::Layer;
use super::glyphs::FONT_NAME;
use super::{TileSet, opening_view};
use crate::error::Result;
use crate::export::canvas::{Colour, Pen};
use crate::export::naming::language_codes;
use crate::export::render::{LABELS, LabelStyle, Placement, Subject};
use crate::export::style::{self, AreaStyle, LineStyle, OTHER, VARIANTS};
use crate::store::{BuildingBlock, Database};

/// The names of the sources.
const MAP: &str = "map";
const TERRAIN: &str = "terrain";

/// The metres across a pixel at zoom 0, at the latitude of 45°.
const METRES_PER_PIXEL: f32 = 55_346.0;
/// The zooms for which the width of a line is given. Between them it is interpolated.
const ZOOMS: [u8; 6] = [9, 11, 13, 15, 16, 17];

impl Database {
    /// A MapLibre style. The addresses of its sources and glyphs start with `base_url`, and are those
    /// of `mortile serve`. Labels are in `language` where there is a name in it.
    pub fn web_style(&self, base_url: &str, language: Option<&str>) -> Result<Value> {
        let (centre, zoom) = opening_view(self.extent_of(TileSet::Vector)?);

        let mut sources = json!({MAP: {"type": "vector", "url": format!("{base_url}/tiles.json")}});
        if self.has(BuildingBlock::Elevation) {
            let url = format!("{base_url}/terrain.json");
            sources[TERRAIN] = json!({"type": "raster-dem", "url": url, "encoding": "terrarium", "tileSize": super::terrain::SIZE});
        }

        Ok(json!({
            "version": 8,
            "name": "mortile",
            "center": centre,
            "zoom": zoom.min(super::vector::MAX_ZOOM),
            "glyphs": format!("{base_url}/fonts/{{fontstack}}/{{range}}.pbf"),
            "sources": sources,
            "layers": layers(self, language)?,
        }))
    }
}

/// The layers of the style, from the lowest.
pub(super) fn layers(database: &Database, language: Option<&str>) -> Result<Vec<Value>> {
    let background = json!({"background-color": css(style::BACKGROUND)});
    let mut layers = vec![json!({"id": "background", "type": "background", "paint": background})];

    layers.extend(style::GROUND.iter().map(fill));
    if database.has(BuildingBlock::Elevation) {
        let paint = json!({"hillshade-exaggeration": 0.35, "hillshade-shadow-color": "#4a4a58", "hillshade-illumination-anchor": "map"});
        layers
            .push(json!({"id": "relief", "type": "hillshade", "source": TERRAIN, "paint": paint}));
        layers.extend(contours());
    }
    layers.extend(style::WATERS.iter().map(fill));

    let ways = || {
        [style::UNDER_ROADS, style::ROADS, style::RAILS]
            .into_iter()
            .flatten()
    };
    let [tunnel, open] =
        [true, false].map(|is_tunnel| json!(["==", ["to-boolean", ["get", "tunnel"]], is_tunnel]));
    let bridge = json!(["all", open, ["to-boolean", ["get", "bridge"]]]);

    layers.extend(strokes("line", style::WATERWAYS, &open, LineStyle::pen_at));
    layers.extend(strokes(
        "culvert",
        style::WATERWAYS,
        &tunnel,
        LineStyle::culvert_at,
    ));
    layers.extend(strokes("tunnel", ways(), &tunnel, LineStyle::tunnel_at));
    layers.extend(style::STRUCTURES.iter().map(fill));
    layers.extend(strokes(
        "line",
        style::UNDER_ROADS,
        &open,
        LineStyle::pen_at,
    ));
    layers.extend(strokes("casing", style::ROADS, &open, LineStyle::casing_at));
    layers.extend(strokes(
        "line",
        [style::ROADS, style::RAILS].into_iter().flatten(),
        &open,
        LineStyle::pen_at,
    ));
    layers.extend(strokes(
        "parapet",
        style::ROADS,
        &bridge,
        LineStyle::parapet_at,
    ));
    layers.extend(strokes("bridge", style::ROADS, &bridge, LineStyle::pen_at));
    layers.extend(strokes("line", style::OVERHEAD, &open, LineStyle::pen_at));

    // MapLibre places the labels of the top layer first.
    let name = name_in(language)?;
    layers.extend(LABELS.iter().rev().flat_map(|label| symbols(label, &name)));
    make_ids_unique(&mut layers);
    Ok(layers)
}

fn layer(id: &str, kind: &str, source: Layer, filter: Value) -> Value {
    json!({"id": id, "type": kind, "source": MAP, "source-layer": source.name(), "filter": filter})
}

fn fill(area: &AreaStyle) -> Value {
    let is_of_class = is_among(
        &json!(["get", "class"]),
        area.class,
        style::area_styles().map(|style| style.class),
    );
    let filter = json!(["all", is_of_class, ["!", ["to-boolean", ["get", "tunnel"]]]]);

    let mut fill = layer(&id("area", area.class), "fill", Layer::Areas, filter);
    fill["paint"] = json!({"fill-color": css(area.colour)});
    fill
}

fn contours() -> [Value; 2] {
    [
        (false, style::INTERMEDIATE_CONTOUR),
        (true, style::INDEX_CONTOUR),
    ]
    .map(|(is_index, pen)| {
        let filter = json!(["==", ["get", "index"], is_index]);
        stroke(layer("contour", "line", Layer::Contours, filter), |_| pen)
    })
}

/// A layer for each line style, for the features that meet a condition. Areas that have an outline get
/// one more.
fn strokes<'a>(
    kind: &str,
    styles: impl IntoIterator<Item = &'a LineStyle>,
    condition: &Value,
    pen: fn(&LineStyle, f32) -> Pen,
) -> Vec<Value> {
    let mut layers = Vec::new();
    for style in styles {
        let is_of_class = is_among(
            &drawn_class(style.class),
            style.class,
            style::line_styles().map(|style| style.class),
        );
        let is_outline = kind == "line" && style::is_outlined(style.class);

        for source in [Layer::Lines]
            .into_iter()
            .chain(is_outline.then_some(Layer::Areas))
        {
            let filter = json!(["all", is_of_class, condition]);
            layers.push(stroke(
                layer(&id(kind, style.class), "line", source, filter),
                |scale| pen(style, scale),
            ));
        }
    }
    layers
}

/// Paints a line layer with a pen, which depends on the scale of the lines.
fn stroke(mut layer: Value, pen_at: impl Fn(f32) -> Pen) -> Value {
    let mut width = vec![json!("interpolate"), json!(["linear"]), json!(["zoom"])];
    for zoom in ZOOMS {
        let scale = style::line_scale(METRES_PER_PIXEL / f32::from(zoom).exp2());
        width.extend([json!(zoom), rounded(pen_at(scale).width)]);
    }

    let pen = pen_at(1.0);
    let cap = if pen.dash.is_some() || pen.is_blunt {
        "butt"
    } else {
        "round"
    };
    layer["layout"] = json!({"line-cap": cap, "line-join": "round"});
    layer["paint"] = json!({"line-color": css(pen.colour), "line-width": width});
    if let Some(lengths) = pen.dash {
        layer["paint"]["line-dasharray"] = json!(lengths.map(|length| rounded(length / pen.width)));
    }
    layer
}

/// The expression for the class that a line is drawn as, with only those variants that matter to the
/// layer of one class.
fn drawn_class(class: &str) -> Value {
    let mut cases = vec![json!("case")];
    let relevant = VARIANTS
        .iter()
        .filter(|variant| variant.class == class || variant.drawn_as == class);
    for variant in relevant {
        let values = Vec::from_iter(variant.values.split(' '));
        let has_value = json!([
            "match",
            ["to-string", ["get", variant.key]],
            values,
            true,
            false
        ]);
        cases.extend([
            json!(["all", ["==", ["get", "class"], variant.class], has_value]),
            json!(variant.drawn_as),
        ]);
    }

    let own = json!(["get", "class"]);
    if cases.len() == 1 {
        return own;
    }
    cases.push(own);
    cases.into()
}

/// The condition that a value is among some classes, which are parted by blanks. [`OTHER`] stands for
/// all that are not `listed`.
fn is_among<'a>(value: &Value, classes: &'a str, listed: impl Iterator<Item = &'a str>) -> Value {
    let is_other = classes == OTHER;
    let mut names: Vec<&str> = if is_other {
        listed.flat_map(str::split_whitespace).collect()
    } else {
        classes.split(' ').collect()
    };
    names.sort_unstable();
    names.dedup();
    json!(["match", value, names, !is_other, is_other])
}

fn name_in(language: Option<&str>) -> Result<Value> {
    let codes = language
        .map(language_codes)
        .transpose()?
        .into_iter()
        .flatten();
    let keys = codes
        .map(|code| format!("name:{code}"))
        .chain(["name".to_owned()]);
    let names = keys.map(|key| json!(["get", key]));
    Ok([json!("coalesce")]
        .into_iter()
        .chain(names)
        .chain([json!("")])
        .collect())
}

/// The layers of one style of label: its text, and any dot under that.
fn symbols(label: &LabelStyle, name: &Value) -> Vec<Value> {
    let class = json!(["get", "class"]);
    let of_subject = LABELS.iter().filter(|other| other.subject == label.subject);
    let (source, filter) = match label.subject {
        Subject::Point => (
            Layer::Points,
            is_among(&class, label.classes, of_subject.map(|other| other.classes)),
        ),
        Subject::Line | Subject::Number => (
            Layer::Lines,
            is_among(
                &class,
                label.classes,
                style::line_styles().map(|style| style.class),
            ),
        ),
        Subject::Area => (
            Layer::Areas,
            is_among(
                &class,
                label.classes,
                style::area_styles().map(|style| style.class),
            ),
        ),
        Subject::Poi => (Layer::Poi, is_among(&class, label.classes, [].into_iter())),
        Subject::Contour => (Layer::Contours, json!(["==", ["get", "index"], true])),
    };

    let text = match (label.subject, label.placement) {
        (Subject::Contour, _) => json!(["to-string", ["get", "ele"]]),
        (Subject::Number, _) => json!(["to-string", ["get", "ref"]]),
        (_, Placement::Glyph(sign) | Placement::Badge(sign)) => json!(["concat", sign, "\n", name]),
        _ => name.clone(),
    };

    let mut symbol = layer(&id("label", label.classes), "symbol", source, filter);
    symbol["minzoom"] = rounded(
        (METRES_PER_PIXEL / label.max_metres_per_pixel)
            .log2()
            .max(0.0),
    );
    symbol["layout"] = json!({"text-field": text, "text-font": [FONT_NAME], "text-size": label.text.size + 1.0, "text-padding": label.gap});
    symbol["paint"] = json!({"text-color": css(label.text.colour), "text-halo-color": "rgba(255,255,255,0.8)", "text-halo-width": 1.4});

    let mut layers = Vec::new();
    match label.placement {
        Placement::Centred | Placement::Inside => {}
        Placement::Along { .. } => symbol["layout"]["symbol-placement"] = json!("line"),
        Placement::Shield(colour) => {
            symbol["layout"]["symbol-placement"] = json!("line");
            symbol["layout"]["text-rotation-alignment"] = json!("viewport");
            symbol["paint"]["text-halo-color"] = css(colour).into();
        }
        Placement::Glyph(_) | Placement::Badge(_) => {
            symbol["layout"]["text-anchor"] = json!("top");
            symbol["layout"]["text-offset"] = json!([0, -0.6]);
        }
        Placement::Dot | Placement::Marker => {
            symbol["layout"]["text-anchor"] = json!("bottom");
            symbol["layout"]["text-offset"] = json!([0, -0.3]);

            let mut dot = layer(
                &id("dot", label.classes),
                "circle",
                source,
                symbol["filter"].clone(),
            );
            dot["paint"] = json!({"circle-color": css(label.text.colour), "circle-radius": 2.5, "circle-stroke-color": "#fff", "circle-stroke-width": 1});
            layers.push(dot);
        }
    }
    layers.push(symbol);
    layers
}

/// A layer's name, from its kind and its first class.
fn id(kind: &str, classes: &str) -> String {
    format!(
        "{kind}-{}",
        classes.split_whitespace().next().unwrap_or("other")
    )
}

/// Numbers the layers that have the name of an earlier one.
fn make_ids_unique(layers: &mut [Value]) {
    let mut counts = std::collections::HashMap::new();
    for layer in layers {
        let id = layer["id"].as_str().unwrap_or_default().to_owned();
        let count = counts.entry(id.clone()).or_insert(0);
        *count += 1;
        if *count > 1 {
            layer["id"] = format!("{id}-{count}").into();
        }
    }
}

fn css(colour: Colour) -> String {
    let [red, green, blue, alpha] = colour.to_be_bytes();
    format!("rgba({red},{green},{blue},{:.2})", f32::from(alpha) / 255.0)
}

fn rounded(value: f32) -> Value {
    json!((f64::from(value) * 100.0).round() / 100.0)
}
