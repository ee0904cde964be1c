//! Turn restrictions and turn costs: which outgoing links of a junction may follow a directed link,
//! and at what cost.
//!
//! Of the links that the [`Automaton`] of restrictions does not forbid, only the best kind is
//! offered. So a route makes a U-turn only where it cannot go on, and a restriction that prescribes
//! a closed road binds nobody.

use super::LocalTime;
use super::access::Admission;
use super::network::{DirectedLinkId, Network};
use super::totals::Totals;
use crate::blocks::routing::{Automaton, Corner, RestrictionState, Ruling, Transition, WayChange};
use crate::error::Result;

/// Between two levels, a U-turn is known only by its OSM way and by turning more than this.
const REVERSAL_DEGREES: f64 = 135.0;

/// An outgoing link that may be taken.
#[derive(Clone, Copy)]
pub(super) struct Move {
    pub link: DirectedLinkId,
    pub state: RestrictionState,
    /// The turn cost of getting onto the link, and the time that it takes.
    pub totals: Totals,
    drawback: Drawback,
}

/// What speaks against a move. The fields are in the order of their weight, the heaviest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Drawback {
    /// It is not what a restriction prescribes.
    strays: bool,
    is_u_turn: bool,
}

/// The moves of one search.
#[derive(Default)]
pub(super) struct Turns(Automaton);

impl Turns {
    /// Replaces `moves` with those that may follow `arrival`, from among the outgoing links at its
    /// head. Without a `time`, all is allowed that ever is.
    pub fn moves(
        &mut self,
        network: &mut Network<'_>,
        arrival: DirectedLinkId,
        state: RestrictionState,
        time: Option<LocalTime>,
        outgoing: &[DirectedLinkId],
        moves: &mut Vec<Move>,
    ) -> Result<()> {
        moves.clear();
        let back_heading = network.back_heading(arrival)?;
        let admission = network.admission_at_head(arrival, time);
        let from_way = network.first_way(arrival.reversed());
        let from_zones = (network.zones(arrival, time)).unwrap_or(network.usual_zones(arrival));

        // A road that the options close is still there to turn at, and only the home tile knows all.
        let at_home = outgoing.first().map(|link| network.head(link.reversed()));
        let degree = outgoing
            .len()
            .max(at_home.map_or(0, |junction| junction.degree.into()));

        let traveller = network.profile.traveller;
        let rules = network.restrictions(arrival).iter();
        let rules: Vec<_> = rules.filter(|rule| traveller.heeds(rule, time)).collect();

        for &link in outgoing {
            let Some(zones) = network.zones(link, time) else {
                continue;
            };
            let to_way = network.first_way(link);
            let headings = back_heading.zip(network.heading(link));
            let angle = headings.map_or(0.0, |(back, out)| back.turn_to(out));

            let is_u_turn =
                if link.slot == arrival.slot || network.level(link) == network.level(arrival) {
                    network.are_same(link, arrival.reversed())
                } else {
                    to_way == from_way && angle.abs() > REVERSAL_DEGREES
                };
            let may_pass = match admission {
                Admission::Closed => false,
                Admission::Private => network.has_permit(arrival) || network.has_permit(link),
                Admission::Destination | Admission::Open => true,
            };
            if !may_pass && !is_u_turn {
                continue;
            }

            let change = WayChange {
                from_way,
                to_way,
                from_direction: arrival.direction(),
                to_direction: link.direction(),
                is_u_turn,
            };
            let Some(Ruling { state, strays }) = self.0.rule_on(&change, state, &rules) else {
                continue;
            };

            let corner = Corner::classify(Transition {
                from_way,
                to_way,
                degree,
                angle,
                is_u_turn,
            });
            moves.push(Move {
                link,
                state,
                totals: network.profile.turn_totals(corner, from_zones, zones),
                drawback: Drawback { strays, is_u_turn },
            });
        }

        let least = moves.iter().map(|next| next.drawback).min();
        moves.retain(|next| Some(next.drawback) == least);
        Ok(())
    }
}
