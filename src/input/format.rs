//! Content sniffing: telling formats apart by their magic numbers and other first bytes.
//!
//! The surest signs are tried first: a binary signature, then the opening of a text, then the
//! loose shape of a TDB. HGT and BIL have no signature at all, so for those the file's name counts.
//! Their heights can spell any text, so such a name comes before every sign but a signature.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::foreign;
use super::gis::geojson::RECORD_SEPARATOR;
use super::gis::shapefile;
use super::open_error::OpenError;
use super::raster::{ascii, bil, hgt, xyz};
use crate::disk::{EMPTY, HEAD_BYTES, Signature, text};
use crate::error::{At, Error, Parsed, Result};

/// A format of input that mortile reads or unpacks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    OsmPbf,
    OsmXml,
    OsmJson,
    OsmChange,
    GeoJson,
    Shapefile,
    /// A GeoPackage, or one of mortile's own files.
    Sqlite,
    Hgt,
    GeoTiff,
    AsciiGrid,
    Xyz,
    /// ESRI's raw rasters: BIL, BIP, BSQ and FLT.
    Bil,
    GarminDem,
    GarminImg,
    GarminTdb,
    GarminTre,
    Zip,
    Tar,
    Gzip,
    Bzip2,
}

impl Format {
    /// The format of a file on disk.
    pub fn of(path: &Path) -> Result<Self> {
        let file = File::open(path).at(path)?;
        let file_bytes = file.metadata().at(path)?.len();
        let mut head = Vec::new();
        file.take(HEAD_BYTES).read_to_end(&mut head).at(path)?;

        Ok(Self::sniff(&head, path, Some(file_bytes))?)
    }

    /// The format of the file called `label`, which starts with `head`. `size` is `None` for a
    /// compressed stream.
    pub(super) fn sniff(head: &[u8], label: &Path, size: Option<u64>) -> Result<Self, OpenError> {
        if head.is_empty() {
            return Err(Error::input(label, EMPTY).into());
        }
        if let Some(format) = Self::by_signature(head) {
            return Ok(format);
        }

        if hgt::is_whole_tile(label, size) {
            return Ok(Self::Hgt);
        }
        if bil::has_ending(label) {
            return Ok(Self::Bil);
        }
        if let Some(reason) = foreign::recognise(head, label) {
            return Err(reason.at(label));
        }

        if let Some(format) = Self::by_opening_text(head).at(label)? {
            Ok(format)
        } else if Signature::in_head(head) == Some(Signature::GarminTdb) {
            Ok(Self::GarminTdb)
        } else if hgt::is_named_like_a_tile(label) {
            Ok(Self::Hgt)
        } else if bil::may_have_ending(label) {
            Ok(Self::Bil)
        } else {
            Err(foreign::guess(label).at(label))
        }
    }

    /// The binary format whose signature is in `head`.
    pub fn by_signature(head: &[u8]) -> Option<Self> {
        match head {
            // The second is an archive without members.
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Some(Self::Zip),
            // 1F 8B alone is also a height of 8,075 m. The 8 stands for Deflate.
            [0x1F, 0x8B, 8, ..] => Some(Self::Gzip),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            // The byte order, then 42 for TIFF or 43 for BigTIFF.
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Some(Self::GeoTiff),
            _ if is_tar(head) => Some(Self::Tar),
            _ if is_osm_pbf(head) => Some(Self::OsmPbf),
            _ if shapefile::is_shapefile(head) => Some(Self::Shapefile),
            _ => match Signature::in_head(head)? {
                Signature::Sqlite => Some(Self::Sqlite),
                Signature::GarminDem => Some(Self::GarminDem),
                Signature::GarminTre => Some(Self::GarminTre),
                Signature::GarminImg => Some(Self::GarminImg),
                Signature::GarminTdb => None,
            },
        }
    }

