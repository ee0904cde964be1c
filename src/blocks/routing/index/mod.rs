//! The route index: a customizable contraction hierarchy (CCH), after Dibbelt, Strasser and Wagner.
//!
//! It knows the least cost between any two junctions, with every road open that ever is, and with
//! only such turn costs as links can carry ([`turn_charges`]). So it finds no route itself. It gives [`Potentials`]: tight lower bounds, with which
//! A* finds the best route on the tiles, whatever the restrictions and options.
//!
//! 1. [`junctions`] reads the links of level 13 as one graph, for all modes together.
//! 2. [`order`] ranks the junctions: those of low degree first, the rest by nested dissection.
//! 3. [`contraction`] adds the shortcuts that this order needs. They are the same for every mode.
//! 4. [`customization`] weighs them for each mode, and drops those that it does not need.
//! 5. [`rows`] stores them, in the post-order of the elimination tree, so that a route reads few.
//!
//! The index is derived: it lies outside digests and patches, and records what it was made from.

mod adjacency;
mod build;
mod check;
mod contraction;
mod customization;
mod junctions;
mod min_cut;
mod order;
mod potentials;
mod reader;
mod rows;
#[cfg(test)]
mod tests;
mod turn_charges;

pub(crate) use potentials::Potentials;
pub(crate) use reader::RouteIndex;

use rusqlite::Connection;

use super::Mode;
use crate::error::Result;
use crate::store::{BuildingBlock, Database, TileIndex};

pub(super) const ROUTE_INDEX: TileIndex = TileIndex {
    name: "route index",
    made_from: &[BuildingBlock::Routing, BuildingBlock::Elevation],
    carry_over,
    discard,
    rebuild: build::rebuild,
    verify: check::verify,
};

/// Stands for the layout of the rows and for the costs of links and turns. An index of another version is
/// ignored.
const VERSION: u32 = 1;

/// The cost where no road leads. Sums saturate at it, which is 497 days.
pub(crate) const UNREACHABLE: u32 = u32::MAX;

/// All that the bounds of a mode depend on: the digests of the regions with roads, and of those
/// with terrain if that matters.
fn made_from(database: &Database, mode: Mode) -> Result<String> {
    let mut digests = database.digests(BuildingBlock::Routing)?.join(" ");
    if mode.minds_climb() {
        digests += " on ";
        digests += &database.digests(BuildingBlock::Elevation)?.join(" ");
    }
    Ok(digests)
}

fn carry_over(file: &Connection, old_digest: &str, new_digest: &str) -> rusqlite::Result<()> {
    let sql = "UPDATE route_summary SET made_from = replace(made_from, ?, ?)";
    file.execute(sql, [old_digest, new_digest]).map(drop)
}

fn discard(file: &Connection) -> rusqlite::Result<()> {
    file.execute_batch(
        "DELETE FROM route_summary; DELETE FROM route_junctions; DELETE FROM route_bounds",
    )
}
