//! Checking a Garmin map for the known causes of trouble on devices and in PC programs.
//!
//! The points, lines, polygons and roads of each tile must keep the format's limits, and their
//! pointers must meet. Routable tiles must join, and an index must list only what its tiles have.
//! Each DEM must decode, and must cover its tile and that tile's background, with enough levels.
//! Each TDB must agree with the tiles that it lists, which it does not if a tool has changed them
//! and left it as it was.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use rayon::prelude::*;

use super::garmin_joins::Border;
use super::{Fault, Findings};
use crate::disk::garmin_map::{
    GarminMap, MapTile, Role, TileSet, indexes, read_limited, tile_sets,
};
use crate::error::{At, Result};
use crate::garmin::breaches::Breaches;
use crate::garmin::tdb::Detail;
use crate::garmin::tre::MAP_UNIT;
use crate::garmin::vector::{Census, Envelope, LevelCensus, Targets};
use crate::garmin::{self, Block, DemIndex, FormatError, Layout, LevelIndex, UNKNOWN, mdr};
use crate::nds::Rect;
use crate::progress::Phase;
use crate::wording::counted;

/// The blocks that a thread decodes at a time: enough to fill the codec's lanes twice.
const BLOCKS_PER_TASK: usize = 64;
/// The subfiles whose sizes are compared with the TDB.
const LISTED_KINDS: [&str; 6] = ["TRE", "RGN", "LBL", "NET", "NOD", "DEM"];

/// The start of the message for a DEM with too few levels. It is the one fault that a user may have
/// asked for, by giving few distances.
pub(crate) const TOO_FEW_LEVELS: &str = "too few levels";

/// Checks the content of every tile, the joins between them, and the index. Each tile is a step of
/// `phase`.
pub(super) fn check_vectors(map: &GarminMap, faults: &mut Vec<Fault>, phase: &Phase) -> Result<()> {
    let tiles = map.tiles.par_iter().inspect(|_| phase.advance(1));
    let censuses: Vec<_> = tiles.map(|tile| boundary_census(map, tile)).collect();

    let mut borders = Vec::new();
    let mut targets = HashMap::new();
    for ((tile, census), set) in map.tiles.iter().zip(censuses).zip(tile_sets(map)) {
        let file = &map.file_of(tile, "TRE");
        let mut findings = Findings { file, faults };
        let place = format!("tile {}", tile.name);

        let Some(Some(census)) = findings.attempt(&place, |_| census) else {
            continue;
        };
        check_background(map, tile, &census, &mut findings);
        findings.add_breaches(&place, census.breaches);

        if let Some(set) = set.filter(|_| tile.size_of("NOD") > Some(0)) {
            let nodes = census.graph.nodes.values().map(|it| it.position).collect();
            borders.push(Border { tile, set, nodes });
        }
        targets.extend(set.zip(tile.tre.map_id).map(|key| (key, census.targets)));
    }

    check_joins(map, &borders, faults);
    check_indexes(map, &targets, faults)
}

/// A tile's census. Its graph is large, so only the boundary nodes are kept of that.
fn boundary_census(map: &GarminMap, tile: &MapTile) -> Result<Option<Census>> {
    let mut census = map.census(tile)?;
    if let Some(census) = &mut census {
        let all_nodes = std::mem::take(&mut census.graph).nodes.into_iter();
        census.graph.nodes = all_nodes.filter(|(_, node)| node.is_boundary).collect();
    }
    Ok(census)
}

