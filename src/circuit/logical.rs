//! The textbook circuit of an ansatz, with a qubit for each variable and no regard for a device.

use super::{Angle, LayerAngles, Segments, two_qubit_depth};
use crate::ansatz::{Ansatz, Mixer, cascade};
use crate::base::{Block, Qubit, Variable};
use crate::problem::{Encoding, Term};

#[derive(Clone, Copy)]
pub struct Instruction {
    pub name: &'static str,
    pub angle: Option<Angle>,
    pub operands: (Variable, Option<Variable>),
}

impl Instruction {
    /// The paper counts an XY pair as two gates and every other two-qubit gate as one. A Givens rotation is such
    /// a pair.
    fn two_qubit_gates(&self) -> impl Iterator<Item = (Qubit, Qubit)> {
        let pair = self.operands.1.map(|second| (Qubit::new(self.operands.0.index()), Qubit::new(second.index())));
        std::iter::repeat_n(pair, if ["xy", "givens"].contains(&self.name) { 2 } else { 1 }).flatten()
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
    // This angle leaves 1/`shares` of the probability behind, and passes the rest on.
    let split = |shares: usize| Some(Angle::Fixed(2.0 * (shares as f64).recip().sqrt().acos()));
    let mut instructions = Vec::new();
    for block in blocks.all() {
        let (code, qubit) = (blocks.code(block), |offset: usize| blocks.variable(block, offset));
        let tilted = ansatz.warm().is_some().then(|| cascade(&ansatz.start_of(block)));
        instructions.push(match code.encoding {
            _ if code.size() == 1 && tilted.is_some() => {
                single("ry", Some(Angle::Fixed(ansatz.start_angle(block))), qubit(0))
            }
            Encoding::Reduced => single("ry", split(code.parts()), qubit(0)),
            Encoding::OneHot => single("x", None, qubit(0)),
            Encoding::Binary | Encoding::Plain => single("h", None, qubit(0)),
        });
        for offset in 0..code.size() - 1 {
            let (here, next) = (qubit(offset), qubit(offset + 1));
            let angle =
                tilted.as_ref().map_or(split(code.size() - offset), |angles| Some(Angle::Fixed(2.0 * angles[offset])));
            instructions.extend([double("cry", angle, here, next), double("cx", None, next, here)]);
        }
    }
    instructions
}

fn cost_layer(terms: &[(Term, f64)], gamma: Angle) -> Vec<Instruction> {
    if gamma.is_zero() {
        return Vec::new();
    }
    let mut instructions = Vec::new();
    for (term, coefficient) in terms {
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
    let rx = |qubit| single("rx", Some(beta.times(2.0)), qubit);
    let pairs = |block: Block| {
        let (code, qubit) = (blocks.code(block), move |offset: usize| blocks.variable(block, offset));
        let pair =
            move |(i, j)| if code.size() == 1 { rx(qubit(0)) } else { double("xy", Some(beta), qubit(i), qubit(j)) };
        ansatz.pairs_of(code).into_iter().map(pair)
    };
    match ansatz.mixer() {
        _ if beta.is_zero() => Vec::new(),
        Mixer::X => Variable::all(ansatz.qubits()).map(rx).collect(),
        Mixer::Xy => blocks.all().flat_map(pairs).collect(),
        Mixer::Reflection => blocks.all().flat_map(|block| reflection(ansatz, block, beta)).collect(),
    }
}

/// Rotates the block's start into one basis state, applies a phase to that, and rotates back.
fn reflection(ansatz: &Ansatz, block: Block, beta: Angle) -> Vec<Instruction> {
    let (blocks, qubit) = (ansatz.blocks(), |place: usize| ansatz.blocks().variable(block, place));
    let givens = |(at, angle): (usize, f64)| double("givens", Some(Angle::Fixed(angle)), qubit(at), qubit(at + 1));
    let (back, sign) = match blocks.code(block).size() {
        1 => (vec![single("ry", Some(Angle::Fixed(ansatz.start_angle(block))), qubit(0))], 1.0),
        _ => (cascade(&ansatz.start_of(block)).into_iter().enumerate().map(givens).collect(), -1.0),
    };
    let there = back.iter().rev().map(|gate| Instruction { angle: gate.angle.map(|angle| angle.times(-1.0)), ..*gate });
    there.chain([single("rz", Some(beta.times(2.0 * sign)), qubit(0))]).chain(back.iter().copied()).collect()
}

/// Lists the whole circuit but for its measurements.
pub fn instructions(ansatz: &Ansatz, angles: LayerAngles) -> impl Iterator<Item = Instruction> {
    let terms = ansatz.phase_terms();
    let layer = move |(gamma, beta)| cost_layer(&terms, gamma).into_iter().chain(mixer(ansatz, beta));
    preparation(ansatz).into_iter().chain(angles.iter().flat_map(layer))
}

/// Counts the two-qubit gates by segment, and the two-qubit depth in the order printed. The ansatz must fit a device.
pub fn cost(ansatz: &Ansatz, layers: usize) -> (Segments, usize) {
    let any = Angle::Fixed(1.0);
    let pairs =
        |instructions: Vec<Instruction>| Vec::from_iter(instructions.iter().flat_map(Instruction::two_qubit_gates));
    let [prepare, cost, mixer] =
        [preparation(ansatz), cost_layer(&ansatz.phase_terms(), any), mixer(ansatz, any)].map(pairs);
    let all = prepare.iter().chain((0..layers).flat_map(|_| cost.iter().chain(&mixer)));
    let segments = Segments { prepare: prepare.len(), cost: layers * cost.len(), mixer: layers * mixer.len() };
    (segments, two_qubit_depth(all.copied()))
}
