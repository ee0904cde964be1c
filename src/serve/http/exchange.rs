//! One request, from its head to its answer: the checks, the wait for a worker, and the work.

use std::sync::Arc;

use http_body_util::{BodyExt, LengthLimitError, Limited};
use hyper::body::{Bytes, Incoming};
use hyper::header::{self, HeaderMap};
use hyper::http::request::Parts;
use hyper::http::uri::Authority;
use hyper::{Method, StatusCode};
use percent_encoding::percent_decode_str;
use tokio::time::timeout;

use super::SENDING_TIME;
use super::response::{Outgoing, finished, plain, set};
use crate::serve::State;
use crate::serve::access::text;
use crate::serve::edition::Edition;
use crate::serve::paths::Endpoint;
use crate::serve::reply::{Answer, Failure, Reply};
use crate::serve::request::{Query, Request};

const MAX_BODY_BYTES: usize = 16 << 20;

/// The viewer needs nothing from elsewhere, and has no inline script or style.
const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

pub(super) async fn respond(state: &Arc<State>, head: Parts, body: Incoming) -> Outgoing {
    let cors = state.access.cors_headers(&head.headers);
    let outcome = work_on(state, head, body).await;
    let mut response = outcome.unwrap_or_else(|failure| plain(failure.into()));

    let is_unavailable = response.status() == StatusCode::SERVICE_UNAVAILABLE;
    let headers = response.headers_mut();
    for (name, value) in &cors {
        headers.append(name, value.clone());
    }
    set(
        headers,
        header::CONTENT_SECURITY_POLICY,
        CONTENT_SECURITY_POLICY,
    );
    set(headers, header::X_CONTENT_TYPE_OPTIONS, "nosniff");
    // A patch may come at any time, so a client must ask whether its copy still holds.
    set(headers, header::CACHE_CONTROL, "no-cache");
    if is_unavailable {
        set(headers, header::RETRY_AFTER, "1");
    }
    response
}

async fn work_on(state: &Arc<State>, head: Parts, body: Incoming) -> Result<Outgoing, Failure> {
    let host = state.access.host(&head.headers)?;
    let parts = head.uri.path().split('/').filter(|part| !part.is_empty());
    let path: Vec<String> = parts
        .map(|part| percent_decode_str(part).decode_utf8_lossy().into_owned())
        .collect();
    let endpoint =
        Endpoint::of(&path).ok_or_else(|| Failure::not_found("there is nothing at this path"))?;

    match head.method {
        Method::OPTIONS => return Ok(plain(Reply::no_content())),
        Method::HEAD if endpoint.method == Method::GET => {}
        ref method if *method == endpoint.method => {}
        _ => {
            let failure = Failure::new(
                StatusCode::METHOD_NOT_ALLOWED,
                format!("this path takes {}", endpoint.method),
            );
            let mut response = plain(failure.into());
            set(
                response.headers_mut(),
                header::ALLOW,
                endpoint.method.as_str(),
            );
            return Ok(response);
        }
    }
    if let Some(privilege) = endpoint.privilege {
        state.access.check(privilege, &head.headers)?;
    }

    // A body is read only in its turn, so that few are in memory.
    let turn = state.workers.turn(endpoint.lane).await?;
    let body = if endpoint.method == Method::POST {
        read_body(body).await?
    } else {
        Bytes::new()
    };

    let state = state.clone();
    turn.run(endpoint.time_limit, move |token| {
        let base_url = base_url(&head.headers, &host);
        let query = Query::parse(head.uri.query().unwrap_or_default());
        let answer_from = |edition: &Edition| {
            (endpoint.answer)(&Request {
                database: edition.database.cancellable(token),
                edition,
                access: &state.access,
                base_url: &base_url,
                path: &path,
                query: &query,
                body: &body,
            })
        };
        finished(
            answer_with_retry(&state, answer_from)?,
            &head.headers,
            &state.workers,
        )
    })
    .await
}

/// A root fails on a region that has been replaced while it was closed. The next edition has it.
fn answer_with_retry(state: &State, answer_from: impl Fn(&Edition) -> Answer) -> Answer {
    let edition = state.editions.current();
    let answer = answer_from(&edition).or_else(|failure| match state.editions.renewed() {
        Ok(next) if next.number > edition.number => answer_from(&next),
        _ => Err(failure),
    });

    // Where the database lies is none of a client's business.
    answer.map_err(|mut failure| {
        for file in edition.database.files() {
            let name = file.file_name().unwrap_or_default().to_string_lossy();
            failure.message = failure.message.replace(&file.display().to_string(), &name);
        }
        failure
    })
}

async fn read_body(body: Incoming) -> Result<Bytes, Failure> {
    match timeout(SENDING_TIME, Limited::new(body, MAX_BODY_BYTES).collect()).await {
        Ok(Ok(whole)) => Ok(whole.to_bytes()),
        Ok(Err(cause)) if cause.is::<LengthLimitError>() => {
            let cause = format!(
                "the request has more than the limit of {} MiB",
                MAX_BODY_BYTES >> 20
            );
            Err(Failure::new(StatusCode::PAYLOAD_TOO_LARGE, cause))
        }
        Ok(Err(cause)) => Err(Failure::invalid(cause)),
        Err(_elapsed) => Err(Failure::new(
            StatusCode::REQUEST_TIMEOUT,
            "the request came too slowly",
        )),
    }
}

/// The address under which the client reaches the server, perhaps through a proxy.
fn base_url(headers: &HeaderMap, host: &Authority) -> String {
    let scheme = if text(headers, "x-forwarded-proto") == Some("https") {
        "https"
    } else {
        "http"
    };
    let forwarded =
        text(headers, "x-forwarded-host").and_then(|host| host.parse::<Authority>().ok());
    format!("{scheme}://{}", forwarded.as_ref().unwrap_or(host))
}
