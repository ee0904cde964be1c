//! Prints the median milliseconds of a warm car route between all pairs of some points. `peers.py`
//! runs it.

use std::time::{Duration, Instant};

use mortile::{Database, Position, RouteOptions};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

fn main() -> Result<()> {
    // Cargo adds `--bench` to the arguments of every benchmark.
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    let Some((path, texts @ [_, _, ..])) = arguments.split_first() else {
        println!("usage: cargo bench --bench routes -- DB LAT,LON LAT,LON...");
        return Ok(());
    };

    let mut points = Vec::new();
    for text in texts {
        points.push(text.parse()?);
    }
    let database = Database::open(path)?;

    let _cold = time_all_pairs(&database, &points)?;
    let mut warm = time_all_pairs(&database, &points)?;

    warm.sort();
    let median_ms = warm[warm.len() / 2].as_secs_f64() * 1e3;
    println!("{median_ms}");
    Ok(())
}

/// The time from each point to each other one, for the route and its JSON text.
fn time_all_pairs(database: &Database, points: &[Position]) -> Result<Vec<Duration>> {
    let mut times = Vec::new();
    for &from in points {
        for &to in points.iter().filter(|&&to| to != from) {
            let start = Instant::now();
            let route = database.route(from, to, RouteOptions::default())?;
            std::hint::black_box(route.to_json()?.to_string());
            drop(route);
            times.push(start.elapsed());
        }
    }
    Ok(times)
}
