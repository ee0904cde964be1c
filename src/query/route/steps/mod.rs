//! Guidance: turn-by-turn instructions, with a step for each manoeuvre (maneuver).
//!
//! A step stands wherever someone could go wrong, and nowhere else. [`junction`] judges that from
//! all the roads that meet, and [`wording`] says it. A roundabout is one step, which is completed
//! when the route leaves it.

mod junction;
mod lanes;
mod language;
mod step;
mod wording;

pub use lanes::{Indication, Lane};
pub use language::Language;
pub use step::{Step, StepKind, Turn};
pub(super) use wording::label;

use self::junction::Junction;
use self::lanes::{Choice, anticipate, lanes};
use self::wording::{Manoeuvre, Narrator};
use super::RoadKinds;
use super::access::Traveller;
use super::trace::Stretch;
use crate::blocks::routing::{Marks, Mode, Size};

/// Turn lanes are mapped up to the stop line, and a turn may lie so far beyond that.
const JUNCTION_WIDTH_M: f64 = 50.0;

/// The steps of a route, from departure to arrival.
pub(super) fn steps(
    stretches: &[Stretch],
    traveller: Traveller,
    language: Option<Language>,
) -> Vec<Step> {
    // A road that the options close is still there to be seen, and counted on the signs.
    let traveller = Traveller {
        avoid: RoadKinds::empty(),
        vehicle: Size::default(),
        ..traveller
    };
    let mut guide = Guide {
        traveller,
        narrator: Narrator {
            mode: traveller.mode,
            language,
        },
        steps: Vec::new(),
        circling: None,
        marked: None,
        has_just_continued: false,
    };

    for (index, stretch) in stretches.iter().enumerate() {
        match index.checked_sub(1) {
            Some(before) => guide.pass(&stretches[before], stretch),
            None => guide.add(Manoeuvre::Depart, stretch, Vec::new()),
        }

        if let Some(step) = guide.steps.last_mut() {
            step.distance_m += stretch.totals.length_m();
            step.duration_s += stretch.totals.seconds();
        }
    }

    if let Some(last) = stretches.last() {
        guide.steps.push(guide.narrator.arrival(last.end()));
    }
    anticipate(&mut guide.steps);
    guide.steps
}

/// Collects the steps while the route is followed from junction to junction.
struct Guide<'a> {
    traveller: Traveller,
    narrator: Narrator,
    steps: Vec<Step>,
    circling: Option<Circling<'a>>,
    /// The last stretch with turn lanes since the last turn, and the metres since its end.
    marked: Option<(&'a Stretch, f64)>,
    /// The last step only says to go on, and no stretch has had turn lanes since.
    has_just_continued: bool,
}

/// A roundabout that the route has entered and not yet left.
struct Circling<'a> {
    /// The index of its step.
    step: usize,
    /// The stretch that leads to it.
    approach: &'a Stretch,
    /// The stretch whose turn lanes are for it.
    marked: Option<&'a Stretch>,
    exits_passed: u32,
}

impl<'a> Guide<'a> {
    fn add(&mut self, manoeuvre: Manoeuvre, onto: &Stretch, lanes: Vec<Lane>) {
        let step = self.narrator.step(manoeuvre, onto);

        // A turn across a wide junction has the lanes before that, and needs no word of going on
        // into it.
        let is_same_junction = self.has_just_continued && !lanes.is_empty();
        if is_same_junction && let [.., before, continuing] = self.steps.as_mut_slice() {
            before.distance_m += continuing.distance_m;
            before.duration_s += continuing.duration_s;
            self.steps.pop();
        }

        self.has_just_continued = matches!(manoeuvre, Manoeuvre::Continue) && !lanes.is_empty();
        self.marked.take_if(|_| !self.has_just_continued);
        self.steps.push(Step { lanes, ..step });
    }

    /// Adds what there is to say between two stretches.
    fn pass(&mut self, before: &'a Stretch, after: &Stretch) {
        self.has_just_continued &= before.lanes().is_empty();
        self.marked = match self.marked {
            _ if !before.lanes().is_empty() => Some((before, 0.0)),
            Some((marked, since_m)) => Some((marked, since_m + before.totals.length_m())),
            None => None,
        };
        let marked = self.marked.filter(|&(_, since_m)| {
            since_m <= JUNCTION_WIDTH_M && self.traveller.mode == Mode::Car
        });

        if after.leg > before.leg {
            self.add(Manoeuvre::Via(after.leg), after, Vec::new());
        }

        let junction = Junction::new(before, after, self.traveller);
        if junction.stays_on_roundabout() {
            if let Some(circling) = &mut self.circling {
                circling.exits_passed += junction.roundabout_exits();
            }
            return;
        }

        if junction.leaves_roundabout() {
            self.leave_roundabout(&junction, after);
        }
        if junction.enters_roundabout() {
            self.circling = Some(Circling {
                step: self.steps.len(),
                approach: before,
                marked: marked.map(|(stretch, _)| stretch),
                exits_passed: junction.roundabout_exits_ahead(),
            });
            self.add(Manoeuvre::EnterRoundabout, after, Vec::new());
        } else if let Some(manoeuvre) = junction.manoeuvre() {
            let turn = match manoeuvre.kind_and_turn() {
                (StepKind::Merge, _) | (_, Turn::Roundabout) => junction.turn(),
                (_, turn) => turn,
            };
            let lanes = match marked {
                Some((stretch, 0.0)) => {
                    lanes_on(stretch, turn, Some(junction.others_on_each_side()))
                }
                Some((stretch, _)) => lanes_on(stretch, turn, None),
                None => Vec::new(),
            };
            self.add(manoeuvre, after, lanes);
        }
    }

    /// Completes the roundabout's step. Only now is it known which exit it is about, and where that
    /// leads.
    fn leave_roundabout(&mut self, junction: &Junction<'_>, onto: &Stretch) {
        // A route that starts on a roundabout has no entry to count from.
        let Some(circling) = self.circling.take() else {
            self.add(
                Manoeuvre::LeaveRoundabout(junction.turn()),
                onto,
                Vec::new(),
            );
            return;
        };

        let exit = circling.exits_passed + junction.roundabout_exits_before() + 1;
        let turn = Turn::across_roundabout(circling.approach.angle_to(&onto.out));
        let lanes = circling
            .marked
            .map_or(Vec::new(), |stretch| lanes_on(stretch, turn, None));
        let entry = &mut self.steps[circling.step];
        *entry = Step {
            lanes,
            position: entry.position,
            distance_m: entry.distance_m,
            duration_s: entry.duration_s,
            ..self.narrator.step(Manoeuvre::Roundabout(exit), onto)
        };
    }
}

/// The lanes of a stretch for a turn. If that is at its very end, `others` counts the other roads
/// there, to the left and to the right.
fn lanes_on(marked: &Stretch, turn: Turn, others: Option<[usize; 2]>) -> Vec<Lane> {
    let choice = Choice {
        turn,
        others,
        drives_on_left: marked.road().marks.contains(Marks::DRIVES_ON_LEFT),
    };
    lanes(marked.lanes(), &choice)
}
