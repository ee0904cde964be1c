//! Telling the caller how far a build is.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// A listener for the progress of a build.
#[derive(Clone, Default)]
pub struct Progress(Option<Arc<Listener>>);

type Listener = dyn Fn(&str, u64, Option<u64>) + Send + Sync;

impl Progress {
    /// `listener` gets the phase, the steps done in it, and their total if that is known. Any
    /// thread may call it.
    pub fn new(listener: impl Fn(&str, u64, Option<u64>) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(listener)))
    }

    /// Announces a phase, and returns what to call after each of its steps.
    pub(super) fn phase<'a>(&'a self, name: &'a str, total: Option<u64>) -> impl Fn() + Sync + 'a {
        let done = AtomicU64::new(0);
        let step = move || {
            if let Some(listener) = &self.0 {
                listener(name, done.fetch_add(1, Ordering::Relaxed), total);
            }
        };

        // The first call reports that no step is done yet.
        step();
        step
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}
