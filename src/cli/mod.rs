//! The command line: arguments, progress and printing. It uses only the library's public API.
//!
//! Each command has a module with its arguments, whose doc comments are its help text, and a `run`
//! that carries it out. Results go to standard output, and everything else to standard error.

mod arguments;
mod attach;
mod build;
mod common;
mod export;
mod garmin;
mod height;
mod info;
mod manual;
mod patch;
mod polyline;
mod profile;
mod progress;
mod render;
mod root;
mod route;
mod search;
mod sql;
mod table;
mod tile;
mod verify;

use std::error::Error;
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::Parser;

use self::common::Inert;

/// How a command ends. An error is only ever printed, so any kind will do.
type Outcome<T = ()> = Result<T, Box<dyn Error>>;
/// Where a command prints its results.
type Stdout<'a> = &'a mut dyn Write;

/// The status that shells give a process ended by Ctrl-C: 128 plus the number of SIGINT.
const INTERRUPTED: i32 = 130;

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

pub fn main() -> ExitCode {
    let command = arguments::parse(std::env::args_os());
    handle_signals();

    match run_and_flush(command) {
        Ok(()) => ExitCode::SUCCESS,
        // A reader such as `head` has seen all that it wants.
        Err(error) if is_closed_pipe(&*error) => ExitCode::SUCCESS,
        Err(error) => {
            common::tell(format_args!("error: {error}"));
            ExitCode::FAILURE
        }
    }
}

/// Makes sure that a signal leaves no unfinished output behind.
fn handle_signals() {
    // Without a handler the work is still safe; only a temporary file may stay behind.
    let _ = ctrlc::set_handler(|| {
        mortile::discard_unfinished_outputs();
        std::process::exit(INTERRUPTED);
    });

    // With any handler for this signal, a file size limit fails the write, as a full disk does,
    // and does not kill the process.
    #[cfg(unix)]
    {
        use std::sync::atomic::AtomicBool;

        static NEVER_READ: AtomicBool = AtomicBool::new(false);
        let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, &NEVER_READ);
    }
}

/// Runs a command. What it has printed is flushed even if it fails.
fn run_and_flush(command: Command) -> Outcome {
    let mut out = BufWriter::new(Inert::new(io::stdout().lock()));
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
