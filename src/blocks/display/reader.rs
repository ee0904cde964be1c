//! The features of a tile, merged over regions.

use super::blob::{decode, normalise};
use super::{Geometry, Piece, Shape};
use crate::blocks::{SourceId, decode_copies};
use crate::error::Result;
use crate::nds::TileId;
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::double_area;
use crate::store::{BuildingBlock, Database, damaged_tile};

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

impl Database {
    /// The map features of a tile. There are none if the tile is not stored.
    ///
    /// ```
    /// use mortile::{Database, Level, Position, TileId};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// let tile = TileId::at(Position::new(-0.006, -0.007), Level::DETAIL);
    /// let features = Database::open(&path)?.features(tile)?;
    ///
    /// let mut names = features.iter().filter_map(|feature| feature.name.as_deref());
    /// assert!(names.any(|name| name == "Mill Lane"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn features(&self, tile: TileId) -> Result<Vec<Feature>> {
        let copies = Copies::load(self, tile)?;
        let pieces = copies.pieces()?;
        Ok(pieces.iter().map(|piece| feature(piece, tile)).collect())
    }
}

/// The messages that the regions hold for one tile. Pieces borrow their strings from them.
pub(super) struct Copies<'a> {
    database: &'a Database,
    tile: TileId,
    messages: Vec<Vec<u8>>,
}

impl<'a> Copies<'a> {
    pub fn load(database: &'a Database, tile: TileId) -> Result<Self> {
        let keep = |message: &[u8]| Ok(message.to_vec());
        let messages = decode_copies(database, BuildingBlock::Display, tile, keep)?;
        Ok(Self {
            database,
            tile,
            messages,
        })
    }

    /// The pieces of all the copies, each once.
    pub fn pieces(&self) -> Result<Vec<Piece<'_>>> {
        let path = self.database.path();
        let damaged = |cause| damaged_tile(path, BuildingBlock::Display, self.tile, cause);

        let mut pieces = Vec::new();
        for message in &self.messages {
            pieces.extend(decode(message, self.tile.level()).map_err(damaged)?);
        }
        normalise(&mut pieces);
        Ok(pieces)
    }
}

fn feature(piece: &Piece<'_>, tile: TileId) -> Feature {
    Feature {
        source_id: piece.source,
        class: piece.class.to_owned(),
        name: (!piece.name.is_empty()).then(|| piece.name.to_owned()),
        geometry: geometry(piece, tile),
    }
}

fn geometry(piece: &Piece<'_>, tile: TileId) -> Geometry {
    let grid = Grid::of(tile.level());
    let anchor = grid.anchor(tile);
    let position =
        |offset: &Point| grid.position(Point::new(anchor.x + offset.x, anchor.y + offset.y));
    let line = |points: &Vec<Point>| points.iter().map(position).collect();
    let closed_ring = |ring: &Vec<Point>| ring.iter().chain(ring.first()).map(position).collect();

    let parts = &piece.parts;
    match piece.shape {
        Shape::Points => Geometry::Points(parts.iter().flatten().map(position).collect()),
        Shape::Lines => Geometry::Lines(parts.iter().map(line).collect()),
        Shape::Area => {
            // A hole runs clockwise, and belongs to the outer ring before it.
            let polygons = parts.chunk_by(|_, next| double_area(next) < 0);
            let polygon = |rings: &[Vec<Point>]| rings.iter().map(closed_ring).collect();
            Geometry::Polygons(polygons.map(polygon).collect())
        }
    }
}
