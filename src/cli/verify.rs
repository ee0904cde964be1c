//! `mortile verify`

use std::path::PathBuf;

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
        let (faults, file) = (mortile::verify(&self.file)?, self.file.display());
        // A closed pipe must not turn faults into success.
        let _ = faults.iter().try_for_each(|fault| writeln!(out, "{fault}"));
        match faults.len() {
            0 => Ok(writeln!(out, "{file}: ok")?),
            1 => Err(format!("{file} has 1 fault").into()),
            count => Err(format!("{file} has {count} faults").into()),
        }
    }
}
