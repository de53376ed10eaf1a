//! The SWAP router for tasks with terms on more than two variables: a beam search that brings each term's variables
//! onto connected wires at some moment, where a tree of CNOTs can fold their parity cheaply.
//!
//! A term's *gap* is the number of other wires that a minimum spanning tree of its wires passes through. The term is
//! done once its gap has been 0, and *open* until then. The search descends the sum of a concave power of the open
//! terms' gaps. Each state keeps its *slopes*, which say what a SWAP on each coupler would add to that sum; a SWAP
//! updates them only for the terms of the two variables that it moves.
//!
//! The search always ends: when it has finished no term for a while, it goes back to the last state that did, and
//! gathers the open term with the smallest gap by force.

use std::iter::repeat;

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::beam::{Layout, NO_MOVE, keep_best, retrace};
use super::swap_path::SwapPath;
use super::{Lattice, Task};
use crate::base::{TiVec, Variable, Wire, ti_vec};
use crate::compile::forms::Parity;

/// A longer term is cheaper to fold through the wires between than to gather.
const MOST_GATHERED: usize = 6;
/// After this many SWAPs without a finished term, the search is taken to be stuck.
const STALL: usize = 12;

type Members<T> = SmallVec<[T; MOST_GATHERED]>;

/// Grows a minimum spanning tree of `wires` by Prim's algorithm. The gap is 0 exactly if they are connected.
fn gap(patch: &Lattice, mut wires: impl Iterator<Item = Wire>) -> usize {
    let Some(first) = wires.next() else { return 0 };
    let from_first = patch.row(first);
    let (mut outside, mut total) = (Members::from_iter(wires.map(|wire| (from_first[wire], wire))), 0);
    while let Some(nearest) = (0..outside.len()).min_by_key(|&at| outside[at].0) {
        let (distance, joined) = outside.swap_remove(nearest);
        let row = patch.row(joined);
        outside.iter_mut().for_each(|entry| entry.0 = entry.0.min(row[entry.1]));
        total += usize::from(distance) - 1;
    }
    total
}

#[derive(Clone)]
struct State {
    layout: Layout,
    /// A term's entry stays 0 once it is done.
    gaps: Vec<u16>,
    open: usize,
    slopes: Vec<f32>,
    /// This sums the slopes of the SWAPs made so far. The beam keeps the states where it is lowest.
    score: f32,
    /// This is the index of the state's last SWAP in the search's history.
    last_move: usize,
}

struct Search<'a> {
    patch: &'a Lattice,
    terms: Vec<Members<Variable>>,
    terms_of: TiVec<Variable, Vec<usize>>,
    couplers_of: TiVec<Wire, Vec<usize>>,
    /// This tabulates the concave power of each possible gap.
    gap_costs: Vec<f32>,
    work: usize,
}

impl Search<'_> {
    /// Adds `sign` times what each SWAP would do for an open term to the slopes.
    fn add_slopes(&mut self, state: &mut State, term: usize, sign: f32) {
        let wires = Members::from_iter(self.wires(&state.layout, term));
        let cost = self.gap_costs[usize::from(state.gaps[term])];
        for (from, &coupler) in wires.iter().flat_map(|&wire| repeat(wire).zip(&self.couplers_of[wire])) {
            let (a, b) = self.patch.edges[coupler];
            let to = if a == from { b } else { a };
            if !wires.contains(&to) {
                let moved = gap(self.patch, wires.iter().map(|&wire| if wire == from { to } else { wire }));
                state.slopes[coupler] += sign * (self.gap_costs[moved] - cost);
            }
            self.work += 6 + wires.len() * wires.len();
        }
    }

    fn wires(&self, layout: &Layout, term: usize) -> impl Iterator<Item = Wire> {
        self.terms[term].iter().map(|&variable| layout.wire_of[variable])
    }

    /// Lists the open terms of the variables on two wires, each term once.
    fn open_terms_on(&self, state: &State, a: Wire, b: Wire) -> SmallVec<[usize; 32]> {
        let [first, second] = [a, b].map(|wire| state.layout.variable_on[wire]);
        let of_second = self.terms_of[second].iter().filter(|&&term| !self.terms[term].contains(&first));
        self.terms_of[first].iter().chain(of_second).copied().filter(|&term| state.gaps[term] > 0).collect()
    }

    /// Makes a SWAP and updates the gaps of `terms`, but leaves the slopes as they were.
    fn exchange(&self, state: &mut State, a: Wire, b: Wire, terms: &[usize]) {
        state.layout.swap(a, b);
        for &term in terms {
            state.gaps[term] = gap(self.patch, self.wires(&state.layout, term)) as u16;
            state.open -= usize::from(state.gaps[term] == 0);
        }
    }

    fn swap(&mut self, state: &mut State, a: Wire, b: Wire) {
        let terms = self.open_terms_on(state, a, b);
        terms.iter().for_each(|&term| self.add_slopes(state, term, -1.0));
        self.exchange(state, a, b, &terms);
        for term in terms {
            if state.gaps[term] > 0 {
                self.add_slopes(state, term, 1.0);
            }
        }
        self.work += 60 + (state.gaps.len() + state.slopes.len()) / 4;
    }

    fn state_after(&mut self, path: &SwapPath) -> State {
        let (layout, slopes) = (Layout::new(&path.layout), vec![0.0; self.patch.edges.len()]);
        let gaps = Vec::from_iter((0..self.terms.len()).map(|term| gap(self.patch, self.wires(&layout, term)) as u16));
        let open = gaps.iter().filter(|&&gap| gap > 0).count();
        let mut state = State { layout, gaps, open, slopes, score: 0.0, last_move: NO_MOVE };
        for &(a, b) in &path.swaps {
            let terms = self.open_terms_on(&state, a, b);
            self.exchange(&mut state, a, b, &terms);
        }
        for term in 0..self.terms.len() {
            if state.gaps[term] > 0 {
                self.add_slopes(&mut state, term, 1.0);
            }
        }
        state
    }

    /// Ends a stall by finishing the open term with the smallest gap. Its *strays*, the variables that are not yet
    /// connected to its first one, walk towards those that are. The nearest stray goes first.
    fn force(&mut self, state: &mut State, swaps: &mut Vec<(Wire, Wire)>) {
        let open = (0..self.terms.len()).filter(|&term| state.gaps[term] > 0);
        let term = open.min_by_key(|&term| state.gaps[term]).expect("a stalled search has an open term");
        while state.gaps[term] > 0 {
            let wires = Vec::from_iter(self.wires(&state.layout, term));
            let (stray, goal) = self.patch.nearest_stray(&wires, wires[0]).expect("an open term has a stray");
            let next = self.patch.step(stray, goal);
            self.swap(state, stray, next);
            swaps.push((stray, next));
        }
    }
}

