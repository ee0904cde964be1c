//! The HTTP server: a viewer, OSRM's and Photon's APIs, and web tiles.
//!
//! One thread speaks [`http`] on all connections. A request that [`access`] lets in waits for one of
//! the [`workers`], and is answered on a thread of its own by a plain function, which [`paths`] picks.
//! It sees one [`edition`] of the database from start to end.

mod access;
mod edition;
mod http;
mod osrm;
mod paths;
mod photon;
mod reply;
mod request;
mod tiles;
mod viewer;
mod workers;

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::path::Path;
use std::sync::Arc;

use self::access::Access;
use self::edition::Editions;
use self::workers::Workers;
use crate::cancel::CancelToken;
use crate::error::{Error, Result};
use crate::store::DatabaseOptions;

/// The settings of a server. Start from the default, and set the fields that you need.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ServerOptions {
    /// Where to listen. The default is 127.0.0.1:5000, and the port 0 stands for any free one.
    pub address: SocketAddr,
    /// The origins whose pages may read the answers, such as `https://example.org`, or `*` for all.
    pub cors: Vec<String>,
    /// Allow SQL also on an address that is not the loopback one.
    pub allows_sql: bool,
    /// Allow downloads of Garmin maps and DEMs there.
    pub allows_downloads: bool,
    /// How the database is opened.
    pub database: DatabaseOptions,
}

impl Default for ServerOptions {
    fn default() -> Self {
        Self {
            address: (Ipv4Addr::LOCALHOST, 5000).into(),
            cors: Vec::new(),
            allows_sql: false,
            allows_downloads: false,
            database: DatabaseOptions::default(),
        }
    }
}

/// A server that listens, and has opened its database. `docs/serving.md` lists its paths.
///
/// ```
/// use std::time::Duration;
/// use mortile::{CancelToken, Server, ServerOptions};
///
/// let mut options = ServerOptions::default();
/// options.address.set_port(0);
///
/// let server = Server::bind("tests/fixtures/format-2.sqlite", &options)?;
/// println!("http://{}/", server.address());
/// server.run(&CancelToken::new().with_timeout(Duration::from_millis(100)), |news| eprintln!("{news}"))?;
/// # Ok::<(), mortile::Error>(())
/// ```
pub struct Server {
    listener: TcpListener,
    address: SocketAddr,
    state: Arc<State>,
}

/// What all requests share.
struct State {
    access: Access,
    editions: Editions,
    workers: Workers,
}

impl Server {
    /// Opens a region or a root, and starts to listen.
    pub fn bind(path: impl AsRef<Path>, options: &ServerOptions) -> Result<Self> {
        let state = State {
            access: Access::new(options)?,
            editions: Editions::open(path.as_ref(), &options.database)?,
            workers: Workers::new(),
        };

        let cannot_listen = |cause| {
            Error::invalid(format!(
                "cannot listen on {}: {cause}; choose another `ServerOptions::address`",
                options.address
            ))
        };
        let listener = TcpListener::bind(options.address).map_err(cannot_listen)?;
        listener.set_nonblocking(true).map_err(cannot_listen)?;
        Ok(Self {
            address: listener.local_addr().map_err(cannot_listen)?,
            listener,
            state: Arc::new(state),
        })
    }

    /// The address that it listens on.
    pub const fn address(&self) -> SocketAddr {
        self.address
    }

    /// Answers requests until `stop` ends. Those under way then get a moment to finish.
    ///
    /// `tell` gets a sentence whenever the database has been replaced, or cannot be opened again.
    pub fn run(self, stop: &CancelToken, tell: impl Fn(&str) + Sync) -> Result<()> {
        let state = &self.state;
        let has_ended = CancelToken::new();

        std::thread::scope(|scope| {
            scope.spawn(|| state.editions.watch(&has_ended, &tell));
            let outcome = http::serve(self.listener, state, stop);
            has_ended.cancel();
            outcome.map_err(|cause| {
                Error::invalid(format!("cannot serve on {}: {cause}", self.address))
            })
        })
    }
}
