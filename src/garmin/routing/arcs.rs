//! The arcs of the graph, and the road hierarchy that they form.
//!
//! A *direct* arc leads to the next node of a road. Each link has two, on one-way roads as well. An
//! *indirect* arc is a shortcut along a road, past nodes of low [`rank`]. Garmin's router is said
//! to climb to higher classes as it leaves the start, and then to look only at those.

use super::{Network, Road, TICK_M, bearing, distance_m};
use crate::garmin::FormatError;
use crate::garmin::bytes::{Reader, Writer};

/// The bits of an arc's first byte, its head. The lowest three are its class.
const LENGTH_BITS: u8 = 0x38;
const LENGTH_SHIFT: u32 = 3;
const HAS_CURVE: u8 = 0x20;
const IS_FORWARD: u8 = 0x40;
/// On a node's first arc, this bit says instead that bearings are coarse, two to a byte.
const IS_OTHER_ROAD: u8 = 0x80;

/// The bits of the first byte of its target.
const IS_LAST: u8 = 0x80;
const IS_IN_OTHER_CENTRE: u8 = 0x40;
/// These hold the row of such a target, or are all set if that follows.
const ROW_BITS: u8 = 0x3F;

/// An arc of this length or more takes three bytes, and must have a curve.
const LONG_TICKS: usize = 1 << 14;
const STRAIGHTEST: u8 = 31;

/// An arc. Its target and road are indices in a [`Network`], and offsets in a
/// [`Graph`](super::Graph).
#[derive(Debug, Clone, Copy)]
pub struct Arc {
    pub target: usize,
    pub road: usize,
    pub is_forward: bool,
    /// The lower of its road's class and its target's rank.
    pub class: u8,
    /// The length of an indirect arc counts from the target of the arc before it.
    pub ticks: usize,
    /// The direction in which a direct arc sets out. An indirect one has none.
    pub bearing: Option<u8>,
    /// It is skipped in reading.
    curve: Option<Curve>,
}

/// Where the target of a winding arc lies.
#[derive(Debug, Clone, Copy)]
struct Curve {
    /// The straight line, in 32nds of the way along the road.
    straightness: u8,
    bearing: u8,
}

/// How a record gives an arc's target.
#[derive(Clone, Copy)]
pub(super) enum Target {
    /// It is in the same centre, so many bytes further on.
    Near(isize),
    /// It has this row in the centre's table of other centres' nodes.
    Far(usize),
}

/// How much a node matters to long routes, from the classes of its roads. That is the highest class
/// that two of them have, or else the second highest, or the only one.
pub(super) fn rank(classes: &mut [u8]) -> u8 {
    classes.sort_unstable_by(|a, b| b.cmp(a));
    let shared = classes.array_windows().find(|[a, b]| a == b);
    let rank = shared.map(|[class, _]| class).or(classes.get(1));
    rank.or(classes.first()).copied().unwrap_or(0)
}

/// The arcs that leave each node, in the order of their records.
pub(super) fn arcs_of_nodes(network: &Network, ranks: &[u8]) -> Vec<Vec<Arc>> {
    let mut arcs = vec![Vec::new(); network.nodes.len()];
    for (index, road) in network.roads.iter().enumerate() {
        for (place, &node) in road.nodes.iter().enumerate() {
            for is_forward in [false, true] {
                let walk = Walk {
                    index,
                    road,
                    place,
                    is_forward,
                };
                walk.add_arcs(network, ranks, &mut arcs[node]);
            }
        }
    }
    arcs
}

/// The way from one node of a road to one of its ends.
struct Walk<'a> {
    index: usize,
    road: &'a Road,
    /// The place of that node among the road's.
    place: usize,
    is_forward: bool,
}

impl Walk<'_> {
    /// Adds the direct arc, and an indirect one to each node that ranks higher than all before it.
    fn add_arcs(&self, network: &Network, ranks: &[u8], arcs: &mut Vec<Arc>) {
        let Self { road, place, .. } = *self;
        let start = network.nodes[road.nodes[place]].exact;
        let count = match self.is_forward {
            true => road.links.len() - place,
            false => place,
        };

        let mut highest = None;
        let mut from_start_m = 0.0;
        let mut ticks = 0;
        for step in 0..count {
            let (link, target, leaving_end) = match self.is_forward {
                true => (road.links[place + step], road.nodes[place + step + 1], 0),
                false => (
                    road.links[place - step - 1],
                    road.nodes[place - step - 1],
                    1,
                ),
            };
            from_start_m += link.length_m;
            ticks += link.ticks;

            let class = ranks[target].min(road.attributes.class);
            if Some(class) > highest {
                arcs.push(Arc {
                    target,
                    road: self.index,
                    is_forward: self.is_forward,
                    class,
                    ticks,
                    bearing: (step == 0).then_some(link.bearings[leaving_end]),
                    curve: Curve::of(start, network.nodes[target].exact, from_start_m, ticks),
                });
                highest = Some(class);
                ticks = 0;
            }
            if class == road.attributes.class {
                break;
            }
        }
    }
}

