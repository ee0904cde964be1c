//! Writing the blocks of an OSM PBF file: a header, untagged nodes, and ways.
//!
//! The numbers of the fields are those of `fileformat.proto` and `osmformat.proto`. Each function
//! returns a whole frame, ready to be appended to the file.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;

use crate::export::protobuf::{Message, zigzag};
use crate::nds::{Bounds, Position};
use crate::zserio::Strings;

/// Coordinates are in steps of the format's default granularity, and a box in nanodegrees.
const STEPS_PER_DEGREE: f64 = 1e7;
const NANODEGREES: f64 = 1e9;

pub(super) struct Way {
    pub id: i64,
    pub tags: Vec<(&'static str, String)>,
    pub nodes: Vec<i64>,
}

/// The first frame of a file whose objects are sorted by type and ID. The format has no box across
/// 180°, so that one goes right round.
pub(super) fn header(bounds: Bounds) -> Vec<u8> {
    let [west, east] = if bounds.west() > bounds.east() {
        [-180.0, 180.0]
    } else {
        [bounds.west(), bounds.east()]
    };
    let edges = (1..).zip([west, east, bounds.north(), bounds.south()]);
    let bbox = edges.fold(Message::default(), |bbox, (field, degrees)| {
        bbox.number(field, zigzag((degrees * NANODEGREES).round() as i64))
    });

    let header = Message::default()
        .bytes(1, bbox)
        .bytes(4, "OsmSchema-V0.6") // required_features
        .bytes(4, "DenseNodes")
        .bytes(5, "Sort.Type_then_ID") // optional_features
        .bytes(16, "mortile"); // writingprogram
    frame("OSMHeader", &header)
}

/// A block of nodes with consecutive IDs.
pub(super) fn nodes(first_id: i64, positions: &[Position]) -> Vec<u8> {
    let steps = |degrees: f64| (degrees * STEPS_PER_DEGREE).round() as i64;
    let dense = Message::default()
        .differences(1, (first_id..).take(positions.len()))
        .differences(8, positions.iter().map(|position| steps(position.lat)))
        .differences(9, positions.iter().map(|position| steps(position.lon)));

    block(&Strings::new(), Message::default().bytes(2, dense))
}

pub(super) fn ways(ways: &[Way]) -> Vec<u8> {
    let mut strings = Strings::new();
    let mut group = Message::default();

    for way in ways {
        let message = Message::default()
            .number(1, way.id as u64)
            .packed(2, way.tags.iter().map(|(key, _)| strings.index(key) as u64))
            .packed(
                3,
                way.tags
                    .iter()
                    .map(|(_, value)| strings.index(value) as u64),
            )
            .differences(8, way.nodes.iter().copied());
        group = group.bytes(3, message);
    }
    block(&strings, group)
}

fn block(strings: &Strings<'_>, group: Message) -> Vec<u8> {
    let table = strings
        .iter()
        .fold(Message::default(), |table, text| table.bytes(1, text));
    frame(
        "OSMData",
        &Message::default().bytes(1, table).bytes(2, group),
    )
}

/// The length of a blob's header, that header, and the compressed blob.
fn frame(kind: &str, content: &Message) -> Vec<u8> {
    // Coordinates hardly compress, so a slower level would gain little.
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(2));
    let packed = encoder
        .write_all(&content.0)
        .and_then(|()| encoder.finish());
    let packed = packed.expect("writing to memory cannot fail");

    let blob = Message::default()
        .number(2, content.0.len() as u64)
        .bytes(3, packed);
    let header = Message::default()
        .bytes(1, kind)
        .number(3, blob.0.len() as u64);
    [
        &(header.0.len() as u32).to_be_bytes()[..],
        &header.0,
        &blob.0,
    ]
    .concat()
}
