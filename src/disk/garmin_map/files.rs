//! Reading the plain files of a map's folder.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::MAX_SUBFILE_BYTES;
use crate::error::{At, Result};

/// The extensions of the files that a Garmin map consists of.
const MAP_EXTENSIONS: [&str; 14] = [
    "img", "tdb", "mdx", "typ", "tre", "rgn", "lbl", "net", "nod", "dem", "mdr", "srt", "mps",
    "xml",
];

/// Whether a file is named like a part of a Garmin map.
pub(crate) fn is_map_file(file: &Path) -> bool {
    let extension = file.extension().unwrap_or_default();
    MAP_EXTENSIONS
        .iter()
        .any(|known| extension.eq_ignore_ascii_case(known))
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
