//! The features of a tile, merged over regions.

use super::blob::{decode, decode_where, normalise};
use super::cutting::recut;
use super::open_sea::Cover;
use super::{Attributes, DISPLAY, Geometry, Parts, Piece, Shape, Waters};
use crate::blocks::{SourceId, decode_copies};
use crate::error::Result;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{envelope, polygons};
use crate::nds::{Level, Rect, TileId};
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
    /// The tags that the rules keep.
    pub attributes: Attributes,
    /// Its shape.
    pub geometry: Geometry,
}

impl Database {
    /// The map features of a tile. One that is not stored has none, or is all sea.
    ///
    /// The map has the levels 6 to 13. A finer tile gets its part of level 13, and a coarser one
    /// the features of all its tiles of level 6.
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
        let mut features = Vec::new();

        if let Some(stored) = tile
            .ancestor(Level::DETAIL)
            .filter(|&ancestor| ancestor != tile)
        {
            self.for_each_piece(&Cover::Stored(stored), |_, piece| {
                let part = recut(piece, stored, tile);
                features.extend(part.map(|part| Feature::in_tile(&part, tile)));
            })?;
            return Ok(features);
        }

        let cover = if tile.level() < Level::OVERVIEW {
            self.display_cover(Level::OVERVIEW, tile.rect().owned())?
        } else {
            vec![Cover::Stored(tile)]
        };
        for part in &cover {
            self.for_each_piece(part, |tile, piece| {
                features.push(Feature::in_tile(&piece, tile));
            })?;
        }
        Ok(features)
    }

    /// Hands over the pieces in a part of the map, with the tile from whose anchor they count.
    pub(crate) fn for_each_piece(
        &self,
        part: &Cover,
        mut visit: impl FnMut(TileId, Piece<'_>),
    ) -> Result<()> {
        let tile = match *part {
            Cover::Stored(tile) => tile,
            Cover::OpenSea { tile, ref class } => {
                visit(tile, Waters::Open.into_piece(class, tile.level()));
                return Ok(());
            }
        };

        let copies = Copies::load(self, tile)?;
        let pieces = copies.pieces()?;
        let has_sea = pieces.iter().any(|piece| piece.source == SourceId::SEA);

        let regions = self.regions(BuildingBlock::Display, tile.rect().owned())?;
        let is_absent_somewhere = copies.messages.len() < regions.count();
        if !has_sea
            && is_absent_somewhere
            && let Some(class) = self.inherited_sea(tile)?
        {
            visit(tile, Waters::Open.into_piece(&class, tile.level()));
        }

        for piece in pieces {
            visit(tile, piece);
        }
        Ok(())
    }

    /// Does the same with only the parts whose boxes touch `rect`. A hole goes with its outer ring.
    pub(crate) fn for_each_piece_near(
        &self,
        part: &Cover,
        rect: Rect,
        mut visit: impl FnMut(TileId, Piece<'_>),
    ) -> Result<()> {
        let (Cover::Stored(tile) | Cover::OpenSea { tile, .. }) = *part;
        let grid = Grid::of(tile.level());
        let anchor = grid.anchor(tile);
        let placed = |offset: Point| Point::new(anchor.x + offset.x, anchor.y + offset.y);
        let is_near = |points: &[Point]| {
            let (low, high) = envelope(points).unwrap_or_default();
            grid.rect(placed(low), placed(high)).intersects(rect)
        };
        let mut visit_unless_empty = |piece: Piece<'_>| {
            if !piece.parts.is_empty() {
                visit(tile, piece);
            }
        };

        // A lone region has nothing to merge, so what lies elsewhere need never be allocated.
        if matches!(part, Cover::Stored(_)) && self.sole_region()?.is_some() {
            let decode_near = |message: &[u8]| {
                let pieces = decode_where(message, tile.level(), is_near)?;
                pieces.into_iter().for_each(&mut visit_unless_empty);
                Ok(())
            };
            return decode_copies(self, BuildingBlock::Display, tile, decode_near).map(drop);
        }

        self.for_each_piece(part, |_, mut piece| {
            piece.parts.retain(|points| is_near(points));
            visit_unless_empty(piece);
        })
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
        let damaged = |cause| damaged_tile(path, &DISPLAY, self.tile, cause);

        let mut pieces = Vec::new();
        for message in &self.messages {
            pieces.extend(decode(message, self.tile.level()).map_err(damaged)?);
        }
        normalise(&mut pieces);
        Ok(pieces)
    }
}

impl Feature {
    /// A piece whose points are offsets from a tile's anchor.
    pub(crate) fn in_tile(piece: &Piece<'_>, tile: TileId) -> Self {
        let grid = Grid::of(tile.level());
        Self::new(piece, grid, grid.anchor(tile))
    }

    /// A piece whose points are offsets from `origin` on a grid.
    pub(crate) fn new(piece: &Piece<'_>, grid: Grid, origin: Point) -> Self {
        Self {
            source_id: piece.source,
            class: piece.class.to_owned(),
            name: (!piece.name.is_empty()).then(|| piece.name.to_owned()),
            attributes: Attributes::new(&piece.attributes),
            geometry: geometry(piece.shape, &piece.parts, grid, origin),
        }
    }
}

fn geometry(shape: Shape, parts: &Parts, grid: Grid, origin: Point) -> Geometry {
    let position =
        |offset: &Point| grid.position(Point::new(origin.x + offset.x, origin.y + offset.y));
    let line = |points: &Vec<Point>| points.iter().map(position).collect();
    let closed_ring = |ring: &Vec<Point>| ring.iter().chain(ring.first()).map(position).collect();

    match shape {
        Shape::Points => Geometry::Points(parts.iter().flatten().map(position).collect()),
        Shape::Lines => Geometry::Lines(parts.iter().map(line).collect()),
        Shape::Area => {
            let polygon = |rings: &[Vec<Point>]| rings.iter().map(closed_ring).collect();
            Geometry::Polygons(polygons(parts).map(polygon).collect())
        }
    }
}
