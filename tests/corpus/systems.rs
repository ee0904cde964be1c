//! Every current EPSG system, against PROJ. `proj_reference.py` says at which points.

use std::fs;
use std::path::Path;
use std::process::Command;

use mortile::Position;
use rayon::prelude::*;
use serde::Deserialize;
use serde_json::json;

use crate::common::PROJECT;

const MAX_ERROR_M: f64 = 10.0;
const LEAST_ACCEPTED_SHARE: f64 = 0.995;

/// Tokyo 1892 and the Austrian cadastre of 1817. In ESRI's spelling their datums have no known
/// shift, which a build warns of, and the latter loses the direction of its axes.
const UNKNOWN_AS_ESRI: [u32; 5] = [5169, 5170, 5171, 8044, 8045];

/// What PROJ says of one system.
#[derive(Deserialize)]
struct Reference {
    code: u32,
    /// Longitudes and latitudes.
    degrees: Vec<[f64; 2]>,
    /// The same points in the system.
    own: Vec<[f64; 2]>,
    /// The system in each dialect that can express it.
    wkt: std::collections::HashMap<String, String>,
}

enum Outcome {
    Near,
    Refused,
    /// With the greatest error.
    Far(f64),
}

/// Asks PROJ, which takes minutes. The answer is kept for as long as the script and PROJ's registry
/// stay the same.
fn references() -> Vec<Reference> {
    let script = Path::new(PROJECT).join("tests/corpus/proj_reference.py");
    let registry = fs::read("/usr/share/proj/proj.db").unwrap();
    let key = crc32fast::hash(&[fs::read(&script).unwrap(), registry].concat());
    let kept = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("proj-{key:08x}.jsonl"));

    if !kept.exists() {
        // GDAL's bindings belong to the system's Python.
        let output = Command::new("/usr/bin/python3")
            .arg(script)
            .output()
            .unwrap();
        assert!(
            output.status.success(),
            "{}",
            String::from_utf8_lossy(&output.stderr)
        );
        fs::write(&kept, output.stdout).unwrap();
    }

    let lines = fs::read_to_string(kept).unwrap();
    lines
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// Reads the points as GeoJSON whose system has this name or definition.
fn convert(reference: &Reference, system: &str) -> Outcome {
    let line = json!({
        "type": "LineString",
        "crs": {"type": "name", "properties": {"name": system}},
        "coordinates": reference.own,
    });
    let points = match mortile::parse_track(&line.to_string()) {
        Ok(points) => points,
        Err(refusal) => {
            let refusal = refusal.to_string();
            assert!(refusal.contains("`proj`"), "{}: {refusal}", reference.code);
            return Outcome::Refused;
        }
    };

    let error_m =
        |(point, &[lon, lat]): (&Position, &[f64; 2])| point.distance_to(Position::new(lat, lon));
    let errors_m = points.iter().zip(&reference.degrees).map(error_m);
    match errors_m.fold(0.0, f64::max) {
        ..MAX_ERROR_M => Outcome::Near,
        greatest_m => Outcome::Far(greatest_m),
    }
}

/// Converts the points of every system that has a spelling, and returns the codes that land too
/// far off.
fn sweep(
    references: &[Reference],
    title: &str,
    spelling: impl Fn(&Reference) -> Option<String> + Sync,
) -> Vec<String> {
    let outcomes: Vec<(u32, Outcome)> = references
        .par_iter()
        .filter_map(|reference| Some((reference.code, convert(reference, &spelling(reference)?))))
        .collect();

    let mut near = 0;
    let mut far = Vec::new();
    for (code, outcome) in &outcomes {
        match outcome {
            Outcome::Near => near += 1,
            Outcome::Refused => {}
            Outcome::Far(error_m) => far.push(format!("{title} {code}: {error_m:.0} m")),
        }
    }

    println!("{title}: {near} of {} within 10 m", outcomes.len());
    assert!(f64::from(near) >= LEAST_ACCEPTED_SHARE * outcomes.len() as f64);
    far
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn every_system_lands_where_proj_puts_it_or_is_refused() {
    let references = references();
    assert!(references.len() > 5000);

    let mut far = sweep(&references, "EPSG", |reference| {
        Some(format!("EPSG:{}", reference.code))
    });
    far.extend(sweep(&references, "WKT1_ESRI", |reference| {
        let text = reference.wkt.get("WKT1_ESRI").cloned();
        text.filter(|_| !UNKNOWN_AS_ESRI.contains(&reference.code))
    }));
    for dialect in ["WKT1_GDAL", "WKT2_2019"] {
        far.extend(sweep(&references, dialect, |reference| {
            reference.wkt.get(dialect).cloned()
        }));
    }

    assert!(far.is_empty(), "{far:#?}");
}
