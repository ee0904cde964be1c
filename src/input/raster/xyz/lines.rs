//! The lines of an XYZ text.
//!
//! The first line with three numbers tells whether a comma parts them or is a decimal comma. What
//! comes before it is a header, whose last line may name the columns.

use std::io::{BufRead, Read};

use super::header::{Columns, Heights};
use crate::error::Parsed;

const MAX_HEADER_LINES: usize = 30;
/// How much is read at a time. No line may be longer.
const BLOCK_BYTES: u64 = 64 << 10;

/// What programs write for a height that is missing.
const NO_HEIGHT: [&str; 6] = ["NA", "N/A", "#N/A", "NULL", "None", "-"];

pub(super) struct Point {
    pub x: f64,
    pub y: f64,
    pub z: f32,
}

/// Whether a text opens as an XYZ grid does: with a short header at most, and then only points.
pub(crate) fn is_xyz(opening: &str) -> bool {
    // The last line may be cut off.
    let whole_lines = opening.rfind(['\n', '\r']).unwrap_or(0);

    let mut count = 0;
    let outcome = for_each_point(&opening.as_bytes()[..whole_lines], |_| {
        count += 1;
        Ok(())
    });
    outcome.is_ok() && count >= 2
}

/// Hands over the point of every line after the header, and returns what that says of the heights.
pub(super) fn for_each_point(
    text: impl BufRead,
    mut visit: impl FnMut(Point) -> Parsed<()>,
) -> Parsed<Heights> {
    let mut header: Vec<String> = Vec::new();
    let mut style = None;

    for_each_line(text, |line| {
        if style.is_none() {
            style = Style::of(line, header.last().map_or("", String::as_str));
        }

        match &style {
            Some(_) if line.starts_with('#') => Ok(()),
            Some(style) => match style.point(line) {
                Some(point) => visit(point),
                None => Err(format!("the line \"{line:.60}\" is not a point")),
            },
            None if header.len() == MAX_HEADER_LINES => Err("it holds no points".into()),
            None => {
                header.push(line.to_lowercase());
                Ok(())
            }
        }
    })?;
    Ok(style.map(|style| style.columns.heights).unwrap_or_default())
}

/// Hands over the lines that are not blank, however they end.
fn for_each_line(mut text: impl BufRead, mut visit: impl FnMut(&str) -> Parsed<()>) -> Parsed<()> {
    const CTRL_Z: char = '\x1A';

    let mut block = Vec::new();
    loop {
        let read = text.by_ref().take(BLOCK_BYTES).read_to_end(&mut block);
        let is_at_end = read.map_err(|error| error.to_string())? < BLOCK_BYTES as usize;

        let last_break = block.iter().rposition(|byte| matches!(byte, b'\n' | b'\r'));
        let whole = match last_break {
            _ if is_at_end => block.len(),
            Some(index) => index + 1,
            None => return Err("a line is too long to be a point".into()),
        };
        for line in String::from_utf8_lossy(&block[..whole]).split(['\n', '\r', CTRL_Z]) {
            let line = line.trim_ascii();
            if !line.is_empty() {
                visit(line)?;
            }
        }

        if is_at_end {
            return Ok(());
        }
        block.drain(..whole);
    }
}

/// How the lines of one file are written.
struct Style {
    has_decimal_commas: bool,
    columns: Columns,
}

impl Style {
    /// The style of a line, if it is a point. `names` is the line before it.
    fn of(line: &str, names: &str) -> Option<Self> {
        let parts = line.split(is_separator).filter(|part| !part.is_empty());
        let is_whole = |part: &&str| !part.starts_with(',') && !part.ends_with(',');

        let mut style = Self {
            has_decimal_commas: parts.filter(is_whole).count() >= 3,
            columns: Columns::PLAIN,
        };
        if let Some(columns) = Columns::named_in(names, style.fields(line).count()) {
            style.columns = columns;
        }

        // Two numbers alone are more likely a header, such as the size of the grid.
        let has_height = style.fields(line).count() >= 3 || line.ends_with([',', ';']);
        (has_height && style.point(line).is_some()).then_some(style)
    }

    fn fields<'a>(&self, line: &'a str) -> impl Iterator<Item = &'a str> {
        let is_between =
            |letter| is_separator(letter) || (letter == ',' && !self.has_decimal_commas);
        line.split(is_between)
            .filter(|field| !matches!(*field, "" | ","))
    }

    fn point(&self, line: &str) -> Option<Point> {
        let mut fields = [""; 3];
        for (index, field) in self.fields(line).enumerate() {
            if let Some(axis) = self.columns.places.iter().position(|&place| place == index) {
                fields[axis] = field;
            }
        }

        // A line that merely stops after two numbers has been cut off.
        let [x, y, z] = fields;
        let is_void = || match z {
            "" => line.ends_with([',', ';', '"']),
            _ => NO_HEIGHT.iter().any(|word| word.eq_ignore_ascii_case(z)),
        };
        Some(Point {
            x: number(x).filter(|x| x.is_finite())?,
            y: number(y).filter(|y| y.is_finite())?,
            z: number(z).or_else(|| is_void().then_some(f64::NAN))? as f32,
        })
    }
}

/// Whether a letter parts fields in every style.
const fn is_separator(letter: char) -> bool {
    matches!(letter, ' ' | '\t' | ';' | '|' | '"')
}

/// A number, also with a decimal comma, or with the Swiss apostrophes between thousands.
fn number(field: &str) -> Option<f64> {
    let plain = |_| field.replacen(',', ".", 1).replace('\'', "").parse();
    field.parse().or_else(plain).ok()
}
