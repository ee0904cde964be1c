//! Predicate pushdown: which constraints of a query a virtual table uses, and how their values
//! reach its function.
//!
//! SQLite plans a query first and supplies the values later. All that it carries from one step to
//! the other is a text of our choice, the *plan*. Ours has one mark for each value, which says what
//! the value means: a digit for the argument at that place, or `>`, `<` or `=` for a bound on the
//! key.

use std::ffi::c_int;

use rusqlite::ffi;
use rusqlite::types::Value;
use rusqlite::vtab::{IndexConstraint, IndexConstraintOp, IndexInfo};

use super::{Input, Source};

const LOWER_BOUND: char = '>';
const UPPER_BOUND: char = '<';
const BOTH_BOUNDS: char = '=';

/// The number of the `rowid`, and that of the first column.
const KEY_COLUMNS: [c_int; 2] = [-1, 0];

// Estimates for SQLite's planner, which they steer towards a look-up and away from a full scan.
const LOOK_UP_COST: f64 = 10.0;
const PARTIAL_SCAN_COST: f64 = 1000.0;
const FULL_SCAN_COST: f64 = 1e9;

/// Picks the constraints to use among those that SQLite offers, and records the plan in `info`.
pub(super) fn choose(source: &Source, info: &mut IndexInfo) -> rusqlite::Result<()> {
    let mut plan = String::new();
    for (constraint, mut usage) in info.constraints_and_usages() {
        let mark = match source.input {
            Input::Arguments(_) => argument_mark(&constraint, source)?,
            Input::KeyRange(_) => bound_mark(&constraint),
        };
        let Some(mark) = mark else {
            continue;
        };

        plan.push(mark);
        usage.set_argv_index(plan.len() as c_int);
        // Rows do not repeat their arguments, so SQLite must not check those. It does check bounds.
        usage.set_omit(matches!(source.input, Input::Arguments(_)));
    }

    info.set_estimated_cost(cost(&plan));
    info.set_idx_str(&plan);
    Ok(())
}

/// The mark of a constraint that gives an argument, which is an equality on a hidden column.
fn argument_mark(
    constraint: &IndexConstraint<'_>,
    source: &Source,
) -> rusqlite::Result<Option<char>> {
    let place = constraint.column() - source.column_count() as c_int;
    if place < 0 || constraint.operator() != IndexConstraintOp::SQLITE_INDEX_CONSTRAINT_EQ {
        return Ok(None);
    }

    if !constraint.is_usable() {
        // This tells SQLite to try an order of joins in which the argument is known.
        let code = ffi::Error::new(ffi::SQLITE_CONSTRAINT);
        return Err(rusqlite::Error::SqliteFailure(code, None));
    }
    Ok(Some(char::from(b'0' + place as u8)))
}

/// The mark of a constraint that bounds the key.
fn bound_mark(constraint: &IndexConstraint<'_>) -> Option<char> {
    use IndexConstraintOp::*;

    if !KEY_COLUMNS.contains(&constraint.column()) || !constraint.is_usable() {
        return None;
    }
    match constraint.operator() {
        SQLITE_INDEX_CONSTRAINT_GE | SQLITE_INDEX_CONSTRAINT_GT => Some(LOWER_BOUND),
        SQLITE_INDEX_CONSTRAINT_LE | SQLITE_INDEX_CONSTRAINT_LT => Some(UPPER_BOUND),
        SQLITE_INDEX_CONSTRAINT_EQ => Some(BOTH_BOUNDS),
        _ => None,
    }
}

fn cost(plan: &str) -> f64 {
    if plan.is_empty() {
        FULL_SCAN_COST
    } else if plan.contains(BOTH_BOUNDS) {
        LOOK_UP_COST
    } else {
        PARTIAL_SCAN_COST
    }
}

/// The arguments for a table's function, from a plan and the values that SQLite supplies for it.
pub(super) fn arguments(
    input: Input,
    plan: &str,
    values: impl Iterator<Item = Value>,
) -> Vec<Value> {
    let marked = plan.chars().zip(values);
    match input {
        Input::Arguments(_) => in_call_order(marked),
        Input::KeyRange(_) => key_range(marked),
    }
}

fn in_call_order(marked: impl Iterator<Item = (char, Value)>) -> Vec<Value> {
    let mut marked: Vec<_> = marked.collect();
    marked.sort_by_key(|&(place, _)| place);
    marked.into_iter().map(|(_, value)| value).collect()
}

/// The least and the greatest key that the bounds allow.
///
/// SQLite checks the rows again, so the range may be too wide: a strict bound counts as inclusive,
/// and one that is no integer is ignored.
fn key_range(marked: impl Iterator<Item = (char, Value)>) -> Vec<Value> {
    let mut least = i64::MIN;
    let mut greatest = i64::MAX;

    for (mark, value) in marked {
        let Value::Integer(bound) = value else {
            continue;
        };
        if matches!(mark, LOWER_BOUND | BOTH_BOUNDS) {
            least = least.max(bound);
        }
        if matches!(mark, UPPER_BOUND | BOTH_BOUNDS) {
            greatest = greatest.min(bound);
        }
    }
    vec![least.into(), greatest.into()]
}
