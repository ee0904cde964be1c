//! Web tiles. The corpus tests have GDAL read the vector tiles, and `tests/web` has MapLibre draw them.

use std::io::Read;

use mortile::{MapTileOptions, WebTile};
use tiny_skia::Pixmap;

use crate::common::{Folder, assert_near};
use crate::writers::osm::Map;

/// A pixel of the world at a zoom, from the formula in OpenStreetMap's wiki.
fn pixel_at(lat: f64, lon: f64, zoom: u8) -> [u32; 2] {
    let y = 0.5 - lat.to_radians().tan().asinh() / std::f64::consts::TAU;
    [lon / 360.0 + 0.5, y].map(|share| (share * f64::from(256 << zoom)) as u32)
}

#[test]
fn terrain_pixel_has_the_height_of_its_place() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");

    for (lat, lon) in [
        (0.012, 0.012),
        (-0.014, 0.019),
        (0.013, -0.018),
        (-0.01, -0.01),
    ] {
        let [x, y] = pixel_at(lat, lon, 14);
        let png = server
            .get(&format!("/terrain/14/{}/{}.png", x / 256, y / 256))
            .body;

        let pixel = Pixmap::decode_png(&png)
            .unwrap()
            .pixel(x % 256, y % 256)
            .unwrap();
        let [red, green, blue] = [pixel.red(), pixel.green(), pixel.blue()].map(f64::from);
        let expected_m = folder.height_m("sample.sqlite", &format!("{lat},{lon}"));
        assert_near(
            red * 256.0 + green + blue / 256.0 - 32_768.0,
            expected_m,
            1.0,
        );
    }
    assert_eq!(server.get("/terrain/14/0/0.png").status, 404);
}

#[test]
fn raster_tiles_show_a_lake_in_its_place_at_each_size() {
    let mut map = Map::default();
    map.square(60.0, 10.0, 0.01, &[("natural", "water")]);
    let folder = map.built();
    let server = folder.serve("map.sqlite");

    for (lat, is_water) in [
        (60.0003, true),
        (59.9997, false),
        (60.0097, true),
        (60.0103, false),
    ] {
        let [x, y] = pixel_at(lat, 10.005, 14);
        for (zoom, side, ending, density) in [
            (14, 256, ".png", 1),
            (14, 256, "@2x.png", 2),
            (13, 512, ".png?size=512", 1),
        ] {
            let png = server
                .get(&format!("/map/{zoom}/{}/{}{ending}", x / side, y / side))
                .body;

            let picture = Pixmap::decode_png(&png).unwrap();
            assert_eq!(picture.width(), side * density);
            let pixel = picture
                .pixel(x % side * density, y % side * density)
                .unwrap();
            assert_eq!(
                pixel.blue() > pixel.red().saturating_add(40),
                is_water,
                "{lat} {ending}"
            );
        }
    }
}

#[test]
fn label_at_a_tiles_corner_is_whole_and_in_that_tile_alone() {
    let dark_pixels = |lat: f64, lon: f64| {
        let mut map = Map::default();
        map.tagged_node(lat, lon, &[("place", "town"), ("name", "Cornerstone")]);
        let folder = map.built();

        [(512, 511), (511, 511), (512, 512), (511, 512)].map(|(x, y)| {
            let png = folder.open("map.sqlite").map_tile(
                WebTile::new(10, x, y).unwrap(),
                512,
                &MapTileOptions::default(),
            );
            let picture = Pixmap::decode_png(&png.unwrap()).unwrap();
            picture
                .pixels()
                .iter()
                .map(|pixel| (200.0 - f64::from(pixel.red())).max(0.0))
                .sum::<f64>()
        })
    };

    let [in_the_middle, ..] = dark_pixels(0.17, 0.17);
    let [at_the_corner, others @ ..] = dark_pixels(0.0005, 0.0005);

    assert_near(at_the_corner / in_the_middle, 1.0, 0.05);
    assert_eq!(others, [0.0; 3]);
}

#[test]
fn addresses_in_the_style_and_the_tilejson_lead_to_tiles() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");
    let path_of = |url: &serde_json::Value| {
        url.as_str()
            .unwrap()
            .strip_prefix(&format!("http://{}", server.address))
            .unwrap()
            .to_owned()
    };

    let style = server.json("/style.json");
    for source in ["map", "terrain"] {
        let tile_json = server.json(&path_of(&style["sources"][source]["url"]));
        let tile = path_of(&tile_json["tiles"][0]).replace("{z}/{x}/{y}", "12/2048/2047");

        assert_eq!(server.get(&tile).status, 200, "{tile}");
    }
    let glyphs = path_of(&style["glyphs"]).replace("{fontstack}/{range}", "DejaVu%20Sans/0-255");
    assert!(server.get(&glyphs).body.len() > 50_000);
    assert_eq!(
        server.json("/tiles.json")["attribution"],
        "© OpenStreetMap contributors"
    );
    assert_eq!(server.get("/tiles/14/0/0.mvt").status, 204);
}

#[test]
fn answer_is_packed_only_for_a_client_that_takes_that() {
    let folder = Folder::with_sample();
    let server = folder.serve("sample.sqlite");
    let [plain, refused, packed] = ["br", "gzip;q=0", "br, gzip"].map(|codings| {
        server.ask(
            "GET /style.json",
            &[&format!("accept-encoding: {codings}")],
            b"",
        )
    });

    let mut unpacked = Vec::new();
    flate2::read::GzDecoder::new(&packed.body[..])
        .read_to_end(&mut unpacked)
        .unwrap();
    assert_eq!(packed.headers["content-encoding"], "gzip");
    assert!(unpacked == plain.body && refused.body == plain.body);
}

#[test]
fn archive_has_its_header_and_refuses_what_the_database_lacks() {
    let folder = Folder::with_sample();
    folder.ok("build data/sample.osm -o streets.sqlite");

    folder.ok("export pmtiles sample.sqlite -o map.pmtiles");
    folder.ok("export pmtiles sample.sqlite --terrain -o terrain.pmtiles");

    // The tiles' compression and type, and the first and last zoom.
    assert_eq!(folder.read("map.pmtiles")[98..102], [2, 1, 0, 14]);
    assert_eq!(folder.read("terrain.pmtiles")[98..101], [1, 2, 0]);
    folder.fails(
        "export pmtiles streets.sqlite --terrain -o x.pmtiles",
        &["no elevation block"],
    );
    folder.fails(
        "export pmtiles sample.sqlite --bbox 5,5,6,6 -o x.pmtiles",
        &["nothing in this area"],
    );
    assert!(!folder.path("x.pmtiles").exists());
}
