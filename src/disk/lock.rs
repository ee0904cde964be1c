//! An advisory lock that keeps two processes from updating one file at once.
//!
//! An update replaces the file, so the lock is on its folder. A file system without locks gives no
//! protection, which is no reason to refuse the update.

use std::fs::File;
use std::path::Path;

use super::directory_of;

/// Waits for any other update in the file's folder, and holds back the next until the result is
/// dropped.
pub(crate) fn lock_for_update(path: &Path) -> Option<File> {
    let real = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    lock_folder(directory_of(&real))
}

#[cfg(unix)]
fn lock_folder(path: &Path) -> Option<File> {
    let folder = File::open(path).ok()?;
    folder.lock().ok()?;
    Some(folder)
}

/// Windows cannot lock a folder. In its place stands a file that only one process can have open,
/// and that goes when it is closed.
#[cfg(windows)]
fn lock_folder(path: &Path) -> Option<File> {
    use std::io::ErrorKind::PermissionDenied;
    use std::os::windows::fs::OpenOptionsExt;
    use std::time::Duration;

    use windows_sys::Win32::Foundation::ERROR_SHARING_VIOLATION;
    use windows_sys::Win32::Storage::FileSystem::FILE_FLAG_DELETE_ON_CLOSE;

    const PAUSE: Duration = Duration::from_millis(10);
    /// Access is denied while the last holder's file is being deleted, and for good in a folder
    /// that cannot be written.
    const MAX_DENIALS: u32 = 100;

    let mut options = File::options();
    options.write(true).create(true).truncate(false);
    options
        .share_mode(0)
        .custom_flags(FILE_FLAG_DELETE_ON_CLOSE);

    let mut denials = 0;
    while denials < MAX_DENIALS {
        match options.open(path.join(".mortile.lock")) {
            Ok(file) => return Some(file),
            Err(error) if error.raw_os_error() == Some(ERROR_SHARING_VIOLATION as i32) => {}
            Err(error) if error.kind() == PermissionDenied => denials += 1,
            Err(_) => return None,
        }
        std::thread::sleep(PAUSE);
    }
    None
}
