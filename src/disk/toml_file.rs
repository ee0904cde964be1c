//! Reading a TOML file of settings, so that every mistake is reported with its line.
//!
//! serde refuses unknown keys and values of the wrong type. A value that needs a further check is
//! declared as [`Spanned`], which keeps its place in the text.

use std::fmt;
use std::ops::RangeInclusive;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;

use crate::error::Parsed;

/// Stands for any value but "no".
pub(crate) const WILDCARD: &str = "*";

/// Reads text with any line ends into an `F`, which `check` turns into the result.
pub(crate) fn parse<F: DeserializeOwned, T>(
    text: &str,
    check: impl FnOnce(F, &Lines) -> Result<T, Mistake>,
) -> Parsed<T> {
    let text = text.replace("\r\n", "\n").replace('\r', "\n");

    let lines = Lines(text.match_indices('\n').map(|(offset, _)| offset).collect());

    let file = toml::from_str(&text).map_err(Mistake::from);
    file.and_then(|file| check(file, &lines))
        .map_err(|Mistake { offset, cause }| format!("line {}: {cause}", lines.at(offset)))
}

/// Where each line of a text ends.
pub(crate) struct Lines(Vec<usize>);

impl Lines {
    /// The line on which a value starts, counted from 1.
    pub fn of<T>(&self, value: &Spanned<T>) -> usize {
        self.at(value.span().start)
    }

    fn at(&self, offset: usize) -> usize {
        1 + self.0.partition_point(|&end| end < offset)
    }
}

/// A number of the file, which must lie in a range.
pub(crate) fn within(number: &Spanned<i64>, range: RangeInclusive<u8>) -> Result<u8, Mistake> {
    let written = *number.get_ref();
    if let Ok(value) = u8::try_from(written)
        && range.contains(&value)
    {
        return Ok(value);
    }

    let (low, high) = range.into_inner();
    let cause = format!("{written} is not between {low} and {high}");
    Err(Mistake::at(number, &cause))
}

/// The values that a rule accepts.
#[derive(Debug, Clone, Deserialize)]
#[serde(
    untagged,
    expecting = "the value must be a string in quotes, or a list of strings"
)]
pub(crate) enum Values {
    One(String),
    Any(Vec<String>),
}

impl Values {
    /// The values as they are written.
    pub fn written(&self) -> &[String] {
        match self {
            Self::One(value) => std::slice::from_ref(value),
            Self::Any(values) => values,
        }
    }

    /// The values, unless one is the wildcard.
    pub fn listed(&self) -> Option<&[String]> {
        let values = self.written();
        values
            .iter()
            .all(|value| value != WILDCARD)
            .then_some(values)
    }

    /// Whether the rule accepts a value.
    pub fn contain(&self, value: &str) -> bool {
        let fits = |wanted: &String| wanted == value || (wanted == WILDCARD && value != "no");
        self.written().iter().any(fits)
    }
}

impl fmt::Display for Values {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.written().join("|"))
    }
}

/// What is wrong with a file, and where.
pub(crate) struct Mistake {
    /// The place of the mistake, in bytes from the start of the text.
    offset: usize,
    cause: String,
}

impl Mistake {
    pub fn at<T>(value: &Spanned<T>, cause: &str) -> Self {
        Self {
            offset: value.span().start,
            cause: cause.to_owned(),
        }
    }
}

impl From<toml::de::Error> for Mistake {
    fn from(error: toml::de::Error) -> Self {
        Self {
            offset: error.span().map_or(0, |span| span.start),
            cause: error.message().to_owned(),
        }
    }
}
