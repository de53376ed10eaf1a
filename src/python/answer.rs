//! A finished command: its JSON and text, and what it takes to draw it or to decode counts.

use std::sync::Arc;

use pyo3::prelude::*;

use super::task::{Product, Task};
use crate::circuit::Circuit;
use crate::cli::Made;
use crate::device::Device;
use crate::outcome::{Outcome, ResourceRow};
use crate::problem::Problem;
use crate::report::{self, plot};
use crate::run::Decoder;

/// An owned copy of [`Made`], which outlives the command.
pub enum Kept {
    Circuit { qasm: String, decoder: Box<Decoder>, on: Option<Box<(Device, Circuit)>> },
    Runs(Box<Problem>, Vec<Outcome>),
    Resources(Vec<ResourceRow>, String),
}

impl Kept {
    pub fn new(made: Made) -> Self {
        match made {
            Made::Circuit(request, prepared, on) => Self::Circuit {
                qasm: prepared.qasm.clone(),
                decoder: Decoder::new(request, prepared, on.map(|(device, _, summary)| (device, summary))).into(),
                on: on.map(|(device, circuit, _)| (device.clone(), circuit.clone()).into()),
            },
            Made::Runs(problem, outcomes) => Self::Runs(problem.clone().into(), outcomes.to_vec()),
            Made::Resources(rows, device) => Self::Resources(rows.to_vec(), device.to_owned()),
        }
    }

    fn figures(&self) -> Vec<plot::Figure> {
        match self {
            Self::Circuit { on, .. } => {
                on.as_deref().map(|(device, circuit)| plot::device_map(device, circuit)).into_iter().collect()
            }
            Self::Runs(problem, outcomes) => outcomes.iter().map(|outcome| plot::run(problem, outcome)).collect(),
            Self::Resources(rows, device) => vec![plot::resources(rows, device)],
        }
    }
}

#[derive(Default)]
#[pyclass(frozen, module = "qkc._core")]
pub struct Answer {
    #[pyo3(get)]
    pub json: String,
    #[pyo3(get)]
    pub text: String,
    pub kept: Option<Arc<Kept>>,
}

#[pymethods]
impl Answer {
    fn figures(&self) -> Task {
        let kept = self.kept.clone();
        Task::start(None, move |_| {
            Ok(Product::Figures(kept.iter().flat_map(|kept| kept.figures()).map(|figure| figure.svg()).collect()))
        })
    }

    /// Returns the OpenQASM, and the number of qubits of its device if it has one.
    fn circuit(&self) -> Option<(&str, Option<usize>)> {
        let Some(Kept::Circuit { qasm, on, .. }) = self.kept.as_deref() else { return None };
        Some((qasm, on.as_deref().map(|(device, _)| device.backend.qubits)))
    }

    fn decode(&self, counts: String, repair: bool) -> Task {
        let kept = self.kept.clone();
        Task::start(None, move |listener| {
            let Some(Kept::Circuit { decoder, .. }) = kept.as_deref() else { return Err("it is no circuit".into()) };
            let counts = serde_json::from_str(&counts).map_err(|error| error.to_string())?;
            let outcome = decoder.decode(counts, repair, listener).map_err(|error| error.to_string())?;
            let json = serde_json::to_string(&report::run_json(&outcome)).map_err(|error| error.to_string())?;
            let (text, kept) = (report::run_text(&outcome), Kept::Runs(decoder.problem.clone().into(), vec![outcome]));
            Ok(Product::Answer(Self { json, text, kept: Some(kept.into()) }))
        })
    }
}
