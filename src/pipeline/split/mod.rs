//! Splitting a region into update regions and their root, without building again.
//!
//! A cut only selects tiles, so each new region is a selection of rows. A [`census`] finds where they
//! all lie. Then each thread takes a region at a time, [copies](copy) its rows and indexes them. No
//! file gets its name until all regions are complete.

mod census;
mod copy;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use self::census::Census;
use self::copy::Copier;
use super::recipe::Recipe;
use super::{Cut, begin};
use crate::blocks::CATALOG;
use crate::disk::{Output, file_name, file_stem, lock_for_update};
use crate::error::{Error, Result};
use crate::geometry::boundary::Boundary;
use crate::in_order::map_together;
use crate::nds::{Bounds, Level, TileId};
use crate::progress::Meter;
use crate::store::digest::Digest;
use crate::store::root::{self, Listing};
use crate::store::{Closed, Indexing, Metadata, Region, UpdateOptions, Writer};

const MAX_REGIONS: usize = 10_000;

/// The shares of the time that the steps take.
const CHECKING_EFFORT: f64 = 0.2;
const COPYING_EFFORT: f64 = 0.6;
const ROOT_EFFORT: f64 = 0.2;

/// How [`split`] divides a region.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub enum Partition {
    /// Into a region for each cut, which has its name.
    Cuts(Vec<(String, Cut)>),
    /// Into a region for each tile of a level that has more than open sea. Its name is the root's and the tile's
    /// ID, and its cut is the box of the points that the tile owns.
    Grid(Level),
}

impl Partition {
    /// A region for each Osmosis or GeoJSON polygon, named after its file.
    pub fn of_polygons(files: &[impl AsRef<Path>]) -> Result<Self> {
        let read = |file: &Path| Ok((file_stem(file), Cut::Boundary(Boundary::read(file)?)));
        let cuts = files.iter().map(AsRef::as_ref).map(read);
        cuts.collect::<Result<_>>().map(Self::Cuts)
    }
}

/// What [`split`] did.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct SplitReport {
    /// The files of the new regions.
    pub regions: Vec<PathBuf>,
    /// What the user should know, as English sentences.
    pub warnings: Vec<String>,
}

/// Cuts a region into smaller ones, and writes a root that lists them. They go beside the root, each
/// with its name and `.sqlite`, and hold what a build with that [`Cut`] would.
///
/// ```
/// use mortile::{BuildOptions, Level, Output, Partition, UpdateOptions};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sample.sqlite");
/// # let root = folder.path().join("parts.root");
/// mortile::build(&["data/sample.osm"], &Output::new(&path), &BuildOptions::default())?;
///
/// let grid = Partition::Grid(Level::new(8)?);
/// let report = mortile::split(&path, &grid, &Output::new(&root), &UpdateOptions::default())?;
///
/// // The sample lies around 0°, 0°, where four tiles meet.
/// assert_eq!(report.regions.len(), 4);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn split(
    database: impl AsRef<Path>,
    partition: &Partition,
    root: &Output,
    options: &UpdateOptions,
) -> Result<SplitReport> {
    let source = Region::open(database.as_ref(), &CATALOG)?;
    let Some(recipe) = Recipe::read(&source)? else {
        return Err(Error::input(
            &source.path,
            "it is of an older format; update it or build it again first",
        ));
    };
    root.ensure_not_input([&source.path])?;
    let pending_root = begin(root)?;

    let meter = Meter::expecting(CHECKING_EFFORT + COPYING_EFFORT + ROOT_EFFORT);
    // The new regions get new digests, which would hide any damage.
    let (checked, census) = rayon::join(
        || Digest::check(&source, &meter, CHECKING_EFFORT),
        || Census::of(&source),
    );
    let census = checked.and(census)?;

    let parts = match partition {
        Partition::Cuts(cuts) => plan(cuts.clone(), &source, root)?,
        Partition::Grid(level) => plan(grid(*level, &source, &census, root)?, &source, root)?,
    };
    let splitter = Splitter {
        source: &source,
        census: &census,
        recipe,
        memory: options.memory,
        meter: &meter,
    };
    let drafts = splitter.write_all(&parts)?;
    drop(census);

    let _lock = lock_for_update(root.path());
    let mut report = SplitReport::default();
    if source.metadata.is_cut {
        report.warnings.push(format!(
            "{} is itself a cut, so a region that reaches past it is incomplete until it is updated",
            source.path.display()
        ));
    }
    let mut listings = Vec::new();
    for (part, draft) in parts.iter().zip(drafts) {
        let Some((closed, warnings)) = draft else {
            report.warnings.push(format!(
                "nothing lies in {}, so it has no region",
                part.name
            ));
            continue;
        };
        closed.commit()?;
        listings.push(Listing::of(&Region::open(part.output.path(), &CATALOG)?)?);
        report.regions.push(part.output.path().to_owned());
        report.warnings.extend(warnings);
    }
    if listings.is_empty() {
        return Err(Error::input(
            &source.path,
            "nothing in it lies in any of the regions",
        ));
    }

    let draft = root::draft(pending_root, &listings, &CATALOG)?;
    let indexing = Indexing {
        catalog: &CATALOG,
        memory: options.memory,
        meter: &meter,
        effort: ROOT_EFFORT,
    };
    report.warnings.extend(indexing.run(&draft)?);
    draft.commit().map(|()| report)
}

