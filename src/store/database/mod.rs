//! One view over a region file or a root.
//!
//! A region on its own is treated as a root with one member. For each block, [`offers`] decides
//! once which members it is read from. A request then opens those whose extent it touches.

mod caches;
mod members;
mod offers;
mod options;

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::hash::Hash;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

pub(crate) use caches::CacheShare;
pub use options::DatabaseOptions;

use self::caches::Caches;
use self::members::Members;
use self::offers::Offer;
use super::file::Kind;
use super::pool::Pool;
use super::tile_index::Holder;
use super::{BuildingBlock, Catalog, Declaration, Format, IndexFile, Region, Source};
use crate::cache::{Cache, Weigh};
use crate::cancel::CancelToken;
use crate::error::{Error, Result};
use crate::lock::locked;
use crate::nds::{Bounds, Level, Position, Rect, TileId, units};

/// A navigation database: one region file, or a root over many.
///
/// A root opens only the regions that a request touches, and merges the tiles that they share.
/// Clones are cheap and share their connections and caches, and any number of threads may use one
/// at once. Files of every earlier format are read as they are, and never written to.
///
/// ```
/// use mortile::{Database, Position};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sample.sqlite");
/// # let inputs = ["data/sample.osm", "data/sample.asc"];
/// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
/// let database = Database::open(&path)?;
///
/// let station = database.height(Position::new(-0.004, -0.006))?;
/// let summit = database.height(Position::new(0.012, 0.012))?;
/// assert!(station.is_some() && summit > station);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct Database {
    shared: Arc<Shared>,
    cancel: CancelToken,
}

/// What the clones of a database have in common. Threads share it.
struct Shared {
    path: PathBuf,
    kind: Kind,
    members: Members,
    /// The connections to the file itself, if it is a root.
    root_pool: Option<Pool>,
    offers: BTreeMap<BuildingBlock, Offer>,
    /// The blocks that have been read from a region whose format is poorer in them.
    outdated: Mutex<BTreeSet<BuildingBlock>>,
    caches: Caches,
    catalog: &'static Catalog,
}

impl Database {
    pub(crate) fn new(
        path: &Path,
        options: &DatabaseOptions,
        catalog: &'static Catalog,
    ) -> Result<Self> {
        let kind = Kind::of(path, catalog)?;
        let members = match kind {
            Kind::Root => Members::of_root(path, catalog)?,
            Kind::Region | Kind::Patch => Members::of_region(Region::open(path, catalog)?)?,
        };

        let root_pool = (kind == Kind::Root).then(|| Pool::open(kind, path, catalog));

        let preferred: Vec<&str> = options.products.iter().map(String::as_str).collect();
        let shared = Shared {
            path: path.to_owned(),
            kind,
            offers: offers::choose(members.all(), &preferred, path)?,
            members,
            root_pool: root_pool.transpose()?,
            outdated: Mutex::default(),
            caches: Caches::new(options.cache_bytes),
            catalog,
        };
        Ok(Self {
            shared: Arc::new(shared),
            cancel: CancelToken::new(),
        })
    }

    /// A clone whose requests end when `token` does: routes, searches, heights, SQL, pictures and
    /// exports. It is cheap enough to make one for each request. [`CancelToken`] has an example.
    ///
    /// The token takes the place of any that this clone has.
    pub fn cancellable(&self, token: &CancelToken) -> Self {
        Self {
            shared: self.shared.clone(),
            cancel: token.clone(),
        }
    }

    /// How much of [`DatabaseOptions::cache_bytes`] is in use, by estimate. A value that is too large
    /// for its share of the budget counts for less than it takes.
    pub fn cached_bytes(&self) -> u64 {
        self.shared.caches.bytes()
    }

    pub(crate) const fn cancel_token(&self) -> &CancelToken {
        &self.cancel
    }

