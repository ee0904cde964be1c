//! One view over a region file or a root.

use std::any::{Any, TypeId};
use std::collections::{BTreeSet, HashMap};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::file::Kind;
use super::root::{self, Listing};
use super::{BuildingBlock, Region, Source};
use crate::error::{Error, Result};
use crate::nds::{Bounds, Level, Rect, TileId};

/// Well below the usual limits on open files, 256 and 1,024.
const MAX_OPEN_REGIONS: usize = 48;

/// A navigation database: one region file, or a root over many.
///
/// A root opens only the regions that a request touches, and merges the tiles that they share. Clones are cheap and
/// share their caches, and any number of threads may use one at once.
///
/// ```no_run
/// use mortile::{Database, Position};
/// let database = Database::open("andorra.sqlite")?;
/// println!("{:?}", database.height(Position::new(42.5063, 1.5218))?);
/// # Ok::<(), mortile::Error>(())
/// ```
#[derive(Clone)]
pub struct Database(Arc<Shared>);

struct Shared {
    path: PathBuf,
    kind: Kind,
    members: Vec<Member>,
    /// For each block, the members to read it from, or why that is not clear.
    offers: [Result<Vec<usize>, String>; 6],
    /// The open members, the most recently used last.
    open: Mutex<Vec<(usize, Arc<Region>)>>,
    caches: Mutex<HashMap<TypeId, Arc<dyn Any + Send + Sync>>>,
}

struct Member {
    listing: Listing,
    extent: Rect,
    /// The digest that the file had when it was first opened.
    first_seen: OnceLock<String>,
}

impl Database {
    /// Opens a region file or a root, for reading.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Self::open_products(path, &[] as &[&str])
    }

    /// Like [`Database::open`]. Where several products offer the same block, it comes from the first of `products`.
    pub fn open_products(path: impl AsRef<Path>, products: &[impl AsRef<str>]) -> Result<Self> {
        let (path, mut open) = (path.as_ref(), Vec::new());
        let kind = Kind::of(path)?;
        let listings = if kind == Kind::Root {
            root::read(path)?
        } else {
            open.push((0, Arc::new(Region::open(path)?)));
            vec![Listing::of(&open[0].1)?]
        };
        let products: Vec<&str> = products.iter().map(AsRef::as_ref).collect();
        let known: BTreeSet<&str> = listings
            .iter()
            .map(|listing| listing.product.as_str())
            .collect();
        if let Some(unknown) = products.iter().find(|product| !known.contains(*product)) {
            let known = Vec::from_iter(known).join(", ");
            return Err(Error::input(
                path,
                format!("it has no product {unknown}, only {known}"),
            ));
        }
        let member = |listing: Listing| Member {
            extent: listing.extent.into(),
            listing,
            first_seen: OnceLock::new(),
        };
        let members: Vec<Member> = listings.into_iter().map(member).collect();
        let offers = BuildingBlock::ALL.map(|block| choose(&members, block, &products));
        let (path, open) = (path.to_owned(), Mutex::new(open));
        Ok(Self(Arc::new(Shared {
            path,
            kind,
            members,
            offers,
            open,
            caches: Mutex::default(),
        })))
    }

    /// The file that was opened.
    pub fn path(&self) -> &Path {
        &self.0.path
    }

    /// Whether any region has this block.
    pub fn has(&self, block: BuildingBlock) -> bool {
        self.0.offers[block as usize]
            .as_ref()
            .map_or(true, |members| !members.is_empty())
    }

    /// The stored tiles of a block and level, in ID order: all of them, or those that touch `bounds`.
    pub fn tiles(
        &self,
        block: BuildingBlock,
        level: Level,
        bounds: Option<Bounds>,
    ) -> Result<Vec<TileId>> {
        if !block.is_tiled() {
            return Err(Error::invalid(format!(
                "the {block} block has rows, not tiles"
            )));
        }
        self.tile_ids(block, level, bounds.map_or(Rect::WORLD, Bounds::points))
    }

    pub(crate) fn is_root(&self) -> bool {
        self.0.kind == Kind::Root
    }

    /// The root or region file and every file that it lists.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        self.0
            .members
            .iter()
            .map(|member| member.listing.path.as_path())
            .chain([self.path()])
    }

    pub(crate) fn require(&self, block: BuildingBlock) -> Result<()> {
        if self.offer(block)?.is_empty() {
            let input = if block == BuildingBlock::Elevation {
                "an elevation raster"
            } else {
                "OpenStreetMap data"
            };
            return Err(Error::input(
                self.path(),
                format!("it has no {block} block; build it with {input}"),
            ));
        }
        Ok(())
    }

    fn offer(&self, block: BuildingBlock) -> Result<&[usize]> {
        self.0.offers[block as usize]
            .as_deref()
            .map_err(|cause| Error::input(self.path(), cause))
    }

    /// The products that a block is read from.
    pub(crate) fn products(&self, block: BuildingBlock) -> Result<BTreeSet<&str>> {
        Ok(self
            .offer(block)?
            .iter()
            .map(|&index| self.0.members[index].listing.product.as_str())
            .collect())
    }

    /// The regions that may have tiles of a block which touch `rect`. Each is opened when its turn comes.
    pub(crate) fn regions(
        &self,
        block: BuildingBlock,
        rect: Rect,
    ) -> Result<impl Iterator<Item = Result<Arc<Region>>>> {
        let touching = self
            .offer(block)?
            .iter()
            .filter(move |&&index| self.0.members[index].extent.intersects(rect));
        Ok(touching.map(|&index| self.region(index)))
    }

    /// Every region, whatever its product.
    pub(crate) fn all_regions(&self) -> impl Iterator<Item = Result<Arc<Region>>> {
        (0..self.0.members.len()).map(|index| self.region(index))
    }

    fn region(&self, index: usize) -> Result<Arc<Region>> {
        let mut open = self.0.open.lock().unwrap_or_else(PoisonError::into_inner);
        let region = match open.iter().rposition(|entry| entry.0 == index) {
            Some(place) => open.remove(place).1,
            None => Arc::new(self.0.members[index].open(self.path())?),
        };
        if open.len() >= MAX_OPEN_REGIONS {
            open.remove(0);
        }
        open.push((index, region.clone()));
        Ok(region)
    }

    /// The stored tiles of a level that own a point of `rect`, in ID order.
    pub(crate) fn tile_ids(
        &self,
        block: BuildingBlock,
        level: Level,
        rect: Rect,
    ) -> Result<Vec<TileId>> {
        let mut tiles = Vec::new();
        for region in self.regions(block, rect.grown(level.tile_size()))? {
            tiles.extend(region?.tile_ids(block, level, rect, usize::MAX)?);
        }
        tiles.sort_unstable();
        tiles.dedup();
        Ok(tiles)
    }

    /// What the regions with a block are meant to cover.
    pub(crate) fn coverage(&self, block: BuildingBlock) -> Result<Rect> {
        self.require(block)?;
        let boxes = self
            .regions(block, Rect::WORLD)?
            .map(|region| Ok(region?.metadata.bounds.into()));
        Ok(boxes
            .collect::<Result<Vec<Rect>>>()?
            .into_iter()
            .reduce(Rect::union)
            .unwrap_or(Rect::WORLD))
    }

    /// The sources of the regions that have a block in `rect`, each once.
    pub(crate) fn sources(&self, block: BuildingBlock, rect: Rect) -> Result<Vec<Source>> {
        let mut sources = Vec::new();
        for region in self.regions(block, rect)? {
            sources.extend(region?.sources()?);
        }
        sources.sort_by(|a, b| (&a.name, &a.digest).cmp(&(&b.name, &b.digest)));
        sources.dedup();
        Ok(sources)
    }

    /// This database's one `T`, in which the layers above keep what they have decoded.
    pub(crate) fn cache<T: Any + Default + Send + Sync>(&self) -> Arc<T> {
        let mut caches = self.0.caches.lock().unwrap_or_else(PoisonError::into_inner);
        let cache = caches
            .entry(TypeId::of::<T>())
            .or_insert_with(|| Arc::new(T::default()));
        cache.clone().downcast().unwrap_or_default()
    }
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Database").field(&self.0.path).finish()
    }
}

