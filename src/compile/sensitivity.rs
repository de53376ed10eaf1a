//! How much each error of a lowered circuit would matter: what relocation and the choice among routes go by.

use super::Lowered;
use super::forms::{Mask, Observable, Parity, Support};
use super::place::{ONE_QUBIT_DAMPING, TWO_QUBIT_DAMPING};
use crate::base::{Qubit, TiVec, ti_vec};
use crate::circuit::program::Op;
use crate::circuit::{Circuit, Schedule};
use crate::device::{Device, QubitRecord};

/// Factors on calibrated errors.
pub struct ErrorWeights {
    /// For each gate: its own, and those of its qubits' waits after it.
    pub gates: Vec<(f64, [f64; 2])>,
    /// For each classical bit.
    pub readouts: Vec<f64>,
}

impl ErrorWeights {
    /// Any error spoils the shot.
    pub fn uniform(circuit: &Circuit) -> Self {
        Self { gates: vec![(1.0, [1.0; 2]); circuit.gates.len()], readouts: vec![1.0; circuit.measured.len()] }
    }

    /// Carries `observable` of the problem's own variables back through the program, whose pairs are the circuit's.
    pub fn of_answer(Lowered { program, circuit }: &Lowered, observable: &Observable, device: &Device) -> Self {
        let mut wires: TiVec<Qubit, (Support, Parity)> = ti_vec![Default::default(); device.backend.qubits];
        program
            .measured
            .iter_enumerated()
            .for_each(|(variable, &qubit)| wires[qubit] = (observable.supports[variable], Mask::single(variable)));
        let created_by = |parity: Parity| observable.created_by.get(&parity).copied().unwrap_or_default();
        let (mut ops, mut gates) = (Vec::from_iter(program.ops()), Vec::new());
        for gate in circuit.gates.iter().rev() {
            let (first, second) = gate.operands();
            let [on_first, other] = [first, second.unwrap_or(first)].map(|qubit| wires[qubit].0.any());
            let damping = if second.is_some() { TWO_QUBIT_DAMPING } else { ONE_QUBIT_DAMPING };
            gates.push((
                damping * (on_first | other).len(),
                [on_first, other].map(|strings| ONE_QUBIT_DAMPING * strings.len()),
            ));
            while let Some(&op) = second.and_then(|_| ops.pop()) {
                match op {
                    Op::Rz(qubit, _) => {
                        let strings = created_by(wires[qubit].1);
                        wires[qubit].0.z ^= strings;
                    }
                    Op::Zz(a, b, _) => {
                        let strings = created_by(wires[a].1 ^ wires[b].1);
                        [a, b].into_iter().for_each(|qubit| wires[qubit].0.z ^= strings);
                        break;
                    }
                    Op::Cx(a, b) => {
                        let [control, target] =
                            wires.raw.get_disjoint_mut([a.index(), b.index()]).expect("a gate has two qubits");
                        Support::through_cnot(&mut control.0, &mut target.0);
                        target.1 ^= control.1;
                        break;
                    }
                    _ => {}
                }
            }
        }
        gates.reverse();
        Self {
            gates,
            readouts: observable.supports.iter().map(|support| ONE_QUBIT_DAMPING * support.any().len()).collect(),
        }
    }

    pub fn loss(&self, circuit: &Circuit, device: &Device) -> f64 {
        let figure =
            |qubit: Qubit, of: fn(&QubitRecord) -> Option<f64>| device.qubit(qubit).and_then(of).unwrap_or(0.0);
        let mut total = 0.0;
        for ((gate, waits), (factor, waiting)) in
            circuit.gates.iter().zip(Schedule::new(circuit, device).waits_after).zip(&self.gates)
        {
            total += factor * gate.figures(device).map_or(0.0, |figures| -(-figures.error).ln_1p());
            let waits = gate.qubits().zip(waits).zip(waiting);
            total += waits
                .map(|((qubit, wait), weight)| weight * wait * figure(qubit, |record| record.decay_per_ns()))
                .sum::<f64>();
        }
        let readouts = circuit.measured.iter().flatten().zip(&self.readouts);
        total
            + readouts
                .map(|(&qubit, weight)| -weight * (-figure(qubit, |record| record.mean_readout_error())).ln_1p())
                .sum::<f64>()
    }
}
