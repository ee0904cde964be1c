//! The database that a command reads.

use std::ops::Deref;

use mortile::Database;

use super::warn;

/// A database that tells, once the command is done with it, whether a rebuild would have given a
/// better answer.
pub struct OpenDatabase(Database);

impl OpenDatabase {
    pub fn new(database: Database) -> Self {
        Self(database)
    }
}

impl Deref for OpenDatabase {
    type Target = Database;

    fn deref(&self) -> &Database {
        &self.0
    }
}

impl Drop for OpenDatabase {
    fn drop(&mut self) {
        let outdated = self.outdated_blocks();
        if outdated.is_empty() {
            return;
        }

        let names: Vec<String> = outdated.iter().map(ToString::to_string).collect();
        warn(format_args!(
            "{} holds {} data of an older format; a rebuild would give better answers",
            self.path().display(),
            names.join(" and ")
        ));
    }
}
