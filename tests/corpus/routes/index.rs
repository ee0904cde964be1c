//! The route index and the matrix, against the plain search.

use mortile::{Database, Mode, Objective, Position, RouteOptions, Stop};
use rayon::prelude::*;

use super::{MODES, options, places};
use crate::andorra;
use crate::common::{Dice, Folder};

/// The cost, length and time of a route, or the message why there is none.
fn outcome(
    database: &Database,
    [from, to]: [Position; 2],
    mut options: RouteOptions,
) -> Result<[f64; 3], String> {
    options.with_heights = false;
    let route = database
        .route(from, to, options)
        .map_err(|error| error.to_string())?;
    Ok([route.cost, route.distance_m, route.duration_s])
}

/// Every other journey has some road options.
fn some_options(dice: &Dice, mode: Mode) -> RouteOptions {
    let mut options = options(mode);
    match dice.below(8) {
        0 => options.avoid = "toll,unpaved".parse().unwrap(),
        1 => options.avoid = "motorway,ford".parse().unwrap(),
        2 => (options.height_m, options.weight_t) = (Some(3.2), Some(7.5)),
        3 => options.depart = "2027-01-15T08:00".parse().ok(),
        _ => {}
    }
    options
}

/// Routes between any two named things, in each mode.
fn assert_default_routes_are_exact(folder: &Folder, file: &str, journeys: usize) {
    let database = folder.open(file);
    let places = places(folder, file, "true");

    for mode in MODES {
        let has_route = |seed: &u64| {
            let dice = Dice::seeded(*seed);
            let ends = [dice.pick(&places), dice.pick(&places)];
            let options = some_options(&dice, mode);
            let mut exact = options;
            exact.objective = Objective::FastestExact;

            let found = outcome(&database, ends, options);
            assert_eq!(
                found,
                outcome(&database, ends, exact),
                "{ends:?} {options:?}"
            );
            found.is_ok()
        };

        // Some pairs have no route, and must agree on that too.
        let seeds = 0..journeys as u64 * 3 / 2;
        let routed = seeds.into_par_iter().filter(has_route).count();
        eprintln!("{file}, {mode:?}: {routed} routes agree");
        assert!(routed >= journeys);
    }
}

fn built(extract: &str) -> Folder {
    let folder = Folder::new();
    folder.ok(&format!(
        "build $CORPUS/osm/{extract}.osm.pbf -o map.sqlite"
    ));
    folder
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn thousand_journeys_in_the_mountains_cost_the_same_with_and_without_the_index() {
    assert_default_routes_are_exact(&andorra(), "andorra.sqlite", 1000);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn journeys_among_turn_restrictions_cost_the_same_with_and_without_the_index() {
    assert_default_routes_are_exact(&built("munich-2020-07"), "map.sqlite", 200);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn matrix_entries_are_those_of_single_routes() {
    let folder = built("liechtenstein-2024-03");
    let database = folder.open("map.sqlite");
    let places = places(&folder, "map.sqlite", "true");
    let dice = Dice::seeded(1);

    for mode in MODES {
        // With two targets, Dijkstra's algorithm gives up early.
        for target_count in [2, 20] {
            let stops = |count| Vec::from_iter((0..count).map(|_| Stop::from(dice.pick(&places))));
            let (sources, targets) = (stops(20), stops(target_count));
            let options = some_options(&dice, mode);

            let matrix = database.matrix(&sources, &targets, options).unwrap();

            assert!(matrix.rows.iter().flatten().flatten().count() > 10 * target_count);
            for (source, row) in sources.iter().zip(&matrix.rows) {
                for (target, entry) in targets.iter().zip(row) {
                    let single = outcome(&database, [source.position, target.position], options);
                    assert_eq!(
                        entry.map(|entry| [entry.distance_m, entry.duration_s]),
                        single
                            .ok()
                            .map(|[_cost, distance_m, duration_s]| [distance_m, duration_s]),
                        "{source:?} {target:?} {options:?}"
                    );
                }
            }
        }
    }
}
