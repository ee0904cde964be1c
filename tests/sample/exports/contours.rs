//! `mortile export contours`, on terrain whose contours are known.

use geo::{Coord, Intersects, Line, LineString};
use rstar::RTree;

use crate::common::{Folder, assert_near};
use crate::plane;
use crate::writers::geotiff::{GeoTiff, NODATA, Sample};

const THREE_SECONDS: f64 = 1.0 / 1200.0;

struct Contour {
    height: f64,
    line: LineString,
}

fn export(folder: &Folder, arguments: &str) -> Vec<Contour> {
    let collection = folder.json(&format!("export contours {arguments} -o -"));

    let contour = |feature: &serde_json::Value| {
        let points = feature["geometry"]["coordinates"].clone();
        Contour {
            height: feature["properties"]["ele"].as_f64().unwrap(),
            line: serde_json::from_value::<Vec<[f64; 2]>>(points)
                .unwrap()
                .into(),
        }
    };
    collection["features"]
        .as_array()
        .unwrap()
        .iter()
        .map(contour)
        .collect()
}

/// A folder with 0.2° of terrain around 0°, 0° as `ground.sqlite`. That spans four blocks.
fn folder_with(height_m: impl Fn(f64, f64) -> f64) -> Folder {
    let raster = GeoTiff {
        sample: Sample::Float32,
        ..GeoTiff::sampled(240, THREE_SECONDS, height_m)
    };
    let folder = Folder::new();
    folder.write("ground.tif", raster.to_bytes());
    folder.ok("build ground.tif --keep-voids -o ground.sqlite");
    folder
}

fn cone(lon: f64, lat: f64) -> f64 {
    (950.0 - 10_000.0 * lon.hypot(lat)).max(0.0)
}

#[test]
fn cone_in_a_flat_sea_gives_one_closed_circle_for_each_height() {
    let contours = export(&folder_with(cone), "ground.sqlite --interval 100");

    let mut heights: Vec<f64> = contours.iter().map(|contour| contour.height).collect();
    heights.sort_by(f64::total_cmp);
    assert_eq!(
        heights,
        [
            100.0, 200.0, 300.0, 400.0, 500.0, 600.0, 700.0, 800.0, 900.0
        ]
    );
    for Contour { height, line } in contours {
        assert!(line.is_closed(), "{height}");
        for point in line.coords() {
            assert_near(cone(point.x, point.y), height, 1.0);
        }
    }
}

#[test]
fn heights_may_be_feet_and_lines_end_at_the_box() {
    let options = "plane.sqlite --feet --interval 250 --bbox -0.01,-0.02,0.03,0.02";

    let contours = export(&plane::folder(), options);

    assert!(contours.len() > 10);
    for Contour { height, line } in contours {
        assert_eq!(height % 250.0, 0.0);
        for end in [line.0[0], line.0[line.0.len() - 1]] {
            plane::assert_height(end.y, end.x, height * 0.3048);
            let to_edges = [end.x + 0.01, 0.03 - end.x, end.y + 0.02, 0.02 - end.y];
            assert_near(to_edges.into_iter().fold(1.0, f64::min), 0.0, 1e-6);
        }
    }
}

#[test]
fn gentle_slope_gives_straight_lines_and_no_staircase() {
    // It rises by one metre in twelve samples.
    let folder = folder_with(|lon, lat| 100.0 + 100.0 * lon + 60.0 * lat);

    let contours = export(
        &folder,
        "ground.sqlite --interval 5 --bbox -0.09,-0.09,0.09,0.09",
    );

    assert_eq!(contours.len(), 5);
    for Contour { height, line } in contours {
        let length = |line: Line| line.dx().hypot(line.dy());
        let chord = Line::new(line.0[0], line.0[line.0.len() - 1]);
        let detour = line.lines().map(length).sum::<f64>() / length(chord);
        assert!(detour < 1.01, "{height}: {detour}");
    }
}

#[test]
fn lines_stop_at_unknown_ground() {
    let folder = folder_with(|lon, lat| if lon > 0.02 { NODATA } else { cone(lon, lat) });

    let contours = export(&folder, "ground.sqlite --interval 100");

    assert_eq!(contours.len(), 9);
    for Contour { height, line } in contours {
        assert_eq!(line.is_closed(), height >= 800.0, "{height}");
        assert!(line.coords().all(|point| point.x < 0.02));
    }
}

#[test]
fn lines_on_rough_ground_never_cross() {
    let rough = |lon: f64, lat: f64| {
        300.0 * (1500.0 * lon + (900.0 * lat).sin()).sin() * (1100.0 * lat).cos()
    };
    let options = "ground.sqlite --interval 7 --bbox -0.012,-0.012,0.012,0.012";

    let contours = export(&folder_with(rough), options);

    let segments = contours.iter().flat_map(|contour| contour.line.lines());
    let tagged = segments.map(|line| {
        rstar::primitives::Line::new([line.start.x, line.start.y], [line.end.x, line.end.y])
    });
    let tree = RTree::bulk_load(tagged.collect());
    assert!(tree.size() > 5000);
    for (one, other) in tree.intersection_candidates_with_other_tree(&tree) {
        let [one, other] =
            [one, other].map(|line| Line::new(Coord::from(line.from), Coord::from(line.to)));
        let are_joined = one == other || one.end == other.start || one.start == other.end;
        assert!(are_joined || !one.intersects(&other), "{one:?} {other:?}");
    }
}

