//! Compositing all the rasters of a build by priority: the finer before the coarser, and then in
//! the order of the input.
//!
//! Rasters of one resolution form a *tier*, in which the first that knows a height gives it. The
//! tiers lie on each other from the finest down, and all that lie on a tier are blended into it as
//! one patch. So two patches that adjoin do not fade along the edge between them.

use rustc_hash::FxHashMap;

use super::blend::blend;
use super::footprints::Footprints;
use super::layer::{Layer, Layers, Sampling};
use crate::blocks::elevation::{Field, Window};
use crate::error::Result;
use crate::input::raster::Raster;
use crate::input::raster::geoid::Geoid;
use crate::nds::{Level, Rect};

/// The width of the strip in which a tier is blended, in samples of its own level.
const STRIP_SAMPLES: i64 = 16;
/// The most samples of a finer level that the strip may be wide.
const MAX_STRIP_SAMPLES: i64 = 256;
/// The strip takes up no more than this part of a small raster, from each side.
const MIN_STRIPS_ACROSS: i64 = 4;
/// Neighbouring tiles share less of their ground than this.
const LEAST_OVERLAP: f64 = 0.02;

/// All rasters of a build, in tiers by resolution.
pub(super) struct Stack<'a> {
    /// The tiers, the finest first.
    tiers: Vec<Tier<'a>>,
}

/// The layers of one resolution, in the order in which they count.
struct Tier<'a> {
    level: Level,
    layers: Layers<'a>,
    /// The narrower side of the largest raster, in units.
    breadth: i64,
}

impl<'a> Stack<'a> {
    pub fn new(
        rasters: &'a [Raster],
        geoid: Option<&'a Geoid>,
        level_for: impl Fn(&Raster) -> Level,
    ) -> Self {
        let mut groups: Vec<Vec<&Raster>> = Vec::new();
        for raster in rasters {
            match groups
                .iter_mut()
                .find(|group| group[0].is_as_fine_as(raster))
            {
                Some(group) => group.push(raster),
                None => groups.push(vec![raster]),
            }
        }
        groups.sort_by(|a, b| a[0].spacing.total_cmp(&b[0].spacing));

        let tier_of = |group: Vec<&'a Raster>| Tier::new(&group, geoid, level_for(group[0]));
        Self {
            tiers: groups.into_iter().map(tier_of).collect(),
        }
    }

    pub fn layers(&self) -> impl Iterator<Item = &Layer<'a>> {
        self.tiers.iter().flat_map(|tier| &tier.layers.all)
    }

    /// Whether a layer that is sampled at this very level touches a box.
    pub fn has_layer(&self, level: Level, rect: Rect) -> bool {
        let mut tiers = self.tiers.iter();
        tiers.any(|tier| tier.level == level && tier.touches(rect))
    }

    /// The heights in a window from the tiers that are no finer than `level`, if any reach it.
    pub fn sample(&self, level: Level, window: &Window) -> Result<Option<Field>> {
        let mut steps = Vec::new();
        let mut strip = MAX_STRIP_SAMPLES;
        for tier in self.tiers.iter().filter(|tier| tier.level <= level) {
            steps.push(Step { tier, strip });
            strip = strip.min(tier.strip(level));
        }

        // A tier next to the window decides whether its neighbour ends there.
        let reach = steps.iter().skip(1).map(|step| step.strip).sum();
        let rect = window.grown(reach, reach).rect(level);
        steps.retain(|step| step.tier.touches(rect));

        sample_steps(&steps, level, window)
    }
}

/// A tier, and the width of the strip in which all finer ones are blended into it.
struct Step<'a> {
    tier: &'a Tier<'a>,
    strip: i64,
}

/// The heights in a window, with the finer steps blended into the coarsest, recursively.
fn sample_steps(steps: &[Step<'_>], level: Level, window: &Window) -> Result<Option<Field>> {
    let (finer, &Step { tier, strip }) = match steps {
        [] => return Ok(None),
        [only] => return only.tier.sample(level, window),
        [finer @ .., coarsest] => (finer, coarsest),
    };

    let Some(patch) = sample_steps(finer, level, &window.grown(strip, strip))? else {
        return tier.sample(level, window);
    };

    if !patch.is_complete()
        && let Some(under) = tier.sample(level, window)?
    {
        return Ok(Some(blend(&patch, under, strip)));
    }
    Ok(Some(patch.fitted_to(window)))
}

impl<'a> Tier<'a> {
    /// Groups rasters into layers. A raster joins an earlier layer of its lattice, unless it would
    /// then count before a raster that overlaps it and was named sooner.
    fn new(rasters: &[&'a Raster], geoid: Option<&'a Geoid>, level: Level) -> Self {
        let mut groups: Vec<(Sampling<'a>, Vec<&'a Raster>)> = Vec::new();
        let footprints = Footprints::new(rasters.iter().map(|raster| raster.footprint));
        let mut groups_by_phase: FxHashMap<[u64; 2], Vec<usize>> = FxHashMap::default();
        let mut group_of_raster: Vec<usize> = Vec::new();

        for &raster in rasters {
            let sampling = Sampling::of(raster, level, geoid);
            let candidates = groups_by_phase
                .entry(sampling.lattice.phases())
                .or_default();
            let alike = candidates
                .iter()
                .copied()
                .rfind(|&group| groups[group].0.matches(&sampling));

            let is_next_in_turn = |&group: &usize| {
                let counts_later = |&other: &usize| group_of_raster.get(other) > Some(&group);
                let touching = footprints.touching(raster.footprint).into_iter();
                let mut later = touching.filter(counts_later);
                !later.any(|other| raster.shared_ground(rasters[other]) >= LEAST_OVERLAP)
            };
            let group = alike.filter(is_next_in_turn).unwrap_or(groups.len());
            if group == groups.len() {
                candidates.push(group);
                groups.push((sampling, Vec::new()));
            }
            groups[group].1.push(raster);
            group_of_raster.push(group);
        }

        let layer_of = |(sampling, members): (_, Vec<_>)| Layer::new(sampling, &members);
        let breadth_of = |raster: &&Raster| raster.footprint.width().min(raster.footprint.height());
        Self {
            level,
            layers: Layers::new(groups.into_iter().map(layer_of).collect()),
            breadth: rasters.iter().map(breadth_of).max().unwrap_or(0),
        }
    }

    fn touches(&self, rect: Rect) -> bool {
        self.layers.touching(rect).next().is_some()
    }

    /// The width of the strip, in samples of a level that is no coarser than the tier's own.
    fn strip(&self, level: Level) -> i64 {
        let usual = STRIP_SAMPLES * self.level.sample_distance();
        let width = usual.min(self.breadth / MIN_STRIPS_ACROSS);
        (width / level.sample_distance()).min(MAX_STRIP_SAMPLES)
    }

    /// The heights in a window, each from the first layer that knows it.
    fn sample(&self, level: Level, window: &Window) -> Result<Option<Field>> {
        let mut field: Option<Field> = None;

        // A sample on the window's edge may lie in the hairline between two rasters of a layer.
        for (layer, footprint) in self.layers.touching(window.grown(1, 1).rect(level)) {
            if field.as_ref().is_some_and(Field::is_complete) {
                break;
            }
            let Some(sampled) = layer.sample(level, window, footprint, &self.layers)? else {
                continue;
            };

            match &mut field {
                Some(field) => field.complete_from(&sampled),
                None => field = Some(sampled.fitted_to(window)),
            }
        }
        Ok(field)
    }
}
