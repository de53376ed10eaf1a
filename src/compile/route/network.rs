//! A router's answer: CNOTs over a patch that bring every parity of a task onto some wire.

use rustc_hash::{FxHashMap, FxHashSet};

use super::gather::gathering_cnots;
use super::network_loss::loss;
use super::{Lattice, Task};
use crate::base::{TiSlice, TiVec, Variable, Wire, ti_vec};
use crate::compile::forms::{End, Mask, Parity, Wires};

/// The pair is (control, target). The target wire takes the sum of both.
pub type Cnot = (Wire, Wire);

pub fn swap_cnots(a: Wire, b: Wire) -> [Cnot; 3] {
    [(a, b), (b, a), (a, b)]
}

#[derive(Clone, Debug)]
pub struct Network {
    /// The variables whose parity each wire holds at the start.
    pub start: TiVec<Wire, Parity>,
    pub cnots: Vec<Cnot>,
}

impl Network {
    /// Starts a network without gates, in which each wire holds its variable of `layout`.
    pub fn at(layout: &TiSlice<Wire, Variable>) -> Self {
        Self { start: layout.iter().map(|&variable| Mask::single(variable)).collect(), cnots: Vec::new() }
    }

    /// Starts a network without gates, in which each variable is on the wire of its number.
    pub fn in_order(wires: usize) -> Self {
        Self::at(&TiVec::from_iter(Variable::all(wires)))
    }

    /// Visits the missing terms on over two variables one by one. Each wire must hold one variable, and does so again
    /// afterwards.
    pub fn add_long_terms(&mut self, task: &Task, patch: &Lattice) {
        if !task.has_long_terms() {
            return;
        }
        let contents = self.end();
        let wires = |parity: Parity| patch.wires().filter(|&wire| parity.has(contents[wire].first())).collect();
        self.visit(patch, self.missing(task).into_iter().map(wires));
    }

    /// Folds each sum of wires onto one of them by a tree of CNOTs, and unfolds it again. Where a fold begins as the
    /// last did, that part stays folded.
    pub fn visit(&mut self, patch: &Lattice, sums: impl Iterator<Item = Wires>) {
        let mut folds = Vec::from_iter(sums.map(|wires| folding(patch, wires)));
        folds.sort_unstable();
        let mut last = Vec::new();
        for fold in folds.into_iter().chain([Vec::new()]) {
            let shared = last.iter().zip(&fold).take_while(|(a, b)| a == b).count();
            self.cnots.extend(last[shared..].iter().rev().chain(&fold[shared..]));
            last = fold;
        }
    }

    /// Shows `visit` every parity that a wire takes, and returns the last contents.
    pub fn replay(&self, mut visit: impl FnMut(Parity)) -> TiVec<Wire, Parity> {
        let mut contents = self.start.clone();
        contents.iter().copied().for_each(&mut visit);
        for &(control, target) in &self.cnots {
            contents[target] = contents[target] ^ contents[control];
            visit(contents[target]);
        }
        contents
    }

    pub fn end(&self) -> TiVec<Wire, Parity> {
        self.replay(|_| {})
    }

    /// Run backwards, a network visits the same parities.
    pub fn reversed(&self) -> Self {
        Self { start: self.end(), cnots: self.cnots.iter().rev().copied().collect() }
    }

    /// The parities of `task` that no wire has held yet.
    pub fn missing(&self, task: &Task) -> Vec<Parity> {
        let mut seen = FxHashSet::default();
        self.replay(|parity| _ = seen.insert(parity));
        task.required().filter(|parity| !seen.contains(parity)).collect()
    }

    /// Counts how often a wire takes each of `parities`.
    pub fn count_visits(&self, parities: impl Iterator<Item = Parity>) -> FxHashMap<Parity, usize> {
        let mut visits: FxHashMap<Parity, usize> = parities.map(|parity| (parity, 0)).collect();
        self.replay(|parity| _ = visits.get_mut(&parity).map(|count| *count += 1));
        visits
    }

