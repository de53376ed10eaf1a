//! Atomic writes and bounded reads.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde::Serialize;

use crate::base::{Error, Progress, Result, Silent, checkpoint, text};

/// The largest input, before and after decompression.
pub const MAX_INPUT_BYTES: u64 = 512 << 20;

/// The files that an exit must not leave behind: those of unfinished writes, and lock files. Such a file is created,
/// renamed and removed only under this mutex.
static TRANSIENT: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());

pub(super) fn transient_files() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    TRANSIENT.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Prepares for an exit: removes the transient files, and lets no write replace its file while the guard lives.
pub fn abandon_writes() -> MutexGuard<'static, BTreeSet<PathBuf>> {
    let transient = transient_files();
    for path in transient.iter() {
        _ = fs::remove_file(path);
    }
    transient
}

pub fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    write_with(path, |file| file.write_all(content.as_ref()))
}

/// Replaces `path` with what `fill` writes, or leaves it as it was.
pub fn write_with(path: &Path, fill: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    write_unless_cancelled(path, &Silent, fill)
}

/// Works like [`write_with`], but stops when cancelled. It is for a caller whose process outlives Ctrl-C, as Python's
/// does.
pub fn write_unless_cancelled(
    path: &Path,
    progress: &dyn Progress,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    replace(path, progress, fill).or_else(|cause| checkpoint(progress).and(Err(Error::io("write", path)(cause))))
}

/// A file whose writes fail once the work is cancelled.
struct Cancellable<'a> {
    file: &'a File,
    progress: &'a dyn Progress,
}

impl Write for Cancellable<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        checkpoint(self.progress).map_err(io::Error::other)?;
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

fn replace(
    path: &Path,
    progress: &dyn Progress,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let write_to = |file: &File| {
        let mut stream = BufWriter::with_capacity(1 << 16, Cancellable { file, progress });
        fill(&mut stream).and_then(|()| stream.flush())
    };
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|found| !found.is_file()) {
        // A pipe or device such as /dev/stdout must be written to, not replaced.
        return write_to(&File::create(path)?);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let create = |name: &Path| File::options().write(true).create_new(true).open(name);
    let mut transient = transient_files();
    let temporary = tempfile::Builder::new().prefix(".qkc-").make_in(folder_of(&path), create)?;
    transient.insert(temporary.path().to_owned());
    drop(transient);

    let file = temporary.as_file();
    let written = write_to(file)
        .and_then(|()| existing.map_or(Ok(()), |found| file.set_permissions(found.permissions())))
        .and_then(|()| file.sync_all());

    let mut transient = transient_files();
    transient.remove(temporary.path());
    if let Err(error) = written.and_then(|()| checkpoint(progress).map_err(io::Error::other)) {
        drop(temporary);
        return Err(error);
    }
    temporary.persist(&path).map_err(|failure| failure.error)?;
    drop(transient);
    // Not every platform can sync a folder; the file itself is already safe.
    let _ = File::open(folder_of(&path)).and_then(|folder| folder.sync_all());
    Ok(())
}

pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

thread_local! {
    /// Every file that the command on this thread has read. Keeping them here, no command can forget one of its inputs.
    static READ: RefCell<BTreeSet<PathBuf>> = const { RefCell::new(BTreeSet::new()) };
}

/// Follows the links in a path, even if its file does not exist yet.
fn resolved(path: &Path) -> Option<PathBuf> {
    fs::canonicalize(path).ok().or_else(|| Some(fs::canonicalize(folder_of(path)).ok()?.join(path.file_name()?)))
}

pub fn mark_as_input(path: &Path) {
    let source = resolved(if path == Path::new("-") { Path::new("/dev/stdin") } else { path });
    READ.with_borrow_mut(|read| read.extend(source));
}

pub fn was_read(path: &Path) -> bool {
    path.is_file() && resolved(path).is_some_and(|path| READ.with_borrow(|read| read.contains(&path)))
}

