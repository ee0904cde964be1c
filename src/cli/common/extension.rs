//! Whether the name of an output suits what is written to it.
//!
//! Each command writes one format, whatever the name. A name with an extension that means nothing
//! in particular is fine.

use std::path::Path;

use super::warn;

/// Extensions of formats that no command writes to a file.
const OF_OTHER_FORMATS: [&str; 24] = [
    "asc", "bil", "bmp", "csv", "fgb", "gif", "gpx", "gz", "hgt", "jpeg", "jpg", "kml", "kmz",
    "mbtiles", "mvt", "o5m", "osm", "parquet", "pdf", "shp", "svg", "webp", "xyz", "zip",
];

/// The format that a command writes.
#[derive(Clone, Copy)]
pub enum OutputFormat {
    Database,
    Patch,
    Dem,
    Img,
    MapFolder,
    GeoJson,
    GeoPackage,
    Contours,
    GeoTiff,
    Png,
    PmTiles,
}

impl OutputFormat {
    const ALL: [Self; 11] = [
        Self::Database,
        Self::Patch,
        Self::Dem,
        Self::Img,
        Self::MapFolder,
        Self::GeoJson,
        Self::GeoPackage,
        Self::Contours,
        Self::GeoTiff,
        Self::Png,
        Self::PmTiles,
    ];

    fn noun(self) -> &'static str {
        match self {
            Self::Database => "a mortile database",
            Self::Patch => "a mortile patch",
            Self::Dem => "a Garmin DEM subfile",
            Self::Img => "a Garmin IMG",
            Self::MapFolder => "a folder with a Garmin map",
            Self::GeoJson => "GeoJSON",
            Self::GeoPackage | Self::Contours => "a GeoPackage",
            Self::GeoTiff => "a GeoTIFF",
            Self::Png => "a PNG",
            Self::PmTiles => "a PMTiles archive",
        }
    }

    fn extensions(self) -> &'static [&'static str] {
        match self {
            Self::Database => &["sqlite", "sqlite3", "db"],
            Self::Patch => &["patch", "sqlite", "sqlite3", "db"],
            Self::Dem => &["dem"],
            Self::Img => &["img"],
            Self::MapFolder => &["gmap", "gmapi"],
            Self::GeoJson => &["geojson", "json"],
            Self::GeoPackage => &["gpkg"],
            Self::Contours => &["gpkg", "geojson", "json", "pbf"],
            Self::GeoTiff => &["tif", "tiff"],
            Self::PmTiles => &["pmtiles"],
            Self::Png => &["png"],
        }
    }

    /// Warns if the extension of a path promises another format.
    pub fn check_name(self, path: &Path) {
        self.misnomer(path).into_iter().for_each(warn);
    }

    /// The warning for a path whose extension promises another format.
    pub fn misnomer(self, path: &Path) -> Option<String> {
        let extension = path.extension().unwrap_or_default().to_string_lossy();
        let is_among = |known: &[&str]| known.contains(&extension.to_lowercase().as_str());

        let is_ours = Self::ALL.iter().any(|any| is_among(any.extensions()));
        let is_a_promise = is_ours || is_among(&OF_OTHER_FORMATS);
        (is_a_promise && !is_among(self.extensions())).then(|| {
            let (path, noun) = (path.display(), self.noun());
            format!("{path}: the name ends in .{extension}, but this command writes {noun}")
        })
    }
}
