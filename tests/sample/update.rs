//! `mortile update`.

use crate::changes::{cafe, change};
use crate::common::{Dice, Folder, PROJECT};

const UPDATE: &str = "update sample.sqlite data/sample.osm day.osc --patch day.patch";

/// The sample, and `day.osc`, which opens a café and moves a junction.
pub fn folder_with_change() -> Folder {
    let folder = Folder::with_sample();
    let objects = cafe(9000, "", "Café Due") + "<node id='2' lat='-0.0061' lon='-0.006'/>";
    folder.write("day.osc", change("modify", &objects));
    folder
}

#[test]
fn update_and_its_patch_give_a_fresh_build_with_the_stored_terrain() {
    let folder = folder_with_change();
    folder.write("copy.sqlite", folder.read("sample.sqlite"));

    let report = folder.ok(UPDATE);
    folder.ok("apply copy.sqlite day.patch");

    assert!(report.contains("updated to version 2"), "{report}");
    let fresh = folder.digest_of_build("data/sample.osm day.osc data/sample.asc");
    for database in ["sample.sqlite", "copy.sqlite"] {
        assert_eq!(folder.digest(database), fresh);
        let sources = folder.rows(database, "SELECT name FROM source ORDER BY name");
        assert_eq!(sources, ["day.osc", "sample.asc", "sample.osm"]);
        folder.ok(&format!("verify {database}"));
    }
}

#[test]
fn empty_change_leaves_the_file_as_it_is() {
    let folder = Folder::with_sample();
    folder.write("day.osc", "<osmChange version='0.6'/>");
    let before = folder.read("sample.sqlite");

    let report = folder.ok(UPDATE);

    assert!(report.contains("nothing has changed"), "{report}");
    assert!(folder.read("sample.sqlite") == before);
}

#[test]
fn second_run_keeps_the_patch_of_the_first() {
    let folder = folder_with_change();
    folder.ok(UPDATE);
    let patch = folder.read("day.patch");

    folder.fails(UPDATE, &["day.patch", "--force"]);
    folder.ok(&format!("{UPDATE} --force"));

    assert!(folder.read("day.patch") == patch);
}

#[test]
fn options_of_the_build_are_used_again() {
    let folder = folder_with_change();
    let rules = folder.ok("defaults rules").replace("cafe", "coffee_house");

    for options in [
        "--bbox -0.01,-0.01,-0.001,0.005",
        "--poly triangle.poly --elevation-level 14",
        "--blocks poi,elevation,routing",
        "--rules mine.toml --product mine",
    ] {
        folder.write("triangle.poly", crate::cuts::TRIANGLE_POLY);
        folder.write("mine.toml", &rules);
        let inputs = format!("data/sample.osm data/sample.asc {options}");
        let fresh = folder.digest_of_build(&format!("day.osc {inputs}"));
        folder.ok(&format!("build {inputs} -o sample.sqlite --force"));
        folder.write("triangle.poly", "");
        folder.write("mine.toml", "");

        folder.ok("update sample.sqlite data/sample.osm day.osc data/sample.asc");

        assert_eq!(folder.digest("sample.sqlite"), fresh, "{options}");
    }
}

#[test]
fn region_of_an_older_format_is_migrated() {
    let folder = folder_with_change();
    let fixture = std::fs::read(format!("{PROJECT}/tests/fixtures/format-2.sqlite")).unwrap();
    folder.write("sample.sqlite", fixture);

    folder.warns(UPDATE, &["older format"]);

    folder.ok("verify sample.sqlite");
    assert!(folder.ok("search sample.sqlite due").contains("Café Due"));
    assert!(folder.height_m("sample.sqlite", "0.012,0.012") > 0.0);
}

#[test]
fn inputs_that_would_empty_the_region_are_refused() {
    let folder = folder_with_change();
    let far = cafe(1, "", "Far").replace("0.0028", "47");
    folder.write("far.osm", format!("<osm>{far}</osm>"));
    folder.ok("root add all.root sample.sqlite");
    let before = folder.read("sample.sqlite");

    folder.fails("update sample.sqlite day.osc", &["give the extract"]);
    folder.fails("update sample.sqlite data/sample.asc", &["sample.osm"]);
    folder.fails("update sample.sqlite far.osm", &["elsewhere"]);
    folder.ok("build data/sample.osm data/sample.asc --bbox 0,0,0.01,0.01 -o cut.sqlite");
    folder.fails("update cut.sqlite far.osm", &["elsewhere"]);
    folder.write(
        "far.asc",
        folder
            .text("data/sample.asc")
            .replace("yllcenter -0.03", "yllcenter 47"),
    );
    folder.write("far.prj", folder.read("data/sample.prj"));
    for database in ["sample.sqlite", "cut.sqlite"] {
        folder.fails(
            &format!("update {database} data/sample.osm far.asc"),
            &["elsewhere"],
        );
    }
    folder.fails("update all.root data/sample.osm", &["root"]);

    assert!(folder.read("sample.sqlite") == before);
}

