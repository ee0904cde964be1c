//! Addresses, as tags state them, and their house numbers.

use super::fold::words;
use crate::blocks::zserio::{Reader, Writer};
use crate::error::Parsed;
use crate::input::Tags;

/// A wider "range", such as 2-40, is more likely a number with a flat or a block.
const WIDEST_RANGE: u32 = 20;
const POSTCODE_KEYS: [&str; 3] = ["addr:postcode", "postal_code", "tiger:zip_left"];

/// The `addr:` tags of an object. What it lacks is empty.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Postal<'a> {
    pub street: &'a str,
    pub number: &'a str,
    pub postcode: &'a str,
    pub suburb: &'a str,
    pub town: &'a str,
    pub region: &'a str,
    pub country_code: &'a str,
}

impl<'a> Postal<'a> {
    pub fn of(tags: Tags<'a>) -> Self {
        let is_postal = |key: &str| key.starts_with("addr:") || POSTCODE_KEYS.contains(&key);
        if !tags.0.iter().any(|&(key, _)| is_postal(key)) {
            return Self::default();
        }

        let first = |keys: &[&str]| {
            let found = keys.iter().find_map(|key| tags.get(key));
            found.unwrap_or_default().trim()
        };

        Self {
            street: first(&["addr:street", "addr:place"]),
            number: first(&["addr:housenumber"]),
            postcode: first(&POSTCODE_KEYS),
            suburb: first(&["addr:suburb"]),
            town: first(&["addr:city"]),
            region: first(&["addr:state", "addr:province"]),
            country_code: first(&["addr:country"]),
        }
    }

    pub(super) fn write_record(&self, writer: &mut Writer) {
        writer.string(self.street);
        writer.string(self.number);
        writer.string(self.postcode);
        writer.string(self.suburb);
        writer.string(self.town);
        writer.string(self.region);
        writer.string(self.country_code);
    }

    pub(super) fn read_record(reader: &mut Reader<'a>) -> Parsed<Self> {
        Ok(Self {
            street: reader.string()?,
            number: reader.string()?,
            postcode: reader.string()?,
            suburb: reader.string()?,
            town: reader.string()?,
            region: reader.string()?,
            country_code: reader.string()?,
        })
    }
}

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

/// The numbers that an address answers to: each of a list, and a range as well as those in it.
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
                .map(|it| it.to_string()),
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
