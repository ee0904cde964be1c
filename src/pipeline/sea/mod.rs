//! The phase that makes the sea.
//!
//! OSM has no sea, only coastlines with the land on their left. While the vector input is read, a
//! [`Shore`] gathers them. Here they become rings with the sea on their left:
//!
//! 1. [`coast`] joins the ways, and bridges small gaps.
//! 2. Each [`Frame`] is the box of one extract, or of several that overlap. The coast is cropped
//!    to it, [`loose_ends`] leads what stops short out to its edge, and [`closing`] follows that
//!    edge from one coast to the next.
//! 3. [`floods`] holds the result against places that must be dry, and takes back what floods them.
//!
//! The user's [`own`] polygons take the place of the first two steps.

mod closing;
mod coast;
mod floods;
mod frame;
mod loose_ends;
mod own;
mod shore;

use std::collections::BTreeMap;
use std::sync::Mutex;

use rustc_hash::FxHashSet;

pub(super) use self::frame::{FileBox, Frame};
pub(super) use self::own::Side;
pub(super) use self::shore::Shore;
use super::collector::Collector;
use super::job::{Job, Stage};
use super::remarks::listed;
use super::survey::Survey;
use crate::blocks::display::{Piece, Waters, cut_sea};
use crate::error::Result;
use crate::lock::{into_inner, locked};
use crate::nds::grid::{Grid, Point};
use crate::nds::ring::{Ring, envelope};
use crate::nds::{Level, Position, Rect, TileId};

/// The most places that a warning names.
const MAX_NAMED: usize = 4;

/// A scrap of coast stays within 100 m of the edge.
const SCRAP_DEPTH_STEPS: i32 = 1350;

/// The tiles that are all sea, each on the coarsest level where that holds.
#[derive(Default)]
pub(super) struct OpenSea {
    class: String,
    tiles: FxHashSet<TileId>,
}

impl OpenSea {
    /// The sea of a tile that is stored for some other feature, such as a ferry.
    pub fn piece_for(&self, tile: TileId) -> Option<Piece<'_>> {
        let levels = tile.level().up_to_overview().skip(1);
        let mut ancestors = levels.filter_map(|level| tile.ancestor(level));

        let is_open = ancestors.any(|ancestor| self.tiles.contains(&ancestor));
        is_open.then(|| Waters::Open.into_piece(&self.class, tile.level()))
    }
}

/// What keeps a part of the sea from being trusted.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Trouble {
    BreaksOff,
    RunsBackwards,
    Floods,
}

/// The places of each kind of trouble.
#[derive(Default)]
struct Troubles(BTreeMap<Trouble, Vec<Position>>);

impl Troubles {
    fn note(&mut self, trouble: Trouble, place: Point) {
        let position = Grid::DETAIL.coord(place).into();
        self.0.entry(trouble).or_default().push(position);
    }

    /// Notes a coast that is left out, unless it is one of the scraps along the edge of an extract.
    fn note_loss(&mut self, trouble: Trouble, coast: &[Point], frame: Frame) {
        let is_scrap = coast
            .iter()
            .all(|&point| frame.depth_of(point) < SCRAP_DEPTH_STEPS);
        if !is_scrap {
            self.note(trouble, coast[coast.len() / 2]);
        }
    }

    /// One warning for each kind, as far as it concerns the tiles that are kept.
    fn warnings(self, collector: &Collector<'_>) -> Vec<String> {
        let is_kept = |place: &Position| collector.keeps(TileId::at(*place, Level::OVERVIEW));

        let mut warnings = Vec::new();
        for (trouble, mut places) in self.0 {
            places.retain(is_kept);
            if places.is_empty() {
                continue;
            }

            let what = match trouble {
                Trouble::BreaksOff => "the coastline breaks off, so some sea is left out",
                Trouble::RunsBackwards => {
                    "a coastline has the land on its right, so it adds no sea"
                }
                Trouble::Floods => "the sea would flood streets or a town, so it is left out",
            };
            let places = listed(places.iter().map(|place| format!("({place})")), MAX_NAMED);
            warnings.push(format!("{what}, at {places}"));
        }
        warnings
    }
}

/// Adds the sea to the display tiles, if the rules have a class for it.
pub(super) fn draw(
    job: &Job<'_>,
    collector: &Collector<'_>,
    survey: &mut Survey<'_>,
) -> Result<OpenSea> {
    let _phase = job.phase(Stage::Sea, None);
    let mut shore = std::mem::take(&mut locked(&collector.tally).shore);
    let Some(rule) = collector.rules.sea() else {
        return Ok(OpenSea::default());
    };

    let mut troubles = Troubles::default();
    let seas = seas(&mut shore, &survey.frames(), &mut troubles);
    survey.report.warnings.extend(troubles.warnings(collector));

    let open_tiles = Mutex::new(FxHashSet::default());
    let store = |tile: TileId, waters: Waters| {
        if matches!(waters, Waters::Open) {
            locked(&open_tiles).insert(tile);
        }
        collector.collect(job.output, |sink| {
            sink.add_piece(tile, &waters.into_piece(&rule.class, tile.level()));
            Ok(())
        })
    };
    for rings in seas {
        survey.add_sea(box_around(&rings));
        cut_sea(rings, rule.level, &|tile| collector.keeps(tile), &store)?;
    }

    Ok(OpenSea {
        class: rule.class.clone(),
        tiles: into_inner(open_tiles),
    })
}

/// The rings of each sea.
fn seas(shore: &mut Shore, frames: &[Frame], troubles: &mut Troubles) -> Vec<Vec<Ring>> {
    if shore.has_own_sea {
        return vec![std::mem::take(&mut shore.own_sea)];
    }

    let coastlines = shore.take_coastlines();
    let is_land_all_there = shore.has_all_land || (shore.has_own_land() && !coastlines.is_empty());

    let mut seas = Vec::new();
    for &frame in frames {
        let outlines = if is_land_all_there {
            shore.sea_around_own_land(frame)
        } else {
            let coasts = coast::join(&coastlines, frame);
            closing::close(coasts, frame, troubles)
        };
        seas.push(floods::avoid(outlines, shore, frame, troubles));
    }
    seas
}

/// Rings that have the sea on their left.
#[derive(Default)]
struct Outlines {
    /// Anticlockwise, around each body of water.
    waters: Vec<Ring>,
    /// Those within them: clockwise around islands, and anticlockwise around their lagoons.
    islands: Vec<Ring>,
}

fn box_around(rings: &[Ring]) -> Option<Rect> {
    let (low, high) = envelope(rings.iter().flatten())?;
    Some(Grid::DETAIL.rect(low, high).owned())
}
