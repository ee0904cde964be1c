//! `mortile build`

use std::path::PathBuf;

use mortile::info::Info;
use mortile::{
    Boundary, Bounds, BuildOptions, BuildReport, BuildingBlock, Cut, HeightUnit, Level,
    RasterReport, Rules, UnitOrigin,
};

use super::Outcome;
use super::common::{
    MemoryArgs, OutputArgs, OutputFormat, counted, expand_wildcards, parse_trimmed, stderr, tell,
    warn,
};

/// Build a database from OSM, GIS and elevation files
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile build data/sample.osm data/sample.asc -o town.sqlite")]
pub struct Args {
    /// OSM PBF, XML or JSON and their change files, GeoJSON, GeoPackage, shapefiles, HGT, GeoTIFF, ASCII and XYZ grids, BIL, FLT, Garmin
    /// DEMs and maps, archives of these, or directories of rasters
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
    /// Store only these of elevation, display, routing, names and poi [default: all]
    #[arg(long, value_name = "BLOCK,...", value_delimiter = ',')]
    blocks: Option<Vec<BuildingBlock>>,
    /// Classify by these rules: an edited copy of what `mortile defaults rules` prints
    #[arg(long, value_name = "FILE")]
    rules: Option<PathBuf>,
    /// The finest elevation level, 6 to 15 [default: the coarsest that is no coarser than the
    /// source]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(6..=15))]
    elevation_level: Option<u8>,
    /// Fill no holes in the terrain
    #[arg(long)]
    keep_voids: bool,
    /// The coordinate system of inputs that declare none
    #[arg(long, value_name = "EPSG:N")]
    crs: Option<String>,
    /// The height unit of rasters that declare none: m, ft, us-ft, dm, cm or mm [default: m]
    #[arg(long, value_name = "UNIT")]
    height_unit: Option<HeightUnit>,
    /// The value that marks a void in rasters that declare none
    #[arg(long, value_name = "V", allow_hyphen_values = true, value_parser = parse_trimmed::<f64>)]
    nodata: Option<f64>,
    /// Rasters that declare no vertical datum have ellipsoidal heights; needs --geoid
    #[arg(long)]
    ellipsoidal: bool,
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
    #[command(flatten)]
    memory: MemoryArgs,
}

impl Args {
    pub fn run(self) -> Outcome {
        let output = self.output.output(OutputFormat::Database);
        output.ensure_not_input(self.poly.iter().chain(&self.rules))?;
        let inputs = expand_wildcards(&self.inputs)?;
        let report = mortile::build(&inputs, &output, &self.options()?)?;

        if let Info::Region(region) = mortile::info(output.path())? {
            // The database is complete, so a summary that cannot be shown is no failure.
            let _ = super::info::print_blocks(&mut stderr(), output.path(), &region);
        }
        summarise(&report);
        Ok(())
    }

    /// The library's options. This reads the polygon and the rules.
    fn options(&self) -> Outcome<BuildOptions> {
        let mut options = BuildOptions::default();
        options.cut = match &self.poly {
            Some(path) => Some(Cut::Boundary(Boundary::read(path)?)),
            None => self.bbox.map(Cut::Bounds),
        };
        options.blocks = self.blocks.clone();
        options.rules = self.rules.as_ref().map(Rules::read).transpose()?;
        options.elevation_level = self.elevation_level.map(Level::new).transpose()?;
        options.keep_voids = self.keep_voids;
        options.crs = self.crs.clone();
        options.height_unit = self.height_unit;
        options.nodata = self.nodata;
        options.ellipsoidal = self.ellipsoidal;
        options.geoid = self.geoid.clone();
        options.product = self.product.clone();
        options.region = self.region.clone();
        options.threads = self.threads.map(usize::from);
        options.memory = self.memory.bytes();
        Ok(options)
    }
}

/// Tells what each raster held, what was repaired or skipped, and the warnings.
fn summarise(report: &BuildReport) {
    tell_rasters(&report.rasters);
    for (name, &count) in &report.own_layers {
        let features = counted(count, "feature(s)");
        tell(format!(
            "  the layer {name} is stored as it is, with {features}"
        ));
    }

    let faults = &report.faults;
    let counts = [
        (
            report.rasters_outside,
            "raster(s) outside the region passed over",
        ),
        (report.holes_filled, "terrain hole(s) filled"),
        (
            faults.ways_with_missing_nodes,
            "way(s) with missing nodes kept in part",
        ),
        (faults.areas_repaired, "invalid area(s) repaired"),
        (
            faults.areas_closed,
            "area(s) closed along the bounds of the extract",
        ),
        (
            faults.areas_skipped,
            "invalid or incomplete area(s) skipped",
        ),
        (
            faults.restrictions_skipped,
            "incomplete turn restriction(s) skipped",
        ),
        (
            faults.features_unmatched,
            "feature(s) skipped that no rule fits",
        ),
    ];
    for (count, words) in counts.into_iter().filter(|&(count, _)| count > 0) {
        tell(format!("  {}", counted(count, words)));
    }

    if report.rasters.is_empty() && !report.missing_files.is_empty() {
        tell("There are no heights. For terrain, add these files to the inputs:");
        tell(mortile::terrain_downloads(&report.missing_files));
    }
    for warning in &report.warnings {
        warn(warning);
    }
}

/// Prints a line for each raster, or if there are many, one for all that have the same unit.
fn tell_rasters(rasters: &[RasterReport]) {
    const MAX_LINES: usize = 12;

    let is_alike = |a: &RasterReport, b: &RasterReport| {
        rasters.len() > MAX_LINES && a.unit == b.unit && a.unit_origin == b.unit_origin
    };
    let mut groups: Vec<Vec<&RasterReport>> = Vec::new();
    for raster in rasters {
        match groups.iter_mut().find(|group| is_alike(group[0], raster)) {
            Some(group) => group.push(raster),
            None => groups.push(vec![raster]),
        }
    }

    for group in groups {
        tell_group(&group);
    }
}

fn tell_group(rasters: &[&RasterReport]) {
    let first = rasters[0];
    let name = match rasters.len() - 1 {
        0 => first.name.clone(),
        others => format!("{} and {others} more", first.name),
    };

    let ranges = rasters.iter().filter_map(|raster| raster.heights_m);
    let widen = |(low, high): (f32, f32), (lower, higher)| (low.min(lower), high.max(higher));
    let heights = match ranges.reduce(widen) {
        Some((lowest, highest)) => format!("{lowest:.0} to {highest:.0} m"),
        None => "no heights".to_owned(),
    };
    let unit = first.unit.symbol();
    let origin = match first.unit_origin {
        UnitOrigin::Assumed => "assumed; see --height-unit",
        UnitOrigin::Given => "given",
        // The enum is non-exhaustive outside the library, so `Declared` needs a wildcard.
        _ => "declared",
    };

    tell(format!("  {name}: {heights}, unit {unit} ({origin})"));
}
