//! Routes, matrices and map matching on real roads.

mod dijkstra;
mod index;
mod matching;

use mortile::{Database, Mode, Objective, Position, Route, RouteOptions};

use crate::andorra;
use crate::common::{Folder, MODES, corpus};

const ROUTES_PER_MODE: usize = 20;

fn options(mode: Mode) -> RouteOptions {
    let mut options = RouteOptions::default();
    options.mode = mode;
    options
}

/// The places of the names in a database that meet a condition in SQL.
fn places(folder: &Folder, database: &str, condition: &str) -> Vec<Position> {
    let query = format!("SELECT lat, lon FROM name WHERE {condition} ORDER BY id");
    let connection = folder.open_plain(database);
    let mut statement = connection.prepare(&query).unwrap();
    let places = statement.query_map([], |row| Ok(Position::new(row.get(0)?, row.get(1)?)));
    places.unwrap().map(Result::unwrap).collect()
}

/// A journey between two towns, and the length of Valhalla's shortest route for it.
pub struct Journey {
    pub mode: Mode,
    pub from: Position,
    pub to: Position,
    pub valhalla_m: f64,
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
        let mut options = options(self.mode);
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
