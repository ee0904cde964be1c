//! Listing and reading the plain files of a map's folder.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use super::MAX_SUBFILE_BYTES;
use crate::error::{At, Result};

/// Every file under a folder, in the order of their paths.
pub(crate) fn files_under(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    let mut to_visit = vec![folder.to_owned()];
    let mut visited = HashSet::new();

    while let Some(folder) = to_visit.pop() {
        // Symbolic links can form a loop.
        let is_new = visited.insert(folder.canonicalize().at(&folder)?);
        if !is_new {
            continue;
        }

        for entry in fs::read_dir(&folder).at(&folder)? {
            let path = entry.at(&folder)?.path();
            if path.is_dir() {
                to_visit.push(path);
            } else if path.is_file() {
                files.push(path);
            }
        }
    }

    files.sort();
    Ok(files)
}

/// A file's extension in upper case, as the types of subfiles are written. A hidden file has none.
pub(super) fn kind_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    if name.as_encoded_bytes().starts_with(b".") {
        return String::new();
    }

    let extension = path.extension().unwrap_or_default();
    extension.to_string_lossy().to_ascii_uppercase()
}

/// The bytes of a file, up to the limit for a subfile. Any more are left unread.
pub(crate) fn read_limited(path: &Path) -> Result<Vec<u8>> {
    let mut file = File::open(path).at(path)?.take(MAX_SUBFILE_BYTES);
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes).at(path)?;
    Ok(bytes)
}
