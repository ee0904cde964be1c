//! Why a file is not used as an input.
//!
//! Folders and archives hold other things than a build needs, such as previews and notes. Those
//! are passed over, and the build says so. A damaged file is another matter, and the types here
//! tell the two apart. For a file that the user has named, both become an [`Error`].

use std::path::{Path, PathBuf};

use crate::disk::file_name;
use crate::error::Error;
use crate::nds::Rect;

/// Why a file could not be opened as an input.
#[derive(Debug)]
pub(super) enum OpenError {
    /// The file is sound, but of no use to a build.
    Unsuitable(Unused),
    /// The file is damaged, unreadable, or past a limit.
    Failed(Error),
}

impl OpenError {
    /// Turns the error into a reason to pass over the file `label`. A failure of the system stays
    /// an error, since a full disk is no fault of the file.
    pub fn into_unused(self, label: &Path) -> Result<Unused, Error> {
        match self {
            Self::Unsuitable(unused) => Ok(unused),
            Self::Failed(error) => Unused::for_failure(error, label),
        }
    }
}

/// A file that is passed over.
#[derive(Debug)]
pub(crate) struct Unused {
    pub label: PathBuf,
    pub reason: Unsuitable,
}

impl Unused {
    /// Passes over the file `label` because of an error. An I/O error on any other path is
    /// returned, since it is no fault of this file.
    pub fn for_failure(error: Error, label: &Path) -> Result<Self, Error> {
        if matches!(&error, Error::Io { path, .. } if path != label) {
            return Err(error);
        }
        Ok(Self {
            label: label.to_owned(),
            reason: Unsuitable::Failed(error.cause_in(label)),
        })
    }

    /// The reason in words, with the file's name in any command.
    pub fn explain(&self) -> String {
        match self.reason {
            Unsuitable::Foreign { command, .. } => {
                let is_packed = self.label.ancestors().skip(1).any(Path::is_file);
                let (steps, file) = if is_packed {
                    ("unpack it, and convert it", file_name(&self.label))
                } else {
                    ("convert it", self.label.display().to_string())
                };

                let command = command.replace("FILE", &quoted_if_needed(file));
                format!("{}; {steps} with `{command}`", self.reason)
            }
            _ => self.reason.to_string(),
        }
    }
}

/// A path as one word of a command.
fn quoted_if_needed(path: String) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "/.-_".contains(letter);

    if path.chars().all(is_plain) {
        path
    } else if cfg!(windows) {
        format!("\"{path}\"")
    } else {
        format!("'{}'", path.replace('\'', r"'\''"))
    }
}

/// What makes a file useless to a build.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub(crate) enum Unsuitable {
    #[error("this is a picture, not map data")]
    Picture,
    #[error("this is a picture with {bands} bands (RGB or the like), not a raster of heights")]
    ColourTiff { bands: usize },
    #[error("this is a picture with a palette, not a raster of heights")]
    PaletteTiff,
    #[error(
        "this is a picture of 8 bits, such as a hillshade, not a raster of heights; \
        if it is one, name the file itself, and its unit with `BuildOptions::height_unit`"
    )]
    GreyTiff,
    #[error(
        "it declares no coordinate system; name one with `BuildOptions::crs`, such as EPSG:4326 for degrees"
    )]
    NoCrs,
    #[error("this is a quality layer or preview of {product}, not its heights")]
    ProductLayer { product: &'static str },
    #[error("this is a document or metadata, not map data")]
    Notes,
    /// An unsupported format. `command` converts it, and has `FILE` for the file's name.
    #[error("mortile does not read {format}")]
    Foreign {
        format: &'static str,
        command: &'static str,
    },
    #[error("only rasters are taken from a directory; name vector data and maps one by one")]
    NoRaster,
    #[error("it lies outside the region")]
    Outside(Rect),
    #[error(
        "the format is not recognised; mortile reads OSM PBF, XML and JSON, GeoJSON, GeoPackage, \
        shapefiles, HGT, GeoTIFF, ASCII and XYZ grids, BIL, FLT, and Garmin DEMs and maps"
    )]
    Unknown,
    /// The cause of a failure that need not end the build.
    #[error("{0}")]
    Failed(String),
}

impl Unsuitable {
    /// Makes this the reason why the file `label` is not opened.
    pub(super) fn at(self, label: &Path) -> OpenError {
        OpenError::Unsuitable(Unused {
            label: label.to_owned(),
            reason: self,
        })
    }
}

impl From<Error> for OpenError {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Unused> for Error {
    fn from(unused: Unused) -> Self {
        Self::input(&unused.label, unused.explain())
    }
}

impl From<OpenError> for Error {
    fn from(error: OpenError) -> Self {
        match error {
            OpenError::Unsuitable(unused) => unused.into(),
            OpenError::Failed(error) => error,
        }
    }
}
