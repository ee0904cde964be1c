//! Choosing among roads that lie within the noise of each other, such as a street, its pavements
//! and a cycleway. Distances alone make a match hop between those. But people mostly take the
//! cheapest way, so that wins among the paths that stay within the noise of every point.
//!
//! This is Viterbi's algorithm again, over the fixes of one run, with the cost of a path as the weight
//! of a transition. Those weights add up along links, so one search from all states serves each step.
//! The noise is that of the run itself, so a precise track stays where it is.

use super::candidates::{Candidate, Finder, Reach, goals_at};
use super::run::{Fix, Run};
use crate::error::Result;
use crate::nds::Position;
use crate::query::route::a_star::{Part, Search, Start};
use crate::query::route::network::Network;
use crate::query::route::totals::Totals;

/// The least noise that a track is taken to have.
const MIN_NOISE_M: f64 = 1.0;
/// A candidate counts if it is at most so many deviations further from its point than the fix is.
const DEVIATIONS: f64 = 3.0;
/// A detour of so many metres at the mode's best pace weighs as much as a unit of emission. So
/// within the noise, the points decide only between paths of nearly the same cost.
const DETOUR_M: f64 = 0.15;
/// At the ends of a run and where it turns back, every metre less would be cheaper. So the point
/// there counts so many times.
const END_FACTOR: f64 = 200.0;
/// How much longer than before the path between two fixes may become: by a factor, and then more.
const LENGTH_FACTOR: f64 = 1.3;
const EXTRA_LENGTH_M: f64 = 150.0;

/// The index of a state, and a path from it.
type Way = (usize, Vec<Part>);

/// A place for one fix, and the best way there.
struct State {
    fix: Fix,
    /// The emissions so far, in units of cost.
    surcharge: u32,
    /// The index of the state before, among those of its fix.
    before: usize,
}

impl State {
    fn weight(&self) -> u32 {
        self.fix
            .arrival()
            .totals
            .cost
            .saturating_add(self.surcharge)
    }
}

/// Moves the fixes of a run to the cheapest path that fits its points about as well.
pub(super) fn refine(run: &mut Run, points: &[Position], network: &mut Network<'_>) -> Result<()> {
    let mut trellis = Trellis {
        fixes: &run.fixes,
        points,
        noise_m: noise_m(&run.fixes, points),
        finder: Finder::default(),
        search: Search::default(),
        layers: Vec::new(),
    };

    for index in 0..run.fixes.len() {
        let layer = trellis.layer(index, network)?;
        // The run's own path is among those tried, but a cheaper and longer one may hide it.
        if layer.is_empty() {
            return Ok(());
        }
        trellis.layers.push(layer);
    }
    run.fixes = trellis.backtrack();
    Ok(())
}

/// The root mean square of the distances between some fixes and their points.
fn noise_m(fixes: &[Fix], points: &[Position]) -> f64 {
    let offset_m = |fix: &Fix| fix.position.distance_to(points[fix.point]);
    let squares: f64 = fixes.iter().map(|fix| offset_m(fix).powi(2)).sum();
    (squares / fixes.len() as f64).sqrt().max(MIN_NOISE_M)
}

/// A layer of states for each fix of a run.
struct Trellis<'a> {
    /// The fixes as they were.
    fixes: &'a [Fix],
    points: &'a [Position],
    noise_m: f64,
    finder: Finder,
    search: Search,
    layers: Vec<Vec<State>>,
}

