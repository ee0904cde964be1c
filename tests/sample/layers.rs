//! A folder of `src/` uses only those above it in the table of `docs/architecture.md`.

use std::fs;

use crate::common::PROJECT;

/// The modules in each row of the table.
fn layers() -> Vec<Vec<&'static str>> {
    let page = include_str!("../../docs/architecture.md");
    let rows = page.lines().filter(|line| line.starts_with("| [`"));

    let modules_of = |row: &'static str| {
        let first_cell = row.split('|').nth(1).unwrap();
        let links = first_cell.split("(../src/").skip(1);
        links
            .map(|link| link.split([')', '.']).next().unwrap())
            .collect()
    };
    rows.map(modules_of).collect()
}

/// The top-level modules that a file names, outside its comments and its tests.
fn modules_used_by(source: &str) -> Vec<&str> {
    let code = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = code.lines().filter(|line| !line.trim().starts_with("//"));
    let paths = lines.flat_map(|line| line.split("crate::").skip(1));

    let ends_name = |letter: char| !letter.is_alphanumeric() && letter != '_';
    paths
        .filter_map(|path| path.split(ends_name).next())
        .collect()
}

#[test]
fn no_folder_uses_one_below_it() {
    let layers = layers();
    let rank_of = |module: &str| layers.iter().position(|layer| layer.contains(&module));
    let source = format!("{}/src", glob::Pattern::escape(PROJECT));
    let mut checked = 0;

    for file in glob::glob(&format!("{source}/**/*.rs")).unwrap() {
        let file = file.unwrap();
        let top = file.strip_prefix(PROJECT).unwrap().iter().nth(1).unwrap();
        let module = top.to_str().unwrap().trim_end_matches(".rs");
        let is_for_tests =
            file.ends_with("tests.rs") || ["internals", "trial_format"].contains(&module);
        if is_for_tests || ["lib", "main"].contains(&module) {
            continue;
        }

        let own_rank = rank_of(module).expect(module);
        let text = fs::read_to_string(&file).unwrap().replace("\r\n", "\n");
        for used in modules_used_by(&text) {
            let is_above = rank_of(used).is_some_and(|rank| rank <= own_rank);
            assert!(is_above, "{} uses crate::{used}", file.display());
            checked += 1;
        }
    }
    assert!(checked > 1000);
}
