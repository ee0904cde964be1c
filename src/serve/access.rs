//! Who may ask what.
//!
//! Any page that the user visits can make their browser send requests to the loopback address. It
//! cannot read the answers without CORS, unless it points a name of its own at that address, which is
//! DNS rebinding. The check of `Host` stops that.

use std::net::IpAddr;

use hyper::header::{self, HeaderMap, HeaderValue};
use hyper::http::uri::Authority;
use hyper::{StatusCode, Uri};

use super::ServerOptions;
use super::reply::Failure;
use crate::error::{Error, Result};

const ANY_ORIGIN: &str = "*";

/// What is off for strangers, since it lets them keep the machine busy.
#[derive(Clone, Copy)]
pub(super) enum Privilege {
    Sql,
    Downloads,
}

pub(super) struct Access {
    is_loopback: bool,
    origins: Vec<String>,
    allows_sql: bool,
    allows_downloads: bool,
}

impl Access {
    pub fn new(options: &ServerOptions) -> Result<Self> {
        let is_loopback = options.address.ip().to_canonical().is_loopback();
        Ok(Self {
            is_loopback,
            origins: options
                .cors
                .iter()
                .map(|origin| as_origin(origin))
                .collect::<Result<_>>()?,
            allows_sql: is_loopback || options.allows_sql,
            allows_downloads: is_loopback || options.allows_downloads,
        })
    }

    /// The host that a request is for, unless that is a foreign one on the loopback address.
    pub fn host(&self, headers: &HeaderMap) -> Result<Authority, Failure> {
        let host = text(headers, "host").and_then(|host| host.parse::<Authority>().ok());
        let host = host.filter(|host| !host.as_str().contains('@'));
        let host = host.ok_or_else(|| Failure::invalid("the request has no valid header Host"))?;

        if self.is_loopback && !is_local(host.host()) {
            let cause = format!("this server answers only to localhost, not to {host}");
            return Err(Failure::new(StatusCode::FORBIDDEN, cause));
        }
        Ok(host)
    }

    pub const fn grants(&self, privilege: Privilege) -> bool {
        match privilege {
            Privilege::Sql => self.allows_sql,
            Privilege::Downloads => self.allows_downloads,
        }
    }

    /// Refuses what is switched off, and what another site has had a browser ask for.
    pub fn check(&self, privilege: Privilege, headers: &HeaderMap) -> Result<(), Failure> {
        let is_from_elsewhere = match text(headers, "sec-fetch-site") {
            Some(site) => !matches!(site, "same-origin" | "none"),
            None => text(headers, "origin").is_some_and(|origin| {
                origin.split_once("://").map(|(_, host)| host) != text(headers, "host")
            }),
        };
        let is_named = text(headers, "origin")
            .is_some_and(|origin| self.origins.iter().any(|own| own == origin));

        let cause = match privilege {
            Privilege::Sql if !self.allows_sql => {
                "SQL is off, since the server listens on a public address"
            }
            Privilege::Downloads if !self.allows_downloads => {
                "downloads are off, since the server listens on a public address"
            }
            _ if is_from_elsewhere && !is_named => {
                "another site may ask for this only if CORS is on for it by name"
            }
            _ => return Ok(()),
        };
        Err(Failure::new(StatusCode::FORBIDDEN, cause))
    }

    /// The headers that let the page which has asked read the answer, if it may.
    pub fn cors_headers(&self, request: &HeaderMap) -> HeaderMap {
        let mut headers = HeaderMap::new();
        if self.origins.is_empty() {
            return headers;
        }
        headers.insert(header::VARY, HeaderValue::from_static("origin"));

        let is_listed = |origin: &str| self.origins.iter().any(|own| own == origin);
        let allowed = match request.get(header::ORIGIN) {
            _ if is_listed(ANY_ORIGIN) => HeaderValue::from_static(ANY_ORIGIN),
            Some(origin) if origin.to_str().is_ok_and(is_listed) => origin.clone(),
            _ => return headers,
        };
        headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, allowed);
        headers.insert(
            header::ACCESS_CONTROL_EXPOSE_HEADERS,
            HeaderValue::from_static("etag"),
        );
        if let Some(asked) = request.get(header::ACCESS_CONTROL_REQUEST_HEADERS) {
            headers.insert(header::ACCESS_CONTROL_ALLOW_HEADERS, asked.clone());
        }
        headers
    }
}

pub(super) fn text<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

fn is_local(host: &str) -> bool {
    let name = host
        .trim_matches(['[', ']'])
        .trim_end_matches('.')
        .to_ascii_lowercase();
    let is_address = name
        .parse::<IpAddr>()
        .is_ok_and(|address| address.to_canonical().is_loopback());
    is_address || name == "localhost" || name.ends_with(".localhost")
}

/// An origin as browsers write it.
fn as_origin(text: &str) -> Result<String> {
    let origin = text.trim().trim_end_matches('/').to_ascii_lowercase();
    let is_bare = |uri: Uri| uri.scheme().is_some() && uri.path() == "/" && uri.query().is_none();

    if origin != ANY_ORIGIN && !origin.parse().is_ok_and(is_bare) {
        return Err(Error::invalid(format!(
            "\"{text}\" is not an origin such as https://example.org or http://localhost:8080, nor *"
        )));
    }
    Ok(origin)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn access(address: &str, change: fn(&mut ServerOptions)) -> Access {
        let mut options = ServerOptions {
            address: address.parse().unwrap(),
            ..ServerOptions::default()
        };
        change(&mut options);
        Access::new(&options).unwrap()
    }

    #[test]
    fn public_address_takes_any_host_but_grants_only_what_is_allowed() {
        let headers =
            HeaderMap::from_iter([(header::HOST, HeaderValue::from_static("maps.example.org"))]);
        let granted = |access: Access| {
            [Privilege::Sql, Privilege::Downloads]
                .map(|privilege| access.check(privilege, &headers).is_ok())
        };

        assert!(access("0.0.0.0:80", |_| ()).host(&headers).is_ok());
        assert!(access("[::1]:80", |_| ()).host(&headers).is_err());
        assert_eq!(granted(access("[::1]:80", |_| ())), [true, true]);
        assert_eq!(granted(access("0.0.0.0:80", |_| ())), [false, false]);
        assert_eq!(
            granted(access("0.0.0.0:80", |options| options.allows_sql = true)),
            [true, false]
        );
        assert_eq!(
            granted(access("0.0.0.0:80", |options| options.allows_downloads = true)),
            [false, true]
        );
    }

    #[test]
    fn only_names_of_this_machine_are_local() {
        for host in [
            "localhost",
            "LOCALHOST.",
            "map.localhost",
            "127.0.0.2",
            "[::1]",
        ] {
            assert!(is_local(host), "{host}");
        }
        for host in [
            "example.org",
            "localhost.example.org",
            "127.0.0.1.example.org",
            "notlocalhost",
            "",
        ] {
            assert!(!is_local(host), "{host}");
        }
    }
}
