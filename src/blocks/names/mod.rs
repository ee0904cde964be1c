//! The names block, and the speech block that holds the pronunciations of its rows.
//!
//! A build makes an [`Entry`] of whatever can be searched for. The ways and addresses of one name
//! are merged into [`lines`], and the [`gazetteer`] says where each lies. Once the rows are
//! written, the [`index`] is derived from them.

mod address;
mod customs;
mod declaration;
mod entry;
mod fold;
mod full_text;
mod gazetteer;
pub(crate) mod index;
mod kind;
mod lines;
mod locality;
mod other_names;
mod outline;
mod postcodes;
mod pronunciation;
mod row;
mod stored;

pub(crate) use address::{Postal, house_number_key, house_number_keys};
pub(crate) use customs::Customs;
pub(crate) use declaration::{CATEGORY_WORDS, LOCALITIES, OUTLINES, ROWS};
pub(super) use declaration::{NAMES, SPEECH};
pub(crate) use entry::{Entry, EntryId, Listing};
pub(crate) use fold::{is_unspaced, tokens, words};
pub(crate) use gazetteer::{Gazetteer, Landmarks, admin_level, is_landmark_area};
pub use kind::NameKind;
pub(crate) use lines::{House, Namesake, merge_lines, terraces};
pub(crate) use locality::Locality;
pub(crate) use other_names::items;
pub(crate) use outline::locality_at;
pub(crate) use postcodes::{merge_postcodes, postcode_sample};
pub use pronunciation::Pronunciation;
pub(crate) use pronunciation::phonetics;
pub(crate) use row::NameRow;
pub(crate) use stored::{Origin, Spelling, StoredEntry};
