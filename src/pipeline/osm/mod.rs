//! The three phases that read OSM files.
//!
//! A way needs the locations of its nodes, and a relation needs its ways, but a file may list them
//! in any order. So the files are read twice:
//!
//! 1. [`read_nodes`] stores every node's location, and sets aside the relations.
//! 2. [`read_ways`] looks up the nodes of each way, and sets aside the members of relations.
//! 3. [`resolve_relations`] joins those members into areas, borders, routes and turn restrictions.
//!
//! Input that may repeat an object is first read once more, for its [`versions`]. So is
//! input with [`changes`].

mod borders;
mod changes;
mod inheritance;
mod locations;
mod members;
mod nodes;
mod outlines;
mod relation;
mod resolve;
mod restrictions;
mod routes;
mod sortedness;
mod street_relations;
mod truncated;
mod versions;
mod ways;

pub(super) use nodes::read_nodes;
pub(super) use resolve::resolve_relations;
pub(super) use ways::read_ways;
