//! Cutting vector tiles from the display block.
//!
//! A tile of zoom z comes from level z − 1, which is generalised for that scale. The pieces under some
//! tiles are first projected onto a [`Sheet`]. Each tile then crops those that touch it or its
//! buffer, and joins the pieces of one object again, so that the edges of NDS tiles leave no seam.
//! Points are in the *steps* of the [projection](super::projection).

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde_json::json;

use super::WebTile;
use super::contours::Contours;
use super::encoding::{Encoder, Layer};
use super::projection::{EXTENT, Projection, corner_of};
use crate::blocks::SourceId;
use crate::blocks::display::{Attributes, Cover, OwnLayer, Parts, Piece, Shape};
use crate::blocks::poi::Poi;
use crate::error::{Error, Result};
use crate::export::properties::add_properties;
use crate::export::style::is_open_water;
use crate::geometry::clip::crop_rings;
use crate::geometry::crop::crop_line;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{Ring, double_area, envelope, make_valid, unite};
use crate::geometry::simplify::{simplify, simplify_ring};
use crate::geometry::stitch::stitch;
use crate::nds::{Level, Position, Rect, TileId, degrees};
use crate::store::Database;

pub(super) const MAX_ZOOM: u8 = 14;
/// How far a tile reaches into its neighbours, in steps. That is 8 pixels.
const BUFFER: i32 = 64;
/// What is read for a tile, as a share of its side. It is a little more, because of rounding.
pub(super) const MARGIN: f64 = (BUFFER + 4) as f64 / EXTENT as f64;

/// Below the last zoom, a line may stray by so many steps, and a ring needs so many square steps.
const TOLERANCE: f64 = 3.0;
const LEAST_AREA: i64 = 64;

impl Database {
    /// A Mapbox vector tile of a zoom up to 14, not compressed. It has no bytes if there is nothing
    /// in it.
    ///
    /// ```
    /// use mortile::{Database, WebTile};
    ///
    /// let database = Database::open("tests/fixtures/format-2.sqlite")?;
    /// assert!(!database.vector_tile(WebTile::new(14, 8191, 8192)?)?.is_empty());
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn vector_tile(&self, tile: WebTile) -> Result<Vec<u8>> {
        if tile.zoom() > MAX_ZOOM {
            return Err(Error::invalid(format!(
                "vector tiles end at zoom {MAX_ZOOM}; a client magnifies those"
            )));
        }

        let (sheet, contours) = rayon::join(
            || Sheet::read(self, tile, tile.zoom()),
            || Contours::trace(self, tile),
        );
        sheet?.encode(tile, contours?)
    }
}

/// The display level that a zoom is cut from.
pub(super) fn level_of(zoom: u8) -> Level {
    Level::of(zoom.saturating_sub(1)).clamp(Level::OVERVIEW, Level::DETAIL)
}

/// The projected pieces under a square of tiles.
pub(super) struct Sheet<'a> {
    database: &'a Database,
    zoom: u8,
    projection: Projection,
    /// They are sorted by shape, and those of one feature follow each other.
    pieces: Vec<Projected>,
    /// Only the last zoom has any.
    pois: Vec<Poi>,
    own_layers: BTreeMap<String, OwnLayer>,
}

struct Projected {
    shape: Shape,
    class: String,
    name: Option<String>,
    attributes: Attributes,
    source: SourceId,
    parts: Parts,
    frame: Frame,
}

impl Projected {
    fn look(&self) -> (Shape, &str, Option<&str>, &Attributes) {
        (
            self.shape,
            &self.class,
            self.name.as_deref(),
            &self.attributes,
        )
    }
}

/// A box in steps.
#[derive(Clone, Copy)]
struct Frame {
    low: Point,
    high: Point,
}

impl Frame {
    /// A tile with its buffer.
    fn of_tile(tile: WebTile) -> Self {
        let corner = corner_of(tile);
        Self {
            low: Point::new(corner.x - BUFFER, corner.y - EXTENT - BUFFER),
            high: Point::new(corner.x + EXTENT + BUFFER, corner.y + BUFFER),
        }
    }

    fn touches(self, other: Self) -> bool {
        let [low, high] = [
            self.low.north_east(other.low),
            self.high.south_west(other.high),
        ];
        low.x <= high.x && low.y <= high.y
    }

    fn holds(self, other: Self) -> bool {
        self.low.south_west(other.low) == self.low && self.high.north_east(other.high) == self.high
    }

