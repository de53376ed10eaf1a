//! Puts the routed cost layers together with preparation, mixers and measurement, for given angles.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::block::Block;
use super::expand::expand;
use super::gather::{Move, gather};
use super::lattice::Lattice;
use super::mask::Mask;
use super::network::{Network, swap_cnots};
use super::program::{Op, Program, Purpose, Segment, Step};
use super::task::{End, Task};
use crate::ansatz::Ansatz;
use crate::circuit::unitary::hadamard;
use crate::circuit::{Angle, LayerAngles};
use crate::device::Qubit;

#[derive(Clone, Debug)]
pub struct Layer {
    pub task: Arc<Task>,
    pub network: Network,
}

/// A whole route, independent of the angles.
#[derive(Clone, Debug)]
pub struct Plan {
    /// The working part of the device.
    pub lattice: Arc<Lattice>,
    pub patch: Arc<Lattice>,
    /// Where each wire of `lattice` really goes: the route may move to a better part of the device.
    pub homes: Vec<Qubit>,
    pub first: Layer,
    /// Starts where the first layer ends, and runs forwards and backwards in turn.
    pub later: Option<Layer>,
}

struct Builder<'a> {
    plan: &'a Plan,
    ansatz: &'a Ansatz,
    /// The qubit of each wire of the patch.
    qubits: Vec<Qubit>,
    contents: Vec<Mask>,
    program: Program,
}

pub fn assemble(plan: &Plan, ansatz: &Ansatz, angles: LayerAngles) -> Program {
    let qubits = plan.patch.qubits.iter().map(|&qubit| plan.homes[plan.lattice.wire_of(qubit)]).collect();
    let contents = plan.first.network.start.clone();
    let mut builder = Builder { plan, ansatz, qubits, contents, program: Program::default() };
    builder.prepare();
    builder.program.initial_layout = (0..plan.patch.len()).map(|wire| builder.holding(wire)).collect();
    builder.program.initial_layout.sort_by(|a, b| a.1.cmp(&b.1));
    let backwards =
        plan.later.as_ref().map(|layer| Layer { task: layer.task.clone(), network: layer.network.reversed() });
    let layers = std::iter::once(&plan.first).chain(plan.later.iter().chain(&backwards).cycle());
    let count = angles.iter().len();
    for (index, ((gamma, beta), layer)) in angles.iter().zip(layers).enumerate() {
        builder.cost_layer(layer, gamma);
        if ansatz.model.mixes_xy() {
            builder.mix_blocks(beta, index + 1 < count);
        }
        if index + 1 == count {
            builder.locate_variables();
        }
        if !ansatz.model.mixes_xy() {
            let qubits = if index + 1 == count { &builder.program.measured } else { &builder.qubits };
            let ops = qubits.iter().map(|&qubit| Op::Rx(qubit, beta.times(2.0))).collect();
            builder.push(Segment::Mixer, Purpose::MixAll, ops);
        }
    }
    builder.program
}

