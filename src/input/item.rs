//! One data set among the inputs, and what it is called.

use std::io::BufRead;
use std::path::{Path, PathBuf};

use super::format::Format;
use super::text;
use crate::disk::Storage;
use crate::error::{At, Result};

/// One data set: a plain file, or a member of an archive.
pub(crate) struct Item {
    /// The file on disk.
    pub file: PathBuf,
    /// What to call it in messages: the file, followed by the member of a zip archive.
    pub label: PathBuf,
    pub format: Format,
    /// The unpacked bytes.
    pub storage: Storage,
    /// The text of the `.prj` file beside an ASCII grid.
    pub projection: Option<String>,
}

impl Item {
    /// The last part of the label.
    pub fn name(&self) -> String {
        file_name(&self.label)
    }

    /// Opens the content as UTF-8 text, whatever encoding it was saved in.
    pub fn text(&self) -> Result<impl BufRead + Send> {
        self.storage.open().and_then(text::decode).at(&self.label)
    }
}

/// The last part of a path, as text.
pub(crate) fn file_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    name.to_string_lossy().into_owned()
}
