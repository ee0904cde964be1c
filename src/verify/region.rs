//! The checks of a region that concern the file and its rows.

use rusqlite::Connection;

use super::{Findings, tiles};
use crate::error::{At, Result};
use crate::nds::{Coord, Level, Rect};
use crate::store::content::Digest;
use crate::store::file::Kind;
use crate::store::{BuildingBlock, Database, Metadata, Source};

/// Indexes the table afresh, and lists the rows whose words differ from those in the stored index.
const INDEX_DIFFERENCES: &str = "
    SELECT doc FROM (SELECT * FROM temp.stored EXCEPT SELECT * FROM temp.expected)
    UNION SELECT doc FROM (SELECT * FROM temp.expected EXCEPT SELECT * FROM temp.stored)";
const INDEX_AFRESH: &str = "
    CREATE VIRTUAL TABLE temp.fresh USING fts5 (name, terms, town, content = '', detail = none,
        tokenize = 'unicode61 remove_diacritics 2');
    INSERT INTO temp.fresh (rowid, name, terms, town) SELECT id, name, terms, town FROM name;
    CREATE VIRTUAL TABLE temp.expected USING fts5vocab (temp, fresh, instance);
    CREATE VIRTUAL TABLE temp.stored USING fts5vocab (main, name_index, instance);";

pub(super) fn check(findings: &mut Findings<'_>) -> Result<()> {
    let (file, connection) = (findings.file, Kind::Region.open(findings.file)?);
    findings.attempt("SQLite", |findings| check_integrity(&connection, findings));
    findings.attempt("source", |_| {
        Source::read_all(&connection).map(drop).at(file)
    });
    findings.attempt("region", |findings| {
        let metadata = Metadata::read(&connection).at(file)?;
        if Digest::of(&connection, file)?.to_string() != metadata.digest {
            findings.add("region", "the content does not match the content digest");
        }
        Ok(())
    });
    for block in BuildingBlock::TILED {
        findings.attempt(block.table().name, |findings| {
            tiles::check(&Database::open(file)?, &connection, block, findings)
        });
    }
    findings.attempt("name_index", |findings| {
        connection.execute_batch(INDEX_AFRESH).at(file)?;
        report(
            &connection,
            INDEX_DIFFERENCES,
            "name_index",
            "the search index does not match the table name",
            findings,
        )
    });
    let orphans = "SELECT name_id FROM phonetic WHERE name_id NOT IN (SELECT id FROM name)";
    findings.attempt("phonetic", |findings| {
        report(
            &connection,
            orphans,
            "phonetic",
            "there is no such name",
            findings,
        )
    });
    findings.attempt("poi", |findings| {
        let extent = Rect::from(Metadata::read(&connection).at(file)?.extent)
            .grown(Level::DETAIL.tile_size());
        let mut query = connection.prepare("SELECT morton FROM poi").at(file)?;
        for morton in query.query_map([], |row| row.get::<_, i64>(0)).at(file)? {
            let morton = morton.at(file)?;
            if morton < 0 || !extent.contains(Coord::from_morton(morton)) {
                findings.add(
                    format!("poi {morton}"),
                    "the Morton code lies outside the region",
                );
            }
        }
        Ok(())
    });
    Ok(())
}

pub(super) fn check_integrity(connection: &Connection, findings: &mut Findings<'_>) -> Result<()> {
    let mut query = connection
        .prepare("PRAGMA integrity_check")
        .at(findings.file)?;
    for message in query
        .query_map([], |row| row.get::<_, String>(0))
        .at(findings.file)?
    {
        Some(message.at(findings.file)?)
            .filter(|message| message != "ok")
            .inspect(|message| findings.add("SQLite", message));
    }
    Ok(())
}

/// Reports a problem for each key that a query returns.
fn report(
    connection: &Connection,
    sql: &str,
    table: &str,
    problem: &str,
    findings: &mut Findings<'_>,
) -> Result<()> {
    let mut query = connection.prepare(sql).at(findings.file)?;
    for key in query
        .query_map([], |row| row.get::<_, i64>(0))
        .at(findings.file)?
    {
        findings.add(format!("{table} {}", key.at(findings.file)?), problem);
    }
    Ok(())
}
