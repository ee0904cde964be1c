//! Which regions each block is read from.
//!
//! Products that offer a block in different places combine. Where two offer it in the same place,
//! the user must pick one, but only if a request needs that block.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::members::Member;
use crate::error::{Error, Result};
use crate::store::BuildingBlock;

/// Where a block comes from.
pub(super) enum Offer {
    /// The numbers of the members. Newer formats come first, so that where copies of a tile or row
    /// are merged, the richer one counts.
    From(Vec<usize>),
    /// Two products have it in the same place.
    Contested { product: String, rival: String },
}

/// Decides for every block. Each comes from the first of the `preferred` products that has it, or
/// else from all.
pub(super) fn choose(
    members: &[Member],
    preferred: &[&str],
    path: &Path,
) -> Result<BTreeMap<BuildingBlock, Offer>> {
    let known: BTreeSet<&str> = members.iter().map(Member::product).collect();
    if let Some(unknown) = preferred.iter().find(|product| !known.contains(*product)) {
        let known = Vec::from_iter(known).join(", ");
        let cause = format!("it has no product {unknown}, only {known}");
        return Err(Error::input(path, cause));
    }

    let blocks = BuildingBlock::ALL.iter();
    Ok(blocks
        .map(|&block| (block, offer(block, members, preferred)))
        .collect())
}

fn offer(block: BuildingBlock, members: &[Member], preferred: &[&str]) -> Offer {
    let mut offering: Vec<usize> = (0..members.len()).collect();
    offering.retain(|&number| members[number].listing.blocks.contains(&block));

    let has_offer = |product: &str| {
        offering
            .iter()
            .any(|&number| members[number].product() == product)
    };
    if let Some(&chosen) = preferred.iter().find(|product| has_offer(product)) {
        offering.retain(|&number| members[number].product() == chosen);
    }

    if let Some(contest) = find_contest(&offering, members) {
        return contest;
    }

    offering.sort_by_key(|&number| Reverse(members[number].listing.format));
    Offer::From(offering)
}

/// Looks for two members of different products that overlap.
fn find_contest(offering: &[usize], members: &[Member]) -> Option<Offer> {
    let offering: Vec<&Member> = offering.iter().map(|&number| &members[number]).collect();

    for member in &offering {
        // Members are sorted by product, so those of the later products are all at the end.
        let first_rival = offering.partition_point(|other| other.product() <= member.product());
        for rival in &offering[first_rival..] {
            if member.extent.shared_area(rival.extent) > 0.0 {
                return Some(Offer::Contested {
                    product: member.product().to_owned(),
                    rival: rival.product().to_owned(),
                });
            }
        }
    }
    None
}
