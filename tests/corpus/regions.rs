//! Andorra in several regions under a root, against Andorra in one file.

use mortile::Objective;

use crate::common::Folder;
use crate::routes::Journey;
use crate::{ANDORRA_HGT, ANDORRA_OSM, andorra};

/// Andorra, and `quarters.root` over four cuts of the same inputs that meet at 42.53, 1.55.
fn andorra_with_quarters() -> Folder {
    let folder = andorra();
    let quarters = [
        ("south-west.sqlite", "1,42,1.55,42.53"),
        ("south-east.sqlite", "1.55,42,2,42.53"),
        ("north-west.sqlite", "1,42.53,1.55,43"),
        ("north-east.sqlite", "1.55,42.53,2,43"),
    ];

    for (file, bbox) in quarters {
        folder.ok(&format!(
            "build {ANDORRA_OSM} {ANDORRA_HGT} --bbox {bbox} -o {file}"
        ));
        folder.ok(&format!("root add quarters.root {file}"));
    }
    folder
}

/// Andorra, and `halves.root` over the builds of two extracts that overlap a little.
fn andorra_with_halves() -> Folder {
    let folder = andorra();

    for (half, bbox) in [("west", "1,42,1.57,43"), ("east", "1.55,42,2,43")] {
        let extract = format!("extract -b {bbox} {ANDORRA_OSM} -o {half}.pbf");
        folder.tool("osmium", &extract);
        folder.ok(&format!("build {half}.pbf -o {half}.sqlite"));
    }

    folder.ok("root add halves.root west.sqlite east.sqlite");
    folder
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn four_cuts_make_a_sound_root() {
    let folder = andorra_with_quarters();

    folder.ok("verify quarters.root");
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn four_cuts_give_the_routes_of_one_database() {
    let folder = andorra_with_quarters();
    let whole = folder.open("andorra.sqlite");
    let quarters = folder.open("quarters.root");

    for journey in Journey::all() {
        let expected = journey.route(&whole, Objective::Fastest);
        let joined = journey.route(&quarters, Objective::Fastest);

        assert!(joined == expected, "{} to {}", journey.from, journey.to);
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn four_cuts_give_the_searches_and_profiles_of_one_database() {
    let folder = andorra_with_quarters();
    let questions = [
        ("search", "carrer --limit 500"),
        ("search", "--near 42.53,1.55 --category fuel"),
        ("profile", "$CORPUS/tracks/andorra.gpx"),
    ];

    for (command, arguments) in questions {
        let expected = folder.ok(&format!("{command} andorra.sqlite {arguments}"));
        let joined = folder.ok(&format!("{command} quarters.root {arguments}"));

        assert!(expected.lines().count() > 1, "{expected}");
        assert!(joined == expected, "{command} {arguments}");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn four_cuts_give_the_dem_of_one_database() {
    let folder = andorra_with_quarters();
    // One distance is that of a stored level, and the other is resampled.
    let options = "--bbox 1.41,42.42,1.79,42.66 --dem-dists 8192,9942";

    folder.ok(&format!("export dem andorra.sqlite {options} -o whole.DEM"));
    folder.ok(&format!("export dem quarters.root {options} -o joined.DEM"));

    assert!(folder.read("joined.DEM") == folder.read("whole.DEM"));
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn separate_extracts_join_into_one_network() {
    let folder = andorra_with_halves();
    let whole = folder.open("andorra.sqlite");
    let halves = folder.open("halves.root");

    for journey in Journey::all() {
        let expected_m = journey.route(&whole, Objective::Shortest).distance_m;
        let joined_m = journey.route(&halves, Objective::Shortest).distance_m;

        let Journey { from, to, .. } = journey;
        assert!(
            (joined_m - expected_m).abs() < 1.0,
            "{from} to {to}: {joined_m} against {expected_m}"
        );
    }
}
