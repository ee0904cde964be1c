//! `mortile attach`

use std::path::PathBuf;

use super::Outcome;
use super::common::{DatabaseArgs, DemArgs, OutputArgs, warn};

/// Give every tile of a Garmin map a DEM
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mortile attach andorra.sqlite gmapsupp.img -o gmapsupp-dem.img"
)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// A tile IMG, a gmapsupp.img, a folder with a TDB, that TDB, or a .gmap or .gmapi. The output has the same form
    map: PathBuf,
    #[command(flatten)]
    output: OutputArgs,
    /// The distance for the overview map, or 0 to leave it as it is [default: 131072]
    #[arg(long, value_name = "D")]
    overview_dem_dist: Option<u32>,
    #[command(flatten)]
    dem: DemArgs,
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut options = self.dem.options(&self.output.output())?;
        options.overview_distance = self.overview_dem_dist;
        let report = self
            .database
            .open()?
            .attach(&self.map, &options, &self.output.output())?;
        report
            .attached
            .iter()
            .for_each(|(name, dem)| self.dem.report(name, dem));
        report.skipped.iter().for_each(|name| {
            warn(format_args!(
                "{name} lies outside the terrain, and was left alone"
            ))
        });
        report.warnings.iter().for_each(warn);
        Ok(())
    }
}