/// Extends `path` until every term that is worth gathering has been together. Adds the work done to `work`.
/// Gaps are raised to the power `exponent`, and the beam keeps `width` states.
pub fn complete(
    mut path: SwapPath,
    task: &Task,
    patch: &Lattice,
    exponent: f32,
    width: usize,
    work: &mut usize,
) -> SwapPath {
    let gathered = task.parities().filter(|term| term.len() <= MOST_GATHERED);
    let terms = Vec::from_iter(gathered.map(|term| Members::from_iter(term.members())));
    let mut terms_of: TiVec<Variable, Vec<usize>> = ti_vec![Vec::new(); patch.len()];
    for (term, members) in terms.iter().enumerate() {
        members.iter().for_each(|&variable| terms_of[variable].push(term));
    }
    let mut couplers_of: TiVec<Wire, Vec<usize>> = ti_vec![Vec::new(); patch.len()];
    for (coupler, &(a, b)) in patch.edges.iter().enumerate() {
        couplers_of[a].push(coupler);
        couplers_of[b].push(coupler);
    }
    let gap_costs = (0..MOST_GATHERED * patch.len()).map(|gap| (gap as f32).powf(exponent)).collect();
    let mut search = Search { patch, terms, terms_of, couplers_of, gap_costs, work: 0 };
    let mut beam = vec![search.state_after(&path)];
    let (mut history, mut seen) = (Vec::<(usize, (Wire, Wire))>::new(), FxHashSet::default());
    // A stalled search goes back to the last state that finished a term.
    let (mut last_progress, mut stalled) = (beam[0].clone(), 0);
    loop {
        stalled += 1;
        let leader = beam.iter().min_by_key(|state| state.open);
        if let Some(leader) = leader.filter(|leader| leader.open < last_progress.open) {
            (last_progress, stalled) = (leader.clone(), 0);
        }
        if last_progress.open == 0 || stalled > STALL {
            path.swaps.extend(retrace(&history, last_progress.last_move));
            if last_progress.open == 0 {
                *work += search.work;
                return path;
            }
            search.force(&mut last_progress, &mut path.swaps);
            (last_progress.last_move, stalled) = (NO_MOVE, 0);
            beam = vec![last_progress.clone()];
            continue;
        }
        let moves = |(parent, state): (usize, &State)| {
            let useful = state.slopes.iter().enumerate().filter(|slope| slope.1.abs() > 1e-3);
            Vec::from_iter(useful.map(|(coupler, slope)| (state.score + slope, parent, coupler)))
        };
        let mut candidates = Vec::from_iter(beam.iter().enumerate().flat_map(moves));
        search.work += 4 * candidates.len();
        keep_best(&mut candidates, 6 * width, |a, b| a.0.total_cmp(&b.0).then((a.1, a.2).cmp(&(b.1, b.2))));
        let is_new = |&(_, parent, coupler): &(f32, usize, usize)| {
            let (a, b) = patch.edges[coupler];
            seen.insert((beam[parent].layout.hash_after_swap(a, b), beam[parent].open))
        };
        let child = |(score, parent, coupler): (f32, usize, usize)| {
            let (mut child, (a, b)) = (beam[parent].clone(), patch.edges[coupler]);
            search.swap(&mut child, a, b);
            history.push((child.last_move, (a, b)));
            State { score, last_move: history.len() - 1, ..child }
        };
        beam = candidates.into_iter().filter(is_new).take(width).map(child).collect();
    }
}

/// Pairs each term on more than two variables with the number of SWAPs of `path` after which its gap is least.
pub fn best_moments(path: &SwapPath, task: &Task, patch: &Lattice) -> Vec<(usize, Parity)> {
    let terms = Vec::from_iter(task.parities().filter(|parity| parity.len() > 2));
    let mut layout = Layout::new(&path.layout);
    let measure = |term: &Parity, layout: &Layout| gap(patch, term.members().map(|variable| layout.wire_of[variable]));
    let mut best = Vec::from_iter(terms.iter().map(|term| (measure(term, &layout), 0)));
    for (&(a, b), moment) in path.swaps.iter().zip(1..) {
        layout.swap(a, b);
        for (term, best) in terms.iter().zip(&mut best) {
            if best.0 > 0 && term.has(layout.variable_on[a]) != term.has(layout.variable_on[b]) {
                *best = (*best).min((measure(term, &layout), moment));
            }
        }
    }
    let mut moments = Vec::from_iter(best.into_iter().map(|(_, moment)| moment).zip(terms));
    moments.sort_unstable();
    moments
}
