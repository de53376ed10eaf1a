//! Writes a block's mixer as phases and two-level rotations on its k feasible states.
//!
//! A block is a group of qubits that encodes one choice among k *parts*, so each feasible state is a part. Only some
//! pairs of parts can be rotated cheaply; these *links* form a tree. An *open* β is a parameter with no value yet.

use std::f64::consts::FRAC_PI_2;

use num_complex::Complex64;
use petgraph::algo::astar;
use petgraph::graph::{NodeIndex, UnGraph};
use petgraph::visit::{Bfs, Walker};

use crate::circuit::Angle;

/// An operation on one or two of the k feasible states.
#[derive(Clone, Copy)]
pub enum TwoLevel {
    Phase(usize, Angle),
    /// This is exp(−i·angle·(|a⟩⟨b| + |b⟩⟨a|)).
    Rotate(usize, usize, Angle),
}

impl TwoLevel {
    fn undone(self) -> Self {
        match self {
            Self::Phase(part, angle) => Self::Phase(part, angle.times(-1.0)),
            Self::Rotate(a, b, angle) => Self::Rotate(a, b, angle.times(-1.0)),
        }
    }
}

/// Lists `root` and then the parts that `admits` accepts, nearest first, each with the next part on its way to `root`.
fn tree_towards(links: &UnGraph<(), ()>, root: usize, admits: impl Fn(usize) -> bool) -> Vec<(usize, usize)> {
    let mut steps = vec![(root, root)];
    let mut visited = 0;
    while let Some(&(part, from)) = steps.get(visited) {
        let onward = links.neighbors(NodeIndex::new(part)).map(NodeIndex::index);
        steps.extend(onward.filter(|&next| next != from && admits(next)).map(|next| (next, part)));
        visited += 1;
    }
    steps
}

/// Decomposes a unitary by Givens elimination along the links. That takes k(k − 1)/2 rotations, whatever the tree.
pub fn eliminate(links: &UnGraph<(), ()>, mut matrix: Vec<Vec<Complex64>>) -> Vec<TwoLevel> {
    let mut order = Vec::from_iter(Bfs::new(links, NodeIndex::new(0)).iter(links).map(NodeIndex::index));
    let mut steps = Vec::new();
    // The last part in breadth-first order is a leaf, so the others stay connected without it.
    while let Some(leaf) = order.pop() {
        let inward = tree_towards(links, leaf, |part| order.contains(&part));
        for &(part, toward) in inward[1..].iter().rev() {
            let [emptied, filled] = matrix.get_disjoint_mut([part, toward]).expect("a link joins two parts");
            let phase = filled[leaf].arg() + FRAC_PI_2 - emptied[leaf].arg();
            let angle = emptied[leaf].norm().atan2(filled[leaf].norm());
            let hop = Complex64::new(0.0, -angle.sin());
            for (a, b) in emptied.iter_mut().zip(filled) {
                let phased = *a * Complex64::cis(phase);
                (*a, *b) = (angle.cos() * phased + hop * *b, hop * phased + angle.cos() * *b);
            }
            steps.push(TwoLevel::Phase(part, Angle::Fixed(phase)));
            steps.push(TwoLevel::Rotate(part, toward, Angle::Fixed(angle)));
        }
        steps.push(TwoLevel::Phase(leaf, Angle::Fixed(-matrix[leaf][leaf].arg())));
    }
    steps.into_iter().rev().map(TwoLevel::undone).collect()
}

/// Applies the mixer's rotation by β between two parts. Every angle is fixed or a multiple of β, so β may be open.
/// If the parts have no link, the amplitude of `from` is moved along the tree until it is next to `to`, and back after.
pub fn one_pair(links: &UnGraph<(), ()>, (from, to): (usize, usize), beta: Angle) -> Vec<TwoLevel> {
    let found = astar(links, NodeIndex::new(from), |part| part.index() == to, |_| 1, |_| 0);
    let path: Vec<usize> = found.expect("the links are a tree").1.into_iter().map(NodeIndex::index).collect();
    let carry = |hop: &[usize]| {
        [TwoLevel::Rotate(hop[0], hop[1], Angle::Fixed(FRAC_PI_2)), TwoLevel::Phase(hop[1], Angle::Fixed(FRAC_PI_2))]
    };
    let there: Vec<TwoLevel> = path[..path.len() - 1].windows(2).flat_map(carry).collect();
    let back = there.iter().rev().map(|step| step.undone());
    there.iter().copied().chain([TwoLevel::Rotate(path[path.len() - 2], to, beta)]).chain(back).collect()
}

/// Applies the warm start's mixer exp(−iβ(2|w⟩⟨w| − 1)), where w's amplitudes are the square roots of `probabilities`.
/// It rotates w into the part `pivot`, shifts that part's phase, and rotates back, which takes 2k − 2 rotations. With a
/// fixed β the innermost two merge, which leaves 2k − 3.
pub fn reflection(links: &UnGraph<(), ()>, probabilities: &[f64], pivot: usize, beta: Angle) -> Vec<TwoLevel> {
    let inward = tree_towards(links, pivot, |_| true);
    let (mut masses, mut there, phase) =
        (probabilities.to_vec(), Vec::new(), |part, angle| TwoLevel::Phase(part, Angle::Fixed(angle)));
    let kept = if matches!(beta, Angle::Fixed(_)) { 2 } else { 1 };
    for &(part, toward) in inward[kept..].iter().rev() {
        let angle = masses[part].sqrt().atan2(masses[toward].sqrt());
        there.extend([phase(part, FRAC_PI_2), TwoLevel::Rotate(part, toward, Angle::Fixed(angle))]);
        masses[toward] += masses[part];
    }
    let middle = match (beta, inward[1].0) {
        (Angle::Fixed(beta), other) => {
            let (at_pivot, rest) = (masses[pivot], masses[other]);
            let stay = Complex64::new(beta.cos(), -beta.sin() * (at_pivot - rest));
            let angle = (2.0 * beta.sin() * (at_pivot * rest).sqrt()).atan2(stay.norm());
            let phases = [phase(pivot, (stay.arg() - beta) / 2.0), phase(other, (-stay.arg() - beta) / 2.0)];
            [&phases[..], &[TwoLevel::Rotate(pivot, other, Angle::Fixed(angle))], &phases].concat()
        }
        (open, _) => vec![TwoLevel::Phase(pivot, open.times(-2.0))],
    };
    there.iter().copied().chain(middle).chain(there.iter().rev().map(|step| step.undone())).collect()
}
