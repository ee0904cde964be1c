//! Shortest routes on the Garmin maps of random towns, against those of the database.

use mortile::{Objective, Position, RouteOptions};

use super::garmin_roads::{STREET, router};
use crate::common::lines::along;
use crate::common::{Dice, MODES, assert_near};
use crate::writers::osm::{Map, Member};

/// A bent grid of streets around 0°, with one-ways, contraflow lanes, paths, barriers and
/// restrictions. Its blocks are so long that rounding does not choose the route.
fn tangled_town(dice: &Dice, via_ways: usize) -> Map {
    const SIDE: usize = 7;
    let kinds: [&[(&str, &str)]; 7] = [
        &STREET,
        &STREET,
        &[("highway", "primary")],
        &[("highway", "secondary"), ("oneway", "yes")],
        &[
            ("highway", "residential"),
            ("oneway", "-1"),
            ("oneway:bicycle", "no"),
        ],
        &[("highway", "residential"), ("oneway:bicycle", "yes")],
        &[("highway", "cycleway")],
    ];
    let barriers: [&[(&str, &str)]; 2] = [&[("barrier", "bollard")], &[("barrier", "stile")]];

    let mut map = Map::default();
    let mut nodes = Vec::new();
    for index in 0..SIDE * SIDE {
        let degrees = |step: usize| 0.01 * (step as f64 - 3.0) + 1e-5 * dice.below(500) as f64;
        let tags = if dice.below(12) == 0 {
            dice.pick(&barriers)
        } else {
            &[]
        };
        nodes.push(map.tagged_node(degrees(index / SIDE), degrees(index % SIDE), tags));
    }

    let mut ways = Vec::new();
    for from in 0..SIDE * SIDE {
        let east = Some(from + 1).filter(|to| to % SIDE > 0);
        for to in east
            .into_iter()
            .chain(Some(from + SIDE).filter(|&to| to < SIDE * SIDE))
        {
            ways.push((
                map.way(&[nodes[from], nodes[to]], dice.pick(&kinds)),
                [from, to],
            ));
        }
    }

    for _ in 0..25 {
        let (mut way, [_, mut node]) = dice.pick(&ways);
        let mut members = vec![Member::new(way, "from")];
        for role in ["via"]
            .repeat(dice.below(via_ways + 1))
            .into_iter()
            .chain(["to"])
        {
            let onward: Vec<_> = ways
                .iter()
                .filter(|(other, ends)| *other != way && ends.contains(&node))
                .collect();
            let &(next, ends) = dice.pick(&onward);
            (way, node) = (next, ends[0] + ends[1] - node);
            members.push(Member::new(way, role));
        }
        let kind = dice.pick(&["no_left_turn", "no_u_turn", "only_straight_on"]);
        let except = dice.pick(&["bicycle", "psv"]);
        map.relation(
            &members,
            &[
                ("type", "restriction"),
                ("restriction", kind),
                ("except", except),
            ],
        );
    }
    map
}

#[test]
fn shortest_routes_in_tangled_towns_are_those_of_the_database() {
    // A restriction over via ways cannot cross the edge of a tile.
    for (seed, via_ways, options) in [(1, 2, ""), (2, 2, ""), (3, 0, "--tile-size 1.5")] {
        let dice = Dice::seeded(seed);
        let folder = tangled_town(&dice, via_ways).built();
        let database = folder.open("map.sqlite");
        let router = router(&folder, options);

        for mode in MODES {
            let mut options = RouteOptions::default();
            options.mode = mode;
            options.objective = Objective::Shortest;
            let open = router.edges.iter().filter(|edge| edge.admits(mode));
            let places: Vec<Position> = open.map(|edge| along(&edge.line, 0.5)).collect();

            let mut compared = 0;
            for [from, to] in (0..60).map(|_| [dice.pick(&places), dice.pick(&places)]) {
                let route = database.route(from, to, options).ok();
                let route =
                    route.filter(|route| route.waypoints.iter().all(|it| it.offset_m < 5.0));
                match (
                    router.shortest_m(from, to, mode),
                    route.map(|route| route.distance_m),
                ) {
                    (Some(found_m), Some(expected_m)) => {
                        assert_near(found_m, expected_m, 15.0 + 0.008 * expected_m);
                        compared += 1;
                    }
                    (found, expected) => assert_eq!(found, expected, "{mode:?} {from} {to}"),
                }
            }
            assert!(compared >= 10, "{mode:?}");
        }
    }
}
