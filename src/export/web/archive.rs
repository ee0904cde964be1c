//! Exporting all tiles of a kind as one PMTiles file.
//!
//! That wants them zoom by zoom, along a Hilbert curve. On it, the tiles under any coarser one follow
//! each other. So each zoom is a walk down the quadtree, which skips what is empty, repeats one tile
//! for the open sea, and cuts the rest a square at a time.

use std::io::{self, Write};

use flate2::write::GzEncoder;
use pmtiles::{Compression, PmTilesWriter, TileCoord, TileType};
use rayon::prelude::*;

use super::contours::contour_interval_m;
use super::vector::{MARGIN, MAX_ZOOM, Sheet, level_of};
use super::{TileSet, WebTile, opening_view, web_bounds};
use crate::blocks::display::Cover;
use crate::disk::Output;
use crate::error::{At, Error, Result};
use crate::export::Area;
use crate::nds::Rect;
use crate::progress::for_each_with_progress;
use crate::store::{BuildingBlock, Database};

/// A square has 2 to this power tiles a side.
const SQUARE_DEPTH: u8 = 3;
const SQUARES_PER_THREAD: usize = 16;

/// Some tiles of one zoom, which are all those under a coarser one.
#[derive(Clone, Copy)]
struct Square {
    root: WebTile,
    zoom: u8,
    is_open_sea: bool,
}

/// The bytes of some tiles that follow each other.
struct Run {
    first: WebTile,
    count: u64,
    bytes: Vec<u8>,
}

impl Database {
    /// Writes the tiles that touch an area as a PMTiles archive, and returns their number.
    ///
    /// They are those of [`Database::vector_tile`] or [`Database::terrain_tile`]. The metadata of
    /// vector tiles has the layers of their [style](Database::web_style) in `style_layers`.
    ///
    /// ```
    /// use mortile::{Area, Database, Output, TileSet};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// let output = Output::new(folder.path().join("town.pmtiles"));
    /// let database = Database::open("tests/fixtures/format-2.sqlite")?;
    ///
    /// assert!(database.export_pmtiles(TileSet::Vector, Area::All, &output)? > 30);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn export_pmtiles(&self, set: TileSet, area: Area, output: &Output) -> Result<u64> {
        output.ensure_not_input(self.files())?;
        let extent = self.extent_of(set)?;
        let rect = area.rect().unwrap_or(extent);
        let job = Job {
            database: self,
            set,
            rect,
        };
        let pending = output.begin()?;

        let mut squares = Vec::new();
        for zoom in 0..=self.max_zoom_of(set)? {
            job.walk(WebTile::WORLD, zoom, &mut squares)?;
        }
        if !rect.intersects(extent) {
            return Err(Error::input(
                self.path(),
                "it has nothing in this area; a box is W,S,E,N",
            ));
        }

        let path = output.path();
        let settings = job.settings()?;
        pending.write_with(|file| {
            let mut writer = settings.create(file).map_err(io::Error::other).at(path)?;
            let mut count = 0;

            let rounds = squares.chunks(SQUARES_PER_THREAD * rayon::current_num_threads());
            for_each_with_progress("writing the tiles", rounds.collect::<Vec<_>>(), |round| {
                let runs: Vec<Vec<Run>> = round
                    .par_iter()
                    .map(|&square| job.cut(square))
                    .collect::<Result<_>>()?;
                for run in runs.iter().flatten() {
                    count += run.count;
                    let mut add =
                        |id| writer.add_tile(pmtiles::TileId::new(id)?.into(), &run.bytes);
                    let first_id = hilbert_id(run.first);
                    (first_id..first_id + run.count)
                        .try_for_each(&mut add)
                        .map_err(io::Error::other)
                        .at(path)?;
                }
                Result::<_>::Ok(())
            })?;

            writer.finalize().map_err(io::Error::other).at(path)?;
            Ok(count)
        })
    }
}

/// One export. Threads share it.
struct Job<'a> {
    database: &'a Database,
    set: TileSet,
    rect: Rect,
}

