use super::{place, regions, relocate};
use crate::base::{Qubit, Variable, stream, ti_vec};
use crate::circuit::{Circuit, Cost, ErrorWeights, Gate};
use crate::compile::tests::{line, line_device, task};
use crate::device::Entangler;

#[test]
fn a_path_of_terms_is_laid_along_a_line() {
    let task = task(6, &[&[3, 0], &[0, 5], &[5, 1], &[1, 4], &[4, 2]]);
    let (patch, layout) = place(&line(15), &task, 1_000_000, &mut stream(1, "test", 0));
    let wire_of = |variable: Variable| layout.position(|&placed| placed == variable).unwrap();
    assert_eq!(patch.len(), 6);
    for term in task.pairs().map(|term| Vec::from_iter(term.members().map(wire_of))) {
        assert_eq!(patch.distance(term[0], term[1]), 1, "{layout:?}");
    }
}

#[test]
fn a_poor_coupler_is_left_out_only_if_there_is_room_without_it() {
    let device = line_device(&[0.002, 0.002, 0.002, 0.002, 0.5, 0.002]);
    assert_eq!([5, 6].map(|qubits| regions(&device, qubits, false).1[0].len()), [5, 7]);
}

#[test]
fn relocation_finds_the_best_of_all_embeddings() {
    let device = line_device(&[0.009, 0.008, 0.001, 0.02, 0.004, 0.002, 0.007]);
    let on = |[a, b, c]: [Qubit; 3]| Circuit {
        gates: [(a, b), (b, c), (a, b), (a, b)].map(|(a, b)| Gate::Entangle(Entangler::Cz, a, b)).to_vec(),
        measured: ti_vec![Some(a), Some(b), Some(c)],
    };
    let success = |qubits| Cost::new(&on(qubits), &device).estimated_success.unwrap();
    let embeddings = (0..6).flat_map(|at| [[at, at + 1, at + 2], [at + 2, at + 1, at]]).map(|at| at.map(Qubit));
    let best = embeddings.max_by(|&a, &b| success(a).total_cmp(&success(b))).unwrap();
    let start = [0, 1, 2].map(Qubit);
    let (circuit, lattice) = (on(start), regions(&device, 3, false).0);
    let relocation = relocate(&circuit, &ErrorWeights::uniform(&circuit), &device, &lattice, 1000);
    assert_ne!(best, start);
    assert_eq!(start.map(|qubit| relocation[&qubit]), best);
}
