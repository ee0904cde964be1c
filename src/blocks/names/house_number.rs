//! Normalisation of house numbers, so that all spellings of one match. Lists and short ranges are
//! expanded.

use super::fold::words;

/// A wider "range", such as 2-40, is more likely a number with a flat or a block.
const WIDEST_RANGE: u32 = 20;

/// One form for all spellings of a house number: "12 A" is `12a`, and "12/3" is `12-3`.
pub(crate) fn house_number_key(words: &[String]) -> String {
    let is_digit = |letter: char| letter.is_ascii_digit();

    let mut key = String::new();
    for word in words {
        if key.ends_with(is_digit) && word.starts_with(is_digit) {
            key.push('-');
        }
        key += word;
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
        keys.extend(
            numbers_in_range(item)
                .into_iter()
                .flatten()
                .map(|house| house.to_string()),
        );
    }

    keys.sort();
    keys.dedup();
    keys
}

/// The numbers of a range such as 12-16, which lie on one side of the street.
fn numbers_in_range(range: &str) -> Option<impl Iterator<Item = u32>> {
    let (first, last) = range.split_once(['-', '–'])?;
    let first: u32 = first.trim().parse().ok()?;
    let last: u32 = last.trim().parse().ok()?;

    let width = last.checked_sub(first)?;
    (width % 2 == 0 && width <= WIDEST_RANGE).then(|| (first..=last).step_by(2))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_and_ranges_answer_to_each_of_their_numbers() {
        assert_eq!(house_number_keys("12 A"), ["12a"]);
        assert_eq!(house_number_keys("1;3b"), ["1", "1-3b", "3b"]);
        assert_eq!(house_number_keys("12-16"), ["12", "12-16", "14", "16"]);
    }

    #[test]
    fn number_with_a_flat_is_one_number() {
        assert_eq!(house_number_keys("12/3"), ["12-3"]);
        assert_eq!(house_number_keys("12-3"), ["12-3"]);
    }
}
