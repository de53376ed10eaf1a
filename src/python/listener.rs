//! Stands where a terminal would, and keeps what a command says until Python asks. It never takes the GIL.

use std::io;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use super::answer::{Answer, Kept};
use crate::base::setting::Setting;
use crate::base::{Progress, status, text};
use crate::cli::{Front, Json, Made, Text};

#[derive(Default)]
struct Heard {
    /// Its name, its steps and its start.
    stage: Option<(String, u64, Instant)>,
    /// Each with its kind, and how many of them Python has had.
    messages: Vec<(&'static str, String)>,
    passed_on: usize,
    farewell: Option<String>,
    answer: Answer,
}

#[derive(Default)]
pub struct Listener {
    heard: Mutex<Heard>,
    done: AtomicU64,
    is_cancelled: AtomicBool,
}

impl Listener {
    fn heard(&self) -> MutexGuard<'_, Heard> {
        self.heard.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn hear(&self, kind: &'static str, message: &str) {
        let (message, mut heard) = (Vec::from_iter(message.lines().map(text::printable)).join("\n"), self.heard());
        if !heard.messages.iter().any(|earlier| earlier.1 == message) {
            heard.messages.push((kind, message));
        }
    }

    pub fn fresh_messages(&self) -> Vec<(&'static str, String)> {
        let heard = &mut *self.heard();
        heard.messages[std::mem::replace(&mut heard.passed_on, heard.messages.len())..].to_vec()
    }

    pub fn status(&self) -> Option<String> {
        let (name, steps, started) = self.heard().stage.clone()?;
        Some(format!("{name}: {}", status(started.elapsed(), self.done.load(Relaxed), steps)))
    }

    /// Returns what the user should know about work that goes on.
    pub fn cancel(&self) -> Option<String> {
        self.is_cancelled.store(true, Relaxed);
        self.heard().farewell.clone()
    }

    pub fn answer(&self) -> Answer {
        std::mem::take(&mut self.heard().answer)
    }
}

impl Progress for Listener {
    fn note(&self, message: &str) {
        self.hear("note", message);
    }

    fn warn(&self, message: &str) {
        self.hear("warning", message);
    }

    fn stage(&self, name: &str, steps: u64) {
        self.done.store(0, Relaxed);
        self.heard().stage = Some((text::printable(name), steps, Instant::now()));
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
        let answer = &mut self.heard().answer;
        (answer.json, answer.text) = (String::from_utf8(written).map_err(io::Error::other)?, text);
        Ok(())
    }

    fn keep(&self, made: Made) {
        let kept = Kept::new(made);
        self.heard().answer.kept = Some(kept.into());
    }

    /// Nobody need look at the notes, and a keyword that does nothing is likely a mistake.
    fn note_unused(&self, cause: &str, setting: Setting, sequel: &str) {
        self.warn(&format!("{cause}, so {setting} has no effect{sequel}"));
    }

    fn inform(&self, message: &str) {
        self.hear("information", message);
    }

    fn on_interrupt(&self, farewell: String) {
        self.heard().farewell = Some(farewell);
    }
}
