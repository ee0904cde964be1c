//! Verifies that an index is whole, and is that of the tiles beside it. It is not made again to
//! compare.

use super::rows::{BOUNDS, JUNCTIONS, checksum};
use super::{VERSION, made_from};
use crate::blocks::routing::Mode;
use crate::error::Result;
use crate::store::inspection::Problem;
use crate::store::{Database, IndexFile};

struct Summary {
    mode: String,
    version: u32,
    made_from: String,
    junctions: i64,
    checksum: u32,
}

/// Checks the index in the file that was opened. To have none is no fault.
pub(super) fn verify(database: &Database) -> Result<Vec<Problem>> {
    let file = database.own_file()?;
    let summaries = file.query("SELECT * FROM route_summary", [], |row| {
        Ok(Summary {
            mode: row.get("mode")?,
            version: row.get("version")?,
            made_from: row.get("made_from")?,
            junctions: row.get("junctions")?,
            checksum: row.get("checksum")?,
        })
    })?;

    let of_rows = checksums(&file)?;
    if summaries.is_empty() && of_rows.is_empty() {
        return Ok(Vec::new());
    }
    let sum = of_rows.into_iter().fold(0, u32::wrapping_add);

    for mode in Mode::ALL {
        let cause = match summaries.iter().find(|summary| summary.mode == mode.name()) {
            None => "a part of the route index is missing",
            Some(summary) if summary.version != VERSION => continue,
            Some(summary) if summary.checksum != sum.wrapping_add(summary.junctions as u32) => {
                "the route index does not match its checksum"
            }
            Some(summary) if summary.made_from != made_from(database, mode)? => {
                "the route index was made from other tiles, so routes do without it"
            }
            Some(_) => continue,
        };
        return Ok(vec![Problem::new("route_summary", mode.name(), cause)]);
    }
    Ok(Vec::new())
}

/// The checksum of each row.
fn checksums(file: &IndexFile<'_>) -> Result<Vec<u32>> {
    let mut all = Vec::new();
    for table in [JUNCTIONS, BOUNDS] {
        let sql = format!("SELECT {}, data FROM {}", table.key, table.name);
        all.extend(file.query(&sql, [], |row| {
            let blob: Vec<u8> = row.get(1)?;
            Ok(checksum(row.get(0)?, &blob))
        })?);
    }
    Ok(all)
}
