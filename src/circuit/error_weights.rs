//! Adds up the losses of `device::loss` over a scheduled circuit, each weighted by how much an error there matters.

use smallvec::SmallVec;

use super::{Circuit, Gate, Schedule};
use crate::base::Qubit;
use crate::device::{Device, loss};

pub struct ErrorWeights {
    /// Each gate has a weight for itself, and one for each of its qubits' waits after it.
    pub gates: Vec<(f64, [f64; 2])>,
    /// Each measured bit has a weight for its readout.
    pub readouts: Vec<f64>,
}

/// The qubits of a gate, each with the nanoseconds that it then waits, times the weight of that wait.
type Waits = SmallVec<[(Qubit, f64); 2]>;

impl ErrorWeights {
    /// The weights that hold if any error spoils the shot.
    pub fn uniform(circuit: &Circuit) -> Self {
        Self { gates: vec![(1.0, [1.0; 2]); circuit.gates.len()], readouts: vec![1.0; circuit.measured.len()] }
    }

    /// Walks the scheduled circuit, and yields each gate with its weight and the waits that follow it.
    pub fn walk(&self, circuit: &Circuit, device: &Device) -> impl Iterator<Item = (Gate, f64, Waits)> {
        let scheduled = circuit.gates.iter().zip(Schedule::new(circuit, device).waits_after);
        scheduled.zip(&self.gates).map(|((&gate, waits), &(weight, factors))| {
            (gate, weight, gate.qubits().zip([factors[0] * waits[0], factors[1] * waits[1]]).collect())
        })
    }

    pub fn measured(&self, circuit: &Circuit) -> impl Iterator<Item = (Qubit, f64)> {
        circuit.measured.iter().flatten().copied().zip(self.readouts.iter().copied())
    }

    /// The weighted loss, with waits to first order. The compiler ranks finished circuits by it.
    pub fn loss(&self, circuit: &Circuit, device: &Device) -> f64 {
        let of_wait = |&(qubit, ns): &(Qubit, f64)| ns * loss::wait_per_ns(device, qubit);
        self.total(circuit, device, |total, waits| total + waits.iter().map(of_wait).sum::<f64>())
    }

    fn total(&self, circuit: &Circuit, device: &Device, add_waits: impl Fn(f64, Waits) -> f64) -> f64 {
        let mut total = 0.0;
        for (gate, weight, waits) in self.walk(circuit, device) {
            total = add_waits(total + weight * loss::gate(gate.figures(device)), waits);
        }
        total + self.measured(circuit).map(|(qubit, weight)| weight * loss::readout(device, qubit)).sum::<f64>()
    }
}

/// The product of the fidelities of all gates, waits and readouts. Users see this figure, so its waits are exact.
pub fn success_probability(circuit: &Circuit, device: &Device) -> f64 {
    let add = |total: f64, (qubit, ns)| total + loss::wait(device, qubit, ns);
    (-ErrorWeights::uniform(circuit).total(circuit, device, |total, waits| waits.into_iter().fold(total, add))).exp()
}
