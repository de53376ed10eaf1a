//! A SWAP router's answer, and the network that it stands for.

use rustc_hash::FxHashMap;

use super::network::{Network, swap_cnots};
use super::swap_costs::SwapCosts;
use super::{Lattice, Task, clusters};
use crate::base::{TiSlice, TiVec, Variable, Wire};
use crate::compile::forms::{Mask, Parity};

#[derive(Clone, Debug)]
pub struct SwapPath {
    /// The variable on each wire at the start.
    pub layout: TiVec<Wire, Variable>,
    pub swaps: Vec<(Wire, Wire)>,
}

impl SwapPath {
    pub fn reversed(&self) -> Self {
        let mut layout = self.layout.clone();
        self.swaps.iter().for_each(|&(a, b)| layout.swap(a, b));
        Self { layout, swaps: self.swaps.iter().rev().copied().collect() }
    }

    /// Lists the first layout and that after each layer of SWAPs, with each SWAP as early as possible.
    pub fn layers(&self) -> Vec<TiVec<Wire, Variable>> {
        let (mut layouts, mut done) = (vec![self.layout.clone()], vec![0; self.layout.len()]);
        for &(a, b) in &self.swaps {
            let layer = 1 + done[a.index()].max(done[b.index()]);
            (done[a.index()], done[b.index()]) = (layer, layer);
            if layer == layouts.len() {
                layouts.push(layouts[layer - 1].clone());
            }
            layouts[layer..].iter_mut().for_each(|layout| layout.swap(a, b));
        }
        layouts
    }

    /// Adds each term on its best coupler just before its variables part there, unless a SWAP of them provides it.
    /// A longer term is folded where its variables are closest.
    pub fn network(&self, task: &Task, patch: &Lattice) -> Network {
        // A first pass finds the cheapest coupler on which each term's variables meet, and drops the free terms.
        let mut open: FxHashMap<Parity, f32> = task.pairs().map(|parity| (parity, f32::MAX)).collect();
        let (costs, mut layout) = (SwapCosts::new(task, patch, 1.0), self.layout.clone());
        let meet = |open: &mut FxHashMap<Parity, f32>, layout: &TiSlice<Wire, Variable>, a: Wire, b: Wire| {
            let pair = Mask::from_iter([layout[a], layout[b]]);
            open.entry(pair).and_modify(|best| *best = best.min(costs.coupler_cost(a, b)));
        };
        patch.edges.iter().for_each(|&(a, b)| meet(&mut open, &layout, a, b));
        for &(a, b) in &self.swaps {
            open.remove(&Mask::from_iter([layout[a], layout[b]]));
            layout.swap(a, b);
            for wire in [a, b] {
                patch.neighbours[wire].iter().for_each(|&next| meet(&mut open, &layout, next, wire));
            }
        }
        let mut layout = self.layout.clone();
        let mut network = Network::at(&layout);
        let mut settle = |network: &mut Network, layout: &TiSlice<Wire, Variable>, a: Wire, b: Wire| {
            let parity = Mask::from_iter([layout[a], layout[b]]);
            if open.get(&parity).is_some_and(|&best| costs.coupler_cost(a, b) <= 1.1 * best) {
                open.remove(&parity);
                network.cnots.extend([(a, b); 2]);
            }
        };
        let mut long_terms = clusters::best_moments(self, task, patch).into_iter().peekable();
        let mut fold = |network: &mut Network, layout: &TiSlice<Wire, Variable>, moment: usize| {
            let due = std::iter::from_fn(|| long_terms.next_if(|next| next.0 == moment));
            network.visit(patch, due.map(|(_, term)| patch.wires().filter(|&wire| term.has(layout[wire])).collect()));
        };
        for (moment, &(a, b)) in self.swaps.iter().enumerate() {
            fold(&mut network, &layout, moment);
            for wire in [a, b] {
                patch.neighbours[wire].iter().for_each(|&next| settle(&mut network, &layout, next, wire));
            }
            network.cnots.extend(swap_cnots(a, b));
            layout.swap(a, b);
        }
        let times = network.finish_times();
        let mut edges = patch.edges.clone();
        edges.sort_by_key(|&(a, b)| (times[a].max(times[b]), a.min(b).0 % 2));
        edges.into_iter().for_each(|(a, b)| settle(&mut network, &layout, a, b));
        fold(&mut network, &layout, self.swaps.len());
        network
    }
}
