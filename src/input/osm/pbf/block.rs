//! Decoding one `PrimitiveBlock` of a PBF file into a batch of objects.
//!
//! A block has a table of strings, a grid for its coordinates, and groups of objects. Objects refer
//! to strings by their place in the table. Lists of IDs and coordinates are *delta-coded*: each
//! entry is the difference from the one before.

use super::DAMAGED;
use super::header::{Header, NANODEGREES_PER_DEGREE};
use super::protobuf::{Deltas, Wire};
use crate::error::Parsed;
use crate::input::osm::batch::StringId;
use crate::input::osm::origin::time_at;
use crate::input::osm::{Batch, HISTORY, Member, ObjectKind, Pass, Version};

/// Writers put at most this many objects in a block.
const USUAL_OBJECTS: usize = 8000;

/// The fields that the messages for all kinds of object have in common.
const ID: u64 = 1;
const KEYS: u64 = 2;
const VALUES: u64 = 3;
const INFO: u64 = 4;
const DENSE_INFO: u64 = 5;

pub(super) struct Block {
    /// The objects that the pass is after.
    pub batch: Batch,
    /// Whether there are ways, even if this pass has skipped them.
    pub has_ways: bool,
}

/// Decodes the block that comes after `number` others in its file.
pub(super) fn decode(message: &[u8], number: usize, pass: Pass, header: &Header) -> Parsed<Block> {
    let mut decoder = Decoder {
        pass,
        header,
        grid: Grid::DEFAULT,
        batch: Batch::new(number),
        has_ways: false,
        time_step_ms: 1000,
        newest_time: 0,
    };

    // The groups usually come before the grid that they depend on.
    for group in decoder.read_all_but_groups(Wire::new(message))? {
        decoder.read_group(group)?;
    }

    let seconds = decoder.newest_time.saturating_mul(decoder.time_step_ms) / 1000;
    decoder.batch.note_edit(time_at(seconds));
    Ok(Block {
        batch: decoder.batch,
        has_ways: decoder.has_ways,
    })
}

/// The granularity and offsets of a block. Coordinates count steps from an origin. All three fields
/// are in nanodegrees.
struct Grid {
    step: i64,
    origin_lat: i64,
    origin_lon: i64,
}

impl Grid {
    const DEFAULT: Self = Self {
        step: 100,
        origin_lat: 0,
        origin_lon: 0,
    };

    fn degrees(&self, steps: i64, origin: i64) -> f64 {
        let nanodegrees = steps.saturating_mul(self.step).saturating_add(origin);
        nanodegrees as f64 / NANODEGREES_PER_DEGREE
    }
}

struct Decoder<'a> {
    pass: Pass,
    header: &'a Header,
    grid: Grid,
    batch: Batch,
    has_ways: bool,
    time_step_ms: i64,
    /// The latest timestamp so far, in those steps.
    newest_time: i64,
}

