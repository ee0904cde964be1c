//! Closing an area that an extract cuts, along the extract's bounds, as in Weiler–Atherton clipping.
//!
//! The loose ends of its outline lie outside the bounds, or a step inside. Each is led to the edge.
//! Those around a gap in one way are joined the shorter way round, and the others to their neighbours.
//!
//! The catch is that an outline, unlike a coast, does not tell on which side the area lies. So both
//! are tried. The area is the side that has its holes, and no streets if it is water. Failing that,
//! it is the side with less of the edge. If that is close too, the area is named as a guess.

use std::sync::Mutex;

use crate::blocks::SourceId;
use crate::blocks::display::Parts;
use crate::geometry::clip::crop_rings;
use crate::geometry::grid::{Grid, Point};
use crate::geometry::ring::{Ring, RingIndex, label_point, make_valid};
use crate::geometry::stitch::stitch;
use crate::lock::locked;
use crate::pipeline::display::sea::{FATAL_ONE_IN, Frame, Shore, distance};
use crate::wording::listed;

/// A side with more than this share of the edge is not clearly the smaller.
const CLEARLY_LESS: f64 = 0.4;

/// The step that left the bounds is taken to be at most so many times the longest that is known.
const LONGER_STEP: f64 = 2.0;

/// The most areas that a warning names.
const MAX_NAMED: usize = 8;

/// The bounds that the OSM files declare.
pub(super) struct ExtractBounds {
    /// Each box, with the streets and towns in it once those are known.
    frames: Vec<(Frame, Vec<Point>)>,
    /// The areas whose side had to be guessed.
    guessed: Mutex<Vec<SourceId>>,
}

/// What an extract has of some rings.
pub(super) struct Remnant {
    pub chains: Parts,
    /// The two points around each stretch of a way whose nodes are missing.
    gaps: Parts,
}

impl Remnant {
    /// Takes each way as its runs of known points.
    pub fn of_ways(ways: impl IntoIterator<Item = Parts>) -> Self {
        let mut all_runs = Parts::new();
        let mut gaps = Parts::new();
        for mut runs in ways {
            runs.retain(|run| run.len() > 1);
            let around_gap = |[one, next]: &[Vec<Point>; 2]| vec![one[one.len() - 1], next[0]];
            gaps.extend(runs.array_windows().map(around_gap));
            all_runs.append(&mut runs);
        }

        Self {
            chains: stitched(all_runs),
            gaps,
        }
    }
}

/// What tells on which side of its outline an area lies.
#[derive(Default)]
pub(super) struct Evidence {
    /// The outlines of its holes, which may have loose ends too.
    pub holes: Parts,
    pub is_water: bool,
}

/// The rings that loose chains make with some stretches of the edge.
struct Side {
    rings: Vec<Ring>,
    /// The length of those stretches, as a share of the whole edge.
    share: f64,
}

impl ExtractBounds {
    pub fn new(frames: Vec<Frame>) -> Self {
        let declared = frames.into_iter().filter(|frame| frame.is_declared);
        Self {
            frames: declared.map(|frame| (frame, Vec::new())).collect(),
            guessed: Mutex::default(),
        }
    }

    pub fn take_dry_places(&mut self, shore: &Shore) {
        for (frame, dry_places) in &mut self.frames {
            *dry_places = shore.dry_places_in(*frame);
        }
    }

    /// The valid rings of an area within the bounds, if those are what has cut its outline.
    pub fn close(
        &self,
        source: SourceId,
        outline: &Remnant,
        evidence: &Evidence,
    ) -> Option<Vec<Ring>> {
        let mut rings = Vec::new();
        for (frame, dry_places) in &self.frames {
            if let Some((side, is_guess)) = close_in(*frame, dry_places, outline, evidence) {
                rings.extend(make_valid(crop_rings(side, frame.low, frame.high)));
                if is_guess {
                    locked(&self.guessed).push(source);
                }
            }
        }
        (!rings.is_empty()).then_some(rings)
    }

    /// A warning of the areas whose side had to be guessed, if there are any.
    pub fn warning(&self) -> Option<String> {
        let mut guessed = locked(&self.guessed);
        guessed.sort_unstable();
        guessed.dedup();

        let names = listed(guessed.iter().map(SourceId::to_string), MAX_NAMED);
        (!guessed.is_empty()).then(|| {
            format!(
                "the extract cuts the outline of {names}, and does not show which side is inside; \
                check the guess, or cut with `osmium extract --strategy smart`"
            )
        })
    }
}

/// The rings of an area that one frame has cut, and whether their side is a guess.
fn close_in(
    frame: Frame,
    dry_places: &[Point],
    outline: &Remnant,
    evidence: &Evidence,
) -> Option<(Vec<Ring>, bool)> {
    let chains = brought_near(&outline.chains, frame);
    if !is_cut_by(&chains, frame) {
        return None;
    }

    let chains = bridge_gaps(chains, &brought_near(&outline.gaps, frame), frame);
    let holes = brought_near(&evidence.holes, frame);
    let dry_places = if evidence.is_water { dry_places } else { &[] };
    let (Side { mut rings, .. }, is_guess) = choose_side(&chains, &holes, dry_places, frame)?;

    for hole in holes {
        let hole = vec![hole];
        if is_closed(&hole[0]) {
            rings.extend(hole);
        } else if is_cut_by(&hole, frame) {
            let [smaller, _] = sides(&hole, frame)?;
            rings.extend(smaller.rings);
        }
    }
    Some((rings, is_guess))
}

