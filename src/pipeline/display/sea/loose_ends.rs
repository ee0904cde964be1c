//! Extending dangles: a coast that stops short is led out to the edge of its frame, by casting rays
//! from its loose end.
//!
//! Most extracts are no boxes, so their coast ends within the frame. If the edge is near, the coast
//! goes on to it in a straight line. If the edge is far, nothing is known of the ground between.
//! Then the line goes out to sea, which keeps the water in front of the known coast and no more.
//! That is also the way at a gap that is too wide to bridge.
//!
//! No line may cross a coast. An end from which none is clear, as in a fjord, is cut back.

use std::f64::consts::TAU;

use super::coast::{Coast, distance, length};
use super::{Defect, Defects, Frame};
use crate::geometry::grid::Point;
use crate::geometry::ring::{Segment, envelope};

/// An edge is near up to this far, which is 20 km from north to south.
const NEAR_STEPS: f64 = 270_000.0;
/// The heading of a coast is taken over this length, which is 2 km.
const HEADING_STEPS: f64 = 27_000.0;
/// The directions that are tried. The four along the axes are among them.
const DIRECTIONS: u32 = 32;
/// A line inland, or back along the coast, counts as this many times longer besides.
const DETOUR_PENALTY: f64 = 4.0;
/// The cosine of the widest angle at which a line still counts as going out to sea.
const LEAST_SEAWARD: f64 = 0.3;
/// Of more coasts with loose ends than this, the shortest are left out.
const MAX_LOOSE_COASTS: usize = 256;
/// The segments of a coast are passed over so many at a time, by the box around them.
const SEGMENTS_PER_BOX: usize = 64;

/// Extends open coasts so that both their ends lie on the frame's edge. A coast that cannot get
/// there is left out.
pub(super) fn lead_out(coasts: Vec<Coast>, frame: Frame, defects: &mut Defects) -> Vec<Coast> {
    let is_loose = |point: Point| frame.depth_of(point) > 0;
    let has_loose_end = |coast: &&Coast| is_loose(coast[0]) || is_loose(coast[coast.len() - 1]);
    let (mut loose, whole): (Vec<&Coast>, Vec<&Coast>) = coasts.iter().partition(has_loose_end);
    loose.sort_by_cached_key(|coast| -(length(coast) as i64));

    let mut extender = Extender {
        frame,
        obstacles: coasts
            .iter()
            .flat_map(|coast| Obstacle::all_of(coast))
            .collect(),
        starts: loose.iter().map(|coast| coast[0]).collect(),
        ends: loose.iter().map(|coast| coast[coast.len() - 1]).collect(),
        defects,
    };

    let mut led_out: Vec<Coast> = whole.into_iter().cloned().collect();
    for (rank, coast) in loose.into_iter().enumerate() {
        match (rank < MAX_LOOSE_COASTS).then(|| extender.lead_both_ends(coast.clone())) {
            Some(Some(coast)) => led_out.push(coast),
            Some(None) | None => extender.defects.note_loss(Defect::BreaksOff, coast, frame),
        }
    }
    led_out
}

/// A stretch of coast, or a line that has been drawn, and the box around it.
struct Obstacle {
    points: Vec<Point>,
    low: Point,
    high: Point,
}

impl Obstacle {
    fn new(points: &[Point]) -> Self {
        let (low, high) = envelope(points).unwrap_or_default();
        let points = points.to_vec();
        Self { points, low, high }
    }

    fn all_of(coast: &[Point]) -> impl Iterator<Item = Self> {
        let stretch = |first: usize| &coast[first..coast.len().min(first + SEGMENTS_PER_BOX + 1)];
        let firsts = (0..coast.len() - 1).step_by(SEGMENTS_PER_BOX);
        firsts.map(move |first| Self::new(stretch(first)))
    }

    /// Whether a line meets it anywhere but at its own start.
    fn blocks(&self, line: Segment) -> bool {
        let Segment { start, end } = line;
        let is_apart = start.x.max(end.x) < self.low.x
            || start.x.min(end.x) > self.high.x
            || start.y.max(end.y) < self.low.y
            || start.y.min(end.y) > self.high.y;

        let crosses = |&[a, b]: &[Point; 2]| {
            a != start && b != start && line.meets(Segment { start: a, end: b })
        };
        !is_apart && self.points.array_windows().any(crosses)
    }
}

/// Which end of a coast is led out. The coast is turned so that this one comes last.
#[derive(Clone, Copy)]
enum Tip {
    Start,
    End,
}

/// A straight line from the tip of a coast to the edge.
#[derive(Clone, Copy)]
struct Ray {
    target: Point,
    /// The cosines of its angles with the coast's heading, and with the way out to sea.
    onward: f64,
    seaward: f64,
}

