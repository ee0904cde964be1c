//! `mortile matrix`

use std::path::{Path, PathBuf};

use mortile::{Matrix, MatrixEntry, Mode, Position, RouteOptions, SacScale, Stop, Waypoint};

use super::common::{
    DatabaseArgs, RoadArgs, counted, distance, file_or_stdin, input_name, print_json, warn,
};
use super::{Outcome, Stdout, table};

const HEADINGS: [&str; 4] = ["from", "to", "distance_m", "duration_s"];

/// A point that is further than this from a road gets a warning.
const FAR_M: f64 = 100.0;

/// Give the time and distance of the best route between each two of some points
///
/// A list may have 100,000 points, and a matrix 4 million entries.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile matrix sample.sqlite data/sample.csv --mode foot")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// A file with one LAT,LON a line, or CSV with a heading, or - for standard input
    points: PathBuf,
    /// A second such file, with the destinations [default: the same points]
    #[arg(long, value_name = "POINTS")]
    to: Option<PathBuf>,
    /// car, bike or foot
    #[arg(long, default_value = "car")]
    mode: Mode,
    /// The hardest mountain paths to take, from T1 to T6
    #[arg(long, value_name = "GRADE", default_value_t = RouteOptions::default().sac_scale)]
    sac_scale: SacScale,
    #[command(flatten)]
    roads: RoadArgs,
    /// How to print the matrix. Points are numbered from 0
    #[arg(long, value_enum, default_value = "csv")]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Csv,
    Json,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let database = self.database.open()?;
        let sources = read(&self.points)?;
        let to = self.to.filter(|path| *path != self.points);
        let targets = match &to {
            Some(path) => read(path)?,
            None => sources.clone(),
        };
        database.hint_if_swapped(&[sources.as_slice(), &targets].concat());

        let mut options = self.roads.options();
        options.mode = self.mode;
        options.sac_scale = self.sac_scale;
        let [starts, goals] =
            [sources, targets].map(|points| Vec::from_iter(points.into_iter().map(Stop::from)));
        let matrix = database.matrix(&starts, &goals, options)?;

        warn_of_far_points(&self.points, &matrix.sources);
        if let Some(path) = &to {
            warn_of_far_points(path, &matrix.targets);
        }
        let unjoined = matrix
            .rows
            .iter()
            .flatten()
            .filter(|entry| entry.is_none())
            .count();
        if unjoined > 0 {
            let pairs = counted(unjoined as u64, "pair(s)");
            warn(format!(
                "there is no route for {pairs}; `mortile route` says why"
            ));
        }

        match self.format {
            Format::Csv => table::print_csv(out, rows(&matrix))?,
            Format::Json => print_json(out, &matrix.to_json())?,
        }
        Ok(())
    }
}

fn read(path: &Path) -> Outcome<Vec<Position>> {
    let (source, name) = file_or_stdin(path)?;
    let points = mortile::read_points(source, name)?;
    if points.is_empty() {
        return Err(format!("{}: it has no points", name.display()).into());
    }
    Ok(points)
}

/// Names the points that are far from their roads, and those that have none.
fn warn_of_far_points(list: &Path, waypoints: &[Option<Waypoint>]) {
    const MAX_NAMED: usize = 5;

    let describe = |(number, waypoint): (usize, &Option<Waypoint>)| match waypoint {
        None => Some(format!("point {number} has no usable road within 5 km")),
        Some(Waypoint { offset_m, .. }) => (*offset_m > FAR_M)
            .then(|| format!("point {number} is moved {} to a road", distance(*offset_m))),
    };
    let far: Vec<String> = waypoints.iter().enumerate().filter_map(describe).collect();

    let list = input_name(list).display();
    for remark in far.iter().take(MAX_NAMED) {
        warn(format!("{list}: {remark}"));
    }
    if far.len() > MAX_NAMED {
        let others = counted((far.len() - MAX_NAMED) as u64, "more point(s)");
        warn(format!("{list}: likewise {others}"));
    }
}

/// The headings, and a row for each pair. Where there is no route, its cells are empty.
fn rows(matrix: &Matrix) -> impl Iterator<Item = Vec<String>> {
    let row = |from: usize, to: usize, entry: Option<MatrixEntry>| {
        let [distance, duration] = match entry.map(MatrixEntry::rounded) {
            Some(entry) => [
                format!("{:.2}", entry.distance_m),
                format!("{:.1}", entry.duration_s),
            ],
            None => Default::default(),
        };
        vec![from.to_string(), to.to_string(), distance, duration]
    };

    let pairs = (0..).zip(&matrix.rows).flat_map(move |(from, entries)| {
        (0..)
            .zip(entries)
            .map(move |(to, &entry)| row(from, to, entry))
    });
    [HEADINGS.map(String::from).to_vec()]
        .into_iter()
        .chain(pairs)
}
