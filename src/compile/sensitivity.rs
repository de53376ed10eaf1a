//! How much each error of a lowered circuit would matter to the answer. Relocation and the choice among routes go by
//! these weights.

use super::Lowered;
use super::forms::{Mask, Observable, Parity, Support};
use crate::base::{Qubit, TiVec, ti_vec};
use crate::circuit::ErrorWeights;
use crate::circuit::program::Op;
use crate::device::Device;
use crate::device::loss::{ONE_QUBIT_DAMPING, TWO_QUBIT_DAMPING};

/// Carries the Pauli strings of `observable` back from the measurements, and weights each gate and wait by the strings
/// that pass through it. The observable must be over the problem's variables, not the routed ones.
///
/// The strings follow the program's CNOTs. Lowering keeps the two-qubit gates one for one and in order, so the program
/// and the circuit are walked in step.
pub fn error_weights(Lowered { program, circuit }: &Lowered, observable: &Observable, device: &Device) -> ErrorWeights {
    let mut supports: TiVec<Qubit, Support> = ti_vec![Support::default(); device.backend.qubits];
    let mut parities: TiVec<Qubit, Parity> = ti_vec![Parity::default(); device.backend.qubits];
    for (variable, &qubit) in program.measured.iter_enumerated() {
        (supports[qubit], parities[qubit]) = (observable.supports[variable], Mask::single(variable));
    }
    let created_by = |parity: Parity| observable.created_by.get(&parity).copied().unwrap_or_default();
    let one_qubit = |support: &Support| ONE_QUBIT_DAMPING * support.count();
    let (mut ops, mut gates) = (Vec::from_iter(program.ops()), Vec::new());
    for gate in circuit.gates.iter().rev() {
        let (first, second) = gate.operands();
        let [a, b] = [first, second.unwrap_or(first)].map(|qubit| supports[qubit]);
        let damping = if second.is_some() { TWO_QUBIT_DAMPING } else { ONE_QUBIT_DAMPING };
        gates.push((damping * a.union(&b).count(), [one_qubit(&a), one_qubit(&b)]));
        while let Some(&op) = second.and_then(|_| ops.pop()) {
            match op {
                Op::Rz(qubit, _) => supports[qubit].z ^= created_by(parities[qubit]),
                Op::Zz(a, b, _) => {
                    let strings = created_by(parities[a] ^ parities[b]);
                    [a, b].into_iter().for_each(|qubit| supports[qubit].z ^= strings);
                    break;
                }
                Op::Cx(a, b) => {
                    Support::through_cnot(&mut supports.raw, a.index(), b.index());
                    parities[b] = parities[b] ^ parities[a];
                    break;
                }
                _ => {}
            }
        }
    }
    gates.reverse();
    ErrorWeights { gates, readouts: observable.supports.iter().map(one_qubit).collect() }
}
