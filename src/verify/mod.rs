//! Checking that a file is sound.
//!
//! A check goes on after a fault, so that one run finds them all. What is particular to a building
//! block is checked by the function that the block declares.

mod garmin;
mod garmin_joins;
mod region;

use std::fmt;
use std::path::{Path, PathBuf};

use rusqlite::Connection;

pub(crate) use self::garmin::{TOO_FEW_LEVELS, check_map, uncovered_backgrounds};

use crate::blocks::CATALOG;
use crate::disk::garmin_map::{GarminMap, read_limited};
use crate::error::{At, Result};
use crate::progress::Meter;
use crate::query::info::Subject;
use crate::store::file::Kind;
use crate::store::patch::Patch;
use crate::store::root::{self, Listing};
use crate::store::{Catalog, Database, DatabaseOptions, Region};

/// Something that is wrong with a file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The file.
    pub file: PathBuf,
    /// The part of the file: a table and tile, or a map tile's subfile.
    pub place: String,
    /// What is wrong.
    pub problem: String,
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}: {}: {}",
            self.file.display(),
            self.place,
            self.problem
        )
    }
}

/// The faults of one file.
struct Findings<'a> {
    file: &'a Path,
    faults: &'a mut Vec<Fault>,
}

impl<'a> Findings<'a> {
    const fn new(file: &'a Path, faults: &'a mut Vec<Fault>) -> Self {
        Self { file, faults }
    }

    fn add(&mut self, place: impl fmt::Display, problem: impl fmt::Display) {
        let place = place.to_string();
        let problem = problem.to_string();

        // An error about a tile names the tile, which need not be said twice.
        let repeated_place = format!("{place}: ");
        let problem = problem.strip_prefix(&repeated_place).unwrap_or(&problem);

        self.faults.push(Fault {
            file: self.file.to_owned(),
            place,
            problem: problem.to_owned(),
        });
    }

    /// Runs a check, and returns its result. If the check fails with an error, that becomes a
    /// fault.
    fn attempt<T>(&mut self, place: &str, check: impl FnOnce(&mut Self) -> Result<T>) -> Option<T> {
        match check(self) {
            Ok(result) => Some(result),
            Err(error) => {
                self.add(place, error.cause_in(self.file));
                None
            }
        }
    }
}

/// Checks a region database, a root and its regions, a patch, a Garmin DEM or a Garmin map. A sound
/// one has no faults.
///
/// It is an error if the file cannot be opened at all.
///
/// ```
/// use mortile::rusqlite::Connection;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sample.sqlite");
/// # let inputs = ["data/sample.osm", "data/sample.asc"];
/// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
/// assert_eq!(mortile::verify(&path)?, []);
///
/// Connection::open(&path)?.execute("DELETE FROM poi", [])?;
/// let faults = mortile::verify(&path)?;
/// assert_eq!(faults[0].problem, "the content does not match the content digest");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn verify(path: impl AsRef<Path>) -> Result<Vec<Fault>> {
    check(path.as_ref(), &CATALOG)
}

/// Finds the faults of a file, as [`verify`] does in a release that has this catalog.
pub(crate) fn check(file: &Path, catalog: &'static Catalog) -> Result<Vec<Fault>> {
    let mut faults = Vec::new();
    let mut findings = Findings::new(file, &mut faults);
    let meter = Meter::expecting(0.0);

    match Subject::of(file, catalog)? {
        Subject::Store(Kind::Region) => {
            meter.expect_more(region::effort());
            region::check(&mut findings, catalog, &meter)?;
        }
        Subject::Store(Kind::Root) => check_root(&mut findings, catalog, &meter)?,
        Subject::Store(Kind::Patch) => check_patch(&mut findings, catalog)?,
        Subject::Dem => garmin::check_dem(&read_limited(file)?, "DEM", None, &mut findings),
        Subject::Map => {
            let map = GarminMap::open(file)?;
            meter.expect_more(1.0);
            let phase = meter.phase("checking tiles", 1.0, Some(2 * map.tiles.len() as u64));
            garmin::check_vectors(&map, &mut faults, &phase)?;
            check_map(&map, &mut faults, &phase)?;
        }
    }

    // Checks that were stopped have left faults that are none.
    meter.cancel_token().check()?;
    Ok(faults)
}

fn check_patch(findings: &mut Findings<'_>, catalog: &'static Catalog) -> Result<()> {
    let patch = Patch::open(findings.file, catalog)?;

    findings.attempt("SQLite", |findings| {
        check_integrity(patch.connection(), findings)
    });
    findings.attempt("change", |_| patch.check());
    Ok(())
}

fn check_root(findings: &mut Findings<'_>, catalog: &'static Catalog, meter: &Meter) -> Result<()> {
    check_integrity(&Kind::Root.open(findings.file, catalog)?, findings)?;

    let listings = root::read(findings.file, catalog)?;
    meter.expect_more(region::effort() * listings.len() as f64);
    for listing in listings {
        let place = format!("region {} of product {}", listing.name, listing.product);
        if listing.path.try_exists().at(&listing.path)? {
            findings.attempt(&place, |findings| {
                check_listed(&listing, &place, findings, catalog, meter)
            });
        } else {
            findings.add(place, format!("{} is missing", listing.path.display()));
        }
    }

    check_indexes(findings, catalog);
    Ok(())
}

/// Checks what a region or a root derives from its tiles. After other faults that would only repeat
/// them.
fn check_indexes(findings: &mut Findings<'_>, catalog: &'static Catalog) {
    if !findings.faults.is_empty() {
        return;
    }

    findings.attempt("index", |findings| {
        let database = Database::new(findings.file, &DatabaseOptions::default(), catalog)?;
        for (_, index) in catalog.tile_indexes() {
            for problem in (index.verify)(&database)? {
                findings.add(problem.place, problem.cause);
            }
        }
        Ok(())
    });
}

/// Checks that a region is what its root says, and then the region itself.
fn check_listed(
    listing: &Listing,
    place: &str,
    findings: &mut Findings<'_>,
    catalog: &'static Catalog,
    meter: &Meter,
) -> Result<()> {
    let file = &listing.path;
    if Listing::of(&Region::open(file, catalog)?)? != *listing {
        let problem = format!(
            "{} is not the one listed; if it was updated, `root add` it again",
            file.display(),
        );
        findings.add(place, problem);
    }

    region::check(&mut Findings::new(file, findings.faults), catalog, meter)
}

/// Has SQLite check its own pages, indexes and constraints.
fn check_integrity(connection: &Connection, findings: &mut Findings<'_>) -> Result<()> {
    let file = findings.file;

    let mut query = connection.prepare("PRAGMA integrity_check").at(file)?;
    for message in query
        .query_map([], |row| row.get::<_, String>(0))
        .at(file)?
    {
        let message = message.at(file)?;
        if message != "ok" {
            findings.add("SQLite", message);
        }
    }
    Ok(())
}
