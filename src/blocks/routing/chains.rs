//! Finding the whole bridge or tunnel that each of its links is part of.
//!
//! From each end of a link, the structure goes on by at most one other link: that of the same way,
//! or else the straightest. So the end that a walk comes to depends only on where it is. Each walk
//! stops where an earlier one has been, and takes that one's result.

use bytemuck::{Pod, Zeroable};

use super::onward::{Onward, exit_at};
use super::{Chain, Direction, Draft, Exit};
use crate::error::Result;
use crate::nds::grid::{Grid, Point};

/// The cosine of the sharpest bend. Two carriageways that meet at a portal are not one chain.
const LEAST_STRAIGHTNESS: f64 = -0.7;
/// More than any bend can take away.
const SAME_WAY_BONUS: f64 = 4.0;

/// What a node needs to know of a bridge or tunnel link that leaves it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct StructureArm {
    way: i64,
    length_cm: u64,
    /// The unit vector of its first segment.
    east: f64,
    north: f64,
}

impl StructureArm {
    pub fn of(draft: &Draft, direction: Direction) -> Self {
        let (east, north) = setting_out(&draft.points, direction);
        Self {
            way: draft.link.road.way,
            length_cm: draft.link.length_cm.into(),
            east,
            north,
        }
    }

    /// How well another arm goes on from this one.
    fn straightness(&self, next: &Self) -> f64 {
        let cosine = -(next.east * self.east + next.north * self.north);
        if next.way == self.way {
            cosine + SAME_WAY_BONUS
        } else {
            cosine
        }
    }
}

/// The unit vector, east and north, of the first segment that is travelled.
fn setting_out(points: &[Point], direction: Direction) -> (f64, f64) {
    let ((Direction::Forward, &[from, to, ..]) | (Direction::Backward, &[.., to, from])) =
        (direction, points)
    else {
        return (0.0, 0.0);
    };

    let [from, to] = [from, to].map(|point| Grid::DETAIL.position(point));
    let (east_m, north_m) = from.offset_to(to);
    let length_m = (east_m * east_m + north_m * north_m).sqrt().max(1e-9);
    (east_m / length_m, north_m / length_m)
}

/// How all bridge and tunnel links follow each other. Ties are broken by the links' numbers, which
/// must not depend on the order of the input.
pub(crate) struct Structures {
    onward: Onward,
    lengths_cm: Vec<u32>,
}

impl Structures {
    pub fn new(link_count: usize) -> Self {
        Self {
            onward: Onward::new(link_count),
            lengths_cm: vec![0; link_count],
        }
    }

    /// Takes in a node, given all the links that leave it.
    pub fn add_node(&mut self, arms: &[(Exit, StructureArm)]) {
        for (back, arm) in arms {
            self.lengths_cm[back.link as usize] = arm.length_cm as u32;

            let others = arms.iter().filter(|(exit, _)| exit.link != back.link);
            let straightest = others
                .map(|(exit, other)| (*exit, arm.straightness(other)))
                .max_by(|(_, a), (_, b)| a.total_cmp(b));
            if let Some((next, straightness)) = straightest
                && straightness > LEAST_STRAIGHTNESS
            {
                self.onward.set(back.reversed(), next);
            }
        }
    }

    /// Walks from every link in both directions.
    pub fn into_chains(self) -> Chains {
        let exit_count = 2 * self.lengths_cm.len();
        let mut rests = vec![Rest::default(); exit_count];
        let mut stages = vec![Stage::Unwalked; exit_count];

        for start in (0..exit_count as u32).map(exit_at) {
            let mut walk = Vec::new();
            let mut next = Some(start);
            while let Some(exit) = next.filter(|exit| stages[exit.index()] == Stage::Unwalked) {
                stages[exit.index()] = Stage::Walked;
                walk.push(exit);
                next = self.onward.after(exit);
            }

            // A walk that has run into itself finds no result there, and so ends.
            next = next.filter(|exit| stages[exit.index()] == Stage::Known);
            for exit in walk.into_iter().rev() {
                rests[exit.index()] = match next {
                    Some(next) => rests[next.index()].longer(self.lengths_cm[next.link as usize]),
                    None => Rest::nothing_after(exit),
                };
                stages[exit.index()] = Stage::Known;
                next = Some(exit);
            }
        }
        Chains(rests)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Unwalked,
    Walked,
    Known,
}

/// What is left of a structure beyond the head of a link.
#[derive(Clone, Copy, Default)]
struct Rest {
    /// The index of the exit at whose head the structure ends.
    last: u32,
    length_cm: u32,
}

impl Rest {
    const fn nothing_after(exit: Exit) -> Self {
        Self {
            last: exit.index() as u32,
            length_cm: 0,
        }
    }

    const fn longer(self, more_cm: u32) -> Self {
        Self {
            last: self.last,
            length_cm: self.length_cm.saturating_add(more_cm),
        }
    }
}

/// The rest beyond each link in each direction, by [`Exit::index`].
pub(crate) struct Chains(Vec<Rest>);

impl Chains {
    /// The link with a number, given its chain. `read` fetches any link.
    pub fn chained(&self, number: u32, read: impl Fn(u32) -> Result<Draft>) -> Result<Draft> {
        let mut draft = read(number)?;
        let [after, before] = self.0.as_chunks().0[number as usize];

        let end_of = |rest: Rest| -> Result<Point> {
            let Exit { link, direction } = exit_at(rest.last);
            if link == number {
                Ok(draft.link.head(direction).point)
            } else {
                Ok(read(link)?.link.head(direction).point)
            }
        };
        let ends = [end_of(before)?, end_of(after)?];

        let up_to_end_cm = before.length_cm.saturating_add(draft.link.length_cm);
        draft.link.chain = Some(Chain {
            ends,
            before_cm: before.length_cm,
            total_cm: up_to_end_cm.saturating_add(after.length_cm),
        });
        Ok(draft)
    }
}