fn check_joins(map: &GarminMap, borders: &[Border<'_>], faults: &mut Vec<Fault>) {
    for border in borders.iter().filter(|border| !border.nodes.is_empty()) {
        let file = &map.file_of(border.tile, "NOD");
        let mut findings = Findings { file, faults };

        for other in borders {
            let count = border.loose_ends_towards(other) as u64;
            if count > 0 {
                let nodes = counted(count, "boundary node");
                let problem = format!(
                    "tile {} has no partner for {nodes} on their edge, so routes cannot cross there",
                    other.tile.name
                );
                findings.add(format!("tile {}", border.tile.name), problem);
            }
        }
    }
}

/// `targets` has what each tile holds, by its set and its map ID.
fn check_indexes(
    map: &GarminMap,
    targets: &HashMap<(TileSet, u32), Targets>,
    faults: &mut Vec<Fault>,
) -> Result<()> {
    for index in &indexes(map)? {
        let tile_with = |id: u32| index.sets.iter().find_map(|&set| targets.get(&(set, id)));
        let mut breaches = Breaches::default();
        let checked = mdr::check(&index.bytes, tile_with, &mut breaches);

        breaches.unless_damaged(checked);
        Findings::new(&index.file, faults).add_breaches("index", breaches);
    }
    Ok(())
}

impl Findings<'_> {
    fn add_breaches(&mut self, place: &str, breaches: Breaches) {
        for (breach, count) in breaches.0 {
            match count {
                1 => self.add(place, breach),
                _ => self.add(place, format!("{breach}, {count} times")),
            }
        }
    }
}

/// Checks that a tile's DEM, if it has one, covers the background on every level of the map.
fn check_background(map: &GarminMap, tile: &MapTile, census: &Census, findings: &mut Findings<'_>) {
    // A DEM that cannot be read is reported with its other faults.
    let dem = tile.has_dem().then(|| map.read(tile, "DEM").ok()).flatten();

    for (bits, _) in uncovered_backgrounds(census, &dem.unwrap_or_default()) {
        findings.add(
            format!("tile {} at {bits} bits", tile.name),
            "the DEM does not cover the background, which can crash MapSource",
        );
    }
}

/// The bits of each map level whose background reaches past a DEM, and the box around that background.
/// A level goes with the DEM's level of the same number, or else with its last.
pub(crate) fn uncovered_backgrounds(census: &Census, dem: &[u8]) -> Vec<(u8, Rect)> {
    let dem_levels = DemIndex::read(dem).map_or(Vec::new(), |dem| dem.levels);

    let uncovered = |(number, level): (usize, &LevelCensus)| {
        let grid = &dem_levels.get(number).or(dem_levels.last())?.layout;
        let Envelope { low, high } = level.background?;
        let edges = [low[0], low[1], high[0], high[1]].map(|edge| i64::from(edge) * MAP_UNIT);
        (!covers(grid, edges)).then(|| (level.bits, Rect::from_edges(edges)))
    };
    census
        .levels
        .iter()
        .enumerate()
        .filter_map(uncovered)
        .collect()
}

/// Checks every tile that has a DEM, and every TDB. Each tile is a step of `phase`.
pub(crate) fn check_map(map: &GarminMap, faults: &mut Vec<Fault>, phase: &Phase) -> Result<()> {
    for tile in &map.tiles {
        phase.proceed(1)?;
        if tile.has_dem() {
            check_tile(map, tile, faults)?;
        }
    }

    for (index, (file, tdb)) in map.tdbs.iter().enumerate() {
        let mut findings = Findings { file, faults };

        // Writing a TDB changes nothing but its checksum.
        if tdb.to_bytes().at(file)? != read_limited(file)? {
            findings.add("TDB", "the checksum is stale");
        }

        let tiles = map.tiles_listed_by(index);
        for record in tdb.details() {
            check_tdb_record(record, tiles.get(&record.number).copied(), &mut findings);
        }
    }
    Ok(())
}

/// Checks a tile's DEM, and the flag in its TRE that a DEM needs.
fn check_tile(map: &GarminMap, tile: &MapTile, faults: &mut Vec<Fault>) -> Result<()> {
    let file = &map.file_of(tile, "DEM");
    let mut findings = Findings { file, faults };

    let dem_name = format!("{}.DEM", tile.name);
    let dem = map.read(tile, "DEM")?;
    check_dem(&dem, &dem_name, Some(tile), &mut findings);

    if tile.role == Role::Detail && !tile.tre.has_detail_flag {
        findings.add(
            format!("{}.TRE", tile.name),
            "the detail flag is missing, so MapSource can crash in its profile view",
        );
    }
    Ok(())
}

