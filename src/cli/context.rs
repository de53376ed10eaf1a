//! The context in which a command runs. Its *front* receives everything that the command says, and is either a terminal
//! or a program that calls the command with objects.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::Context as _;
use serde::Serialize;

use crate::base::Progress;
use crate::base::setting::Setting;
use crate::circuit::Circuit;
use crate::device::Device;
use crate::formats::Input;
use crate::outcome::{CircuitSummary, Outcome, ResourceRow};
use crate::problem::Problem;
use crate::report::WithDoubts;
use crate::run::{Prepared, Request};

pub type Json<'a> = Box<dyn FnOnce(&mut dyn Write) -> io::Result<()> + 'a>;
pub type Text<'a> = Box<dyn FnOnce() -> String + 'a>;

/// The objects behind a result, which a calling program may keep to draw figures or decode counts later.
#[cfg_attr(not(feature = "python"), expect(dead_code, reason = "a terminal keeps nothing"))]
pub enum Made<'a> {
    Circuit(&'a Request<'a>, &'a Prepared, Option<(&'a Device, &'a Circuit, &'a CircuitSummary)>),
    Runs(&'a Problem, &'a [Outcome]),
    Resources(&'a [ResourceRow], &'a str),
}

pub trait Front: Progress {
    /// Presents the result. Both forms are lazy, so a front pays only for those that it uses.
    fn show(&self, json: Json, text: Text) -> io::Result<()>;
    fn keep(&self, _made: Made) {}
    /// Says that a setting has no effect. `sequel` may add a remedy.
    fn note_unused(&self, cause: &str, setting: Setting, sequel: &str) {
        self.note(&format!("{cause}, so {setting} has no effect{sequel}"));
    }
    /// Shows text that is neither the result, a note nor a warning.
    fn inform(&self, message: &str);
    /// Sets what to tell a user who presses Ctrl-C from now on.
    fn on_interrupt(&self, message: String);
    fn can_ask(&self) -> bool {
        false
    }
    /// Only a typed yes counts.
    fn ask(&self, _details: &str, _question: &str) -> io::Result<bool> {
        Ok(false)
    }
}

/// Objects that stand in for files, each under the word that the arguments have in its place.
#[derive(Default)]
pub struct Supplied {
    pub inputs: BTreeMap<PathBuf, Input>,
    pub device: Option<Device>,
    /// The content of the file that `--warm-start` names.
    pub start: Option<String>,
}

pub struct Context<'a> {
    pub seed: u64,
    pub front: &'a dyn Front,
    pub supplied: Supplied,
    /// If this program runs as `python -m qkc`, this is the interpreter.
    pub python: Option<PathBuf>,
    /// The warnings that an input could have been read in another way are collected, because the JSON repeats them.
    doubts: RefCell<Vec<String>>,
}

impl<'a> Context<'a> {
    pub fn new(seed: u64, front: &'a dyn Front, supplied: Supplied, python: Option<PathBuf>) -> Self {
        Self { seed, front, supplied, python, doubts: RefCell::default() }
    }

    pub fn keep_doubts(&self, doubts: &[String]) {
        let mut kept = self.doubts.borrow_mut();
        let fresh = Vec::from_iter(doubts.iter().filter(|doubt| !kept.contains(doubt)).cloned());
        kept.extend(fresh);
    }

    pub fn supplied_input(&self, word: &Path) -> Option<Input> {
        let input = self.supplied.inputs.get(word)?;
        self.keep_doubts(&input.doubts);
        Some(input.clone())
    }

    pub fn show<T: Serialize>(&self, json: impl FnOnce() -> T, text: impl FnOnce() -> String) -> anyhow::Result<()> {
        let doubts = self.doubts.borrow();
        // The JSON is streamed, as the text of a million counts is larger than they are.
        let json = |out: &mut dyn Write| {
            serde_json::to_writer_pretty(&mut *out, &WithDoubts { document: json(), doubts: &doubts })?;
            writeln!(out)
        };
        self.front.show(Box::new(json), Box::new(text)).context("cannot write the result")
    }

    /// Prints a result that is the same with and without `--json`.
    pub fn print(&self, result: &str) -> anyhow::Result<()> {
        let json = |out: &mut dyn Write| out.write_all(result.as_bytes());
        self.front.show(Box::new(json), Box::new(|| result.to_owned())).context("cannot write the result")
    }
}
