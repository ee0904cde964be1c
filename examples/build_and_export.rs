//! Builds a database in a folder, asks it a question in SQL, and makes a picture and a Garmin map.
//!
//!     cargo run --example build_and_export -- target/town data/sample.osm data/sample.asc

use std::error::Error;
use std::fs;
use std::path::PathBuf;

use mortile::{Area, BuildOptions, Database, GarminOptions, Output, RenderOptions};

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<PathBuf> = std::env::args_os().skip(1).map(PathBuf::from).collect();
    let Some((folder, inputs)) = arguments.split_first() else {
        return Err("usage: build_and_export FOLDER INPUT...".into());
    };
    fs::create_dir_all(folder)?;

    let region = Output::replacing(folder.join("region.sqlite"));
    let report = mortile::build(inputs, &region, &BuildOptions::default())?;
    for warning in &report.warnings {
        eprintln!("warning: {warning}");
    }

    let database = Database::open(region.path())?;
    let sql = "SELECT category, count(*) FROM poi GROUP BY 1 ORDER BY 2 DESC LIMIT ?";
    for row in database.sql_rows(sql, [5])?.rows {
        println!("{row:?}");
    }

    let png = database.render_png(Area::All, &RenderOptions::default())?;
    fs::write(folder.join("map.png"), png)?;

    let map = Output::replacing(folder.join("gmapsupp.img"));
    database.export_garmin(Area::All, &GarminOptions::default(), &map)?;
    Ok(())
}
