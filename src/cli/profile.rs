//! `mortile profile`

use std::path::{Path, PathBuf};

use mortile::{ErrorKind, Mode, Output, PathPoint, Profile, RouteOptions, Track};

use super::common::{
    DatabaseArgs, OpenDatabase, OutputFormat, distance, output_at, print_json, track, warn,
};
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
    /// A GPX, TCX, FIT, GeoJSON or polyline file, - for standard input, or a flexible polyline itself
    track: PathBuf,
    /// How to print the profile
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    /// Which heights to use. Those of the roads and the track's own follow tunnels and bridges
    #[arg(long, value_enum, default_value = "ground")]
    heights: Heights,
    /// Whose roads to match the track to, for --heights road: car, bike or foot
    #[arg(long, default_value = "car")]
    mode: Mode,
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

#[derive(Clone, Copy, clap::ValueEnum)]
enum Heights {
    Ground,
    Road,
    Track,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let database = self.database.open()?;
        let track = track(&self.track)?;
        let profile = match self.heights {
            Heights::Ground => on_the_ground(&database, &track)?,
            Heights::Road => on_the_roads(&database, &track, self.mode)?,
            Heights::Track => track
                .profile()
                .ok_or_else(|| format!("{}: it has no heights of its own", self.track.display()))?,
        };
        if track.parts.len() > 1 {
            warn(format_args!(
                "{}: the track is in {} parts, and the jumps between them are not counted",
                self.track.display(),
                track.parts.len(),
            ));
        }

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
        OutputFormat::Png.check_name(path);

        let output = output_at(path, self.force);
        output.ensure_not_input([&self.track, &self.database.database])?;
        Ok(output)
    }
}

/// The profile of the ground, with a warning if the track's own heights give a very different
/// climb.
fn on_the_ground(database: &OpenDatabase, track: &Track) -> mortile::Result<Profile> {
    /// A difference in the climb is worth a warning if it passes both this share and `LEAST_M`.
    const LEAST_SHARE: f64 = 0.15;
    const LEAST_M: f64 = 30.0;

    database.hint_if_swapped(&track.lines().concat());
    let ground = database.profile_track(track)?;

    let differ = |a: f64, b: f64| (a - b).abs() > LEAST_M.max(LEAST_SHARE * a.min(b));
    if let Some(own) = track.profile()
        && ground.gaps.is_empty()
        && (differ(own.ascent_m, ground.ascent_m) || differ(own.descent_m, ground.descent_m))
    {
        warn(format_args!(
            "the ground climbs {:.0} m, but the track's own heights climb {:.0} m, \
            as they do through tunnels; --heights track uses those, and --heights road the roads'",
            ground.ascent_m, own.ascent_m,
        ));
    }
    Ok(ground)
}

/// The profile of the roads that a track has followed, with a warning if it leaves them.
fn on_the_roads(database: &OpenDatabase, track: &Track, mode: Mode) -> mortile::Result<Profile> {
    database.hint_if_swapped(&track.lines().concat());

    let mut options = RouteOptions::default();
    options.mode = mode;
    let matched = match database.match_track(track, options) {
        Err(error) if error.kind() == ErrorKind::NoRoute => {
            let ground = database.profile_track(track)?;
            warn(format_args!("{error}; these are the heights of the ground"));
            return Ok(ground);
        }
        other => other?,
    };

    if !matched.gaps.is_empty() {
        warn(format_args!(
            "{} of the track follow no road for --mode {}, and have the heights of the ground",
            distance(matched.gaps.iter().map(|gap| gap.distance_m).sum()),
            mode.name(),
        ));
    }
    database.profile_matched(&matched)
}

/// Prints the totals, and then the points.
fn print_table(out: Stdout<'_>, profile: &Profile) -> Outcome {
    let length = distance(profile.distance_m);
    let ascent_m = profile.ascent_m;
    let descent_m = profile.descent_m;
    writeln!(
        out,
        "{length}, ascent {ascent_m:.0} m, descent {descent_m:.0} m\n"
    )?;

    Ok(table::print(out, &rows(profile, "unknown"))?)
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
