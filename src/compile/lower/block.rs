//! Preparing and mixing one gathered block, using that it is only ever in one of its k feasible states.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use num_complex::Complex64;
use petgraph::algo::astar;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::visit::Bfs;

use crate::ansatz::Ansatz;
use crate::base::{TiSlice, Wire};
use crate::circuit::Angle;
use crate::circuit::program::Op;
use crate::circuit::unitary::{hadamard, rx, ry};
use crate::compile::Qubit;
use crate::compile::forms::{Mask, Parity};
use crate::compile::place::Lattice;
use crate::problem::Code;

/// A block's wires. Once the `flipped` ones are inverted, each feasible state sets one wire, or none.
pub struct Gathered {
    /// Each after its parent in a spanning tree, with the parent's position.
    qubits: Vec<(Qubit, usize)>,
    code: Code,
    flipped: Vec<Qubit>,
    /// For each part, the position of the wire that it sets.
    excited: Vec<Option<usize>>,
}

impl Gathered {
    /// `variables` are the block's routed ones: part j sets the jth, and a last part may set none.
    pub fn new(patch: &Lattice, contents: &TiSlice<Wire, Parity>, variables: Parity, code: Code) -> Self {
        let wires: Vec<Wire> = patch.wires().filter(|&wire| variables.has(contents[wire].first())).collect();
        let tree = patch.tree(&wires, wires[0]);
        let position =
            |wanted: Wire| tree.iter().position(|&(wire, _)| wire == wanted).expect("a parent is in the tree");
        let bits = |part: usize| {
            let variable = variables.members().nth(part);
            (0..tree.len()).filter(|&at| variable.is_some_and(|variable| contents[tree[at].0].has(variable))).collect()
        };
        let patterns: Vec<Mask<usize>> = (0..code.parts()).map(bits).collect();
        let is_centre = |centre: &Mask<usize>| patterns.iter().all(|&pattern| (pattern ^ *centre).len() <= 1);
        let centre = std::iter::once(Mask::default()).chain(patterns.clone()).find(is_centre);
        let centre = centre.expect("a block holds its variables, or is a pair");
        Self {
            qubits: tree.iter().map(|&(wire, parent)| (patch.qubits[wire], position(parent))).collect(),
            code,
            flipped: centre.members().map(|at| patch.qubits[tree[at].0]).collect(),
            excited: patterns.iter().map(|&pattern| (pattern ^ centre).members().next()).collect(),
        }
    }

    /// Inverts the `flipped` wires: once before the mixer, and once after it.
    pub fn flips(&self) -> impl Iterator<Item = Op> + '_ {
        self.flipped.iter().map(|&qubit| Op::X(qubit))
    }

    /// From |0…0⟩ to the equal superposition of the feasible states, in 2·(wires) − 3 CNOTs.
    pub fn prepare(&self) -> Vec<Op> {
        if let [(qubit, _)] = self.qubits[..] {
            return vec![Op::Local(qubit, hadamard())];
        }
        let mut shares = vec![1.0f64; self.qubits.len()];
        for (at, &(_, parent)) in self.qubits.iter().enumerate().skip(1).rev() {
            shares[parent] += shares[at];
        }
        let total = self.excited.len() as f64;
        // With the target in |0⟩, one CNOT makes a controlled rotation.
        let set_if = |control: Qubit, target: Qubit, chance: f64| {
            let angle = chance.sqrt().acos();
            [Op::Local(target, ry(angle)), Op::Cx(control, target), Op::Local(target, ry(-angle))]
        };
        let mut ops = Vec::new();
        for (at, &(child, parent)) in self.qubits.iter().enumerate().skip(1) {
            let (holder, moved) = (self.qubits[parent].0, shares[at]);
            if at == 1 {
                ops.push(Op::Local(child, ry(2.0 * (moved / total).sqrt().acos())));
                ops.extend(set_if(child, holder, (shares[0] - moved) / (total - moved)));
                ops.push(Op::X(child));
            } else {
                ops.extend(set_if(holder, child, moved / shares[parent]));
                ops.push(Op::Cx(child, holder));
            }
            shares[parent] -= moved;
        }
        ops.extend(self.flips());
        ops
    }

    /// The XY mixer between two `flips`, exactly, on the feasible states: runs of its pairs, each with their gates.
    pub fn mix(&self, ansatz: &Ansatz, beta: Angle) -> Vec<(Range<usize>, Vec<Op>)> {
        let pairs = ansatz.pairs_of(self.code);
        let all = 0..pairs.len();
        if let [(qubit, _)] = self.qubits[..] {
            return vec![(all, vec![Op::Rx(qubit, beta.times(2.0))])];
        }
        let links = self.links();
        let gates = |turns: Vec<Turn>| {
            let mut ops = Vec::new();
            turns.into_iter().for_each(|turn| self.emit(turn, &mut ops));
            ops
        };
        match beta {
            Angle::Fixed(beta) => vec![(all, gates(eliminate(&links, ansatz.xy_unitary(self.code, beta))))],
            Angle::Open(..) => all.map(|at| (at..at + 1, gates(one_pair(&links, pairs[at], beta)))).collect(),
        }
    }

    /// The parts between which a rotation is cheap: a tree.
    fn links(&self) -> UnGraph<(), ()> {
        let part_of = |wanted| self.excited.iter().position(|&at| at == wanted).map(|part| part as u32);
        let wires = self.qubits.iter().enumerate();
        match part_of(None) {
            Some(centre) => UnGraph::from_edges(wires.filter_map(|(at, _)| Some((centre, part_of(Some(at))?)))),
            None => {
                UnGraph::from_edges(wires.skip(1).filter_map(|(at, &(_, up))| part_of(Some(at)).zip(part_of(Some(up)))))
            }
        }
    }

    fn emit(&self, turn: Turn, ops: &mut Vec<Op>) {
        let qubit = |part: usize| self.excited[part].map(|at| self.qubits[at].0);
        match turn {
            Turn::Phase(part, angle) => match qubit(part) {
                Some(qubit) => ops.push(Op::Rz(qubit, Angle::Fixed(angle))),
                None => ops.extend(self.qubits.iter().map(|&(qubit, _)| Op::Rz(qubit, Angle::Fixed(-angle)))),
            },
            Turn::Rotate(first, second, angle) => match (qubit(first), qubit(second)) {
                (Some(a), Some(b)) => {
                    let both = |turn: f64| [a, b].map(|qubit| Op::Local(qubit, rx(turn)));
                    ops.extend(both(FRAC_PI_2));
                    ops.extend([Op::Cx(a, b), Op::Rx(a, angle), Op::Rz(b, angle), Op::Cx(a, b)]);
                    ops.extend(both(-FRAC_PI_2));
                }
                // In a pair, a CZ between two half turns cancels them when the other wire is set.
                (a, b) => {
                    let turned = a.or(b).expect("only one part sets no wire");
                    let other = if self.qubits[0].0 == turned { self.qubits[1].0 } else { self.qubits[0].0 };
                    let (half, basis) = (Op::Rx(turned, angle), Op::Local(turned, hadamard()));
                    ops.extend([half, basis, Op::Cx(other, turned), basis, half]);
                }
            },
        }
    }
}