    /// The text format that opens as `head` does. Markup that is known to be no input is an error.
    fn by_opening_text(head: &[u8]) -> Parsed<Option<Self>> {
        let opening = text::preview(head).trim_start().to_ascii_lowercase();
        let is_markup = opening.starts_with('<') && !opening.contains('\0');
        let is_object = opening
            .trim_start_matches(char::from(RECORD_SEPARATOR))
            .starts_with('{');
        let first_word = opening.split_whitespace().next().unwrap_or_default();

        if is_markup && (opening.contains("<html") || opening.contains("<!doctype html")) {
            Err("this is an HTML page, such as a login or error page; \
                download the file again"
                .into())
        } else if is_markup && opening.contains("<osmchange") {
            Ok(Some(Self::OsmChange))
        } else if is_markup && opening.contains("<osm") {
            Ok(Some(Self::OsmXml))
        } else if is_object && is_osm_json(&opening) {
            Ok(Some(Self::OsmJson))
        } else if is_object && opening.contains('"') {
            Ok(Some(Self::GeoJson))
        } else if ascii::KEYS.contains(&first_word) {
            Ok(Some(Self::AsciiGrid))
        } else if xyz::is_xyz(&opening) {
            Ok(Some(Self::Xyz))
        } else {
            Ok(None)
        }
    }

    /// What the format is called in messages and in the list of sources.
    pub const fn name(self) -> &'static str {
        match self {
            Self::OsmPbf => "OSM PBF",
            Self::OsmXml => "OSM XML",
            Self::OsmJson => "OSM JSON",
            Self::OsmChange => "OSM change",
            Self::GeoJson => "GeoJSON",
            Self::Shapefile => "shapefile",
            Self::Sqlite => "GeoPackage",
            Self::Hgt => "HGT",
            Self::GeoTiff => "GeoTIFF",
            Self::AsciiGrid => "ASCII grid",
            Self::Xyz => "XYZ grid",
            Self::Bil => "BIL",
            Self::GarminDem => "Garmin DEM",
            Self::GarminImg | Self::GarminTdb | Self::GarminTre => "Garmin map",
            Self::Zip => "zip",
            Self::Tar => "tar",
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
        }
    }

    pub const fn is_packed(self) -> bool {
        matches!(self, Self::Zip | Self::Tar | Self::Gzip | Self::Bzip2)
    }

    pub const fn is_osm(self) -> bool {
        matches!(
            self,
            Self::OsmPbf | Self::OsmXml | Self::OsmJson | Self::OsmChange
        )
    }

    pub const fn is_vector(self) -> bool {
        self.is_osm() || matches!(self, Self::GeoJson | Self::Shapefile | Self::Sqlite)
    }

    pub const fn is_garmin_map(self) -> bool {
        matches!(self, Self::GarminImg | Self::GarminTdb | Self::GarminTre)
    }
}

/// A PBF opens with a big-endian length below 64 KiB, and then a header that names its first block.
fn is_osm_pbf(head: &[u8]) -> bool {
    const BLOCK_NAME: &[u8] = b"OSMHeader";
    const SEARCHED_BYTES: usize = 64;

    let searched = &head[..head.len().min(SEARCHED_BYTES)];
    let mut words = searched.windows(BLOCK_NAME.len());
    head.starts_with(&[0, 0]) && words.any(|word| word == BLOCK_NAME)
}

/// OSM JSON has its list of elements before any type, whereas GeoJSON may have such a property.
fn is_osm_json(opening: &str) -> bool {
    let before_types = opening.split("\"type\"").next().unwrap_or_default();
    before_types.contains("\"elements\"") && !before_types.contains("\"properties\"")
}

/// A tar archive opens with the header of its first member, which has a mark in the middle.
fn is_tar(head: &[u8]) -> bool {
    const MARK_OFFSET: usize = 257;

    let rest = head.get(MARK_OFFSET..).unwrap_or_default();
    rest.starts_with(b"ustar\0") || rest.starts_with(b"ustar  \0")
}
