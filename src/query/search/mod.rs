//! Geocoding: forward from a name, an address or a category to places, and [`reverse`] from a point
//! to its address.
//!
//! 1. A [`query`] is tokenised, normalised, and interpreted in every way that it may be meant:
//!    whole words, prefixes for autocomplete, abbreviations, house numbers, categories.
//! 2. The posting lists of the inverted index give the [`candidate_sets`], in whose entries every
//!    word has an interpretation.
//! 3. Candidate [`retrieval`] reads a bounded number of the nearest and the most promising. A file
//!    of [format 1](format_1) has only its full-text index.
//! 4. [`scoring`] gives each candidate points for its [`alignment`] with the query.
//! 5. [`ranking`] adds importance and distance, and [`deduplication`] drops what repeats a better
//!    result.
//!
//! If little comes of that, the query is relaxed and run again: with fuzzy matching for typing
//! errors, and then with words left out. A text that is no whole name may be one of the [`phrases`]
//! of two parts, such as a [`junction`].

mod alignment;
mod budget;
mod candidate;
mod candidate_sets;
mod category;
mod deduplication;
mod format_1;
mod hit;
mod junction;
mod label;
mod listing;
mod phrases;
mod query;
mod ranking;
mod retrieval;
mod reverse;
mod scoring;

use std::collections::BTreeSet;

pub(crate) use candidate::Candidate;
pub use hit::{Hit, Match};

use self::query::{Query, Relaxation};
use self::ranking::Ranking;
use super::check_position;
use crate::blocks::names::index::Index;
use crate::blocks::names::{
    NameKind, Pronunciation, as_block_address, is_unspaced, with_parted_places,
};
use crate::error::{Error, Result};
use crate::nds::{Bounds, Coord, Level, Position, Rect, TileId};
use crate::store::{BuildingBlock, Database, Format};

/// What to search for. Start from the default, and set at least one of `text`, `near` and
/// `category`.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SearchOptions {
    /// A name, an address or a kind of place, with any of its suburb, town, region, country and
    /// postcode. Quotes and operators are plain text. A point gives what [`Database::reverse`]
    /// does.
    pub text: Option<String>,
    /// With text, nearer results rank higher. Without, the nearest POIs come first.
    pub near: Option<Position>,
    /// The greatest distance from `near`, in metres.
    pub radius_m: Option<f64>,
    /// A POI category such as `fuel`, a word for one such as `petrol`, or a class such as
    /// `village`.
    pub category: Option<String>,
    /// Only results that have one of these categories or classes, as [`Database::categories`] lists them.
    pub among: Option<Vec<String>>,
    /// Only results in this box.
    pub bounds: Option<Bounds>,
    /// The most results. The default is 10.
    pub limit: usize,
    /// A code such as `de`. A result that has a name in that language goes by it.
    pub language: Option<String>,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self {
            text: None,
            near: None,
            radius_m: None,
            category: None,
            among: None,
            bounds: None,
            limit: 10,
            language: None,
        }
    }
}

impl SearchOptions {
    fn check(&self) -> Result<()> {
        if let Some(near) = self.near {
            check_position(near)?;
        }
        if let Some(radius_m) = self.radius_m
            && (radius_m.is_nan() || radius_m < 0.0 || self.near.is_none())
        {
            return Err(Error::invalid(
                "a radius must be a positive distance around a point",
            ));
        }
        if self.text.is_none() && self.near.is_none() && self.category.is_none() {
            return Err(Error::invalid("a search needs text, a point or a category"));
        }
        Ok(())
    }

    /// The box that the regions with results must touch. Rows reach as far as a region's tiles.
    fn reach(&self) -> Rect {
        match self.near.zip(self.radius_m) {
            Some((near, radius_m)) => Rect::around(near, radius_m).grown(Level::DETAIL.tile_size()),
            None => self.bounds.map_or(Rect::WORLD, |bounds| {
                bounds.points().grown(Level::DETAIL.tile_size())
            }),
        }
    }
}

impl SearchOptions {
    /// The text of the embedded file with the abbreviations and forms of address that a search knows.
    pub const LOCALE_RULES: &'static str = crate::blocks::names::LocaleRules::TEXT;
}

