//! A state vector that lists only the basis states it has, for one block of any size.

use std::collections::{BTreeMap, BTreeSet};

use num_complex::Complex64;

use crate::ansatz::Angles;
use crate::circuit::unitary::{self, Action};
use crate::compile::program::Op;
use crate::device::{Entangler, Qubit};

/// The qubits that are 1.
pub type BasisState = BTreeSet<Qubit>;
pub type State = BTreeMap<BasisState, Complex64>;

pub fn action(op: &Op, angles: &Angles) -> Action {
    match *op {
        Op::Cx(..) => Action::Two(unitary::entangler(Entangler::Cx)),
        Op::Zz(_, _, angle) => Action::Two(unitary::rzz(angle)),
        Op::Rz(_, angle) => Action::One(unitary::rz(angle.bound(angles))),
        Op::Rx(_, angle) => Action::One(unitary::rx(angle.bound(angles))),
        Op::X(_) => Action::One(unitary::X),
        Op::Local(_, gate) => Action::One(gate),
    }
}

pub fn evolve(start: BasisState, ops: &[Op], angles: &Angles) -> State {
    let mut state = State::from([(start, Complex64::ONE)]);
    for op in ops {
        let (first, second) = op.operands();
        let qubits: Vec<Qubit> = std::iter::once(first).chain(second).collect();
        let action = action(op, angles);
        let mut next = State::new();
        for (ones, amplitude) in state {
            let column: usize =
                qubits.iter().enumerate().map(|(bit, qubit)| usize::from(ones.contains(qubit)) << bit).sum();
            for row in 0..1 << qubits.len() {
                let entry = match &action {
                    Action::One(gate) => gate.0[row][column],
                    Action::Two(gate) => gate.0[row][column],
                };
                if entry != Complex64::ZERO {
                    let changed = qubits.iter().enumerate().filter(|(bit, _)| (row ^ column) >> bit & 1 == 1);
                    *next.entry(&ones ^ &changed.map(|(_, &qubit)| qubit).collect()).or_default() += entry * amplitude;
                }
            }
        }
        next.retain(|_, amplitude| amplitude.norm_sqr() > 1e-28);
        state = next;
    }
    state
}

pub fn overlap(expected: &State, found: &State) -> Complex64 {
    expected.iter().filter_map(|(ones, amplitude)| Some(amplitude.conj() * found.get(ones)?)).sum()
}

/// Whether `found` is `phase` times `expected`.
pub fn agrees(expected: &State, found: &State, phase: Complex64) -> bool {
    let amplitude = |state: &State, ones| state.get(ones).copied().unwrap_or_default();
    let is_close = |ones| (phase * amplitude(expected, ones) - amplitude(found, ones)).norm() < super::TOLERANCE;
    expected.keys().chain(found.keys()).all(is_close)
}
