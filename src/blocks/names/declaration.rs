//! How the names block and the speech block are stored, merged and verified.

use crate::error::{At, Result};
use crate::store::inspection::Problem;
use crate::store::{Content, Declaration, Region, RowMerge, Rows};

pub(crate) const NAMES: Declaration = Declaration {
    name: "names",
    made_from: "OpenStreetMap data",
    table: "name",
    side_tables: &[],
    content: Content::Rows(Rows {
        search_index: Some("name_index"),
        merge: RowMerge::ByKey,
        verify: verify_index,
    }),
};

pub(crate) const SPEECH: Declaration = Declaration {
    name: "speech",
    made_from: "OpenStreetMap data",
    table: "phonetic",
    side_tables: &[],
    content: Content::Rows(Rows {
        search_index: None,
        merge: RowMerge::ByKey,
        verify: verify_pronunciations,
    }),
};

/// Indexes the table afresh, and lists the rows whose words differ from those in the stored index.
///
/// FTS5's own integrity check counts as a write, which a read-only file does not allow.
fn verify_index(region: &Region) -> Result<Vec<Problem>> {
    let index_afresh = "
        CREATE VIRTUAL TABLE temp.fresh USING fts5 (
            name, terms, town,
            content = '', detail = none, tokenize = 'unicode61 remove_diacritics 2'
        );
        INSERT INTO temp.fresh (rowid, name, terms, town) SELECT id, name, terms, town FROM name;
        CREATE VIRTUAL TABLE temp.expected USING fts5vocab (temp, fresh, instance);
        CREATE VIRTUAL TABLE temp.stored USING fts5vocab (main, name_index, instance);";
    let indexed = region.with(|connection| connection.execute_batch(index_afresh));
    indexed.at(&region.path)?;

    let differences = "
        SELECT doc FROM (SELECT * FROM temp.stored EXCEPT SELECT * FROM temp.expected)
        UNION SELECT doc FROM (SELECT * FROM temp.expected EXCEPT SELECT * FROM temp.stored)";
    region.query(differences, [], |row| {
        let id: i64 = row.get("doc")?;
        let cause = "the search index does not match the table name";
        Ok(Problem::new("name_index", id, cause))
    })
}

/// Lists the pronunciations that belong to no name.
fn verify_pronunciations(region: &Region) -> Result<Vec<Problem>> {
    let orphans = "SELECT name_id FROM phonetic WHERE name_id NOT IN (SELECT id FROM name)";
    region.query(orphans, [], |row| {
        let id: i64 = row.get("name_id")?;
        Ok(Problem::new(SPEECH.table, id, "there is no such name"))
    })
}
