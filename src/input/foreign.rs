//! Unsupported formats: files that mortile does not read, recognised so that it can say what they
//! are.
//!
//! Elevation and vector formats come with the command that converts them.

use std::path::Path;

use super::item::ending;
use super::open_error::Unsuitable;

const TRANSLATE: &str = "gdal_translate FILE heights.tif";
const GRID_POINTS: &str = "pdal translate FILE heights.tif --writers.gdal.resolution=1";
const TO_GEOPACKAGE: &str = "ogr2ogr features.gpkg FILE";
/// The heights of NASADEM's floats lie above the ellipsoid.
const TRANSLATE_HGTS: &str = "gdal_translate -a_srs EPSG:4979 FILE heights.tif";

pub(super) const GEOPACKAGE_RASTER: Unsuitable = Unsuitable::Foreign {
    format: "the rasters of a GeoPackage",
    command: TRANSLATE,
};

/// The magic number of each format, its name, and the command that converts it.
const SIGNATURES: [(&[u8], &str, &str); 17] = [
    (b"UHL1", "DTED", TRANSLATE),
    (b"<VRTDataset", "VRT", TRANSLATE),
    (b"CDF\x01", "NetCDF", TRANSLATE),
    (b"CDF\x02", "NetCDF", TRANSLATE),
    (b"CDF\x05", "NetCDF", TRANSLATE),
    (b"\x89HDF", "NetCDF 4 and HDF5", TRANSLATE),
    (b"\x0E\x03\x13\x01", "HDF4", TRANSLATE),
    (b"EHFA_HEADER", "Erdas Imagine", TRANSLATE),
    (b"\0\0\0\x0CjP  ", "JPEG 2000", TRANSLATE),
    (b"DSAA", "Surfer grids", TRANSLATE),
    (b"DSBB", "Surfer grids", TRANSLATE),
    (b"DSRB", "Surfer grids", TRANSLATE),
    (b"binterr", "binary terrain", TRANSLATE),
    (b"LASF", "LAS point clouds", GRID_POINTS),
    (b"7z\xBC\xAF", "7z archives", "7z x FILE"),
    (b"Rar!\x1A", "RAR archives", "unrar x FILE"),
    (b"\xFD7zXZ", "xz archives", "xz -d FILE"),
];

const PICTURE_SIGNATURES: [&[u8]; 3] = [b"\x89PNG", b"\xFF\xD8\xFF", b"GIF8"];

/// What a file is, if its first bytes or its name leave no doubt.
pub(super) fn recognise(head: &[u8], label: &Path) -> Option<Unsuitable> {
    let foreign = |format, command| Some(Unsuitable::Foreign { format, command });

    if PICTURE_SIGNATURES
        .iter()
        .any(|magic| head.starts_with(magic))
    {
        return Some(Unsuitable::Picture);
    }
    for (signature, format, command) in SIGNATURES {
        if head.starts_with(signature) {
            return foreign(format, command);
        }
    }

    match ending(label).as_str() {
        "hgts" => foreign("NASADEM's .hgts", TRANSLATE_HGTS),
        "adf" => foreign("ArcInfo binary grids", "gdal_translate hdr.adf heights.tif"),
        "sdat" => foreign("SAGA grids", TRANSLATE),
        "html" | "htm" => Some(Unsuitable::Notes),
        "dem" if is_usgs_dem(head) => foreign("USGS DEM", TRANSLATE),
        _ => None,
    }
}

/// What a file of no known format probably is, going by its name.
pub(super) fn guess(label: &Path) -> Unsuitable {
    let foreign = |format, command| Unsuitable::Foreign { format, command };

    match ending(label).as_str() {
        "dt0" | "dt1" | "dt2" => foreign("DTED", TRANSLATE),
        "vrt" => foreign("VRT", TRANSLATE),
        "dat" | "rst" | "ers" | "hf2" | "hfz" | "grd" | "rsw" | "ter" => {
            foreign("rasters of this kind", TRANSLATE)
        }
        "gml" => foreign("GML", TO_GEOPACKAGE),
        "kml" => foreign("KML", TO_GEOPACKAGE),
        "txt" | "md" | "pdf" | "xml" | "xsd" | "xsl" | "csv" | "meta" | "md5" | "url" | "doc"
        | "docx" | "log" => Unsuitable::Notes,
        _ => Unsuitable::Unknown,
    }
}

/// A USGS DEM is text in records of fixed width, so it opens with a long line.
fn is_usgs_dem(head: &[u8]) -> bool {
    const FIRST_RECORD_BYTES: usize = 864;

    let record = head.get(..FIRST_RECORD_BYTES);
    record.is_some_and(|bytes| bytes.iter().all(|byte| (b' '..=b'~').contains(byte)))
}
