//! `mortile root`

use std::path::PathBuf;

use super::Outcome;
use super::common::{OutputFormat, expand_wildcards};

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
}

impl Command {
    pub fn run(self) -> Outcome {
        match self {
            Self::Add(args) => {
                OutputFormat::Database.check_name(&args.root);
                mortile::add_to_root(args.root, &expand_wildcards(&args.regions)?)?;
            }
            Self::Remove(args) => {
                mortile::remove_from_root(args.root, &expand_wildcards(&args.regions)?)?;
            }
        }
        Ok(())
    }
}
