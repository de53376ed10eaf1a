//! The prices that SWAP routes go by.

use smallvec::SmallVec;

use super::{Lattice, Task};
use crate::base::{Qubit, TiVec, Variable, Wire, ti_vec};

/// What gates and readouts cost, in typical gates on two average variables. Unless the loss steers, a gate is a gate.
pub struct Fares {
    tolls: TiVec<Wire, SmallVec<[(Wire, f32); 4]>>,
    pub weights: TiVec<Variable, f32>,
    /// At either end, for an average variable.
    pub readouts: [TiVec<Wire, f32>; 2],
}

impl Fares {
    /// `thrift`, from 0 to 1, is how far they follow the couplers' errors and the variables' weights.
    pub fn new(task: &Task, patch: &Lattice, thrift: f32) -> Self {
        let (steering, softened) = (patch.steering(task), |factor: f32| factor.max(0.2).powf(thrift));
        let toll = |a: Wire, b: Wire| {
            steering.map_or(1.0, |(rates, _)| softened(rates.toll(patch.qubits[a], patch.qubits[b]) as f32))
        };
        let readout = |end: usize, qubit: Qubit| {
            steering.map_or(0.0, |(rates, probes)| {
                (probes.readout[end] * rates.qubits[qubit].readout / rates.typical / 2.0) as f32
            })
        };
        Self {
            tolls: patch
                .neighbours
                .iter_enumerated()
                .map(|(a, near)| near.iter().map(|&b| (b, toll(a, b))).collect())
                .collect(),
            weights: steering
                .map_or(ti_vec![1.0; patch.len()], |(_, probes)| probes.weights().into_iter().map(softened).collect()),
            readouts: [0, 1].map(|end| patch.qubits.iter().map(|&qubit| readout(end, qubit)).collect()),
        }
    }

    /// Of a gate between two neighbours.
    pub fn toll(&self, a: Wire, b: Wire) -> f32 {
        self.tolls[a].iter().find(|toll| toll.0 == b).map_or(0.0, |toll| toll.1)
    }
}
