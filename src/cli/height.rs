//! `mortile height`

use std::io;
use std::str::FromStr;

use mortile::{Database, Position};

use super::common::{DatabaseArgs, Place, STDIN};
use super::{Outcome, Stdout};

/// Print the height at points, one line each: metres, or "unknown"
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile height sample.sqlite 0.012,0.012 -0.004,-0.006")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// Points, names or addresses. With none, or with -, points are read from standard input: one
    /// a line, or CSV with a heading
    #[arg(value_name = "POINT")]
    points: Vec<PointArgument>,
}

#[derive(Clone)]
enum PointArgument {
    Place(Place),
    Stdin,
}

impl FromStr for PointArgument {
    type Err = <Position as FromStr>::Err;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match text {
            "-" => Ok(Self::Stdin),
            _ => text.parse().map(Self::Place),
        }
    }
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let database = self.database.open()?;
        let points = self.read_points(&database)?;
        database.hint_if_swapped(&points);

        for height in database.heights(&points)? {
            match height {
                Some(height_m) => writeln!(out, "{:.1}", round_to_tenths(height_m))?,
                None => writeln!(out, "unknown")?,
            }
        }
        Ok(())
    }

    /// The points of the arguments, with those of standard input in the place of `-`.
    fn read_points(&self, database: &Database) -> mortile::Result<Vec<Position>> {
        let from_stdin = || mortile::read_points(io::stdin(), STDIN);
        if self.points.is_empty() {
            return from_stdin();
        }

        let mut points = Vec::new();
        for argument in &self.points {
            match argument {
                PointArgument::Place(place) => points.push(place.resolve(database, None)?),
                PointArgument::Stdin => points.extend(from_stdin()?),
            }
        }
        Ok(points)
    }
}

fn round_to_tenths(number: f64) -> f64 {
    // Adding zero turns −0 into 0.
    (number * 10.0).round() / 10.0 + 0.0
}
