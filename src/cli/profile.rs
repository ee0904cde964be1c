//! `mortile profile`

use std::path::{Path, PathBuf};

use mortile::{Output, PathPoint, Profile};

use super::common::{DatabaseArgs, Written, distance, print_json, track, warn};
use super::{Outcome, Stdout, table};

const HEADINGS: [&str; 6] = [
    "distance_m",
    "lat",
    "lon",
    "height_m",
    "ascent_m",
    "descent_m",
];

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
        let database = self.database.open()?;
        let track = track(&self.track)?;
        database.hint_if_swapped(&track);
        let profile = database.profile(&track)?;

        if let Some(path) = &self.plot {
            profile.plot(&self.plot_output(path)?)?;
        }
        for &(start_m, end_m) in &profile.gaps {
            let start = distance(start_m);
            let end = distance(end_m);
            warn(format!("the height is unknown from {start} to {end}"));
        }

        match self.format {
            Format::Table => print_table(out, &profile)?,
            Format::Csv => table::print_csv(out, rows(&profile, ""))?,
            Format::Json => print_json(out, &profile.to_json())?,
            Format::Gpx => write!(out, "{}", profile.to_gpx())?,
            Format::Polyline => writeln!(out, "{}", profile.to_polyline()?)?,
        }
        Ok(())
    }

    /// The output for the plot, which must not replace the track or the database.
    fn plot_output(&self, path: &Path) -> mortile::Result<Output> {
        Written::Png.check_name(path);

        let output = if self.force {
            Output::replacing(path)
        } else {
            Output::new(path)
        };
        output.spare([&self.track, &self.database.database])?;
        Ok(output)
    }
}

/// Prints the points, and then the totals.
fn print_table(out: Stdout<'_>, profile: &Profile) -> Outcome {
    table::print(out, &rows(profile, "unknown"))?;

    let length = distance(profile.distance_m);
    let ascent_m = profile.ascent_m;
    let descent_m = profile.descent_m;
    writeln!(out)?;
    writeln!(
        out,
        "{length}, ascent {ascent_m:.0} m, descent {descent_m:.0} m"
    )?;
    Ok(())
}

/// The headings, and a row for each point. `unknown` stands for a height that is not known.
fn rows(profile: &Profile, unknown: &str) -> Vec<Vec<String>> {
    let mut rows = vec![HEADINGS.map(String::from).to_vec()];
    rows.extend(profile.points.iter().map(|point| row(point, unknown)));
    rows
}

fn row(point: &PathPoint, unknown: &str) -> Vec<String> {
    let height = match point.height_m {
        Some(height_m) => format!("{height_m:.1}"),
        None => unknown.to_owned(),
    };

    vec![
        format!("{:.1}", point.distance_m),
        format!("{:.6}", point.position.lat),
        format!("{:.6}", point.position.lon),
        height,
        format!("{:.1}", point.ascent_m),
        format!("{:.1}", point.descent_m),
    ]
}
