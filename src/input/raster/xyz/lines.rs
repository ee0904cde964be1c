//! Parsing the lines of an XYZ text into points, with detection of its CSV dialect.
//!
//! The first line with three numbers tells what parts them, and whether a comma is a decimal one.
//! What comes before it is a header, which may name the columns. After those names, every line must
//! be a point, a comment or blank.

use std::io::{BufRead, Read};

use super::header::{Columns, Heights};
use crate::error::Parsed;

const MAX_HEADER_LINES: usize = 30;
/// How much is read at a time. No line may be longer.
const BLOCK_BYTES: u64 = 64 << 10;

/// What programs write for a height that is missing.
const NO_HEIGHT: [&str; 7] = ["", "NA", "N/A", "#N/A", "NULL", "None", "-"];

pub(super) struct Point {
    pub x: f64,
    pub y: f64,
    pub z: f32,
}

/// What the lines before the points say.
#[derive(Default)]
pub(super) struct Header {
    pub heights: Heights,
    /// The first line that is neither a comment nor the names of the columns.
    pub title: Option<String>,
}

/// Whether a text opens as an XYZ grid does: with a short header at most, and then mostly points.
/// A line that is none is found only later, so that the message can show it.
pub(crate) fn is_xyz(opening: &str) -> bool {
    // The last line may be cut off.
    let whole_lines = &opening[..opening.rfind(['\n', '\r']).unwrap_or(0)];
    let lines = whole_lines
        .split(['\n', '\r'])
        .map(|line| line.trim_matches(' '));
    let lines: Vec<&str> = lines.filter(|line| !is_blank(line)).collect();

    let is_point = |line: &&str| Dialect::of(line).is_some();
    let header_length = lines.iter().take_while(|line| !is_point(line)).count();
    let point_count = lines.iter().copied().filter(is_point).count();
    let is_mostly_points = 2 * point_count > lines.len() - header_length;
    header_length <= MAX_HEADER_LINES && point_count >= 2 && is_mostly_points
}

/// Hands over the point of every line after the header.
pub(super) fn for_each_point(
    text: impl BufRead,
    mut visit: impl FnMut(Point) -> Parsed<()>,
) -> Parsed<Header> {
    let mut header = Header::default();
    let mut header_lines: Vec<String> = Vec::new();
    let mut dialect = None;
    let mut has_positive = false;

    for_each_line(text, |line| {
        if dialect.is_none()
            && let Some(mut found) = Dialect::of(line)
        {
            header = found.read_header(&header_lines, line)?;
            dialect = Some(found);
        }

        match &dialect {
            Some(_) if line.starts_with('#') => Ok(()),
            Some(dialect) => {
                let point = dialect.point(line).ok_or_else(|| no_point(line))?;
                has_positive |= point.z > 0.0;
                visit(point)
            }
            None if header_lines.len() == MAX_HEADER_LINES => Err("it holds no points".into()),
            None => {
                header_lines.push(line.to_owned());
                Ok(())
            }
        }
    })?;

    // Many call a column the depth, and give heights below the sea in it.
    header.heights.are_depths &= has_positive;
    Ok(header)
}

fn no_point(line: &str) -> String {
    format!("the line \"{line:.60}\" is not a point")
}

/// Whether a line has nothing but the separators that a spreadsheet writes for an empty row.
fn is_blank(line: &str) -> bool {
    line.bytes()
        .all(|byte| matches!(byte, b',' | b';' | b'|' | b'"' | b' ' | b'\t'))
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
            // A tab at either end may stand beside an empty field.
            let line = line.trim_matches(' ');
            if !is_blank(line) {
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
struct Dialect {
    /// What stands between two fields. Two in a row have an empty field between them, unless they
    /// are blanks.
    separator: Option<char>,
    columns: Columns,
}

impl Dialect {
    /// The dialect of a line, if it has the numbers of a point. Of the separators that a line has,
    /// the comma is the last choice, since it may be a decimal one.
    fn of(line: &str) -> Option<Self> {
        let separators = [Some(';'), Some('|'), Some('\t'), None, Some(',')];
        let dialects = separators.into_iter().map(|separator| Self {
            separator,
            columns: Columns::PLAIN,
        });

        let mut fitting = dialects.filter(|dialect| {
            let numbers = dialect.fields(line).filter_map(number).count();
            let voids = dialect.fields(line).filter(|field| is_void(field)).count();
            // Two numbers alone are more likely a header, such as the size of the grid.
            numbers >= 3 || (numbers == 2 && voids >= 1)
        });
        fitting.next().filter(|_| !line.starts_with('#'))
    }

    /// Takes the columns from the lines before the first point.
    fn read_header(&mut self, lines: &[String], first_point: &str) -> Parsed<Header> {
        let field_count = self.fields(first_point).count();
        let mut header = Header::default();

        for (index, line) in lines.iter().enumerate().rev() {
            if let Some(columns) = Columns::named_in(line, field_count)? {
                if let Some(stray) = lines[index + 1..]
                    .iter()
                    .find(|line| !line.starts_with('#'))
                {
                    return Err(no_point(stray));
                }
                header.heights = columns.heights.clone();
                self.columns = columns;
                header.title = first_title(&lines[..index]);
                return Ok(header);
            }
        }
        header.title = first_title(lines);
        Ok(header)
    }

    /// The fields of a line, without their quotes.
    fn fields<'a>(&self, line: &'a str) -> impl Iterator<Item = &'a str> {
        let separator = self.separator;
        let mut is_quoted = false;
        let is_between = move |letter: char| {
            is_quoted ^= letter == '"';
            !is_quoted && separator.map_or(matches!(letter, ' ' | '\t'), |own| letter == own)
        };

        let fields = line.split(is_between);
        let fields = fields.filter(move |field| separator.is_some() || !field.is_empty());
        fields.map(|field| field.trim_matches([' ', '\t', '"']))
    }

    fn point(&self, line: &str) -> Option<Point> {
        let mut fields = [None; 3];
        for (index, field) in self.fields(line).enumerate() {
            if let Some(axis) = self.columns.places.iter().position(|&place| place == index) {
                fields[axis] = Some(field);
            }
        }

        // A line that merely stops after two numbers has been cut off.
        let [x, y, z] = [fields[0]?, fields[1]?, fields[2]?];
        // With both marks in one line, either may part the thousands.
        let has = |mark: char| [x, y, z].iter().any(|field| field.contains(mark));
        if has(',') && has('.') {
            return None;
        }
        Some(Point {
            x: number(x).filter(|x| x.is_finite())?,
            y: number(y).filter(|y| y.is_finite())?,
            z: number(z).or_else(|| is_void(z).then_some(f64::NAN))? as f32,
        })
    }
}

fn first_title(lines: &[String]) -> Option<String> {
    lines.iter().find(|line| !line.starts_with('#')).cloned()
}

fn is_void(field: &str) -> bool {
    NO_HEIGHT
        .iter()
        .any(|word| word.eq_ignore_ascii_case(field))
}

/// A number, also with a decimal comma, or with the Swiss apostrophes between thousands.
fn number(field: &str) -> Option<f64> {
    // A comma at its end parts it from the next field.
    let plain = |_| field.replacen(',', ".", 1).replace('\'', "").parse();
    field
        .parse()
        .or_else(plain)
        .ok()
        .filter(|_| !field.ends_with(','))
}
