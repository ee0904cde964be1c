//! OSM PBF, laid out by OpenStreetMap's `fileformat.proto` and `osmformat.proto`.
//!
//! A file is a series of blobs: one with the header, and then one for each block of objects. A
//! block has its own table of strings. Comments give the names of the fields.

use std::collections::HashMap;

use super::compress;
use super::osm::{Map, Node, Relation, Tags, Way};

/// As many as osmium and Osmosis put in a block.
const OBJECTS_PER_BLOCK: usize = 8000;

/// The default granularity is 100 nanodegrees.
const STEPS_PER_DEGREE: f64 = 1e7;

#[derive(Clone, Copy)]
pub enum Compression {
    None,
    Zlib,
    Lz4,
    Zstd,
}

#[derive(Clone, Copy)]
pub enum Nodes {
    /// A message for each node.
    Plain,
    /// One message with a column for each field.
    Dense,
}

pub fn write(map: &Map, nodes: Nodes, compression: Compression) -> Vec<u8> {
    let mut blocks = Vec::new();
    for some in map.nodes.chunks(OBJECTS_PER_BLOCK) {
        blocks.push(match nodes {
            Nodes::Plain => plain_node_block(some),
            Nodes::Dense => dense_node_block(some),
        });
    }
    blocks.extend(map.ways.chunks(OBJECTS_PER_BLOCK).map(way_block));
    blocks.extend(map.relations.chunks(OBJECTS_PER_BLOCK).map(relation_block));

    let mut file = framed_blob("OSMHeader", &header_block(), compression);
    for block in blocks {
        file.extend(framed_blob("OSMData", &block, compression));
    }
    file
}

/// The length of a `BlobHeader`, that header, and its `Blob`.
fn framed_blob(kind: &str, block: &Message, compression: Compression) -> Vec<u8> {
    let data = &block.bytes;
    let mut blob = Message::default();
    blob.unsigned(2, data.len() as u64); // raw_size
    match compression {
        Compression::None => blob.bytes(1, data), // raw
        Compression::Zlib => blob.bytes(3, &compress::zlib(data)), // zlib_data
        Compression::Lz4 => blob.bytes(6, &lz4_flex::compress(data)), // lz4_data
        Compression::Zstd => blob.bytes(7, &compress::zstd(data)), // zstd_data
    }

    let mut header = Message::default();
    header.bytes(1, kind.as_bytes()); // type
    header.unsigned(3, blob.bytes.len() as u64); // datasize

    let mut framed = (header.bytes.len() as u32).to_be_bytes().to_vec();
    framed.extend(header.bytes);
    framed.extend(blob.bytes);
    framed
}

fn header_block() -> Message {
    let mut header = Message::default();
    header.bytes(4, b"OsmSchema-V0.6"); // required_features
    header.bytes(4, b"DenseNodes");
    header
}

fn plain_node_block(nodes: &[Node]) -> Message {
    let mut block = Block::default();
    for node in nodes {
        let mut message = Message::default();
        message.unsigned(1, zigzag(node.id)); // id
        block.add_tags(&mut message, &node.tags);
        message.unsigned(8, zigzag(steps(node.lat))); // lat
        message.unsigned(9, zigzag(steps(node.lon))); // lon
        block.group.message(1, &message); // nodes
    }
    block.finish()
}

fn dense_node_block(nodes: &[Node]) -> Message {
    let mut block = Block::default();

    let mut keys_and_values = Vec::new();
    for node in nodes {
        for (key, value) in &node.tags {
            keys_and_values.push(block.string_index(key));
            keys_and_values.push(block.string_index(value));
        }
        keys_and_values.push(0); // ends the node's tags
    }

    let mut dense = Message::default();
    dense.deltas(1, nodes.iter().map(|node| node.id)); // id
    dense.deltas(8, nodes.iter().map(|node| steps(node.lat))); // lat
    dense.deltas(9, nodes.iter().map(|node| steps(node.lon))); // lon
    dense.packed(10, keys_and_values); // keys_vals

    block.group.message(2, &dense); // dense
    block.finish()
}

