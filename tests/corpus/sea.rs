//! The sea of real coasts, at places that are known to be wet or dry.

use crate::common::Folder;

const MONACO: &str = "$CORPUS/osm/monaco-2023-12.osm.pbf";
const OFF_MONACO: [&str; 2] = ["43.728,7.44", "43.7255,7.428"];
/// The casino, the palace, and France behind them.
const IN_MONACO: [&str; 3] = ["43.7392,7.4279", "43.7313,7.4203", "43.75,7.412"];

/// Builds `coast.sqlite`, which must give no warning, and checks some points.
#[track_caller]
fn assert_sea(folder: &Folder, input: &str, wet: &[&str], dry: &[&str]) {
    folder.is_content(&format!("build {input} -o coast.sqlite --force"));

    for point in wet {
        assert!(folder.is_sea("coast.sqlite", point), "{point} is dry");
    }
    for point in dry {
        assert!(!folder.is_sea("coast.sqlite", point), "{point} is flooded");
    }
    folder.ok("verify coast.sqlite");
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn monaco_has_its_sea_however_it_is_cut() {
    let folder = Folder::new();
    let cut = "-b 7.411,43.724,7.443,43.751 -s simple";
    folder.tool("osmium", &format!("extract {cut} {MONACO} -o ragged.pbf"));

    for input in [MONACO, "$CORPUS/osm/monaco-lz4.osm.pbf", "ragged.pbf"] {
        assert_sea(&folder, input, &OFF_MONACO, &IN_MONACO);
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn seychelles_lie_in_the_ocean() {
    // Victoria, Praslin, and the south of Aldabra.
    let dry = ["-4.6232,55.4524", "-4.33,55.74", "-9.44,46.45"];

    let input = "$CORPUS/osm/seychelles-2023-12.osm.pbf";
    assert_sea(
        &Folder::new(),
        input,
        &["-4.5,55.6", "-8,51", "-9.42,46.35"],
        &dry,
    );
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn ocean_of_kiribati_crosses_180_degrees_and_floods_no_continent() {
    let wet = ["1.45,173", "0,179.99", "0,-179.99", "-2,-165"];
    // Banaba, the airport of Kiritimati, Brazil and Borneo.
    let dry = ["-0.857,169.536", "1.986,-157.35", "-3,-60", "0,114"];

    assert_sea(
        &Folder::new(),
        "$CORPUS/osm/kiribati-2023-12.osm.pbf",
        &wet,
        &dry,
    );
}
