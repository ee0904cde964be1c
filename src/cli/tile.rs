//! `mortile tile`

use mortile::{Level, Position, TileId};

use super::common::print_json;
use super::{Outcome, Stdout};

/// Show a tile's ID, edges and relatives
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile tile --at 42.5063,1.5218 --level 12")]
pub struct Args {
    /// A packed tile ID, signed or unsigned
    #[arg(required_unless_present = "at", conflicts_with_all = ["at", "level"])]
    id: Option<TileId>,
    /// A point in the tile
    #[arg(long, value_name = "LAT,LON", requires = "level")]
    at: Option<Position>,
    /// The tile's level, 0 to 15
    #[arg(long, value_name = "N", requires = "at")]
    level: Option<Level>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let tile = match (self.id, self.at, self.level) {
            (Some(tile), _, _) => tile,
            (None, Some(point), Some(level)) => TileId::at(point, level),
            _ => return Err("name a tile".into()),
        };

        if self.json {
            print_json(out, &tile.to_json())
        } else {
            print_facts(out, tile)
        }
    }
}

fn print_facts(out: Stdout<'_>, tile: TileId) -> Outcome {
    let mortons = tile.morton_range();

    writeln!(out, "tile        {tile}")?;
    writeln!(out, "level       {}", tile.level())?;
    writeln!(out, "number      {}", tile.number())?;
    writeln!(out, "bounds      {}", tile.bounds())?;
    writeln!(out, "centre      {}", Position::from(tile.anchor()))?;
    writeln!(out, "morton      {} to {}", mortons.start(), mortons.end())?;
    writeln!(out, "parent      {}", id_list(tile.parent().as_slice()))?;
    writeln!(out, "children    {}", id_list(&children(tile)))?;
    writeln!(out, "neighbours  {}", id_list(&tile.neighbours()))?;
    Ok(())
}

/// A tile's four children, or none at the finest level.
fn children(tile: TileId) -> Vec<TileId> {
    tile.children().map(Vec::from).unwrap_or_default()
}

/// IDs with blanks between them, or "none".
fn id_list(tiles: &[TileId]) -> String {
    if tiles.is_empty() {
        return "none".to_owned();
    }
    let ids: Vec<String> = tiles.iter().map(TileId::to_string).collect();
    ids.join(" ")
}
