//! Rounding the lengths of links to ticks of 4.8 m, by error diffusion.
//!
//! Where junctions are a few metres apart, the errors of plain rounding add up, until a router
//! takes a longer way for the shorter. So along each stroke, what one link gains is taken from the
//! next. Each still gets one of the two whole numbers around its length, and at least 1.

use super::graph::Graph;
use super::strokes;
use crate::blocks::routing::DirectedLink;
use crate::garmin::routing::TICK_M;

/// The error that is carried on at most, in ticks. A long run of tiny links can never repay its
/// own.
const MAX_CARRY: f64 = 2.0;

pub(super) fn round(graph: &mut Graph) {
    // A stroke is to follow a route, so it keeps to the same travellers if it can.
    let serves_others =
        |a, b| Some(graph.link(a).attributes.barred != graph.link(b).attributes.barred);

    for stroke in strokes::find(graph, serves_others) {
        let exact = |directed: &DirectedLink| graph.link(*directed).length_m / TICK_M;
        let ticks = diffuse(&Vec::from_iter(stroke.iter().map(exact)));
        for (directed, ticks) in stroke.iter().zip(ticks) {
            graph.links[directed.link as usize].ticks = ticks as usize;
        }
    }
}

/// Rounds the lengths along one stroke, which are in ticks.
fn diffuse(lengths: &[f64]) -> Vec<f64> {
    let mut carry = 0.0;
    let mut rounded = Vec::new();
    for exact in lengths {
        let nearest = (exact + carry).round();
        let ticks = nearest.clamp(exact.floor(), exact.ceil()).max(1.0);
        rounded.push(ticks);
        carry = (carry + exact - ticks).max(-MAX_CARRY);
    }

    // Tiny links at the end, as where a tile's edge cuts one, are paid for by those before.
    for (ticks, exact) in rounded.iter_mut().zip(lengths).rev() {
        if carry >= -0.5 {
            break;
        }
        if *ticks > exact.max(1.0) {
            *ticks -= 1.0;
            carry += 1.0;
        }
    }
    rounded
}

#[cfg(test)]
mod tests {
    use super::diffuse;

    #[test]
    fn what_one_link_gains_is_taken_from_the_next() {
        assert_eq!(diffuse(&[2.6; 5]), [3.0, 2.0, 3.0, 2.0, 3.0]);
    }

    #[test]
    fn tiny_link_is_paid_for_at_either_end_of_a_stroke() {
        assert_eq!(diffuse(&[0.1, 4.0, 2.9]), [1.0, 4.0, 2.0]);
        assert_eq!(diffuse(&[2.9, 4.0, 0.1]), [2.0, 4.0, 1.0]);
    }
}
