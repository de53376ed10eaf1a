//! What one circuit costs, before and after compiling.

use serde::Serialize;

use super::CircuitSummary;
use crate::ansatz::{Ansatz, Model};
use crate::circuit::{Segments, logical};

#[derive(Clone, Debug, Serialize)]
pub struct Logical {
    pub two_qubit_gates: usize,
    pub two_qubit_depth: usize,
    pub segments: Segments,
}

#[derive(Clone, Debug, Serialize)]
pub struct ResourceRow {
    pub input: String,
    pub model: Model,
    pub qubits: usize,
    pub layers: usize,
    pub logical: Logical,
    pub compiled: CircuitSummary,
    /// The ratio of compiled to logical two-qubit gates.
    pub routing_overhead: Option<f64>,
}

impl ResourceRow {
    pub fn new(input: &str, model: Model, ansatz: &Ansatz, layers: usize, compiled: CircuitSummary) -> Self {
        let (segments, two_qubit_depth) = logical::cost(ansatz, layers);
        let logical = Logical { two_qubit_gates: segments.total(), two_qubit_depth, segments };
        let routing_overhead =
            (segments.total() > 0).then(|| compiled.cost.two_qubit_gates as f64 / segments.total() as f64);
        Self { input: input.to_owned(), model, qubits: ansatz.qubits(), layers, logical, compiled, routing_overhead }
    }
}

/// A circuit's resources, with the mean that it would return if that can be predicted.
#[derive(Clone, Debug, Serialize)]
pub struct Counted {
    #[serde(flatten)]
    pub row: ResourceRow,
    pub expected: Option<super::Expected>,
}
