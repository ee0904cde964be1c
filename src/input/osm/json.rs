//! OSM JSON, as Overpass gives it for `[out:json]`, and as the API does.
//!
//! It has the objects of OSM XML, in the list `elements`. They are read one at a time, so a file may
//! be larger than memory.

use std::collections::BTreeMap;
use std::fmt;
use std::io::BufRead;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::assembler::{Assembler, Location, NO_OBJECT, SERVER_FAILED, check_remark, kind_named};
use super::{HISTORY, ObjectKind, Version};
use crate::error::{Parsed, TRUNCATED};

pub(super) fn parse(text: impl BufRead, assembler: &mut Assembler<'_>) -> Parsed<()> {
    let mut parser = serde_json::Deserializer::from_reader(text);
    let parsed = parser.deserialize_map(Document(assembler));

    parsed.and_then(|()| parser.end()).map_err(|error| {
        if error.is_eof() {
            TRUNCATED.into()
        } else {
            format!("the OSM JSON cannot be read: {error}")
        }
    })
}

#[derive(Deserialize, Default)]
#[serde(default)]
struct Element {
    #[serde(rename = "type")]
    kind: String,
    id: Option<i64>,
    version: i64,
    timestamp: Option<String>,
    visible: Option<bool>,
    lat: Option<f64>,
    lon: Option<f64>,
    tags: BTreeMap<String, String>,
    nodes: Vec<i64>,
    geometry: Vec<Option<Point>>,
    members: Vec<Member>,
    center: Option<Point>,
}

#[derive(Deserialize)]
struct Member {
    #[serde(rename = "type")]
    kind: String,
    #[serde(rename = "ref")]
    id: i64,
    #[serde(default)]
    role: String,
    #[serde(default)]
    geometry: Vec<Option<Point>>,
}

#[derive(Deserialize)]
struct Point {
    lat: f64,
    lon: f64,
}

#[derive(Deserialize)]
struct Bounds {
    minlon: f64,
    minlat: f64,
    maxlon: f64,
    maxlat: f64,
}

impl Element {
    fn add_to(&self, assembler: &mut Assembler<'_>) -> Parsed<()> {
        // Overpass may add areas and counts.
        let Some(kind) = kind_named(&self.kind) else {
            return Ok(());
        };
        if self.visible == Some(false) {
            return Err(HISTORY.into());
        }
        let id = self.id.ok_or("an element has no id")?;
        let version = Version::of(self.version);
        assembler.note_edit(self.timestamp.as_deref());

        match (kind, self.lat.zip(self.lon)) {
            (ObjectKind::Node, Some(location)) => {
                assembler.open_node(id, version, location.into())?
            }
            (ObjectKind::Node, None) => return Err(format!("node {id} has no location")),
            (ObjectKind::Way, _) => {
                assembler.open(kind, id, version);
                let mut points = locations(&self.geometry).into_iter();
                for &node in &self.nodes {
                    assembler.add_way_node(node, points.next().flatten())?;
                }
                // `out tags geom` gives the points without their nodes.
                points.try_for_each(|point| assembler.add_way_point(point))?;
            }
            (ObjectKind::Relation, _) => {
                assembler.open(kind, id, version);
                for member in &self.members {
                    let kind = kind_named(&member.kind).ok_or(NO_OBJECT)?;
                    assembler.add_member(kind, member.id, &member.role);
                    assembler.add_member_shape(member.id, &locations(&member.geometry))?;
                }
            }
        }

        if self.center.is_some() {
            assembler.add_centre();
        }
        for (key, value) in &self.tags {
            assembler.add_tag(key, value);
        }
        assembler.close()
    }
}

fn locations(geometry: &[Option<Point>]) -> Vec<Option<Location>> {
    let location = |point: &Option<Point>| point.as_ref().map(|point| [point.lat, point.lon]);
    geometry.iter().map(location).collect()
}

/// Reads the outermost object, and as a seed its list of elements.
struct Document<'a, 'b>(&'a mut Assembler<'b>);

