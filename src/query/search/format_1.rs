//! Candidate retrieval from a file of format 1, through SQLite's full-text search.
//!
//! Such a file has only the tables `name` and `poi` and the full-text index, so every match is
//! read. There is no fuzzy matching, no word may be left out, categories have no synonyms, and
//! addresses are names like any other.

use rusqlite::OptionalExtension;

use super::candidate::Candidate;
use super::category::Category;
use super::query::{Interpretation, Meaning, Query, Relaxation};
use super::ranking::Ranking;
use super::scoring::{Scorer, TextScore};
use crate::blocks::SourceId;
use crate::blocks::names::{
    AdminContext, EntryId, Locality, NameKind, StoredEntry, is_unspaced, tokens,
};
use crate::cancel::CancelToken;
use crate::error::{At, Result};
use crate::nds::{Coord, Level, Position, Rect};
use crate::store::Region;

/// The columns that [`StoredEntry::read`] takes, with constants for those that format 1 lacks, and
/// then the town.
const COLUMNS: &str = "
    id, kind, class, name.name, other_names, importance, x, y,
    0, NULL, NULL, NULL, NULL, NULL, NULL, name.town";

/// Format 1 stores addresses without an importance. If a number is asked for, they get this one,
/// and so count as much as a street.
const ADDRESS_IMPORTANCE: u8 = 28;
const FIRST_RADIUS_M: f64 = 250.0;
const HALF_THE_WORLD_M: f64 = 20_100_000.0;
/// The POIs in a circle are read from at most this many tiles, each a range of Morton codes.
const MAX_TILES: u64 = 16;

fn read_candidate(row: &rusqlite::Row<'_>) -> rusqlite::Result<Candidate> {
    let locality = Locality {
        town: row.get("town")?,
        ..Locality::default()
    };

    let mut entry = StoredEntry::read(row)?;
    if entry.kind == NameKind::Address {
        let name = entry.name.as_deref().unwrap_or_default();
        let (street, number) = name.split_at(start_of_number(name));
        entry.street = Some(street.trim().to_owned()).filter(|street| !street.is_empty());
        entry.number = Some(number.to_owned());
    }

    Ok(Candidate {
        entry,
        context: AdminContext::new(locality),
    })
}

/// Where the house number starts in an address's name, which is its street and then its number.
/// That is taken to be at the last word with a digit.
fn start_of_number(name: &str) -> usize {
    let last_digit = name.rfind(|letter: char| letter.is_ascii_digit());
    name[..last_digit.unwrap_or(name.len())]
        .rfind(' ')
        .map_or(0, |blank| blank + 1)
}

/// Offers the ranking every name that matches a query. Relaxed passes add nothing.
pub(super) fn search_text(
    region: &Region,
    query: &Query,
    relaxation: Relaxation,
    ranking: &mut Ranking<'_>,
    cancel: &CancelToken,
) -> Result<()> {
    if relaxation != Relaxation::Strict {
        return Ok(());
    }

    let scorer = Scorer {
        query,
        interpretations: &query.plain_interpretations(),
        relaxation,
        has_category: ranking.options.category.is_some(),
    };
    let category = ranking.options.category.as_deref().map(Category::named);
    let has_number = (0..query.words.len()).any(|word| query.is_numeric(word));
    let sql = format!(
        "SELECT {COLUMNS} FROM name_index JOIN name ON id = name_index.rowid WHERE name_index MATCH ?"
    );

    let searched: rusqlite::Result<()> = region.with(|connection| {
        let mut statement = connection.prepare_cached(&sql)?;
        let Some(pattern) = pattern(query, scorer.interpretations) else {
            return Ok(());
        };

        for candidate in statement.query_map([pattern], read_candidate)? {
            cancel.check_in_sqlite()?;
            let mut candidate = candidate?;
            if candidate.entry.kind == NameKind::Address && has_number {
                candidate.entry.importance = ADDRESS_IMPORTANCE;
            }
            let Some(mut text_score) = scorer.score(&candidate, &[]) else {
                continue;
            };

            if let Some(category) = &category {
                candidate.entry.categories = categories_of(connection, &candidate.entry)?;
                text_score.category = category.of(&candidate.entry).map(str::to_owned);
            }
            if category.is_none() || text_score.category.is_some() {
                ranking.offer(candidate, text_score);
                ranking.prune();
            }
        }
        Ok(())
    });
    searched.at(&region.path)
}

/// A full-text query for any interpretation of each word. Numbers are left to the scoring if there
/// are other words, so that a street is found that lacks one.
fn pattern(query: &Query, interpretations: &[Interpretation]) -> Option<String> {
    let words = 0..query.words.len();
    let has_only_numbers = words.clone().all(|word| query.is_numeric(word));

    let mut clauses = Vec::new();
    for word in words.filter(|&word| has_only_numbers || !query.is_numeric(word)) {
        let own = interpretations
            .iter()
            .filter(|interpretation| interpretation.span.contains(&word));
        let choices: Vec<String> = own
            .filter_map(|interpretation| terms(&interpretation.meaning))
            .collect();
        if !tokens(&query.words[word]).is_empty() {
            clauses.push(format!("({})", choices.join(" OR ")));
        }
    }

    // The index has a run of letters without spaces as one word, which only its start can find.
    if query.words.iter().any(|word| is_unspaced(word)) {
        clauses.truncate(1);
    }
    (!clauses.is_empty()).then(|| clauses.join(" AND "))
}

