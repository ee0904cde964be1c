//! `mortile match`

use std::path::PathBuf;

use mortile::{Language, MatchedTrack, Mode, RouteOptions};

use super::common::{DatabaseArgs, counted, print_json, track, warn};
use super::route::Format;
use super::{Outcome, Stdout};

/// Find the roads that a recorded track has followed
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile match sample.sqlite BF5MriBSwM --mode bike")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// A GPX, TCX, FIT, GeoJSON or polyline file, - for standard input, or a flexible polyline itself
    track: PathBuf,
    /// car, bike or foot
    #[arg(long, default_value = "car")]
    mode: Mode,
    /// The language of the instructions and of the names of roads: en, de, fr or es
    #[arg(long, value_name = "CODE")]
    language: Option<Language>,
    /// How to print the route
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let database = self.database.open()?;
        let track = track(&self.track)?;
        database.hint_if_swapped(&track.lines().concat());

        let mut options = RouteOptions::default();
        options.mode = self.mode;
        options.language = self.language;
        let matched = database.match_track(&track, options)?;
        matched.route.warnings.iter().for_each(warn);

        match self.format {
            Format::Json => print_json(out, &matched)?,
            Format::Geojson => writeln!(out, "{}", matched.to_geojson())?,
            Format::Gpx | Format::Polyline => self.format.print(out, &matched.route)?,
            Format::Text => {
                self.format.print(out, &matched.route)?;
                print_fit(out, &matched)?;
            }
        }
        Ok(())
    }
}

/// Prints how many points were matched, and how far off they were.
fn print_fit(out: Stdout<'_>, matched: &MatchedTrack) -> Outcome {
    let on_route = matched.points.iter().flatten();
    let offsets_m: Vec<f64> = on_route.map(|point| point.offset_m).collect();
    let mean_m = offsets_m.iter().sum::<f64>() / offsets_m.len().max(1) as f64;
    let most_m = offsets_m.iter().copied().fold(0.0, f64::max);

    let all = counted(matched.points.len() as u64, "point(s)");
    writeln!(
        out,
        "Matched {} of {all}, {mean_m:.0} m off on average and {most_m:.0} m at most.",
        offsets_m.len()
    )?;
    Ok(())
}
