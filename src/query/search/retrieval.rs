//! Candidate retrieval from the inverted index. It is top-k with early termination, so among very
//! many matches it may miss a good one.
//!
//! The entries in which every word has an interpretation are a set, which may have millions. Only a
//! quota of it is read: the nearest, by a best-first k-nearest-neighbour search of the packed
//! R-tree, and those whose importance and length of name promise the best score. So that poor
//! matches cannot crowd out good ones, stricter sets get quotas of their own.

use roaring::{MultiOps, RoaringBitmap};
use rustc_hash::FxHashSet;

use super::budget::{Batch, Budget};
use super::candidate::Candidate;
use super::candidate_sets::CandidateSets;
use super::category::Category;
use super::query::{Change, Meaning, Query, Relaxation};
use super::ranking::{POINTS_PER_IMPORTANCE, Ranking};
use super::scoring::{FULL_POINTS, Scorer, TextScore, houses_numbered};
use crate::blocks::names::EntryId;
use crate::blocks::names::index::{IMPORTANCE_BANDS, Index, Key, LONGEST_NAME};
use crate::nds::{Bounds, Coord, Position};

type Sql<T> = rusqlite::Result<T>;

/// Offers the ranking the best matches for a query in one region, at one level of relaxation.
pub(super) fn search_text(
    index: &Index<'_>,
    query: &Query,
    relaxation: Relaxation,
    ranking: &mut Ranking<'_>,
) -> Sql<()> {
    let interpretations = query.interpretations(index, relaxation)?;
    let has_typo = interpretations
        .iter()
        .any(|interpretation| interpretation.change == Change::Typo);
    if relaxation == Relaxation::Typos && !has_typo {
        return Ok(());
    }

    let scorer = Scorer {
        query,
        interpretations: &interpretations,
        relaxation,
        has_category: ranking.options.category.is_some(),
    };
    let mut retriever = Retriever::new(index, Some(&scorer), ranking)?;
    let all = CandidateSets::new(index, query, interpretations.iter())?;

    if relaxation == Relaxation::ExtraWords {
        for count in 1..=query.most_extra_words() {
            if count == 1 || retriever.ranking.is_empty() {
                retriever.retrieve(
                    all.leaving_out(&all.choices(count))?,
                    query.words.len() - count,
                )?;
            }
        }
        return Ok(());
    }

    let whole_words = || {
        interpretations.iter().filter(|interpretation| {
            matches!(
                interpretation.meaning,
                Meaning::Words(_) | Meaning::HouseNumber(_) | Meaning::Filler
            )
        })
    };
    let as_typed = whole_words().filter(|interpretation| interpretation.change == Change::None);
    let stricter = [
        CandidateSets::new(index, query, as_typed)?.whole(),
        CandidateSets::new(index, query, whole_words())?.whole(),
    ];
    retriever.retrieve(stricter, query.words.len())?;
    retriever.retrieve(all.leaving_out(&[Vec::new()])?, query.words.len())?;

    if scorer.has_category {
        retriever.retrieve([all.anywhere()], query.words.len())?;
    }
    Ok(())
}

/// Offers the ranking the POIs of one region for a search without text, the nearest first if there
/// is a point.
pub(super) fn search_pois(index: &Index<'_>, ranking: &mut Ranking<'_>) -> Sql<()> {
    let mut retriever = Retriever::new(index, None, ranking)?;
    let pois = &index.postings(Key::Poi)?.named;

    // A class counts only where no POI has that category.
    let set = match retriever.of_categories.take() {
        Some(set) if set.is_disjoint(pois) => set,
        Some(set) => set & pois,
        None => pois.clone(),
    };

    match retriever.ranking.options.near {
        Some(near) => retriever.nearest(&set, near, retriever.ranking.options.radius_m),
        None => retriever.in_order([set]),
    }
}

/// The centre of a box, and the distance to its furthest corner.
fn circle_around(bounds: Bounds) -> (Position, f64) {
    let rect = bounds.points();
    let centre = Position::from(Coord::new(
        rect.west.midpoint(rect.east),
        rect.south.midpoint(rect.north),
    ));
    let [south, north] = [bounds.south(), bounds.north()]
        .map(|lat| centre.distance_to(Position::new(lat, bounds.west())));
    (centre, south.max(north))
}

/// Reads entries from candidate sets, scores them, and offers those that match to the ranking.
struct Retriever<'a, 'b> {
    index: &'a Index<'a>,
    /// `None` in a search without text.
    scorer: Option<&'a Scorer<'a>>,
    ranking: &'a mut Ranking<'b>,
    /// The categories that the option `category` means.
    categories: Vec<Category>,
    /// The entries of those categories, if the option is set.
    of_categories: Option<RoaringBitmap>,
    /// The union of the sets so far.
    seen: RoaringBitmap,
    tried: FxHashSet<EntryId>,
    budget: Budget,
}

impl<'a, 'b> Retriever<'a, 'b> {
    fn new(
        index: &'a Index<'a>,
        scorer: Option<&'a Scorer<'a>>,
        ranking: &'a mut Ranking<'b>,
    ) -> Sql<Self> {
        let options = ranking.options;
        let mut categories = Vec::new();
        let mut of_categories = None;
        if let Some(text) = &options.category {
            categories = Category::meant_by(text, index)?;
            of_categories = Some(
                categories
                    .iter()
                    .map(|category| category.entries(index))
                    .union()?,
            );
        }
        if let Some(among) = &ranking.among {
            let entries: RoaringBitmap = among
                .iter()
                .map(|category| category.entries(index))
                .union()?;
            of_categories = of_categories
                .into_iter()
                .chain([entries])
                .reduce(|a, b| a & b);
        }

        Ok(Self {
            index,
            scorer,
            ranking,
            categories,
            of_categories,
            seen: RoaringBitmap::new(),
            tried: FxHashSet::default(),
            budget: Budget::new(
                options.limit,
                scorer.map_or(Relaxation::Strict, |scorer| scorer.relaxation),
            ),
        })
    }