/// A step on the k feasible states.
#[derive(Clone, Copy)]
enum Turn {
    Phase(usize, f64),
    /// exp(−i·angle·(|a⟩⟨b| + |b⟩⟨a|)).
    Rotate(usize, usize, Angle),
}

impl Turn {
    fn undone(self) -> Self {
        match self {
            Self::Phase(part, angle) => Self::Phase(part, -angle),
            Self::Rotate(a, b, angle) => Self::Rotate(a, b, angle.times(-1.0)),
        }
    }
}

/// Givens elimination along the links: k(k − 1)/2 rotations, whatever the order of the wires.
fn eliminate(links: &UnGraph<(), ()>, mut matrix: Vec<Vec<Complex64>>) -> Vec<Turn> {
    let mut order = Vec::new();
    let mut search = Bfs::new(links, NodeIndex::new(0));
    order.extend(std::iter::from_fn(|| search.next(links)).map(NodeIndex::index));
    let mut turns = Vec::new();
    // The last part in breadth-first order is a leaf, so the others stay connected without it.
    while let Some(leaf) = order.pop() {
        let mut inward = vec![(leaf, leaf)];
        let mut visited = 0;
        while let Some(&(part, from)) = inward.get(visited) {
            let next = links.neighbors(NodeIndex::new(part)).map(NodeIndex::index);
            inward.extend(next.filter(|next| *next != from && order.contains(next)).map(|next| (next, part)));
            visited += 1;
        }
        for &(part, toward) in inward[1..].iter().rev() {
            let [emptied, filled] = matrix.get_disjoint_mut([part, toward]).expect("a link joins two parts");
            let phase = filled[leaf].arg() + FRAC_PI_2 - emptied[leaf].arg();
            let angle = emptied[leaf].norm().atan2(filled[leaf].norm());
            let hop = Complex64::new(0.0, -angle.sin());
            for (a, b) in emptied.iter_mut().zip(filled) {
                let turned = *a * Complex64::cis(phase);
                (*a, *b) = (angle.cos() * turned + hop * *b, hop * turned + angle.cos() * *b);
            }
            turns.extend([Turn::Phase(part, phase), Turn::Rotate(part, toward, Angle::Fixed(angle))]);
        }
        turns.push(Turn::Phase(leaf, -matrix[leaf][leaf].arg()));
    }
    turns.into_iter().rev().map(Turn::undone).collect()
}

/// A pair as written, so that every angle is a multiple of β. Distant parts are carried together and back.
fn one_pair(links: &UnGraph<(), ()>, (from, to): (usize, usize), beta: Angle) -> Vec<Turn> {
    let found = astar(links, NodeIndex::new(from), |part| part.index() == to, |_| 1, |_| 0);
    let path: Vec<usize> = found.expect("the links are a tree").1.into_iter().map(NodeIndex::index).collect();
    let carry = |hop: &[usize]| [Turn::Rotate(hop[0], hop[1], Angle::Fixed(FRAC_PI_2)), Turn::Phase(hop[1], FRAC_PI_2)];
    let there: Vec<Turn> = path[..path.len() - 1].windows(2).flat_map(carry).collect();
    let back = there.iter().rev().map(|turn| turn.undone());
    there.iter().copied().chain([Turn::Rotate(path[path.len() - 2], to, beta)]).chain(back).collect()
}
