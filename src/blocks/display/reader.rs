//! The features of a tile, merged over regions.

use super::blob::{decode, encode, normalise};
use super::{Piece, Shape};
use crate::blocks::{SourceId, decode_copies};
use crate::error::{At, Parsed, Result};
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::double_area;
use crate::nds::{Position, TileId};
use crate::store::{BuildingBlock, Database};

/// The part of a map feature that lies in one tile.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Feature {
    /// The object that it was made from.
    pub source_id: SourceId,
    /// The class that the rules gave it.
    pub class: String,
    /// The name of the whole object.
    pub name: Option<String>,
    /// Its shape.
    pub geometry: Geometry,
}

/// One or more points, lines or polygons.
#[derive(Debug, Clone, PartialEq)]
pub enum Geometry {
    /// Points.
    Points(Vec<Position>),
    /// Lines.
    Lines(Vec<Vec<Position>>),
    /// Polygons, each an anticlockwise outer ring and then its clockwise holes. A ring ends with its first point.
    Polygons(Vec<Vec<Vec<Position>>>),
}

impl Geometry {
    /// The length of its lines, in metres.
    pub fn length_m(&self) -> f64 {
        let Self::Lines(lines) = self else { return 0.0 };
        lines
            .iter()
            .flat_map(|line| line.windows(2))
            .map(|pair| pair[0].distance_to(pair[1]))
            .sum()
    }

    /// The area of its polygons, in square metres.
    pub fn area_m2(&self) -> f64 {
        use geo::GeodesicArea;
        let Self::Polygons(polygons) = self else {
            return 0.0;
        };
        let ring = |ring: &Vec<Position>| {
            geo::Polygon::new(ring.iter().map(|p| (p.lon, p.lat)).collect(), Vec::new())
        };
        polygons
            .iter()
            .flatten()
            .map(|points| ring(points).geodesic_area_signed())
            .sum()
    }

    /// The geometry as GeoJSON, to 9 decimals, which is a tenth of a millimetre.
    pub fn to_geojson(&self) -> serde_json::Value {
        use serde_json::Value;
        let point = |p: &Position| -> Value {
            [p.lon, p.lat]
                .iter()
                .map(|degrees| (degrees * 1e9).round() / 1e9)
                .collect()
        };
        let line = |points: &Vec<Position>| -> Value { points.iter().map(point).collect() };
        let (kind, mut parts): (&str, Vec<Value>) = match self {
            Self::Points(points) => ("Point", points.iter().map(point).collect()),
            Self::Lines(lines) => ("LineString", lines.iter().map(line).collect()),
            Self::Polygons(polygons) => (
                "Polygon",
                polygons
                    .iter()
                    .map(|rings| rings.iter().map(line).collect())
                    .collect(),
            ),
        };
        let (kind, coordinates) = if parts.len() == 1 {
            (kind.to_owned(), parts.remove(0))
        } else {
            (format!("Multi{kind}"), parts.into())
        };
        Value::from_iter([("type", kind.into()), ("coordinates", coordinates)])
    }
}

impl Database {
    /// The map features of a tile. There are none if the tile is not stored.
    ///
    /// ```no_run
    /// use mortile::{Database, Level, Position, TileId};
    /// let tile = TileId::at(Position::new(42.5063, 1.5218), Level::DETAIL);
    /// let features = Database::open("andorra.sqlite")?.features(tile)?;
    /// println!("{} buildings", features.iter().filter(|feature| feature.class == "building").count());
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn features(&self, tile: TileId) -> Result<Vec<Feature>> {
        with_pieces(self, tile, |pieces| {
            pieces.iter().map(|piece| feature(piece, tile)).collect()
        })
    }
}

/// One message for all the copies of a tile.
pub(crate) fn merged_blob(database: &Database, tile: TileId) -> Result<Vec<u8>> {
    with_pieces(database, tile, |pieces| encode(pieces, tile.level()))
}

fn with_pieces<T>(
    database: &Database,
    tile: TileId,
    work: impl FnOnce(Vec<Piece<'_>>) -> T,
) -> Result<T> {
    let messages = decode_copies(database, BuildingBlock::Display, tile, |message| {
        Ok(message.to_vec())
    })?;
    let copies: Parsed<Vec<Vec<Piece<'_>>>> = messages
        .iter()
        .map(|message| decode(message, tile.level()))
        .collect();
    let merged = copies.map(|copies| {
        let mut pieces = copies.concat();
        normalise(&mut pieces);
        work(pieces)
    });
    merged
        .map_err(|cause| format!("display_tile {tile}: {cause}"))
        .at(database.path())
}

fn feature(piece: &Piece<'_>, tile: TileId) -> Feature {
    let (Piece { shape, parts, .. }, grid) = (piece, Grid::of(tile.level()));
    let anchor = grid.anchor(tile);
    let position =
        |point: &Point| grid.position(Point::new(anchor.x + point.x, anchor.y + point.y));
    let geometry = match shape {
        Shape::Points => Geometry::Points(parts.iter().flatten().map(position).collect()),
        Shape::Lines => Geometry::Lines(
            parts
                .iter()
                .map(|line| line.iter().map(position).collect())
                .collect(),
        ),
        Shape::Area => {
            let closed =
                |ring: &Vec<Point>| ring.iter().chain(ring.first()).map(position).collect();
            let polygons = parts.chunk_by(|_, ring| double_area(ring) < 0);
            Geometry::Polygons(
                polygons
                    .map(|rings| rings.iter().map(closed).collect())
                    .collect(),
            )
        }
    };
    let name = Some(piece.name)
        .filter(|name| !name.is_empty())
        .map(str::to_owned);
    Feature {
        source_id: piece.source,
        class: piece.class.to_owned(),
        name,
        geometry,
    }
}
