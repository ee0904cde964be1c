//! How the names block and the speech block are stored, merged and verified.

use super::{full_text, index};
use crate::error::{At, Result};
use crate::store::inspection::Problem;
use crate::store::{BuildingBlock, Content, Declaration, Format, Indexes, Region, RowMerge, Rows};

/// The table with a row for each row of the view `name`, addresses included.
pub(crate) const ROWS: &str = "name_row";
/// The table of the words that people have for categories.
pub(crate) const CATEGORY_WORDS: &str = "name_category";
/// The table of the suburbs, towns and regions that entries lie in.
pub(crate) const LOCALITIES: &str = "name_locality";
/// The table of what only few addresses have: other numbers, or being interpolated.
pub(crate) const NUMBERS: &str = "name_number";
/// The table of the places at which routes to entries end.
pub(crate) const ENTRANCES: &str = "name_entrance";
/// The table of the boundaries of towns.
pub(crate) const OUTLINES: &str = "name_outline";

pub(crate) const NAMES: Declaration = Declaration {
    block: BuildingBlock::Names,
    made_from: "OpenStreetMap data",
    table: "name_entry",
    side_tables: &[
        ROWS,
        CATEGORY_WORDS,
        LOCALITIES,
        OUTLINES,
        NUMBERS,
        ENTRANCES,
    ],
    content: Content::Rows(Rows {
        view: Some("name"),
        view_rows: Some(ROWS),
        indexes: Some(Indexes {
            full_text: "name_index",
            rebuild: index::rebuild,
            update: index::update,
        }),
        merge: RowMerge::ByKey,
        verify: verify_names,
    }),
};

pub(crate) const SPEECH: Declaration = Declaration {
    block: BuildingBlock::Speech,
    made_from: "OpenStreetMap data",
    table: "phonetic",
    side_tables: &[],
    content: Content::Rows(Rows {
        view: None,
        view_rows: None,
        indexes: None,
        merge: RowMerge::ByKey,
        verify: verify_pronunciations,
    }),
};

fn verify_names(region: &Region) -> Result<Vec<Problem>> {
    region.allow_views()?;
    let mut problems = full_text::verify(region)?;

    let strays = "
        SELECT 'name_row', id FROM name_row
        WHERE id - back NOT IN (SELECT id FROM name_entry)
        UNION ALL SELECT 'name_entry', id FROM name_entry
        WHERE locality NOT IN (SELECT id FROM name_locality)";
    problems.extend(region.query(strays, [], |row| {
        let (table, id): (String, i64) = row.try_into()?;
        Ok(Problem::new(
            &table,
            id,
            "it refers to a row that is missing",
        ))
    })?);

    if region.format > Format::FIRST && !region.with(index::is_intact).at(&region.path)? {
        let cause = "the search index does not match its checksum";
        problems.push(Problem::new("search_summary", 1, cause));
    }
    Ok(problems)
}

/// Lists the pronunciations that belong to no name.
fn verify_pronunciations(region: &Region) -> Result<Vec<Problem>> {
    let names = NAMES.table_in(region.format);
    let orphans =
        format!("SELECT name_id FROM phonetic WHERE name_id NOT IN (SELECT id FROM {names})");
    region.query(&orphans, [], |row| {
        let id: i64 = row.get("name_id")?;
        Ok(Problem::new(SPEECH.table, id, "there is no such name"))
    })
}
