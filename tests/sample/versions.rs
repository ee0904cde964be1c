//! OSM input that has an object more than once, or that adds nothing.

use crate::common::Folder;

const NAMES: &str = "SELECT name FROM poi ORDER BY name";

fn cafe(attributes: &str, name: &str) -> String {
    let tags = format!("<tag k='amenity' v='cafe'/><tag k='name' v='{name}'/>");
    format!("<node lat='47' lon='8' {attributes}>{tags}</node>")
}

/// Builds files with these objects, and returns the warnings and the names of the cafés. Each build
/// also has a café of its own, whose name is left out.
fn build(files: &[&str]) -> (String, Vec<String>) {
    let folder = Folder::new();
    let mut inputs = String::new();
    for (number, objects) in files.iter().enumerate() {
        let own = cafe(&format!("id='{}'", 100 + number), "Own");
        folder.write(
            &format!("{number}.osm"),
            format!("<osm>{objects}{own}</osm>"),
        );
        inputs += &format!("{number}.osm ");
    }

    let summary = folder.warnings(&format!("build {inputs} -o map.sqlite"));
    let warnings = summary
        .lines()
        .filter(|line| line.starts_with("warning"))
        .collect();
    let mut names = folder.rows("map.sqlite", NAMES);
    names.retain(|name| name != "Own");
    (warnings, names)
}

#[test]
fn highest_version_counts_in_one_file_or_several() {
    let old = cafe("id='1' version='9'", "Old");
    let new = cafe("id='1' version='10'", "New");

    for files in [
        &[&*old, &new][..],
        &[&new, &old],
        &[&(old.clone() + &new)],
        &[&(new.clone() + &old)],
    ] {
        assert_eq!(build(files), (String::new(), vec!["New".into()]));
    }
}

#[test]
fn newer_version_may_have_no_tags_or_be_deleted() {
    let old = cafe("id='1' version='1'", "Old");

    for new in [
        "<node id='1' version='2' lat='47' lon='8'/>",
        "<node id='1' version='2' visible='false'/>",
    ] {
        assert_eq!(build(&[&old, new]), (String::new(), Vec::new()));
    }
}

#[test]
fn first_of_equal_versions_counts() {
    let files = [
        &*cafe("id='1' version='3'", "Edited"),
        &cafe("id='1' version='3'", "Original"),
    ];

    assert_eq!(build(&files), (String::new(), vec!["Edited".into()]));
}

#[test]
fn unknown_versions_are_warned_of_only_if_they_differ() {
    let first = cafe("id='1'", "First");

    let (warnings, names) = build(&[&first, &cafe("id='1' version='2'", "Second")]);

    assert_eq!(names, ["First"]);
    assert!(
        warnings.contains("1.osm: for 1 object in it, such as n1"),
        "{warnings}"
    );
    assert_eq!(build(&[&first, &first]).0, "");
}

#[test]
fn skeleton_from_overpass_gives_way_to_the_whole_object() {
    let skeleton_first = format!("<node id='1' lat='47' lon='8'/>{}", cafe("id='1'", "Whole"));

    assert_eq!(
        build(&[&skeleton_first]),
        (String::new(), vec!["Whole".into()])
    );
}

#[test]
fn history_is_known_by_its_content_whatever_its_name() {
    let folder = Folder::new();
    let old = cafe("id='2' version='1' visible='true'", "Old");
    let new = cafe("id='2' version='2' visible='true'", "New");
    folder.write("map.osm", format!("<osm>{old}{new}</osm>"));

    folder.fails("build map.osm -o a.sqlite", &["osmium time-filter"]);
}

#[test]
fn json_from_overpass_gives_what_its_xml_does() {
    let folder = Folder::new();
    folder.write(
        "cafe.osm",
        format!("<osm>{}</osm>", cafe("id='1'", "Linde")),
    );
    let json = r#"{"version": 0.6, "elements": [
        {"type": "node", "id": 1, "lat": 47, "lon": 8, "tags": {"amenity": "cafe", "name": "Linde"}}]}"#;
    folder.write("export.json", json);

    assert_eq!(
        folder.digest_of_build("export.json"),
        folder.digest_of_build("cafe.osm")
    );
}

#[test]
fn input_that_adds_nothing_is_named() {
    let folder = Folder::new();
    let contour = "<node id='9001' lat='0' lon='0'/><node id='9002' lat='0' lon='0.01'/>
        <way id='9001'><nd ref='9001'/><nd ref='9002'/><tag k='contour' v='elevation'/></way>";
    folder.write("contours.osm", format!("<osm>{contour}</osm>"));
    folder.write(
        "far.osm",
        format!("<osm>{}</osm>", cafe("id='9001'", "Far")),
    );
    folder.write(
        "empty.geojson",
        r#"{"type": "FeatureCollection", "features": []}"#,
    );
    folder.write(
        "void.asc",
        "ncols 1 nrows 1 xllcorner 0 yllcorner 0 cellsize 0.01 -9999",
    );

    for (input, phrase) in [
        ("contours.osm", "contours.osm: it adds no feature"),
        (
            "far.osm --bbox -1,-1,1,1",
            "far.osm: it lies outside the region",
        ),
        ("empty.geojson", "empty.geojson: it has no features"),
        ("void.asc --crs EPSG:4326", "void.asc: it adds no heights"),
    ] {
        folder.warns(
            &format!("build data/sample.osm {input} -o a.sqlite --force"),
            &[phrase],
        );
    }
}
