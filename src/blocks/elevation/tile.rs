//! One stored elevation tile, as the library's users see it.

use std::fmt;
use std::sync::Arc;

use super::{TILE_SAMPLES, Terrain, Tiles, Window};
use crate::error::Result;
use crate::garmin::UNKNOWN;
use crate::nds::{Level, Position, Rect, TileId, degrees};
use crate::store::{BuildingBlock, Database};

impl Database {
    /// The heights that are stored for a tile, or `None` if no region stores it.
    ///
    /// Nothing is interpolated or taken from another level; [`Database::height`] does that. Where
    /// several regions store the tile, each sample comes from the one with the finest terrain
    /// among those that know it.
    ///
    /// ```
    /// use mortile::{Database, Level, Position, TileId};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// let database = Database::open(&path)?;
    /// let level = Level::new(12)?;
    ///
    /// let on_the_map = TileId::at(Position::new(0.012, 0.012), level);
    /// assert!(database.elevation_tile(on_the_map)?.is_some());
    ///
    /// let far_away = TileId::at(Position::new(42.5, 1.5), level);
    /// assert!(database.elevation_tile(far_away)?.is_none());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn elevation_tile(&self, tile: TileId) -> Result<Option<ElevationTile>> {
        let heights = Terrain::of(self).decoded_tile(tile)?;
        Ok(heights.map(|heights| ElevationTile { id: tile, heights }))
    }

    /// The stored samples that lie in a tile of any level. Their columns and rows count from its
    /// north-west.
    ///
    /// They are its own if it is stored. If it is finer than the terrain there, they are those of
    /// the tile above it. If it is coarser than level 6, they are those of its tiles of that level.
    pub fn samples(&self, tile: TileId) -> Result<impl Iterator<Item = Sample> + use<>> {
        let rect = tile.rect();
        let mut stored = Vec::new();

        if tile.level() < Level::OVERVIEW {
            for id in self.tile_ids(BuildingBlock::Elevation, Level::OVERVIEW, rect.owned())? {
                stored.extend(self.elevation_tile(id)?);
            }
        } else if let Some(base) = self.base_level(rect)? {
            // A coarser tile than the base level may merely overhang the terrain.
            let mut next = Some(tile);
            while let Some(id) = next.filter(|_| stored.is_empty()) {
                stored.extend(self.elevation_tile(id)?);
                next = id.parent().filter(|parent| parent.level() >= base);
            }
        }

        Ok(stored
            .into_iter()
            .flat_map(move |tile| tile.samples_in(rect)))
    }
}

/// The 64 × 64 heights of one tile, in whole metres above the EGM96 geoid. Clones are cheap.
///
/// Columns count from the west and rows from the north, [`Level::sample_distance`] apart. A tile
/// owns its west and south edges, so column 0 and row 63 lie on them, while column 63 and row 0
/// stop one step short of the other two.
///
/// ```
/// use mortile::{Database, Level, Position, TileId};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sample.sqlite");
/// # let inputs = ["data/sample.osm", "data/sample.asc"];
/// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
/// let summit = Position::new(0.012, 0.012);
/// let id = TileId::at(summit, Level::new(12)?);
/// let tile = Database::open(&path)?.elevation_tile(id)?.ok_or("no terrain")?;
///
/// // The south-west corner is 0°, 0°. The raster ends before the north-east one.
/// assert_eq!(tile.height_m(0, 63), Some(41));
/// assert_eq!(tile.height_m(63, 0), None);
///
/// let highest = tile.samples().max_by_key(|sample| sample.height_m).ok_or("no samples")?;
/// assert!(highest.position.distance_to(summit) < 100.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// [`Level::sample_distance`]: crate::Level::sample_distance
#[derive(Clone, PartialEq, Eq)]
pub struct ElevationTile {
    id: TileId,
    /// In rows from the north-west, with [`UNKNOWN`] for voids.
    heights: Arc<Vec<i16>>,
}

/// One of the points at which an [`ElevationTile`] holds a height.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// From 0 in the west to 63 in the east.
    pub column: usize,
    /// From 0 in the north to 63 in the south.
    pub row: usize,
    /// Where the sample lies.
    pub position: Position,
    /// Metres above the geoid, or `None` in a void and beyond the edge of the terrain.
    pub height_m: Option<i16>,
}

impl ElevationTile {
    /// The number of columns, and of rows.
    pub const SIDE: usize = TILE_SAMPLES;

    /// Which tile this is.
    pub const fn id(&self) -> TileId {
        self.id
    }

    /// The height of one sample, or `None` if it is unknown or the tile has no such column or row.
    pub fn height_m(&self, column: usize, row: usize) -> Option<i16> {
        if column >= Self::SIDE || row >= Self::SIDE {
            return None;
        }

        let height = self.heights[row * Self::SIDE + column];
        (height != UNKNOWN).then_some(height)
    }

    /// All 4,096 samples, known or not, row by row from the north-west.
    ///
    /// The iterator does not borrow the tile, and may outlive it.
    pub fn samples(&self) -> impl ExactSizeIterator<Item = Sample> + use<> {
        let tile = self.clone();
        let distance = self.id.level().sample_distance();
        let rect = self.id.rect();
        let first_row_y = rect.north - distance;

        (0..Self::SIDE * Self::SIDE).map(move |index| {
            let column = index % Self::SIDE;
            let row = index / Self::SIDE;
            let x = rect.west + column as i64 * distance;
            let y = first_row_y - row as i64 * distance;

            Sample {
                column,
                row,
                position: Position::new(degrees(y), degrees(x)),
                height_m: tile.height_m(column, row),
            }
        })
    }

