//! The text of a map's labels, in which control characters mark shields, heights and tile numbers.

use super::style::{Shield, Symbol};
use crate::blocks::display::{Attributes, Piece, Shape};
use crate::blocks::poi::Poi;
use crate::export::naming::Naming;
use crate::geometry::HeightUnit;

/// The longest name in a label. No screen shows more, and OSM's names may be five times as long.
const MAX_LETTERS: usize = 100;
/// After this comes a height in feet, which a viewer shows in the user's unit.
const BEFORE_HEIGHT: char = '\x1F';
/// After this comes the code of a country, or the number of a tile that an overview outlines.
const BEFORE_CODE: char = '\x1D';

/// Text with blanks for its control characters.
pub(super) fn printable(text: &str) -> String {
    text.replace(char::is_control, " ").trim().to_owned()
}

/// A name made printable, and cut to [`MAX_LETTERS`].
pub(super) fn of_name(name: &str) -> String {
    let end = name.char_indices().nth(MAX_LETTERS);
    printable(&name[..end.map_or(name.len(), |(index, _)| index)])
}

/// The label of a text that has no other forms, such as a house number.
pub(super) fn of_text(text: &str, naming: &Naming) -> String {
    of_name(&naming.pick(text, [].into_iter()))
}

pub(super) fn of_country(name: &str, code: &str) -> String {
    format!("{name}{BEFORE_CODE}{code}")
}

/// A name with the note that its symbol has, as in "Normalweg (T4)".
fn with_note(name: &str, symbol: &Symbol) -> String {
    match (of_name(name), &symbol.note) {
        (name, None) => name,
        (name, Some(note)) if name.is_empty() => of_name(note),
        (name, Some(note)) => format!("{name} ({})", of_name(note)),
    }
}

pub(super) fn of_poi(poi: &Poi, symbol: &Symbol, naming: &Naming) -> String {
    let local = poi.name.as_deref().unwrap_or_default();
    with_note(&naming.pick(local, poi.attributes.iter()), symbol)
}

/// A feature's name, with a road's number before it or a point's height after it.
pub(super) fn of_piece(piece: &Piece<'_>, symbol: &Symbol, naming: &Naming) -> String {
    let name = with_note(
        &naming.pick(piece.name, piece.attributes.iter().copied()),
        symbol,
    );
    if piece.attributes.is_empty() {
        return name;
    }

    let attributes = Attributes::new(&piece.attributes);
    match (piece.shape, attributes.height_m(), attributes.get("ref")) {
        (Shape::Points, Some(height_m), _) => {
            format!("{name}{BEFORE_HEIGHT}{}", of_height(height_m))
        }
        (Shape::Lines, _, Some(number)) => of_road(name, number, symbol.shield),
        _ => name,
    }
}

/// A road's or route's number and then its name. The number is on a shield if there is one, and is
/// else only given for want of a name.
pub(super) fn of_road(name: String, number: &str, shield: Option<Shield>) -> String {
    // A blank would end the shield.
    let number = of_name(number).replace(char::is_whitespace, "");
    let number = number.replace(';', "/");

    match shield {
        Some(shield) if !number.is_empty() => {
            let label = format!("{}{number} {name}", char::from(shield as u8));
            label.trim_end().to_owned()
        }
        _ if name.is_empty() => number,
        _ => name,
    }
}

/// The label of a height, which is in whole feet whatever unit the user sees.
pub(super) fn of_height(height_m: f64) -> String {
    let feet = (height_m / HeightUnit::Foot.metres()).round() as i64;
    feet.to_string()
}

/// The label of a tile's outline in the overview.
pub(super) fn of_tile(map_name: &str, number: u32) -> String {
    format!("{map_name}{BEFORE_CODE}{number}")
}
