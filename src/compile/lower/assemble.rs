//! Puts the routed cost layers together with preparation, mixers and measurement, for given angles.

use std::ops::Range;

use rustc_hash::FxHashMap;

use super::block::Gathered;
use super::expand::expand;
use super::packed;
use crate::ansatz::{Ansatz, Mixer};
use crate::base::{Block, Qubit, TiSlice, TiVec, Variable, Wire, ti_vec};
use crate::circuit::program::{Holding, Op, Program, Purpose, Segment, Step};
use crate::circuit::unitary::hadamard;
use crate::circuit::{Angle, LayerAngles};
use crate::compile::forms::{End, Mask, Parity, Task, parts_with_bit};
use crate::compile::route::{Layer, Move, Plan, gather, swap_cnots};
use crate::problem::Encoding;

struct Builder<'a> {
    plan: &'a Plan,
    ansatz: &'a Ansatz,
    /// The qubit of each wire of the patch.
    qubits: &'a TiSlice<Wire, Qubit>,
    /// Each wire holds this parity of routed variables after the steps so far.
    contents: TiVec<Wire, Parity>,
    program: Program,
}

/// A cost layer or mixer whose angle is zero gets no gate.
pub fn assemble(plan: &Plan, ansatz: &Ansatz, angles: LayerAngles) -> Program {
    let layers = angles.acting();
    let has_first_cost = layers.first().is_some_and(|(gamma, _)| !gamma.is_zero());
    // Without its first cost layer, the circuit starts where that would have ended.
    let contents = if has_first_cost { plan.first.network.start.clone() } else { plan.first.network.end() };
    let is_made_of_swaps = plan.later.iter().chain([&plan.first]).all(|layer| layer.swaps.is_some());
    let program = Program { swaps: is_made_of_swaps.then_some(0), ..Program::default() };
    let mut builder = Builder { plan, ansatz, qubits: &plan.patch.qubits, contents, program };
    builder.prepare();
    builder.note_initial_layout();
    let backwards = plan.later.as_ref().map(|layer| Layer { network: layer.network.reversed(), ..layer.clone() });
    let mut later = plan.later.iter().chain(&backwards).cycle();
    for (index, &(gamma, beta)) in layers.iter().enumerate() {
        if !gamma.is_zero() {
            let layer = if index == 0 { Some(&plan.first) } else { later.next() };
            builder.cost_layer(layer.expect("a route has the layers of its pattern"), gamma);
        }
        let is_last = index + 1 == layers.len();
        match ansatz.mixer() {
            Mixer::X => builder.mix_all(beta, is_last),
            Mixer::Xy | Mixer::Reflection => builder.mix_blocks(beta, is_last),
        }
    }
    builder.locate_variables();
    builder.program
}

