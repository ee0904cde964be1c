//! What all of OSRM's services share: the profile, the coordinates, and the general options.

use serde_json::{Value, json};

use super::geometry::{location, read_coordinates};
use super::{Service, code, invalid_value, no_segment, refusal};
use crate::blocks::routing::Mode;
use crate::nds::Position;
use crate::query::path::rounded;
use crate::query::{NearestLink, RoadKinds, RouteOptions, Stop};
use crate::serve::reply::Failure;
use crate::serve::request::{Query, ROAD_OPTIONS, Request, parse};
use crate::store::Database;

const GENERAL_OPTIONS: &str =
    "bearings radiuses hints approaches generate_hints exclude snapping skip_waypoints";

pub(super) struct Call<'a> {
    pub database: &'a Database,
    pub query: &'a Query,
    pub stops: Vec<Stop>,
    pub options: RouteOptions,
    generates_hints: bool,
}

impl<'a> Call<'a> {
    pub fn read(
        request: &'a Request<'_>,
        service: &Service,
        profile: &str,
        coordinates: &str,
    ) -> Result<Self, Failure> {
        let query = request.query;
        query.allow_only(&[GENERAL_OPTIONS, service.parameters, ROAD_OPTIONS])?;

        let points = read_coordinates(coordinates)?;
        let [least, most] = service.coordinates;
        if !(least..=most).contains(&points.len()) {
            let is_too_big = points.len() > most && most > least;
            let code = if is_too_big {
                code::TOO_BIG
            } else {
                code::INVALID_OPTIONS
            };
            return Err(refusal(
                code,
                format!(
                    "this service takes {least} to {most} coordinates, not {}",
                    points.len()
                ),
            ));
        }

        let mut options = query.route_options()?;
        options.mode = mode_of(profile)?;
        options.avoid |= query
            .get::<RoadKinds>("exclude")
            .map_err(|failure| failure.coded(code::INVALID_VALUE))?
            .unwrap_or_default();
        options.with_heights = false;
        options.with_links = true;

        let mut call = Self {
            database: &request.database,
            query,
            stops: points.into_iter().map(Stop::from).collect(),
            options,
            generates_hints: query.get("generate_hints")?.unwrap_or(true),
        };
        call.read_approaches()?;
        call.choice("snapping", &["default", "any"])?;
        call.for_each_stop("hints")?;
        Ok(call)
    }

    fn read_approaches(&mut self) -> Result<(), Failure> {
        for (index, text) in self.for_each_stop("radiuses")? {
            let radius_m = if text == "unlimited" {
                f64::INFINITY
            } else {
                parse("a radius", text)?
            };
            if radius_m.is_nan() || radius_m < 0.0 {
                return Err(refusal(
                    code::INVALID_OPTIONS,
                    format!("a radius cannot be {text}"),
                ));
            }
            self.stops[index].approach.radius_m =
                Some(radius_m).filter(|radius_m| radius_m.is_finite());
        }

        for (index, text) in self.for_each_stop("bearings")? {
            let (value, range) = text.split_once(',').unwrap_or((text, ""));
            let heading: (f64, f64) = (
                parse("a bearing", value)?,
                parse("a bearing's range", range)?,
            );
            if !(0.0..=360.0).contains(&heading.0) || !(0.0..=180.0).contains(&heading.1) {
                return Err(refusal(
                    code::INVALID_OPTIONS,
                    "a bearing lies between 0 and 360, and its range between 0 and 180",
                ));
            }
            self.stops[index].approach.heading = Some(heading);
        }

        match self
            .for_each_stop("approaches")?
            .into_iter()
            .find(|&(_, side)| side != "unrestricted")
        {
            Some((_, side @ ("curb" | "opposite"))) => Err(refusal(
                code::INVALID_OPTIONS,
                format!("approaches={side} is not supported"),
            )),
            Some((_, other)) => Err(Failure::invalid(format!(
                "approaches cannot be \"{other}\""
            ))),
            None => Ok(()),
        }
    }

