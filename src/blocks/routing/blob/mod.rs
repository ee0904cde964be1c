//! Encodes and decodes a routing tile, which is the message of `schema/routing.zs`.
//!
//! In memory a link holds its road and its nodes. The message has a table of each, to which the
//! links refer by index. What [`format_2`] and [`format_3`] add to the three follows at the end.

mod encode;
mod format_2;
mod format_3;
mod frame;
pub(crate) mod lone;
mod message;
mod regulation;
mod road;
mod sparse;
#[cfg(test)]
mod tests;

pub(crate) use message::{Message, Record};

use super::Link;
use crate::error::Parsed;
use crate::nds::TileId;

/// The links that touch one tile, each with its road, its nodes and its shape there.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct RoutingTile {
    pub id: TileId,
    /// The links' climbs were measured on terrain.
    pub has_heights: bool,
    /// The links, in the order of their keys.
    pub links: Vec<Link>,
}

impl RoutingTile {
    /// A tile from links in any order. Of duplicates, the first stays.
    pub fn new(id: TileId, has_heights: bool, mut links: Vec<Link>) -> Self {
        if !links.is_sorted_by_key(Link::key) {
            links.sort_by_cached_key(Link::key);
        }
        links.dedup_by_key(|link| link.key());

        Self {
            id,
            has_heights,
            links,
        }
    }

    pub fn decode(id: TileId, bytes: &[u8]) -> Parsed<Self> {
        Message::parse(id, bytes)?.into_tile(|_| true)
    }

    /// One tile with the links of all the copies.
    pub fn merge(id: TileId, copies: Vec<Self>) -> Self {
        let has_heights = copies.iter().all(|copy| copy.has_heights);

        let mut links = Vec::with_capacity(copies.iter().map(|copy| copy.links.len()).sum());
        for mut copy in copies {
            links.append(&mut copy.links);
        }
        Self::new(id, has_heights, links)
    }
}
