//! A Garmin DEM as an elevation source.
//!
//! Its finest level is decoded once into scratch space, a row of blocks at a time, so that it can
//! be read by window.

use std::path::Path;
use std::sync::Arc;

use super::raw::{Encoding, RawCells};
use super::{Description, Placement};
use crate::disk::{Scratch, Spool, Storage};
use crate::error::{At, Error, Result};
use crate::garmin::{self, Block, Dem, DemLevel, DemUnit, Layout, MAX_DEM_BYTES, UNKNOWN};
use crate::geometry::HeightUnit;
use crate::input::Item;
use crate::input::crs::{Crs, Vertical};
use crate::nds::degrees;

/// The limit on the decoded samples. A flat block takes next to no room in the file, so the file's
/// size does not bound them.
const MAX_SAMPLES: usize = 1 << 31;

/// Opens a DEM that is a file of its own.
pub(super) fn open(item: &Item, scratch: &Arc<Scratch>) -> Result<Description> {
    let file = item.storage.open().at(&item.label)?;
    let length = file.length.min(MAX_DEM_BYTES as u64);
    let bytes = file.slice(0, length).at(&item.label)?;

    from_bytes(&bytes, &item.label, scratch)
}

/// Opens a DEM that has been read already, such as one from a map.
pub(super) fn from_bytes(
    bytes: &[u8],
    label: &Path,
    scratch: &Arc<Scratch>,
) -> Result<Description> {
    let dem = Dem::from_bytes(bytes).at(label)?;
    let levels = dem.levels.iter();
    let Some(finest) = levels.min_by_key(|level| level.layout.row_distance) else {
        return Err(Error::input(label, "the DEM has no levels"));
    };

    let placement = placement(&finest.layout);
    placement.check().at(label)?;
    if placement.columns * placement.rows > MAX_SAMPLES {
        let cause = format!("the DEM has more than the limit of {MAX_SAMPLES} samples");
        return Err(Error::input(label, cause));
    }

    let cells = RawCells {
        label: label.to_owned(),
        storage: decode_to_scratch(finest, label, scratch)?,
        encoding: Encoding::BigEndianI16,
        columns: placement.columns,
    };
    let unit = match dem.unit {
        DemUnit::Metres => HeightUnit::Metre,
        DemUnit::Feet => HeightUnit::Foot,
    };
    Ok(Description {
        crs: Ok(Some(Crs::WGS84)),
        vertical: Vertical {
            unit_m: Some(unit.metres()),
            ..Vertical::default()
        },
        nodata: Some(UNKNOWN.into()),
        ..Description::of(placement, Box::new(cells))
    })
}

fn placement(layout: &Layout) -> Placement {
    Placement {
        columns: layout.columns,
        rows: layout.rows,
        origin: [degrees(layout.west), degrees(layout.north)],
        step: [
            degrees(layout.column_distance),
            degrees(-layout.row_distance),
        ],
    }
}

/// Writes out a level's heights row after row, as [`Encoding::BigEndianI16`].
fn decode_to_scratch(level: &DemLevel, label: &Path, scratch: &Arc<Scratch>) -> Result<Storage> {
    let (blocks_across, _) = level.layout.blocks();

    let mut spool = Spool::new(scratch);
    for band in level.blocks.chunks(blocks_across) {
        let blocks: Result<Vec<Block>, _> = garmin::decode(band).into_iter().collect();
        let blocks = blocks.at(label)?;

        for row in 0..band[0].size.height() {
            spool.push(&row_across(&blocks, row))?;
        }
    }
    Ok(spool.close()?.into())
}

/// The bytes of one row of heights, through blocks that lie side by side.
fn row_across(blocks: &[Block], row: usize) -> Vec<u8> {
    let parts = blocks.iter().filter_map(|block| {
        let mut rows = block.heights().chunks(block.size().width());
        rows.nth(row)
    });
    let heights = parts.flatten();
    heights.flat_map(|height| height.to_be_bytes()).collect()
}
