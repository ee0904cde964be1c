//! OSM PBF. Its blobs are independent, so they are indexed first and then read in parallel.

use std::io::Read;

use rayon::prelude::*;

use super::protobuf::{DAMAGED, Wire};
use super::{Batch, MemberKind, Pass};
use crate::error::{At, Error, Parsed, Result};
use crate::input::Item;
use crate::nds::Bounds;

/// The format's own limits.
const MAX_HEADER_BYTES: u64 = 64 << 10;
const MAX_BLOB_BYTES: u64 = 32 << 20;

pub(super) struct Index {
    pub bounds: Option<Bounds>,
    blobs: Vec<Blob>,
    locations_on_ways: bool,
}

struct Blob {
    offset: u64,
    length: u64,
    /// False once a pass has found no ways in it.
    has_ways: bool,
}

impl Index {
    pub fn read(item: &Item) -> Result<Self> {
        let (file, label) = (item.storage.open().at(&item.label)?, &item.label);
        let (mut index, mut offset) = (
            Self {
                bounds: None,
                blobs: Vec::new(),
                locations_on_ways: false,
            },
            0,
        );
        while offset < file.length {
            let size = file
                .slice(offset, 4)
                .at(label)?
                .iter()
                .fold(0, |size, &byte| size << 8 | u64::from(byte));
            if size > MAX_HEADER_BYTES {
                return Err(Error::input(label, DAMAGED));
            }
            let header = file.slice(offset + 4, size).at(label)?;
            let [_, kind, _, mut length] = Wire(&header).fields().at(label)?;
            let blob = Blob {
                offset: offset + 4 + size,
                length: length.unsigned().at(label)?,
                has_ways: true,
            };
            if blob.length > MAX_BLOB_BYTES {
                return Err(Error::input(
                    label,
                    "a blob is larger than the format's limit of 32 MiB",
                ));
            }
            offset = blob.offset + blob.length;
            // Reading no bytes at the end proves that the blob is whole.
            file.slice(offset, 0).at(label)?;
            match kind.0 {
                b"OSMHeader" => index
                    .read_header(&file.slice(blob.offset, blob.length).at(label)?)
                    .at(label)?,
                b"OSMData" => index.blobs.push(blob),
                _ => {}
            }
        }
        Ok(index)
    }

    fn read_header(&mut self, blob: &[u8]) -> Parsed<()> {
        let data = decompress(blob)?;
        let mut header = Wire(&data);
        while let Some((number, value)) = header.field()? {
            match (number, value.0) {
                (1, _) => {
                    let [_, west, east, north, south] = value
                        .fields()?
                        .map(|mut edge| edge.signed().unwrap_or(0) as f64 / 1e9);
                    self.bounds = Bounds::new(west, south, east, north).ok();
                }
                (4 | 5, b"LocationsOnWays") => self.locations_on_ways = true,
                (4, b"OsmSchema-V0.6" | b"DenseNodes") => {}
                (4, b"HistoricalInformation") => {
                    return Err("this is a history file; run `osmium time-filter` first".into());
                }
                (4, feature) => {
                    return Err(format!(
                        "it needs the PBF feature {}",
                        String::from_utf8_lossy(feature)
                    ));
                }
                _ => {}
            }
        }
        Ok(())
    }

    pub fn read_batches(
        &mut self,
        item: &Item,
        pass: Pass,
        visit: &(impl Fn(&Batch) -> Result<()> + Sync),
    ) -> Result<()> {
        let (file, label) = (item.storage.open().at(&item.label)?, &item.label);
        let blobs: Vec<(usize, &mut Blob)> = self
            .blobs
            .iter_mut()
            .enumerate()
            .filter(|(_, blob)| blob.has_ways)
            .collect();
        blobs
            .into_par_iter()
            .with_max_len(1)
            .try_for_each(|(number, blob)| {
                let data =
                    decompress(&file.slice(blob.offset, blob.length).at(label)?).at(label)?;
                let mut decoder = Decoder::new(pass, self.locations_on_ways);
                decoder.block(Wire(&data)).at(label)?;
                blob.has_ways = decoder.has_ways;
                drop(data);
                visit(&Batch {
                    number,
                    ..decoder.batch
                })
            })
    }
}

