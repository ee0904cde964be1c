//! The context of one build: its arguments, its memory budget, its scratch space and its estimates
//! for reporting progress.

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::names::bears_on_country;
use super::{BuildOptions, Cut, Rules};
use crate::blocks::{CATALOG, Tags};
use crate::cancel::CancelToken;
use crate::disk::{ExternalSorter, Scratch};
use crate::error::{Error, Result};
use crate::input::Item;
use crate::input::crs::Crs;
use crate::input::format::Format;
use crate::nds::{Coord, Level, Rect, TileId};
use crate::progress::{Meter, Phase};
use crate::store::{BuildingBlock, DEFAULT_MEMORY_BYTES, Indexing, Region};

/// A smaller sort buffer would make so many runs that merging them took more memory than it saves.
const MIN_SORT_BUFFER_BYTES: usize = 256 << 10;
/// A larger sort buffer takes more memory, and makes a build no faster.
const MAX_SORT_BUFFER_BYTES: usize = 8 << 20;

const MAX_QUEUE_BYTES: usize = 128 << 20;
const MAX_RASTER_CACHE_BYTES: usize = 256 << 20;

/// A build counts its effort in bytes of PBF. So many bytes of another vector format take about as
/// long as one of those.
const BYTES_PER_EFFORT: f64 = 5.0;
/// The effort to unpack a byte, between what gzip and bzip2 take.
const EFFORT_PER_PACKED_BYTE: f64 = 0.5;
/// A guess at all further effort for what is packed, until its size is known.
const LATER_EFFORT_PER_PACKED_BYTE: f64 = 1.0;
/// The effort to convert a byte of a raster, between what text and compressed strips take.
const EFFORT_PER_CONVERTED_BYTE: f64 = 0.1;
const LATER_EFFORT_PER_CONVERTED_BYTE: f64 = 0.05;
const EFFORT_PER_TERRAIN_CHUNK: f64 = 10_000.0;
const EFFORT_PER_WRITTEN_CHUNK: f64 = 1_500.0;

/// The arguments of a build, and its scratch space. Threads share it.
pub(super) struct Job<'a> {
    /// The inputs, as they were given.
    pub paths: &'a [&'a Path],
    pub output: &'a Path,
    pub options: &'a BuildOptions,
    /// The region that is being updated, if one is.
    pub previous: Option<&'a Region>,
    /// The rules that the options give, or else the embedded ones.
    pub rules: Rules,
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
    NodeAttributes,
    Sea,
    Roadside,
    Houses,
    FurtherHouses,
    Streets,
    Postcodes,
    Names,
    Pois,
    Links,
    UpperLevels,
    Display,
    Routing,
    RouteIndex,
}

impl Stage {
    /// Its name, and the time that it takes on a country, as a percentage of that for the tiles and
    /// rows.
    const fn description(self) -> (&'static str, f64) {
        match self {
            Self::Nodes => ("reading nodes", 7.0),
            Self::Ways => ("reading ways", 28.0),
            Self::Relations => ("joining relations", 9.0),
            Self::NodeAttributes => ("joining relations", 0.0),
            Self::Sea => ("drawing the sea", 0.0),
            Self::Roadside => ("locating addresses", 1.0),
            Self::Houses => ("locating addresses", 3.0),
            Self::FurtherHouses => ("locating addresses", 0.0),
            Self::Streets => ("merging streets", 3.0),
            Self::Postcodes => ("merging postcodes", 0.0),
            Self::Pois => ("writing", 0.0),
            Self::Names => ("writing", 6.0),
            Self::Links => ("linking roads", 14.0),
            Self::UpperLevels => ("linking roads", 3.0),
            Self::Display => ("writing", 21.0),
            Self::Routing => ("writing", 5.0),
            Self::RouteIndex => ("indexing routes", 13.0),
        }
    }
}

