//! What every phase of one build starts from.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::buckets::Buckets;
use super::{BuildOptions, Cut};
use crate::disk::Scratch;
use crate::error::{Error, Result};
use crate::input::Item;
use crate::input::crs::Crs;
use crate::input::format::Format;
use crate::progress::{Advance, Meter, Phase};

const DEFAULT_MEMORY_BYTES: u64 = 2 << 30;
/// Smaller piles would make so many runs that merging them took more memory than they do.
const MIN_PILE_BYTES: usize = 256 << 10;
/// Larger piles take more memory, and make a build no faster.
const MAX_PILE_BYTES: usize = 8 << 20;

const MAX_QUEUE_BYTES: usize = 128 << 20;
const MAX_RASTER_CACHE_BYTES: usize = 256 << 20;

/// A build counts its effort in bytes of PBF. Other formats take about as long for so many of theirs.
const BYTES_PER_EFFORT: f64 = 5.0;
/// Between gzip's and bzip2's.
const EFFORT_PER_PACKED_BYTE: f64 = 0.5;
/// A guess at all further effort for what is packed, until its size is known.
const LATER_EFFORT_PER_PACKED_BYTE: f64 = 1.0;
/// Between that of text and that of compressed strips.
const EFFORT_PER_CONVERTED_BYTE: f64 = 0.1;
const LATER_EFFORT_PER_CONVERTED_BYTE: f64 = 0.05;
const EFFORT_PER_TERRAIN_CHUNK: f64 = 10_000.0;
const EFFORT_PER_WRITTEN_CHUNK: f64 = 1_500.0;

/// The arguments of a build, and its scratch space.
pub(super) struct Job<'a> {
    /// The inputs, as they were given.
    pub paths: &'a [&'a Path],
    pub output: &'a Path,
    pub options: &'a BuildOptions,
    /// The coordinate system of inputs that declare none.
    pub crs: Option<Crs>,
    pub scratch: Arc<Scratch>,
    meter: &'a Meter,
    /// The effort for all vector inputs, once they are known.
    vector_effort: OnceLock<f64>,
}

/// A phase of the work on the vector inputs.
#[derive(Clone, Copy)]
pub(super) enum Stage {
    Nodes,
    Ways,
    Relations,
    Notes,
    Sea,
    Houses,
    Streets,
    Postcodes,
    Names,
    Pois,
    Links,
    UpperLevels,
    Display,
    Routing,
    Finishing,
}

impl Stage {
    /// Its name, and the percentage of the time that it takes on a country.
    const fn description(self) -> (&'static str, f64) {
        match self {
            Self::Nodes => ("reading nodes", 7.0),
            Self::Ways => ("reading ways", 28.0),
            Self::Relations => ("joining relations", 9.0),
            Self::Notes => ("joining relations", 0.0),
            Self::Sea => ("drawing the sea", 0.0),
            Self::Houses => ("locating addresses", 4.0),
            Self::Streets => ("merging streets", 3.0),
            Self::Postcodes => ("merging postcodes", 0.0),
            Self::Pois => ("writing", 0.0),
            Self::Names => ("writing", 6.0),
            Self::Links => ("linking roads", 14.0),
            Self::UpperLevels => ("linking roads", 3.0),
            Self::Display => ("writing", 21.0),
            Self::Routing => ("writing", 4.0),
            Self::Finishing => ("writing", 1.0),
        }
    }
}