#[test]
fn forgotten_inputs_are_warned_of() {
    let folder = folder_with_change();
    let well = r#"{"type": "Feature", "properties": {"name": "Well"}, "geometry": {"type": "Point", "coordinates": [0, 0]}}"#;
    folder.write("well.geojson", well);
    folder.write("newer.osm", folder.text("data/sample.osm") + "\n");
    folder.write("other.asc", folder.text("data/sample.asc") + "\n");
    folder.write("other.prj", folder.read("data/sample.prj"));
    let update = |inputs: &str| format!("update sample.sqlite {inputs}");
    folder.ok(&update("data/sample.osm day.osc well.geojson"));

    folder.fails(&update("well.geojson"), &["sample.osm"]);
    folder.write("day.osc", change("create", &cafe(9001, "", "Next")));
    folder.warns(
        &update("data/sample.osm day.osc well.geojson"),
        &["earlier day.osc;"],
    );
    folder.warns(&update("newer.osm"), &["earlier well.geojson;"]);
    folder.warns(&update("newer.osm other.asc"), &["earlier sample.asc;"]);
}

#[test]
fn tunnel_that_is_opened_up_in_a_cut_gets_its_climb_on_all_levels() {
    let folder = Folder::new();
    let tags = "<tag k='highway' v='primary'/><tag k='ref' v='A 1'/>";
    let way = format!("<way id='62'><nd ref='105'/><nd ref='106'/>{tags}</way>");
    folder.write("day.osc", change("modify", &way));
    let inputs = "data/sample.osm data/sample.asc --bbox -0.03,-0.03,0.03,0.03";
    folder.ok(&format!("build {inputs} -o cut.sqlite"));

    folder.ok("update cut.sqlite data/sample.osm day.osc");

    assert_eq!(
        folder.digest("cut.sqlite"),
        folder.digest_of_build(&format!("day.osc {inputs}"))
    );
}

#[test]
fn roads_that_leave_a_cut_keep_their_climbs_until_they_move() {
    let folder = Folder::new();
    folder.write(
        "day.osc",
        change("modify", "<node id='108' lat='0.015' lon='0.024'/>"),
    );
    folder.ok("build data/sample.osm data/sample.asc --bbox 0.001,0.001,0.005,0.005 -o cut.sqlite");

    let report = folder.ok("update cut.sqlite data/sample.osm");

    assert!(report.contains("nothing has changed"), "{report}");
    folder.warns(
        "update cut.sqlite data/sample.osm day.osc",
        &["lead out of the stored terrain"],
    );
}

/// Some cafés and houses, of which each day has others.
fn random_objects(dice: &Dice) -> String {
    let words = ["Lind", "Linde", "Mill", "Anchor", "Zero"];
    let mut objects = String::new();
    for id in 9000..9040 {
        let [lat, lon] = [(); 2].map(|()| (dice.below(200) as f64 - 100.0) / 10_000.0);
        let name = format!("{} {}", dice.pick(&words), dice.pick(&words));
        let street = dice.pick(&["Mill Lane", "Station Road", "Nowhere"]);
        let number = dice.below(20);

        let tags = match dice.below(3) {
            0 => continue,
            1 => format!("<tag k='amenity' v='cafe'/><tag k='name' v='{name}'/>"),
            _ => format!(
                "<tag k='addr:street' v='{street}'/><tag k='addr:housenumber' v='{number}'/>"
            ),
        };
        objects += &format!("<node id='{id}' lat='{lat}' lon='{lon}'>{tags}</node>");
    }

    let lat = dice.pick(&[-0.006, -0.006, -0.0062]);
    objects + &format!("<node id='2' lat='{lat}' lon='-0.006'/>")
}

#[test]
fn after_fifty_patches_a_region_answers_as_a_fresh_build_and_is_no_larger() {
    let folder = Folder::new();
    folder.ok("build data/sample.osm -o patched.sqlite");
    let dice = Dice::seeded(31);

    for _ in 0..50 {
        folder.write("day.osc", change("modify", &random_objects(&dice)));
        folder.ok("update patched.sqlite data/sample.osm day.osc");
    }

    folder.ok("build data/sample.osm day.osc -o fresh.sqlite");
    folder.ok("verify patched.sqlite");
    for question in [
        "search DB lind --limit 100",
        "search DB \"mill lane 7\"",
        "search DB nowhere",
        "search DB cafe --near 0,0 --limit 100",
        "search DB --near -0.005,0.003",
        "route DB -0.006,-0.008 0.002,0.002 --format json",
        "sql DB \"SELECT rowid FROM name_index WHERE name_index MATCH 'anchor' ORDER BY rank, 1\"",
        "sql DB \"SELECT count(*), sum(length(named) + length(located)) FROM search_word\"",
    ] {
        let answer = |database| folder.ok(&question.replace("DB", database));
        assert_eq!(
            answer("patched.sqlite"),
            answer("fresh.sqlite"),
            "{question}"
        );
    }
    let [patched, fresh] = ["patched.sqlite", "fresh.sqlite"].map(|name| folder.read(name).len());
    assert!(patched < fresh * 5 / 4, "{patched} bytes for {fresh}");
}
