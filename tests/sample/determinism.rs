//! The same inputs give the same rows, on any machine and with any settings.

use std::sync::mpsc;

use mortile::{BuildOptions, Output, Progress};

use crate::common::Folder;
use crate::writers::geotiff::{self, Chunks, GeoTiff};
use crate::writers::hgt;
use crate::writers::osm::Map;
use crate::writers::pbf::{self, Nodes};

/// The streets of [`city`] in each direction.
const STREETS: usize = 110;

/// The distance between them.
const BLOCK_DEGREES: f64 = 0.001;

/// The least memory limit that makes a difference, and the size of a sort buffer under it.
const LITTLE_MEMORY_BYTES: u64 = 8 << 20;
const SORT_BUFFER_BYTES: u64 = 256 << 10;

/// Terrain so rough that the codec meets errors of every size.
fn rough_hgt() -> Vec<u8> {
    hgt::write(301, |column, row| {
        ((column * column + 3 * row * column) % 701) as i16
    })
}

#[test]
fn vector_instructions_give_the_bytes_of_plain_ones() {
    /// What a build gives on x86-64 without AVX2. Each machine that runs this test holds its own
    /// instruction set against that.
    const PLAIN_DIGEST: &str = "900a254da07e549e99a24a77d90949c70708e3d8594f2823f91094bd9a316d91";
    let folder = Folder::new();
    folder.write("N10E010.hgt", rough_hgt());

    assert_eq!(folder.digest_of_build("N10E010.hgt"), PLAIN_DIGEST);
}

/// A number from 0 to 1 that looks random, and is the same on every run.
fn noise(seed: usize) -> f64 {
    (seed as f64 * 12.9898).sin().abs() * 43_758.545 % 1.0
}

/// A grid of crooked streets north-east of 0°, 0°, with a named café in every block. It has so many
/// nodes and ways that each fill several batches, which threads take in no fixed order.
fn city() -> Map {
    let mut map = Map::default();

    let mut rows = vec![Vec::new(); STREETS];
    for (row, junctions) in rows.iter_mut().enumerate() {
        for column in 0..STREETS {
            junctions.push(node_near(&mut map, row as f64, column as f64));
            add_cafe(&mut map, row as f64, column as f64);
        }
    }

    for line in 0..STREETS {
        let column: Vec<i64> = rows.iter().map(|row| row[line]).collect();
        add_street(
            &mut map,
            &rows[line],
            "residential",
            &format!("Street {line}"),
        );
        add_street(&mut map, &column, "primary", &format!("Avenue {line}"));
    }
    map
}

/// Adds a node up to a tenth of a block from a place that is given in blocks.
fn node_near(map: &mut Map, north: f64, east: f64) -> i64 {
    let seed = 2 * map.nodes.len();
    let lat = (north + noise(seed) / 10.0) * BLOCK_DEGREES;
    let lon = (east + noise(seed + 1) / 10.0) * BLOCK_DEGREES;
    map.node(lat, lon)
}

/// Adds a triangular building to the block with the given south-west corner.
fn add_cafe(map: &mut Map, south: f64, west: f64) {
    let first = node_near(map, south + 0.3, west + 0.3);
    let second = node_near(map, south + 0.3, west + 0.7);
    let third = node_near(map, south + 0.7, west + 0.5);

    let name = format!("Café {south}-{west}");
    let tags = [("building", "yes"), ("amenity", "cafe"), ("name", &name)];
    map.way(&[first, second, third, first], &tags);
}

/// Adds a way for each block along a street.
fn add_street(map: &mut Map, junctions: &[i64], class: &str, name: &str) {
    for ends in junctions.windows(2) {
        map.way(ends, &[("highway", class), ("name", name)]);
    }
}

/// Hills under the city, in compressed tiles, which a build keeps in its raster cache.
fn hills() -> GeoTiff {
    let plain = GeoTiff::sampled(500, 0.0005, |lon, lat| {
        500.0 + 200.0 * (300.0 * lon).sin() * (170.0 * lat).cos()
    });
    GeoTiff {
        chunks: Chunks::Tiles,
        compression: geotiff::Compression::Deflate,
        ..plain
    }
}

/// A folder with the city as `city.pbf` and `city.osm`, and its terrain as `hills.tif`.
fn folder_with_city() -> Folder {
    let city = city();

    let folder = Folder::new();
    folder.write(
        "city.pbf",
        pbf::write(&city, Nodes::Dense, pbf::Compression::Zlib),
    );
    folder.write("city.osm", city.to_xml());
    folder.write("hills.tif", hills().to_bytes());
    folder
}

#[test]
fn number_of_threads_changes_no_row() {
    let folder = folder_with_city();
    let expected = folder.digest_of_build("city.pbf hills.tif --threads 1");

    // A PBF is decoded in parallel. XML is parsed by one thread, which feeds the others.
    let from_pbf = folder.digest_of_build("city.pbf hills.tif --threads 7");
    let from_xml = folder.digest_of_build("city.osm hills.tif --threads 3");

    assert_eq!(from_pbf, expected);
    assert_eq!(from_xml, expected);
}

/// Builds the city with little memory, and returns the bytes that each sort had to order. A phase
/// that drains a sort has a step for each of them.
fn sorted_bytes_of_tight_build(folder: &Folder) -> Vec<(String, u64)> {
    let (sender, reports) = mpsc::channel();
    let mut options = BuildOptions::default();
    options.threads = Some(4);
    options.memory = Some(LITTLE_MEMORY_BYTES);
    options.progress = Progress::new(move |phase, done, steps| {
        if let (0, Some(steps)) = (done, steps) {
            sender.send((phase.to_owned(), steps)).unwrap();
        }
    });

    let inputs = ["city.pbf", "hills.tif"].map(|name| folder.path(name));
    mortile::build(&inputs, &Output::new(folder.path("tight.sqlite")), &options).unwrap();
    reports.try_iter().collect()
}

#[test]
fn spilling_to_disk_changes_no_row() {
    let folder = folder_with_city();
    folder.ok("build city.pbf hills.tif --threads 4 -o roomy.sqlite");

    let sorts = sorted_bytes_of_tight_build(&folder);

    let spilling = sorts
        .iter()
        .filter(|&&(_, bytes)| bytes > SORT_BUFFER_BYTES);
    let phases: Vec<&str> = spilling.map(|(phase, _)| phase.as_str()).collect();
    let written = phases.iter().filter(|&&phase| phase == "writing");
    assert_eq!(
        written.count(),
        4,
        "POIs, names, display, routing: {sorts:?}"
    );
    assert!(phases.contains(&"linking roads"), "{sorts:?}");

    assert_eq!(folder.digest("tight.sqlite"), folder.digest("roomy.sqlite"));
    let cafes = folder.number("tight.sqlite", "SELECT count(*) FROM poi");
    assert_eq!(cafes, (STREETS * STREETS) as f64);
}
