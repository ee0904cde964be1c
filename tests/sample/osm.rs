//! OSM XML as editors save it.

use crate::common::Folder;

/// An edit as JOSM saves it: new objects have negative IDs, and deleted ones are still there. The
/// ways come before their nodes, and node -9 is missing. The path crosses 180° at 1°N, where a
/// thousandth of a degree of longitude is 111.3 m.
const EDIT: &str = "<osm>\r\n\
    <way id='-5'>\
        <nd ref='-1'/><nd ref='-2'/><nd ref='-9'/>\
        <tag k='highway' v='path'/><tag k='name' v='Été'/>\
    </way>\r\n\
    <way id='-6' action='delete'>\
        <nd ref='-1'/><nd ref='-2'/>\
        <tag k='highway' v='path'/>\
    </way>\r\n\
    <node id='-1' lat='1' lon='179.999'/>\
    <node id='-2' lat='1' lon='-179.999'/>\
    </osm>";

const BUILD: &str = "build edit.osm -o edit.sqlite";
const WALK_THE_PATH: &str = "route edit.sqlite 1,179.999 1,-179.999 --mode foot";

/// A folder with [`EDIT`] as `edit.osm`, in UTF-16 with a byte order mark.
fn folder_with_edit() -> Folder {
    let text = format!("\u{FEFF}{EDIT}");
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();

    let folder = Folder::new();
    folder.write("edit.osm", utf16);
    folder
}

#[test]
fn way_with_a_missing_node_is_reported() {
    let folder = folder_with_edit();

    let warnings = folder.warnings(BUILD);

    assert!(warnings.contains("1 ways with missing nodes"), "{warnings}");
}

#[test]
fn new_way_is_stored_on_both_sides_of_180_degrees_and_deleted_way_is_not() {
    let folder = folder_with_edit();

    folder.ok(BUILD);

    let query = "SELECT source_id, name, round(length_m) FROM tile t, features(t.tile_id)
        WHERE block = 'display' AND level = 13";
    let pieces = folder.rows("edit.sqlite", query);
    assert_eq!(pieces, ["w-5,Été,111.0", "w-5,Été,111.0"]);
    folder.ok("verify edit.sqlite");
}

#[test]
fn route_crosses_180_degrees_the_short_way() {
    let folder = folder_with_edit();
    folder.ok(BUILD);

    let route = folder.json(&format!("{WALK_THE_PATH} --format json"));

    assert_eq!(route["distance_m"].as_f64().unwrap().round(), 223.0);
}

#[test]
fn route_as_geojson_is_cut_at_180_degrees() {
    let folder = folder_with_edit();
    folder.ok(BUILD);

    let route = folder.json(&format!("{WALK_THE_PATH} --format geojson"));

    let lines = &route["features"][0]["geometry"]["coordinates"];
    let start_of_second_line = &lines[1][0];
    assert_eq!(start_of_second_line[0], -180.0);
}
