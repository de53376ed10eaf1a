//! A compiled circuit and its device in a few figures, and the header of its OpenQASM.

use serde::{Deserialize, Serialize};

use super::ProblemSummary;
use crate::circuit::{Cost, Segments};
use crate::compile::{Compiled, Router};
use crate::device::{Device, Qubit};
use crate::experiment::Experiment;
use crate::problem::Encoding;
use crate::text;
use crate::tune::Chosen;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DeviceSummary {
    pub name: String,
    pub calibration_date: Option<String>,
    pub description: String,
}

impl DeviceSummary {
    pub fn new(device: &Device) -> Self {
        let calibration_date = device.calibration.as_ref().map(|snapshot| snapshot.date.clone());
        Self { name: device.name().to_owned(), calibration_date, description: device.description() }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CircuitSummary {
    #[serde(flatten)]
    pub cost: Cost,
    pub segments: Segments,
    pub router: Router,
    /// `None` for a parity network.
    pub swaps: Option<usize>,
    /// The physical qubit measured into each classical bit.
    pub final_layout: Vec<Qubit>,
}

impl CircuitSummary {
    pub fn new(compiled: &Compiled, device: &Device) -> Self {
        let final_layout = compiled.circuit.measured.iter().flatten().copied().collect();
        Self {
            cost: Cost::new(&compiled.circuit, device),
            segments: compiled.segments,
            router: compiled.router,
            swaps: compiled.swaps,
            final_layout,
        }
    }
}

/// The comment lines that say how a circuit was made. `chosen` is `None` if the angles are inputs.
pub fn qasm_header(
    experiment: &Experiment,
    chosen: Option<&Chosen>,
    routed: Option<(&Compiled, &Device)>,
) -> Vec<String> {
    let (options, blocks) = (experiment.options, experiment.ansatz.blocks());
    let mut lines = vec![
        format!("qkc {}: {}", env!("CARGO_PKG_VERSION"), ProblemSummary::new(experiment.problem)),
        format!("model: {}", options.recipe.model),
    ];
    if !experiment.ansatz.penalties.is_empty() {
        lines.push(format!("penalty: {}", options.recipe.penalties.scheme));
    }
    lines.extend([format!("layers: {}", options.layers), format!("seed: {}", options.simulation.seed)]);
    match chosen {
        Some(Chosen { angles, description, .. }) => {
            lines.extend([
                format!("angles: {description}"),
                format!("gamma: {:?}", angles.gamma),
                format!("beta: {:?}", angles.beta),
            ]);
        }
        None => lines.push("angles: inputs, bound in the order of their names (all beta, then all gamma)".into()),
    }
    let names: Vec<&str> = (0..blocks.count).map(|block| experiment.problem.name(block)).collect();
    let names = serde_json::Value::from(names);
    lines.push(match blocks.encoding {
        Encoding::Plain => format!("c[i] holds x_i, variable i of {names}"),
        _ => format!("c[i] holds x_i, where x_({}v+j) = 1 puts vertex v in part j; vertices: {names}", blocks.size),
    });
    if let Some((compiled, device)) = routed {
        let parity = |variables: &[usize]| variables.iter().map(|i| format!("x{i}")).collect::<Vec<_>>().join("^");
        let initial = compiled.initial_layout.iter().map(|(qubit, variables)| format!("{}={qubit}", parity(variables)));
        let last = compiled.circuit.measured.iter().flatten().enumerate().map(|(i, qubit)| format!("x{i}={qubit}"));
        lines.extend([
            format!("device: {}", device.name()),
            format!("calibration: {}", device.calibration.as_ref().map_or("none", |snapshot| &snapshot.date)),
            format!("router: {}", text::word(&compiled.router)),
            format!("initial layout: {}", initial.collect::<Vec<_>>().join(" ")),
            format!("final layout: {}", last.collect::<Vec<_>>().join(" ")),
        ]);
    }
    lines
}
