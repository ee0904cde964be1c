//! The public functions that open, patch and list files. Each hands this release's [`CATALOG`] to
//! the operation of the store that does the work.

use std::path::Path;

use super::CATALOG;
use crate::disk::Output;
use crate::error::Result;
use crate::store::patch::{self, Applied, PatchInfo};
use crate::store::{Database, DatabaseOptions, UpdateOptions, root};

impl Database {
    /// Opens a region file or a root, for reading.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_with(path, &DatabaseOptions::default())
    }

    /// Opens a region file or a root, for reading. Where several products offer the same block, it
    /// comes from the first of `products`.
    pub fn open_products(path: impl AsRef<Path>, products: &[impl AsRef<str>]) -> Result<Self> {
        let options = DatabaseOptions {
            products: products.iter().map(|name| name.as_ref().into()).collect(),
            ..DatabaseOptions::default()
        };
        Self::open_with(path, &options)
    }

    /// Opens a region file or a root, with a choice of products and a budget for its caches.
    ///
    /// ```
    /// use mortile::{Database, DatabaseOptions};
    ///
    /// let mut options = DatabaseOptions::default();
    /// options.cache_bytes = 16 << 20;
    ///
    /// let database = Database::open_with("tests/fixtures/format-2.sqlite", &options)?;
    /// database.locate("Mill Lane", None)?;
    /// assert!((1..16 << 20).contains(&database.cached_bytes()));
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn open_with(path: impl AsRef<Path>, options: &DatabaseOptions) -> Result<Self> {
        Self::new(path.as_ref(), options, &CATALOG)
    }
}

/// Writes the patch that turns the region `old` into `new`.
///
/// `new` may be of a newer format. That needs room for a copy of `old` beside the output.
///
/// ```
/// use mortile::{BuildOptions, Output};
///
/// # let folder = tempfile::tempdir()?;
/// # let old = folder.path().join("old.sqlite");
/// # let new = folder.path().join("new.sqlite");
/// # let patch = folder.path().join("update.patch");
/// let options = BuildOptions::default();
/// mortile::build(&["data/sample.osm"], &Output::new(&old), &options)?;
/// mortile::build(&["data/sample.osm", "data/sample.asc"], &Output::new(&new), &options)?;
///
/// mortile::diff(&old, &new, &Output::new(&patch))?;
/// let applied = mortile::apply(&old, &patch)?;
///
/// assert_eq!(applied.version, 2);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn diff(old: impl AsRef<Path>, new: impl AsRef<Path>, output: &Output) -> Result<PatchInfo> {
    patch::diff(old.as_ref(), new.as_ref(), output, &CATALOG)
}

/// Applies a patch to a region file, or to the region of a root that it was made for.
///
/// If the patch leads to a newer format, the region is migrated as part of it. A patch for
/// something else is an error of the kind [`WrongPatch`](crate::ErrorKind::WrongPatch). [`diff`]
/// has an example.
///
/// It is refused while another program is writing to the region.
pub fn apply(database: impl AsRef<Path>, patch: impl AsRef<Path>) -> Result<Applied> {
    apply_with(database, patch, &UpdateOptions::default())
}

/// Does what [`apply`] does, with a memory limit for the route index.
pub fn apply_with(
    database: impl AsRef<Path>,
    patch: impl AsRef<Path>,
    options: &UpdateOptions,
) -> Result<Applied> {
    patch::apply(database.as_ref(), patch.as_ref(), options, &CATALOG)
}

/// Lists region files in a root, which is created if need be. A file that is listed already is
/// brought up to date. The root gets a route index over all its regions, which reads all their roads.
///
/// Paths are stored relative to the root, so that their folder can be moved as a whole.
///
/// ```
/// use mortile::{BuildOptions, BuildingBlock, Database, Output};
///
/// # let folder = tempfile::tempdir()?;
/// # let streets = folder.path().join("streets.sqlite");
/// # let terrain = folder.path().join("terrain.sqlite");
/// # let root = folder.path().join("sample.root");
/// let options = BuildOptions::default();
/// mortile::build(&["data/sample.osm"], &Output::new(&streets), &options)?;
/// mortile::build(&["data/sample.asc"], &Output::new(&terrain), &options)?;
///
/// mortile::add_to_root(&root, &[streets, terrain])?;
///
/// let database = Database::open(&root)?;
/// assert!(database.has(BuildingBlock::Routing));
/// assert!(database.has(BuildingBlock::Elevation));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn add_to_root(root: impl AsRef<Path>, regions: &[impl AsRef<Path>]) -> Result<()> {
    add_to_root_with(root, regions, &UpdateOptions::default()).map(drop)
}

/// Does what [`add_to_root`] does, with a memory limit for the route index, and returns any warnings.
pub fn add_to_root_with(
    root: impl AsRef<Path>,
    regions: &[impl AsRef<Path>],
    options: &UpdateOptions,
) -> Result<Vec<String>> {
    root::add(root.as_ref(), regions, options, &CATALOG)
}

/// Takes regions out of a root, and leaves their files alone. Each is named by its file, or else by
/// its name.
pub fn remove_from_root(root: impl AsRef<Path>, regions: &[impl AsRef<Path>]) -> Result<()> {
    remove_from_root_with(root, regions, &UpdateOptions::default()).map(drop)
}

/// Does what [`remove_from_root`] does, with a memory limit for the route index, and returns any warnings.
pub fn remove_from_root_with(
    root: impl AsRef<Path>,
    regions: &[impl AsRef<Path>],
    options: &UpdateOptions,
) -> Result<Vec<String>> {
    root::remove(root.as_ref(), regions, options, &CATALOG)
}
