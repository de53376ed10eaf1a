//! The engines against plain references and against closed forms.

use num_complex::Complex64;
use pulp::Arch;
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::*;
use crate::ansatz::Model;
use crate::ansatz::reference::{distribution, l1_distance, random_case};
use crate::base::{Qubit, Silent, stream, ti_vec};
use crate::circuit::unitary::{Action, PAULIS, tensor};
use crate::circuit::{Angle, Circuit, Gate, Schedule};
use crate::device::{Calibration, CouplerRecord, Device, Entangler, QubitRecord};
use crate::simulate::noise::Noise;

const ALL_NOISE: Noise = Noise { idle: true, readout: true };

/// A ring of poor qubits, so that every channel matters.
fn ring(qubits: u16, entangler: Entangler) -> Device {
    let qubit = |index: u16| QubitRecord {
        t1_us: Some(4.0 + f64::from(index)),
        t2_us: Some(if index == 1 { 50.0 } else { 3.0 }),
        prob_meas1_prep0: Some(0.02),
        prob_meas0_prep1: Some(0.07),
        sx_error: Some(if index == 0 { 1e-5 } else { 0.02 }),
        sx_ns: Some(40.0),
        x_error: Some(0.03),
        x_ns: Some(50.0),
        operational: true,
        ..QubitRecord::default()
    };
    let coupler = |index| CouplerRecord {
        error: Some(0.09),
        length_ns: Some(200.0),
        ..CouplerRecord::unmeasured(Qubit(index), Qubit((index + 1) % qubits))
    };
    let snapshot =
        Calibration::new("ring", None, entangler, (0..qubits).map(qubit).collect(), (0..qubits).map(coupler).collect())
            .unwrap();
    Device::new(snapshot.implied_backend(), Some(snapshot), "test")
}

fn random_circuit(device: &Device, gates: usize, case: usize) -> Circuit {
    let random = &mut stream(1, "circuit", case);
    let gate = |_| {
        let &(a, b) = device.backend.couplers.choose(random).unwrap();
        match random.random_range(0..8) {
            0 | 1 => Gate::Entangle(device.backend.two_qubit_gate, a, b),
            2 => Gate::X(a),
            3..6 => Gate::Sx(a),
            _ => Gate::Rz(a, Angle::Fixed(random.random_range(-3.0..3.0))),
        }
    };
    let gates = (0..gates).map(gate).collect();
    // In reverse, with one qubit left out and one bit unused in every other case.
    let measured = device.qubits().map(|qubit| (case.is_multiple_of(2) || qubit.0 != 1).then_some(qubit));
    Circuit { gates, measured: Vec::from_iter(measured).into_iter().rev().collect() }
}

/// A full density matrix with Kraus operators, gate by gate.
struct Dense(Vec<Vec<Complex64>>);

type Operator = Vec<Vec<Complex64>>;

impl Dense {
    /// Σ weight · K ρ K†.
    fn apply(&mut self, qubits: &[Qubit], kraus: &[(f64, Operator)]) {
        let size = self.0.len();
        let local =
            |index: usize| qubits.iter().enumerate().map(|(bit, qubit)| (index >> qubit.0 & 1) << bit).sum::<usize>();
        let with = |index: usize, own: usize| {
            qubits.iter().enumerate().fold(index, |index, (bit, q)| index & !(1 << q.0) | (own >> bit & 1) << q.0)
        };
        let mut next = vec![vec![Complex64::ZERO; size]; size];
        for (weight, operator) in kraus {
            for (row, column) in (0..size * size).map(|cell| (cell / size, cell % size)) {
                for (a, b) in (0..operator.len().pow(2)).map(|cell| (cell / operator.len(), cell % operator.len())) {
                    next[row][column] += weight
                        * operator[local(row)][a]
                        * self.0[with(row, a)][with(column, b)]
                        * operator[local(column)][b].conj();
                }
            }
        }
        self.0 = next;
    }
}

/// Amplitude damping, with a third operator for the dephasing that it leaves over.
fn relaxation(device: &Device, qubit: Qubit, time: f64) -> Vec<(f64, Operator)> {
    let record = device.qubit(qubit).unwrap();
    let t1 = 1e3 * record.t1_us.unwrap();
    let (survives, coherent) = ((-time / t1).exp(), (-time / (1e3 * record.t2_us.unwrap()).min(2.0 * t1)).exp());
    let real = |rows: [[f64; 2]; 2]| rows.map(|row| row.map(Complex64::from).to_vec()).to_vec();
    vec![
        (1.0, real([[1.0, 0.0], [0.0, coherent]])),
        (1.0 - survives, real([[0.0, 1.0], [0.0, 0.0]])),
        (survives - coherent.powi(2), real([[0.0, 0.0], [0.0, 1.0]])),
    ]
}

