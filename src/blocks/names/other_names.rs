//! The labels under which an entry stores brands, operators and road numbers among its other names.
//! These tags are no names, but people search by them.

pub(crate) const BRAND: &str = "brand";
pub(crate) const OPERATOR: &str = "operator";
pub(crate) const ROAD_NUMBERS: [&str; 2] = ["ref", "int_ref"];

/// The items of a list with semicolons.
pub(crate) fn items(list: &str) -> impl Iterator<Item = &str> {
    list.split(';')
        .map(str::trim)
        .filter(|item| !item.is_empty())
}
