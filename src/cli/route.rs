//! `mortile route`

use mortile::{Language, Mode, Objective, Route, RouteOptions, SacScale, Step, Turn};

use super::common::{
    DatabaseArgs, Place, RoadArgs, distance, on_one_line, print_json, pronunciations, warn,
};
use super::{Outcome, Stdout};

/// Find a route between two points or places
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mortile route sample.sqlite -0.004,-0.006 0.012,0.012 --mode bike"
)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// The start: LAT,LON, a name or an address
    from: Place,
    /// The destination, likewise
    to: Place,
    /// A point or place to pass on the way; repeat it for more
    #[arg(long, value_name = "POINT")]
    via: Vec<Place>,
    /// car, bike or foot
    #[arg(long, default_value = "car")]
    mode: Mode,
    /// Find the shortest route, not the fastest
    #[arg(long)]
    shortest: bool,
    /// Search without the route index, which is slower. It finds the best route in a file that has none
    #[arg(long)]
    exact: bool,
    /// The hardest mountain paths to take, from T1 to T6
    #[arg(long, value_name = "GRADE", default_value_t = RouteOptions::default().sac_scale)]
    sac_scale: SacScale,
    #[command(flatten)]
    roads: RoadArgs,
    /// The language of the instructions and of the names of roads: en, de, fr or es
    #[arg(long, value_name = "CODE")]
    language: Option<Language>,
    /// How to print the route
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Format {
    Text,
    Json,
    Gpx,
    Geojson,
    Polyline,
}

impl Format {
    pub fn print(self, out: Stdout<'_>, route: &Route) -> Outcome {
        match self {
            Self::Text => print_directions(out, route)?,
            Self::Json => print_json(out, route)?,
            Self::Gpx => write!(out, "{}", route.to_gpx())?,
            Self::Geojson => writeln!(out, "{}", route.to_geojson())?,
            Self::Polyline => writeln!(out, "{}", route.to_polyline()?)?,
        }
        Ok(())
    }
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        #[cfg(target_os = "linux")]
        if self.mode != Mode::Car {
            // Huge pages save a tenth of the time, but take 17 MiB more, and a long walk or ride
            // needs twice the tiles of a drive. If this fails, nothing else changes.
            let _ = rustix::thread::disable_transparent_huge_pages(true);
        }

        let database = self.database.open()?;

        let mut stops = Vec::new();
        let mut points = Vec::new();
        for place in [&self.from].into_iter().chain(&self.via).chain([&self.to]) {
            let stop = place.stop(&database, points.last().copied())?;
            points.push(stop.position);
            stops.push(stop);
        }
        database.hint_if_swapped(&points);

        let route = database.route_between(&stops, self.options())?;
        route.warnings.iter().for_each(warn);
        self.format.print(out, &route)
    }

    fn options(&self) -> RouteOptions {
        let mut options = self.roads.options();
        options.language = self.language;
        options.mode = self.mode;
        options.sac_scale = self.sac_scale;
        options.objective = if self.shortest {
            Objective::Shortest
        } else if self.exact {
            Objective::FastestExact
        } else {
            Objective::Fastest
        };
        options
    }
}

/// Prints the totals, a line for each step, and how near the ends are.
fn print_directions(out: Stdout<'_>, route: &Route) -> Outcome {
    let length = distance(route.distance_m);
    let time = duration(route.duration_s);
    write!(out, "{length}, {time}")?;
    if let (Some(ascent_m), Some(descent_m)) = (route.ascent_m, route.descent_m) {
        write!(out, ", ascent {ascent_m:.0} m, descent {descent_m:.0} m")?;
    }
    writeln!(out)?;

    for step in &route.steps {
        print_step(out, step)?;
    }

    if let [start, .., end] = route.waypoints.as_slice() {
        let [start, end] = [start, end].map(|waypoint| distance(waypoint.offset_m));
        writeln!(
            out,
            "The route starts {start} and ends {end} from the points given."
        )?;
    }
    Ok(())
}

fn print_step(out: Stdout<'_>, step: &Step) -> Outcome {
    let length = if step.turn == Turn::Arrive {
        String::new()
    } else {
        distance(step.distance_m)
    };
    let instruction = format!("{}{}", step.instruction, pronunciations(&step.phonetics));

    writeln!(
        out,
        "{length:>9}  {}{}",
        on_one_line(&instruction),
        lanes(step)
    )?;
    Ok(())
}

/// The lanes before a step from the left, with an arrow on those to take, as in `  [^|.|.]`.
fn lanes(step: &Step) -> String {
    if step.lanes.is_empty() {
        return String::new();
    }

    let marks = step
        .lanes
        .iter()
        .map(|lane| if lane.valid { "^" } else { "." });
    format!("  [{}]", Vec::from_iter(marks).join("|"))
}

/// A duration in minutes, or in hours and minutes.
fn duration(seconds: f64) -> String {
    let minutes = (seconds / 60.0).round() as u64;
    if minutes < 60 {
        format!("{minutes} min")
    } else {
        format!("{} h {} min", minutes / 60, minutes % 60)
    }
}
