//! Simulates a circuit file without noise, by applying its fused blocks to a plain state vector.

use num_complex::Complex64;
use rayon::prelude::*;

use super::engine::{Engine, Plan};
use super::limits::table_size;
use super::trajectories::ideal_matrix;
use super::{Origin, Simulator, Subject};
use crate::base::{Progress, Refusal, Wire};
use crate::circuit::unitary::exchanged;
use crate::simulate::distribution::{Distribution, Outcomes};
use crate::simulate::noise::NoisyCircuit;

/// The time that a block of gates takes for each amplitude.
const AMPLITUDE_SECONDS: f64 = 4e-9;

pub struct GateByGate;

impl Engine for GateByGate {
    fn takes(&self, subject: Subject) -> bool {
        matches!(subject, Subject::Native(.., None))
    }

    fn admit(&self, simulator: &Simulator, subject: Subject) -> Result<(), Refusal> {
        let NoisyCircuit { wires, readouts, .. } = subject.fused();
        let (what, outcomes) = (format!("a state vector of {wires} qubits"), table_size(readouts.len()));
        let (bytes, counts) =
            (16.0 * table_size(wires) + 8.0 * outcomes, simulator.counts_bytes(outcomes, readouts.len()));
        simulator.require(&what, bytes, counts, "use fewer qubits".into())
    }

    fn plan<'a>(&self, &simulator: &Simulator<'a>, subject: Subject, _: f64) -> Result<Plan<'a>, Refusal> {
        self.admit(&simulator, subject)?;
        let NoisyCircuit { wires, blocks, .. } = subject.fused();
        Ok(Plan::new(
            Origin::Statevector,
            AMPLITUDE_SECONDS * table_size(wires) * blocks.len() as f64,
            move |subject| simulator.with_shots(Origin::Statevector, simulate(&subject.fused(), simulator.progress)),
        ))
    }
}

pub(super) fn simulate(circuit: &NoisyCircuit, progress: &dyn Progress) -> Distribution {
    progress.stage("simulating", circuit.blocks.len() as u64);
    let mut state = vec![Complex64::ZERO; 1 << circuit.wires];
    state[0] = Complex64::ONE;
    for block in circuit.blocks.iter().take_while(|_| !progress.is_cancelled()) {
        let ([a, b], matrix) = (block.wires.map(Wire::index), ideal_matrix(block));
        let (low, high, matrix) = (1 << a.min(b), 1 << a.max(b), if a < b { matrix } else { exchanged(matrix) });
        state.par_chunks_mut(2 * high).with_min_len(1 + 4096 / high).for_each(|chunk| {
            let (lower, upper) = chunk.split_at_mut(high);
            let pairs = lower.par_chunks_mut(2 * low).zip(upper.par_chunks_mut(2 * low)).with_min_len(1 + 4096 / low);
            pairs.for_each(|(lower, upper)| {
                for index in 0..low {
                    let old = [lower[index], lower[index + low], upper[index], upper[index + low]];
                    [lower[index], lower[index + low], upper[index], upper[index + low]] =
                        matrix.0.map(|row| row.iter().zip(old).map(|(entry, amplitude)| entry * amplitude).sum());
                }
            });
        });
        progress.advance(1);
    }
    let measured: Vec<(usize, usize)> =
        circuit.readouts.iter().enumerate().filter_map(|(bit, readout)| Some((bit, (*readout)?.0.index()))).collect();
    let mut probabilities = vec![0.0; 1 << circuit.readouts.len()];
    for (index, amplitude) in state.iter().enumerate() {
        probabilities[measured.iter().map(|&(bit, wire)| (index >> wire & 1) << bit).sum::<usize>()] +=
            amplitude.norm_sqr();
    }
    Distribution { outcomes: Outcomes::All(circuit.readouts.len()), probabilities }
}