fn decompress(blob: &[u8]) -> Parsed<Vec<u8>> {
    let [_, raw, mut size, zlib, _, _, lz4, zstd] = Wire(blob).fields()?;
    if size.is_empty() || !raw.is_empty() {
        return Ok(raw.0.to_vec());
    }
    let size = size.unsigned()?;
    if size > MAX_BLOB_BYTES {
        return Err("a blob unpacks to more than the format's limit of 32 MiB".into());
    }
    let mut data = Vec::with_capacity(size as usize + 1);
    let unpacked = if !zlib.is_empty() {
        let status = flate2::Decompress::new(true).decompress_vec(
            zlib.0,
            &mut data,
            flate2::FlushDecompress::Finish,
        );
        matches!(status, Ok(flate2::Status::StreamEnd))
    } else if !lz4.is_empty() {
        lz4_flex::decompress(lz4.0, size as usize)
            .map(|unpacked| data = unpacked)
            .is_ok()
    } else if !zstd.is_empty() {
        zstd::Decoder::with_buffer(zstd.0)
            .and_then(|frame| frame.take(size + 1).read_to_end(&mut data))
            .is_ok()
    } else {
        return Err(
            "a blob is not compressed with zlib, LZ4 or zstd; rewrite the file with `osmium cat`"
                .into(),
        );
    };
    if unpacked && data.len() as u64 == size {
        Ok(data)
    } else {
        Err(DAMAGED.into())
    }
}

/// Turns one block into a batch.
struct Decoder {
    pass: Pass,
    locations_on_ways: bool,
    batch: Batch,
    has_ways: bool,
    /// Nanodegrees in a step, and at step 0 of latitude and longitude.
    granularity: i64,
    origin: (i64, i64),
}

impl Decoder {
    fn new(pass: Pass, locations_on_ways: bool) -> Self {
        Self {
            pass,
            locations_on_ways,
            batch: Batch::default(),
            has_ways: false,
            granularity: 100,
            origin: (0, 0),
        }
    }

    fn block(&mut self, mut block: Wire<'_>) -> Parsed<()> {
        let mut groups = Vec::new();
        while let Some((number, mut value)) = block.field()? {
            match number {
                1 => {
                    while let Some((_, string)) = value.field()? {
                        self.batch.add_string(&String::from_utf8_lossy(string.0));
                    }
                }
                2 => groups.push(value),
                17 => self.granularity = value.unsigned()? as i64,
                19 => self.origin.0 = value.unsigned()? as i64,
                20 => self.origin.1 = value.unsigned()? as i64,
                _ => {}
            }
        }
        for mut group in groups {
            while let Some((number, object)) = group.field()? {
                self.has_ways |= number == 3;
                match (number, self.pass) {
                    (1, Pass::NodesAndRelations) => self.node(object)?,
                    (2, Pass::NodesAndRelations) => self.dense_nodes(object)?,
                    (3, Pass::NodesAndRelations) if self.locations_on_ways => {
                        self.way_locations(object)?
                    }
                    (3, Pass::Ways) => self.way(object)?,
                    (4, Pass::NodesAndRelations) => self.relation(object)?,
                    _ => {}
                }
            }
        }
        Ok(())
    }

    fn add_node(&mut self, id: i64, lat: i64, lon: i64) -> Parsed<()> {
        let degrees = |steps: i64, origin: i64| {
            steps
                .saturating_mul(self.granularity)
                .saturating_add(origin) as f64
                / 1e9
        };
        self.batch
            .add_node(id, degrees(lat, self.origin.0), degrees(lon, self.origin.1))
    }

    fn string(&self, index: u64) -> Parsed<u32> {
        if index < self.batch.strings.len() as u64 {
            Ok(index as u32)
        } else {
            Err(DAMAGED.into())
        }
    }

    /// Adds an object's tags, and tells where they start.
    fn tags(&mut self, mut keys: Wire<'_>, mut values: Wire<'_>) -> Parsed<usize> {
        let first = self.batch.tags.len();
        while !keys.is_empty() {
            self.batch.tags.push((
                self.string(keys.unsigned()?)?,
                self.string(values.unsigned()?)?,
            ));
        }
        Ok(first)
    }

    fn node(&mut self, node: Wire<'_>) -> Parsed<()> {
        let [_, mut id, keys, values, _, _, _, _, mut lat, mut lon] = node.fields()?;
        self.add_node(id.signed()?, lat.signed()?, lon.signed()?)?;
        let first_tag = self.tags(keys, values)?;
        self.batch.finish_node(first_tag)
    }

