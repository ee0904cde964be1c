//! `mortile height`

use mortile::Position;

use super::common::{DatabaseArgs, STDIN};
use super::{Outcome, Stdout};

/// Print the height at points, one line each: metres, or "unknown"
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile height sample.sqlite 0.012,0.012 -0.004,-0.006")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// The points. With none, or with -, they are read from standard input, one a line
    #[arg(value_name = "LAT,LON", value_parser = |text: &str| (text != "-").then(|| text.parse::<Position>()).transpose())]
    points: Vec<Option<Position>>,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let (database, mut points) = (self.database.open()?, Vec::new());
        for point in if self.points.is_empty() {
            vec![None]
        } else {
            self.points
        } {
            points.extend(point.map_or_else(
                || mortile::read_points(std::io::stdin(), STDIN),
                |point| Ok(vec![point]),
            )?);
        }
        for height in database.heights(&points)? {
            // Adding zero turns −0 into 0.
            writeln!(
                out,
                "{}",
                height.map_or("unknown".into(), |metres| format!(
                    "{:.1}",
                    (metres * 10.0).round() / 10.0 + 0.0
                ))
            )?;
        }
        Ok(())
    }
}
