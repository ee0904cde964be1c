//! Finds two places by name, and prints the way from one to the other. This is all that an app
//! needs to compile:
//!
//!     cargo run --no-default-features --features bundled --example route_and_search -- \
//!         tests/fixtures/format-2.sqlite "Mill Lane" "Lake Zero"

use std::error::Error;

use mortile::{Database, RouteOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [path, from, to] = arguments.as_slice() else {
        return Err("usage: route_and_search DB FROM TO".into());
    };

    let database = Database::open(path)?;
    let start = database.locate(from, None)?;
    let goal = database.locate(to, Some(start.position))?;
    let route = database.route(start.position, goal.position, RouteOptions::default())?;

    println!(
        "{} to {}: {:.0} m",
        start.label, goal.label, route.distance_m
    );
    for step in &route.steps {
        println!("  {}", step.instruction);
    }
    Ok(())
}