    fn dense_nodes(&mut self, nodes: Wire<'_>) -> Parsed<()> {
        let [_, mut ids, _, _, _, _, _, _, mut lats, mut lons, mut tags] = nodes.fields()?;
        let (mut id, mut lat, mut lon) = (0, 0, 0);
        self.batch.nodes.reserve(ids.0.len().min(8000));
        while !ids.is_empty() {
            self.add_node(
                ids.step(&mut id)?,
                lats.step(&mut lat)?,
                lons.step(&mut lon)?,
            )?;
            let first_tag = self.batch.tags.len();
            while let Some(key @ 1..) = (!tags.is_empty()).then(|| tags.unsigned()).transpose()? {
                self.batch
                    .tags
                    .push((self.string(key)?, self.string(tags.unsigned()?)?));
            }
            self.batch.finish_node(first_tag)?;
        }
        Ok(())
    }

    fn way_locations(&mut self, way: Wire<'_>) -> Parsed<()> {
        let [_, _, _, _, _, _, _, _, mut ids, mut lats, mut lons] = way.fields()?;
        let (mut id, mut lat, mut lon) = (0, 0, 0);
        while !lats.is_empty() {
            // osmium gives a missing node a location off the Earth, and it stays missing.
            let _ = self.add_node(
                ids.step(&mut id)?,
                lats.step(&mut lat)?,
                lons.step(&mut lon)?,
            );
        }
        Ok(())
    }

    fn way(&mut self, way: Wire<'_>) -> Parsed<()> {
        let [_, mut id, keys, values, _, _, _, _, mut nodes] = way.fields()?;
        let (first_tag, first, mut node) =
            (self.tags(keys, values)?, self.batch.references.len(), 0);
        while !nodes.is_empty() {
            self.batch.references.push(nodes.step(&mut node)?);
        }
        let way = self.batch.object(
            id.unsigned()? as i64,
            first_tag,
            first..self.batch.references.len(),
        )?;
        self.batch.ways.push(way);
        Ok(())
    }

    fn relation(&mut self, relation: Wire<'_>) -> Parsed<()> {
        let [
            _,
            mut id,
            keys,
            values,
            _,
            _,
            _,
            _,
            mut roles,
            mut members,
            mut kinds,
        ] = relation.fields()?;
        let (first_tag, first, mut member) =
            (self.tags(keys, values)?, self.batch.members.len(), 0);
        while !members.is_empty() {
            let kind = [MemberKind::Node, MemberKind::Way, MemberKind::Relation]
                .get(kinds.unsigned()? as usize);
            self.batch.members.push((
                *kind.ok_or(DAMAGED)?,
                members.step(&mut member)?,
                self.string(roles.unsigned()?)?,
            ));
        }
        let relation = self.batch.object(
            id.unsigned()? as i64,
            first_tag,
            first..self.batch.members.len(),
        )?;
        self.batch.relations.push(relation);
        Ok(())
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

    fn decode(block: &[u8], pass: Pass) -> Parsed<Batch> {
        let mut decoder = Decoder::new(pass, true);
        decoder.block(Wire(block)).map(|()| decoder.batch)
    }

    #[test]
    fn block_written_from_the_specification_decodes() {
        let (nodes, ways) = (
            decode(BLOCK, Pass::NodesAndRelations).unwrap(),
            decode(BLOCK, Pass::Ways).unwrap(),
        );
        assert_eq!(
            nodes
                .nodes
                .iter()
                .map(|(id, at)| (*id, at.x(), at.y()))
                .collect::<Vec<_>>(),
            [(5, 0, 0), (7, -2, 1)]
        );
        assert_eq!(nodes.tags(&nodes.tagged_nodes[0]), [("k", "v")]);
        assert_eq!(
            (ways.ways[0].id, ways.node_ids(&ways.ways[0])),
            (9, &[5, 7][..])
        );
    }

    proptest! {
        #![proptest_config(crate::seeded(2000))]

        #[test]
        fn damaged_block_gives_an_error_or_a_consistent_batch(place in 0..BLOCK.len(), noise: u8) {
            let mut block = BLOCK.to_vec();
            block[place] = noise;
            for batch in [Pass::NodesAndRelations, Pass::Ways].into_iter().flat_map(|pass| decode(&block, pass)) {
                let objects = batch.tagged_nodes.iter().chain(&batch.ways).chain(&batch.relations);
                prop_assert_eq!(objects.map(|object| batch.tags(object).len()).sum::<usize>(), batch.tags.len());
            }
        }
    }
}
