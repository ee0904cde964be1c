//! Giving every tile of a Garmin map a DEM, and leaving the map's own content as it is.
//!
//! All DEMs are made first, into scratch space, each with its tile's changed TRE ([`change`]). Then
//! the limits of each IMG can be checked before anything is written, and the IMGs are streamed
//! ([`container`]). A map of many files is written as a copy of its folder ([`folder`]). The
//! result gets its name only after a [`check`].

mod change;
mod check;
mod container;
mod folder;

use std::path::Path;

use rayon::prelude::*;

use self::change::Change;
use super::{DemOptions, DemReport};
use crate::disk::garmin_map::{GarminMap, MapTile, Role};
use crate::disk::{Output, Scratch, files_under};
use crate::error::{Error, Result};
use crate::progress::Meter;
use crate::store::{BuildingBlock, Database};

/// What [`Database::attach`] did.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct AttachReport {
    /// The name of each tile that got a DEM, and what went into that.
    pub attached: Vec<(String, DemReport)>,
    /// The tiles that lie wholly outside the terrain, and were left alone.
    pub skipped: Vec<String>,
    /// Anything else that the user should know.
    pub warnings: Vec<String>,
}

impl Database {
    /// Writes a copy of a Garmin map in which each tile has a DEM. An existing DEM is replaced.
    ///
    /// `map` is a tile IMG, a `gmapsupp.img`, a folder with a TDB, that TDB, or a `.gmap` or
    /// `.gmapi`. The output is a file for an IMG and otherwise a folder. It may be the map itself.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// # // The least that counts as a map: an IMG with the TRE of one tile in the sample town.
    /// # let mut img = vec![0; 0x800];
    /// # let mut put = |at: usize, bytes: &[u8]| img[at..at + bytes.len()].copy_from_slice(bytes);
    /// # put(0x010, b"DSKIMG");
    /// # put(0x040, &[1]); // the directory's first sector
    /// # put(0x061, &[9]); // blocks of 2⁹ bytes
    /// # put(0x20C, &0x600_u32.to_le_bytes()); // the directory's end
    /// # put(0x400, b"\x0163240001TRE"); // an entry in use, and its name
    /// # put(0x40C, &0x100_u32.to_le_bytes()); // its size
    /// # put(0x420, &[3, 0, 0xFF, 0xFF]); // its only block
    /// # put(0x600, b"\x80\0GARMIN TRE"); // the header's length, and the signature
    /// # put(0x615, &[0, 2, 0, 0, 2, 0]); // north and east, at 0.011°
    /// # put(0x621, &[0x80, 0, 0, 0, 4, 0, 0, 0]); // the offset and size of the levels
    /// # put(0x680, &[0, 24]); // level 0, with 24 bits
    /// # let gmapsupp = folder.path().join("gmapsupp.img");
    /// # std::fs::write(&gmapsupp, img)?;
    /// use mortile::{Database, DemOptions, Output};
    ///
    /// let database = Database::open(&path)?;
    /// let output = Output::new(folder.path().join("with-dem.img"));
    ///
    /// let report = database.attach(&gmapsupp, &DemOptions::default(), &output)?;
    /// let (tile, dem) = &report.attached[0];
    /// assert_eq!(tile, "63240001");
    /// assert_eq!(dem.distances, [16384]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn attach(
        &self,
        map: impl AsRef<Path>,
        options: &DemOptions,
        output: &Output,
    ) -> Result<AttachReport> {
        self.require(BuildingBlock::Elevation)?;
        output.ensure_not_input(self.files())?;
        let path = map.as_ref();
        let map = GarminMap::open(path)?;

        // The files are listed first, since the pending output may lie among them.
        let mut files = Vec::new();
        let pending = if map.root.is_dir() {
            files = files_under(&map.root)?;
            folder::begin(path, &map.root, output)?
        } else {
            output.begin()?
        };
        let scratch = Scratch::in_folder(pending.folder(), output.path())?;

        let mut report = AttachReport::default();
        let meter = Meter::expecting(1.0);
        let changes = self.make_changes(&map, options, &scratch, &meter, &mut report)?;
        if !reaches_the_terrain(&map, &changes) {
            let database = self.path().display();
            let cause = format!("every tile lies outside the terrain of {database}");
            return Err(Error::input(path, cause));
        }

        let rewrites = container::plan_all(&map, &changes)?;
        if let Some(whole_map) = rewrites.get(map.root.as_path()) {
            pending.fill(|file| whole_map.write(&scratch, file, output.path()))?;
        } else {
            folder::write(&map, &files, &changes, &rewrites, &scratch, &pending)?;
        }

        report.warnings.extend(check::result(&map, path, &pending)?);
        pending.commit()?;
        Ok(report)
    }

    /// Makes a DEM for each tile that has terrain, and notes in the report what became of each.
    fn make_changes<'a>(
        &self,
        map: &'a GarminMap,
        options: &DemOptions,
        scratch: &Scratch,
        meter: &Meter,
        report: &mut AttachReport,
    ) -> Result<Vec<Change<'a>>> {
        let wants_dem = |tile: &&MapTile| match tile.role {
            Role::Detail => true,
            Role::Overview => options.overview_distance != Some(0),
        };
        let tiles: Vec<&MapTile> = map.tiles.iter().filter(wants_dem).collect();

        let phase = meter.phase("coding heights", 1.0, Some(tiles.len() as u64));

        // Only a few tiles are made at a time, since each holds its whole DEM in memory.
        let mut changes = Vec::new();
        for batch in tiles.chunks(rayon::current_num_threads()) {
            let outcomes: Vec<Option<Change<'a>>> = batch
                .par_iter()
                .map(|tile| Change::make(self, map, tile, options, scratch))
                .collect::<Result<_>>()?;
            phase.advance(batch.len() as u64);

            for (tile, outcome) in batch.iter().zip(outcomes) {
                match outcome {
                    Some(change) => {
                        report.note_attached(tile, &change.report);
                        changes.push(change);
                    }
                    None => report.note_skipped(tile),
                }
            }
        }
        Ok(changes)
    }
}

/// Whether a tile that matters got terrain. An overview counts only in a map without detail tiles.
fn reaches_the_terrain(map: &GarminMap, changes: &[Change<'_>]) -> bool {
    let is_detail = |tile: &MapTile| tile.role == Role::Detail;

    let mut with_terrain = changes.iter().filter(|change| change.has_terrain);

    if map.tiles.iter().any(is_detail) {
        with_terrain.any(|change| is_detail(change.tile))
    } else {
        with_terrain.next().is_some()
    }
}

impl AttachReport {
    /// Whether the report names a tile already. A folder may hold the same tile in several forms,
    /// and it is listed once.
    fn lists(&self, tile: &MapTile) -> bool {
        let is_attached = self.attached.iter().any(|(name, _)| *name == tile.name);
        is_attached || self.skipped.contains(&tile.name)
    }

    fn note_skipped(&mut self, tile: &MapTile) {
        if !self.lists(tile) {
            self.skipped.push(tile.name.clone());
        }
    }

    fn note_attached(&mut self, tile: &MapTile, dem: &DemReport) {
        if self.lists(tile) {
            return;
        }

        let name = &tile.name;
        let map_levels = tile.tre.resolutions.len();
        if tile.role == Role::Detail && dem.distances.len() < map_levels {
            self.warnings.push(format!(
                "tile {name} has {map_levels} map levels; devices need as many `DemOptions::distances`"
            ));
        }
        self.attached.push((name.clone(), dem.clone()));
    }
}
