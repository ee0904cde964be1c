//! A Garmin DEM as an elevation source. Its finest level is decoded once, so that it can be read by window.

use std::path::Path;
use std::sync::Arc;

use super::plain::{Encoding, Plain};
use super::{Description, HeightUnit, Placement, VerticalDatum};
use crate::disk::{Scratch, Spool, Storage};
use crate::error::{At, Error, Result};
use crate::garmin::{self, Dem, DemUnit, UNKNOWN};
use crate::input::crs::Crs;
use crate::nds::degrees;

const MAX_SAMPLES: usize = 1 << 31;

pub(super) fn open(bytes: &[u8], label: &Path, scratch: &Arc<Scratch>) -> Result<Description> {
    let dem = Dem::from_bytes(bytes).at(label)?;
    let finest = dem
        .levels
        .iter()
        .min_by_key(|level| level.layout.row_distance);
    let level = finest.ok_or_else(|| Error::input(label, "the DEM has no levels"))?;
    let (layout, mut spool) = (level.layout, Spool::new(scratch));
    let origin = [layout.west, layout.north].map(degrees);
    let step = [layout.column_distance, -layout.row_distance].map(degrees);
    let placement = Placement {
        columns: layout.columns,
        rows: layout.rows,
        origin,
        step,
    }
    .check()
    .at(label)?;
    if layout.columns * layout.rows > MAX_SAMPLES {
        return Err(Error::input(
            label,
            format!("the DEM has more than the limit of {MAX_SAMPLES} samples"),
        ));
    }
    for band in level.blocks.chunks(layout.blocks().0) {
        let blocks = garmin::decode(band)
            .into_iter()
            .collect::<Result<Vec<_>, _>>()
            .at(label)?;
        for row in 0..band[0].size.height() {
            let heights = blocks
                .iter()
                .flat_map(|block| block.heights().chunks(block.size().width()).nth(row));
            spool.push(
                &heights
                    .flatten()
                    .flat_map(|height| height.to_be_bytes())
                    .collect::<Vec<u8>>(),
            )?;
        }
    }
    let storage = Storage::Spool(spool.close()?);
    Ok(Description {
        placement,
        crs: Ok(Some(Crs::WGS84)),
        unit: Some(if dem.unit == DemUnit::Feet {
            HeightUnit::Foot
        } else {
            HeightUnit::Metre
        }),
        scale: 1.0,
        offset: 0.0,
        nodata: Some(UNKNOWN.into()),
        datum: VerticalDatum::Undeclared,
        cells: Box::new(Plain {
            label: label.into(),
            storage,
            encoding: Encoding::BigEndianI16,
            columns: layout.columns,
        }),
    })
}
