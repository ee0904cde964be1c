//! Reading a style file, whose form `data/garmin.toml` explains.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use serde::Deserialize;
use toml::Spanned;

use super::{GarminStyle, List, Role, Rule, Shield, Symbol};
use crate::disk::toml_file::{Mistake, Values, within};
use crate::garmin::tre::{BACKGROUND, TILE_OUTLINE};
use crate::garmin::vector::UNIT_BITS;

const BITS: RangeInclusive<u8> = 1..=UNIT_BITS;
const LAST_SUBTYPE: u16 = 0x1F;

#[derive(Deserialize, Default)]
#[serde(default, deny_unknown_fields)]
pub(super) struct File {
    point: Vec<Spanned<Entry>>,
    line: Vec<Spanned<Entry>>,
    area: Vec<Spanned<Entry>>,
    poi: Vec<Spanned<Entry>>,
    contour: Vec<Spanned<Entry>>,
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
}

pub(super) fn read_style(file: File) -> Result<GarminStyle, Mistake> {
    let rules = |entries: &[Spanned<Entry>], list: List| -> Result<Vec<Rule>, Mistake> {
        entries.iter().map(|entry| read_rule(entry, list)).collect()
    };

    Ok(GarminStyle {
        points: rules(&file.point, List::Point)?,
        lines: rules(&file.line, List::Line)?,
        areas: rules(&file.area, List::Area)?,
        pois: rules(&file.poi, List::Poi)?,
        contours: rules(&file.contour, List::Contour)?,
    })
}

fn read_rule(spanned: &Spanned<Entry>, list: List) -> Result<Rule, Mistake> {
    let entry = spanned.get_ref();
    if let Some(cause) = misplaced_key(entry, list) {
        return Err(Mistake::at(spanned, cause));
    }

    let bits = match &entry.bits {
        Some(bits) => within(bits, BITS)?,
        None => UNIT_BITS,
    };
    let code = entry.code.as_ref().map(|written| read_code(written, list));
    let symbol = code.transpose()?.map(|code| Symbol {
        code,
        bits,
        shield: entry.shield,
        role: entry.role,
    });

    Ok(Rule {
        classes: entry.class.clone(),
        required: entry.required.clone().into_iter().collect(),
        symbol,
    })
}

/// Why a key of an entry can have no effect, if there is such a key.
fn misplaced_key(entry: &Entry, list: List) -> Option<&'static str> {
    if entry.shield.is_some() && list != List::Line {
        Some("only a line has a `shield`")
    } else if entry.role.is_some() && list != List::Area {
        Some("only an area has a `role`")
    } else if !entry.required.is_empty() && matches!(list, List::Poi | List::Contour) {
        Some("POIs and contours have no attributes to `match`")
    } else {
        None
    }
}

/// Checks that a Garmin type is one that its list may use.
fn read_code(written: &Spanned<i64>, list: List) -> Result<u16, Mistake> {
    let code = u16::try_from(*written.get_ref()).unwrap_or(0);
    let is_reserved = [TILE_OUTLINE, BACKGROUND].map(u16::from).contains(&code);

    let (is_valid, rule) = match list {
        List::Point | List::Poi => (
            (0x0100..=0x7FFF).contains(&code) && code & 0xFF <= LAST_SUBTYPE,
            "a point's type lies between 0x0100 and 0x7F1F, and its second byte is at most 0x1F",
        ),
        List::Line | List::Contour => (
            (0x01..=0x3F).contains(&code),
            "a line's type lies between 0x01 and 0x3F",
        ),
        List::Area => (
            (0x01..=0x7F).contains(&code) && !is_reserved,
            "an area's type lies between 0x01 and 0x7F, and is neither 0x4A nor 0x4B",
        ),
    };

    if !is_valid {
        return Err(Mistake::at(written, rule));
    }
    Ok(code)
}
