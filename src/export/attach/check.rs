//! Checking the new map before it gets its name.
//!
//! A fault that the original has too becomes a warning. Any other fault is one that mortile made,
//! and the new map is discarded.

use std::path::Path;

use crate::disk::Pending;
use crate::disk::garmin_map::GarminMap;
use crate::error::{Error, Result};
use crate::progress::Meter;
use crate::verify::{Fault, TOO_FEW_LEVELS, check_map};

/// Verifies the pending copy of a map that the user named as `given`. Returns the warnings.
pub(super) fn result(original: &GarminMap, given: &Path, pending: &Pending) -> Result<Vec<String>> {
    let unsound = |cause: String| {
        let cause = format!("the new map would be unsound, so nothing was written: {cause}");
        Error::input(pending.name(), cause)
    };

    // A TDB that was named stands for its own product, and not for others in the folder.
    let mut copy = pending.temporary().to_owned();
    if original.root.is_dir() && given.is_file() {
        copy.extend(given.file_name());
    }

    let faults = GarminMap::open(&copy).and_then(|map| faults_of(&map));
    let faults = faults.map_err(|error| unsound(error.cause_in(&copy)))?;
    if faults.is_empty() {
        return Ok(faults);
    }

    let inherited = faults_of(original)?;
    match faults.iter().find(|fault| !inherited.contains(fault)) {
        Some(fault) => Err(unsound(fault.clone())),
        None => Ok(faults),
    }
}

/// The faults of a map, without the names of its files. Too few levels have their own warning.
fn faults_of(map: &GarminMap) -> Result<Vec<String>> {
    let mut faults = Vec::new();
    let meter = Meter::expecting(0.0);
    check_map(map, &mut faults, &meter.phase("checking tiles", 0.0, None))?;
    faults.retain(|fault| !fault.problem.starts_with(TOO_FEW_LEVELS));

    let in_words = |fault: Fault| format!("{}: {}", fault.place, fault.problem);
    Ok(faults.into_iter().map(in_words).collect())
}
