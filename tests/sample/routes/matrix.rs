//! `mortile matrix`. That its entries are those of single routes is tested on random networks.

use super::plan::{At, Built, Plan, position};

fn write_points(built: &Built, name: &str, points: &[At]) {
    let lines = points.iter().map(|&at| format!("{}\n", position(at)));
    built.folder.write(name, lines.collect::<String>());
}

/// The numbers of each pair, and its distance to ten metres.
fn pairs(csv: &str) -> Vec<String> {
    let pair = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        let metres = cells[2]
            .parse::<f64>()
            .map(|metres| 10.0 * (metres / 10.0).round());
        format!(
            "{} {} {}",
            cells[0],
            cells[1],
            metres.map_or("none".into(), |metres| metres.to_string())
        )
    };
    csv.lines().skip(1).map(pair).collect()
}

#[test]
fn one_way_street_makes_the_way_back_longer() {
    let built = Plan::with_short_cut("highway=residential oneway=yes").build();
    write_points(&built, "ends.csv", &[(-100, 0), (500, 0)]);

    let csv = built.folder.ok("matrix plan.sqlite ends.csv");

    assert!(csv.starts_with("from,to,distance_m,duration_s\n"));
    assert_eq!(pairs(&csv), ["0 0 0", "0 1 600", "1 0 1400", "1 1 0"]);
}

#[test]
fn road_options_count_and_a_point_without_a_road_has_no_routes() {
    let built = Plan::with_short_cut("highway=residential maxheight=3").build();
    write_points(&built, "from.csv", &[(-100, 0)]);
    write_points(&built, "to.csv", &[(500, 0), (9000, 0)]);
    let command = "matrix plan.sqlite from.csv --to to.csv --height 3.2";

    let json = built.folder.json(&format!("{command} --format json"));

    assert_eq!(pairs(&built.folder.ok(command)), ["0 0 1400", "0 1 none"]);
    assert!(json["duration_s"][0][0].as_f64() > Some(100.0));
    assert!(json["duration_s"][0][1].is_null() && json["targets"][1].is_null());
    built
        .folder
        .warns(command, &["to.csv", "point 1", "no route for 1 pair"]);
}

#[test]
fn too_many_points_or_none_are_refused() {
    let built = Plan::with_only_road("highway=residential").build();
    write_points(&built, "many.csv", &[(0, 0); 2001]);
    built.folder.write("none.csv", "lat,lon\n");

    built
        .folder
        .fails("matrix plan.sqlite many.csv", &["2001 × 2001", "4000000"]);
    built
        .folder
        .fails("matrix plan.sqlite none.csv", &["none.csv", "no points"]);
}