/// The full-text terms for a meaning. Tokens have only letters and digits, so in quotes they can be
/// nothing but text.
fn terms(meaning: &Meaning) -> Option<String> {
    let (text, mark) = match meaning {
        Meaning::Words(words) => (words.join(" "), ""),
        Meaning::Prefix(prefix) => (prefix.clone(), "*"),
        Meaning::HouseNumber(_) | Meaning::Category(_) | Meaning::Filler => return None,
    };

    let quoted: Vec<String> = tokens(&text)
        .iter()
        .map(|token| format!("\"{token}\"{mark}"))
        .collect();
    (!quoted.is_empty()).then(|| format!("({})", quoted.join(" ")))
}

/// All the categories of a POI, from the table `poi`. Its row in `name` holds only the first.
fn categories_of(
    connection: &rusqlite::Connection,
    entry: &StoredEntry,
) -> rusqlite::Result<Option<String>> {
    if entry.id != EntryId::object(entry.id.source()) {
        return Ok(None);
    }

    let sql = "SELECT group_concat(category, ';') FROM poi WHERE morton = ? AND source = ?";
    let key = [entry.coord.morton(), entry.id.source().0];
    connection
        .prepare_cached(sql)?
        .query_row(key, |row| row.get(0))
}

/// Finds the nearest POIs, by widening a circle until it holds enough. All tiles that it touches
/// are read, so none can be nearer.
pub(super) fn search_pois(region: &Region, ranking: &mut Ranking<'_>) -> Result<()> {
    let options = ranking.options;
    let category = options
        .category
        .as_deref()
        .map(|text| text.trim().replace(' ', "_"));
    let centre = options.near.unwrap_or_default();
    let widest_m = options
        .radius_m
        .unwrap_or(HALF_THE_WORLD_M)
        .min(HALF_THE_WORLD_M);

    let mut radius_m = if options.near.is_some() {
        FIRST_RADIUS_M.min(widest_m)
    } else {
        widest_m
    };
    let mut pois = pois_around(region, centre, radius_m, category.as_deref())?;
    while pois.len() < options.limit && radius_m < widest_m {
        radius_m = widest_m.min(4.0 * radius_m);
        pois = pois_around(region, centre, radius_m, category.as_deref())?;
    }

    if options.near.is_some() {
        pois.sort_by_cached_key(|poi| centre.distance_to(poi.coord.into()).to_bits());
    }
    for poi in pois.into_iter().take(options.limit) {
        ranking.offer(with_name(region, poi)?, TextScore::NEARBY);
    }
    Ok(())
}

fn pois_around(
    region: &Region,
    centre: Position,
    radius_m: f64,
    category: Option<&str>,
) -> Result<Vec<StoredEntry>> {
    let sql = "
        SELECT morton, source, min(category), name FROM poi
        WHERE morton BETWEEN ?1 AND ?2 AND (?3 ISNULL OR category = ?3 COLLATE NOCASE)
        GROUP BY morton, source";

    let rect = Rect::around(centre, radius_m);
    let level = rect.level_for(MAX_TILES, Level::MAX);

    let mut pois = Vec::new();
    for tile in rect.tiles(level.unwrap_or(Level::of(0))) {
        let codes = tile.morton_range();
        pois.extend(region.query(sql, (codes.start(), codes.end(), category), read_poi)?);
    }

    pois.retain(|poi| centre.distance_to(poi.coord.into()) <= radius_m);
    pois.sort_by_key(|poi| poi.coord.morton());
    Ok(pois)
}

fn read_poi(row: &rusqlite::Row<'_>) -> rusqlite::Result<StoredEntry> {
    let (morton, source, category, name) = row.try_into()?;
    let source = SourceId(source);
    let coord = Coord::from_morton(morton);

    Ok(StoredEntry {
        name,
        whole: Some(EntryId::object(source)),
        ..StoredEntry::bare(
            EntryId::part(source.at(coord)),
            NameKind::Poi,
            category,
            coord,
        )
    })
}

/// A POI with the town and the other names that the table `name` has for it.
fn with_name(region: &Region, mut poi: StoredEntry) -> Result<Candidate> {
    let sql = format!("SELECT {COLUMNS} FROM name WHERE id = ?");
    let id = poi.whole.unwrap_or(poi.id);
    let named = region.with(|connection| {
        connection
            .query_row(&sql, [id.0], read_candidate)
            .optional()
    });

    let mut context = Default::default();
    if let Some(named) = named.at(&region.path)? {
        poi.other_names = named.entry.other_names;
        context = named.context;
    }
    Ok(Candidate {
        entry: poi,
        context,
    })
}

/// The names and addresses in a box.
pub(super) fn candidates_in(region: &Region, rect: Rect) -> Result<Vec<Candidate>> {
    let sql =
        format!("SELECT {COLUMNS} FROM name WHERE x BETWEEN ?1 AND ?3 AND y BETWEEN ?2 AND ?4");

    let mut found = Vec::new();
    for side in rect.split_at_180() {
        found.extend(region.query(&sql, side.edges(), read_candidate)?);
    }
    Ok(found)
}
