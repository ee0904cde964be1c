//! The hidden Markov model of Newson and Krumm, solved by Viterbi's algorithm.
//!
//! The hidden states are places on directed links. A state is likelier the nearer it is to its
//! point, and a transition the nearer the length of its route is to the distance between the two
//! points. Weights are negative logarithms of probabilities, so the least sum wins.
//!
//! Three more transitions cope with real tracks. The traveller may *stay*, which absorbs pauses and
//! single wild points, may *turn back* in the middle of a road, and may be *off the network*. That
//! has a fixed weight, which a detour soon exceeds.

use std::rc::Rc;

use super::candidates::{Candidate, Finder, Reach, goals_at};
use super::run::{Fix, Run};
use super::sampling::{Sample, samples};
use crate::error::Result;
use crate::nds::Position;
use crate::progress::Phase;
use crate::query::route::a_star::{Goals, Part, Search, Start};
use crate::query::route::network::Network;

/// The standard deviation of a receiver's error, which the paper calls σ.
pub(super) const NOISE_M: f64 = 10.0;

/// The metres of detour that weigh 1, which the paper calls β: so many, and a share of the spacing.
const BASE_TOLERANCE_M: f64 = 6.0;
const TOLERANCE_SHARE: f64 = 0.15;

/// No path is sought for a longer step, nor one with a longer detour. The longest road tunnel has 25 km.
const MAX_STEP_M: f64 = 30_000.0;
const MAX_DETOUR_M: f64 = 5_000.0;

/// The weight of a U-turn.
const TURNING_BACK: f64 = 5.0;
/// The weight of a point that is ignored.
const OUTLIER: f64 = 16.0;
/// The weight of a point off the network, and that of leaving or joining the network.
const OFF_NETWORK: f64 = 6.0;
const BREAK: f64 = 9.0;

/// States that weigh so much more than the best are dropped, and so are those beyond a number.
const BEAM: f64 = 13.0;
const MAX_STATES: usize = 8;

/// The likeliest runs of a line of points. The phase gets a step for each point.
pub(super) fn likeliest_runs(
    network: &mut Network<'_>,
    points: &[Position],
    phase: &Phase,
) -> Result<Vec<Run>> {
    let mut finder = Finder::default();
    let mut search = Search::default();
    let mut states = vec![Rc::new(State::default())];

    let mut done = 0;
    for Sample { point, spacing_m } in samples(points) {
        let observation = Observation {
            point,
            position: points[point],
            candidates: finder.near(network, points[point])?,
            tolerance_m: BASE_TOLERANCE_M + TOLERANCE_SHARE * spacing_m,
        };

        states = observation.follow(&states, network, &mut search)?;
        phase.proceed((point + 1 - done) as u64)?;
        done = point + 1;
    }
    Ok(runs(&states[0]))
}

/// Where the traveller may have been at one point, and the likeliest way there. The default is the
/// state before the first point.
#[derive(Default)]
struct State {
    point: usize,
    weight: f64,
    /// `None` off the network.
    place: Option<Place>,
    /// The path from the state before. There is none if the traveller has stayed.
    parts: Vec<Part>,
    starts_run: bool,
    before: Option<Rc<State>>,
}

#[derive(Clone, Copy)]
struct Place {
    /// The part that ends there.
    arrival: Part,
    position: Position,
    /// The last point that was not ignored.
    observed: Position,
}

/// Frees a chain of states in a loop, since a recursion would be as deep as the track is long.
impl Drop for State {
    fn drop(&mut self) {
        while let Some(mut before) = self.before.take().and_then(Rc::into_inner) {
            self.before = before.before.take();
        }
    }
}

/// The weight of a point that is so far from its place, for Gaussian noise.
fn emission(offset_m: f64) -> f64 {
    (offset_m / NOISE_M).powi(2) / 2.0
}

/// One point of the track.
struct Observation {
    point: usize,
    position: Position,
    candidates: Vec<Candidate>,
    tolerance_m: f64,
}

impl Observation {
    /// One step of Viterbi's algorithm: the states at this point from those at the one before. Both
    /// lists have the likeliest first.
    fn follow(
        &self,
        before: &[Rc<State>],
        network: &mut Network<'_>,
        search: &mut Search,
    ) -> Result<Vec<Rc<State>>> {
        // The weight of being off the network just before this point, and the state that leads there.
        let leaving = |state: &Rc<State>| state.weight + state.place.map_or(0.0, |_| BREAK);
        let off = before
            .iter()
            .min_by(|a, b| leaving(a).total_cmp(&leaving(b)));
        let off = off.unwrap_or(&before[0]);

        let join = |candidate| self.joining(candidate, off, leaving(off));
        let mut states: Vec<State> = self.candidates.iter().map(join).collect();

        let goals = goals_at(&self.candidates, network);
        for state in before {
            self.travel(state, &mut states, network, search, &goals)?;
        }

        states.extend(before.iter().filter_map(|state| self.staying(state)));
        states.sort_by(|a, b| a.weight.total_cmp(&b.weight));
        let limit = states.first().map_or(0.0, |best| best.weight + BEAM);
        states.retain(|state| state.weight <= limit);
        states.truncate(MAX_STATES);

        states.push(self.state(off, leaving(off) + OFF_NETWORK, None));
        states.sort_by(|a, b| a.weight.total_cmp(&b.weight));
        Ok(states.into_iter().map(Rc::new).collect())
    }

