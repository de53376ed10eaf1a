//! Gives each one-hot block that was routed on fewer wires its fresh qubits, and computes its bits on them.
//!
//! A *fresh* qubit is one outside the patch, which is still in |0⟩. Block by block, the block's wires are made
//! neighbours, the nearest fresh qubits are swapped in, and a few CNOTs write the missing bits. This comes after the
//! last cost layer, so the SWAPs may displace anything else.

use super::packed::unpack;
use crate::base::{Block, Qubit, TiVec, Variable, Wire, ti_vec};
use crate::circuit::program::{Op, Purpose, Segment, Step};
use crate::compile::forms::Parity;
use crate::compile::place::Lattice;
use crate::problem::{Blocks, Encoding};

/// What a qubit of the device holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Holding {
    Zero,
    /// It holds a parity of the routed variables of a block that still lacks some qubits.
    Routed(Parity),
    /// It holds a variable of the problem.
    Final(Variable),
}

struct Expansion<'a> {
    lattice: &'a Lattice,
    routed: Blocks,
    blocks: Blocks,
    holdings: TiVec<Wire, Holding>,
    steps: Vec<Step>,
    /// These gates are not yet part of a step.
    ops: Vec<Op>,
}

/// Returns the steps, and the qubit of each variable after them. The blocks must be of one size.
pub fn expand(
    lattice: &Lattice,
    contents: &[(Wire, Parity)],
    [routed, blocks]: [Blocks; 2],
) -> (Vec<Step>, TiVec<Variable, Qubit>) {
    let holdings = ti_vec![Holding::Zero; lattice.len()];
    let mut expansion = Expansion { lattice, routed, blocks, holdings, steps: Vec::new(), ops: Vec::new() };
    contents.iter().for_each(|&(wire, held)| expansion.holdings[wire] = Holding::Routed(held));
    // Outer blocks go first, so that a fresh qubit travels inwards only past blocks that may be torn apart.
    while let Some(block) = expansion.next_block() {
        expansion.join(block);
        match routed.widest().encoding {
            Encoding::Binary => expansion.unpack(block),
            _ => expansion.add_last_bit(block),
        }
    }
    expansion.end_step(Purpose::Parities);
    let mut measured = ti_vec![Qubit(0); blocks.variables()];
    for (wire, holding) in expansion.holdings.iter_enumerated() {
        if let &Holding::Final(variable) = holding {
            measured[variable] = lattice.qubits[wire];
        }
    }
    (expansion.steps, measured)
}

