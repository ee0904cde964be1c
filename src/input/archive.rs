//! Getting at what a file holds, whether it is plain, zipped, gzipped or bzipped.
//!
//! A plain file is read where it lies. Packed data is unpacked once into scratch space, because
//! readers need to seek and to read twice. Its first bytes tell its format, and the format sets how
//! far it may grow, so that a small archive cannot fill the disk.

use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;
use std::sync::Arc;

use bzip2::bufread::MultiBzDecoder;
use flate2::bufread::MultiGzDecoder;
use zip::ZipArchive;
use zip::result::ZipError;

use super::format::{Format, HEAD_BYTES};
use super::open_error::OpenError;
use super::raster::hgt;
use super::{Item, file_name, text};
use crate::disk::{Scratch, Spool, Storage};
use crate::error::{At, Error, Parsed, Result};

/// Anything but an HGT tile may unpack to this, or to [`MAX_RATIO`] times its packed size.
const MAX_UNPACKED_BYTES: u64 = 1 << 30;
const MAX_RATIO: u64 = 200;
/// How much is unpacked between two checks of the limit.
const STEP_BYTES: u64 = 1 << 20;
/// How much of a zipped `.prj` file is read.
const MAX_PROJECTION_BYTES: u64 = 1 << 20;

/// The members of a zip archive that count as data. Archives among them are refused with advice.
const DATA_ENDINGS: [&str; 10] = [
    ".hgt", ".tif", ".tiff", ".asc", ".dem", ".osm", ".pbf", ".geojson", ".gz", ".zip",
];

/// The data sets in a file. Members of an archive whose names are not `wanted` stay packed.
pub(crate) fn unpack(
    path: &Path,
    scratch: &Arc<Scratch>,
    wanted: &(dyn Fn(&str) -> bool + Sync),
) -> Result<Vec<Item>> {
    Ok(open_items(path, scratch, wanted)?)
}

/// As [`unpack`], for a caller that passes over unsuitable files.
pub(super) fn open_items(
    path: &Path,
    scratch: &Arc<Scratch>,
    wanted: &(dyn Fn(&str) -> bool + Sync),
) -> Result<Vec<Item>, OpenError> {
    if !path.metadata().at(path)?.is_file() {
        let cause = "this is not a regular file; inputs are read twice, so save it first";
        return Err(Error::input(path, cause).into());
    }

    let file = BufReader::new(File::open(path).at(path)?);
    let file_bytes = file.get_ref().metadata().at(path)?.len();
    let outer_format = Format::recognise(path)?;
    if outer_format == Format::Zip {
        return Zip::open(file, path)?.items(scratch, wanted);
    }

    let Content { format, storage } = if outer_format == Format::Gzip {
        inflate(MultiGzDecoder::new(file), file_bytes, path, scratch)?
    } else if outer_format == Format::Bzip2 {
        inflate(MultiBzDecoder::new(file), file_bytes, path, scratch)?
    } else {
        Content {
            format: outer_format,
            storage: Storage::file(path),
        }
    };

    let projection = if format != Format::AsciiGrid {
        None
    } else if outer_format.is_archive() {
        // `grid.asc.gz` goes with `grid.prj`.
        projection_beside(&path.with_extension(""))?
    } else {
        projection_beside(path)?
    };

    Ok(vec![Item {
        file: path.to_owned(),
        label: path.to_owned(),
        format,
        storage,
        projection,
    }])
}

/// The text of the `.prj` file that has the same name as a grid, if there is one.
fn projection_beside(grid: &Path) -> Result<Option<String>> {
    for ending in ["prj", "PRJ", "Prj"] {
        let path = grid.with_extension(ending);
        if path.is_file() {
            return text::read_file(&path).map(Some);
        }
    }
    Ok(None)
}

/// An open zip archive.
struct Zip<'a> {
    path: &'a Path,
    archive: ZipArchive<BufReader<File>>,
    /// The name of each member, with `/` between folders even if Windows wrote it.
    names: Vec<String>,
}

impl<'a> Zip<'a> {
    fn open(file: BufReader<File>, path: &'a Path) -> Result<Self> {
        let archive = ZipArchive::new(file).map_err(unreadable_zip).at(path)?;
        let names = archive
            .file_names_raw()
            .map(|name| String::from_utf8_lossy(name).replace('\\', "/"))
            .collect();

        Ok(Self {
            path,
            archive,
            names,
        })
    }

    /// Unpacks the members that are data and are `wanted`.
    fn items(
        mut self,
        scratch: &Arc<Scratch>,
        wanted: &dyn Fn(&str) -> bool,
    ) -> Result<Vec<Item>, OpenError> {
        if !self.names.iter().any(|name| is_data(name)) {
            let cause = "the zip archive holds no elevation or map data, such as a .hgt file";
            return Err(Error::input(self.path, cause).into());
        }

        let mut items = Vec::new();
        for index in 0..self.names.len() {
            let name = &self.names[index];
            if is_data(name) && wanted(name) {
                items.push(self.item(index, scratch)?);
            }
        }
        Ok(items)
    }

