//! Classifying objects, and sorting what they become by tile and by key.
//!
//! A worker borrows a [`Sink`], and hands it a few objects. The sink turns them into records
//! without taking a lock. When the worker is done, the records move to the buckets of the
//! [`Collector`] that all workers share.

mod classified;
mod listing;
mod rows;
mod sink;

use std::path::Path;
use std::sync::Mutex;

pub(super) use classified::Classified;
pub(super) use sink::{Sink, join_across_180};

use super::buckets::Buckets;
use super::coverage::Squares;
use super::job::Job;
use super::sea::Shore;
use super::{Cut, Faults, Rules};
use crate::blocks::names::Landmarks;
use crate::error::Result;
use crate::nds::{Coord, Level, Rect, TileId};

/// Everything that the vector input has become so far.
pub(super) struct Collector<'a> {
    pub rules: Rules,
    cut: Option<&'a Cut>,
    /// The pieces of features, by tile.
    pub display: Buckets,
    /// The links, by tile.
    pub routing: Buckets,
    /// What nodes mean to a route, by their ID.
    pub notes: Buckets,
    /// The names, by their ID.
    pub names: Buckets,
    /// The addresses, by tile and street.
    pub houses: Buckets,
    /// The named ways and the terraces, with those of one name together.
    pub streets: Buckets,
    /// The rows of the view `name`, by their ID.
    pub name_rows: Buckets,
    /// Samples of postcodes, with those of one code together.
    pub postcodes: Buckets,
    /// The POIs, by their Morton code.
    pub pois: Buckets,
    pub tally: Mutex<Tally>,
}

/// What is small enough to stay in memory.
#[derive(Default)]
pub(super) struct Tally {
    pub landmarks: Landmarks,
    pub faults: Faults,
    /// Where roads lack heights.
    pub without_terrain: Squares,
    pub shore: Shore,
}

impl<'a> Collector<'a> {
    pub fn new(job: &Job<'a>) -> Result<Self> {
        let rules = match &job.options.rules {
            Some(rules) => rules.clone(),
            None => Rules::embedded()?,
        };

        Ok(Self {
            rules,
            cut: job.cut(),
            display: job.large_buckets(),
            routing: job.large_buckets(),
            notes: job.small_buckets(),
            names: job.small_buckets(),
            houses: job.small_buckets(),
            streets: job.small_buckets(),
            name_rows: job.small_buckets(),
            postcodes: job.small_buckets(),
            pois: job.small_buckets(),
            tally: Mutex::default(),
        })
    }

    /// Whether the cut, if there is one, keeps a tile.
    pub fn keeps(&self, tile: TileId) -> bool {
        self.cut.is_none_or(|cut| cut.keeps(tile))
    }

    /// The box around the cut, or else the world.
    pub fn reach(&self) -> Rect {
        self.cut.map_or(Rect::WORLD, Cut::rect)
    }

    /// Rows go with the level-13 tile that they lie in.
    pub fn keeps_row(&self, coord: Coord) -> bool {
        self.keeps(TileId::at(coord, Level::DETAIL))
    }

    /// Lends a sink for objects from `file`, and then takes in what it has gathered.
    pub fn collect<T>(
        &self,
        file: &Path,
        work: impl FnOnce(&mut Sink<'_>) -> Result<T>,
    ) -> Result<T> {
        let mut sink = Sink::new(self, file);
        let result = work(&mut sink)?;
        sink.deliver()?;
        Ok(result)
    }
}