impl Curve {
    fn of(from: [f64; 2], to: [f64; 2], along_m: f64, arc_ticks: usize) -> Option<Self> {
        let straight_m = distance_m(from, to);
        let [along, straight] = [along_m, straight_m].map(|metres| (metres / TICK_M).round());
        let winds = along >= 2.0 && along > straight;
        let share = if winds { straight_m / along_m } else { 0.0 };

        let straightness = match (32.0 * share).round() as u8 {
            0 if arc_ticks < LONG_TICKS => return None,
            0 => STRAIGHTEST,
            other => other.min(STRAIGHTEST),
        };
        Some(Self {
            straightness,
            bearing: bearing(from, to),
        })
    }

    /// A nearly straight one is rounded to fit one byte.
    const fn field(self) -> Field {
        let straightness = self.straightness as usize;
        let bearing = self.bearing as usize;
        match straightness {
            ..18 => (2, straightness | bearing << 8),
            _ => (1, (straightness / 2 - 8) << 5 | bearing >> 3),
        }
    }
}

/// The width of a field, and its value.
type Field = (usize, usize);

impl Arc {
    pub const fn is_direct(&self) -> bool {
        self.bearing.is_some()
    }

    /// The size of its record at most.
    pub(super) fn size(&self) -> usize {
        let (_, (length_width, _)) = self.length();
        5 + length_width + self.curve.map_or(0, |curve| curve.field().0)
    }

    /// The bits that its length has in the head, and the field with the rest.
    const fn length(&self) -> (u8, Field) {
        let ticks = self.ticks;
        let high_bits = ((ticks >> 8) as u8) << LENGTH_SHIFT;
        match (ticks, self.curve.is_some()) {
            (..0x300, true) => (high_bits | HAS_CURVE, (1, ticks)),
            (..0x400, false) => (high_bits, (1, ticks)),
            (..LONG_TICKS, true) => (LENGTH_BITS, (2, ticks & 0x7F | (ticks >> 7) << 8)),
            (..LONG_TICKS, false) => (LENGTH_BITS, (2, 0x80 | ticks & 0x3F | (ticks >> 6) << 8)),
            _ => (LENGTH_BITS, (3, 0xC0 | ticks & 0x3F | (ticks >> 6) << 8)),
        }
    }
}

/// Writes the arcs of a node, with the target and the road's row that each has in the centre.
pub(super) fn write(
    record: &mut Writer<'_>,
    arcs: &[Arc],
    target_of: impl Fn(usize) -> Target,
    row_of: impl Fn(usize) -> usize,
) {
    for (index, arc) in arcs.iter().enumerate() {
        let is_other_road = index > 0 && arcs[index - 1].road != arc.road;
        let (length_bits, (length_width, length)) = arc.length();
        let flags =
            (u8::from(arc.is_forward) * IS_FORWARD) | (u8::from(is_other_road) * IS_OTHER_ROAD);
        record.u8(arc.class | length_bits | flags);

        let last = u8::from(index + 1 == arcs.len()) * IS_LAST;
        match target_of(arc.target) {
            Target::Near(bytes) => {
                let [high, low] = (bytes as i16).to_be_bytes();
                record.bytes(&[last | high & ROW_BITS, low]);
            }
            Target::Far(row) if row < ROW_BITS.into() => {
                record.u8(last | IS_IN_OTHER_CENTRE | row as u8);
            }
            Target::Far(row) => record.bytes(&[last | IS_IN_OTHER_CENTRE | ROW_BITS, row as u8]),
        }

        if index == 0 || is_other_road {
            record.unsigned(1, row_of(arc.road));
        }
        record.unsigned(length_width, length);
        record.bytes(arc.bearing.as_slice());
        if let Some((width, curve)) = arc.curve.map(Curve::field) {
            record.unsigned(width, curve);
        }
    }
}

/// Reads the arcs of a node, and looks up what their targets and the rows of their roads stand for.
pub(super) fn read(
    record: &mut Reader<'_>,
    node_of: impl Fn(Target) -> Result<usize, FormatError>,
    road_of: impl Fn(usize) -> Result<usize, FormatError>,
) -> Result<Vec<Arc>, FormatError> {
    let mut arcs: Vec<Arc> = Vec::new();
    let mut bearings = Bearings::default();
    loop {
        let head = record.u8()?;
        let is_forward = head & IS_FORWARD != 0;
        let (target, is_last) = read_target(record)?;

        let same_road = arcs.last().filter(|_| head & IS_OTHER_ROAD == 0);
        let is_direct = same_road.is_none_or(|before| before.is_forward != is_forward);
        let road = match same_road {
            Some(before) => before.road,
            None => road_of(record.unsigned(1)?)?,
        };
        if arcs.is_empty() {
            bearings.are_coarse = head & IS_OTHER_ROAD != 0;
        }

        let (ticks, has_curve) = read_length(record, head)?;
        let bearing = is_direct.then(|| bearings.read(record)).transpose()?;
        if has_curve && record.u8()? <= STRAIGHTEST {
            let _bearing = record.u8()?;
        }

        arcs.push(Arc {
            target: node_of(target)?,
            road,
            is_forward,
            class: head & 7,
            ticks,
            bearing,
            curve: None,
        });
        if is_last {
            return Ok(arcs);
        }
    }
}

