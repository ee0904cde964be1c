//! Contours as OSM data, tagged as pyhgtmap tags them, for splitter and mkgmap.
//!
//! Those want all nodes before all ways, each in the order of their IDs. So the blocks of ways wait
//! in scratch space.

use std::io::Write;
use std::mem;

use rayon::prelude::*;

use super::pbf::{self, Way};
use super::{Area, ContourOptions};
use crate::disk::{Extent, Pending, Scratch};
use crate::error::{At, Error, Result};
use crate::nds::Position;
use crate::query::contours::Contour;
use crate::store::Database;

/// OSM's nodes have IDs of about an eighth of this, and gain a hundredth of it a year.
const FIRST_ID: u64 = 100_000_000_000;
/// mkgmap numbers its own objects from 2⁶².
const MAX_FIRST_ID: u64 = 1 << 60;
/// OSM's limit.
const MAX_NODES_PER_WAY: usize = 2000;
/// A block should have at most 8,000 objects. It is full once another way might not fit.
const NODES_PER_BLOCK: usize = 8000 - MAX_NODES_PER_WAY;
/// So many blocks are compressed at once.
const BLOCKS_PER_ROUND: usize = 32;

/// Writes the file, and returns the number of contours.
pub(super) fn write(
    database: &Database,
    area: Area,
    options: &ContourOptions,
    pending: Pending,
) -> Result<u64> {
    let first_id = options.first_id.unwrap_or(FIRST_ID);
    if !(1..=MAX_FIRST_ID).contains(&first_id) {
        return Err(Error::invalid(format!(
            "the first ID lies between 1 and {MAX_FIRST_ID}"
        )));
    }
    let scratch = Scratch::in_folder(pending.folder(), pending.name())?;
    let header = pbf::header(database.box_for_contours(area)?.into());

    pending.write_with(|file| {
        file.write_all(&header).at(scratch.owner())?;
        let mut writer = OsmWriter {
            file,
            scratch: &scratch,
            next_node: first_id as i64,
            next_way: first_id as i64,
            block: Block::default(),
            full: Vec::new(),
            way_blocks: Vec::new(),
        };

        let mut count = 0;
        database.contours(area, options, |contour| {
            count += 1;
            writer.add(&contour)
        })?;
        writer.finish()?;
        Ok(count)
    })
}

/// Some nodes with consecutive IDs, and their ways.
#[derive(Default)]
struct Block {
    first_node: i64,
    nodes: Vec<Position>,
    ways: Vec<Way>,
}

struct OsmWriter<'a> {
    file: &'a mut dyn Write,
    scratch: &'a Scratch,
    next_node: i64,
    next_way: i64,
    block: Block,
    /// The blocks that wait to be compressed.
    full: Vec<Block>,
    way_blocks: Vec<Extent>,
}

impl OsmWriter<'_> {
    /// Adds a contour as one way or several, which share their end nodes.
    fn add(&mut self, contour: &Contour) -> Result<()> {
        let points = &contour.points;
        let first_node = self.next_node;
        let is_closed = points.len() > 3 && points.first() == points.last();
        let node_count = points.len() - usize::from(is_closed);
        let id_at = |index: usize| first_node + (index % node_count) as i64;

        for start in (0..points.len() - 1).step_by(MAX_NODES_PER_WAY - 1) {
            let end = points.len().min(start + MAX_NODES_PER_WAY);
            self.add_nodes(&points[start + usize::from(start > 0)..end.min(node_count)]);
            self.block.ways.push(Way {
                id: self.next_way,
                tags: tags(contour.height),
                nodes: (start..end).map(id_at).collect(),
            });
            self.next_way += 1;

            if self.block.nodes.len() > NODES_PER_BLOCK {
                self.full.push(mem::take(&mut self.block));
            }
        }

        if self.full.len() >= BLOCKS_PER_ROUND {
            self.write_full()?;
        }
        Ok(())
    }

    fn add_nodes(&mut self, points: &[Position]) {
        if self.block.nodes.is_empty() {
            self.block.first_node = self.next_node;
        }
        self.block.nodes.extend(points);
        self.next_node += points.len() as i64;
    }

    fn write_full(&mut self) -> Result<()> {
        let encode = |block: Block| {
            (
                pbf::nodes(block.first_node, &block.nodes),
                pbf::ways(&block.ways),
            )
        };
        let encoded: Vec<_> = mem::take(&mut self.full)
            .into_par_iter()
            .map(encode)
            .collect();

        for (nodes, ways) in encoded {
            self.file.write_all(&nodes).at(self.scratch.owner())?;
            self.way_blocks.push(self.scratch.append(&ways)?);
        }
        Ok(())
    }

    fn finish(mut self) -> Result<()> {
        if !self.block.ways.is_empty() {
            self.full.push(mem::take(&mut self.block));
        }
        self.write_full()?;

        for extent in self.way_blocks {
            self.file
                .write_all(&self.scratch.read(extent)?)
                .at(self.scratch.owner())?;
        }
        Ok(())
    }
}

/// The tags of a contour. pyhgtmap calls every multiple of 200 major, in any unit and at any interval.
fn tags(height: f64) -> Vec<(&'static str, String)> {
    let rank = if height % 200.0 == 0.0 {
        "elevation_major"
    } else if height % 100.0 == 0.0 {
        "elevation_medium"
    } else {
        "elevation_minor"
    };

    vec![
        ("ele", height.to_string()),
        ("contour", "elevation".to_owned()),
        ("contour_ext", rank.to_owned()),
    ]
}
