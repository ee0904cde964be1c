//! `mortile info`

use std::io;
use std::path::{Path, PathBuf};

use mortile::info::{DemInfo, Info, MapTileInfo, PatchInfo, ProductInfo, RegionInfo};

use super::common::{print_json, size};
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
        match mortile::info(&self.file)? {
            Info::Region(region) if !self.json => print_region(out, &self.file, &region)?,
            Info::Root { products, .. } if !self.json => products
                .iter()
                .try_for_each(|product| print_product(out, product))?,
            Info::Patch(patch) if !self.json => print_patch(out, &patch)?,
            Info::Dem(dem) if !self.json => print_dem(out, &dem)?,
            Info::GarminMap { tiles, .. } if !self.json => {
                tiles.iter().try_for_each(|tile| print_tile(out, tile))?
            }
            info => print_json(out, &info)?,
        }
        Ok(())
    }
}

pub fn print_blocks(out: Stdout<'_>, file: &Path, region: &RegionInfo) -> io::Result<()> {
    let RegionInfo {
        product,
        region: name,
        version,
        ..
    } = region;
    writeln!(
        out,
        "{}: {}, region {name} of product {product}, version {version}",
        file.display(),
        size(region.bytes)
    )?;
    for block in &region.blocks {
        let levels: Vec<String> = block
            .levels
            .iter()
            .map(|level| level.level.to_string())
            .collect();
        let bytes = size(block.levels.iter().map(|level| level.bytes).sum());
        let what = if levels.is_empty() {
            "rows".into()
        } else {
            format!("tiles, {bytes}, levels {}", levels.join(" "))
        };
        writeln!(out, "  {:10}{:>8} {what}", block.block, block.count)?;
    }
    Ok(())
}

fn print_region(out: Stdout<'_>, file: &Path, region: &RegionInfo) -> io::Result<()> {
    print_blocks(out, file, region)?;
    writeln!(out, "bounds  {}\ndigest  {}", region.bounds, region.digest)?;
    for source in &region.sources {
        let facts = [
            Some(&source.format),
            Some(&source.crs),
            source.vertical_datum.as_ref(),
            source.attribution.as_ref(),
        ];
        writeln!(
            out,
            "source  {}: {}",
            source.name,
            facts
                .into_iter()
                .flatten()
                .cloned()
                .collect::<Vec<_>>()
                .join(", ")
        )?;
    }
    Ok(())
}

fn print_product(out: Stdout<'_>, product: &ProductInfo) -> io::Result<()> {
    writeln!(out, "product {}", product.product)?;
    for region in &product.regions {
        writeln!(
            out,
            "  region {}, version {}, {}, {}",
            region.region,
            region.version,
            region.path.display(),
            region.bounds
        )?;
        writeln!(
            out,
            "    {}",
            region
                .blocks
                .iter()
                .map(|block| block.name())
                .collect::<Vec<_>>()
                .join(", ")
        )?;
    }
    Ok(())
}

pub fn print_patch(out: Stdout<'_>, patch: &PatchInfo) -> io::Result<()> {
    writeln!(
        out,
        "patch of {} for region {} of product {}",
        size(patch.bytes),
        patch.region,
        patch.product
    )?;
    writeln!(
        out,
        "before  {}\nafter   {}",
        patch.digest_before, patch.digest_after
    )?;
    let mut rows = vec![
        ["block", "level", "added", "changed", "removed"]
            .map(String::from)
            .to_vec(),
    ];
    for change in &patch.changes {
        let place = [
            change.block.to_string(),
            change
                .level
                .map(|level| level.to_string())
                .unwrap_or_default(),
        ];
        rows.push(
            place
                .into_iter()
                .chain(
                    [change.added, change.changed, change.removed].map(|count| count.to_string()),
                )
                .collect(),
        );
    }
    if patch.changes.is_empty() {
        writeln!(out, "no changes")
    } else {
        table::print(out, &rows)
    }
}

fn print_dem(out: Stdout<'_>, dem: &DemInfo) -> io::Result<()> {
    let unit = if dem.unit == mortile::garmin::DemUnit::Feet {
        "ft"
    } else {
        "m"
    };
    for (number, level) in dem.levels.iter().enumerate() {
        let heights = level
            .heights
            .map_or("no heights".into(), |(lowest, highest)| {
                format!("{lowest} to {highest} {unit}")
            });
        let mortile::garmin::Layout {
            row_distance,
            columns,
            rows,
            ..
        } = level.layout;
        writeln!(
            out,
            "  DEM level {number}: distance {row_distance}, {columns} × {rows} samples, {heights}, {}",
            level.bounds
        )?;
    }
    Ok(())
}

fn print_tile(out: Stdout<'_>, tile: &MapTileInfo) -> io::Result<()> {
    let role = if tile.is_overview { "overview" } else { "tile" };
    writeln!(
        out,
        "{role} {} in {}: {}, {} map levels",
        tile.name,
        tile.file.display(),
        tile.bounds,
        tile.map_levels.len()
    )?;
    let subfiles: Vec<String> = tile
        .subfiles
        .iter()
        .map(|(kind, bytes)| format!("{kind} {}", size(*bytes)))
        .collect();
    writeln!(out, "  {}", subfiles.join(", "))?;
    if let Some(dem) = &tile.dem {
        print_dem(out, dem)
    } else {
        writeln!(out, "  no DEM")
    }
}
