//! The comment lines that say how a circuit was made.

use super::fingerprint;
use crate::ansatz::{Angles, Model, Recipe, Warm};
use crate::base::{Choice, Variable};
use crate::circuit::program::Program;
use crate::device::Device;
use crate::problem::{Encoding, Problem, ProblemSummary};

const DEVICE_LABEL: &str = "device: ";
const FINGERPRINT_LABEL: &str = "problem fingerprint: ";

pub struct Header<'a> {
    pub problem: &'a Problem,
    pub recipe: &'a Recipe,
    pub warm: Option<&'a Warm>,
    pub layers: usize,
    pub seed: u64,
    /// The angles come with a word on how they were found. They are `None` if they are inputs.
    pub angles: Option<(&'a Angles, &'a str)>,
    /// Whether to list the user's names of vertices or variables.
    pub has_names: bool,
    pub placement: Option<Placement<'a>>,
}

pub struct Placement<'a> {
    pub device: &'a Device,
    pub router: &'a str,
    pub program: &'a Program,
}

fn stated<'a>(qasm: &'a str, label: &str) -> Option<&'a str> {
    qasm.lines().take(30).find_map(|line| line.strip_prefix("// ")?.strip_prefix(label))
}

/// Reads the device from a circuit that qkc wrote.
pub fn device_in_header(qasm: &str) -> Option<&str> {
    stated(qasm, DEVICE_LABEL)
}

/// Reads the model, and for a graph its k.
pub fn encoding_in_header(qasm: &str) -> Option<(Model, Option<usize>)> {
    let k = problem_in_header(qasm)?.strip_prefix("max-").and_then(|rest| rest.split_once("-cut")?.0.parse().ok());
    Some((Model::from_word(stated(qasm, "model: ")?)?, k))
}

/// Reads the names of the vertices or variables, in the order of the bits.
pub fn names_in_header(qasm: &str) -> Option<Vec<String>> {
    let line = stated(qasm, "c[i] holds ")?;
    serde_json::from_str(&line[line.find('[')?..]).ok()
}

/// Reads the few figures that describe the problem.
pub fn problem_in_header(qasm: &str) -> Option<&str> {
    Some(stated(qasm, "qkc ")?.split_once(": ")?.1)
}

/// Reads the [`fingerprint`] of the problem. Files of qkc 0.1.0 have none.
pub fn fingerprint_in_header(qasm: &str) -> Option<&str> {
    stated(qasm, FINGERPRINT_LABEL).map(str::trim)
}

impl Header<'_> {
    pub(super) fn lines(&self) -> Vec<String> {
        let summary = ProblemSummary::new(self.problem);
        let fingerprint = fingerprint(self.problem, self.recipe.blocks(self.problem), |place| place);
        let mut lines = vec![
            format!("qkc {}: {summary}", env!("CARGO_PKG_VERSION")),
            format!("{FINGERPRINT_LABEL}{fingerprint}"),
            format!("model: {}", self.recipe.model),
        ];
        lines.extend(self.recipe.penalty(&summary).map(|scheme| format!("penalty: {scheme}")));
        lines.extend(self.warm.map(|warm| format!("warm start: {:?}", warm.probabilities)));
        lines.extend([format!("layers: {}", self.layers), format!("seed: {}", self.seed)]);
        match self.angles {
            Some((Angles { gamma, beta }, description)) => {
                lines.extend([
                    format!("angles: {description}"),
                    format!("gamma: {gamma:?}"),
                    format!("beta: {beta:?}"),
                ]);
            }
            None => lines.push("angles: inputs, bound in the order of their names (all beta, then all gamma)".into()),
        }
        lines.extend(self.has_names.then(|| self.names()));
        lines.extend(self.placement.iter().flat_map(Placement::lines));
        lines
    }

    fn names(&self) -> String {
        let blocks = self.recipe.blocks(self.problem);
        let (names, size) = (serde_json::Value::from(self.problem.names(blocks)), blocks.widest().size());
        match blocks.widest().encoding {
            _ if !self.problem.is_cut() => format!("c[i] holds x_i, variable i of {names}"),
            Encoding::Binary => {
                format!(
                    "c[i] holds x_i, where x_({size}v+j) is bit j of a number that mod k is vertex v's part; vertices: {names}"
                )
            }
            _ => format!("c[i] holds x_i, where x_({size}v+j) = 1 puts vertex v in part j; vertices: {names}"),
        }
    }
}

impl Placement<'_> {
    fn lines(&self) -> [String; 5] {
        let parity = |variables: &[Variable]| Vec::from_iter(variables.iter().map(|i| format!("x{}", i.0))).join("^");
        let initial = self.program.initial_layout.iter().map(|(qubit, held)| format!("{}={qubit}", parity(held)));
        let last = self.program.measured.iter_enumerated().map(|(i, qubit)| format!("x{}={qubit}", i.0));
        [
            format!("{DEVICE_LABEL}{}", self.device.name()),
            format!("calibration: {}", self.device.calibration.as_ref().map_or("none", |snapshot| &snapshot.date)),
            format!("router: {}", self.router),
            format!("initial layout: {}", Vec::from_iter(initial).join(" ")),
            format!("final layout: {}", Vec::from_iter(last).join(" ")),
        ]
    }
}