impl Member {
    fn open(&self, root: &Path) -> Result<Region> {
        let (path, root) = (&self.listing.path, root.display());
        if !path.exists() {
            return Err(Error::input(
                path,
                format!("this region of {root} is missing; restore it or `root remove` it"),
            ));
        }
        let region = Region::open(path)?;
        if (&region.metadata.product, &region.metadata.name)
            != (&self.listing.product, &self.listing.name)
        {
            return Err(Error::input(
                path,
                format!("this is not the region that {root} lists; `root add` it again"),
            ));
        }
        // A region may be closed and opened again. Its old tiles may still be cached, and must not mix with new ones.
        if *self
            .first_seen
            .get_or_init(|| region.metadata.digest.clone())
            != region.metadata.digest
        {
            return Err(Error::input(
                path,
                "the region was updated while it was being read; open the database again",
            ));
        }
        Ok(region)
    }
}

/// The members to read a block from. Products that offer it in different places combine.
fn choose(
    members: &[Member],
    block: BuildingBlock,
    preferred: &[&str],
) -> Result<Vec<usize>, String> {
    let product = |index: usize| members[index].listing.product.as_str();
    let mut offering: Vec<usize> = (0..members.len())
        .filter(|&i| members[i].listing.blocks.contains(&block))
        .collect();
    if let Some(chosen) = preferred
        .iter()
        .find(|&&name| offering.iter().any(|&index| product(index) == name))
    {
        offering.retain(|&index| product(index) == *chosen);
    }
    // Members are sorted by product, so all of a member's rivals come after the last of its own product.
    for &a in &offering {
        let rivals = &offering[offering.partition_point(|&b| product(b) <= product(a))..];
        if let Some(&b) = rivals
            .iter()
            .find(|&&b| members[a].extent.shared_area(members[b].extent) > 0.0)
        {
            let (a, b) = (product(a), product(b));
            return Err(format!(
                "the products {a} and {b} both offer the {block} block; pick one with --product"
            ));
        }
    }
    Ok(offering)
}
