//! Turns any bytes into a problem, a device and a set of flags, and holds the compiler to its promise on them.
//! `cargo test` feeds it seeded bytes, and `fuzz/` those that reach new code.

use std::collections::BTreeSet;
use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::LazyLock;

use arbitrary::Unstructured;
use strum::VariantArray;

use super::{Angles, Compiled, Options, Request, Writing};
use crate::ansatz::reference::{distribution, l1_distance};
use crate::ansatz::{Model, Recipe, WarmOptions, WarmStart, XyPairs};
use crate::base::{Clbit, Effort, Error, Qubit, Silent, Variable, stream};
use crate::circuit::{Angle, Circuit, Gate, qasm};
use crate::compile::Router;
use crate::device::{CouplerRecord, Device, Entangler};
use crate::formats::samples::Sample;
use crate::problem::{BinaryModel, Domain, Graph, Penalties, Penalty, Polynomial, Problem, Sense};
use crate::simulate::{Method, Sampling, Subject};
use crate::store::built_in_device;
use crate::tune::TuneOptions;

/// The plain reference has 2 to this power amplitudes.
const MOST_SIMULATED_QUBITS: usize = 12;

static DEVICES: LazyLock<[Device; 4]> =
    LazyLock::new(|| ["ibm_boston", "ibm_sherbrooke", "ibm_kingston", "heavy-hex-127"].map(built_in_device));

/// Bytes that have run out give each draw its first value.
struct Draws<'a>(Unstructured<'a>);

