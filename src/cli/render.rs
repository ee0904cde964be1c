//! `mortile render`

use std::path::PathBuf;

use mortile::{Level, RenderOptions};

use super::Outcome;
use super::common::{AreaArgs, DatabaseArgs, OutputArgs, track};

/// Draw a map as a PNG
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile render sample.sqlite --grid 13 -o sample.png")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    #[command(flatten)]
    output: OutputArgs,
    #[command(flatten)]
    area: AreaArgs,
    /// The longer side, in pixels
    #[arg(long, value_name = "N", default_value = "1600")]
    size: u32,
    /// Overlay the edges and IDs of this level's tiles
    #[arg(long, value_name = "LEVEL")]
    grid: Option<Level>,
    /// Draw a GPX, GeoJSON or polyline track
    #[arg(long, value_name = "TRACK")]
    route: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Outcome {
        self.output.output().spare(&self.route)?;
        let mut options = RenderOptions::default();
        (options.size, options.grid) = (self.size, self.grid);
        options.route = self
            .route
            .as_deref()
            .map(track)
            .transpose()?
            .unwrap_or_default();
        Ok(self
            .database
            .open()?
            .render(self.area.area(), &options, &self.output.output())?)
    }
}
