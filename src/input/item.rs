//! One data set among the inputs, and what it is called.

use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use super::counted::Counted;
use super::format::Format;
use super::sidecars::Sidecars;
use super::text;
use crate::disk::Storage;
use crate::error::{At, Result};
use crate::progress::Advance;

/// One data set: a plain file, or a member of an archive.
pub(crate) struct Item {
    /// The file on disk.
    pub file: PathBuf,
    /// What to call it in messages: the file, followed by the member of an archive.
    pub label: PathBuf,
    pub format: Format,
    /// The unpacked bytes.
    pub storage: Storage,
    pub(super) sidecars: Sidecars,
    /// What [`Item::stream`] has read since [`Item::newly_read_bytes`] last asked.
    pub(super) read_bytes: AtomicU64,
}

impl Item {
    /// The last part of the label.
    pub fn name(&self) -> String {
        file_name(&self.label)
    }

    /// Its unpacked size, or 0 if it has vanished.
    pub fn bytes(&self) -> u64 {
        self.storage.open().map_or(0, |file| file.length)
    }

    /// Whether it is one of the members of an archive.
    pub fn is_member(&self) -> bool {
        self.label != self.file
    }

    /// Opens the content as UTF-8 text, whatever encoding it was saved in.
    pub fn text(&self) -> Result<impl BufRead + Send> {
        text::decode(self.stream()?).at(&self.label)
    }

    /// The same, telling `advance` of the bytes as they are read.
    pub fn counted_text(&self, advance: Advance<'_>) -> Result<impl BufRead> {
        let counted = Counted {
            reader: self.storage.open().at(&self.label)?,
            count: advance,
        };
        text::decode(counted).at(&self.label)
    }

    /// Opens the content, to be read from start to end.
    pub fn stream(&self) -> Result<impl Read + Send> {
        Ok(Counted {
            reader: self.storage.open().at(&self.label)?,
            count: |bytes: u64| {
                self.read_bytes.fetch_add(bytes, Ordering::Relaxed);
            },
        })
    }

    /// How much further the reading has come since the last call.
    pub fn newly_read_bytes(&self) -> u64 {
        self.read_bytes.swap(0, Ordering::Relaxed)
    }
}

/// The last part of a path, as text.
pub(crate) fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    name.to_string_lossy().into_owned()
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
