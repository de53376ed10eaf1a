//! Locks between processes, whose files exist only while they are held.
//!
//! The holder removes the file before it lets go. Another process may have opened that file just before, and then gets
//! a lock on a file without a name, which excludes nobody. So a lock counts only if its path still leads to its file.
//! The system releases a lock even after `kill -9`, and the next holder removes the file that was left.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::files::transient_files;
use super::{Error, Result};

/// Only a file system without stable inode numbers fails this often, and it must not hang the program.
const MOST_ATTEMPTS: usize = 100;

pub struct Lock {
    path: PathBuf,
    _file: File,
}

impl Lock {
    /// Returns `None` if the lock is held already. On a file system without locks, it always succeeds.
    pub fn try_take(path: &Path) -> Result<Option<Self>> {
        let mut attempts = 0;
        loop {
            attempts += 1;
            let mut transient = transient_files();
            let file = File::create(path).map_err(Error::io("write", path))?;
            if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
                return Ok(None);
            }
            if leads_to(path, &file) || attempts == MOST_ATTEMPTS {
                if cfg!(unix) {
                    transient.insert(path.to_owned());
                }
                return Ok(Some(Self { path: path.to_owned(), _file: file }));
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        let mut transient = transient_files();
        if transient.remove(&self.path) {
            _ = fs::remove_file(&self.path);
        }
    }
}

#[cfg(unix)]
fn leads_to(path: &Path, file: &File) -> bool {
    use std::os::unix::fs::MetadataExt;
    let identity = |found: fs::Metadata| (found.dev(), found.ino());
    fs::metadata(path).is_ok_and(|named| file.metadata().is_ok_and(|open| identity(open) == identity(named)))
}

/// Elsewhere the standard library cannot tell two files apart, so lock files are never removed.
#[cfg(not(unix))]
fn leads_to(_path: &Path, _file: &File) -> bool {
    true
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_lock_excludes_others_and_its_removed_file_counts_for_nothing() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("work.lock");
        let first = Lock::try_take(&path).unwrap().unwrap();
        let opened_meanwhile = File::open(&path).unwrap();
        assert!(Lock::try_take(&path).unwrap().is_none() && leads_to(&path, &opened_meanwhile));
        drop(first);
        assert!(!path.exists() && !leads_to(&path, &opened_meanwhile));
        let _second = Lock::try_take(&path).unwrap().unwrap();
        assert!(!leads_to(&path, &opened_meanwhile));
    }
}
