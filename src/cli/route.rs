//! `mortile route`

use mortile::{Mode, Objective, Position, Route, RouteOptions, Turn};

use super::common::{DatabaseArgs, distance, print_json};
use super::{Outcome, Stdout};

/// Find a route between two points
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mortile route sample.sqlite -0.004,-0.006 0.012,0.012 --mode bike"
)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// The start, as LAT,LON
    from: Position,
    /// The destination, as LAT,LON
    to: Position,
    /// car, bike or foot
    #[arg(long, default_value = "car")]
    mode: Mode,
    /// Find the shortest route, not the fastest
    #[arg(long)]
    shortest: bool,
    /// Search every road, also far from both ends of a car route
    #[arg(long)]
    exact: bool,
    /// How to print the route
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Json,
    Gpx,
    Geojson,
    Polyline,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let mut options = RouteOptions::default();
        options.mode = self.mode;
        options.objective = match (self.shortest, self.exact) {
            (true, _) => Objective::Shortest,
            (_, true) => Objective::FastestExact,
            _ => Objective::Fastest,
        };
        let route = self.database.open()?.route(self.from, self.to, options)?;
        match self.format {
            Format::Text => print_steps(out, &route),
            Format::Json => print_json(out, &route.to_json()?),
            Format::Gpx => Ok(write!(out, "{}", route.to_gpx())?),
            Format::Geojson => Ok(writeln!(out, "{}", route.to_geojson())?),
            Format::Polyline => Ok(writeln!(out, "{}", route.to_polyline()?)?),
        }
    }
}

fn print_steps(out: Stdout<'_>, route: &Route) -> Outcome {
    let minutes = (route.duration_s / 60.0).round() as u64;
    let time = if minutes < 60 {
        format!("{minutes} min")
    } else {
        format!("{} h {} min", minutes / 60, minutes % 60)
    };
    let climb = route
        .ascent_m
        .zip(route.descent_m)
        .map(|(up, down)| format!(", ascent {up:.0} m, descent {down:.0} m"));
    writeln!(
        out,
        "{}, {time}{}",
        distance(route.distance_m),
        climb.unwrap_or_default()
    )?;
    for step in &route.steps {
        let length = if step.turn == Turn::Arrive {
            String::new()
        } else {
            distance(step.distance_m)
        };
        let spoken: String = step
            .phonetics
            .iter()
            .map(|phonetic| format!(" /{}/", phonetic.ipa))
            .collect();
        writeln!(
            out,
            "{length:>9}  {}",
            format!("{}{spoken}", step.instruction).replace(char::is_control, " ")
        )?;
    }
    Ok(())
}
