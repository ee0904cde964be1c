//! Our readers of vector tiles, against those that zserio generates from `schema/`.
//!
//! `read_tiles.py` prints a line for each feature and link, and the same lines are made here.

use mortile::nds::Coord;
use mortile::{BuildingBlock, Database, Feature, Geometry, Level, Position, RoadLink, TileId};

use crate::andorra;
use crate::common::PROJECT;

fn our_lines(database: &Database) -> Vec<String> {
    let mut lines = Vec::new();
    for number in 6..=13 {
        let level = Level::new(number).unwrap();

        for tile in database.tiles(BuildingBlock::Display, level, None).unwrap() {
            for (index, feature) in database.features(tile).unwrap().iter().enumerate() {
                lines.push(feature_line(tile, feature));
                for (key, value) in feature.attributes.iter() {
                    lines.push(format!("{tile} feature {index} {key}={value}"));
                }
            }
        }

        for tile in database.tiles(BuildingBlock::Routing, level, None).unwrap() {
            for link in database.links(tile).unwrap() {
                lines.push(link_line(tile, &link));
                lines.extend(limits_line(tile, &link));
            }
        }
    }
    lines
}

/// Each vertex is a step from the one before, so the last is right only if all are.
fn feature_line(tile: TileId, feature: &Feature) -> String {
    let Feature {
        source_id, class, ..
    } = feature;
    let name = feature.name.as_deref().unwrap_or_default();

    let last = Coord::from(last_stored_vertex(&feature.geometry));
    let east = last.x() - tile.anchor().x();
    let north = last.y() - tile.anchor().y();

    format!("{tile} {source_id} {class} {name} {east} {north}")
}

fn last_stored_vertex(geometry: &Geometry) -> Position {
    match geometry {
        Geometry::Points(points) => *points.last().unwrap(),
        Geometry::Lines(lines) => *lines.concat().last().unwrap(),
        Geometry::Polygons(polygons) => {
            // A ring ends with its first point again, which is not stored.
            let vertices = polygons.concat().concat();
            vertices[vertices.len() - 2]
        }
    }
}

fn link_line(tile: TileId, link: &RoadLink) -> String {
    let RoadLink {
        source_id,
        length_m,
        ..
    } = link;
    let class = link.class.name();
    let (start_node, _) = link.start;
    let (end_node, _) = link.end;

    format!("{tile} {source_id} {class} {start_node} {end_node} {length_m:.2}")
}

fn limits_line(tile: TileId, link: &RoadLink) -> Option<String> {
    let kmh = link.speed_limit_kmh[0].unwrap_or(0);
    let height_mm = 1000.0 * link.limits.height_m.unwrap_or(0.0);
    let (source_id, (start_node, _)) = (link.source_id, link.start);

    (kmh > 0 || height_mm > 0.0)
        .then(|| format!("{tile} limits {source_id} {start_node} {kmh} {height_mm:.0}"))
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn reader_generated_from_the_schema_sees_what_ours_does() {
    assert_generated_reader_agrees("schema", |_| true);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn reader_generated_for_format_1_sees_what_ours_does() {
    let is_of_format_1 =
        |line: &String| !matches!(line.split(' ').nth(1), Some("feature" | "limits"));

    assert_generated_reader_agrees("tests/fixtures/format-1.zs", is_of_format_1);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn reader_generated_for_format_2_sees_what_ours_does() {
    let is_of_format_2 = |line: &String| line.split(' ').nth(1) != Some("limits");

    assert_generated_reader_agrees("tests/fixtures/format-2.zs", is_of_format_2);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn reader_generated_for_format_3_sees_what_ours_does() {
    assert_generated_reader_agrees("tests/fixtures/format-3.zs", |_| true);
}

fn assert_generated_reader_agrees(schema_folder: &str, is_known: fn(&String) -> bool) {
    let folder = andorra();
    let script = format!("{PROJECT}/tests/corpus/read_tiles.py");
    let schema = format!("{PROJECT}/{schema_folder}");

    let output = folder.tool(
        "python3",
        &format!(r#""{script}" "{schema}" andorra.sqlite"#),
    );
    let mut theirs: Vec<&str> = output.lines().collect();
    theirs.sort_unstable();
    let mut ours = our_lines(&folder.open("andorra.sqlite"));
    ours.retain(is_known);
    ours.sort_unstable();

    for (our_line, their_line) in ours.iter().zip(&theirs) {
        assert_eq!(our_line, their_line);
    }
    assert_eq!(ours.len(), theirs.len());
    assert!(!ours.is_empty());
}
