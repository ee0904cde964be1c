//! The Helmert transformation to WGS 84 that a WKT definition gives for itself: as `TOWGS84` in
//! WKT 1, or as a `BOUNDCRS` in WKT 2.

use std::ptr;

use proj_core::HelmertParams;

use super::wkt::{Node, normalised, unsupported};
use crate::error::Parsed;

/// Reads a `TOWGS84` node.
pub(super) fn of_towgs84(node: &Node) -> Parsed<HelmertParams> {
    of_numbers(&node.numbers).ok_or_else(|| unsupported("TOWGS84", format!("{:?}", node.numbers)))
}

/// The transformation of the `BOUNDCRS` under `root` whose source is `system`, if there is one.
pub(super) fn of_bound_system(root: &Node, system: &Node) -> Parsed<Option<HelmertParams>> {
    let is_source = |bound: &&Node| {
        let source = bound.find(&[&system.keyword]);
        source.is_some_and(|source| ptr::eq(source, system))
    };
    let Some(bound) = root.find(&["BOUNDCRS"]).filter(is_source) else {
        return Ok(None);
    };

    let target = bound.required(&["TARGETCRS"])?.children.first();
    let target = target.map_or("", Node::name);
    if normalised(target) != "wgs84" {
        return Err(unsupported("shift to", target));
    }

    let transformation = bound.required(&["ABRIDGEDTRANSFORMATION"])?;
    let method = transformation.required(&["METHOD"])?.name();
    let shift = of_abridged(&normalised(method), transformation);
    shift
        .map(Some)
        .ok_or_else(|| unsupported("shift by", method))
}

/// An abridged transformation has metres, seconds of arc, and the scale as a ratio.
fn of_abridged(method: &str, transformation: &Node) -> Option<HelmertParams> {
    const NAMES: [&str; 7] = [
        "xaxistranslation",
        "yaxistranslation",
        "zaxistranslation",
        "xaxisrotation",
        "yaxisrotation",
        "zaxisrotation",
        "scaledifference",
    ];

    let value = |name: &&str| {
        let mut parameters = transformation.children.iter();
        parameters
            .find(|node| normalised(node.name()) == *name)?
            .number()
    };
    let values: Vec<f64> = NAMES.iter().map_while(value).collect();
    let ppm = |ratio: f64| (ratio - 1.0) * 1e6;

    match values[..] {
        [_, _, _] if method.starts_with("geocentrictranslations") => of_numbers(&values),
        [x, y, z, rx, ry, rz, ratio] if method.starts_with("positionvector") => {
            of_numbers(&[x, y, z, rx, ry, rz, ppm(ratio)])
        }
        // This convention turns the axes, and not the point.
        [x, y, z, rx, ry, rz, ratio] if method.starts_with("coordinateframe") => {
            of_numbers(&[x, y, z, -rx, -ry, -rz, ppm(ratio)])
        }
        _ => None,
    }
}

/// Three translations, or those with three rotations of the position vector and a scale in ppm.
fn of_numbers(numbers: &[f64]) -> Option<HelmertParams> {
    match *numbers {
        [x, y, z] => HelmertParams::translation(x, y, z).ok(),
        [x, y, z, rx, ry, rz, ppm] => HelmertParams::new(x, y, z, rx, ry, rz, ppm).ok(),
        _ => None,
    }
}
