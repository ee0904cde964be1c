//! What a traveller should know before setting out, and what stands in the way of a route.

use super::access::{Admission, Traveller};
use super::segments::{is_private, kinds};
use super::snap::SnappedWaypoint;
use super::steps::label;
use super::trace::Stretch;
use super::{Path, RoadKinds};
use crate::blocks::routing::{Mode, Regulation, SacScale, Traits, breaks, tags_of};

/// A waypoint that is further than this from its point gets a warning, and so does pushing a bike
/// for longer than this.
pub(super) const FAR_M: f64 = 100.0;
/// A path of this grade or a harder one gets a warning.
const DEMANDING: SacScale = SacScale::T3;

const NO_INDEX: &str = "the route may not be the best, since no route index fits the database; \
                        `mortile build` and `mortile root add` make one";

/// Each kind of road in words, and whether a route that has it always warns.
const KINDS: [(RoadKinds, &str, bool); 7] = [
    (RoadKinds::TOLL, "a toll", true),
    (RoadKinds::FERRY, "a ferry", false),
    (RoadKinds::MOTORWAY, "a motorway", false),
    (RoadKinds::UNPAVED, "an unpaved road", false),
    (RoadKinds::FORD, "a ford", true),
    (RoadKinds::ICE_ROAD, "an ice road or winter road", true),
    (
        RoadKinds::FOUR_WHEEL_DRIVE,
        "a road for four-wheel drive",
        true,
    ),
];

pub(super) fn warnings(path: &Path, traveller: Traveller) -> Vec<String> {
    let mut warnings = offset_warnings(&path.waypoints, traveller);
    warnings.extend(path.may_not_be_best.then(|| NO_INDEX.to_owned()));
    warnings.extend(path_warnings(path, traveller));

    let notable = KINDS
        .iter()
        .filter(|(.., warns)| *warns)
        .map(|&(kind, ..)| kind);
    let mut features = first_of_each(notable.collect(), &path.stretches, traveller);
    if let Some(private) = path
        .stretches
        .iter()
        .find(|stretch| is_private(stretch, traveller))
    {
        features.push(format!("a private road: {}", place(private)));
    }
    warnings.extend(
        features
            .iter()
            .map(|feature| format!("the route has {feature}")),
    );

    warnings.extend(
        closures(&path.stretches, traveller)
            .into_iter()
            .map(|closure| closure.text),
    );
    warnings
}

/// What keeps a traveller from a path that was found with fewer options.
pub(super) fn obstacles(path: &Path, traveller: Traveller) -> Vec<String> {
    let avoided = first_of_each(traveller.avoid, &path.stretches, traveller);
    let needs = avoided.into_iter().map(|kind| format!("it needs {kind}"));

    let closures = closures(&path.stretches, traveller).into_iter();
    let certain = closures.filter(|closure| closure.is_certain);
    needs.chain(certain.map(|closure| closure.text)).collect()
}

/// For each of some kinds of road that the stretches have, its name and where it first is.
fn first_of_each(wanted: RoadKinds, stretches: &[Stretch], traveller: Traveller) -> Vec<String> {
    let all: Vec<RoadKinds> = stretches
        .iter()
        .map(|stretch| kinds(stretch, traveller) & wanted)
        .collect();

    let first_of = |&(kind, name, _): &(RoadKinds, &str, bool)| {
        let index = all.iter().position(|kinds| kinds.contains(kind))?;
        Some(format!("{name}: {}", place(&stretches[index])))
    };
    KINDS.iter().filter_map(first_of).collect()
}

/// The road of a stretch, and where that starts.
fn place(stretch: &Stretch) -> String {
    let road = stretch.road();
    let name = label(&road.name, &road.number).unwrap_or_else(|| format!("way {}", road.way));
    format!("{name} at {}", stretch.start())
}

/// A road, barrier or turn that is or may be closed when the route gets there.
struct Closure {
    text: String,
    is_certain: bool,
}

/// The closures along some stretches. Those of one road that have one cause are listed once.
fn closures(stretches: &[Stretch], traveller: Traveller) -> Vec<Closure> {
    let mut closures = Vec::new();
    let mut listed = Vec::new();

    for (index, stretch) in stretches.iter().enumerate() {
        let road = stretch.road();
        let at_node = stretch
            .node
            .as_ref()
            .and_then(|node| node.regulation.as_deref());
        let regulations = [at_node, road.regulation.as_deref()].into_iter().flatten();

        let judged =
            regulations.filter_map(|regulation| regulation_closure(regulation, stretch, traveller));
        for closure in judged {
            let key = (&road.name, &road.number, closure.text.clone());
            if !listed.contains(&key) {
                listed.push(key);
                let text = format!("{} {}", place(stretch), closure.text);
                closures.push(Closure { text, ..closure });
            }
        }

        if index > 0 {
            closures.extend(turn_closures(&stretches[index - 1..], traveller));
        }
    }
    closures
}

