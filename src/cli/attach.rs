//! `mortile attach`

use std::path::PathBuf;

use super::Outcome;
use super::common::{DatabaseArgs, DemArgs, OutputArgs, OutputFormat, warn};

/// Give every tile of a Garmin map a DEM
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mortile attach andorra.sqlite gmapsupp.img -o gmapsupp-dem.img"
)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// A tile IMG, a gmapsupp.img, a folder with a TDB, that TDB, or a .gmap or .gmapi. The output
    /// has the same form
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
        let extension = self.map.extension().unwrap_or_default();
        let format = if extension.eq_ignore_ascii_case("img") {
            OutputFormat::Img
        } else {
            OutputFormat::MapFolder
        };
        let output = self.output.output(format);
        let mut options = self.dem.options(&output)?;
        options.overview_distance = self.overview_dem_dist;

        let database = self.database.open()?;
        let report = database.attach(&self.map, &options, &output)?;

        for (tile, dem) in &report.attached {
            self.dem.report(tile, dem);
        }
        for tile in &report.skipped {
            warn(format!(
                "{tile} lies outside the terrain, and was left alone"
            ));
        }
        for warning in &report.warnings {
            warn(warning);
        }
        Ok(())
    }
}
