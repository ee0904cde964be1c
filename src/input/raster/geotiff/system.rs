//! The horizontal coordinate system of a GeoTIFF, from its [`GeoKeys`].
//!
//! Most files name an EPSG code. Further keys may then change its unit, and must otherwise agree with
//! it. Failing a code, ESRI's files carry WKT in a citation, and others spell the system out key by
//! key. Those keys are written as WKT, so that one reader judges every definition.

use proj_core::Ellipsoid;

use super::keys::{GeoKeys, key};
use crate::error::Parsed;
use crate::input::crs::{Crs, GeodeticBase, ellipsoid_of_code};

const MODEL_IS_PROJECTED: u32 = 1;
const MODEL_IS_GEOGRAPHIC: u32 = 2;

const WGS84: u32 = 4326;
const GREENWICH: u32 = 8901;

/// The name in WKT of each parameter, from key 3078 on. The natural origin, the false origin and the
/// centre each have their own keys, and the method decides which a file has.
const FIRST_PARAMETER: u64 = 3078;
const PARAMETERS: [&str; 19] = [
    "standard_parallel_1",
    "standard_parallel_2",
    "central_meridian",
    "latitude_of_origin",
    "false_easting",
    "false_northing",
    "central_meridian",
    "latitude_of_origin",
    "false_easting",
    "false_northing",
    "longitude_of_center",
    "latitude_of_center",
    "false_easting",
    "false_northing",
    "scale_factor",
    "scale_factor",
    "azimuth",
    "central_meridian",
    "rectified_grid_angle",
];

/// The system, or `None` if the file says nothing of one.
pub(super) fn read(keys: &GeoKeys) -> Parsed<Option<Crs>> {
    let says = |key: u64| match key {
        key::LINEAR_UNIT | key::ANGULAR_UNIT => false,
        _ => keys.number(key).is_some_and(|number| number != 0.0),
    };
    let esri_wkt = keys.cited("ESRI PE String = ");
    let has_own_model = keys.is_user_defined(key::MODEL_TYPE);
    let is_projected = match keys.code(key::MODEL_TYPE) {
        Some(MODEL_IS_PROJECTED) => true,
        Some(MODEL_IS_GEOGRAPHIC) => false,
        None => key::ALL_PROJECTED.into_iter().any(says),
        Some(other) => return Err(format!("its model type {other} is not supported")),
    };

    // For a projection that has no keys, GDAL leaves the model open, and names only its base by a code.
    if has_own_model && !is_projected && key::ALL_GEOGRAPHIC.into_iter().any(says) {
        return Crs::parse(esri_wkt.ok_or("it names no projection")?).map(Some);
    }

    let (system_key, unit_key) = if is_projected {
        (key::PROJECTED_SYSTEM, key::LINEAR_UNIT)
    } else {
        (key::GEOGRAPHIC_SYSTEM, key::ANGULAR_UNIT)
    };
    // As in GDAL, a method that is spelt out counts before the code.
    let has_method = is_projected && keys.code(key::METHOD).is_some();

    if let Some(code) = keys.code(system_key).filter(|_| !has_method) {
        of_code(code, keys.unit(unit_key)?, keys).map(Some)
    } else if let Some(wkt) = esri_wkt {
        Crs::parse(wkt).map(Some)
    } else if !key::ALL_GEOGRAPHIC.chain(key::ALL_PROJECTED).any(says) {
        Ok(None)
    } else if is_projected {
        Crs::parse(&projected_wkt(keys)?).map(Some)
    } else {
        Crs::parse(&geographic_wkt(keys)?).map(Some)
    }
}

