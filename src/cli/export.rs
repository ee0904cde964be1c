//! `mortile export`

use std::path::{Path, PathBuf};

use mortile::{BuildingBlock, Level};

use super::common::{DemArgs, JobArgs, Written, tell};
use super::{Outcome, Stdout};

/// Write a Garmin DEM, GeoJSON or a GeoTIFF
#[derive(clap::Subcommand)]
#[command(after_help = "Example:\n  mortile export dem sample.sqlite -o whole.DEM")]
pub enum Command {
    Dem(DemCommand),
    Geojson(GeojsonCommand),
    Geotiff(GeotiffCommand),
}

impl Command {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        match self {
            Self::Dem(command) => command.run(),
            Self::Geojson(command) => command.run(out),
            Self::Geotiff(command) => command.run(),
        }
    }
}

/// Write a Garmin DEM subfile. With --tile, stored BLOBs are copied as they are
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    mortile export dem sample.sqlite --bbox -0.01,-0.01,0.01,0.01 -o 63240001.DEM")]
pub struct DemCommand {
    #[command(flatten)]
    job: JobArgs,
    /// Take the bounds and the number of levels from a TRE or a tile IMG
    #[arg(long, value_name = "TRE_OR_IMG", conflicts_with_all = ["bbox", "tile"])]
    like: Option<PathBuf>,
    #[command(flatten)]
    dem: DemArgs,
}

impl DemCommand {
    fn run(self) -> Outcome {
        let database = self.job.open()?;
        let output = self.job.output(Written::Dem);
        let options = self.dem.options(&output)?;

        let report = match &self.like {
            Some(map) => database.export_dem_like(map, &options, &output)?,
            None => database.export_dem(self.job.area(), &options, &output)?,
        };

        self.dem.report(output.path().display(), &report);
        Ok(())
    }
}

/// Write the stored pieces of a block as GeoJSON. The output - is standard output
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    mortile export geojson sample.sqlite --block routing -o roads.geojson")]
pub struct GeojsonCommand {
    #[command(flatten)]
    job: JobArgs,
    /// The block
    #[arg(long, value_enum, default_value = "display")]
    block: Block,
    /// The level
    #[arg(long, value_name = "N", default_value = "13")]
    level: Level,
}

/// The blocks that have geometry.
#[derive(Clone, Copy, clap::ValueEnum)]
enum Block {
    Display,
    Routing,
    Poi,
}

impl GeojsonCommand {
    fn run(self, out: Stdout<'_>) -> Outcome {
        let database = self.job.open()?;
        let area = self.job.area();
        let output = self.job.output(Written::GeoJson);
        let block = match self.block {
            Block::Display => BuildingBlock::Display,
            Block::Routing => BuildingBlock::Routing,
            Block::Poi => BuildingBlock::Poi,
        };

        if output.path() == "-" {
            let name = Path::new("standard output");
            database.write_geojson(block, self.level, area, out, name)?;
        } else {
            let count = database.export_geojson(block, self.level, area, &output)?;
            tell(format!("{}: {count} features", output.path().display()));
        }
        Ok(())
    }
}

/// Write a level of the terrain as a GeoTIFF
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile export geotiff sample.sqlite -o terrain.tif")]
pub struct GeotiffCommand {
    #[command(flatten)]
    job: JobArgs,
    /// The level [default: the finest at which most of the area is stored]
    #[arg(long, value_name = "N")]
    level: Option<Level>,
}

impl GeotiffCommand {
    fn run(self) -> Outcome {
        let database = self.job.open()?;
        let output = self.job.output(Written::GeoTiff);
        database.export_geotiff(self.job.area(), self.level, &output)?;
        Ok(())
    }
}
