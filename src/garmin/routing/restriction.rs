//! Turn restrictions, which are all bans on a path of direct arcs. The inner nodes of the path are
//! its *via nodes*, and each has a copy of the whole in the tables of its centre.

use super::Vehicles;
use crate::garmin::FormatError;
use crate::garmin::bytes::{Reader, Writer};

/// A record starts with this, whose meaning is not known.
const FIRST_BYTE: u8 = 5;
/// The second byte has the count of arcs, so many bits up.
const COUNT_SHIFT: u32 = 5;
/// Below that it has the bits of two who may be exempt, and one that announces a byte of others.
const FIRST_EXEMPT: [(Vehicles, u8); 2] = [(Vehicles::WALKER, 0x02), (Vehicles::EMERGENCY, 0x04)];
const HAS_OTHERS: u8 = 0x08;
const OTHERS_EXEMPT: [(Vehicles, u8); 6] = [
    (Vehicles::CAR, 0x01),
    (Vehicles::BUS, 0x02),
    (Vehicles::TAXI, 0x04),
    (Vehicles::DELIVERY, 0x10),
    (Vehicles::BICYCLE, 0x20),
    (Vehicles::LORRY, 0x40),
];

/// A forbidden path. Its nodes and roads are indices in a [`Network`](super::Network), offsets in a
/// [`Graph`](super::Graph), and the fields of a centre in a record.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Restriction {
    /// In the order of travel.
    pub nodes: Vec<usize>,
    /// The road from each node to the next.
    pub roads: Vec<usize>,
    pub exempt: Vehicles,
}

impl Restriction {
    pub fn via_nodes(&self) -> &[usize] {
        self.nodes.get(1..self.roads.len()).unwrap_or_default()
    }

    /// Writes its record, with the field that each node and road has in the centre.
    pub(super) fn write(
        &self,
        record: &mut Writer<'_>,
        node_field: impl Fn(usize) -> usize,
        road_field: impl Fn(usize) -> usize,
    ) {
        let bits_among = |all: &[(Vehicles, u8)]| -> u8 {
            let exempt = all.iter().filter(|(who, _)| self.exempt.contains(*who));
            exempt.map(|(_, bit)| bit).sum()
        };
        let others = bits_among(&OTHERS_EXEMPT);
        let has_others = if others == 0 { 0 } else { HAS_OTHERS };

        record.u8(FIRST_BYTE);
        record.u8((self.roads.len() as u8) << COUNT_SHIFT | bits_among(&FIRST_EXEMPT) | has_others);
        record.u8(0);
        if others != 0 {
            record.u8(others);
        }
        for &node in &self.nodes {
            record.unsigned(2, node_field(node));
        }
        for &road in &self.roads {
            record.unsigned(1, road_field(road));
        }
    }

    /// Reads a record, and looks up what the fields of its nodes and roads stand for.
    pub(super) fn read(
        record: &mut Reader<'_>,
        node_of: impl Fn(usize) -> Result<usize, FormatError>,
        road_of: impl Fn(usize) -> Result<usize, FormatError>,
    ) -> Result<Self, FormatError> {
        let _first = record.u8()?;
        let flags = record.u8()?;
        let _third = record.u8()?;
        let others = if flags & HAS_OTHERS == 0 {
            0
        } else {
            record.u8()?
        };

        let set_among = |all: &[(Vehicles, u8)], byte: u8| -> Vehicles {
            let set = all.iter().filter(|(_, bit)| byte & bit != 0);
            set.map(|&(who, _)| who).collect()
        };
        let count = flags >> COUNT_SHIFT;
        let nodes = (0..=count).map(|_| node_of(record.unsigned(2)?));
        let nodes = nodes.collect::<Result<_, _>>()?;
        let roads = (0..count).map(|_| road_of(record.unsigned(1)?));

        Ok(Self {
            nodes,
            roads: roads.collect::<Result<_, _>>()?,
            exempt: set_among(&FIRST_EXEMPT, flags) | set_among(&OTHERS_EXEMPT, others),
        })
    }
}
