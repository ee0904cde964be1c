//! Answers each name on a thread of its own, as a server would: from one database, within one cache
//! budget, and with a deadline for each request.
//!
//!     cargo run --example many_threads -- tests/fixtures/format-2.sqlite "Mill Lane" cafe Xanadu

use std::error::Error;
use std::thread;
use std::time::Duration;

use mortile::{CancelToken, Database, DatabaseOptions, ErrorKind};

const CACHE_BYTES: u64 = 32 << 20;
const TIMEOUT: Duration = Duration::from_secs(5);

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let Some((path, names)) = arguments.split_first() else {
        return Err("usage: many_threads DB NAME...".into());
    };

    let mut options = DatabaseOptions::default();
    options.cache_bytes = CACHE_BYTES;
    let database = Database::open_with(path, &options)?;

    thread::scope(|scope| {
        let requests: Vec<_> = names
            .iter()
            .map(|name| scope.spawn(|| answer(&database, name)))
            .collect();

        for (name, request) in names.iter().zip(requests) {
            let answer = request.join().map_err(|_| "a request has panicked")?;
            println!("{name}: {}", answer?);
        }
        Ok(())
    })
}

fn answer(database: &Database, name: &str) -> mortile::Result<String> {
    let deadline = CancelToken::new().with_timeout(TIMEOUT);

    match database.cancellable(&deadline).locate(name, None) {
        Ok(hit) => Ok(format!("{} at {}", hit.label, hit.position)),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok("no such place".into()),
        Err(error) if error.kind() == ErrorKind::Cancelled => Ok("took too long".into()),
        Err(error) => Err(error),
    }
}