/// Extends coasts one after another, and keeps each new line from crossing a coast or an earlier
/// line.
struct Extender<'a> {
    frame: Frame,
    obstacles: Vec<Obstacle>,
    /// The first point of each coast that has a loose end.
    starts: Vec<Point>,
    /// The last point of each coast that has a loose end.
    ends: Vec<Point>,
    defects: &'a mut Defects,
}

impl Extender<'_> {
    fn lead_both_ends(&mut self, mut coast: Coast) -> Option<Coast> {
        for tip in [Tip::Start, Tip::End] {
            coast.reverse();
            self.lead(&mut coast, tip)?;
        }
        Some(coast)
    }

    /// Adds a point on the edge after the last, and cuts the coast back as far as that takes.
    fn lead(&mut self, coast: &mut Coast, tip: Tip) -> Option<()> {
        let last = coast[coast.len() - 1];
        if self.frame.depth_of(last) == 0 {
            return Some(());
        }

        let mut target = None;
        if !self.is_at_a_gap(last, tip) {
            target = self.near_target(coast, tip);
        }

        let mut cut = 1;
        while target.is_none() {
            target = self.target_at_sea(coast, tip);
            if target.is_some() {
                self.defects.note(Defect::BreaksOff, last);
            } else {
                coast.truncate(coast.len().checked_sub(cut).filter(|&left| left > 1)?);
                cut += cut / 4 + 1;
            }
        }

        coast.extend(target);
        self.obstacles
            .push(Obstacle::new(&coast[coast.len() - 2..]));
        Some(())
    }

    /// Whether the coast seems to go on somewhere that is nearer than the edge.
    fn is_at_a_gap(&self, point: Point, tip: Tip) -> bool {
        let partners = match tip {
            Tip::Start => &self.ends,
            Tip::End => &self.starts,
        };
        let is_nearer = |&partner: &Point| {
            let by_way_of_edge = self.frame.depth_of(point) + self.frame.depth_of(partner);
            distance(point, partner) < by_way_of_edge.into()
        };
        partners.iter().any(is_nearer)
    }

    /// The end of the cheapest clear ray to the edge, if the edge is near.
    fn near_target(&self, coast: &Coast, tip: Tip) -> Option<Point> {
        let last = coast[coast.len() - 1];
        let cost = |ray: &Ray| {
            let detour = (-ray.seaward).max(0.0) + (-ray.onward).max(0.0);
            distance(last, ray.target) * (1.0 + DETOUR_PENALTY * detour)
        };

        let mut rays = self.rays(coast, tip);
        rays.retain(|ray| cost(ray) <= NEAR_STEPS);
        rays.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        self.first_clear(last, &rays)
    }

    /// The end of the clear ray that points most directly out to sea, if there is one.
    fn target_at_sea(&self, coast: &Coast, tip: Tip) -> Option<Point> {
        let mut rays = self.rays(coast, tip);
        rays.retain(|ray| ray.seaward >= LEAST_SEAWARD);
        rays.sort_by(|a, b| b.seaward.total_cmp(&a.seaward));
        self.first_clear(coast[coast.len() - 1], &rays)
    }

    fn first_clear(&self, start: Point, rays: &[Ray]) -> Option<Point> {
        let is_clear = |&end: &Point| {
            !self
                .obstacles
                .iter()
                .any(|obstacle| obstacle.blocks(Segment { start, end }))
        };
        rays.iter().map(|ray| ray.target).find(is_clear)
    }

    /// The ray to the edge in each direction.
    fn rays(&self, coast: &Coast, tip: Tip) -> Vec<Ray> {
        let last = coast[coast.len() - 1];
        let earlier = coast
            .iter()
            .rfind(|&&point| distance(point, last) > HEADING_STEPS);
        let earlier = *earlier.unwrap_or(&coast[0]);
        let heading = libm::atan2((last.y - earlier.y).into(), (last.x - earlier.x).into());
        let to_the_left = match tip {
            Tip::Start => -1.0,
            Tip::End => 1.0,
        };

        let ray = |step: u32| {
            let angle = TAU * f64::from(step) / f64::from(DIRECTIONS);
            Ray {
                target: self.edge_towards(last, angle),
                onward: libm::cos(angle - heading),
                seaward: libm::sin(angle - heading) * to_the_left,
            }
        };
        (0..DIRECTIONS).map(ray).collect()
    }

    /// Where a line from within meets the edge. Its angle counts anticlockwise from the east.
    fn edge_towards(&self, from: Point, angle: f64) -> Point {
        let reach = self.frame.perimeter() as f64 / 2.0;
        let far = |start: i32, share: f64| start.saturating_add((reach * share) as i32);
        let beyond = Point::new(far(from.x, libm::cos(angle)), far(from.y, libm::sin(angle)));

        let inside = self.frame.crop(&[from, beyond]);
        inside.first().map_or(from, |line| line[1])
    }
}
