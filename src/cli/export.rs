//! `mortile export`

use std::path::{Path, PathBuf};

use mortile::{BuildingBlock, Level};

use super::common::{AreaArgs, DatabaseArgs, DemArgs, OutputArgs, tell};
use super::{Outcome, Stdout};

/// Write a Garmin DEM, GeoJSON or a GeoTIFF
#[derive(clap::Subcommand)]
#[command(after_help = "Example:\n  mortile export dem sample.sqlite -o whole.DEM")]
pub enum Command {
    /// Write a Garmin DEM subfile. With --tile, stored BLOBs are copied as they are
    #[command(
        after_help = "Example:\n  mortile export dem sample.sqlite --bbox -0.01,-0.01,0.01,0.01 -o 63240001.DEM"
    )]
    Dem {
        #[command(flatten)]
        job: Job,
        /// Take the bounds and the number of levels from a TRE or a tile IMG
        #[arg(long, value_name = "TRE_OR_IMG", conflicts_with_all = ["bbox", "tile"])]
        like: Option<PathBuf>,
        #[command(flatten)]
        dem: DemArgs,
    },
    /// Write the stored pieces of a block as GeoJSON. The output - is standard output
    #[command(
        after_help = "Example:\n  mortile export geojson sample.sqlite --block routing -o roads.geojson"
    )]
    Geojson {
        #[command(flatten)]
        job: Job,
        /// The block
        #[arg(long, value_enum, default_value = "display")]
        block: Block,
        /// The level
        #[arg(long, value_name = "N", default_value = "13")]
        level: Level,
    },
    /// Write a level of the terrain as a GeoTIFF
    #[command(after_help = "Example:\n  mortile export geotiff sample.sqlite -o terrain.tif")]
    Geotiff {
        #[command(flatten)]
        job: Job,
        /// The level [default: the finest at which most of the area is stored]
        #[arg(long, value_name = "N")]
        level: Option<Level>,
    },
}

#[derive(clap::Args)]
pub struct Job {
    #[command(flatten)]
    database: DatabaseArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    area: AreaArgs,
}

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Block {
    Display,
    Routing,
    Poi,
}

impl Command {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let (Self::Dem { job, .. } | Self::Geojson { job, .. } | Self::Geotiff { job, .. }) = &self;
        let (database, area, output) = (job.database.open()?, job.area.area(), job.output.output());
        match self {
            Self::Dem {
                like: Some(map),
                dem,
                ..
            } => dem.report(
                output.path().display(),
                &database.export_dem_like(map, &dem.options(&output)?, &output)?,
            ),
            Self::Dem { dem, .. } => dem.report(
                output.path().display(),
                &database.export_dem(area, &dem.options(&output)?, &output)?,
            ),
            Self::Geojson { block, level, .. } => {
                let block = [
                    BuildingBlock::Display,
                    BuildingBlock::Routing,
                    BuildingBlock::Poi,
                ][block as usize];
                if output.path() == "-" {
                    database.write_geojson(
                        block,
                        level,
                        area,
                        out,
                        Path::new("standard output"),
                    )?;
                } else {
                    tell(format_args!(
                        "{}: {} features",
                        output.path().display(),
                        database.export_geojson(block, level, area, &output)?
                    ));
                }
            }
            Self::Geotiff { level, .. } => database.export_geotiff(area, level, &output)?,
        }
        Ok(())
    }
}