impl Decoder<'_> {
    /// Reads the strings and the grid, and returns the groups.
    fn read_all_but_groups<'m>(&mut self, mut block: Wire<'m>) -> Parsed<Vec<Wire<'m>>> {
        const STRING_TABLE: u64 = 1;
        const GROUP: u64 = 2;
        const GRANULARITY: u64 = 17;
        const DATE_GRANULARITY: u64 = 18;
        const LAT_OFFSET: u64 = 19;
        const LON_OFFSET: u64 = 20;

        let mut groups = Vec::new();
        while let Some(mut field) = block.field()? {
            match field.number {
                STRING_TABLE => self.read_strings(field.value)?,
                GROUP => groups.push(field.value),
                GRANULARITY => self.grid.step = field.value.twos_complement()?,
                DATE_GRANULARITY => self.time_step_ms = field.value.twos_complement()?,
                LAT_OFFSET => self.grid.origin_lat = field.value.twos_complement()?,
                LON_OFFSET => self.grid.origin_lon = field.value.twos_complement()?,
                _ => {}
            }
        }
        Ok(groups)
    }

    fn read_strings(&mut self, mut table: Wire<'_>) -> Parsed<()> {
        while let Some(field) = table.field()? {
            let string = String::from_utf8_lossy(field.value.bytes());
            self.batch.add_string(&string);
        }
        Ok(())
    }

    fn read_group(&mut self, mut group: Wire<'_>) -> Parsed<()> {
        const NODE: u64 = 1;
        const DENSE_NODES: u64 = 2;
        const WAY: u64 = 3;
        const RELATION: u64 = 4;

        while let Some(field) = group.field()? {
            match field.number {
                NODE if self.pass.wants(ObjectKind::Node) => self.read_node(field.value)?,
                DENSE_NODES if self.pass.wants(ObjectKind::Node) => {
                    self.read_dense_nodes(field.value)?
                }
                RELATION if self.pass.wants(ObjectKind::Relation) => {
                    self.read_relation(field.value)?
                }
                WAY => self.meet_way(field.value)?,
                _ => {}
            }
        }
        Ok(())
    }

    /// Takes from a way what the pass is after.
    fn meet_way(&mut self, way: Wire<'_>) -> Parsed<()> {
        self.has_ways = true;
        if self.header.has_locations_on_ways && self.pass.wants(ObjectKind::Node) {
            self.read_way_locations(way)?;
        }
        if self.pass.wants(ObjectKind::Way) {
            return self.read_way(way);
        }

        let [mut id, info] = way.fields([ID, INFO])?;
        self.batch.skipped_way_ids.push(id.twos_complement()?);
        if info.is_empty() {
            return Ok(());
        }
        self.read_info(ObjectKind::Way, way, INFO, 1)
    }

    /// Notes the timestamps in an `Info`, or in a `DenseInfo`, where they are delta-coded.
    fn read_times(&mut self, message: Wire<'_>, info: u64) -> Parsed<()> {
        const TIMESTAMP: u64 = 2;

        let [fields] = message.fields([info])?;
        let mut buffer = Vec::new();
        let [mut times] = fields.lists([TIMESTAMP], &mut buffer)?;
        if info == INFO && !times.is_empty() {
            self.newest_time = self.newest_time.max(times.twos_complement()?);
            return Ok(());
        }

        let mut times = Deltas::new(times);
        while !times.is_empty() {
            self.newest_time = self.newest_time.max(times.read()?);
        }
        Ok(())
    }

    /// Notes the versions or times of `count` objects, as the pass needs. They are in the field `info`
    /// of `message`, which is an `Info` for one object, or a `DenseInfo` with a list for many.
    fn read_info(
        &mut self,
        kind: ObjectKind,
        message: Wire<'_>,
        info: u64,
        count: usize,
    ) -> Parsed<()> {
        const VERSION: u64 = 1;
        const IS_VISIBLE: u64 = 6;
        if self.pass == Pass::NodesAndRelations && self.header.origin.time.is_none() {
            return self.read_times(message, info);
        }
        if self.pass != Pass::Versions {
            return Ok(());
        }

        let [info] = message.fields([info])?;
        let mut buffer = Vec::new();
        let [mut versions, are_visible] = info.lists([VERSION, IS_VISIBLE], &mut buffer)?;
        if are_visible.bytes().contains(&0) {
            return Err(HISTORY.into());
        }

        for _ in 0..count {
            let number = if versions.is_empty() {
                0
            } else {
                versions.twos_complement()?
            };
            self.batch.add_version(kind, Version::of(number));
        }
        Ok(())
    }

    fn read_node(&mut self, node: Wire<'_>) -> Parsed<()> {
        const LAT: u64 = 8;
        const LON: u64 = 9;
        let mut buffer = Vec::new();
        let [mut id, keys, values, mut lat, mut lon] =
            node.lists([ID, KEYS, VALUES, LAT, LON], &mut buffer)?;

        let id = id.signed()?;
        let mark = self.batch.mark();
        self.add_node(id, lat.signed()?, lon.signed()?)?;
        self.add_tags(keys, values)?;
        self.read_info(ObjectKind::Node, node, INFO, 1)?;
        self.batch.finish_node(id, mark)
    }

    /// Reads a `DenseNodes` message, which holds many nodes as parallel lists.
    fn read_dense_nodes(&mut self, nodes: Wire<'_>) -> Parsed<()> {
        const LATS: u64 = 8;
        const LONS: u64 = 9;
        const TAGS: u64 = 10;
        let mut buffer = Vec::new();
        let [ids, lats, lons, mut tags] = nodes.lists([ID, LATS, LONS, TAGS], &mut buffer)?;

        let earlier_nodes = self.batch.nodes.len();
        let most_nodes = ids.bytes().len();
        self.batch.nodes.reserve(most_nodes.min(USUAL_OBJECTS));

        let [mut ids, mut lats, mut lons] = [ids, lats, lons].map(Deltas::new);
        while !ids.is_empty() {
            let id = ids.read()?;
            let mark = self.batch.mark();
            self.add_node(id, lats.read()?, lons.read()?)?;
            self.add_dense_tags(&mut tags)?;
            self.batch.finish_node(id, mark)?;
        }

        let count = self.batch.nodes.len() - earlier_nodes;
        self.read_info(ObjectKind::Node, nodes, DENSE_INFO, count)
    }

    fn read_way(&mut self, way: Wire<'_>) -> Parsed<()> {
        const NODE_IDS: u64 = 8;
        let mut buffer = Vec::new();
        let [mut id, keys, values, node_ids] =
            way.lists([ID, KEYS, VALUES, NODE_IDS], &mut buffer)?;

        let mark = self.batch.mark();
        self.add_tags(keys, values)?;

        let mut node_ids = Deltas::new(node_ids);
        while !node_ids.is_empty() {
            self.batch.add_way_node(node_ids.read()?);
        }
        self.read_info(ObjectKind::Way, way, INFO, 1)?;
        self.batch.finish_way(id.twos_complement()?, mark)
    }

    /// Takes the locations that a way carries as implied nodes.
    fn read_way_locations(&mut self, way: Wire<'_>) -> Parsed<()> {
        const NODE_IDS: u64 = 8;
        const LATS: u64 = 9;
        const LONS: u64 = 10;
        let mut buffer = Vec::new();
        let [mut ids, mut lats, mut lons] = way
            .lists([NODE_IDS, LATS, LONS], &mut buffer)?
            .map(Deltas::new);

        while !lats.is_empty() {
            // osmium gives a missing node a location off the Earth, and it stays missing.
            let added = self.add_node(ids.read()?, lats.read()?, lons.read()?);
            if added.is_ok() && self.pass == Pass::Versions {
                self.batch.add_version(ObjectKind::Node, Version::Implied);
            }
        }
        Ok(())
    }

    fn read_relation(&mut self, relation: Wire<'_>) -> Parsed<()> {
        const ROLES: u64 = 8;
        const MEMBER_IDS: u64 = 9;
        const KINDS: u64 = 10;
        let mut buffer = Vec::new();
        let [mut id, keys, values, mut roles, member_ids, mut kinds] =
            relation.lists([ID, KEYS, VALUES, ROLES, MEMBER_IDS, KINDS], &mut buffer)?;

        let mark = self.batch.mark();
        self.add_tags(keys, values)?;

        let mut member_ids = Deltas::new(member_ids);
        while !member_ids.is_empty() {
            let member = Member {
                kind: member_kind(kinds.unsigned()?)?,
                id: member_ids.read()?,
                role: self.string(roles.unsigned()?)?,
            };
            self.batch.add_member(member);
        }
        self.read_info(ObjectKind::Relation, relation, INFO, 1)?;
        self.batch.finish_relation(id.twos_complement()?, mark)
    }

    fn add_node(&mut self, id: i64, lat_steps: i64, lon_steps: i64) -> Parsed<()> {
        let lat = self.grid.degrees(lat_steps, self.grid.origin_lat);
        let lon = self.grid.degrees(lon_steps, self.grid.origin_lon);
        self.batch.add_node(id, lat, lon)
    }

    fn add_tags(&mut self, mut keys: Wire<'_>, mut values: Wire<'_>) -> Parsed<()> {
        while !keys.is_empty() {
            let key = self.string(keys.unsigned()?)?;
            let value = self.string(values.unsigned()?)?;
            self.batch.add_tag(key, value);
        }
        Ok(())
    }

    /// Takes one node's tags off a list of keys and values in turn. If no node has tags, the list
    /// may be empty.
    fn add_dense_tags(&mut self, tags: &mut Wire<'_>) -> Parsed<()> {
        const END_OF_NODE: u64 = 0;

        while !tags.is_empty() {
            let key = match tags.unsigned()? {
                END_OF_NODE => break,
                index => self.string(index)?,
            };
            let value = self.string(tags.unsigned()?)?;
            self.batch.add_tag(key, value);
        }
        Ok(())
    }

    fn string(&self, index: u64) -> Parsed<StringId> {
        self.batch.nth_string(index).ok_or_else(|| DAMAGED.into())
    }
}

