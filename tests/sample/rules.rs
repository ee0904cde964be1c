//! A user's own rules: what they keep, and the warnings for those that fit nothing.

use mortile::Rules;

use crate::common::Folder;
use crate::writers::osm::Map;

const BUILD: &str = "build data/sample.osm --rules rules.toml -o own.sqlite --force";

#[test]
fn copy_of_the_defaults_gets_no_warning_though_many_rules_fit_nothing() {
    let folder = Folder::new();
    folder.write("rules.toml", Rules::DEFAULT);

    folder.is_content(BUILD);
}

#[test]
fn entry_that_fits_nothing_is_warned_of_with_its_line() {
    let folder = Folder::new();

    for (right, wrong, phrase) in [
        (
            r#"highway = "steps" } },"#,
            r#"highway = "stpes" } },"#,
            "stpes",
        ),
        (
            r#"classes = ["track"]"#,
            r#"classes = ["trakc"]"#,
            "no rule gives the class trakc",
        ),
        (r#"keys = ["ref"]"#, r#"keys = ["reff"]"#, "reff"),
        (
            r#"fee = ["fee"]"#,
            r#"fee = ["fees"]"#,
            "no POI has the tag fees",
        ),
        (
            r#"# { name = "wells""#,
            r#"{ name = "wells""#,
            "no input has a layer wells",
        ),
    ] {
        let (before, _) = Rules::DEFAULT.split_once(right).expect(right);
        let place = format!("rules.toml: line {}", before.matches('\n').count() + 1);
        folder.write("rules.toml", Rules::DEFAULT.replacen(right, wrong, 1));

        folder.warns(BUILD, &[&place, phrase]);
    }
}

#[test]
fn kept_tags_may_be_wildcards_and_keep_the_value_no() {
    let mut map = Map::default();
    let ends = [map.node(1.0, 1.0), map.node(1.0, 1.001)];
    map.way(
        &ends,
        &[
            ("highway", "path"),
            ("lit", "no"),
            ("mtb:scale", "2"),
            ("width", "1"),
        ],
    );
    let folder = map.built();
    let rules = Rules::DEFAULT.replace(r#"["sac_scale"]"#, r#"["lit", "mtb:*"]"#);
    folder.write("rules.toml", rules);

    folder.is_content("build map.osm --rules rules.toml -o own.sqlite");

    let query =
        "SELECT key, value FROM features(tile_id(1, 1, 13)), json_each(attributes) ORDER BY 1";
    assert_eq!(folder.rows("own.sqlite", query), ["lit,no", "mtb:scale,2"]);
}