    fn state(&self, before: &Rc<State>, weight: f64, place: Option<Place>) -> State {
        State {
            point: self.point,
            weight,
            place,
            parts: Vec::new(),
            starts_run: false,
            before: Some(before.clone()),
        }
    }

    const fn place(&self, candidate: &Candidate, arrival: Part) -> Place {
        Place {
            arrival,
            position: candidate.position,
            observed: self.position,
        }
    }

    /// The state that starts a new run at a candidate. That is no break at the first point.
    fn joining(&self, candidate: &Candidate, before: &Rc<State>, weight: f64) -> State {
        let arrival = candidate.standing();
        let joining = if self.point == 0 { -BREAK } else { BREAK };
        let weight = weight + joining + emission(candidate.offset_m);

        let mut state = self.state(before, weight, Some(self.place(candidate, arrival)));
        state.starts_run = true;
        state.parts.push(arrival);
        state
    }

    /// The state that is still where one was. If that is too far away, the point is an outlier.
    fn staying(&self, before: &Rc<State>) -> Option<State> {
        let mut place = before.place?;
        let weight = emission(place.position.distance_to(self.position));
        if weight < OUTLIER {
            place.observed = self.position;
        }
        Some(self.state(before, before.weight + weight.min(OUTLIER), Some(place)))
    }

    /// Improves the state of each candidate that is likelier to be reached from `before`.
    fn travel(
        &self,
        before: &Rc<State>,
        states: &mut [State],
        network: &mut Network<'_>,
        search: &mut Search,
        goals: &Goals,
    ) -> Result<()> {
        let Some(place) = before.place else {
            return Ok(());
        };
        let straight_m = place.observed.distance_to(self.position);

        let onward = (Start::onward(place.arrival), 0.0);
        let back = Start::turning_back(network, place.arrival).map(|start| (start, TURNING_BACK));
        for (start, turning) in [onward].into_iter().chain(back) {
            let spent = before.weight + turning;
            let slack = self.slack(states, spent);
            if slack <= 0.0 || straight_m > MAX_STEP_M {
                continue;
            }

            let max_detour_m = MAX_DETOUR_M.min(slack * self.tolerance_m);
            let max_length_m = start.totals.length_m() + straight_m + max_detour_m;
            let mut reach = Reach::new(self.position, max_length_m);
            search.run(network, &[start], goals, &mut reach, |_| true)?;

            for (goal, (candidate, state)) in self.candidates.iter().zip(&mut *states).enumerate() {
                let Some(totals) = search.totals(goal) else {
                    continue;
                };
                let detour_m = (totals - start.totals).length_m() - straight_m;
                let weight =
                    spent + detour_m.abs() / self.tolerance_m + emission(candidate.offset_m);

                if weight < state.weight
                    && let Some(parts) = search.path(goal)
                    && let weight = weight + TURNING_BACK * u_turns(&parts, network)
                    && weight < state.weight
                {
                    let place = self.place(candidate, parts[parts.len() - 1]);
                    *state = self.state(before, weight, Some(place));
                    state.parts = parts;
                }
            }
        }
        Ok(())
    }

    /// The most that a transition may weigh after so much, and still improve a state that counts.
    fn slack(&self, states: &[State], spent: f64) -> f64 {
        let best = states
            .iter()
            .map(|state| state.weight)
            .fold(f64::INFINITY, f64::min);
        let room = |(candidate, state): (&Candidate, &State)| {
            state.weight.min(best + BEAM) - spent - emission(candidate.offset_m)
        };
        self.candidates
            .iter()
            .zip(states)
            .map(room)
            .fold(0.0, f64::max)
    }
}

/// How often a path turns round, as it does at a dead end.
fn u_turns(parts: &[Part], network: &Network<'_>) -> f64 {
    let turns_round =
        |[before, after]: &&[Part; 2]| network.are_same(before.link.reversed(), after.link);
    parts.array_windows().filter(turns_round).count() as f64
}

/// Follows the states back from the last, and parts them into runs.
fn runs(last: &State) -> Vec<Run> {
    let backward: Vec<&State> =
        std::iter::successors(Some(last), |state| state.before.as_deref()).collect();

    let mut runs: Vec<Run> = Vec::new();
    for state in backward.into_iter().rev() {
        runs.extend(state.starts_run.then(Run::default));
        if let (Some(place), Some(run)) = (state.place, runs.last_mut()) {
            run.last_point = state.point;
            run.fixes.extend((!state.parts.is_empty()).then(|| Fix {
                point: state.point,
                position: place.position,
                parts: state.parts.clone(),
            }));
        }
    }

    runs.retain(|run| run.fixes.last().is_some_and(|last| last.along_m() > 0.0));
    runs
}
