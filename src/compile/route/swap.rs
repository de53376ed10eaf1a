//! The SWAP router for terms on two variables: a beam search over SWAPs.
//!
//! The terms commute, so there is no front layer as in SABRE: a term is done as soon as its variables *touch*, that is,
//! sit on coupled wires. Until then it is *open*. A term costs 2 CNOTs and a SWAP 3, but a SWAP passes through its
//! pair's parity, so a term on a swapped pair is free. A state's score is the cost of its SWAPs less those free terms,
//! plus a concave power of the distance of each open term. Only changes of the score are computed.
//!
//! The search decides only the SWAPs; `SwapPath::network` places the terms. It always ends: when it has finished no
//! term for a while, it goes back to the last state that did, and walks the closest open pair together.

use rand::RngExt;
use rustc_hash::FxHashSet;

use super::beam::{Layout, NO_MOVE, keep_best, retrace};
use super::swap_costs::SwapCosts;
use super::swap_path::SwapPath;
use super::{Lattice, Task, clusters};
use crate::base::{Random, TiVec, Variable, Wire, ti_vec};
use crate::compile::forms::{End, Mask, Parity};

/// The weights of the heuristic. No setting is best for all problems, so each trial draws its own.
#[derive(Clone, Copy, Debug)]
pub struct SwapTuning {
    /// An open term costs this power of the number of wires between its variables.
    exponent: f32,
    /// Finishing a term is worth this many CNOTs.
    term_weight: f32,
    /// The variables of a block attract each other this strongly, relative to those of a term.
    cohesion: f32,
    /// A layer of SWAPs costs this many CNOTs.
    depth_weight: f32,
    /// See [`SwapCosts::new`].
    noise_weight: f32,
}

impl SwapTuning {
    pub fn random(minimises_loss: bool, random: &mut Random) -> Self {
        Self {
            exponent: random.random_range(0.4..0.9),
            term_weight: random.random_range(2.0..6.0),
            cohesion: random.random_range(0.0..0.6),
            depth_weight: random.random_range(0.0..1.8),
            noise_weight: if minimises_loss { random.random_range(0.0..0.7) } else { 0.0 },
        }
    }
}

#[derive(Clone)]
struct State {
    layout: Layout,
    /// Each variable has yet to touch these partners.
    open: TiVec<Variable, Parity>,
    /// Each variable has yet to be swapped with these partners, which would make their term free.
    unswapped: TiVec<Variable, Parity>,
    /// Each wire is busy for this many layers of SWAPs.
    times: TiVec<Wire, u16>,
    open_terms: usize,
    score: f32,
    /// This is the index of the state's last SWAP in the search's history.
    last_move: usize,
}

struct Search<'a> {
    patch: &'a Lattice,
    task: &'a Task,
    distance_costs: Vec<f32>,
    cohesion: f32,
    /// This lists [`SwapCosts::coupler_cost`] by edge.
    coupler_costs: Vec<f32>,
    weights: TiVec<Variable, f32>,
}

impl Search<'_> {
    /// Says what a SWAP on `edge` would add to the score.
    fn change(&self, state: &State, edge: usize) -> f32 {
        let (a, b) = self.patch.edges[edge];
        let (first, second) = (state.layout.variable_on[a], state.layout.variable_on[b]);
        let cost = self.coupler_costs[edge] * (self.weights[first] + self.weights[second]) / 2.0;
        let mut change = 3.0 * cost - if state.unswapped[first].has(second) { 2.0 } else { 0.0 };
        for (mover, other, from, to) in [(first, second, a, b), (second, first, b, a)] {
            let (before, after) = (self.patch.row(from), self.patch.row(to));
            let gain = |partner: Variable| {
                let at = state.layout.wire_of[partner];
                self.distance_costs[usize::from(after[at])] - self.distance_costs[usize::from(before[at])]
            };
            change += state.open[mover].members().map(gain).sum::<f32>();
            if self.cohesion > 0.0 {
                let block = self.task.blocks.mates(mover);
                let mates = block.filter(|&mate| mate != mover && mate != other);
                change += self.cohesion * mates.map(gain).sum::<f32>();
            }
        }
        change
    }

    fn swap(&self, state: &mut State, a: Wire, b: Wire) {
        state.layout.swap(a, b);
        let finish = state.times[a].max(state.times[b]).saturating_add(1);
        for (wire, other) in [(a, b), (b, a)] {
            let (mover, partner) = (state.layout.variable_on[wire], state.layout.variable_on[other]);
            state.times[wire] = finish;
            if state.unswapped[mover].has(partner) {
                state.unswapped[mover] ^= Mask::single(partner);
            }
            self.touch(state, wire);
        }
    }

    /// Finishes the open terms between the variable on `wire` and its neighbours.
    fn touch(&self, state: &mut State, wire: Wire) {
        let here = state.layout.variable_on[wire];
        for &next in &self.patch.neighbours[wire] {
            let there = state.layout.variable_on[next];
            if state.open[here].has(there) {
                state.open[here] ^= Mask::single(there);
                state.open[there] ^= Mask::single(here);
                state.open_terms -= 1;
            }
        }
    }

    fn state_after(&self, path: &SwapPath) -> State {
        let size = path.layout.len();
        let mut open: TiVec<Variable, Parity> = ti_vec![Mask::default(); size];
        for parity in self.task.pairs() {
            parity.members().for_each(|variable| open[variable] ^= parity.toggled(variable));
        }
        let mut state = State {
            layout: Layout::new(&path.layout),
            unswapped: open.clone(),
            open,
            times: ti_vec![0; size],
            open_terms: self.task.pairs().count(),
            score: 0.0,
            last_move: NO_MOVE,
        };
        Wire::all(size).for_each(|wire| self.touch(&mut state, wire));
        path.swaps.iter().for_each(|&(a, b)| self.swap(&mut state, a, b));
        state
    }

    /// Ends a stall with the SWAPs that walk the closest open pair together.
    fn force(&self, state: &State) -> Vec<(Wire, Wire)> {
        let wire = |variable: Variable| state.layout.wire_of[variable];
        let pairs = state.open.keys().flat_map(|i| state.open[i].members().map(move |j| (wire(i), wire(j))));
        let (from, to) =
            pairs.min_by_key(|&(a, b)| self.patch.distance(a, b)).expect("a stalled search has an open term");
        self.patch.approach(from, to)
    }
}

