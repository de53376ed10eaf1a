//! The costs that the SWAP routers minimise. A CNOT costs its coupler's cost times the mean weight of its two
//! variables.

use smallvec::SmallVec;

use super::{Lattice, Task};
use crate::base::{TiVec, Variable, Wire, ti_vec};

/// The unit is a typical gate on two average variables. Unless the loss is minimised, every gate costs 1 and readouts
/// cost nothing.
pub struct SwapCosts {
    coupler_costs: TiVec<Wire, SmallVec<[(Wire, f32); 4]>>,
    /// A variable's weight says how much an error on it matters, compared with an average variable.
    pub weights: TiVec<Variable, f32>,
    /// An average variable pays this for its readout, on each wire at the start and at the end of the layer.
    pub readouts: [TiVec<Wire, f32>; 2],
}

impl SwapCosts {
    /// `noise_weight`, from 0 to 1, is how far the costs follow the couplers' errors and the variables' weights.
    pub fn new(task: &Task, patch: &Lattice, noise_weight: f32) -> Self {
        let model = patch.loss_model(task);
        let softened = |factor: f32| factor.max(0.2).powf(noise_weight);
        let coupler = |a, b| model.map_or(1.0, |(rates, _)| softened(rates.coupler_cost(a, b) as f32));
        let around =
            |a: Wire| patch.neighbours[a].iter().map(|&b| (b, coupler(patch.qubits[a], patch.qubits[b]))).collect();
        let readout = |end: usize, qubit| {
            model.map_or(0.0, |(rates, observable)| rates.readout_cost(qubit, observable.readout_shares[end]) / 2.0)
        };
        let weights = model.map(|(_, observable)| observable.weights().into_iter().map(softened).collect());
        Self {
            coupler_costs: patch.wires().map(around).collect(),
            weights: weights.unwrap_or(ti_vec![1.0; patch.len()]),
            readouts: [0, 1].map(|end| patch.qubits.iter().map(|&qubit| readout(end, qubit) as f32).collect()),
        }
    }

    /// The two wires must be neighbours.
    pub fn coupler_cost(&self, a: Wire, b: Wire) -> f32 {
        self.coupler_costs[a].iter().find(|cost| cost.0 == b).map_or(0.0, |cost| cost.1)
    }
}
