//! A run: a stretch of a track that follows roads without a break.

use crate::nds::Position;
use crate::query::route::a_star::Part;
use crate::query::route::network::Network;

#[derive(Default)]
pub(super) struct Run {
    /// At least two.
    pub fixes: Vec<Fix>,
    /// The index of its last point in the track, which is after the last fix if it ends with a pause.
    pub last_point: usize,
}

/// A point of the track by which the traveller has moved on, and its place on a road.
#[derive(Clone)]
pub(super) struct Fix {
    /// Its index in the track.
    pub point: usize,
    pub position: Position,
    /// The path from the fix before. That of the first has no length.
    pub parts: Vec<Part>,
}

impl Fix {
    pub fn arrival(&self) -> Part {
        self.parts[self.parts.len() - 1]
    }

    /// The length of its run up to it.
    pub fn along_m(&self) -> f64 {
        self.arrival().totals.length_m()
    }
}

impl Run {
    /// Its whole path, in which a link is one part however many fixes lie on it.
    pub fn path(&self, network: &Network<'_>) -> Vec<Part> {
        let mut path: Vec<Part> = Vec::new();
        for &part in self.fixes.iter().flat_map(|fix| &fix.parts) {
            match path.last_mut() {
                Some(last) if last.to == part.from && network.are_same(last.link, part.link) => {
                    *last = Part {
                        from: last.from,
                        ..part
                    };
                }
                _ => path.push(part),
            }
        }
        path
    }
}
