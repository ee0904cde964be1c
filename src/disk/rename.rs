//! Renaming a finished file or folder into place, atomically where the system can.

use std::path::Path;
use std::{fs, io};

#[cfg(not(windows))]
pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)
}

/// Windows neither moves nor replaces what another program has open. A virus scanner opens every
/// new file for a moment, so this waits a little before it gives up.
#[cfg(windows)]
pub(super) fn rename(from: &Path, to: &Path) -> io::Result<()> {
    use std::time::Duration;

    use windows_sys::Win32::Foundation::{ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION};

    const ATTEMPTS: u32 = 40;
    const PAUSE: Duration = Duration::from_millis(50);
    const IN_USE: [i32; 2] = [ERROR_ACCESS_DENIED as i32, ERROR_SHARING_VIOLATION as i32];

    for _ in 0..ATTEMPTS {
        match fs::rename(from, to) {
            Err(error)
                if error
                    .raw_os_error()
                    .is_some_and(|code| IN_USE.contains(&code)) =>
            {
                std::thread::sleep(PAUSE);
            }
            done => return done,
        }
    }

    let cause = "another program has it open, or it is read-only; close that and try again";
    Err(io::Error::new(io::ErrorKind::ResourceBusy, cause))
}

/// Swaps two folders: in one step where the system can, and else in three.
pub(super) fn exchange(new: &Path, old: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        if renameat_with(CWD, new, CWD, old, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
    }

    let aside = new.with_extension("old");
    rename(old, &aside)?;
    if let Err(error) = rename(new, old) {
        rename(&aside, old)?;
        return Err(error);
    }
    rename(&aside, new)
}
