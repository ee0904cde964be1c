//! Arguments and messages that several commands share.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use mortile::{
    Area, Boundary, Bounds, Database, DemOptions, DemReport, Interpolation, Output, Position,
    TileId,
};

use super::{Outcome, Stdout};

pub const STDIN: &str = "standard input";

/// Writes a line to standard error. That nobody reads it is no reason to stop.
pub fn tell(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

pub fn warn(message: impl Display) {
    tell(format_args!("warning: {message}"));
}

pub fn print_json(out: Stdout<'_>, value: &impl serde::Serialize) -> Outcome {
    Ok(writeln!(out, "{}", serde_json::to_string_pretty(value)?)?)
}

/// The text of an argument, or of standard input if it is absent or `-`.
pub fn text_or_stdin(argument: Option<String>) -> mortile::Result<String> {
    argument
        .filter(|text| text != "-")
        .map_or_else(|| mortile::read_text(io::stdin(), STDIN), Ok)
}

/// A track from a file, from standard input, or given as a polyline.
pub fn track(argument: &Path) -> mortile::Result<Vec<Position>> {
    match argument.to_str() {
        Some("-") => mortile::parse_track(&text_or_stdin(None)?),
        Some(text) if text.starts_with('B') && !text.contains(['.', '/']) && !argument.exists() => {
            mortile::parse_track(text)
        }
        _ => mortile::read_track(argument),
    }
}

pub fn size(bytes: u64) -> String {
    match bytes {
        ..1000 => format!("{bytes} B"),
        1000..1_000_000 => format!("{:.1} kB", bytes as f64 / 1e3),
        _ => format!("{:.1} MB", bytes as f64 / 1e6),
    }
}

pub fn distance(metres: f64) -> String {
    if metres < 1000.0 {
        format!("{metres:.0} m")
    } else {
        format!("{:.1} km", metres / 1000.0)
    }
}

#[derive(clap::Args)]
pub struct DatabaseArgs {
    /// A region database or a root
    #[arg(value_name = "DB")]
    pub database: PathBuf,
    /// The product to read where several offer the same block
    #[arg(long, value_name = "NAME")]
    product: Vec<String>,
}

impl DatabaseArgs {
    pub fn open(&self) -> mortile::Result<Database> {
        Database::open_products(&self.database, &self.product)
    }
}

#[derive(clap::Args)]
pub struct OutputArgs {
    /// Where to write the result
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// Replace the output if it exists
    #[arg(long)]
    pub force: bool,
}

impl OutputArgs {
    pub fn output(&self) -> Output {
        if self.force {
            Output::replacing(&self.output)
        } else {
            Output::new(&self.output)
        }
    }
}

#[derive(clap::Args)]
pub struct AreaArgs {
    /// Only this box [default: the whole region]
    #[arg(long, value_name = "W,S,E,N", conflicts_with = "tile")]
    bbox: Option<Bounds>,
    /// Only this tile
    #[arg(long, value_name = "ID")]
    tile: Option<TileId>,
}

impl AreaArgs {
    pub fn area(&self) -> Area {
        self.bbox
            .map(Area::Bounds)
            .or(self.tile.map(Area::Tile))
            .unwrap_or_default()
    }
}

#[derive(clap::Args)]
pub struct DemArgs {
    /// The distance between samples for each level, in units of 360°/2³² [default: stored levels, without loss]
    #[arg(long, value_name = "D,...", value_delimiter = ',', value_parser = |text: &str| text.trim().parse::<u32>())]
    dem_dists: Vec<u32>,
    /// How to resample: auto, bicubic or bilinear
    #[arg(long, value_name = "METHOD", default_value = "auto")]
    dem_interpolation: Interpolation,
    /// Leave heights outside this Osmosis or GeoJSON polygon unknown
    #[arg(long, value_name = "FILE")]
    dem_poly: Option<PathBuf>,
    /// Write this many metres, not "unknown", where the database has no height
    #[arg(long, value_name = "M", value_parser = |text: &str| text.trim().parse::<i16>())]
    missing_height: Option<i16>,
    /// Write heights in feet
    #[arg(long)]
    feet: bool,
}

impl DemArgs {
    pub fn options(&self, output: &Output) -> mortile::Result<DemOptions> {
        output.spare(&self.dem_poly)?;
        let mut options = DemOptions::default();
        options.distances.clone_from(&self.dem_dists);
        options.interpolation = self.dem_interpolation;
        options.boundary = self.dem_poly.as_ref().map(Boundary::read).transpose()?;
        options.missing_height = self.missing_height;
        options.unit = if self.feet {
            mortile::garmin::DemUnit::Feet
        } else {
            mortile::garmin::DemUnit::Metres
        };
        Ok(options)
    }

    pub fn report(&self, name: impl Display, report: &DemReport) {
        let distances: Vec<String> = report.distances.iter().map(u32::to_string).collect();
        tell(format_args!(
            "{name}: DEM of {} at distances {}",
            size(report.bytes),
            distances.join(",")
        ));
        if report.unknown_share > 0.0 {
            let written = self
                .missing_height
                .map_or("unknown".into(), |height| format!("{height} m"));
            let files = if report.missing_files.is_empty() {
                String::new()
            } else {
                format!("; missing: {}", report.missing_files.join(", "))
            };
            let share = (100.0 * report.unknown_share).max(0.01);
            warn(format_args!(
                "{name}: {share:.2}% of the samples have no height and are written as {written}{files}"
            ));
        }
    }
}