/// Compares what a TDB says about a tile with the tile itself.
fn check_tdb_record(record: &Detail, tile: Option<&MapTile>, findings: &mut Findings<'_>) {
    let place = format!("tile {}", record.number);
    let Some(tile) = tile else {
        findings.add(place, "the TDB lists it, but it is missing");
        return;
    };

    if record.bounds != tile.tre.bounds.map(|edge| edge as i32) {
        let problem = "the TDB is stale: its bounds are not those of the TRE";
        findings.add(&place, problem);
    }

    for kind in LISTED_KINDS {
        let name = format!("{}.{kind}", tile.name);
        let is_content = |bytes: &u64| *bytes > 0;
        let listed = record.size_of(&name).map(u64::from).filter(is_content);
        let real = tile.size_of(kind).filter(is_content);
        if listed != real {
            let problem = format!(
                "the TDB is stale: for the {kind} it lists {}, but the tile has {}",
                size_in_words(listed),
                size_in_words(real)
            );
            findings.add(&place, problem);
        }
    }
}

fn size_in_words(size: Option<u64>) -> String {
    match size {
        Some(bytes) => counted(bytes, "byte"),
        None => "none".to_owned(),
    }
}

/// Checks a DEM subfile, and that it suits its tile if it has one.
pub(super) fn check_dem(
    bytes: &[u8],
    name: &str,
    tile: Option<&MapTile>,
    findings: &mut Findings<'_>,
) {
    let levels = match DemIndex::read(bytes) {
        Ok(index) => index.levels,
        Err(cause) => {
            findings.add(name, cause);
            return;
        }
    };

    let count = levels.len();
    let needed = tile.map_or(1, levels_needed);
    if count < needed {
        let problem = format!(
            "{TOO_FEW_LEVELS}: it has {count}, but a device needs {needed}, one for each map level"
        );
        findings.add(name, problem);
    }

    for (number, level) in levels.iter().enumerate() {
        let place = format!("{name} level {number}");
        if tile.is_some_and(|tile| !covers(&level.layout, tile.tre.bounds)) {
            let problem = "the DEM does not cover its tile, which can crash MapSource";
            findings.add(&place, problem);
        }
        check_blocks(level, &place, findings);
    }
}

/// The levels that a tile's DEM must have. Only PC programs show an overview, and they need one.
fn levels_needed(tile: &MapTile) -> usize {
    match tile.role {
        Role::Detail => tile.tre.resolutions.len(),
        Role::Overview => 1,
    }
}

/// Whether a grid reaches all four edges of a box.
fn covers(grid: &Layout, [west, south, east, north]: [i64; 4]) -> bool {
    grid.west <= west && grid.south() <= south && grid.east() >= east && grid.north >= north
}

/// Decodes all blocks of a level in parallel, and reports their problems in order.
fn check_blocks(level: &LevelIndex<'_>, place: &str, findings: &mut Findings<'_>) {
    let problems: Vec<Option<String>> = level
        .to_blocks()
        .par_chunks(BLOCKS_PER_TASK)
        .flat_map_iter(garmin::decode)
        .map(|decoded| block_problem(decoded, &level.declared_heights))
        .collect();

    for (index, problem) in problems.into_iter().enumerate() {
        if let Some(problem) = problem {
            findings.add(format!("{place} block {index}"), problem);
        }
    }
}

/// What is wrong with a block, if anything.
fn block_problem(
    decoded: Result<Block, FormatError>,
    declared: &RangeInclusive<i16>,
) -> Option<String> {
    let is_stray = |height: &i16| *height != UNKNOWN && !declared.contains(height);
    match decoded {
        Err(cause) => Some(cause.to_string()),
        Ok(block) if block.heights().iter().any(is_stray) => {
            Some("it has heights outside the level's declared range".to_owned())
        }
        Ok(_) => None,
    }
}
