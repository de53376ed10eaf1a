//! What a reader works from, and the remarks that it makes. They are held back until its reading is the one taken.

use std::cell::RefCell;

use super::ReadOptions;
use crate::base::numbers::Numbers;
use crate::base::{Progress, text};
use crate::problem::program::Remarks;

#[derive(Clone, Copy, PartialEq)]
enum Remark {
    Note,
    Doubt,
    /// A doubt that also counts against the format.
    Mismatch,
}

pub struct Source<'a> {
    pub text: &'a str,
    pub file: &'a str,
    pub options: &'a ReadOptions,
    remarks: RefCell<Vec<(Remark, String)>>,
}

impl<'a> Source<'a> {
    pub fn new(text: &'a str, file: &'a str, options: &'a ReadOptions) -> Self {
        Self { text, file, options, remarks: RefCell::default() }
    }

    /// Returns a reader of numbers that knows only the decimal mark that the user stated, if any.
    pub fn numbers(&self) -> Numbers {
        Numbers::new(self.options.decimal)
    }

    /// Returns a reader of numbers that has also looked through the text for its decimal mark.
    pub fn numbers_of_text(&self) -> Numbers {
        Numbers::of_text(self.text, self.options.decimal)
    }

    fn say(&self, remark: Remark, message: &str) {
        self.remarks.borrow_mut().push((remark, format!("{}: {message}", self.file)));
    }

    pub fn note(&self, message: &str) {
        self.say(Remark::Note, message);
    }

    /// The file may mean something else. The message says what was taken, and how to get the other.
    pub fn doubt(&self, message: &str) {
        self.say(Remark::Doubt, message);
    }

    /// Reports a format mismatch: a part of the file does not fit this format, so one that fits all of it goes first.
    pub fn mismatch(&self, message: &str) {
        self.say(Remark::Mismatch, message);
    }

    /// Says nothing if there are no `lines`.
    pub fn skipped_title(&self, lines: &[usize], may_hold_a_constant: bool) {
        let skipped = format!("skipped the title on line {}", text::listing(lines));
        if may_hold_a_constant {
            self.doubt(&format!("{skipped}; a constant belongs in a comment like `# offset=10`"));
        } else if !lines.is_empty() {
            self.note(&skipped);
        }
    }

    pub fn has_mismatch(&self) -> bool {
        self.remarks.borrow().iter().any(|(remark, _)| *remark == Remark::Mismatch)
    }

    /// Takes over what was said in a trial.
    pub fn adopt(&self, trial: Source) {
        self.remarks.borrow_mut().extend(trial.remarks.into_inner());
    }

    /// Returns the file's extension in lower case, ignoring that of any compression.
    pub fn extension(&self) -> String {
        let name = self.file.trim_end_matches(".gz").trim_end_matches(".xz");
        name.rsplit_once('.').map_or("", |(_, extension)| extension).to_lowercase()
    }

    /// Passes all remarks on, and returns the doubts among them.
    pub fn tell(self, progress: &dyn Progress) -> Vec<String> {
        let mut doubts = Vec::new();
        for (remark, message) in self.remarks.into_inner() {
            if remark == Remark::Note {
                progress.note(&message);
            } else {
                progress.warn(&message);
                doubts.push(message);
            }
        }
        doubts
    }
}

impl Remarks for Source<'_> {
    fn note(&self, message: &str) {
        self.say(Remark::Note, message);
    }

    fn doubt(&self, message: &str) {
        self.say(Remark::Doubt, message);
    }
}
