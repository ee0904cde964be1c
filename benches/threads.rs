//! Prints how many searches and routes one thread gets from a database in a second, and how many two
//! get that share it.
//!
//! The requests come from the database itself: names of its streets and places, whole and cut short,
//! and car routes between its towns and villages. One thread and two take turns at the same requests, and the figures are
//! medians.
//!
//! Two threads that each open the file for themselves take turns with them. That shows how much this
//! machine gives a second thread which shares nothing.

use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Instant;
use std::{iter, thread};

use mortile::{Database, Position, RouteOptions, SearchOptions};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Makes the request that has a number.
type Request<'a> = &'a (dyn Fn(&Database, usize) + Sync);

const ROUNDS: usize = 41;

const NAMES: u32 = 200;
const TOWNS: u32 = 12;

fn main() -> Result<()> {
    // Cargo adds `--bench` to the arguments of every benchmark.
    let Some(path) = std::env::args().skip(1).find(|word| word != "--bench") else {
        println!("usage: cargo bench --bench threads -- DB");
        return Ok(());
    };
    let databases = [Database::open(&path)?, Database::open(&path)?];

    let searches = searches(&databases[0])?;
    let search = |database: &Database, number: usize| {
        black_box(database.search(&searches[number])).expect("a search");
    };

    let journeys = journeys(&databases[0])?;
    let route = |database: &Database, number: usize| {
        let [from, to] = journeys[number];
        black_box(database.route(from, to, RouteOptions::default())).expect("a route");
    };

    println!("| Requests a second | One thread | Two | Ratio | Unshared |\n|---|---|---|---|---|");
    compare("Searches", searches.len(), &databases, &search);
    compare("Routes", journeys.len(), &databases, &route);
    Ok(())
}

fn searches(database: &Database) -> Result<Vec<SearchOptions>> {
    let sql = "
        SELECT name FROM name WHERE kind IN ('street', 'place', 'address')
        ORDER BY id % 1009, id LIMIT ?";
    let names: Vec<String> = database.sql(sql, |query| {
        query.query_map([NAMES], |row| row.get(0))?.collect()
    })?;

    let beginnings = names.iter().map(|name| name.chars().take(4).collect());
    let search_for = |text: String| {
        let mut options = SearchOptions::default();
        options.text = Some(text);
        options
    };
    let texts = names.iter().cloned().zip(beginnings);
    Ok(texts
        .flat_map(<[String; 2]>::from)
        .map(search_for)
        .collect())
}

/// The pairs of towns that a road joins.
fn journeys(database: &Database) -> Result<Vec<[Position; 2]>> {
    let sql = "SELECT lat, lon FROM name WHERE class IN ('town', 'village') ORDER BY id LIMIT ?";
    let towns: Vec<Position> = database.sql(sql, |query| {
        let position =
            |row: &mortile::rusqlite::Row<'_>| Ok(Position::new(row.get(0)?, row.get(1)?));
        query.query_map([TOWNS], position)?.collect()
    })?;

    let mut journeys = Vec::new();
    for &from in &towns {
        for &to in towns.iter().filter(|&&to| to != from) {
            if database.route(from, to, RouteOptions::default()).is_ok() {
                journeys.push([from, to]);
            }
        }
    }
    if journeys.is_empty() {
        return Err("the database has no two towns that a road joins".into());
    }
    Ok(journeys)
}

fn compare(name: &str, count: usize, [first, second]: &[Database; 2], request: Request<'_>) {
    let setups: [&[&Database]; 3] = [&[first], &[first, first], &[first, second]];
    let round = || setups.map(|threads| requests_per_second(threads, count, request));

    let _warming = round();
    let rounds: Vec<[f64; 3]> = iter::repeat_with(round).take(ROUNDS).collect();

    let one = median(rounds.iter().map(|&[one, _, _]| one));
    let two = median(rounds.iter().map(|&[_, two, _]| two));
    let ratio = median(rounds.iter().map(|&[one, two, _]| two / one));
    let unshared = median(rounds.iter().map(|&[one, _, apart]| apart / one));
    println!("| {name} | {one:.0} | {two:.0} | {ratio:.2}× | {unshared:.2}× |");
}

/// Starts a thread for each database in the list. They take the next request in turn, until each of
/// `count` has been made.
fn requests_per_second(databases: &[&Database], count: usize, request: Request<'_>) -> f64 {
    let next = AtomicUsize::new(0);
    let work = |database: &Database| {
        let numbers = iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for number in numbers.take_while(|&number| number < count) {
            request(database, number);
        }
    };

    let start = Instant::now();
    thread::scope(|scope| {
        for &database in databases {
            scope.spawn(move || work(database));
        }
    });
    count as f64 / start.elapsed().as_secs_f64()
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}