fn dense_reference(circuit: &Circuit, device: &Device) -> Vec<f64> {
    let size = 1 << device.backend.qubits;
    let mut state = Dense(vec![vec![Complex64::ZERO; size]; size]);
    state.0[0][0] = Complex64::ONE;
    for (gate, waits) in circuit.gates.iter().zip(Schedule::new(circuit, device).waits_after) {
        let (qubits, figures) = (Vec::from_iter(gate.qubits()), gate.figures(device).unwrap());
        let (unitary, paulis): (Operator, Vec<Operator>) = match gate.action() {
            Action::One(gate) => {
                (gate.0.map(Vec::from).into(), PAULIS.map(|pauli| pauli.0.map(Vec::from).into()).into())
            }
            Action::Two(gate) => (
                gate.0.map(Vec::from).into(),
                (0..16).map(|i| tensor(PAULIS[i % 4], PAULIS[i / 4]).0.map(Vec::from).into()).collect(),
            ),
        };
        let (d, terms) = (unitary.len() as f64, paulis.len() as f64);
        state.apply(&qubits, &[(1.0, unitary)]);
        let process = |&qubit: &Qubit| {
            relaxation(device, qubit, figures.length_ns)
                .iter()
                .map(|(w, k)| w * (k[0][0] + k[1][1]).norm_sqr() / 4.0)
                .sum::<f64>()
        };
        let fidelity = (d * qubits.iter().map(process).product::<f64>() + 1.0) / (d + 1.0);
        let mixed = (d * (figures.error - (1.0 - fidelity)) / (d * fidelity - 1.0)).max(0.0);
        state.apply(
            &qubits,
            &Vec::from_iter(
                paulis
                    .into_iter()
                    .enumerate()
                    .map(|(i, pauli)| (mixed / terms + f64::from(i == 0) * (1.0 - mixed), pauli)),
            ),
        );
        for (&qubit, wait) in qubits.iter().zip(waits) {
            state.apply(&[qubit], &relaxation(device, qubit, figures.length_ns));
            state.apply(&[qubit], &relaxation(device, qubit, wait));
        }
    }
    let chance = |read: usize, truth: usize| {
        let of_bit = |(bit, qubit): (usize, &Option<Qubit>)| match qubit {
            Some(qubit) => [[0.98, 0.02], [0.07, 0.93]][truth >> qubit.0 & 1][read >> bit & 1],
            None => f64::from(read >> bit & 1 == 0),
        };
        state.0[truth][truth].re * circuit.measured.iter().enumerate().map(of_bit).product::<f64>()
    };
    (0..size).map(|read| (0..size).map(|truth| chance(read, truth)).sum()).collect()
}

fn exact(circuit: &NoisyCircuit, memory: f64, arch: Arch) -> Vec<f64> {
    density::simulate(circuit, &density::Plan::new(density::Shape::of(circuit), memory, 1e12), arch, &Silent)
        .unwrap()
        .probabilities
}

#[test]
fn the_exact_engine_matches_a_dense_density_matrix() {
    for case in 0..12 {
        let device = ring(5, Entangler::ALL[case % 3]);
        let circuit = random_circuit(&device, [3, 25, 120][case / 4], case);
        let (expected, noisy) =
            (dense_reference(&circuit, &device), NoisyCircuit::new(&circuit, &device, Some(ALL_NOISE)));
        for arch in simd::levels() {
            assert!(l1_distance(&exact(&noisy, 1e9, arch), &expected) < 1e-12, "case {case}");
        }
    }
}

#[test]
fn slicing_and_large_tiles_change_nothing() {
    let device = ring(9, Entangler::Cz);
    let circuit = random_circuit(&device, 330, 0);
    let (noisy, ideal) =
        (NoisyCircuit::new(&circuit, &device, Some(ALL_NOISE)), NoisyCircuit::new(&circuit, &device, None));
    let roomy = density::Plan::new(density::Shape::of(&noisy), 1e9, 1e12);
    let memory = roomy.bytes / 4.0;
    assert!(density::Plan::new(density::Shape::of(&noisy), memory, 1e12).bytes <= memory);
    assert!(l1_distance(&exact(&noisy, memory, Arch::new()), &exact(&noisy, 1e9, Arch::Scalar)) < 1e-12);
    for arch in simd::levels() {
        assert!(l1_distance(&exact(&ideal, 1e9, arch), &gates::simulate(&ideal, &Silent).probabilities) < 1e-12);
    }
}

