//! What a Garmin map makes of its content: types, the TYP, languages and contours.

use mortile::GarminStyle;

use super::garmin::{exported_counts, exported_subfile, has_label};
use crate::common::Folder;
use crate::writers::geotiff::GeoTiff;
use crate::writers::osm::Map;

/// A folder with one short way for each set of tags.
fn folder_with_ways(ways: &[&[(&str, &str)]]) -> Folder {
    let mut map = Map::default();
    for (tags, number) in ways.iter().zip(0..) {
        let lat = 10.0 + 0.001 * f64::from(number);
        let ends = [map.node(lat, 10.0), map.node(lat + 0.001, 10.01)];
        map.way(&ends, tags);
    }
    map.built()
}

fn has_typ(folder: &Folder, options: &str) -> bool {
    folder.ok(&format!(
        "export garmin sample.sqlite -o map.img --force {options}"
    ));
    let map = folder.read("map.img");
    map.windows(10).any(|bytes| bytes == b"GARMIN TYP")
}

#[test]
fn map_has_a_typ_unless_it_is_declined_or_the_style_has_no_looks() {
    let folder = Folder::with_sample();
    let (without_looks, _) = GarminStyle::DEFAULT.split_once("[typ]").unwrap();
    folder.write("plain.toml", without_looks);

    assert!(has_typ(&folder, ""));
    assert!(!has_typ(&folder, "--no-typ"));
    assert!(!has_typ(&folder, "--style plain.toml"));
}

#[test]
fn scramble_has_a_mark_along_its_path_and_its_grade_in_the_label() {
    let folder = folder_with_ways(&[
        &[("highway", "path"), ("name", "Stroll")],
        &[
            ("highway", "path"),
            ("name", "Ridge"),
            ("sac_scale", "difficult_alpine_hiking"),
        ],
    ]);

    let lbl = exported_subfile(&folder, "map.sqlite", "LBL");

    assert!(has_label(&lbl, b"Stroll") && has_label(&lbl, b"Ridge (T6)"));
    assert_eq!(exported_counts(&folder, "map.sqlite")["lines"], 3);
}

#[test]
fn users_typ_is_checked_for_hidden_areas_and_gets_no_extended_types() {
    let mut map = Map::default();
    map.square(10.0, 10.0, 0.01, &[("landuse", "forest")]);
    for (tag, lat) in [("name", "Open"), ("tunnel", "yes"), ("layer", "-3")]
        .into_iter()
        .zip([10.001, 10.002, 10.003])
    {
        let ends = [map.node(lat, 10.0), map.node(lat, 10.01)];
        map.way(&ends, &[("railway", "rail"), tag]);
    }
    let folder = map.built();
    // A TYP that draws only buildings.
    folder.write(
        "my.toml",
        "typ.area = [{ type = 0x13, colour = '#000000' }]\nline = [{ class = '*', type = 1 }]",
    );
    folder.ok("export garmin map.sqlite --style my.toml --family-id 1 -o donor.gmap");
    let typ = "--typ donor.gmap/00000001.TYP";

    let export = format!("export garmin map.sqlite {typ} -o other.img");
    folder.warns(
        &export,
        &["00000001.TYP", "will not be drawn", "0x50 (forest)"],
    );

    assert_eq!(
        exported_counts(&folder, "map.sqlite")["lines"],
        2,
        "the open one and the tunnel"
    );
    assert_eq!(
        exported_counts(&folder, &format!("map.sqlite {typ}"))["lines"],
        1
    );
}

#[test]
fn entry_of_a_style_that_fits_nothing_is_warned_of() {
    let folder = Folder::with_sample();
    let export = "export garmin sample.sqlite --style my.toml -o map.img --force";
    folder.write("my.toml", GarminStyle::DEFAULT);
    folder.is_content(export);

    let entries = "line = [
        { class = 'rivver', type = 0x1F },
        { class = 'primary', match = { surface = 'gravel' }, type = 0x10E1E },";
    folder.write(
        "my.toml",
        GarminStyle::DEFAULT.replacen("line = [", entries, 1),
    );

    folder.warns(export, &["my.toml: line", "rivver", "surface"]);
}

#[test]
fn name_is_in_the_language_or_a_mapped_one_that_the_code_page_has() {
    let mut map = Map::default();
    map.tagged_node(
        35.0,
        139.0,
        &[
            ("place", "city"),
            ("name", "東京"),
            ("name:en", "Tokyo"),
            ("name:de", "Tokio"),
        ],
    );
    map.tagged_node(
        35.01,
        139.01,
        &[("amenity", "cafe"), ("name", "Lime"), ("name:de", "Linde")],
    );
    let folder = map.built();

    for (options, labels) in [
        ("", [&b"Tokyo"[..], b"Lime"]),
        ("--language de", [b"Tokio", b"Linde"]),
        ("--code-page 932", [b"\x93\x8C\x8B\x9E", b"Lime"]),
    ] {
        let lbl = exported_subfile(&folder, &format!("map.sqlite {options}"), "LBL");

        assert!(
            labels.iter().all(|label| has_label(&lbl, label)),
            "{options}"
        );
    }
}

#[test]
fn contours_stop_at_a_lake_and_include_zero_inland() {
    // The ground rises to the east, and only the contour at 0 m is in reach.
    let ground = GeoTiff::sampled(60, 1.0 / 1200.0, |lon, _| 2000.0 * lon);
    let mut map = Map::default();
    map.square(-0.005, -0.005, 0.01, &[("natural", "water")]);
    let folder = map.built();
    folder.write("ground.tif", ground.to_bytes());
    folder.ok("build ground.tif -o dry.sqlite");
    folder.ok("build ground.tif map.osm -o wet.sqlite --bbox -0.02,-0.02,0.02,0.02");

    let options = "--contours 100 --bbox -0.02,-0.02,0.02,0.02";
    let [dry, wet] =
        ["dry", "wet"].map(|name| exported_counts(&folder, &format!("{name}.sqlite {options}")));

    assert_eq!([&dry["lines"], &wet["lines"]], [1, 2]);
}
