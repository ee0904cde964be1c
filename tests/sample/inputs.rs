//! Good, odd and bad input.

use crate::common::{Folder, dem_heights};

fn hgt(side: usize, height: impl Fn(usize, usize) -> i16) -> Vec<u8> {
    (0..side * side)
        .flat_map(|i| height(i % side, i / side).to_be_bytes())
        .collect()
}

#[test]
fn bad_input_is_named_and_the_old_output_stays() {
    let folder = Folder::with_sample();
    let (before, osm) = (folder.read("sample.sqlite"), folder.read("data/sample.osm"));
    for (name, content, cause) in [
        ("empty.pbf", &b""[..], "empty"),
        (
            "N42E001.hgt.zip",
            b"<!DOCTYPE html><html>Log in</html>",
            "HTML",
        ),
        ("N42E001.hgt", &[1; 1000], "incomplete"),
        ("cut.osm", &osm[..osm.len() / 2], "incomplete"),
        ("notes.txt", b"hello", "not recognised"),
        ("bare.asc", &folder.read("data/sample.asc"), "--crs"),
        (
            "huge.asc",
            b"ncols 99999999 nrows 9 xllcorner 0 yllcorner 0 cellsize 1 5",
            "limit",
        ),
        (
            "deep.geojson",
            &[&b"{\"a\":"[..], &[b'['; 999]].concat(),
            "limit",
        ),
    ] {
        folder.write(name, content);
        folder.fails(
            &format!("build {name} -o sample.sqlite --force"),
            &[name, cause],
        );
    }
    folder.fails("build data/sample.osm -o sample.sqlite", &["--force"]);
    assert!(folder.read("sample.sqlite") == before);
    assert_eq!(
        folder.run("height sample.sqlite 42,5,1,5").status.code(),
        Some(2)
    );
}

#[test]
fn slope_runs_on_across_a_seam_at_180_degrees_and_a_hole_on_it_is_filled() {
    let folder = Folder::new();
    let height = |x: usize, y: usize| {
        if x.abs_diff(240) < 2 && y.abs_diff(120) < 2 {
            i16::MIN
        } else {
            10 * x as i16
        }
    };
    folder.write("S17E179.hgt", hgt(241, height));
    folder.write("s17w180.HGT", hgt(241, |x, y| height(x + 240, y)));
    folder.ok("build S17E179.hgt s17w180.HGT -o fiji.sqlite");
    folder.ok("build S17E179.hgt s17w180.HGT -o voids.sqlite --keep-voids");
    for (point, expected) in [
        ("-16.2,179.999", 2397.6),
        ("-16.2,-179.999", 2402.4),
        ("-16.5,180", 2400.0),
    ] {
        assert!(
            (folder.number("fiji.sqlite", &format!("SELECT height({point})")) - expected).abs()
                < 1.0,
            "{point}"
        );
    }
    assert_eq!(
        folder.ok("height voids.sqlite -16.5,180 10,10"),
        "unknown\nunknown\n"
    );
}

#[test]
fn finer_source_wins_only_where_it_lies() {
    let folder = Folder::new();
    folder.write(
        "patch.asc",
        format!(
            "ncols 40 nrows 40 xllcorner 0.02 yllcorner -0.004 cellsize 0.0001\n{}",
            "900 ".repeat(1600)
        ),
    );
    folder.ok("build data/sample.asc patch.asc --crs EPSG:4326 -o both.sqlite");
    assert_eq!(
        folder.ok("height both.sqlite -0.002,0.022 -0.025,-0.025"),
        "900.0\n40.0\n"
    );
    assert!(folder.number("both.sqlite", "SELECT count(*) FROM tile WHERE level = 15") <= 4.0);
}