#[test]
fn a_waiting_qubit_relaxes_by_the_closed_form() {
    let (device, [a, b]) = (ring(3, Entangler::Cz), [Qubit(0), Qubit(1)]);
    let run = |gates: &[Gate], idle: bool| {
        let circuit = Circuit { gates: gates.to_vec(), measured: ti_vec![Some(a)] };
        exact(&NoisyCircuit::new(&circuit, &device, Some(Noise { idle, readout: false })), 1e9, Arch::new())[1]
    };
    // Qubit 0 waits 1 µs for qubit 1. Its T1 is 4 µs.
    let decay = [Gate::X(a), Gate::Align(a, b), Gate::Delay(b, 1000.0)];
    assert!((run(&decay, true) / run(&decay, false) - (-0.25f64).exp()).abs() < 1e-12);
    // Scheduled as late as possible, a gate with nothing after it does not wait at all.
    assert_eq!(run(&[Gate::X(a), Gate::Delay(b, 1000.0)], true), run(&[Gate::X(a)], false));
    // Ramsey fringes, whose contrast falls with T2 = 3 µs.
    let ramsey = |phase, idle| {
        run(
            &[
                Gate::Sx(a),
                Gate::Align(a, b),
                Gate::Delay(b, 1000.0),
                Gate::Align(a, b),
                Gate::Rz(a, Angle::Fixed(phase)),
                Gate::Sx(a),
            ],
            idle,
        )
    };
    let contrast = |idle| ramsey(0.0, idle) - ramsey(std::f64::consts::PI, idle);
    assert!((contrast(true) / contrast(false) - (-1.0f64 / 3.0).exp()).abs() < 1e-12);
}

#[test]
fn readout_flips_are_asymmetric() {
    let device = ring(3, Entangler::Cz);
    let circuit = Circuit { gates: vec![Gate::X(Qubit(2))], measured: ti_vec![Some(Qubit(0)), Some(Qubit(2))] };
    let run =
        |readout| exact(&NoisyCircuit::new(&circuit, &device, Some(Noise { idle: true, readout })), 1e9, Arch::new());
    let excited = run(false)[0b10];
    let one = 0.93 * excited + 0.02 * (1.0 - excited);
    assert!(l1_distance(&run(true), &[0.98 * (1.0 - one), 0.02 * (1.0 - one), 0.98 * one, 0.02 * one]) < 1e-12);
}

#[test]
fn trajectories_agree_with_the_exact_engine() {
    const SHOTS: u64 = 40_000;
    for (case, arch) in simd::levels().into_iter().cycle().take(6).enumerate() {
        let device = ring([3, 8][case / 3], Entangler::ALL[case % 2]);
        let noisy = NoisyCircuit::new(&random_circuit(&device, [40, 130][case / 3], case), &device, Some(ALL_NOISE));
        let counts = trajectories::simulate(&noisy, &trajectories::Order::new(&noisy), SHOTS, 1, 1e9, arch, &Silent);
        let bins = exact(&noisy, 1e9, arch).into_iter().enumerate().filter(|(_, chance)| *chance > 0.0);
        let excess = |(index, chance): (usize, f64)| {
            let seen = counts
                .get(&crate::base::Bits::from_index(index, noisy.readouts.len()))
                .map_or(0.0, |&count| count as f64);
            (seen - chance * SHOTS as f64).powi(2) / (chance * SHOTS as f64)
        };
        let (freedom, chi_squared) = (bins.clone().count() as f64, bins.map(excess).sum::<f64>());
        assert!(chi_squared < freedom + 5.0 * (2.0 * freedom).sqrt(), "case {case}: χ² = {chi_squared} for {freedom}");
    }
}

#[test]
fn trajectories_do_not_depend_on_memory() {
    let device = ring(8, Entangler::Ecr);
    let noisy = NoisyCircuit::new(&random_circuit(&device, 150, 0), &device, Some(ALL_NOISE));
    let order = trajectories::Order::new(&noisy);
    let [tight, roomy] =
        [order.bytes(), 1e9].map(|memory| trajectories::simulate(&noisy, &order, 300, 1, memory, Arch::new(), &Silent));
    assert_eq!(tight, roomy);
}

#[test]
fn the_noiseless_engine_matches_the_plain_reference() {
    for (case, model) in Model::PAPER.into_iter().cycle().take(36).enumerate() {
        let (vertices, k) = [(1, 2), (2, 2), (7, 2), (5, 3), (4, 4), (2, 5)][case / 6];
        let ((_, ansatz), angles) = (random_case(model, vertices, k, case), Angles::generic(1 + case % 3));
        let expected = distribution(&ansatz, &angles);
        for arch in simd::levels() {
            let found = ideal::Evolution::new(&ansatz, arch).distribution(&angles, &Silent);
            let at = |index| usize::from_str_radix(&found.outcomes.bits(index).to_string(), 2).unwrap();
            let matching: Vec<f64> = (0..found.probabilities.len()).map(|index| expected[at(index)]).collect();
            assert!(
                l1_distance(&found.probabilities, &matching) < 1e-11 && matching.iter().sum::<f64>() > 1.0 - 1e-11,
                "case {case}"
            );
        }
    }
}