impl Expansion<'_> {
    fn block_on(&self, wire: Wire) -> Option<Block> {
        match self.holdings[wire] {
            Holding::Routed(held) => Some(self.routed.block_of(held.first())),
            _ => None,
        }
    }

    fn wires_of(&self, block: Block) -> Vec<Wire> {
        self.lattice.wires().filter(|&wire| self.block_on(wire) == Some(block)).collect()
    }

    /// Lists every way to bring a fresh qubit to one of `wires`, as (distance, unfinished wires beside the fresh qubit,
    /// wire, fresh qubit). The least is the best.
    fn options(&self, wires: &[Wire]) -> Vec<(usize, usize, Wire, Wire)> {
        let rivals =
            |fresh: Wire| self.lattice.neighbours[fresh].iter().filter(|&&next| self.block_on(next).is_some()).count();
        let fresh = self.lattice.wires().filter(|&wire| self.holdings[wire] == Holding::Zero);
        let option = |wire: Wire, fresh: Wire| (self.lattice.distance(wire, fresh), rivals(fresh), wire, fresh);
        fresh.flat_map(|fresh| wires.iter().map(move |&wire| option(wire, fresh))).collect()
    }

    /// Picks the block nearest to a fresh qubit, and of those, the one with the fewest to choose from.
    fn next_block(&self) -> Option<Block> {
        self.lattice.wires().filter_map(|wire| self.block_on(wire)).min_by_key(|&block| {
            let options = self.options(&self.wires_of(block));
            let nearest = options.iter().map(|option| option.0).min();
            (nearest, options.iter().filter(|option| Some(option.0) == nearest).count())
        })
    }

    fn cnot(&mut self, control: Wire, target: Wire) {
        self.ops.push(Op::Cx(self.lattice.qubits[control], self.lattice.qubits[target]));
    }

    /// Swaps two wires. Two CNOTs are enough if `to` is in |0⟩.
    fn shift(&mut self, from: Wire, to: Wire) {
        if self.holdings[to] != Holding::Zero {
            self.cnot(to, from);
        }
        self.cnot(from, to);
        self.cnot(to, from);
        self.holdings.swap(from, to);
    }

    /// The step counts as preparation, as it is the rest of the Dicke state's, put off until now.
    fn end_step(&mut self, purpose: Purpose) {
        self.steps.push(Step { segment: Segment::Prepare, purpose, ops: std::mem::take(&mut self.ops) });
    }

    fn join(&mut self, block: Block) {
        if let [first, second] = self.wires_of(block)[..] {
            self.lattice.approach(first, second).into_iter().for_each(|(from, to)| self.shift(from, to));
        }
    }

    /// Brings a fresh qubit beside one of `wires`. Returns that one, and the fresh one's place.
    fn fetch(&mut self, wires: &[Wire]) -> (Wire, Wire) {
        let (_, _, near, fresh) =
            self.options(wires).into_iter().min().expect("the device has a qubit for each variable");
        let hops = self.lattice.approach(fresh, near);
        hops.iter().for_each(|&(zero, next)| self.shift(next, zero));
        (near, hops.last().map_or(fresh, |hop| hop.1))
    }

    fn unpack(&mut self, block: Block) {
        let mut wires = self.wires_of(block);
        wires.sort_by_key(|&wire| self.holdings[wire]);
        for _ in 0..2 {
            let (near, fresh) = self.fetch(&wires);
            // This marks the qubit as taken, although it is still in |0⟩.
            self.holdings[fresh] = self.holdings[near];
            wires.push(fresh);
        }
        let is_coupled = |a: usize, b: usize| self.lattice.distance(wires[a], wires[b]) == 1;
        let (ops, qubits) = unpack(std::array::from_fn(|place| self.lattice.qubits[wires[place]]), is_coupled);
        for (&qubit, variable) in qubits.iter().zip(self.blocks.variables_of(block)) {
            self.holdings[self.lattice.wire_of(qubit)] = Holding::Final(variable);
        }
        self.end_step(Purpose::Parities);
        self.ops = ops;
        self.end_step(Purpose::Unpack(block, qubits));
    }

    fn add_last_bit(&mut self, block: Block) {
        let wires = self.wires_of(block);
        let (near, fresh) = self.fetch(&wires);
        self.cnot(near, fresh);
        self.holdings[fresh] = self.holdings[near];
        let mut implied = fresh;
        if let Some(&far) = wires.iter().find(|&&wire| wire != near)
            && let (Holding::Routed(a), Holding::Routed(b)) = (self.holdings[far], self.holdings[near])
        {
            self.cnot(far, near);
            self.holdings[near] = Holding::Routed(a ^ b);
            implied =
                [(far, a), (fresh, b)].into_iter().find(|(_, held)| held.len() == 2).map_or(near, |(wire, _)| wire);
        }
        // The last bit is set exactly when the parity of the others is not.
        self.ops.push(Op::X(self.lattice.qubits[implied]));
        for wire in wires.into_iter().chain([fresh]) {
            if let Holding::Routed(held) = self.holdings[wire] {
                let width = self.routed.widest().size();
                let bit = if wire == implied { width } else { self.routed.place_of(held.first()).1 };
                self.holdings[wire] = Holding::Final(self.blocks.variable(block, bit));
            }
        }
    }
}
