//! Admission control. Only a few requests are worked on at once, so memory is bounded. A bounded
//! number wait for their turn, and the rest are shed with 503.

use std::sync::Arc;
use std::time::Duration;

use hyper::StatusCode;
use hyper::body::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::reply::Failure;
use crate::cancel::CancelToken;

/// The most requests that wait or are worked on.
const MAX_ADMITTED: usize = 256;
const MAX_WAIT: Duration = Duration::from_secs(20);
/// Twice as many workers as cores let a short request pass a long one.
const WORKERS_PER_CORE: usize = 2;
const BULK_WORKERS: usize = 2;
/// The most bytes of answers that clients have yet to take.
const MAX_UNSENT_BYTES: usize = 128 << 20;

/// Long jobs have workers of their own, so that they cannot stall the map.
#[derive(Clone, Copy)]
pub(super) enum Lane {
    Ordinary,
    Bulk,
}

pub(super) struct Workers {
    admitted: Arc<Semaphore>,
    lanes: [Arc<Semaphore>; 2],
    unsent: Arc<Semaphore>,
}

/// The right to work, until it is dropped.
pub(super) struct Turn {
    _permits: [OwnedSemaphorePermit; 2],
}

impl Workers {
    pub fn new() -> Self {
        let semaphore = |permits: usize| Arc::new(Semaphore::new(permits));
        let cores = rayon::current_num_threads().max(2);
        Self {
            admitted: semaphore(MAX_ADMITTED),
            lanes: [WORKERS_PER_CORE * cores, BULK_WORKERS].map(semaphore),
            unsent: semaphore(MAX_UNSENT_BYTES),
        }
    }

    pub fn are_idle(&self) -> bool {
        self.admitted.available_permits() == MAX_ADMITTED
            && self.unsent.available_permits() == MAX_UNSENT_BYTES
    }

    pub async fn turn(&self, lane: Lane) -> Result<Turn, Failure> {
        let admitted = self
            .admitted
            .clone()
            .try_acquire_owned()
            .map_err(|_| Failure::busy())?;
        let waiting = self.lanes[lane as usize].clone().acquire_owned();

        match tokio::time::timeout(MAX_WAIT, waiting).await {
            Ok(Ok(worker)) => Ok(Turn {
                _permits: [admitted, worker],
            }),
            _ => Err(Failure::busy()),
        }
    }

    /// The same bytes, which count against the limit until they have been sent.
    pub fn counted(&self, bytes: Bytes) -> Result<Bytes, Failure> {
        struct Counted {
            bytes: Bytes,
            _permit: OwnedSemaphorePermit,
        }

        impl AsRef<[u8]> for Counted {
            fn as_ref(&self) -> &[u8] {
                &self.bytes
            }
        }

        let length = u32::try_from(bytes.len()).map_err(|_| Failure::busy())?;
        let permit = self
            .unsent
            .clone()
            .try_acquire_many_owned(length)
            .map_err(|_| Failure::busy())?;
        Ok(Bytes::from_owner(Counted {
            bytes,
            _permit: permit,
        }))
    }
}

impl Turn {
    /// Runs a job on a thread of its own. Its token ends at the time limit, or when this future is
    /// dropped, as it is when the client leaves.
    pub async fn run<T: Send + 'static>(
        self,
        time_limit: Duration,
        job: impl FnOnce(&CancelToken) -> Result<T, Failure> + Send + 'static,
    ) -> Result<T, Failure> {
        struct CancelOnDrop(CancelToken);

        impl Drop for CancelOnDrop {
            fn drop(&mut self) {
                self.0.cancel();
            }
        }

        let token = CancelToken::new().with_timeout(time_limit);
        let _guard = CancelOnDrop(token.clone());

        let work = tokio::task::spawn_blocking(move || {
            let _turn = self;
            job(&token).map_err(|failure| {
                if token.is_cancelled() {
                    Failure::too_slow(time_limit)
                } else {
                    failure
                }
            })
        });
        let crashed = |_| {
            Failure::new(
                StatusCode::INTERNAL_SERVER_ERROR,
                "mortile has a fault; please report this request",
            )
        };
        work.await.map_err(crashed)?
    }
}
