//! States each cost layer as a [`Task`] for the routers, in every form that may be the cheapest.
//!
//! A cost layer applies exp(−iγq), and q is a sum of products of Z. Where the state is known to be feasible, any
//! polynomial that equals q on the feasible states up to a constant will do, and some need far fewer terms or wires.
//! Penalties vanish. A small one-hot block's last bit is *implied* by the others, and gets its qubit only at the end. A
//! block of four parts can be *packed* into the two bits that name its part. The variables that are left are the
//! *routed* ones.
//!
//! All forms of all layers are over the same routed variables. Each equals q, up to a constant, on every state that its
//! layer can meet without noise. Which form is cheapest depends on the device, so the parity router tries them all.

mod mask;
mod observable;
mod packed;
mod task;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use mask::{CAPACITY, Mask, Parity, Wires, inverse};
pub use observable::{Observable, Support};
use packed::Packed;
pub use packed::{GRAY_CODE, parts_with_bit};
pub use task::{End, Task};

use crate::ansatz::{Angles, Ansatz};
use crate::circuit::LayerAngles;
use crate::problem::{BinaryModel, Blocks, Encoding, Formulation, Graph, Polynomial, Term};

/// Says which cost layers and mixers need gates. That is all that a route takes from the angles.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pattern {
    mixers: usize,
    has_first_cost: bool,
    later_costs: usize,
}

impl Pattern {
    pub fn of(angles: LayerAngles) -> Self {
        let costs: Vec<bool> = angles.acting().into_iter().map(|(gamma, _)| !gamma.is_zero()).collect();
        let later_costs = costs.iter().skip(1).filter(|&&has_cost| has_cost).count();
        Self { mixers: costs.len(), has_first_cost: costs.first() == Some(&true), later_costs }
    }

    pub fn has_later_costs(self) -> bool {
        self.later_costs > 0
    }

    /// Returns angles for a few layers that use the same couplers as the whole circuit and end alike. Later layers run
    /// forwards and backwards in turn, so it matters whether their number is even.
    pub fn representative_angles(self) -> Angles {
        let later_costs = self.later_costs.min(2 + self.later_costs % 2);
        let mut angles = Angles::generic(self.mixers.min(1) + later_costs);
        angles.gamma.iter_mut().take(usize::from(!self.has_first_cost)).for_each(|gamma| *gamma = 0.0);
        angles
    }
}

/// The tasks of a whole circuit.
#[derive(PartialEq)]
pub struct Scheme {
    /// These are the equivalent forms of the first layer, starting with the one that has the shortest terms.
    pub first: Vec<Arc<Task>>,
    /// These are the forms that all later layers share. The list is empty if there is no later layer.
    pub later: Vec<Arc<Task>>,
}

impl Scheme {
    pub fn new(ansatz: &Ansatz, pattern: Pattern, may_compress: bool) -> Self {
        let blocks = ansatz.blocks();
        // While the state stays feasible, a one-hot block's last bit follows from the others and needs no wire.
        let stays_feasible = ansatz.only_feasible_states_matter(pattern.mixers.saturating_sub(1));
        // That pays only if there are terms to route.
        let has_cost = pattern.has_first_cost || pattern.later_costs > 0;
        let (code, is_uniform) = (blocks.widest(), blocks.is_uniform());
        let is_small_one_hot = is_uniform && code.encoding == Encoding::OneHot && code.size() <= 3;
        let may_compress = may_compress && has_cost && stays_feasible;
        let is_compressed = may_compress && is_small_one_hot;
        let packed = if may_compress { Packed::of(ansatz) } else { None };
        let routed = match &packed {
            Some(packed) => packed.blocks,
            None if is_compressed => blocks.reduced(),
            None => blocks,
        };
        let width = routed.widest().size();
        let gathered = match width {
            1 => End::Variables,
            2 if is_uniform && code.parts() == 3 => End::Pairs,
            _ => End::Blocks,
        };
        let starts_in_plus = ansatz.warm().is_none() && (!ansatz.starts_feasible() || width == 1 || packed.is_some());
        let start = if starts_in_plus { End::Free } else { gathered };
        let mixer = if ansatz.mixes_blocks() || is_compressed { gathered } else { End::Variables };

        let tasks = |layer: usize, ends: [End; 2]| {
            let forms = match &packed {
                _ if !has_cost => vec![Vec::new()],
                _ if !ansatz.only_feasible_states_matter(layer) => vec![exact_terms(&ansatz.formulation.objective)],
                Some(packed) => vec![packed.terms.clone()],
                None if ansatz.edges.is_some() => cut_forms(ansatz, routed),
                None => model_forms(ansatz, routed),
            };
            let task = |(form, terms)| Arc::new(Task { blocks: routed, terms, ends, form, observable: None });
            forms.into_iter().enumerate().map(task).collect()
        };
        Self {
            first: tasks(0, [start, mixer]),
            later: if pattern.later_costs > 0 { tasks(1, [mixer; 2]) } else { Vec::new() },
        }
    }

    /// Sets every coefficient to 1. Routes are found for this, so that they serve any weights and penalties alike.
    pub fn without_coefficients(&self) -> Self {
        let bare = |task: &Arc<Task>| {
            Arc::new(Task { terms: task.required().map(|parity| (parity, 1.0)).collect(), observable: None, ..**task })
        };
        Self { first: self.first.iter().map(bare).collect(), later: self.later.iter().map(bare).collect() }
    }

