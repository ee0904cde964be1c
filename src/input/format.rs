//! Telling formats apart by their first bytes.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::raster::hgt;
use super::{file_name, text};
use crate::error::{At, Parsed, Result};
use crate::garmin::DemIndex;
use crate::garmin::img::Img;
use crate::garmin::tdb::Tdb;
use crate::garmin::tre::Tre;

/// How many bytes [`Format::sniff`] wants to see.
pub(super) const HEAD_BYTES: u64 = 8192;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Format {
    OsmPbf,
    OsmXml,
    GeoJson,
    Sqlite,
    Hgt,
    GeoTiff,
    AsciiGrid,
    GarminDem,
    GarminImg,
    GarminTdb,
    GarminTre,
    Zip,
    Gzip,
    Bzip2,
}

impl Format {
    pub fn of(path: &Path) -> Result<Self> {
        let mut head = Vec::new();
        File::open(path)
            .and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head))
            .at(path)?;
        Self::sniff(&head, &file_name(path)).at(path)
    }

    /// The format of a file that starts with `head`. HGT has no signature, so for that alone the name counts.
    pub(super) fn sniff(head: &[u8], name: &str) -> Parsed<Self> {
        let start = text::preview(head).trim_start().to_ascii_lowercase();
        let is_markup = start.starts_with('<') && !start.contains('\0');
        let first_word = start.split_whitespace().next().unwrap_or_default();
        Ok(match head {
            [] => return Err("the file is empty; the download may have failed".into()),
            [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] => Self::Zip,
            // 1F 8B alone is also a height of 8,075 m.
            [0x1F, 0x8B, 8, ..] => Self::Gzip,
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Self::Bzip2,
            [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..] => Self::GeoTiff,
            [0, 0, ..]
                if head[..head.len().min(64)]
                    .windows(9)
                    .any(|word| word == b"OSMHeader") =>
            {
                Self::OsmPbf
            }
            _ if head.starts_with(b"SQLite format 3\0") => Self::Sqlite,
            _ if DemIndex::is_dem(head) => Self::GarminDem,
            _ if Tre::is_tre(head) => Self::GarminTre,
            _ if Img::is_img(head) => Self::GarminImg,
            _ if is_markup && (start.contains("<html") || start.contains("<!doctype html")) => {
                return Err(
                    "this is an HTML page, such as a login or error page; download the file again"
                        .into(),
                );
            }
            _ if is_markup && start.contains("<osmchange") => {
                return Err(
                    "this is an OSM change file; apply it to an extract with osmium first".into(),
                );
            }
            _ if is_markup && start.contains("<osm") => Self::OsmXml,
            _ if start.starts_with('{') && start.contains('"') => Self::GeoJson,
            _ if super::raster::ascii::KEYS.contains(&first_word) => Self::AsciiGrid,
            _ if Tdb::is_tdb(head) => Self::GarminTdb,
            _ if name.to_ascii_lowercase().contains(".hgt") || hgt::corner(name).is_some() => {
                Self::Hgt
            }
            [0x89, b'P', b'N', b'G', ..] | [0xFF, 0xD8, 0xFF, ..] => {
                return Err("this is a picture, not map data".into());
            }
            _ => return Err(UNRECOGNISED.into()),
        })
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::OsmPbf => "OSM PBF",
            Self::OsmXml => "OSM XML",
            Self::GeoJson => "GeoJSON",
            Self::Sqlite => "GeoPackage",
            Self::Hgt => "HGT",
            Self::GeoTiff => "GeoTIFF",
            Self::AsciiGrid => "ASCII grid",
            Self::GarminDem => "Garmin DEM",
            Self::GarminImg | Self::GarminTdb | Self::GarminTre => "Garmin map",
            Self::Zip => "zip",
            Self::Gzip => "gzip",
            Self::Bzip2 => "bzip2",
        }
    }

    pub const fn is_vector(self) -> bool {
        matches!(
            self,
            Self::OsmPbf | Self::OsmXml | Self::GeoJson | Self::Sqlite
        )
    }

    pub const fn is_archive(self) -> bool {
        matches!(self, Self::Zip | Self::Gzip | Self::Bzip2)
    }
}

const UNRECOGNISED: &str = "the format is not recognised; mortile reads OSM PBF and XML, GeoJSON, GeoPackage, HGT, \
    GeoTIFF, ASCII grids, and Garmin DEMs and maps";
