//! Searches in real places.

use std::collections::BTreeMap;

use mortile::{Database, Hit, SearchOptions};

use crate::common::Folder;

const EXTRACTS: [(&str, &str); 3] = [
    ("munich", "munich-2020-07"),
    ("harrisburg", "harrisburg-2015-02"),
    ("seychelles", "seychelles-2023-12"),
];

fn build(folder: &Folder, extract: &str) -> Database {
    folder.ok(&format!(
        "build $CORPUS/osm/{extract}.osm.pbf -o {extract}.sqlite"
    ));
    folder.open(&format!("{extract}.sqlite"))
}

/// Whether a result has the expected name, `category C` or `ref R`.
fn is_expected(hit: &Hit, expected: &str) -> bool {
    match expected.split_once(' ') {
        Some(("category", category)) => hit.category == category,
        Some(("ref", number)) => hit.label.starts_with(number),
        _ => hit.name.as_deref() == Some(expected),
    }
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn what_people_type_comes_first() {
    let folder = Folder::new();
    let databases =
        BTreeMap::from(EXTRACTS.map(|(place, extract)| (place, build(&folder, extract))));

    let mut misses = Vec::new();
    for line in include_str!("queries.tsv").lines().skip(1) {
        let [place, text, near, expected] = line.split('\t').collect::<Vec<_>>()[..] else {
            panic!("not four fields: {line}");
        };
        let mut options = SearchOptions::default();
        options.text = Some(text.into());
        options.near = near.parse().ok();

        let first = databases[place]
            .search(&options)
            .unwrap()
            .into_iter()
            .next();
        if !first.as_ref().is_some_and(|hit| is_expected(hit, expected)) {
            misses.push((text, first.map(|hit| hit.label)));
        }
    }

    assert_eq!(misses, []);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn all_streets_of_central_munich_lie_in_munich() {
    let folder = Folder::new();
    build(&folder, "munich-2020-07");

    let towns = folder.rows(
        "munich-2020-07.sqlite",
        "SELECT DISTINCT town FROM name WHERE kind = 'street'",
    );

    assert_eq!(towns, ["München"]);
}

#[test]
#[ignore = "needs MORTILE_CORPUS and the tools in docs/testing.md"]
fn town_ranks_above_the_streets_and_shops_named_for_it() {
    let folder = Folder::new();
    let andorra = build(&folder, "andorra-2021-10");

    let hit = andorra.locate("sant julia", None).unwrap();

    assert_eq!(hit.name.as_deref(), Some("Sant Julià de Lòria"));
}
