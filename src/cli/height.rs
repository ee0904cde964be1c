//! `mortile height`

use std::io;
use std::path::PathBuf;
use std::str::FromStr;

use mortile::{Database, PointList, Position};

use super::common::{DatabaseArgs, OpenDatabase, Place, STDIN, file_or_stdin};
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
    /// Print the rows of this table, or with - those of standard input, with a column height
    #[arg(long, value_name = "FILE", conflicts_with = "points")]
    csv: Option<PathBuf>,
}

#[derive(Clone)]
enum PointArgument {
    Place(Place),
    Stdin,
}

impl FromStr for PointArgument {
    type Err = String;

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
        if let Some(path) = &self.csv {
            let (source, name) = file_or_stdin(path)?;
            let list = PointList::read(source, name)?;
            let heights = heights_of(&database, &list.points().collect::<Vec<_>>())?;
            return Ok(out.write_all(&list.with_heights(&heights))?);
        }

        for height in heights_of(&database, &self.read_points(&database)?)? {
            match height {
                Some(height_m) => writeln!(out, "{:.1}", round_to_tenths(height_m))?,
                None => writeln!(out, "unknown")?,
            }
        }
        Ok(())
    }

    /// The points of the arguments, with those of standard input in the place of `-`.
    fn read_points(&self, database: &Database) -> Outcome<Vec<Option<Position>>> {
        let from_stdin = [PointArgument::Stdin];
        let arguments = if self.points.is_empty() {
            &from_stdin
        } else {
            &self.points[..]
        };

        let mut points = Vec::new();
        for argument in arguments {
            match argument {
                PointArgument::Place(place) => points.push(Some(place.resolve(database, None)?)),
                PointArgument::Stdin => {
                    points.extend(PointList::read(io::stdin(), STDIN)?.points())
                }
            }
        }
        Ok(points)
    }
}

/// The height at each point. A row without a point has none.
fn heights_of(database: &OpenDatabase, points: &[Option<Position>]) -> Outcome<Vec<Option<f64>>> {
    let given: Vec<Position> = points.iter().flatten().copied().collect();
    database.hint_if_swapped(&given);

    let mut heights = database.heights(&given)?.into_iter();
    Ok(points
        .iter()
        .map(|point| point.and_then(|_| heights.next()?))
        .collect())
}

fn round_to_tenths(number: f64) -> f64 {
    // Adding zero turns −0 into 0.
    (number * 10.0).round() / 10.0 + 0.0
}
