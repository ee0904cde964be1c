//! Matching tags against the rules, through an inverted index by key and value.
//!
//! Every object of the input is looked up, and most rules do not fit it. So each rule is indexed by
//! one key that it requires and by its values, and only those under the object's own tags are
//! tried.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use rustc_hash::FxHashMap;
use toml::Spanned;

use crate::blocks::Tags;
use crate::disk::toml_file::Values;

/// A list of rules, each of which says a `T` about the objects that it fits.
#[derive(Debug, Clone)]
pub(super) struct RuleSet<T> {
    rules: Vec<(Filter, T)>,
    /// The ranks of the rules, by their leading key.
    by_key: FxHashMap<String, ValueIndex>,
}

/// The ranks of the rules with one leading key, by the values that they allow for it.
#[derive(Debug, Clone, Default)]
struct ValueIndex {
    by_value: FxHashMap<String, Vec<usize>>,
    for_any_value: Vec<usize>,
}

/// A rule that fits an object.
pub(super) struct Fit<'rules, 'tags, T> {
    /// The rule's place in its list.
    pub rank: usize,
    pub rule: &'rules T,
    /// The object's value for the rule's leading key.
    pub value: &'tags str,
}

impl<T> RuleSet<T> {
    pub fn new() -> Self {
        Self {
            rules: Vec::new(),
            by_key: FxHashMap::default(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.rules.is_empty()
    }

    pub fn rules(&self) -> impl Iterator<Item = &T> {
        self.rules.iter().map(|(_, rule)| rule)
    }

    /// Adds a rule after all the others.
    pub fn add(&mut self, filter: Filter, rule: T) {
        let rank = self.rules.len();
        let Condition { key, values } = filter.leading();
        let index = self.by_key.entry(key.clone()).or_default();

        match values.listed() {
            None => index.for_any_value.push(rank),
            Some(listed) => {
                for value in BTreeSet::from_iter(listed) {
                    index.by_value.entry(value.clone()).or_default().push(rank);
                }
            }
        }
        self.rules.push((filter, rule));
    }

    /// The rules that fit, in the order of their ranks.
    pub fn fitting<'rules, 'tags>(&'rules self, tags: Tags<'tags>) -> Vec<Fit<'rules, 'tags, T>> {
        let mut fits = Vec::new();
        self.for_each_fit(tags, |fit| fits.push(fit));
        fits.sort_by_key(|fit| fit.rank);
        fits
    }

    /// Hands over the rules that fit, in the order of the tags.
    pub fn for_each_fit<'rules, 'tags>(
        &'rules self,
        tags: Tags<'tags>,
        mut take: impl FnMut(Fit<'rules, 'tags, T>),
    ) {
        for &(key, value) in tags.0 {
            let Some(index) = self.by_key.get(key) else {
                continue;
            };

            let for_value = index.by_value.get(value).map_or(&[][..], Vec::as_slice);
            for &rank in for_value.iter().chain(&index.for_any_value) {
                if let Some(fit) = self.try_rule(rank, value, tags) {
                    take(fit);
                }
            }
        }
    }

    /// Tries one rule on an object that has `value` for the rule's leading key.
    fn try_rule<'rules, 'tags>(
        &'rules self,
        rank: usize,
        value: &'tags str,
        tags: Tags<'_>,
    ) -> Option<Fit<'rules, 'tags, T>> {
        let (filter, rule) = &self.rules[rank];
        let fits = filter.leading().values.contain(value) && filter.fits(tags);
        fits.then_some(Fit { rank, rule, value })
    }
}

/// A rule's `match` or `unless` as it is written: keys, and the values that each may have.
pub(super) type TagTable = BTreeMap<Spanned<String>, Values>;

/// Which objects a rule fits.
#[derive(Debug, Clone)]
pub(super) struct Filter {
    /// All of these must hold. There is at least one.
    required: Vec<Condition>,
    /// None of these may hold.
    unless: Vec<Condition>,
}

impl Filter {
    /// Makes a filter, or `None` if nothing is required, since such a rule has no key to be indexed
    /// by.
    pub fn new(required: &TagTable, unless: &TagTable) -> Option<Self> {
        if required.is_empty() {
            return None;
        }

        Some(Self {
            required: Condition::all_in(required),
            unless: Condition::all_in(unless),
        })
    }

    /// The condition on the required key that is written first.
    fn leading(&self) -> &Condition {
        &self.required[0]
    }

    fn fits(&self, tags: Tags<'_>) -> bool {
        let holds = |condition: &Condition| condition.holds(tags);
        self.required.iter().all(holds) && !self.unless.iter().any(holds)
    }
}

impl fmt::Display for Filter {
    /// Writes what it requires, as in `highway=path|track and name=*`.
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let tag = |Condition { key, values }: &Condition| format!("{key}={values}");
        let tags: Vec<String> = self.required.iter().map(tag).collect();
        formatter.write_str(&tags.join(" and "))
    }
}

/// The condition that an object has a key, with one of some values.
#[derive(Debug, Clone)]
struct Condition {
    key: String,
    values: Values,
}

impl Condition {
    /// The conditions of a table, in the order in which they are written.
    fn all_in(table: &TagTable) -> Vec<Self> {
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);

        let condition = |(key, values): (&Spanned<String>, &Values)| Self {
            key: key.get_ref().clone(),
            values: values.clone(),
        };
        entries.into_iter().map(condition).collect()
    }

    fn holds(&self, tags: Tags<'_>) -> bool {
        tags.get(&self.key)
            .is_some_and(|value| self.values.contain(value))
    }
}
