//! Finding things by name, by category and by nearness.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::blocks::SourceId;
use crate::blocks::names::{NameKind, Pronunciation, tokens};
use crate::blocks::poi::Poi;
use crate::error::{Error, Result};
use crate::nds::{Coord, Level, Position, Rect, TileId};
use crate::store::{BuildingBlock, Database};

const MAX_WORDS: usize = 32;
const HALF_THE_WORLD: f64 = 20_100_000.0;
const COLUMNS: &str = "name.id, kind, class, name.name, other_names, name.town, importance, x, y";

/// What to search for. Start from the default, and set at least one of `text`, `near` and `category`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SearchOptions {
    /// Words that must each start a word of the name or its town. Quotes and operators are plain text.
    pub text: Option<String>,
    /// With text, nearer results rank higher. Without, the nearest POIs come first.
    pub near: Option<Position>,
    /// The greatest distance from `near`, in metres.
    pub radius_m: Option<f64>,
    /// A POI category, such as `fuel`. With text it may also be a class, such as `village`.
    pub category: Option<String>,
    /// The most results. The default is 10.
    pub limit: usize,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self {
            text: None,
            near: None,
            radius_m: None,
            category: None,
            limit: 10,
        }
    }
}

/// One result of a search.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Hit {
    /// Its name. Only a POI can lack one.
    pub name: Option<String>,
    /// What it is.
    pub kind: NameKind,
    /// Its POI category, or its class of place, road or area.
    pub category: String,
    /// The town that it lies in.
    pub town: Option<String>,
    /// Where it is.
    #[serde(flatten)]
    pub position: Position,
    /// How far it is from [`SearchOptions::near`].
    pub distance_m: Option<f64>,
    /// The object that it was made from. For a street, one of its ways.
    pub source_id: SourceId,
    /// Its other names, by language code or by tag.
    pub other_names: BTreeMap<String, String>,
    /// How it is spoken.
    pub phonetics: Vec<Pronunciation>,
}

/// A row of `name`.
struct Entry {
    id: i64,
    importance: f64,
    hit: Hit,
}

impl Entry {
    fn read(row: &rusqlite::Row<'_>) -> rusqlite::Result<Self> {
        let (id, kind, others): (i64, String, Option<String>) =
            (row.get(0)?, row.get(1)?, row.get(4)?);
        let hit = Hit {
            name: row.get(3)?,
            kind: NameKind::ALL
                .into_iter()
                .find(|known| known.name() == kind)
                .unwrap_or(NameKind::Place),
            category: row.get(2)?,
            town: row.get(5)?,
            position: Coord::new(row.get(7)?, row.get(8)?).into(),
            distance_m: None,
            source_id: SourceId(id >> 2),
            other_names: others
                .and_then(|json| serde_json::from_str(&json).ok())
                .unwrap_or_default(),
            phonetics: Vec::new(),
        };
        Ok(Self {
            id,
            importance: row.get(6)?,
            hit,
        })
    }

    /// Higher is better. `None` if the words are only those of the town.
    fn score(&self, words: &[String]) -> Option<f64> {
        let names = self
            .hit
            .name
            .iter()
            .map(|name| (name, 0.0))
            .chain(self.hit.other_names.values().map(|name| (name, -3.0)));
        let fit = names
            .filter_map(|(name, handicap)| Some(fit(words, &tokens(name))? + handicap))
            .reduce(f64::max)?;
        Some(
            fit + 0.6 * self.importance
                - self
                    .hit
                    .distance_m
                    .map_or(0.0, |metres| 8.0 * (1.0 + metres / 1000.0).log2()),
        )
    }
}

/// How well the words of a query fit those of a name, from 0 to 50.
fn fit(query: &[String], name: &[String]) -> Option<f64> {
    let count = |test: fn(&String, &String) -> bool| {
        query
            .iter()
            .filter(|word| name.iter().any(|other| test(word, other)))
            .count() as f64
    };
    let (begun, whole, asked) = (
        count(|word, other| other.starts_with(word)),
        count(|word, other| word == other),
        query.len() as f64,
    );
    let leads = query
        .iter()
        .zip(name)
        .all(|(word, other)| other.starts_with(word));
    let covered = (begun / name.len() as f64).min(1.0);
    (begun > 0.0).then(|| {
        10.0 * (begun / asked + whole / asked + f64::from(u8::from(leads))) + 20.0 * covered
    })
}

