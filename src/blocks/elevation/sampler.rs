//! Point sampling: interpolates heights at many single points that lie near each other.
//!
//! All points in a tile of level 15 take their heights from the same level. So the samples around
//! such a tile are fetched once, as a *patch*, and kept for the next point.

use rustc_hash::FxHashMap;

use super::points::on_lattice;
use super::{Field, Terrain, Window};
use crate::error::Result;
use crate::nds::{Level, Position, units};

/// When this many patches are kept, all are dropped. A patch has up to 18 KiB.
const MAX_PATCHES: usize = 128;

/// Looks up heights for one thread, and keeps the patches that it has fetched.
pub(crate) struct Sampler<'a> {
    terrain: &'a Terrain<'a>,
    /// `None` where there is no terrain.
    patches: FxHashMap<PatchKey, Option<Patch>>,
}

/// The key of a patch: the place of a tile of level 15 on the lattice.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct PatchKey {
    column: i64,
    row: i64,
    /// 180° has the place of the points east of it, but not their tile.
    is_on_180: bool,
}

/// The samples around one tile of level 15, from the finest level there.
struct Patch {
    field: Field,
    level: Level,
}

impl<'a> Sampler<'a> {
    pub fn new(terrain: &'a Terrain<'a>) -> Self {
        Self {
            terrain,
            patches: FxHashMap::default(),
        }
    }

    pub fn height(&mut self, point: Position) -> Result<Option<f64>> {
        let key = PatchKey {
            column: units(point.lon) >> Level::MAX.size_bits(),
            row: units(point.lat) >> Level::MAX.size_bits(),
            is_on_180: point.lon == 180.0,
        };
        if let Some(known) = self.patches.get(&key) {
            return Ok(known.as_ref().and_then(|patch| patch.height(point)));
        }

        let patch = self.fetch(key, point)?;
        let height = patch.as_ref().and_then(|patch| patch.height(point));
        if self.patches.len() == MAX_PATCHES {
            self.patches.clear();
        }
        self.patches.insert(key, patch);
        Ok(height)
    }

    fn fetch(&self, key: PatchKey, point: Position) -> Result<Option<Patch>> {
        let Some(level) = self.terrain.finest_level(point)? else {
            return Ok(None);
        };

        let distance = level.sample_distance() as f64;
        let samples_per_tile = Level::MAX.tile_size() as f64 / distance;
        let edges = |cell: i64| [cell, cell + 1].map(|edge| edge as f64 * samples_per_tile);
        let window = Window::around(edges(key.column), edges(key.row));

        Ok(Some(Patch {
            field: self.terrain.window(level, window)?,
            level,
        }))
    }
}

impl Patch {
    fn height(&self, point: Position) -> Option<f64> {
        let (x, y) = on_lattice(point, self.level);
        let height = self.field.interpolate(x, y);
        (!height.is_nan()).then_some(height.into())
    }
}
