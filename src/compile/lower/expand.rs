//! Gives each one-hot block that was routed without its last bit a fresh qubit, and computes that bit on it.

use crate::base::{Block, Qubit, TiVec, Variable, Wire, ti_vec};
use crate::circuit::program::Op;
use crate::compile::forms::Parity;
use crate::compile::place::Lattice;
use crate::problem::Blocks;

/// What a qubit of the device holds.
#[derive(Clone, Copy, PartialEq)]
enum Holding {
    Zero,
    /// A parity of the routed variables of a block that still lacks its last bit.
    Routed(Parity),
    /// A variable of the problem.
    Final(Variable),
}

struct Expansion<'a> {
    lattice: &'a Lattice,
    routed: Blocks,
    holdings: TiVec<Wire, Holding>,
    ops: Vec<Op>,
}

/// The gates, and the qubit of each variable after them. The blocks must be of one size.
pub fn expand(lattice: &Lattice, contents: &[(Wire, Parity)], routed: Blocks) -> (Vec<Op>, TiVec<Variable, Qubit>) {
    let mut expansion = Expansion { lattice, routed, holdings: ti_vec![Holding::Zero; lattice.len()], ops: Vec::new() };
    contents.iter().for_each(|&(wire, held)| expansion.holdings[wire] = Holding::Routed(held));
    // Outer blocks go first, so that a fresh qubit travels inwards only past blocks that may be torn apart.
    while let Some(block) = expansion.next_block() {
        expansion.complete(block);
    }
    let mut measured = ti_vec![Qubit(0); routed.variables() + routed.count()];
    for (wire, holding) in expansion.holdings.iter_enumerated() {
        if let &Holding::Final(variable) = holding {
            measured[variable] = lattice.qubits[wire];
        }
    }
    (expansion.ops, measured)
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

    /// (distance, other blocks beside the fresh qubit, wire, fresh qubit) for every way to serve `wires`.
    fn offers(&self, wires: &[Wire]) -> Vec<(usize, usize, Wire, Wire)> {
        let rivals =
            |fresh: Wire| self.lattice.neighbours[fresh].iter().filter(|&&next| self.block_on(next).is_some()).count();
        let fresh = self.lattice.wires().filter(|&wire| self.holdings[wire] == Holding::Zero);
        fresh
            .flat_map(|fresh| {
                wires.iter().map(move |&wire| (self.lattice.distance(wire, fresh), rivals(fresh), wire, fresh))
            })
            .collect()
    }

    /// The block nearest to a fresh qubit; of those, the one with the fewest to choose from.
    fn next_block(&self) -> Option<Block> {
        self.lattice.wires().filter_map(|wire| self.block_on(wire)).min_by_key(|&block| {
            let offers = self.offers(&self.wires_of(block));
            let nearest = offers.iter().map(|offer| offer.0).min();
            (nearest, offers.iter().filter(|offer| Some(offer.0) == nearest).count())
        })
    }

    fn cnot(&mut self, control: Wire, target: Wire) {
        self.ops.push(Op::Cx(self.lattice.qubits[control], self.lattice.qubits[target]));
    }

    /// Two CNOTs do if `to` is in |0⟩.
    fn shift(&mut self, from: Wire, to: Wire) {
        if self.holdings[to] != Holding::Zero {
            self.cnot(to, from);
        }
        self.cnot(from, to);
        self.cnot(to, from);
        self.holdings.swap(from, to);
    }

    fn complete(&mut self, block: Block) {
        if let [first, second] = self.wires_of(block)[..] {
            let path = self.lattice.path(first, second);
            path[..path.len() - 1].windows(2).for_each(|hop| self.shift(hop[0], hop[1]));
        }
        let wires = self.wires_of(block);
        let (_, _, near, fresh) =
            self.offers(&wires).into_iter().min().expect("the device has a qubit for each variable");
        let path = self.lattice.path(fresh, near);
        path[..path.len() - 1].windows(2).for_each(|hop| self.shift(hop[1], hop[0]));
        let fresh = path[path.len() - 2];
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
                self.holdings[wire] = Holding::Final(Variable::new(block.index() * (width + 1) + bit));
            }
        }
    }
}
