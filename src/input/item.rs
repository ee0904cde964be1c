//! One data set among the inputs, and what it is called.

use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::format::Format;
use super::progress_reader::ProgressReader;
use super::sidecars::Sidecars;
use crate::disk::{Storage, file_name, text};
use crate::error::{At, Result};
use crate::lock::locked;
use crate::progress::{Phase, WeakPhase};

/// One data set: a plain file, or a member of an archive. Threads may share it.
pub(crate) struct Item {
    /// The file on disk.
    pub file: PathBuf,
    /// What to call it in messages: the file, followed by the member of an archive.
    pub label: PathBuf,
    pub format: Format,
    /// The unpacked bytes.
    pub storage: Storage,
    pub(super) sidecars: Sidecars,
    /// The phase of progress that advances by one step for each byte that is read.
    pub(super) phase: Mutex<WeakPhase>,
}

impl Item {
    /// The last part of the label.
    pub fn name(&self) -> String {
        file_name(&self.label)
    }

    /// Its name without the endings of its format and its compression.
    pub fn stem(&self) -> String {
        file_name(&without_compression(&self.label).with_extension(""))
    }

    /// Its unpacked size, or 0 if it has vanished.
    pub fn bytes(&self) -> u64 {
        self.storage.open().map_or(0, |file| file.length)
    }

    pub fn is_osm_change(&self) -> bool {
        self.format == Format::OsmChange
    }

    /// Whether it is one of the members of an archive.
    pub fn is_member(&self) -> bool {
        self.label != self.file
    }

    /// Opens the content as UTF-8 text, whatever encoding it was saved in.
    pub fn text(&self) -> Result<impl BufRead + Send> {
        text::decode(self.stream()?).at(&self.label)
    }

    /// Opens the content, to be read from start to end.
    pub fn stream(&self) -> Result<impl Read + Send> {
        Ok(ProgressReader {
            reader: self.storage.open().at(&self.label)?,
            phase: locked(&self.phase).clone(),
        })
    }

    /// Makes a phase of progress advance by one step for each byte that is read from now on.
    pub fn report_to(&self, phase: &Phase) {
        *locked(&self.phase) = phase.downgrade();
    }

    /// Notes bytes that were read from the storage, and not through [`Item::stream`].
    pub fn note_read(&self, bytes: u64) -> Result<()> {
        locked(&self.phase).proceed(bytes)
    }
}

/// A path without the ending of its compression: `a.tif` for `a.tif.gz`.
pub(super) fn without_compression(path: &Path) -> PathBuf {
    let extension = path.extension().unwrap_or_default();
    if extension.eq_ignore_ascii_case("gz") || extension.eq_ignore_ascii_case("bz2") {
        path.with_extension("")
    } else {
        path.to_owned()
    }
}

/// The extension in lower case, or the one before it if that tells of compression.
pub(super) fn ending(path: &Path) -> String {
    let plain = without_compression(path);
    let extension = plain.extension().unwrap_or_default();
    extension.to_string_lossy().to_ascii_lowercase()
}

/// Whether systems hide a file of this name. macOS gives every file such a twin on other media.
pub(super) fn is_hidden(path: &Path) -> bool {
    file_name(path).starts_with('.')
}