/// One of the new regions.
struct Part {
    name: String,
    cut: Cut,
    output: Output,
}

/// Finds the file of each region, and fails at once if one cannot be written.
fn plan(cuts: Vec<(String, Cut)>, source: &Region, root: &Output) -> Result<Vec<Part>> {
    if !(1..=MAX_REGIONS).contains(&cuts.len()) {
        return Err(too_many_regions());
    }

    // Some file systems ignore case.
    let mut taken = BTreeSet::from([file_name(root.path()).to_lowercase()]);
    let mut parts = Vec::new();
    for (name, cut) in cuts {
        let file = format!("{name}.sqlite");
        if name.is_empty() || name.contains(['/', '\\']) {
            return Err(Error::invalid(format!(
                "\"{name}\" cannot be the name of a region's file"
            )));
        }
        let output = root.at(&root.path().with_file_name(&file));
        if !taken.insert(file.to_lowercase()) {
            return Err(Error::input(
                output.path(),
                "two outputs would have this name",
            ));
        }

        output.ensure_not_input([&source.path])?;
        begin(&output)?;
        parts.push(Part { name, cut, output });
    }
    Ok(parts)
}

fn too_many_regions() -> Error {
    Error::invalid(format!("a split makes from 1 to {MAX_REGIONS} regions"))
}

/// The names and cuts of the tiles of a level that have content.
fn grid(
    level: Level,
    source: &Region,
    census: &Census,
    root: &Output,
) -> Result<Vec<(String, Cut)>> {
    let vectors = [
        &census.display,
        &census.routing,
        &census.pois,
        &census.entries,
    ];
    let detailed = vectors
        .into_iter()
        .flat_map(|placed| placed.all_tiles())
        .filter(|tile| tile.level() == Level::DETAIL);
    let terrain = census
        .elevation
        .all_tiles()
        .filter(|tile| Some(tile.level()) == source.metadata.terrain_level);

    let mut cells = BTreeSet::new();
    for tile in detailed.chain(terrain) {
        let ground = tile.rect().owned();
        if ground.tile_count(level) > MAX_REGIONS as u64 || cells.len() > MAX_REGIONS {
            return Err(too_many_regions());
        }
        cells.extend(ground.tiles(level));
    }

    let stem = file_stem(root.path());
    let part = |cell: TileId| {
        (
            format!("{stem}-{cell}"),
            Cut::Bounds(Bounds::from(cell.rect().owned())),
        )
    };
    Ok(cells.into_iter().map(part).collect())
}

/// What all the new regions are made from. Threads share it.
struct Splitter<'a> {
    source: &'a Region,
    census: &'a Census,
    recipe: Recipe,
    memory: Option<u64>,
    meter: &'a Meter,
}

/// A complete region under its temporary name, with any warnings. It is `None` if it would be empty.
type Written = Option<(Closed, Vec<String>)>;

impl Splitter<'_> {
    fn write_all(&self, parts: &[Part]) -> Result<Vec<Written>> {
        let phase = self
            .meter
            .phase("writing regions", COPYING_EFFORT, Some(parts.len() as u64));
        let write = |part: &Part| {
            let written = self.write(part)?;
            phase.proceed(1).map(|()| written)
        };
        map_together(parts, write).into_iter().collect()
    }

    fn write(&self, part: &Part) -> Result<Written> {
        let source = self.source;
        let cancel = self.meter.cancel_token();
        let page_size = source.query_one("PRAGMA page_size", [], |row| row.get(0))?;

        let mut writer = Writer::new(part.output.begin()?, page_size, &CATALOG)?;
        writer.cancel_with(cancel);
        Copier {
            source,
            census: self.census,
            cut: &part.cut,
            writer: &mut writer,
            cancel,
        }
        .copy_all()?;
        if writer.is_empty() {
            return Ok(None);
        }

        let metadata = Metadata {
            name: part.name.clone(),
            version: 1,
            is_cut: true,
            bounds: part.cut.rect().into(),
            extent: part.cut.rect().into(),
            ..source.metadata.clone()
        };
        let draft = writer.finish(
            metadata,
            &source.sources()?,
            &self.recipe.with_cut(&part.cut).to_json(),
        )?;

        let indexing = Indexing {
            catalog: &CATALOG,
            memory: self.memory,
            meter: &self.meter.silent(),
            effort: 0.0,
        };
        let warnings = indexing.run(&draft)?;
        Ok(Some((draft.close()?, warnings)))
    }
}
