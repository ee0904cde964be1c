//! Prints the median milliseconds of a warm car route between all pairs of some points. `peers.py` runs it.

use std::time::Instant;

use mortile::{Database, Position, RouteOptions};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    let Some((path, points @ [_, _, ..])) = arguments.split_first() else {
        println!("usage: cargo bench --bench routes -- DB LAT,LON LAT,LON...");
        return Ok(());
    };
    let points = points
        .iter()
        .map(|point| point.parse())
        .collect::<Result<Vec<Position>, _>>()?;
    let (database, mut times) = (Database::open(path)?, Vec::new());
    for _cold_then_warm in 0..2 {
        times.clear();
        for (&from, &to) in points
            .iter()
            .flat_map(|from| points.iter().map(move |to| (from, to)))
            .filter(|(from, to)| from != to)
        {
            let start = Instant::now();
            std::hint::black_box(
                database
                    .route(from, to, RouteOptions::default())?
                    .to_json()?
                    .to_string(),
            );
            times.push(start.elapsed());
        }
    }
    times.sort();
    println!("{}", times[times.len() / 2].as_secs_f64() * 1e3);
    Ok(())
}
