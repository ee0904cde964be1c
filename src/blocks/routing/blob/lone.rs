//! Roads, nodes and restrictions on their own, with their strings in place, for a build's scratch
//! space.

use std::sync::Arc;

use super::format_2::{read_landmark, write_landmark};
use super::format_3::{
    read_road_attributes, read_road_details, write_road_attributes, write_road_details,
};
use super::regulation::{
    read_regulation, read_whole_restriction, write_regulation, write_whole_restriction,
};
use super::road::{self, read_notes, write_notes};
use crate::blocks::routing::{Marks, Modes, Node, Restriction, Road, Traits};
use crate::error::Parsed;
use crate::zserio::{Reader, Writer};

pub(crate) fn write_road(writer: &mut Writer, road: &Road) {
    road::write_road(writer, road, &mut 0, &mut Writer::string);
    writer.byte(road.traits.bits());
    write_notes(writer, &road.notes, &mut Writer::string);
    write_road_attributes(writer, road);
    write_road_details(writer, road, &mut Writer::string);
}

pub(crate) fn read_road(reader: &mut Reader<'_>) -> Parsed<Road> {
    let mut road = road::read_road(reader, &mut 0, &mut Reader::string)?;
    road.traits = Traits::from_bits_retain(reader.byte()?);
    road.notes = read_notes(reader, &mut Reader::string)?;
    read_road_attributes(reader, &mut road)?;
    read_road_details(reader, &mut road, &mut Reader::string)?;
    Ok(road.into_owned())
}

pub(crate) fn write_node(writer: &mut Writer, node: &Node) {
    writer.plain(node.id);
    writer.plain(node.point);
    writer.byte(node.blocked.0);
    writer.byte(node.marks.bits());
    write_regulation(writer, node.regulation.as_deref(), &mut Writer::string);
    write_landmark(writer, node.landmark.as_deref(), &mut Writer::string);
    writer.list(&node.restrictions, |writer, restriction| {
        write_restriction(writer, restriction);
    });
}

pub(crate) fn read_node(reader: &mut Reader<'_>) -> Parsed<Node> {
    Ok(Node {
        id: reader.plain()?,
        point: reader.plain()?,
        blocked: Modes(reader.byte()?),
        marks: Marks::from_bits_retain(reader.byte()?),
        regulation: read_regulation(reader, &mut Reader::string)?,
        landmark: read_landmark(reader, &mut Reader::string)?,
        restrictions: reader.list(|reader| read_restriction(reader).map(Arc::new))?,
    })
}

pub(crate) fn write_restriction(writer: &mut Writer, restriction: &Restriction) {
    write_whole_restriction(writer, restriction, &mut Writer::string);
}

pub(crate) fn read_restriction(reader: &mut Reader<'_>) -> Parsed<Restriction> {
    read_whole_restriction(reader, &mut Reader::string)
}