impl Draws<'_> {
    fn number(&mut self, range: std::ops::RangeInclusive<usize>) -> usize {
        let first = *range.start();
        self.0.int_in_range(range).unwrap_or(first)
    }

    fn one_in(&mut self, cases: usize) -> bool {
        self.number(1..=cases) == cases
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.number(0..=choices.len() - 1)]
    }

    fn weight(&mut self, scale: f64) -> f64 {
        let odd = self.one_in(12).then(|| self.pick(&[0.0, 1e-13, 3e5, 0.1]));
        scale * odd.unwrap_or_else(|| (self.number(0..=12) as f64 - 4.5) / 2.0)
    }

    fn angle(&mut self) -> f64 {
        let special = self.one_in(4).then(|| self.pick(&[0.0, 0.0, 0.0, 1e-9, FRAC_PI_2, PI]));
        special.unwrap_or_else(|| self.number(0..=255) as f64 / 41.0 - 3.0)
    }

    /// Draws a built-in device or a small grid with couplers left out, and then breaks some of its parts.
    fn device(&mut self) -> Device {
        let built_in = &DEVICES[self.number(0..=3)];
        let Some(mut snapshot) = built_in.calibration.clone() else { return built_in.clone() };
        if self.one_in(2) {
            let (rows, columns) = (self.number(1..=4), self.number(2..=8));
            let (qubit, coupler) = (snapshot.qubits[0].clone(), snapshot.couplers[0].clone());
            let across = (0..rows * columns).filter(|at| at % columns > 0).map(|at| (at - 1, at));
            let down =
                Vec::from_iter((columns..rows * columns).filter(|_| !self.one_in(2)).map(|at| (at, at - columns)));
            let record = |(a, b)| CouplerRecord { control: Qubit::new(a), target: Qubit::new(b), ..coupler };
            (snapshot.qubits, snapshot.couplers) =
                (vec![qubit; rows * columns], across.chain(down).map(record).collect());
            snapshot.two_qubit_gate = self.pick(&Entangler::ALL);
        }
        let (qubits, couplers) = (snapshot.qubits.len(), snapshot.couplers.len());
        for _ in 0..self.number(0..=qubits / 3) {
            let (qubit, coupler) = (self.number(0..=qubits - 1), self.number(0..=couplers - 1));
            match self.number(0..=5) {
                0 => snapshot.qubits[qubit].t1_us = None,
                1 => snapshot.qubits[qubit].rx_error = None,
                2 => snapshot.qubits[qubit].readout_error = Some(0.3),
                3 => snapshot.couplers[coupler].error = Some(1.0),
                4 => snapshot.couplers[coupler].error = Some(0.1),
                _ => snapshot.couplers[coupler].rzz_error = None,
            }
        }
        Device::new(snapshot.implied_backend(), Some(snapshot), "generated")
    }

    /// Returns a problem and the size of its typical weight.
    fn problem(&mut self) -> (Problem, f64) {
        if self.one_in(4) {
            return (Sample::problem(&mut stream(self.number(0..=65_535) as u64, "sample", 0), 14), 1.0);
        }
        let size = if self.one_in(10) { self.number(7..=30) } else { self.number(1..=6) };
        let (scale, sparseness) = (self.pick(&[1.0, 1.0, 1.0, 1e-13, 1e6]), self.number(1..=1 + size / 3));
        let pairs = (0..size).flat_map(|v| (0..v).map(move |u| (u, v)));
        let edges = Vec::from_iter(
            pairs.filter_map(|(u, v)| Some((u, v, self.one_in(sparseness).then(|| self.weight(scale))?))),
        );
        if !self.one_in(5) {
            let k = self.pick(&[2, 3, 3, 3, 4, 5]);
            return (Problem::MaxKCut { graph: Graph::numbered(size, edges), k }, scale);
        }
        let linear = (0..size).map(|_| self.weight(scale)).collect();
        let pairs = edges.into_iter().map(|(u, v, weight)| (u.into(), v.into(), weight)).collect();
        let higher = (0..self.number(0..=3)).map(|_| {
            let variables =
                BTreeSet::from_iter((0..self.number(3..=6)).map(|_| Variable::new(self.number(0..=size - 1))));
            (variables.into_iter().collect(), self.weight(scale))
        });
        let objective = Polynomial::new(1.0, linear, pairs).plus(higher);
        let (domain, sense) = (self.pick(Domain::VARIANTS), self.pick(Sense::VARIANTS));
        let names = (0..size).map(|variable| format!("x{variable}")).collect();
        (Problem::Binary(BinaryModel::new(names, domain, sense, objective)), scale)
    }

    fn options(&mut self, problem: &Problem, scale: f64, device: &Device) -> Options {
        let scheme = self.pick(&[Penalty::Tight, Penalty::Tight, Penalty::Naive, Penalty::Fixed(0.0)]);
        let recipe = Recipe {
            model: Model::for_problem(problem, Some(self.pick(Model::VARIANTS))),
            penalties: Penalties { scheme: if scale < 1.0 { Penalty::Tight } else { scheme }, margin: None },
            xy_pairs: self.pick(XyPairs::VARIANTS),
        };
        let (layers, qubits) = (self.number(1..=8), recipe.blocks(problem).variables());
        let gamma = (0..layers).map(|_| self.angle() / scale).collect();
        let angles = Angles { gamma, beta: (0..layers).map(|_| self.angle()).collect() };
        // More effort takes the same paths many more times.
        let efforts = if qubits <= 3 { Effort::VARIANTS } else { &Effort::VARIANTS[..if qubits <= 5 { 2 } else { 1 }] };
        let (router, effort) = (self.pick(Router::VARIANTS), self.pick(efforts));
        let fractional = device.backend.fractional_gates && self.one_in(2);
        // One evaluation keeps the angles, on a route that was found for all their layers.
        let under_noise = device.calibration.is_some() && qubits <= MOST_SIMULATED_QUBITS && self.one_in(5);
        let tuning = TuneOptions { under_noise, max_evaluations: Some(1), ..TuneOptions::default() };
        let seed = self.number(0..=255) as u64;
        let sampling = Sampling { method: Method::Trajectories, shots: 1, may_take_fewer: false };
        let blocks = recipe.blocks(problem);
        let answer = (recipe.check_warm_start(problem).is_ok() && self.one_in(2))
            .then(|| blocks.codes().map(|code| self.number(0..=code.parts() - 1)).collect());
        // Under rounds the route has every layer, whatever the angles.
        let rounds = answer.as_ref().and(self.one_in(2).then_some(1));
        let warm =
            WarmOptions { start: answer.map(WarmStart::Given), epsilon: self.pick(&[0.15, 1e-6, 0.5, 0.9]), rounds };
        Options {
            recipe,
            layers,
            warm,
            angles: Some(angles),
            tuning,
            router,
            effort,
            fractional,
            seed,
            sampling,
            ..Options::default()
        }
    }
}

