//! Parsing a command line on which values may start with a minus sign.
//!
//! An argument such as `-33.9,18.4` or `-1.sqlite` would be taken for a flag. So it gets a blank
//! before it, as a shield. The parsers of numbers skip blanks, and from a path or a text the shield
//! is taken off again.
//!
//! A point that is pasted without quotes, as `-33.9, 18.4`, arrives as two arguments, and is
//! joined.

use std::any::TypeId;
use std::ffi::OsString;
use std::path::PathBuf;

use clap::builder::{PathBufValueParser, StringValueParser, TypedValueParser};
use clap::{Arg, CommandFactory, FromArgMatches};

use super::{Command, common};

/// Parses the arguments, or prints the help or the error and exits.
pub(super) fn parse(arguments: impl Iterator<Item = OsString>) -> Command {
    let arguments: Vec<OsString> = join_points(arguments).into_iter().map(shield).collect();
    let has_escape_code = |argument: &OsString| argument.as_encoded_bytes().contains(&b'\x1b');

    let matches = with_shields_removed(Command::command()).try_get_matches_from(&arguments);
    match matches.and_then(|matches| Command::from_arg_matches(&matches)) {
        Ok(command) => command,
        // The message quotes the argument, so it goes through our filter, without its colours.
        Err(error) if error.use_stderr() && arguments.iter().any(has_escape_code) => {
            common::tell(error.render());
            std::process::exit(error.exit_code())
        }
        Err(error) => error.exit(),
    }
}

/// Joins each argument that ends in a number and a comma to a number that follows.
fn join_points(arguments: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let is_number = |text: &str| text.trim().replace('\u{2212}', "-").parse::<f64>().is_ok();
    let ends_open = |text: &str| {
        let last = text
            .strip_suffix(',')
            .and_then(|start| start.rsplit([',', '=']).next());
        last.is_some_and(is_number)
    };

    let mut joined: Vec<OsString> = Vec::new();
    for argument in arguments {
        let goes_on = argument
            .to_str()
            .is_some_and(|text| is_number(text.trim_end_matches(',')));
        match joined.last_mut() {
            Some(last) if goes_on && last.to_str().is_some_and(ends_open) => last.push(argument),
            _ => joined.push(argument),
        }
    }
    joined
}

fn starts_like_negative_number(text: &str) -> bool {
    matches!(text.as_bytes(), [b'-', b'0'..=b'9' | b'.', ..])
}

fn shield(argument: OsString) -> OsString {
    match argument.to_str() {
        Some(text) if starts_like_negative_number(text) => format!(" {text}").into(),
        _ => argument,
    }
}

fn unshielded(text: &str) -> &str {
    match text.strip_prefix(' ') {
        Some(rest) if starts_like_negative_number(rest) => rest,
        _ => text,
    }
}

/// Makes all paths and texts of a command, and of its subcommands, lose their shields.
fn with_shields_removed(command: clap::Command) -> clap::Command {
    command
        .mut_args(with_shield_removed)
        .mut_subcommands(with_shields_removed)
}

fn with_shield_removed(argument: Arg) -> Arg {
    let plain_text = |text: String| unshielded(&text).to_owned();
    let plain_path = |path: PathBuf| match path.to_str() {
        Some(text) => unshielded(text).into(),
        None => path,
    };

    let value_type = argument.get_value_parser().type_id();
    if value_type == TypeId::of::<PathBuf>() {
        argument.value_parser(PathBufValueParser::new().map(plain_path))
    } else if value_type == TypeId::of::<String>() {
        argument.value_parser(StringValueParser::new().map(plain_text))
    } else {
        argument
    }
}
