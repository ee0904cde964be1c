//! The shapes, restrictions and barriers of links, as the library shows them.

use mortile::{BuildingBlock, Database, Level, Mode, Position, RoadLink};

use crate::common::Folder;

/// Nodes are stored to 7 cm each way.
const STORED_M: f64 = 0.15;

fn place(lat: f64, lon: f64) -> Position {
    Position::new(lat / 1000.0, lon / 1000.0)
}

fn is_at(position: Position, expected: Position) -> bool {
    position.distance_to(expected) < STORED_M
}

fn all_links(database: &Database) -> Vec<RoadLink> {
    let tiles = database.tiles(BuildingBlock::Routing, Level::DETAIL, None);
    let links_in = |tile| database.links(tile).unwrap();
    tiles.unwrap().into_iter().flat_map(links_in).collect()
}

#[test]
fn geometry_has_every_bend_of_the_way() {
    let folder = Folder::with_sample();
    let database = folder.open("sample.sqlite");
    let links = all_links(&database);
    let is_beacon_road = |link: &&RoadLink| link.name.as_deref() == Some("Beacon Road");
    let road = links.iter().find(is_beacon_road).unwrap();

    let shape = database.link_geometry(road).unwrap();

    let drawn = [(1, 7), (5, 8), (6, 13), (8, 9), (10, 14), (12, 12)];
    assert_eq!(shape.len(), drawn.len());
    for (&point, (lat, lon)) in shape.iter().zip(drawn) {
        assert!(is_at(point, place(lat.into(), lon.into())), "{point:?}");
    }
}

#[test]
fn geometry_runs_from_start_to_end_also_across_tiles() {
    let folder = Folder::with_sample();
    let database = folder.open("sample.sqlite");

    let mut crossings = 0;
    for link in all_links(&database) {
        let shape = database.link_geometry(&link).unwrap();
        let (_, start) = link.start;
        let (_, end) = link.end;
        let steps = shape.windows(2);
        let length_m: f64 = steps.map(|step| step[0].distance_to(step[1])).sum();

        assert!(is_at(shape[0], start), "{link:?}");
        assert!(is_at(shape[shape.len() - 1], end), "{link:?}");
        assert!((length_m - link.length_m).abs() < 1.0, "{link:?}");

        // The equator is the edge of a tile.
        crossings += usize::from(start.lat * end.lat < 0.0);
    }
    assert!(crossings > 0);
}

#[test]
fn turn_restriction_is_on_the_link_that_leads_to_it() {
    let folder = Folder::with_sample();
    let mut links = all_links(&folder.open("sample.sqlite"));

    links.retain(|link| !link.restrictions.is_empty());

    // There is no left turn at (-4, -3) for those who come from (-6, -3), except on a bicycle.
    let [link] = &links[..] else {
        panic!("not one link: {links:?}");
    };
    let (_, start) = link.start;
    let (end_node, end) = link.end;
    assert!(is_at(start, place(-6.0, -3.0)));
    assert!(is_at(end, place(-4.0, -3.0)));

    let restriction = &link.restrictions[0];
    assert_eq!(restriction.node, end_node);
    assert_eq!(restriction.ways.len(), 2);
    assert_eq!(restriction.ways[0], link.source_id);
    assert_eq!(restriction.modes, [Mode::Car]);
    assert!(!restriction.is_mandatory);
}

#[test]
fn bollard_is_on_the_links_to_either_side() {
    let folder = Folder::with_sample();
    let mut links = all_links(&folder.open("sample.sqlite"));

    links.retain(|link| !link.barriers.is_empty());

    assert_eq!(links.len(), 2);
    for link in links {
        assert_eq!(link.name.as_deref(), Some("Lake Drive"));
        assert_eq!(link.barriers.len(), 1);
        assert!(is_at(link.barriers[0].position, place(-8.0, -3.0)));
        assert_eq!(link.barriers[0].blocked, [Mode::Car]);
    }
}