/// Extends `path` until the variables of every term have touched. Adds the work done to `work`.
pub fn complete(
    mut path: SwapPath,
    task: &Task,
    patch: &Lattice,
    end: End,
    tuning: SwapTuning,
    width: usize,
    work: &mut usize,
) -> SwapPath {
    if task.has_long_terms() {
        return clusters::complete(path, task, patch, 0.55 * tuning.exponent, width.div_ceil(2), work);
    }
    let cost = |distance: usize| tuning.term_weight * (distance.saturating_sub(1) as f32).powf(tuning.exponent);
    let cohesion = if end.gathers() { tuning.cohesion } else { 0.0 };
    let costs = SwapCosts::new(task, patch, tuning.noise_weight);
    let distance_costs = (0..patch.len()).map(cost).collect();
    let coupler_costs = patch.edges.iter().map(|&(a, b)| costs.coupler_cost(a, b)).collect();
    let search = Search { patch, task, distance_costs, cohesion, coupler_costs, weights: costs.weights };
    let mut beam = vec![search.state_after(&path)];
    let mut spare: Vec<State> = Vec::new();
    let mut history: Vec<(usize, (Wire, Wire))> = Vec::new();
    // Each is (rank, score, parent, edge).
    let mut candidates: Vec<(f32, f32, usize, usize)> = Vec::new();
    let mut seen = FxHashSet::default();
    // A stalled search goes back to the last state that finished a term.
    let (mut last_progress, mut stalled) = (beam[0].clone(), 0);
    loop {
        let leader = if stalled < STALL { beam.iter().min_by_key(|state| state.open_terms) } else { None };
        if leader.is_none_or(|leader| leader.open_terms == 0) {
            let mut state = leader.unwrap_or(&last_progress).clone();
            path.swaps.extend(retrace(&history, state.last_move));
            if state.open_terms == 0 {
                return path;
            }
            for (a, b) in search.force(&state) {
                search.swap(&mut state, a, b);
                path.swaps.push((a, b));
            }
            (state.last_move, stalled) = (NO_MOVE, 0);
            (beam, last_progress) = (vec![state.clone()], state);
            continue;
        }
        stalled += 1;
        if beam[0].open_terms < last_progress.open_terms {
            (last_progress, stalled) = (beam[0].clone(), 0);
        }
        candidates.clear();
        for (parent, state) in beam.iter().enumerate() {
            let latest = f32::from(*state.times.iter().max().unwrap_or(&0));
            let is_busy = |wire: Wire| state.open[state.layout.variable_on[wire]] != Mask::default();
            for (edge, &(a, b)) in patch.edges.iter().enumerate().filter(|(_, edge)| is_busy(edge.0) || is_busy(edge.1))
            {
                let score = state.score + search.change(state, edge);
                let depth = (f32::from(state.times[a].max(state.times[b])) + 1.0).max(latest);
                candidates.push((score + tuning.depth_weight * depth, score, parent, edge));
            }
            *work += 40 + 12 * patch.edges.len() + 8 * state.open_terms;
        }
        keep_best(&mut candidates, 4 * width, |a, b| a.0.total_cmp(&b.0).then((a.2, a.3).cmp(&(b.2, b.3))));
        let mut next = Vec::with_capacity(width);
        for &(_, score, parent, edge) in &candidates {
            let (state, (a, b)) = (&beam[parent], patch.edges[edge]);
            if next.len() == width || !seen.insert((state.layout.hash_after_swap(a, b), state.open_terms)) {
                continue;
            }
            let mut child = spare.pop().unwrap_or_else(|| state.clone());
            child.copy_from(state);
            search.swap(&mut child, a, b);
            history.push((state.last_move, (a, b)));
            (child.score, child.last_move) = (score, history.len() - 1);
            next.push(child);
        }
        if next.is_empty() {
            stalled = STALL;
        } else {
            spare.append(&mut beam);
            beam = next;
        }
    }
}

/// After this many SWAPs without a finished term, the search is taken to be stuck.
const STALL: usize = 20;

impl State {
    /// Unlike the derived `clone_from`, this reuses the vectors.
    fn copy_from(&mut self, other: &Self) {
        self.layout.copy_from(&other.layout);
        self.open.copy_from_slice(&other.open);
        self.unswapped.copy_from_slice(&other.unswapped);
        self.times.copy_from_slice(&other.times);
        self.open_terms = other.open_terms;
    }
}
