//! `mortile polyline`

use mortile::polyline::{self, Header, ThirdDimension};

use super::common::text_or_stdin;
use super::{Outcome, Stdout};

/// Encode or decode a flexible polyline
#[derive(clap::Subcommand)]
#[command(after_help = "Example:\n  mortile polyline decode BFoz5xJ67i1B1B7PzIhaxL7Y")]
pub enum Command {
    /// Turn points into a polyline
    #[command(after_help = "Example:\n  mortile polyline encode 50.10228,8.69821 50.10201,8.69567")]
    Encode {
        /// LAT,LON or LAT,LON,Z [default: standard input, one a line]
        #[arg(value_name = "POINT")]
        points: Vec<String>,
        /// Decimal digits of latitude and longitude
        #[arg(long, value_name = "N", default_value = "5", value_parser = clap::value_parser!(u8).range(..=15))]
        precision: u8,
        /// What Z means: level, altitude, elevation, custom1 or custom2 [default: elevation, if there is a Z]
        #[arg(long, value_name = "MEANING")]
        third_dimension: Option<ThirdDimension>,
        /// Decimal digits of Z
        #[arg(long, value_name = "N", default_value = "0", value_parser = clap::value_parser!(u8).range(..=15))]
        third_precision: u8,
    },
    /// Print the points of a polyline, one a line
    #[command(after_help = "Example:\n  mortile polyline decode --header BFoz5xJ67i1B1B7PzIhaxL7Y")]
    Decode {
        /// The polyline [default: standard input]
        polyline: Option<String>,
        /// Print only its precision and third dimension
        #[arg(long)]
        header: bool,
    },
}

impl Command {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        match self {
            Self::Encode {
                points,
                precision,
                third_dimension,
                third_precision,
            } => {
                let points = parse_points(&text_or_stdin(
                    (!points.is_empty()).then(|| points.join("\n")),
                )?)?;
                let (mut header, is_3d) = (
                    Header::new(precision)?,
                    third_dimension.is_some() || points.iter().any(|point| point.1.is_some()),
                );
                if is_3d {
                    header = header.with_third(
                        third_dimension.unwrap_or(ThirdDimension::Elevation),
                        third_precision,
                    )?;
                }
                let whole = |&(at, z): &(mortile::Position, Option<f64>)| {
                    Some([at.lat, at.lon, z.or((!is_3d).then_some(0.0))?])
                };
                let points: Vec<[f64; 3]> = points
                    .iter()
                    .map(whole)
                    .collect::<Option<_>>()
                    .ok_or("a 3D polyline needs a Z for every point")?;
                Ok(writeln!(out, "{}", polyline::encode(header, &points)?)?)
            }
            Self::Decode {
                polyline,
                header: true,
            } => {
                let header = polyline::header(text_or_stdin(polyline)?.trim())?;
                writeln!(
                    out,
                    "precision {}\nthird dimension {}",
                    header.precision(),
                    header.third().map_or("absent", ThirdDimension::name)
                )?;
                Ok(writeln!(
                    out,
                    "third precision {}",
                    header.third_precision()
                )?)
            }
            Self::Decode { polyline, .. } => {
                let (header, points) = polyline::decode(text_or_stdin(polyline)?.trim())?;
                let [digits, z_digits] =
                    [header.precision(), header.third_precision()].map(usize::from);
                let third = |z: f64| {
                    header
                        .third()
                        .map(|_| format!(",{z:.z_digits$}"))
                        .unwrap_or_default()
                };
                Ok(points.iter().try_for_each(|&[lat, lon, z]| {
                    writeln!(out, "{lat:.digits$},{lon:.digits$}{}", third(z))
                })?)
            }
        }
    }
}

fn parse_points(text: &str) -> Outcome<Vec<(mortile::Position, Option<f64>)>> {
    let parse = |line: &str| -> Outcome<_> {
        let with_z = line
            .rsplit_once(',')
            .filter(|_| line.matches(',').count() == 2);
        Ok(match with_z {
            Some((position, z)) => (position.parse()?, Some(z.trim().parse()?)),
            None => (line.parse()?, None),
        })
    };
    let lines = (1..)
        .zip(text.lines())
        .filter(|(_, line): &(u64, _)| !line.trim().is_empty());
    lines
        .map(|(number, line)| {
            parse(line).map_err(|cause| format!("point {number}: {cause}").into())
        })
        .collect()
}
