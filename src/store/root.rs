//! Roots: small files that list the regions of one or more products.
//!
//! A root is never changed in place. Each update reads the list, and writes a new file.

use std::path::{Component, Path, PathBuf};

use rusqlite::{Row, named_params};

use super::draft::Draft;
use super::file::Kind;
use super::metadata::read_bounds;
use super::{BuildingBlock, Catalog, Claim, Format, Indexing, Region, UpdateOptions};
use crate::disk::{Output, Pending, directory_of, lock_for_update};
use crate::error::{At, Error, Result};
use crate::nds::Bounds;
use crate::progress::Meter;

/// Small pages, since a root without a route index has only a few rows.
const PAGE_SIZE: u32 = 1024;

/// What a root knows about a region without opening it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Listing {
    pub product: String,
    pub name: String,
    /// A path that this process can open.
    pub path: PathBuf,
    pub format: Format,
    pub version: u32,
    pub digest: String,
    pub blocks: Vec<BuildingBlock>,
    pub extent: Bounds,
}

impl Listing {
    pub fn of(region: &Region) -> Result<Self> {
        let metadata = region.metadata.clone();

        Ok(Self {
            product: metadata.product,
            name: metadata.name,
            path: region.path.clone(),
            format: region.format,
            version: metadata.version,
            digest: metadata.digest,
            blocks: region.blocks()?,
            extent: metadata.extent,
        })
    }

    /// Reads a row of the root at `root`, from whose folder the path leads.
    fn read(row: &Row<'_>, root: &Path) -> rusqlite::Result<Self> {
        let relative_path: String = row.get("path")?;

        let block_names: String = row.get("blocks")?;
        let mut blocks = BuildingBlock::ALL.to_vec();
        blocks.retain(|block| block_names.split(',').any(|name| name == block.name()));

        Ok(Self {
            product: row.get("product")?,
            name: row.get("name")?,
            path: root.with_file_name(relative_path),
            format: row.get("format")?,
            version: row.get("version")?,
            digest: row.get("digest")?,
            blocks,
            extent: read_bounds(row, "")?,
        })
    }

    /// Adds the row to a root that will lie in `folder`.
    fn write(&self, root: &Draft, folder: &Path) -> Result<()> {
        let block_names: Vec<&str> = self.blocks.iter().map(|block| block.name()).collect();

        let sql = "
            INSERT INTO region (
                product, name, path, format, version, digest, blocks,
                west, south, east, north
            ) VALUES (
                :product, :name, :path, :format, :version, :digest, :blocks,
                :west, :south, :east, :north
            )";
        let values = named_params! {
            ":product": self.product,
            ":name": self.name,
            ":path": relative_path(folder, &self.path)?,
            ":format": self.format,
            ":version": self.version,
            ":digest": self.digest,
            ":blocks": block_names.join(","),
            ":west": self.extent.west(),
            ":south": self.extent.south(),
            ":east": self.extent.east(),
            ":north": self.extent.north(),
        };

        root.connection.execute(sql, values).at(root.name())?;
        Ok(())
    }

    /// Whether this is the region with a name in a product.
    pub fn is_named(&self, product: &str, name: &str) -> bool {
        self.product == product && self.name == name
    }
}

/// The regions of a root, by product and name.
pub(crate) fn read(root: &Path, catalog: &Catalog) -> Result<Vec<Listing>> {
    let connection = Kind::Root.open(root, catalog)?;
    let real_root = if root.is_symlink() {
        root.canonicalize().at(root)?
    } else {
        root.to_owned()
    };

    let sql = "SELECT * FROM region ORDER BY product, name";
    let mut query = connection.prepare(sql).at(root)?;
    let listings = query.query_map([], |row| Listing::read(row, &real_root));
    listings.at(root)?.map(|listing| listing.at(root)).collect()
}

/// A root that lists these regions, and has no index yet.
pub(crate) fn draft(pending: Pending, listings: &[Listing], catalog: &Catalog) -> Result<Draft> {
    let draft = Draft::new(Kind::Root, pending, PAGE_SIZE, catalog)?;
    list(&draft, listings)?;
    Ok(draft)
}

/// A copy of a root, with its index, that lists these regions instead.
pub(super) fn relisted(root: &Path, listings: &[Listing], catalog: &Catalog) -> Result<Draft> {
    Claim::take(root)?;
    let draft = Draft::copy_of(root, Output::replacing(root).begin()?)?;
    catalog
        .migrate(
            Kind::Root,
            &draft.connection,
            catalog.newest_format(Kind::Root),
        )
        .at(root)?;
    draft
        .connection
        .execute_batch("DELETE FROM region")
        .at(root)?;
    list(&draft, listings)?;
    Ok(draft)
}