#[test]
fn exported_dem_holds_the_stored_samples_and_names_what_is_missing() {
    let folder = Folder::with_sample();
    folder.ok("export dem sample.sqlite --tile 268435456 -o tile.DEM");
    let copied = mortile::garmin::Dem::from_bytes(&folder.read("tile.DEM")).unwrap();
    let stored = folder.number(
        "sample.sqlite",
        "SELECT sum(height) FROM samples(268435456)",
    );
    assert_eq!(
        dem_heights(&copied.levels[0])
            .iter()
            .filter(|&&h| h != i16::MIN)
            .map(|&h| f64::from(h))
            .sum::<f64>(),
        stored
    );
    let warning = folder
        .run("export dem sample.sqlite --bbox 0,0,0.04,0.04 --dem-dists 8192 -o box.DEM")
        .stderr;
    assert!(String::from_utf8_lossy(&warning).contains("N00E000.hgt"));
    folder.ok("build box.DEM --keep-voids -o again.sqlite");
    assert_eq!(
        folder.number("again.sqlite", "SELECT sum(height) FROM samples(268435456)"),
        stored
    );
}

#[test]
fn josm_file_in_utf16_with_negative_ids_and_deletions_is_read() {
    let folder = Folder::new();
    let osm = "\u{FEFF}<osm><way id='-5'><nd ref='-1'/><nd ref='-2'/><nd ref='-9'/><tag k='highway' v='path'/><tag k='name' v='Été'/></way>\r\n\
        <way id='-6' action='delete'><nd ref='-1'/><nd ref='-2'/><tag k='highway' v='path'/></way>\r\n\
        <node id='-1' lat='1' lon='179.999'/><node id='-2' lat='1' lon='-179.999'/></osm>";
    folder.write(
        "edit.osm",
        osm.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>(),
    );
    assert!(
        String::from_utf8_lossy(&folder.run("build edit.osm -o e.sqlite").stderr)
            .contains("1 ways with missing nodes")
    );
    let pieces = "SELECT source_id, name, round(length_m) AS m FROM tile t, features(t.tile_id) WHERE block = 'display' AND level = 13";
    assert_eq!(
        folder.ok(&format!("sql e.sqlite \"{pieces}\" --format csv")),
        "source_id,name,m\nw-5,Été,111.0\nw-5,Été,111.0\n"
    );
    assert_eq!(
        folder.json("route e.sqlite 1,179.999 1,-179.999 --mode foot --format json")["distance_m"]
            .as_f64()
            .unwrap()
            .round(),
        223.0
    );
    let route = folder.json("route e.sqlite 1,179.999 1,-179.999 --mode foot --format geojson");
    assert_eq!(
        route["features"][0]["geometry"]["coordinates"][1][0][0],
        -180.0
    );
    folder.ok("verify e.sqlite");
}

#[test]
fn every_instruction_set_gives_the_same_bytes() {
    let folder = Folder::new();
    folder.write(
        "N10E010.hgt",
        hgt(301, |x, y| ((x * x + 3 * y * x) % 701) as i16),
    );
    let digests = ["portable", "avx2", "best"].map(|set| {
        assert!(
            folder
                .command("mortile", "build N10E010.hgt -o t.sqlite --force")
                .env("MORTILE_SIMD", set)
                .output()
                .unwrap()
                .status
                .success()
        );
        folder.digest("t.sqlite")
    });
    assert!(digests[0] == digests[1] && digests[1] == digests[2]);
}

#[test]
fn no_input_is_replaced_and_senseless_dem_options_are_refused() {
    let folder = Folder::with_sample();
    folder.write("p.poly", "p\n1\n0 0\n0.01 0\n0 0.01\nEND\nEND\n");
    folder.write("track", "BF_YvlBgkDwwD");
    for line in [
        "export dem sample.sqlite --dem-poly p.poly -o p.poly",
        "build data/sample.osm --poly p.poly -o p.poly",
        "profile sample.sqlite track --plot track",
        "render sample.sqlite --route track -o track",
        "export geotiff sample.sqlite -o sample.sqlite",
    ] {
        folder.fails(&format!("{line} --force"), &["also an input"]);
    }
    folder.fails(
        "export dem sample.sqlite --missing-height 20000 -o x",
        &["--missing-height"],
    );
    folder.fails(
        "export dem sample.sqlite --dem-dists 9942,3312 -o x",
        &["must not decrease"],
    );
}
