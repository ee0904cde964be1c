//! Routable Garmin maps: our reader on mkgmap's, and ours against the routes of the database.

use mortile::nds::Rect;
use mortile::{BuildingBlock, Database, Level, Mode, Objective, Position, RoadLink, RouteOptions};

use crate::common::garmin_router::{Edge, GarminRouter};
use crate::common::lines::{along, project};
use crate::common::{Dice, Folder, MODES, corpus};
use crate::routes::Journey;

const JOURNEYS: usize = 200;
/// A point stands for its road only if no other is this near, since a map unit is 2.4 m.
const CLEARANCE_M: f64 = 4.0;
/// How far a node may have moved on the map.
const NODE_REACH_M: f64 = 7.0;

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn mkgmaps_maps_have_no_fault_and_their_shortest_routes_are_valhallas() {
    let folder = Folder::new();
    for kind in ["with-dem", "without-dem"] {
        for form in ["", "/gmapsupp.img", "/OSM map.gmap", "/63240001.img"] {
            folder.ok(&format!(r#"verify "$CORPUS/garmin/{kind}{form}""#));
        }
    }

    let mut router = GarminRouter::open(&corpus("garmin/with-dem/gmapsupp.img"));
    for mode in MODES {
        router.bar_islands(mode);
    }
    let difference = |journey: &Journey| {
        let found_m = router.shortest_m(journey.from, journey.to, journey.mode);
        (found_m.unwrap() / journey.valhalla_m - 1.0).abs()
    };
    let differences: Vec<f64> = Journey::all().iter().map(difference).collect();

    // Two walks take mountain paths that Valhalla avoids.
    let within = |share: f64| differences.iter().filter(|&&it| it < share).count();
    println!("{} within 1%, {} within 2%", within(0.01), within(0.02));
    assert!(within(0.01) >= 55 && within(0.02) >= 58, "{differences:?}");
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn mkgmaps_maps_in_many_tiles_with_house_numbers_have_no_fault() {
    let folder = Folder::new();
    folder.tool(
        "mkgmap-splitter",
        "--max-nodes=30000 $CORPUS/osm/liechtenstein-2024-03.osm.pbf",
    );
    folder.tool(
        "mkgmap",
        "--route --index --housenumbers --gmapsupp --add-pois-to-areas -c template.args",
    );

    folder.ok("verify gmapsupp.img");
    assert!(
        folder.json("info gmapsupp.img --json")["tiles"]
            .as_array()
            .unwrap()
            .len()
            > 10
    );
}

/// The links of the database that are open to a mode.
struct Ground(Vec<Link>);

struct Link {
    line: Vec<Position>,
    nodes: [i64; 2],
    length_m: f64,
    /// The box around it, with a margin of some 10 m.
    corners: [Position; 2],
}

impl Ground {
    fn new(database: &Database, rect: Rect, mode: Mode) -> Self {
        // A link belongs to the tile in which it starts.
        let tiles = database.tiles(BuildingBlock::Routing, Level::DETAIL, None);
        let links = tiles
            .unwrap()
            .into_iter()
            .flat_map(|tile| database.links(tile).unwrap());
        let open = links.filter(|link| {
            link.conditions.is_some() || link.access.iter().flatten().any(|&it| it == mode)
        });

        let with_shape = |link: RoadLink| {
            let line = database.link_geometry(&link).unwrap();
            let corner = |pick: fn(f64, f64) -> f64, margin: f64| {
                let outer = |a: Position, b: &Position| {
                    Position::new(pick(a.lat, b.lat + margin), pick(a.lon, b.lon + margin))
                };
                line.iter().fold(line[0], outer)
            };
            Link {
                corners: [corner(f64::min, -1e-4), corner(f64::max, 1e-4)],
                nodes: [link.start.0, link.end.0],
                length_m: link.length_m,
                line,
            }
        };
        let on_map = |link: &Link| link.line.iter().any(|&point| rect.contains(point.into()));
        Self(open.map(with_shape).filter(on_map).collect())
    }

    fn near(&self, point: Position) -> impl Iterator<Item = &Link> {
        self.0.iter().filter(move |link| {
            let [low, high] = link.corners;
            (low.lat..high.lat).contains(&point.lat) && (low.lon..high.lon).contains(&point.lon)
        })
    }

    /// The link that a point lies on, and the metres from each of its ends.
    fn locate(&self, point: Position) -> (&Link, [f64; 2]) {
        let mut near = self
            .near(point)
            .map(|link| (link, project(point, &link.line)));
        let (link, (_, share)) = near.find(|(_, (off_m, _))| *off_m < CLEARANCE_M).unwrap();
        (
            link,
            [share, 1.0 - share].map(|share| share * link.length_m),
        )
    }

    /// The true length of a route on a map, unless it follows no links. The map's own lengths
    /// cannot tell that to 1% where junctions are a few metres apart: arcs are rounded to 4.8 m,
    /// and vertices to 2.4 m.
    ///
    /// This is Viterbi's algorithm. It finds the links, one after the other, that fit the route's
    /// nodes and the lengths of its lines best.
    fn length_m(&self, route: &[&Edge], ends: [Position; 2]) -> Option<f64> {
        let [(first, before_m), (last, after_m)] = ends.map(|end| self.locate(end));
        // For each node that may have been reached, the misfit and the length so far.
        let mut reached: Option<Vec<(i64, f64, f64)>> = None;
        let mut drawn_m = 0.0;

        for edge in &route[..route.len() - 1] {
            drawn_m += edge
                .line
                .array_windows()
                .map(|&[a, b]| a.distance_to(b))
                .sum::<f64>();
            let place = edge.line[edge.line.len() - 1];
            let ends = self
                .near(place)
                .flat_map(|link| [0, 1].map(|end| (link, end, link.end(end).distance_to(place))));
            let arrivals: Vec<_> = ends.filter(|&(.., off_m)| off_m < NODE_REACH_M).collect();
            // The map has further nodes, on the edges of tiles and on long links.
            if edge.ends_on_boundary() || arrivals.is_empty() {
                continue;
            }

            let mut next = Vec::new();
            for (link, end, off_m) in arrivals {
                let Some(reached) = &reached else {
                    next.extend(std::ptr::eq(link, first).then_some((
                        link.nodes[end],
                        off_m,
                        before_m[end],
                    )));
                    continue;
                };
                let misfit_m = off_m + (link.length_m - drawn_m).abs();
                let before = reached
                    .iter()
                    .find(|(node, ..)| *node == link.nodes[1 - end]);
                next.extend(
                    before.map(|it| (link.nodes[end], it.1 + misfit_m, it.2 + link.length_m)),
                );
            }
            next.sort_by(|a, b| a.1.total_cmp(&b.1));
            reached = Some(next);
            drawn_m = 0.0;
        }

        let Some(reached) = reached else {
            return Some((before_m[0] - after_m[0]).abs());
        };
        reached.iter().find_map(|&(node, _, length_m)| {
            Some(length_m + after_m[last.nodes.iter().position(|&own| own == node)?])
        })
    }
}

impl Link {
    fn end(&self, which: usize) -> Position {
        self.line[which * (self.line.len() - 1)]
    }
}

/// Journeys between the middles of random links, each with the length of its shortest route. That
/// must keep to the map's box and to public roads.
fn journeys(
    database: &Database,
    ground: &Ground,
    rect: Rect,
    mode: Mode,
) -> Vec<([Position; 2], f64)> {
    let mut options = RouteOptions::default();
    options.mode = mode;
    options.objective = Objective::Shortest;

    let dice = Dice::seeded(32);
    let is_clear = |&place: &Position| {
        let near = ground.near(place);
        near.filter(|link| project(place, &link.line).0 < CLEARANCE_M)
            .count()
            == 1
    };
    let middles = (0..).map(|_| along(&ground.0[dice.below(ground.0.len())].line, 0.5));
    let mut places = middles.filter(is_clear);
    let journey = |_| {
        let ends = [places.next()?, places.next()?];
        let route = database.route(ends[0], ends[1], options).ok()?;
        let is_comparable = route.waypoints.iter().all(|it| it.offset_m < 1.0)
            && route
                .points
                .iter()
                .all(|it| rect.contains(it.position.into()))
            && !route.segments.iter().any(|it| it.is_private);
        is_comparable.then_some((ends, route.distance_m))
    };
    (0..).filter_map(journey).take(JOURNEYS).collect()
}

/// Compares the routes in each mode on the whole map, and on one of tiles of some size. A route may
/// differ by 1% and `slack_m`.
fn assert_routes_agree(extract: &str, tile_size_km: f64, slack_m: f64) {
    let folder = Folder::new();
    folder.ok(&format!(
        "build $CORPUS/osm/{extract}.osm.pbf -o map.sqlite"
    ));
    let database = folder.open("map.sqlite");

    let mut routers = Vec::new();
    for (map, options) in [
        ("whole.img", String::new()),
        ("cut.img", format!("--tile-size {tile_size_km}")),
    ] {
        folder.ok(&format!(
            "export garmin map.sqlite --routable {options} -o {map}"
        ));
        folder.ok(&format!("verify {map}"));
        let tiles = folder.json(&format!("info {map} --json"))["tiles"]
            .as_array()
            .unwrap()
            .len();
        routers.push((tiles, GarminRouter::open(&folder.path(map))));
    }
    assert!(routers[1].0 >= 16);

    let edges = folder.rows(
        "map.sqlite",
        "SELECT west || ',' || south || ',' || east || ',' || north FROM region",
    );
    let rect = edges[0].parse::<mortile::Bounds>().unwrap().into();
    let mut fewest = JOURNEYS;
    for mode in MODES {
        let ground = Ground::new(&database, rect, mode);
        let journeys = journeys(&database, &ground, rect, mode);
        for (tiles, router) in &routers {
            let lengths = |&(ends, expected_m): &([Position; 2], f64)| {
                let (by_arcs_m, route) = router.shortest(ends[0], ends[1], mode)?;
                Some([by_arcs_m, ground.length_m(&route, ends)?, expected_m])
            };
            let lengths: Vec<[f64; 3]> = journeys.iter().filter_map(lengths).collect();
            let count = |which: usize, slack_m: f64| {
                let is_near = |it: &&[f64; 3]| (it[which] - it[2]).abs() <= 0.01 * it[2] + slack_m;
                lengths.iter().filter(is_near).count()
            };

            let counts = [count(1, 0.0), count(1, slack_m), count(0, 0.0)];
            println!(
                "{extract}, {tiles} tiles, {mode:?}: {counts:?} within 1%; with the slack; by their arcs"
            );
            fewest = fewest.min(counts[1]);
        }
    }
    assert!(fewest * 100 >= 98 * JOURNEYS);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn shortest_routes_in_andorra_are_those_of_the_database() {
    assert_routes_agree("andorra-2021-10", 5.0, 0.0);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn shortest_routes_in_liechtenstein_are_those_of_the_database() {
    assert_routes_agree("liechtenstein-2024-03", 3.0, 0.0);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn shortest_routes_in_munich_are_those_of_the_database() {
    // Journeys here are about 1 km long, and pass a junction every 20 m. Of the many ways that are
    // nearly as short, the rounding of the arcs makes one seem the shortest. The slack is three
    // ticks.
    assert_routes_agree("munich-2020-07", 0.5, 14.4);
}