    /// The elements of an option that has one for each coordinate, with their indices. Empty ones are
    /// left out.
    pub fn for_each_stop(&self, key: &'static str) -> Result<Vec<(usize, &'a str)>, Failure> {
        let Some(list) = self.query.text(key) else {
            return Ok(Vec::new());
        };

        let mut elements = Vec::from_iter(list.split(';').enumerate());
        if elements.len() != self.stops.len() {
            let cause = format!(
                "{key} has {} elements for {} coordinates",
                elements.len(),
                self.stops.len()
            );
            return Err(refusal(code::INVALID_OPTIONS, cause));
        }
        elements.retain(|(_, element)| !element.is_empty());
        Ok(elements)
    }

    /// The value of an option that takes one of some words. The default is the first.
    pub fn choice(&self, key: &str, words: &[&'static str]) -> Result<&'static str, Failure> {
        let text = self.query.text(key).unwrap_or(words[0]);
        let known = words.iter().copied().find(|&word| word == text);
        known.ok_or_else(|| {
            Failure::invalid(format!(
                "{key} is one of {}, not \"{text}\"",
                words.join(", ")
            ))
        })
    }

    /// The indices of coordinates that an option lists. The default is all of them.
    pub fn indices(&self, key: &str) -> Result<Vec<usize>, Failure> {
        let Some(list) = self.query.text(key).filter(|&list| list != "all") else {
            return Ok((0..self.stops.len()).collect());
        };

        let indices: Vec<usize> = list
            .split(';')
            .map(|text| parse(key, text))
            .collect::<Result<_, _>>()?;
        if indices.iter().any(|&index| index >= self.stops.len()) {
            return Err(refusal(
                code::INVALID_OPTIONS,
                format!("{key} has an index that no coordinate has"),
            ));
        }
        Ok(indices)
    }

    /// The indices of the coordinates at which legs start and end.
    pub fn leg_ends(&self) -> Result<Vec<usize>, Failure> {
        let indices = self.indices("waypoints")?;
        let has_ends =
            indices.first() == Some(&0) && indices.last() == Some(&(self.stops.len() - 1));
        if !has_ends || !indices.is_sorted_by(|a, b| a < b) {
            return Err(refusal(
                code::INVALID_VALUE,
                "waypoints must rise from the first coordinate to the last",
            ));
        }
        Ok(indices)
    }

    /// The links nearest to one of the coordinates, of which there must be one.
    pub fn nearest(&self, index: usize, count: usize) -> Result<Vec<NearestLink>, Failure> {
        let links = self
            .database
            .nearest_links(&self.stops[index], count, self.options)
            .map_err(invalid_value)?;
        if links.is_empty() {
            return Err(no_segment(index));
        }
        Ok(links)
    }

    /// The name of the road at a place on one.
    pub fn name_at(&self, place: Position) -> Result<Option<String>, Failure> {
        let mut stop = Stop::from(place);
        stop.approach.radius_m = Some(1.0);
        Ok(self
            .database
            .nearest_links(&stop, 1, self.options)?
            .pop()
            .and_then(|nearest| nearest.link.name))
    }

    /// A coordinate that has been snapped to a road. Snapping is quick enough without hints.
    pub fn waypoint(&self, asked: Position, place: Position, name: Option<&str>) -> Value {
        let mut waypoint = json!({
            "location": location(place),
            "name": name.unwrap_or_default(),
            "distance": rounded(asked.distance_to(place), 3),
        });
        if self.generates_hints {
            waypoint["hint"] = "".into();
        }
        waypoint
    }
}

fn mode_of(profile: &str) -> Result<Mode, Failure> {
    match profile {
        "driving" | "car" => Ok(Mode::Car),
        "cycling" | "bike" | "bicycle" => Ok(Mode::Bike),
        "walking" | "foot" => Ok(Mode::Foot),
        _ => Err(refusal(
            code::INVALID_VALUE,
            format!("the profile is driving, cycling or walking, not {profile}"),
        )),
    }
}
