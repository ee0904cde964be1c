//! `mortile tile`

use mortile::{Level, Position, TileId};
use serde_json::json;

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
        let tile = self
            .id
            .or(self
                .at
                .zip(self.level)
                .map(|(at, level)| TileId::at(at, level)))
            .ok_or("name a tile")?;
        let (bounds, centre, mortons) = (
            tile.bounds(),
            Position::from(tile.anchor()),
            tile.morton_range(),
        );
        let children: Vec<TileId> = tile.children().into_iter().flatten().collect();
        if self.json {
            let facts = json!({
                "tile_id": tile, "level": tile.level(), "number": tile.number(),
                "west": bounds.west(), "south": bounds.south(), "east": bounds.east(), "north": bounds.north(),
                "centre": centre, "first_morton": mortons.start(), "last_morton": mortons.end(),
                "parent": tile.parent(), "children": children, "neighbours": tile.neighbours(),
            });
            return print_json(out, &facts);
        }
        let list = |tiles: &[TileId]| {
            tiles
                .iter()
                .map(TileId::to_string)
                .reduce(|a, b| a + " " + &b)
                .unwrap_or("none".into())
        };
        writeln!(
            out,
            "tile        {tile}\nlevel       {}\nnumber      {}",
            tile.level(),
            tile.number()
        )?;
        writeln!(
            out,
            "bounds      {bounds}\ncentre      {centre}\nmorton      {} to {}",
            mortons.start(),
            mortons.end()
        )?;
        writeln!(
            out,
            "parent      {}\nchildren    {}",
            list(tile.parent().as_slice()),
            list(&children)
        )?;
        Ok(writeln!(out, "neighbours  {}", list(&tile.neighbours()))?)
    }
}