/// Reads a target, and whether its arc is the node's last.
fn read_target(record: &mut Reader<'_>) -> Result<(Target, bool), FormatError> {
    let first = record.u8()?;
    let target = match first & ROW_BITS {
        high if first & IS_IN_OTHER_CENTRE == 0 => {
            let fourteen_bits = i16::from_be_bytes([high, record.u8()?]);
            Target::Near((fourteen_bits << 2 >> 2).into())
        }
        ROW_BITS => Target::Far(record.unsigned(1)?),
        row => Target::Far(row.into()),
    };
    Ok((target, first & IS_LAST != 0))
}

/// Reads a length, and whether a curve follows.
fn read_length(record: &mut Reader<'_>, head: u8) -> Result<(usize, bool), FormatError> {
    let first = record.unsigned(1)?;
    if head & LENGTH_BITS != LENGTH_BITS {
        let high_bits = usize::from(head >> LENGTH_SHIFT & 3);
        return Ok((high_bits << 8 | first, head & HAS_CURVE != 0));
    }

    Ok(match first {
        ..0x80 => (first | record.unsigned(1)? << 7, true),
        0x80..0xC0 => (first & 0x3F | record.unsigned(1)? << 6, false),
        _ => (first & 0x3F | record.unsigned(2)? << 6, true),
    })
}

/// The bearings of a node's direct arcs. mkgmap often writes coarse ones, of four bits.
#[derive(Default)]
struct Bearings {
    are_coarse: bool,
    /// The second of two that share a byte.
    pending: Option<u8>,
}

impl Bearings {
    fn read(&mut self, record: &mut Reader<'_>) -> Result<u8, FormatError> {
        if let Some(bearing) = self.pending.take() {
            return Ok(bearing);
        }

        let byte = record.u8()?;
        if !self.are_coarse {
            return Ok(byte);
        }
        self.pending = Some(byte & 0xF0);
        Ok(byte << 4)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::garmin::bytes::Bytes;

    #[test]
    fn rank_is_the_highest_class_that_occurs_twice_or_else_the_second_highest() {
        assert_eq!(rank(&mut [3]), 3);
        assert_eq!(rank(&mut [3, 0]), 0);
        assert_eq!(rank(&mut [0, 3, 3]), 3);
        assert_eq!(rank(&mut [4, 2, 1]), 2);
        assert_eq!(rank(&mut [4, 2, 0, 0]), 0);
    }

    /// A direct arc on a road of its own. Targets below 255 stand for rows.
    fn arc() -> impl Strategy<Value = Arc> {
        let ticks = (1..23_u32).prop_flat_map(|bits| 1..1_usize << bits);
        let fields = (0..8191_usize, any::<(bool, u8)>(), 0..5_u8, ticks, 0..32_u8);
        fields.prop_map(
            |(target, (is_forward, bearing), class, ticks, straightness)| {
                let straightness = straightness.max((ticks >= LONG_TICKS).into());
                Arc {
                    target: target % if is_forward { 255 } else { 8191 },
                    road: 0,
                    is_forward,
                    class,
                    ticks,
                    bearing: Some(bearing),
                    curve: (straightness > 0).then_some(Curve {
                        straightness,
                        bearing,
                    }),
                }
            },
        )
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn arcs_come_back(mut arcs in prop::collection::vec(arc(), 1..6)) {
            for (road, arc) in arcs.iter_mut().enumerate() {
                arc.road = road;
            }
            let target_of = |node: usize| match node {
                ..255 => Target::Far(node),
                _ => Target::Near(node as isize - 4000),
            };
            let node_of = |target: Target| match target {
                Target::Far(row) => Ok(row),
                Target::Near(bytes) => Ok((bytes + 4000) as usize),
            };

            let mut bytes = Vec::new();
            write(&mut Writer::new(&mut bytes), &arcs, target_of, |road| road);
            let found = read(&mut Reader::new(Bytes::new(&bytes, "NOD")), node_of, Ok).unwrap();

            prop_assert!(bytes.len() <= arcs.iter().map(Arc::size).sum());
            for arc in &mut arcs {
                arc.curve = None;
            }
            prop_assert_eq!(format!("{found:?}"), format!("{arcs:?}"));
        }
    }
}
