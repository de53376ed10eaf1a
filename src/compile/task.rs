//! What a router must do for one cost layer: which parities to visit, and how the wires may start and end.

use std::collections::BTreeMap;

use super::mask::Mask;
use crate::ansatz::{Ansatz, Model};
use crate::problem::Encoding;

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

#[derive(Clone, Debug)]
pub struct Task {
    pub blocks: usize,
    /// Routed variables a block. One fewer than a one-hot block has, if its last bit is left implied.
    pub width: usize,
    /// Each parity with its coefficient in q, as a polynomial in Z.
    pub terms: Vec<(Mask, f64)>,
    pub ends: [End; 2],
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

    /// Whether no term has more than two variables, as the SWAP router and the dense pattern need.
    pub fn is_pairwise(&self) -> bool {
        self.parities().all(|parity| parity.len() == 2)
    }
}

/// The tasks of a whole circuit under one choice of routed variables.
pub struct Scheme {
    /// Equivalent ways to do the first layer; the first of them is pairwise if any is.
    pub first: Vec<Task>,
    /// Every later layer, if there is one.
    pub later: Option<Task>,
}

/// The schemes worth routing. The first keeps every bit on a wire and is pairwise.
pub fn schemes(ansatz: &Ansatz, layers: usize, may_compress: bool) -> Vec<Scheme> {
    let (model, blocks) = (ansatz.model, ansatz.blocks());
    let task = |width, terms, ends| Task { blocks: blocks.count, width, terms, ends };
    let gathered = if blocks.encoding == Encoding::Reduced && blocks.size == 2 { End::Pairs } else { End::Blocks };
    let start = if ansatz.starts_in_plus() { End::Free } else { gathered };
    let mixer = if model.mixes_xy() { End::Blocks } else { End::Variables };
    let size = blocks.size;
    let first_terms = match model {
        Model::Xy | Model::DickeQubo => vec![same_part_terms(ansatz, size)],
        Model::DickeRqubo if size > 1 => {
            let mut forms = vec![without_penalties(ansatz), same_part_terms(ansatz, size)];
            forms.extend((size == 3).then(|| two_bit_terms(ansatz)));
            forms
        }
        _ => vec![exact_terms(ansatz)],
    };
    let later_terms = if model == Model::Xy { same_part_terms(ansatz, size) } else { exact_terms(ansatz) };
    let mut schemes = vec![Scheme {
        first: first_terms.into_iter().map(|terms| task(size, terms, [start, mixer])).collect(),
        later: (layers > 1).then(|| task(size, later_terms, [mixer; 2])),
    }];
    // While the state stays feasible, a one-hot block's last bit follows from the others and needs no wire.
    let stays_feasible = model == Model::Xy || (model == Model::DickeQubo && layers == 1);
    if may_compress && stays_feasible && size <= 3 {
        let ends = if size == 2 { [End::Free, End::Variables] } else { [End::Pairs; 2] };
        let compressed = |ends| task(size - 1, same_part_terms(ansatz, size - 1), ends);
        schemes.push(Scheme { first: vec![compressed(ends)], later: (layers > 1).then(|| compressed([ends[1]; 2])) });
    }
    schemes
}

fn exact_terms(ansatz: &Ansatz) -> Vec<(Mask, f64)> {
    let ising = ansatz.formulation.objective.ising();
    let fields = ising.linear.iter().enumerate().map(|(i, &field)| (Mask::single(i), field));
    merged(fields.chain(ising.pairs().map(|(i, j, coupling)| (Mask::from_iter([i, j]), coupling))))
}

/// On feasible states the penalty is zero.
fn without_penalties(ansatz: &Ansatz) -> Vec<(Mask, f64)> {
    let mut unpenalised = ansatz.clone();
    let size = ansatz.blocks().size as u32;
    unpenalised.formulation.objective.quadratic.retain(|&(i, j, _)| i / size != j / size);
    exact_terms(&unpenalised)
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
