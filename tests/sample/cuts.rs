//! `--bbox` and `--poly` select tiles, and the rows in the level-13 tiles, of an uncut build.
//!
//! Four tiles of level 13, each 0.022° wide, meet at 0°, 0°. They hold the sample's POIs like this:
//!
//! ```text
//! Café Zéro, Meridian Fuel | Beacon Hill
//! -------------------------+-----------------
//! Nullwick Station         | Fill "n" Go & Co
//! ```

use crate::common::Folder;
use crate::writers::osm::Map;

/// A small box in the north-east tile, which does not reach Beacon Hill.
const BOX: &str = "--bbox 0.001,0.002,0.004,0.005";

/// A triangle that misses the north-west tile, although its bounding box does not.
pub const TRIANGLE_POLY: &str = "triangle
outline
    -1.0E-02  -1.5E-02
     1.5E-02  -1.5E-02
     1.5E-02   1.0E-02
END
END
";

const TRIANGLE_GEOJSON: &str = r#"{
    "type": "Polygon",
    "coordinates": [[[-0.01, -0.015], [0.015, -0.015], [0.015, 0.01], [-0.01, -0.015]]]
}"#;

/// The sample, uncut as `sample.sqlite` and cut by the given option as `cut.sqlite`.
fn folder_with_cut(option: &str) -> Folder {
    let folder = Folder::with_sample();
    folder.write("triangle.poly", TRIANGLE_POLY);
    folder.write("triangle.geojson", TRIANGLE_GEOJSON);

    folder.ok(&format!(
        "build data/sample.osm data/sample.asc {option} -o cut.sqlite"
    ));
    folder
}

fn poi_categories(folder: &Folder) -> Vec<String> {
    folder.rows("cut.sqlite", "SELECT category FROM poi ORDER BY category")
}

/// Asserts that the cut has tiles in each block, and that the uncut build has the very same ones.
#[track_caller]
fn assert_tiles_are_those_of_the_uncut_build(folder: &Folder) {
    let queries = [
        "SELECT tile_id, hex(data) FROM display_tile",
        "SELECT tile_id, hex(data) FROM routing_tile",
        "SELECT tile_id, base, span, flags, hex(data) FROM elevation_tile",
    ];

    for query in queries {
        let kept = folder.rows("cut.sqlite", query);
        let all = folder.rows("sample.sqlite", query);

        assert!(!kept.is_empty(), "{query}");
        assert!(kept.iter().all(|tile| all.contains(tile)), "{query}");
    }
}

#[test]
fn box_keeps_the_tiles_that_it_touches_at_every_level() {
    let folder = folder_with_cut(BOX);

    let list = "SELECT block, level, west, south FROM tile";
    let kept = folder.rows("cut.sqlite", &format!("{list} ORDER BY block, level"));

    let at_the_origin = format!("{list} WHERE west = 0 AND south = 0 ORDER BY block, level");
    assert_eq!(kept, folder.rows("sample.sqlite", &at_the_origin));
    folder.ok("verify cut.sqlite");
}

#[test]
fn box_keeps_the_rows_of_the_whole_tile() {
    let folder = folder_with_cut(BOX);

    let pois = folder.rows("cut.sqlite", "SELECT name FROM poi");

    assert_eq!(pois, ["Beacon Hill"]);
}

#[test]
fn box_is_recorded_as_the_region() {
    let folder = folder_with_cut(BOX);

    let query = "SELECT round(west, 6), round(south, 6), round(east, 6), round(north, 6), is_cut
        FROM region";

    assert_eq!(
        folder.rows("cut.sqlite", query),
        ["0.001,0.002,0.004,0.005,1"]
    );
}

#[test]
fn box_changes_no_tile_that_it_keeps() {
    let folder = folder_with_cut(BOX);

    assert_tiles_are_those_of_the_uncut_build(&folder);
}

#[test]
fn box_whose_west_is_greater_than_its_east_crosses_180_degrees() {
    let mut map = Map::default();
    map.tagged_node(-17.0, 179.95, &[("amenity", "bank")]);
    map.tagged_node(-17.0, -179.95, &[("amenity", "cafe")]);
    map.tagged_node(-17.0, 179.5, &[("amenity", "school")]);
    let folder = Folder::new();
    folder.write("fiji.osm", map.to_xml());

    folder.ok("build fiji.osm --bbox 179.9,-17.1,-179.9,-16.9 -o cut.sqlite");

    assert_eq!(poi_categories(&folder), ["bank", "cafe"]);
}

#[test]
fn polygon_keeps_only_the_tiles_that_it_touches() {
    let folder = folder_with_cut("--poly triangle.poly");

    let query = "SELECT DISTINCT iif(south < 0, 'south', 'north') || iif(west < 0, 'west', 'east')
        FROM tile ORDER BY 1";
    let quadrants = folder.rows("cut.sqlite", query);

    assert_eq!(quadrants, ["northeast", "southeast", "southwest"]);
    folder.ok("verify cut.sqlite");
}

#[test]
fn polygon_keeps_only_the_rows_of_the_tiles_that_it_touches() {
    let folder = folder_with_cut("--poly triangle.poly");

    let categories = poi_categories(&folder);

    // Fill "n" Go & Co is both a shop and a fuel station.
    assert_eq!(categories, ["convenience", "fuel", "peak", "station"]);
}

#[test]
fn polygon_changes_no_tile_that_it_keeps() {
    let folder = folder_with_cut("--poly triangle.poly");

    assert_tiles_are_those_of_the_uncut_build(&folder);
}

#[test]
fn polygon_as_geojson_cuts_like_the_same_in_osmosis_format() {
    let osmosis = folder_with_cut("--poly triangle.poly");
    let geojson = folder_with_cut("--poly triangle.geojson");

    assert_eq!(geojson.digest("cut.sqlite"), osmosis.digest("cut.sqlite"));
}

#[test]
fn polygon_across_180_degrees_keeps_the_tiles_on_its_edge_in_the_west() {
    let folder = Folder::new();
    // The edge runs through the café's tile, north of that tile's south-west corner.
    folder.write(
        "cafe.osm",
        "<osm><node id='1' lat='0.02' lon='-179.5'><tag k='amenity' v='cafe'/></node></osm>",
    );
    folder.write(
        "fiji.poly",
        "fiji\n1\n179 0.01\n-179 0.01\n-179 1\n179 1\nEND\nEND\n",
    );

    folder.ok("build cafe.osm --poly fiji.poly -o cafe.sqlite");

    assert_eq!(
        folder.number("cafe.sqlite", "SELECT count(*) FROM poi"),
        1.0
    );
}
