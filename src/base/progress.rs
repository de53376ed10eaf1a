//! How the pipeline tells its caller what it is doing without printing, and learns that it should stop.

use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::{Error, Result, text};

/// Follows a long call, and may cancel it. Its methods are called from several threads, and often: keep them quick.
pub trait Progress: Sync {
    /// Something the user should know about the input or the result.
    fn note(&self, _text: &str) {}
    /// Something that may make the result wrong or useless.
    fn warn(&self, _text: &str) {}
    /// Starts a stage of `steps` steps (0 if unknown), ending the one before.
    fn stage(&self, _name: &str, _steps: u64) {}
    /// Reports further steps of the current stage.
    fn advance(&self, _steps: u64) {}
    /// Once this is true it must stay so. The call then soon ends with [`Error::Cancelled`].
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// A cancelled search or engine just stops early, so whoever takes its result must pass here first.
pub fn checkpoint(progress: &dyn Progress) -> Result<()> {
    if progress.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
}

/// Sleeps, unless cancelled meanwhile.
pub fn sleep(duration: Duration, progress: &dyn Progress) -> Result<()> {
    let end = Instant::now() + duration;
    while let Some(left) = end.checked_duration_since(Instant::now()) {
        checkpoint(progress)?;
        std::thread::sleep(left.min(Duration::from_millis(50)));
    }
    Ok(())
}

/// Describes how far a stage is, for people to read.
pub fn status(elapsed: Duration, done: u64, steps: u64) -> String {
    let (spent, done) = (elapsed.as_secs_f64(), done.min(steps));
    if done == 0 {
        return text::duration(spent);
    }
    let left = (spent * (steps - done) as f64 / done as f64).ceil();
    format!("{}%, about {} left", 100 * done / steps, text::duration(left))
}

pub struct Silent;

impl Progress for Silent {}

/// Passes on all but stages and steps, for work that is one step of a larger stage.
pub struct WithoutStages<'a>(pub &'a dyn Progress);

impl Progress for WithoutStages<'_> {
    fn note(&self, text: &str) {
        self.0.note(text);
    }

    fn warn(&self, text: &str) {
        self.0.warn(text);
    }

    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

/// Lets work see that it is cancelled, and say nothing.
pub struct OnlyCancellation<'a>(pub &'a dyn Progress);

impl Progress for OnlyCancellation<'_> {
    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

/// Keeps each note and warning once, and passes everything on.
pub struct Transcript<'a> {
    lines: Mutex<Vec<String>>,
    next: &'a dyn Progress,
}

impl<'a> Transcript<'a> {
    pub fn new(next: &'a dyn Progress) -> Self {
        Self { lines: Mutex::default(), next }
    }

    pub fn lines(self) -> Vec<String> {
        self.lines.into_inner().unwrap_or_else(PoisonError::into_inner)
    }

    fn keep(&self, text: &str) {
        let mut lines = self.lines.lock().unwrap_or_else(PoisonError::into_inner);
        if !lines.iter().any(|line| line == text) {
            lines.push(text.to_owned());
        }
    }
}

impl Default for Transcript<'_> {
    fn default() -> Self {
        Self::new(&Silent)
    }
}

impl Progress for Transcript<'_> {
    fn note(&self, text: &str) {
        self.keep(text);
        self.next.note(text);
    }

    fn warn(&self, text: &str) {
        self.keep(text);
        self.next.warn(text);
    }

    fn stage(&self, name: &str, steps: u64) {
        self.next.stage(name, steps);
    }

    fn advance(&self, steps: u64) {
        self.next.advance(steps);
    }

    fn is_cancelled(&self) -> bool {
        self.next.is_cancelled()
    }
}
