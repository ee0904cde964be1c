//! `mortile serve`

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use mortile::{Server, ServerOptions};

use super::common::{DatabaseArgs, parse_size, tell};
use super::{Outcome, Stdout, signals};

/// Serve a viewer, OSRM's and Photon's APIs, and web tiles
#[derive(clap::Args)]
#[command(after_help = "Example:\n  mortile serve sample.sqlite")]
pub struct Args {
    #[command(flatten)]
    database: DatabaseArgs,
    /// The address to listen on. 0.0.0.0 opens the server to the network
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1", value_parser = parse_host)]
    host: IpAddr,
    /// The port, or 0 for any free one
    #[arg(long, value_name = "N", default_value_t = ServerOptions::default().address.port())]
    port: u16,
    /// Let the pages of this origin read the answers, or all with *; repeat it for more
    #[arg(long, value_name = "ORIGIN")]
    cors: Vec<String>,
    /// Allow SQL also on an address that is not the loopback one
    #[arg(long)]
    allow_sql: bool,
    /// Allow downloads of Garmin maps and DEMs there
    #[arg(long)]
    allow_downloads: bool,
    /// The memory for decoded tiles. More makes long routes faster [default: 128M]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    cache: Option<u64>,
}

impl Args {
    pub fn run(self, out: Stdout<'_>) -> Outcome {
        let mut options = ServerOptions::default();
        options.address = SocketAddr::new(self.host, self.port);
        options.cors = self.cors;
        options.allows_sql = self.allow_sql;
        options.allows_downloads = self.allow_downloads;
        options.database.products = self.database.product;
        options.database.cache_bytes = self.cache.unwrap_or(options.database.cache_bytes);

        let stop = signals::stop_token();
        let server = Server::bind(&self.database.database, &options)?;

        // No browser opens the address that stands for all of the machine's.
        let mut address = server.address();
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        writeln!(out, "http://{address}/")?;
        out.flush()?;
        tell(format!(
            "Serving {} on {}. Ctrl-C stops it.",
            self.database.database.display(),
            server.address()
        ));

        Ok(server.run(&stop, |news| tell(news))?)
    }
}

fn parse_host(text: &str) -> Result<IpAddr, &'static str> {
    match text.trim().trim_matches(['[', ']']) {
        "localhost" => Ok(Ipv4Addr::LOCALHOST.into()),
        address => address
            .parse()
            .map_err(|_| "an address is like 127.0.0.1, 0.0.0.0 or ::1"),
    }
}
