//! The options of a Garmin DEM, and the report on one, for `export dem` and `attach`.

use std::fmt::Display;
use std::path::PathBuf;

use mortile::garmin::DemUnit;
use mortile::{Boundary, DemOptions, DemReport, Interpolation, Output};

use super::{parse_trimmed, size, tell, warn};

/// The least percentage that two decimals show. A warning about 0.00% would make no sense.
const MIN_SHOWN_PERCENT: f64 = 0.01;

#[derive(clap::Args)]
pub struct DemArgs {
    /// The distance between samples for each level, in units of 360°/2³² [default: stored levels,
    /// without loss]
    #[arg(long, value_name = "D,...", value_delimiter = ',')]
    #[arg(value_parser = parse_trimmed::<u32>)]
    dem_dists: Vec<u32>,
    /// How to resample: auto, bicubic or bilinear
    #[arg(long, value_name = "METHOD", default_value = "auto")]
    dem_interpolation: Interpolation,
    /// Leave heights outside this Osmosis or GeoJSON polygon unknown
    #[arg(long, value_name = "FILE")]
    dem_poly: Option<PathBuf>,
    /// Write this many metres, not "unknown", where the database has no height
    #[arg(long, value_name = "M", value_parser = parse_trimmed::<i16>)]
    missing_height: Option<i16>,
    /// Write heights in feet
    #[arg(long)]
    feet: bool,
}

impl DemArgs {
    /// The library's options. This reads the polygon, and refuses an output that would replace it.
    pub fn options(&self, output: &Output) -> mortile::Result<DemOptions> {
        output.ensure_not_input(&self.dem_poly)?;

        let mut options = DemOptions::default();
        options.distances.clone_from(&self.dem_dists);
        options.interpolation = self.dem_interpolation;
        options.boundary = self.dem_poly.as_ref().map(Boundary::read).transpose()?;
        options.missing_height = self.missing_height;
        options.unit = if self.feet {
            DemUnit::Feet
        } else {
            DemUnit::Metres
        };
        Ok(options)
    }

    /// Tells what went into the DEM of the file or tile called `name`.
    pub fn report(&self, name: impl Display, report: &DemReport) {
        let size = size(report.bytes);
        let levels = dem_levels(&report.distances);
        tell(format!("{name}: DEM of {size} {levels}"));

        if report.unknown_share > 0.0 {
            self.warn_of_unknown_heights(name, report);
        }
    }

    fn warn_of_unknown_heights(&self, name: impl Display, report: &DemReport) {
        let percent = (100.0 * report.unknown_share).max(MIN_SHOWN_PERCENT);
        let written = match self.missing_height {
            Some(height_m) => format!("{height_m} m"),
            None => "unknown".to_owned(),
        };

        let mut warning = format!(
            "{name}: {percent:.2}% of the samples have no height and are written as {written}"
        );
        if !report.missing_files.is_empty() {
            warning += "; these tiles are missing:\n";
            warning += &mortile::terrain_downloads(&report.missing_files);
        }
        warn(warning);
    }
}

/// The sample distances of a DEM's levels, and what the first is on the ground.
pub fn dem_levels(distances: &[u32]) -> String {
    /// The length of an NDS unit along a meridian.
    const METRES_PER_UNIT: f64 = 0.009_32;

    let all: Vec<String> = distances.iter().map(u32::to_string).collect();
    let finest = distances.first().copied().unwrap_or_default();
    let spacing = super::distance(f64::from(finest) * METRES_PER_UNIT);
    format!(
        "at distances {}; its finest level has a height every {spacing}",
        all.join(",")
    )
}