impl<'a> Job<'a> {
    pub fn new(
        paths: &'a [&'a Path],
        output: &'a Path,
        options: &'a BuildOptions,
        meter: &'a Meter,
    ) -> Result<Self> {
        let scratch = Scratch::beside(output)?;
        let crs = match &options.crs {
            Some(name) => Some(Crs::given(name).map_err(Error::Invalid)?),
            None => None,
        };

        Ok(Self {
            paths,
            output,
            options,
            crs,
            scratch,
            meter,
            vector_effort: OnceLock::new(),
        })
    }

    pub fn cut(&self) -> Option<&'a Cut> {
        self.options.cut.as_ref()
    }

    fn memory_bytes(&self) -> usize {
        self.options.memory.unwrap_or(DEFAULT_MEMORY_BYTES) as usize
    }

    pub fn raster_cache_bytes(&self) -> usize {
        (self.memory_bytes() / 4).min(MAX_RASTER_CACHE_BYTES)
    }

    /// How much of the finished tiles may wait to be written.
    pub fn queue_bytes(&self) -> usize {
        (self.memory_bytes() / 5).min(MAX_QUEUE_BYTES)
    }

    /// Buckets for the records that are the bulk of a build: pieces, roads and links.
    pub fn large_buckets(&self) -> Buckets {
        self.buckets(self.memory_bytes() / 32)
    }

    pub fn small_buckets(&self) -> Buckets {
        self.buckets(self.memory_bytes() / 128)
    }

    fn buckets(&self, pile_bytes: usize) -> Buckets {
        Buckets::new(
            &self.scratch,
            pile_bytes.clamp(MIN_PILE_BYTES, MAX_PILE_BYTES),
        )
    }

    /// Runs a phase with a step for each byte that is unpacked.
    pub fn unpacking_phase<T>(&self, most_bytes: u64, unpack: impl FnOnce(Advance<'_>) -> T) -> T {
        let phase = self.further_phase("opening the inputs", most_bytes, EFFORT_PER_PACKED_BYTE);
        self.prepare(
            phase,
            LATER_EFFORT_PER_PACKED_BYTE * most_bytes as f64,
            unpack,
        )
    }

    /// Runs a phase with a step for each byte of a raster that is converted.
    pub fn converting_phase<T>(
        &self,
        most_bytes: u64,
        convert: impl FnOnce(Advance<'_>) -> T,
    ) -> T {
        let phase = self.further_phase("reading rasters", most_bytes, EFFORT_PER_CONVERTED_BYTE);
        self.prepare(
            phase,
            LATER_EFFORT_PER_CONVERTED_BYTE * most_bytes as f64,
            convert,
        )
    }

    /// Runs a phase that shows how much work is to follow it. Until then, `later_effort` stands in.
    fn prepare<T>(
        &self,
        phase: Phase<'_>,
        later_effort: f64,
        work: impl FnOnce(Advance<'_>) -> T,
    ) -> T {
        self.meter.expect_more(later_effort);
        let result = work(&|steps| phase.advance(steps));

        phase.forgo_rest();
        self.meter.expect_more(-later_effort);
        result
    }

    /// Estimates the effort for the vector inputs from their sizes.
    pub fn expect_vectors<'item>(&self, items: impl Iterator<Item = &'item Item>) {
        let effort_for = |item: &Item| {
            let bytes = item.bytes() as f64;
            match item.format {
                Format::OsmPbf => bytes,
                _ => bytes / BYTES_PER_EFFORT,
            }
        };

        let effort = self
            .vector_effort
            .get_or_init(|| items.map(effort_for).sum());
        self.meter.expect_more(*effort);
    }

    pub fn phase(&self, stage: Stage, steps: impl Into<Option<u64>>) -> Phase<'_> {
        let (name, percentage) = stage.description();
        let effort = self.vector_effort.get().unwrap_or(&0.0) * percentage / 100.0;
        self.meter.phase(name, effort, steps.into())
    }

    /// The phase that reads GIS files, with a step for each byte.
    pub fn features_phase(&self, items: &[Item]) -> Phase<'_> {
        let bytes: u64 = items.iter().map(Item::bytes).sum();
        self.further_phase("reading features", bytes, 1.0 / BYTES_PER_EFFORT)
    }

    /// The phase that computes terrain, with a step for each chunk.
    pub fn terrain_phase(&self, chunk_count: usize) -> Phase<'_> {
        self.meter
            .expect_more(EFFORT_PER_WRITTEN_CHUNK * chunk_count as f64);
        self.further_phase("terrain", chunk_count as u64, EFFORT_PER_TERRAIN_CHUNK)
    }

    /// The phase that writes the terrain, whose effort was expected when it was computed.
    pub fn elevation_phase(&self, chunk_count: usize) -> Phase<'_> {
        let effort = EFFORT_PER_WRITTEN_CHUNK * chunk_count as f64;
        self.meter
            .phase("writing", effort, Some(chunk_count as u64))
    }

    /// A phase whose effort comes on top of that of the stages.
    fn further_phase(&self, name: &'static str, steps: u64, effort_per_step: f64) -> Phase<'_> {
        let effort = effort_per_step * steps as f64;
        self.meter.expect_more(effort);
        self.meter.phase(name, effort, Some(steps))
    }
}
