//! Why a file cannot be opened as an input.
//!
//! A directory may hold other things than a build needs, such as previews and hillshades. Those
//! are passed over with a warning, but a damaged file is still an error. The types here tell the
//! two apart. For a file that the user has named, both become an [`Error`].

use std::path::{Path, PathBuf};

use crate::error::Error;

#[derive(Debug)]
pub(super) enum OpenError {
    /// The file is sound, but of no use to a build.
    Unsuitable { label: PathBuf, reason: Unsuitable },
    /// The file is damaged, unreadable, or past a limit.
    Failed(Error),
}

/// What makes a sound file useless to a build.
#[derive(Debug, thiserror::Error)]
pub(super) enum Unsuitable {
    #[error("this is a picture, not map data")]
    PngOrJpeg,
    #[error("this is a picture with {bands} bands (RGB or the like), not a raster of heights")]
    ColourTiff { bands: usize },
    #[error("this is a picture with a palette, not a raster of heights")]
    PaletteTiff,
    #[error("this is a picture of 8 bits, such as a hillshade, not a raster of heights")]
    GreyTiff,
    #[error("it declares no coordinate system; name one with --crs, such as EPSG:4326 for degrees")]
    NoCrs,
}

impl Unsuitable {
    /// Names the file that this is said of.
    pub fn at(self, label: &Path) -> OpenError {
        OpenError::Unsuitable {
            label: label.to_owned(),
            reason: self,
        }
    }
}

impl From<Error> for OpenError {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<OpenError> for Error {
    fn from(error: OpenError) -> Self {
        match error {
            OpenError::Unsuitable { label, reason } => Self::input(&label, reason.to_string()),
            OpenError::Failed(error) => error,
        }
    }
}
