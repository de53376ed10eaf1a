//! The prices that SWAP routes go by.

use smallvec::SmallVec;

use super::{Lattice, Task};
use crate::base::{Qubit, TiVec, Variable, Wire, ti_vec};

/// What gates and readouts cost, in typical gates on two average variables. Unless the loss steers, a gate is a gate.
pub struct SwapCosts {
    coupler_costs: TiVec<Wire, SmallVec<[(Wire, f32); 4]>>,
    pub weights: TiVec<Variable, f32>,
    /// At either end, for an average variable.
    pub readouts: [TiVec<Wire, f32>; 2],
}

impl SwapCosts {
    /// `noise_weight`, from 0 to 1, is how far they follow the couplers' errors and the variables' weights.
    pub fn new(task: &Task, patch: &Lattice, noise_weight: f32) -> Self {
        let (loss_model, softened) = (patch.loss_model(task), |factor: f32| factor.max(0.2).powf(noise_weight));
        let cost = |a: Wire, b: Wire| {
            loss_model.map_or(1.0, |(rates, _)| softened(rates.coupler_cost(patch.qubits[a], patch.qubits[b]) as f32))
        };
        let readout = |end: usize, qubit: Qubit| {
            loss_model.map_or(0.0, |(rates, observable)| {
                (observable.readout_shares[end] * rates.qubits[qubit].readout / rates.typical / 2.0) as f32
            })
        };
        Self {
            coupler_costs: patch
                .neighbours
                .iter_enumerated()
                .map(|(a, near)| near.iter().map(|&b| (b, cost(a, b))).collect())
                .collect(),
            weights: loss_model.map_or(ti_vec![1.0; patch.len()], |(_, observable)| {
                observable.weights().into_iter().map(softened).collect()
            }),
            readouts: [0, 1].map(|end| patch.qubits.iter().map(|&qubit| readout(end, qubit)).collect()),
        }
    }

    /// Of a gate between two neighbours.
    pub fn coupler_cost(&self, a: Wire, b: Wire) -> f32 {
        self.coupler_costs[a].iter().find(|cost| cost.0 == b).map_or(0.0, |cost| cost.1)
    }
}
