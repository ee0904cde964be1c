//! Tracing whole bridges and tunnels (*structures*) through the graph, by good continuation as in
//! stroke building. The links of one structure are its *chain*.
//!
//! From each end of a link, the structure goes on by at most one other link: that of the same way,
//! or else the straightest. So the end that a walk comes to depends only on where it is. Each walk
//! stops where an earlier one has been, and takes that one's result.

use bytemuck::{Pod, Zeroable};

use super::draft::Draft;
use super::successors::{Successors, directed_link_at};
use crate::blocks::routing::{Chain, DirectedLink, Direction};
use crate::error::Result;
use crate::geometry::grid::{Grid, Point};

/// The cosine of the sharpest bend. Two carriageways that meet at a portal are not one chain.
const LEAST_STRAIGHTNESS: f64 = -0.7;
/// What a link of the same way adds to its straightness. It is more than any bend can take away.
const SAME_WAY_BONUS: f64 = 4.0;

/// What chaining needs to know of a directed link of a bridge or tunnel, at the node that it
/// leaves.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct StructureSummary {
    way: i64,
    length_cm: u64,
    /// The unit vector of its first segment.
    east: f64,
    north: f64,
}

impl StructureSummary {
    pub fn of(draft: &Draft, direction: Direction) -> Self {
        let (east, north) = first_unit_vector(&draft.points, direction);
        Self {
            way: draft.link.road.way,
            length_cm: draft.link.length_cm.into(),
            east,
            north,
        }
    }

    /// How well another directed link from the same node continues this one: 1 for straight on, −1
    /// for straight back, and more for the same way.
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
fn first_unit_vector(points: &[Point], direction: Direction) -> (f64, f64) {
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
pub(super) struct Structures {
    successors: Successors,
    lengths_cm: Vec<u32>,
}

impl Structures {
    pub fn new(link_count: usize) -> Self {
        Self {
            successors: Successors::new(link_count),
            lengths_cm: vec![0; link_count],
        }
    }

    /// Takes in a node, given all the directed links that leave it.
    pub fn add_node(&mut self, outgoing: &[(DirectedLink, StructureSummary)]) {
        for (back, summary) in outgoing {
            self.lengths_cm[back.link as usize] = summary.length_cm as u32;

            let others = outgoing
                .iter()
                .filter(|(directed, _)| directed.link != back.link);
            let straightest = others
                .map(|(directed, other)| (*directed, summary.straightness(other)))
                .max_by(|(_, a), (_, b)| a.total_cmp(b));
            if let Some((next, straightness)) = straightest
                && straightness > LEAST_STRAIGHTNESS
            {
                self.successors.set(back.reversed(), next);
            }
        }
    }

    /// Walks from every link in both directions.
    pub fn into_chains(self) -> Chains {
        let directed_count = 2 * self.lengths_cm.len();
        let mut remainders = vec![Remainder::default(); directed_count];
        let mut states = vec![WalkState::Unwalked; directed_count];

        for start in (0..directed_count as u32).map(directed_link_at) {
            let mut walk = Vec::new();
            let mut next = Some(start);
            while let Some(directed) =
                next.filter(|directed| states[directed.index()] == WalkState::Unwalked)
            {
                states[directed.index()] = WalkState::Walked;
                walk.push(directed);
                next = self.successors.after(directed);
            }

            // A walk that has run into itself finds no result there, and so ends.
            next = next.filter(|directed| states[directed.index()] == WalkState::Known);
            for directed in walk.into_iter().rev() {
                remainders[directed.index()] = match next {
                    Some(next) => {
                        remainders[next.index()].longer(self.lengths_cm[next.link as usize])
                    }
                    None => Remainder::nothing_after(directed),
                };
                states[directed.index()] = WalkState::Known;
                next = Some(directed);
            }
        }
        Chains(remainders)
    }
}

/// How far the search has got with a directed link.
#[derive(Clone, Copy, PartialEq)]
enum WalkState {
    Unwalked,
    Walked,
    Known,
}

/// What is left of a structure beyond the head of a link.
#[derive(Clone, Copy, Default)]
struct Remainder {
    /// The index of the directed link at whose head the structure ends.
    last: u32,
    length_cm: u32,
}

impl Remainder {
    const fn nothing_after(directed: DirectedLink) -> Self {
        Self {
            last: directed.index() as u32,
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

/// For each directed link, by [`DirectedLink::index`], what is left of its structure beyond it.
pub(super) struct Chains(Vec<Remainder>);

impl Chains {
    /// Reads the link with a number, and sets its chain. `read` fetches any link.
    pub fn chained(&self, number: u32, read: impl Fn(u32) -> Result<Draft>) -> Result<Draft> {
        let mut draft = read(number)?;
        let [after, before] = self.0.as_chunks().0[number as usize];

        let end_of = |remainder: Remainder| -> Result<Point> {
            let DirectedLink { link, direction } = directed_link_at(remainder.last);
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
