//! Signals: Ctrl-C and `kill` leave no unfinished output behind.
//!
//! A handler may do next to nothing, so it only sets a flag, which a thread looks at. Unlike
//! waiting on a pipe, that also works on Windows.

use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;
use std::{process, thread};

use mortile::CancelToken;
use signal_hook::{consts, flag};

/// Shells give a process that a signal has ended this status plus the number of the signal.
const SIGNALLED: i32 = 128;

const POLL_INTERVAL: Duration = Duration::from_millis(20);

const ENDING_SIGNALS: &[c_int] = &[
    consts::SIGINT,
    consts::SIGTERM,
    #[cfg(unix)]
    consts::SIGHUP,
    #[cfg(windows)]
    consts::SIGBREAK,
];

/// The number of the signal that has come, or 0.
static RECEIVED: AtomicUsize = AtomicUsize::new(0);

/// Whether the command ends by itself on a signal.
static STOPS_ITSELF: AtomicBool = AtomicBool::new(false);
/// The time that it has for that.
const TIME_TO_STOP: Duration = Duration::from_secs(5);

/// A token that a signal ends, for a command that runs until it is told to stop.
pub fn stop_token() -> CancelToken {
    STOPS_ITSELF.store(true, Ordering::Relaxed);
    CancelToken::polling(|| RECEIVED.load(Ordering::Relaxed) != 0)
}

/// Installs the handlers. Where that fails the work is still safe, but a temporary file may stay.
pub fn handle() {
    // A signal that nothing acts on would be lost, so the thread comes first.
    if thread::Builder::new().spawn(exit_on_signal).is_ok() {
        for &signal in ENDING_SIGNALS
            .iter()
            .filter(|&&signal| !is_hangup_under_nohup(signal))
        {
            let _ = flag::register_usize(signal, &RECEIVED, signal as usize);
        }
    }

    // With any handler for this signal, a file size limit fails the write, as a full disk does,
    // and does not kill the process.
    #[cfg(unix)]
    {
        static NEVER_READ: AtomicUsize = AtomicUsize::new(0);
        let _ = flag::register_usize(consts::SIGXFSZ, &NEVER_READ, 0);
    }
}

/// Whether a signal is the hang-up, and was ignored when the program started. That is all that
/// `nohup` does, and a handler would undo it.
#[cfg(unix)]
fn is_hangup_under_nohup(signal: c_int) -> bool {
    // SAFETY: All zeros are a valid `sigaction`. Without a new action, the call only fills it in.
    let handler = unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &raw mut action);
        action.sa_sigaction
    };
    signal == consts::SIGHUP && handler == libc::SIG_IGN
}

#[cfg(not(unix))]
fn is_hangup_under_nohup(_signal: c_int) -> bool {
    false
}

fn exit_on_signal() {
    while RECEIVED.load(Ordering::Relaxed) == 0 {
        thread::sleep(POLL_INTERVAL);
    }
    if STOPS_ITSELF.load(Ordering::Relaxed) {
        thread::sleep(TIME_TO_STOP);
    }

    mortile::discard_unfinished_outputs();
    process::exit(SIGNALLED + RECEIVED.load(Ordering::Relaxed) as i32);
}
