//! Prepares and mixes one gathered block, using that it is only ever in one of its k feasible states.
//!
//! After some wires are inverted, each of those states has a single excitation on a wire of its own, or for one of them
//! none at all. Preparing is then spreading one excitation along a tree, as for a W state. A mixer is a k × k matrix,
//! which `givens` writes as phases and rotations between two parts; each rotation takes two CNOTs, or one if a part has
//! no excitation.

use std::f64::consts::FRAC_PI_2;
use std::ops::Range;

use petgraph::graph::UnGraph;

use super::givens::{TwoLevel, eliminate, one_pair, reflection};
use crate::ansatz::Ansatz;
use crate::base::{Block, Qubit, TiSlice, Wire};
use crate::circuit::Angle;
use crate::circuit::program::Op;
use crate::circuit::unitary::{hadamard, rx, ry};
use crate::compile::forms::{Mask, Parity};
use crate::compile::place::Lattice;
use crate::problem::Code;

/// A block's wires. Once the `flipped` ones are inverted, each feasible state sets one wire, or none.
pub struct Gathered {
    /// The qubits form a spanning tree. Each comes after its parent, and has its parent's position.
    qubits: Vec<(Qubit, usize)>,
    code: Code,
    flipped: Vec<Qubit>,
    /// Each part sets the wire at this position, if any.
    excited: Vec<Option<usize>>,
}

