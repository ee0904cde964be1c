//! Telling the caller how far a long job is.
//!
//! A job has a [`Meter`], and expects some *effort*, in a unit of its own choice. Each [`Phase`]
//! stands for a part of that effort, and spends it step by step. So the share that is done rises
//! about evenly with time, even while several phases run at once.

use std::cell::RefCell;
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use crate::lock::locked;

/// The name of the last report of a job, whether or not it has succeeded.
const END: &str = "end";
/// No other report has a greater share.
const NEARLY_DONE: f64 = 0.999;
/// A phase of known length reports about this often at most.
const REPORTS_PER_PHASE: u64 = 1000;

thread_local! {
    /// Who follows the jobs that this thread starts.
    static WATCHER: RefCell<Progress> = RefCell::default();
}

/// A listener for the progress of a long job.
///
/// ```
/// use std::sync::mpsc;
/// use mortile::{Output, Progress};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sample.sqlite");
/// # mortile::build(&["data/sample.osm"], &Output::new(&path), &Default::default())?;
/// let (sender, shares) = mpsc::channel();
/// let progress = Progress::overall(move |_phase, share| sender.send(share).unwrap());
///
/// progress.watch(|| mortile::verify(&path))?;
///
/// assert_eq!(shares.try_iter().last(), Some(1.0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Default)]
pub struct Progress(Option<Arc<Listener>>);

type Listener = dyn Fn(Report<'_>) + Send + Sync;

struct Report<'a> {
    phase: &'a str,
    steps_done: u64,
    steps: Option<u64>,
    /// Of the whole job, from 0 to 1.
    share: f64,
}

impl Progress {
    /// `listener` gets the phase, the steps done in it, and their total if that is known. Any
    /// thread may call it.
    pub fn new(listener: impl Fn(&str, u64, Option<u64>) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(move |report| {
            if report.phase != END {
                listener(report.phase, report.steps_done, report.steps);
            }
        })))
    }

    /// `listener` gets the phase, and an estimate of the share of the whole job that is done, from
    /// 0 to 1. That is 1 only once the job has ended, whether or not it has succeeded. Any thread may
    /// call it.
    pub fn overall(listener: impl Fn(&str, f64) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(move |report| {
            listener(report.phase, report.share);
        })))
    }

    /// Runs `job`, and follows the builds, checks, patches, routes and exports that it starts on
    /// this thread.
    pub fn watch<T>(&self, job: impl FnOnce() -> T) -> T {
        struct Restore(Progress);

        impl Drop for Restore {
            fn drop(&mut self) {
                WATCHER.set(self.0.clone());
            }
        }

        let _restore = Restore(WATCHER.replace(self.clone()));
        job()
    }
}

impl fmt::Debug for Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}

/// The progress of one job. While it lives, the jobs that it is made of report to nobody.
pub(crate) struct Meter {
    progress: Progress,
    /// To be put back. A meter is dropped on the thread that has made it.
    watcher: Progress,
    effort: Mutex<Effort>,
}

struct Effort {
    expected: f64,
    spent: f64,
}

impl Meter {
    /// A meter for whoever watches this thread.
    pub fn expecting(effort: f64) -> Self {
        let watcher = WATCHER.take();
        Self {
            progress: watcher.clone(),
            watcher,
            effort: Mutex::new(Effort {
                expected: effort,
                spent: 0.0,
            }),
        }
    }

    /// Reports to a listener of the job's own instead, if there is one.
    pub fn preferring(mut self, own: &Progress) -> Self {
        if own.0.is_some() {
            self.progress = own.clone();
        }
        self
    }

    /// Allows for work that was not known at the start.
    pub fn expect_more(&self, effort: f64) {
        locked(&self.effort).expected += effort;
    }

