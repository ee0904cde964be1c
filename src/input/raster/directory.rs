//! Finding the rasters in a directory.
//!
//! Every file under it is looked at, and is either used or passed over for a reason. A damaged file
//! that is named like a raster or an archive is an error, since it would leave a hole in the
//! terrain.

use std::path::Path;

use rayon::prelude::*;

use super::{Found, Opener};
use crate::disk::files_under;
use crate::error::Result;
use crate::input::garmin_map::GarminMap;
use crate::input::item::{ending, is_hidden};
use crate::input::open_error::OpenError;
use crate::input::sidecars::is_sidecar;
use crate::input::unpack::{Wanted, unpack_wanted};
use crate::input::{Unsuitable, Unused};
use crate::nds::Rect;

const RASTER_ENDINGS: [&str; 8] = ["hgt", "tif", "tiff", "asc", "xyz", "bil", "flt", "dem"];
const ARCHIVE_ENDINGS: [&str; 3] = ["zip", "tar", "tgz"];

impl Opener {
    /// The rasters under a directory that touch `region`.
    pub fn directory(&self, path: &Path, region: Rect) -> Result<Found> {
        let output = self.scratch.owner().canonicalize().ok();
        let is_output = |file: &Path| output.is_some() && file.canonicalize().ok() == output;

        let mut files = files_under(path)?;
        files.retain(|file| !is_hidden(file) && !is_sidecar(file) && !is_output(file));
        let outcomes: Vec<_> = files
            .par_iter()
            .map(|file| self.open_touching(file, region))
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
    fn open_touching(&self, file: &Path, region: Rect) -> Result<Found, OpenError> {
        let contents = unpack_wanted(file, &self.scratch, Wanted::RastersIn(region), &|_| ())?;
        let mut found = self.open_items(contents.items)?;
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
    use crate::disk::Scratch;
    use crate::error::Error;
    use crate::input::raster::Given;

    const GRID: &str = "ncols 1 nrows 1 xllcorner 0 yllcorner 0 cellsize 1 5";

    fn open_directory(folder: &Path) -> Result<Found> {
        let scratch = Scratch::beside(&folder.join("out.sqlite"))?;
        Opener::new(&scratch, Given::default(), 1 << 20).directory(folder, Rect::WORLD)
    }

    #[test]
    fn directory_passes_over_pictures_and_grids_without_a_system() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("placed.asc"), GRID).unwrap();
        fs::write(folder.path().join("placed.prj"), "EPSG:4326").unwrap();
        fs::write(folder.path().join("preview.tif"), b"\x89PNG\r\n").unwrap();
        fs::write(folder.path().join("unplaced.asc"), GRID).unwrap();

        let found = open_directory(folder.path()).unwrap();

        let reasons: Vec<_> = found.unused.into_iter().map(|it| it.reason).collect();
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
