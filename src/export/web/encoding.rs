//! The layers of a vector tile, and their encoding by the `mvt` crate.

use mvt::{GeomEncoder, GeomType};
use serde_json::{Value, json};

use super::WebTile;
use super::contours::contour_interval_m;
use super::projection::{EXTENT, corner_of};
use super::vector::MAX_ZOOM;
use crate::blocks::SourceId;
use crate::error::{Error, Result};
use crate::geometry::grid::Point;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Layer {
    Areas,
    Contours,
    Lines,
    Points,
    Poi,
}

impl Layer {
    pub const ALL: [Self; 5] = [
        Self::Areas,
        Self::Contours,
        Self::Lines,
        Self::Points,
        Self::Poi,
    ];

    pub const fn name(self) -> &'static str {
        match self {
            Self::Areas => "areas",
            Self::Contours => "contours",
            Self::Lines => "lines",
            Self::Points => "points",
            Self::Poi => "poi",
        }
    }

    const fn geometry(self) -> GeomType {
        match self {
            Self::Areas => GeomType::Polygon,
            Self::Contours | Self::Lines => GeomType::Linestring,
            Self::Points | Self::Poi => GeomType::Point,
        }
    }

    fn min_zoom(self) -> u8 {
        match self {
            Self::Areas | Self::Lines | Self::Points => 0,
            Self::Contours => (0..MAX_ZOOM)
                .find(|&zoom| contour_interval_m(zoom).is_some())
                .unwrap_or(MAX_ZOOM),
            Self::Poi => MAX_ZOOM,
        }
    }

    /// The properties that the default rules give its features, as text, numbers and booleans.
    const fn fields(self) -> [&'static str; 3] {
        match self {
            Self::Areas => ["class name intermittent", "layer", "tunnel bridge"],
            Self::Contours => ["", "ele", "index"],
            Self::Lines => [
                "class name ref sac_scale via_ferrata_scale tracktype network colour aerialway intermittent",
                "layer",
                "tunnel bridge",
            ],
            Self::Points => ["class name", "ele", ""],
            Self::Poi => ["class name opening_hours phone website fee", "", ""],
        }
    }
}

/// The layers as TileJSON describes them.
pub(super) fn vector_layers() -> Value {
    let describe = |layer: Layer| {
        let kinds = layer
            .fields()
            .into_iter()
            .zip(["String", "Number", "Boolean"]);
        let fields =
            kinds.flat_map(|(keys, kind)| keys.split_whitespace().map(move |key| (key, kind)));
        json!({"id": layer.name(), "minzoom": layer.min_zoom(), "maxzoom": MAX_ZOOM, "fields": Value::from_iter(fields)})
    };
    Layer::ALL.into_iter().map(describe).collect()
}

/// A layer that is being filled.
pub(super) struct Encoder {
    /// The tile's north-western corner.
    corner: Point,
    layer: Layer,
    tile: mvt::Tile,
    features: mvt::Layer,
}

impl Encoder {
    pub fn new(tile: WebTile, layer: Layer) -> Self {
        let empty = mvt::Tile::new(EXTENT as u32);
        Self {
            corner: corner_of(tile),
            layer,
            features: empty.create_layer(layer.name()),
            tile: empty,
        }
    }

    /// Adds a feature, unless it has no parts. Its ID is the packed one of its source.
    pub fn add(
        &mut self,
        parts: &[Vec<Point>],
        source: Option<SourceId>,
        properties: &Value,
    ) -> Result<()> {
        if parts.is_empty() {
            return Ok(());
        }

        let geometry = self.geometry(parts).map_err(unencodable)?;
        let mut feature = std::mem::take(&mut self.features).into_feature(geometry);

        if let Some(id) = source.and_then(|source| u64::try_from(source.0).ok()) {
            feature.set_id(id);
        }
        for (key, value) in properties.as_object().into_iter().flatten() {
            match (value, value.as_i64(), value.as_f64()) {
                (Value::String(text), ..) => feature.add_tag_string(key, text),
                (Value::Bool(truth), ..) => feature.add_tag_bool(key, *truth),
                (_, Some(whole), _) => feature.add_tag_sint(key, whole),
                (_, _, Some(real)) => feature.add_tag_double(key, real),
                _ => {}
            }
        }
        self.features = feature.into_layer();
        Ok(())
    }

    /// A tile's y runs down, and its outer rings run clockwise.
    fn geometry(&self, parts: &[Vec<Point>]) -> Result<mvt::GeomData, mvt::Error> {
        let mut encoder = GeomEncoder::<i32>::new(self.layer.geometry());
        for part in parts {
            let mut add =
                |point: &Point| encoder.add_point(point.x - self.corner.x, self.corner.y - point.y);
            if self.layer == Layer::Areas {
                part.iter().rev().try_for_each(&mut add)?;
            } else {
                part.iter().try_for_each(&mut add)?;
            }
            encoder.complete_geom()?;
        }
        encoder.encode()
    }

    /// A tile with only this layer, or with no bytes if that is empty.
    pub fn finish(mut self) -> Result<Vec<u8>> {
        if self.features.num_features() > 0 {
            self.tile.add_layer(self.features).map_err(unencodable)?;
        }
        self.tile.to_bytes().map_err(unencodable)
    }
}

fn unencodable(cause: mvt::Error) -> Error {
    Error::invalid(format!("the vector tile cannot be made: {cause}"))
}
