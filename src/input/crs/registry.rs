//! The parts of EPSG systems, for files that spell a system out by the codes of its parts.

use std::ops::RangeInclusive;

use proj_core::Ellipsoid;

use super::definition::Definition;

const DATUM_CODES: RangeInclusive<u32> = 1024..=6999;

/// The datum of a system, with its ellipsoid and its prime meridian.
#[derive(Clone, Copy)]
pub(crate) struct GeodeticBase {
    pub datum: Option<u32>,
    pub ellipsoid: Ellipsoid,
    /// In degrees east of Greenwich.
    pub meridian: f64,
}

impl GeodeticBase {
    /// The base of a geographic or projected system.
    pub fn of_system(code: u32) -> Option<Self> {
        let datum = Definition::of_code(code)?.datum;
        Some(Self {
            datum: datum.code,
            ellipsoid: datum.ellipsoid,
            meridian: datum.meridian,
        })
    }

    /// The base of the geographic system that goes with a datum.
    pub fn of_datum(code: u32) -> Option<Self> {
        // The older datums have the code of their system plus this. Only that system tells their
        // prime meridian.
        const DATUM_OFFSET: u32 = 2000;

        if (6000..7000).contains(&code) {
            return Self::of_system(code - DATUM_OFFSET);
        }
        Some(Self {
            datum: Some(code),
            ellipsoid: proj_core::lookup_datum_epsg(code)?.ellipsoid(),
            meridian: 0.0,
        })
    }
}

/// The ellipsoid of a code. `proj-core` has one only as a part of a datum.
pub(crate) fn ellipsoid_of_code(code: u32) -> Option<Ellipsoid> {
    let is_on_it = |&datum: &u32| proj_core::lookup_ellipsoid_code_for_datum(datum) == Some(code);
    let datum = DATUM_CODES.into_iter().find(is_on_it)?;
    Some(proj_core::lookup_datum_epsg(datum)?.ellipsoid())
}
