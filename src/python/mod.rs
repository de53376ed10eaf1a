//! The extension module `qkc._core`. `python/qkc` is its only caller, and `_core.pyi` there describes it.

mod answer;
mod listener;
mod task;

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;

use answer::Answer;
use pyo3::prelude::*;
use task::{Product, Task};

use crate::base::{Progress, Result, files};
use crate::cli::Supplied;
use crate::cli::hosted::{self, Call, Keyword, Keywords};
use crate::formats::{self, ReadOptions};
use crate::problem::ProblemSummary;
use crate::store::Catalog;

/// A problem that has been read.
#[pyclass(frozen, module = "qkc._core")]
pub struct Input {
    read: formats::Input,
    /// The path is kept so that no output replaces this file.
    path: Option<PathBuf>,
    #[pyo3(get)]
    summary: String,
    /// The content of its file, which may be gone by the time that Python pickles it.
    #[pyo3(get)]
    content: Vec<u8>,
}

fn read(
    keywords: Keywords,
    path: Option<PathBuf>,
    reader: impl FnOnce(&ReadOptions, &dyn Progress) -> Result<(formats::Input, Vec<u8>)> + Send + 'static,
) -> Task {
    Task::start(None, move |listener| {
        let (options, k) = hosted::read_options(&keywords)?;
        let summarised = |(read, content): (formats::Input, _)| {
            let summary = ProblemSummary::new(&read.clone().problem(k)?).to_string();
            Ok(Product::Input(Input { read, path, summary, content }))
        };
        reader(&options, listener).and_then(summarised).map_err(|error| error.to_string())
    })
}

#[pyfunction]
fn read_file(path: PathBuf, content: Option<Vec<u8>>, keywords: Keywords) -> Task {
    let absolute = std::path::absolute(&path).ok();
    read(keywords, absolute, move |options, progress| {
        let content = content.map_or_else(|| files::read(&path), Ok)?;
        Ok((formats::Input::from_bytes(content.clone(), &files::label(&path), options, progress)?, content))
    })
}

#[pyfunction]
fn read_description(json: String, label: String, keywords: Keywords) -> Task {
    read(keywords, None, move |options, progress| {
        Ok((formats::Input::from_description(&json, &label, options, progress)?, Vec::new()))
    })
}

#[pyfunction]
fn call(
    command: &str,
    keywords: Keywords,
    inputs: BTreeMap<PathBuf, Py<Input>>,
    backend: Option<String>,
    start: Option<String>,
) -> Task {
    let call = Call::new(command, &keywords);
    let inputs = Vec::from_iter(
        inputs.into_iter().map(|(word, input)| (word, input.get().read.clone(), input.get().path.clone())),
    );
    Task::start(call.as_ref().ok().and_then(Call::threads), move |listener| {
        let device = |json: String| Catalog::open().device_from_bytes(json.into(), "Qiskit", "the backend");
        let (call, device) = (call?, backend.map(device).transpose().map_err(|error| error.to_string())?);
        inputs.iter().filter_map(|(_, _, path)| path.as_deref()).for_each(files::mark_as_input);
        let inputs = inputs.into_iter().map(|(word, read, _)| (word, read)).collect();
        call.execute(Supplied { inputs, device, start }, listener)?;
        Ok(Product::Answer(listener.answer()))
    })
}

#[pyfunction]
fn keywords(command: Option<&str>) -> Vec<(String, bool, bool, Vec<String>, String)> {
    let fields =
        |Keyword { name, needs_value, allows_value, choices, help }| (name, needs_value, allows_value, choices, help);
    hosted::keywords(command).into_iter().map(fields).collect()
}

#[pyfunction]
fn command_line(py: Python, arguments: Vec<OsString>, python: PathBuf) -> u8 {
    py.detach(|| crate::cli::main(arguments, Some(python)))
}

#[pymodule]
mod _core {
    #[pymodule_export]
    use super::{Answer, Input, Task, call, command_line, keywords, read_description, read_file};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    #[pymodule_export]
    const MAX_NAMES: usize = crate::problem::MAX_VERTICES;
    #[pymodule_export]
    const MAX_SHOTS: u64 = crate::simulate::MAX_SHOTS;
}
