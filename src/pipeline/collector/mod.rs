//! Classifying objects, and sorting what they become by tile and by key.
//!
//! A worker borrows a [`Sink`], and hands it a few objects. The sink turns them into records
//! without taking a lock. When the worker is done, the records move to the external sorters of the
//! [`Collector`] that all workers share.

mod classified;
mod listing;
mod places;
mod rows;
mod sink;

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

pub(super) use classified::Classified;
pub(super) use sink::{Sink, join_across_180};

use self::places::Places;
use super::Faults;
use super::display::sea::Shore;
use super::job::Job;
use super::names::{Entrances, NameSorter};
use crate::disk::ExternalSorter;
use crate::error::Result;
use crate::lock::locked;

/// Everything that the vector input has become so far. Threads share it.
pub(super) struct Collector<'a> {
    pub job: &'a Job<'a>,
    /// The pieces of features, by tile.
    pub display: ExternalSorter,
    /// The barriers, landmarks and turn restrictions, by the ID of their node.
    pub node_attributes: ExternalSorter,
    pub names: NameSorter<'a>,
    /// The entrances, once all nodes have been read.
    pub entrances: OnceLock<Entrances>,
    /// The POIs, by their Morton code.
    pub pois: ExternalSorter,
    places: Mutex<Places>,
    pub shore: Mutex<Shore>,
    pub faults: Mutex<Faults>,
    /// The labels of the files with an object that a rule fits.
    pub matched_files: Mutex<HashSet<PathBuf>>,
}

impl<'a> Collector<'a> {
    pub fn new(job: &'a Job<'a>) -> Self {
        Self {
            job,
            display: job.large_sorter(),
            node_attributes: job.small_sorter(),
            names: NameSorter::new(job),
            entrances: OnceLock::new(),
            pois: job.small_sorter(),
            places: Mutex::default(),
            shore: Mutex::default(),
            faults: Mutex::default(),
            matched_files: Mutex::default(),
        }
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

    /// Gives a point to each place that is mapped only as an area. All objects must have been added.
    pub fn label_place_areas(&self) -> Result<()> {
        let places = std::mem::take(&mut *locked(&self.places));
        self.collect(self.job.output, |sink| places.label_areas(sink))
    }
}
