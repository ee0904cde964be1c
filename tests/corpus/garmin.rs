//! DEMs and maps, against mkgmap.
//!
//! The corpus has a map of Andorra that mkgmap built twice, without a DEM and with one. Attaching
//! to the first should give the second.

use mortile::garmin::{Dem, Layout};
use serde_json::Value;

use crate::andorra;
use crate::common::{Folder, assert_near, corpus, dem};
use crate::comparison::Comparison;

/// The options with which mkgmap built `garmin/with-dem`.
const DISTANCES: &str = "--dem-dists 9942,19884,39768,79536 --overview-dem-dist 159072";

/// The detail tiles of the corpus's map.
const TILES: [&str; 2] = ["63240001", "63240002"];

/// Places in the header of a TRE. Its date comes before the bounds.
const TRE_LOCK_FLAG: usize = 0x0D;
const TRE_BOUNDS: usize = 0x15;
const TRE_DETAIL_FLAG: usize = 0x3F;

/// The place in the header of an IMG that says how often its block size of 512 is doubled.
const IMG_BLOCK_DOUBLINGS: usize = 0x62;

/// Asserts that two DEMs have the same grids, and compares their finest levels.
fn compare_dems(ours: &[u8], theirs: &[u8]) -> Comparison {
    let ours = Dem::from_bytes(ours).unwrap();
    let theirs = Dem::from_bytes(theirs).unwrap();

    assert_eq!(layouts(&ours), layouts(&theirs));
    Comparison::of(&finest_heights(&ours), &finest_heights(&theirs))
}

fn layouts(file: &Dem) -> Vec<Layout> {
    file.levels.iter().map(|level| level.layout).collect()
}

fn finest_heights(file: &Dem) -> Vec<f64> {
    let heights = dem::heights(&file.levels[0]);
    heights.into_iter().map(f64::from).collect()
}

/// Andorra, and the folder `ours`: every form of the corpus's map, with our DEMs attached.
fn andorra_with_attached_map() -> Folder {
    let folder = andorra();
    folder.ok(&format!(
        "attach andorra.sqlite $CORPUS/garmin/without-dem -o ours {DISTANCES}"
    ));
    folder
}

/// A file of the map that mkgmap built with a DEM.
fn read_mkgmaps(file: &str) -> Vec<u8> {
    std::fs::read(corpus("garmin/with-dem").join(file)).unwrap()
}

/// Where a subfile of a tile lies in the folder that mkgmap writes.
fn loose_subfile(tile: &str, kind: &str) -> String {
    format!("OSM map.gmap/Product1/{tile}/{tile}.{kind}")
}

