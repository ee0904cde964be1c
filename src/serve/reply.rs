//! What a request is answered with, before that becomes HTTP.

use std::fs::File;
use std::time::Duration;

use hyper::StatusCode;
use hyper::body::Bytes;
use serde::Serialize;
use serde_json::json;
use tempfile::TempDir;

use crate::error::{Error, ErrorKind};

pub(super) const JSON: &str = "application/json; charset=utf-8";

pub(super) type Answer = Result<Reply, Failure>;

pub(super) struct Reply {
    pub status: StatusCode,
    pub media_type: &'static str,
    pub content: Content,
}

pub(super) enum Content {
    Bytes(Bytes),
    Download(Download),
}

/// A file that is sent in pieces, and then removed.
pub(super) struct Download {
    pub name: &'static str,
    pub file: File,
    pub length: u64,
    pub _folder: TempDir,
}

impl Reply {
    pub fn new(media_type: &'static str, bytes: impl Into<Bytes>) -> Self {
        Self {
            status: StatusCode::OK,
            media_type,
            content: Content::Bytes(bytes.into()),
        }
    }

    pub fn json(value: &impl Serialize) -> Answer {
        Ok(Self::new(
            JSON,
            serde_json::to_vec(value).map_err(Failure::invalid)?,
        ))
    }

    pub fn no_content() -> Self {
        Self {
            status: StatusCode::NO_CONTENT,
            ..Self::new(JSON, "")
        }
    }
}

/// Why a request is not answered. As JSON it has the fields of OSRM's errors and of Photon's.
#[derive(Debug)]
pub(super) struct Failure {
    pub status: StatusCode,
    /// One of OSRM's codes, or else the status in words.
    pub code: Option<&'static str>,
    pub message: String,
}

impl Failure {
    pub fn new(status: StatusCode, message: impl ToString) -> Self {
        Self {
            status,
            code: None,
            message: message.to_string(),
        }
    }

    pub fn invalid(message: impl ToString) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn not_found(message: impl ToString) -> Self {
        Self::new(StatusCode::NOT_FOUND, message)
    }

    pub fn busy() -> Self {
        Self::new(
            StatusCode::SERVICE_UNAVAILABLE,
            "the server has too much to do; try again shortly",
        )
    }

    pub fn too_slow(limit: Duration) -> Self {
        let cause = format!(
            "the request takes longer than its limit of {} s",
            limit.as_secs()
        );
        Self::new(StatusCode::SERVICE_UNAVAILABLE, cause)
    }

    /// Gives a bad request a code, unless it has one.
    pub fn coded(self, code: &'static str) -> Self {
        let fallback = (self.status == StatusCode::BAD_REQUEST).then_some(code);
        Self {
            code: self.code.or(fallback),
            ..self
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Invalid | ErrorKind::Input | ErrorKind::NoRoute | ErrorKind::NotFound => {
                StatusCode::BAD_REQUEST
            }
            ErrorKind::Cancelled => StatusCode::SERVICE_UNAVAILABLE,
            _ => StatusCode::INTERNAL_SERVER_ERROR,
        };
        Self::new(status, error)
    }
}

impl From<Failure> for Reply {
    fn from(
        Failure {
            status,
            code,
            message,
        }: Failure,
    ) -> Self {
        let in_words = status
            .canonical_reason()
            .unwrap_or_default()
            .replace(' ', "");
        let json = json!({"code": code.unwrap_or(&in_words), "message": message});
        Self {
            status,
            ..Self::new(JSON, json.to_string())
        }
    }
}
