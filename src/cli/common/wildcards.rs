//! Expanding `*` and `?` in lists of files, which the shells of Windows leave to the program.

use std::path::PathBuf;

use glob::{MatchOptions, Pattern};

use crate::cli::Outcome;

/// What starts a path of Windows that is to be taken as it is.
const VERBATIM: &str = r"\\?\";

/// Each argument, or the files that it matches, in the order of their names.
///
/// A name that exists stands for itself, so what a shell has expanded is not expanded again.
pub fn expand_wildcards(arguments: &[PathBuf]) -> Outcome<Vec<PathBuf>> {
    let mut paths = Vec::new();
    for argument in arguments {
        match argument.to_str() {
            Some(text) if has_wildcard(text) && !argument.exists() => paths.extend(matches(text)?),
            _ => paths.push(argument.clone()),
        }
    }
    Ok(paths)
}

fn has_wildcard(text: &str) -> bool {
    text.trim_start_matches(VERBATIM).contains(['*', '?'])
}

fn matches(text: &str) -> Outcome<Vec<PathBuf>> {
    // Brackets are ordinary letters of a name.
    let pattern = text.replace('[', &Pattern::escape("["));
    let options = MatchOptions {
        case_sensitive: !cfg!(windows),
        require_literal_separator: true,
        require_literal_leading_dot: true,
    };

    let found =
        glob::glob_with(&pattern, options).map_err(|error| format!("{text}: {}", error.msg))?;
    let paths: Vec<PathBuf> = found.collect::<Result<_, _>>()?;
    if paths.is_empty() {
        return Err(format!("{text}: no file matches").into());
    }
    Ok(paths)
}
