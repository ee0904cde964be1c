//! Building the display block: each feature is generalised for every level and cut into
//! [`pieces`], and the pieces of a tile are [assembled](assembly) into its message.

mod aggregation;
mod assembly;
mod pieces;
pub(super) mod sea;

pub(super) use assembly::assemble;
pub(super) use pieces::{FeatureProperties, Outline, cut, filled_tiles};
