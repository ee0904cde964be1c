//! OSRM's steps, with their manoeuvres and intersections, from ours.

use serde_json::{Value, json};

use super::course::{Course, EPSILON_M};
use super::geometry::location;
use super::legs::{Detail, totals};
use crate::blocks::routing::Mode;
use crate::query::{Branch, RoadKinds, RouteLink, Segment, Step, StepKind, Turn};
use crate::serve::reply::Failure;

/// What a step starts with.
#[derive(Clone, Copy)]
enum Event<'a> {
    Depart,
    Manoeuvre(&'a Step),
    Arrive,
}

/// The steps of the leg between two distances.
pub(super) fn steps(
    course: &Course<'_>,
    from_m: f64,
    to_m: f64,
    detail: &Detail,
) -> Result<Vec<Value>, Failure> {
    let is_on_the_way = |&&(at_m, step): &&(f64, &Step)| {
        let is_waypoint = matches!(
            step.kind,
            StepKind::Depart | StepKind::Via | StepKind::Arrive
        );
        !is_waypoint && from_m + EPSILON_M < at_m && at_m < to_m - EPSILON_M
    };
    let manoeuvres = course.steps.iter().filter(is_on_the_way);

    let mut events = vec![(from_m, Event::Depart)];
    events.extend(manoeuvres.map(|&(at_m, step)| (at_m, Event::Manoeuvre(step))));
    events.push((to_m, Event::Arrive));

    let ends_m = events.iter().skip(1).map(|&(at_m, _)| at_m).chain([to_m]);
    let stretches = events.iter().zip(ends_m);
    stretches
        .map(|(&(at_m, event), end_m)| step(course, event, at_m, end_m, detail))
        .collect()
}

fn step(
    course: &Course<'_>,
    event: Event<'_>,
    from_m: f64,
    to_m: f64,
    detail: &Detail,
) -> Result<Value, Failure> {
    let marks = course.marks_between(from_m, to_m);
    let behind_m = from_m - 2.0 * EPSILON_M;
    let road_m = if matches!(event, Event::Arrive) {
        behind_m
    } else {
        from_m
    };
    let (link, segment) = (course.link_at(road_m), course.segment_at(road_m));

    let junction = course.links_from(from_m, to_m).next();
    let junction = junction
        .filter(|&(at_m, _)| at_m < from_m + EPSILON_M && matches!(event, Event::Manoeuvre(_)));
    let branches = match junction {
        Some((_, link)) if !link.branches.is_empty() => link.branches.clone(),
        _ => own_branches(course.bearings_at(from_m), event),
    };

    let mut intersections = vec![intersection(course, from_m, &branches)];
    let passed = course
        .links_from(from_m + 2.0 * EPSILON_M, to_m)
        .filter(|(_, link)| link.branches.len() > 2);
    intersections.extend(passed.map(|(at_m, link)| intersection(course, at_m, &link.branches)));

    let mut json = totals(marks[0], marks[marks.len() - 1]);
    json["geometry"] = detail
        .encoding
        .write(&Vec::from_iter(marks.iter().map(|mark| mark.position)))?;
    json["mode"] = mode(detail.mode, link, segment).into();
    json["driving_side"] = if link.drives_on_left { "left" } else { "right" }.into();
    json["maneuver"] = maneuver(event, &branches, course.segment_at(behind_m));
    json["maneuver"]["location"] = json!(location(marks[0].position));
    json["intersections"] = intersections.into();

    match event {
        Event::Manoeuvre(step) => add_signs(&mut json, step),
        Event::Depart | Event::Arrive => add_road(&mut json, course, road_m),
    }
    Ok(json)
}

/// Names the road at a waypoint. Only our steps know a road's number.
fn add_road(json: &mut Value, course: &Course<'_>, at_m: f64) {
    let name = &course.segment_at(at_m).name;
    json["name"] = name.as_deref().unwrap_or_default().into();

    let begun = course.steps.iter().take_while(|&&(start_m, step)| {
        start_m <= at_m + EPSILON_M && step.kind != StepKind::Arrive
    });
    if let Some((_, step)) = begun.last()
        && let Some(number) = step.number.as_deref().filter(|_| step.name == *name)
    {
        json["ref"] = number.into();
    }
}

/// Adds what one reads on the way into a step.
fn add_signs(json: &mut Value, step: &Step) {
    json["name"] = step.name.as_deref().unwrap_or_default().into();
    let exits = step
        .exit
        .as_ref()
        .filter(|_| step.kind != StepKind::Roundabout);
    let pronunciation = step.phonetics.first().map(|spoken| &spoken.ipa);

    for (key, text) in [
        ("ref", step.number.as_ref()),
        ("destinations", step.destination.as_ref()),
        ("exits", exits),
        ("pronunciation", pronunciation),
    ] {
        if let Some(text) = text {
            json[key] = text.as_str().into();
        }
    }
    if !step.lanes.is_empty() {
        json["intersections"][0]["lanes"] = json!(step.lanes);
    }
}

