//! Getting at what a file holds, whether it is plain, zipped, gzipped or bzipped.

use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use sha2::{Digest, Sha256};

use super::format::{Format, HEAD_BYTES};
use super::raster::hgt;
use super::text;
use crate::disk::{Scratch, Spool, Storage};
use crate::error::{At, Error, Result};

/// Any member may unpack to this. One that is not an HGT tile may pass it, up to [`MAX_RATIO`] times its packed size.
const MAX_UNPACKED: u64 = 1 << 30;
const MAX_RATIO: u64 = 200;

/// One data set: a plain file, or a member of an archive.
pub(crate) struct Item {
    /// The file on disk.
    pub file: PathBuf,
    /// What to call it in messages: the file, followed by the member of a zip archive.
    pub label: PathBuf,
    pub format: Format,
    pub storage: Storage,
    /// The text of the `.prj` file beside an ASCII grid.
    pub projection: Option<String>,
}

impl Item {
    /// The last part of the label.
    pub fn name(&self) -> String {
        file_name(&self.label)
    }

    pub fn text(&self) -> Result<impl io::BufRead + Send> {
        self.storage.open().and_then(text::decode).at(&self.label)
    }
}

/// The last part of a path, as text.
pub(crate) fn file_name(path: &Path) -> String {
    path.file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

/// The data sets in a file. Members of an archive whose names are not `wanted` stay packed.
pub(crate) fn unpack(
    path: &Path,
    scratch: &Arc<Scratch>,
    wanted: &(dyn Fn(&str) -> bool + Sync),
) -> Result<Vec<Item>> {
    if !path.metadata().at(path)?.is_file() {
        return Err(Error::input(
            path,
            "this is not a regular file; inputs are read twice, so save it first",
        ));
    }
    let file = BufReader::new(File::open(path).at(path)?);
    let size = file.get_ref().metadata().at(path)?.len();
    let (format, storage) = match Format::of(path)? {
        Format::Zip => return unzip(path, scratch, wanted),
        Format::Gzip => inflate(
            flate2::bufread::MultiGzDecoder::new(file),
            size,
            path,
            scratch,
        )?,
        Format::Bzip2 => inflate(
            bzip2::bufread::MultiBzDecoder::new(file),
            size,
            path,
            scratch,
        )?,
        format => (format, Storage::file(path)),
    };
    let inner = if matches!(storage, Storage::File(_)) {
        path.to_owned()
    } else {
        path.with_extension("")
    };
    let sidecar = ["prj", "PRJ", "Prj"]
        .map(|ending| inner.with_extension(ending))
        .into_iter()
        .find(|prj| prj.is_file());
    let projection = sidecar
        .filter(|_| format == Format::AsciiGrid)
        .map(|prj| text::read_file(&prj))
        .transpose()?;
    Ok(vec![Item {
        file: path.to_owned(),
        label: path.to_owned(),
        format,
        storage,
        projection,
    }])
}

fn unzip(
    path: &Path,
    scratch: &Arc<Scratch>,
    wanted: &(dyn Fn(&str) -> bool + Sync),
) -> Result<Vec<Item>> {
    const ENDINGS: [&str; 10] = [
        ".hgt", ".tif", ".tiff", ".asc", ".dem", ".osm", ".pbf", ".geojson", ".gz", ".zip",
    ];
    let damaged = |error: zip::result::ZipError| {
        Error::input(
            path,
            format!("the zip archive cannot be read ({error}); the download may be incomplete"),
        )
    };
    let mut archive =
        zip::ZipArchive::new(BufReader::new(File::open(path).at(path)?)).map_err(damaged)?;
    let names: Vec<String> = archive
        .file_names_raw()
        .map(|name| String::from_utf8_lossy(name).replace('\\', "/"))
        .collect();
    let is_data = |name: &str| {
        let name = file_name(Path::new(name)).to_ascii_lowercase();
        // macOS adds a hidden twin to every member.
        !name.starts_with('.') && ENDINGS.iter().any(|ending| name.ends_with(ending))
    };
    if !names.iter().any(|name| is_data(name)) {
        return Err(Error::input(
            path,
            "the zip archive holds no elevation or map data, such as a .hgt file",
        ));
    }
    let mut items = Vec::new();
    for (index, name) in names
        .iter()
        .enumerate()
        .filter(|(_, name)| is_data(name) && wanted(name))
    {
        let (member, label) = (
            archive.by_index(index).map_err(damaged)?,
            path.join(name.trim_start_matches('/')),
        );
        let packed = member.compressed_size();
        if member.size() > limit(name.to_ascii_lowercase().ends_with(".hgt"), packed) {
            return Err(too_large(&label));
        }
        let (format, storage) = inflate(member, packed, &label, scratch)?;
        let sidecar = Path::new(name).with_extension("prj");
        let projection = match names
            .iter()
            .position(|other| sidecar.as_os_str().eq_ignore_ascii_case(other))
        {
            Some(index) => Some(
                text::read(archive.by_index(index).map_err(damaged)?.take(1 << 20)).at(&label)?,
            ),
            None => None,
        };
        items.push(Item {
            file: path.to_owned(),
            label,
            format,
            storage,
            projection,
        });
    }
    Ok(items)
}

fn limit(is_hgt: bool, packed: u64) -> u64 {
    if is_hgt {
        hgt::MAX_BYTES
    } else {
        MAX_UNPACKED.max(packed.saturating_mul(MAX_RATIO))
    }
}

fn too_large(label: &Path) -> Error {
    Error::input(
        label,
        "it unpacks to more than the limit: 256 MiB for HGT, else 1 GiB or 200 times its packed size",
    )
}

fn inflate(
    mut data: impl Read,
    packed: u64,
    label: &Path,
    scratch: &Arc<Scratch>,
) -> Result<(Format, Storage)> {
    let damaged = |error: io::Error| {
        Error::input(
            label,
            format!("it cannot be unpacked ({error}); the download may be incomplete"),
        )
    };
    let mut buffer = Vec::new();
    data.by_ref()
        .take(HEAD_BYTES)
        .read_to_end(&mut buffer)
        .map_err(damaged)?;
    let format = Format::sniff(&buffer, &file_name(label)).at(label)?;
    if format.is_archive() {
        return Err(Error::input(
            label,
            "this is an archive inside an archive; unpack the outer one first",
        ));
    }
    if matches!(
        format,
        Format::Sqlite | Format::GarminImg | Format::GarminTdb | Format::GarminTre
    ) {
        return Err(Error::input(
            label,
            format!(
                "a {} cannot be read while packed; unpack it first",
                format.name()
            ),
        ));
    }
    let mut spool = Spool::new(scratch);
    while !buffer.is_empty() {
        spool.push(&buffer)?;
        if spool.len() > limit(format == Format::Hgt, packed) {
            return Err(too_large(label));
        }
        buffer.clear();
        data.by_ref()
            .take(1 << 20)
            .read_to_end(&mut buffer)
            .map_err(damaged)?;
    }
    Ok((format, Storage::Spool(spool.close()?)))
}

/// The SHA-256 of a file, in hexadecimal.
pub(crate) fn sha256(path: &Path) -> Result<String> {
    let (mut file, mut hash, mut buffer) =
        (File::open(path).at(path)?, Sha256::new(), vec![0; 1 << 17]);
    while let count @ 1.. = file.read(&mut buffer).at(path)? {
        hash.update(&buffer[..count]);
    }
    Ok(hash
        .finalize()
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect())
}
