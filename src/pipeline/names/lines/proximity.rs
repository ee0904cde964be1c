//! Single-linkage clustering of boxes: those within a gap of each other are united, by a flood fill
//! over an R-tree.
//!
//! A group floods outwards from one box. Each box is taken out of an R-tree when it is reached, and
//! so is found only once, however many others it is near to.

use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};

use crate::nds::{Rect, WORLD};
use crate::union_find::UnionFind;

/// Up to so many boxes, comparing all pairs is quicker than building a tree.
const FEW: usize = 64;

/// The number of an item of the [`UnionFind`], and its box.
type Member = (usize, Rect);

/// Joins every two members whose boxes are at most `gap` apart.
pub(super) fn join_within(gap: i64, members: &[Member], sets: &mut UnionFind) {
    if members.len() <= FEW {
        join_pairs(gap, members, sets);
    } else {
        flood(gap, members, sets);
    }
}

fn join_pairs(gap: i64, members: &[Member], sets: &mut UnionFind) {
    for (place, &(item, rect)) in members.iter().enumerate() {
        for &(other, other_rect) in &members[..place] {
            if rect.grown(gap).intersects(other_rect) {
                sets.union(item, other);
            }
        }
    }
}

fn flood(gap: i64, members: &[Member], sets: &mut UnionFind) {
    let leaf = |(place, &(_, rect)): (usize, &Member)| {
        GeomWithData::new(Rectangle::from(rect.envelope()), place)
    };
    let mut unreached = RTree::bulk_load(members.iter().enumerate().map(leaf).collect());
    let mut is_reached = vec![false; members.len()];

    for start in 0..members.len() {
        if is_reached[start] {
            continue;
        }

        let mut frontier = vec![start];
        while let Some(place) = frontier.pop() {
            let (item, rect) = members[place];
            for turn in [-WORLD, 0, WORLD] {
                let reach = rect.grown(gap).moved_east(turn).envelope();
                for found in unreached.drain_in_envelope_intersecting(reach) {
                    sets.union(item, members[found.data].0);
                    is_reached[found.data] = true;
                    frontier.push(found.data);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::nds::Coord;

    fn grouped(rects: &[Rect], join: fn(i64, &[Member], &mut UnionFind)) -> Vec<Vec<usize>> {
        let mut sets = UnionFind::default();
        let members = Vec::from_iter(rects.iter().map(|&rect| (sets.add(), rect)));
        join(10, &members, &mut sets);
        sets.into_sets()
    }

    #[test]
    fn crowd_in_one_place_is_one_group() {
        let crowd = Vec::from_iter((0..100_000).map(|index| Rect::point(index % 7, index % 11)));

        assert_eq!(grouped(&crowd, join_within).len(), 1);
    }

    proptest! {
        #![proptest_config(crate::seeded(64))]

        #[test]
        fn flood_agrees_with_all_pairs_also_across_180(
            boxes in prop::collection::vec((-150..150_i64, -150..150_i64, 0..9_i64), 0..200),
        ) {
            let near_180 = |(x, y, size)| Rect::at(Coord::new(WORLD / 2 + x, y)).grown(size);
            let rects = Vec::from_iter(boxes.into_iter().map(near_180));

            prop_assert_eq!(grouped(&rects, flood), grouped(&rects, join_pairs));
        }
    }
}
