//! The best results so far.
//!
//! A score is the points of the fit, plus some for importance, less some for each doubling of the
//! distance. Whatever its score, a result that had to be forgiven ranks below every exact one.

use std::cmp::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use super::candidate::Candidate;
use super::fit::Fit;
use super::repeats::Shown;
use super::{Hit, Match, SearchOptions};
use crate::blocks::names::{EntryId, NameKind, words};

pub(super) const POINTS_PER_IMPORTANCE: f64 = 0.6;
const POINTS_PER_DOUBLING: f64 = 8.0;
/// The distance up to which it matters little.
const NEAR_M: f64 = 1000.0;
/// More than that of a shop that is named for what it is not.
const CATEGORY_IMPORTANCE: u8 = 25;
/// A whole stands for itself better than a part that is as good.
const PART_POINTS: f64 = 0.01;

pub(super) struct Ranking<'a> {
    pub options: &'a SearchOptions,
    /// The best of each thing.
    best: FxHashMap<EntryId, Ranked>,
    has_whole_words: bool,
}

struct Ranked {
    candidate: Candidate,
    fit: Fit,
    score: f64,
    distance_m: Option<f64>,
}

/// What an accepted candidate counts as.
pub(super) struct Accepted {
    pub thing: EntryId,
    pub distance_m: f64,
}

impl<'a> Ranking<'a> {
    pub fn new(options: &'a SearchOptions) -> Self {
        Self {
            options,
            best: FxHashMap::default(),
            has_whole_words: false,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.best.is_empty()
    }

    pub const fn has_whole_words(&self) -> bool {
        self.has_whole_words
    }

    /// Takes in a candidate, unless it lies outside the radius.
    pub fn offer(&mut self, candidate: Candidate, fit: Fit) -> Option<Accepted> {
        let entry = &candidate.entry;
        let distance_m = self
            .options
            .near
            .map(|near| near.distance_to(entry.coord.into()));
        if self.options.radius_m.is_some() && distance_m > self.options.radius_m {
            return None;
        }

        let doublings = (1.0 + distance_m.unwrap_or(0.0) / NEAR_M).log2();
        let mut score = fit.points - POINTS_PER_DOUBLING * doublings;
        let mut thing = entry.id;
        if fit.matched != Match::Nearby {
            // Of a category, the nearest is wanted, however famous another is.
            let is_by_distance = fit.matched == Match::Category && distance_m.is_some();
            let importance = if is_by_distance {
                CATEGORY_IMPORTANCE
            } else {
                entry.importance
            };
            score += POINTS_PER_IMPORTANCE * f64::from(importance);
            score -= if entry.id.is_part() { PART_POINTS } else { 0.0 };
            thing = candidate.identity();
        }
        self.has_whole_words |= fit.has_whole_words;

        let ranked = Ranked {
            candidate,
            fit,
            score,
            distance_m,
        };
        if self
            .best
            .get(&thing)
            .is_none_or(|rival| ranked.order(rival).is_lt())
        {
            self.best.insert(thing, ranked);
        }

        Some(Accepted {
            thing,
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

    pub fn into_hits(self) -> Vec<Hit> {
        let mut all = Vec::from_iter(self.best.into_values());
        all.sort_by(Ranked::order);

        // The sort is stable, so it moves only the forgiven that lie above the last exact result.
        if let Some(last) = all.iter().rposition(|it| it.fit.matched == Match::Exact) {
            all[..=last].sort_by_key(|it| it.fit.matched.is_forgiven());
        }

        // A street may rank above its own address, if that has another postcode than was typed.
        let addresses = all.iter().filter(|it| it.candidate.entry.is_address());
        let numbered: FxHashSet<_> = addresses.map(|it| it.street_and_town()).collect();
        all.retain(|it| {
            it.fit.missing_number.is_none() || !numbered.contains(&it.street_and_town())
        });

        let mut shown = Shown::default();
        let hits = all.into_iter().filter_map(|ranked| {
            let road_number = ranked.fit.road_number.clone();
            let hit = ranked.into_hit();
            shown.admit(&hit, road_number.as_deref()).then_some(hit)
        });
        hits.take(self.options.limit).collect()
    }
}

impl Ranked {
    /// The better comes first.
    fn order(&self, other: &Self) -> Ordering {
        let tie_break = |it: &Self| {
            let entry = &it.candidate.entry;
            let is_nameless = it.fit.matched != Match::Nearby && entry.name.is_none();
            let place = (it.fit.matched == Match::Nearby).then(|| entry.coord.morton());
            (is_nameless, place, entry.id)
        };
        other
            .score
            .total_cmp(&self.score)
            .then_with(|| tie_break(self).cmp(&tie_break(other)))
    }

    fn street_and_town(&self) -> [Option<String>; 2] {
        let Candidate {
            entry,
            surroundings,
        } = &self.candidate;
        let street = if entry.is_street() {
            &entry.name
        } else {
            &entry.street
        };
        [
            street.as_deref().map(|name| words(name).concat()),
            surroundings.locality.town.clone(),
        ]
    }

    fn into_hit(mut self) -> Hit {
        let entry = &mut self.candidate.entry;

        // A summit or a park has a class too, but was asked for as a POI.
        let first_category = entry.poi_categories().next().map(str::to_owned);
        if let Some(category) = first_category.filter(|_| self.fit.matched == Match::Nearby) {
            entry.class = category;
            entry.kind = NameKind::Poi;
        }
        if let Some(category) = self.fit.category {
            entry.class = category;
        }

        let mut hit = self.candidate.to_hit(self.fit.matched);
        hit.distance_m = self.distance_m;
        hit.missing_number = self.fit.missing_number;
        if let Some(number) = self.fit.road_number.filter(|it| !hit.label.contains(it)) {
            hit.label = format!("{number}, {}", hit.label);
        }
        hit
    }
}
