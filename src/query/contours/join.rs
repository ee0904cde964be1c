//! Stitching: joins the fragments of contours across blocks, in one streaming pass.
//!
//! A line waits while either end lies on the edge of a block whose neighbour has not come yet. If
//! that never comes, or has no heights there, the line is given out at the end.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::FxHashMap;

use super::trace::{Fragment, Port};
use crate::geometry::Xy;

/// A line of more points is given out as it is, and goes on as a new one. That bounds the memory
/// for the contours that wind around a whole mountain range.
const MAX_POINTS: usize = 250_000;
/// If the waiting lines have more points than this, those that have waited longest are given out.
/// They mostly end at the edge of the area, and so are whole.
const MAX_WAITING_POINTS: usize = 4_000_000;

struct Line {
    step: i32,
    points: VecDeque<Xy>,
    start: Option<Port>,
    end: Option<Port>,
}

/// Joins fragments whose ends have the same [`Port`].
#[derive(Default)]
pub(super) struct Joiner {
    /// The lines that may yet go on, by a running number.
    waiting: BTreeMap<u64, Line>,
    by_start: FxHashMap<Port, u64>,
    by_end: FxHashMap<Port, u64>,
    count: u64,
    waiting_points: usize,
}

impl Joiner {
    /// Adds the fragments of a block, and returns the lines that are now whole.
    pub fn add(&mut self, fragments: Vec<Fragment>) -> Vec<Fragment> {
        let mut whole = Vec::new();
        for fragment in fragments {
            let mut line = Line::from(fragment);
            if let Some(&before) = line.start.and_then(|port| self.by_end.get(&port)) {
                line = self.take(before).followed_by(line);
            }
            if let Some(&after) = line.end.and_then(|port| self.by_start.get(&port)) {
                line = line.followed_by(self.take(after));
            }

            // The two are equal if the line is closed, or ends within blocks.
            if line.start == line.end || line.points.len() > MAX_POINTS {
                whole.push(line.into());
            } else {
                self.keep(line);
            }
        }

        while self.waiting_points > MAX_WAITING_POINTS
            && let Some(&oldest) = self.waiting.keys().next()
        {
            whole.push(self.take(oldest).into());
        }
        whole
    }

    /// Takes out the lines that are still waiting.
    pub fn finish(&mut self) -> Vec<Fragment> {
        let waiting = std::mem::take(self).waiting;
        waiting.into_values().map(Fragment::from).collect()
    }

    fn keep(&mut self, line: Line) {
        self.count += 1;
        self.waiting_points += line.points.len();
        self.by_start
            .extend(line.start.map(|port| (port, self.count)));
        self.by_end.extend(line.end.map(|port| (port, self.count)));
        self.waiting.insert(self.count, line);
    }

    fn take(&mut self, number: u64) -> Line {
        let line = self
            .waiting
            .remove(&number)
            .expect("a port leads to a waiting line");
        self.waiting_points -= line.points.len();
        if let Some(port) = &line.start {
            self.by_start.remove(port);
        }
        if let Some(port) = &line.end {
            self.by_end.remove(port);
        }
        line
    }
}

impl Line {
    /// Joins two lines. The shorter is copied onto the longer, so that a long line is not copied
    /// for every block.
    fn followed_by(mut self, mut next: Self) -> Self {
        self.points.pop_back();
        if self.points.len() >= next.points.len() {
            self.points.append(&mut next.points);
        } else {
            for &point in self.points.iter().rev() {
                next.points.push_front(point);
            }
            self.points = next.points;
        }

        self.end = next.end;
        self
    }
}

impl From<Fragment> for Line {
    fn from(fragment: Fragment) -> Self {
        Self {
            step: fragment.step,
            points: fragment.points.into(),
            start: fragment.start,
            end: fragment.end,
        }
    }
}

impl From<Line> for Fragment {
    fn from(line: Line) -> Self {
        Self {
            step: line.step,
            points: line.points.into(),
            start: line.start,
            end: line.end,
        }
    }
}
