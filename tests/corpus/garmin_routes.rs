//! Routable Garmin maps: our reader on mkgmap's, and ours against the routes of the database.

use mortile::nds::Rect;
use mortile::{BuildingBlock, Database, Level, Mode, Objective, Position, RoadLink, RouteOptions};

use crate::common::garmin_index::along;
use crate::common::garmin_router::{Edge, GarminRouter, project};
use crate::common::{Dice, Folder, corpus};
use crate::routes::{Journey, MODES};

const JOURNEYS: usize = 200;
/// A point stands for its road only if no other is this near, since a map unit is 2.4 m.
const CLEARANCE_M: f64 = 4.0;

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

    /// The true length of a route on a map. The map's own lengths cannot tell that to 1% where junctions are
    /// a few metres apart: each arc is rounded to 4.8 m, and each vertex to 2.4 m.
    fn length_m(&self, route: &[&Edge], [from, to]: [Position; 2]) -> f64 {
        let last = route.len() - 1;
        let part = |(index, edge): (usize, &&Edge)| {
            self.part_m(
                edge,
                [(index == 0).then_some(from), (index == last).then_some(to)],
            )
        };
        route.iter().enumerate().map(part).sum()
    }

    /// The length that an edge covers of the link that it fits best, from and to some points on it if given.
    fn part_m(&self, edge: &Edge, points: [Option<Position>; 2]) -> f64 {
        let ends = [edge.line[0], edge.line[edge.line.len() - 1]];
        let middle = along(&edge.line, 0.5);

        // For each end, how far off the link it is and at what share of it.
        let fit = |link: &Link| {
            [0, 1].map(|which| {
                let (off_m, share) = project(ends[which], &link.line);
                let node = [link.line[0], link.line[link.line.len() - 1]][share.round() as usize];
                let to_node_m = node.distance_to(ends[which]);
                match edge.boundary_ends()[which] || to_node_m > 10.0 {
                    true => (off_m + 3.0, share),
                    false => (to_node_m, share.round()),
                }
            })
        };
        let misfit_m = |link: &Link| {
            fit(link).iter().map(|it| it.0).sum::<f64>() + project(middle, &link.line).0
        };
        let Some(link) = self
            .near(middle)
            .min_by(|a, b| misfit_m(a).total_cmp(&misfit_m(b)))
        else {
            return f64::INFINITY;
        };

        let [start, end] = [0, 1]
            .map(|which| points[which].map_or(fit(link)[which].1, |it| project(it, &link.line).1));
        (end - start).abs() * link.length_m
    }
}

/// Journeys between the middles of random links, each with the length of its shortest route. That must
/// keep to the map's box and to public roads.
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

/// Compares the routes in each mode on the whole map, and on one of tiles of some size.
fn assert_routes_agree(extract: &str, tile_size_km: f64) {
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
            let mut counts = [0; 2];
            for &([from, to], expected_m) in &journeys {
                let measure = |(by_arcs_m, route): (f64, Vec<&Edge>)| {
                    [by_arcs_m, ground.length_m(&route, [from, to])]
                };
                let found_m = router
                    .shortest(from, to, mode)
                    .map_or([f64::INFINITY; 2], measure);
                for (count, length_m) in counts.iter_mut().zip(found_m) {
                    *count += usize::from((length_m / expected_m - 1.0).abs() <= 0.01);
                }
                if (found_m[1] / expected_m - 1.0).abs() > 0.01 {
                    println!("X{tiles} {mode:?} {from} {to}: {found_m:.0?}, not {expected_m:.0}");
                }
            }

            let [by_arcs, on_the_ground] = counts;
            println!(
                "{extract}, {tiles} tiles, {mode:?}: {on_the_ground} within 1% on the ground, {by_arcs} by their arcs"
            );
            fewest = fewest.min(on_the_ground);
        }
    }
    assert!(fewest * 100 >= 98 * JOURNEYS);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn shortest_routes_in_andorra_are_those_of_the_database() {
    assert_routes_agree("andorra-2021-10", 5.0);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn shortest_routes_in_liechtenstein_are_those_of_the_database() {
    assert_routes_agree("liechtenstein-2024-03", 3.0);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn shortest_routes_in_munich_are_those_of_the_database() {
    assert_routes_agree("munich-2020-07", 0.5);
}