    /// Unpacks one member.
    fn item(&mut self, index: usize, scratch: &Arc<Scratch>) -> Result<Item, OpenError> {
        let name = &self.names[index];
        let label = self.path.join(name.trim_start_matches('/'));
        let member = self.archive.by_index(index);
        let member = member.map_err(unreadable_zip).at(self.path)?;

        // The declared size refuses a member early. It may lie, so `inflate` counts as well.
        let packed_bytes = member.compressed_size();
        let max_bytes = if name.to_ascii_lowercase().ends_with(".hgt") {
            hgt::MAX_BYTES
        } else {
            max_unpacked_bytes(packed_bytes)
        };
        if member.size() > max_bytes {
            return Err(too_large(&label).into());
        }

        let Content { format, storage } = inflate(member, packed_bytes, &label, scratch)?;
        let projection = self.projection_beside(index, &label)?;
        Ok(Item {
            file: self.path.to_owned(),
            label,
            format,
            storage,
            projection,
        })
    }

    /// The text of the `.prj` member that has the same name as member `index`, if there is one.
    fn projection_beside(&mut self, index: usize, label: &Path) -> Result<Option<String>> {
        let prj_name = Path::new(&self.names[index]).with_extension("prj");
        let is_prj = |name: &String| prj_name.as_os_str().eq_ignore_ascii_case(name);
        let Some(prj_index) = self.names.iter().position(is_prj) else {
            return Ok(None);
        };

        let member = self.archive.by_index(prj_index);
        let member = member.map_err(unreadable_zip).at(self.path)?;
        let text = text::read(member.take(MAX_PROJECTION_BYTES)).at(label)?;
        Ok(Some(text))
    }
}

/// Whether a member of a zip archive is named like elevation or map data.
fn is_data(member: &str) -> bool {
    let name = file_name(Path::new(member)).to_ascii_lowercase();
    // macOS adds a hidden twin to every member.
    !name.starts_with('.') && DATA_ENDINGS.iter().any(|ending| name.ends_with(ending))
}

fn unreadable_zip(error: ZipError) -> String {
    format!("the zip archive cannot be read ({error}); the download may be incomplete")
}

/// Unpacked bytes, and their format.
struct Content {
    format: Format,
    storage: Storage,
}

/// Copies what a decompressor gives into scratch space, up to the limit for its format.
fn inflate(
    mut decompressor: impl Read,
    packed_bytes: u64,
    label: &Path,
    scratch: &Arc<Scratch>,
) -> Result<Content, OpenError> {
    let mut buffer = Vec::new();
    refill(&mut buffer, &mut decompressor, HEAD_BYTES).at(label)?;
    let format = Format::sniff(&buffer, label)?;
    check_readable_when_packed(format).at(label)?;

    let max_bytes = if format == Format::Hgt {
        hgt::MAX_BYTES
    } else {
        max_unpacked_bytes(packed_bytes)
    };
    let mut spool = Spool::new(scratch);
    while !buffer.is_empty() {
        spool.push(&buffer)?;
        if spool.len() > max_bytes {
            return Err(too_large(label).into());
        }
        refill(&mut buffer, &mut decompressor, STEP_BYTES).at(label)?;
    }

    let storage = Storage::Spool(spool.close()?);
    Ok(Content { format, storage })
}

/// Replaces the bytes in `buffer` with the next `count`, or with as many as are left.
fn refill(buffer: &mut Vec<u8>, decompressor: impl Read, count: u64) -> Parsed<()> {
    buffer.clear();
    match decompressor.take(count).read_to_end(buffer) {
        Ok(_) => Ok(()),
        Err(error) => Err(format!(
            "it cannot be unpacked ({error}); the download may be incomplete"
        )),
    }
}

fn check_readable_when_packed(format: Format) -> Parsed<()> {
    match format {
        Format::OsmPbf
        | Format::OsmXml
        | Format::GeoJson
        | Format::Hgt
        | Format::GeoTiff
        | Format::AsciiGrid
        | Format::GarminDem => Ok(()),
        Format::Zip | Format::Gzip | Format::Bzip2 => {
            Err("this is an archive inside an archive; unpack the outer one first".into())
        }
        // Their readers open files by path.
        Format::Sqlite | Format::GarminImg | Format::GarminTdb | Format::GarminTre => Err(format!(
            "a {} cannot be read while packed; unpack it first",
            format.name()
        )),
    }
}

/// The limit for anything but an HGT tile.
fn max_unpacked_bytes(packed_bytes: u64) -> u64 {
    MAX_UNPACKED_BYTES.max(packed_bytes.saturating_mul(MAX_RATIO))
}

fn too_large(label: &Path) -> Error {
    let cause = "it unpacks to more than the limit: \
        256 MiB for HGT, else 1 GiB or 200 times its packed size";
    Error::input(label, cause)
}
