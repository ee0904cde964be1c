//! Makes the index and writes its rows.
//!
//! The graph is held whole. If it would not fit the memory limit, or has no small separators as road
//! networks do, the file gets no index, and the caller a warning.

use std::ops::Range;
use std::path::Path;

use rayon::prelude::*;

use super::adjacency::Adjacency;
use super::contraction::{Excess, Hierarchy, Limits};
use super::customization::Metric;
use super::junctions::Junctions;
use super::order::order;
use super::rows::{
    BOUNDS, COMPRESSION, JUNCTIONS, PAGE_JUNCTIONS, Page, Table, checksum, encode_numbers, page_key,
};
use super::{RouteIndex, VERSION, discard, made_from};
use crate::blocks::routing::Mode;
use crate::error::{At, Parsed, Result};
use crate::nds::{Level, Rect, TileId};
use crate::progress::Phase;
use crate::store::{BuildingBlock, IndexJob};

/// The most memory that a link of a road network takes at any stage, with its share of the
/// junctions and shortcuts.
const BYTES_PER_LINK: u64 = 80;
/// The same for an arc of the hierarchy, which counts instead where shortcuts abound.
const BYTES_PER_ARC: u64 = 24;
/// The same if all modes are customized at once.
const BYTES_PER_ARC_AT_ONCE: u64 = 56;
/// A smaller limit counts as this. A build needs as much in any case.
const MIN_MEMORY_BYTES: u64 = 64 << 20;
/// A larger limit counts as this, so that 32 bits can number everything.
const MAX_MEMORY_BYTES: u64 = 64 << 30;

/// A hierarchy may have so many triangles, which take some seconds, and more for each junction.
const BASE_TRIANGLES: u64 = 1_000_000_000;
const TRIANGLES_PER_JUNCTION: u64 = 2_000;

const PHASE: &str = "indexing routes";
/// The shares of the time that the stages take.
const READING_SHARE: f64 = 0.2;
const ORDERING_SHARE: f64 = 0.45;
const CUSTOMIZING_SHARE: f64 = 0.35;

const TOO_LARGE: &str = "it does not fit the memory limit, which `BuildOptions::memory` raises";
const TOO_DENSE: &str = "the roads cross each other far more often than real ones";

/// Fills the tables afresh. Returns a warning if they must stay empty.
pub(super) fn rebuild(job: &IndexJob<'_>) -> Result<Option<String>> {
    if has_fitting_index(job)? {
        return Ok(None);
    }

    let contracted = contract(job)?;
    discard(&job.draft.connection).at(job.draft.name())?;

    match contracted {
        Ok(contracted) => write(job, &contracted).map(|()| None),
        Err(cause) => Ok(Some(format!(
            "{} has no route index, since {cause}; long routes will be slow, and a car's may not be the best",
            job.draft.name().display()
        ))),
    }
}

