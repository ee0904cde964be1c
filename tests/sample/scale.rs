//! What a country needs, tried on far less: links that wait on disk, and progress.

use std::sync::mpsc;

use mortile::{BuildOptions, BuildingBlock, Level, Output, Position, Progress};

use crate::common::{Folder, PROJECT};
use crate::writers::compress::gzip;
use crate::writers::osm::Map;

/// More than are merged into one link of an upper level.
const LINKS: usize = 10_500;
/// 1.11 m at the equator.
const LINK_DEGREES: f64 = 0.000_01;

/// A road along the equator, with a way for each link. Every other way runs backwards.
fn long_road(tags: &[(&str, &str)]) -> Map {
    let mut map = Map::default();
    let lons = (0..=LINKS).map(|index| 0.001 + index as f64 * LINK_DEGREES);
    let nodes: Vec<i64> = lons.map(|lon| map.node(0.001, lon)).collect();

    for (index, &[west, east]) in nodes.array_windows().enumerate() {
        let ends = if index % 2 == 0 {
            [west, east]
        } else {
            [east, west]
        };
        map.way(&ends, tags);
    }
    map
}

#[test]
fn endless_trunk_road_is_merged_in_parts_that_add_up() {
    let folder = Folder::new();
    folder.write("road.osm", long_road(&[("highway", "trunk")]).to_xml());

    folder.ok("build road.osm -o road.sqlite");

    let links = "FROM links(tile_id(0.001, 0.001, 6))";
    let length_m = folder.number("road.sqlite", &format!("SELECT sum(length_m) {links}"));
    assert_eq!(
        folder.number("road.sqlite", &format!("SELECT count(*) {links}")),
        2.0
    );
    assert!(
        (length_m / (1.113_195 * LINKS as f64) - 1.0).abs() < 0.005,
        "{length_m}"
    );
    folder.ok("verify road.sqlite");
}

/// The shares of a job that a listener hears of, in order.
fn shares_of(job: impl FnOnce()) -> Vec<f64> {
    let (sender, shares) = mpsc::channel();
    Progress::overall(move |_, share| sender.send(share).unwrap()).watch(job);
    shares.try_iter().collect()
}

#[test]
fn every_long_job_reports_progress_and_ends_once() {
    let folder = Folder::with_sample();
    let database = folder.open("sample.sqlite");
    let output = |name: &str| Output::new(folder.path(name));
    let [old, new, patch] =
        ["old.sqlite", "sample.sqlite", "p.patch"].map(|name| folder.path(name));
    let streets = [format!("{PROJECT}/data/sample.osm")];
    let all = mortile::Area::All;

    let jobs: [(&str, &dyn Fn() -> bool); 9] = [
        ("build", &|| {
            mortile::build(&streets, &output("old.sqlite"), &BuildOptions::default()).is_ok()
        }),
        ("verify", &|| mortile::verify(&old).is_ok()),
        ("diff", &|| {
            mortile::diff(&old, &new, &output("p.patch")).is_ok()
        }),
        ("apply", &|| mortile::apply(&old, &patch).is_ok()),
        ("garmin", &|| {
            database
                .export_garmin(all, &Default::default(), &output("m.img"))
                .is_ok()
        }),
        ("dem", &|| {
            database
                .export_dem(all, &Default::default(), &output("m.DEM"))
                .is_ok()
        }),
        ("route", &|| {
            let [station, summit] = [Position::new(-0.004, -0.006), Position::new(0.012, 0.012)];
            database.route(station, summit, Default::default()).is_ok()
        }),
        ("pois", &|| {
            let pois = BuildingBlock::Poi;
            database
                .export_geojson(pois, Level::DETAIL, all, &output("m.json"))
                .is_ok()
        }),
        ("geopackage", &|| {
            database
                .export_geopackage(Level::DETAIL, all, &output("m.gpkg"))
                .is_ok()
        }),
    ];

    for (name, job) in jobs {
        let shares = shares_of(|| assert!(job(), "{name}"));

        let (&last, earlier) = shares.split_last().unwrap();
        assert_eq!(last, 1.0, "{name}");
        assert!(
            earlier.iter().all(|share| (0.0..1.0).contains(share)),
            "{name}"
        );
        assert!(
            earlier.iter().any(|&share| share > 0.9),
            "{name}: {shares:?}"
        );
    }
}

#[test]
fn unpacking_counts_the_bytes_of_the_packed_file() {
    let folder = Folder::new();
    let packed = gzip(&std::fs::read(format!("{PROJECT}/data/sample.osm")).unwrap());
    folder.write("town.osm.gz", &packed);

    let steps = last_steps(&folder, "town.osm.gz", "opening the inputs");

    let size = packed.len() as u64;
    assert_eq!(steps, Some((size, Some(size))));
}

/// The last steps and total that a build of one input reports for a phase.
fn last_steps(folder: &Folder, input: &str, wanted: &'static str) -> Option<(u64, Option<u64>)> {
    let (sender, reports) = mpsc::channel();
    let progress = Progress::new(move |phase, done, total| {
        if phase == wanted {
            sender.send((done, total)).unwrap();
        }
    });

    let output = Output::new(folder.path("built.sqlite"));
    let build = || mortile::build(&[folder.path(input)], &output, &Default::default());
    progress.watch(build).unwrap();
    reports.try_iter().last()
}

#[test]
fn text_grids_count_their_bytes_in_a_directory_or_alone() {
    let header = "ncols 40 nrows 40 xllcorner 7 yllcorner 46 cellsize 0.001";
    let grid = format!("{header}\n{}", "900 ".repeat(40 * 40));
    let packed = gzip(grid.as_bytes());

    for (input, phase, size) in [
        ("grids/a.asc.gz", "reading rasters", grid.len() as u64),
        ("grids", "reading rasters", grid.len() as u64),
        ("grids", "opening the inputs", packed.len() as u64),
    ] {
        let folder = Folder::new();
        folder.write("grids/a.asc.gz", &packed);
        folder.write("grids/a.prj", "EPSG:4326");

        let steps = last_steps(&folder, input, phase);

        assert_eq!(steps, Some((size, Some(size))), "{input}: {phase}");
    }
}
