//! The command line: arguments, progress and printing. It uses only the library's public API.
//!
//! Each command has a module with its arguments, whose doc comments are its help text, and a `run`
//! that carries it out. Results go to standard output, and everything else to standard error.
//!
//! The Python package compiles this folder too, so a crate that it uses goes into both manifests.

mod arguments;
mod attach;
mod build;
pub mod common;
mod defaults;
mod export;
mod garmin;
mod height;
mod info;
mod manual;
mod matching;
mod matrix;
mod patch;
mod polyline;
mod profile;
mod progress;
mod render;
mod root;
mod route;
mod search;
mod serve;
mod signals;
mod split;
mod sql;
mod table;
mod tile;
mod update;
mod verify;

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, BufWriter, IsTerminal, Write};

use clap::Parser;

use self::common::{Audience, EscapingWriter};

/// How a command ends. An error is only ever printed, so any kind will do.
type Outcome<T = ()> = Result<T, Box<dyn Error>>;
/// Where a command prints its results.
type Stdout<'a> = &'a mut dyn Write;

/// Builds a tiled SQLite navigation database from OpenStreetMap and elevation rasters
///
/// Points are LAT,LON. Boxes are W,S,E,N, and W > E crosses 180°. The exit status is 0 when done,
/// 1 on failure and 2 for wrong usage. Nothing is overwritten without --force.
#[derive(Parser)]
#[command(
    name = "mortile",
    version,
    after_help = "Example:\n  mortile build data/sample.osm data/sample.asc -o town.sqlite"
)]
enum Command {
    Build(build::Args),
    Serve(serve::Args),
    Info(info::Args),
    Tile(tile::Args),
    Sql(sql::Args),
    Height(height::Args),
    Profile(profile::Args),
    Route(route::Args),
    Match(matching::Args),
    Matrix(matrix::Args),
    Search(search::Args),
    Render(render::Args),
    #[command(subcommand)]
    Export(export::Command),
    Attach(attach::Args),
    #[command(subcommand)]
    Polyline(polyline::Command),
    Update(update::Args),
    Split(split::Args),
    Diff(patch::DiffArgs),
    Apply(patch::ApplyArgs),
    Verify(verify::Args),
    #[command(subcommand)]
    Root(root::Command),
    Defaults(defaults::Args),
    Completions(manual::CompletionsArgs),
    Man(manual::ManArgs),
}

impl Command {
    fn run(self, out: Stdout<'_>) -> Outcome {
        match self {
            Self::Build(args) => args.run(),
            Self::Serve(args) => args.run(out),
            Self::Info(args) => args.run(out),
            Self::Tile(args) => args.run(out),
            Self::Sql(args) => args.run(out),
            Self::Height(args) => args.run(out),
            Self::Profile(args) => args.run(out),
            Self::Route(args) => args.run(out),
            Self::Match(args) => args.run(out),
            Self::Matrix(args) => args.run(out),
            Self::Search(args) => args.run(out),
            Self::Render(args) => args.run(),
            Self::Export(command) => command.run(out),
            Self::Attach(args) => args.run(),
            Self::Polyline(command) => command.run(out),
            Self::Update(args) => args.run(out),
            Self::Split(args) => args.run(out),
            Self::Diff(args) => args.run(out),
            Self::Apply(args) => args.run(out),
            Self::Verify(args) => args.run(out),
            Self::Root(command) => command.run(),
            Self::Defaults(args) => args.run(out),
            Self::Completions(args) => args.run(out),
            Self::Man(args) => args.run(out),
        }
    }
}

/// Runs a command line, and returns its exit status. This takes over the process: it handles signals,
/// and exits if the usage is wrong.
pub fn run(arguments: impl Iterator<Item = OsString>) -> u8 {
    const SUCCESS: u8 = 0;
    const FAILURE: u8 = 1;

    let command = arguments::parse(arguments);
    signals::handle();
    #[cfg(unix)]
    raise_file_limit();

    match run_and_flush(command) {
        Ok(()) => SUCCESS,
        // A reader such as `head` has seen all that it wants.
        Err(error) if is_closed_pipe(&*error) => SUCCESS,
        Err(error) => {
            common::tell(format_args!("error: {error}"));
            FAILURE
        }
    }
}

/// Lets the process open as many files as it may, so that all regions of a large root stay open.
#[cfg(unix)]
fn raise_file_limit() {
    use rustix::process::{Resource, getrlimit, setrlimit};

    /// Enough for the most regions that stay open. macOS refuses much more.
    const FILES: u64 = 8192;

    let mut limit = getrlimit(Resource::Nofile);
    if limit.current.is_some_and(|current| current < FILES) {
        limit.current = Some(limit.maximum.map_or(FILES, |maximum| maximum.min(FILES)));
        // If this fails, large roots are only slower.
        let _ = setrlimit(Resource::Nofile, limit);
    }
}

/// Runs a command. What it has printed is flushed even if it fails.
fn run_and_flush(command: Command) -> Outcome {
    let stdout = io::stdout().lock();
    let audience = if stdout.is_terminal() {
        Audience::People
    } else {
        Audience::Programs
    };
    let mut out = BufWriter::new(EscapingWriter::new(stdout, audience));
    let outcome = progress::on_terminal().watch(|| command.run(&mut out));
    let flushed = out.flush();

    outcome?;
    Ok(flushed?)
}

/// Whether an error, or any of its causes, is a write to a pipe that nobody reads.
fn is_closed_pipe(error: &(dyn Error + 'static)) -> bool {
    std::iter::successors(Some(error), |&error| error.source())
        .filter_map(|cause| cause.downcast_ref::<io::Error>())
        .any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