fn brought_near(chains: &Parts, frame: Frame) -> Parts {
    let mut chains = chains.clone();
    for chain in &mut chains {
        Grid::DETAIL.unwrap(chain);
        *chain = frame.brought_near(chain);
    }
    chains
}

/// The side of an outline on which its area lies, unless neither fits, and whether that is a guess.
fn choose_side(
    outline: &Parts,
    holes: &Parts,
    dry_places: &[Point],
    frame: Frame,
) -> Option<(Side, bool)> {
    let is_inside = |point: &&Point| frame.depth_of(**point) > 0;
    let in_holes = holes.iter().filter_map(|hole| hole.iter().find(is_inside));
    let in_holes: Vec<Point> = in_holes.copied().collect();

    let covered = |side: &Side, points: &[Point]| {
        let index = RingIndex::new(&side.rings);
        points
            .iter()
            .filter(|&&point| index.winding(point) % 2 != 0)
            .count()
    };
    let fits = |side: &Side| {
        let has_holes = 2 * covered(side, &in_holes) >= in_holes.len();
        has_holes && covered(side, dry_places) * FATAL_ONE_IN <= dry_places.len()
    };

    let [smaller, larger] = sides(outline, frame)?;
    match (fits(&smaller), fits(&larger)) {
        (true, true) if smaller.share > CLEARLY_LESS => {
            // Most outlines bulge outwards, so what a straight line would close lies inside.
            let bulge = Vec::from_iter(label_point(&make_valid(outline.clone())));
            let is_larger = covered(&larger, &bulge) > 0;
            Some((if is_larger { larger } else { smaller }, true))
        }
        (true, _) => Some((smaller, false)),
        (false, true) => Some((larger, false)),
        (false, false) => None,
    }
}

/// Whether some chains reach into a frame, and all their loose ends could be where its edge cut them.
fn is_cut_by(chains: &Parts, frame: Frame) -> bool {
    let steps = chains.iter().flat_map(|chain| chain.array_windows());
    let longest_step = steps.map(|&[a, b]| distance(a, b)).fold(0.0, f64::max);
    let is_near_edge = |end: Point| f64::from(frame.depth_of(end)) <= LONGER_STEP * longest_step;

    let touches_frame = chains.iter().flatten().any(|&point| frame.contains(point));
    touches_frame && loose_ends(chains).all(is_near_edge)
}

/// Joins chains across their gaps, the shorter way round the edge. The widest gap is the least sure,
/// and stays open.
fn bridge_gaps(mut chains: Parts, gaps: &Parts, frame: Frame) -> Parts {
    let bridge = |gap: &Vec<Point>| {
        let [from, to] = [gap[0], gap[1]].map(|point| End::new(point, frame));
        let ways_round = [[from, to], [to, from]].map(|[from, to]| {
            let steps = (to.place - from.place).rem_euclid(frame.perimeter().max(1));
            (steps, from.along_edge(to, steps, frame))
        });
        ways_round.into_iter().min()
    };

    let mut bridges: Vec<(i64, Vec<Point>)> = gaps.iter().filter_map(bridge).collect();
    bridges.sort();
    bridges.pop();
    chains.extend(bridges.into_iter().map(|(_, line)| line));
    stitched(chains)
}

/// The two ways to close some chains, the smaller first. There are none if no end is loose.
fn sides(chains: &Parts, frame: Frame) -> Option<[Side; 2]> {
    let mut ends: Vec<End> = loose_ends(chains)
        .map(|point| End::new(point, frame))
        .collect();
    ends.sort_unstable();

    // The first end comes once more, a whole round later.
    let mut again = *ends.first()?;
    again.place += frame.perimeter();
    ends.push(again);

    let side = |ends: &[End]| {
        let mut lines = chains.clone();
        let mut length = 0;
        for &[from, to] in ends.as_chunks().0 {
            let steps = to.place - from.place;
            lines.push(from.along_edge(to, steps, frame));
            length += steps;
        }

        Side {
            rings: stitched(lines),
            share: length as f64 / frame.perimeter().max(1) as f64,
        }
    };

    let mut sides = [side(&ends), side(&ends[1..])];
    sides.sort_by(|a, b| a.share.total_cmp(&b.share));
    Some(sides)
}

/// A loose end of a chain.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct End {
    /// Where it meets the edge, in steps anticlockwise from the south-west corner.
    place: i64,
    point: Point,
}

impl End {
    fn new(point: Point, frame: Frame) -> Self {
        let place = frame.place_on_edge(frame.nearest_on_edge(point));
        Self { place, point }
    }

    /// The line to the edge, so many steps anticlockwise along it, and on to another end.
    fn along_edge(self, to: Self, steps: i64, frame: Frame) -> Vec<Point> {
        let mut line = vec![self.point, frame.nearest_on_edge(self.point)];
        line.extend(frame.corners_after(self.place, steps));
        line.extend([frame.nearest_on_edge(to.point), to.point]);
        line
    }
}

fn loose_ends(chains: &Parts) -> impl Iterator<Item = Point> {
    let open = chains.iter().filter(|chain| !is_closed(chain));
    open.flat_map(|chain| [chain[0], chain[chain.len() - 1]])
}

fn stitched(lines: Parts) -> Parts {
    stitch(lines)
        .into_iter()
        .map(|chain| chain.points)
        .collect()
}

fn is_closed(chain: &[Point]) -> bool {
    chain.first() == chain.last()
}