    fn crop_line(self, line: &[Point]) -> Parts {
        let line = Vec::from_iter(line.iter().copied().map(Point::to_xy));
        let stretches = crop_line(&line, self.low.to_xy(), self.high.to_xy()).into_iter();
        stretches
            .map(|stretch| stretch.into_iter().map(Point::nearest).collect())
            .collect()
    }
}

impl<'a> Sheet<'a> {
    /// Reads what the tiles of a zoom need that lie in `square`.
    pub fn read(database: &'a Database, square: WebTile, zoom: u8) -> Result<Self> {
        let rect = square.rect(MARGIN / f64::from(1 << (zoom - square.zoom())));
        let mut sheet = Self {
            database,
            zoom,
            projection: Projection::new(zoom, rect),
            pieces: Vec::new(),
            pois: Vec::new(),
            own_layers: database.own_layers(rect)?,
        };

        let read_part = |part: &Cover| {
            let mut pieces = Vec::new();
            database.for_each_piece_near(part, rect, |tile, piece| {
                pieces.push(sheet.project_piece(piece, tile, rect));
            })?;
            Ok(pieces)
        };
        let cover = database.display_cover(level_of(zoom), rect)?;
        let parts: Vec<_> = cover.par_iter().map(read_part).collect::<Result<_>>()?;

        sheet.pieces = parts.into_iter().flatten().collect();
        sheet
            .pieces
            .sort_by(|a, b| (a.look(), a.source).cmp(&(b.look(), b.source)));

        if zoom == MAX_ZOOM {
            database.for_each_poi(square.rect(0.0).owned(), &mut |poi| {
                sheet.pois.push(poi);
                Ok(())
            })?;
        }
        Ok(sheet)
    }

    /// Across 180°, the piece's tile may lie a turn of the world from the sheet's box.
    fn project_piece(&self, mut piece: Piece<'_>, tile: TileId, rect: Rect) -> Projected {
        let grid = Grid::of(tile.level());
        let anchor = grid.anchor(tile);
        let turn = tile.rect().beside(rect).west - tile.rect().west;
        let in_units = |steps: i32| i64::from(steps) << grid.shift;

        for part in &mut piece.parts {
            for point in part.iter_mut() {
                let lon = degrees(in_units(anchor.x + point.x) + turn);
                let lat = degrees(in_units(anchor.y + point.y));
                *point = self.projection.project(Position::new(lat, lon));
            }
            part.dedup();
        }

        let (low, high) = envelope(piece.parts.iter().flatten()).unwrap_or_default();
        Projected {
            shape: piece.shape,
            class: piece.class.to_owned(),
            name: (!piece.name.is_empty()).then(|| piece.name.to_owned()),
            attributes: Attributes::new(&piece.attributes),
            source: piece.source,
            parts: piece.parts,
            frame: Frame { low, high },
        }
    }

    /// Encodes one of its tiles.
    pub fn cut(&self, tile: WebTile) -> Result<Vec<u8>> {
        self.encode(tile, Contours::trace(self.database, tile)?)
    }

    /// A tile is its layers end to end, so they can be encoded side by side.
    fn encode(&self, tile: WebTile, contours: Option<Contours>) -> Result<Vec<u8>> {
        self.database.cancel_token().check()?;
        let frame = Frame::of_tile(tile);
        let visible = Vec::from_iter(
            self.pieces
                .iter()
                .filter(|piece| piece.frame.touches(frame)),
        );

        let encode_layer = |&layer: &Layer| {
            let mut encoder = Encoder::new(tile, layer);
            match (layer, &contours) {
                (Layer::Areas, _) => self.add_shapes(Shape::Area, &visible, frame, &mut encoder)?,
                (Layer::Lines, _) => {
                    self.add_shapes(Shape::Lines, &visible, frame, &mut encoder)?
                }
                (Layer::Points, _) => {
                    self.add_shapes(Shape::Points, &visible, frame, &mut encoder)?
                }
                (Layer::Poi, _) => self.add_pois(tile, &mut encoder)?,
                (Layer::Contours, Some(contours)) => {
                    contours.add_to(&mut encoder, self.waters(&visible, frame))?
                }
                (Layer::Contours, None) => {}
            }
            encoder.finish()
        };
        let layers: Vec<_> = Layer::ALL
            .par_iter()
            .with_max_len(1)
            .map(encode_layer)
            .collect::<Result<_>>()?;
        Ok(layers.concat())
    }

