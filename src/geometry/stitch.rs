//! Line merging, as in ring assembly: joining lines that share an end point, whichever way they
//! run.
//!
//! Each line that is still unused starts a chain. The chain takes on lines at one end until it
//! closes or none is left there, and then does the same at the other end. Where several lines meet,
//! any pairing will do: an area is what an odd number of rings enclose.

use std::mem;

use rustc_hash::FxHashMap;

use super::grid::Point;

/// Lines joined end to end.
pub(crate) struct Chain {
    pub points: Vec<Point>,
    /// The indices of the lines that it is made of.
    pub lines: Vec<usize>,
}

impl Chain {
    pub fn is_closed(&self) -> bool {
        self.points.first() == self.points.last()
    }
}

/// Joins lines into chains. Lines of fewer than two distinct points are left out.
pub(crate) fn stitch(lines: Vec<Vec<Point>>) -> Vec<Chain> {
    let mut pool = Pool::new(lines);

    let mut chains = Vec::new();
    for index in 0..pool.lines.len() {
        let mut chain = Chain {
            points: mem::take(&mut pool.lines[index]),
            lines: vec![index],
        };

        pool.prolong(&mut chain);
        chain.points.reverse();
        pool.prolong(&mut chain);
        chain.points.reverse();

        if chain.points.len() > 1 {
            chains.push(chain);
        }
    }
    chains
}

/// The lines that are to be joined.
struct Pool {
    /// A line is empty once a chain has taken it.
    lines: Vec<Vec<Point>>,
    /// The indices of the lines that start or end at each point. Closed lines are not listed.
    by_end: FxHashMap<Point, Vec<usize>>,
}

impl Pool {
    fn new(mut lines: Vec<Vec<Point>>) -> Self {
        let mut by_end: FxHashMap<Point, Vec<usize>> = FxHashMap::default();
        for (index, line) in lines.iter_mut().enumerate() {
            line.dedup();
            if let [first, .., last] = line[..]
                && first != last
            {
                by_end.entry(first).or_default().push(index);
                by_end.entry(last).or_default().push(index);
            }
        }
        Self { lines, by_end }
    }

    /// Adds lines after the chain's last point, until it closes or no line goes on from there.
    fn prolong(&mut self, chain: &mut Chain) {
        while !chain.is_closed()
            && let Some(&end) = chain.points.last()
            && let Some(index) = self.unused_line_at(end)
        {
            let mut line = mem::take(&mut self.lines[index]);
            if line[0] != end {
                line.reverse();
            }
            chain.points.extend(&line[1..]);
            chain.lines.push(index);
        }
    }

    fn unused_line_at(&mut self, end: Point) -> Option<usize> {
        let candidates = self.by_end.get_mut(&end)?;
        while let Some(index) = candidates.pop() {
            if !self.lines[index].is_empty() {
                return Some(index);
            }
        }
        None
    }
}