    pub(crate) fn catalog(&self) -> &'static Catalog {
        self.shared.catalog
    }

    pub(crate) fn declaration(&self, block: BuildingBlock) -> &'static Declaration {
        self.catalog().declaration(block)
    }

    /// One of the caches in which the layers above keep what they have decoded.
    pub(crate) fn cache<K, V>(&self, share: CacheShare) -> &Cache<K, V>
    where
        K: Clone + Eq + Hash + Send + Sync + 'static,
        V: Weigh + Send + Sync + 'static,
    {
        self.shared.caches.get(share)
    }

    /// Lets a cache borrow the shares of those that are not in use.
    pub(crate) fn widen_cache(&self, share: CacheShare) {
        self.shared.caches.widen(share);
    }

    /// The file that was opened.
    pub fn path(&self) -> &Path {
        &self.shared.path
    }

    /// Whether any region has this block.
    pub fn has(&self, block: BuildingBlock) -> bool {
        match &self.shared.offers[&block] {
            Offer::From(members) => !members.is_empty(),
            Offer::Contested { .. } => true,
        }
    }

    /// The stored tiles of a block and level, in ID order: all of them, or those that touch
    /// `bounds`.
    pub fn tiles(
        &self,
        block: BuildingBlock,
        level: Level,
        bounds: Option<Bounds>,
    ) -> Result<Vec<TileId>> {
        if self.declaration(block).tiling().is_none() {
            return Err(Error::invalid(format!(
                "the {block} block has rows, not tiles"
            )));
        }
        self.tile_ids(block, level, bounds.map_or(Rect::WORLD, Bounds::points))
    }

    /// Whether a point lies outside all regions, but would lie in one with its latitude and
    /// longitude swapped.
    pub fn point_seems_swapped(&self, point: Position) -> bool {
        self.seems_swapped(Rect::point(units(point.lon), units(point.lat)))
    }

    /// Whether a box lies outside all regions, but would touch one with its latitudes and
    /// longitudes swapped.
    pub fn box_seems_swapped(&self, bounds: Bounds) -> bool {
        self.seems_swapped(bounds.points())
    }

    fn seems_swapped(&self, rect: Rect) -> bool {
        let extents = || self.shared.members.all().iter().map(|member| member.extent);

        let is_a_miss = !extents().any(|extent| extent.intersects(rect));
        is_a_miss && extents().any(|extent| rect.is_swapped_for(extent))
    }

    /// The blocks that requests so far have read from a file of an older format, which lacks some
    /// of what a new build stores in them. If there are any, a rebuild would give better answers.
    pub fn outdated_blocks(&self) -> Vec<BuildingBlock> {
        locked(&self.shared.outdated).iter().copied().collect()
    }

    /// Records that a block is being read from a region of some format.
    pub(crate) fn note_reading(&self, block: BuildingBlock, format: Format) {
        if self.catalog().is_outdated(block, format) {
            locked(&self.shared.outdated).insert(block);
        }
    }

    /// The region, unless this is a root.
    pub(crate) fn sole_region(&self) -> Result<Option<Arc<Region>>> {
        match self.shared.kind {
            Kind::Root => Ok(None),
            Kind::Region | Kind::Patch => self.all_regions().next().transpose(),
        }
    }

    /// The root or region file that was opened, for the indexes that it holds.
    pub(crate) fn own_file(&self) -> Result<IndexFile<'_>> {
        Ok(IndexFile(match &self.shared.root_pool {
            Some(pool) => Holder::Root(self.path(), pool),
            None => Holder::Region(self.shared.members.open(0, self.path())?),
        }))
    }

    /// The files that may hold an index of all tiles of a block: this one, and the region that has
    /// the block if no other does.
    pub(crate) fn index_files(&self, block: BuildingBlock) -> Result<Vec<IndexFile<'_>>> {
        let mut files = vec![self.own_file()?];
        if let (Kind::Root, &[number]) = (self.shared.kind, self.offering(block)?) {
            files.push(IndexFile(Holder::Region(self.region(block, number)?)));
        }
        Ok(files)
    }

    /// The content digests of the regions that a block is read from.
    pub(crate) fn digests(&self, block: BuildingBlock) -> Result<Vec<&str>> {
        let numbers = self.offering(block)?.iter();
        Ok(numbers
            .map(|&number| self.shared.members.digest(number, self.path()))
            .collect())
    }

    /// The root or region file and every file that it lists.
    pub(crate) fn files(&self) -> impl Iterator<Item = &Path> {
        let members = self.shared.members.all().iter();
        let listed = members.map(|member| member.listing.path.as_path());
        listed.chain([self.path()])
    }

    /// Fails, with the way out, unless a block can be read.
    pub(crate) fn require(&self, block: BuildingBlock) -> Result<()> {
        if self.offering(block)?.is_empty() {
            let input = self.declaration(block).made_from;
            let cause = format!(
                "it has no {block} block; build it with {input}, and do not leave that block out"
            );
            return Err(Error::input(self.path(), cause));
        }
        Ok(())
    }

    /// The numbers of the members that a block is read from.
    ///
    /// Every read starts here, so this is where a request notices that it has been cancelled.
    pub(crate) fn offering(&self, block: BuildingBlock) -> Result<&[usize]> {
        self.cancel.check()?;
        match &self.shared.offers[&block] {
            Offer::From(members) => Ok(members),
            Offer::Contested { product, rival } => {
                let cause = format!(
                    "the products {product} and {rival} both offer the {block} block; \
                     pick one with `DatabaseOptions::products`"
                );
                Err(Error::input(self.path(), cause))
            }
        }
    }

    /// The products that a block is read from.
    pub(crate) fn products(&self, block: BuildingBlock) -> Result<BTreeSet<&str>> {
        let members = self.shared.members.all();
        let numbers = self.offering(block)?.iter();
        Ok(numbers.map(|&number| members[number].product()).collect())
    }

    /// The regions that may have tiles of a block which touch `rect`, those of newer formats first.
    /// Each is opened when its turn comes.
    pub(crate) fn regions(
        &self,
        block: BuildingBlock,
        rect: Rect,
    ) -> Result<impl Iterator<Item = Result<Arc<Region>>>> {
        let members = self.shared.members.all();
        let numbers = self.offering(block)?.iter();
        let touching = numbers.filter(move |&&number| members[number].extent.intersects(rect));

        Ok(touching.map(move |&number| self.region(block, number)))
    }

    /// Opens one of the members that are [offering](Self::offering) a block.
    pub(crate) fn region(&self, block: BuildingBlock, number: usize) -> Result<Arc<Region>> {
        self.cancel.check()?;
        let region = self.shared.members.open(number, self.path())?;
        self.note_reading(block, region.format);
        Ok(region)
    }

    /// The extents of the regions that a block is read from.
    pub(crate) fn extents(&self, block: BuildingBlock) -> Result<Vec<Rect>> {
        let members = self.shared.members.all();
        let numbers = self.offering(block)?.iter();
        Ok(numbers.map(|&number| members[number].extent).collect())
    }

    /// Every region, whatever its product.
    pub(crate) fn all_regions(&self) -> impl Iterator<Item = Result<Arc<Region>>> {
        let members = &self.shared.members;
        (0..members.all().len()).map(|number| members.open(number, self.path()))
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

    /// The stored tiles of a level in a box, each with the value of an SQL expression for its row.
    /// A tile is listed once for each region that has it.
    pub(crate) fn measure_tiles(
        &self,
        block: BuildingBlock,
        level: Level,
        rect: Rect,
        expression: &'static str,
    ) -> Result<Vec<(TileId, u32)>> {
        let mut tiles = Vec::new();
        for region in self.regions(block, rect)? {
            tiles.extend(region?.measure_tiles(block, level, rect, expression)?);
        }
        Ok(tiles)
    }

    /// What the regions with a block are meant to cover.
    pub(crate) fn coverage(&self, block: BuildingBlock) -> Result<Rect> {
        self.require(block)?;

        let mut boxes = Vec::new();
        for region in self.regions(block, Rect::WORLD)? {
            boxes.push(Rect::from(region?.metadata.bounds));
        }
        Ok(boxes.into_iter().reduce(Rect::union).unwrap_or(Rect::WORLD))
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
}

impl fmt::Debug for Database {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Database").field(&self.shared.path).finish()
    }
}
