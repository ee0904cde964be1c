//! The relations `associatedStreet` and `street`, which give their houses a street.

use rustc_hash::FxHashMap;

use crate::blocks::{SourceId, Tags};
use crate::input::osm::{Batch, Member, Object, ObjectKind};
use crate::pipeline::names::NameSink;

/// The houses of the relations that have no name, by the first way of their street. They get its
/// name when it is read.
#[derive(Default)]
pub(super) struct StreetRelations(FxHashMap<i64, Vec<SourceId>>);

impl StreetRelations {
    pub fn is_one(tags: Tags<'_>) -> bool {
        matches!(tags.get("type"), Some("associatedStreet" | "street"))
    }

    pub fn add(
        &mut self,
        relation: &Object,
        tags: Tags<'_>,
        batch: &Batch,
        sink: &mut NameSink<'_>,
    ) {
        let houses = (batch.members(relation))
            .filter(|member| member.role != "street")
            .map(source_of);
        let is_street =
            |member: &Member<&str>| member.kind == ObjectKind::Way && member.role == "street";

        if let Some(name) = tags.get("addr:street").or(tags.get("name")) {
            houses.for_each(|house| sink.add_street_member(house, name));
        } else if let Some(street) = batch.members(relation).find(is_street) {
            self.0.entry(street.id).or_default().extend(houses);
        }
    }

    /// Gives a way's name to the houses that wait for it.
    pub fn name_houses(&self, way: i64, tags: Tags<'_>, sink: &mut NameSink<'_>) {
        if let Some(houses) = self.0.get(&way)
            && let Some(name) = tags.get("name")
        {
            for &house in houses {
                sink.add_street_member(house, name);
            }
        }
    }
}

fn source_of(member: Member<&str>) -> SourceId {
    match member.kind {
        ObjectKind::Node => SourceId::node(member.id),
        ObjectKind::Way => SourceId::way(member.id),
        ObjectKind::Relation => SourceId::relation(member.id),
    }
}
