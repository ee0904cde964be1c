//! Times warm routes, matrices and map matching within one process. The Python benchmarks run it.
//!
//! Each line of standard input is a job, as JSON, and gets a line with its milliseconds. The time
//! includes writing the result as JSON text.

use std::io::stdin;
use std::time::Instant;

use mortile::{Database, DatabaseOptions, Error, Mode, Position, RouteOptions, Stop, Track};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(serde::Deserialize)]
struct Job {
    kind: Kind,
    mode: Mode,
    /// Latitudes and longitudes.
    points: Vec<[f64; 2]>,
    height: Option<f64>,
    weight: Option<f64>,
    #[serde(default)]
    avoid: String,
}

#[derive(serde::Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Route,
    Matrix,
    Match,
}

fn main() -> Result<()> {
    // Cargo adds `--bench` to the arguments of every benchmark.
    let arguments = std::env::args()
        .skip(1)
        .filter(|argument| argument != "--bench");
    let Ok([path, cache_mib]) = <[String; 2]>::try_from(Vec::from_iter(arguments)) else {
        println!("usage: cargo bench --bench routes -- DB CACHE_MIB < JOBS");
        return Ok(());
    };

    let mut options = DatabaseOptions::default();
    options.cache_bytes = cache_mib.parse::<u64>()? << 20;
    let database = Database::open_with(path, &options)?;

    for line in stdin().lines() {
        let job: Job = serde_json::from_str(&line?)?;

        let start = Instant::now();
        match std::hint::black_box(job.run(&database)) {
            // That there is no route is an answer too.
            Err(error) if !matches!(error.downcast_ref(), Some(Error::NoRoute(_))) => {
                return Err(error);
            }
            answer => drop(answer),
        }
        println!("{}", start.elapsed().as_secs_f64() * 1e3);
    }
    Ok(())
}

impl Job {
    fn run(&self, database: &Database) -> Result<String> {
        let mut options = RouteOptions::default();
        options.mode = self.mode;
        options.height_m = self.height;
        options.weight_t = self.weight;
        options.avoid = self.avoid.parse()?;

        let points = self
            .points
            .iter()
            .map(|&[lat, lon]| Position::new(lat, lon));
        let stops: Vec<Stop> = points.clone().map(Stop::from).collect();
        Ok(match self.kind {
            Kind::Route => serde_json::to_string(&database.route_between(&stops, options)?)?,
            Kind::Matrix => database
                .matrix(&stops, &stops, options)?
                .to_json()
                .to_string(),
            Kind::Match => {
                serde_json::to_string(&database.match_track(&Track::from_iter(points), options)?)?
            }
        })
    }
}
