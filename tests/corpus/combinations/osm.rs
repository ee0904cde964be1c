//! One country at two dates, as osmium cuts, merges and writes it.

use super::{Dice, Exit, build, sweep};
use crate::common::Folder;

const DATES: [&str; 2] = [
    "$CORPUS/osm/liechtenstein-2021-10.osm.pbf",
    "$CORPUS/osm/liechtenstein-2024-03.osm.pbf",
];
const FORMATS: [&str; 6] = [
    "pbf",
    "pbf,pbf_dense_nodes=false",
    "pbf,pbf_compression=lz4,add_metadata=version",
    "pbf,pbf_compression=none",
    "osm",
    "osm.gz,add_metadata=version",
];

/// Cuts a box of about a kilometre out of Vaduz or Schaan.
fn extract(folder: &Folder, dice: &Dice, source: &str, file: &str) -> String {
    let west = 9.505 + 0.001 * dice.below(10) as f64;
    let south = 47.135 + 0.001 * dice.below(10) as f64;
    let strategy = dice.pick(&["simple", "complete_ways"]);
    let options = format!(
        "-b {west},{south},{},{} -s {strategy}",
        west + 0.015,
        south + 0.01
    );

    folder.tool("osmium", &format!("extract {options} {source} -o {file}"));
    options
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn extracts_of_two_dates_give_what_osmium_makes_of_them() {
    // Cutting the country each time would take most of the test.
    let towns = Folder::new();
    for (date, source) in DATES.iter().enumerate() {
        towns.tool(
            "osmium",
            &format!("extract -b 9.5,47.13,9.54,47.16 {source} -o {date}.pbf"),
        );
    }

    let compare = |_: usize, dice: &Dice, description: &mut String| {
        let folder = Folder::new();
        for date in 0..DATES.len() {
            folder.write("town.pbf", towns.read(&format!("{date}.pbf")));
            *description += &extract(&folder, dice, "town.pbf", &format!("{date}.pbf"));
        }
        folder.tool(
            "osmium",
            "merge --with-history 0.pbf 1.pbf -o history.osh.pbf",
        );
        folder.tool("osmium", "time-filter history.osh.pbf -o newest.osm.pbf");

        let (command, parts): (&str, &[&str]) = dice.pick(&[
            ("cat", &["0.pbf", "1.pbf"][..]),
            ("cat", &["1.pbf", "0.pbf"]),
            ("cat", &["1.pbf 0.pbf"]),
            ("cat", &["0.pbf 1.pbf 0.pbf"]),
            ("merge", &["0.pbf 1.pbf"]),
        ]);
        let mut inputs = String::new();
        for (number, part) in parts.iter().enumerate() {
            let options = format!("{command} {part} -f {}", dice.pick(&FORMATS));
            folder.tool("osmium", &format!("{options} -o part{number}"));
            *description += &format!("; {options}");
            inputs += &format!("part{number} ");
        }

        build(&folder, &inputs, "")?;
        folder.ok("verify out.sqlite");
        if folder.digest("out.sqlite") != folder.digest_of_build("newest.osm.pbf") {
            return Err(Exit::Differs("the digests differ".into()));
        }
        folder.fails("build history.osh.pbf -o a.sqlite", &["history"]);
        Ok(())
    };
    sweep("OSM files", 20, 0.0, compare);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn forests_that_an_extract_cuts_cover_what_they_do_in_the_whole_country() {
    use geo::Intersects;
    use mortile::{Database, Level, Position, TileId};

    let is_forest = |database: &Database, position: Position| {
        let features = database
            .features(TileId::at(position, Level::new(13).unwrap()))
            .unwrap();
        let mut forests = features.iter().filter(|feature| feature.class == "forest");
        forests.any(|forest| {
            geo::Geometry::from(&forest.geometry).intersects(&geo::Point::from(position))
        })
    };
    let folder = Folder::new();
    folder.ok(&format!("build {} -o whole.sqlite", DATES[1]));
    let whole = folder.open("whole.sqlite");

    let dice = Dice::seeded(1);
    let (mut wooded, mut lost, mut invented) = (0, 0, 0);
    for _ in 0..16 {
        let west = 9.51 + 0.001 * dice.below(70) as f64;
        let south = 47.08 + 0.001 * dice.below(110) as f64;
        let (east, north) = (west + 0.03, south + 0.02);
        let cut = format!(
            "extract --set-bounds -b {west},{south},{east},{north} -O {}",
            DATES[1]
        );

        // Every way that enters the box, with all its nodes or only with those inside.
        let strategy = dice.pick(&["simple", "complete_ways"]);
        folder.tool("osmium", &format!("{cut} -s {strategy} -o few.pbf"));
        folder.tool("osmium", &format!("{cut} -s complete_ways -o all.pbf"));
        folder.tool("osmium", "cat -t node few.pbf -O -o nodes.pbf");
        folder.tool("osmium", "cat -t way -t relation all.pbf -O -o ways.pbf");
        folder.ok("build nodes.pbf ways.pbf -o part.sqlite --force");
        folder.ok("verify part.sqlite");
        let part = folder.open("part.sqlite");

        for cell in 0..100 {
            let [across, up] = [cell % 10, cell / 10].map(|index| (f64::from(index) + 0.5) / 10.0);
            let position = Position::new(south + 0.02 * up, west + 0.03 * across);
            let [truth, ours] = [&whole, &part].map(|database| is_forest(database, position));
            wooded += u32::from(truth);
            lost += u32::from(truth && !ours);
            invented += u32::from(ours && !truth);
        }
    }

    println!("cut forests: of {wooded} points in forest {lost} are lost, and {invented} are added");
    assert!(wooded > 400 && lost * 20 < wooded && invented * 50 < wooded);
}