/// Whether there is nothing to do, as in a root whose roads and terrain are those of one region.
fn has_fitting_index(job: &IndexJob<'_>) -> Result<bool> {
    for mode in Mode::ALL {
        if RouteIndex::open(job.database, mode)?.is_none() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// All that is read from the database. Once writing has begun, that is locked.
struct Contracted {
    junctions: Junctions,
    hierarchy: Hierarchy,
    /// What the bounds of each mode depend on.
    made_from: Vec<String>,
}

/// Reads, orders and contracts the graph, or says why that cannot be done.
fn contract(job: &IndexJob<'_>) -> Result<Result<Contracted, &'static str>> {
    let database = job.database;
    let memory_bytes = job.memory_bytes.clamp(MIN_MEMORY_BYTES, MAX_MEMORY_BYTES);
    let tiles = database.tile_ids(BuildingBlock::Routing, Level::DETAIL, Rect::WORLD)?;

    let reading = phase(job, READING_SHARE, tiles.len());
    let max_links = memory_bytes / BYTES_PER_LINK;
    let Some((junctions, points)) = Junctions::read(database, &tiles, max_links, &reading)? else {
        return Ok(Err(TOO_LARGE));
    };
    drop(reading);

    let ordering = phase(job, ORDERING_SHARE, 1);
    let edges = junctions.ends();
    let arcs = edges.clone().flat_map(|[a, b]| [[a, b], [b, a]]);
    let graph = Adjacency::of_arcs(points.len(), arcs);
    let order = order(graph, &points, ordering.cancel_token())?;
    drop(points);

    let limits = Limits {
        arcs: memory_bytes / BYTES_PER_ARC,
        triangles: BASE_TRIANGLES + TRIANGLES_PER_JUNCTION * order.len() as u64,
    };
    let hierarchy = match Hierarchy::new(order, edges, limits) {
        Ok(hierarchy) => hierarchy,
        Err(Excess::Arcs) => return Ok(Err(TOO_LARGE)),
        Err(Excess::Triangles) => return Ok(Err(TOO_DENSE)),
    };

    let made_from = Mode::ALL.into_iter().map(|mode| made_from(database, mode));
    Ok(Ok(Contracted {
        made_from: made_from.collect::<Result<_>>()?,
        junctions,
        hierarchy,
    }))
}

fn phase(job: &IndexJob<'_>, share: f64, steps: usize) -> Phase {
    job.meter
        .phase(PHASE, share * job.effort, Some(steps as u64))
}

fn write(job: &IndexJob<'_>, contracted: &Contracted) -> Result<()> {
    let name = job.draft.name();
    let numbers = &contracted.hierarchy.numbers;
    let junction_count = numbers.len() as u32;
    let mut rows = RowWriter {
        job,
        checksum: junction_count,
    };

    let tile_row = |(tile, vertices): &(TileId, &[u32])| {
        let own = vertices.iter().map(|&vertex| numbers[vertex as usize]);
        Row::pack(tile.get().into(), encode_numbers(own))
    };
    let tiles = Vec::from_iter(contracted.junctions.tiles());
    let packed: Parsed<_> = tiles.par_iter().map(tile_row).collect();
    rows.insert(JUNCTIONS, packed.at(name)?)?;

    let arc_count = contracted.hierarchy.upward.heads.len() as u64;
    let has_room = arc_count * BYTES_PER_ARC_AT_ONCE <= job.memory_bytes;
    for modes in Mode::ALL.chunks(if has_room { Mode::ALL.len() } else { 1 }) {
        let share = CUSTOMIZING_SHARE * modes.len() as f64 / Mode::ALL.len() as f64;
        let phase = phase(job, share, 2 * modes.len() * pages(junction_count).len());

        let of_mode = |&mode: &Mode| bounds(contracted, mode, &phase, name);
        for packed in modes.par_iter().map(of_mode).collect::<Result<Vec<_>>>()? {
            rows.insert(BOUNDS, packed)?;
        }
    }

    let sql = "INSERT INTO route_summary VALUES (?, ?, ?, ?, ?)";
    for (mode, made_from) in Mode::ALL.into_iter().zip(&contracted.made_from) {
        let values = (
            mode.name(),
            VERSION,
            made_from,
            junction_count,
            rows.checksum,
        );
        job.draft.connection.execute(sql, values).at(name)?;
    }
    Ok(())
}

/// The rows of one mode's bounds, in the order of their keys. `file` is for messages.
fn bounds(contracted: &Contracted, mode: Mode, phase: &Phase, file: &Path) -> Result<Vec<Row>> {
    let Contracted {
        junctions,
        hierarchy,
        ..
    } = contracted;
    let pages = pages(hierarchy.numbers.len() as u32);

    let mut metric = Metric::new(hierarchy, junctions.ends().zip(junctions.costs(mode)));
    for junctions in pages.clone() {
        phase.proceed(1)?;
        metric.customize(junctions);
    }

    // The pages depend on each other, but any thread can pack them.
    let perfect = |page: Range<u32>| (page_key(mode, page.start), metric.perfect(page));
    let pack = |(key, page): (i64, Page)| {
        phase.proceed(1)?;
        Row::pack(key, page.encode()).at(file)
    };
    let perfected = pages.rev().map(perfect).par_bridge();
    let mut rows: Vec<Row> = perfected.map(pack).collect::<Result<_>>()?;
    rows.sort_unstable_by_key(|row| row.key);
    Ok(rows)
}

/// The junctions of each page, out of so many.
pub(super) fn pages(
    count: u32,
) -> impl DoubleEndedIterator<Item = Range<u32>> + ExactSizeIterator + Clone {
    let firsts = (0..count).step_by(PAGE_JUNCTIONS as usize);
    firsts.map(move |first| first..count.min(first + PAGE_JUNCTIONS))
}

/// A row of either table, as it is stored.
struct Row {
    key: i64,
    blob: Box<[u8]>,
}

impl Row {
    fn pack(key: i64, data: Vec<u8>) -> Parsed<Self> {
        let blob = COMPRESSION.pack(data)?.as_slice().into();
        Ok(Self { key, blob })
    }
}

struct RowWriter<'a> {
    job: &'a IndexJob<'a>,
    /// The sum of the number of junctions and of the rows' checksums so far.
    checksum: u32,
}

impl RowWriter<'_> {
    fn insert(&mut self, table: Table, rows: Vec<Row>) -> Result<()> {
        let draft = self.job.draft;
        let sql = format!("INSERT INTO {} VALUES (?, ?)", table.name);
        let mut insert = draft.connection.prepare(&sql).at(draft.name())?;

        for Row { key, blob } in rows {
            insert.execute((key, &*blob)).at(draft.name())?;
            self.checksum = self.checksum.wrapping_add(checksum(key, &blob));
        }
        Ok(())
    }
}
