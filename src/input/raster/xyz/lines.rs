//! The lines of an XYZ text.
//!
//! The first line with three numbers tells whether a comma parts them or is a decimal comma. What
//! comes before it is a header, whose last line may name the columns.

use std::io::{BufRead, Read};

use crate::error::Parsed;

const MAX_HEADER_LINES: usize = 30;
/// How much is read at a time. No line may be longer.
const BLOCK_BYTES: u64 = 64 << 10;

/// The names of the columns, in lower case.
const EAST: &[&str] = &[
    "x",
    "e",
    "east",
    "easting",
    "lon",
    "long",
    "longitude",
    "rechts",
    "rechtswert",
    "ostwert",
];
const NORTH: &[&str] = &[
    "y", "n", "north", "northing", "lat", "latitude", "hoch", "hochwert", "nordwert",
];
const UP: &[&str] = &[
    "z",
    "h",
    "height",
    "elevation",
    "elev",
    "ele",
    "alt",
    "altitude",
    "hoehe",
    "höhe",
];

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

/// Hands over the point of every line after the header.
pub(super) fn for_each_point(
    text: impl BufRead,
    mut visit: impl FnMut(Point) -> Parsed<()>,
) -> Parsed<()> {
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
    })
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
    /// Which fields hold x, y and z.
    columns: [usize; 3],
}

impl Style {
    /// The style of a line, if it is a point. `names` is the line before it.
    fn of(line: &str, names: &str) -> Option<Self> {
        let parts = line.split(is_separator).filter(|part| !part.is_empty());
        let is_whole = |part: &&str| !part.starts_with(',') && !part.ends_with(',');

        let style = Self {
            has_decimal_commas: parts.filter(is_whole).count() >= 3,
            columns: named_columns(names).unwrap_or([0, 1, 2]),
        };
        style.point(line).map(|_| style)
    }

    fn point(&self, line: &str) -> Option<Point> {
        let is_between =
            |letter| is_separator(letter) || (letter == ',' && !self.has_decimal_commas);
        let fields = line.split(is_between).filter(|field| !field.is_empty());

        let mut numbers = [None; 3];
        for (index, field) in fields.enumerate() {
            if let Some(axis) = self.columns.iter().position(|&column| column == index) {
                numbers[axis] = number(field);
            }
        }

        let [x, y, z] = numbers;
        Some(Point {
            x: x.filter(|x| x.is_finite())?,
            y: y.filter(|y| y.is_finite())?,
            z: z? as f32,
        })
    }
}

/// Whether a letter parts fields in every style.
const fn is_separator(letter: char) -> bool {
    matches!(letter, ' ' | '\t' | ';' | '|' | '"')
}

fn number(field: &str) -> Option<f64> {
    let with_point = |_| field.replacen(',', ".", 1).parse();
    field.parse().or_else(with_point).ok()
}

/// Which fields a header line names as x, y and z. If it has three, the height may have any name.
fn named_columns(line: &str) -> Option<[usize; 3]> {
    let words = line.split(|letter| is_separator(letter) || matches!(letter, ',' | '#' | '/'));
    // A unit may follow a name, as in `x[m]` and `x (m)`.
    let names = words.filter_map(|word| word.split(['[', '(']).next());
    let names: Vec<&str> = names.filter(|name| !name.is_empty()).collect();
    let find = |known: &[&str]| names.iter().position(|name| known.contains(name));

    let x = find(EAST)?;
    let y = find(NORTH)?;
    let other = (0..names.len()).rfind(|&index| index != x && index != y);
    Some([x, y, find(UP).or(other)?])
}
