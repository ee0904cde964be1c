//! `mortile search`

use mortile::{Attributes, BuildingBlock, Database, Hit, Position, SearchOptions};

use super::common::{
    DatabaseArgs, Place, distance, parse_distance, print_json, pronunciations, tell, warn,
    warn_of_missing_number,
};
use super::{Outcome, Stdout, table};

/// Find places, streets, addresses and POIs by name or kind, or what is at a point
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  mortile search sample.sqlite --near -0.001,0.001 --category fuel"
)]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// A name, an address or a kind of place, with its town or postcode if you like; or a point
    #[arg(required_unless_present_any = ["near", "category"])]
    text: Vec<String>,
    /// Prefer what is near this point, name or address
    #[arg(long, value_name = "POINT")]
    near: Option<Place>,
    /// Only what is within this distance of --near, such as 500 or 2km
    #[arg(long, value_name = "M", requires = "near", value_parser = parse_distance)]
    radius: Option<f64>,
    /// Only POIs of this category, such as fuel, or things of this class, such as village
    #[arg(long, value_name = "C")]
    category: Option<String>,
    /// The most results
    #[arg(long, value_name = "N", default_value = "10")]
    limit: usize,
    /// Name each result in this language, such as de, if it has a name in it
    #[arg(long, value_name = "CODE")]
    language: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let database = self.database.open()?;
        let near = self
            .near
            .as_ref()
            .map(|place| place.resolve(&database, None));
        let options = self.options(near.transpose()?);

        let asked = Position::pasted(&self.text.join(" ")).and_then(Result::ok);
        database.hint_if_swapped(&[options.near.as_slice(), asked.as_slice()].concat());

        let hits = database.search(&options)?;
        match hits.first() {
            Some(best) => warn_of_missing_number(best),
            None => self.explain_no_hits(&database)?,
        }

        if self.json {
            print_json(out, &hits)?;
        } else if hits.is_empty() {
            tell("nothing found");
        } else {
            table::print(out, &rows(hits))?;
        }
        Ok(())
    }

    fn options(&self, near: Option<Position>) -> SearchOptions {
        let mut options = SearchOptions::default();
        options.text = (!self.text.is_empty()).then(|| self.text.join(" "));
        options.near = near;
        options.radius_m = self.radius;
        options.category = self.category.clone();
        options.limit = self.limit;
        options.language = self.language.clone();
        options
    }

    fn explain_no_hits(&self, database: &Database) -> Outcome {
        if !database.has(BuildingBlock::Names) {
            warn("there is no names block, which a search needs also for POIs");
        } else if let Some(category) = &self.category {
            let known = database.suggest_categories(category)?.join(", ");
            if !known.is_empty() {
                warn(format_args!(
                    "nothing here has the category {category}; the nearest known ones are {known}"
                ));
            }
        }
        Ok(())
    }
}

/// A heading, and a row for each result. A column that is empty throughout is left out.
fn rows(hits: Vec<Hit>) -> Vec<Vec<String>> {
    let headings = [
        "result", "category", "position", "source", "match", "distance", "details",
    ];
    let mut rows = vec![headings.map(String::from).to_vec()];
    rows.extend(hits.into_iter().map(row));

    for column in (0..headings.len()).rev() {
        if rows[1..].iter().all(|row| row[column].is_empty()) {
            rows.iter_mut().for_each(|row| drop(row.remove(column)));
        }
    }
    rows
}

fn row(hit: Hit) -> Vec<String> {
    let matched = match &hit.missing_number {
        Some(number) => format!("no number {number}"),
        None if hit.interpolated => "interpolated".to_owned(),
        None => hit.matched.name().replace('_', " "),
    };

    vec![
        format!("{}{}", hit.label, pronunciations(&hit.phonetics)),
        hit.category,
        hit.position.to_string(),
        hit.source_id.to_string(),
        matched,
        hit.distance_m.map(distance).unwrap_or_default(),
        details(&hit.attributes),
    ]
}

/// A POI's attributes on one line. Hours, telephone numbers and addresses need no key.
fn details(attributes: &Attributes) -> String {
    let detail = |(key, value): (&str, &str)| match key {
        "opening_hours" | "phone" | "website" => value.to_owned(),
        _ => format!("{key}: {value}"),
    };
    Vec::from_iter(attributes.iter().map(detail)).join(" | ")
}
