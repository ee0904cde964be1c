//! The type and the labels of a road. They are those of its way's line on a map that is not
//! routable. A way that has no such line with the type of a road goes by its class.

use super::super::gazetteer::street_key;
use super::super::job::Job;
use super::super::label;
use super::super::style::{List, Symbol};
use crate::blocks::display::Piece;
use crate::blocks::routing::{Road, RoadClass};
use crate::blocks::{SourceId, Tags};
use crate::garmin::routing::is_road_type;
use crate::garmin::vector::{Code, UNIT_BITS};
use crate::geometry::grid::Point;

/// A device finds a place in a street's name by an offset of 7 bits.
const MAX_LABEL_BYTES: usize = 126;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::export::garmin) struct Look {
    pub code: Code,
    /// The resolution of the coarsest level that shows it.
    pub bits: u8,
    /// The label that is drawn, and then the plain name if that is another. None is empty.
    pub labels: Vec<String>,
    /// The [`street_key`] of its local name, or else of its number.
    pub street: String,
}

/// A line of the display block, on the finest level, that may be a road's.
pub(in crate::export::garmin) enum DisplayLine {
    /// It has a type that only roads may have.
    Styled {
        source: SourceId,
        look: Look,
        points: Vec<Point>,
    },
    /// The style has no rule for it, so it is left out unless it is a road.
    Unstyled { source: SourceId, class: String },
}

impl Look {
    pub fn of_piece(piece: &Piece<'_>, symbol: &Symbol, job: &Job<'_>) -> Self {
        let name = job
            .naming
            .pick(piece.name, piece.attributes.iter().copied());
        let number = Tags(&piece.attributes).get("ref").unwrap_or_default();

        let drawn = label::of_piece(piece, symbol, &job.naming);
        Self {
            code: symbol.code,
            bits: symbol.bits,
            labels: labels([drawn, label::of_name(&name)], job),
            street: key_of(piece.name, number),
        }
    }

    pub(super) fn of_road(road: &Road, job: &Job<'_>) -> Self {
        let translations = road.translations().map(|(language, name)| (language, name));
        let name = label::of_name(&job.naming.pick_translated(&road.name, translations));

        let symbol = job
            .styler
            .symbol_if_any(List::Line, road.class.name(), Tags(&[]));
        let symbol = symbol.filter(|symbol| is_road_type(symbol.code));
        let drawn = label::of_road(name.clone(), &road.number, symbol.and_then(|it| it.shield));
        Self {
            code: symbol.map_or(usual_type(road.class), |symbol| symbol.code),
            bits: symbol.map_or(UNIT_BITS, |symbol| symbol.bits),
            labels: labels([drawn, name], job),
            street: key_of(&road.name, &road.number),
        }
    }

    /// This look with a type that a road of some class may have.
    pub(super) fn for_class(self, class: RoadClass) -> Self {
        let code = if is_road_type(self.code) {
            self.code
        } else {
            usual_type(class)
        };
        Self { code, ..self }
    }

    /// The same type without names, on the finest level alone.
    pub(super) const fn bare(&self) -> Self {
        Self {
            code: self.code,
            bits: UNIT_BITS,
            labels: Vec::new(),
            street: String::new(),
        }
    }
}

fn labels(texts: [String; 2], job: &Job<'_>) -> Vec<String> {
    let code_page = job.identity.product.code_page;
    let mut labels = Vec::from(texts);
    for label in &mut labels {
        while code_page.encode(label).len() > MAX_LABEL_BYTES {
            label.pop();
        }
    }

    labels.dedup();
    labels.retain(|label| !label.is_empty());
    labels
}

fn key_of(name: &str, number: &str) -> String {
    street_key(if name.is_empty() { number } else { name })
}

/// The type for a road that the style gives none.
const fn usual_type(class: RoadClass) -> Code {
    match class {
        RoadClass::Motorway => 0x01,
        RoadClass::Trunk => 0x02,
        RoadClass::Primary => 0x03,
        RoadClass::Secondary => 0x04,
        RoadClass::Tertiary => 0x05,
        RoadClass::Minor | RoadClass::Residential => 0x06,
        RoadClass::Service => 0x07,
        RoadClass::Track => 0x0A,
        RoadClass::Cycleway | RoadClass::Path | RoadClass::Steps => 0x16,
        RoadClass::Ferry => 0x1B,
    }
}
