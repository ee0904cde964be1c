//! Why there is no route: which of its options closes the way.
//!
//! The route is planned again without any, and then without each in turn. What the options have
//! against that route is the answer.

use super::profile::Profile;
use super::trace::Detail;
use super::warnings::{FAR_M, obstacles};
use super::{Path, Request, RoadKinds, unless_no_route};
use crate::blocks::routing::Size;
use crate::error::{Error, Result};
use crate::wording::listed;

const MAX_LISTED_OBSTACLES: usize = 3;

/// The error that names what is in the way, if the options are to blame. `found` is the path that
/// they allow, if there is one. It does not count if it stops well short of a point for their sake.
pub(super) fn diagnose(request: &Request<'_>, found: Option<&Path>) -> Result<Option<Error>> {
    let traveller = request.profile.traveller;
    let unbound = relaxed(request.profile, RoadKinds::all(), Size::default());
    if unbound == request.profile && request.depart.is_none() {
        return Ok(None);
    }

    let Some(freest) = attempt(&Request {
        profile: unbound,
        depart: None,
        ..*request
    })?
    else {
        return Ok(None);
    };
    if found.is_some_and(|found| comes_as_near(found, &freest)) {
        return Ok(None);
    }

    let mut path = None;
    for request in without_each_option(request) {
        path = attempt(&request)?.filter(|path| comes_as_near(path, &freest));
        if path.is_some() {
            break;
        }
    }

    // The obstacles are judged for the time at which the route would get there.
    let mut path = path.unwrap_or(freest);
    path.set_times(request.depart);
    let obstacles = obstacles(&path, traveller);
    if obstacles.is_empty() {
        return Ok(None);
    }

    let mode = traveller.mode.name();
    let [from, to] = request.ends();
    let when = request
        .depart
        .map(|time| format!(" at {time}"))
        .unwrap_or_default();
    let causes = listed(obstacles.into_iter(), MAX_LISTED_OBSTACLES);
    Ok(Some(Error::NoRoute(format!(
        "there is no {mode} route from {from} to {to}{when}; {causes}"
    ))))
}

/// A profile that allows some more kinds of road, and has another vehicle.
fn relaxed(mut profile: Profile, allowed: RoadKinds, vehicle: Size) -> Profile {
    profile.traveller.avoid -= allowed;
    profile.traveller.vehicle = vehicle;
    profile
}

fn without_each_option<'a>(request: &Request<'a>) -> Vec<Request<'a>> {
    let traveller = request.profile.traveller;
    let with = |allowed: RoadKinds, vehicle: Size| Request {
        profile: relaxed(request.profile, allowed, vehicle),
        ..*request
    };

    let kinds = traveller.avoid.iter();
    let mut requests: Vec<_> = kinds.map(|kind| with(kind, traveller.vehicle)).collect();
    requests.push(with(RoadKinds::empty(), Size::default()));
    requests.extend(request.depart.map(|_| Request {
        depart: None,
        ..*request
    }));
    requests
}

fn attempt(request: &Request<'_>) -> Result<Option<Path>> {
    let request = Request {
        detail: Detail::Vertices,
        ..*request
    };
    unless_no_route(request.plan())
}

/// Whether a path comes about as near to each point as another.
fn comes_as_near(path: &Path, other: &Path) -> bool {
    let mut pairs = path.waypoints.iter().zip(&other.waypoints);
    pairs.all(|(own, other)| own.offset_m() <= other.offset_m() + FAR_M)
}
