//! OSM XML as editors save it.

use crate::common::{Folder, assert_near};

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

    assert!(warnings.contains("1 way with missing nodes"), "{warnings}");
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

fn cafe(attributes: &str, name: &str) -> String {
    let tags = format!("<tag k='amenity' v='cafe'/><tag k='name' v='{name}'/>");
    format!("<node {attributes}>{tags}</node>")
}

#[test]
fn new_objects_of_two_edits_are_all_kept() {
    let folder = Folder::new();
    for (name, lat) in [("A", 47), ("B", 48)] {
        let node = cafe(&format!("id='-1' lat='{lat}' lon='8'"), name);
        folder.write(&format!("{name}.osm"), format!("<osm>{node}</osm>"));
    }

    folder.ok("build A.osm B.osm -o both.sqlite");

    let names = folder.rows("both.sqlite", "SELECT name FROM poi ORDER BY name");
    assert_eq!(names, ["A", "B"]);
}

#[test]
fn history_and_an_answer_that_ends_in_an_error_are_refused() {
    let folder = Folder::new();
    let old = cafe("id='2' version='1' lat='47' lon='8'", "Old");
    let new = cafe("id='2' version='2' lat='47' lon='8'", "New");
    folder.write("history.osh", format!("<osm>{old}{new}</osm>"));
    folder.write("api.osm", format!("<osm>{old}<error>Timeout</error></osm>"));

    folder.fails("build history.osh -o a.sqlite", &["osmium time-filter"]);
    folder.fails("build api.osm -o a.sqlite", &["download it again"]);
}

#[test]
fn members_that_carry_their_own_points_make_an_area() {
    let folder = Folder::new();
    let overpass = "<osm><relation id='9'>
        <member type='way' ref='7' role='outer'>
            <nd lat='0' lon='0'/><nd lat='0' lon='0.01'/><nd lat='0.01' lon='0.01'/>
        </member>
        <member type='way' ref='8' role='outer'>
            <nd lat='0' lon='0'/><nd lat='0.01' lon='0.01'/>
        </member>
        <tag k='type' v='multipolygon'/><tag k='natural' v='water'/>
        </relation></osm>";
    folder.write("lake.osm", overpass);

    folder.ok("build lake.osm -o lake.sqlite");

    let query = "SELECT sum(area_m2) FROM tile t, features(t.tile_id) WHERE level = 13";
    let half_of_the_square_m2 = 1113.2 * 1105.7 / 2.0;
    assert_near(
        folder.number("lake.sqlite", query),
        half_of_the_square_m2,
        500.0,
    );
}
