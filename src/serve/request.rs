//! A request as plain values, and the reading of its parameters.

use std::fmt::Display;
use std::str::FromStr;

use hyper::body::Bytes;

use super::access::Access;
use super::edition::Edition;
use super::reply::Failure;
use crate::nds::Position;
use crate::query::{Objective, RoadKinds, RouteOptions};
use crate::store::Database;

/// The parameters that [`Query::route_options`] reads.
pub(super) const ROAD_OPTIONS: &str =
    "avoid height width length weight depart sac_scale shortest language";

pub(super) struct Request<'a> {
    /// A clone of the edition's, which stops when the request does.
    pub database: Database,
    pub edition: &'a Edition,
    pub access: &'a Access,
    /// The server's address as the client knows it, without a slash at the end.
    pub base_url: &'a str,
    /// The parts of the path between its slashes, decoded.
    pub path: &'a [String],
    pub query: &'a Query,
    pub body: &'a Bytes,
}

/// The parameters after the question mark, decoded.
pub(super) struct Query(Vec<(String, String)>);

impl Query {
    pub fn parse(text: &str) -> Self {
        Self(
            form_urlencoded::parse(text.as_bytes())
                .into_owned()
                .collect(),
        )
    }

    /// Refuses a parameter that is not in some lists of words.
    pub fn allow_only(&self, lists: &[&str]) -> Result<(), Failure> {
        let known = || lists.iter().flat_map(|list| list.split(' '));
        match self
            .0
            .iter()
            .find(|(key, _)| known().all(|known| known != key))
        {
            Some((key, _)) => Err(Failure::invalid(format!(
                "there is no parameter \"{key}\"; the known ones are {}",
                Vec::from_iter(known()).join(", ")
            ))),
            None => Ok(()),
        }
    }

    /// Each value of a parameter that may be repeated.
    pub fn all<'a>(&'a self, key: &'a str) -> impl Iterator<Item = &'a str> {
        let own = self.0.iter().filter(move |(own, _)| own == key);
        own.map(|(_, value)| value.as_str())
    }

    /// The last value of a parameter, unless that is empty.
    pub fn text<'a>(&'a self, key: &'a str) -> Option<&'a str> {
        self.all(key).last().filter(|value| !value.is_empty())
    }

    pub fn get<T: FromStr<Err: Display>>(&self, key: &str) -> Result<Option<T>, Failure> {
        self.text(key).map(|text| parse(key, text)).transpose()
    }

    pub fn require<T: FromStr<Err: Display>>(&self, key: &str) -> Result<T, Failure> {
        self.get(key)?
            .ok_or_else(|| Failure::invalid(format!("the parameter {key} is missing")))
    }

    /// The point in `lat` and `lon`, if either is given.
    pub fn point(&self) -> Result<Option<Position>, Failure> {
        if self.text("lat").or(self.text("lon")).is_none() {
            return Ok(None);
        }
        self.require_point().map(Some)
    }

    pub fn require_point(&self) -> Result<Position, Failure> {
        Position::checked(self.require("lat")?, self.require("lon")?).map_err(Failure::invalid)
    }

    /// The options of a route, under the names of the command's flags.
    pub fn route_options(&self) -> Result<RouteOptions, Failure> {
        let usual = RouteOptions::default();
        let is_shortest = self.get("shortest")?.unwrap_or(false);

        Ok(RouteOptions {
            objective: if is_shortest {
                Objective::Shortest
            } else {
                usual.objective
            },
            sac_scale: self.get("sac_scale")?.unwrap_or(usual.sac_scale),
            avoid: self
                .all("avoid")
                .map(|kinds| parse::<RoadKinds>("avoid", kinds))
                .collect::<Result<_, _>>()?,
            height_m: self.get("height")?,
            width_m: self.get("width")?,
            length_m: self.get("length")?,
            weight_t: self.get("weight")?,
            depart: self.get("depart")?,
            language: self.get("language")?,
            ..usual
        })
    }
}

/// Parses a value, with an error that says what it is meant for.
pub(super) fn parse<T: FromStr<Err: Display>>(what: &str, text: &str) -> Result<T, Failure> {
    text.trim()
        .parse()
        .map_err(|cause| Failure::invalid(format!("{what} cannot be \"{text}\": {cause}")))
}
