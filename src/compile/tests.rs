//! Small devices and tasks for the tests of each stage, and a test of all stages together.

use super::forms::{End, Task};
use super::place::Lattice;
use super::{Pattern, Route, RouteOptions, Router, Shape};
use crate::ansatz::{Angles, Ansatz, Model, Recipe};
use crate::base::{Effort, Qubit, Silent, Variable};
use crate::circuit::LayerAngles;
use crate::device::{CouplerRecord, Device, Entangler};
use crate::problem::{Blocks, Code, Graph, Problem};
use crate::store::built_in_device;

/// Builds a device of equal qubits, with these couplers and their errors.
pub fn device(entangler: Entangler, couplers: impl IntoIterator<Item = (usize, usize, f64)>) -> Device {
    let mut snapshot = built_in_device("ibm_boston").calibration.unwrap();
    let record = |(a, b, error)| CouplerRecord {
        error: Some(error),
        length_ns: Some(70.0),
        ..CouplerRecord::unmeasured(Qubit::new(a), Qubit::new(b))
    };
    snapshot.couplers = couplers.into_iter().map(record).collect();
    let qubits = snapshot.couplers.iter().map(|coupler| coupler.control.max(coupler.target).index() + 1).max();
    (snapshot.qubits, snapshot.two_qubit_gate) = (vec![snapshot.qubits[0].clone(); qubits.unwrap()], entangler);
    Device::new(snapshot.implied_backend(), Some(snapshot), "test")
}

/// Builds a line of qubits whose couplers have these errors.
pub fn line_device(errors: &[f64]) -> Device {
    device(Entangler::Cz, errors.iter().enumerate().map(|(at, &error)| (at, at + 1, error)))
}

pub fn line(wires: usize) -> Lattice {
    Lattice::of_device(&line_device(&vec![0.002; wires - 1]), |_, _| true)
}

/// Builds a task on plain bits, with one variable on each wire at both ends.
pub fn task(variables: usize, terms: &[&[u32]]) -> Task {
    let terms = terms.iter().map(|term| (term.iter().copied().map(Variable).collect(), 1.0)).collect();
    Task { blocks: Blocks::uniform(Code::BIT, variables), terms, ends: [End::Variables; 2], form: 0, observable: None }
}

pub fn cut(model: Model, k: usize, vertices: usize, edges: &[(usize, usize, f64)]) -> Ansatz {
    let problem = Problem::max_k_cut(Graph::numbered(vertices, edges.iter().copied()), k).unwrap();
    Ansatz::new(&problem, &Recipe { model, ..Recipe::default() }).unwrap()
}

#[test]
fn the_heavy_edge_gets_the_good_coupler() {
    let (angles, device) = (Angles::generic(2), line_device(&[0.002, 0.02]));
    let layers = LayerAngles::Fixed(&angles);
    for (weights, heavy_end) in [([9.0, 1.0], 0), ([1.0, 9.0], 2)] {
        let ansatz = cut(Model::Rqubo, 2, 3, &[(0, 1, weights[0]), (1, 2, weights[1])]);
        let options = RouteOptions { router: Router::Auto, effort: Effort::Fast, fractional: false };
        let route = Route::find(&ansatz, &Shape::new(&ansatz, Pattern::of(layers), options, 1), &device, &Silent);
        let measured = route.unwrap().lower(&ansatz, &device, layers).program.measured;
        assert_eq!(measured[Variable(2 - heavy_end)], Qubit(2), "the light end is behind the poor coupler");
    }
}
