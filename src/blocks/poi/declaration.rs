//! How the POI block is stored, merged and verified.

use crate::error::Result;
use crate::nds::{Coord, Level, Rect};
use crate::store::inspection::Problem;
use crate::store::{BuildingBlock, Content, Declaration, Region, RowMerge, Rows};

pub(crate) const POI: Declaration = Declaration {
    block: BuildingBlock::Poi,
    made_from: "OpenStreetMap data",
    table: "poi",
    side_tables: &[],
    content: Content::Rows(Rows {
        view: None,
        view_rows: None,
        indexes: None,
        merge: RowMerge::ByPlace,
        verify,
    }),
};

/// Lists the POIs that lie too far from the region for a root to find them.
fn verify(region: &Region) -> Result<Vec<Problem>> {
    let reach = Rect::from(region.metadata.extent).grown(Level::DETAIL.tile_size());
    let codes: Vec<i64> = region.query("SELECT morton FROM poi", [], |row| row.get("morton"))?;

    let is_stray = |&morton: &i64| morton < 0 || !reach.contains(Coord::from_morton(morton));
    let problem =
        |morton| Problem::new(POI.table, morton, "the Morton code lies outside the region");
    Ok(codes.into_iter().filter(is_stray).map(problem).collect())
}
