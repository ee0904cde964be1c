//! Normalisation of house numbers, so that all spellings of one match. Lists and short ranges are
//! expanded.

use super::fold::words;

/// A range answers to the numbers within it up to this width.
const WIDEST_RANGE: u32 = 20;

/// A text with 0 to 9 for the digits of all scripts.
pub(crate) fn with_plain_digits(text: &str) -> String {
    let plain = |letter: char| match deunicode::deunicode_char(letter).map(str::as_bytes) {
        Some(&[digit]) if letter.is_numeric() && digit.is_ascii_digit() => digit.into(),
        _ => letter,
    };
    text.chars().map(plain).collect()
}

/// One form for all spellings of a house number: "12 A" is `12a`, and "12/3" is `12-3`.
pub(crate) fn house_number_key(words: &[String]) -> String {
    let is_digit = |letter: char| letter.is_ascii_digit();

    let mut key = String::new();
    for word in words.iter().map(|word| with_plain_digits(word)) {
        if key.ends_with(is_digit) && word.starts_with(is_digit) {
            key.push('-');
        }
        key += &word;
    }
    key
}

/// The keys that an address is found by: each number of a list, and a range as well as the numbers
/// in it.
pub(crate) fn house_number_keys(number: &str) -> Vec<String> {
    if number.bytes().all(|byte| byte.is_ascii_digit()) {
        return vec![number.to_owned()];
    }

    let mut keys = vec![house_number_key(&words(number))];
    for item in number.split([';', ',']) {
        keys.push(house_number_key(&words(item)));
        keys.extend(numbers_in_range(item).iter().map(u32::to_string));
    }

    keys.sort();
    keys.dedup();
    keys
}

/// The two numbers of a text such as 12-16, if the second is the greater.
pub(crate) fn numeric_range(text: &str) -> Option<(u32, u32)> {
    let text = with_plain_digits(text);
    let (first, last) = text.split_once(['-', '–'])?;
    let range = (first.trim().parse().ok()?, last.trim().parse().ok()?);
    (range.0 < range.1).then_some(range)
}

/// The ends of a range, and the numbers between if those lie on one side of the street.
fn numbers_in_range(text: &str) -> Vec<u32> {
    let Some((first, last)) = numeric_range(text) else {
        return Vec::new();
    };

    match last - first {
        width @ ..=WIDEST_RANGE if width % 2 == 0 => (first..=last).step_by(2).collect(),
        // Any other, such as 2-40, is more likely a number with a flat or a block.
        width if width <= WIDEST_RANGE.max(first) => vec![first, last],
        _ => Vec::new(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_answer_to_each_of_their_numbers() {
        assert_eq!(house_number_keys("12 A"), ["12a"]);
        assert_eq!(house_number_keys("1;3b"), ["1", "1-3b", "3b"]);
        assert_eq!(house_number_keys("12-16"), ["12", "12-16", "14", "16"]);
        assert_eq!(house_number_keys("21-24"), ["21", "21-24", "24"]);
        assert_eq!(house_number_keys("100-140"), ["100", "100-140", "140"]);
    }

    #[test]
    fn digits_of_any_script_are_one_number() {
        for number in ["٤٥", "۴۵", "४५", "๔๕", "４５"] {
            assert_eq!(house_number_keys(number), ["45"], "{number}");
        }
    }

    #[test]
    fn number_with_a_flat_is_one_number() {
        assert_eq!(house_number_keys("12/3"), ["12-3"]);
        assert_eq!(house_number_keys("12-3"), ["12-3"]);
    }
}
