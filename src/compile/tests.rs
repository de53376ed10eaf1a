//! Compiled circuits against the plain reference, and the checker against planted faults.

use super::program::{Op, Purpose};
use super::*;
use crate::ansatz::reference::{distribution, l1_distance, random_case};
use crate::ansatz::{Recipe, XyPairs};
use crate::circuit::{Angle, Gate};
use crate::device::built_in;
use crate::noise::NoisyCircuit;
use crate::problem::{Graph, Penalties, Penalty, Problem};
use crate::progress::Silent;
use crate::simulate::Settings;

const DEVICES: [&str; 4] = ["ibm_boston", "ibm_sherbrooke", "ibm_kingston", "heavy-hex-127"];

fn route(ansatz: &Ansatz, layers: usize, device: &Device, router: Router, fractional: bool) -> Route {
    Route::find(ansatz, layers, device, RouteOptions { router, effort: Effort::Fast, fractional }, 1, &Silent).unwrap()
}

fn measured(circuit: &Circuit, device: &Device) -> Vec<f64> {
    let settings = Settings { shots: 1, ..Settings::default() };
    settings.run_gates(&NoisyCircuit::new(circuit, device, None), &Silent).unwrap().distribution.probabilities
}

fn bound(mut circuit: Circuit, angles: &Angles) -> Circuit {
    for gate in &mut circuit.gates {
        if let Gate::Rz(_, angle) | Gate::Rx(_, angle) = gate {
            *angle = Angle::Fixed(angle.bound(angles));
        }
    }
    circuit
}

fn ansatz_of(graph: Graph, k: usize, recipe: Recipe) -> Ansatz {
    Ansatz::new(&Problem::max_k_cut(graph, k).unwrap(), &recipe).unwrap()
}

#[test]
fn every_router_keeps_the_distribution() {
    let devices = DEVICES.map(built_in);
    for case in 0..288 {
        let (model, (vertices, k), layers) =
            (Model::ALL[case % 6], [(6, 2), (4, 3), (3, 4), (2, 5)][case / 6 % 4], 1 + case / 24 % 3);
        let (_, mut ansatz) = random_case(model, vertices, k, case);
        if model.mixes_xy() && case % 5 == 0 {
            ansatz.xy_pairs = XyPairs::Complete.of_block(k);
        }
        let (device, router) = (&devices[case / 72], [Router::Swap, Router::Parity, Router::Auto][case % 7 % 3]);
        let route = route(&ansatz, layers, device, router, device.backend.fractional_gates && case % 11 < 5);
        let mut angles = Angles::generic(layers);
        angles.gamma[0] *= -5.0;
        let expected = distribution(&ansatz, &angles);
        for form in [LayerAngles::Fixed(&angles), LayerAngles::Open { layers }] {
            let circuit = bound(route.compile(&ansatz, device, form).unwrap().circuit, &angles);
            assert!(l1_distance(&measured(&circuit, device), &expected) < 1e-10, "case {case}");
        }
    }
}

#[test]
fn special_angles_and_trivial_graphs_compile() {
    let device = built_in("ibm_boston");
    let graphs = [Graph::numbered(1, []), Graph::numbered(3, []), Graph::numbered(3, [(0, 1, 0.0), (1, 2, 300_000.0)])];
    for (model, graph) in Model::ALL.into_iter().flat_map(|model| graphs.iter().map(move |graph| (model, graph))) {
        let ansatz = ansatz_of(graph.clone(), 3, Recipe { model, ..Recipe::default() });
        let route = route(&ansatz, 2, &device, Router::Auto, true);
        for angle in [0.0, 1e-9, std::f64::consts::FRAC_PI_2, std::f64::consts::PI] {
            let angles = Angles::new(vec![angle, 0.3], vec![angle, angle]).unwrap();
            let circuit = route.compile(&ansatz, &device, LayerAngles::Fixed(&angles)).unwrap().circuit;
            assert!(
                l1_distance(&measured(&circuit, &device), &distribution(&ansatz, &angles)) < 1e-8,
                "{model} at {angle}"
            );
        }
    }
}

