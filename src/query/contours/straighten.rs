//! Topology-preserving line simplification by cone intersection (sleeve fitting), so that contours
//! still cannot cross. It is greedy, and may keep more vertices than it must.
//!
//! Each vertex lies on an edge of the lattice, and owns a short stretch of that edge, its *gate*.
//! The gates of different contours never overlap. A line may drop any vertices as long as it still
//! passes through all its gates, for then the lines keep their order in every cell.
//!
//! From each kept vertex, the cone of directions that pass the gates so far narrows with every
//! gate. The last vertex that lay within it is the next to be kept.

use crate::geometry::Xy;

/// How far a gate reaches to either side, in sample distances.
const TOLERANCE: f64 = 0.15;
/// A gate takes no more than this share of the way to the next contour.
const SHARE_OF_SPACING: f64 = 0.45;
/// A gate takes no more than this share of the way to the end of its edge.
const SHARE_OF_EDGE: f64 = 0.95;

/// A vertex, and the ends of the stretch of its edge that the line must pass through.
pub(super) struct Gate {
    vertex: Xy,
    posts: [Xy; 2],
}

impl Gate {
    /// The gate of a vertex that lies `share` of the way along an edge. That runs from `start`
    /// along an axis, and the contours on it are `spacing` apart.
    pub fn new(start: Xy, axis: usize, share: f64, spacing: f64) -> Self {
        // Writing to `point[axis]` would stall the processor when it reads the point as a whole.
        let north = axis as f64;
        let at = |share: f64| [start[0] + share * (1.0 - north), start[1] + share * north];

        let reach = TOLERANCE.min(SHARE_OF_SPACING * spacing);
        let back = reach.min(SHARE_OF_EDGE * share);
        let forward = reach.min(SHARE_OF_EDGE * (1.0 - share));
        Self {
            vertex: at(share),
            posts: [at(share - back), at(share + forward)],
        }
    }
}

/// The vertices to keep. The first and the last are among them.
pub(super) fn straighten(gates: &[Gate]) -> Vec<Xy> {
    let mut kept = vec![gates[0].vertex];

    let mut last = 0;
    while last + 1 < gates.len() {
        let apex = gates[last].vertex;
        let mut cone = Cone::through(&gates[last + 1], apex);
        last += 1;

        while let Some(gate) = gates.get(last + 1)
            && cone.holds(towards(gate.vertex, apex))
        {
            cone.narrow(Cone::through(gate, apex));
            last += 1;
        }
        kept.push(gates[last].vertex);
    }
    kept
}

/// The directions between two others.
struct Cone {
    right: Xy,
    left: Xy,
}

impl Cone {
    fn through(gate: &Gate, apex: Xy) -> Self {
        let [right, left] = gate.posts.map(|post| towards(post, apex));
        if turns_left(right, left) {
            Self { right, left }
        } else {
            Self {
                right: left,
                left: right,
            }
        }
    }

    fn holds(&self, direction: Xy) -> bool {
        turns_left(self.right, direction) && turns_left(direction, self.left)
    }

    fn narrow(&mut self, other: Self) {
        if turns_left(self.right, other.right) {
            self.right = other.right;
        }
        if turns_left(other.left, self.left) {
            self.left = other.left;
        }
    }
}

fn towards(point: Xy, apex: Xy) -> Xy {
    [point[0] - apex[0], point[1] - apex[1]]
}

fn turns_left(from: Xy, to: Xy) -> bool {
    from[0] * to[1] > from[1] * to[0]
}
