//! Writing the NOD subfile. It has four sections: the [`centres`] with their nodes, a record for
//! each road, the boundary nodes, and those of them that lie on roads above class 0.

use super::centres::{self, Nodes};
use super::{Network, Road, attributes, limits};
use crate::garmin::FormatError;
use crate::garmin::bytes::{Writer, append};
use crate::garmin::subfile::{self, Signature};

pub(super) const SIGNATURE: &Signature = b"GARMIN NOD";

/// The header, after the part that all subfiles share.
pub(super) mod header {
    use crate::garmin::bytes::{Span, Table, Unsigned, span_at, table_at, u8_at, u16_at, u32_at};

    pub const SIZE: usize = 127;

    pub const CENTRES: Span = span_at(0x15);
    pub const FLAGS: Unsigned = u32_at(0x1D);
    pub const ALIGNMENT_BITS: Unsigned = u8_at(0x21);
    /// Pointers to nodes are shifted right by this. We know only maps in which it is 0.
    pub const POINTER_SHIFT: Unsigned = u8_at(0x22);
    pub const ROW_SIZE: Unsigned = u16_at(0x23);
    pub const ROADS: Span = span_at(0x25);
    pub const BOUNDARY: Table = table_at(0x31, 9);
    pub const UNKNOWN: (Unsigned, usize) = (u32_at(0x3B), 2);
    /// An old header ends before these two.
    pub const MAJOR_BOUNDARY: Span = span_at(0x3F);
    pub const RANK_SIZES: [Unsigned; 5] = [
        u32_at(0x47),
        u32_at(0x4B),
        u32_at(0x4F),
        u32_at(0x53),
        u32_at(0x57),
    ];

    /// Restrictions are on, and a tick is 4.8 m. The other bits are of unknown meaning.
    pub const USUAL_FLAGS: usize = 0x227;
    pub const DRIVES_ON_LEFT: usize = 0x100;
    /// Three bits from here give a tick as 2.4 m times a power of two.
    pub const TICK_SHIFT: u32 = 5;
}

/// The last section starts on a multiple of this.
const BLOCK_SIZE: usize = 512;

/// The size of a road's record. The NET needs that before the nodes are placed.
pub(super) const fn record_size(road: &Road) -> usize {
    6 + road.stops.len().div_ceil(8)
}

/// Writes the subfile for roads at these offsets in the NET, unless it would be too large.
pub(super) fn write(
    network: &Network,
    road_offsets: &[usize],
    created: i64,
) -> Result<Option<Vec<u8>>, FormatError> {
    let nodes = Nodes::new(network, road_offsets);
    let Some(centres) = nodes.write() else {
        return Ok(None);
    };

    let mut file = vec![0; header::SIZE];
    subfile::write_header(&mut file, SIGNATURE, created)?;
    let side = usize::from(network.drives_on_left) * header::DRIVES_ON_LEFT;
    header::FLAGS.write(&mut file, header::USUAL_FLAGS | side);
    header::ALIGNMENT_BITS.write(&mut file, centres::ALIGNMENT_BITS as usize);
    header::ROW_SIZE.write(&mut file, attributes::ROW_SIZE);
    header::UNKNOWN.0.write(&mut file, header::UNKNOWN.1);
    for (field, size) in header::RANK_SIZES.into_iter().zip(centres.rank_sizes) {
        field.write(&mut file, size);
    }

    let place = append(&mut file, &centres.bytes);
    header::CENTRES.write(&mut file, place);
    let place = append(&mut file, &road_records(network, &centres.offsets));
    header::ROADS.write(&mut file, place);

    let boundary = |least_class: u8| {
        boundary_records(network, &centres.offsets, |node| {
            nodes.classes[node] >= least_class
        })
    };
    header::BOUNDARY.append(&mut file, &boundary(0));
    file.resize((file.len() + 1).next_multiple_of(BLOCK_SIZE), 0);
    let place = append(&mut file, &boundary(1));
    header::MAJOR_BOUNDARY.write(&mut file, place);

    Ok((file.len() <= limits::NOD_BYTES).then_some(file))
}

fn road_records(network: &Network, node_offsets: &[usize]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut record = Writer::new(&mut bytes);

    for road in &network.roads {
        record.u8(1 | road.attributes.speed << 1 | road.attributes.class << 4);
        record.unsigned(3, node_offsets[road.nodes[0]]);
        record.unsigned(2, road.stops.len());
        for eight in road.stops.chunks(8) {
            let highest_first = eight.iter().rev();
            record.u8(highest_first.fold(0, |byte, &is_node| byte << 1 | u8::from(is_node)));
        }
    }
    bytes
}

/// Some of the boundary nodes, by x and then y.
fn boundary_records(
    network: &Network,
    node_offsets: &[usize],
    is_wanted: impl Fn(usize) -> bool,
) -> Vec<u8> {
    let nodes = network.nodes.iter().enumerate();
    let wanted = nodes.filter(|&(index, node)| node.is_boundary && is_wanted(index));
    let mut listed: Vec<([i32; 2], usize)> = wanted
        .map(|(index, node)| (node.position, node_offsets[index]))
        .collect();
    listed.sort_unstable();

    let mut bytes = Vec::new();
    let mut record = Writer::new(&mut bytes);
    for ([x, y], offset) in listed {
        record.signed(3, x.into());
        record.signed(3, y.into());
        record.unsigned(3, offset);
    }
    bytes
}