#[test]
fn a_full_device_is_routed_and_checked() {
    let device = built_in("ibm_kingston");
    let qubits = Lattice::of_device(&device, |_, _| true).len();
    for (model, router) in Model::ALL.into_iter().flat_map(|model| [(model, Router::Swap), (model, Router::Parity)]) {
        let vertices = qubits / if model.encoding() == Encoding::Reduced { 2 } else { 3 };
        let edges = (0..vertices).flat_map(|v| [(v, (v + 1) % vertices, 1.0), (v, (v + 7) % vertices, -2.0)]);
        let ansatz = ansatz_of(Graph::numbered(vertices, edges), 3, Recipe { model, ..Recipe::default() });
        let compiled = route(&ansatz, 2, &device, router, false)
            .compile(&ansatz, &device, LayerAngles::Fixed(&Angles::generic(2)))
            .unwrap();
        assert_eq!(compiled.circuit.qubits_in_use().len(), ansatz.qubits());
        assert!(compiled.circuit.qubits_in_use().iter().all(|qubit| !device.unusable_qubits().contains(qubit)));
        assert_eq!(compiled.swaps.is_some(), router == Router::Swap);
    }
    let too_many = check_fit(Blocks::new(Encoding::OneHot, 60, 3), &device).unwrap_err().to_string();
    assert!(too_many.contains("needs 180 qubits") && too_many.contains("dicke-rqubo, which needs 120"));
}

#[test]
fn a_complete_graph_takes_the_dense_pattern() {
    let edges = (0..30).flat_map(|v| (0..v).map(move |u| (u, v, 1.0)));
    let ansatz = ansatz_of(Graph::numbered(30, edges), 2, Recipe::default());
    let device = built_in("heavy-hex-127");
    let compiled = route(&ansatz, 1, &device, Router::Auto, false)
        .compile(&ansatz, &device, LayerAngles::Open { layers: 1 })
        .unwrap();
    assert!(compiled.segments.total() < 2 * 435);
}

#[test]
fn one_route_serves_every_penalty_and_penalty_xy_keeps_its_terms() {
    let (device, angles) = (built_in("ibm_boston"), Angles::generic(1));
    let with = |penalty| {
        let penalties = Penalties { scheme: Penalty::Fixed(penalty), margin: None };
        ansatz_of(
            Graph::numbered(3, [(0, 1, 1.0), (1, 2, 2.0)]),
            3,
            Recipe { model: Model::PenaltyXy, penalties, ..Recipe::default() },
        )
    };
    let (weak, strong) = (with(3.0), with(7.0));
    assert!(Shape::of(&weak, 1, RouteOptions::default()) == Shape::of(&strong, 1, RouteOptions::default()));
    let route = route(&weak, 1, &device, Router::Auto, false);
    let [first, second] =
        [&weak, &strong].map(|ansatz| route.compile(ansatz, &device, LayerAngles::Fixed(&angles)).unwrap().circuit);
    assert_ne!(first, second);
    let (program, circuit) = route.lowered(&route.plan_for(&weak), &weak, &device, LayerAngles::Fixed(&angles));
    assert!(check::check(&circuit, &program, &strong, &angles, &device).is_err());
}

/// A correct program and circuit for each model and router, to be spoilt.
fn each_subject(mut test: impl FnMut(&Program, &Circuit, &dyn Fn(&Program, Option<&Circuit>) -> String)) {
    let (device, angles) = (built_in("ibm_sherbrooke"), Angles::generic(2));
    for (model, router) in Model::ALL.into_iter().flat_map(|model| [(model, Router::Swap), (model, Router::Parity)]) {
        let ansatz = ansatz_of(
            Graph::numbered(4, [(0, 1, 1.0), (1, 2, 2.5), (0, 2, -1.5), (2, 3, 0.7)]),
            3,
            Recipe { model, ..Recipe::default() },
        );
        let route = route(&ansatz, 2, &device, router, false);
        let (program, circuit) = route.lowered(&route.plan_for(&ansatz), &ansatz, &device, LayerAngles::Fixed(&angles));
        check::check(&circuit, &program, &ansatz, &angles, &device).unwrap();
        test(&program, &circuit, &|program, circuit| {
            let circuit = circuit.cloned().unwrap_or_else(|| lower::lower(program, &device, false));
            check::check(&circuit, program, &ansatz, &angles, &device)
                .expect_err("the fault went unnoticed")
                .to_string()
        });
    }
}

