//! Tile arithmetic, against the NDS Association's `ndslive-math`.

use mortile::nds::{Coord, Rect};
use mortile::{Level, Position, TileId};
use ndslive_math::PackedTileId;
use serde_json::{Value, json};

/// The cases of one kind, of which there must be some.
fn cases(kind: &str) -> Vec<Value> {
    let all: Value = serde_json::from_str(&super::read("nds-parity.json")).unwrap();
    let cases = all[kind].as_array().expect(kind);
    assert!(!cases.is_empty(), "{kind}");
    cases.clone()
}

fn integer(case: &Value, key: &str) -> i64 {
    case[key].as_i64().expect(key)
}

fn position_of(case: &Value) -> Position {
    Position::new(case["lat"].as_f64().unwrap(), case["lon"].as_f64().unwrap())
}

fn coord_of(case: &Value) -> Coord {
    Coord::new(integer(case, "x"), integer(case, "y"))
}

fn level_of(case: &Value) -> Level {
    Level::new(integer(case, "level") as u8).unwrap()
}

/// A packed ID is the tile's number plus 2^(16 + level).
fn tile_of(case: &Value) -> TileId {
    let level_bit = 1 << (16 + integer(case, "level"));
    TileId::new(integer(case, "morton_number") + level_bit).unwrap()
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn degrees_become_the_reference_units() {
    for case in cases("wgs84_to_nds") {
        let coord = Coord::from(position_of(&case));

        assert_eq!(case["nds_x"], coord.x(), "{case}");
        assert_eq!(case["nds_y"], coord.y(), "{case}");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn units_become_the_reference_degrees() {
    for case in cases("nds_to_wgs84") {
        let ours = Position::from(coord_of(&case));

        let expected = position_of(&case);
        let error_degrees = (ours.lon - expected.lon).hypot(ours.lat - expected.lat);
        assert!(error_degrees < 1e-6, "{case}");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn morton_codes_match_in_both_directions() {
    for case in cases("morton") {
        let code = coord_of(&case).morton();
        let decoded = Coord::from_morton(code);

        assert_eq!(case["morton"], code.to_string(), "{case}");
        assert_eq!(case["decoded_x"], decoded.x(), "{case}");
        assert_eq!(case["decoded_y"], decoded.y(), "{case}");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn tiles_have_the_reference_ids_corners_and_centres() {
    for case in cases("packed_tile_from_index") {
        // The reference has level 0 run from y = 0, where it really starts at the south pole.
        let lift = if case["level"] == 0 { 1 << 30 } else { 0 };

        let tile = tile_of(&case);
        let rect = tile.rect();
        let anchor = tile.anchor();

        assert_eq!(case["value"], tile.get());
        assert_eq!(case["sw"], json!([rect.west, rect.south + lift]));
        assert_eq!(case["ne"], json!([rect.east, rect.north + lift]));
        let anchor_y = i64::from(anchor.y()) + lift;
        assert_eq!(case["center"], json!([anchor.x(), anchor_y]));
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn tiles_have_the_reference_neighbours() {
    for case in cases("tile_neighbours") {
        let tile = tile_of(&case);

        assert_eq!(case["west"], json!(tile.neighbour(-1, 0)), "{case}");
        assert_eq!(case["east"], json!(tile.neighbour(1, 0)), "{case}");
        assert_eq!(case["south"], json!(tile.neighbour(0, -1)), "{case}");
        assert_eq!(case["north"], json!(tile.neighbour(0, 1)), "{case}");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn points_lie_in_the_reference_tiles() {
    for case in cases("from_morton_and_level") {
        let tile = TileId::at(coord_of(&case), level_of(&case));

        assert_eq!(case["value"], tile.get(), "{case}");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn boxes_touch_the_reference_tiles() {
    for case in cases("tiles_for_bbox") {
        let rect = Rect {
            west: integer(&case, "sw_x"),
            south: integer(&case, "sw_y"),
            east: integer(&case, "ne_x"),
            north: integer(&case, "ne_y"),
        };

        let tiles: Vec<TileId> = rect.tiles(level_of(&case)).collect();

        assert_eq!(case["tile_values"], json!(tiles), "{case}");
    }
}

#[test]
fn points_on_a_diagonal_of_the_world_lie_in_the_tiles_that_the_crate_finds() {
    for step in (-89..90).map(f64::from) {
        let lat = step + 0.37;
        let lon = step * 2.01;

        let ours = TileId::at(Position::new(lat, lon), Level::MAX);

        let theirs = PackedTileId::from_wgs84(lon, lat, 15).unwrap();
        assert_eq!(ours.get(), theirs.value(), "{lat},{lon}");
    }
}
