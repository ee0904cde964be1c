//! HTTP/1.1: the connections, and their limits. Each [`exchange`] on one gets a [`response`].
//!
//! It stands on `hyper` and not on `axum`, whose `serve` can limit neither the number of connections nor
//! the time for a request's head. The few paths need no router.

mod exchange;
mod response;

use std::convert::Infallible;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use hyper::body::Incoming;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper::{StatusCode, header};
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio::time::{sleep, timeout};

use self::exchange::respond;
use self::response::set;
use super::State;
use crate::cancel::CancelToken;

const MAX_CONNECTIONS: usize = 1024;
/// The longest request line with its headers.
const MAX_HEAD_BYTES: usize = 96 << 10;
/// The time that a client has to send a head or a body. An idle connection is closed after it too.
const SENDING_TIME: Duration = Duration::from_secs(20);
/// A connection is asked to close at the first age, and cut at the second, so that a client which
/// takes no answer cannot keep it.
const RETIREMENT_AGE: Duration = Duration::from_secs(60);
const MAX_AGE: Duration = Duration::from_secs(600);

/// How often the server looks whether it is to stop, and how long requests may then go on.
const POLL_INTERVAL: Duration = Duration::from_millis(20);
const GRACE: Duration = Duration::from_secs(1);

const OVERLOADED: &[u8] = b"HTTP/1.1 503 Service Unavailable\r\nretry-after: 1\r\ncontent-length: 0\r\nconnection: close\r\n\r\n";

pub(super) fn serve(
    listener: std::net::TcpListener,
    state: &Arc<State>,
    stop: &CancelToken,
) -> io::Result<()> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build()?;

    // Dropping the runtime drops the connections, which cancels their work, and then waits for that.
    runtime.block_on(async {
        accept_all(TcpListener::from_std(listener)?, state, stop).await;

        let stopped = Instant::now();
        while !state.workers.are_idle() && stopped.elapsed() < GRACE {
            sleep(POLL_INTERVAL).await;
        }
        Ok(())
    })
}

async fn accept_all(listener: TcpListener, state: &Arc<State>, stop: &CancelToken) {
    let places = Arc::new(Semaphore::new(MAX_CONNECTIONS));

    while !stop.is_cancelled() {
        let stream = match timeout(POLL_INTERVAL, listener.accept()).await {
            Ok(Ok((stream, _peer))) => stream,
            // The process may have run out of files for the moment.
            Ok(Err(_)) => {
                sleep(POLL_INTERVAL).await;
                continue;
            }
            Err(_elapsed) => continue,
        };

        let place = places.clone().try_acquire_owned();
        let state = state.clone();
        tokio::spawn(async move {
            if place.is_ok() {
                converse(stream, state).await;
            } else if stream.writable().await.is_ok() {
                let _ = stream.try_write(OVERLOADED);
            }
            drop(place);
        });
    }
}

/// Answers the requests of one connection. If that fails, there is nobody left to tell.
async fn converse(stream: TcpStream, state: Arc<State>) {
    let opened = Instant::now();
    let _ = stream.set_nodelay(true);

    let service = service_fn(move |request: hyper::Request<Incoming>| {
        let state = state.clone();
        async move {
            let (head, body) = request.into_parts();
            let mut response = respond(&state, head, body).await;
            if opened.elapsed() > RETIREMENT_AGE
                || response.status() == StatusCode::SERVICE_UNAVAILABLE
            {
                set(response.headers_mut(), header::CONNECTION, "close");
            }
            Ok::<_, Infallible>(response)
        }
    });

    let mut builder = http1::Builder::new();
    builder
        .timer(TokioTimer::new())
        .header_read_timeout(SENDING_TIME)
        .max_buf_size(MAX_HEAD_BYTES);
    let _ = timeout(
        MAX_AGE,
        builder.serve_connection(TokioIo::new(stream), service),
    )
    .await;
}
