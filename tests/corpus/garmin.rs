//! DEMs and maps, against mkgmap.

use mortile::garmin::Dem;

use crate::common::{Folder, corpus, dem_heights};
use crate::{andorra, rms};

const DISTANCES: &str = "--dem-dists 9942,19884,39768,79536 --overview-dem-dist 159072";

fn difference(ours: &[u8], theirs: &[u8]) -> f64 {
    let [ours, theirs] = [ours, theirs].map(|bytes| Dem::from_bytes(bytes).unwrap());
    assert!(
        ours.levels
            .iter()
            .map(|level| level.layout)
            .eq(theirs.levels.iter().map(|level| level.layout))
    );
    let pairs = dem_heights(&ours.levels[0])
        .into_iter()
        .zip(dem_heights(&theirs.levels[0]));
    rms(pairs.map(|(a, b)| (a.into(), b.into()))).0
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn export_is_within_one_and_a_half_metres_of_mkgmaps() {
    let folder = Folder::new();
    let osm = "<osm version='0.6'><bounds minlat='43.01' minlon='6.01' maxlat='43.99' maxlon='6.99'/><node id='1' lat='43.5' lon='6.5'><tag k='place' v='town'/></node></osm>";
    folder.write("box.osm", osm);
    folder.tool(
        "mkgmap",
        "--dem=$C/elevation --dem-dists=9942 --gmapi box.osm",
    );
    folder.ok("build $C/elevation/N43E006.hgt -o t.sqlite");
    folder.ok("export dem t.sqlite --like 63240001.img --dem-dists 9942 -o ours.DEM");
    let error = difference(
        &folder.read("ours.DEM"),
        &folder.read("OSM map.gmap/Product1/63240001/63240001.DEM"),
    );
    eprintln!("N43E006: {error:.2} m");
    assert!(error < 1.5);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn attaching_gives_what_mkgmap_builds_with_a_dem() {
    let folder = andorra();
    folder.ok(&format!(
        "attach andorra.sqlite $C/garmin/without-dem -o ours {DISTANCES}"
    ));
    folder.ok("verify ours");
    let summary = |map: &str| {
        let mut tiles = folder.json(&format!("info {map} --json"))["tiles"].clone();
        for tile in tiles.as_array_mut().unwrap() {
            tile["file"].take();
            tile["subfiles"]
                .as_array_mut()
                .unwrap()
                .iter_mut()
                .filter(|subfile| subfile[0] == "DEM")
                .for_each(|dem| drop(dem[1].take()));
            tile["dem"]["levels"]
                .as_array_mut()
                .unwrap()
                .iter_mut()
                .for_each(|level| drop([level["heights"].take(), level["bytes"].take()]));
        }
        tiles
    };
    assert_eq!(summary("ours"), summary("$C/garmin/with-dem"));
    let both = |name: &str| {
        [
            folder.read(&format!("ours/{name}")),
            std::fs::read(corpus(&format!("garmin/with-dem/{name}"))).unwrap(),
        ]
    };
    for tile in ["63240001", "63240002"] {
        let [[our_tre, their_tre], [ours, theirs]] =
            ["TRE", "DEM"].map(|kind| both(&format!("OSM map.gmap/Product1/{tile}/{tile}.{kind}")));
        assert!(our_tre[0x15..] == their_tre[0x15..]);
        eprintln!("{tile}: {:.2} m", difference(&ours, &theirs));
        assert!(difference(&ours, &theirs) < 3.0);
    }
    // Only the low bytes of two DEM sizes, and the checksum, may differ.
    let [ours, theirs] = both("osmmap.tdb");
    assert!(
        ours.len() == theirs.len() && ours.iter().zip(&theirs).filter(|(a, b)| a != b).count() <= 8
    );
    let first = folder.read("ours/gmapsupp.img");
    folder.ok(&format!(
        "attach andorra.sqlite ours/osmmap.tdb -o ours --force {DISTANCES}"
    ));
    assert!(folder.read("ours/gmapsupp.img") == first);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn masked_container_grows_its_blocks_and_mkgmap_accepts_it() {
    let folder = andorra();
    let original = std::fs::read(corpus("garmin/without-dem/63240001.img")).unwrap();
    folder.write(
        "masked.img",
        original.iter().map(|byte| byte ^ 0x5A).collect::<Vec<u8>>(),
    );
    folder.ok("attach andorra.sqlite masked.img -o big.img --dem-dists 240,480,9942,9942");
    assert_eq!(folder.read("big.img")[0x62] ^ 0x5A, 1);
    folder.ok("attach andorra.sqlite $C/garmin/without-dem/63240002.img -o small.img");
    folder.tool(
        "mkgmap",
        "--gmapsupp --tdbfile --output-dir=combined big.img small.img",
    );
    assert_eq!(
        folder
            .ok("info combined/gmapsupp.img")
            .matches("DEM level")
            .count(),
        8
    );
    folder.ok("verify combined/gmapsupp.img");
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn known_causes_of_trouble_are_found_and_a_map_is_a_source_of_heights() {
    let folder = andorra();
    folder.tool(
        "cp",
        "-r --no-preserve=mode \"$C/garmin/with-dem/OSM map.gmap\" map.gmap",
    );
    folder.ok("build map.gmap -o back.sqlite");
    assert!(
        (folder.number("back.sqlite", "SELECT height(42.5063, 1.5218)")
            - folder.number("andorra.sqlite", "SELECT height(42.5063, 1.5218)"))
        .abs()
            < 5.0
    );
    folder.ok("export dem andorra.sqlite --bbox 1.5,42.45,1.6,42.5 --dem-dists 9942 -o map.gmap/Product1/63240001/63240001.DEM --force");
    let (name, mut tre) = (
        "map.gmap/Product1/63240001/63240001.TRE",
        folder.read("map.gmap/Product1/63240001/63240001.TRE"),
    );
    tre[0x3F] &= !1;
    folder.write(name, &tre);
    folder.fails(
        "verify map.gmap",
        &["does not cover", "too few levels", "detail flag", "stale"],
    );
    tre[0x0D] = 0x80;
    folder.write(name, &tre);
    folder.fails("attach andorra.sqlite map.gmap -o out", &["locked"]);
    folder.ok("build data/sample.asc -o far.sqlite");
    folder.fails(
        "attach far.sqlite $C/garmin/without-dem/gmapsupp.img -o out",
        &["outside"],
    );
}
