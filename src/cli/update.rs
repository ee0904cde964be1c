//! `mortile update`

use std::path::PathBuf;

use super::common::{MemoryArgs, OutputFormat, expand_wildcards, output_at, warn};
use super::info::print_changes;
use super::{Outcome, Stdout};

/// Bring a region up to date from its inputs and their change files
///
/// It builds with the options that the region records. Without rasters, the stored terrain is kept.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile update sample.sqlite data/sample.osm")]
pub struct Args {
    /// A region database
    #[arg(value_name = "DB")]
    database: PathBuf,
    /// All that a build needs: the extract and every change file since, or a newer extract
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// Also write the patch that updates copies of the region
    #[arg(long, value_name = "FILE")]
    patch: Option<PathBuf>,
    /// Replace the patch if it exists
    #[arg(long)]
    force: bool,
    #[command(flatten)]
    memory: MemoryArgs,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let inputs = expand_wildcards(&self.inputs)?;
        let patch = self.patch.map(|path| {
            OutputFormat::Patch.check_name(&path);
            output_at(&path, self.force)
        });

        let updated = mortile::update(
            &self.database,
            &inputs,
            patch.as_ref(),
            &self.memory.update_options(),
        )?;
        updated.build.warnings.iter().for_each(warn);

        let what = if updated.applied.already_applied {
            "nothing has changed; it stays at"
        } else {
            "updated to"
        };
        writeln!(
            out,
            "{}: {what} version {}",
            self.database.display(),
            updated.applied.version
        )?;
        if !updated.patch.changes.is_empty() {
            print_changes(out, &updated.patch)?;
        }
        Ok(())
    }
}
