//! Whole Garmin maps. The corpus tests have mkgmap read their geometry.

use std::fs;

use serde_json::Value;

use crate::common::Folder;
use crate::writers::osm::Map;

/// Places in the header of a TRE.
const TRE_FLAGS: usize = 0x3F;
const TRE_PRIORITY: usize = 0x40;
/// The place of the family ID in a TYP.
const TYP_FAMILY: usize = 0x2F;

/// What `info` says of the detail tiles of a map, which must be sound.
pub fn tiles_of(folder: &Folder, map: &str) -> Vec<Value> {
    folder.ok(&format!("verify {map}"));

    let info = folder.json(&format!("info {map} --json"));
    let tiles = info["tiles"].as_array().unwrap().iter();
    tiles
        .filter(|tile| tile["is_overview"] == false)
        .cloned()
        .collect()
}

/// Exports `map.gmap`, and returns the TRE, RGN or LBL of its first tile.
pub fn exported_subfile(folder: &Folder, arguments: &str, kind: &str) -> Vec<u8> {
    folder.ok(&format!("export garmin {arguments} -o map.gmap --force"));

    let tiles = tiles_of(folder, "map.gmap");
    let number = tiles[0]["name"].as_str().unwrap();
    folder.read(&format!("map.gmap/Product1/{number}/{number}.{kind}"))
}

/// Exports `map.img`, and returns the counts on the finest level of its first tile.
pub fn exported_counts(folder: &Folder, arguments: &str) -> Value {
    folder.ok(&format!("export garmin {arguments} -o map.img --force"));
    tiles_of(folder, "map.img")[0]["vectors"]["levels"][0].clone()
}

pub fn has_label(lbl: &[u8], label: &[u8]) -> bool {
    lbl.split(|&byte| byte == 0).any(|text| text == label)
}

fn villages(names: &[&str]) -> Map {
    let mut map = Map::default();
    for (name, number) in names.iter().zip(0..) {
        let tags = [("place", "village"), ("name", name)];
        map.tagged_node(10.0, 10.0 + 0.01 * f64::from(number), &tags);
    }
    map
}

#[test]
fn map_has_four_levels_with_a_dem_for_each_and_says_where_it_goes() {
    let folder = Folder::with_sample();

    for (map, place) in [("gmapsupp.img", "folder Garmin"), ("A.gmap", "%AppData%")] {
        let export = format!("export garmin sample.sqlite -o {map}");
        folder.warns(&export, &[place, "not routable", "contours every 10 m"]);

        let tiles = tiles_of(&folder, map);
        assert_eq!(tiles.len(), 1);
        assert_eq!(tiles[0]["map_levels"], serde_json::json!([24, 22, 20, 18]));
        assert_eq!(tiles[0]["dem"]["levels"].as_array().unwrap().len(), 4);
    }
}

#[test]
fn labels_have_names_shields_and_heights_in_feet() {
    let lbl = exported_subfile(&Folder::with_sample(), "sample.sqlite", "LBL");

    assert!(has_label(&lbl, b"Rue de l'\xC9glise"));
    assert!(has_label(&lbl, b"\x05A1 Bridge Street"));
    assert!(has_label(&lbl, b"Lake Zero"));
    assert!(has_label(&lbl, b"Meridian Fuel"));
    assert!(has_label(&lbl, b"656"), "200 m");
    assert!(has_label(&lbl, b"\xA9 OpenStreetMap contributors"));
}

#[test]
fn control_characters_of_a_name_do_not_reach_its_label() {
    let mut map = Map::default();
    let tags = [("natural", "peak"), ("name", "Top&#9;Hill"), ("ele", "500")];
    map.tagged_node(10.0, 10.0, &tags);

    let lbl = exported_subfile(&map.built(), "map.sqlite", "LBL");

    assert!(has_label(&lbl, b"Top Hill\x1F1640"));
}

#[test]
fn code_page_fits_most_names_and_the_others_are_transliterated() {
    let folder = villages(&["Юг", "София", "Zürich"]).built();

    let fitting = exported_subfile(&folder, "map.sqlite", "LBL");
    let western = exported_subfile(&folder, "map.sqlite --code-page 1252", "LBL");
    let unicode = exported_subfile(&folder, "map.sqlite --code-page 65001", "LBL");

    assert!(has_label(&fitting, b"\xDE\xE3") && has_label(&fitting, b"Zurich"));
    assert!(has_label(&western, b"Iug") && has_label(&western, b"Z\xFCrich"));
    assert!(has_label(&unicode, "Юг".as_bytes()));
}

