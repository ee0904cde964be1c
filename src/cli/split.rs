//! `mortile split`

use std::path::PathBuf;

use mortile::{Level, Partition};

use super::common::{MemoryArgs, OutputArgs, OutputFormat, expand_wildcards, warn};
use super::{Outcome, Stdout};

/// Cut a database into update regions and their root, without building again
///
/// The output is the root. The regions go beside it, and their files are printed.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile split sample.sqlite --grid 8 -o parts.root")]
#[command(group = clap::ArgGroup::new("partition").required(true))]
pub struct Args {
    /// A region database
    #[arg(value_name = "DB")]
    database: PathBuf,
    /// A region for each Osmosis or GeoJSON polygon, named after its file
    #[arg(long, value_name = "FILE", num_args = 1.., group = "partition")]
    poly: Vec<PathBuf>,
    /// A region for each tile of this level that has content, 0 to 13
    #[arg(long, value_name = "LEVEL", value_parser = clap::value_parser!(u8).range(0..=13), group = "partition")]
    grid: Option<u8>,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    memory: MemoryArgs,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let root = self.output.output(OutputFormat::Database);
        let files = expand_wildcards(&self.poly)?;
        root.ensure_not_input(&files)?;

        let partition = match self.grid {
            Some(level) => Partition::Grid(Level::new(level)?),
            None => Partition::of_polygons(&files)?,
        };
        let report = mortile::split(
            &self.database,
            &partition,
            &root,
            &self.memory.update_options(),
        )?;

        report.warnings.iter().for_each(warn);
        for region in &report.regions {
            writeln!(out, "{}", region.display())?;
        }
        Ok(())
    }
}
