//! Replays a textbook circuit from its text alone. Which gates make which claim is guessed from their order; a
//! wrong guess can only reject a circuit, as every claim is verified.

use super::gates::{Instruction, Kind, Site};
use super::replay::Replay;
use super::text::{Qubits, Text};
use super::{Verdict, header};
use crate::ansatz::Ansatz;
use crate::base::Variable;
use crate::circuit::LayerAngles;
use crate::problem::Term;

pub fn check(qasm: &str, ansatz: &Ansatz, angles: LayerAngles) -> Verdict {
    let blocks = ansatz.blocks();
    let mut text = Text::open(qasm, Qubits::Register, blocks.variables(), angles.open_layers())?;
    header::check_ansatz(&text.comments, ansatz, angles)?;
    let mut replay = Replay::new(ansatz, angles);
    let holding = |variable: Variable| (Site(variable.0), Term::from_slice(&[variable]));
    for block in blocks.all() {
        let holdings = Vec::from_iter(blocks.variables_of(block).map(holding));
        for holdings in holdings.chunks(if ansatz.starts_feasible() { holdings.len() } else { 1 }) {
            replay.prepare(holdings, &next_gates(&mut text, 2 * holdings.len() - 1)?)?;
        }
    }
    while let Some(gate) = text.next_gate()? {
        match gate.kind {
            Kind::Rx if !ansatz.mixes_blocks() => {
                replay.mix_all(&[vec![gate], next_gates(&mut text, blocks.variables() - 1)?].concat())?
            }
            Kind::Ry | Kind::Givens => {
                let block = blocks.block_of(Variable(gate.first.0));
                let rest = next_gates(&mut text, 2 * (blocks.code(block).parts() - 1))?;
                replay.mix_block(block, 0..1, &[vec![gate], rest].concat())?;
            }
            Kind::Rx | Kind::Xy => {
                let block = blocks.block_of(Variable(gate.first.0));
                let pair = replay.pairs_done(block);
                replay.mix_block(block, pair..pair + 1, &[gate])?;
            }
            _ => replay.follow(&gate)?,
        }
    }
    replay.measure(&text.measurements()?)
}

fn next_gates(text: &mut Text, count: usize) -> Verdict<Vec<Instruction>> {
    (0..count).map(|_| text.next_gate()?.ok_or("the gates end too soon".into())).collect()
}