#[test]
fn overlay_is_transparent_and_has_only_contours_and_a_dem() {
    let folder = Folder::with_sample();

    let tre = exported_subfile(&folder, "sample.sqlite --overlay", "TRE");
    let counts = exported_counts(&folder, "sample.sqlite --overlay --contours 250");

    assert_eq!(tre[TRE_FLAGS], 3);
    assert!((26..=31).contains(&tre[TRE_PRIORITY]));
    // Only Beacon Hill is so high.
    assert_eq!(counts["lines"], 1);
    assert_eq!([&counts["points"], &counts["polygons"]], [0, 0]);
    assert!(tiles_of(&folder, "map.img")[0]["dem"].is_object());
}

#[test]
fn streets_and_terrain_give_maps_alone_and_together_in_a_root() {
    let folder = Folder::with_sample();
    folder.ok("build data/sample.osm -o streets.sqlite");
    folder.ok("build data/sample.asc -o terrain.sqlite --product terrain");
    folder.ok("root add both.root streets.sqlite terrain.sqlite");
    let lines_of = |database: &str| {
        let arguments = format!("{database} --bbox -0.025,-0.025,0.025,0.025");
        exported_counts(&folder, &arguments)["lines"]
            .as_u64()
            .unwrap()
    };

    let streets = lines_of("streets.sqlite");
    assert!(tiles_of(&folder, "map.img")[0]["dem"].is_null());
    let contours = lines_of("terrain.sqlite");

    assert!(streets > 10 && contours > 10);
    assert_eq!(lines_of("both.root"), streets + contours);
    assert_eq!(lines_of("sample.sqlite --contours 0"), streets);
}

#[test]
fn polygon_leaves_out_what_lies_outside_it() {
    let folder = Folder::with_sample();
    // The south-western half of the sample.
    let triangle = "half\n1\n-0.03 -0.03\n0.03 -0.03\n-0.03 0.03\nEND\nEND\n";
    folder.write("half.poly", triangle);

    let lbl = exported_subfile(&folder, "sample.sqlite --poly half.poly", "LBL");

    assert!(has_label(&lbl, b"Mill Lane") && has_label(&lbl, b"Lake Zero"));
    assert!(!has_label(&lbl, b"Beacon Hill") && !has_label(&lbl, b"Beacon Road"));
}

#[test]
fn no_tile_crosses_180_degrees() {
    let mut map = Map::default();
    let ends = [map.node(-17.0, 179.99), map.node(-17.01, -179.99)];
    map.way(&ends, &[("highway", "primary")]);
    let folder = map.built();

    folder.ok("export garmin map.sqlite -o Fiji.gmap");

    let tiles = tiles_of(&folder, "Fiji.gmap");
    assert_eq!(tiles.len(), 2);
    for tile in tiles {
        assert_eq!(tile["vectors"]["levels"][0]["lines"], 1, "{tile}");
        assert!(tile["bounds"]["east"].as_f64().unwrap() < 180.0);
    }
}

#[test]
fn bytes_depend_neither_on_the_time_nor_on_the_threads() {
    let folder = Folder::with_sample();
    let export = |threads: &str| {
        let mut command = folder.mortile(
            "export garmin sample.sqlite --routable --tile-size 1 -o gmapsupp.img --force",
        );
        command.env_remove("SOURCE_DATE_EPOCH");
        command.env("RAYON_NUM_THREADS", threads);
        assert!(command.output().unwrap().status.success());
        folder.read("gmapsupp.img")
    };

    let bytes = export("1");

    assert!(bytes == export("5"));
    assert_eq!(bytes[0x39..0x3D], [0xE4, 0x07, 1, 1], "2020-01-01");
}

#[test]
fn maps_of_other_names_or_kinds_have_other_numbers() {
    let folder = Folder::with_sample();
    let mut numbers = Vec::new();

    for options in [
        "",
        "--overlay",
        "--name North",
        "--family-id 7",
        "--bbox -0.01,-0.01,0.01,0.01",
        "--bbox -0.02,-0.02,0.02,0.02",
    ] {
        folder.ok(&format!(
            "export garmin sample.sqlite -o gmapsupp.img --force {options}"
        ));
        let number = tiles_of(&folder, "gmapsupp.img")[0]["name"].clone();

        assert_eq!(number.as_str().unwrap().len(), 8);
        assert!(!numbers.contains(&number), "{options}");
        numbers.push(number);
    }
}

