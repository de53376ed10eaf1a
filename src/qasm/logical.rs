//! The textbook circuit of an ansatz, on as many qubits as it has variables and with no regard for a device.

use super::MAX_GATES;
use super::write::{Listing, RZZ_DEFINITION};
use crate::ansatz::Ansatz;
use crate::circuit::{Angle, LayerAngles, Segments, two_qubit_depth};
use crate::device::Qubit;
use crate::error::{Error, Result};
use crate::problem::Encoding;

/// exp(−i·t·(XX + YY)/2).
const XY_DEFINITION: &str = "gate xy(t) a, b { sx a; sx b; cx a, b; rx(t) a; rz(t) b; cx a, b; sx a; sx b; x a; x b; }";

struct Instruction {
    name: &'static str,
    angle: Option<Angle>,
    operands: (usize, Option<usize>),
}

impl Instruction {
    /// The paper counts an XY pair as two gates and every other two-qubit gate as one.
    fn two_qubit_gates(&self) -> impl Iterator<Item = (Qubit, Qubit)> {
        let pair = self.operands.1.map(|second| (Qubit(self.operands.0 as u16), Qubit(second as u16)));
        pair.into_iter().chain(pair.filter(|_| self.name == "xy"))
    }
}

fn single(name: &'static str, angle: Option<Angle>, qubit: usize) -> Instruction {
    Instruction { name, angle, operands: (qubit, None) }
}

fn double(name: &'static str, angle: Option<Angle>, first: usize, second: usize) -> Instruction {
    Instruction { name, angle, operands: (first, Some(second)) }
}

fn preparation(ansatz: &Ansatz) -> Vec<Instruction> {
    let blocks = ansatz.blocks();
    if !ansatz.model.starts_feasible() {
        return (0..ansatz.qubits()).map(|qubit| single("h", None, qubit)).collect();
    }
    // Leaves one share in `shares` behind and passes the others on.
    let split = |shares: usize| Some(Angle::Fixed(2.0 * (shares as f64).recip().sqrt().acos()));
    let mut instructions = Vec::new();
    for block in (0..blocks.count).map(|block| blocks.range(block)) {
        let reduced = blocks.encoding == Encoding::Reduced;
        instructions.push(if reduced {
            single("ry", split(blocks.parts()), block.start)
        } else {
            single("x", None, block.start)
        });
        for here in block.start..block.end - 1 {
            instructions
                .extend([double("cry", split(block.end - here), here, here + 1), double("cx", None, here + 1, here)]);
        }
    }
    instructions
}

fn cost_layer(ansatz: &Ansatz, gamma: Angle) -> Vec<Instruction> {
    let ising = ansatz.formulation.objective.ising();
    let fields = ising.linear.iter().enumerate().filter(|(_, field)| **field != 0.0);
    let fields = fields.map(|(qubit, field)| single("rz", Some(gamma.times(2.0 * field)), qubit));
    fields.chain(ising.pairs().map(|(i, j, coupling)| double("rzz", Some(gamma.times(2.0 * coupling)), i, j))).collect()
}

fn mixer(ansatz: &Ansatz, beta: Angle) -> Vec<Instruction> {
    if !ansatz.model.mixes_xy() {
        return (0..ansatz.qubits()).map(|qubit| single("rx", Some(beta.times(2.0)), qubit)).collect();
    }
    let starts = (0..ansatz.qubits()).step_by(ansatz.blocks().size);
    starts
        .flat_map(|start| ansatz.xy_pairs.iter().map(move |(i, j)| double("xy", Some(beta), start + i, start + j)))
        .collect()
}

pub fn logical_text(ansatz: &Ansatz, angles: LayerAngles, comments: &[String]) -> Result<String> {
    let objective = &ansatz.formulation.objective;
    let gates = angles.iter().len()
        * (objective.quadratic.len() + 2 * ansatz.qubits() + ansatz.blocks().count * ansatz.xy_pairs.len());
    if gates > MAX_GATES {
        return Err(Error::TooLarge(format!(
            "the circuit would have {gates} gates, over the limit of {MAX_GATES}; use fewer layers or `qkc export`"
        )));
    }
    let definitions = [RZZ_DEFINITION, XY_DEFINITION];
    let mut listing =
        Listing::new(comments, &definitions[..1 + usize::from(ansatz.model.mixes_xy())], angles.open_layers());
    listing.line(format_args!("qubit[{0}] q;\nbit[{0}] c;", ansatz.qubits()));
    let layers =
        angles.iter().flat_map(|(gamma, beta)| cost_layer(ansatz, gamma).into_iter().chain(mixer(ansatz, beta)));
    for Instruction { name, angle, operands } in preparation(ansatz).into_iter().chain(layers) {
        let argument = angle.map(|angle| format!("({})", listing.angle(angle))).unwrap_or_default();
        match operands {
            (first, None) => listing.line(format_args!("{name}{argument} q[{first}];")),
            (first, Some(second)) => listing.line(format_args!("{name}{argument} q[{first}], q[{second}];")),
        }
    }
    (0..ansatz.qubits()).for_each(|qubit| listing.line(format_args!("c[{qubit}] = measure q[{qubit}];")));
    Ok(listing.text)
}

/// Two-qubit gates by segment, and the two-qubit depth in the order printed. The ansatz must fit a device.
pub fn logical_cost(ansatz: &Ansatz, layers: usize) -> (Segments, usize) {
    let any = Angle::Fixed(1.0);
    let pairs =
        |instructions: Vec<Instruction>| Vec::from_iter(instructions.iter().flat_map(Instruction::two_qubit_gates));
    let [prepare, cost, mixer] = [preparation(ansatz), cost_layer(ansatz, any), mixer(ansatz, any)].map(pairs);
    let all = prepare.iter().chain((0..layers).flat_map(|_| cost.iter().chain(&mixer)));
    (
        Segments { prepare: prepare.len(), cost: layers * cost.len(), mixer: layers * mixer.len() },
        two_qubit_depth(all.copied()),
    )
}
