//! Compressed inputs give what their content gives.

use zip::CompressionMethod;

use crate::common::{Folder, assert_near};
use crate::plane;
use crate::writers::{compress, hgt};

const OSM: &[u8] = include_bytes!("../../data/sample.osm");
const GRID: &[u8] = include_bytes!("../../data/sample.asc");
const PROJECTION: &[u8] = include_bytes!("../../data/sample.prj");

/// Asserts that a file gives the same rows as some inputs that are not compressed. The file's name
/// says nothing about its format.
#[track_caller]
fn assert_builds_like(packed: &[u8], plain_inputs: &str) {
    let folder = Folder::new();
    folder.write("download", packed);

    let digest = folder.digest_of_build("download");

    assert_eq!(digest, folder.digest_of_build(plain_inputs));
}

/// The sample's OSM file as two streams in a row, as parallel compressors write it.
fn in_two_streams(compress: fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let (first, second) = OSM.split_at(OSM.len() / 2);
    [compress(first), compress(second)].concat()
}

/// One degree that rises by 2,400 m from west to east, and by 240 m from north to south.
fn sloping_hgt() -> Vec<u8> {
    hgt::write(241, |column, row| (10 * column + row) as i16)
}

/// Asserts that a build of an input has [`sloping_hgt`] at 47°N, 8°E.
#[track_caller]
fn assert_builds_the_slope(folder: &Folder, input: &str) {
    folder.ok(&format!("build {input} -o slope.sqlite"));

    let height_m = folder.height_m("slope.sqlite", "47.25,8.5");

    assert_near(height_m, 0.5 * 2400.0 + 0.75 * 240.0, 1.0);
}

#[test]
fn gzip_is_unpacked() {
    assert_builds_like(&compress::gzip(OSM), "data/sample.osm");
}

#[test]
fn bzip2_is_unpacked() {
    assert_builds_like(&compress::bzip2(OSM), "data/sample.osm");
}

#[test]
fn gzip_of_several_streams_is_read_to_its_end() {
    assert_builds_like(&in_two_streams(compress::gzip), "data/sample.osm");
}

#[test]
fn bzip2_of_several_streams_is_read_to_its_end() {
    assert_builds_like(&in_two_streams(compress::bzip2), "data/sample.osm");
}

#[test]
fn zip_gives_all_its_inputs_and_a_grid_finds_its_projection_there() {
    let members = [
        ("README.txt", b"Not an input.".as_slice()),
        ("streets/town.osm", OSM),
        ("heights/hills.asc", GRID),
        ("heights/hills.prj", PROJECTION),
    ];

    for method in [CompressionMethod::Stored, CompressionMethod::Deflated] {
        let archive = compress::zip(&members, method);

        assert_builds_like(&archive, "data/sample.osm data/sample.asc");
    }
}

#[test]
fn archives_are_found_in_archives() {
    let grid = [("hills.asc", GRID), ("hills.prj", PROJECTION)];
    let inner = compress::zip(&grid, CompressionMethod::Deflated);
    let members = [("tiles/hills.zip", inner.as_slice()), ("town.osm", OSM)];

    for archive in [
        compress::zip(&members, CompressionMethod::Stored),
        compress::tar(&members),
        compress::gzip(&compress::tar(&members)),
    ] {
        assert_builds_like(&archive, "data/sample.osm data/sample.asc");
    }
}

#[test]
fn endless_nesting_is_refused() {
    let folder = Folder::new();
    let nested = (0..6).fold(OSM.to_vec(), |inner, _| compress::gzip(&inner));
    folder.write("nested.gz", nested);

    folder.fails("build nested.gz -o town.sqlite", &["nested.gz", "limit"]);
}

#[test]
fn zipped_hgt_lies_where_the_name_of_the_member_says() {
    let folder = Folder::new();
    let slope = sloping_hgt();
    let members = [("N47E008.hgt", slope.as_slice())];
    folder.write(
        "download.zip",
        compress::zip(&members, CompressionMethod::Deflated),
    );

    assert_builds_the_slope(&folder, "download.zip");
}

#[test]
fn gzipped_hgt_lies_where_the_name_of_the_file_says() {
    let folder = Folder::new();
    folder.write("N47E008.hgt.gz", compress::gzip(&sloping_hgt()));

    assert_builds_the_slope(&folder, "N47E008.hgt.gz");
}

#[test]
fn geotiff_is_read_out_of_order_even_from_a_stream() {
    let folder = plane::folder();
    // The directory of this TIFF comes after its pixels.
    folder.write("plane.tif.bz2", compress::bzip2(&folder.read("plane.tif")));

    let digest = folder.digest_of_build("plane.tif.bz2");

    assert_eq!(digest, folder.digest("plane.sqlite"));
}

#[test]
fn truncated_archive_is_refused() {
    let folder = Folder::new();
    let zip = compress::zip(&[("town.osm", OSM)], CompressionMethod::Deflated);
    let archives = [
        ("town.osm.gz", compress::gzip(OSM)),
        ("town.osm.bz2", compress::bzip2(OSM)),
        ("town.zip", zip),
    ];

    for (name, archive) in archives {
        folder.write(name, &archive[..archive.len() / 2]);

        folder.fails(
            &format!("build {name} -o town.sqlite"),
            &[name, "incomplete"],
        );
    }
}

#[test]
fn later_member_of_a_tar_replaces_the_earlier() {
    let flat = "ncols 2 nrows 2 xllcorner 0 yllcorner 0 cellsize 0.01 7 7 7 7";
    let members = [
        ("a.asc", flat.as_bytes()),
        ("a.prj", PROJECTION),
        ("a.asc", GRID),
    ];

    assert_builds_like(&compress::tar(&members), "data/sample.asc");
}

#[test]
fn names_in_another_code_page_stay_apart() {
    let members = [
        ("@.asc", GRID),
        ("@.prj", PROJECTION),
        ("^.prj", b"EPSG:32632"),
    ];
    let mut archive = compress::zip(&members, CompressionMethod::STORE);
    // Two Cyrillic letters in code page 866.
    for at in 0..archive.len() - 2 {
        match &archive[at..at + 3] {
            b"@.a" | b"@.p" => archive[at] = 0x84,
            b"^.p" => archive[at] = 0x81,
            _ => {}
        }
    }

    assert_builds_like(&archive, "data/sample.asc");
}
