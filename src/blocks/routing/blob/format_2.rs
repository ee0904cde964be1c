//! What format 2 adds at the end of the message: the roads' traits and notes, the nodes' notes, and
//! the links' headings. A tile that has none of them ends where one of format 1 does.

use std::sync::Arc;

use super::road::{read_notes, write_notes};
use crate::blocks::routing::{Direction, Heading, Landmark, Link, Node, Notes, Road, Traits};
use crate::error::Parsed;
use crate::zserio::{DAMAGED, Reader, Writer};

const NO_LANDMARK: u8 = 0;
const MINI_ROUNDABOUT: u8 = 1;
const EXIT: u8 = 2;

/// A restriction's directions, by their code.
pub(crate) const DIRECTIONS: [Option<[Direction; 2]>; 5] = [
    None,
    Some([Direction::Forward, Direction::Forward]),
    Some([Direction::Forward, Direction::Backward]),
    Some([Direction::Backward, Direction::Forward]),
    Some([Direction::Backward, Direction::Backward]),
];

pub(super) fn write<'a>(
    roads: &[&'a Road],
    nodes: &[&'a Node],
    links: &[Link],
    string: &mut impl FnMut(&mut Writer, &'a str),
) -> Writer {
    let traits: Vec<u8> = roads.iter().map(|road| road.traits.bits()).collect();
    let noted_roads = indices(roads, |road| road.notes != Notes::default());
    let noted_nodes = indices(nodes, has_note);

    // A merged tile may have links of format 1, and the array has no place for gaps.
    let headings: Option<Vec<[Heading; 2]>> = links.iter().map(|link| link.headings).collect();
    let headings = headings.unwrap_or_default();

    let mut writer = Writer::default();
    let has_notes = !noted_roads.is_empty() || !noted_nodes.is_empty();
    if traits.iter().all(|&bits| bits == 0) && !has_notes && headings.is_empty() {
        return writer;
    }

    writer.bytes(&traits);
    write_sparse(&mut writer, &noted_roads, |writer, index| {
        write_notes(writer, &roads[index].notes, string);
    });
    write_sparse(&mut writer, &noted_nodes, |writer, index| {
        write_node_note(writer, nodes[index], string);
    });
    writer.list(&headings, |writer, [start, end]| {
        writer.byte(start.0);
        writer.byte(end.0);
    });
    writer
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

fn indices<T>(items: &[&T], is_wanted: impl Fn(&T) -> bool) -> Vec<usize> {
    let all = 0..items.len();
    all.filter(|&index| is_wanted(items[index])).collect()
}

/// Writes a list of notes, each after the step to the index of the item that it is about.
fn write_sparse(writer: &mut Writer, indices: &[usize], mut write: impl FnMut(&mut Writer, usize)) {
    let mut previous = 0;
    writer.list(indices, |writer, &index| {
        writer.size(index - previous);
        previous = index;
        write(writer, index);
    });
}

fn read_sparse<'a, T>(
    reader: &mut Reader<'a>,
    items: &mut [T],
    mut read: impl FnMut(&mut Reader<'a>, &mut T) -> Parsed<()>,
) -> Parsed<()> {
    let mut index: usize = 0;
    for _note in 0..reader.length()? {
        index = index.saturating_add(reader.unsigned()? as usize);
        read(reader, items.get_mut(index).ok_or(DAMAGED)?)?;
    }
    Ok(())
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

    writer.list(&node.restrictions, |writer, restriction| {
        let code = DIRECTIONS
            .iter()
            .position(|&directions| directions == restriction.directions);
        writer.size(code.unwrap_or(0));
    });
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
        Arc::make_mut(restriction).directions = *reader.item_of(&DIRECTIONS)?;
    }
    Ok(())
}

pub(crate) fn write_landmark<'a>(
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

pub(crate) fn read_landmark<'a>(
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
