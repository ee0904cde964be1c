//! `mortile root`

use std::path::PathBuf;

use super::Outcome;
use super::common::{MemoryArgs, OutputFormat, expand_wildcards, warn};

/// List regions and products in one root, which reads as one database
#[derive(clap::Subcommand)]
#[command(after_help = "Example:\n  mortile root add map.root sample.sqlite")]
pub enum Command {
    /// Create or extend a root
    #[command(after_help = "Example:\n  mortile root add map.root sample.sqlite")]
    Add(Args),
    /// Take regions out of a root. Their files stay
    #[command(after_help = "Example:\n  mortile root remove map.root sample.sqlite")]
    Remove(Args),
}

#[derive(clap::Args)]
pub struct Args {
    /// The root
    root: PathBuf,
    /// Region databases
    #[arg(required = true, value_name = "DB")]
    regions: Vec<PathBuf>,
    #[command(flatten)]
    memory: MemoryArgs,
}

impl Command {
    pub fn run(self) -> Outcome {
        let (Self::Add(args) | Self::Remove(args)) = &self;
        let regions = expand_wildcards(&args.regions)?;
        let options = args.memory.update_options();

        let warnings = match self {
            Self::Add(_) => {
                OutputFormat::Database.check_name(&args.root);
                mortile::add_to_root_with(&args.root, &regions, &options)?
            }
            Self::Remove(_) => mortile::remove_from_root_with(&args.root, &regions, &options)?,
        };
        warnings.iter().for_each(warn);
        Ok(())
    }
}
