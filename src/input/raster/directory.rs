//! Finding the rasters in a directory.
//!
//! Every file under it is looked at, and is either used or passed over for a reason. A damaged file
//! that is named like a raster or an archive is an error, since it would leave a hole in the
//! terrain.
//!
//! All files are unpacked before any is opened, so that the length of each step is known.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::{Found, Opener, bytes_to_convert};
use crate::disk::garmin_map::GarminMap;
use crate::disk::{Scratch, files_under};
use crate::error::Result;
use crate::input::item::{ending, is_hidden};
use crate::input::open_error::OpenError;
use crate::input::sidecars::is_sidecar;
use crate::input::unpack::{Contents, Wanted, size_if_packed, unpack_wanted};
use crate::input::{Unsuitable, Unused};
use crate::nds::Rect;
use crate::progress::Phase;

const RASTER_ENDINGS: [&str; 8] = ["hgt", "tif", "tiff", "asc", "xyz", "bil", "flt", "dem"];
const ARCHIVE_ENDINGS: [&str; 3] = ["zip", "tar", "tgz"];

/// The files under a directory, in which rasters that touch a region are looked for.
pub(crate) struct Directory {
    files: Vec<PathBuf>,
    region: Rect,
}

/// A [`Directory`] with what each of its files holds.
pub(crate) struct UnpackedDirectory {
    directory: Directory,
    contents: Vec<Result<Contents, OpenError>>,
}

impl Directory {
    /// Lists the files, except for `output`.
    pub fn list(path: &Path, region: Rect, output: &Path) -> Result<Self> {
        let output = output.canonicalize().ok();
        let is_output = |file: &Path| output.is_some() && file.canonicalize().ok() == output;

        let mut files = files_under(path)?;
        files.retain(|file| !is_hidden(file) && !is_sidecar(file) && !is_output(file));
        Ok(Self { files, region })
    }

    /// The most bytes that [`Directory::unpack`] reports as progress.
    pub fn packed_bytes(&self) -> u64 {
        // A directory may hold the tiles of the whole world.
        let wanted = Wanted::RastersIn(self.region);
        let may_touch = |file: &&PathBuf| wanted.tile_outside(file).is_none();
        let files = self.files.iter().filter(may_touch);
        files.filter_map(|file| size_if_packed(file)).sum()
    }

    pub fn unpack(self, scratch: &Arc<Scratch>, phase: &Phase) -> UnpackedDirectory {
        let wanted = Wanted::RastersIn(self.region);
        let unpack = |file: &PathBuf| unpack_wanted(file, scratch, wanted, phase);

        UnpackedDirectory {
            contents: self.files.par_iter().map(unpack).collect(),
            directory: self,
        }
    }
}

impl UnpackedDirectory {
    /// The most bytes that [`Opener::directory`] reports as progress.
    pub fn bytes_to_convert(&self) -> u64 {
        let contents = self.contents.iter().flatten();
        contents.map(|file| bytes_to_convert(&file.items)).sum()
    }
}

impl Opener {
    /// The rasters under a directory that touch its region.
    pub fn directory(&self, unpacked: UnpackedDirectory, phase: &Phase) -> Result<Found> {
        let Directory { files, region } = unpacked.directory;
        let outcomes: Vec<_> = unpacked
            .contents
            .into_par_iter()
            .map(|contents| self.open_touching(contents?, region, phase))
            .collect();

        let mut all = Found::default();
        for (file, outcome) in files.iter().zip(outcomes) {
            match outcome {
                Ok(found) => all.add(found),
                Err(OpenError::Failed(error)) if is_named_like_a_raster(file) => return Err(error),
                Err(error) => all.unused.push(error.into_unused(file)?),
            }
        }
        Ok(all)
    }

    /// The rasters in a file that touch `region`.
    fn open_touching(
        &self,
        contents: Contents,
        region: Rect,
        phase: &Phase,
    ) -> Result<Found, OpenError> {
        let mut found = self.open_items(contents.items, super::Bytes::ArePicture, phase)?;
        found.unused.extend(contents.unused);

        let outside = found
            .rasters
            .extract_if(.., |raster| !raster.footprint.intersects(region));
        found.unused.extend(outside.map(|raster| Unused {
            label: raster.label,
            reason: Unsuitable::Outside(raster.footprint),
        }));
        Ok(found)
    }
}

/// Whether a directory is a Garmin map, and not a folder of rasters that also has a map in it.
pub(crate) fn is_garmin_folder(path: &Path) -> Result<bool> {
    if !GarminMap::is_in(path)? {
        return Ok(false);
    }

    let is_other_raster = |ending: &str| ending != "dem" && RASTER_ENDINGS.contains(&ending);
    let files = files_under(path)?;
    Ok(!files.iter().any(|file| is_other_raster(&ending(file))))
}

/// Whether a file's name promises a raster, or an archive that may hold some.
pub(crate) fn is_named_like_a_raster(file: &Path) -> bool {
    let ending = ending(file);
    RASTER_ENDINGS.contains(&ending.as_str()) || ARCHIVE_ENDINGS.contains(&ending.as_str())
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::error::Error;
    use crate::input::raster::Given;

    const GRID: &str = "ncols 1 nrows 1 xllcorner 0 yllcorner 0 cellsize 1 5";

    fn open_directory(folder: &Path) -> Result<Found> {
        let scratch = Scratch::beside(&folder.join("out.sqlite"))?;
        let directory = Directory::list(folder, Rect::WORLD, scratch.owner())?;
        let unpacked = directory.unpack(&scratch, &Phase::default());
        Opener::new(&scratch, Given::default(), 1 << 20).directory(unpacked, &Phase::default())
    }

    #[test]
    fn directory_passes_over_pictures_and_grids_without_a_system() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("placed.asc"), GRID).unwrap();
        fs::write(folder.path().join("placed.prj"), "EPSG:4326").unwrap();
        fs::write(folder.path().join("preview.tif"), b"\x89PNG\r\n").unwrap();
        fs::write(folder.path().join("unplaced.asc"), GRID).unwrap();

        let found = open_directory(folder.path()).unwrap();

        let reasons: Vec<_> = found
            .unused
            .into_iter()
            .map(|unused| unused.reason)
            .collect();
        assert_eq!(found.rasters.len(), 1);
        assert_eq!(reasons, [Unsuitable::Picture, Unsuitable::NoCrs]);
    }

    #[test]
    fn damaged_file_in_a_directory_is_an_error() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("N42E001.hgt"), [0; 10]).unwrap();

        let outcome = open_directory(folder.path());

        assert!(matches!(outcome, Err(Error::Input { .. })));
    }
}
