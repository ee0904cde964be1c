//! Finding the EPSG code that a WKT definition stands for.
//!
//! A definition is read by its parameters, so the code is not needed to convert points. But it is
//! what a user recognises, and it lets files of one system join up however each spells it.
//!
//! Names prove nothing: ESRI has its own, and people edit a `.prj` file but leave its name. So two
//! definitions count as the same if they have one datum, and put some trial points in one place.

use std::mem::discriminant;
use std::ops::RangeInclusive;

use proj_core::AxisOrder;

use super::Towards;
use super::codes::current_code;
use super::converter::Converter;
use super::definition::{Definition, horizontal_node, registered_text};
use super::wkt::Node;

const SYSTEM_CODES: RangeInclusive<u32> = 2000..=32766;
/// Writers round the parameters to different lengths, which moves a point by less than this.
const TOLERANCE_M: f64 = 0.05;
const METRES_PER_DEGREE: f64 = 111_000.0;
/// The trial points lie this many degrees apart, all over the world.
const TRIAL_STEP: usize = 40;

/// The code that the definition gives for itself if that is true, or else that of its twin in the
/// registry.
pub(super) fn epsg_code(wkt: &str) -> Option<u32> {
    let root = Node::parse(wkt)?;
    let system = horizontal_node(&root).ok()?;
    let own_code = system.epsg_code().map(current_code);
    let Ok(definition) = Definition::of_wkt(wkt) else {
        return own_code.filter(|&code| is_unedited(system, code));
    };
    let is_twin = |code: &u32| {
        Definition::of_code(*code).is_some_and(|other| are_equivalent(&definition, &other))
    };

    own_code
        .filter(is_twin)
        .or_else(|| candidates(&definition).into_iter().find(is_twin))
        .or_else(|| {
            // `proj-core` knows no other meridians, so these need the slow search.
            let has_other_meridian = definition.datum.meridian != 0.0;
            has_other_meridian.then(|| SYSTEM_CODES.into_iter().find(is_twin))?
        })
}

/// Whether a definition that cannot be read has the unit and the parameters of the code that it
/// claims, whatever it calls them.
fn is_unedited(system: &Node, code: u32) -> bool {
    let numbers = |system: &Node| {
        let conversion = system.child(&["CONVERSION"]).unwrap_or(system);
        let parameters = conversion
            .children
            .iter()
            .filter(|node| node.is(&["PARAMETER"]));
        let mut numbers: Vec<f64> = parameters.filter_map(Node::number).collect();
        numbers.retain(|&number| number != 0.0);
        numbers.sort_by(f64::total_cmp);
        numbers.extend(system.unit());
        numbers
    };
    let Some(registered) = registered_text(code).and_then(Node::parse) else {
        return false;
    };

    let own = numbers(system);
    let expected = horizontal_node(&registered)
        .map(numbers)
        .unwrap_or_default();
    let is_same = |(one, other): (&f64, &f64)| (one / other - 1.0).abs() < 1e-9;
    own.len() == expected.len() && own.iter().zip(&expected).all(is_same)
}

/// The registered systems that look like a twin. Some are registered twice, with their axes in
/// either order, and then the one with the easting first is the one that people know.
fn candidates(definition: &Definition) -> Vec<u32> {
    let systems = SYSTEM_CODES.filter_map(proj_core::lookup_epsg);
    let mut twins: Vec<_> = systems
        .filter(|system| system.is_horizontal_2d())
        .filter(|system| {
            Definition::of_registered(system)
                .is_some_and(|other| are_equivalent(definition, &other))
        })
        .collect();

    twins.sort_by_key(|system| {
        let order = proj_core::lookup_authority_axis_order(system.epsg());
        system.is_projected() && order != Some(AxisOrder::EastNorth)
    });
    twins.iter().map(|system| system.epsg()).collect()
}

/// Whether two definitions share their datum, prime meridian and method of projection, and agree on
/// most of the trial points.
fn are_equivalent(one: &Definition, other: &Definition) -> bool {
    let method = |system: &Definition| {
        system
            .projection
            .map(|projection| discriminant(&projection.method))
    };
    let has_same_datum = one.datum.code.is_some() && one.datum.code == other.datum.code;
    let has_same_meridian = (one.datum.meridian - other.datum.meridian).abs() < 1e-6;
    if !has_same_datum || !has_same_meridian || method(one) != method(other) {
        return false;
    }

    let (Some(places), Some(other_places)) =
        (project_trial_points(one), project_trial_points(other))
    else {
        return false;
    };
    let unit_m = match one.projection {
        Some(_) => one.unit,
        None => one.unit * METRES_PER_DEGREE,
    };

    // Far from its centre a projection magnifies any rounding, so most points must do.
    let pairs = places.iter().zip(&other_places);
    let errors_m =
        pairs.map(|([x, y], [other_x, other_y])| (x - other_x).hypot(y - other_y) * unit_m);
    let errors_m: Vec<f64> = errors_m.filter(|error| error.is_finite()).collect();
    let agreeing = errors_m.iter().filter(|&&error| error < TOLERANCE_M);
    2 * agreeing.count() > errors_m.len()
}

/// Where the trial points lie in a system.
fn project_trial_points(definition: &Definition) -> Option<Vec<[f64; 2]>> {
    let converter = Converter::new(definition)?;

    let mut places = Vec::new();
    for lon in (-170..180).step_by(TRIAL_STEP) {
        for lat in (-60..=60).step_by(TRIAL_STEP) {
            places.push(converter.convert([lon.into(), lat.into()], Towards::Own));
        }
    }
    Some(places)
}

#[cfg(test)]
mod tests {
    use super::*;

    const ESRI_UTM: &str = concat!(
        r#"PROJCS["WGS_1984_UTM_Zone_13N","#,
        r#"GEOGCS["GCS_WGS_1984","#,
        r#"DATUM["D_WGS_1984",SPHEROID["WGS_1984",6378137.0,298.257223563]],"#,
        r#"PRIMEM["Greenwich",0.0],"#,
        r#"UNIT["Degree",0.0174532925199433]],"#,
        r#"PROJECTION["Transverse_Mercator"],"#,
        r#"PARAMETER["False_Easting",500000.0],"#,
        r#"PARAMETER["Central_Meridian",-105.0],"#,
        r#"PARAMETER["Scale_Factor",0.9996],"#,
        r#"UNIT["Meter",1.0]]"#,
    );

    #[test]
    fn parameters_decide_and_names_do_not() {
        let renamed = ESRI_UTM.replace("WGS_1984_UTM_Zone_13N", "Mine");
        let moved = ESRI_UTM.replace("-105.0", "-99.0");
        let in_feet = ESRI_UTM.replace(r#""Meter",1.0"#, r#""Foot",0.3048"#);

        assert_eq!(epsg_code(&renamed), Some(32613));
        assert_eq!(epsg_code(&moved), Some(32614));
        assert_eq!(epsg_code(&in_feet), None);
    }

    #[test]
    fn false_code_is_not_believed() {
        let text = ESRI_UTM.replace("1.0]]", r#"1.0],AUTHORITY["EPSG","2056"]]"#);

        assert_eq!(epsg_code(&text), Some(32613));
    }
}
