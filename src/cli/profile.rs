//! `mortile profile`

use std::path::PathBuf;

use mortile::{Output, PathPoint};

use super::common::{DatabaseArgs, distance, print_json, track, warn};
use super::{Outcome, Stdout, table};

/// Give distance, height, ascent and descent along a track
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mortile profile sample.sqlite BF_YvlBgkDwwD --plot profile.png"
)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// A GPX, GeoJSON or polyline file, - for standard input, or a flexible polyline itself
    track: PathBuf,
    /// How to print the profile
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    /// Also draw it
    #[arg(long, value_name = "PNG")]
    plot: Option<PathBuf>,
    /// Replace the plot if it exists
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Table,
    Csv,
    Json,
    Gpx,
    Polyline,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let profile = self.database.open()?.profile(&track(&self.track)?)?;
        if let Some(path) = self.plot {
            let output = if self.force {
                Output::replacing(path)
            } else {
                Output::new(path)
            };
            output.spare([&self.track, &self.database.database])?;
            profile.plot(&output)?;
        }
        profile.gaps.iter().for_each(|gap| {
            warn(format_args!(
                "the height is unknown from {} to {}",
                distance(gap.0),
                distance(gap.1)
            ))
        });
        let rows = |unknown: &str| -> Vec<Vec<String>> {
            let row = |&PathPoint {
                           position,
                           distance_m,
                           height_m,
                           ascent_m,
                           descent_m,
                           ..
                       }: &PathPoint| {
                let [along, up, down] =
                    [distance_m, ascent_m, descent_m].map(|metres| format!("{metres:.1}"));
                let height = height_m.map_or(unknown.into(), |metres| format!("{metres:.1}"));
                vec![
                    along,
                    format!("{:.6}", position.lat),
                    format!("{:.6}", position.lon),
                    height,
                    up,
                    down,
                ]
            };
            let heading = [
                "distance_m",
                "lat",
                "lon",
                "height_m",
                "ascent_m",
                "descent_m",
            ]
            .map(String::from)
            .to_vec();
            [heading]
                .into_iter()
                .chain(profile.points.iter().map(row))
                .collect()
        };
        match self.format {
            Format::Table => {
                table::print(out, &rows("unknown"))?;
                writeln!(
                    out,
                    "\n{}, ascent {:.0} m, descent {:.0} m",
                    distance(profile.distance_m),
                    profile.ascent_m,
                    profile.descent_m
                )?;
            }
            Format::Csv => rows("")
                .iter()
                .try_for_each(|row| writeln!(out, "{}", row.join(",")))?,
            Format::Json => print_json(out, &profile.to_json())?,
            Format::Gpx => write!(out, "{}", profile.to_gpx())?,
            Format::Polyline => writeln!(out, "{}", profile.to_polyline()?)?,
        }
        Ok(())
    }
}
