//! Prints how long each kind of request goes on after its deadline.
//!
//! Each is first timed in full, on a database that has just been opened. It is then given deadlines
//! that are spread evenly over that time, and the worst delay counts.

use std::time::{Duration, Instant};

use mortile::{
    Area, BuildingBlock, CancelToken, Database, ErrorKind, Level, Objective, Output, Position,
    RenderOptions, RouteOptions, SearchOptions,
};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Takes the database, and an output for those that write one.
type Request = fn(&Database, &Output) -> mortile::Result<()>;

const DEADLINES: u32 = 8;

/// Each with the name of its output.
const REQUESTS: &[(&str, Request)] = &[
    ("route", exact_route_from_south_to_north),
    ("search", |database, _| {
        let mut options = SearchOptions::default();
        options.text = Some("s".into());
        options.limit = 100_000;
        database.search(&options).map(drop)
    }),
    ("sql", |database, _| {
        let sql = "SELECT sum(length_m) FROM routing_tile t, links(t.tile_id)";
        database.sql_rows(sql, []).map(drop)
    }),
    ("map.png", |database, output| {
        database.render(Area::All, &RenderOptions::default(), output)
    }),
    ("large.png", |database, output| {
        let mut options = RenderOptions::default();
        options.size = 8000;
        database.render(Area::All, &options, output)
    }),
    ("gmapsupp.img", |database, output| {
        database
            .export_garmin(Area::All, &Default::default(), output)
            .map(drop)
    }),
    ("map.DEM", |database, output| {
        database
            .export_dem(Area::All, &Default::default(), output)
            .map(drop)
    }),
    ("map.tif", |database, output| {
        database.export_geotiff(Area::All, None, output)
    }),
    ("contours.gpkg", |database, output| {
        database
            .export_contours(Area::All, &Default::default(), output)
            .map(drop)
    }),
    ("map.gpkg", |database, output| {
        database
            .export_geopackage(Level::DETAIL, Area::All, output)
            .map(drop)
    }),
    ("map.geojson", |database, output| {
        let block = BuildingBlock::Display;
        database
            .export_geojson(block, Level::DETAIL, Area::All, output)
            .map(drop)
    }),
];

fn exact_route_from_south_to_north(database: &Database, _: &Output) -> mortile::Result<()> {
    let town = |order: &str| {
        let sql = format!("SELECT lat, lon FROM name WHERE class = 'town' ORDER BY lat {order}");
        database.sql(&sql, |query| {
            query.query_row([], |row| Ok(Position::new(row.get(0)?, row.get(1)?)))
        })
    };

    let mut options = RouteOptions::default();
    options.objective = Objective::FastestExact;
    database
        .route(town("ASC")?, town("DESC")?, options)
        .map(drop)
}

fn main() -> Result<()> {
    // Cargo adds `--bench` to the arguments of every benchmark.
    let Some(path) = std::env::args().skip(1).find(|word| word != "--bench") else {
        println!("usage: cargo bench --bench cancelling -- DB");
        return Ok(());
    };
    let folder = tempfile::tempdir()?;

    println!("| Request | In full | Worst delay |\n|---|---|---|");
    for &(name, request) in REQUESTS {
        let output = Output::replacing(folder.path().join(name));
        let run_for = |timeout: Duration| -> Result<Duration> {
            let database = Database::open(&path)?;
            let start = Instant::now();
            let token = CancelToken::new().with_timeout(timeout);

            match request(&database.cancellable(&token), &output) {
                Err(error) if error.kind() != ErrorKind::Cancelled => Err(error.into()),
                _ => Ok(start.elapsed()),
            }
        };

        let in_full = run_for(Duration::MAX)?;
        let mut worst = Duration::ZERO;
        for step in 0..DEADLINES {
            let timeout = in_full * (2 * step + 1) / (2 * DEADLINES);
            worst = worst.max(run_for(timeout)?.saturating_sub(timeout));
        }
        println!("| {name} | {in_full:.2?} | {worst:.1?} |");
    }
    Ok(())
}
