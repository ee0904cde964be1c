//! Describing a patch.

use std::collections::BTreeMap;

use super::Patch;
use super::change::Action;
use crate::error::{At, Result};
use crate::nds::Level;
use crate::store::BuildingBlock;

/// What a patch holds.
#[derive(Debug, Clone, PartialEq, serde::Serialize)]
#[non_exhaustive]
pub struct PatchInfo {
    /// The product of the region that it was made from.
    pub product: String,
    /// The name of that region.
    pub region: String,
    /// The content digest of the region that it applies to.
    pub digest_before: String,
    /// The content digest that it leads to.
    pub digest_after: String,
    /// The format of the region that it applies to.
    pub format_before: u32,
    /// The format that it leads to. If that is newer, applying it migrates the region.
    pub format_after: u32,
    /// The size of the file.
    pub bytes: u64,
    /// Its changes, by block and level.
    pub changes: Vec<ChangeCount>,
}

/// How many tiles of one level, or rows of one block, a patch touches.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct ChangeCount {
    /// The block.
    pub block: BuildingBlock,
    /// The level, if the block is tiled.
    pub level: Option<Level>,
    /// How many are new.
    pub added: u64,
    /// How many differ.
    pub changed: u64,
    /// How many are gone.
    pub removed: u64,
}

impl Patch {
    pub fn info(&self) -> Result<PatchInfo> {
        let header = &self.header;

        Ok(PatchInfo {
            product: header.product.clone(),
            region: header.region.clone(),
            digest_before: header.before.digest.clone(),
            digest_after: header.after.digest.clone(),
            format_before: header.before.format.0,
            format_after: header.after.format.0,
            changes: self.count_changes()?,
            bytes: self.path.metadata().at(&self.path)?.len(),
        })
    }

    fn count_changes(&self) -> Result<Vec<ChangeCount>> {
        let mut counts = BTreeMap::new();
        self.for_each_change(|change| {
            let block = change.table.declaration.block;
            let level = change.level();
            let count = counts.entry((block, level)).or_insert(ChangeCount {
                block,
                level,
                added: 0,
                changed: 0,
                removed: 0,
            });

            match change.action {
                Action::Added => count.added += 1,
                Action::Changed => count.changed += 1,
                Action::Removed => count.removed += 1,
            }
            Ok(())
        })?;
        Ok(counts.into_values().collect())
    }
}