impl Database {
    /// Searches names, addresses and categories, or without text finds the nearest POIs.
    ///
    /// ```
    /// use mortile::{Database, Match, SearchOptions};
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
    /// assert_eq!(hits[0].matched, Match::Partial);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn search(&self, options: &SearchOptions) -> Result<Vec<Hit>> {
        options.check()?;
        self.require_names()?;
        let text = options.text.as_deref().unwrap_or_default().trim();

        let mut hits = if let Some((thing, point)) = phrases::thing_and_point(text) {
            self.search_near(&thing, point, options)?
        } else if let Some(point) = Position::pasted(text) {
            let point = point.map_err(|cause| Error::invalid(cause.to_string()))?;
            match options.category {
                Some(_) => self.search_pois(&SearchOptions {
                    near: Some(point),
                    ..options.clone()
                })?,
                None => self.reverse(point)?,
            }
        } else if !text.is_empty() {
            self.search_phrase(text, options)?
        } else if options.near.is_some() || options.category.is_some() {
            self.search_pois(options)?
        } else {
            Vec::new()
        };

        hits.truncate(options.limit);
        for hit in &mut hits {
            hit.phonetics = self.pronunciations(hit)?;
            hit.entrance = self.entrance(hit)?;
            if matches!(hit.kind, NameKind::Poi | NameKind::Place) {
                hit.attributes = self
                    .poi_attributes(hit.source_id, hit.position)?
                    .without_names();
            }
            if let Some(language) = &options.language {
                hit.translate(language);
            }
        }
        Ok(hits)
    }

    /// The best result for a name or an address. If there is none, that is an error of the kind
    /// [`NotFound`](crate::ErrorKind::NotFound).
    ///
    /// Of several results with one name, such as the shops of a chain, it is the one nearest to
    /// `near`. Towns and other places go by their rank alone.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("sample.sqlite");
    /// # let inputs = ["data/sample.osm", "data/sample.asc"];
    /// # mortile::build(&inputs, &mortile::Output::new(&path), &Default::default())?;
    /// let lane = mortile::Database::open(&path)?.locate("mill ln", None)?;
    ///
    /// assert_eq!(lane.label, "Mill Lane, Nullwick");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn locate(&self, text: &str, near: Option<Position>) -> Result<Hit> {
        let mut options = SearchOptions {
            text: Some(text.to_owned()),
            ..SearchOptions::default()
        };

        let Some(best) = self.search(&options)?.into_iter().next() else {
            let path = self.path().display();
            return Err(Error::NotFound(format!(
                "\"{text}\" is neither LAT,LON nor a place in {path}"
            )));
        };
        if near.is_none() || best.kind == NameKind::Place {
            return Ok(best);
        }

        options.near = near;
        let is_alike = |hit: &Hit| {
            let is_namesake = hit.kind == best.kind && hit.name == best.name;
            hit.matched == best.matched && (is_namesake || hit.matched == Match::Category)
        };
        let nearest = self.search(&options)?.into_iter().find(is_alike);
        Ok(nearest.unwrap_or(best))
    }

    /// Fails if the database has nothing to search. A map may well have no names, but a file of
    /// terrain alone is a mistake.
    fn require_names(&self) -> Result<()> {
        if self.has(BuildingBlock::Poi) || self.has(BuildingBlock::Display) {
            return Ok(());
        }
        self.require(BuildingBlock::Names)
    }

    /// Searches for a text as a whole. If that finds nothing exact, it may be a phrase.
    fn search_phrase(&self, text: &str, options: &SearchOptions) -> Result<Vec<Hit>> {
        let query = Query::new(text)?;
        let hits = self.search_text(&query, options)?;
        if hits
            .first()
            .is_some_and(|best| best.matched <= Match::Category)
        {
            return Ok(hits);
        }

        let mut better = Vec::new();
        if let Some(streets) = phrases::two_streets(text).filter(|_| options.category.is_none()) {
            better = junction::junctions(self, &streets, options)?;
        }
        if better.is_empty()
            && let Some([thing, place]) = phrases::thing_and_place(text)
            && let Some(place) = self.search_phrase(&place, options)?.first()
            && (place.matched <= Match::Typo || place.interpolated)
        {
            return self.search_near(&thing, place.position, options);
        }
        if query.words.iter().any(|word| is_unspaced(word))
            && let Ok(address) = Query::new(&as_block_address(&with_parted_places(text)))
            && address.words != query.words
        {
            better = self.search_text(&address, options)?;
            better.retain(|hit| hit.matched == Match::Exact);
        }

        let is_new = |hit: &Hit| better.iter().all(|other| other.label != hit.label);
        let rest: Vec<Hit> = hits.into_iter().filter(is_new).collect();
        Ok([better, rest].concat())
    }

    fn search_near(
        &self,
        thing: &str,
        near: Position,
        options: &SearchOptions,
    ) -> Result<Vec<Hit>> {
        let options = SearchOptions {
            near: Some(near),
            ..options.clone()
        };
        self.search_text(&Query::new(thing)?, &options)
    }

    /// Searches all regions, and relaxes the query for as long as too little is found.
    fn search_text(&self, query: &Query, options: &SearchOptions) -> Result<Vec<Hit>> {
        let mut ranking = Ranking::new(options);

        for relaxation in [
            Relaxation::Strict,
            Relaxation::Typos,
            Relaxation::ExtraWords,
        ] {
            let is_needed = match relaxation {
                Relaxation::Strict => true,
                Relaxation::Typos => !ranking.has_whole_words(),
                Relaxation::ExtraWords => ranking.is_empty(),
            };
            if !is_needed || query.words.is_empty() {
                break;
            }

            for region in self.regions(BuildingBlock::Names, options.reach())? {
                let region = region?;
                if region.format == Format::FIRST {
                    format_1::search_text(
                        &region,
                        query,
                        relaxation,
                        &mut ranking,
                        self.cancel_token(),
                    )?;
                } else {
                    Index::with(self, &region, |index| {
                        retrieval::search_text(index, query, relaxation, &mut ranking)
                    })?;
                }
            }
        }
        Ok(ranking.into_hits())
    }

    fn search_pois(&self, options: &SearchOptions) -> Result<Vec<Hit>> {
        let mut ranking = Ranking::new(options);

        // A category may be a class, which a region without POIs has too.
        let with_pois = self.regions(BuildingBlock::Poi, options.reach())?;
        let with_names = self.regions(BuildingBlock::Names, options.reach())?;
        let mut searched = BTreeSet::new();

        for region in with_pois
            .chain(with_names.take_while(|_| options.category.is_some() || options.among.is_some()))
        {
            let region = region?;
            if !searched.insert(region.member) {
                continue;
            }
            if region.format == Format::FIRST {
                self.note_reading(BuildingBlock::Names, region.format);
                format_1::search_pois(&region, &mut ranking)?;
            } else {
                Index::with(self, &region, |index| {
                    retrieval::search_pois(index, &mut ranking)
                })?;
            }
        }
        Ok(ranking.into_hits())
    }

    fn entrance(&self, hit: &Hit) -> Result<Option<Position>> {
        if !matches!(hit.kind, NameKind::Poi | NameKind::Area) {
            return Ok(None);
        }

        let sql = "SELECT x, y FROM name_entrance WHERE id = ?";
        let tile = TileId::at(hit.position, Level::DETAIL);
        for region in self.regions(BuildingBlock::Names, tile.rect())? {
            let region = region?;
            if region.format < Format::THIRD {
                continue;
            }

            let read = |row: &rusqlite::Row<'_>| Ok(Coord::new(row.get(0)?, row.get(1)?));
            if let Some(entrance) = region.query(sql, [hit.entry_id().0], read)?.pop() {
                return Ok(Some(entrance.into()));
            }
        }
        Ok(None)
    }

    fn pronunciations(&self, hit: &Hit) -> Result<Vec<Pronunciation>> {
        if hit.kind == NameKind::Address || hit.category == junction::CATEGORY {
            return Ok(Vec::new());
        }

        let sql = "SELECT language, ipa FROM phonetic WHERE name_id = ? ORDER BY language";
        let tile = TileId::at(hit.position, Level::DETAIL);
        for region in self.regions(BuildingBlock::Speech, tile.rect())? {
            let found = region?.query(sql, [hit.entry_id().0], |row| {
                Ok(Pronunciation {
                    language: row.get("language")?,
                    ipa: row.get("ipa")?,
                })
            })?;
            if !found.is_empty() {
                return Ok(found);
            }
        }
        Ok(Vec::new())
    }
}