#[test]
fn lines_run_on_across_regions_and_levels() {
    let folder = folder_with(cone);
    let patch = GeoTiff {
        west: 0.01,
        ..GeoTiff::sampled(200, 0.0001, |lon, lat| cone(lon + 0.02, lat).round())
    };
    folder.write("patch.tif", patch.to_bytes());
    folder.ok("build ground.tif patch.tif --bbox -0.1,-0.1,0.02,0.1 -o west.sqlite");
    folder.ok("build ground.tif patch.tif --bbox 0.02,-0.1,0.1,0.1 -o east.sqlite");
    folder.ok("root add both.root west.sqlite east.sqlite");

    let contours = export(&folder, "both.root --interval 100");

    assert_eq!(contours.len(), 9);
    assert!(contours.iter().all(|contour| contour.line.is_closed()));
}

#[test]
fn senseless_interval_is_refused() {
    let folder = plane::folder();

    for interval in ["0", "-5", "nan", "1e-9"] {
        let line = format!("export contours plane.sqlite --interval {interval} -o c.gpkg");
        folder.fails(&line, &["interval"]);
    }
}

#[test]
fn dense_contours_have_every_height_and_the_same_lines() {
    let folder = Folder::new();
    // Such ridges are dense enough for several passes at 2 m, but not at 50.
    let row: String = (0..80)
        .map(|column| format!("{} ", 300 * (column / 2 % 2)))
        .collect();
    let header = "ncols 80 nrows 80 xllcorner 0 yllcorner 0 cellsize 0.0007 ";
    folder.write("ridges.asc", header.to_owned() + &row.repeat(80));
    folder.ok("build ridges.asc --crs EPSG:4326 -o ridges.sqlite");
    let count_by_height = |interval: f64| {
        let mut options = mortile::ContourOptions::default();
        options.interval = Some(interval);
        let mut counts = std::collections::BTreeMap::new();
        let count = |contour: mortile::Contour| {
            *counts.entry(contour.height as i32).or_insert(0) += 1;
            Ok(())
        };
        folder
            .open("ridges.sqlite")
            .contours(mortile::Area::All, &options, count)
            .unwrap();
        counts
    };

    let [dense, sparse] = [2.0, 50.0].map(count_by_height);

    assert!(
        (50..=250)
            .step_by(2)
            .all(|height| dense.contains_key(&height))
    );
    assert!(
        [50, 100, 150, 200, 250]
            .iter()
            .all(|height| dense[height] == sparse[height])
    );
}

#[test]
fn contours_of_a_whole_database_end_at_the_bounds_of_its_region() {
    let folder = Folder::with_sample();
    folder.ok("build data/sample.asc --bbox 0.005,0.005,0.01,0.01 -o cut.sqlite");

    let mut northmost = 0.0_f64;
    let note = |contour: mortile::Contour| {
        northmost = contour
            .points
            .iter()
            .fold(northmost, |most, point| most.max(point.lat));
        Ok(())
    };
    folder
        .open("cut.sqlite")
        .contours(mortile::Area::All, &Default::default(), note)
        .unwrap();

    assert!((northmost - 0.01).abs() < 1e-6, "{northmost}");
}

#[test]
fn osm_file_has_the_same_lines_under_ids_of_its_own() {
    let folder = folder_with(cone);
    let rule = "feature = [{ class = 'contour', shape = 'line', level = 13, match = { contour = 'elevation' } }]
        attribute = [{ keys = ['ele', 'contour_ext'] }]";
    folder.write("rules.toml", rule);

    folder.ok("export contours ground.sqlite --interval 50 --first-id 7000 -o lines.osm.pbf");
    folder.ok("build lines.osm.pbf --rules rules.toml -o lines.sqlite");

    let features = "FROM tile t, features(t.tile_id) WHERE level = 13";
    let ranks = format!(
        "SELECT DISTINCT ele, attributes ->> 'contour_ext' {features} AND ele > 790 ORDER BY 1"
    );
    let expected = [
        "800.0,elevation_major",
        "850.0,elevation_minor",
        "900.0,elevation_medium",
    ];
    assert_eq!(folder.rows("lines.sqlite", &ranks), expected);
    assert_eq!(
        folder.rows("lines.sqlite", &format!("SELECT min(source_id) {features}")),
        ["w7000"]
    );

    // A circle with a radius of 0.085°.
    let length_m = folder.number(
        "lines.sqlite",
        &format!("SELECT sum(length_m) {features} AND ele = 100"),
    );
    assert_near(length_m, std::f64::consts::TAU * 0.085 * 110_950.0, 100.0);
}