/// How far a case got.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reached {
    /// The device has too few working qubits.
    Refusal,
    Checker,
    Reference,
}

/// Panics if the compiler fails, the checker objects, or a distribution differs from the plain reference.
pub fn compile_generated_case(bytes: &[u8]) -> Reached {
    let mut draws = Draws(Unstructured::new(bytes));
    let writing = Writing { is_parametric: draws.one_in(4), ..Writing::NAMED };
    let (device, (problem, scale)) = (draws.device(), draws.problem());
    let options = draws.options(&problem, scale, &device);
    compile_case(&problem, &options, &device, writing)
}

/// Checks a given case as [`compile_generated_case`] does. `options` must have angles.
pub fn compile_case(problem: &Problem, options: &Options, device: &Device, writing: Writing) -> Reached {
    let request = Request::new(problem, options, &Silent);
    let fail = |error: Error| -> ! { panic!("{error}\n{problem:?}\n{options:?}") };
    request.compile_logical(writing).unwrap_or_else(|error| fail(error));
    let fits = || options.admit(problem, options.recipe.blocks(problem), device, &Silent).is_ok();
    let compiled = match request.compile(device, writing) {
        Err(Error::TooLarge(_)) if !fits() => return Reached::Refusal,
        Err(Error::Device(_)) if device.why_unusable().is_some() => return Reached::Refusal,
        compiled => compiled.unwrap_or_else(|error| fail(error)),
    };
    let ansatz = &compiled.prepared.ansatz;
    if ansatz.qubits() > MOST_SIMULATED_QUBITS {
        return Reached::Checker;
    }
    let angles = compiled.prepared.chosen.as_ref().map(|chosen| &chosen.angles).or(options.angles.as_ref());
    let angles = angles.expect("the angles are given");
    let circuit = as_received(&compiled, angles, device);
    let expected = distribution(ansatz, angles);
    let total_phase =
        angles.gamma.iter().map(|gamma| gamma.abs()).sum::<f64>() * ansatz.formulation.objective.magnitude();
    for subject in [Subject::Native(&circuit, device, None), Subject::Ideal(ansatz, angles)] {
        let measurements = options.simulator(&Silent).run_exact(subject).unwrap_or_else(|error| fail(error));
        let (found, mut by_index) = (measurements.distribution().expect("both are exact"), vec![0.0; expected.len()]);
        for (outcome, chance) in found.probabilities.iter().enumerate() {
            let bits = found.outcomes.bits(outcome);
            by_index[Clbit::all(ansatz.qubits()).map(|bit| usize::from(bits.get(bit)) << bit.0).sum::<usize>()] =
                *chance;
        }
        let distance = l1_distance(&by_index, &expected);
        assert!(
            distance < 1e-9 + 1e-14 * total_phase,
            "the distribution is off by {distance}\n{problem:?}\n{options:?}"
        );
    }
    Reached::Reference
}

/// Returns the circuit as a user would run it: read back from its text, or with its open angles bound.
fn as_received(compiled: &Compiled, angles: &Angles, device: &Device) -> Circuit {
    if compiled.prepared.chosen.is_some() {
        return qasm::read(&compiled.prepared.qasm, device).expect("qkc reads what it writes");
    }
    let mut circuit = compiled.circuit.clone();
    for gate in &mut circuit.gates {
        if let Gate::Rz(_, angle) | Gate::Rx(_, angle) = gate {
            *angle = Angle::Fixed(angle.bound(angles));
        }
    }
    circuit
}
