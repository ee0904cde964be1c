//! Profiles of GPX files, over the tilted plane.

use serde_json::Value;

use crate::common::{Folder, assert_near};
use crate::plane;

/// 0.01° northwards and westwards at the equator, on WGS 84.
const NORTH_LEG_M: f64 = 1105.74;
const WEST_LEG_M: f64 = 1113.19;

/// From 0°, 0° north and then west, in two segments. The recorded heights are wrong.
const TRACK: &str = r#"
    <trk>
        <name>Round the corner</name>
        <trkseg>
            <trkpt lat="0" lon="0"><ele>5</ele></trkpt>
            <trkpt lon="0" lat="0.01"><ele>5</ele><time>2020-01-02T03:04:05Z</time></trkpt>
        </trkseg>
        <trkseg>
            <trkpt lat="0.01" lon="-0.01"/>
        </trkseg>
    </trk>"#;

/// From 0°, 0° west.
const ROUTE: &str = r#"<rte><rtept lat="0" lon="0"/><rtept lat="0" lon="-0.01"/></rte>"#;

/// The profile of a GPX file with the given content, and a waypoint that is part of no line.
fn profile_of(content: &str) -> Value {
    let gpx = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
        <gpx version="1.1" creator="test" xmlns="http://www.topografix.com/GPX/1/1">
            <wpt lat="-0.02" lon="0.02"><name>Aside</name></wpt>
            {content}
        </gpx>"#
    );

    let folder = plane::folder();
    folder.write("walk.gpx", gpx);
    folder.json("profile plane.sqlite walk.gpx --format json")
}

fn number(object: &Value, key: &str) -> f64 {
    object[key].as_f64().expect(key)
}

#[test]
fn segments_of_a_track_are_joined_in_order() {
    let profile = profile_of(TRACK);

    assert_near(
        number(&profile, "distance_m"),
        NORTH_LEG_M + WEST_LEG_M,
        0.1,
    );
    let end = profile["points"].as_array().unwrap().last().unwrap();
    assert_eq!(end["lat"], 0.01);
    assert_eq!(end["lon"], -0.01);
}

#[test]
fn profile_has_the_height_of_the_terrain_at_least_every_30_metres() {
    let profile = profile_of(TRACK);

    let points = profile["points"].as_array().unwrap();
    assert!(points.len() as f64 > (NORTH_LEG_M + WEST_LEG_M) / 30.0);
    for point in points {
        let height_m = number(point, "height_m");
        plane::assert_height(number(point, "lat"), number(point, "lon"), height_m);
    }
}

#[test]
fn ascent_and_descent_are_those_of_the_terrain() {
    let start_m = plane::height_m(0.0, 0.0);
    let corner_m = plane::height_m(0.01, 0.0);
    let end_m = plane::height_m(0.01, -0.01);

    let profile = profile_of(TRACK);

    let tolerance_m = 2.0 * plane::TOLERANCE_M;
    assert_near(
        number(&profile, "ascent_m"),
        corner_m - start_m,
        tolerance_m,
    );
    assert_near(number(&profile, "descent_m"), corner_m - end_m, tolerance_m);
}

#[test]
fn route_serves_when_there_is_no_track() {
    let profile = profile_of(ROUTE);

    assert_near(number(&profile, "distance_m"), WEST_LEG_M, 0.1);
}

#[test]
fn track_is_preferred_to_a_route() {
    let profile = profile_of(&format!("{ROUTE}{TRACK}"));

    assert_near(
        number(&profile, "distance_m"),
        NORTH_LEG_M + WEST_LEG_M,
        0.1,
    );
}

#[test]
fn own_heights_of_a_route_go_through_its_tunnel() {
    let folder = Folder::with_sample();
    let request = "route sample.sqlite 0,0.004 0.022,0.022 --format";
    let route = folder.json(&format!("{request} json"));
    let route_ascent_m = route["ascent_m"].as_f64().unwrap();

    for format in ["gpx", "geojson", "polyline"] {
        folder.write("route", folder.ok(&format!("{request} {format}")));

        folder.warns("profile sample.sqlite route", &["--heights track"]);
        let own = folder.json("profile sample.sqlite route --heights track --format json");

        assert_near(own["ascent_m"].as_f64().unwrap(), route_ascent_m, 1.0);
    }
}

#[test]
fn tcx_gives_what_gpx_does_also_when_it_is_packed() {
    let folder = Folder::with_sample();
    let point = |lon| {
        let position = format!(
            "<LatitudeDegrees>0</LatitudeDegrees><LongitudeDegrees>{lon}</LongitudeDegrees>"
        );
        format!("<Trackpoint><Position>{position}</Position></Trackpoint>")
    };
    let tcx = format!(
        "<TrainingCenterDatabase>{}{}</TrainingCenterDatabase>",
        point(0.0),
        point(0.01)
    );
    folder.write(
        "a.gpx",
        "<gpx><trkpt lat='0' lon='0'/><trkpt lat='0' lon='0.01'/></gpx>",
    );
    folder.write("a.tcx", &tcx);
    folder.write("a.tcx.gz", crate::writers::compress::gzip(tcx.as_bytes()));
    let members = [("a.tcx", tcx.as_bytes())];
    folder.write(
        "a.zip",
        crate::writers::compress::zip(&members, zip::CompressionMethod::DEFLATE),
    );

    for file in ["a.tcx", "a.tcx.gz", "a.zip"] {
        assert_eq!(
            folder.ok(&format!("profile sample.sqlite {file}")),
            folder.ok("profile sample.sqlite a.gpx")
        );
    }
}
