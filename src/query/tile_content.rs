//! What the blocks hold in a tile, and which tiles they have stored.

use std::collections::BTreeMap;

use serde::Serialize;
use serde_json::{Value, json};

use crate::error::{Error, Result};
use crate::nds::{Bounds, Level, Position, Rect, TileId};
use crate::store::{BuildingBlock, Database};

/// A tile as one block stores it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct StoredTile {
    /// The tile.
    pub tile_id: TileId,
    /// The version of its region that last changed it. In a root, the highest of its copies.
    pub version: u32,
    /// The size of its BLOB, or of all its copies.
    pub bytes: u32,
}

/// What one block holds in a tile.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct TileContent {
    /// The tile's version. POIs are rows, and have none.
    pub version: Option<u32>,
    /// The size of its BLOB, likewise.
    pub bytes: Option<u32>,
    /// How many features, links or POIs there are of each class, or how many known `heights`.
    pub counts: BTreeMap<String, u64>,
    /// The lowest and the highest of those heights.
    pub heights_m: Option<[f64; 2]>,
}

impl TileContent {
    fn new(stored: Option<StoredTile>) -> Self {
        Self {
            version: stored.map(|stored| stored.version),
            bytes: stored.map(|stored| stored.bytes),
            counts: BTreeMap::new(),
            heights_m: None,
        }
    }

    fn count(&mut self, class: &str) {
        *self.counts.entry(class.to_owned()).or_default() += 1;
    }

    fn add_height(&mut self, height_m: f64) {
        let [low_m, high_m] = self.heights_m.unwrap_or([height_m; 2]);
        self.heights_m = Some([low_m.min(height_m), high_m.max(height_m)]);
        self.count("heights");
    }
}

impl TileId {
    /// Its number, edges and relatives, as `mortile tile --json` prints them.
    pub fn to_json(self) -> Value {
        let bounds = self.bounds();
        let mortons = self.morton_range();

        json!({
            "tile_id": self,
            "level": self.level(),
            "number": self.number(),
            "west": bounds.west(),
            "south": bounds.south(),
            "east": bounds.east(),
            "north": bounds.north(),
            "centre": Position::from(self.anchor()),
            "first_morton": mortons.start(),
            "last_morton": mortons.end(),
            "parent": self.parent(),
            "children": self.children().map(Vec::from).unwrap_or_default(),
            "neighbours": self.neighbours(),
        })
    }
}

impl Database {
    /// The tiles of a block and level that touch a box, in ID order, with their versions and sizes.
    pub fn stored_tiles(
        &self,
        block: BuildingBlock,
        level: Level,
        bounds: Bounds,
    ) -> Result<Vec<StoredTile>> {
        if self.declaration(block).tiling().is_none() {
            return Err(Error::invalid(format!(
                "the {block} block has rows, not tiles"
            )));
        }
        self.stored_in(block, level, bounds.points())
    }

    fn stored_in(&self, block: BuildingBlock, level: Level, rect: Rect) -> Result<Vec<StoredTile>> {
        let versions = self.measure_tiles(block, level, rect, "version")?;
        let sizes = self.measure_tiles(block, level, rect, "length(data)")?;

        let mut tiles = BTreeMap::new();
        for ((tile_id, version), (_, bytes)) in versions.into_iter().zip(sizes) {
            let tile = tiles.entry(tile_id).or_insert(StoredTile {
                tile_id,
                version,
                bytes: 0,
            });
            tile.version = tile.version.max(version);
            tile.bytes = tile.bytes.saturating_add(bytes);
        }
        Ok(tiles.into_values().collect())
    }

    /// What each block that has stored a tile holds in it, and the POIs that lie in it.
    ///
    /// ```
    /// use mortile::{BuildingBlock, Database, Level, Position, TileId};
    ///
    /// let tile = TileId::at(Position::new(-0.004, -0.006), Level::DETAIL);
    /// let content = Database::open("tests/fixtures/format-2.sqlite")?.tile_content(tile)?;
    ///
    /// assert!(content[&BuildingBlock::Routing].counts["residential"] > 0);
    /// # Ok::<(), mortile::Error>(())
    /// ```
    pub fn tile_content(&self, tile: TileId) -> Result<BTreeMap<BuildingBlock, TileContent>> {
        let rect = tile.rect().owned();
        let stored = |block: BuildingBlock| -> Result<Option<TileContent>> {
            let stored = self.stored_in(block, tile.level(), rect)?.pop();
            Ok(stored.is_some().then(|| TileContent::new(stored)))
        };
        let mut blocks = BTreeMap::new();

        if let Some(mut content) = stored(BuildingBlock::Elevation)? {
            let samples = self.samples(tile)?;
            samples
                .filter_map(|sample| sample.height_m)
                .for_each(|height_m| content.add_height(height_m.into()));
            blocks.insert(BuildingBlock::Elevation, content);
        }
        if let Some(mut content) = stored(BuildingBlock::Display)? {
            self.features(tile)?
                .iter()
                .for_each(|feature| content.count(&feature.class));
            blocks.insert(BuildingBlock::Display, content);
        }
        if let Some(mut content) = stored(BuildingBlock::Routing)? {
            self.links(tile)?
                .iter()
                .for_each(|link| content.count(link.class.name()));
            blocks.insert(BuildingBlock::Routing, content);
        }

        self.for_each_poi(rect, &mut |poi| {
            let content = blocks
                .entry(BuildingBlock::Poi)
                .or_insert_with(|| TileContent::new(None));
            content.count(&poi.category);
            Ok(())
        })?;
        Ok(blocks)
    }
}
