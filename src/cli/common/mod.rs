//! Arguments and messages that several commands share.
//!
//! A group of arguments is a struct that a command flattens into its own. The doc comments on its
//! fields are help text.

mod args;
mod database;
mod dem;
mod extension;
mod inert;
mod input;
mod place;
mod print;
mod wildcards;

pub use args::{DatabaseArgs, JobArgs, OutputArgs, parse_trimmed};
pub use database::OpenDatabase;
pub use dem::{DemArgs, dem_levels};
pub use extension::Written;
pub use inert::Inert;
pub use input::{STDIN, text_or_stdin, track};
pub use place::{Place, parse_distance, warn_of_missing_number};
pub use print::{distance, on_one_line, print_json, pronunciations, size, stderr, tell, warn};
pub use wildcards::expand_wildcards;
