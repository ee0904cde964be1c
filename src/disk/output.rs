//! Atomic file replacement by write, sync and rename: an output appears whole or not at all.
//!
//! Each is written under a temporary name in its final folder, synced, and then renamed. The
//! temporary names are on a list, so that Ctrl-C can delete them. Whatever creates or renames one
//! holds the list's lock, which Ctrl-C takes and never gives back.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard};

use super::files_under;
use super::rename::{exchange, rename};
use crate::error::{At, Error, Result};
use crate::lock::locked;

const ALSO_AN_INPUT: &str = "this is also an input; choose another name for the output";
const WRITE_BUFFER_BYTES: usize = 1 << 16;
/// Another thread may still be adding files to a folder, so the first try to delete it can fail.
const REMOVE_ATTEMPTS: u32 = 10;

/// The temporary names in use by this process.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    locked(&UNFINISHED)
}

/// Deletes every output that is still being written, and holds back all later ones for good.
///
/// Call it from a Ctrl-C handler, just before the process exits.
pub fn discard_unfinished_outputs() {
    let paths = unfinished();
    for path in paths.iter() {
        remove(path);
    }

    // The lock stays taken.
    std::mem::forget(paths);
}

/// Deletes a file or a folder, as far as that is possible.
fn remove(path: &Path) {
    for _ in 0..REMOVE_ATTEMPTS {
        let removed = fs::remove_file(path).or_else(|_| fs::remove_dir_all(path));
        if removed.is_ok() || !path.exists() {
            return;
        }
    }
}