    /// The rings of open water, each with whether it is sea.
    fn waters(&self, visible: &[&Projected], frame: Frame) -> Vec<(Ring, bool)> {
        let mut waters = Vec::new();
        for pieces in self.features(Shape::Area, visible) {
            let first = pieces[0];
            if is_open_water(&first.class, &first.attributes) {
                let rings = self.rings_in(pieces, frame).into_iter();
                waters.extend(rings.map(|ring| (ring, first.class == "sea")));
            }
        }
        waters
    }

    /// The pieces of each feature of one shape. Below the last zoom, a road is one line however many
    /// ways it has.
    fn features<'p>(
        &self,
        shape: Shape,
        visible: &'p [&'p Projected],
    ) -> impl Iterator<Item = &'p [&'p Projected]> {
        let are_joined = shape == Shape::Lines && self.zoom < MAX_ZOOM;
        let start = visible.partition_point(|piece| piece.shape < shape);
        let end = visible.partition_point(|piece| piece.shape <= shape);
        visible[start..end]
            .chunk_by(move |a, b| (are_joined || a.source == b.source) && a.look() == b.look())
    }

    /// Adds the features of one shape.
    fn add_shapes(
        &self,
        shape: Shape,
        visible: &[&Projected],
        frame: Frame,
        encoder: &mut Encoder,
    ) -> Result<()> {
        for pieces in self.features(shape, visible) {
            let first = pieces[0];
            let parts = match shape {
                Shape::Points => points_in(pieces, frame),
                Shape::Lines => self.lines_in(pieces, frame),
                Shape::Area => self.rings_in(pieces, frame),
            };

            let own_layer = self
                .own_layers
                .get(&first.class)
                .filter(|_| first.source.may_be_own());
            let mut properties = json!({"class": first.class, "name": first.name});
            add_properties(&mut properties, &first.attributes, own_layer);
            let id = (self.zoom == MAX_ZOOM).then_some(first.source);
            encoder.add(&parts, id, &properties)?;
        }
        Ok(())
    }

    fn lines_in(&self, pieces: &[&Projected], frame: Frame) -> Parts {
        let mut lines = Vec::new();
        for piece in pieces {
            if frame.holds(piece.frame) {
                lines.extend_from_slice(&piece.parts);
            } else {
                lines.extend(piece.parts.iter().flat_map(|line| frame.crop_line(line)));
            }
        }

        if lines.len() > 1 {
            lines = stitch(lines)
                .into_iter()
                .map(|chain| chain.points)
                .collect();
        }
        for line in &mut lines {
            if self.zoom < MAX_ZOOM {
                *line = simplify(line, TOLERANCE);
            }
            line.dedup();
        }
        lines.retain(|line| line.len() > 1);
        lines
    }

    /// Valid rings, each outer one before its holes.
    fn rings_in(&self, pieces: &[&Projected], frame: Frame) -> Parts {
        let mut rings: Parts = pieces
            .iter()
            .flat_map(|piece| piece.parts.clone())
            .collect();
        if pieces.iter().any(|piece| !frame.holds(piece.frame)) {
            rings = crop_rings(rings, frame.low, frame.high);
        }

        // The coarsest level has far more detail than the first zooms can show.
        if self.zoom <= Level::OVERVIEW.get() {
            let mut united = unite(&rings);
            united.retain(|ring| double_area(ring).abs() >= 2 * LEAST_AREA);
            let simplified = |ring: &Ring| simplify_ring(ring, TOLERANCE, |_| false);
            return unite(&Vec::from_iter(united.iter().map(simplified)));
        }

        // Rounding may have made a ring cross itself.
        if rings.len() == 1 {
            make_valid(rings)
        } else {
            unite(&rings)
        }
    }

    fn add_pois(&self, tile: WebTile, encoder: &mut Encoder) -> Result<()> {
        let ground = tile.rect(0.0).owned();
        for poi in self.pois.iter().filter(|poi| ground.contains(poi.coord())) {
            let point = self.projection.project(poi.position());
            let mut properties = json!({"class": poi.category, "name": poi.name});
            add_properties(&mut properties, &poi.attributes, None);
            encoder.add(&[vec![point]], Some(poi.source_id), &properties)?;
        }
        Ok(())
    }
}

fn points_in(pieces: &[&Projected], frame: Frame) -> Parts {
    let points = pieces
        .iter()
        .flat_map(|piece| piece.parts.iter().flatten().copied());
    let inside: Vec<Point> = points
        .filter(|&point| {
            frame.holds(Frame {
                low: point,
                high: point,
            })
        })
        .collect();
    Vec::from_iter((!inside.is_empty()).then_some(inside))
}
