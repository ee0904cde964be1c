//! What format 2 adds at the end of the message: the roads' traits and notes, the nodes' notes, and
//! the links' headings.

use std::sync::Arc;

use super::regulation::usual_restrictions;
use super::road::{read_notes, write_notes};
use super::sparse::{read_sparse, write_sparse};
use crate::blocks::routing::{Direction, Heading, Landmark, Link, Node, Notes, Road, Traits};
use crate::error::Parsed;
use crate::zserio::{DAMAGED, Reader, Writer};

const NO_LANDMARK: u8 = 0;
const MINI_ROUNDABOUT: u8 = 1;
const EXIT: u8 = 2;

/// A restriction's directions, by their code.
const DIRECTIONS: [Option<[Direction; 2]>; 5] = [
    None,
    Some([Direction::Forward, Direction::Forward]),
    Some([Direction::Forward, Direction::Backward]),
    Some([Direction::Backward, Direction::Forward]),
    Some([Direction::Backward, Direction::Backward]),
];

/// Whether there is anything to write.
pub(super) fn is_needed(roads: &[&Road], nodes: &[&Node], links: &[Link]) -> bool {
    roads
        .iter()
        .any(|road| !road.traits.is_empty() || has_notes(road))
        || nodes.iter().any(|node| has_note(node))
        || !headings(links).is_empty()
}

pub(super) fn write<'a>(
    writer: &mut Writer,
    roads: &[&'a Road],
    nodes: &[&'a Node],
    links: &[Link],
    string: &mut impl FnMut(&mut Writer, &'a str),
) {
    writer.list(roads, |writer, road| writer.byte(road.traits.bits()));
    write_sparse(writer, roads, has_notes, |writer, road| {
        write_notes(writer, &road.notes, string);
    });
    write_sparse(writer, nodes, has_note, |writer, node| {
        write_node_note(writer, node, string);
    });
    writer.list(&headings(links), |writer, [start, end]| {
        writer.byte(start.0);
        writer.byte(end.0);
    });
}

/// The headings of all links, or of none. A merged tile may have links of format 1, and the array
/// has no place for gaps.
fn headings(links: &[Link]) -> Vec<[Heading; 2]> {
    let all: Option<Vec<_>> = links.iter().map(|link| link.headings).collect();
    all.unwrap_or_default()
}

/// Completes the roads and nodes, and returns the links' headings, if they are stored.
pub(super) fn read<'a>(
    reader: &mut Reader<'a>,
    roads: &mut [Road<&'a str>],
    nodes: &mut [Node],
    string: &mut impl FnMut(&mut Reader<'a>) -> Parsed<&'a str>,
) -> Parsed<Vec<[Heading; 2]>> {
    if reader.remaining() == 0 {
        return Ok(Vec::new());
    }

    let traits = reader.bytes()?;
    if traits.len() != roads.len() {
        return Err(DAMAGED.into());
    }
    for (road, &bits) in roads.iter_mut().zip(traits) {
        road.traits = Traits::from_bits_retain(bits);
    }

    read_sparse(reader, roads, |reader, road| {
        road.notes = read_notes(reader, string)?;
        Ok(())
    })?;
    read_sparse(reader, nodes, |reader, node| {
        read_node_note(reader, node, string)
    })?;
    reader.list(|reader| Ok([Heading(reader.byte()?), Heading(reader.byte()?)]))
}

fn has_notes(road: &Road) -> bool {
    road.notes != Notes::default()
}

fn has_note(node: &Node) -> bool {
    let mut restrictions = node.restrictions.iter();
    node.landmark.is_some() || restrictions.any(|rule| rule.directions.is_some())
}

fn write_node_note<'a>(
    writer: &mut Writer,
    node: &'a Node,
    string: &mut impl FnMut(&mut Writer, &'a str),
) {
    write_landmark(writer, node.landmark.as_deref(), string);

    writer.list(&usual_restrictions(node), |writer, restriction| {
        write_directions(writer, restriction.directions);
    });
}

pub(super) fn write_directions(writer: &mut Writer, directions: Option<[Direction; 2]>) {
    let code = DIRECTIONS.iter().position(|&known| known == directions);
    writer.size(code.unwrap_or(0));
}

pub(super) fn read_directions(reader: &mut Reader<'_>) -> Parsed<Option<[Direction; 2]>> {
    reader.item_of(&DIRECTIONS).copied()
}

fn read_node_note<'a>(
    reader: &mut Reader<'a>,
    node: &mut Node,
    string: &mut impl FnMut(&mut Reader<'a>) -> Parsed<&'a str>,
) -> Parsed<()> {
    node.landmark = read_landmark(reader, string)?;

    if reader.length()? != node.restrictions.len() {
        return Err(DAMAGED.into());
    }
    for restriction in &mut node.restrictions {
        Arc::make_mut(restriction).directions = read_directions(reader)?;
    }
    Ok(())
}

pub(super) fn write_landmark<'a>(
    writer: &mut Writer,
    landmark: Option<&'a Landmark>,
    string: &mut impl FnMut(&mut Writer, &'a str),
) {
    match landmark {
        None => writer.byte(NO_LANDMARK),
        Some(Landmark::MiniRoundabout) => writer.byte(MINI_ROUNDABOUT),
        Some(Landmark::Exit(number)) => {
            writer.byte(EXIT);
            string(writer, number);
        }
    }
}

pub(super) fn read_landmark<'a>(
    reader: &mut Reader<'a>,
    string: &mut impl FnMut(&mut Reader<'a>) -> Parsed<&'a str>,
) -> Parsed<Option<Arc<Landmark>>> {
    let landmark = match reader.byte()? {
        NO_LANDMARK => return Ok(None),
        MINI_ROUNDABOUT => Landmark::MiniRoundabout,
        EXIT => Landmark::Exit(string(reader)?.to_owned()),
        _ => return Err(DAMAGED.into()),
    };
    Ok(Some(Arc::new(landmark)))
}
