//! Photon's API, on the sample town.

use serde_json::{Value, json};

use crate::common::Folder;
use crate::common::served::Served;
use crate::writers::osm::Map;

fn names(server: &Served, path: &str) -> Value {
    let features = server.json(path)["features"].take();
    features
        .as_array()
        .unwrap()
        .iter()
        .map(|feature| feature["properties"]["name"].clone())
        .collect()
}

#[test]
fn result_has_photons_fields() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");

    let cafe = &server.json("/api?q=caf%C3%A9+z%C3%A9ro")["features"][0];
    let house = &server.json("/reverse?lat=-0.0055&lon=-0.0072")["features"];

    let properties = &cafe["properties"];
    let fields =
        ["name", "osm_type", "osm_key", "osm_value", "type", "city"].map(|key| &properties[key]);
    assert_eq!(
        json!(fields),
        json!(["Café Zéro", "N", "amenity", "cafe", "house", "Nullwick"])
    );
    assert_eq!(
        cafe["geometry"]["coordinates"][0]
            .as_f64()
            .map(|lon| (lon * 1e4).round()),
        Some(-40.0)
    );

    assert_eq!(house.as_array().unwrap().len(), 1);
    let fields =
        ["name", "street", "housenumber", "osm_type"].map(|key| &house[0]["properties"][key]);
    assert_eq!(json!(fields), json!([null, "Mill Lane", "1", "W"]));
}

#[test]
fn parameters_choose_language_order_and_kind() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");

    for (path, expected) in [
        ("/api?q=nullwick&limit=1&lang=de", json!(["Nullstädt"])),
        (
            "/api?q=fuel&limit=1&lat=0.001&lon=0",
            json!(["Meridian Fuel"]),
        ),
        (
            "/api?q=fuel&limit=1&lat=-0.006&lon=0.003",
            json!(["Fill \"n\" Go & Co"]),
        ),
        (
            "/api?q=fuel&bbox=-0.001,0,0.001,0.001",
            json!(["Meridian Fuel"]),
        ),
        ("/api?q=beacon&osm_tag=natural:peak", json!(["Beacon Hill"])),
        ("/api?q=beacon&osm_tag=!highway", json!(["Beacon Hill"])),
        ("/api?q=beacon&osm_tag=tourism", json!([])),
        ("/api?q=nullwick&layer=city", json!(["Nullwick"])),
        (
            "/reverse?lat=0&lon=0&osm_tag=shop:convenience",
            json!(["Fill \"n\" Go & Co"]),
        ),
        ("/reverse?lat=0.02&lon=-0.025&radius=0.1", json!([])),
        ("/reverse?lat=0.012&lon=0.012", json!(["Beacon Hill"])),
    ] {
        assert_eq!(names(&server, path), expected, "{path}");
    }

    for path in [
        "/api",
        "/api?q=a&lat=1",
        "/api?q=a&bbox=1,2",
        "/api?q=a&include=x",
        "/api?q=a&osm_tag=!",
        "/reverse?lat=95&lon=0",
    ] {
        assert_eq!(server.get(path).status, 400, "{path}");
    }
}

#[test]
fn box_finds_the_one_among_thousands_of_namesakes() {
    let mut map = Map::default();
    for number in 0..5000 {
        let [row, column] = [number / 100, number % 100].map(f64::from);
        map.tagged_node(
            0.01 * row,
            0.01 * column,
            &[("amenity", "cafe"), ("name", "Chain")],
        );
    }
    let folder = map.built();
    let server = folder.serve("map.sqlite");

    let found = names(
        &server,
        "/api?q=chain&lat=0&lon=0&bbox=0.795,0.395,0.805,0.405",
    );

    assert_eq!(found, json!(["Chain"]));
}