#[test]
fn name_stays_text_in_xml_and_a_typ_gets_the_family() {
    let folder = Folder::with_sample();
    let mut typ = b"\x5B\0GARMIN TYP".to_vec();
    typ.resize(0x5B, 0);
    folder.write("my.typ", typ);

    folder.ok("export garmin sample.sqlite -o A.gmap --name <A&B> --family-id 258 --typ my.typ");

    let info = folder.text("A.gmap/Info.xml");
    assert!(info.contains("<Name>&lt;A&amp;B&gt;</Name>"), "{info}");
    assert!(info.contains("<TYP>00000258.TYP</TYP>"), "{info}");
    let typ = folder.read("A.gmap/00000258.TYP");
    assert_eq!(typ[TYP_FAMILY..][..4], [2, 1, 1, 0]);
}

#[test]
fn own_style_replaces_the_default_and_what_it_lacks_is_named() {
    let folder = Folder::with_sample();
    folder.write("my.toml", "line = [{ class = 'river', type = 0x1F }]");

    let counts = exported_counts(&folder, "sample.sqlite --style my.toml");

    assert_eq!([&counts["points"], &counts["lines"]], [0, 1]);
    let export = "export garmin sample.sqlite --style my.toml -o other.img";
    folder.warns(export, &["no rule", "area forest", "contour minor"]);
}

#[test]
fn bad_requests_are_refused_and_leave_the_earlier_map_whole() {
    let folder = Folder::with_sample();
    folder.ok("export garmin sample.sqlite -o map.img");
    let earlier = folder.read("map.img");

    for (options, cause) in [
        ("--bbox 10,10,11,11", "nothing to put on a map"),
        ("--code-page 437", "1250 to 1257"),
        ("--language english", "not the code of a language"),
        ("--contours 0.1", "between 1 and"),
        ("--contours NaN", "between 1 and"),
        ("--family-id 0", "between 1 and 65535"),
        ("--typ data/sample.prj", "not a compiled TYP"),
        ("--style data/sample.prj", "sample.prj: line 1"),
        ("--dem-dists 3", "distance"),
        ("--dem-dists 20000,10000", "must not decrease"),
    ] {
        let export = format!("export garmin sample.sqlite -o map.img --force {options}");
        folder.fails(&export, &[cause]);
    }

    assert!(folder.read("map.img") == earlier);
    folder.fails("export garmin sample.sqlite -o map.zip", &[".img", ".gmap"]);
}

#[test]
fn gmap_replaces_a_map_but_no_other_files() {
    let folder = Folder::with_sample();
    folder.ok("export garmin sample.sqlite -o A.gmap");
    folder.ok("export garmin sample.sqlite -o A.gmap --force --name Other");
    assert_eq!(tiles_of(&folder, "A.gmap").len(), 1);
    folder.write("A.gmap/notes.txt", "mine");

    let export = "export garmin sample.sqlite -o A.gmap --force";
    folder.fails(export, &["replaces only"]);

    assert_eq!(folder.text("A.gmap/notes.txt"), "mine");
}

#[test]
fn verify_finds_an_rgn_that_is_cut_short_or_missing() {
    let folder = Folder::with_sample();
    let rgn = exported_subfile(&folder, "sample.sqlite", "RGN");
    let number = tiles_of(&folder, "map.gmap")[0]["name"].clone();
    let number = number.as_str().unwrap();
    let file = format!("map.gmap/Product1/{number}/{number}.RGN");

    folder.write(&file, &rgn[..rgn.len() / 2]);
    folder.fails(
        "verify map.gmap",
        &[&format!("{number}.TRE: tile {number}: the RGN")],
    );

    fs::remove_file(folder.path(&file)).unwrap();
    folder.fails("verify map.gmap", &["has no RGN"]);
}

#[test]
fn verify_finds_a_background_that_reaches_past_the_dem() {
    let folder = Folder::with_sample();
    folder.ok("export garmin sample.sqlite -o map.gmap");
    folder.ok("verify map.gmap");

    // This DEM covers the detail tile, and so less than the overview's coarse grid.
    let files = std::fs::read_dir(folder.path("map.gmap/Product1/osmmap")).unwrap();
    let file = files.map(|file| file.unwrap().path()).next().unwrap();
    let dem = format!(
        "map.gmap/Product1/osmmap/{}.DEM",
        file.file_stem().unwrap().display()
    );
    folder.ok(&format!(
        "export dem sample.sqlite --dem-dists 16384 -o {dem} --force"
    ));

    folder.fails(
        "verify map.gmap",
        &["at 13 bits: the DEM does not cover the background"],
    );
}

#[test]
fn too_many_samples_are_refused_at_once() {
    let folder = Folder::with_sample();

    folder.fails(
        "export garmin sample.sqlite --dem-dists 16,16,16,16 -o map.img",
        &["samples, but the limit"],
    );
}
