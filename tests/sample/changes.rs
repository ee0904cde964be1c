//! OSM change files as the input of a build.

use std::io::Write;

use flate2::write::GzEncoder;

use crate::common::Folder;

/// What the sample says of Café Zéro and of a house in Mill Lane.
const CAFE: &str = r#"<node id="102" "#;
const HOUSE: &str = r#"<way id="41">"#;

pub fn cafe(id: i64, attributes: &str, name: &str) -> String {
    let tags = format!("<tag k='amenity' v='cafe'/><tag k='name' v='{name}'/>");
    format!("<node id='{id}' lat='0.0028' lon='-0.004' {attributes}>{tags}</node>")
}

pub fn change(action: &str, objects: &str) -> String {
    format!("<osmChange version='0.6'><{action}>{objects}</{action}></osmChange>")
}

/// The sample, in which the lines with some beginnings are replaced.
fn edited_sample(folder: &Folder, edits: &[(&str, &str)]) -> String {
    let edit = |line: &str| match edits.iter().find(|(start, _)| line.starts_with(start)) {
        Some((_, new)) => format!("{new}\n"),
        None => format!("{line}\n"),
    };
    folder.text("data/sample.osm").lines().map(edit).collect()
}

fn cafes(folder: &Folder, inputs: &str) -> Vec<String> {
    folder.ok(&format!("build {inputs} -o map.sqlite --force"));
    let query = "SELECT name FROM poi WHERE category = 'cafe' ORDER BY name";
    folder.rows("map.sqlite", query)
}

#[test]
fn creations_modifications_and_deletions_give_what_the_edited_extract_does() {
    let folder = Folder::new();
    let moved = "<node id='2' lat='-0.0061' lon='-0.006'/>";
    let renamed = cafe(102, "", "Café Uno");
    let new = cafe(9000, "", "Café Due");
    folder.write(
        "day.osc",
        format!(
            "<osmChange><delete><way id='41'/></delete><create>{new}</create>
            <modify>{renamed}{moved}</modify></osmChange>"
        ),
    );
    let edits = [
        (r#"<node id="2" "#, moved),
        (CAFE, &(renamed + &new)),
        (HOUSE, ""),
    ];
    folder.write("edited.osm", edited_sample(&folder, &edits));

    let expected = folder.digest_of_build("edited.osm");

    assert_ne!(folder.digest_of_build("data/sample.osm"), expected);
    assert_eq!(folder.digest_of_build("data/sample.osm day.osc"), expected);
    assert_eq!(folder.digest_of_build("day.osc data/sample.osm"), expected);
}

#[test]
fn highest_version_counts_in_any_order_and_also_gzipped() {
    let folder = Folder::new();
    let created = change("create", &cafe(9000, "version='1'", "Monday"));
    let renamed = change("modify", &cafe(9000, "version='2'", "Tuesday"));
    let mut packer = GzEncoder::new(Vec::new(), flate2::Compression::fast());
    packer.write_all(renamed.as_bytes()).unwrap();
    folder.write("1.osc", created);
    folder.write("2.osc.gz", packer.finish().unwrap());
    folder.write("3.osc", change("delete", "<node id='9000' version='3'/>"));

    for changes in ["1.osc 2.osc.gz", "2.osc.gz 1.osc"] {
        let inputs = format!("data/sample.osm {changes}");
        assert_eq!(cafes(&folder, &inputs), ["Café Zéro", "Tuesday"]);
        assert_eq!(cafes(&folder, &format!("3.osc {inputs}")), ["Café Zéro"]);
    }
}

#[test]
fn change_that_is_older_than_the_extract_is_warned_of_and_undoes_nothing() {
    let folder = Folder::new();
    let new = cafe(1, "version='5' timestamp='2024-03-02T10:00:00Z'", "New");
    let old = cafe(1, "version='4' timestamp='2024-02-01T10:00:00Z'", "Old");
    folder.write("map.osm", format!("<osm>{new}</osm>"));
    folder.write("old.osc", change("modify", &old));

    folder.warns(
        "build map.osm old.osc -o map.sqlite",
        &["old.osc", "older than the extract", "2024-03-02"],
    );
    assert_eq!(cafes(&folder, "map.osm old.osc"), ["New"]);
}

#[test]
fn info_gives_the_time_and_the_sequence_number_of_the_newest_change() {
    let folder = Folder::new();
    let new = cafe(9000, "version='1' timestamp='2024-03-02T10:00:00Z'", "New");
    folder.write("123.osc", change("create", &new));
    let state = "#Sat Mar 02\nsequenceNumber=4123\ntimestamp=2024-03-02T20\\:21\\:02Z\n";
    folder.write("123.state.txt", state);

    folder.ok("build data/sample.osm 123.osc -o map.sqlite");

    let info = folder.json("info map.sqlite --json");
    assert_eq!(info["data_time"], "2024-03-02T20:21:02Z");
    assert_eq!(info["replication_sequence"], 4123);
    assert!(folder.ok("info map.sqlite").contains("4123"));
}

#[test]
fn negative_id_in_two_change_files_is_warned_of() {
    let folder = Folder::new();
    folder.write("1.osc", change("create", &cafe(-1, "", "One")));
    folder.write("2.osc", change("create", &cafe(-1, "", "Two")));

    folder.warns(
        "build data/sample.osm 1.osc 2.osc -o a.sqlite",
        &["2.osc", "negative IDs"],
    );
}

#[test]
fn change_file_alone_or_cut_short_is_refused() {
    let folder = Folder::new();
    let whole = change("create", &cafe(9000, "", "New"));
    folder.write("day.osc", &whole);
    folder.write("short.osc", whole.replace("</create></osmChange>", ""));

    folder.fails("build day.osc -o a.sqlite", &["day.osc", "extract"]);
    folder.fails(
        "build data/sample.osm short.osc -o a.sqlite",
        &["short.osc"],
    );
}
