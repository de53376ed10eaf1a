//! A task is a call that is under way. Python waits for it in short turns, and between them shows progress and looks
//! for Ctrl-C.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use pyo3::prelude::*;

use super::listener::Listener;
use super::{Answer, Input};
use crate::base::background::Background;
use crate::cli::hosted::as_keyword;

#[derive(IntoPyObject)]
pub enum Product {
    Input(Input),
    Answer(Answer),
    Figures(Vec<String>),
    Failure(String),
}

#[pyclass(frozen, module = "qkc._core")]
pub struct Task {
    listener: Arc<Listener>,
    work: Mutex<Background<Product>>,
}

impl Task {
    pub fn start(
        threads: Option<usize>,
        work: impl FnOnce(&Listener) -> Result<Product, String> + Send + 'static,
    ) -> Self {
        let listener = Arc::new(Listener::default());
        let shared = listener.clone();
        Self { listener, work: Mutex::new(Background::start(threads, as_keyword, move || work(&shared))) }
    }
}

#[pymethods]
impl Task {
    fn wait(&self, py: Python, milliseconds: u64) -> Option<Product> {
        let wait =
            || self.work.lock().unwrap_or_else(PoisonError::into_inner).wait(Duration::from_millis(milliseconds));
        py.detach(wait).map(|result| result.unwrap_or_else(Product::Failure))
    }

    fn status(&self) -> Option<String> {
        self.listener.status()
    }

    fn messages(&self) -> Vec<(&'static str, String)> {
        self.listener.fresh_messages()
    }

    fn cancel(&self) -> Option<String> {
        self.listener.cancel()
    }
}
