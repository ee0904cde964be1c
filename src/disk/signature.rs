//! Recognising the kinds of file that mortile writes, by their magic numbers.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use crate::error::{At, Error, Result};
use crate::garmin::DemIndex;
use crate::garmin::img::Img;
use crate::garmin::tdb::Tdb;
use crate::garmin::tre::Tre;

/// How many of a file's first bytes are needed to recognise it.
pub(crate) const HEAD_BYTES: u64 = 8192;

/// The message for a file of no bytes.
pub(crate) const EMPTY: &str = "the file is empty; the download may have failed";

/// A kind of file, as its first bytes show it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Signature {
    Sqlite,
    GarminDem,
    GarminTre,
    GarminImg,
    /// A TDB has no magic number, only a loose shape, which other files may have by chance.
    GarminTdb,
}

impl Signature {
    /// The signature of a file on disk, if it has a known one. An empty file is an error.
    pub fn of(path: &Path) -> Result<Option<Self>> {
        let mut head = Vec::new();
        let file = File::open(path).at(path)?;
        file.take(HEAD_BYTES).read_to_end(&mut head).at(path)?;

        if head.is_empty() {
            return Err(Error::input(path, EMPTY));
        }
        Ok(Self::in_head(&head))
    }

    /// The signature of a file that starts with `head`, if it is a known one.
    pub fn in_head(head: &[u8]) -> Option<Self> {
        match head {
            _ if head.starts_with(b"SQLite format 3\0") => Some(Self::Sqlite),
            _ if DemIndex::is_dem(head) => Some(Self::GarminDem),
            _ if Tre::is_tre(head) => Some(Self::GarminTre),
            _ if Img::is_img(head) => Some(Self::GarminImg),
            _ if Tdb::is_tdb(head) => Some(Self::GarminTdb),
            _ => None,
        }
    }
}