impl Database {
    /// Searches names, or without text finds the nearest POIs.
    ///
    /// ```
    /// use mortile::{Database, SearchOptions};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// let mut options = SearchOptions::default();
    /// options.text = Some("lake ze".into());
    ///
    /// let hits = Database::open(&path)?.search(&options)?;
    /// assert_eq!(hits[0].name.as_deref(), Some("Lake Zero"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn search(&self, options: &SearchOptions) -> Result<Vec<Hit>> {
        options
            .near
            .map(|at| Position::checked(at.lat, at.lon))
            .transpose()
            .map_err(|cause| Error::invalid(cause.to_string()))?;
        if options
            .radius_m
            .is_some_and(|radius| radius.is_nan() || radius < 0.0 || options.near.is_none())
        {
            return Err(Error::invalid(
                "a radius must be a positive distance around a point",
            ));
        }
        if !self.has(BuildingBlock::Poi) && !self.has(BuildingBlock::Display) {
            self.require(BuildingBlock::Names)?;
        }
        let category = options
            .category
            .as_deref()
            .map(|category| category.trim().replace(' ', "_"));
        let entries = match (
            options
                .text
                .as_deref()
                .filter(|text| !text.trim().is_empty()),
            options.near,
            &category,
        ) {
            (Some(text), ..) => self.by_name(text, category.as_deref(), options)?,
            (None, None, None) if options.text.is_none() => {
                return Err(Error::invalid("a search needs text, a point or a category"));
            }
            (None, None, None) => Vec::new(),
            _ => self
                .nearest(category.as_deref(), options)?
                .into_iter()
                .map(|found| self.entry_of(found))
                .collect::<Result<_>>()?,
        };
        entries
            .into_iter()
            .map(|entry| self.with_phonetics(entry))
            .collect()
    }

    fn by_name(
        &self,
        text: &str,
        category: Option<&str>,
        options: &SearchOptions,
    ) -> Result<Vec<Entry>> {
        let words = tokens(text);
        if words.len() > MAX_WORDS {
            return Err(Error::invalid(format!(
                "a search has at most {MAX_WORDS} words"
            )));
        }
        // Words have only letters and digits, so in quotes they can be nothing but text.
        let pattern = words
            .iter()
            .map(|word| format!("\"{word}\"*"))
            .collect::<Vec<_>>()
            .join(" ");
        let sql = format!(
            "SELECT {COLUMNS} FROM name_index JOIN name ON name.id = name_index.rowid WHERE name_index MATCH ?"
        );
        let area = options
            .near
            .zip(options.radius_m)
            .map_or(Rect::WORLD, |(near, radius)| Rect::around(near, radius));
        let (mut ranked, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        for region in self
            .regions(BuildingBlock::Names, area.grown(Level::DETAIL.tile_size()))?
            .filter(|_| !words.is_empty())
        {
            for mut entry in region?
                .query(&sql, [&pattern], Entry::read)?
                .into_iter()
                .filter(|entry| seen.insert(entry.id))
            {
                entry.hit.distance_m = options
                    .near
                    .map(|near| near.distance_to(entry.hit.position));
                let is_near = entry
                    .hit
                    .distance_m
                    .zip(options.radius_m)
                    .is_none_or(|(distance, radius)| distance <= radius);
                ranked.extend(
                    entry
                        .score(&words)
                        .filter(|_| is_near)
                        .map(|score| (score, entry)),
                );
            }
        }
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.id.cmp(&b.1.id)));
        let mut found: Vec<Entry> = Vec::new();
        for (
            _,
            Entry {
                id,
                importance,
                mut hit,
            },
        ) in ranked
        {
            if found.len() == options.limit {
                break;
            }
            // Separate extracts know one street by different ways.
            let repeats = |other: &Entry| {
                (other.hit.kind, &other.hit.name, &other.hit.town)
                    == (NameKind::Street, &hit.name, &hit.town)
                    && other.hit.position.distance_to(hit.position) < 2000.0
            };
            let is_repeat =
                hit.kind == NameKind::Street && self.is_root() && found.iter().any(repeats);
            if !is_repeat && category.map_or(Ok(true), |category| self.is_of(&hit, category))? {
                hit.category = category.map_or(hit.category, str::to_owned);
                found.push(Entry {
                    id,
                    importance,
                    hit,
                });
            }
        }
        Ok(found)
    }

    /// A name holds only the first of a POI's categories.
    fn is_of(&self, hit: &Hit, category: &str) -> Result<bool> {
        let pois = || self.pois_of(TileId::at(hit.position, Level::MAX), Some(category));
        Ok(hit.category == category
            || (hit.kind != NameKind::Address
                && pois()?.iter().any(|poi| poi.source_id == hit.source_id)))
    }

    /// Widens a circle until it holds enough POIs. All tiles that it touches are read, so none can be nearer.
    fn nearest(
        &self,
        category: Option<&str>,
        options: &SearchOptions,
    ) -> Result<Vec<(Poi, Option<f64>)>> {
        let greatest = options
            .radius_m
            .unwrap_or(HALF_THE_WORLD)
            .min(HALF_THE_WORLD);
        let mut radius = if options.near.is_some() {
            greatest.min(250.0)
        } else {
            greatest
        };
        loop {
            let area = options
                .near
                .map_or(Rect::WORLD, |near| Rect::around(near, radius));
            let level = (0..=15)
                .rev()
                .map(Level::of)
                .find(|&level| area.tile_count(level) <= 16)
                .unwrap_or(Level::of(0));
            let mut found = Vec::new();
            for tile in area.tiles(level) {
                let measured = |poi: Poi| {
                    (
                        options.near.map(|near| near.distance_to(poi.position())),
                        poi,
                    )
                };
                found.extend(
                    self.pois_of(tile, category)?
                        .into_iter()
                        .map(measured)
                        .filter(|poi| poi.0.is_none_or(|metres| metres <= radius)),
                );
            }
            found.sort_by(|a, b| {
                a.0.unwrap_or(0.0)
                    .total_cmp(&b.0.unwrap_or(0.0))
                    .then_with(|| a.1.cmp(&b.1))
            });
            found.dedup_by_key(|(_, poi)| (poi.source_id, poi.coord()));
            if found.len() >= options.limit || radius >= greatest {
                return Ok(found
                    .into_iter()
                    .take(options.limit)
                    .map(|(distance, poi)| (poi, distance))
                    .collect());
            }
            radius = greatest.min(radius * 4.0);
        }
    }

    /// Runs a query by name ID on the regions at a place, until one has rows.
    fn rows_at<T>(
        &self,
        block: BuildingBlock,
        at: Position,
        sql: &str,
        id: i64,
        read: fn(&rusqlite::Row<'_>) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let mut results = self
            .regions(block, TileId::at(at, Level::DETAIL).rect())?
            .map(|region| region?.query(sql, [id], read));
        results
            .find(|rows| !rows.as_ref().is_ok_and(Vec::is_empty))
            .unwrap_or(Ok(Vec::new()))
    }

    /// A POI as a result, with the town and other names that the names block has for it.
    fn entry_of(&self, (poi, distance_m): (Poi, Option<f64>)) -> Result<Entry> {
        let (id, position, sql) = (
            poi.source_id.0 << 2,
            poi.position(),
            format!("SELECT {COLUMNS} FROM name WHERE id = ?"),
        );
        let named = self
            .rows_at(BuildingBlock::Names, position, &sql, id, Entry::read)?
            .pop();
        let (town, other_names) = named
            .map(|entry| (entry.hit.town, entry.hit.other_names))
            .unwrap_or_default();
        let Poi {
            name,
            category,
            source_id,
            ..
        } = poi;
        let hit = Hit {
            name,
            kind: NameKind::Poi,
            category,
            town,
            position,
            distance_m,
            source_id,
            other_names,
            phonetics: Vec::new(),
        };
        Ok(Entry {
            id,
            importance: 0.0,
            hit,
        })
    }

    fn with_phonetics(&self, Entry { id, hit, .. }: Entry) -> Result<Hit> {
        let sql = "SELECT language, ipa FROM phonetic WHERE name_id = ? ORDER BY language";
        let read =
            |row: &rusqlite::Row<'_>| <(String, String)>::try_from(row).map(Pronunciation::from);
        Ok(Hit {
            phonetics: self.rows_at(BuildingBlock::Speech, hit.position, sql, id, read)?,
            ..hit
        })
    }
}
