//! `mortile search`

use mortile::{Hit, Position, SearchOptions};

use super::common::{DatabaseArgs, distance, print_json, pronunciations, tell};
use super::{Outcome, Stdout, table};

/// Find places, streets, addresses and POIs by name, or the nearest POIs
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mortile search sample.sqlite --near -0.001,0.001 --category fuel"
)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// Words or their beginnings. Case and accents do not count
    #[arg(required_unless_present_any = ["near", "category"])]
    text: Vec<String>,
    /// Prefer what is near this point
    #[arg(long, value_name = "LAT,LON")]
    near: Option<Position>,
    /// Only what is within so many metres of --near
    #[arg(long, value_name = "M", requires = "near")]
    radius: Option<f64>,
    /// Only POIs of this category, such as fuel
    #[arg(long, value_name = "C")]
    category: Option<String>,
    /// The most results
    #[arg(long, value_name = "N", default_value = "10")]
    limit: usize,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let database = self.database.open()?;
        database.hint_if_swapped(self.near.as_slice());
        let hits = database.search(&self.options())?;

        if self.json {
            print_json(out, &hits)?;
        } else if hits.is_empty() {
            tell("nothing found");
        } else {
            let rows: Vec<Vec<String>> = hits.into_iter().map(row).collect();
            table::print(out, &rows)?;
        }
        Ok(())
    }

    fn options(&self) -> SearchOptions {
        let mut options = SearchOptions::default();
        options.text = (!self.text.is_empty()).then(|| self.text.join(" "));
        options.near = self.near;
        options.radius_m = self.radius;
        options.category = self.category.clone();
        options.limit = self.limit;
        options
    }
}

fn row(hit: Hit) -> Vec<String> {
    let name = hit.name.as_deref().unwrap_or("(no name)");
    vec![
        format!("{name}{}", pronunciations(&hit.phonetics)),
        hit.category,
        hit.town.unwrap_or_default(),
        hit.position.to_string(),
        hit.source_id.to_string(),
        hit.distance_m.map(distance).unwrap_or_default(),
    ]
}