impl Job<'_> {
    fn settings(&self) -> Result<PmTilesWriter> {
        let mut metadata = self.database.describe_tiles(self.set, self.rect)?;
        let writer = match self.set {
            TileSet::Vector => {
                metadata["style_layers"] = super::style::layers(self.database, None)?.into();
                PmTilesWriter::new(TileType::Mvt).precompressed(Compression::Gzip)
            }
            TileSet::Terrain => PmTilesWriter::new(TileType::Png).precompressed(Compression::None),
        };

        let [west, south, east, north] = web_bounds(self.rect);
        let ([lon, lat], zoom) = opening_view(self.rect);
        let max_zoom = self.database.max_zoom_of(self.set)?;
        Ok(writer
            .min_zoom(0)
            .max_zoom(max_zoom)
            .bounds(west, south, east, north)
            .center(lon, lat)
            .center_zoom(zoom.min(max_zoom))
            .metadata(metadata.to_string()))
    }

    /// Lists the squares of a zoom under a tile that may have content.
    fn walk(&self, root: WebTile, zoom: u8, squares: &mut Vec<Square>) -> Result<()> {
        if !self.wants(root) {
            return Ok(());
        }
        let database = self.database;
        let depth = zoom - root.zoom();
        let reach = root.rect(MARGIN / f64::from(1 << depth));

        let is_vector = self.set == TileSet::Vector;
        let cover = if is_vector {
            database.display_cover(level_of(zoom), reach)?
        } else {
            Vec::new()
        };
        let has_pois =
            || Ok::<_, Error>(is_vector && zoom == MAX_ZOOM && database.has_pois_in(reach)?);
        let shows_terrain = !is_vector || contour_interval_m(zoom).is_some();
        let has_terrain = shows_terrain
            && database.has(BuildingBlock::Elevation)
            && database.finest_terrain(reach)?.is_some();
        if cover.is_empty() && !has_terrain && !has_pois()? {
            return Ok(());
        }

        let is_open_sea =
            self.rect.holds(root.rect(0.0)) && is_all_sea(&cover, reach) && !has_pois()?;
        if is_open_sea || depth <= SQUARE_DEPTH {
            squares.push(Square {
                root,
                zoom,
                is_open_sea,
            });
            return Ok(());
        }
        along_curve(root)
            .into_iter()
            .try_for_each(|child| self.walk(child, zoom, squares))
    }

    fn wants(&self, tile: WebTile) -> bool {
        tile.rect(0.0).owned().intersects(self.rect)
    }

    /// The tiles of a square that are not empty.
    fn cut(&self, square: Square) -> Result<Vec<Run>> {
        let Square {
            root,
            zoom,
            is_open_sea,
        } = square;
        let mut tiles = vec![root];
        for _ in root.zoom()..zoom {
            tiles = tiles
                .into_iter()
                .flat_map(along_curve)
                .filter(|&tile| self.wants(tile))
                .collect();
            if is_open_sea {
                tiles.truncate(1);
            }
        }

        let count = if is_open_sea {
            1 << (2 * (zoom - root.zoom()))
        } else {
            1
        };
        let ground = if is_open_sea { tiles[0] } else { root };
        let sheet = match self.set {
            TileSet::Vector => Some(Sheet::read(self.database, ground, zoom)?),
            TileSet::Terrain => None,
        };

        let mut runs = Vec::new();
        for first in tiles {
            let bytes = match &sheet {
                Some(sheet) => Some(sheet.cut(first)?)
                    .filter(|bytes| !bytes.is_empty())
                    .map(|bytes| gzip(&bytes)),
                None => self.database.terrain_tile(first)?,
            };
            runs.extend(bytes.map(|bytes| Run {
                first,
                count,
                bytes,
            }));
        }
        Ok(runs)
    }
}

/// Whether the open sea fills a box.
fn is_all_sea(cover: &[Cover], rect: Rect) -> bool {
    let area_of = |part: &Cover| match part {
        Cover::OpenSea { tile, .. } => Some(tile.rect().shared_area(rect)),
        Cover::Stored(_) => None,
    };
    let sea: Option<f64> = cover.iter().map(area_of).sum();
    sea.is_some_and(|sea| sea >= rect.shared_area(rect) * (1.0 - 1e-12))
}

/// A tile's children in the order of the archive.
fn along_curve(tile: WebTile) -> [WebTile; 4] {
    let mut children = tile.children();
    children.sort_by_key(|&child| hilbert_id(child));
    children
}

fn hilbert_id(tile: WebTile) -> u64 {
    let [x, y] = tile.cell();
    let coord = TileCoord::new(tile.zoom(), x, y).expect("PMTiles has every web tile");
    pmtiles::TileId::from(coord).value()
}

/// Bytes in the gzip format. Tiles hardly shrink further on a slower level.
pub(crate) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), flate2::Compression::new(2));
    let packed = encoder.write_all(bytes).and_then(|()| encoder.finish());
    packed.expect("writing to memory cannot fail")
}
