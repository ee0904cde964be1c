//! From a reply to an HTTP response: ETags, compression, and files that are sent in pieces.

use std::io::{self, Read};
use std::pin::Pin;
use std::task::{Context, Poll};

use http_body_util::{Either, Full};
use hyper::body::{Body, Bytes, Frame, SizeHint};
use hyper::header::{self, HeaderMap, HeaderValue};
use hyper::{Response, StatusCode};
use sha2::{Digest, Sha256};

use crate::export::gzip;
use crate::serve::access::text;
use crate::serve::reply::{Content, Download, Failure, Reply};
use crate::serve::workers::Workers;

const MIN_PACKED_BYTES: usize = 4096;
const CHUNK_BYTES: u64 = 64 << 10;

pub(super) type Outgoing = Response<Either<Full<Bytes>, Download>>;

/// A reply with its ETag, and packed if the client wants that. The tag is a hash of the content, so
/// it outlasts a patch that changes only other tiles.
pub(super) fn finished(
    mut reply: Reply,
    request: &HeaderMap,
    workers: &Workers,
) -> Result<Outgoing, Failure> {
    let Content::Bytes(bytes) = &mut reply.content else {
        return Ok(plain(reply));
    };
    let mut headers = HeaderMap::new();

    let hash = Sha256::digest(&bytes);
    let tag = format!(
        "\"{}\"",
        String::from_iter(hash[..12].iter().map(|byte| format!("{byte:02x}")))
    );
    set(&mut headers, header::ETAG, &format!("W/{tag}"));
    set(&mut headers, header::VARY, "accept-encoding");

    let is_worth_packing =
        bytes.len() >= MIN_PACKED_BYTES && !reply.media_type.starts_with("image/");
    if text(request, "if-none-match").is_some_and(|known| known.contains(&tag) || known == "*") {
        reply.status = StatusCode::NOT_MODIFIED;
        bytes.clear();
    } else if is_worth_packing && accepts_gzip(request) {
        *bytes = gzip(bytes).into();
        set(&mut headers, header::CONTENT_ENCODING, "gzip");
    }
    *bytes = workers.counted(std::mem::take(bytes))?;

    let mut response = plain(reply);
    response.headers_mut().extend(headers);
    Ok(response)
}

fn accepts_gzip(request: &HeaderMap) -> bool {
    let mut codings = text(request, "accept-encoding")
        .unwrap_or_default()
        .split(',');
    codings.any(|coding| match coding.trim().split_once(';') {
        Some((name, weight)) => {
            name == "gzip" && weight.trim().trim_start_matches("q=").parse() != Ok(0.0)
        }
        None => coding.trim() == "gzip",
    })
}

pub(super) fn plain(
    Reply {
        status,
        media_type,
        content,
    }: Reply,
) -> Outgoing {
    let mut headers = HeaderMap::new();
    set(&mut headers, header::CONTENT_TYPE, media_type);

    let mut response = Response::new(match content {
        Content::Bytes(bytes) => Either::Left(Full::new(bytes)),
        Content::Download(download) => {
            set(
                &mut headers,
                header::CONTENT_DISPOSITION,
                &format!("attachment; filename={}", download.name),
            );
            Either::Right(download)
        }
    });
    *response.status_mut() = status;
    *response.headers_mut() = headers;
    response
}

/// Sets a header to a text of our own.
pub(super) fn set(headers: &mut HeaderMap, name: header::HeaderName, value: &str) {
    headers.extend(HeaderValue::from_str(value).map(|value| (name, value)));
}

/// The file has just been written, so reading it does not block for long.
impl Body for Download {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(
        self: Pin<&mut Self>,
        _: &mut Context<'_>,
    ) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        let mut chunk = Vec::new();
        Poll::Ready(
            match (&self.file).take(CHUNK_BYTES).read_to_end(&mut chunk) {
                Ok(0) => None,
                outcome => Some(outcome.map(|_| Frame::data(chunk.into()))),
            },
        )
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.length)
    }
}