impl Gathered {
    /// `variables` are the block's routed ones, which may lack its last.
    pub fn new(patch: &Lattice, contents: &TiSlice<Wire, Parity>, variables: Parity, code: Code) -> Self {
        let wires: Vec<Wire> = patch.wires().filter(|&wire| variables.has(contents[wire].first())).collect();
        let tree = patch.tree(&wires, wires[0]);
        let position =
            |wanted: Wire| tree.iter().position(|&(wire, _)| wire == wanted).expect("a parent is in the tree");
        let bits = |part: usize| {
            let variable = code.place_of(part).and_then(|place| variables.members().nth(place));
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

    /// Finds the angle of the `ry` that takes a block's only wire from |0⟩ to these probabilities.
    fn tilt(&self, probabilities: &[f64]) -> f64 {
        let set = usize::from(self.excited[0].is_none());
        2.0 * probabilities[set].sqrt().atan2(probabilities[1 - set].sqrt())
    }

    /// Takes |0…0⟩ to the feasible states, equally or with the probabilities `warm`, in 2·(wires) − 3 CNOTs.
    pub fn prepare(&self, warm: Option<&[f64]>) -> Vec<Op> {
        if let [(qubit, _)] = self.qubits[..] {
            return vec![Op::Local(qubit, warm.map_or(hadamard(), |probabilities| ry(self.tilt(probabilities))))];
        }
        let weights = warm.map_or(vec![1.0; self.excited.len()], <[f64]>::to_vec);
        let mut shares = vec![0.0; self.qubits.len()];
        for (at, weight) in self.excited.iter().zip(&weights).filter_map(|(&at, &weight)| Some((at?, weight))) {
            shares[at] = weight;
        }
        let kept = shares.clone();
        for (at, &(_, parent)) in self.qubits.iter().enumerate().skip(1).rev() {
            shares[parent] += shares[at];
        }
        let on_no_wire = self.excited.iter().position(Option::is_none).map_or(0.0, |part| weights[part]);
        // With the target in |0⟩, one CNOT makes a controlled rotation.
        let set_if = |control: Qubit, target: Qubit, probability: f64| {
            let angle = probability.sqrt().acos();
            [Op::Local(target, ry(angle)), Op::Cx(control, target), Op::Local(target, ry(-angle))]
        };
        let mut ops = Vec::new();
        for (at, &(child, parent)) in self.qubits.iter().enumerate().skip(1) {
            // What stays is summed afresh, as a difference would lose the digits of a small share.
            let later = self.qubits.iter().zip(&shares).skip(at + 1).filter(|(wire, _)| wire.1 == parent);
            let (holder, moved) = (self.qubits[parent].0, shares[at]);
            let left = kept[parent] + later.map(|(_, share)| share).sum::<f64>();
            if at == 1 {
                ops.push(Op::Local(child, ry(2.0 * (moved / (moved + left + on_no_wire)).sqrt().acos())));
                ops.extend(set_if(child, holder, left / (left + on_no_wire)));
                ops.push(Op::X(child));
            } else {
                ops.extend(set_if(holder, child, moved / (moved + left)));
                ops.push(Op::Cx(child, holder));
            }
        }
        ops.extend(self.flips());
        ops
    }

    /// Builds the mixer that goes between two `flips`. It is exact on the feasible states. Each entry is a run of the
    /// mixer's pairs, with its gates.
    pub fn mix(&self, ansatz: &Ansatz, block: Block, beta: Angle) -> Vec<(Range<usize>, Vec<Op>)> {
        if let Some(warm) = ansatz.warm() {
            return vec![(0..1, self.reflect(&warm.probabilities[block.index()], beta))];
        }
        let pairs = ansatz.pairs_of(self.code);
        let all = 0..pairs.len();
        if let [(qubit, _)] = self.qubits[..] {
            return vec![(all, vec![Op::Rx(qubit, beta.times(2.0))])];
        }
        let links = self.links();
        match beta {
            Angle::Fixed(beta) => vec![(all, self.gates(eliminate(&links, ansatz.block_mixer(block, beta))))],
            Angle::Open(..) => all.map(|at| (at..at + 1, self.gates(one_pair(&links, pairs[at], beta)))).collect(),
        }
    }

    fn reflect(&self, probabilities: &[f64], beta: Angle) -> Vec<Op> {
        if let [(qubit, _)] = self.qubits[..] {
            let tilt = self.tilt(probabilities);
            return vec![Op::Local(qubit, ry(-tilt)), Op::Rz(qubit, beta.times(2.0)), Op::Local(qubit, ry(tilt))];
        }
        // An open phase on the part that sets no wire would bring a global phase that depends on β.
        let pivot = self.excited.iter().position(Option::is_some).expect("a block has a wire");
        self.gates(reflection(&self.links(), probabilities, pivot, beta))
    }

    fn gates(&self, steps: Vec<TwoLevel>) -> Vec<Op> {
        let mut ops = Vec::new();
        steps.into_iter().for_each(|step| self.emit(step, &mut ops));
        ops
    }

    /// Builds the tree that links two parts if a rotation between them is cheap.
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

    fn emit(&self, step: TwoLevel, ops: &mut Vec<Op>) {
        let qubit = |part: usize| self.excited[part].map(|at| self.qubits[at].0);
        match step {
            TwoLevel::Phase(part, angle) => match qubit(part) {
                Some(qubit) => ops.push(Op::Rz(qubit, angle)),
                None => ops.extend(self.qubits.iter().map(|&(qubit, _)| Op::Rz(qubit, angle.times(-1.0)))),
            },
            TwoLevel::Rotate(first, second, angle) => match (qubit(first), qubit(second)) {
                (Some(a), Some(b)) => {
                    let both = |angle: f64| [a, b].map(|qubit| Op::Local(qubit, rx(angle)));
                    ops.extend(both(FRAC_PI_2));
                    ops.extend([Op::Cx(a, b), Op::Rx(a, angle), Op::Rz(b, angle), Op::Cx(a, b)]);
                    ops.extend(both(-FRAC_PI_2));
                }
                // One part sets no wire, so the block has two. A CZ between the two halves of the rotation cancels them
                // when the other wire is set.
                (a, b) => {
                    let rotated = a.or(b).expect("only one part sets no wire");
                    let other = if self.qubits[0].0 == rotated { self.qubits[1].0 } else { self.qubits[0].0 };
                    let (half, basis) = (Op::Rx(rotated, angle), Op::Local(rotated, hadamard()));
                    ops.extend([half, basis, Op::Cx(other, rotated), basis, half]);
                }
            },
        }
    }
}