/// The route's own two directions at a place that is no junction, or the one at a waypoint.
fn own_branches([before, after]: [f64; 2], event: Event<'_>) -> Vec<Branch> {
    let branch = |bearing: f64, is_arrival: bool| Branch {
        bearing: bearing.rem_euclid(360.0),
        is_open: true,
        is_arrival,
        is_departure: !is_arrival,
    };

    let mut branches = Vec::new();
    branches.extend((!matches!(event, Event::Depart)).then(|| branch(before + 180.0, true)));
    branches.extend((!matches!(event, Event::Arrive)).then(|| branch(after, false)));
    branches.sort_by(|a, b| a.bearing.total_cmp(&b.bearing));
    branches
}

fn intersection(course: &Course<'_>, at_m: f64, branches: &[Branch]) -> Value {
    // Turning back counts as closed, but for the lone branch of an arrival.
    let is_entry = |branch: &Branch| {
        branch.is_open && (!branch.is_arrival || branch.is_departure || branches.len() == 1)
    };
    let mut json = json!({
        "location": location(course.mark_at(at_m).position),
        "bearings": Vec::from_iter(branches.iter().map(|branch| (branch.bearing as u16).min(359))),
        "entry": Vec::from_iter(branches.iter().map(is_entry)),
    });

    if let Some(index) = branches.iter().position(|branch| branch.is_arrival) {
        json["in"] = index.into();
    }
    if let Some(index) = branches.iter().position(|branch| branch.is_departure) {
        json["out"] = index.into();
        let classes = classes(course.segment_at(at_m));
        if !classes.is_empty() {
            json["classes"] = classes.into();
        }
    }
    json
}

fn classes(segment: &Segment) -> Vec<&'static str> {
    let all = [
        ("toll", segment.kinds.contains(RoadKinds::TOLL)),
        ("motorway", segment.kinds.contains(RoadKinds::MOTORWAY)),
        ("ferry", segment.kinds.contains(RoadKinds::FERRY)),
        ("tunnel", segment.is_tunnel),
        ("restricted", segment.is_private),
    ];
    all.into_iter()
        .filter_map(|(name, holds)| holds.then_some(name))
        .collect()
}

const fn mode(mode: Mode, link: &RouteLink, segment: &Segment) -> &'static str {
    match mode {
        _ if segment.kinds.contains(RoadKinds::FERRY) => "ferry",
        Mode::Car => "driving",
        Mode::Bike if link.is_pushed => "pushing bike",
        Mode::Bike => "cycling",
        Mode::Foot => "walking",
    }
}

/// `from` is the way that the route comes by.
fn maneuver(event: Event<'_>, branches: &[Branch], from: &Segment) -> Value {
    let before = branches
        .iter()
        .find(|branch| branch.is_arrival)
        .map(|branch| (branch.bearing + 180.0) % 360.0);
    let after = branches
        .iter()
        .find(|branch| branch.is_departure)
        .map(|branch| branch.bearing);
    let [before, after] = [before, after].map(Option::unwrap_or_default);
    let mut json =
        json!({"bearing_before": before as u16 % 360, "bearing_after": after as u16 % 360});

    match event {
        Event::Depart => json["type"] = "depart".into(),
        Event::Arrive => json["type"] = "arrive".into(),
        Event::Manoeuvre(step) => {
            let onto_roundabout = Turn::by((after - before + 540.0) % 360.0 - 180.0);
            json["type"] = kind(step, from).into();
            json["modifier"] = modifier(if step.turn == Turn::Roundabout {
                onto_roundabout
            } else {
                step.turn
            })
            .into();

            let exit = step
                .exit
                .as_ref()
                .filter(|_| step.kind == StepKind::Roundabout);
            if let Some(number) = exit.and_then(|exit| exit.parse::<u32>().ok()) {
                json["exit"] = number.into();
            }
        }
    }
    json
}

fn kind(step: &Step, from: &Segment) -> &'static str {
    let keeps_name = step.name.is_some() && step.name == from.name;
    match (step.kind, step.turn) {
        (StepKind::Fork, _) => "fork",
        (StepKind::Ramp, _) => "on ramp",
        (StepKind::Exit, _) => "off ramp",
        (StepKind::Merge, _) => "merge",
        (StepKind::Roundabout, Turn::Roundabout) => "roundabout",
        (StepKind::Roundabout, _) if from.is_roundabout => "exit roundabout",
        (StepKind::Roundabout, _) => "roundabout turn",
        (StepKind::Turn, turn) if keeps_name || turn == Turn::UTurn => "continue",
        (StepKind::Turn, Turn::Straight) => "new name",
        (_, Turn::Straight) => "notification",
        _ => "turn",
    }
}

const fn modifier(turn: Turn) -> &'static str {
    match turn {
        Turn::SlightLeft => "slight left",
        Turn::Left => "left",
        Turn::SharpLeft => "sharp left",
        Turn::SlightRight => "slight right",
        Turn::Right => "right",
        Turn::SharpRight => "sharp right",
        Turn::UTurn => "uturn",
        Turn::Straight | Turn::Depart | Turn::Roundabout | Turn::Arrive => "straight",
    }
}