    /// The samples in the box of another tile, with their columns and rows in that.
    fn samples_in(&self, rect: Rect) -> impl Iterator<Item = Sample> + use<> {
        let own = Window::of_tile(self.id);
        let wanted = Window::within(rect.owned(), self.id.level());

        self.samples().filter_map(move |mut sample| {
            let x = own.x.start + sample.column as i64;
            let y = own.y.end - 1 - sample.row as i64;
            sample.column = usize::try_from(x - wanted.x.start).ok()?;
            sample.row = usize::try_from(wanted.y.end - 1 - y).ok()?;
            wanted.contains(x, y).then_some(sample)
        })
    }
}

impl fmt::Debug for ElevationTile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ElevationTile")
            .field("id", &self.id)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use std::fmt::Write;
    use std::path::{Path, PathBuf};

    use super::*;
    use crate::{BuildOptions, Output, add_to_root, build};

    /// The level-12 tile whose south-west corner is 0°, 0°: tile number 0, plus 2^(16 + 12).
    const TILE: i64 = 1 << 28;
    /// Level 12 has 2¹³ tiles around the world, with 2⁶ samples each.
    const STEP_DEGREES: f64 = 360.0 / 524_288.0;
    /// A cell size that is stored at level 12.
    const CELL_DEGREES: f64 = 0.001;
    /// Enough rows to reach from 0.005° south of the tile to beyond its north edge.
    const ROWS: i32 = 60;

    /// Builds a region from a raster that starts at longitude `west`.
    fn region(
        folder: &Path,
        name: &str,
        west: f64,
        columns: i32,
        height: impl Fn(Position) -> f64,
    ) -> PathBuf {
        let south = -0.005;
        let mut grid = format!(
            "ncols {columns}\nnrows {ROWS}\nxllcenter {west}\nyllcenter {south}\n\
             cellsize {CELL_DEGREES}\n"
        );
        for row in (0..ROWS).rev() {
            for column in 0..columns {
                let lat = south + f64::from(row) * CELL_DEGREES;
                let lon = west + f64::from(column) * CELL_DEGREES;
                write!(grid, "{:.2} ", height(Position::new(lat, lon))).unwrap();
            }
            grid.push('\n');
        }

        let raster = folder.join(format!("{name}.asc"));
        std::fs::write(&raster, grid).unwrap();

        let path = folder.join(format!("{name}.sqlite"));
        let options = BuildOptions {
            region: Some(name.to_owned()),
            crs: Some("EPSG:4326".into()),
            ..BuildOptions::default()
        };
        build(&[raster], &Output::new(&path), &options).unwrap();
        path
    }

    fn read(path: &Path, id: i64) -> Option<ElevationTile> {
        let database = Database::open(path).unwrap();
        database.elevation_tile(TileId::new(id).unwrap()).unwrap()
    }

    #[test]
    fn samples_of_a_slope_run_from_the_north_west_and_lie_on_it() {
        let slope = |at: Position| -200.0 + 10_000.0 * at.lon + 30_000.0 * at.lat;
        let folder = tempfile::tempdir().unwrap();
        let path = region(folder.path(), "slope", -0.005, 60, slope);

        let tile = read(&path, TILE).unwrap();

        assert_eq!(i64::from(tile.id().get()), TILE);
        assert_eq!(tile.samples().len(), 4096);
        for (index, sample) in tile.samples().enumerate() {
            let lat = (63 - sample.row) as f64 * STEP_DEGREES;
            let lon = sample.column as f64 * STEP_DEGREES;
            let error_m = f64::from(sample.height_m.unwrap()) - slope(sample.position);

            assert_eq!((sample.column, sample.row), (index % 64, index / 64));
            assert_eq!(sample.position, Position::new(lat, lon));
            assert_eq!(sample.height_m, tile.height_m(sample.column, sample.row));
            assert!(error_m.abs() < 0.51, "{sample:?}");
        }
    }

    #[test]
    fn there_is_no_height_beyond_the_raster_or_the_tile() {
        let folder = tempfile::tempdir().unwrap();
        let path = region(folder.path(), "west", -0.005, 20, |_| 100.0);

        let tile = read(&path, TILE).unwrap();

        // The last cell ends at 0.0145°, between columns 21 and 22.
        assert_eq!(tile.height_m(21, 0), Some(100));
        assert_eq!(tile.height_m(22, 0), None);
        assert_eq!(tile.height_m(64, 0), None);
        assert_eq!(tile.height_m(0, 64), None);
        assert_eq!(tile.height_m(usize::MAX, usize::MAX), None);
    }

    #[test]
    fn tile_that_is_not_stored_is_none() {
        let folder = tempfile::tempdir().unwrap();
        let path = region(folder.path(), "west", -0.005, 20, |_| 100.0);

        let east_of_it = read(&path, TILE + 1);
        let finer = read(&path, 1 << 29);

        assert_eq!(east_of_it, None);
        assert_eq!(finer, None);
    }

    #[test]
    fn regions_that_share_a_tile_each_give_the_samples_that_they_know() {
        let folder = tempfile::tempdir().unwrap();
        let west = region(folder.path(), "west", -0.005, 20, |_| 100.0);
        let east = region(folder.path(), "east", 0.03, 20, |_| 200.0);
        let root = folder.path().join("both.root");
        add_to_root(&root, &[west, east]).unwrap();

        let tile = read(&root, TILE).unwrap();

        assert_eq!(tile.height_m(0, 30), Some(100));
        assert_eq!(tile.height_m(32, 30), None);
        assert_eq!(tile.height_m(63, 30), Some(200));
    }
}