/// The system of a code, if the keys for its parts agree with it.
fn of_code(code: u32, unit: Option<f64>, keys: &GeoKeys) -> Parsed<Crs> {
    // Loading the registry takes time, which the commonest case can spare.
    let registered = match code {
        WGS84 => Some(proj_core::ellipsoid::WGS84),
        _ => GeodeticBase::of_system(code).map(|base| base.ellipsoid),
    };
    if let (Some(registered), Some(own)) = (registered, own_ellipsoid(keys)?) {
        // Writers round the flattening, and mix up WGS 84 and GRS 80.
        const TOLERANCE_M: f64 = 0.5;

        let major_m = own.semi_major_axis() - registered.semi_major_axis();
        if major_m.hypot(own.b() - registered.b()) > TOLERANCE_M {
            return Err(format!("its ellipsoid is not that of its code EPSG:{code}"));
        }
    }

    let names_parts = keys.code(key::DATUM).is_some()
        || keys
            .code(key::GEOGRAPHIC_SYSTEM)
            .is_some_and(|base| base != code)
        || keys.number(key::MERIDIAN_LONGITUDE).is_some();
    if names_parts && let Some(registered) = GeodeticBase::of_system(code) {
        let own = base(keys)?;
        if own.datum != registered.datum || (own.meridian - registered.meridian).abs() > 1e-6 {
            return Err(format!(
                "its datum or meridian is not that of its code EPSG:{code}"
            ));
        }
    }

    match (Crs::parse(&code.to_string())?, unit) {
        (Crs::Epsg(code), Some(unit)) => Crs::in_unit(code, unit),
        (system, _) => Ok(system),
    }
}

/// The datum, the ellipsoid and the prime meridian. Keys for a part count before those for a whole.
fn base(keys: &GeoKeys) -> Parsed<GeodeticBase> {
    let of_key = |key: u64, look_up: fn(u32) -> Option<GeodeticBase>| {
        let code = keys.code(key)?;
        Some(look_up(code).ok_or_else(|| format!("its EPSG:{code}, in GeoKey {key}, is not known")))
    };
    let registered = of_key(key::DATUM, GeodeticBase::of_datum)
        .or_else(|| of_key(key::GEOGRAPHIC_SYSTEM, GeodeticBase::of_system))
        .or_else(|| of_key(key::PROJECTED_SYSTEM, GeodeticBase::of_system))
        .transpose()?;

    let ellipsoid = own_ellipsoid(keys)?.or(registered.map(|base| base.ellipsoid));
    let registered_meridian = registered.map_or(0.0, |base| base.meridian);
    let meridian = match (
        keys.number(key::MERIDIAN_LONGITUDE),
        keys.code(key::PRIME_MERIDIAN),
    ) {
        // Writers disagree on the unit of this key, so a registered meridian is the safer one.
        _ if registered_meridian != 0.0 => registered_meridian,
        (Some(angle), _) => angle * keys.unit(key::ANGULAR_UNIT)?.unwrap_or(1.0),
        (None, None | Some(GREENWICH)) => 0.0,
        (None, Some(code)) => return Err(format!("its prime meridian EPSG:{code} is not known")),
    };

    Ok(GeodeticBase {
        datum: registered.and_then(|base| base.datum),
        ellipsoid: ellipsoid.ok_or("its coordinate system has no datum or ellipsoid")?,
        meridian,
    })
}

/// The ellipsoid, if the keys give its axes or its code.
fn own_ellipsoid(keys: &GeoKeys) -> Parsed<Option<Ellipsoid>> {
    let unit_m = keys.unit(key::ELLIPSOID_UNIT)?.unwrap_or(1.0);
    let Some(major) = keys.number(key::SEMI_MAJOR_AXIS) else {
        let of_code =
            |code| ellipsoid_of_code(code).ok_or(format!("its ellipsoid EPSG:{code} is not known"));
        return keys.code(key::ELLIPSOID).map(of_code).transpose();
    };

    let by_minor_axis = keys
        .number(key::SEMI_MINOR_AXIS)
        .map(|minor| major / (major - minor));
    let ellipsoid = match keys.number(key::INVERSE_FLATTENING).or(by_minor_axis) {
        None => return Err("its ellipsoid has no flattening".into()),
        Some(0.0 | f64::INFINITY) => Ellipsoid::sphere(major * unit_m),
        Some(inverse_flattening) => Ellipsoid::from_a_rf(major * unit_m, inverse_flattening),
    };
    ellipsoid
        .map(Some)
        .map_err(|cause| format!("its ellipsoid is impossible: {cause}"))
}

