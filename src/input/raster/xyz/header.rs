//! What the line above the points of an XYZ text says of their columns.
//!
//! A column is known by any word of its name, so `POINT_X` and `Elevation (ft)` both count.

/// The words, in lower case.
const EAST: &str = "x e east easting lon long longitude rechts rechtswert ostwert";
const NORTH: &str = "y n north northing lat latitude hoch hochwert nordwert";
const UP: &str = "z h height elevation elev ele alt altitude hoehe höhe grid";
const DOWN: &str = "depth tiefe";
const FEET: &str = "ft feet foot";

#[derive(Clone, Copy)]
pub(super) struct Columns {
    /// Which fields hold x, y and z.
    pub places: [usize; 3],
    pub heights: Heights,
}

/// What the name of the third coordinate says.
#[derive(Clone, Copy, Default)]
pub(super) struct Heights {
    pub are_feet: bool,
    pub are_depths: bool,
}

impl Columns {
    /// Those of a text without a header.
    pub const PLAIN: Self = Self {
        places: [0, 1, 2],
        heights: Heights {
            are_feet: false,
            are_depths: false,
        },
    };

    /// The columns that a line in lower case names, above points of so many fields. If no name
    /// stands for a height, the last other column is taken.
    pub fn named_in(line: &str, field_count: usize) -> Option<Self> {
        let mut names = names(line);
        // R and pandas give their column of row numbers no name.
        if names.len() + 1 == field_count && !line.ends_with([',', ';']) && has_row_numbers(line) {
            names.insert(0, String::new());
        }

        let find = |words: &str| names.iter().position(|name| has_word(name, words));
        let x = find(EAST)?;
        let y = find(NORTH)?;
        let last_other = (0..names.len()).rfind(|&index| index != x && index != y);
        let z = find(UP).or(find(DOWN)).or(last_other)?;

        (x != y).then(|| Self {
            places: [x, y, z],
            heights: Heights {
                are_feet: has_word(&names[z], FEET),
                are_depths: has_word(&names[z], DOWN),
            },
        })
    }
}

/// Whether a header opens as R and pandas write it: with an empty name, or a quoted one.
fn has_row_numbers(line: &str) -> bool {
    line.starts_with([',', ';', '"'])
}

/// The names that are not empty.
fn names(line: &str) -> Vec<String> {
    let is_separator = |letter| matches!(letter, ',' | ';' | '\t' | '|');
    let parts: Vec<&str> = if line.contains(is_separator) {
        line.split(is_separator).collect()
    } else {
        line.split([' ', '/']).collect()
    };

    let mut names: Vec<String> = Vec::new();
    for part in parts {
        let part = part.trim_matches([' ', '"', '#']);
        match names.last_mut() {
            Some(name) if part.starts_with(['(', '[']) => name.push_str(part),
            _ if part.is_empty() => {}
            _ => names.push(part.to_owned()),
        }
    }
    names
}

fn has_word(name: &str, words: &str) -> bool {
    let mut own = name.split(|letter: char| !letter.is_alphabetic());
    own.any(|own| words.split(' ').any(|word| word == own))
}
