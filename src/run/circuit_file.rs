//! A finished circuit joins the pipeline at its simulation.

use std::collections::BTreeSet;

use super::{Options, Outcome, Request, Setup, stages};
use crate::base::setting::{K, MODEL, PROBLEM};
use crate::base::{Clbit, Fault, Progress, Qubit, Result, text};
use crate::circuit::{Circuit, Cost, Gate, qasm};
use crate::device::Device;
use crate::outcome::DeviceSummary;
use crate::problem::ProblemSummary;
use crate::simulate::noise::Noise;
use crate::simulate::{Measurements, Subject};
use crate::tune::Chosen;

pub struct CircuitFile<'a> {
    file: &'a str,
    source: &'a str,
    circuit: Circuit,
    device: &'a Device,
    noise: Option<Noise>,
}

pub struct FileRun {
    pub file: String,
    pub qubits: usize,
    pub device: DeviceSummary,
    pub cost: Cost,
    pub noise: Option<Noise>,
    pub seed: u64,
    pub measurements: Measurements,
    /// A run has an outcome only if it was scored on a problem. The outcome has no layers or angles, as a file does not
    /// state them.
    pub outcome: Option<Outcome>,
}

impl<'a> CircuitFile<'a> {
    pub fn read(source: &'a str, file: &'a str, device: &'a Device, noise: Option<Noise>) -> Result<Self> {
        let circuit = qasm::read(source, device).map_err(|fault| fault.in_file(file))?;
        if noise.is_some() {
            device.require_calibration()?;
        }
        Ok(Self { file, source, circuit, device, noise })
    }

    pub fn simulate(&self, options: &Options, progress: &dyn Progress) -> Result<FileRun> {
        let (narrow, places) = without_constant_bits(&self.circuit, self.noise.is_some());
        let subject = Subject::Native(&narrow, self.device, self.noise);
        let measurements = options.simulator(progress).measure(subject)?;
        Ok(self.run(options, measurements.spread(places, self.circuit.measured.len()), None))
    }

    /// Takes bit i for variable i of the request's problem.
    pub fn score(&self, request: &Request) -> Result<FileRun> {
        let (options, circuit) = (request.options, self.measuring_variables(request)?);
        let ansatz = request.formulate()?;
        let measurements = request.simulator().measure(Subject::Native(&circuit, self.device, self.noise))?;
        let setup = Setup {
            layers: 0,
            device: self.noise.is_some().then(|| DeviceSummary::new(self.device)),
            noise: self.noise,
            ..stages::setup(options, &ansatz, Chosen::none())
        };
        let ideal = Subject::Native(&circuit, self.device, None);
        let noiseless = self.noise.is_some().then(|| request.forecaster().noiseless(ideal)).transpose()?;
        let finished =
            request.conclude(&ansatz, setup, measurements, None, |score| noiseless.unwrap_or(Some(score)))?;
        Ok(self.run(options, finished.measurements, Some(finished.outcome)))
    }

    /// Returns the circuit with its measurements rearranged, so that bit i holds variable i of the problem.
    fn measuring_variables(&self, request: &Request) -> Result<Circuit> {
        let (model, blocks) = (request.options.recipe.model, request.options.recipe.blocks(request.problem));
        let (measured, needed) = (&self.circuit.measured.raw, blocks.variables());
        let used = measured.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
        let made_for = qasm::problem_in_header(self.source);
        let fault = match measured[..used].iter().position(Option::is_none) {
            _ if used != needed && request.problem.is_cut() && made_for.is_none() => format!(
                "it measures {used} bits, but {model} at k = {} has {needed} for {} vertices; give the {K} and \
                 {MODEL} that it was made for",
                request.problem.parts(),
                blocks.count()
            ),
            _ if used != needed => {
                format!("it measures {used} bits, but the problem takes {needed} qubits; give its own {PROBLEM}")
            }
            Some(bit) => format!("bit {bit} is never measured; measure variable i into bit i"),
            None if BTreeSet::from_iter(&measured[..used]).len() < used => {
                "a qubit is measured twice; measure variable i into bit i".into()
            }
            None => {
                let size = if request.problem.is_cut() { blocks.widest().size() } else { 1 };
                let bits = |place: usize| measured[place * size..][..size].iter().copied();
                let places = self.places_by_name(request, &request.problem.names(blocks));
                self.warn_if_made_for_another(request, &places);
                let measured = places.into_iter().flat_map(bits).collect();
                return Ok(Circuit { gates: self.circuit.gates.clone(), measured });
            }
        };
        Err(Fault::new(fault).in_file(self.file))
    }

    /// Finds the place in the circuit of each vertex or variable. A circuit that qkc wrote lists their names, so it
    /// still matches a problem whose file has them in another order.
    fn places_by_name(&self, request: &Request, names: &[&str]) -> Vec<usize> {
        if let Some(listed) = qasm::names_in_header(self.source).filter(|listed| listed.len() == names.len()) {
            if let Some(places) = names.iter().map(|name| listed.iter().position(|other| other == name)).collect() {
                return places;
            }
            let file = self.file;
            request
                .progress
                .warn(&format!("{file} lists other names than the problem has, so they are matched by their order"));
        }
        (0..names.len()).collect()
    }

    /// Compares the header's fingerprint of the problem, or its summary if it has no fingerprint.
    fn warn_if_made_for_another(&self, request: &Request, places: &[usize]) {
        let Some(made_for) = qasm::problem_in_header(self.source) else { return };
        let (problem, file) = (request.problem, self.file);
        let has_same_summary = made_for == ProblemSummary::new(problem).to_string();
        let is_same = qasm::fingerprint_in_header(self.source).map_or(has_same_summary, |stated| {
            stated == qasm::fingerprint(problem, request.options.recipe.blocks(problem), |index| places[index])
        });
        let difference = match (has_same_summary, problem.is_cut()) {
            (false, _) => "",
            (true, true) => ", but with other edges or weights",
            (true, false) => ", but with other terms or constraints",
        };
        if !is_same {
            request.progress.warn(&format!(
                "{file} was made for another problem: {}{difference}; give its own {PROBLEM}, or compile this one",
                text::printable(made_for)
            ));
        }
    }

    fn run(&self, options: &Options, measurements: Measurements, outcome: Option<Outcome>) -> FileRun {
        FileRun {
            file: self.file.to_owned(),
            qubits: self.circuit.qubits_in_use().len(),
            device: DeviceSummary::new(self.device),
            cost: Cost::new(&self.circuit, self.device),
            noise: self.noise,
            seed: options.seed,
            measurements,
            outcome,
        }
    }
}

/// Leaves out the bits that are always 0, so that they take no memory, and returns where the others belong.
fn without_constant_bits(circuit: &Circuit, has_noise: bool) -> (Circuit, Vec<Clbit>) {
    let is_diagonal = |gate: &Gate| matches!(gate, Gate::Rz(..) | Gate::Id(_) | Gate::Delay(..) | Gate::Align(..));
    let moved: BTreeSet<Qubit> =
        circuit.gates.iter().filter(|gate| !is_diagonal(gate)).flat_map(Gate::qubits).collect();
    let measured = circuit.measured.iter_enumerated().filter_map(|(bit, qubit)| Some((bit, Some((*qubit)?))));
    let (places, measured): (Vec<Clbit>, Vec<_>) =
        measured.filter(|(_, qubit)| has_noise || qubit.is_some_and(|qubit| moved.contains(&qubit))).unzip();
    (Circuit { gates: circuit.gates.clone(), measured: measured.into() }, places)
}
