//! Roots: small files that list the regions of one or more products.

use std::path::{Component, Path, PathBuf};

use rusqlite::params;

use super::file::{self, Kind};
use super::metadata::{edges, read_bounds};
use super::{BuildingBlock, Region};
use crate::disk::{Output, directory_of};
use crate::error::{At, Error, Result};
use crate::nds::Bounds;

/// What a root knows about a region without opening it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Listing {
    pub product: String,
    pub name: String,
    /// A path that this process can open.
    pub path: PathBuf,
    pub version: u32,
    pub digest: String,
    pub blocks: Vec<BuildingBlock>,
    pub extent: Bounds,
}

impl Listing {
    pub fn of(region: &Region) -> Result<Self> {
        let super::Metadata {
            product,
            name,
            version,
            digest,
            extent,
            ..
        } = region.metadata.clone();
        Ok(Self {
            product,
            name,
            path: region.path.clone(),
            version,
            digest,
            blocks: region.blocks()?,
            extent,
        })
    }
}

/// The regions of a root, by product and name.
pub(crate) fn read(root: &Path) -> Result<Vec<Listing>> {
    let connection = Kind::Root.open(root)?;
    let real = if root.is_symlink() {
        root.canonicalize().at(root)?
    } else {
        root.to_owned()
    };
    let listing = |row: &rusqlite::Row<'_>| {
        let blocks: String = row.get("blocks")?;
        Ok(Listing {
            product: row.get("product")?,
            name: row.get("name")?,
            path: real.with_file_name(row.get::<_, String>("path")?),
            version: row.get("version")?,
            digest: row.get("digest")?,
            blocks: BuildingBlock::ALL
                .into_iter()
                .filter(|b| blocks.split(',').any(|name| name == b.name()))
                .collect(),
            extent: read_bounds(row, "")?,
        })
    };
    let mut query = connection
        .prepare("SELECT * FROM region ORDER BY product, name")
        .at(root)?;
    query
        .query_map([], listing)
        .and_then(Iterator::collect::<rusqlite::Result<_>>)
        .at(root)
}

/// Replaces a root with one that lists these regions.
pub(super) fn write(root: &Path, listings: &[Listing]) -> Result<()> {
    let pending = Output::replacing(root).begin()?;
    let connection = Kind::Root.write(&pending, 1024)?;
    let folder = directory_of(pending.temporary()).canonicalize().at(root)?;
    for listing in listings {
        let Listing {
            product,
            name,
            version,
            digest,
            ..
        } = listing;
        let (path, [west, south, east, north]) =
            (relative(&folder, &listing.path)?, edges(listing.extent));
        let blocks = listing
            .blocks
            .iter()
            .map(|block| block.name())
            .collect::<Vec<_>>()
            .join(",");
        let row = params![
            product, name, path, version, digest, blocks, west, south, east, north
        ];
        connection
            .execute(
                "INSERT INTO region VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
                row,
            )
            .at(root)?;
    }
    file::commit(connection, pending)
}

/// A path that is the same for every spelling of a file's folder. The file itself need not exist.
fn normal(path: &Path) -> PathBuf {
    match (directory_of(path).canonicalize(), path.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => std::path::absolute(path).unwrap_or_else(|_| path.to_owned()),
    }
}

fn relative(folder: &Path, file: &Path) -> Result<String> {
    let full = normal(file);
    let shared = folder
        .components()
        .zip(full.components())
        .take_while(|(a, b)| a == b)
        .count();
    let up = folder
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir);
    let parts: Option<Vec<&str>> = up
        .chain(full.components().skip(shared))
        .map(|c| c.as_os_str().to_str())
        .collect();
    Ok(parts
        .ok_or_else(|| Error::input(file, "a root can only list paths that are valid UTF-8"))?
        .join("/"))
}

/// Lists region files in a root, which is created if need be. A file that is listed already is brought up to date.
///
/// Paths are stored relative to the root, so that their folder can be moved as a whole.
///
/// ```no_run
/// mortile::add_to_root("pyrenees.root", &["andorra.sqlite", "ariege.sqlite"])?;
/// let database = mortile::Database::open("pyrenees.root")?;
/// # Ok::<(), mortile::Error>(())
/// ```
pub fn add_to_root(root: impl AsRef<Path>, regions: &[impl AsRef<Path>]) -> Result<()> {
    let root = root.as_ref();
    let _lock = file::lock(root)?;
    let mut listings = if root.exists() {
        read(root)?
    } else {
        Vec::new()
    };
    listings
        .iter_mut()
        .for_each(|listing| listing.path = normal(&listing.path));
    for path in regions.iter().map(AsRef::as_ref) {
        let new = Listing {
            path: normal(path),
            ..Listing::of(&Region::open(path)?)?
        };
        let namesake = |old: &Listing| (&old.product, &old.name) == (&new.product, &new.name);
        listings.retain(|old| old.path != new.path && (!namesake(old) || old.path.exists()));
        if let Some(old) = listings.iter().find(|old| namesake(old)) {
            let (name, product, other) = (&new.name, &new.product, old.path.display());
            let way_out = "remove that first, or build with another --region";
            return Err(Error::input(
                path,
                format!("region {name} of product {product} is already {other}; {way_out}"),
            ));
        }
        listings.push(new);
    }
    write(root, &listings)
}

/// Takes regions out of a root, and leaves their files alone. Each is named by its file, or else by its name.
pub fn remove_from_root(root: impl AsRef<Path>, regions: &[impl AsRef<Path>]) -> Result<()> {
    let root = root.as_ref();
    let _lock = file::lock(root)?;
    let mut listings = read(root)?;
    for region in regions.iter().map(AsRef::as_ref) {
        let named: Vec<usize> = (0..listings.len())
            .filter(|&i| region.as_os_str() == listings[i].name.as_str())
            .collect();
        let by_file = listings
            .iter()
            .position(|listing| normal(&listing.path) == normal(region));
        let index = by_file.or(if let [only] = named[..] {
            Some(only)
        } else {
            None
        });
        let cause = || {
            format!(
                "it lists no file {0}, nor just one region named {0}",
                region.display()
            )
        };
        listings.remove(index.ok_or_else(|| Error::input(root, cause()))?);
    }
    write(root, &listings)
}
