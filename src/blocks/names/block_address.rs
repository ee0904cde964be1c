//! Japanese block addresses, which have a quarter, a district (chōme), a block and a number, and no
//! street. All of 若葉二丁目6-2, 若葉2丁目6番2号 and 若葉2-6-2 are one address.

use super::{is_unspaced, with_plain_digits};

const DISTRICT: &str = "丁目";
/// What may follow the number of a block or a building.
const COUNTERS: [&str; 4] = ["番地", "番", "号", "の"];
const DASHES: [char; 4] = ['-', '－', '−', 'ー'];

/// A text with the number of its district in kanji, and a blank in place of each counter.
pub(crate) fn as_block_address(text: &str) -> String {
    let plain = with_plain_digits(text);
    let is_digit = |letter: char| letter.is_ascii_digit();

    let mut address = String::new();
    let mut rest = plain.as_str();
    while let Some(start) = rest.find(is_digit) {
        address += &rest[..start];
        let after = rest[start..].trim_start_matches(is_digit);
        let number = &rest[start..rest.len() - after.len()];

        let follows_quarter = address
            .chars()
            .next_back()
            .is_some_and(|last| is_unspaced(&last.to_string()))
            && !address.ends_with(DISTRICT);
        let is_first_of_three = follows_quarter && after.matches(DASHES).count() == 2;
        let after_district = (after.strip_prefix(DISTRICT))
            .or(after.strip_prefix(DASHES).filter(|_| is_first_of_three));

        if let Some((kanji, after)) = in_kanji(number).zip(after_district) {
            address += &format!("{kanji}{DISTRICT}");
            rest = after;
        } else if let Some(after) = COUNTERS.iter().find_map(|word| after.strip_prefix(word)) {
            address += &format!("{number} ");
            rest = after;
        } else {
            address += number;
            rest = after;
        }
    }
    (address + rest).trim_end().to_owned()
}

/// A text with a blank after each prefecture, city and ward, which people write without.
pub(crate) fn with_parted_places(text: &str) -> String {
    const ENDINGS: [&str; 6] = ["東京都", "北海道", "府", "県", "市", "区"];

    let part = |text: String, ending: &&str| text.replace(ending, &format!("{ending} "));
    ENDINGS.iter().fold(text.to_owned(), part)
}

/// A number from 1 to 99.
fn in_kanji(number: &str) -> Option<String> {
    const DIGITS: [&str; 10] = ["", "一", "二", "三", "四", "五", "六", "七", "八", "九"];

    let number: usize = number
        .parse()
        .ok()
        .filter(|number| (1..100).contains(number))?;
    let ones = DIGITS[number % 10];
    Some(match number / 10 {
        0 => ones.to_owned(),
        1 => format!("十{ones}"),
        tens => format!("{}十{ones}", DIGITS[tens]),
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::blocks::names::words;

    #[test]
    fn all_forms_of_an_address_have_the_same_words() {
        for form in [
            "若葉12丁目6番2号",
            "若葉12-6-2",
            "若葉１２丁目６－２",
            "若葉十二丁目6-2",
        ] {
            assert_eq!(
                words(&as_block_address(form)),
                words("若葉十二丁目 6-2"),
                "{form}"
            );
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn latin_text_stays_as_it_is(text in "[a-zé0-9 -]{0,20}", noise in "[0-9丁目番号葉ー-]{0,9}") {
            prop_assert_eq!(as_block_address(&text), text.trim_end());
            prop_assert!(as_block_address(&noise).len() <= 12 * noise.len());
        }
    }
}
