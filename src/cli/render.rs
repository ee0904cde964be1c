//! `mortile render`

use std::path::PathBuf;

use mortile::{Level, RenderOptions};

use super::Outcome;
use super::common::{JobArgs, OutputFormat, parse_trimmed, track};

/// Draw a map as a PNG
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile render sample.sqlite --grid 13 -o sample.png")]
pub struct Args {
    #[command(flatten)]
    job: JobArgs,
    /// The longer side, in pixels
    #[arg(long, value_name = "N", default_value = "1600")]
    size: u32,
    /// Overlay the edges and IDs of this level's tiles
    #[arg(long, value_name = "LEVEL")]
    grid: Option<Level>,
    /// The interval of the contours in metres, or 0 for none [default: by the scale and the slopes]
    #[arg(long, value_name = "M", value_parser = parse_trimmed::<f64>)]
    contours: Option<f64>,
    /// Label the map in this language, such as en, where things have a name in it
    #[arg(long, value_name = "CODE")]
    language: Option<String>,
    /// Draw a GPX, TCX, FIT, GeoJSON or polyline track on top. The picture frames it, unless a box or
    /// a tile is given
    #[arg(long, value_name = "TRACK")]
    route: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Outcome {
        let output = self.job.output(OutputFormat::Png);
        output.ensure_not_input(&self.route)?;

        let mut options = RenderOptions::default();
        options.size = self.size;
        options.grid = self.grid;
        options.contours_m = self.contours;
        options.language = self.language.clone();
        options.frames_route = true;
        if let Some(route) = &self.route {
            options.tracks = track(route)?.lines();
        }

        let database = self.job.open()?;
        database.hint_if_swapped(&options.tracks.concat());
        database.render(self.job.area(), &options, &output)?;
        Ok(())
    }
}
