//! The ways in which a file breaks the rules of its format, as a check finds them.

use std::collections::BTreeMap;

use super::FormatError;

/// Each kind of breach, and how often it occurs.
#[derive(Debug, Default)]
pub(crate) struct Breaches(pub BTreeMap<String, usize>);

impl Breaches {
    pub fn note(&mut self, problem: impl Into<String>) {
        *self.0.entry(problem.into()).or_default() += 1;
    }

    /// Notes a problem unless a rule holds.
    pub fn require(&mut self, holds: bool, problem: &str) {
        if !holds {
            self.note(problem);
        }
    }

    /// Notes a breach if a count passes its limit.
    pub fn limit(&mut self, count: usize, limit: usize, of_what: &str) {
        if count > limit {
            self.note(format!("more than {limit} {of_what}"));
        }
    }

    /// What could be read. Damage is noted, so that the other checks can go on.
    pub fn unless_damaged<T>(&mut self, read: Result<T, FormatError>) -> Option<T> {
        read.map_err(|cause| self.note(cause.to_string())).ok()
    }
}
