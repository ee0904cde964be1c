//! The progress line of a long command. It is drawn only on a terminal.

use std::fmt::Write;
use std::io::{self, IsTerminal};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressState, ProgressStyle};
use mortile::Progress;

/// The line appears only after this long, so a quicker job shows nothing.
const DELAY: Duration = Duration::from_secs(1);
const TICK: Duration = Duration::from_millis(250);
const BAR_STEPS: u64 = 1000;
/// Until this share is done, the time that is left would be a wild guess, and is not shown.
const TELLING_SHARE: f32 = 0.005;

/// A listener that keeps one line up to date, and takes it away when a job ends.
pub fn on_terminal() -> Progress {
    if !io::stderr().is_terminal() {
        return Progress::default();
    }

    let line: Mutex<Option<ProgressBar>> = Mutex::default();
    Progress::overall(move |phase, share| {
        let mut line = line.lock().unwrap_or_else(PoisonError::into_inner);
        if share < 1.0 {
            let bar = line.get_or_insert_with(start_line);
            bar.set_position((share * BAR_STEPS as f64) as u64);
            bar.set_message(phase.to_owned());
        } else if let Some(bar) = line.take() {
            bar.finish_and_clear();
        }
    })
}

/// Shows for how long something of unknown length has run, until it is dropped.
pub struct Waiting(Option<ProgressBar>);

impl Waiting {
    pub fn start(phase: &'static str) -> Self {
        let is_terminal = io::stderr().is_terminal();
        Self(is_terminal.then(|| start_line().with_message(phase)))
    }
}

impl Drop for Waiting {
    fn drop(&mut self) {
        if let Some(bar) = &self.0 {
            bar.finish_and_clear();
        }
    }
}

/// Starts a progress line that stays hidden until [`DELAY`] has passed.
fn start_line() -> ProgressBar {
    let style = ProgressStyle::with_template("{status}{msg}").expect("the template is sound");
    let bar = ProgressBar::hidden().with_style(style.with_key("status", write_status));
    bar.set_length(BAR_STEPS);

    let delayed = bar.downgrade();
    std::thread::spawn(move || {
        std::thread::sleep(DELAY);
        if let Some(bar) = delayed.upgrade().filter(|bar| !bar.is_finished()) {
            bar.set_draw_target(indicatif::ProgressDrawTarget::stderr());
            bar.enable_steady_tick(TICK);
        }
    });
    bar
}

fn write_status(state: &ProgressState, line: &mut dyn Write) {
    let _ = line.write_str(&status(state.fraction(), state.elapsed()));
}

fn status(share: f32, elapsed: Duration) -> String {
    if share < TELLING_SHARE {
        return format!("{} so far: ", duration(elapsed));
    }

    let left = elapsed.mul_f32((1.0 - share) / share);
    format!(
        "{}%, about {} left: ",
        (100.0 * share) as u8,
        duration(left)
    )
}

fn duration(time: Duration) -> String {
    match time.as_secs_f64().ceil() as u64 {
        seconds @ ..100 => format!("{seconds} s"),
        seconds => format!("{} min", (seconds + 30) / 60),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn time_left_follows_from_the_pace_so_far() {
        let after = Duration::from_secs;

        assert_eq!(status(0.25, after(10)), "25%, about 30 s left: ");
        assert_eq!(status(0.25, after(100)), "25%, about 5 min left: ");
        assert_eq!(status(0.0, after(3)), "3 s so far: ");
    }
}
