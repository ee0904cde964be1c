//! The Osmosis polygon format, `.poly`.
//!
//! A file is a name, any number of sections, and `END`. A section is one ring: a name, which starts
//! with `!` for a hole, then a `LON LAT` line for each point, then `END`.
//!
//! ```text
//! island
//! shore
//!     7.40  43.72
//!     7.44  43.72
//!     7.44  43.76
//! END
//! END
//! ```

use std::mem;

use crate::error::Parsed;
use crate::geometry::Xy;
use crate::geometry::boundary::{Ring, Role};
use crate::nds::Position;

/// Reads the rings of a file. Blank lines, and whatever follows the final `END`, are ignored.
pub(super) fn parse(text: &str) -> Parsed<Vec<Ring>> {
    let text = text.replace("\r\n", "\n");
    let lines = text.split(['\n', '\r']).map(str::trim);

    let mut parser = Parser::default();
    for (number, line) in (1..).zip(lines) {
        if line.eq_ignore_ascii_case("END") {
            if !parser.is_in_section() {
                return Ok(parser.rings);
            }
            parser.end_section();
        } else if !line.is_empty() {
            let added = parser.add_line(line);
            added.map_err(|cause| format!("line {number}: {cause}"))?;
        }
    }
    Err("it lacks the final END of an Osmosis polygon file; the file may be incomplete".into())
}

#[derive(Default)]
struct Parser<'a> {
    /// The sections that have ended.
    rings: Vec<Ring>,
    /// The names since the last `END`, of which the last is the open section's.
    names: Vec<&'a str>,
    /// The points of the open section.
    points: Vec<Xy>,
}

impl<'a> Parser<'a> {
    fn is_in_section(&self) -> bool {
        !self.names.is_empty()
    }

    /// Takes a line that is neither blank nor `END`, as a point or else as a name.
    fn add_line(&mut self, line: &'a str) -> Parsed<()> {
        if self.is_in_section()
            && let Some([lon, lat]) = two_numbers(line)
        {
            Position::checked(lat, lon).map_err(|cause| format!("{cause}; a point is LON LAT"))?;
            self.points.push([lon, lat]);
            Ok(())
        } else if self.expects_name() {
            self.names.push(line);
            Ok(())
        } else if line.contains(',') {
            Err("a point is LON LAT, with decimal points and no commas".into())
        } else {
            Err("this is not an Osmosis polygon file; expected LON LAT or END".into())
        }
    }

    fn expects_name(&self) -> bool {
        // The first section has the file's name before its own.
        let max_names = if self.rings.is_empty() { 2 } else { 1 };
        self.names.len() < max_names && self.points.is_empty()
    }

    fn end_section(&mut self) {
        let role = match self.names.last() {
            Some(name) if name.starts_with('!') => Role::Hole,
            _ => Role::Outer,
        };
        let points = mem::take(&mut self.points);

        self.rings.push(Ring { role, points });
        self.names.clear();
    }
}

/// The numbers of a line that holds just two.
fn two_numbers(line: &str) -> Option<[f64; 2]> {
    let mut words = line.split_whitespace();
    let first = words.next()?.parse().ok()?;
    let second = words.next()?.parse().ok()?;
    words.next().is_none().then_some([first, second])
}