impl Builder<'_> {
    fn task(&self) -> &Task {
        &self.plan.first.task
    }

    fn push(&mut self, segment: Segment, purpose: Purpose, ops: Vec<Op>) {
        self.program.steps.push(Step { segment, purpose, ops });
    }

    fn count_swaps(&mut self, swaps: usize) {
        self.program.swaps.iter_mut().for_each(|total| *total += swaps);
    }

    fn block_on(&self, wire: Wire) -> Block {
        self.task().blocks.block_of(self.contents[wire].first())
    }

    fn is_packed(&self) -> bool {
        [self.task().blocks, self.ansatz.blocks()].map(|blocks| blocks.widest().encoding)
            == [Encoding::Binary, Encoding::OneHot]
    }

    fn gathered(&self, block: Block) -> Gathered {
        Gathered::new(&self.plan.patch, &self.contents, self.task().block_mask(block), self.ansatz.blocks().code(block))
    }

    /// Says what `wire` holds, in the problem's variables and not the routed ones.
    fn holding(&self, wire: Wire) -> Holding {
        let original = |routed: Variable| {
            let (block, place) = self.task().blocks.place_of(routed);
            let places = if self.is_packed() { parts_with_bit(place).collect() } else { vec![place] };
            places.into_iter().map(move |place| self.ansatz.blocks().variable(block, place))
        };
        (self.qubits[wire], Parity::from_iter(self.contents[wire].members().flat_map(original)).members().collect())
    }

    /// `cnots` picks the gates of the full SWAP that are needed. A wire that is still in |0⟩ saves one.
    fn swap(&mut self, segment: Segment, a: Wire, b: Wire, cnots: Range<usize>) {
        let ops = Vec::from_iter(swap_cnots(a, b)[cnots].iter().map(|&(c, t)| Op::Cx(self.qubits[c], self.qubits[t])));
        self.count_swaps(usize::from(!ops.is_empty()));
        self.push(segment, Purpose::Parities, ops);
        self.contents.swap(a, b);
    }

    /// Prepares the start of the first layer. That is gathering run backwards in time: each block is prepared on
    /// neighbouring wires, and SWAPs then spread it out.
    fn prepare(&mut self) {
        let wires = self.plan.patch.wires();
        if self.task().ends[0] == End::Free {
            for wire in wires {
                let ops = vec![Op::Local(self.qubits[wire], hadamard())];
                self.push(Segment::Prepare, Purpose::Prepare(vec![self.holding(wire)]), ops);
            }
            return;
        }
        let moves = gather(&self.plan.patch, &self.contents, self.task().blocks);
        for step in &moves {
            if let &Move::Swap(a, b) = step {
                self.contents.swap(a, b);
            }
        }
        let mut is_prepared: TiVec<Block, bool> = ti_vec![false; self.task().blocks.count()];
        for step in moves.into_iter().rev() {
            match step {
                Move::Ready(block) => {
                    let members = wires.clone().filter(|&wire| self.block_on(wire) == block);
                    let holdings = members.map(|wire| self.holding(wire)).collect();
                    let warm = self.ansatz.warm().map(|warm| &warm.probabilities[block.index()][..]);
                    self.push(Segment::Prepare, Purpose::Prepare(holdings), self.gathered(block).prepare(warm));
                    is_prepared[block] = true;
                }
                Move::Swap(a, b) => {
                    let cnots = match [a, b].map(|wire| is_prepared[self.block_on(wire)]) {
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

    /// The empty step marks the moment, also where no cost layer follows.
    fn note_initial_layout(&mut self) {
        self.program.initial_layout = self.plan.patch.wires().map(|wire| self.holding(wire)).collect();
        self.program.initial_layout.sort_by(|a, b| a.1.cmp(&b.1));
        self.push(Segment::Cost, Purpose::Parities, Vec::new());
    }

    /// Applies each term's rotation where its parity first appears.
    fn cost_layer(&mut self, layer: &Layer, gamma: Angle) {
        let mut open: FxHashMap<Parity, f64> = layer.task.terms.iter().copied().collect();
        let mut rotation =
            |qubit: Qubit, held: Parity| open.remove(&held).map(|weight| Op::Rz(qubit, gamma.times(2.0 * weight)));
        let mut ops: Vec<Op> =
            self.qubits.iter().zip(&self.contents).filter_map(|(&qubit, &held)| rotation(qubit, held)).collect();
        for &(control, target) in &layer.network.cnots {
            self.contents[target] = self.contents[target] ^ self.contents[control];
            ops.push(Op::Cx(self.qubits[control], self.qubits[target]));
            ops.extend(rotation(self.qubits[target], self.contents[target]));
        }
        self.count_swaps(layer.swaps.unwrap_or(0));
        self.push(Segment::Cost, Purpose::Parities, ops);
    }

    fn mix_all(&mut self, beta: Angle, is_last: bool) {
        // A bit that was left implied is mixed like the others, so it needs its qubit now.
        if is_last {
            self.locate_variables();
        }
        let qubits = if is_last { &self.program.measured.raw[..] } else { &self.qubits.raw };
        let ops = qubits.iter().map(|&qubit| Op::Rx(qubit, beta.times(2.0))).collect();
        self.push(Segment::Mixer, Purpose::MixAll, ops);
    }

    /// Gathers and mixes each block. Unless this is the last layer, the SWAPs are undone, as the next network starts
    /// where the last one ended.
    fn mix_blocks(&mut self, beta: Angle, is_last: bool) {
        let moves = gather(&self.plan.patch, &self.contents, self.task().blocks);
        let undo = moves.iter().rev().filter(|step| !is_last && matches!(step, Move::Swap(..)));
        for step in moves.iter().chain(undo) {
            match *step {
                Move::Swap(a, b) => self.swap(Segment::Mixer, a, b, 0..3),
                Move::Ready(block) if self.is_packed() => {
                    let qubit_of = |place| {
                        let held = Mask::single(self.task().blocks.variable(block, place));
                        let wire = self.contents.position(|&parity| parity == held);
                        self.qubits[wire.expect("a layer ends on its variables")]
                    };
                    let pairs = self.ansatz.pairs_of(self.ansatz.blocks().code(block));
                    let ops = packed::mix([0, 1].map(qubit_of), &pairs, beta);
                    self.push(Segment::Mixer, Purpose::MixBlock(block, 0..pairs.len()), ops);
                }
                Move::Ready(block) => {
                    let gathered = self.gathered(block);
                    self.push(Segment::Mixer, Purpose::Parities, gathered.flips().collect());
                    for (pairs, ops) in gathered.mix(self.ansatz, block, beta) {
                        self.push(Segment::Mixer, Purpose::MixBlock(block, pairs), ops);
                    }
                    self.push(Segment::Mixer, Purpose::Parities, gathered.flips().collect());
                }
            }
        }
    }

    /// Settles which qubit each variable is measured from, unless that is done.
    fn locate_variables(&mut self) {
        let (plan, routed) = (self.plan, self.task().blocks);
        if !self.program.measured.is_empty() {
            return;
        }
        if routed != self.ansatz.blocks() {
            let wires = self.qubits.iter().map(|&qubit| plan.region.wire_of(qubit));
            let contents = Vec::from_iter(wires.zip(self.contents.clone()));
            let (steps, measured) = expand(&plan.region, &contents, [routed, self.ansatz.blocks()]);
            self.program.steps.extend(steps);
            self.program.measured = measured;
        } else {
            let mut wires: Vec<Wire> = plan.patch.wires().collect();
            wires.sort_by_key(|&wire| self.contents[wire].first());
            self.program.measured = wires.into_iter().map(|wire| self.qubits[wire]).collect();
        }
    }
}
