//! The library's public face. It is small on purpose: every item here keeps working in later releases.

use std::path::Path;

use crate::ansatz::{Angles, Model};
use crate::base::setting::with_wording;
use crate::base::{Effort, Progress, Result, Silent, Transcript};
use crate::circuit::{Cost, qasm};
use crate::formats::{Input, ReadOptions};
use crate::outcome::Outcome;
use crate::run::{Choices, Options, Request, Writing};
use crate::store::Catalog;
use crate::{device, problem, report};

/// A graph to cut into k parts, or a model over bits, spins or integers, with any rows.
#[derive(Clone, Debug)]
pub struct Problem {
    inner: problem::Problem,
    notes: Vec<String>,
    doubts: Vec<String>,
}

impl Problem {
    /// Reads a file in any format that the command line reads. `k` is for graphs only, and defaults to 3.
    pub fn read(path: impl AsRef<Path>, k: Option<usize>) -> Result<Self> {
        Self::load(k, |progress| Input::from_file(path.as_ref(), &ReadOptions::default(), progress))
    }

    /// Reads the content of a file, as [`Problem::read`] would.
    pub fn parse(content: &[u8], k: Option<usize>) -> Result<Self> {
        Self::load(k, |progress| Input::from_bytes(content.to_vec(), "the input", &ReadOptions::default(), progress))
    }

    /// Makes the max-k-cut problem of the graph with these (vertex, vertex, weight) edges, under the same rules as a
    /// file.
    pub fn from_edges<S: AsRef<str>>(edges: impl IntoIterator<Item = (S, S, f64)>, k: usize) -> Result<Self> {
        Self::load(Some(k), |progress| Input::from_edges(edges, "the edge list", progress))
    }

    fn load(k: Option<usize>, read: impl FnOnce(&dyn Progress) -> Result<Input>) -> Result<Self> {
        let transcript = Transcript::default();
        let input = read(&transcript)?;
        Ok(Self { doubts: input.doubts.clone(), inner: input.problem(k)?, notes: transcript.lines() })
    }

    /// The reader's notes about the input, such as that an edge was repeated.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// The notes that say where the file could have been read in another way.
    pub fn doubts(&self) -> &[String] {
        &self.doubts
    }
}

/// A quantum processor with its calibration.
#[derive(Clone, Debug)]
pub struct Device(device::Device);

impl Device {
    /// Finds a device by anything that `--target` takes: a name, `NAME@DATE`, or the path of a device file.
    pub fn named(target: &str) -> Result<Self> {
        Catalog::open().device(target).map(Self)
    }

    /// Reads the content of a device file: qkc's own, IBM's JSON or IBM's calibration CSV.
    pub fn parse(content: &[u8]) -> Result<Self> {
        Catalog::open().device_from_bytes(content.to_vec(), "device", "the device file").map(Self)
    }
}

/// A native circuit for one device.
#[derive(Clone, Debug)]
pub struct Circuit {
    qasm: String,
    cost: Cost,
}

impl Circuit {
    /// Reads native-gate OpenQASM 3, and checks every gate against `device`.
    pub fn parse(qasm: &str, device: &Device) -> Result<Self> {
        let circuit = qasm::read(qasm, &device.0).map_err(|fault| fault.in_file("the circuit"))?;
        Ok(Self { qasm: qasm.to_owned(), cost: Cost::new(&circuit, &device.0) })
    }

    /// The circuit as OpenQASM 3 on physical qubits.
    pub fn qasm(&self) -> &str {
        &self.qasm
    }

    /// The number of native two-qubit gates.
    pub fn two_qubit_gates(&self) -> usize {
        self.cost.two_qubit_gates
    }

    /// The product of the fidelities of all gates, waits and readouts; `None` without a calibration.
    pub fn estimated_success(&self) -> Option<f64> {
        self.cost.estimated_success
    }
}

/// The settings of a QAOA run, with the command line's defaults.
#[derive(Clone, Debug)]
pub struct Qaoa<'a> {
    problem: &'a problem::Problem,
    doubts: &'a [String],
    model: Option<Model>,
    choices: Choices,
}

impl<'a> Qaoa<'a> {
    /// Starts with one layer and tuned angles. The model is `dicke-rqubo` for a graph, `xy` for a model with one-hot
    /// rows, and otherwise `qubo`.
    pub fn new(problem: &'a Problem) -> Self {
        Self { problem: &problem.inner, doubts: &problem.doubts, model: None, choices: Choices::default() }
    }

    fn checked(self) -> Result<Self> {
        with_wording(|setting, _| format!("`{}`", setting.words("_")), || self.choices.check()).map(|()| self)
    }

    fn options(&self) -> Result<Options> {
        self.choices.resolve(self.model.unwrap_or(self.choices.default_model(self.problem)))
    }