#[test]
fn the_checker_rejects_any_wrong_angle_lost_term_or_lost_gate() {
    each_subject(|program, _, complaint| {
        for (step, index) in
            program.steps.iter().enumerate().flat_map(|(step, own)| (0..own.ops.len()).map(move |index| (step, index)))
        {
            let mut spoilt = program.clone();
            let is_cost = matches!(program.steps[step].purpose, Purpose::Parities);
            match &mut spoilt.steps[step].ops[index] {
                Op::Rz(_, angle) | Op::Rx(_, angle) => {
                    *angle = Angle::Fixed(angle.fixed() + 1e-6);
                    assert!(complaint(&spoilt, None).contains(if is_cost { "is off by" } else { "mixer" }));
                    if !is_cost {
                        continue;
                    }
                }
                Op::Cx(..) if is_cost => {}
                _ => continue,
            }
            spoilt.steps[step].ops.remove(index);
            complaint(&spoilt, None);
        }
    });
}

#[test]
fn the_checker_rejects_a_wrong_start_or_a_missing_mixer() {
    each_subject(|program, _, complaint| {
        let mut spoilt = program.clone();
        let step = spoilt.steps.iter_mut().find(|step| matches!(step.purpose, Purpose::Prepare(_))).unwrap();
        step.ops.push(Op::Rz(step.ops[0].operands().0, Angle::Fixed(0.01)));
        assert!(complaint(&spoilt, None).contains("start state"));
        let mut spoilt = program.clone();
        spoilt.steps.remove(
            spoilt
                .steps
                .iter()
                .rposition(|step| matches!(step.purpose, Purpose::MixAll | Purpose::MixBlock(_)))
                .unwrap(),
        );
        assert!(complaint(&spoilt, None).contains("mixer is missing"));
    });
}

#[test]
fn the_checker_rejects_a_swapped_measurement() {
    each_subject(|program, circuit, complaint| {
        let (mut in_program, mut in_circuit) = (program.clone(), circuit.clone());
        in_program.measured.swap(0, 1);
        in_circuit.measured.swap(0, 1);
        assert!(
            complaint(&in_program, None).contains("wrong qubit")
                && complaint(program, Some(&in_circuit)).contains("wrong qubit")
        );
    });
}

#[test]
fn the_checker_rejects_an_illegal_pair_or_a_wrong_native_gate() {
    each_subject(|program, circuit, complaint| {
        let replaced = |index: usize, gate: Gate| {
            let mut spoilt = circuit.clone();
            spoilt.gates[index] = gate;
            complaint(program, Some(&spoilt))
        };
        // Near the end a phase may no longer matter.
        for (index, &gate) in circuit.gates[..circuit.gates.len() / 2].iter().enumerate().step_by(5) {
            match gate {
                Gate::Entangle(kind, a, b) => {
                    assert!(replaced(index, Gate::Entangle(kind, b, a)).contains("has no ecr"));
                    assert!(
                        replaced(index, Gate::Entangle(kind, a, Qubit((a.0 + 60) % 127))).contains("ibm_sherbrooke")
                    );
                }
                Gate::Rz(qubit, angle) => {
                    assert!(replaced(index, Gate::Rz(qubit, Angle::Fixed(angle.fixed() + 1e-5))).contains("wrong"))
                }
                _ => assert!(replaced(index, Gate::Rz(gate.operands().0, Angle::Fixed(0.0))).contains("wrong")),
            }
        }
    });
}