fn list(root: &Draft, listings: &[Listing]) -> Result<()> {
    let folder = directory_of(root.temporary())
        .canonicalize()
        .at(root.name())?;
    listings
        .iter()
        .try_for_each(|listing| listing.write(root, &folder))
}

/// Replaces a root with one that lists these regions, and returns any warnings.
fn rewrite(
    root: &Path,
    listings: &[Listing],
    options: &UpdateOptions,
    catalog: &'static Catalog,
) -> Result<Vec<String>> {
    let indexing = Indexing {
        catalog,
        memory: options.memory,
        meter: &Meter::expecting(1.0),
        effort: 1.0,
    };

    let draft = draft(Output::replacing(root).begin()?, listings, catalog)?;
    let warnings = indexing.run(&draft)?;
    draft.commit()?;
    Ok(warnings)
}

/// Lists region files in a root, which is created if need be.
pub(crate) fn add(
    root: &Path,
    regions: &[impl AsRef<Path>],
    options: &UpdateOptions,
    catalog: &'static Catalog,
) -> Result<Vec<String>> {
    let _lock = lock_for_update(root);

    let mut listings = if root.exists() {
        read(root, catalog)?
    } else {
        Vec::new()
    };
    for listing in &mut listings {
        listing.path = normal_path(&listing.path);
    }

    for region in regions {
        add_listing(&mut listings, region.as_ref(), catalog)?;
    }
    rewrite(root, &listings, options, catalog)
}

fn add_listing(listings: &mut Vec<Listing>, path: &Path, catalog: &'static Catalog) -> Result<()> {
    let mut new = Listing::of(&Region::open(path, catalog)?)?;
    new.path = normal_path(path);

    let is_namesake = |old: &Listing| old.is_named(&new.product, &new.name);
    let has_moved = |old: &Listing| is_namesake(old) && !old.path.exists();
    listings.retain(|old| old.path != new.path && !has_moved(old));

    if let Some(namesake) = listings.iter().find(|old| is_namesake(old)) {
        let cause = format!(
            "the region \"{}\" of the product \"{}\" is already in {}; \
             remove that first, or build with another `BuildOptions::region`",
            new.name,
            new.product,
            namesake.path.display(),
        );
        return Err(Error::input(path, cause));
    }

    listings.push(new);
    Ok(())
}

/// Takes regions out of a root. Each is named by its file, or else by its name.
pub(crate) fn remove(
    root: &Path,
    regions: &[impl AsRef<Path>],
    options: &UpdateOptions,
    catalog: &'static Catalog,
) -> Result<Vec<String>> {
    let _lock = lock_for_update(root);

    let mut listings = read(root, catalog)?;
    for region in regions {
        let Some(index) = find(&listings, region.as_ref()) else {
            let region = region.as_ref().display();
            let cause = format!("it lists no file {region}, nor just one region named {region}");
            return Err(Error::input(root, cause));
        };
        listings.remove(index);
    }
    rewrite(root, &listings, options, catalog)
}

/// The place of the listing with this file, or else of the only one with this name.
fn find(listings: &[Listing], file_or_name: &Path) -> Option<usize> {
    let file = normal_path(file_or_name);
    let is_the_file = |listing: &Listing| normal_path(&listing.path) == file;
    if let Some(index) = listings.iter().position(is_the_file) {
        return Some(index);
    }

    let has_the_name = |listing: &Listing| file_or_name.as_os_str() == listing.name.as_str();
    let first = listings.iter().position(has_the_name);
    let last = listings.iter().rposition(has_the_name);
    if first == last { first } else { None }
}

/// A path that is the same for every spelling of a file's folder. The file itself need not exist.
fn normal_path(path: &Path) -> PathBuf {
    match (directory_of(path).canonicalize(), path.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => std::path::absolute(path).unwrap_or_else(|_| path.to_owned()),
    }
}

/// The way from a canonical folder to a file, with forward slashes.
fn relative_path(folder: &Path, file: &Path) -> Result<String> {
    let not_utf_8 = || Error::input(file, "a root can only list paths that are valid UTF-8");
    let target = normal_path(file);
    let pairs = folder.components().zip(target.components());
    let shared = pairs.take_while(|(a, b)| a == b).count();

    // On Windows, no way leads from one drive to another.
    if shared == 0 {
        return target.to_str().map(str::to_owned).ok_or_else(not_utf_8);
    }

    let up = folder
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir);
    let down = target.components().skip(shared);
    let steps: Option<Vec<&str>> = up
        .chain(down)
        .map(|step| step.as_os_str().to_str())
        .collect();

    steps.map(|steps| steps.join("/")).ok_or_else(not_utf_8)
}
