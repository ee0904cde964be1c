//! Reading the links in and around a tile. A link's shape lies in pieces in the routing tiles that
//! it crosses, and each run of pieces that is at hand makes a *stretch*.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::super::job::Job;
use super::super::lines::join;
use super::super::style::List;
use super::{DisplayLine, Look};
use crate::blocks::SourceId;
use crate::blocks::routing::{self, Graph, Link, Road, RoadClass};
use crate::error::Result;
use crate::garmin::tre::MAP_UNIT;
use crate::geometry::Xy;
use crate::geometry::grid::{Grid, Point};
use crate::nds::{Level, Rect, TileId};
use crate::store::BuildingBlock;

/// A link, or a part of one.
pub(super) struct Stretch {
    /// A line that only looks like a road has none.
    pub road: Option<Arc<Road>>,
    pub look: Arc<Look>,
    pub ends: [End; 2],
    /// In map units, and not rounded. It has at least two points.
    pub shape: Vec<Xy>,
}

#[derive(Clone)]
pub(super) enum End {
    Node(routing::Node),
    /// It crosses the tile's edge at this position.
    Crossing(Point),
    /// It joins nothing, as where the map or the data ends.
    Loose,
}

/// The stretches of the routing block, and those of the display's lines that are no part of it,
/// such as closed ways. A routable tile must have these as roads too.
pub(super) fn read(
    job: &Job<'_>,
    rect: Rect,
    display: Vec<DisplayLine>,
) -> Result<(Vec<Stretch>, Vec<Stretch>)> {
    let links = links_around(job, rect)?;
    let class_of = |link: &Link| (SourceId::way(link.road.way), link.road.class);
    let classes: FxHashMap<SourceId, RoadClass> = links.iter().map(class_of).collect();

    let mut looks: FxHashMap<SourceId, Arc<Look>> = FxHashMap::default();
    let mut others: BTreeMap<Look, Vec<Vec<Point>>> = BTreeMap::new();
    for line in display {
        match line {
            DisplayLine::Styled {
                source,
                look,
                points,
            } => match classes.get(&source) {
                Some(&class) => {
                    let for_road = || Arc::new(look.for_class(class));
                    looks.entry(source).or_insert_with(for_road);
                }
                None => others.entry(look).or_default().push(points),
            },
            DisplayLine::Unstyled { source, class } => {
                if !classes.contains_key(&source) {
                    job.styler.note_unstyled(List::Line, &class);
                }
            }
        }
    }

    let mut routable = Vec::new();
    for link in links {
        let look = looks.entry(SourceId::way(link.road.way));
        let look = look.or_insert_with(|| Arc::new(Look::of_road(&link.road, job)));
        add_stretches(&link, look, &mut routable);
    }
    Ok((
        routable,
        others.into_iter().flat_map(closed_stretches).collect(),
    ))
}

/// The links in and just around a box, in the order of their keys. Each has all its pieces from
/// there in order, in steps from longitude 0 and the equator.
fn links_around(job: &Job<'_>, rect: Rect) -> Result<Vec<Link>> {
    let database = job.database;
    let tiles = database.tile_ids(BuildingBlock::Routing, Level::DETAIL, rect.grown(MAP_UNIT))?;

    let read = |&tile: &TileId| {
        database.cancel_token().check()?;
        let anchor = Grid::DETAIL.anchor(tile);
        let mut links = Graph::of(database).decode(tile)?.links;
        for piece in links.iter_mut().flat_map(|link| &mut link.pieces) {
            for point in &mut piece.points {
                *point = Point::new(anchor.x + point.x, anchor.y + point.y);
            }
        }
        Ok(links)
    };
    let by_tile: Vec<Vec<Link>> = tiles.par_iter().map(read).collect::<Result<_>>()?;

    let mut links: Vec<Link> = by_tile.into_iter().flatten().collect();
    links.sort_by_cached_key(Link::key);
    links.dedup_by(|copy, first| {
        let is_copy = copy.key() == first.key();
        if is_copy {
            first.pieces.append(&mut copy.pieces);
            first.pieces.sort_by_key(|piece| piece.sequence);
        }
        is_copy
    });
    Ok(links)
}

fn add_stretches(link: &Link, look: &Arc<Look>, stretches: &mut Vec<Stretch>) {
    let mut add = |points: &[Point], are_nodes: [bool; 2]| {
        let end = |which: usize| match are_nodes[which] {
            true => End::Node(link.ends[which].clone()),
            false => End::Loose,
        };
        stretches.push(Stretch {
            road: Some(link.road.clone()),
            look: look.clone(),
            ends: [0, 1].map(end),
            shape: points.iter().map(in_map_units).collect(),
        });
    };

    // A link of no length has no pieces.
    let [start, end] = [0, 1].map(|which| link.ends[which].point);
    if link.piece_count == 0 && start == end {
        add(&[start, end], [true; 2]);
    }

    let runs = link
        .pieces
        .chunk_by(|a, b| a.sequence + 1 == b.sequence && a.points.last() == b.points.first());
    for run in runs {
        let onward = run.iter().flat_map(|piece| &piece.points[1..]);
        let points: Vec<Point> = run[0].points[..1].iter().chain(onward).copied().collect();
        let is_last = run[run.len() - 1].sequence + 1 == link.piece_count;
        add(&points, [run[0].sequence == 0, is_last]);
    }
}

fn in_map_units(point: &Point) -> Xy {
    let units_per_step = f64::from(1 << Grid::DETAIL.shift) / MAP_UNIT as f64;
    [point.x, point.y].map(|steps| f64::from(steps) * units_per_step)
}

/// Merges lines of one look, which are in map units.
fn closed_stretches((look, lines): (Look, Vec<Vec<Point>>)) -> impl Iterator<Item = Stretch> {
    let look = Arc::new(look);
    let lines = join(lines).into_iter().filter(|line| line.len() > 1);

    lines.map(move |line| Stretch {
        road: None,
        look: look.clone(),
        ends: [End::Loose, End::Loose],
        shape: line.into_iter().map(Point::to_xy).collect(),
    })
}
