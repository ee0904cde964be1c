//! Finding the whole bridge or tunnel that each of its links is part of.
//!
//! From each end of a link, the structure goes on by at most one other link: that of the same way,
//! or else the straightest. So the end that a walk comes to depends only on where it is. Each walk
//! stops where an earlier one has been, and takes that one's result.

use super::reader::exits_at;
use super::{Chain, Direction, Draft, Exit, Link, departures};
use crate::nds::grid::{Grid, Point};

/// The cosine of the sharpest bend. Two carriageways that meet at a portal are not one chain.
const LEAST_STRAIGHTNESS: f64 = -0.7;
/// More than any bend can take away.
const SAME_WAY_BONUS: f64 = 4.0;

/// Gives each link its chain. `drafts` are all the bridge and tunnel links there are.
pub(crate) fn find_chains(drafts: &mut [Draft]) {
    // Ties are broken by position in the list, which must not depend on the order of the input.
    drafts.sort_by_cached_key(|draft| draft.link.key());
    let rests = Structures::new(drafts).rests();

    for (draft, &[after, before]) in drafts.iter_mut().zip(rests.as_chunks().0) {
        let up_to_end_cm = before.length_cm.saturating_add(draft.link.length_cm);
        draft.link.chain = Some(Chain {
            ends: [before.end, after.end],
            before_cm: before.length_cm,
            total_cm: up_to_end_cm.saturating_add(after.length_cm),
        });
    }
}

/// What is left of a structure beyond the head of a link.
#[derive(Clone, Copy, Default)]
struct Rest {
    end: Point,
    length_cm: u32,
}

struct Structures<'a> {
    drafts: &'a [Draft],
    departures: Vec<(i64, Exit)>,
}

impl<'a> Structures<'a> {
    fn new(drafts: &'a [Draft]) -> Self {
        let departures = departures(drafts.iter().map(|draft| &draft.link));
        Self { drafts, departures }
    }

    /// The rest beyond each link in each direction, by [`Exit::index`].
    fn rests(&self) -> Vec<Rest> {
        let mut rests: Vec<Option<Rest>> = vec![None; self.departures.len()];
        let mut is_walked = vec![false; self.departures.len()];

        for &(_, start) in &self.departures {
            let mut walk = Vec::new();
            let mut next = Some(start);
            while let Some(exit) = next.filter(|exit| !is_walked[exit.index()]) {
                is_walked[exit.index()] = true;
                walk.push(exit);
                next = self.onward(exit);
            }

            // A walk that has run into itself finds no result there, and so ends.
            for exit in walk.into_iter().rev() {
                let known = next.and_then(|next| Some((self.link(next), rests[next.index()]?)));
                rests[exit.index()] = Some(match known {
                    Some((link, rest)) => Rest {
                        end: rest.end,
                        length_cm: rest.length_cm.saturating_add(link.length_cm),
                    },
                    None => Rest {
                        end: self.link(exit).head(exit.direction).point,
                        length_cm: 0,
                    },
                });
                next = Some(exit);
            }
        }
        rests.into_iter().map(Option::unwrap_or_default).collect()
    }

    /// The link by which the structure goes on.
    fn onward(&self, arrival: Exit) -> Option<Exit> {
        let link = self.link(arrival);
        let (back_east, back_north) = self.setting_out(arrival.reversed());

        let straightness = |exit: Exit| {
            let (east, north) = self.setting_out(exit);
            let cosine = -(east * back_east + north * back_north);
            if self.link(exit).road.way == link.road.way {
                cosine + SAME_WAY_BONUS
            } else {
                cosine
            }
        };

        exits_at(&self.departures, link.head(arrival.direction).id)
            .filter(|exit| exit.link != arrival.link)
            .max_by(|&a, &b| straightness(a).total_cmp(&straightness(b)))
            .filter(|&best| straightness(best) > LEAST_STRAIGHTNESS)
    }

    fn link(&self, exit: Exit) -> &Link {
        &self.drafts[exit.link as usize].link
    }

    /// The unit vector, east and north, of the first segment that is travelled.
    fn setting_out(&self, exit: Exit) -> (f64, f64) {
        let points = self.drafts[exit.link as usize].points.as_slice();
        let ((Direction::Forward, &[from, to, ..]) | (Direction::Backward, &[.., to, from])) =
            (exit.direction, points)
        else {
            return (0.0, 0.0);
        };

        let [from, to] = [from, to].map(|point| Grid::DETAIL.position(point));
        let (east_m, north_m) = from.offset_to(to);
        let length_m = (east_m * east_m + north_m * north_m).sqrt().max(1e-9);
        (east_m / length_m, north_m / length_m)
    }
}
