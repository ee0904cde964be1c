//! `mortile info`

use std::io;
use std::path::{Path, PathBuf};

use mortile::BuildingBlock;
use mortile::garmin::DemUnit;
use mortile::info::{
    BlockInfo, ChangeCount, DemInfo, Info, MapTileInfo, PatchInfo, ProductInfo, RegionInfo, Source,
    VectorInfo,
};

use super::common::{counted, inflected, print_json, size};
use super::{Outcome, Stdout, table};

/// Describe a database, root, patch, Garmin DEM or Garmin map
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile info sample.sqlite")]
pub struct Args {
    /// The file or folder
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let info = mortile::info(&self.file)?;
        if self.json {
            return print_json(out, &info);
        }

        match info {
            Info::Region(region) => print_region(out, &self.file, &region)?,
            Info::Root { products, .. } => {
                for product in &products {
                    print_product(out, product)?;
                }
            }
            Info::Patch(patch) => print_patch(out, &patch)?,
            Info::Dem(dem) => print_dem(out, &dem)?,
            Info::GarminMap { tiles, .. } => {
                for tile in &tiles {
                    print_tile(out, tile)?;
                }
            }
            // The enum is non-exhaustive, and JSON can show any kind.
            other => print_json(out, &other)?,
        }
        Ok(())
    }
}

/// Prints a line for a region, and one for each of its blocks.
pub fn print_blocks(out: Stdout<'_>, file: &Path, region: &RegionInfo) -> io::Result<()> {
    let product = in_product(&region.product);
    writeln!(
        out,
        "{}: {}, version {} of the region \"{}\"{product}",
        file.display(),
        size(region.bytes),
        region.version,
        region.region,
    )?;

    for block in &region.blocks {
        writeln!(
            out,
            "  {:10}{:>8} {}",
            block.block,
            block.count,
            counted_things(block)
        )?;
    }
    Ok(())
}

/// The words that name a region's product, or none for the default product.
fn in_product(product: &str) -> String {
    match product {
        "default" => String::new(),
        name => format!(" in the product \"{name}\""),
    }
}

/// What follows a block's count: what its rows are, or "tiles" with their size and levels.
fn counted_things(block: &BlockInfo) -> String {
    if block.levels.is_empty() {
        let things = match block.block {
            BuildingBlock::Names if block.count == 1 => "name or address to search for",
            BuildingBlock::Names => "names and addresses to search for",
            BuildingBlock::Speech => "pronunciation(s)",
            BuildingBlock::Poi => "point(s) of interest",
            _ => "row(s)",
        };
        return inflected(block.count, things);
    }

    let bytes = block.levels.iter().map(|level| level.bytes).sum();
    let levels: Vec<String> = block
        .levels
        .iter()
        .map(|level| level.level.to_string())
        .collect();
    let on_levels = inflected(levels.len(), "on level(s)");
    format!(
        "{}, {}, {on_levels} {}",
        inflected(block.count, "tile(s)"),
        size(bytes),
        levels.join(" ")
    )
}

fn print_region(out: Stdout<'_>, file: &Path, region: &RegionInfo) -> io::Result<()> {
    print_blocks(out, file, region)?;
    writeln!(out, "bounds  {}", region.bounds)?;
    writeln!(out, "digest  {}", region.digest)?;
    writeln!(out, "format  {}", region.format)?;
    if let Some(time) = &region.data_time {
        writeln!(out, "time    {time}")?;
    }
    let sequence = region
        .replication_sequence
        .map(|number| format!("sequence {number}"));
    let replication = Vec::from_iter(region.replication_url.clone().into_iter().chain(sequence));
    if !replication.is_empty() {
        writeln!(out, "replication  {}", replication.join(", "))?;
    }

    for source in &region.sources {
        writeln!(
            out,
            "source  {}: {}",
            source.name,
            known_facts(source).join(", ")
        )?;
    }
    Ok(())
}

fn known_facts(source: &Source) -> Vec<&str> {
    let facts = [
        Some(source.format.as_str()),
        Some(source.crs.as_str()),
        source.vertical_datum.as_deref(),
        source.time.as_deref(),
        source.attribution.as_deref(),
    ];
    facts.into_iter().flatten().collect()
}