fn geographic_wkt(keys: &GeoKeys) -> Parsed<String> {
    let GeodeticBase {
        datum,
        ellipsoid,
        meridian,
    } = base(keys)?;
    let name = name_in_wkt(keys.cited("GCS Name = "));
    let unit = keys.unit(key::ANGULAR_UNIT)?.unwrap_or(1.0).to_radians();

    let major_m = ellipsoid.semi_major_axis();
    let inverse_flattening = match ellipsoid.flattening() {
        0.0 => 0.0,
        flattening => 1.0 / flattening,
    };
    let mut datum_parts = vec![
        name_in_wkt(keys.cited("Datum = ")),
        format!(r#"SPHEROID["",{major_m},{inverse_flattening}]"#),
    ];
    if let shift @ [_, ..] = keys.numbers(key::TO_WGS84) {
        datum_parts.push(format!("TOWGS84{shift:?}"));
    }
    datum_parts.extend(datum.map(|code| format!(r#"AUTHORITY["EPSG","{code}"]"#)));

    let datum = datum_parts.join(",");
    Ok(format!(
        r#"GEOGCS[{name},DATUM[{datum}],PRIMEM["",{meridian}],UNIT["",{unit}]]"#
    ))
}

fn projected_wkt(keys: &GeoKeys) -> Parsed<String> {
    let Some(unit_m) = keys.unit(key::LINEAR_UNIT)? else {
        return Err("its projection has no unit".into());
    };
    // Writers disagree on whether the parameters are then in that unit, or in degrees all the same.
    for key in [key::ANGULAR_UNIT, key::AZIMUTH_UNIT] {
        if keys
            .unit(key)?
            .is_some_and(|unit| (unit - 1.0).abs() > 1e-8)
        {
            return Err(format!("its projection is not in degrees, by GeoKey {key}"));
        }
    }

    let (method, parameters) = match (keys.code(key::METHOD), keys.code(key::PROJECTION)) {
        (Some(method), _) => (method_name(method, keys)?, parameters(keys)),
        (None, Some(code)) => {
            let zone = utm_parameters(code, unit_m);
            (
                "Transverse_Mercator",
                zone.ok_or(format!("its projection EPSG:{code} is not known"))?,
            )
        }
        (None, None) => return Err("it names no projection".into()),
    };

    let citation = keys
        .citation(key::PROJECTED_CITATION)
        .or(keys.citation(key::CITATION));
    let mut parts = vec![
        name_in_wkt(keys.cited("PCS Name = ").or(citation)),
        geographic_wkt(keys)?,
        format!(r#"PROJECTION["{method}"]"#),
    ];
    parts.extend(
        parameters
            .iter()
            .map(|(name, value)| format!(r#"PARAMETER["{name}",{value}]"#)),
    );
    Ok(format!(r#"PROJCS[{},UNIT["",{unit_m}]]"#, parts.join(",")))
}

/// A name in quotes, which it cannot break out of.
fn name_in_wkt(name: Option<&str>) -> String {
    format!("\"{}\"", name.unwrap_or("unnamed").replace('"', "'"))
}

fn parameters(keys: &GeoKeys) -> Vec<(&'static str, f64)> {
    let named = PARAMETERS.into_iter().zip(FIRST_PARAMETER..);
    named
        .filter_map(|(name, key)| Some((name, keys.number(key)?)))
        .collect()
}

/// The parameters of a projection's code, if it is a UTM zone.
fn utm_parameters(code: u32, unit_m: f64) -> Option<Vec<(&'static str, f64)>> {
    let false_northing_m = match code {
        16001..=16060 => 0.0,
        16101..=16160 => 10_000_000.0,
        _ => return None,
    };
    let zone = f64::from(code % 100);

    Some(vec![
        ("central_meridian", 6.0 * zone - 183.0),
        ("scale_factor", 0.9996),
        ("false_easting", 500_000.0 / unit_m),
        ("false_northing", false_northing_m / unit_m),
    ])
}

/// The name in WKT of a method of projection. It need not be one that is supported.
fn method_name(code: u32, keys: &GeoKeys) -> Parsed<&'static str> {
    Ok(match code {
        1 => "Transverse_Mercator",
        3 => "Hotine_Oblique_Mercator",
        4 => "Laborde_Oblique_Mercator",
        7 if keys.number(FIRST_PARAMETER).is_some() => "Mercator_2SP",
        7 => "Mercator_1SP",
        8 => "Lambert_Conformal_Conic_2SP",
        9 => "Lambert_Conformal_Conic_1SP",
        10 => "Lambert_Azimuthal_Equal_Area",
        11 => "Albers_Conic_Equal_Area",
        12 => "Azimuthal_Equidistant",
        13 => "Equidistant_Conic",
        14 => "Stereographic",
        15 => "Polar_Stereographic",
        16 => "Oblique_Stereographic",
        17 => "Equirectangular",
        18 => "Cassini_Soldner",
        19 => "Gnomonic",
        20 => "Miller_Cylindrical",
        21 => "Orthographic",
        22 => "Polyconic",
        23 => "Robinson",
        24 => "Sinusoidal",
        25 => "VanDerGrinten",
        26 => "New_Zealand_Map_Grid",
        27 => "Transverse_Mercator_South_Orientated",
        28 => "Cylindrical_Equal_Area",
        9815 => "Hotine_Oblique_Mercator_Azimuth_Center",
        _ => return Err(format!("its method of projection {code} is not known")),
    })
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;

    /// The system of keys whose values are all given as reals.
    fn system(entries: &[(u64, f64)]) -> Parsed<Option<Crs>> {
        let mut directory = vec![1, 1, 0, entries.len() as u64];
        for (index, (key, _)) in (0..).zip(entries) {
            directory.extend([*key, 34736, 1, index]);
        }
        let reals: Vec<f64> = entries.iter().map(|(_, value)| *value).collect();
        read(&GeoKeys::parse(&directory, &reals, &[])?)
    }

    #[test]
    fn unit_counts_before_that_of_the_code() {
        let in_feet = system(&[(3072, 26913.0), (3076, 9003.0)]).unwrap().unwrap();
        let mut point = [[500_000.0 * 3937.0 / 1200.0, 0.0]];

        in_feet.unproject(&mut point).unwrap();

        // That is where the central meridian of zone 13 meets the equator.
        let [[lon, lat]] = point;
        assert!((lon + 105.0).hypot(lat) < 1e-4, "{lat},{lon}");
        assert!(in_feet.is_in_feet());
    }

    #[test]
    fn system_that_is_spelt_out_gets_its_code() {
        let by_zone = [(2048, 4326.0), (3074, 16125.0), (3076, 9001.0)];
        let by_method = [
            (2050, 6258.0),
            (3075, 1.0),
            (3076, 9001.0),
            (3080, 9.0),
            (3082, 500_000.0),
            (3092, 0.9996),
        ];

        assert_eq!(system(&by_zone), Ok(Some(Crs::Epsg(32725))));
        assert_eq!(system(&by_method), Ok(Some(Crs::Epsg(25832))));
    }

    #[test]
    fn base_of_an_unnamed_projection_is_not_taken_for_the_system() {
        let cause = system(&[(1024, 32767.0), (2048, 4326.0)]).unwrap_err();

        assert_eq!(cause, "it names no projection");
    }

    #[test]
    fn meridian_is_not_taken_for_the_size_of_a_unit() {
        let keys = [(2048, 4326.0), (2061, 0.0), (3074, 16125.0), (3076, 9001.0)];

        assert_eq!(system(&keys), Ok(Some(Crs::Epsg(32725))));
    }

    #[test]
    fn key_that_is_unknown_or_contradicts_the_code_is_named() {
        for (entry, phrase) in [
            ((3200, 1.0), "GeoKey 3200"),
            ((3076, 9999.0), "EPSG:9999"),
            ((2048, 4230.0), "datum"),
            ((2056, 7004.0), "ellipsoid"),
            ((1024, 3.0), "model type"),
        ] {
            let cause = system(&[(3072, 32632.0), entry]).unwrap_err();

            assert!(cause.contains(phrase), "{cause}");
        }
    }

    proptest! {
        #![proptest_config(crate::seeded(128))]

        #[test]
        fn any_keys_are_survived(entries in vec((2048..2063_u64, any::<f64>()), 0..6)) {
            if let Ok(Some(crs)) = system(&entries) {
                let mut point = [[1.0, 2.0]];
                let _ = crs.unproject(&mut point);

                prop_assert!(!point[0][0].is_infinite());
            }
        }
    }
}
