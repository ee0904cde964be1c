//! The names block, and the speech block that holds the pronunciations of its rows.

mod declaration;
mod fold;
mod model;
mod streets;
mod towns;

pub(super) use declaration::{NAMES, SPEECH};
pub(crate) use fold::tokens;
pub(crate) use model::{Name, phonetics};
pub use model::{NameKind, Pronunciation};
pub(crate) use streets::merge_streets;
pub(crate) use towns::{Settlement, Towns};
