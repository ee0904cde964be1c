//! `mortile build`

use std::io;
use std::path::PathBuf;

use indicatif::{ProgressBar, ProgressStyle};
use mortile::{
    Boundary, Bounds, BuildOptions, BuildReport, Cut, HeightUnit, Level, Progress, Rules,
    UnitOrigin,
};

use super::Outcome;
use super::common::{OutputArgs, tell, warn};

/// Build a database from OSM, GIS and elevation files
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile build data/sample.osm data/sample.asc -o town.sqlite")]
pub struct Args {
    /// OSM PBF or XML, GeoJSON, GeoPackage, HGT, GeoTIFF, ASCII grids, Garmin DEMs and maps, or directories of rasters
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    #[command(flatten)]
    output: OutputArgs,
    /// Keep only the tiles that touch this box
    #[arg(long, value_name = "W,S,E,N", conflicts_with = "poly")]
    bbox: Option<Bounds>,
    /// Keep only the tiles that touch this Osmosis or GeoJSON polygon
    #[arg(long, value_name = "FILE")]
    poly: Option<PathBuf>,
    /// Classify by these rules, not the embedded ones
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
    /// The finest elevation level, 6 to 15 [default: the coarsest that is no coarser than the source]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(6..=15))]
    elevation_level: Option<u8>,
    /// Fill no holes in the terrain
    #[arg(long)]
    keep_voids: bool,
    /// The coordinate system of inputs that declare none
    #[arg(long, value_name = "EPSG:N")]
    crs: Option<String>,
    /// The height unit of rasters that declare none: m, ft or us-ft [default: m]
    #[arg(long, value_name = "UNIT")]
    height_unit: Option<HeightUnit>,
    /// A GTX geoid grid, for rasters with ellipsoidal heights
    #[arg(long, value_name = "FILE")]
    geoid: Option<PathBuf>,
    /// The product's name [default: default]
    #[arg(long, value_name = "NAME")]
    product: Option<String>,
    /// The region's name [default: that of the output]
    #[arg(long, value_name = "NAME")]
    region: Option<String>,
    /// Worker threads [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    /// The memory to aim for, such as 512M or 4G [default: 2G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,
}

fn parse_size(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_ascii_uppercase();
    let text = text.trim_end_matches('B').trim_end_matches('I');
    let power = ['K', 'M', 'G', 'T']
        .iter()
        .position(|&unit| text.ends_with(unit))
        .map_or(0, |index| index + 1);
    let number = text[..text.len() - power.min(1)]
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|&number| number > 0.0);
    number
        .map(|number| (number * (1_u64 << (10 * power)) as f64) as u64)
        .ok_or("a size is a number and a unit, such as 512M or 4G")
}

impl Args {
    pub fn run(self) -> Outcome {
        self.output
            .output()
            .spare(self.poly.iter().chain(&self.rules))?;
        let mut options = BuildOptions::default();
        options.cut = self
            .poly
            .map(Boundary::read)
            .transpose()?
            .map(Cut::Boundary)
            .or(self.bbox.map(Cut::Bounds));
        options.rules = self.rules.map(Rules::read).transpose()?;
        options.elevation_level = self.elevation_level.map(Level::new).transpose()?;
        (options.keep_voids, options.crs, options.height_unit) =
            (self.keep_voids, self.crs, self.height_unit);
        (options.geoid, options.product, options.region) = (self.geoid, self.product, self.region);
        (options.threads, options.memory) = (self.threads.map(usize::from), self.memory);
        // The bar draws nothing unless standard error is a terminal.
        let bar = ProgressBar::new_spinner()
            .with_style(ProgressStyle::with_template("{spinner} {elapsed} {msg}")?);
        let shown = bar.clone();
        options.progress = Progress::new(move |phase, done, total| {
            shown.set_message(total.map_or_else(
                || phase.to_owned(),
                |total| format!("{phase} {}%", 100 * done / total.max(1)),
            ));
            shown.tick();
        });
        let report = mortile::build(&self.inputs, &self.output.output(), &options);
        bar.finish_and_clear();
        let report = report?;
        if let mortile::info::Info::Region(region) = mortile::info(&self.output.output)? {
            // The database is complete, so a summary that cannot be shown is no failure.
            let _ = super::info::print_blocks(&mut io::stderr(), &self.output.output, &region);
        }
        summarise(&report);
        Ok(())
    }
}

fn summarise(report: &BuildReport) {
    for raster in &report.rasters {
        let heights = raster
            .heights_m
            .map_or("no heights".into(), |(lowest, highest)| {
                format!("{lowest:.0} to {highest:.0} m")
            });
        let origin = match raster.unit_origin {
            UnitOrigin::Assumed => "assumed; see --height-unit",
            UnitOrigin::Given => "given",
            _ => "declared",
        };
        tell(format_args!(
            "  {}: {heights}, unit {} ({origin})",
            raster.name,
            raster.unit.symbol()
        ));
    }
    let counts = [
        (report.holes_filled, "terrain holes filled"),
        (
            report.faults.ways_with_missing_nodes,
            "ways with missing nodes, kept as far as they go",
        ),
        (report.faults.areas_repaired, "invalid areas repaired"),
        (
            report.faults.areas_skipped,
            "invalid or incomplete areas skipped",
        ),
        (
            report.faults.restrictions_skipped,
            "incomplete turn restrictions skipped",
        ),
        (
            report.faults.features_unmatched,
            "features skipped, since no rule fits them",
        ),
    ];
    counts
        .iter()
        .filter(|entry| entry.0 > 0)
        .for_each(|(count, what)| tell(format_args!("  {count} {what}")));
    report.warnings.iter().for_each(warn);
}
