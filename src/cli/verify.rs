//! `mortile verify`

use std::path::PathBuf;

use super::common::counted;
use super::{Outcome, Stdout};

/// Check a database, root, patch, Garmin DEM or Garmin map
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile verify sample.sqlite")]
pub struct Args {
    /// The file or folder
    file: PathBuf,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let faults = mortile::verify(&self.file)?;

        for fault in &faults {
            // A closed pipe must not turn faults into success, so its error is not passed on.
            if writeln!(out, "{fault}").is_err() {
                break;
            }
        }

        let file = self.file.display();
        match faults.len() {
            0 => Ok(writeln!(out, "{file}: ok")?),
            count => Err(format!("{file} has {}", counted(count, "fault(s)")).into()),
        }
    }
}