    /// Retrieves a quota from each set, among what the earlier ones did not have. `name_words` is
    /// the most words of a name that the query can cover.
    fn retrieve(
        &mut self,
        sets: impl IntoIterator<Item = RoaringBitmap>,
        name_words: usize,
    ) -> Sql<()> {
        for mut set in sets {
            if let Some(of_categories) = &self.of_categories {
                set &= of_categories;
            }
            set -= &self.seen;
            self.seen |= &set;

            if let Some(near) = self.ranking.options.near {
                self.nearest(&set, near, self.ranking.options.radius_m)?;
            }
            if let Some((centre, radius_m)) = self.ranking.options.bounds.map(circle_around) {
                self.nearest(&set, centre, Some(radius_m))?;
            }
            self.most_promising(&set, name_words)?;
        }
        Ok(())
    }

    /// Reads a set outwards from a point, until a quota of results is surely nearer than all the
    /// rest.
    fn nearest(&mut self, set: &RoaringBitmap, point: Position, radius_m: Option<f64>) -> Sql<()> {
        let radius_m = radius_m.unwrap_or(f64::INFINITY);
        let mut batch = self.budget.batch();

        let mut leaves = self.index.nearest_leaves(set, point);
        while let Some(leaf) = leaves.next_leaf()? {
            // Without text, all that is passed over lies beyond the radius, and more may lie
            // within.
            let is_hopeless = self.scorer.is_some() && batch.is_hopeless();
            if is_hopeless || batch.is_full_within(leaf.distance_m) || leaf.distance_m > radius_m {
                break;
            }

            for id in leaf.ids {
                self.try_entry(id, &mut batch)?;
            }
        }

        self.budget.charge(&batch);
        Ok(())
    }

    /// Reads a set by the score that each band of importance and length of name promises.
    fn most_promising(&mut self, set: &RoaringBitmap, name_words: usize) -> Sql<()> {
        if set.len() <= self.budget.quota as u64 {
            return self.in_order([set.clone()]);
        }

        let mut by_length = Vec::new();
        let mut rest = set.clone();
        for length in 1..LONGEST_NAME {
            let of_length = &rest & &self.index.postings(Key::Length(length))?.named;
            rest -= &of_length;
            by_length.push((length, of_length));
        }
        by_length.push((LONGEST_NAME, rest));

        let mut cells = Vec::new();
        for importance in IMPORTANCE_BANDS {
            let band = self.index.postings(Key::Band(importance))?;
            for (length, of_length) in &by_length {
                let coverage = (name_words as f64 / *length as f64).min(1.0);
                let promise =
                    FULL_POINTS * coverage + POINTS_PER_IMPORTANCE * f64::from(importance);
                cells.push((promise, of_length & &band.named));
            }
        }

        cells.sort_by(|(a, _), (b, _)| b.total_cmp(a));
        self.in_order(cells.into_iter().map(|(_, cell)| cell))
    }

    /// Reads the sets one after the other, until a batch is full or hopeless.
    fn in_order(&mut self, sets: impl IntoIterator<Item = RoaringBitmap>) -> Sql<()> {
        let mut batch = self.budget.batch();
        for number in sets.into_iter().flatten() {
            if batch.is_hopeless() || batch.is_full_within(f64::INFINITY) {
                break;
            }
            self.try_entry(self.index.id_of(number)?, &mut batch)?;
        }

        self.budget.charge(&batch);
        Ok(())
    }

    /// Offers an entry or its addresses, if they match and it has not been tried before.
    fn try_entry(&mut self, id: EntryId, batch: &mut Batch) -> Sql<()> {
        if self.tried.insert(id) {
            let candidate = Candidate::read(self.index, id)?;
            let results = self.results_of(candidate)?.into_iter();
            batch.count(
                results.filter_map(|(result, text_score)| self.ranking.offer(result, text_score)),
            );
        }
        Ok(())
    }

    /// The scored results that an entry gives: itself, some of its addresses, or none.
    fn results_of(&self, candidate: Candidate) -> Sql<Vec<(Candidate, TextScore)>> {
        let categories = &self.categories;
        let wants_addresses = categories.iter().any(Category::is_address);

        let mut houses = Vec::new();
        if candidate.entry.has_addresses() {
            houses = self.index.houses(candidate.entry.id)?;
        }
        let text_score = match self.scorer {
            Some(scorer) => scorer.score(&candidate, &houses),
            None => Some(TextScore::NEARBY),
        };
        let Some(mut text_score) = text_score else {
            return Ok(Vec::new());
        };

        let addresses: Vec<_> = match &text_score.house_number {
            Some(number) => houses_numbered(number, &houses).collect(),
            None if wants_addresses && text_score.missing_number.is_none() => {
                houses.iter().map(|house| (house, 0.0)).collect()
            }
            None if wants_addresses => Vec::new(),
            None => {
                let asked = categories
                    .iter()
                    .find_map(|category| category.of(&candidate.entry));
                text_score.category = asked.map(str::to_owned).or(text_score.category);
                return Ok(vec![(candidate, text_score)]);
            }
        };

        let mut results = Vec::new();
        for (house, cost) in addresses {
            let address = candidate.address(self.index, house)?;
            let mut own_score = text_score.clone();
            own_score.points -= cost;
            if address.entry.is_interpolated {
                own_score = own_score.interpolated();
            }
            results.push((address, own_score));
        }
        Ok(results)
    }
}
