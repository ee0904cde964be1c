//! `mortile diff` and `mortile apply`

use std::path::PathBuf;

use super::common::{MemoryArgs, OutputArgs, OutputFormat, warn};
use super::info::print_patch;
use super::{Outcome, Stdout};

/// Write the patch that turns one region into another
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile diff sample.sqlite town.sqlite -o update.patch")]
pub struct DiffArgs {
    /// The region as it was
    old: PathBuf,
    /// The region as it is to be
    new: PathBuf,
    #[command(flatten)]
    output: OutputArgs,
}

impl DiffArgs {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let output = self.output.output(OutputFormat::Patch);
        let patch = mortile::diff(self.old, self.new, &output)?;
        Ok(print_patch(out, &patch)?)
    }
}

/// Update a region, or the right region of a root, with a patch
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile apply sample.sqlite update.patch")]
pub struct ApplyArgs {
    /// A region database or a root
    #[arg(value_name = "DB")]
    database: PathBuf,
    /// The patch
    patch: PathBuf,
    #[command(flatten)]
    memory: MemoryArgs,
}

impl ApplyArgs {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let applied =
            mortile::apply_with(self.database, self.patch, &self.memory.update_options())?;
        applied.warnings.iter().for_each(warn);

        let region = applied.region.display();
        let what = if applied.already_applied {
            "the patch is already applied; it stays at"
        } else {
            "updated to"
        };
        Ok(writeln!(
            out,
            "{region}: {what} version {}",
            applied.version
        )?)
    }
}