fn member_kind(code: u64) -> Parsed<ObjectKind> {
    match code {
        0 => Ok(ObjectKind::Node),
        1 => Ok(ObjectKind::Way),
        2 => Ok(ObjectKind::Relation),
        _ => Err(DAMAGED.into()),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The strings "", "k" and "v"; dense nodes 5 and 7, the first tagged k=v; and way 9 over both.
    const BLOCK: &[u8] = b"\x0A\x08\x0A\x00\x0A\x01k\x0A\x01v\
        \x12\x14\x12\x12\x0A\x02\x0A\x04\x42\x02\x00\x02\x4A\x02\x00\x01\x52\x04\x01\x02\x00\x00\
        \x12\x08\x1A\x06\x08\x09\x42\x02\x0A\x04";

    fn batch_of(message: &[u8], pass: Pass) -> Parsed<Batch> {
        let header = Header {
            has_locations_on_ways: true,
            ..Header::default()
        };
        Ok(decode(message, 0, pass, &header)?.batch)
    }

    #[test]
    fn first_pass_finds_the_nodes_of_a_block_written_from_the_specification() {
        let batch = batch_of(BLOCK, Pass::NodesAndRelations).unwrap();

        let nodes = batch.nodes.iter();
        let found: Vec<_> = nodes
            .map(|node| (node.id, node.coord.x(), node.coord.y()))
            .collect();
        assert_eq!(found, [(5, 0, 0), (7, -2, 1)]);
        assert_eq!(batch.tags(&batch.tagged_nodes[0]), [("k", "v")]);
    }

    #[test]
    fn second_pass_finds_its_way() {
        let batch = batch_of(BLOCK, Pass::Ways).unwrap();

        assert_eq!(batch.ways[0].id, 9);
        assert_eq!(batch.node_ids(&batch.ways[0]), [5, 7]);
    }

    #[test]
    fn list_may_be_unpacked_or_in_parts() {
        // Way 9, whose nodes are one entry by itself, and then a packed list of two.
        let block = b"\x12\x0A\x1A\x08\x08\x09\x40\x0A\x42\x02\x04\x02";

        let batch = batch_of(block, Pass::Ways).unwrap();

        assert_eq!(batch.node_ids(&batch.ways[0]), [5, 7, 8]);
    }

    proptest! {
        #![proptest_config(crate::seeded(2000))]

        #[test]
        fn damaged_block_gives_an_error_or_a_readable_batch(place in 0..BLOCK.len(), noise: u8) {
            let mut message = BLOCK.to_vec();
            message[place] = noise;

            for pass in [Pass::Versions, Pass::NodesAndRelations, Pass::Ways] {
                let Ok(batch) = batch_of(&message, pass) else {
                    continue;
                };
                for node in &batch.tagged_nodes {
                    prop_assert!(!batch.tags(node).is_empty());
                }
                if pass == Pass::Versions {
                    for kind in ObjectKind::ALL {
                        for (place, id) in batch.ids(kind).into_iter().enumerate() {
                            prop_assert_eq!(batch.fingerprint(kind, place).id, id);
                        }
                    }
                }
            }
        }
    }
}
