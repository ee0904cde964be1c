//! `mortile build --blocks`.

use crate::common::Folder;

/// Each block, and a query for its content.
const BLOCKS: [(&str, &str); 5] = [
    ("display", "SELECT tile_id, hex(data) FROM display_tile"),
    ("routing", "SELECT tile_id, hex(data) FROM routing_tile"),
    ("elevation", "SELECT tile_id, hex(data) FROM elevation_tile"),
    ("poi", "SELECT * FROM poi"),
    ("names", "SELECT * FROM name"),
];

#[test]
fn block_alone_is_as_in_a_build_of_all() {
    let folder = Folder::with_sample();

    for (named, _) in BLOCKS {
        folder.ok(&format!(
            "build data/sample.osm data/sample.asc --blocks {named} -o one.sqlite --force"
        ));

        folder.ok("verify one.sqlite");
        for (block, query) in BLOCKS {
            let mut expected = folder.rows("sample.sqlite", query);
            expected.retain(|_| block == named);
            assert_eq!(
                folder.rows("one.sqlite", query),
                expected,
                "{block} with {named}"
            );
        }
    }
}

#[test]
fn search_without_names_says_what_it_lacks() {
    let folder = Folder::new();
    folder.ok("build data/sample.osm --blocks poi -o poi.sqlite");

    folder.warns("search poi.sqlite --category cafe", &["no names block"]);
}

#[test]
fn unknown_block_is_refused_with_the_known_ones() {
    let output = Folder::new().run("build data/sample.osm --blocks roads -o a.sqlite");

    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("routing"));
}
