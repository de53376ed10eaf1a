//! The listener is the front of a Python call. It keeps what a command says until Python asks. It never takes the GIL.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::answer::{Answer, Kept};
use crate::base::setting::Setting;
use crate::base::{Progress, status, text};
use crate::cli::{Front, Json, Made, Text};

#[derive(Default)]
struct State {
    /// The current stage has a name, a number of steps and a starting time.
    stage: Option<(String, u64, Instant)>,
    /// Each message comes with its kind: note, warning or information.
    messages: Vec<(&'static str, String)>,
    /// Python has already fetched this many of the messages.
    passed_on: usize,
    interrupt_message: Option<String>,
    answer: Answer,
}

#[derive(Default)]
pub struct Listener {
    state: Mutex<State>,
    done: AtomicU64,
    is_cancelled: AtomicBool,
}

impl Listener {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn add_message(&self, kind: &'static str, message: &str) {
        let (message, mut state) = (Vec::from_iter(message.lines().map(text::printable)).join("\n"), self.state());
        if !state.messages.iter().any(|(_, earlier)| *earlier == message) {
            state.messages.push((kind, message));
        }
    }

    pub fn fresh_messages(&self) -> Vec<(&'static str, String)> {
        let state = &mut *self.state();
        state.messages[std::mem::replace(&mut state.passed_on, state.messages.len())..].to_vec()
    }

    pub fn status(&self) -> Option<String> {
        let (name, steps, started) = self.state().stage.clone()?;
        Some(format!("{name}: {}", status(started.elapsed(), self.done.load(Relaxed), steps)))
    }

    /// Returns what the user should know about work that goes on.
    pub fn cancel(&self) -> Option<String> {
        self.is_cancelled.store(true, Relaxed);
        self.state().interrupt_message.clone()
    }

    pub fn answer(&self) -> Answer {
        std::mem::take(&mut self.state().answer)
    }
}

impl Progress for Listener {
    fn note(&self, message: &str) {
        self.add_message("note", message);
    }

    fn warn(&self, message: &str) {
        self.add_message("warning", message);
    }

    fn stage(&self, name: &str, steps: u64) {
        self.done.store(0, Relaxed);
        self.state().stage = Some((text::printable(name), steps, Instant::now()));
    }

    fn advance(&self, steps: u64) {
        self.done.fetch_add(steps, Relaxed);
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}

impl Front for Listener {
    fn show(&self, json: Json, text: Text) -> io::Result<()> {
        let (mut written, text) = (Vec::new(), text());
        json(&mut written)?;
        let answer = &mut self.state().answer;
        (answer.json, answer.text) = (String::from_utf8(written).map_err(io::Error::other)?, text);
        Ok(())
    }

    fn keep(&self, made: Made) {
        let kept = Kept::new(made);
        self.state().answer.kept = Some(kept.into());
    }

    /// This is a warning in Python, because notes are easily overlooked there, and a keyword that does nothing is
    /// likely a mistake.
    fn note_unused(&self, cause: &str, setting: Setting, sequel: &str) {
        self.warn(&format!("{cause}, so {setting} has no effect{sequel}"));
    }

    fn inform(&self, message: &str) {
        self.add_message("information", message);
    }

    fn on_interrupt(&self, interrupt_message: String) {
        self.state().interrupt_message = Some(interrupt_message);
    }
}
