//! Outputs appear whole or not at all: each is written under a temporary name, synced, and then renamed.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::error::{At, Error, Result};

/// The temporary names in use by this process.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Deletes every output that is still being written, and holds back all later ones for good.
///
/// Call it from a Ctrl-C handler, just before the process exits.
pub fn discard_unfinished_outputs() {
    let paths = unfinished();
    paths.iter().for_each(|path| remove(path));
    std::mem::forget(paths);
}

fn remove(path: &Path) {
    // Another thread may still be adding files to a folder, so the first try can fail.
    for _ in 0..10 {
        if fs::remove_file(path)
            .or_else(|_| fs::remove_dir_all(path))
            .is_ok()
            || !path.exists()
        {
            return;
        }
    }
}

/// Where a result goes, and whether it may replace what is there.
///
/// ```
/// use mortile::Output;
/// let careful = Output::new("andorra.sqlite");
/// let forced = Output::replacing("andorra.sqlite");
/// assert_eq!(careful.path(), forced.path());
/// ```
#[derive(Debug, Clone)]
pub struct Output {
    path: PathBuf,
    replace: bool,
}

impl Output {
    /// An output that must not exist yet.
    pub fn new(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            replace: false,
        }
    }

    /// An output that replaces any earlier one, once it is complete.
    pub fn replacing(path: impl Into<PathBuf>) -> Self {
        Self {
            path: path.into(),
            replace: true,
        }
    }

    /// The output's name.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The same permission to replace, for another path.
    pub(crate) fn at(&self, path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            ..*self
        }
    }

    /// Fails if the output is one of the files that it is made from. Functions that take paths check those themselves.
    pub fn spare(&self, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
        let Ok(target) = self.path.canonicalize() else {
            return Ok(());
        };
        if inputs.into_iter().any(|input| {
            input
                .as_ref()
                .canonicalize()
                .is_ok_and(|input| input == target)
        }) {
            return Err(Error::input(
                &self.path,
                "this is also an input; choose another name for the output",
            ));
        }
        Ok(())
    }

    /// Starts a file.
    pub(crate) fn begin(&self) -> Result<Pending> {
        if fs::metadata(&self.path).is_ok_and(|existing| !existing.is_file()) {
            return Err(Error::input(
                &self.path,
                "this is not a regular file; name a file for the output",
            ));
        }
        self.reserve(|path| File::create_new(path).map(drop))
    }

    /// Starts a folder.
    pub(crate) fn begin_folder(&self) -> Result<Pending> {
        self.reserve(|path| fs::create_dir(path))
    }

    fn reserve(&self, create: impl Fn(&Path) -> io::Result<()>) -> Result<Pending> {
        self.check_vacant()?;
        // Write through a symbolic link, not over it.
        let target = self
            .path
            .canonicalize()
            .unwrap_or_else(|_| self.path.clone());
        let mut paths = unfinished();
        for attempt in 0_u32.. {
            let temporary = directory_of(&target)
                .join(format!(".mortile-{}-{attempt}.tmp", std::process::id()));
            match create(&temporary) {
                Err(error) if error.kind() == io::ErrorKind::AlreadyExists => continue,
                result => result.at(&self.path)?,
            }
            paths.push(temporary.clone());
            return Ok(Pending {
                output: self.clone(),
                target,
                temporary,
            });
        }
        Err(Error::input(&self.path, "no temporary name is free"))
    }

    fn check_vacant(&self) -> Result<()> {
        if !self.replace && self.path.symlink_metadata().is_ok() {
            return Err(Error::Exists {
                path: self.path.clone(),
            });
        }
        Ok(())
    }
}

/// The folder that holds a file.
pub(crate) fn directory_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

/// An output under its temporary name. Dropping it deletes it.
pub(crate) struct Pending {
    output: Output,
    target: PathBuf,
    temporary: PathBuf,
}

impl Pending {
    pub fn temporary(&self) -> &Path {
        &self.temporary
    }

    /// The name to give in messages.
    pub fn name(&self) -> &Path {
        &self.output.path
    }

    /// The folder that the output will be in.
    pub fn folder(&self) -> &Path {
        directory_of(&self.temporary)
    }

    /// Creates a file in a pending folder.
    pub fn create_within(&self, name: &Path) -> Result<File> {
        // Ctrl-C keeps this lock, so a folder that it has deleted is not made again.
        let (_paths, path) = (unfinished(), self.temporary.join(name));
        fs::create_dir_all(directory_of(&path))
            .and_then(|()| File::create_new(&path))
            .at(self.name())
    }

    /// Fills the file and commits it.
    pub fn write_with<T>(self, write: impl FnOnce(&mut BufWriter<File>) -> Result<T>) -> Result<T> {
        // Never create the file here: after Ctrl-C it is gone and must stay so.
        let file = File::options()
            .write(true)
            .open(&self.temporary)
            .at(self.name())?;
        let mut writer = BufWriter::with_capacity(1 << 16, file);
        let result = write(&mut writer)?;
        writer.flush().at(self.name())?;
        self.commit()?;
        Ok(result)
    }

    pub fn write(self, bytes: &[u8]) -> Result<()> {
        let name = self.name().to_owned();
        self.write_with(|file| file.write_all(bytes).at(&name))
    }

    /// Syncs the output and gives it its name.
    pub fn commit(self) -> Result<()> {
        sync_tree(&self.temporary).at(self.name())?;
        let paths = unfinished();
        self.output.check_vacant()?;
        let renamed = match fs::metadata(&self.target) {
            Ok(old) if old.is_dir() => exchange(&self.temporary, &self.target),
            Ok(old) => {
                // Some file systems have no permissions to carry over.
                let _ = fs::set_permissions(&self.temporary, old.permissions());
                fs::rename(&self.temporary, &self.target)
            }
            Err(_) => fs::rename(&self.temporary, &self.target),
        };
        drop(paths);
        renamed.at(self.name())?;
        sync_folder(directory_of(&self.target));
        Ok(())
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        let mut paths = unfinished();
        remove(&self.temporary);
        paths.retain(|path| *path != self.temporary);
    }
}

fn sync_tree(path: &Path) -> io::Result<()> {
    if !path.is_dir() {
        return File::options().write(true).open(path)?.sync_all();
    }
    fs::read_dir(path)?.try_for_each(|entry| sync_tree(&entry?.path()))?;
    sync_folder(path);
    Ok(())
}

/// Makes new names in a folder durable, on the systems that can.
fn sync_folder(path: &Path) {
    let _ = File::open(path).and_then(|folder| folder.sync_all());
}

/// Swaps two folders: in one step where the system can, and else in three.
fn exchange(new: &Path, old: &Path) -> io::Result<()> {
    #[cfg(any(target_os = "linux", target_os = "macos"))]
    {
        use rustix::fs::{CWD, RenameFlags, renameat_with};
        if renameat_with(CWD, new, CWD, old, RenameFlags::EXCHANGE).is_ok() {
            return Ok(());
        }
    }
    let aside = new.with_extension("old");
    fs::rename(old, &aside)?;
    if let Err(error) = fs::rename(new, old) {
        return fs::rename(&aside, old).and(Err(error));
    }
    fs::rename(&aside, new)
}
