//! Arguments that may stand for standard input, which `-` names.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use mortile::Track;

/// What messages call standard input.
pub const STDIN: &str = "standard input";

/// The text of an argument, or of standard input if it is absent or `-`.
pub fn text_or_stdin(argument: Option<String>) -> mortile::Result<String> {
    match argument {
        Some(text) if text != "-" => Ok(text),
        _ => read_stdin(),
    }
}

/// What messages call a file, or standard input for `-`.
pub fn input_name(path: &Path) -> &Path {
    if path == "-" { Path::new(STDIN) } else { path }
}

/// Opens a file, or standard input for `-`. It comes with its name for messages.
pub fn file_or_stdin(path: &Path) -> Result<(Box<dyn Read>, &Path), String> {
    if path == "-" {
        return Ok((Box::new(io::stdin()), Path::new(STDIN)));
    }
    let file = File::open(path).map_err(|cause| format!("{}: {cause}", path.display()))?;
    Ok((Box::new(file), path))
}

/// A track from a file, from standard input, or given as a polyline.
pub fn track(argument: &Path) -> mortile::Result<Track> {
    match argument.to_str() {
        Some("-") => Track::from_reader(io::stdin(), STDIN),
        Some(text) if looks_like_polyline(text) && !argument.exists() => Track::parse(text),
        _ => Track::read(argument),
    }
}

fn read_stdin() -> mortile::Result<String> {
    mortile::read_text(io::stdin(), STDIN)
}

/// A flexible polyline starts with B, for version 1. Unlike most paths, it has no dot or slash.
fn looks_like_polyline(text: &str) -> bool {
    text.starts_with('B') && !text.contains(['.', '/', '\\'])
}
