//! Finding the whole bridge or tunnel that each of its links is part of.

use super::builder::incidence;
use super::{Chain, Direction, Draft};
use crate::nds::grid::{Grid, Point};

/// No real structure has this many links in a row.
const MAX_LINKS: usize = 2000;

/// Gives each link its chain. `drafts` are all the bridge and tunnel links there are.
///
/// Where a structure forks, the chain follows the same way, or else the straightest branch.
pub(crate) fn find_chains(drafts: &mut [Draft]) {
    // Ties are broken by position in the list, which therefore must not depend on the order of the input.
    drafts.sort_by_cached_key(|draft| draft.link.key());
    let arcs = incidence(drafts.iter());
    let walk = |start: usize, direction: Direction| {
        let (mut visited, mut direction, mut length) = (vec![start], direction, 0_u32);
        loop {
            let current = &drafts[visited[visited.len() - 1]];
            let (node, back) = (
                direction.reversed().of(&current.link.ends),
                heading(current, direction.reversed()),
            );
            let straightness = |&(index, direction): &(usize, Direction)| {
                let (east, north) = heading(&drafts[index], direction);
                let same_way = drafts[index].link.road.way == current.link.road.way;
                f64::from(u8::from(same_way)) * 4.0 - (east * back.0 + north * back.1)
            };
            let onward = arcs[&node.id]
                .iter()
                .copied()
                .filter(|arc| !visited.contains(&arc.0));
            match onward.max_by(|a, b| straightness(a).total_cmp(&straightness(b))) {
                // Two carriageways that meet at a portal are not one chain.
                Some(arc) if visited.len() < MAX_LINKS && (straightness(&arc) > -0.7) => {
                    visited.push(arc.0);
                    (direction, length) =
                        (arc.1, length.saturating_add(drafts[arc.0].link.length_cm));
                }
                _ => return (node.point, length),
            }
        }
    };
    let chain = |index: usize| {
        let ((start, before_cm), (end, after_cm)) = (
            walk(index, Direction::Backward),
            walk(index, Direction::Forward),
        );
        let total_cm = before_cm
            .saturating_add(drafts[index].link.length_cm)
            .saturating_add(after_cm);
        Chain {
            ends: [start, end],
            before_cm,
            total_cm,
        }
    };
    let chains: Vec<Chain> = (0..drafts.len()).map(chain).collect();
    drafts
        .iter_mut()
        .zip(chains)
        .for_each(|(draft, chain)| draft.link.chain = Some(chain));
}

/// The unit vector in which travel along a link sets out.
fn heading(draft: &Draft, direction: Direction) -> (f64, f64) {
    let (from, to): (Point, Point) = match (direction, draft.points.as_slice()) {
        (Direction::Forward, &[from, to, ..]) | (Direction::Backward, &[.., to, from]) => {
            (from, to)
        }
        _ => return (0.0, 0.0),
    };
    let (east, north) = Grid::DETAIL
        .position(from)
        .offset_to(Grid::DETAIL.position(to));
    let length = (east * east + north * north).sqrt().max(1e-9);
    (east / length, north / length)
}
