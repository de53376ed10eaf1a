//! The textbook circuit of an ansatz, with a qubit for each variable and no regard for a device.

use super::{Angle, LayerAngles, Segments, two_qubit_depth};
use crate::ansatz::{Ansatz, Mixer};
use crate::base::{Block, Qubit, Variable};
use crate::problem::{Encoding, Term};

#[derive(Clone, Copy)]
pub struct Instruction {
    pub name: &'static str,
    pub angle: Option<Angle>,
    pub operands: (Variable, Option<Variable>),
}

impl Instruction {
    /// The paper counts an XY pair as two gates and every other two-qubit gate as one.
    fn two_qubit_gates(&self) -> impl Iterator<Item = (Qubit, Qubit)> {
        let pair = self.operands.1.map(|second| (Qubit::new(self.operands.0.index()), Qubit::new(second.index())));
        pair.into_iter().chain(pair.filter(|_| self.name == "xy"))
    }
}

fn single(name: &'static str, angle: Option<Angle>, qubit: Variable) -> Instruction {
    Instruction { name, angle, operands: (qubit, None) }
}

fn double(name: &'static str, angle: Option<Angle>, first: Variable, second: Variable) -> Instruction {
    Instruction { name, angle, operands: (first, Some(second)) }
}

fn preparation(ansatz: &Ansatz) -> Vec<Instruction> {
    let blocks = ansatz.blocks();
    if !ansatz.starts_feasible() {
        return Variable::all(ansatz.qubits()).map(|qubit| single("h", None, qubit)).collect();
    }
    // Leaves one share in `shares` behind and passes the others on.
    let split = |shares: usize| Some(Angle::Fixed(2.0 * (shares as f64).recip().sqrt().acos()));
    let mut instructions = Vec::new();
    for block in blocks.all() {
        let (code, qubit) = (blocks.code(block), |offset: usize| blocks.variable(block, offset));
        instructions.push(match code.encoding {
            Encoding::Reduced => single("ry", split(code.parts()), qubit(0)),
            Encoding::OneHot => single("x", None, qubit(0)),
            Encoding::Binary | Encoding::Plain => single("h", None, qubit(0)),
        });
        for offset in 0..code.size() - 1 {
            let (here, next) = (qubit(offset), qubit(offset + 1));
            instructions
                .extend([double("cry", split(code.size() - offset), here, next), double("cx", None, next, here)]);
        }
    }
    instructions
}

fn cost_layer(terms: &[(Term, f64)], gamma: Angle) -> Vec<Instruction> {
    let mut instructions = Vec::new();
    for (term, coefficient) in terms.iter().filter(|_| !gamma.is_zero()) {
        let angle = Some(gamma.times(2.0 * coefficient));
        // A ladder leaves the parity of all but the last variable on the last but one.
        let ladder = term[..term.len() - 1].windows(2).map(|step| double("cx", None, step[0], step[1]));
        instructions.extend(ladder.clone());
        instructions.push(match term[..] {
            [.., before, last] => double("rzz", angle, before, last),
            _ => single("rz", angle, term[0]),
        });
        instructions.extend(ladder.rev());
    }
    instructions
}

fn mixer(ansatz: &Ansatz, beta: Angle) -> Vec<Instruction> {
    let blocks = ansatz.blocks();
    let turn = |qubit| single("rx", Some(beta.times(2.0)), qubit);
    let pairs = |block: Block| {
        let (code, qubit) = (blocks.code(block), move |offset: usize| blocks.variable(block, offset));
        let pair =
            move |(i, j)| if code.size() == 1 { turn(qubit(0)) } else { double("xy", Some(beta), qubit(i), qubit(j)) };
        ansatz.pairs_of(code).into_iter().map(pair)
    };
    match ansatz.definition.mixer {
        _ if beta.is_zero() => Vec::new(),
        Mixer::X => Variable::all(ansatz.qubits()).map(turn).collect(),
        Mixer::Xy => blocks.all().flat_map(pairs).collect(),
    }
}

/// All but the measurements.
pub fn instructions(ansatz: &Ansatz, angles: LayerAngles) -> impl Iterator<Item = Instruction> {
    let terms = ansatz.phase_terms();
    let layer = move |(gamma, beta)| cost_layer(&terms, gamma).into_iter().chain(mixer(ansatz, beta));
    preparation(ansatz).into_iter().chain(angles.iter().flat_map(layer))
}

/// Two-qubit gates by segment, and the two-qubit depth in the order printed. The ansatz must fit a device.
pub fn cost(ansatz: &Ansatz, layers: usize) -> (Segments, usize) {
    let any = Angle::Fixed(1.0);
    let pairs =
        |instructions: Vec<Instruction>| Vec::from_iter(instructions.iter().flat_map(Instruction::two_qubit_gates));
    let [prepare, cost, mixer] =
        [preparation(ansatz), cost_layer(&ansatz.phase_terms(), any), mixer(ansatz, any)].map(pairs);
    let all = prepare.iter().chain((0..layers).flat_map(|_| cost.iter().chain(&mixer)));
    (
        Segments { prepare: prepare.len(), cost: layers * cost.len(), mixer: layers * mixer.len() },
        two_qubit_depth(all.copied()),
    )
}
