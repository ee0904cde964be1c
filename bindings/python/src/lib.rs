//! The native part of the Python package. `docs/python.md` describes it for users.
//!
//! Doc comments on what Python sees are its docstrings, and `_native.pyi` has its types. The classes of
//! results and errors are written in Python, and [`results`] and [`errors`] fill them.

// Python's keyword arguments are the parameters of the Rust functions.
#![allow(clippy::too_many_arguments)]

mod arguments;
mod arrays;
// The command is no part of the library, which keeps it to the public API.
#[path = "../../../src/cli/mod.rs"]
mod cli;
mod database;
mod errors;
mod exports;
mod files;
mod interrupts;
mod results;
mod routes;
mod rows;
mod tiles;

/// The allocator of the command, which makes builds a fifth faster. Python's own is not affected.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[pyo3::pymodule]
mod _native {
    use std::ffi::OsString;

    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::database::Database;
    #[pymodule_export]
    use crate::files::{apply, build, diff, split, update, verify};
    #[pymodule_export]
    use crate::rows::Rows;
    #[pymodule_export]
    use crate::tiles::{
        morton, tile_bounds, tile_children, tile_id, tile_level, tile_neighbours, tile_parent,
        tiles_in_box,
    };

    /// Run the command with these arguments, and return its exit status.
    #[pyfunction]
    fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
        let command_line = [OsString::from("mortile")].into_iter().chain(arguments);
        py.detach(|| crate::cli::run(command_line))
    }

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        crate::interrupts::note_process();
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
