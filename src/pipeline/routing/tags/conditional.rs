//! Conditional restrictions, such as `motor_vehicle:conditional=no @ (Nov-May)`, as a decision
//! table.
//!
//! A *clause* gives a key another value while a condition holds. For each combination of
//! conditions, the clauses are laid over the tags, and those are read as if they were plain. So a
//! specific key overrides a general one, a conditional tag a plain one of its key, and a later
//! clause an earlier one, as OSM has it.
//!
//! Some plain tags are clauses too: those for lorries, and those that close a road at times which
//! they do not state.

use super::access::is_access_key;
use super::{limits, one_way};
use crate::blocks::Tags;
use crate::blocks::routing::{Condition, MAX_CONDITIONS, Size};

const SUFFIX: &str = ":conditional";
/// What makes a vehicle a heavy goods vehicle.
const HEAVY: &str = "weight>3.5";

/// An outcome for each combination of some conditions, as in a
/// [`Regulation`](crate::blocks::routing::Regulation).
pub(super) struct Table<T> {
    pub conditions: Vec<Condition>,
    pub cases: Vec<T>,
}

struct Clause {
    key: String,
    value: String,
    condition: Condition,
}

impl<T: PartialEq> Table<T> {
    /// Reads the tags in each case. Conditions that make no difference are left out.
    pub fn new(tags: Tags<'_>, read: impl Fn(Tags<'_>) -> T) -> Self {
        let mut clauses = clauses(tags);
        if clauses.is_empty() {
            return Self {
                conditions: Vec::new(),
                cases: vec![read(tags)],
            };
        }
        let conditions = distinct_conditions(&mut clauses);

        let read_case = |case: usize| {
            let holds = |clause: &&Clause| {
                let bit = conditions.iter().position(|own| *own == clause.condition);
                bit.is_some_and(|bit| case >> bit & 1 == 1)
            };
            // Of two tags with one key, the first counts.
            let holding = clauses.iter().rev().filter(holds);
            let overlay = holding.map(|clause| (clause.key.as_str(), clause.value.as_str()));
            let pairs: Vec<_> = overlay.chain(tags.0.iter().copied()).collect();
            read(Tags(&pairs))
        };

        let cases = (0..1 << conditions.len()).map(read_case).collect();
        let mut table = Self { conditions, cases };
        for bit in (0..table.conditions.len()).rev() {
            table.drop_if_idle(bit);
        }
        table
    }

    fn drop_if_idle(&mut self, bit: usize) {
        let cases = &self.cases;
        if (0..cases.len()).all(|case| cases[case] == cases[case ^ 1 << bit]) {
            let mut numbers = 0_usize..;
            self.cases
                .retain(|_| numbers.next().is_some_and(|case| case >> bit & 1 == 0));
            self.conditions.remove(bit);
        }
    }
}

/// The conditions of some clauses. If there are too many for a table, the last become one that
/// cannot be judged and may mean the worst, so that it is warned of.
fn distinct_conditions(clauses: &mut [Clause]) -> Vec<Condition> {
    let mut conditions: Vec<Condition> = Vec::new();
    for index in 0..clauses.len() {
        if conditions.contains(&clauses[index].condition) {
            continue;
        }
        if conditions.len() < MAX_CONDITIONS {
            conditions.push(clauses[index].condition.clone());
            continue;
        }

        let last = &mut conditions[MAX_CONDITIONS - 1];
        let first_merged = clauses.iter().position(|clause| clause.condition == *last);
        last.text.clear();
        for clause in &mut clauses[first_merged.unwrap_or(index)..] {
            clause.condition = last.clone();
            clause.value = worst_value(&clause.key, &clause.value);
        }
        break;
    }
    conditions
}

/// The clauses in some tags. Of two for one key, the later overrides the earlier.
fn clauses(tags: Tags<'_>) -> Vec<Clause> {
    let mut ranked = Vec::new();
    for &(tagged_key, value) in tags.0 {
        let conditional_key = tagged_key.strip_suffix(SUFFIX);
        let is_conditional = conditional_key.is_some() || value.contains('@');
        let key = conditional_key.unwrap_or(tagged_key);
        let mut add = |key: &str, new_value: &str, text: String| {
            let clause = Clause {
                key: key.replace("hgv", "motorcar"),
                value: new_value.to_owned(),
                condition: Condition {
                    text,
                    tag: format!("{tagged_key}={value}"),
                },
            };
            ranked.push(((key.contains("hgv"), is_conditional), clause));
        };

        if is_conditional && bears_on_access(key) {
            let pairs =
                split_clauses(value).unwrap_or_else(|| vec![(value.to_owned(), String::new())]);
            for (mut value, mut text) in pairs {
                if text.is_empty() || !is_understood(key, &value) {
                    value = worst_value(key, &value);
                    text.clear();
                }
                let is_heavy = key.contains("hgv") && !text.is_empty();
                let text = if is_heavy {
                    format!("{text} AND {HEAVY}")
                } else {
                    text
                };
                add(key, &value, text);
            }
        } else if key.contains("hgv") && bears_on_access(key) {
            add(key, value, HEAVY.to_owned());
        } else if (key, value) == ("type", "restriction:hgv") {
            add(key, "restriction:motorcar", HEAVY.to_owned());
        } else if key == "except" && value.contains("hgv") {
            add(key, &format!("{value};motorcar"), HEAVY.to_owned());
        } else if let Some((key, value)) = unstated_clause(tags, tagged_key, value) {
            add(key, &value, String::new());
        }
    }

    // The order of the tags must not matter.
    ranked.sort_by(|(a_rank, a), (b_rank, b)| {
        (a_rank, &a.condition.tag).cmp(&(b_rank, &b.condition.tag))
    });
    ranked.into_iter().map(|(_, clause)| clause).collect()
}

