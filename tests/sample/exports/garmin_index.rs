//! The index of a Garmin map, and the addresses in its tiles. The corpus tests compare them with
//! mkgmap's.

use mortile::Position;

use super::garmin::{exported_subfile, has_label, tiles_of};
use crate::common::Folder;
use crate::common::garmin_index::{Index, Streets};
use crate::writers::garmin::img;
use crate::writers::osm::Map;

const MDR: &str = "map.gmap/osmmap_mdr/00OSMMAP.MDR";

/// The house numbers of a street of 1.5 km that runs east, each with its longitude. Odd ones lie
/// north of it. They rise, fall after a long gap, and end in a jumble.
fn houses() -> Vec<(u32, f64)> {
    let rising = (1..=20).map(|number| (number, 9.0005 + 1.5e-4 * f64::from(number)));
    let falling = (31..=40).map(|number| (number, 9.02 - 2e-4 * f64::from(number)));
    let jumbled = [
        (101, 9.016),
        (25, 9.0165),
        (99_999, 9.017),
        (27, 9.018),
        (22, 9.018),
    ];
    rising.chain(falling).chain(jumbled).collect()
}

fn village() -> Map {
    let mut map = Map::default();
    map.tagged_node(
        47.002,
        9.01,
        &[("place", "village"), ("name", "Dorf"), ("name:it", "Paese")],
    );
    let ends = [9.0, 9.02].map(|lon| map.node(47.0, lon));
    map.way(
        &ends,
        &[
            ("highway", "primary"),
            ("name", "Hauptstraße"),
            ("ref", "B 1"),
        ],
    );

    for (number, lon) in houses() {
        let text = if number == 7 {
            "7a".into()
        } else {
            number.to_string()
        };
        let mut tags = vec![
            ("addr:street", "Hauptstrasse"),
            ("addr:housenumber", &text),
            ("addr:postcode", "9490"),
            ("addr:city", "Dorf"),
            ("addr:country", "LI"),
        ];
        if number == 1 {
            tags.extend([
                ("amenity", "cafe"),
                ("name", "Café Eck"),
                ("phone", "+423 1 23;+423 4"),
            ]);
        }
        map.tagged_node(if number % 2 == 1 { 47.0001 } else { 46.9999 }, lon, &tags);
    }
    map
}

fn entries(folder: &Folder) -> String {
    Vec::from_iter(Index(folder.read(MDR)).entries()).join("\n")
}

#[test]
fn every_map_lists_its_places_and_pois_and_a_routable_one_its_streets() {
    let folder = village().built();

    let lbl = exported_subfile(&folder, "map.sqlite", "LBL");
    let plain = entries(&folder);
    for entry in [
        "city 1 Dorf",
        "poi 1 Café Eck in Dorf",
        "postcode 1 9490",
        "Liechtenstein\x1DLIE",
    ] {
        assert!(plain.contains(entry), "{entry}: {plain}");
    }
    assert!(!plain.contains("street"));
    assert!(has_label(&lbl, b"+423 1 23") && has_label(&lbl, b"Hauptstrasse"));
    assert!(
        folder
            .text("map.gmap/Info.xml")
            .contains("<IDX>osmmap.mdx</IDX>\n  <MDR>osmmap_mdr</MDR>")
    );

    exported_subfile(&folder, "map.sqlite --routable", "NET");
    for entry in [
        "street 1 Hauptstraße in Dorf",
        "street 1 \x05B1 Hauptstraße in Dorf",
    ] {
        assert!(entries(&folder).contains(entry), "{entry}");
    }
}

#[test]
fn town_has_one_name_in_all_tiles_of_a_translated_map() {
    let folder = village().built();

    exported_subfile(
        &folder,
        "map.sqlite --routable --language it --tile-size 1",
        "LBL",
    );

    assert!(entries(&folder).contains("in Paese") && !entries(&folder).contains("Dorf"));
}

#[test]
fn each_house_number_is_found_once_near_its_house_and_on_its_side() {
    let folder = village().built();

    for options in ["", "--tile-size 0.3"] {
        folder.ok(&format!(
            "export garmin map.sqlite --routable {options} -o map.gmap --force"
        ));
        folder.ok("verify map.gmap");
        let streets = Streets::open(&folder.path("map.gmap"));

        for (number, lon) in houses() {
            let [(place, is_on_right)] = streets.find_house("Hauptstraße", number)[..] else {
                panic!("{number} is not found once");
            };
            assert!(
                place.distance_to(Position::new(47.0, lon)) < 33.0,
                "{number}"
            );
            assert_eq!(is_on_right, number % 2 == 0, "{number}");
        }
    }
}

#[test]
fn index_needs_names_and_a_single_byte_code_page() {
    let folder = Folder::with_sample();
    let cases = [
        ("", "00001234.TYP 00001234.MDR 00001234.SRT"),
        ("--overlay", "00001234.TYP 00001234.SRT"),
        ("--code-page 65001 --routable", "00001234.TYP"),
        ("--code-page 932", "00001234.TYP"),
    ];

    for (options, expected) in cases {
        let export =
            format!("export garmin sample.sqlite {options} --family-id 1234 -o map.img --force");
        let summary = folder.warnings(&export);
        folder.ok("verify map.img");

        let names = img::read(&folder.read("map.img"))
            .into_iter()
            .map(|it| it.name);
        let of_the_map: Vec<String> = names.filter(|name| name.starts_with("00001234")).collect();
        assert_eq!(of_the_map.join(" "), expected);
        assert_eq!(summary.contains("no index"), !expected.contains("MDR"));
    }
}

#[test]
fn list_of_255_pois_has_room_for_the_number_after_its_last() {
    let mut map = Map::default();
    for index in 0..255 {
        map.tagged_node(
            47.0,
            9.0 + 1e-3 * f64::from(index),
            &[("amenity", "cafe"), ("name", "A")],
        );
    }
    let folder = map.built();

    folder.ok("export garmin map.sqlite -o map.img");

    let mut subfiles = img::read(&folder.read("map.img"));
    subfiles.retain(|subfile| subfile.name.ends_with("MDR"));
    assert_eq!(
        Index(subfiles.remove(0).bytes).section(18),
        b"\x4E\x45\x01\x00\xFF\xFF\x00\x01"
    );
}

#[test]
fn maps_of_one_name_in_one_folder_are_each_checked_against_their_own_index() {
    let folder = village().built();
    folder.ok("build data/sample.osm -o sample.sqlite");

    for name in ["map", "sample"] {
        std::fs::create_dir_all(folder.path(&format!("maps/{name}"))).unwrap();
        folder.ok(&format!(
            "export garmin {name}.sqlite --routable -o maps/{name}/A.gmap"
        ));
    }

    folder.ok("verify maps");
}

#[test]
fn verify_finds_an_index_of_other_tiles() {
    let folder = Folder::with_sample();
    folder.ok("export garmin sample.sqlite --routable -o map.gmap");
    let small = village().built();
    small.ok("export garmin map.sqlite -o map.gmap");
    assert_eq!(
        tiles_of(&folder, "map.gmap")[0]["name"],
        tiles_of(&small, "map.gmap")[0]["name"]
    );

    small.write(MDR, folder.read(MDR));

    small.fails(
        "verify map.gmap",
        &["00OSMMAP.MDR: index: it lists a POI that its tile lacks"],
    );
}
