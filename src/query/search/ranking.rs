//! Ranking: orders the scored candidates by text relevance, importance and distance.
//!
//! A score is the points of the text, plus some for importance, less some for each doubling of the
//! distance. Whatever its score, a result for which the query had to be changed ranks below every
//! exact one.

use std::cmp::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use super::candidate::Candidate;
use super::category::Category;
use super::deduplication::Deduplicator;
use super::scoring::TextScore;
use super::{Hit, Match, SearchOptions};
use crate::blocks::names::{EntryId, NameKind, words};

pub(super) const POINTS_PER_IMPORTANCE: f64 = 0.6;
const POINTS_PER_DOUBLING: f64 = 8.0;
/// Up to this distance, being nearer matters little.
const NEAR_M: f64 = 1000.0;
/// The importance of every match by category near a point. It is more than that of a shop which
/// only has the category's word in its name.
const CATEGORY_IMPORTANCE: u8 = 25;
/// The penalty for a part of a thing, so that the whole wins where both match as well.
const PART_POINTS: f64 = 0.01;

/// The best results so far, over all regions and passes of one search.
pub(super) struct Ranking<'a> {
    pub options: &'a SearchOptions,
    /// The categories of the option `among`.
    pub among: Option<Vec<Category>>,
    /// The best candidate for each identity, so that the parts of a street give one result.
    best: FxHashMap<EntryId, Ranked>,
    has_whole_words: bool,
}

/// A candidate with its final score.
struct Ranked {
    candidate: Candidate,
    text_score: TextScore,
    score: f64,
    distance_m: Option<f64>,
}

/// What an accepted candidate counts as for the budget: which result it is, and how far away.
pub(super) struct Accepted {
    pub identity: EntryId,
    pub distance_m: f64,
}

impl<'a> Ranking<'a> {
    pub fn new(options: &'a SearchOptions) -> Self {
        let among = options.among.as_ref();
        Self {
            options,
            among: among.map(|names| names.iter().map(|name| Category::named(name)).collect()),
            best: FxHashMap::default(),
            has_whole_words: false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.best.is_empty()
    }

    /// Whether some candidate matched without a prefix or a corrected typing error.
    pub const fn has_whole_words(&self) -> bool {
        self.has_whole_words
    }

    /// Takes in a candidate, unless the options rule it out.
    pub fn offer(&mut self, candidate: Candidate, mut text_score: TextScore) -> Option<Accepted> {
        let entry = &candidate.entry;
        if self
            .options
            .bounds
            .is_some_and(|bounds| !bounds.points().contains(entry.coord))
        {
            return None;
        }
        if let Some(among) = &self.among {
            let category = among.iter().find_map(|category| category.of(entry))?;
            text_score.category = Some(category.to_owned());
        }

        let distance_m = self
            .options
            .near
            .map(|near| near.distance_to(entry.coord.into()));
        if self.options.radius_m.is_some() && distance_m > self.options.radius_m {
            return None;
        }

        let doublings = (1.0 + distance_m.unwrap_or(0.0) / NEAR_M).log2();
        let mut score = text_score.points - POINTS_PER_DOUBLING * doublings;
        let mut identity = entry.id;
        if text_score.matched != Match::Nearby {
            // Of a category, the nearest is wanted, however famous another is.
            let is_by_distance = text_score.matched == Match::Category && distance_m.is_some();
            let importance = if is_by_distance {
                CATEGORY_IMPORTANCE
            } else {
                entry.importance
            };
            score += POINTS_PER_IMPORTANCE * f64::from(importance);
            score -= if entry.id.is_part() { PART_POINTS } else { 0.0 };
            identity = candidate.identity();
        }
        self.has_whole_words |= text_score.has_whole_words;

        let ranked = Ranked {
            candidate,
            text_score,
            score,
            distance_m,
        };
        if self
            .best
            .get(&identity)
            .is_none_or(|rival| ranked.order(rival).is_lt())
        {
            self.best.insert(identity, ranked);
        }

        Some(Accepted {
            identity,
            distance_m: distance_m.unwrap_or(0.0),
        })
    }

    /// Forgets the worst, if there are far more than can be results.
    pub fn prune(&mut self) {
        let kept = self.options.limit.saturating_mul(10).saturating_add(1000);
        if self.best.len() / 2 > kept {
            let mut all = Vec::from_iter(self.best.drain());
            all.sort_by(|(_, a), (_, b)| a.order(b));
            self.best.extend(all.into_iter().take(kept));
        }
    }

    /// The final results: sorted, deduplicated and cut to the limit.
    pub fn into_hits(self) -> Vec<Hit> {
        let mut all = Vec::from_iter(self.best.into_values());
        all.sort_by(Ranked::order);

        // The sort is stable, so it moves only the forgiven results that lie above the last exact
        // one.
        if let Some(last) = all
            .iter()
            .rposition(|ranked| ranked.text_score.matched == Match::Exact)
        {
            all[..=last].sort_by_key(|ranked| ranked.text_score.matched.is_forgiven());
        }

        // A street may rank above its own address, if that has another postcode than was typed.
        let addresses = all
            .iter()
            .filter(|ranked| ranked.candidate.entry.is_address());
        let numbered: FxHashSet<_> = addresses.map(|ranked| ranked.street_and_town()).collect();
        all.retain(|ranked| {
            ranked.text_score.missing_number.is_none()
                || !numbered.contains(&ranked.street_and_town())
        });

        let mut deduplicator = Deduplicator::default();
        let hits = all.into_iter().filter_map(|ranked| {
            let road_number = ranked.text_score.road_number.clone();
            let hit = ranked.into_hit();
            deduplicator
                .admit(&hit, road_number.as_deref())
                .then_some(hit)
        });
        hits.take(self.options.limit).collect()
    }
}

impl Ranked {
    /// Orders two results with the better first.
    fn order(&self, other: &Self) -> Ordering {
        let tie_break = |ranked: &Self| {
            let entry = &ranked.candidate.entry;
            let is_nameless = ranked.text_score.matched != Match::Nearby && entry.name.is_none();
            let place = (ranked.text_score.matched == Match::Nearby).then(|| entry.coord.morton());
            (is_nameless, place, entry.id)
        };
        other
            .score
            .total_cmp(&self.score)
            .then_with(|| tie_break(self).cmp(&tie_break(other)))
    }

    fn street_and_town(&self) -> [Option<String>; 2] {
        let Candidate { entry, context } = &self.candidate;
        let street = if entry.is_street() {
            &entry.name
        } else {
            &entry.street
        };
        [
            street.as_deref().map(|name| words(name).concat()),
            context.locality.town.clone(),
        ]
    }

    fn into_hit(mut self) -> Hit {
        let entry = &mut self.candidate.entry;

        // A summit or a park has a class too, but was asked for as a POI.
        let first_category = entry.poi_categories().next().map(str::to_owned);
        if let Some(category) = first_category.filter(|_| self.text_score.matched == Match::Nearby)
        {
            entry.class = category;
            entry.kind = NameKind::Poi;
        }
        if let Some(category) = self.text_score.category {
            entry.class = category;
        }

        let mut hit = self.candidate.to_hit(self.text_score.matched);
        hit.distance_m = self.distance_m;
        hit.missing_number = self.text_score.missing_number;
        if let Some(number) = self
            .text_score
            .road_number
            .filter(|number| !hit.label.contains(number))
        {
            hit.label = format!("{number}, {}", hit.label);
        }
        hit
    }
}
