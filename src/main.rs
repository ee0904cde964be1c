//! The `mortile` command.

mod cli;

/// A build makes many small allocations on many threads, and spends a fifth of its time in the
/// system allocator.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    cli::run(std::env::args_os()).into()
}