fn way_block(ways: &[Way]) -> Message {
    let mut block = Block::default();
    for way in ways {
        let mut message = Message::default();
        message.unsigned(1, way.id as u64); // id
        block.add_tags(&mut message, &way.tags);
        message.deltas(8, way.nodes.iter().copied()); // refs
        block.group.message(3, &message); // ways
    }
    block.finish()
}

fn relation_block(relations: &[Relation]) -> Message {
    const WAY: u64 = 1;

    let mut block = Block::default();
    for Relation { id, members, tags } in relations {
        let mut message = Message::default();
        message.unsigned(1, *id as u64); // id
        block.add_tags(&mut message, tags);
        let roles = members.iter().map(|member| block.string_index(member.role));
        message.packed(8, roles); // roles_sid
        message.deltas(9, members.iter().map(|member| member.way)); // memids
        message.packed(10, vec![WAY; members.len()]); // types
        block.group.message(4, &message); // relations
    }
    block.finish()
}

fn steps(degrees: f64) -> i64 {
    (degrees * STEPS_PER_DEGREE).round() as i64
}

/// A `PrimitiveBlock` with one `PrimitiveGroup`.
#[derive(Default)]
struct Block {
    group: Message,
    /// From 1, since string 0 is always empty.
    string_indices: HashMap<String, u64>,
    strings: Vec<String>,
}

impl Block {
    fn string_index(&mut self, text: &str) -> u64 {
        if let Some(&index) = self.string_indices.get(text) {
            return index;
        }
        self.strings.push(text.to_owned());
        let index = self.strings.len() as u64;
        self.string_indices.insert(text.to_owned(), index);
        index
    }

    fn add_tags(&mut self, object: &mut Message, tags: &Tags) {
        object.packed(2, tags.iter().map(|(key, _)| self.string_index(key))); // keys
        object.packed(3, tags.iter().map(|(_, value)| self.string_index(value))); // vals
    }

    fn finish(self) -> Message {
        let mut table = Message::default();
        table.bytes(1, b""); // s
        for text in &self.strings {
            table.bytes(1, text.as_bytes());
        }

        let mut block = Message::default();
        block.message(1, &table); // stringtable
        block.message(2, &self.group); // primitivegroup
        block
    }
}

/// A message in the wire format of Protocol Buffers. Each method adds a field, given by its number.
#[derive(Default)]
struct Message {
    bytes: Vec<u8>,
}

impl Message {
    /// Wire types, which stand in the three bits below a field's number.
    const VARINT: u64 = 0;
    const LENGTH_DELIMITED: u64 = 2;

    fn unsigned(&mut self, field: u64, value: u64) {
        push_varint(&mut self.bytes, field << 3 | Self::VARINT);
        push_varint(&mut self.bytes, value);
    }

    fn bytes(&mut self, field: u64, bytes: &[u8]) {
        push_varint(&mut self.bytes, field << 3 | Self::LENGTH_DELIMITED);
        push_varint(&mut self.bytes, bytes.len() as u64);
        self.bytes.extend(bytes);
    }

    fn message(&mut self, field: u64, message: &Self) {
        self.bytes(field, &message.bytes);
    }

    fn packed(&mut self, field: u64, values: impl IntoIterator<Item = u64>) {
        let mut bytes = Vec::new();
        for value in values {
            push_varint(&mut bytes, value);
        }
        self.bytes(field, &bytes);
    }

    /// Packs each value as its signed difference from the one before.
    fn deltas(&mut self, field: u64, values: impl Iterator<Item = i64>) {
        let mut deltas = Vec::new();
        let mut before = 0;
        for value in values {
            deltas.push(zigzag(value - before));
            before = value;
        }
        self.packed(field, deltas);
    }
}

/// Seven bits a byte, lowest first. The top bit says that more follow.
fn push_varint(bytes: &mut Vec<u8>, mut value: u64) {
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    bytes.push(value as u8);
}

/// Maps 0, -1, 1, -2, … to 0, 1, 2, 3, …
fn zigzag(value: i64) -> u64 {
    ((value << 1) ^ (value >> 63)) as u64
}
