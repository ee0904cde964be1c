//! mortile's SQL functions, as a loadable extension for any SQLite client. `docs/sql.md` lists them.

mod host;
mod interrupts;

use std::ffi::{c_char, c_int};
use std::panic::catch_unwind;
use std::sync::Arc;

use rusqlite::{Connection, ffi};

use self::host::Host;

/// The entry point, which SQLite calls for each connection that loads the extension.
///
/// # Safety
///
/// The arguments must be those that SQLite passes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn sqlite3_extension_init(
    connection: *mut ffi::sqlite3,
    message: *mut *mut c_char,
    routines: *mut ffi::sqlite3_api_routines,
) -> c_int {
    // SAFETY: The caller vouches for the pointers.
    let load = || unsafe { Connection::extension_init2(connection, message, routines, register) };
    catch_unwind(load).unwrap_or(ffi::SQLITE_ERROR)
}

fn register(connection: Connection) -> rusqlite::Result<bool> {
    /// The threads that routes start outlive the connection, so the code must not be unloaded.
    const STAYS_LOADED: bool = true;

    let host = Arc::new(Host::new(connection));

    // Opening the file now keeps it at the host's version. A failure is told when it matters.
    let _ = host.database();

    let for_functions = host.clone();
    let find = move || {
        let token = interrupts::token(&for_functions);
        Ok(for_functions.database()?.cancellable(&token))
    };
    host.with(|connection| mortile_core::register_functions_with(connection, find))?;
    Ok(STAYS_LOADED)
}
