//! `mortile polyline`

use mortile::Position;
use mortile::polyline::{self, Header, ThirdDimension};

use super::common::text_or_stdin;
use super::{Outcome, Stdout};

/// A polyline's header has four bits for each precision.
const MAX_PRECISION: i64 = 15;

/// Encode or decode a flexible polyline
#[derive(clap::Subcommand)]
#[command(after_help = "Example:\n  mortile polyline decode BFoz5xJ67i1B1B7PzIhaxL7Y")]
pub enum Command {
    Encode(EncodeCommand),
    Decode(DecodeCommand),
}

impl Command {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        match self {
            Self::Encode(command) => command.run(out),
            Self::Decode(command) => command.run(out),
        }
    }
}

/// Turn points into a polyline
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile polyline encode 50.10228,8.69821 50.10201,8.69567")]
pub struct EncodeCommand {
    /// LAT,LON or LAT,LON,Z [default: standard input, one a line]
    #[arg(value_name = "POINT")]
    points: Vec<String>,
    /// Decimal digits of latitude and longitude
    #[arg(long, value_name = "N", default_value = "5")]
    #[arg(value_parser = clap::value_parser!(u8).range(..=MAX_PRECISION))]
    precision: u8,
    /// What Z means: level, altitude, elevation, custom1 or custom2 [default: elevation, if there
    /// is a Z]
    #[arg(long, value_name = "MEANING")]
    third_dimension: Option<ThirdDimension>,
    /// Decimal digits of Z
    #[arg(long, value_name = "N", default_value = "0")]
    #[arg(value_parser = clap::value_parser!(u8).range(..=MAX_PRECISION))]
    third_precision: u8,
}

impl EncodeCommand {
    fn run(self, out: Stdout<'_>) -> Outcome {
        let points = if self.points.is_empty() {
            parse_points(text_or_stdin(None)?.lines())?
        } else {
            parse_points(self.points.iter().flat_map(|argument| argument.lines()))?
        };

        let mut header = Header::new(self.precision)?;
        let has_z = |point: &Point| point.z.is_some();
        if self.third_dimension.is_some() || points.iter().any(has_z) {
            let meaning = self.third_dimension.unwrap_or(ThirdDimension::Elevation);
            header = header.with_third(meaning, self.third_precision)?;
            if !points.iter().all(has_z) {
                return Err("a 3D polyline needs a Z for every point".into());
            }
        }

        let values: Vec<[f64; 3]> = points.iter().map(Point::lat_lon_z).collect();
        writeln!(out, "{}", polyline::encode(header, &values)?)?;
        Ok(())
    }
}

struct Point {
    position: Position,
    z: Option<f64>,
}

impl Point {
    /// Parses `LAT,LON` or `LAT,LON,Z`.
    fn parse(text: &str) -> Outcome<Self> {
        match text.rsplit_once(',') {
            Some((position, z)) if position.matches(',').count() == 1 => Ok(Self {
                position: position.parse()?,
                z: Some(z.trim().parse()?),
            }),
            _ => Ok(Self {
                position: text.parse()?,
                z: None,
            }),
        }
    }

    /// The point as the encoder takes it. A 2D polyline ignores the third value.
    fn lat_lon_z(&self) -> [f64; 3] {
        [self.position.lat, self.position.lon, self.z.unwrap_or(0.0)]
    }
}

/// Parses a point from each line that is not blank.
fn parse_points<'a>(lines: impl Iterator<Item = &'a str>) -> Outcome<Vec<Point>> {
    let mut points = Vec::new();
    for (index, line) in lines.enumerate() {
        if line.trim().is_empty() {
            continue;
        }
        let point = Point::parse(line).map_err(|cause| format!("point {}: {cause}", index + 1))?;
        points.push(point);
    }
    Ok(points)
}

/// Print the points of a polyline, one a line
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile polyline decode --header BFoz5xJ67i1B1B7PzIhaxL7Y")]
pub struct DecodeCommand {
    /// The polyline [default: standard input]
    polyline: Option<String>,
    /// Print only its precision and third dimension
    #[arg(long)]
    header: bool,
}

impl DecodeCommand {
    fn run(self, out: Stdout<'_>) -> Outcome {
        let text = text_or_stdin(self.polyline)?;
        if self.header {
            print_header(out, text.trim())
        } else {
            print_points(out, text.trim())
        }
    }
}

fn print_header(out: Stdout<'_>, encoded: &str) -> Outcome {
    let header = polyline::header(encoded)?;
    let third_dimension = header.third().map_or("absent", ThirdDimension::name);

    writeln!(out, "precision {}", header.precision())?;
    writeln!(out, "third dimension {third_dimension}")?;
    writeln!(out, "third precision {}", header.third_precision())?;
    Ok(())
}

/// Prints each point with as many digits as the polyline has.
fn print_points(out: Stdout<'_>, encoded: &str) -> Outcome {
    let (header, points) = polyline::decode(encoded)?;
    let digits = usize::from(header.precision());
    let z_digits = usize::from(header.third_precision());

    for [lat, lon, z] in points {
        write!(out, "{lat:.digits$},{lon:.digits$}")?;
        if header.third().is_some() {
            write!(out, ",{z:.z_digits$}")?;
        }
        writeln!(out)?;
    }
    Ok(())
}
