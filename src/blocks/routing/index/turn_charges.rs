//! Turn costs that the links can carry, which makes the bounds much tighter.
//!
//! The index has no turns. But at a T-junction, every turn onto the side road takes time, and so does
//! every turn out of it. So each end of a link is *charged* for leaving by it and for arriving by it,
//! so much that no turn takes less than its two charges together. At a crossroads, where one may go
//! straight on from every side, all charges are 0.

use crate::blocks::routing::{
    Corner, Direction, Heading, Marks, Message, Mode, Road, TrafficSide, Transition,
};
use crate::geometry::grid::Grid;
use crate::nds::{Level, Position};

/// A junction of more links is charged nothing, since that takes time for each two of them.
const MAX_DEGREE: usize = 12;
/// A link along the edge of two tiles may have a slightly different heading in each.
const ANGLE_MARGIN_DEGREES: f64 = 3.0;

/// What one end of a link is charged, in centiseconds.
#[derive(Clone, Copy, Default)]
pub(super) struct Charge {
    pub leaving: u32,
    pub arriving: u32,
}

/// The ends of all links of a tile, at the junctions that have their home there.
pub(super) struct LinkEnds<'a> {
    link_count: usize,
    /// Those of one junction lie together.
    ends: Vec<LinkEnd<'a>>,
}

#[derive(Clone, Copy)]
struct LinkEnd<'a> {
    node: i64,
    link: usize,
    /// The direction of travel that leaves the junction.
    direction: Direction,
    road: &'a Road<&'a str>,
    heading: Option<Heading>,
}

impl<'a> LinkEnds<'a> {
    pub fn of(message: &'a Message<'a>) -> Self {
        let step_m = Grid::DETAIL.step_m(Position::from(message.id.anchor()).lat);

        let mut ends = Vec::with_capacity(2 * message.links.len());
        let mut points = Vec::new();
        for (index, link) in message.links.iter().enumerate() {
            let headings = message.headings(index, step_m, &mut points);
            for direction in Direction::BOTH {
                let node = &message.nodes[*direction.of(&link.ends)];
                if node.tile(Level::DETAIL) == message.id && !node.is_on_antimeridian() {
                    ends.push(LinkEnd {
                        node: node.id,
                        link: index,
                        direction,
                        road: &message.roads[link.road],
                        heading: *direction.of(&headings),
                    });
                }
            }
        }

        ends.sort_unstable_by_key(|end| end.node);
        Self {
            link_count: message.links.len(),
            ends,
        }
    }

    /// The charges at the start and the end of each link.
    pub fn charges(&self, mode: Mode) -> Vec<[Charge; 2]> {
        let mut charges = vec![[Charge::default(); 2]; self.link_count];
        let mut junction = Vec::new();

        for ends in self.ends.chunk_by(|a, b| a.node == b.node) {
            junction.clear();
            junction.extend(ends.iter().filter(|end| end.road.may_serve(mode)));
            if (3..=MAX_DEGREE).contains(&junction.len()) {
                for (end, charge) in junction.iter().zip(junction_charges(&junction, mode)) {
                    charges[end.link][end.direction as usize] = charge;
                }
            }
        }
        charges
    }
}

/// Leaving by a link is charged the least turn onto it, and arriving by one the least that remains
/// of a turn out of it.
fn junction_charges(ends: &[&LinkEnd<'_>], mode: Mode) -> [Charge; MAX_DEGREE] {
    let all = 0..ends.len();
    let arrivals = all.clone().filter(|&from| {
        ends[from]
            .road
            .may_admit(mode, ends[from].direction.reversed())
    });
    let departures = all.filter(|&to| ends[to].road.may_admit(mode, ends[to].direction));
    let turn_cs = |from: usize, to: usize| least_turn_cs(ends[from], ends[to], ends.len(), mode);

    let mut charges = [Charge::default(); MAX_DEGREE];
    for to in departures.clone() {
        let turns = arrivals.clone().map(|from| turn_cs(from, to));
        charges[to].leaving = turns.min().unwrap_or(0);
    }
    for from in arrivals {
        let rests = departures
            .clone()
            .map(|to| turn_cs(from, to) - charges[to].leaving);
        charges[from].arriving = rests.min().unwrap_or(0);
    }
    charges
}

fn least_turn_cs(from: &LinkEnd<'_>, to: &LinkEnd<'_>, degree: usize, mode: Mode) -> u32 {
    let headings = from.heading.zip(to.heading);
    let angle = headings.map_or(0.0, |(back, out)| back.turn_to(out));

    let corner = Corner::classify(Transition {
        from_way: from.road.way,
        to_way: to.road.way,
        degree,
        angle: (angle.abs() - ANGLE_MARGIN_DEGREES)
            .max(0.0)
            .copysign(angle),
        is_u_turn: from.link == to.link && from.direction == to.direction,
    });
    let traffic = if from.road.marks.contains(Marks::DRIVES_ON_LEFT) {
        TrafficSide::Left
    } else {
        TrafficSide::Right
    };
    corner.time_cs(mode, traffic)
}
