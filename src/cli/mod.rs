//! The command line: arguments, progress and printing. It uses only the library's public API.

mod attach;
mod build;
mod common;
mod export;
mod height;
mod info;
mod manual;
mod patch;
mod polyline;
mod profile;
mod render;
mod root;
mod route;
mod search;
mod sql;
mod table;
mod tile;
mod verify;

use std::ffi::OsString;
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::Parser;

type Outcome<T = ()> = Result<T, Box<dyn std::error::Error>>;
type Stdout<'a> = &'a mut dyn Write;

/// Builds a tiled SQLite navigation database from OpenStreetMap and elevation rasters
///
/// Points are LAT,LON. Boxes are W,S,E,N, and W > E crosses 180°. The exit status is 0 when done, 1 on failure and 2
/// for wrong usage. Nothing is overwritten without --force.
#[derive(Parser)]
#[command(
    name = "mortile",
    version,
    after_help = "Example:\n  mortile build data/sample.osm data/sample.asc -o town.sqlite"
)]
enum Command {
    Build(build::Args),
    Info(info::Args),
    Tile(tile::Args),
    Sql(sql::Args),
    Height(height::Args),
    Profile(profile::Args),
    Route(route::Args),
    Search(search::Args),
    Render(render::Args),
    #[command(subcommand)]
    Export(export::Command),
    Attach(attach::Args),
    #[command(subcommand)]
    Polyline(polyline::Command),
    Diff(patch::DiffArgs),
    Apply(patch::ApplyArgs),
    Verify(verify::Args),
    #[command(subcommand)]
    Root(root::Command),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

impl Command {
    fn run(self, out: Stdout<'_>) -> Outcome {
        match self {
            Self::Build(args) => args.run(),
            Self::Info(args) => args.run(out),
            Self::Tile(args) => args.run(out),
            Self::Sql(args) => args.run(out),
            Self::Height(args) => args.run(out),
            Self::Profile(args) => args.run(out),
            Self::Route(args) => args.run(out),
            Self::Search(args) => args.run(out),
            Self::Render(args) => args.run(),
            Self::Export(command) => command.run(out),
            Self::Attach(args) => args.run(),
            Self::Polyline(command) => command.run(out),
            Self::Diff(args) => args.run(out),
            Self::Apply(args) => args.run(out),
            Self::Verify(args) => args.run(out),
            Self::Root(command) => command.run(),
            Self::Completions(args) => args.run(out),
            Self::Man(args) => args.run(out),
        }
    }
}

/// Puts a blank before an argument such as `-33.9,18.4`, so that it is not taken for a flag. Our parsers skip blanks.
fn shield_negative_number(argument: OsString) -> OsString {
    match argument.to_str() {
        Some(text) if matches!(text.as_bytes(), [b'-', b'0'..=b'9' | b'.', ..]) => {
            format!(" {text}").into()
        }
        _ => argument,
    }
}

fn handle_signals() {
    // Without a handler the work is still safe; only a temporary file may stay behind.
    let _ = ctrlc::set_handler(|| {
        mortile::discard_unfinished_outputs();
        std::process::exit(130);
    });
    // A file size limit then fails the write, as a full disk does, and does not kill the process.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(
        signal_hook::consts::SIGXFSZ,
        std::sync::Arc::new(std::sync::atomic::AtomicBool::new(false)),
    );
}

pub fn main() -> ExitCode {
    let command = Command::parse_from(std::env::args_os().map(shield_negative_number));
    handle_signals();
    let mut out = BufWriter::new(io::stdout().lock());
    let (result, flushed) = (command.run(&mut out), out.flush());
    let Err(error) = result.and(flushed.map_err(Into::into)) else {
        return ExitCode::SUCCESS;
    };
    let mut causes = std::iter::successors(Some(&*error), |error| error.source());
    if causes.any(|cause| {
        cause
            .downcast_ref::<io::Error>()
            .is_some_and(|error| error.kind() == io::ErrorKind::BrokenPipe)
    }) {
        return ExitCode::SUCCESS;
    }
    common::tell(format_args!("error: {error}"));
    ExitCode::FAILURE
}