fn print_product(out: Stdout<'_>, product: &ProductInfo) -> io::Result<()> {
    writeln!(out, "product \"{}\"", product.product)?;

    for region in &product.regions {
        let name = &region.region;
        let version = region.version;
        let path = region.path.display();
        writeln!(
            out,
            "  {path}: version {version} of the region \"{name}\", covering {}",
            region.bounds
        )?;

        let blocks: Vec<&str> = region.blocks.iter().map(|block| block.name()).collect();
        writeln!(out, "    {}", blocks.join(", "))?;
    }
    Ok(())
}

pub fn print_patch(out: Stdout<'_>, patch: &PatchInfo) -> io::Result<()> {
    let bytes = size(patch.bytes);
    writeln!(
        out,
        "patch of {bytes} for the region \"{}\"{}",
        patch.region,
        in_product(&patch.product)
    )?;
    writeln!(out, "before  {}", patch.digest_before)?;
    writeln!(out, "after   {}", patch.digest_after)?;
    if patch.format_before != patch.format_after {
        writeln!(
            out,
            "format  {} to {}",
            patch.format_before, patch.format_after
        )?;
    }

    if patch.changes.is_empty() {
        return writeln!(out, "no changes");
    }
    print_changes(out, patch)
}

/// Prints a row for each block and level that a patch touches.
pub fn print_changes(out: Stdout<'_>, patch: &PatchInfo) -> io::Result<()> {
    let headings = ["block", "level", "added", "changed", "removed"];
    let mut rows = vec![headings.map(String::from).to_vec()];
    rows.extend(patch.changes.iter().map(change_row));
    table::print(out, &rows)
}

fn change_row(count: &ChangeCount) -> Vec<String> {
    vec![
        count.block.to_string(),
        count
            .level
            .map(|level| level.to_string())
            .unwrap_or_default(),
        count.added.to_string(),
        count.changed.to_string(),
        count.removed.to_string(),
    ]
}

fn print_dem(out: Stdout<'_>, dem: &DemInfo) -> io::Result<()> {
    let unit = if dem.unit == DemUnit::Feet { "ft" } else { "m" };

    for (number, level) in dem.levels.iter().enumerate() {
        let heights = match level.heights {
            Some((lowest, highest)) => format!("{lowest} to {highest} {unit}"),
            None => "no heights".into(),
        };
        writeln!(
            out,
            "  DEM level {number}: distance {}, {} × {} samples, {heights}, {}",
            level.layout.row_distance, level.layout.columns, level.layout.rows, level.bounds,
        )?;
    }
    Ok(())
}

fn print_tile(out: Stdout<'_>, tile: &MapTileInfo) -> io::Result<()> {
    let role = if tile.is_overview { "overview" } else { "tile" };
    writeln!(
        out,
        "{role} {} in {}: {}, {}",
        tile.name,
        tile.file.display(),
        tile.bounds,
        counted(tile.map_levels.len(), "map level(s)"),
    )?;

    let subfiles = tile.subfiles.iter();
    let sizes: Vec<String> = subfiles
        .map(|(kind, bytes)| format!("{kind} {}", size(*bytes)))
        .collect();
    writeln!(out, "  {}", sizes.join(", "))?;

    if let Some(vectors) = &tile.vectors {
        print_vectors(out, vectors)?;
    }
    match &tile.dem {
        Some(dem) => print_dem(out, dem),
        None => writeln!(out, "  no DEM"),
    }
}

fn print_vectors(out: Stdout<'_>, vectors: &VectorInfo) -> io::Result<()> {
    for level in &vectors.levels {
        writeln!(
            out,
            "  {} bits: {}, {} and {} in {}",
            level.bits,
            counted(level.points, "point(s)"),
            counted(level.lines, "line(s)"),
            counted(level.polygons, "polygon(s)"),
            counted(level.subdivisions, "subdivision(s)"),
        )?;
    }
    if vectors.is_partial {
        writeln!(
            out,
            "  and elements of extended types with fields that mortile cannot read"
        )?;
    }
    if vectors.roads > 0 {
        let roads = counted(vectors.roads, "road(s)");
        writeln!(out, "  {roads} and {}", counted(vectors.nodes, "node(s)"))?;
    }
    match vectors.code_page {
        0 => Ok(()),
        number => writeln!(out, "  labels in code page {number}"),
    }
}
