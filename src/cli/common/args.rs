//! The arguments that name a database, an output and an area.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use mortile::{Area, Bounds, Database, Output, TileId};

use super::OutputFormat;
use super::database::OpenDatabase;

/// Parses a number with blanks around it, such as the one that shields a minus sign.
pub fn parse_trimmed<T: FromStr>(text: &str) -> Result<T, T::Err> {
    text.trim().parse()
}

/// The arguments of a command that turns an area of a database into a file.
#[derive(clap::Args)]
pub struct JobArgs {
    #[command(flatten)]
    database: DatabaseArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    area: AreaArgs,
}

impl JobArgs {
    pub fn open(&self) -> mortile::Result<OpenDatabase> {
        let database = self.database.open()?;
        database.hint_if_area_swapped(self.area());
        Ok(database)
    }

    pub fn output(&self, format: OutputFormat) -> Output {
        self.output.output(format)
    }

    pub fn unchecked_output(&self) -> Output {
        self.output.unchecked()
    }

    pub fn area(&self) -> Area {
        self.area.area()
    }
}

#[derive(clap::Args)]
pub struct DatabaseArgs {
    /// A region database or a root
    #[arg(value_name = "DB")]
    pub database: PathBuf,
    /// The product to read where several offer the same block
    #[arg(long, value_name = "NAME")]
    pub product: Vec<String>,
}

impl DatabaseArgs {
    pub fn open(&self) -> mortile::Result<OpenDatabase> {
        Database::open_products(&self.database, &self.product).map(OpenDatabase::new)
    }
}

#[derive(clap::Args)]
pub struct OutputArgs {
    /// Where to write the result
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// Replace the output if it exists
    #[arg(long)]
    pub force: bool,
}

impl OutputArgs {
    /// The output for a file of some format. It warns if the name promises another.
    pub fn output(&self, format: OutputFormat) -> Output {
        format.check_name(&self.output);
        self.unchecked()
    }

    /// The output, for a command that looks at the name itself.
    pub fn unchecked(&self) -> Output {
        output_at(&self.output, self.force)
    }
}

/// The output at a path, given the value of `--force`.
pub fn output_at(path: &Path, force: bool) -> Output {
    if force {
        Output::replacing(path)
    } else {
        Output::new(path)
    }
}

#[derive(clap::Args)]
struct AreaArgs {
    /// Only this box [default: the whole region]
    #[arg(long, value_name = "W,S,E,N", conflicts_with = "tile")]
    bbox: Option<Bounds>,
    /// Only this tile
    #[arg(long, value_name = "ID")]
    tile: Option<TileId>,
}

impl AreaArgs {
    fn area(&self) -> Area {
        match (self.bbox, self.tile) {
            (Some(bounds), _) => Area::Bounds(bounds),
            (None, Some(tile)) => Area::Tile(tile),
            (None, None) => Area::All,
        }
    }
}
