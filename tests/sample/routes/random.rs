//! On seeded random networks, the index, the plain search and the matrix all agree.

use mortile::{Database, Mode, Objective, RouteOptions, SacScale, Stop};

use super::plan::{At, Plan, position};
use crate::common::Dice;

const NETWORKS: u64 = 24;
const SIDE: i32 = 7;
const STOPS: usize = 5;

const ROADS: &[&str] = &[
    "highway=residential",
    "highway=residential",
    "highway=primary",
    "highway=secondary maxspeed=70",
    "highway=unclassified",
    "highway=motorway oneway=no",
    "highway=service service=driveway",
    "highway=track",
    "highway=cycleway",
    "highway=footway",
    "highway=path sac_scale=alpine_hiking",
    "route=ferry motor_vehicle=yes bicycle=yes foot=yes duration=00:01",
];
const ROAD_RULES: &[&str] = &[
    "oneway=yes",
    "oneway=-1",
    "toll=yes",
    "surface=gravel",
    "maxheight=3",
    "maxweight=5",
    "access=private",
    "motor_vehicle=destination",
    "bicycle=dismount",
    "access:conditional=no~@~(08:01-18:00)",
    "access=no access:conditional=yes~@~(06:00-08:02)",
];
const NODES: &[&str] = &[
    "barrier=bollard",
    "barrier=wall",
    "barrier=gate access=private",
    "barrier=height_restrictor maxheight=2.1",
    "highway=traffic_signals",
];
const RESTRICTIONS: &[&str] = &["no_left_turn", "no_u_turn", "only_straight_on"];

/// A crooked grid with some streets missing, which lies in several tiles.
fn network(dice: &Dice) -> Plan {
    let crooked = |cell: i32| 400 * cell + dice.below(300) as i32;
    let corners: Vec<At> = (0..SIDE * SIDE)
        .map(|n| (crooked(n % SIDE), crooked(n / SIDE)))
        .collect();

    let mut plan = Plan::default();
    let mut ways: Vec<(usize, [At; 2])> = Vec::new();
    for (index, &corner) in corners.iter().enumerate() {
        for step in [1, SIDE as usize] {
            let is_within = (index + step) % SIDE as usize >= index % SIDE as usize;
            if let Some(&next) = corners
                .get(index + step)
                .filter(|_| is_within && dice.below(6) > 0)
            {
                let rule = if dice.below(3) == 0 {
                    dice.pick(ROAD_RULES)
                } else {
                    ""
                };
                let way = plan.way(&format!("{} {rule}", dice.pick(ROADS)), &[corner, next]);
                ways.push((way, [corner, next]));
            }
        }
        if dice.below(10) == 0 {
            plan.node(dice.pick(NODES), corner);
        }
    }

    let after = |(way, [_, end]): (usize, [At; 2])| {
        let mut meeting = ways.iter().copied();
        meeting.find(|&(other, [start, _])| other != way && start == end && dice.below(3) > 0)
    };
    for _restriction in 0..12 {
        let from = dice.pick(&ways);
        let value = dice.pick(RESTRICTIONS);
        match after(from).map(|next| (next, after(next).filter(|_| dice.below(2) == 0))) {
            Some((to, None)) => plan.restriction(value, from.0, from.1[1], to.0),
            Some((via, Some(to))) => {
                let members = [
                    ("way", from.0, "from"),
                    ("way", via.0, "via"),
                    ("way", to.0, "to"),
                ];
                plan.relation(&format!("type=restriction restriction={value}"), &members);
            }
            None => {}
        }
    }
    plan
}

fn options(dice: &Dice, mode: Mode) -> RouteOptions {
    let mut options = super::plan::options(mode);
    options.avoid = dice
        .pick(&["", "", "toll", "ferry,unpaved", "motorway"])
        .parse()
        .unwrap();
    options.height_m = dice.pick(&[None, None, Some(3.2)]);
    options.weight_t = dice.pick(&[None, None, Some(7.5)]);
    options.sac_scale = dice.pick(&[SacScale::T3, SacScale::T6]);
    options.depart = dice.pick(&[None, "2027-01-15T08:00".parse().ok()]);
    options
}

/// The cost, length and time of a route, if there is one.
fn totals(database: &Database, stops: &[Stop], options: RouteOptions) -> Option<[f64; 3]> {
    match database.route_between(stops, options) {
        Ok(route) => Some([route.cost, route.distance_m, route.duration_s]),
        Err(mortile::Error::NoRoute(_)) => None,
        Err(error) => panic!("{error}"),
    }
}

/// Compares all pairs of some stops, and a route through all. Returns how many pairs have a route.
fn compare(database: &Database, stops: &[Stop], options: RouteOptions, seed: u64) -> usize {
    let mut exact = options;
    exact.objective = Objective::FastestExact;
    let matrix = database.matrix(stops, stops, options).unwrap();

    for (from, row) in stops.iter().zip(&matrix.rows) {
        for (to, entry) in stops.iter().zip(row) {
            let pair = [from.clone(), to.clone()];
            let found = totals(database, &pair, options);

            assert_eq!(
                found,
                totals(database, &pair, exact),
                "seed {seed}: {pair:?} {options:?}"
            );
            assert_eq!(
                entry.map(|entry| [entry.distance_m, entry.duration_s]),
                found.map(|[_cost, distance_m, duration_s]| [distance_m, duration_s]),
                "seed {seed}: {pair:?} {options:?}"
            );
        }
    }

    assert_eq!(
        totals(database, stops, options),
        totals(database, stops, exact),
        "seed {seed}"
    );
    matrix.rows.iter().flatten().flatten().count()
}

#[test]
fn default_routes_and_matrices_equal_exact_routes() {
    let mut joined = 0;
    for seed in 0..NETWORKS {
        let dice = Dice::seeded(seed);
        let built = network(&dice).build();

        for mode in [Mode::Car, Mode::Bike, Mode::Foot] {
            let anywhere = || dice.below(400 * SIDE as usize) as i32;
            let stops = [(); STOPS].map(|()| Stop::from(position((anywhere(), anywhere()))));
            joined += compare(&built.database, &stops, options(&dice, mode), seed);
        }
    }

    let pairs = 3 * NETWORKS as usize * STOPS * STOPS;
    assert!(
        joined > pairs / 2,
        "only {joined} of {pairs} pairs have a route"
    );
}