/// What `info` says of a map's tiles, less their paths and all that depends on the heights.
fn structure_of(folder: &Folder, map: &str) -> Vec<Value> {
    let info = folder.json(&format!("info {map} --json"));
    let mut tiles = info["tiles"].as_array().unwrap().clone();
    assert!(!tiles.is_empty());

    for tile in &mut tiles {
        tile["file"] = Value::Null;
        for kind_and_size in tile["subfiles"].as_array_mut().unwrap() {
            if kind_and_size[0] == "DEM" {
                kind_and_size[1] = Value::Null;
            }
        }
        for level in tile["dem"]["levels"].as_array_mut().unwrap() {
            level["heights"] = Value::Null;
            level["bytes"] = Value::Null;
        }
    }
    tiles
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn export_is_within_one_and_a_half_metres_of_mkgmaps() {
    let folder = Folder::new();
    let osm = "<osm version='0.6'>
        <bounds minlat='43.01' minlon='6.01' maxlat='43.99' maxlon='6.99'/>
        <node id='1' lat='43.5' lon='6.5'><tag k='place' v='town'/></node>
        </osm>";
    folder.write("box.osm", osm);
    let mkgmap_options = "--dem=$CORPUS/elevation --dem-dists=9942 --gmapi box.osm";
    folder.tool("mkgmap", mkgmap_options);
    let theirs = folder.read(&loose_subfile("63240001", "DEM"));

    folder.ok("build $CORPUS/elevation/N43E006.hgt -o terrain.sqlite");
    folder.ok("export dem terrain.sqlite --like 63240001.img --dem-dists 9942 -o ours.DEM");

    let comparison = compare_dems(&folder.read("ours.DEM"), &theirs);
    eprintln!("N43E006: {:.2} m", comparison.rms_m);
    assert!(comparison.rms_m < 1.5, "{comparison:?}");
    assert_eq!(comparison.coverage(), 1.0, "{comparison:?}");
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn attached_map_has_the_subfiles_and_grids_of_mkgmaps() {
    let folder = andorra_with_attached_map();

    let ours = structure_of(&folder, "ours");

    assert_eq!(ours, structure_of(&folder, "$CORPUS/garmin/with-dem"));
    folder.ok("verify ours");
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn attached_map_has_the_tre_bytes_of_mkgmaps_but_for_the_date() {
    let folder = andorra_with_attached_map();

    for tile in TILES {
        let file = loose_subfile(tile, "TRE");
        let ours = folder.read(&format!("ours/{file}"));
        let theirs = read_mkgmaps(&file);

        assert!(ours[TRE_BOUNDS..] == theirs[TRE_BOUNDS..], "{file}");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn attached_map_has_nearly_the_heights_of_mkgmaps() {
    // The tiles differ by 1.2 and 1.6 m.
    const MAX_RMS_M: f64 = 1.7;
    let folder = andorra_with_attached_map();

    for tile in TILES {
        let file = loose_subfile(tile, "DEM");
        let ours = folder.read(&format!("ours/{file}"));
        let comparison = compare_dems(&ours, &read_mkgmaps(&file));

        eprintln!("{tile}: {:.2} m", comparison.rms_m);
        assert!(comparison.rms_m < MAX_RMS_M, "{tile}: {comparison:?}");
        assert_eq!(comparison.coverage(), 1.0, "{tile}: {comparison:?}");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn attached_map_has_the_tdb_of_mkgmaps_but_for_dem_sizes_and_checksum() {
    // The two low bytes of each DEM's size, and the four of the checksum.
    const MAY_DIFFER: usize = 2 * TILES.len() + 4;
    let folder = andorra_with_attached_map();

    let ours = folder.read("ours/osmmap.tdb");
    let theirs = read_mkgmaps("osmmap.tdb");

    let differing = ours.iter().zip(&theirs).filter(|(our, their)| our != their);
    assert_eq!(ours.len(), theirs.len());
    assert!(differing.count() <= MAY_DIFFER);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn attaching_again_in_place_changes_nothing() {
    let folder = andorra_with_attached_map();
    let first = folder.read("ours/gmapsupp.img");

    folder.ok(&format!(
        "attach andorra.sqlite ours/osmmap.tdb -o ours --force {DISTANCES}"
    ));

    assert!(folder.read("ours/gmapsupp.img") == first);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn masked_container_grows_its_blocks_and_mkgmap_accepts_it() {
    const MASK: u8 = 0x5A;
    const MAP_LEVELS: usize = 4;
    let folder = andorra();
    let original = std::fs::read(corpus("garmin/without-dem/63240001.img")).unwrap();
    let masked: Vec<u8> = original.iter().map(|byte| byte ^ MASK).collect();
    folder.write("masked.img", masked);

    // The first DEM is so fine that it needs more than 65,535 blocks of 512 bytes.
    folder.ok("attach andorra.sqlite masked.img -o big.img --dem-dists 240,480,9942,9942");
    folder.ok("attach andorra.sqlite $CORPUS/garmin/without-dem/63240002.img -o small.img");
    let combine = "--gmapsupp --tdbfile --output-dir=combined big.img small.img";
    folder.tool("mkgmap", combine);

    let info = folder.ok("info combined/gmapsupp.img");
    assert_eq!(folder.read("big.img")[IMG_BLOCK_DOUBLINGS] ^ MASK, 1);
    assert_eq!(info.matches("DEM level").count(), TILES.len() * MAP_LEVELS);
    folder.ok("verify combined/gmapsupp.img");
}

const COPIED_TRE: &str = "map.gmap/Product1/63240001/63240001.TRE";
const COPIED_DEM: &str = "map.gmap/Product1/63240001/63240001.DEM";

/// Andorra, and a writable copy of mkgmap's map with a DEM, as `map.gmap`.
fn andorra_with_copied_map() -> Folder {
    let folder = andorra();
    let copy = r#"-r --no-preserve=mode "$CORPUS/garmin/with-dem/OSM map.gmap" map.gmap"#;
    folder.tool("cp", copy);
    folder
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn map_with_a_dem_is_a_source_of_heights() {
    const ANDORRA_LA_VELLA: &str = "42.5063,1.5218";
    let folder = andorra_with_copied_map();

    folder.ok("build map.gmap -o back.sqlite");

    let from_map_m = folder.height_m("back.sqlite", ANDORRA_LA_VELLA);
    let from_hgt_m = folder.height_m("andorra.sqlite", ANDORRA_LA_VELLA);
    assert_near(from_map_m, from_hgt_m, 5.0);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn verify_finds_the_known_causes_of_trouble() {
    let folder = andorra_with_copied_map();
    let small_with_one_level = "--bbox 1.5,42.45,1.6,42.5 --dem-dists 9942";
    folder.ok(&format!(
        "export dem andorra.sqlite {small_with_one_level} -o {COPIED_DEM} --force"
    ));
    let mut tre = folder.read(COPIED_TRE);
    tre[TRE_DETAIL_FLAG] &= !1;
    folder.write(COPIED_TRE, tre);

    let causes = ["does not cover", "too few levels", "detail flag", "stale"];
    folder.fails("verify map.gmap", &causes);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn locked_map_is_refused() {
    let folder = andorra_with_copied_map();
    let mut tre = folder.read(COPIED_TRE);
    tre[TRE_LOCK_FLAG] = 0x80;
    folder.write(COPIED_TRE, tre);

    folder.fails("attach andorra.sqlite map.gmap -o out", &["locked"]);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn map_outside_the_terrain_is_refused() {
    let folder = Folder::with_sample();

    let attach = "attach sample.sqlite $CORPUS/garmin/without-dem/gmapsupp.img -o out";

    folder.fails(attach, &["outside"]);
}

/// A folder with flat terrain as `flat.sqlite`, and one road on it as `road.osm`.
fn folder_with_road() -> Folder {
    let road =
        "<osm version='0.6'><bounds minlat='42.5' minlon='1.5' maxlat='42.52' maxlon='1.52'/>
        <node id='1' lat='42.505' lon='1.505'/><node id='2' lat='42.515' lon='1.515'/>
        <way id='3'><nd ref='1'/><nd ref='2'/><tag k='highway' v='primary'/></way></osm>";
    let flat = "-outsize 200 200 -ot Int16 -burn 500 -a_srs EPSG:4326 -a_ullr 1.4 42.6 1.6 42.4";

    let folder = Folder::new();
    folder.write("road.osm", road);
    folder.tool("gdal_create", &format!("{flat} flat.tif"));
    folder.ok("build flat.tif -o flat.sqlite");
    folder
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn folder_as_mkgmap_leaves_it_gives_a_sound_map() {
    let folder = folder_with_road();
    folder.tool("mkgmap", "--output-dir=map --tdbfile --gmapsupp road.osm");
    assert!(folder.path("map/ovm_63240001.img").exists());

    folder.is_content("attach flat.sqlite map -o relief");

    folder.ok("verify relief");
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn coarse_tile_is_told_from_an_overview_without_a_tdb() {
    let folder = folder_with_road();
    folder.tool("mkgmap", "--tdbfile --levels=0:18,1:16 road.osm");
    let distances = "--dem-dists 9936,19888 --overview-dem-dist 65536";

    let attach = |map: &str| format!("attach flat.sqlite {map}.img -o {map}-dem.img {distances}");

    folder.warns(&attach("63240001"), &["distances 9936,19888"]);
    folder.warns(&attach("osmmap"), &["distances 65536"]);
}
