//! The known causes of trouble in a Garmin map with a DEM.

use rayon::prelude::*;

use super::{Fault, Findings};
use crate::error::{At, Result};
use crate::garmin::{self, Dem, DemIndex, UNKNOWN};
use crate::input::garmin_map::{GarminMap, MapTile, Role, read_limited};

pub(super) fn check_map(map: &GarminMap, faults: &mut Vec<Fault>) -> Result<()> {
    for tile in map
        .tiles
        .iter()
        .filter(|tile| tile.size_of("DEM").is_some())
    {
        let mut findings = Findings {
            file: &map.file_of(tile, "DEM"),
            faults,
        };
        check_dem(
            &map.read(tile, "DEM")?,
            &format!("{}.DEM", tile.name),
            Some(tile),
            &mut findings,
        );
        if tile.role == Role::Detail && !tile.tre.has_detail_flag {
            findings.add(
                format!("{}.TRE", tile.name),
                "the detail flag is missing, so MapSource can crash in its profile view",
            );
        }
    }
    for (index, (file, tdb)) in map.tdbs.iter().enumerate() {
        let mut findings = Findings { file, faults };
        if tdb.to_bytes().at(file)? != read_limited(file)? {
            findings.add("TDB", "the checksum is stale");
        }
        for record in tdb.details() {
            let place = format!("tile {}", record.number);
            let copies: Vec<&MapTile> = map
                .tiles
                .iter()
                .filter(|tile| tile.tdb == Some(index) && tile.number() == Some(record.number))
                .collect();
            // A gmapsupp.img in the same folder has copies of the tiles, but PC programs read the tiles' own files.
            let Some(tile) = copies.iter().min_by_key(|tile| {
                map.tiles
                    .iter()
                    .filter(|other| map.file_of(other, "TRE") == map.file_of(tile, "TRE"))
                    .take(2)
                    .count()
            }) else {
                findings.add(place, "the TDB lists it, but it is missing");
                continue;
            };
            if record.bounds != tile.tre.bounds.map(|edge| edge as i32) {
                findings.add(
                    &place,
                    "the TDB is stale: its bounds are not those of the TRE",
                );
            }
            for kind in ["TRE", "RGN", "LBL", "DEM"] {
                let [listed, real] = [
                    record
                        .size_of(&format!("{}.{kind}", tile.name))
                        .map(u64::from),
                    tile.size_of(kind),
                ];
                let size = |size: Option<u64>| {
                    size.map_or("none".into(), |bytes| format!("{bytes} bytes"))
                };
                if listed != real {
                    findings.add(
                        &place,
                        format!(
                            "the TDB is stale: for the {kind} it lists {}, but the tile has {}",
                            size(listed),
                            size(real)
                        ),
                    );
                }
            }
        }
    }
    Ok(())
}

pub(super) fn check_dem(
    bytes: &[u8],
    name: &str,
    tile: Option<&MapTile>,
    findings: &mut Findings<'_>,
) {
    let (dem, index) =
        match Dem::from_bytes(bytes).and_then(|dem| Ok((dem, DemIndex::read(bytes)?))) {
            Ok(read) => read,
            Err(cause) => return findings.add(name, cause),
        };
    let needed = tile
        .filter(|tile| tile.role == Role::Detail)
        .map_or(1, |tile| tile.tre.resolutions.len());
    if dem.levels.len() < needed {
        findings.add(
            name,
            format!(
                "too few levels: it has {}, but a device needs {needed}, one for each map level",
                dem.levels.len()
            ),
        );
    }
    for (number, (level, declared)) in dem
        .levels
        .iter()
        .zip(index.levels.iter().map(|level| level.height_range))
        .enumerate()
    {
        let (place, layout) = (format!("{name} level {number}"), level.layout);
        let covers = |[west, south, east, north]: [i64; 4]| {
            layout.west <= west
                && layout.south() <= south
                && layout.east() >= east
                && layout.north >= north
        };
        if tile.is_some_and(|tile| !covers(tile.tre.bounds)) {
            findings.add(
                &place,
                "the DEM does not cover its tile, which can crash MapSource",
            );
        }
        let problem = |block: Result<garmin::Block, garmin::FormatError>| match block {
            Err(cause) => Some(cause.to_string()),
            Ok(block) => {
                let strays = block.heights().iter().any(|&height| {
                    height != UNKNOWN && !(declared.0..=declared.1).contains(&height)
                });
                strays.then(|| "it has heights outside the level's declared range".to_owned())
            }
        };
        let problems: Vec<Option<String>> = level
            .blocks
            .par_chunks(64)
            .flat_map_iter(|some| garmin::decode(some).into_iter().map(problem))
            .collect();
        for (block, problem) in problems.into_iter().enumerate() {
            problem.inspect(|problem| findings.add(format!("{place} block {block}"), problem));
        }
    }
}