/// What a regulation may have against a stretch. The text lacks the place.
fn regulation_closure(
    regulation: &Regulation,
    stretch: &Stretch,
    traveller: Traveller,
) -> Option<Closure> {
    let direction = stretch.out.direction;
    let outlook = traveller.outlook(regulation, direction, stretch.time);
    let is_private_now = outlook.best == Admission::Private
        && traveller.outlook(regulation, direction, None).best > Admission::Private;
    let is_certain = outlook.best == Admission::Closed || is_private_now;
    if outlook.worst == outlook.best && !is_certain {
        return None;
    }

    let mut possible = traveller.possible_terms(regulation, direction, stretch.time);
    let exceeded = possible.next()?.limits.exceeded_by(traveller.vehicle);
    let tags = tags_of(&regulation.conditions);
    let text = match exceeded {
        Some((dimension, limit)) if is_certain => {
            format!(
                "has a {} limit of {}",
                dimension.name(),
                dimension.in_words(limit)
            )
        }
        _ if is_private_now => format!("is private by {tags}"),
        _ if is_certain => format!("is closed by {tags}"),
        _ if outlook.worst == Admission::Destination => {
            format!("may be closed to through traffic: {tags}")
        }
        _ => format!("may be closed: {tags}"),
    };
    Some(Closure { text, is_certain })
}

/// The conditional restrictions that the turn from the first stretch onto the second may break.
fn turn_closures(onward: &[Stretch], traveller: Traveller) -> Vec<Closure> {
    let onto = &onward[1];
    let changes = || {
        onward
            .array_windows()
            .map(|[before, after]| before.change_to(after))
    };

    let mut closures = Vec::new();
    for rule in onto.node.iter().flat_map(|node| &node.restrictions) {
        let Some(validity) = rule
            .validity
            .as_ref()
            .filter(|_| rule.modes.has(traveller.mode))
        else {
            continue;
        };

        let is_in_force = traveller.is_in_force(validity, onto.time);
        if is_in_force != Some(false) && breaks(rule, changes()) {
            let is_certain = is_in_force.is_some();
            let verb = if is_certain { "is" } else { "may be" };
            let tags = tags_of(&validity.conditions);
            let text = format!("the turn onto {} {verb} forbidden: {tags}", place(onto));
            closures.push(Closure { text, is_certain });
        }
    }
    closures
}

/// Warns of each waypoint that is far from the point that was asked for.
fn offset_warnings(snapped_waypoints: &[SnappedWaypoint], traveller: Traveller) -> Vec<String> {
    let mut warnings = Vec::new();
    for (index, snapped) in snapped_waypoints.iter().enumerate() {
        let (asked, offset_m) = (snapped.asked, snapped.offset_m());
        if !snapped.stops_short() {
            continue;
        }

        let verb = match index {
            0 => "starts",
            _ if index + 1 == snapped_waypoints.len() => "ends",
            _ => "passes",
        };
        let mut warning = format!("the route {verb} {offset_m:.0} m from the point {asked}");
        if snapped.has_harder_path {
            warning += &format!("; a path harder than {} leads nearer", traveller.sac_scale);
        }
        warnings.push(warning);
    }
    warnings
}

/// Warns of demanding mountain paths, and of pushing the bike.
fn path_warnings(path: &Path, traveller: Traveller) -> Vec<String> {
    let length_m = |is_counted: fn(&Stretch) -> bool| -> f64 {
        path.stretches
            .iter()
            .filter(|stretch| is_counted(stretch))
            .map(|stretch| stretch.totals.length_m())
            .sum()
    };
    let mut warnings = Vec::new();

    if let Some(hardest) = path.hardest().filter(|&grade| grade >= DEMANDING) {
        let hard_m = length_m(|stretch| stretch.road().notes.difficulty >= Some(DEMANDING));
        warnings.push(format!(
            "{hard_m:.0} m of the route are on demanding mountain paths, up to sac_scale {hardest}"
        ));
    }

    let pushed_m = length_m(|stretch| stretch.road().traits.contains(Traits::DISMOUNT));
    if traveller.mode == Mode::Bike && pushed_m > FAR_M {
        warnings.push(format!(
            "you must dismount and push the bike for {pushed_m:.0} m"
        ));
    }
    warnings
}
