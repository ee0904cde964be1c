//! Building sea polygons from coastlines. An extract's coast is incomplete, so the sea is closed
//! along the extract's box, and left out where it cannot be trusted.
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
//! The user's [`own`] polygons of sea or land take the place of the first two steps.

mod closing;
mod coast;
mod floods;
mod frame;
mod loose_ends;
mod own;
mod shore;
mod tiles;

use std::collections::BTreeMap;
use std::sync::Mutex;

use rustc_hash::FxHashSet;

pub(in crate::pipeline) use coast::distance;
pub(in crate::pipeline) use floods::FATAL_ONE_IN;
pub(in crate::pipeline) use frame::{FileBox, Frame};
pub(in crate::pipeline) use own::Side;
pub(in crate::pipeline) use shore::Shore;

use self::tiles::cut_sea;
use crate::blocks::display::{Piece, Waters};
use crate::disk::{ExternalSorter, Records};
use crate::error::Result;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{Ring, envelope};
use crate::lock::{into_inner, locked};
use crate::nds::{Level, Position, Rect, TileId};
use crate::pipeline::job::{Job, Stage};
use crate::store::BuildingBlock;
use crate::wording::listed;

/// The most places that a warning names.
const MAX_NAMED: usize = 4;

/// A scrap of coast stays within 100 m of the edge.
const SCRAP_DEPTH_STEPS: i32 = 1350;

/// The tiles that are all sea, each on the coarsest level where that holds.
#[derive(Default)]
pub(in crate::pipeline) struct OpenSea {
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
enum Defect {
    BreaksOff,
    RunsBackwards,
    Floods,
}

/// Where each kind of defect was found.
#[derive(Default)]
struct Defects(BTreeMap<Defect, Vec<Position>>);

impl Defects {
    fn note(&mut self, defect: Defect, place: Point) {
        let position = Grid::DETAIL.coord(place).into();
        self.0.entry(defect).or_default().push(position);
    }

    /// Notes a coast that is left out, unless it is one of the scraps along the edge of an extract.
    fn note_loss(&mut self, defect: Defect, coast: &[Point], frame: Frame) {
        let is_scrap = coast
            .iter()
            .all(|&point| frame.depth_of(point) < SCRAP_DEPTH_STEPS);
        if !is_scrap {
            self.note(defect, coast[coast.len() / 2]);
        }
    }

    /// One warning for each kind, as far as it concerns the tiles that are kept.
    fn warnings(self, job: &Job<'_>) -> Vec<String> {
        let is_kept = |place: &Position| job.keeps(TileId::at(*place, Level::OVERVIEW));

        let mut warnings = Vec::new();
        for (defect, mut places) in self.0 {
            places.retain(is_kept);
            if places.is_empty() {
                continue;
            }

            let what = match defect {
                Defect::BreaksOff => "the coastline breaks off, so some sea is left out",
                Defect::RunsBackwards => "a coastline has the land on its right, so it adds no sea",
                Defect::Floods => "the sea would flood streets or a town, so it is left out",
            };
            let places = listed(places.iter().map(|place| format!("({place})")), MAX_NAMED);
            warnings.push(format!("{what}, at {places}"));
        }
        warnings
    }
}

/// The sea of a region, once its pieces have gone to their tiles.
#[derive(Default)]
pub(in crate::pipeline) struct Sea {
    pub open: OpenSea,
    pub extent: Option<Rect>,
    pub warnings: Vec<String>,
}

/// Adds the sea within the frames to the `pieces` of the display tiles, if the rules have a class
/// for it.
pub(in crate::pipeline) fn draw(
    mut shore: Shore,
    frames: &[Frame],
    pieces: &ExternalSorter,
    job: &Job<'_>,
) -> Result<Sea> {
    let _phase = job.phase(Stage::Sea, None);
    let Some(rule) = job
        .rules
        .sea()
        .filter(|_| job.stores(BuildingBlock::Display))
    else {
        return Ok(Sea::default());
    };

    let mut defects = Defects::default();
    let seas = seas(&mut shore, frames, &mut defects);
    let boxes = seas.iter().filter_map(|rings| box_around(rings));
    let extent = boxes.reduce(Rect::union);

    let open_tiles = Mutex::new(FxHashSet::default());
    let store = |tile: TileId, waters: Waters| {
        if matches!(waters, Waters::Open) {
            locked(&open_tiles).insert(tile);
        }

        let mut records = Records::default();
        let piece = waters.into_piece(&rule.class, tile.level());
        piece.write_record(records.at(tile.get()));
        pieces.add(records)
    };
    for rings in seas {
        cut_sea(rings, rule.level, &|tile| job.keeps(tile), &store)?;
    }

    Ok(Sea {
        open: OpenSea {
            class: rule.class.clone(),
            tiles: into_inner(open_tiles),
        },
        extent,
        warnings: defects.warnings(job),
    })
}

/// The rings of each sea.
fn seas(shore: &mut Shore, frames: &[Frame], defects: &mut Defects) -> Vec<Vec<Ring>> {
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
            closing::close(coasts, frame, defects)
        };
        seas.push(floods::avoid(outlines, shore, frame, defects));
    }
    seas
}

/// Rings that have the sea on their left.
#[derive(Default)]
struct Outlines {
    /// An anticlockwise ring around each body of water.
    waters: Vec<Ring>,
    /// The rings within the waters: clockwise around islands, and anticlockwise around their
    /// lagoons.
    islands: Vec<Ring>,
}

fn box_around(rings: &[Ring]) -> Option<Rect> {
    let (low, high) = envelope(rings.iter().flatten())?;
    Some(Grid::DETAIL.rect(low, high).owned())
}
