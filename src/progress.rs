//! Telling the caller how far a long job is.
//!
//! The caller [watches](Progress::watch) its thread, and a job that starts
//! there finds the listener. That job has a [`Meter`], and expects some *effort*, in a unit of its own choice. Each [`Phase`]
//! stands for a part of that effort, and spends it step by step. So the share that is done rises
//! about evenly with time, even while several phases run at once.
//!
//! The meter also carries the job's cancel token to its phases, whose steps are where it can stop.

use std::cell::RefCell;
use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex, Weak};

use crate::cancel::CancelToken;
use crate::error;
use crate::lock::locked;

/// The name of the last report of a job, whether or not it has succeeded.
const END: &str = "end";
/// The greatest share that is reported before a job has ended.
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

    /// This listener, or if it is the default, whoever watches this thread.
    pub(crate) fn or_watcher(&self) -> Self {
        Self(
            self.0
                .clone()
                .or_else(|| WATCHER.with_borrow(|watcher| watcher.0.clone())),
        )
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
///
/// It must be dropped on the thread that has made it, to give that its listener back.
pub(crate) struct Meter(Arc<Ledger>);

/// What a meter shares with its phases.
#[derive(Default)]
struct Ledger {
    progress: Progress,
    cancel: CancelToken,
    effort: Mutex<Effort>,
}

impl Ledger {
    fn silent(cancel: &CancelToken) -> Arc<Self> {
        Arc::new(Self {
            cancel: cancel.clone(),
            ..Self::default()
        })
    }
}

#[derive(Default)]
struct Effort {
    expected: f64,
    spent: f64,
}

impl Meter {
    /// A meter for whoever watches this thread.
    pub fn expecting(effort: f64) -> Self {
        let meter = Self(Arc::new(Ledger {
            progress: WATCHER.take(),
            cancel: CancelToken::governing(),
            effort: Mutex::default(),
        }));
        meter.expect_more(effort);
        meter
    }

    /// A meter that reports to nobody, for a part of the job that runs beside others.
    pub fn silent(&self) -> Self {
        Self(Ledger::silent(self.cancel_token()))
    }

    pub fn cancel_token(&self) -> &CancelToken {
        &self.0.cancel
    }

    /// Allows for work that was not known at the start.
    pub fn expect_more(&self, effort: f64) {
        locked(&self.0.effort).expected += effort;
    }

    /// Announces a phase. Whatever is left of its effort counts as spent when it is dropped.
    pub fn phase(&self, name: &'static str, effort: f64, steps: Option<u64>) -> Phase {
        let phase = Phase(Arc::new(Counter {
            ledger: self.0.clone(),
            name,
            effort,
            steps,
            steps_done: AtomicU64::new(0),
            reported: Mutex::new(0),
            is_cut_short: AtomicBool::new(false),
        }));
        phase.0.report(0, 0.0);
        phase
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        WATCHER.set(self.0.progress.clone());

        if let Some(listener) = &self.0.progress.0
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

/// One stretch of a job, which threads may share. The default reports to nobody.
#[derive(Default)]
pub(crate) struct Phase(Arc<Counter>);

/// A phase, for something that may outlive it, such as an input file.
#[derive(Clone, Default)]
pub(crate) struct WeakPhase(Weak<Counter>);

#[derive(Default)]
struct Counter {
    ledger: Arc<Ledger>,
    name: &'static str,
    effort: f64,
    steps: Option<u64>,
    steps_done: AtomicU64,
    /// The steps that were done at the last report.
    reported: Mutex<u64>,
    /// The steps that are left will not be done, and their effort is no longer expected.
    is_cut_short: AtomicBool,
}

impl Phase {
    /// A phase that reports to nobody, and only stops when a token says so.
    pub fn silent(cancel: &CancelToken) -> Self {
        let mut counter = Counter::default();
        counter.ledger = Ledger::silent(cancel);
        Self(Arc::new(counter))
    }

    /// Notes that some more steps are done.
    pub fn advance(&self, steps: u64) {
        self.0.advance(steps);
    }

    /// Notes that some more steps are done, and fails if the job is cancelled.
    pub fn proceed(&self, steps: u64) -> error::Result<()> {
        self.advance(steps);
        self.cancel_token().check()
    }

    pub fn cancel_token(&self) -> &CancelToken {
        &self.0.ledger.cancel
    }

    pub fn downgrade(&self) -> WeakPhase {
        WeakPhase(Arc::downgrade(&self.0))
    }

    /// Ends a phase whose steps were only the most that it might have. The effort for those that
    /// were not done is no longer expected.
    pub fn forgo_rest(self) {
        self.0.is_cut_short.store(true, Ordering::Relaxed);
    }
}

impl WeakPhase {
    /// Does what [`Phase::proceed`] does, unless the phase has ended.
    pub fn proceed(&self, steps: u64) -> error::Result<()> {
        match self.0.upgrade() {
            Some(counter) => Phase(counter).proceed(steps),
            None => Ok(()),
        }
    }
}

impl Counter {
    fn advance(&self, steps: u64) {
        if self.ledger.progress.0.is_none() {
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

    fn effort_of(&self, steps_done: u64) -> f64 {
        match self.steps {
            None | Some(0) => 0.0,
            Some(steps) => self.effort * steps_done as f64 / steps as f64,
        }
    }

    fn report(&self, steps_done: u64, more_effort: f64) {
        let Some(listener) = &self.ledger.progress.0 else {
            return;
        };

        let mut effort = locked(&self.ledger.effort);
        effort.spent += more_effort;
        let share = effort.spent / effort.expected.max(f64::MIN_POSITIVE);
        drop(effort);

        listener(Report {
            phase: self.name,
            steps_done,
            steps: self.steps,
            share: share.min(NEARLY_DONE),
        });
    }
}

impl Drop for Counter {
    fn drop(&mut self) {
        if std::thread::panicking() {
            return;
        }

        let reported = *locked(&self.reported);
        let unspent = self.effort - self.effort_of(reported);
        if *self.is_cut_short.get_mut() {
            locked(&self.ledger.effort).expected -= unspent;
            self.steps = Some(reported);
            self.report(reported, 0.0);
        } else {
            self.report(reported, unspent);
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