    /// Chooses the model.
    pub fn model(mut self, model: Model) -> Self {
        self.model = Some(model);
        self
    }

    /// Tunes this many layers.
    pub fn layers(mut self, layers: usize) -> Result<Self> {
        (self.choices.layers, self.choices.angles) = (Some(layers), None);
        self.checked()
    }

    /// Uses these angles, one of each a layer, instead of tuning.
    pub fn angles(mut self, gamma: &[f64], beta: &[f64]) -> Result<Self> {
        (self.choices.layers, self.choices.angles) = (None, Some(Angles::new(gamma.to_vec(), beta.to_vec())?));
        Ok(self)
    }

    /// Takes this many shots.
    pub fn shots(mut self, shots: u64) -> Result<Self> {
        self.choices.shots = Some(shots);
        self.checked()
    }

    /// Chooses how hard to search for routes and angles.
    pub fn effort(mut self, effort: Effort) -> Self {
        self.choices.effort = effort;
        self
    }

    /// Seeds every random choice.
    pub fn seed(mut self, seed: u64) -> Self {
        self.choices.seed = Some(seed);
        self
    }

    /// Routes, lowers and checks the circuit for `device`.
    pub fn compile(&self, device: &Device) -> Result<Circuit> {
        self.compile_with(device, &Silent)
    }

    /// Compiles as [`Qaoa::compile`] does, and reports to `progress`, which may cancel the work.
    pub fn compile_with(&self, device: &Device, progress: &dyn Progress) -> Result<Circuit> {
        let compiled = Request::new(self.problem, &self.options()?, progress).compile(&device.0, Writing::NAMED)?;
        Ok(Circuit { qasm: compiled.prepared.qasm, cost: compiled.summary.cost })
    }

    /// Simulates under the noise of a device, or without noise. What is too wide for that is predicted.
    pub fn simulate(&self, noise_of: Option<&Device>) -> Result<Report> {
        self.simulate_with(noise_of, &Silent)
    }

    /// Simulates as [`Qaoa::simulate`] does, and reports to `progress`, which may cancel the work.
    pub fn simulate_with(&self, noise_of: Option<&Device>, progress: &dyn Progress) -> Result<Report> {
        let transcript = Transcript::new(progress);
        let finished =
            Request::new(self.problem, &self.options()?, &transcript).simulate(noise_of.map(|device| &device.0))?;
        Ok(Report { outcome: finished.outcome, notes: transcript.lines(), doubts: self.doubts.to_vec() })
    }
}

/// The answer and the metrics of a run. Displays as the command line's report.
#[derive(Clone, Debug)]
pub struct Report {
    outcome: Outcome,
    notes: Vec<String>,
    doubts: Vec<String>,
}

impl Report {
    /// The best feasible shot: its cut or objective, and each name with its part or value.
    pub fn best(&self) -> Option<(f64, Vec<(&str, i64)>)> {
        let best = self.outcome.metrics()?.best.as_ref()?;
        Some((best.value, best.partition.iter().map(|(name, part)| (name.as_str(), *part)).collect()))
    }

    /// The mean feasible cut over the optimum; `None` with no feasible outcome, or where their signs make it
    /// meaningless.
    pub fn approximation_ratio(&self) -> Option<f64> {
        self.outcome.metrics()?.approximation_ratio
    }

    /// The approximation ratio of a uniformly random partition.
    pub fn random_ratio(&self) -> Option<f64> {
        self.outcome.random_ratio
    }

    /// Where the mean feasible value lies between a random feasible answer's, at 0, and the optimum, at 1.
    pub fn gap_closed(&self) -> Option<f64> {
        self.outcome.gap_closed()
    }

    /// The share of outcomes that are feasible; NaN for a prediction.
    pub fn feasible_probability(&self) -> f64 {
        self.outcome.metrics().map_or(f64::NAN, |metrics| metrics.feasible_probability)
    }

    /// The mean cut or objective over all outcomes, and how far it may be off. A prediction has nothing else.
    pub fn expected_value(&self) -> Option<(f64, f64)> {
        self.outcome.expected.map(|expected| (expected.value, expected.error))
    }

    /// The share of the noiseless gain over a random answer that noise leaves; `None` if there is no gain.
    pub fn gain_kept(&self) -> Option<f64> {
        self.outcome.expected?.kept
    }

    /// Notes and warnings from the run.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// Returns the whole report, as `qkc run --json` prints it.
    pub fn to_json(&self) -> String {
        let document = report::WithDoubts { document: report::run_json(&self.outcome), doubts: &self.doubts };
        serde_json::to_string_pretty(&document).expect("a report has only string keys")
    }
}

impl std::fmt::Display for Report {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(&report::run_text(&self.outcome))
    }
}
