//! Shows that a native circuit equals its program, knowing no gate identity.
//!
//! Both are followed side by side. The native state is always the program's times one 2 × 2 matrix a qubit: each pair
//! of two-qubit gates must keep that form, and at the measurements the matrices must be diagonal.

use super::{TOLERANCE, Verdict, sparse};
use crate::ansatz::Angles;
use crate::circuit::Circuit;
use crate::circuit::unitary::{Action, Matrix, OneQubit, TwoQubit, exchanged, tensor};
use crate::compile::program::Program;
use crate::device::MAX_QUBITS;

pub fn check(circuit: &Circuit, program: &Program, angles: &Angles) -> Verdict {
    let mut residuals = vec![OneQubit::identity(); MAX_QUBITS];
    let mut gates = circuit.gates.iter();
    let mut next_pair = |residuals: &mut [OneQubit]| {
        gates.find_map(|gate| match (gate.action(|angle| angle.bound(angles)), gate.operands()) {
            (Action::Two(matrix), operands) => Some((matrix, operands)),
            (Action::One(matrix), (qubit, _)) => {
                residuals[qubit.index()] = matrix * residuals[qubit.index()];
                None
            }
        })
    };
    for op in program.ops() {
        match (sparse::action(op, angles), op.operands()) {
            (Action::One(ideal), (qubit, _)) => residuals[qubit.index()] = residuals[qubit.index()] * ideal.adjoint(),
            (Action::Two(ideal), (a, b)) => {
                let b = b.expect("a two-qubit gate has two operands");
                let native = match next_pair(&mut residuals) {
                    Some((matrix, operands)) if operands == (a, Some(b)) => matrix,
                    Some((matrix, operands)) if operands == (b, Some(a)) => exchanged(matrix),
                    _ => return Err(format!("a gate on {a}, {b} is missing")),
                };
                let joint = native * tensor(residuals[a.index()], residuals[b.index()]) * ideal.adjoint();
                (residuals[a.index()], residuals[b.index()]) =
                    factors(joint).ok_or(format!("the gates on {a}, {b} are wrong"))?;
            }
        }
    }
    if let Some((_, (qubit, _))) = next_pair(&mut residuals) {
        return Err(format!("there is an extra gate on {qubit}"));
    }
    if !circuit.measured.iter().copied().eq(program.measured.iter().copied().map(Some)) {
        return Err("a bit is measured from the wrong qubit".into());
    }
    match program.measured.iter().find(|qubit| residuals[qubit.index()].0[0][1].norm() > TOLERANCE) {
        Some(qubit) => Err(format!("the last gates on {qubit} are wrong")),
        None => Ok(()),
    }
}

/// The two unitaries whose tensor product is `joint`, if there are any.
fn factors(joint: TwoQubit) -> Option<(OneQubit, OneQubit)> {
    let row = (0..4).max_by(|&a, &b| joint.0[a][0].norm_sqr().total_cmp(&joint.0[b][0].norm_sqr()))?;
    let unit = |matrix: OneQubit| matrix.scaled((matrix.0[0][0].norm().hypot(matrix.0[1][0].norm())).recip().into());
    let guess = unit(Matrix::from_fn(|to, from| joint.0[row & 1 | to << 1][from << 1]));
    // Partial traces project rounding errors away; copied slices would pass them on and let them grow.
    let traced = |joint: TwoQubit, other: OneQubit| {
        let rest = joint * tensor(OneQubit::identity(), other.adjoint());
        unit(Matrix::from_fn(|to, from| rest.0[to][from] + rest.0[to + 2][from + 2]))
    };
    let first = traced(joint, guess);
    let second = traced(exchanged(joint), first);
    let product = tensor(first, second);
    let phase = joint.0[row][0] / product.0[row][0];
    let is_close =
        |cell: usize| (phase * product.0[cell / 4][cell % 4] - joint.0[cell / 4][cell % 4]).norm() < TOLERANCE;
    (0..16).all(is_close).then_some((first, second))
}
