//! Datum transformations, or shifts, of longitude and latitude to WGS 84, chosen for each point by
//! area of use.
//!
//! The EPSG registry has several shifts for most old datums, each for an area and of a stated
//! accuracy. As in PROJ, a point takes the most accurate one whose area holds it. A datum without a
//! shift of its own goes by way of another, such as ETRS89. Shifts that need a grid file are left
//! out.
//!
//! `proj-core` holds the registry, but its own choice is one shift for the whole datum, and an
//! error where there is none. That puts 191 current systems over 10 m from PROJ, and refuses 751.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use proj_core::ellipsoid::WGS84;
use proj_core::{
    AreaOfUse, CoordinateOperation, CoordinateOperationId, Ellipsoid, OperationMethod,
    OperationStepDirection as Direction,
};

use super::Towards;
use super::definition::Datum;
use super::geocentric::{self, AffineTransform};

pub(super) const WGS84_DATUM: u32 = 6326;
const S_JTSK_DATUM: u32 = 6156;
const JOINT_S_JTSK_ACCURACY_M: f64 = 6.0;
const OPERATION_CODES: RangeInclusive<u32> = 1024..=32767;
/// The accuracy that is assumed for a shift that states none.
const UNKNOWN_ACCURACY_M: f64 = 1000.0;

/// The datums whose only shift was measured in a corner of their land, and is of no use elsewhere.
const PARTLY_SHIFTED: [u32; 9] = [6142, 6147, 6161, 6239, 6261, 6292, 6603, 6620, 6680];

/// Every current operation between two datums.
static OPERATIONS: LazyLock<Vec<CoordinateOperation>> = LazyLock::new(|| {
    let codes = OPERATION_CODES.map(CoordinateOperationId);
    let operations = codes.filter_map(proj_core::lookup_operation);
    operations.filter(|found| !found.deprecated).collect()
});

/// The candidate shifts from one datum to WGS 84, the best first.
pub(super) struct Shifts {
    ellipsoid: Ellipsoid,
    candidates: Vec<Shift>,
    /// Whether the best candidate also serves the points that lie in no area.
    has_default: bool,
}

impl Shifts {
    pub fn of(datum: &Datum) -> Self {
        let mut candidates = match (&datum.own_shift, datum.code) {
            (Some(helmert), _) => vec![Shift::everywhere(AffineTransform::of_helmert(helmert))],
            (None, None | Some(WGS84_DATUM)) => Vec::new(),
            (None, Some(code)) => registered(code),
        };

        // For S-JTSK from Ferro, PROJ has the Czech and the Slovak shift, but not the joint one.
        if datum.code == Some(S_JTSK_DATUM) && datum.meridian != 0.0 {
            candidates.retain(|shift| shift.accuracy_m < JOINT_S_JTSK_ACCURACY_M);
        }

        // Data may reach past an area, and then a shift is far better than none.
        let is_partly_shifted = datum
            .code
            .is_some_and(|code| PARTLY_SHIFTED.contains(&code));
        Self {
            ellipsoid: datum.ellipsoid,
            has_default: candidates.len() == 1 && !is_partly_shifted,
            candidates,
        }
    }

    pub fn apply(&self, point: [f64; 2], towards: Towards) -> [f64; 2] {
        let Some(shift) = self.at(point) else {
            return point;
        };

        match towards {
            Towards::Wgs84 => {
                let own = geocentric::from_degrees(point, self.ellipsoid);
                let moved = shift.steps.iter().fold(own, |xyz, step| step.apply(xyz));
                geocentric::to_degrees(moved, WGS84)
            }
            Towards::Own => {
                let moved = geocentric::from_degrees(point, WGS84);
                let back = shift.steps.iter().rev();
                let own = back.fold(moved, |xyz, step| step.reversed().apply(xyz));
                geocentric::to_degrees(own, self.ellipsoid)
            }
        }
    }

    /// Whether a point stays where it is for want of a shift, though its datum is an old one.
    /// Modern datums have nearly the ellipsoid of WGS 84, and lie within metres of it.
    pub fn is_lacking_at(&self, point: [f64; 2]) -> bool {
        let is_modern = self.ellipsoid.semi_major_axis() == WGS84.semi_major_axis();
        !is_modern && self.at(point).is_none()
    }

    /// The best shift whose area holds a point, or else the default one.
    fn at(&self, point: [f64; 2]) -> Option<&Shift> {
        let default = self.candidates.first().filter(|_| self.has_default);
        self.candidates
            .iter()
            .find(|shift| shift.holds(point))
            .or(default)
    }
}

/// One datum transformation to WGS 84, which may be a chain of several steps.
#[derive(Clone)]
struct Shift {
    steps: Vec<Step>,
    /// The areas of use. A point must lie in all of them.
    areas: Vec<&'static AreaOfUse>,
    accuracy_m: f64,
    is_superseded: bool,
}