    /// No CNOT changes the all-|+⟩ state. So a gate that comes first on both its wires can go, unless only it
    /// leaves a term.
    pub fn absorb_start(&mut self, task: &Task) {
        if task.ends[0] != End::Free {
            return;
        }
        let mut visits = self.count_visits(task.terms.iter().map(|term| term.0));
        let (start, mut busy) = (&mut self.start, Wires::default());
        self.cnots.retain(|&(control, target)| {
            let visits = visits.get_mut(&start[target]);
            if busy.has(control) || busy.has(target) || visits.as_deref() == Some(&1) {
                busy = busy | Mask::from_iter([control, target]);
                return true;
            }
            visits.into_iter().for_each(|count| *count -= 1);
            start[target] = start[target] ^ start[control];
            false
        });
    }

    /// Says when each wire is done, in layers of gates.
    pub fn finish_times(&self) -> TiVec<Wire, u32> {
        let mut times = ti_vec![0; self.start.len()];
        for &(a, b) in &self.cnots {
            let next = times[a].max(times[b]) + 1;
            (times[a], times[b]) = (next, next);
        }
        times
    }

    /// Counts the CNOTs that directly repeat. Each such pair becomes one `rzz`.
    fn repeats(&self) -> usize {
        let mut latest: TiVec<Wire, usize> = ti_vec![usize::MAX; self.start.len()];
        let repeats = |&(place, &(a, b)): &(usize, &Cnot)| {
            let repeats = latest[a] == latest[b] && self.cnots.get(latest[a]) == Some(&(a, b));
            (latest[a], latest[b]) = if repeats { (usize::MAX, usize::MAX) } else { (place, place) };
            repeats
        };
        self.cnots.iter().enumerate().filter(repeats).count()
    }

    /// Counts the CNOTs that gather blocks at either end.
    pub fn gathering_gates(&self, task: &Task, patch: &Lattice) -> usize {
        let gathering = |contents: &TiSlice<Wire, Parity>| gathering_cnots(patch, contents, task.blocks);
        let before = if task.ends[0].gathers() { gathering(&self.start) } else { 0 };
        before + if task.ends[1].gathers() { gathering(&self.end()) } else { 0 }
    }

    /// The searches minimise this: the loss to noise, or else the gates and a little for the depth.
    pub fn cost(&self, task: &Task, patch: &Lattice) -> f64 {
        let gathering = self.gathering_gates(task, patch);
        if let Some(loss_model) = patch.loss_model(task) {
            return loss(self, patch, loss_model, gathering);
        }
        let depth = self.finish_times().into_iter().max().unwrap_or(0);
        let fused = if patch.has_rzz { self.repeats() } else { 0 };
        (gathering + self.cnots.len() - fused) as f64 + patch.excess_cost(&self.cnots) + DEPTH_WEIGHT * f64::from(depth)
    }
}

/// Lists CNOTs that bring the sum of `wires` onto the first of them, along shortest paths.
fn folding(patch: &Lattice, wires: Wires) -> Vec<Cnot> {
    // Each link is (wire, parent), after its parent's.
    let (mut tree, mut links) = (Wires::single(wires.first()), Vec::new());
    while let Some((mut from, to)) = (wires.members().filter(|&wire| !tree.has(wire)))
        .flat_map(|to| tree.members().map(move |from| (from, to)))
        .min_by_key(|&(from, to)| patch.distance(from, to))
    {
        while from != to {
            let next = patch.step(from, to);
            links.push((next, from));
            (tree, from) = (tree.toggled(next), next);
        }
    }
    // A wire that only carries is added to its parent beforehand too, so that it cancels.
    links.iter().filter(|link| !wires.has(link.0)).chain(links.iter().rev()).copied().collect()
}

/// A layer of depth counts as this many gates. That is enough to prefer the shallower of similar networks; the final
/// choice weighs waiting by the calibration.
const DEPTH_WEIGHT: f64 = 0.3;