impl<'a> Job<'a> {
    pub fn new(
        paths: &'a [&'a Path],
        output: &'a Path,
        options: &'a BuildOptions,
        previous: Option<&'a Region>,
        meter: &'a Meter,
    ) -> Result<Self> {
        let scratch = Scratch::beside(output)?;
        let crs = match &options.crs {
            Some(name) => Some(Crs::given(name).map_err(Error::Invalid)?),
            None => None,
        };

        let rules = match &options.rules {
            Some(rules) => rules.clone(),
            None => Rules::embedded()?,
        };

        Ok(Self {
            rules,
            paths,
            output,
            options,
            previous,
            crs,
            scratch,
            meter,
            vector_effort: OnceLock::new(),
        })
    }

    pub fn cancel_token(&self) -> &CancelToken {
        self.meter.cancel_token()
    }

    /// Whether a block is to be stored.
    pub fn stores(&self, block: BuildingBlock) -> bool {
        let blocks = self.options.blocks.as_ref();
        blocks.is_none_or(|blocks| blocks.contains(&block))
    }

    /// Whether any block is made of more objects than the roads.
    pub fn stores_features(&self) -> bool {
        use BuildingBlock::{Display, Names, Poi};
        [Display, Names, Poi]
            .into_iter()
            .any(|block| self.stores(block))
    }

    /// Whether anything but a road may come of an object. Roads need only know their country.
    pub fn may_need(&self, tags: Tags<'_>) -> bool {
        self.stores_features() || bears_on_country(tags)
    }

    pub fn cut(&self) -> Option<&'a Cut> {
        self.options.cut.as_ref()
    }

    /// Whether the cut, if there is one, keeps a tile.
    pub fn keeps(&self, tile: TileId) -> bool {
        self.cut().is_none_or(|cut| cut.keeps(tile))
    }

    /// The box around the cut, or else the world.
    pub fn reach(&self) -> Rect {
        self.cut().map_or(Rect::WORLD, Cut::rect)
    }

    /// Whether the cut keeps a row at a point. Rows go with the level-13 tile that they lie in.
    pub fn keeps_row(&self, coord: Coord) -> bool {
        self.keeps(TileId::at(coord, Level::DETAIL))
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

    /// An external sorter for the records that are the bulk of a build: pieces, roads and links.
    pub fn large_sorter(&self) -> ExternalSorter {
        self.sorter(self.memory_bytes() / 32)
    }

    /// An external sorter with a smaller buffer, for all other records.
    pub fn small_sorter(&self) -> ExternalSorter {
        self.sorter(self.memory_bytes() / 128)
    }

    fn sorter(&self, buffer_bytes: usize) -> ExternalSorter {
        ExternalSorter::new(
            &self.scratch,
            buffer_bytes.clamp(MIN_SORT_BUFFER_BYTES, MAX_SORT_BUFFER_BYTES),
        )
    }

    /// Runs a phase with a step for each byte that is unpacked.
    pub fn unpacking_phase<T>(&self, most_bytes: u64, unpack: impl FnOnce(&Phase) -> T) -> T {
        let phase = self.further_phase("opening the inputs", most_bytes, EFFORT_PER_PACKED_BYTE);
        self.prepare(
            phase,
            LATER_EFFORT_PER_PACKED_BYTE * most_bytes as f64,
            unpack,
        )
    }

    /// Runs a phase with a step for each byte of a raster that is converted.
    pub fn converting_phase<T>(&self, most_bytes: u64, convert: impl FnOnce(&Phase) -> T) -> T {
        let phase = self.further_phase("reading rasters", most_bytes, EFFORT_PER_CONVERTED_BYTE);
        self.prepare(
            phase,
            LATER_EFFORT_PER_CONVERTED_BYTE * most_bytes as f64,
            convert,
        )
    }

    /// Runs a phase that shows how much work is to follow it. Until then, `later_effort` stands in.
    fn prepare<T>(&self, phase: Phase, later_effort: f64, work: impl FnOnce(&Phase) -> T) -> T {
        self.meter.expect_more(later_effort);
        let result = work(&phase);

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
        self.meter
            .expect_more(effort + self.effort(Stage::RouteIndex));
    }

    /// Starts reporting the progress of a stage, with its share of the effort for the vector
    /// inputs.
    pub fn phase(&self, stage: Stage, steps: impl Into<Option<u64>>) -> Phase {
        let (name, _) = stage.description();
        self.meter.phase(name, self.effort(stage), steps.into())
    }

    fn effort(&self, stage: Stage) -> f64 {
        if matches!(stage, Stage::RouteIndex) && self.previous.is_some() {
            return 0.0;
        }
        let (_, percentage) = stage.description();
        self.vector_effort.get().unwrap_or(&0.0) * percentage / 100.0
    }

    /// The last stage, which reports its own phases.
    pub fn indexing(&self) -> Indexing<'a> {
        Indexing {
            catalog: &CATALOG,
            memory: self.options.memory,
            meter: self.meter,
            effort: self.effort(Stage::RouteIndex),
        }
    }

    /// The phase that reads GIS files, with a step for each byte.
    pub fn features_phase(&self, items: &[Item]) -> Phase {
        let bytes: u64 = items.iter().map(Item::bytes).sum();
        self.further_phase("reading features", bytes, 1.0 / BYTES_PER_EFFORT)
    }

    /// A pass over the OSM files that only repeated objects call for, with a step for each byte.
    pub fn extra_pass_phase(&self, name: &'static str, bytes: u64) -> Phase {
        let effort = self.effort(Stage::Nodes);
        self.further_phase(name, bytes, effort / bytes.max(1) as f64)
    }

    /// The phase that computes terrain, with a step for each chunk.
    pub fn terrain_phase(&self, chunk_count: usize) -> Phase {
        self.meter
            .expect_more(EFFORT_PER_WRITTEN_CHUNK * chunk_count as f64);
        self.further_phase("terrain", chunk_count as u64, EFFORT_PER_TERRAIN_CHUNK)
    }

    /// The phase that writes the terrain, whose effort was expected when it was computed.
    pub fn elevation_phase(&self, chunk_count: usize) -> Phase {
        let effort = EFFORT_PER_WRITTEN_CHUNK * chunk_count as f64;
        self.meter
            .phase("writing", effort, Some(chunk_count as u64))
    }

    /// A phase whose effort comes on top of that of the stages.
    fn further_phase(&self, name: &'static str, steps: u64, effort_per_step: f64) -> Phase {
        let effort = effort_per_step * steps as f64;
        self.meter.expect_more(effort);
        self.meter.phase(name, effort, Some(steps))
    }
}
