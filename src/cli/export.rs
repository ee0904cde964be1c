//! `mortile export`

use std::path::{Path, PathBuf};

use mortile::{BuildingBlock, ContourOptions, Level, TileSet};

use super::common::{DemArgs, JobArgs, OutputFormat, counted, parse_trimmed, tell};
use super::{Outcome, Stdout, garmin};

/// What messages call standard output.
const STDOUT: &str = "standard output";

/// Write a Garmin map or DEM, contours, a GeoPackage, GeoJSON, a GeoTIFF or web tiles
#[derive(clap::Subcommand)]
#[command(after_help = "Example:\n  mortile export garmin sample.sqlite -o Town.gmap")]
pub enum Command {
    Garmin(garmin::Args),
    Dem(DemCommand),
    Contours(ContoursCommand),
    Geopackage(GeopackageCommand),
    Geojson(GeojsonCommand),
    Geotiff(GeotiffCommand),
    Pmtiles(PmtilesCommand),
}

impl Command {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        match self {
            Self::Garmin(args) => args.run(),
            Self::Dem(command) => command.run(),
            Self::Contours(command) => command.run(out),
            Self::Geopackage(command) => command.run(),
            Self::Geojson(command) => command.run(out),
            Self::Geotiff(command) => command.run(),
            Self::Pmtiles(command) => command.run(),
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
        let output = self.job.output(OutputFormat::Dem);
        let options = self.dem.options(&output)?;

        let report = match &self.like {
            Some(map) => database.export_dem_like(map, &options, &output)?,
            None => database.export_dem(self.job.area(), &options, &output)?,
        };

        self.dem.report(output.path().display(), &report);
        Ok(())
    }
}

/// Write contours, with their heights in `ele`. The output is a GeoPackage; GeoJSON if it is
/// named so or is -, for standard output; or OSM data for mkgmap if it is named FILE.osm.pbf
#[derive(clap::Args)]
#[command(after_help = "Example:\n  \
    mortile export contours sample.sqlite --interval 10 -o contours.gpkg")]
pub struct ContoursCommand {
    #[command(flatten)]
    job: JobArgs,
    /// The height from one line to the next [default: 20 m, or 50 ft]
    #[arg(long, value_name = "M", value_parser = parse_trimmed::<f64>)]
    interval: Option<f64>,
    /// The interval and the heights are in feet
    #[arg(long)]
    feet: bool,
    /// The first ID of the nodes and ways in an OSM file [default: 100000000000]
    #[arg(long, value_name = "N", value_parser = parse_trimmed::<u64>)]
    first_id: Option<u64>,
}

impl ContoursCommand {
    fn run(self, out: Stdout<'_>) -> Outcome {
        let database = self.job.open()?;
        let area = self.job.area();
        let output = self.job.output(OutputFormat::Contours);

        let mut options = ContourOptions::default();
        options.interval = self.interval;
        options.feet = self.feet;
        options.first_id = self.first_id;

        if output.path() == "-" {
            database.write_contours(area, &options, out, Path::new(STDOUT))?;
        } else {
            let count = database.export_contours(area, &options, &output)?;
            tell_written(&output, count, "contour(s)");
        }
        Ok(())
    }
}

/// Write the map, roads, POIs and tiles as layers for a GIS, with each object in one piece
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile export geopackage sample.sqlite -o town.gpkg")]
pub struct GeopackageCommand {
    #[command(flatten)]
    job: JobArgs,
    /// The level of the map, 6 to 13
    #[arg(long, value_name = "N", default_value = "13")]
    level: Level,
}

impl GeopackageCommand {
    fn run(self) -> Outcome {
        let database = self.job.open()?;
        let output = self.job.output(OutputFormat::GeoPackage);

        let count = database.export_geopackage(self.level, self.job.area(), &output)?;
        tell_written(&output, count, "feature(s)");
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
        let output = self.job.output(OutputFormat::GeoJson);
        let block = match self.block {
            Block::Display => BuildingBlock::Display,
            Block::Routing => BuildingBlock::Routing,
            Block::Poi => BuildingBlock::Poi,
        };

        if output.path() == "-" {
            let name = Path::new(STDOUT);
            database.write_geojson(block, self.level, area, out, name)?;
        } else {
            let count = database.export_geojson(block, self.level, area, &output)?;
            tell_written(&output, count, "feature(s)");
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
        let output = self.job.output(OutputFormat::GeoTiff);
        database.export_geotiff(self.job.area(), self.level, &output)?;
        Ok(())
    }
}

/// Write the vector tiles of `serve` as one PMTiles file, for static hosting or an app
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile export pmtiles sample.sqlite -o town.pmtiles")]
pub struct PmtilesCommand {
    #[command(flatten)]
    job: JobArgs,
    /// Write the terrain tiles instead, which have heights in the Terrarium encoding
    #[arg(long)]
    terrain: bool,
}

impl PmtilesCommand {
    fn run(self) -> Outcome {
        let database = self.job.open()?;
        let output = self.job.output(OutputFormat::PmTiles);
        let set = if self.terrain {
            TileSet::Terrain
        } else {
            TileSet::Vector
        };

        let count = database.export_pmtiles(set, self.job.area(), &output)?;
        tell_written(&output, count, "tile(s)");
        Ok(())
    }
}

fn tell_written(output: &mortile::Output, count: u64, things: &str) {
    let path = output.path().display();
    tell(format!("{path}: {}", counted(count, things)));
}
