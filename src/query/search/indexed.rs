//! Taking candidates from the search index.
//!
//! The entries in which every word has a reading are a set, which may have millions. Only a quota
//! of it is read: the nearest, and those whose importance and length of name promise the best
//! score. So that poor matches cannot crowd out good ones, stricter sets get quotas of their own.

use roaring::{MultiOps, RoaringBitmap};
use rustc_hash::FxHashSet;

use super::budget::{Budget, Haul};
use super::candidate::{Candidate, Localities};
use super::category::Category;
use super::cover::Cover;
use super::fit::{FULL_POINTS, Fit, Fitter, houses_numbered};
use super::query::{Change, Leniency, Meaning, Query};
use super::ranking::{POINTS_PER_IMPORTANCE, Ranking};
use crate::blocks::names::EntryId;
use crate::blocks::names::index::{IMPORTANCE_BANDS, Index, Key, LONGEST_NAME};
use crate::nds::Position;

type Sql<T> = rusqlite::Result<T>;

pub(super) fn search_text(
    index: &Index<'_>,
    query: &Query,
    leniency: Leniency,
    ranking: &mut Ranking<'_>,
) -> Sql<()> {
    let readings = query.readings(index, leniency)?;
    let has_typo = readings
        .iter()
        .any(|reading| reading.change == Change::Typo);
    if leniency == Leniency::Typos && !has_typo {
        return Ok(());
    }

    let fitter = Fitter {
        query,
        readings: &readings,
        leniency,
        has_category: ranking.options.category.is_some(),
    };
    let mut draw = Draw::new(index, Some(&fitter), ranking)?;
    let all = Cover::new(index, query, readings.iter())?;

    if leniency == Leniency::ExtraWords {
        for count in 1..=query.most_extra_words() {
            if count == 1 || draw.ranking.is_empty() {
                draw.each(
                    all.leaving_out(&all.choices(count))?,
                    query.words.len() - count,
                )?;
            }
        }
        return Ok(());
    }

    let whole_words = || {
        readings.iter().filter(|it| {
            matches!(
                it.meaning,
                Meaning::Words(_) | Meaning::HouseNumber(_) | Meaning::Filler
            )
        })
    };
    let as_typed = whole_words().filter(|it| it.change == Change::None);
    let stricter = [
        Cover::new(index, query, as_typed)?.whole(),
        Cover::new(index, query, whole_words())?.whole(),
    ];
    draw.each(stricter, query.words.len())?;
    draw.each(all.leaving_out(&[Vec::new()])?, query.words.len())?;

    if fitter.has_category {
        draw.each([all.anywhere()], query.words.len())?;
    }
    Ok(())
}

pub(super) fn search_pois(index: &Index<'_>, ranking: &mut Ranking<'_>) -> Sql<()> {
    let mut draw = Draw::new(index, None, ranking)?;
    let pois = &index.postings(Key::Poi)?.named;

    // A class counts only where no POI has that category.
    let set = match draw.of_categories.take() {
        Some(set) if set.is_disjoint(pois) => set,
        Some(set) => set & pois,
        None => pois.clone(),
    };

    match draw.ranking.options.near {
        Some(near) => draw.nearest(&set, near),
        None => draw.in_order([set]),
    }
}

/// Reads entries, and offers those that fit.
struct Draw<'a, 'b> {
    index: &'a Index<'a>,
    /// There is none without text.
    fitter: Option<&'a Fitter<'a>>,
    ranking: &'a mut Ranking<'b>,
    /// What the options' category means, and the entries that it allows if there is one.
    categories: Vec<Category>,
    of_categories: Option<RoaringBitmap>,
    /// The sets so far.
    seen: RoaringBitmap,
    localities: Localities,
    tried: FxHashSet<EntryId>,
    budget: Budget,
}

