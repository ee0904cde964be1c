//! Reading the numbers of a point or a box, as people type and paste them.

use crate::nds::InvalidValue;

/// The typographic minus, which comes with coordinates that are copied from web pages.
const MINUS_SIGN: char = '\u{2212}';
const SEPARATORS: [char; 2] = [',', ';'];

/// Reads `N` finite numbers that are separated by commas, semicolons or blanks.
///
/// `form` names them in messages, as in `LAT,LON`.
pub(super) fn parse_numbers<const N: usize>(
    text: &str,
    form: &str,
) -> Result<[f64; N], InvalidValue> {
    let text = text.trim().replace(MINUS_SIGN, "-");
    let fields = split_fields(&text);

    if fields.len() > N && text.contains(',') && !text.contains('.') {
        return Err(InvalidValue(format!(
            "\"{text}\" seems to have decimal commas; write {form} with decimal points"
        )));
    }

    let numbers: Option<Vec<f64>> = fields.into_iter().map(parse_finite).collect();
    numbers
        .and_then(|numbers| numbers.try_into().ok())
        .ok_or_else(|| InvalidValue(format!("\"{text}\" is not {form} in decimal degrees")))
}

/// The fields without their quotes. Nothing between two separators is an empty field.
fn split_fields(text: &str) -> Vec<&str> {
    let is_padding = |c: char| c.is_whitespace() || c == '"';

    if text.contains(SEPARATORS) {
        text.split(SEPARATORS)
            .flat_map(|field| field.trim_matches(is_padding).split(char::is_whitespace))
            .collect()
    } else {
        text.split(is_padding)
            .filter(|field| !field.is_empty())
            .collect()
    }
}

fn parse_finite(field: &str) -> Option<f64> {
    let number: f64 = field.parse().ok()?;
    number.is_finite().then_some(number)
}
