//! Checking that a file is sound.

mod garmin;
mod region;
mod tiles;

use std::fmt;
use std::path::{Path, PathBuf};

use crate::error::{At, Result};
use crate::input::garmin_map::{GarminMap, read_limited};
use crate::query::info::Subject;
use crate::store::Region;
use crate::store::file::Kind;
use crate::store::patch::Patch;
use crate::store::root::{self, Listing};

/// Something that is wrong with a file.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The file.
    pub file: PathBuf,
    /// The part of it: a table and tile, or a map tile's subfile.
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

impl Findings<'_> {
    fn add(&mut self, place: impl fmt::Display, problem: impl fmt::Display) {
        // The library's errors start with the file, and those about a tile go on with the place.
        let (place, problem) = (place.to_string(), problem.to_string());
        let problem = problem
            .trim_start_matches(&format!("{}: ", self.file.display()))
            .trim_start_matches(&format!("{place}: "));
        self.faults.push(Fault {
            file: self.file.to_owned(),
            problem: problem.to_owned(),
            place,
        });
    }

    /// Runs a check. That it cannot be finished is a fault too.
    fn attempt(&mut self, place: &str, check: impl FnOnce(&mut Self) -> Result<()>) {
        if let Err(error) = check(self) {
            self.add(place, error);
        }
    }
}

/// Checks a region database, a root and its regions, a patch, a Garmin DEM or a Garmin map. A sound one has no faults.
///
/// It is an error if the file cannot be opened at all.
///
/// ```no_run
/// for fault in mortile::verify("gmapsupp.img")? {
///     println!("{fault}");
/// }
/// # Ok::<(), mortile::Error>(())
/// ```
pub fn verify(path: impl AsRef<Path>) -> Result<Vec<Fault>> {
    let (file, mut faults) = (path.as_ref(), Vec::new());
    let mut findings = Findings {
        file,
        faults: &mut faults,
    };
    match Subject::of(file)? {
        Subject::Store(Kind::Region) => region::check(&mut findings)?,
        Subject::Store(Kind::Root) => check_root(&mut findings)?,
        Subject::Store(Kind::Patch) => {
            let patch = Patch::open(file)?;
            findings.attempt("SQLite", |findings| {
                region::check_integrity(patch.connection(), findings)
            });
            findings.attempt("change", |_| patch.check());
        }
        Subject::Dem => garmin::check_dem(&read_limited(file)?, "DEM", None, &mut findings),
        Subject::Map => garmin::check_map(&GarminMap::open(file)?, &mut faults)?,
    }
    Ok(faults)
}

fn check_root(findings: &mut Findings<'_>) -> Result<()> {
    region::check_integrity(&Kind::Root.open(findings.file)?, findings)?;
    for listed in root::read(findings.file)? {
        let place = format!("region {} of product {}", listed.name, listed.product);
        if !listed.path.try_exists().at(&listed.path)? {
            findings.add(place, format!("{} is missing", listed.path.display()));
            continue;
        }
        findings.attempt(&place, |findings| {
            if Listing::of(&Region::open(&listed.path)?)? != listed {
                findings.add(
                    &place,
                    format!(
                        "{} is not the one listed; if it was updated, `root add` it again",
                        listed.path.display()
                    ),
                );
            }
            region::check(&mut Findings {
                file: &listed.path,
                faults: findings.faults,
            })
        });
    }
    Ok(())
}