impl<'a, 'b> Draw<'a, 'b> {
    fn new(
        index: &'a Index<'a>,
        fitter: Option<&'a Fitter<'a>>,
        ranking: &'a mut Ranking<'b>,
    ) -> Sql<Self> {
        let options = ranking.options;
        let mut categories = Vec::new();
        let mut of_categories = None;
        if let Some(text) = &options.category {
            categories = Category::meant_by(text, index)?;
            of_categories = Some(categories.iter().map(|it| it.entries(index)).union()?);
        }

        Ok(Self {
            index,
            fitter,
            ranking,
            categories,
            of_categories,
            seen: RoaringBitmap::new(),
            localities: Localities::default(),
            tried: FxHashSet::default(),
            budget: Budget::new(
                options.limit,
                fitter.map_or(Leniency::Plain, |it| it.leniency),
            ),
        })
    }

    /// Draws a quota from each set, among what the earlier ones did not have. `name_words` is the
    /// most words of a name that the query can cover.
    fn each(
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
                self.nearest(&set, near)?;
            }
            self.most_promising(&set, name_words)?;
        }
        Ok(())
    }

    /// Reads outwards until the quota is surely nearer than all the rest.
    fn nearest(&mut self, set: &RoaringBitmap, point: Position) -> Sql<()> {
        let radius_m = self.ranking.options.radius_m.unwrap_or(f64::INFINITY);
        let mut haul = self.budget.haul();

        let mut leaves = self.index.outwards(set, point);
        while let Some(leaf) = leaves.next_leaf()? {
            // Without text, all that is passed over lies beyond the radius, and more may lie within.
            let is_hopeless = self.fitter.is_some() && haul.is_hopeless();
            if is_hopeless || haul.is_full_within(leaf.distance_m) || leaf.distance_m > radius_m {
                break;
            }

            for id in leaf.ids {
                self.try_entry(id, &mut haul)?;
            }
        }

        self.budget.charge(&haul);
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

    fn in_order(&mut self, sets: impl IntoIterator<Item = RoaringBitmap>) -> Sql<()> {
        let mut haul = self.budget.haul();
        for number in sets.into_iter().flatten() {
            if haul.is_hopeless() || haul.is_full_within(f64::INFINITY) {
                break;
            }
            self.try_entry(self.index.id_of(number)?, &mut haul)?;
        }

        self.budget.charge(&haul);
        Ok(())
    }

    /// Offers an entry or its addresses, if they fit and it has not been tried before.
    fn try_entry(&mut self, id: EntryId, haul: &mut Haul) -> Sql<()> {
        if self.tried.insert(id) {
            let candidate = self.localities.candidate(self.index, id)?;
            let results = self.results_of(candidate)?.into_iter();
            haul.count(results.filter_map(|(result, fit)| self.ranking.offer(result, fit)));
        }
        Ok(())
    }

    fn results_of(&self, candidate: Candidate) -> Sql<Vec<(Candidate, Fit)>> {
        let categories = &self.categories;
        let wants_addresses = categories.iter().any(Category::is_address);

        let mut houses = Vec::new();
        if candidate.entry.has_addresses() {
            houses = self.index.houses(candidate.entry.id)?;
        }
        let fit = match self.fitter {
            Some(fitter) => fitter.fit(&candidate, &houses),
            None => Some(Fit::NEARBY),
        };
        let Some(mut fit) = fit else {
            return Ok(Vec::new());
        };

        let addresses: Vec<_> = match &fit.house_number {
            Some(number) => houses_numbered(number, &houses).collect(),
            None if wants_addresses && fit.missing_number.is_none() => {
                houses.iter().map(|it| (it, 0.0)).collect()
            }
            None if wants_addresses => Vec::new(),
            None => {
                let asked = categories.iter().find_map(|it| it.of(&candidate.entry));
                fit.category = asked.map(str::to_owned).or(fit.category);
                return Ok(vec![(candidate, fit)]);
            }
        };

        let mut results = Vec::new();
        for (house, cost) in addresses {
            let points = fit.points - cost;
            results.push((
                candidate.address(self.index, house)?,
                Fit {
                    points,
                    ..fit.clone()
                },
            ));
        }
        Ok(results)
    }
}