impl Trellis<'_> {
    /// The states for the fix with an index, which follows those that have a layer.
    fn layer(&mut self, index: usize, network: &mut Network<'_>) -> Result<Vec<State>> {
        let fix = &self.fixes[index];
        let point = self.points[fix.point];
        let max_offset_m = fix.position.distance_to(point) + DEVIATIONS * self.noise_m;
        let mut candidates = self.finder.near(network, point)?;
        candidates.retain(|candidate| candidate.offset_m <= max_offset_m);

        let standing = |candidate: &Candidate| Some((0, vec![candidate.standing()]));
        let ways = match self.layers.last() {
            Some(before) => {
                let fixes = &self.fixes[index - 1..];
                let step = Step {
                    before,
                    fixes,
                    point,
                };
                step.ways_to(&candidates, network, &mut self.search)?
            }
            None => candidates.iter().map(standing).collect(),
        };

        let unit_cost = self.unit_cost(index, network);
        let state = |(candidate, way): (&Candidate, Option<Way>)| {
            let (before, parts) = way?;
            let so_far = self
                .layers
                .last()
                .map_or(0, |states| states[before].surcharge);
            let emission = (candidate.offset_m / self.noise_m).powi(2) / 2.0;
            Some(State {
                fix: Fix {
                    point: fix.point,
                    position: candidate.position,
                    parts,
                },
                surcharge: so_far.saturating_add((emission * unit_cost) as u32),
                before,
            })
        };
        Ok(candidates.iter().zip(ways).filter_map(state).collect())
    }

    /// What a unit of emission costs at the fix with an index.
    fn unit_cost(&self, index: usize, network: &Network<'_>) -> f64 {
        let is_end = index == 0 || index + 1 == self.fixes.len();
        let counts_more = is_end || turns_back(&self.fixes[index..], network);

        let factor = if counts_more { END_FACTOR } else { 1.0 };
        factor * DETOUR_M * network.profile.least_cost_per_m()
    }

    /// The fixes that lead to the best state of the last layer.
    fn backtrack(self) -> Vec<Fix> {
        let last = self.layers.last().into_iter().flatten().enumerate();
        let best = last.min_by_key(|(_, state)| state.weight());
        let mut chosen = best.map_or(0, |(index, _)| index);

        let mut fixes = Vec::with_capacity(self.layers.len());
        for mut layer in self.layers.into_iter().rev() {
            let state = layer.swap_remove(chosen);
            fixes.push(state.fix);
            chosen = state.before;
        }
        fixes.reverse();
        fixes
    }
}

/// Whether a run turns back at the first of some fixes.
fn turns_back(fixes: &[Fix], network: &Network<'_>) -> bool {
    !network.are_same(fixes[0].arrival().link, fixes[1].parts[0].link)
}

/// The step from one fix to the next.
struct Step<'a> {
    before: &'a [State],
    /// The fixes as they were, from the first of the two on.
    fixes: &'a [Fix],
    /// The point of the second.
    point: Position,
}

impl Step<'_> {
    /// For each candidate that can be reached, the index of the best state before and the path from it.
    fn ways_to(
        &self,
        candidates: &[Candidate],
        network: &mut Network<'_>,
        search: &mut Search,
    ) -> Result<Vec<Option<Way>>> {
        // Each start keeps its true totals beside it, and enters the search with its weight as its cost.
        let mut origins = Vec::new();
        let mut starts = Vec::new();
        for (index, state) in self.before.iter().enumerate() {
            let arrival = state.fix.arrival();
            let back =
                Start::turning_back(network, arrival).filter(|_| turns_back(self.fixes, network));
            for start in [Start::onward(arrival)].into_iter().chain(back) {
                let cost = start.totals.cost.saturating_add(state.surcharge);
                origins.push((index, start.totals));
                starts.push(Start {
                    totals: Totals {
                        cost,
                        ..Totals::default()
                    },
                    ..start
                });
            }
        }

        let length_m = self.fixes[1].along_m() - self.fixes[0].along_m();
        let mut reach = Reach::new(self.point, length_m * LENGTH_FACTOR + EXTRA_LENGTH_M);
        search.run(
            network,
            &starts,
            &goals_at(candidates, network),
            &mut reach,
            |_| true,
        )?;

        let way_to = |goal: usize| {
            let (start, mut parts) = search.start_and_path(goal)?;
            let (before, totals) = origins[start];
            for part in &mut parts {
                part.totals = totals + (part.totals - starts[start].totals);
            }
            Some((before, parts))
        };
        Ok((0..candidates.len()).map(way_to).collect())
    }
}
