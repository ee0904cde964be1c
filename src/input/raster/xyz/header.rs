//! What the line above the points of an XYZ text says of their columns.
//!
//! A column is known by any word of its name, so `POINT_X` and `Elevation (ft)` both count. Names
//! that tell nothing, such as `V1`, leave the usual order. Any others are an error, since they might
//! put north before east.

use crate::error::Parsed;
use crate::geometry::HeightUnit;
use crate::input::snake_case;
use crate::wording::is_among;

/// The words that name each kind of column, in lower case.
const EAST: &str = "x e east easting lon long lng longitude longitud länge laenge rechts rechtswert \
    ost ostwert est este xcoord coordx";
const NORTH: &str = "y n north northing lat latitude latitud breite hoch hochwert nord nordwert \
    norte ycoord coordy";
const UP: &str = "z h height elevation elev ele alt altitude hoehe höhe grid zcoord";
const DOWN: &str = "depth tiefe";
/// What programs call a column that has no name, before its number.
const UNNAMED: &str = "v var col column field unnamed";

#[derive(Clone)]
pub(super) struct Columns {
    /// Which fields hold x, y and z.
    pub places: [usize; 3],
    pub heights: Heights,
}

/// What the name of the third coordinate says.
#[derive(Clone, Default)]
pub(super) struct Heights {
    /// The unit in words, which need not be a known one.
    pub unit: Option<String>,
    pub are_depths: bool,
}

impl Columns {
    /// The columns of a text without a header: x, y and z.
    pub const PLAIN: Self = Self {
        places: [0, 1, 2],
        heights: Heights {
            unit: None,
            are_depths: false,
        },
    };

    /// The columns that a line names, above points of `field_count` fields. It is `None` for a line
    /// that is no list of names, such as a title.
    pub fn named_in(line: &str, field_count: usize) -> Parsed<Option<Self>> {
        let mut names = names(&snake_case(line));
        // R gives its column of row numbers no name, and no separator either.
        if names.len() + 1 == field_count && line.starts_with('"') {
            names.insert(0, String::new());
        }

        let find = |words: &str| names.iter().position(|name| has_word(name, words));
        let (Some(x), Some(y)) = (find(EAST), find(NORTH)) else {
            return match names.len() {
                _ if line.starts_with('#') => Ok(None),
                3 if names.iter().all(|name| has_word(name, UNNAMED)) => Ok(Some(Self::PLAIN)),
                count if count == field_count => Err(not_understood(line)),
                _ => Ok(None),
            };
        };
        if x == y {
            return Ok(None);
        }

        let is_other = |&index: &usize| index != x && index != y && !names[index].is_empty();
        let others: Vec<usize> = (0..names.len()).filter(is_other).collect();
        let z = match (find(UP).or(find(DOWN)), &others[..]) {
            (Some(z), _) | (None, &[z]) if z != x && z != y => z,
            _ => return Err(not_understood(line)),
        };

        Ok(Some(Self {
            places: [x, y, z],
            heights: Heights {
                unit: unit_in(&names[z]),
                are_depths: has_word(&names[z], DOWN),
            },
        }))
    }
}

fn not_understood(line: &str) -> String {
    format!("the columns \"{line:.60}\" are not known; name them x for east, y for north, and z")
}

/// The names in a line. Between blanks, a unit in brackets belongs to the name before it.
fn names(line: &str) -> Vec<String> {
    let is_separator = |letter| matches!(letter, ',' | ';' | '\t' | '|');
    let trim = |part: &str| part.trim_matches([' ', '"', '#']).to_owned();
    if line.contains(is_separator) {
        return line.split(is_separator).map(trim).collect();
    }

    let mut names: Vec<String> = Vec::new();
    for part in line.split([' ', '/']).map(trim) {
        match names.last_mut() {
            Some(name) if part.starts_with(['(', '[']) => name.push_str(&part),
            _ if part.is_empty() => {}
            _ => names.push(part),
        }
    }
    names
}

/// The unit in the name of the heights: any word that is one, or else what stands in brackets.
fn unit_in(name: &str) -> Option<String> {
    let is_unit = |word: &&str| word.parse::<HeightUnit>().is_ok();
    let in_brackets = name.split(['(', ')', '[', ']']).nth(1);
    let unit = in_brackets.filter(is_unit).or(words(name).find(is_unit));
    unit.or(in_brackets).map(str::to_owned)
}

fn has_word(name: &str, known: &str) -> bool {
    words(name).any(|own| is_among(own, known))
}

fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|letter: char| !letter.is_alphabetic())
}
