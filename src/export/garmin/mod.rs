//! Exporting a whole Garmin map.
//!
//! 1. A [`job`] settles the map's [`territory`], its [`identity`] and the interval of its
//!    [`contours`].
//! 2. [`split`] plans the tiles.
//! 3. Each [`tile`] is made on its own, into scratch space. It has a [`sheet`] for each level, on
//!    which the [`style`] turns [`features`], [`points`] and contours into [`lines`] and [`areas`]
//!    with a [`label`]. The [`gazetteer`] gives points their addresses, and a routable map has
//!    [`roads`].
//! 4. [`package`] numbers the tiles and writes them with their index, for a PC with an
//!    [`overview`].

mod areas;
mod contours;
mod features;
mod gazetteer;
mod identity;
mod job;
mod label;
mod lines;
mod options;
mod overview;
mod package;
mod points;
mod report;
mod roads;
mod sheet;
mod split;
mod style;
mod styler;
mod territory;
#[cfg(test)]
mod tests;
mod tile;

use rayon::prelude::*;

pub use options::{GarminForm, GarminOptions};
pub use report::GarminReport;
pub use style::GarminStyle;

use self::job::{Job, nothing_to_show};
use self::package::Package;
use self::split::plan_tiles;
use self::tile::{EncodedTile, make_tiles};
use super::Area;
use crate::disk::{Output, Scratch};
use crate::error::Result;
use crate::garmin::img::MAX_FILE_SIZE;
use crate::progress::Meter;
use crate::store::Database;

/// The most tiles that are in memory at once. Each is made on all threads.
const MAX_TILES_AT_ONCE: usize = 4;

impl Database {
    /// Writes a Garmin map with the features, POIs, contours and DEM of an area.
    ///
    /// An output that ends in `.img` is a file for a device, and one that ends in `.gmap` a folder
    /// for BaseCamp and MapSource. The map has an index of its places and POIs. It has a road
    /// network, streets and house numbers only with [`GarminOptions::routable`].
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// use mortile::{Area, Database, GarminOptions, Output};
    ///
    /// let database = Database::open(&path)?;
    /// let output = Output::new(folder.path().join("Town.gmap"));
    ///
    /// let report = database.export_garmin(Area::All, &GarminOptions::default(), &output)?;
    /// assert_eq!(report.name, "Town");
    /// assert_eq!(report.contour_interval, Some(10.0));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn export_garmin(
        &self,
        area: Area,
        options: &GarminOptions,
        output: &Output,
    ) -> Result<GarminReport> {
        let form = GarminForm::of(output.path())?;
        output.ensure_not_input(self.files().chain(options.typ.as_deref()))?;
        let pending = match form {
            GarminForm::Img => output.begin()?,
            GarminForm::Gmap => package::begin_gmap(output)?,
        };
        let meter = Meter::expecting(1.0);
        let job = Job::new(self, area, options, output.path())?;
        let typ = job.typ()?;

        let scratch = Scratch::in_folder(pending.folder(), output.path())?;
        let tiles = make_all_tiles(&job, form, &scratch, &meter)?;

        let package = Package {
            job: &job,
            scratch: &scratch,
            tiles: &tiles,
            typ,
        };
        let bytes = match form {
            GarminForm::Img => package.write_img(&pending)?,
            GarminForm::Gmap => package.write_gmap(&pending)?,
        };

        let report = GarminReport::new(&package, form, bytes)?;
        pending.commit()?;
        Ok(report)
    }
}

/// Makes all tiles, and returns them in rows from the south-west.
///
/// They are made in a scattered order, so that the first few tell the size of the whole.
fn make_all_tiles(
    job: &Job<'_>,
    form: GarminForm,
    scratch: &Scratch,
    meter: &Meter,
) -> Result<Vec<EncodedTile>> {
    let mut planned: Vec<_> = plan_tiles(job)?.into_iter().enumerate().collect();
    planned.sort_by_key(|(index, _)| index.reverse_bits());

    let phase = meter.phase("making tiles", 1.0, Some(planned.len() as u64));
    let mut tiles: Vec<EncodedTile> = Vec::new();
    let mut done = 0;
    for batch in planned.chunks(rayon::current_num_threads().min(MAX_TILES_AT_ONCE)) {
        let made: Vec<Vec<EncodedTile>> = batch
            .par_iter()
            .map(|&(_, rect)| make_tiles(job, rect, scratch))
            .collect::<Result<_>>()?;
        tiles.extend(made.into_iter().flatten());
        done += batch.len();
        phase.advance(batch.len() as u64);

        let bytes = tiles.iter().map(EncodedTile::bytes).sum();
        if form == GarminForm::Img && least_size(bytes, done, planned.len()) > MAX_FILE_SIZE {
            return Err(package::too_large(scratch.owner()));
        }
    }

    if tiles.is_empty() {
        return Err(nothing_to_show(job.database));
    }
    tiles.sort_by_key(|tile| (tile.rect.south, tile.rect.west));
    Ok(tiles)
}

/// The size that a map will almost surely pass, once `done` of its `total` tiles have `bytes`.
///
/// The sizes of tiles vary by about their mean. So the mean of a sample is off by 1 / √`done` of
/// itself, and this allows for twice that.
fn least_size(bytes: u64, done: usize, total: usize) -> u64 {
    let mean = bytes as f64 / done as f64;
    let least_mean = mean * (1.0 - 2.0 / (done as f64).sqrt()).max(0.0);
    bytes + (least_mean * (total - done) as f64) as u64
}