impl Shift {
    fn everywhere(transform: AffineTransform) -> Self {
        Self {
            steps: vec![Step::Apply(transform)],
            areas: Vec::new(),
            accuracy_m: 0.0,
            is_superseded: false,
        }
    }

    fn followed_by(&self, next: &Self) -> Self {
        Self {
            steps: [self.steps.as_slice(), &next.steps].concat(),
            areas: [self.areas.as_slice(), &next.areas].concat(),
            accuracy_m: self.accuracy_m + next.accuracy_m,
            is_superseded: self.is_superseded || next.is_superseded,
        }
    }

    fn holds(&self, [lon, lat]: [f64; 2]) -> bool {
        self.areas.iter().all(|area| {
            let is_in_longitude = (lon - area.west).rem_euclid(360.0) <= width(area);
            is_in_longitude && (area.south..=area.north).contains(&lat)
        })
    }

    /// The size of the smallest area, in square degrees.
    fn smallest_area(&self) -> f64 {
        let areas = self.areas.iter();
        let sizes = areas.map(|area| width(area) * (area.north - area.south));
        sizes.fold(f64::MAX, f64::min)
    }

    fn is_offshore(&self) -> bool {
        let mut areas = self.areas.iter();
        areas.any(|area| area.name.contains("- offshore"))
    }
}

/// The width of an area in degrees. An area may cross 180°.
fn width(area: &AreaOfUse) -> f64 {
    let width = area.east - area.west;
    if width < 0.0 { width + 360.0 } else { width }
}

/// A geocentric transformation, forwards or inverted.
#[derive(Clone, Copy)]
enum Step {
    Apply(AffineTransform),
    Undo(AffineTransform),
}

impl Step {
    fn apply(self, point: geocentric::Xyz) -> geocentric::Xyz {
        match self {
            Self::Apply(transform) => transform.apply(point),
            Self::Undo(transform) => transform.undo(point),
        }
    }

    const fn reversed(self) -> Self {
        match self {
            Self::Apply(transform) => Self::Undo(transform),
            Self::Undo(transform) => Self::Apply(transform),
        }
    }
}

/// The registry's shifts from a datum to WGS 84, the best first.
fn registered(datum: u32) -> Vec<Shift> {
    let mut candidates = direct(datum);
    if candidates.is_empty() {
        for (between, first) in shifts_from(datum) {
            let onward = direct(between);
            candidates.extend(onward.iter().map(|second| first.followed_by(second)));
        }
    }

    // The box around a sea takes in much of its coast, so such a shift comes last.
    candidates.sort_by(|one, other| {
        let rank = |shift: &Shift| (shift.is_offshore(), shift.is_superseded);
        let by_accuracy = one.accuracy_m.total_cmp(&other.accuracy_m);
        let by_area = other.smallest_area().total_cmp(&one.smallest_area());
        rank(one).cmp(&rank(other)).then(by_accuracy).then(by_area)
    });
    candidates
}

/// The registry's shifts from a datum straight to WGS 84.
fn direct(datum: u32) -> Vec<Shift> {
    let to_wgs84 = shifts_from(datum).filter(|(target, _)| *target == WGS84_DATUM);
    to_wgs84.map(|(_, shift)| shift).collect()
}

/// The shifts between a datum and any other, each with the code of that other datum.
fn shifts_from(datum: u32) -> impl Iterator<Item = (u32, Shift)> {
    OPERATIONS.iter().filter_map(move |operation| {
        let ends = [operation.source_datum_epsg?, operation.target_datum_epsg?];
        let (other, direction) = match ends {
            [source, target] if source == datum => (target, Direction::Forward),
            [source, target] if target == datum => (source, Direction::Reverse),
            _ => return None,
        };

        let accuracy_m = operation.accuracy.map(|accuracy| accuracy.meters);
        let shift = Shift {
            steps: steps(operation, direction)?,
            areas: operation.areas_of_use.iter().take(1).collect(),
            accuracy_m: accuracy_m.unwrap_or(UNKNOWN_ACCURACY_M),
            is_superseded: operation.superseded,
        };
        Some((other, shift))
    })
}

/// The steps of an operation, unless one needs a grid.
fn steps(operation: &CoordinateOperation, direction: Direction) -> Option<Vec<Step>> {
    let forward = match &operation.method {
        OperationMethod::Identity => Vec::new(),
        OperationMethod::Helmert { params } => {
            vec![Step::Apply(AffineTransform::of_helmert(params))]
        }
        OperationMethod::GeocentricAffine { params } => {
            vec![Step::Apply(AffineTransform::of_affine(params))]
        }
        OperationMethod::Concatenated { steps: parts } => {
            let mut all = Vec::new();
            for part in parts {
                let operation = proj_core::lookup_operation(part.operation_id)?;
                all.extend(steps(&operation, part.direction)?);
            }
            all
        }
        _ => return None,
    };

    Some(match direction {
        Direction::Forward => forward,
        Direction::Reverse => forward.into_iter().rev().map(Step::reversed).collect(),
    })
}
