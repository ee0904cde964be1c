//! The records `Regulation`, `Restriction` and `ConditionalRestriction`.

use std::sync::Arc;

use super::format_2::{read_directions, write_directions};
use crate::blocks::routing::{
    Condition, MAX_CONDITIONS, Modes, Node, Regulation, Restriction, Size, Terms, Validity,
};
use crate::error::Parsed;
use crate::zserio::{DAMAGED, Reader, Writer};

pub(super) fn write_regulation<'a>(
    writer: &mut Writer,
    regulation: Option<&'a Regulation>,
    string: &mut impl FnMut(&mut Writer, &'a str),
) {
    writer.byte(regulation.is_some().into());
    let Some(regulation) = regulation else {
        return;
    };

    write_conditions(writer, &regulation.conditions, string);
    for terms in regulation.cases.as_flattened() {
        writer.byte(terms.open.0);
        writer.byte(terms.private.0);
        writer.byte(terms.is_for_destination.into());
        for limit in terms.limits.0 {
            writer.unsigned(limit.into());
        }
    }
}

pub(super) fn read_regulation<'a>(
    reader: &mut Reader<'a>,
    string: &mut impl FnMut(&mut Reader<'a>) -> Parsed<&'a str>,
) -> Parsed<Option<Arc<Regulation>>> {
    if !reader.flag()? {
        return Ok(None);
    }

    let conditions = read_conditions(reader, string)?;
    let read_case = |_| Ok([read_terms(reader)?, read_terms(reader)?]);
    let cases = (0..1 << conditions.len()).map(read_case);
    let cases = cases.collect::<Parsed<_>>()?;
    Ok(Some(Arc::new(Regulation { conditions, cases })))
}

fn read_terms(reader: &mut Reader<'_>) -> Parsed<Terms> {
    Ok(Terms {
        open: Modes(reader.byte()?),
        private: Modes(reader.byte()?),
        is_for_destination: reader.flag()?,
        limits: Size([reader.u32()?, reader.u32()?, reader.u32()?, reader.u32()?]),
    })
}

fn write_conditions<'a>(
    writer: &mut Writer,
    conditions: &'a [Condition],
    string: &mut impl FnMut(&mut Writer, &'a str),
) {
    writer.size(conditions.len());
    for condition in conditions {
        string(writer, &condition.text);
        string(writer, &condition.tag);
    }
}

fn read_conditions<'a>(
    reader: &mut Reader<'a>,
    string: &mut impl FnMut(&mut Reader<'a>) -> Parsed<&'a str>,
) -> Parsed<Vec<Condition>> {
    let conditions = reader.list(|reader| {
        Ok(Condition {
            text: string(reader)?.to_owned(),
            tag: string(reader)?.to_owned(),
        })
    })?;
    if conditions.len() > MAX_CONDITIONS {
        return Err(DAMAGED.into());
    }
    Ok(conditions)
}

/// The restrictions that a node lists for readers who know no conditions.
pub(super) fn usual_restrictions(node: &Node) -> Vec<&Restriction> {
    let all = node.restrictions.iter().map(Arc::as_ref);
    all.filter(|restriction| restriction.is_usual()).collect()
}

/// Writes a restriction as format 1 has it.
pub(super) fn write_restriction(writer: &mut Writer, restriction: &Restriction) {
    writer.byte(restriction.modes.0);
    writer.byte(restriction.only.into());
    writer.list(&restriction.ways, |writer, &way| writer.signed(way));
}

pub(super) fn read_restriction(reader: &mut Reader<'_>) -> Parsed<Restriction> {
    let restriction = Restriction {
        modes: Modes(reader.byte()?),
        only: reader.flag()?,
        ways: reader.list(Reader::signed)?,
        directions: None,
        validity: None,
    };
    if restriction.ways.len() < 2 {
        return Err(DAMAGED.into());
    }
    Ok(restriction)
}

/// Writes all of a restriction. One that is always in force has no conditions.
pub(super) fn write_whole_restriction<'a>(
    writer: &mut Writer,
    restriction: &'a Restriction,
    string: &mut impl FnMut(&mut Writer, &'a str),
) {
    write_restriction(writer, restriction);
    write_directions(writer, restriction.directions);

    let (conditions, cases) = match &restriction.validity {
        Some(validity) => (validity.conditions.as_slice(), validity.cases),
        None => (&[][..], 1),
    };
    write_conditions(writer, conditions, string);
    writer.unsigned(cases);
}

pub(super) fn read_whole_restriction<'a>(
    reader: &mut Reader<'a>,
    string: &mut impl FnMut(&mut Reader<'a>) -> Parsed<&'a str>,
) -> Parsed<Restriction> {
    let mut restriction = read_restriction(reader)?;
    restriction.directions = read_directions(reader)?;

    let validity = Validity {
        conditions: read_conditions(reader, string)?,
        cases: reader.unsigned()?,
    };
    restriction.validity = (!validity.conditions.is_empty()).then_some(validity);
    Ok(restriction)
}