impl Builder<'_> {
    fn task(&self) -> &Task {
        &self.plan.first.task
    }

    fn push(&mut self, segment: Segment, purpose: Purpose, ops: Vec<Op>) {
        self.program.steps.push(Step { segment, purpose, ops });
    }

    fn block(&self, block: usize) -> Block {
        Block::new(
            &self.plan.patch,
            &self.qubits,
            &self.contents,
            self.task().block_mask(block),
            self.ansatz.blocks().parts(),
        )
    }

    /// The wire's qubit, and the problem's variables whose parity it holds.
    fn holding(&self, wire: usize) -> (Qubit, Vec<usize>) {
        let (width, size) = (self.task().width, self.ansatz.blocks().size);
        (
            self.qubits[wire],
            self.contents[wire].members().map(|routed| routed / width * size + routed % width).collect(),
        )
    }

    /// `cnots` are those of the full SWAP that are needed.
    fn swap(&mut self, segment: Segment, a: usize, b: usize, cnots: std::ops::Range<usize>) {
        let ops =
            swap_cnots(a, b)[cnots].iter().map(|&(c, t)| Op::Cx(self.qubits[c], self.qubits[t])).collect::<Vec<_>>();
        self.program.gathering_swaps += usize::from(!ops.is_empty());
        self.push(segment, Purpose::Parities, ops);
        self.contents.swap(a, b);
    }

    /// Gathering, run backwards in time.
    fn prepare(&mut self) {
        let (wires, width) = (0..self.qubits.len(), self.task().width);
        if self.task().ends[0] == End::Free {
            for wire in wires {
                let ops = vec![Op::Local(self.qubits[wire], hadamard())];
                self.push(Segment::Prepare, Purpose::Prepare(vec![self.holding(wire)]), ops);
            }
            return;
        }
        let moves = gather(&self.plan.patch, &self.contents, width).0;
        for step in &moves {
            if let &Move::Swap(a, b) = step {
                self.contents.swap(a, b);
            }
        }
        let mut is_prepared = vec![false; self.task().blocks];
        for step in moves.into_iter().rev() {
            match step {
                Move::Ready(block) => {
                    let own = wires.clone().filter(|&wire| self.contents[wire].first() / width == block);
                    let holdings = own.map(|wire| self.holding(wire)).collect();
                    self.push(Segment::Prepare, Purpose::Prepare(holdings), self.block(block).prepare());
                    is_prepared[block] = true;
                }
                Move::Swap(a, b) => {
                    let cnots = match [a, b].map(|wire| is_prepared[self.contents[wire].first() / width]) {
                        [true, true] => 0..3,
                        [true, false] => 0..2,
                        [false, true] => 1..3,
                        [false, false] => 0..0,
                    };
                    self.swap(Segment::Prepare, a, b, cnots);
                }
            }
        }
    }

    /// Turns each term's phase where its parity first appears.
    fn cost_layer(&mut self, layer: &Layer, gamma: Angle) {
        let mut open: FxHashMap<Mask, f64> = layer.task.terms.iter().copied().collect();
        let mut turn =
            |qubit: Qubit, held: Mask| open.remove(&held).map(|weight| Op::Rz(qubit, gamma.times(2.0 * weight)));
        let mut ops: Vec<Op> =
            self.qubits.iter().zip(&self.contents).filter_map(|(&qubit, &held)| turn(qubit, held)).collect();
        for &(control, target) in &layer.network.cnots {
            self.contents[target] = self.contents[target] ^ self.contents[control];
            ops.push(Op::Cx(self.qubits[control], self.qubits[target]));
            ops.extend(turn(self.qubits[target], self.contents[target]));
        }
        self.push(Segment::Cost, Purpose::Parities, ops);
    }

    fn mix_blocks(&mut self, beta: Angle, restore_layout: bool) {
        let moves = gather(&self.plan.patch, &self.contents, self.task().width).0;
        let undo = moves.iter().rev().filter(|step| restore_layout && matches!(step, Move::Swap(..)));
        for step in moves.iter().chain(undo) {
            match *step {
                Move::Swap(a, b) => self.swap(Segment::Mixer, a, b, 0..3),
                Move::Ready(block) => {
                    self.push(Segment::Mixer, Purpose::MixBlock(block), self.block(block).mix(self.ansatz, beta))
                }
            }
        }
    }

    fn locate_variables(&mut self) {
        let (plan, width) = (self.plan, self.task().width);
        if width < self.ansatz.blocks().size {
            let wires = plan.patch.qubits.iter().map(|&qubit| plan.lattice.wire_of(qubit));
            let (ops, measured) =
                expand(&plan.lattice, &plan.homes, &Vec::from_iter(wires.zip(self.contents.clone())), width);
            // It is the rest of the Dicke state's preparation, put off until now.
            self.push(Segment::Prepare, Purpose::Parities, ops);
            self.program.measured = measured;
        } else {
            let mut wires: Vec<usize> = (0..self.qubits.len()).collect();
            wires.sort_by_key(|&wire| self.contents[wire].first());
            self.program.measured = wires.into_iter().map(|wire| self.qubits[wire]).collect();
        }
    }
}
