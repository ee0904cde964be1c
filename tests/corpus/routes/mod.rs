//! Routes in Andorra.

mod dijkstra;

use mortile::{Database, Mode, Objective, Position, Route, RouteOptions};

use crate::andorra;
use crate::common::corpus;

const ROUTES_PER_MODE: usize = 20;

/// A journey between two towns, and the length of Valhalla's shortest route for it.
pub struct Journey {
    mode: Mode,
    pub from: Position,
    pub to: Position,
    valhalla_m: f64,
}

impl Journey {
    /// The journeys of the corpus: by car, by bike and on foot.
    pub fn all() -> Vec<Self> {
        let csv = std::fs::read_to_string(corpus("vectors/andorra-routes.csv")).unwrap();
        let journeys: Vec<Self> = csv.lines().skip(1).map(Self::parse).collect();
        assert_eq!(journeys.len(), 3 * ROUTES_PER_MODE);
        journeys
    }

    fn parse(line: &str) -> Self {
        let fields: Vec<&str> = line.split(',').collect();
        let [mode, from_lat, from_lon, to_lat, to_lon, shortest_m] = fields[..] else {
            panic!("not six fields: {line}");
        };
        let number = |field: &str| field.parse::<f64>().unwrap();

        Self {
            mode: mode.parse().unwrap(),
            from: Position::new(number(from_lat), number(from_lon)),
            to: Position::new(number(to_lat), number(to_lon)),
            valhalla_m: number(shortest_m),
        }
    }

    /// Our route for this journey.
    pub fn route(&self, database: &Database, objective: Objective) -> Route {
        let mut options = RouteOptions::default();
        options.mode = self.mode;
        options.objective = objective;
        database.route(self.from, self.to, options).unwrap()
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn shortest_routes_agree_with_valhallas() {
    let folder = andorra();
    let database = folder.open("andorra.sqlite");
    let journeys = Journey::all();

    // The mode, how far a route may differ, and how many may differ more. Two walks take mountain
    // paths that Valhalla does not allow.
    let limits = [
        (Mode::Car, 0.008, 0),
        (Mode::Bike, 0.035, 0),
        (Mode::Foot, 0.021, 2),
    ];

    for (mode, tolerance, exceptions) in limits {
        let mut differences = Vec::new();
        for journey in journeys.iter().filter(|journey| journey.mode == mode) {
            let ours_m = journey.route(&database, Objective::Shortest).distance_m;
            differences.push((ours_m / journey.valhalla_m - 1.0).abs());
        }
        differences.sort_by(f64::total_cmp);

        let worst = differences[ROUTES_PER_MODE - 1 - exceptions];
        eprintln!(
            "{mode:?}: all but {exceptions} within {:.2}%",
            100.0 * worst
        );
        assert!(worst < tolerance, "{mode:?}: {differences:?}");
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn default_routes_cost_little_more_than_exact_ones() {
    let folder = andorra();
    let database = folder.open("andorra.sqlite");

    let mut worst_ratio: f64 = 1.0;
    for journey in Journey::all() {
        let quick_cost = journey.route(&database, Objective::Fastest).cost;
        let exact_cost = journey.route(&database, Objective::FastestExact).cost;
        worst_ratio = worst_ratio.max(quick_cost / exact_cost);
    }

    eprintln!("at worst {worst_ratio:.4} times the exact cost");
    assert!(worst_ratio < 1.02);
}