impl<'de> DeserializeSeed<'de> for &mut Document<'_, '_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<(), D::Error> {
        deserializer.deserialize_seq(Document(self.0))
    }
}

impl<'de> Visitor<'de> for Document<'_, '_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object with a list of elements")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut members: A) -> Result<(), A::Error> {
        while let Some(key) = members.next_key::<String>()? {
            match key.as_str() {
                "elements" => members.next_value_seed(&mut self)?,
                "remark" => {
                    check_remark(&members.next_value::<String>()?).map_err(de::Error::custom)?
                }
                "error" => return Err(de::Error::custom(SERVER_FAILED)),
                "osm3s" => {
                    let about: serde_json::Value = members.next_value()?;
                    self.0.declare_time(about["timestamp_osm_base"].as_str());
                }
                "bounds" => {
                    let Bounds {
                        minlon,
                        minlat,
                        maxlon,
                        maxlat,
                    } = members.next_value()?;
                    self.0.add_bounds([minlon, minlat, maxlon, maxlat]);
                }
                _ => _ = members.next_value::<IgnoredAny>()?,
            }
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut elements: A) -> Result<(), A::Error> {
        while let Some(element) = elements.next_element::<Element>()? {
            element.add_to(self.0).map_err(de::Error::custom)?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use proptest::prelude::*;

    use super::*;
    use crate::input::osm::{Batch, Pass};

    const ANSWER: &str = r#"{"version": 0.6, "osm3s": {}, "elements": [
        {"type": "node", "id": 1, "lat": 47.5, "lon": 9.5, "tags": {"amenity": "cafe"}},
        {"type": "way", "id": 2, "nodes": [3, 4], "geometry": [{"lat": 47, "lon": 9}, null]},
        {"type": "relation", "id": 5, "members": [{"type": "way", "ref": 2, "role": "outer"}]}]}"#;

    fn batch_of(text: &str) -> Parsed<Batch> {
        let (sender, batches) = mpsc::sync_channel(1);
        let mut assembler = Assembler::new(Pass::Versions, &sender);
        parse(text.as_bytes(), &mut assembler)?;
        assembler.finish()?;
        Ok(batches.recv().unwrap())
    }

    #[test]
    fn answer_of_overpass_is_read() {
        let batch = batch_of(ANSWER).unwrap();

        assert_eq!(
            Vec::from_iter(batch.nodes.iter().map(|node| node.id)),
            [1, 3]
        );
        assert_eq!(batch.tags(&batch.tagged_nodes[0]), [("amenity", "cafe")]);
        assert_eq!(batch.node_ids(&batch.ways[0]), [3, 4]);
        assert_eq!(
            batch.members(&batch.relations[0]).next().unwrap().role,
            "outer"
        );
    }

    #[test]
    fn way_needs_its_points_but_not_their_ids() {
        let answer =
            |part: &str| format!(r#"{{"elements": [{{"type": "way", "id": 1, {part}}}]}}"#);
        let points = answer(r#""geometry": [{"lat": 1, "lon": 2}, {"lat": 1, "lon": 3}]"#);
        let centre = answer(r#""center": {"lat": 1, "lon": 2}"#);

        let batch = batch_of(&points).unwrap();

        assert_eq!(
            batch.node_ids(&batch.ways[0]),
            [0, 1].map(|index| batch.nodes[index].id)
        );
        assert!(batch_of(&centre).err().unwrap().contains("out geom"));
    }

    #[test]
    fn unfinished_answer_is_refused() {
        let text = r#"{"elements": [], "remark": "runtime error: Query timed out"}"#;

        assert!(batch_of(text).err().unwrap().contains("did not finish"));
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn damage_is_survived(place in 0..ANSWER.len(), noise in "[ -~]") {
            let mut text = ANSWER.to_owned();
            text.replace_range(place..=place, &noise);

            let batch = batch_of(&text).unwrap_or_default();

            for (place, node) in batch.nodes.iter().enumerate() {
                prop_assert_eq!(batch.fingerprint(ObjectKind::Node, place).id, node.id);
            }
        }
    }
}
