//! Guidance: turn-by-turn instructions, with a step for each manoeuvre (maneuver).
//!
//! A step stands wherever someone could go wrong, and nowhere else. [`junction`] judges that from
//! all the roads that meet, and [`wording`] says it. A roundabout is one step, which is completed
//! when the route leaves it.

mod junction;
mod step;
mod wording;

pub use step::{Step, StepKind, Turn};

use self::junction::Junction;
use self::wording::Manoeuvre;
use super::profile::Profile;
use super::trace::Stretch;

/// The steps of a route, from departure to arrival.
pub(super) fn steps(stretches: &[Stretch], profile: Profile) -> Vec<Step> {
    let mut guide = Guide {
        profile,
        steps: Vec::new(),
        circling: None,
    };

    for (index, stretch) in stretches.iter().enumerate() {
        match index.checked_sub(1) {
            Some(before) => guide.pass(&stretches[before], stretch),
            None => guide.add(Manoeuvre::Depart, stretch),
        }

        if let Some(step) = guide.steps.last_mut() {
            step.distance_m += stretch.length_m;
            step.duration_s += stretch.cost.seconds;
        }
    }

    if let Some(last) = stretches.last() {
        guide.steps.push(Step::arrival(last.end()));
    }
    guide.steps
}

/// Collects the steps while the route is followed from junction to junction.
struct Guide {
    profile: Profile,
    steps: Vec<Step>,
    circling: Option<Circling>,
}

/// A roundabout that the route has entered and not yet left.
struct Circling {
    /// The index of its step.
    step: usize,
    exits_passed: u32,
}

impl Guide {
    fn add(&mut self, manoeuvre: Manoeuvre, onto: &Stretch) {
        self.steps
            .push(Step::new(manoeuvre, onto, self.profile.mode));
    }

    /// Adds what there is to say between two stretches.
    fn pass(&mut self, before: &Stretch, after: &Stretch) {
        if after.leg > before.leg {
            self.add(Manoeuvre::Via(after.leg), after);
        }

        let junction = Junction::new(before, after, self.profile);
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
                exits_passed: 0,
            });
            self.add(Manoeuvre::EnterRoundabout, after);
        } else if let Some(manoeuvre) = junction.manoeuvre() {
            self.add(manoeuvre, after);
        }
    }

    /// Completes the roundabout's step. Only now is it known which exit it is about, and where that
    /// leads.
    fn leave_roundabout(&mut self, junction: &Junction<'_>, onto: &Stretch) {
        // A route that starts on a roundabout has no entry to count from.
        let Some(circling) = self.circling.take() else {
            self.add(Manoeuvre::LeaveRoundabout(junction.turn()), onto);
            return;
        };

        let exit = circling.exits_passed + junction.roundabout_exits_before() + 1;
        let entry = &mut self.steps[circling.step];
        *entry = Step {
            position: entry.position,
            distance_m: entry.distance_m,
            duration_s: entry.duration_s,
            ..Step::new(Manoeuvre::Roundabout(exit), onto, self.profile.mode)
        };
    }
}