/// Where a result goes, and whether it may replace what is there.
///
/// ```
/// use mortile::{BuildOptions, Error, Output};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("sample.sqlite");
/// let inputs = ["data/sample.osm", "data/sample.asc"];
/// let options = BuildOptions::default();
/// mortile::build(&inputs, &Output::new(&path), &options)?;
///
/// let careful = mortile::build(&inputs, &Output::new(&path), &options);
/// assert!(matches!(careful, Err(Error::Exists { .. })));
///
/// let forced = mortile::build(&inputs, &Output::replacing(&path), &options);
/// assert!(forced.is_ok());
/// # Ok::<(), Box<dyn std::error::Error>>(())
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

    /// An output at another path, which may replace what is there if this one may.
    pub(crate) fn at(&self, path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            ..*self
        }
    }

    /// Fails if the output is one of the files that it is made from.
    ///
    /// Functions that take paths check those themselves.
    pub fn ensure_not_input(
        &self,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<()> {
        let Ok(target) = self.path.canonicalize() else {
            return Ok(());
        };

        for input in inputs {
            let input = input.as_ref().canonicalize();
            if input.is_ok_and(|input| input == target) {
                return Err(Error::input(&self.path, ALSO_AN_INPUT));
            }
        }
        Ok(())
    }

    /// Another name for [`Output::ensure_not_input`].
    pub fn spare(&self, inputs: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<()> {
        self.ensure_not_input(inputs)
    }

    /// Fails if the output is one of the files under a folder of inputs.
    pub(crate) fn ensure_not_under(&self, folder: &Path) -> Result<()> {
        if self.path.exists() {
            self.ensure_not_input(files_under(folder)?)?;
        }
        Ok(())
    }

    /// Starts a file.
    pub(crate) fn begin(&self) -> Result<Pending> {
        if fs::metadata(&self.path).is_ok_and(|existing| !existing.is_file()) {
            let cause = "this is not a regular file; name a file for the output";
            return Err(Error::input(&self.path, cause));
        }
        self.reserve(|path| File::create_new(path).map(drop))
    }

    /// Starts a folder.
    pub(crate) fn begin_folder(&self) -> Result<Pending> {
        self.reserve(|path| fs::create_dir(path))
    }

    /// Finds a free temporary name, by trying to `create` one after the other.
    fn reserve(&self, create: impl Fn(&Path) -> io::Result<()>) -> Result<Pending> {
        self.check_vacant()?;

        // Write through a symbolic link, not over it.
        let resolved = self.path.canonicalize();
        let target = resolved.unwrap_or_else(|_| self.path.clone());

        let mut paths = unfinished();
        for attempt in 0_u32.. {
            let name = format!(".mortile-{}-{attempt}.tmp", std::process::id());
            let temporary = directory_of(&target).join(name);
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

    /// Fails if something has the output's name and may not be replaced.
    fn check_vacant(&self) -> Result<()> {
        if !self.replace && self.path.symlink_metadata().is_ok() {
            return Err(Error::Exists {
                path: self.path.clone(),
            });
        }
        Ok(())
    }
}

/// Fails if a file that is to be updated is read-only. A rename would replace it all the same.
pub(crate) fn ensure_writable(path: &Path) -> Result<()> {
    if path.metadata().at(path)?.permissions().readonly() {
        return Err(Error::input(path, "the file is read-only"));
    }
    Ok(())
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
    /// The output's path, with symbolic links resolved.
    target: PathBuf,
    temporary: PathBuf,
}

impl Pending {
    /// Where to write.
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
        let _lock = unfinished();

        let path = self.temporary.join(name);
        fs::create_dir_all(directory_of(&path)).at(self.name())?;
        File::create_new(&path).at(self.name())
    }

    /// Fills the file.
    pub fn fill<T>(&self, write: impl FnOnce(&mut BufWriter<File>) -> Result<T>) -> Result<T> {
        // Never create the file here: after Ctrl-C it is gone and must stay so.
        let file = open_existing(&self.temporary).at(self.name())?;

        let mut writer = BufWriter::with_capacity(WRITE_BUFFER_BYTES, file);
        let result = write(&mut writer)?;
        writer.flush().at(self.name())?;
        Ok(result)
    }

    /// Fills the file and commits it.
    pub fn write_with<T>(self, write: impl FnOnce(&mut BufWriter<File>) -> Result<T>) -> Result<T> {
        let result = self.fill(write)?;
        self.commit()?;
        Ok(result)
    }

    /// Fills the file with `bytes` and commits it.
    pub fn write(self, bytes: &[u8]) -> Result<()> {
        let name = self.name().to_owned();
        self.write_with(|file| file.write_all(bytes).at(&name))
    }

    /// Syncs the output and gives it its name.
    pub fn commit(self) -> Result<()> {
        self.sync()?;
        self.put_in_place()
    }

    /// Makes the temporary file or folder durable. This is the first half of a commit, and may take
    /// long.
    pub fn sync(&self) -> Result<()> {
        sync_tree(&self.temporary).at(self.name())
    }

    /// Gives the synced output its final name. This is the second half of a commit.
    pub fn put_in_place(self) -> Result<()> {
        self.rename()?;
        sync_folder(directory_of(&self.target));
        Ok(())
    }

    /// Puts the output in its place. A folder that was there gets the temporary name, and so is
    /// deleted with `self`.
    fn rename(&self) -> Result<()> {
        let _lock = unfinished();
        self.output.check_vacant()?;

        let renamed = match fs::metadata(&self.target) {
            Ok(old) if old.is_dir() => {
                inherit(&self.temporary, &old);
                exchange(&self.temporary, &self.target)
            }
            Ok(old) => {
                inherit(&self.temporary, &old);
                rename(&self.temporary, &self.target)
            }
            Err(_) => rename(&self.temporary, &self.target),
        };
        renamed.at(self.name())
    }
}

impl Drop for Pending {
    fn drop(&mut self) {
        let mut paths = unfinished();
        remove(&self.temporary);
        paths.retain(|path| *path != self.temporary);
    }
}

/// Gives a file the owner and permissions of the one that it replaces, as far as the user's rights
/// and the file system allow.
fn inherit(new: &Path, old: &fs::Metadata) {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, chown};

        // Only root may give a file away, but any member of a group may choose that group.
        let _ = chown(new, None, Some(old.gid()));
        let _ = chown(new, Some(old.uid()), None);
    }
    let _ = fs::set_permissions(new, old.permissions());
}

/// Opens a file for writing, without creating it.
fn open_existing(path: &Path) -> io::Result<File> {
    File::options().write(true).open(path)
}

/// Makes a file durable, or a folder with all that is in it.
fn sync_tree(path: &Path) -> io::Result<()> {
    if !path.is_dir() {
        return open_existing(path)?.sync_all();
    }

    for entry in fs::read_dir(path)? {
        sync_tree(&entry?.path())?;
    }
    sync_folder(path);
    Ok(())
}

/// Makes new names in a folder durable, on the systems that can.
fn sync_folder(path: &Path) {
    let _ = File::open(path).and_then(|folder| folder.sync_all());
}
