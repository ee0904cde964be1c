//! The names block, and the speech block that holds the pronunciations of its rows.
//!
//! Each thing that can be searched for is a row, which says in which [`Locality`] it lies. The
//! geocoder's inverted [`index`] is derived from the rows.

mod block_address;
mod declaration;
mod entry_id;
mod fold;
mod full_text;
mod house_number;
pub(crate) mod index;
mod kind;
mod locale_rules;
mod locality;
mod other_names;
mod outline;
mod pronunciation;
mod stored;

pub(crate) use block_address::{as_block_address, with_parted_places};
pub(crate) use declaration::{
    CATEGORY_WORDS, ENTRANCES, LOCALITIES, NAMES, NUMBERS, OUTLINES, ROWS, SPEECH,
};
pub(crate) use entry_id::EntryId;
pub(crate) use fold::{extra_spelling, is_unspaced, tokens, words};
pub(crate) use house_number::{
    house_number_key, house_number_keys, numeric_range, with_plain_digits,
};
pub use kind::NameKind;
pub(crate) use locale_rules::LocaleRules;
pub(crate) use locality::{AdminContext, Locality};
pub(crate) use other_names::{BRAND, OPERATOR, ROAD_NUMBERS, items};
pub(crate) use outline::{Bounded, locality_at};
pub use pronunciation::Pronunciation;
pub(crate) use stored::{Origin, Spelling, StoredEntry};
