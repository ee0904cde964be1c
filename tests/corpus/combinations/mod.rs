//! Differential tests: GDAL and osmium write one known content in seeded combinations of systems,
//! extents and encodings, and mortile must read each as they do, or refuse it by name.
//!
//! `MORTILE_SEED` chooses other combinations.

mod osm;
mod rasters;
mod sites;
mod vectors;

use rayon::prelude::*;

use crate::common::{Dice, Folder};

/// Why a combination was not compared to the end.
enum Exit {
    /// GDAL cannot write it, or cannot read it back.
    NoReference,
    Refused(String),
    Differs(String),
}

/// Builds `out.sqlite` from a file. A refusal must name that file.
fn build(folder: &Folder, file: &str, options: &str) -> Result<(), Exit> {
    let output = folder.run(&format!("build {file} {options} -o out.sqlite"));
    let message = String::from_utf8_lossy(&output.stderr).trim().to_owned();
    let stem = file.split('.').next().unwrap();

    match output.status.code() {
        Some(0) => Ok(()),
        Some(1) if message.starts_with(&format!("error: {stem}.")) => Err(Exit::Refused(message)),
        _ => Err(Exit::Differs(message)),
    }
}

/// Runs one of GDAL's programs, and returns what it prints.
fn gdal(folder: &Folder, program: &str, line: &str, input: &str) -> Result<String, Exit> {
    folder.write("input.txt", input);
    let mut command = folder.command(program, line);
    command.stdin(std::fs::File::open(folder.path("input.txt")).unwrap());

    let output = command.output().expect(program);
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    output
        .status
        .success()
        .then_some(printed)
        .ok_or(Exit::NoReference)
}

/// Converts pairs of numbers with `gdaltransform`.
fn transform(folder: &Folder, line: &str, points: &[[f64; 2]]) -> Result<Vec<[f64; 2]>, Exit> {
    let input: String = points.iter().map(|[x, y]| format!("{x} {y}\n")).collect();
    let printed = gdal(
        folder,
        "gdaltransform",
        &format!("-output_xy {line}"),
        &input,
    )?;

    let numbers: Result<Vec<f64>, _> = printed.split_whitespace().map(str::parse).collect();
    let numbers = numbers.map_err(|_| Exit::NoReference)?;
    Ok(numbers.as_chunks().0.to_vec())
}

/// Tries so many combinations, none of which may differ. `try_one` describes each as it chooses it.
fn sweep(
    title: &str,
    count: usize,
    most_refused_share: f64,
    try_one: impl Fn(usize, &Dice, &mut String) -> Result<(), Exit> + Sync,
) {
    let seed: u64 = std::env::var("MORTILE_SEED").map_or(1, |text| text.parse().unwrap());
    let run = |number: usize| {
        let dice = Dice::seeded(seed << 32 | number as u64);
        let mut description = format!("{number}: ");
        let outcome = try_one(number, &dice, &mut description);
        (description, outcome)
    };
    let outcomes: Vec<_> = (0..count).into_par_iter().map(run).collect();

    let (mut agreeing, mut refused, mut differing) = (0, 0, Vec::new());
    for (description, outcome) in outcomes {
        match outcome {
            Ok(()) => agreeing += 1,
            Err(Exit::NoReference) => println!("no reference for {description}"),
            Err(Exit::Refused(message)) => {
                println!("refused {description}\n    {message}");
                refused += 1;
            }
            Err(Exit::Differs(how)) => differing.push(format!("{description}\n    {how}")),
        }
    }

    println!(
        "{title}: {agreeing} agree, {refused} are refused, {} differ",
        differing.len()
    );
    assert!(differing.is_empty(), "{}", differing.join("\n"));
    assert!(
        agreeing + refused >= count * 9 / 10,
        "too few have a reference"
    );
    assert!(refused as f64 <= most_refused_share * (agreeing + refused) as f64);
}
