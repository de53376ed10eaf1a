//! What a router must do for one cost layer: which parities to visit, and how the wires may start and end.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::mask::Mask;
use crate::ansatz::{Ansatz, Model};
use crate::problem::{Encoding, Formulation, Graph, Polynomial};

/// What the wires must hold at one end of a network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum End {
    /// Anything: no CNOT circuit changes the all-|+⟩ state.
    Free,
    /// One variable each, in any order.
    Variables,
    /// One variable each, and each block is about to be gathered on neighbouring wires.
    Blocks,
    /// Each two-variable block on two wires in any basis, about to be gathered.
    Pairs,
}

impl End {
    pub fn gathers(self) -> bool {
        matches!(self, Self::Blocks | Self::Pairs)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Task {
    pub blocks: usize,
    /// Routed variables a block. One fewer than a one-hot block has, if its last bit is left implied.
    pub width: usize,
    /// Each parity with its coefficient in q, as a polynomial in Z.
    pub terms: Vec<(Mask, f64)>,
    pub ends: [End; 2],
    /// Which of the layer's equivalent forms this is.
    pub form: usize,
}

impl Task {
    pub fn variables(&self) -> usize {
        self.blocks * self.width
    }

    pub fn block_mask(&self, block: usize) -> Mask {
        (block * self.width..(block + 1) * self.width).collect()
    }

    /// The terms that need routing.
    pub fn parities(&self) -> impl Iterator<Item = Mask> + '_ {
        self.terms.iter().map(|term| term.0).filter(|parity| parity.len() > 1)
    }

    /// The same, with single variables too if neither end is sure to have them on a wire.
    pub fn required(&self) -> impl Iterator<Item = Mask> + '_ {
        self.terms.iter().map(|term| term.0).filter(|parity| parity.len() > 1 || self.ends == [End::Pairs; 2])
    }
}

/// The tasks of a whole circuit.
#[derive(PartialEq)]
pub struct Scheme {
    /// Equivalent forms of the first layer. No term of the first form has more than two variables.
    pub first: Vec<Arc<Task>>,
    /// The same for every later layer; empty if there is none.
    pub later: Vec<Arc<Task>>,
}

impl Scheme {
    pub fn new(ansatz: &Ansatz, layers: usize, may_compress: bool) -> Self {
        let (model, blocks) = (ansatz.model, ansatz.blocks());
        // While the state stays feasible, a one-hot block's last bit follows from the others and needs no wire.
        let stays_feasible = model == Model::Xy || (model == Model::DickeQubo && layers == 1);
        let is_compressed = may_compress && stays_feasible && blocks.size <= 3;
        let width = blocks.size - usize::from(is_compressed);
        let gathered = match width {
            1 => End::Variables,
            2 if blocks.parts() == 3 => End::Pairs,
            _ => End::Blocks,
        };
        let start = if model.starts_feasible() && width > 1 { gathered } else { End::Free };
        let mixer = if model.mixes_xy() || is_compressed { gathered } else { End::Variables };
        let tasks = |on_feasible_states: bool, ends: [End; 2]| {
            let exact = || vec![exact_terms(&ansatz.formulation.objective)];
            let forms = if on_feasible_states { feasible_forms(ansatz, width) } else { exact() };
            forms
                .into_iter()
                .zip(0..)
                .map(|(terms, form)| Arc::new(Task { blocks: blocks.count, width, terms, ends, form }))
                .collect()
        };
        Self {
            first: tasks(model.starts_feasible() && model != Model::PenaltyXy, [start, mixer]),
            later: if layers > 1 { tasks(model == Model::Xy, [mixer; 2]) } else { Vec::new() },
        }
    }

    /// With every coefficient 1. Routes are found for this, so that they serve any weights and penalties alike.
    pub fn without_coefficients(&self) -> Self {
        let bare = |task: &Arc<Task>| {
            Arc::new(Task { terms: task.required().map(|parity| (parity, 1.0)).collect(), ..**task })
        };
        Self { first: self.first.iter().map(bare).collect(), later: self.later.iter().map(bare).collect() }
    }

    /// This scheme's version of a task of another with the same shape.
    pub fn counterpart(&self, task: &Task) -> Arc<Task> {
        let found = self.first.iter().chain(&self.later).find(|own| (own.ends, own.form) == (task.ends, task.form));
        found.expect("a route is used for ansätze of its own shape").clone()
    }
}

/// Polynomials in `width` bits a block that equal q on feasible states, where the penalty is zero.
fn feasible_forms(ansatz: &Ansatz, width: usize) -> Vec<Vec<(Mask, f64)>> {
    let mut forms = vec![same_part_terms(ansatz, width)];
    if (2..ansatz.blocks().parts()).contains(&width) {
        let graph = Graph::numbered(ansatz.blocks().count, ansatz.edges.iter().copied());
        let reduced = Formulation::of_cut(&graph, width + 1, Encoding::Reduced, &[]).expect("it fits the device");
        forms.insert(0, exact_terms(&reduced.objective));
        forms.extend((width == 3).then(|| two_bit_terms(ansatz)));
    }
    forms
}

fn exact_terms(objective: &Polynomial) -> Vec<(Mask, f64)> {
    let ising = objective.ising();
    let fields = ising.linear.iter().enumerate().map(|(i, &field)| (Mask::single(i), field));
    merged(fields.chain(ising.pairs().map(|(i, j, coupling)| (Mask::from_iter([i, j]), coupling))))
}

/// On feasible states an edge is −w/4 · Σⱼ Z_uj Z_vj plus a constant, over all k parts. A part without a wire of its
/// own has the parity of the whole block as its Z.
fn same_part_terms(ansatz: &Ansatz, width: usize) -> Vec<(Mask, f64)> {
    let mut parts: Vec<Vec<usize>> = (0..width).map(|j| vec![j]).collect();
    if width < ansatz.blocks().parts() {
        parts.push((0..width).collect());
    }
    edge_terms(ansatz, width, &parts)
}

/// With four parts, the parities x₀⊕x₁ and x₀⊕x₂ name the part in binary, and three terms compare two names.
fn two_bit_terms(ansatz: &Ansatz) -> Vec<(Mask, f64)> {
    edge_terms(ansatz, 3, &[vec![0, 1], vec![0, 2], vec![1, 2]])
}

fn edge_terms(ansatz: &Ansatz, width: usize, parities: &[Vec<usize>]) -> Vec<(Mask, f64)> {
    merged(ansatz.edges.iter().flat_map(|&(u, v, weight)| {
        let on_both = move |bits: &Vec<usize>| bits.iter().flat_map(|j| [u * width + j, v * width + j]).collect();
        parities.iter().map(move |bits| (on_both(bits), -weight / 4.0))
    }))
}

fn merged(terms: impl Iterator<Item = (Mask, f64)>) -> Vec<(Mask, f64)> {
    let mut sums = BTreeMap::new();
    terms.for_each(|(parity, coefficient)| *sums.entry(parity).or_insert(0.0) += coefficient);
    sums.into_iter().filter(|&(_, coefficient)| coefficient != 0.0).collect()
}