    /// Makes the searches minimise the loss to noise, where the device has a calibration.
    pub fn with_observable(mut self, ansatz: &Ansatz, pattern: Pattern) -> Self {
        let (routed, layers) = (self.first[0].blocks, (1 + pattern.later_costs) as f64);
        let first = Observable::new(ansatz, routed, self.first[0].ends[0] == End::Free);
        let first = Observable { readout_shares: [0.0, f64::from(pattern.later_costs == 0)], ..first };
        // Later layers run forwards and backwards in turn.
        let readout_shares = [0, 1].map(|end| f64::from(pattern.later_costs % 2 == end) / layers);
        let later_share = 1.0 - 1.0 / layers;
        let later = Observable { readout_shares, later_share, ..Observable::new(ansatz, routed, false) };
        for (tasks, observable) in [(&mut self.first, Arc::new(first)), (&mut self.later, Arc::new(later))] {
            tasks.iter_mut().for_each(|task| Arc::make_mut(task).observable = Some(observable.clone()));
        }
        self
    }

    /// Finds this scheme's version of a task that comes from another scheme of the same shape.
    pub fn counterpart(&self, task: &Task) -> Arc<Task> {
        let found =
            self.first.iter().chain(&self.later).find(|other| (other.ends, other.form) == (task.ends, task.form));
        found.expect("a route is used for ansätze of its own shape").clone()
    }
}

/// Lists polynomials in the `routed` variables that equal a cut's q on feasible states, where the penalty is zero.
fn cut_forms(ansatz: &Ansatz, routed: Blocks) -> Vec<Vec<(Parity, f64)>> {
    let (mut forms, code) = (vec![same_part_terms(ansatz, routed)], routed.widest());
    if (2..code.parts()).contains(&code.size()) {
        let graph = Graph::numbered(routed.count(), ansatz.vertex_edges());
        let reduced = Formulation::of_cut(&graph, code.parts(), Encoding::Reduced, &[]).expect("it fits the device");
        forms.insert(0, exact_terms(&reduced.objective));
        forms.extend((code.size() == 3).then(|| two_bit_terms(ansatz, routed)));
    }
    forms
}

/// Lists such polynomials where q is no cut. An implied bit can be replaced in two ways: it is 1 less the others' sum,
/// and its Z is minus the product of theirs.
fn model_forms(ansatz: &Ansatz, routed: Blocks) -> Vec<Vec<(Parity, f64)>> {
    let blocks = ansatz.blocks();
    let feasible = ansatz.formulation.objective.clone().between_blocks(blocks);
    if routed == blocks {
        return vec![exact_terms(&feasible)];
    }
    let z = |variable| match blocks.place_of(variable) {
        (block, place) if place < routed.widest().size() => (Mask::single(routed.variable(block, place)), 1.0),
        (block, _) => (routed.variables_of(block).collect(), -1.0),
    };
    let product =
        |(term, coefficient): (Term, f64)| term.into_iter().map(z).fold((Parity::default(), coefficient), times);
    let by_parity = merged(feasible.ising().terms().map(product));
    vec![exact_terms(&BinaryModel::over(routed, feasible)), by_parity]
}

fn exact_terms(objective: &Polynomial) -> Vec<(Parity, f64)> {
    merged(objective.ising().terms().map(|(term, coefficient)| (term.into_iter().collect(), coefficient)))
}

/// On feasible states an edge is −w/4 · Σⱼ Z_uj Z_vj plus a constant, over all k parts. A part without a wire of its
/// own has the parity of the whole block as its Z.
fn same_part_terms(ansatz: &Ansatz, routed: Blocks) -> Vec<(Parity, f64)> {
    let width = routed.widest().size();
    let mut parts: Vec<Vec<usize>> = (0..width).map(|j| vec![j]).collect();
    if width < routed.widest().parts() {
        parts.push((0..width).collect());
    }
    edge_terms(ansatz, routed, &parts)
}

/// With four parts, the parities x₀⊕x₁ and x₀⊕x₂ name the part in binary, and three terms compare two names.
fn two_bit_terms(ansatz: &Ansatz, routed: Blocks) -> Vec<(Parity, f64)> {
    edge_terms(ansatz, routed, &[vec![0, 1], vec![0, 2], vec![1, 2]])
}

/// Gives each edge one term for each of `parities`: the product of those bits' Z at both ends of the edge.
fn edge_terms(ansatz: &Ansatz, routed: Blocks, parities: &[Vec<usize>]) -> Vec<(Parity, f64)> {
    merged(ansatz.edges.iter().flatten().flat_map(|&(u, v, weight)| {
        let on_both =
            move |bits: &Vec<usize>| bits.iter().flat_map(|&j| [u, v].map(|block| routed.variable(block, j))).collect();
        parities.iter().map(move |bits| (on_both(bits), -weight / 4.0))
    }))
}

/// Multiplies two products of Z, each given by its variables and its coefficient.
fn times(first: (Parity, f64), second: (Parity, f64)) -> (Parity, f64) {
    (first.0 ^ second.0, first.1 * second.1)
}

/// Adds up the terms on equal parities, and drops those that cancel.
fn merged(terms: impl Iterator<Item = (Parity, f64)>) -> Vec<(Parity, f64)> {
    let mut sums = BTreeMap::new();
    terms.for_each(|(parity, coefficient)| *sums.entry(parity).or_insert(0.0) += coefficient);
    sums.into_iter().filter(|&(_, coefficient)| coefficient != 0.0).collect()
}
