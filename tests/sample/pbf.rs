//! OSM PBF as input.

use crate::STORED_DEGREES;
use crate::common::{Folder, assert_near};
use crate::writers::osm::{Map, Member};
use crate::writers::pbf::{self, Compression, Nodes};

/// A node, a way and a relation that each become something. They lie on the equator, west of 0°,
/// so that coordinates of both signs occur.
fn village() -> Map {
    let mut map = Map::default();

    let west_end = map.node(0.0, -30.004);
    let east_end = map.node(0.0, -30.001);
    let street = [("highway", "residential"), ("name", "Rua São João")];
    map.way(&[east_end, west_end], &street);

    let cafe = [("amenity", "cafe"), ("name", "Café Central")];
    map.tagged_node(-0.001_234_5, -30.002_345_6, &cafe);

    let shore = square(&mut map, 0.001, -30.004, 0.003);
    let island = square(&mut map, 0.002, -30.003, 0.001);
    let members = [Member::new(island, "inner"), Member::new(shore, "outer")];
    map.relation(&members, &[("type", "multipolygon"), ("natural", "water")]);
    map
}

/// Adds a closed way without tags, and returns its ID.
fn square(map: &mut Map, south: f64, west: f64, side: f64) -> i64 {
    let south_west = map.node(south, west);
    let south_east = map.node(south, west + side);
    let north_east = map.node(south + side, west + side);
    let north_west = map.node(south + side, west);
    map.way(
        &[south_west, south_east, north_east, north_west, south_west],
        &[],
    )
}

/// The village, built from the usual kind of PBF as `village.sqlite`.
fn build_village() -> Folder {
    let folder = Folder::new();
    let file = pbf::write(&village(), Nodes::Dense, Compression::Zlib);
    folder.write("village.osm.pbf", file);
    folder.ok("build village.osm.pbf -o village.sqlite");
    folder
}

#[track_caller]
fn assert_gives_the_rows_of_xml(nodes: Nodes, compression: Compression) {
    let folder = Folder::new();
    folder.write("village.osm", village().to_xml());
    folder.write(
        "village.osm.pbf",
        pbf::write(&village(), nodes, compression),
    );

    let digest = folder.digest_of_build("village.osm.pbf");

    assert_eq!(digest, folder.digest_of_build("village.osm"));
}

#[test]
fn node_keeps_its_id_tags_and_position() {
    let folder = build_village();

    let pois = folder.rows(
        "village.sqlite",
        "SELECT source_id, category, name FROM poi",
    );
    let lat = folder.number("village.sqlite", "SELECT lat FROM poi");
    let lon = folder.number("village.sqlite", "SELECT lon FROM poi");

    assert_eq!(pois, ["n3,cafe,Café Central"]);
    assert_near(lat, -0.001_234_5, STORED_DEGREES);
    assert_near(lon, -30.002_345_6, STORED_DEGREES);
}

#[test]
fn way_keeps_its_id_tags_and_the_order_of_its_nodes() {
    let folder = build_village();

    let query = "SELECT source_id, name, start_node, end_node, round(length_m)
        FROM routing_tile t, links(t.tile_id)";
    let links = folder.rows("village.sqlite", query);

    // 0.003° of the equator are 334 m.
    assert_eq!(links, ["w1,Rua São João,2,1,334.0"]);
}

#[test]
fn relation_keeps_its_id_tags_and_members() {
    // A square of 0.001° is 111.32 m wide and 110.57 m high here.
    const ISLAND_M2: f64 = 111.32 * 110.57;
    let folder = build_village();

    let query = "SELECT sum(area_m2) FROM tile t, features(t.tile_id)
        WHERE block = 'display' AND level = 13 AND source_id = 'r1' AND class = 'water'";
    let water_m2 = folder.number("village.sqlite", query);

    // The lake is three times as wide as its island.
    assert_near(water_m2 / ISLAND_M2, 9.0 - 1.0, 0.01);
}

#[test]
fn zlib_blobs_give_the_rows_of_xml() {
    assert_gives_the_rows_of_xml(Nodes::Dense, Compression::Zlib);
}

#[test]
fn zstd_blobs_give_the_rows_of_xml() {
    assert_gives_the_rows_of_xml(Nodes::Dense, Compression::Zstd);
}

#[test]
fn lz4_blobs_give_the_rows_of_xml() {
    assert_gives_the_rows_of_xml(Nodes::Dense, Compression::Lz4);
}

#[test]
fn uncompressed_blobs_give_the_rows_of_xml() {
    assert_gives_the_rows_of_xml(Nodes::Dense, Compression::None);
}

#[test]
fn plain_nodes_give_the_rows_of_xml() {
    assert_gives_the_rows_of_xml(Nodes::Plain, Compression::Zlib);
}

#[test]
fn truncated_file_is_refused() {
    let folder = Folder::new();
    let file = pbf::write(&village(), Nodes::Dense, Compression::Zlib);
    folder.write("cut.osm.pbf", &file[..file.len() - 1]);

    let build = "build cut.osm.pbf -o village.sqlite";

    folder.fails(build, &["cut.osm.pbf", "incomplete"]);
}
