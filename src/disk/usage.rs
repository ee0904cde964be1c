//! Which entries of a settings file have been used. A misspelt value is no mistake that a parser
//! could find: the entry just never fits.

use std::collections::HashSet;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};

const MAX_WARNINGS: usize = 20;

/// The entries of one file. Threads share it, and a clone starts with none used.
#[derive(Debug, Clone, Default)]
pub(crate) struct Usage {
    /// The file, unless it is an embedded one.
    pub path: Option<PathBuf>,
    entries: Vec<Entry>,
}

/// Identifies an entry within its [`Usage`].
#[derive(Debug, Clone, Copy)]
pub(crate) struct EntryNumber(usize);

#[derive(Debug)]
struct Entry {
    line: usize,
    /// What to say if it is never used.
    complaint: String,
    is_used: AtomicBool,
}

impl Clone for Entry {
    fn clone(&self) -> Self {
        Self {
            line: self.line,
            complaint: self.complaint.clone(),
            is_used: AtomicBool::new(false),
        }
    }
}

impl Usage {
    pub fn add(&mut self, line: usize, complaint: String) -> EntryNumber {
        self.entries.push(Entry {
            line,
            complaint,
            is_used: AtomicBool::new(false),
        });
        EntryNumber(self.entries.len() - 1)
    }

    pub fn note(&self, number: EntryNumber) {
        // Storing each time would take the cache line from the other cores.
        if !self.is_used(number) {
            self.entries[number.0]
                .is_used
                .store(true, Ordering::Relaxed);
        }
    }

    pub fn is_used(&self, number: EntryNumber) -> bool {
        self.entries[number.0].is_used.load(Ordering::Relaxed)
    }

    /// A warning for each unused entry. A user's file is mostly a copy of the `embedded` one, whose
    /// entries are left out: no region has a use for them all.
    pub fn warnings(&self, embedded: &Self) -> Vec<String> {
        let Some(path) = &self.path else {
            return Vec::new();
        };
        let path = path.display();

        let known: HashSet<&str> = embedded
            .entries
            .iter()
            .map(|entry| entry.complaint.as_str())
            .collect();
        let mut unused: Vec<&Entry> = self.entries.iter().collect();
        unused.retain(|entry| !entry.is_used.load(Ordering::Relaxed));
        unused.retain(|entry| !known.contains(entry.complaint.as_str()));
        unused.sort_by_key(|entry| entry.line);

        let warning = |entry: &&Entry| format!("{path}: line {}: {}", entry.line, entry.complaint);
        let mut warnings: Vec<String> = unused.iter().take(MAX_WARNINGS).map(warning).collect();
        if unused.len() > MAX_WARNINGS {
            let others = unused.len() - MAX_WARNINGS;
            warnings.push(format!("{path}: likewise {others} more"));
        }
        warnings
    }
}
