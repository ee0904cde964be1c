//! Rounding the lengths of links to ticks of 4.8 m, by error diffusion.
//!
//! Where junctions are a few metres apart, the errors of plain rounding add up, until a router
//! takes a longer way for the shorter. So along each stroke, what one link gains is taken from the
//! next. Each still gets one of the two whole numbers around its length, and at least 1.

use super::graph::Graph;
use super::strokes;
use crate::garmin::routing::TICK_M;

/// The error that is carried on at most, in ticks. A long run of tiny links can never repay its
/// own.
const MAX_CARRY: f64 = 2.0;

pub(super) fn round(graph: &mut Graph) {
    // A stroke is to follow a route, so it keeps to the same travellers if it can.
    let serves_others =
        |a, b| Some(graph.link(a).attributes.barred != graph.link(b).attributes.barred);

    for stroke in strokes::find(graph, serves_others) {
        let mut carry = 0.0;
        for directed in &stroke {
            let link = &mut graph.links[directed.link as usize];
            let exact = link.length_m / TICK_M;
            let ticks = (exact + carry)
                .round()
                .clamp(exact.floor(), exact.ceil())
                .max(1.0);

            link.ticks = ticks as usize;
            carry = (carry + exact - ticks).max(-MAX_CARRY);
        }

        // Tiny links at the end, as where a tile's edge cuts one, are paid for by those before.
        for directed in stroke.iter().rev() {
            let link = &mut graph.links[directed.link as usize];
            let was_rounded_up = link.ticks as f64 * TICK_M > link.length_m;
            if carry < -0.5 && was_rounded_up && link.ticks > 1 {
                link.ticks -= 1;
                carry += 1.0;
            }
        }
    }
}
