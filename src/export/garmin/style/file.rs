//! Reading a style file, whose form `data/garmin.toml` explains.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::Deserialize;
use toml::Spanned;

use super::looks::TypEntries;
use super::{GarminStyle, List, Role, Rule, Shield, Symbol};
use crate::disk::toml_file::{Lines, Mistake, Values, within};
use crate::disk::usage::Usage;
use crate::garmin::tre::{BACKGROUND, TILE_OUTLINE};
use crate::garmin::vector::{Code, EXTENDED, Shape, UNIT_BITS, is_extended, type_and_subtype};

const BITS: RangeInclusive<u8> = 1..=UNIT_BITS;
const LAST_SUBTYPE: u8 = 0x1F;

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub(super) struct File {
    point: Vec<Spanned<Entry>>,
    line: Vec<Spanned<Entry>>,
    mark: Vec<Spanned<Entry>>,
    area: Vec<Spanned<Entry>>,
    poi: Vec<Spanned<Entry>>,
    contour: Vec<Spanned<Entry>>,
    typ: Option<TypEntries>,
}

/// One rule as it is written, before it is checked.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    #[serde(alias = "category")]
    class: Values,
    #[serde(default, rename = "match")]
    required: BTreeMap<String, Values>,
    #[serde(rename = "type")]
    code: Option<Spanned<i64>>,
    bits: Option<Spanned<i64>>,
    shield: Option<Shield>,
    role: Option<Role>,
    note: Option<String>,
}

pub(super) fn read_style(file: File, lines: &Lines) -> Result<GarminStyle, Mistake> {
    let mut usage = Usage::default();
    let mut lists: [Vec<Rule>; List::ALL.len()] = Default::default();
    let mut types = Vec::new();

    let written = [
        &file.point,
        &file.line,
        &file.mark,
        &file.area,
        &file.poi,
        &file.contour,
    ];
    for (list, entries) in List::ALL.into_iter().zip(written) {
        for entry in entries {
            let rule = read_rule(entry, list, lines.of(entry), &mut usage)?;
            types.extend(
                rule.symbol
                    .as_ref()
                    .map(|symbol| (shape_of(list), symbol.code, lines.of(entry))),
            );
            lists[list as usize].push(rule);
        }
    }

    let typ = file
        .typ
        .map(|entries| entries.read(&types, lines, &mut usage));
    Ok(GarminStyle {
        lists,
        typ: typ.transpose()?,
        usage,
    })
}

const fn shape_of(list: List) -> Shape {
    match list {
        List::Point | List::Poi => Shape::Point,
        List::Line | List::Mark | List::Contour => Shape::Line,
        List::Area => Shape::Polygon,
    }
}

fn read_rule(
    spanned: &Spanned<Entry>,
    list: List,
    line: usize,
    usage: &mut Usage,
) -> Result<Rule, Mistake> {
    let entry = spanned.get_ref();
    if let Some(cause) = misplaced_key(entry, list) {
        return Err(Mistake::at(spanned, cause));
    }

    let bits = match &entry.bits {
        Some(bits) => within(bits, BITS)?,
        None => UNIT_BITS,
    };
    let code = entry
        .code
        .as_ref()
        .map(|written| read_rule_code(written, list));
    let symbol = code.transpose()?.map(|code| Symbol {
        code,
        bits,
        shield: entry.shield,
        role: entry.role,
        note: entry.note.clone(),
    });

    let conditions = entry
        .required
        .iter()
        .map(|(key, values)| format!(" with {key}={values}"));
    let conditions: String = conditions.collect();
    let listed = |class: &String| {
        let complaint = format!(
            "the {} rule for {class}{conditions} fits nothing on this map",
            list.name()
        );
        (class.clone(), usage.add(line, complaint))
    };

    Ok(Rule {
        classes: entry.class.clone(),
        required: entry.required.clone().into_iter().collect(),
        symbol,
        entries: entry.class.written().iter().map(listed).collect(),
    })
}

/// Why a key of an entry can have no effect, if there is such a key.
fn misplaced_key(entry: &Entry, list: List) -> Option<&'static str> {
    if entry.shield.is_some() && list != List::Line {
        Some("only a line has a `shield`")
    } else if entry.role.is_some() && list != List::Area {
        Some("only an area has a `role`")
    } else if !entry.required.is_empty() && list == List::Contour {
        Some("contours have no attributes to `match`")
    } else if entry.note.is_some() && matches!(list, List::Mark | List::Contour) {
        Some("marks and contours have no name for a `note` to follow")
    } else {
        None
    }
}

/// Checks that a Garmin type is one that a rule of some list may give.
fn read_rule_code(written: &Spanned<i64>, list: List) -> Result<Code, Mistake> {
    let code = read_code(written, shape_of(list))?;

    if list == List::Area && [TILE_OUTLINE, BACKGROUND].map(Code::from).contains(&code) {
        return Err(Mistake::at(
            written,
            "an area's type is neither 0x4A nor 0x4B",
        ));
    }
    if list == List::Mark && !is_extended(code) {
        return Err(Mistake::at(
            written,
            "a mark's type is an extended one, such as 0x10E00",
        ));
    }
    Ok(code)
}

/// Checks that a Garmin type is one that a shape can have.
pub(super) fn read_code(written: &Spanned<i64>, shape: Shape) -> Result<Code, Mistake> {
    let code = Code::try_from(*written.get_ref()).unwrap_or(0);
    let has_valid_subtype = type_and_subtype(code)[1] <= LAST_SUBTYPE;

    let (is_valid, rule) = match shape {
        _ if is_extended(code) => (
            code < EXTENDED + 0x8000 && has_valid_subtype,
            "an extended type lies between 0x10000 and 0x17F1F, and its last byte is at most 0x1F",
        ),
        Shape::Point => (
            (0x0100..=0x7FFF).contains(&code) && has_valid_subtype,
            "a point's type lies between 0x0100 and 0x7F1F, and its second byte is at most 0x1F",
        ),
        Shape::Line => (
            (0x01..=0x3F).contains(&code),
            "a line's type lies between 0x01 and 0x3F, or is an extended one",
        ),
        Shape::Polygon => (
            (0x01..=0x7F).contains(&code),
            "an area's type lies between 0x01 and 0x7F, or is an extended one",
        ),
    };

    if !is_valid {
        return Err(Mistake::at(written, rule));
    }
    Ok(code)
}