fn bears_on_access(key: &str) -> bool {
    let (subject, _rest) = key.split_once(':').unwrap_or((key, ""));
    is_access_key(subject)
        || matches!(subject, "oneway" | "restriction" | "hov" | "hgv")
        || limits::dimension_of(subject).is_some()
}

/// The key and value that a plain tag may stand for, at times or for vehicles that it leaves open.
fn unstated_clause<'a>(tags: Tags<'_>, key: &'a str, value: &str) -> Option<(&'a str, String)> {
    match (key, value) {
        ("oneway", "reversible") if tags.get("oneway:conditional").is_none() => {
            Some((key, "no".into()))
        }
        ("seasonal", _) if value != "no" && !states_closure(tags) => {
            Some(("impassable", "yes".into()))
        }
        ("barrier", "height_restrictor") if limits::limits(tags, "") == Size::default() => {
            Some(("maxheight", limits::tightest("maxheight")?))
        }
        _ if limits::is_unreadable(key, value) => Some((key, limits::tightest(key)?)),
        _ => None,
    }
}

/// Whether a conditional tag says when a road is closed.
fn states_closure(tags: Tags<'_>) -> bool {
    let mut conditional_keys = tags
        .0
        .iter()
        .filter_map(|(key, _)| key.strip_suffix(SUFFIX));
    conditional_keys.any(is_access_key)
}

/// Whether a clause's value has a meaning. Of access values, any word has: if unknown, it closes.
fn is_understood(key: &str, value: &str) -> bool {
    match key.split(':').next() {
        Some("oneway") => one_way::parse(value).is_some(),
        _ if limits::tightest(key).is_some() => !limits::is_unreadable(key, value),
        _ => !value.is_empty() && !value.replace("; ", ";").contains(' '),
    }
}

/// The worst that a clause may mean if it cannot be read.
fn worst_value(key: &str, value: &str) -> String {
    match key.split(':').next() {
        Some("oneway") => "reversible".to_owned(),
        Some("hov") => "designated".to_owned(),
        Some("restriction") => match value.split(' ').next() {
            Some(ban) if ban.contains('_') => ban.to_owned(),
            _ => "no_turn".to_owned(),
        },
        _ => limits::tightest(key).unwrap_or_else(|| "no".to_owned()),
    }
}

/// Splits `value @ condition; value @ condition` into its pairs. `None` if there is none.
///
/// A semicolon may also stand within a condition, or between the values of one clause.
fn split_clauses(tag_value: &str) -> Option<Vec<(String, String)>> {
    let is_word = |piece: &str| {
        let mut letters = piece.trim().chars();
        letters.all(|letter| letter.is_ascii_lowercase() || letter == '_')
    };

    let mut parts = tag_value.split('@');
    let mut value = parts.next()?;
    let mut parts = parts.peekable();

    let mut pairs = Vec::new();
    while let Some(part) = parts.next() {
        // Between two @ stand one clause's condition and the values of the next.
        let mut end = part.len();
        if parts.peek().is_some() {
            end = part.rfind([';', ',', ')']).map_or(0, |at| at + 1);
            while let Some(before) = part[..end.saturating_sub(1)].rfind(';')
                && is_word(&part[before + 1..end - 1])
            {
                end = before + 1;
            }
        }

        let condition = part[..end].trim().trim_end_matches([';', ',']).trim_end();
        pairs.push((value.trim().to_owned(), condition.to_owned()));
        value = &part[end..];
    }
    (!pairs.is_empty()).then_some(pairs)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn pairs(text: &str) -> Vec<String> {
        let pairs = split_clauses(text).unwrap_or_default().into_iter();
        pairs
            .map(|(value, text)| format!("{value}|{text}"))
            .collect()
    }

    #[test]
    fn semicolons_part_clauses_rules_and_values() {
        assert_eq!(pairs("no@Su"), ["no|Su"]);
        assert_eq!(pairs("no @ Mo; Sa 08:00-10:00"), ["no|Mo; Sa 08:00-10:00"]);
        assert_eq!(
            pairs("no @ (Mo-Fr; PH off); delivery;destination @ Sa; 7.5 @ wet"),
            ["no|(Mo-Fr; PH off)", "delivery;destination|Sa", "7.5|wet"]
        );
        assert_eq!(pairs("closed in winter"), [""; 0]);
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]

        #[test]
        fn any_value_gives_a_table_of_bounded_size(value in "(no|yes|Su|é|[0-9@;,() ]){0,40}") {
            let tags = [("access:conditional", value.as_str())];

            let table = Table::new(Tags(&tags), |tags| tags.get("access").map(str::to_owned));

            prop_assert!(table.conditions.len() <= MAX_CONDITIONS);
            prop_assert_eq!(table.cases.len(), 1 << table.conditions.len());
        }
    }
}
