//! Writing a map that is a folder.
//!
//! Every file of the folder is copied, but for three kinds: an IMG with a changed tile is
//! rewritten, loose TREs and DEMs come from scratch space, and each TDB gets its tiles' new bounds
//! and sizes. The copy replaces a whole folder, so [`begin`] first checks what would be lost.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::ptr;

use super::change::Change;
use super::container::Rewrites;
use crate::disk::garmin_map::{GarminMap, Home, is_map_file};
use crate::disk::{Extent, Output, Pending, Scratch, files_under};
use crate::error::{At, Error, Result};
use crate::garmin::tdb::Tdb;

/// Begins the output for the map in `map_folder`, which the user named as `given`.
pub(super) fn begin(given: &Path, map_folder: &Path, output: &Output) -> Result<Pending> {
    // A TDB stands for its folder, also as the output.
    let output = if is_same_file(given, output.path()) {
        output.at(map_folder)
    } else {
        output.clone()
    };
    let pending = output.begin_folder()?;

    if !may_replace(output.path(), map_folder)? {
        return Err(Error::input(
            output.path(),
            "the output is a folder, and replaces only an empty folder or a Garmin map",
        ));
    }
    Ok(pending)
}

/// Whether both paths exist, and lead to the same file or folder.
fn is_same_file(a: &Path, b: &Path) -> bool {
    match (a.canonicalize(), b.canonicalize()) {
        (Ok(a), Ok(b)) => a == b,
        _ => false,
    }
}

/// Whether what is at `old` may give way to a copy of the map.
fn may_replace(old: &Path, map_folder: &Path) -> Result<bool> {
    if !old.exists() {
        return Ok(true);
    }
    if !old.is_dir() {
        return Ok(false);
    }

    let is_empty = fs::read_dir(old).is_ok_and(|mut entries| entries.next().is_none());
    Ok(is_empty || is_same_file(old, map_folder) || holds_only_a_map(old, map_folder)?)
}

/// Whether replacing the folder `old` loses nothing but an earlier copy of the map.
fn holds_only_a_map(old: &Path, map_folder: &Path) -> Result<bool> {
    let real_map_folder = map_folder.canonicalize().at(map_folder)?;
    let holds_the_input = real_map_folder.starts_with(old.canonicalize().at(old)?);
    if holds_the_input || !GarminMap::is_in(old)? {
        return Ok(false);
    }

    let is_copied_again = |file: &Path| {
        file.strip_prefix(old)
            .is_ok_and(|name| map_folder.join(name).exists())
    };
    Ok(files_under(old)?
        .iter()
        .all(|file| is_map_file(file) || is_copied_again(file)))
}

/// Fills the pending folder with the changed map. `files` are all files under the map's folder.
pub(super) fn write(
    map: &GarminMap,
    files: &[PathBuf],
    changes: &[Change<'_>],
    rewrites: &Rewrites<'_>,
    scratch: &Scratch,
    pending: &Pending,
) -> Result<()> {
    let made = made_files(map, changes, scratch)?;
    let others = files.iter().filter(|file| !made.contains_key(*file));
    let name = pending.name();
    let earlier_output = earlier_output(name, &map.root);

    for source in others.chain(made.keys()) {
        // An earlier output may lie within the map's folder, but is no part of the map.
        if let Some(earlier_output) = &earlier_output
            && lies_within(source, earlier_output)
        {
            continue;
        }

        let relative_path = source.strip_prefix(&map.root).unwrap_or(source);
        let mut file = BufWriter::new(pending.create_within(relative_path)?);
        if let Some(&extent) = made.get(source) {
            file.write_all(&scratch.read(extent)?).at(name)?;
        } else if let Some(rewrite) = rewrites.get(source.as_path()) {
            rewrite.write(scratch, &mut file, name)?;
        } else {
            let mut original = File::open(source).at(source)?;
            io::copy(&mut original, &mut file).at(name)?;
        }
        file.flush().at(name)?;
    }
    Ok(())
}

/// The files that come whole from scratch space, by their paths in the map's folder: loose TREs
/// and DEMs, and TDBs.
fn made_files(
    map: &GarminMap,
    changes: &[Change<'_>],
    scratch: &Scratch,
) -> Result<BTreeMap<PathBuf, Extent>> {
    let mut made = BTreeMap::new();
    for change in changes {
        if let Home::Loose(_) = change.tile.home {
            made.insert(map.file_of(change.tile, "TRE"), change.tre);
            made.insert(map.file_of(change.tile, "DEM"), change.dem);
        }
    }

    for (index, (path, tdb)) in map.tdbs.iter().enumerate() {
        let mut tdb = tdb.clone();
        let listed = map.tiles_listed_by(index);
        for change in changes {
            let listed_copy = change.tile.number().and_then(|number| listed.get(&number));
            if listed_copy.is_some_and(|&copy| ptr::eq(copy, change.tile)) {
                record_change(&mut tdb, change);
            }
        }
        let bytes = tdb.to_bytes().at(path)?;
        made.insert(path.clone(), scratch.append(&bytes)?);
    }
    Ok(made)
}

/// Gives the record of a detail tile its new bounds and the size of its DEM.
fn record_change(tdb: &mut Tdb, change: &Change<'_>) {
    if let Some(number) = change.tile.number()
        && let Some(record) = tdb.detail_mut(number)
    {
        let dem_name = format!("{}.DEM", change.tile.name);
        record.bounds = change.bounds.edges().map(|edge| edge as i32);
        record.set_size(&dem_name, change.dem.length as u32);
    }
}

/// The canonical path of the folder that the output replaces, unless that is the map's own.
fn earlier_output(output: &Path, map_folder: &Path) -> Option<PathBuf> {
    let output = output.canonicalize().ok()?;
    let map_folder = map_folder.canonicalize().ok()?;
    (output != map_folder).then_some(output)
}

fn lies_within(file: &Path, canonical_folder: &Path) -> bool {
    file.canonicalize()
        .is_ok_and(|file| file.starts_with(canonical_folder))
}
