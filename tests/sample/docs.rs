//! What the help and the docs show must work.

use crate::common::Folder;

#[test]
fn every_help_ends_with_an_example_that_works() {
    let folder = Folder::with_sample();
    // `attach` needs a Garmin map, and is run by the corpus tests.
    let commands = "build,info,tile,sql,height,profile,route,search,render,export,export dem,export geojson,export geotiff,\
        polyline,polyline encode,polyline decode,diff,apply,verify,root,root add,root remove,completions,man";
    for command in commands.split(',') {
        let help = folder.ok(&format!("{command} --help"));
        let example = help
            .split_once("Example:\n")
            .unwrap()
            .1
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ");
        folder.ok(example.strip_prefix("mortile ").unwrap());
    }
}

#[test]
fn every_query_of_the_cookbook_returns_rows() {
    let folder = Folder::with_sample();
    let (stock, ours) = include_str!("../../docs/sql.md")
        .split_once("## With mortile's functions")
        .unwrap();
    let queries = |text: &'static str| {
        text.split("```sql\n")
            .skip(1)
            .map(|rest| rest.split("```").next().unwrap())
    };
    let plain = mortile::rusqlite::Connection::open(folder.path("sample.sqlite")).unwrap();
    queries(stock)
        .for_each(|query| assert!(plain.prepare(query).unwrap().exists([]).unwrap(), "{query}"));
    folder.ok("root add map.root sample.sqlite");
    for file in ["sample.sqlite", "map.root"] {
        let database = mortile::Database::open(folder.path(file)).unwrap();
        queries(stock)
            .chain(queries(ours))
            .for_each(|query| assert!(database.sql(query, |q| q.exists([])).unwrap(), "{query}"));
    }
    assert!(queries(stock).count() >= queries(ours).count());
}

#[test]
fn look_ups_by_tile_id_do_not_scan() {
    let folder = Folder::with_sample();
    for query in [
        "display_tile WHERE tile_id BETWEEN 5 AND 9",
        "tile WHERE tile_id = 536870912",
        "poi WHERE morton BETWEEN 0 AND 9",
    ] {
        let plan = folder.ok(&format!(
            "sql sample.sqlite \"EXPLAIN QUERY PLAN SELECT * FROM {query}\""
        ));
        assert!(
            plan.contains("PRIMARY KEY")
                && !plan
                    .lines()
                    .any(|step| step.contains("SCAN") && step.contains("_tile")),
            "{plan}"
        );
    }
}

#[test]
fn generated_poi_positions_have_the_stored_morton_code() {
    assert_eq!(
        Folder::with_sample().number(
            "sample.sqlite",
            "SELECT min(morton(lat, lon) = morton) FROM poi"
        ),
        1.0
    );
}

#[test]
fn tile_view_has_the_edges_that_the_library_computes() {
    let wrong = "SELECT count(*) FROM tile WHERE (west, south, east, north, level) != \
        (tile_west(tile_id), tile_south(tile_id), tile_east(tile_id), tile_north(tile_id), tile_level(tile_id))";
    assert_eq!(Folder::with_sample().number("sample.sqlite", wrong), 0.0);
}

#[test]
fn sql_changes_nothing() {
    let folder = Folder::with_sample();
    for query in [
        "DELETE FROM poi",
        "ATTACH 'x' AS x",
        "VACUUM INTO 'x'",
        "SELECT 1; SELECT 2",
    ] {
        folder.fails(&format!("sql sample.sqlite \"{query}\""), &["error"]);
    }
    assert!(!folder.path("x").exists());
}
