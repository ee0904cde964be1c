//! Walking through the members of zip and tar archives.

use std::borrow::Cow;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use yore::code_pages::CP437;
use zip::{CompressionMethod, ZipArchive};

use super::progress_reader::ProgressReader;
use crate::error::{Error, Parsed, Result};

const READABLE_METHODS: [CompressionMethod; 2] =
    [CompressionMethod::STORE, CompressionMethod::DEFLATE];

/// An open archive, or a compressed file.
pub(super) type PackedFile<'a> = BufReader<ProgressReader<'a>>;

/// A file in an archive.
pub(super) struct Member<'a> {
    /// The archive's label, followed by the member's name.
    pub label: PathBuf,
    /// An error if this member alone cannot be read, as when it is encrypted.
    pub content: Parsed<Packed<'a>>,
}

/// A stream that is being unpacked.
pub(super) struct Packed<'a> {
    pub stream: &'a mut dyn Read,
    pub packed_bytes: u64,
    /// What the archive says that it will give. It may lie.
    pub declared_bytes: Option<u64>,
}

/// Receives each member of an archive.
pub(super) type Visit<'a> = &'a mut dyn FnMut(Member<'_>) -> Result<()>;

pub(super) fn walk_zip(file: PackedFile<'_>, label: &Path, visit: Visit<'_>) -> Result<()> {
    let mut archive = ZipArchive::new(file).map_err(|error| unreadable(label, &error))?;
    let names: Vec<Vec<u8>> = archive.file_names_raw().map(<[u8]>::to_vec).collect();

    for (index, name) in names.iter().enumerate() {
        let is_folder = name.ends_with(b"/") || name.ends_with(b"\\");
        if is_folder {
            continue;
        }

        let mut opened = archive.by_index(index);
        let content = match &mut opened {
            Ok(member) if !READABLE_METHODS.contains(&member.compression()) => {
                Err("its method of compression is not supported; unzip it first".into())
            }
            Ok(member) => Ok(Packed {
                packed_bytes: member.compressed_size(),
                declared_bytes: Some(member.size()),
                stream: member,
            }),
            Err(error) => Err(format!("it cannot be unpacked ({error}); unzip it first")),
        };
        let label = member_label(label, name);
        visit(Member { label, content })?;
    }
    Ok(())
}

pub(super) fn walk_tar(file: PackedFile<'_>, label: &Path, visit: Visit<'_>) -> Result<()> {
    let damaged = |error: io::Error| unreadable(label, &error);
    let mut archive = tar::Archive::new(file);

    for entry in archive.entries().map_err(damaged)? {
        let mut entry = entry.map_err(damaged)?;
        let kind = entry.header().entry_type();
        if kind.is_dir() || kind.is_pax_global_extensions() {
            continue;
        }

        let label = member_label(label, &entry.path_bytes());
        let content = if kind.is_file() || kind.is_contiguous() {
            Ok(Packed {
                packed_bytes: entry.size(),
                declared_bytes: Some(entry.size()),
                stream: &mut entry,
            })
        } else {
            Err("it is a link or a sparse file; unpack the archive first".into())
        };
        visit(Member { label, content })?;
    }
    Ok(())
}

/// The label of a member, with `/` between its folders even if Windows wrote it.
///
/// A name that is not UTF-8 is in an unknown code page. Read in that of the zip standard, it may look
/// odd, but it stays apart from every other name.
fn member_label(archive: &Path, name: &[u8]) -> PathBuf {
    let name = str::from_utf8(name).map_or_else(|_| CP437.decode(name), Cow::Borrowed);
    let name = name.replace('\\', "/");
    archive.join(name.trim_start_matches("./").trim_start_matches('/'))
}

fn unreadable(label: &Path, error: &dyn std::error::Error) -> Error {
    let cause = format!("the archive cannot be read ({error}); the download may be incomplete");
    Error::input(label, cause)
}
