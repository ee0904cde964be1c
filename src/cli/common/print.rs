//! Messages on standard error, JSON on standard output, and values as people read them.

use std::fmt::Display;
use std::io::{self, Write};

use mortile::Pronunciation;

use super::flags::with_flags;
use super::{Audience, EscapingWriter};
use crate::cli::{Outcome, Stdout};

/// Standard error, for text that may come from a file.
pub fn stderr() -> impl Write {
    EscapingWriter::new(io::stderr(), Audience::People)
}

/// Writes a line to standard error. A failed write is ignored, since it is no reason to stop.
pub fn tell(message: impl Display) {
    let _ = writeln!(stderr(), "{}", with_flags(&message.to_string()));
}

pub fn warn(message: impl Display) {
    tell(format_args!("warning: {message}"));
}

pub fn print_json(out: Stdout<'_>, value: &impl serde::Serialize) -> Outcome {
    let json = serde_json::to_string_pretty(value)?;
    writeln!(out, "{json}")?;
    Ok(())
}

/// A count with its [`inflected`] words, as in `1 area skipped`.
pub fn counted(count: impl Display, words: &str) -> String {
    format!("{count} {}", inflected(&count, words))
}

/// Words that suit a count. In them, `(s)` marks what only a plural has.
pub fn inflected(count: impl Display, words: &str) -> String {
    words.replace("(s)", if count.to_string() == "1" { "" } else { "s" })
}

/// A size in B, kB or MB.
pub fn size(bytes: u64) -> String {
    match bytes {
        ..1000 => format!("{bytes} B"),
        1000..1_000_000 => format!("{:.1} kB", bytes as f64 / 1e3),
        _ => format!("{:.1} MB", bytes as f64 / 1e6),
    }
}

/// A distance in m or km.
pub fn distance(metres: f64) -> String {
    if metres < 1000.0 {
        format!("{metres:.0} m")
    } else {
        format!("{:.1} km", metres / 1000.0)
    }
}

/// How a name is spoken, to follow that name: each way after a blank, between slashes.
pub fn pronunciations(phonetics: &[Pronunciation]) -> String {
    phonetics
        .iter()
        .map(|phonetic| format!(" /{}/", phonetic.ipa))
        .collect()
}

/// Text with blanks for its control characters, so that it cannot break a line or steer the
/// terminal.
pub fn on_one_line(text: &str) -> String {
    text.replace(char::is_control, " ")
}