    /// Announces a phase. Whatever is left of its effort counts as spent when it is dropped.
    pub fn phase(&self, name: &'static str, effort: f64, steps: Option<u64>) -> Phase<'_> {
        let phase = Phase {
            meter: self,
            name,
            effort,
            steps,
            steps_done: AtomicU64::new(0),
            reported: Mutex::new(0),
        };
        phase.report(0, 0.0);
        phase
    }

    /// Returns the share that is then done.
    fn spend(&self, more: f64) -> f64 {
        let mut effort = locked(&self.effort);
        effort.spent += more;
        (effort.spent / effort.expected.max(f64::MIN_POSITIVE)).min(NEARLY_DONE)
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        WATCHER.set(self.watcher.clone());
        if let Some(listener) = &self.progress.0
            && !std::thread::panicking()
        {
            listener(Report {
                phase: END,
                steps_done: 0,
                steps: None,
                share: 1.0,
            });
        }
    }
}

/// Notes that so many more steps are done, for work that need not know of which phase.
pub(crate) type Advance<'a> = &'a (dyn Fn(u64) + Sync);

/// One stretch of a job.
pub(crate) struct Phase<'a> {
    meter: &'a Meter,
    name: &'static str,
    effort: f64,
    steps: Option<u64>,
    steps_done: AtomicU64,
    /// The steps that were done at the last report.
    reported: Mutex<u64>,
}

impl Phase<'_> {
    /// Notes that some more steps are done. Any thread may call it.
    pub fn advance(&self, steps: u64) {
        if self.meter.progress.0.is_none() {
            return;
        }

        let limit = self.steps.unwrap_or(u64::MAX);
        let done = (self.steps_done.fetch_add(steps, Ordering::Relaxed) + steps).min(limit);
        let mut reported = locked(&self.reported);
        let is_due = done > *reported + self.steps.unwrap_or(0) / REPORTS_PER_PHASE;
        if is_due || (done == limit && done > *reported) {
            self.report(done, self.effort_of(done) - self.effort_of(*reported));
            *reported = done;
        }
    }

    /// Ends a phase whose steps were only the most that it might have. The effort for those that
    /// were not done is no longer expected.
    pub fn forgo_rest(mut self) {
        let done = self.steps_done.load(Ordering::Relaxed);
        let done = done.min(self.steps.unwrap_or(u64::MAX));
        let spent = self.effort_of(done);

        self.meter.expect_more(spent - self.effort);
        self.effort = spent;
        self.steps = Some(done);
        self.advance(0);
    }

    fn effort_of(&self, steps_done: u64) -> f64 {
        match self.steps {
            None | Some(0) => 0.0,
            Some(steps) => self.effort * steps_done as f64 / steps as f64,
        }
    }

    fn report(&self, steps_done: u64, more_effort: f64) {
        if let Some(listener) = &self.meter.progress.0 {
            listener(Report {
                phase: self.name,
                steps_done,
                steps: self.steps,
                share: self.meter.spend(more_effort),
            });
        }
    }
}

impl Drop for Phase<'_> {
    fn drop(&mut self) {
        let done = *locked(&self.reported);
        if !std::thread::panicking() {
            self.report(done, self.effort - self.effort_of(done));
        }
    }
}

/// A whole job of one phase, with a step for each item.
pub(crate) fn for_each_with_progress<T, E>(
    name: &'static str,
    items: impl IntoIterator<Item = T, IntoIter: ExactSizeIterator>,
    mut work: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    let items = items.into_iter();
    let meter = Meter::expecting(1.0);
    let phase = meter.phase(name, 1.0, Some(items.len() as u64));

    for item in items {
        work(item)?;
        phase.advance(1);
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn phases_count_by_their_effort() {
        let (sender, shares) = mpsc::channel();
        let progress = Progress::overall(move |_, share| sender.send(share).unwrap());
        let meter = progress.watch(|| Meter::expecting(4.0));

        drop(meter.phase("short, of unknown length", 1.0, None));
        let long = meter.phase("long", 3.0, Some(6));
        long.advance(2);
        long.advance(99);

        assert_eq!(
            Vec::from_iter(shares.try_iter()),
            [0.0, 0.25, 0.25, 0.5, NEARLY_DONE]
        );
    }
}
