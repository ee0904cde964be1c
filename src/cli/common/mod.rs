//! Arguments and messages that several commands share.
//!
//! A group of arguments is a struct that a command flattens into its own. The doc comments on its
//! fields are help text.

mod args;
mod database;
mod dem;
mod escape;
mod extension;
pub mod flags;
mod input;
mod memory;
mod place;
mod print;
mod roads;
mod wildcards;

pub use args::{DatabaseArgs, JobArgs, OutputArgs, output_at, parse_trimmed};
pub use database::OpenDatabase;
pub use dem::{DemArgs, dem_levels};
pub use escape::{Audience, EscapingWriter};
pub use extension::OutputFormat;
pub use input::{STDIN, file_or_stdin, input_name, text_or_stdin, track};
pub use memory::{MemoryArgs, parse_size};
pub use place::{Place, parse_distance, warn_of_missing_number};
pub use print::{
    counted, distance, inflected, on_one_line, print_json, pronunciations, size, stderr, tell, warn,
};
pub use roads::RoadArgs;
pub use wildcards::expand_wildcards;
