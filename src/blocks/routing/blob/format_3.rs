//! What format 3 adds at the end of the message: the roads' marks and speed limits, the links'
//! delays, and the regulations and signage of the roads and nodes that have any.

use std::sync::Arc;

use super::Record;
use super::regulation::{
    read_regulation, read_whole_restriction, write_regulation, write_whole_restriction,
};
use super::sparse::{read_sparse, write_sparse};
use crate::blocks::routing::{Link, Marks, Node, Restriction, Road, Signage};
use crate::error::Parsed;
use crate::zserio::{DAMAGED, Reader, Writer};

/// Whether there is anything to write.
pub(super) fn is_needed(roads: &[&Road], nodes: &[&Node], links: &[Link]) -> bool {
    roads
        .iter()
        .any(|road| road_attributes(road) != [0; 3] || has_road_details(road))
        || nodes.iter().any(|node| has_node_details(node))
        || links.iter().any(|link| link.delay_ds != [0; 2])
}

pub(super) fn write<'a>(
    writer: &mut Writer,
    roads: &[&'a Road],
    nodes: &[&'a Node],
    links: &[Link],
    string: &mut impl FnMut(&mut Writer, &'a str),
) {
    writer.list(roads, |writer, road| write_road_attributes(writer, road));
    writer.list(links, |writer, link| {
        let [forward, backward] = link.delay_ds;
        writer.unsigned(forward.into());
        writer.step(backward.into(), &mut forward.into());
    });

    write_sparse(writer, roads, has_road_details, |writer, road| {
        write_road_details(writer, road, string);
    });
    write_sparse(writer, nodes, has_node_details, |writer, node| {
        write_node_details(writer, node, string);
    });
}

/// Completes the roads, nodes and links.
pub(super) fn read<'a>(
    reader: &mut Reader<'a>,
    roads: &mut [Road<&'a str>],
    nodes: &mut [Node],
    links: &mut [Record],
    string: &mut impl FnMut(&mut Reader<'a>) -> Parsed<&'a str>,
) -> Parsed<()> {
    if reader.remaining() == 0 {
        return Ok(());
    }

    read_each(reader, roads, read_road_attributes)?;
    read_each(reader, links, |reader, link| {
        let forward = reader.u32()?;
        let backward = reader.step(&mut forward.into())?;
        link.delay_ds = [forward, backward.try_into().map_err(|_| DAMAGED)?];
        Ok(())
    })?;

    read_sparse(reader, roads, |reader, road| {
        read_road_details(reader, road, string)
    })?;
    read_sparse(reader, nodes, |reader, node| {
        read_node_details(reader, node, string)
    })
}

/// Reads a list that has an entry for each item.
fn read_each<'a, T>(
    reader: &mut Reader<'a>,
    items: &mut [T],
    read: impl Fn(&mut Reader<'a>, &mut T) -> Parsed<()>,
) -> Parsed<()> {
    if reader.length()? != items.len() {
        return Err(DAMAGED.into());
    }
    items.iter_mut().try_for_each(|item| read(reader, item))
}

const fn road_attributes(road: &Road) -> [u8; 3] {
    [road.marks.bits(), road.speed_limit[0], road.speed_limit[1]]
}

pub(super) fn write_road_attributes(writer: &mut Writer, road: &Road) {
    for byte in road_attributes(road) {
        writer.byte(byte);
    }
}

pub(super) fn read_road_attributes(reader: &mut Reader<'_>, road: &mut Road<&str>) -> Parsed<()> {
    road.marks = Marks::from_bits_retain(reader.byte()?);
    road.speed_limit = [reader.byte()?, reader.byte()?];
    Ok(())
}

const fn has_road_details(road: &Road) -> bool {
    road.regulation.is_some() || road.signage.is_some()
}

pub(super) fn write_road_details<'a>(
    writer: &mut Writer,
    road: &'a Road,
    string: &mut impl FnMut(&mut Writer, &'a str),
) {
    write_regulation(writer, road.regulation.as_deref(), string);

    writer.byte(road.signage.is_some().into());
    if let Some(signage) = &road.signage {
        for lanes in &signage.lanes {
            string(writer, lanes);
        }
        writer.size(signage.names.len());
        for (language, name) in &signage.names {
            string(writer, language);
            string(writer, name);
        }
    }
}

pub(super) fn read_road_details<'a>(
    reader: &mut Reader<'a>,
    road: &mut Road<&'a str>,
    string: &mut impl FnMut(&mut Reader<'a>) -> Parsed<&'a str>,
) -> Parsed<()> {
    road.regulation = read_regulation(reader, string)?;

    if reader.flag()? {
        let mut owned = |reader: &mut Reader<'a>| string(reader).map(str::to_owned);
        road.signage = Some(Arc::new(Signage {
            lanes: [owned(reader)?, owned(reader)?],
            names: reader.list(|reader| Ok((owned(reader)?, owned(reader)?)))?,
        }));
    }
    Ok(())
}

fn conditional_restrictions(node: &Node) -> impl Iterator<Item = &Restriction> {
    let all = node.restrictions.iter().map(Arc::as_ref);
    all.filter(|restriction| restriction.validity.is_some())
}

fn has_node_details(node: &Node) -> bool {
    !node.marks.is_empty()
        || node.regulation.is_some()
        || conditional_restrictions(node).next().is_some()
}

fn write_node_details<'a>(
    writer: &mut Writer,
    node: &'a Node,
    string: &mut impl FnMut(&mut Writer, &'a str),
) {
    writer.byte(node.marks.bits());
    write_regulation(writer, node.regulation.as_deref(), string);

    writer.size(conditional_restrictions(node).count());
    for restriction in conditional_restrictions(node) {
        write_whole_restriction(writer, restriction, string);
    }
}

fn read_node_details<'a>(
    reader: &mut Reader<'a>,
    node: &mut Node,
    string: &mut impl FnMut(&mut Reader<'a>) -> Parsed<&'a str>,
) -> Parsed<()> {
    node.marks = Marks::from_bits_retain(reader.byte()?);
    node.regulation = read_regulation(reader, string)?;

    let conditional = reader.list(|reader| read_whole_restriction(reader, string))?;
    node.restrictions.sort();

    // One that is usually in force has been read already, without its conditions.
    let mut is_twin = vec![false; node.restrictions.len()];
    for restriction in conditional.iter().filter(|rule| rule.is_usual()) {
        let twin = Restriction {
            validity: None,
            ..restriction.clone()
        };
        let first = node.restrictions.partition_point(|rule| **rule < twin);
        let after = node.restrictions.partition_point(|rule| **rule <= twin);
        let taken = is_twin[first..after].partition_point(|&is_twin| is_twin);
        *is_twin[first..after].get_mut(taken).ok_or(DAMAGED)? = true;
    }

    let mut is_twin = is_twin.into_iter();
    node.restrictions.retain(|_| is_twin.next() == Some(false));
    node.restrictions
        .extend(conditional.into_iter().map(Arc::new));
    node.restrictions.sort();
    Ok(())
}
