//! `mortile defaults`

use mortile::{GarminStyle, Rules, SearchOptions};

use super::{Outcome, Stdout};

/// Print one of the data files that mortile has built in
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile defaults rules")]
pub struct Args {
    /// The file
    file: DataFile,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum DataFile {
    /// Which tags become what; edit a copy for `build --rules`
    Rules,
    /// The type and levels of each class on a Garmin map; edit a copy for `export garmin --style`
    Garmin,
    /// The abbreviations and forms of address that a search knows
    Search,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let text = match self.file {
            DataFile::Rules => Rules::DEFAULT,
            DataFile::Garmin => GarminStyle::DEFAULT,
            DataFile::Search => SearchOptions::LOCALE_RULES,
        };
        Ok(out.write_all(text.as_bytes())?)
    }
}