/// Fails if one of `paths` cannot be written, or would replace an input or another of them. Call it once the inputs
/// are read, so that the refusal comes before the work.
pub fn check_destinations<'a>(paths: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let mut taken = BTreeSet::new();
    for path in paths {
        let name = label(path);
        if was_read(path) {
            let problem = "is the input of this command, or one of them";
            return Err(Error::Usage(format!("{name} {problem}; write to another file")));
        }
        if path.is_dir() {
            return Err(Error::io("write", path)(io::Error::other("it is a folder; give a file name")));
        }
        if !folder_of(path).is_dir() {
            return Err(Error::io("write", path)(io::Error::other("its folder does not exist; create it first")));
        }
        if (path.is_file() || !path.exists()) && !taken.insert(resolved(path)) {
            return Err(Error::Usage(format!("two outputs would go to {name}; give each its own file")));
        }
    }
    Ok(())
}

/// Works like [`write`], but refuses to replace an input. An input that already has this content is left alone.
pub fn write_output(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    if was_read(path) && fs::read(path).is_ok_and(|old| old == content.as_ref()) {
        return Ok(());
    }
    check_destinations([path]).and_then(|()| write(path, content))
}

pub fn create_folder(path: &Path) -> Result<()> {
    fs::create_dir_all(path).map_err(Error::io("create", path))
}

/// Lists the `.json` files of a folder in name order. A folder that does not exist has none.
pub fn json_files(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut paths: Vec<PathBuf> = entries.filter(|path| path.extension().is_some_and(|end| end == "json")).collect();
    paths.sort();
    paths
}

/// Reads a file, or standard input for `-`.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let too_large = || io::Error::other(format!("it is over the limit of {}", text::bytes(MAX_INPUT_BYTES as f64)));
    mark_as_input(path);
    let read = || {
        let mut content = Vec::new();
        if path == Path::new("-") {
            io::stdin().take(MAX_INPUT_BYTES + 1).read_to_end(&mut content)?;
        } else {
            let file = File::open(path)?;
            if file.metadata()?.len() > MAX_INPUT_BYTES {
                return Err(too_large());
            }
            file.take(MAX_INPUT_BYTES + 1).read_to_end(&mut content)?;
        }
        if content.len() as u64 > MAX_INPUT_BYTES { Err(too_large()) } else { Ok(content) }
    };
    read().map_err(Error::io("read", path))
}

/// Names a file as messages do.
pub fn label(path: &Path) -> String {
    if path == Path::new("-") { "standard input".into() } else { text::printable(&path.display().to_string()) }
}

pub fn write_json(path: &Path, value: &impl Serialize) -> Result<()> {
    write_with(path, |file| {
        serde_json::to_writer_pretty(&mut *file, value)?;
        file.write_all(b"\n")
    })
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicBool, Ordering};

    use super::*;

    struct Switch(AtomicBool);

    impl Progress for Switch {
        fn is_cancelled(&self) -> bool {
            self.0.load(Ordering::Relaxed)
        }
    }

    #[test]
    fn a_cancelled_write_stops_and_leaves_the_old_file() {
        let folder = tempfile::tempdir().unwrap();
        let (path, switch) = (folder.path().join("out.txt"), Switch(AtomicBool::new(false)));
        write(&path, "old").unwrap();
        let cancelled = write_unless_cancelled(&path, &switch, |file| {
            file.write_all(b"new").and_then(|()| file.flush()).unwrap();
            switch.0.store(true, Ordering::Relaxed);
            assert!(file.write_all(&vec![0; 1 << 20]).is_err());
            Ok(())
        });
        assert!(matches!(cancelled, Err(Error::Cancelled)));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_failed_write_leaves_the_old_file_and_no_other() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.txt");
        write(&path, "old").unwrap();
        let failed = write_with(&path, |file| file.write_all(b"new").and(Err(io::Error::other("disk full"))));
        assert!(failed.unwrap_err().to_string().contains("disk full"));
        assert_eq!(fs::read_to_string(&path).unwrap(), "old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
