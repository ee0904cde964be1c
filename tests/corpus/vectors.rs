//! Published reference vectors.

use std::io::Read;

use mortile::garmin::{self, Block, CodedBlock, Size};
use mortile::nds::{Coord, Rect};
use mortile::polyline::{self, Header, ThirdDimension};
use mortile::{Level, Position, TileId};
use serde_json::{Value, json};

use crate::common::{Folder, corpus};

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn nds_arithmetic_matches_the_parity_vectors() {
    let all: Value =
        serde_json::from_slice(&std::fs::read(corpus("vectors/nds-parity.json")).unwrap()).unwrap();
    let cases = |name: &str| {
        all[name]
            .as_array()
            .filter(|cases| !cases.is_empty())
            .unwrap()
            .iter()
    };
    let (int, real) = (
        |v: &Value| v.as_i64().unwrap(),
        |v: &Value| v.as_f64().unwrap(),
    );
    let level = |case: &Value| Level::new(int(&case["level"]) as u8).unwrap();
    let tile = |case: &Value| {
        TileId::new(int(&case["morton_number"]) + (1 << (16 + int(&case["level"])))).unwrap()
    };
    for case in cases("wgs84_to_nds") {
        let coord = Coord::from(Position::new(real(&case["lat"]), real(&case["lon"])));
        assert_eq!(
            json!([coord.x(), coord.y()]),
            json!([case["nds_x"], case["nds_y"]]),
            "{case}"
        );
    }
    for case in cases("nds_to_wgs84") {
        let at = Position::from(Coord::new(int(&case["x"]), int(&case["y"])));
        assert!(
            (at.lon - real(&case["lon"])).hypot(at.lat - real(&case["lat"])) < 1e-6,
            "{case}"
        );
    }
    for case in cases("morton") {
        let code = Coord::new(int(&case["x"]), int(&case["y"])).morton();
        let back = Coord::from_morton(code);
        assert_eq!(
            json!([code.to_string(), back.x(), back.y()]),
            json!([case["morton"], case["decoded_x"], case["decoded_y"]])
        );
    }
    for case in cases("packed_tile_from_index") {
        // The reference has level 0 run from y = 0, where it really starts at the south pole.
        let (tile, lift) = (tile(case), if case["level"] == 0 { 1 << 30 } else { 0 });
        let (rect, anchor) = (tile.rect(), tile.anchor());
        let ours = json!([
            tile.get(),
            [rect.west, rect.south + lift],
            [rect.east, rect.north + lift],
            [anchor.x(), i64::from(anchor.y()) + lift]
        ]);
        assert_eq!(
            ours,
            json!([case["value"], case["sw"], case["ne"], case["center"]])
        );
    }
    for case in cases("tile_neighbours") {
        let ours = [(-1, 0), (1, 0), (0, -1), (0, 1)]
            .map(|(east, north)| tile(case).neighbour(east, north));
        assert_eq!(
            json!(ours),
            json!([case["west"], case["east"], case["south"], case["north"]])
        );
    }
    for case in cases("from_morton_and_level") {
        assert_eq!(
            json!(TileId::at(
                Coord::new(int(&case["x"]), int(&case["y"])),
                level(case)
            )),
            case["value"]
        );
    }
    for case in cases("tiles_for_bbox") {
        let [west, south, east, north] =
            ["sw_x", "sw_y", "ne_x", "ne_y"].map(|key| int(&case[key]));
        assert_eq!(
            json!(
                Rect {
                    west,
                    south,
                    east,
                    north
                }
                .tiles(level(case))
                .collect::<Vec<_>>()
            ),
            case["tile_values"]
        );
    }
    for (lat, lon) in (-89..90).map(|i| (f64::from(i) + 0.37, f64::from(i) * 2.01)) {
        assert_eq!(
            TileId::at(Position::new(lat, lon), Level::MAX).get(),
            ndslive_math::PackedTileId::from_wgs84(lon, lat, 15)
                .unwrap()
                .value()
        );
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn reference_blocks_decode_and_canonical_ones_encode_byte_for_byte() {
    let mut text = String::new();
    flate2::read::GzDecoder::new(
        std::fs::File::open(corpus("vectors/dem-blocks.jsonl.gz")).unwrap(),
    )
    .read_to_string(&mut text)
    .unwrap();
    let (mut coded, mut blocks, mut canonical) = (Vec::new(), Vec::new(), Vec::new());
    for case in text
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
    {
        let (int, hex) = (
            |key: &str| case[key].as_i64().unwrap(),
            case["stream"].as_str().unwrap(),
        );
        let size = Size::new(int("width") as usize, int("height") as usize).unwrap();
        let stream = (0..hex.len() / 2)
            .map(|i| u8::from_str_radix(&hex[2 * i..][..2], 16).unwrap())
            .collect();
        coded.push(CodedBlock {
            size,
            base: int("base") as i16,
            span: int("span") as u16,
            flags: int("flags") as u8,
            stream,
        });
        blocks.push(
            Block::new(
                size,
                serde_json::from_value(case["heights"].clone()).unwrap(),
            )
            .unwrap(),
        );
        canonical.push(case["canonical"] == true);
    }
    assert_eq!(blocks.len(), 397);
    for together in [1, 397] {
        assert!(
            coded
                .chunks(together)
                .flat_map(garmin::decode)
                .map(Result::unwrap)
                .eq(blocks.clone())
        );
        for (index, ours) in blocks
            .chunks(together)
            .flat_map(garmin::encode)
            .enumerate()
            .filter(|(index, _)| canonical[*index])
        {
            assert!(ours.stream == coded[index].stream, "block {index}");
        }
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn all_polyline_cases_pass_in_both_directions() {
    let [original, encoded, decoded] = ["original", "encoded", "decoded"].map(|name| {
        std::fs::read_to_string(corpus(&format!("vectors/flexible-polyline/{name}.txt"))).unwrap()
    });
    let numbers = |text: &str| -> Vec<f64> {
        text.split(|c| "{}()[], ".contains(c))
            .filter_map(|word| word.parse().ok())
            .collect()
    };
    let parse = |line: &str| {
        let (head, body) = line.split_once(';').unwrap();
        let (head, flat) = (numbers(head), Header::new(numbers(head)[0] as u8).unwrap());
        let third = head
            .get(2)
            .and_then(|&code| ThirdDimension::ALL.get((code as usize).wrapping_sub(1)));
        let points: Vec<[f64; 3]> = body
            .split(')')
            .map(numbers)
            .filter(|p| !p.is_empty())
            .map(|p| [p[0], p[1], *p.get(2).unwrap_or(&0.0)])
            .collect();
        (
            third.map_or(flat, |&third| {
                flat.with_third(third, head[1] as u8).unwrap()
            }),
            points,
        )
    };
    assert_eq!(encoded.lines().count(), 3072);
    for ((original, encoded), decoded) in original
        .lines()
        .map(parse)
        .zip(encoded.lines())
        .zip(decoded.lines().map(parse))
    {
        assert_eq!(polyline::encode(original.0, &original.1).unwrap(), encoded);
        let (header, points) = polyline::decode(encoded).unwrap();
        assert_eq!((header, points.len()), (decoded.0, decoded.1.len()));
        assert!(
            points
                .as_flattened()
                .iter()
                .zip(decoded.1.as_flattened())
                .all(|(a, b)| (a - b).abs() < 1e-12),
            "{encoded}"
        );
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn valid_multipolygons_have_their_expected_area_and_invalid_ones_do_no_harm() {
    let (folder, mut valid) = (Folder::new(), 0);
    let rules =
        "feature = [{ class = 'a', shape = 'area', level = 13, match = { 'test:id' = '*' } }]";
    folder.write("rules.toml", rules);
    folder.write("anchor.geojson", r#"{"type":"Feature","properties":{"test:id":"0"},"geometry":{"type":"Polygon","coordinates":[[[0,0],[0.001,0],[0,0.001]]]}}"#);
    for number in
        (700..800).filter(|number| corpus(&format!("vectors/multipolygons/{number}.osm")).exists())
    {
        folder.ok(&format!(
            "build $C/vectors/multipolygons/{number}.osm anchor.geojson --rules rules.toml -o m.sqlite --force"
        ));
        folder.ok("verify m.sqlite");
        let case: Value = serde_json::from_slice(
            &std::fs::read(corpus(&format!("vectors/multipolygons/{number}.json"))).unwrap(),
        )
        .unwrap();
        for area in case["areas"]["default"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|area| area["wkt"] != "INVALID")
        {
            let ring = |text: &str| {
                let values: Vec<f64> = text
                    .split(|c: char| !c.is_ascii_digit() && c != '.')
                    .filter_map(|word| word.parse().ok())
                    .collect();
                geo::GeodesicArea::geodesic_area_signed(&geo::Polygon::new(
                    values.chunks(2).map(|p| (p[0], p[1])).collect(),
                    vec![],
                ))
                .abs()
            };
            let polygon = |text: &str| {
                text.split("),(")
                    .enumerate()
                    .map(|(i, text)| if i == 0 { ring(text) } else { -ring(text) })
                    .sum::<f64>()
            };
            let expected: f64 = area["wkt"]
                .as_str()
                .unwrap()
                .split(")),((")
                .map(polygon)
                .sum();
            let source = format!(
                "{}{}",
                &area["from_type"].as_str().unwrap()[..1],
                area["from_id"]
            );
            let ours = folder.number(
                "m.sqlite",
                &format!("SELECT total(area_m2) FROM display_tile t, features(t.tile_id) WHERE source_id = '{source}'"),
            );
            assert!(
                (ours / expected - 1.0).abs() < 1e-3,
                "{source}: {ours} against {expected}"
            );
            valid += 1;
        }
    }
    assert!(valid > 40);
}
