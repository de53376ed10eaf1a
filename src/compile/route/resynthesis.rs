//! Searches a window of a few wires for other CNOTs with the same effect.
//!
//! This is the parity router's beam search in miniature, with every set of wires in a byte and every potential in a
//! table. It differs in its goal: each wire must end with exactly the parity that it had before, where the router
//! accepts any order. So each wire has a set, which is the wires whose sum it must end with, and the goal is reached
//! when each such set is its wire alone and no term is open. The weights are drawn afresh for each call, so trying a
//! window again may succeed.

use rand::RngExt;
use rustc_hash::FxHashSet;

use super::Lattice;
use super::beam::{NO_MOVE, keep_best, retrace};
use super::network::{Cnot, Network};
use super::steiner::tabulate;
use crate::base::Random;
use crate::compile::forms::{Parity, Support, inverse};
use crate::device::loss::LossRates;

/// A window's sets of wires fit a byte.
pub const MOST_WIRES: usize = 8;
const MOST_SETS: usize = 24;
/// About one gate is worth this much potential.
const UNIT: f32 = 65536.0;

/// The first `MOST_WIRES` entries are the wires' sets, and the rest are the open terms. An entry that is unused or done
/// is 0.
type Sets = [u8; MOST_SETS];

/// Estimates what a gate loses to noise, from the window's variables that an error in it would reach.
pub struct GateLosses {
    /// Each set of variables has three counts: the strings with an X on one of them, those with a Z, and those with
    /// both.
    strings: Vec<[f32; 3]>,
    /// These are scaled by a random factor, so that the loss weighs differently in each call.
    coupler_costs: Vec<f32>,
}

impl GateLosses {
    pub fn new(supports: &[Support], wires: &Lattice, rates: &LossRates, random: &mut Random) -> Self {
        let mut unions = vec![Support::default()];
        for support in supports {
            let known = unions.len();
            unions.extend_from_within(..);
            unions[known..].iter_mut().for_each(|all| *all = all.union(support));
        }
        let counts = |all: &Support| {
            let (x, z) = (all.x.len() as f32, all.z.len() as f32);
            [x, z, x + z - all.count() as f32]
        };
        let typical = 2.0 * supports.iter().map(Support::count).sum::<f64>() / supports.len() as f64;
        let costs = wires.edges.iter().map(|&(a, b)| rates.coupler_cost(wires.qubits[a], wires.qubits[b]));
        let mean_cost = costs.clone().sum::<f64>() / wires.edges.len() as f64;
        let scale = random.random_range(0.0..1.0) / typical.max(1.0) / mean_cost;
        let coupler_costs = costs.map(|cost| UNIT * (scale * cost) as f32).collect();
        Self { strings: unions.iter().map(counts).collect(), coupler_costs }
    }

    fn of(&self, state: &State, edge: usize, (a, b): Cnot) -> u32 {
        let [held, flipped] = [state.held, state.flipped].map(|sets| usize::from(sets[a.index()] | sets[b.index()]));
        let strings = self.strings[held][0] + self.strings[flipped][1] - self.strings[held & flipped][2];
        (self.coupler_costs[edge] * strings) as u32
    }
}

#[derive(Clone, Copy, Default)]
struct State {
    sets: Sets,
    /// Each wire holds these variables.
    held: [u8; MOST_WIRES],
    /// An X on each wire flips these variables.
    flipped: [u8; MOST_WIRES],
    loss: u32,
    /// This is the index of the state's last gate in the search's history.
    last_move: usize,
}

/// Finds gates that do what `old` does and visit `terms`. They are no more than the old ones, or with `losses` at most
/// two more.
pub fn resynthesize(
    old: &Network,
    terms: &[Parity],
    wires: &Lattice,
    losses: Option<&GateLosses>,
    random: &mut Random,
    work: &mut usize,
) -> Option<Vec<Cnot>> {
    let (size, wires_of) = (wires.len(), inverse(&old.start));
    let as_wires =
        |parity: &Parity| parity.members().fold(0, |set, variable| set ^ wires_of[variable].low_word() as u8);
    let open: Vec<u8> = terms.iter().map(as_wires).filter(|set| !set.is_power_of_two()).collect();
    if open.len() > MOST_SETS - MOST_WIRES || old.cnots.len() <= open.len().max(1) {
        return None;
    }
    let (mut start, mut goal): (Sets, Sets) = Default::default();
    old.end().iter().enumerate().for_each(|(wire, parity)| (start[wire], goal[wire]) = (as_wires(parity), 1 << wire));
    start[MOST_WIRES..][..open.len()].copy_from_slice(&open);
    let nodes = tabulate(wires);
    let steiner_cost = |set: usize, with: usize| {
        if set == 0 { 0 } else { 2 * usize::from(nodes[set | with]) - set.count_ones() as usize - 1 }
    };
    let [exponent, base, weight]: [f32; 3] = [0.6..1.0, 0.0..1.5, 0.3..1.2].map(|range| random.random_range(range));
    let curve: Vec<f32> = (0..2 * size).map(|steiner_cost| (steiner_cost as f32).powf(exponent)).collect();
    let mut potentials = vec![[0u32; 256]; MOST_WIRES + 1];
    for set in 1..1 << size {
        let mut noisy = |potential: f32| {
            if potential > 0.0 { (potential * UNIT) as u32 + (random.random::<u32>() >> 21) } else { 0 }
        };
        (0..size).for_each(|wire| potentials[wire][set] = noisy(curve[steiner_cost(set, 1 << wire)]));
        potentials[MOST_WIRES][set] =
            if steiner_cost(set, 0) == 0 { 0 } else { noisy(weight * (base + curve[steiner_cost(set, 0)])) };
    }
    let cnots = wires.cnots();
    let after = |sets: &Sets, (control, target): Cnot| sets.map(|set| set ^ (set >> target.0 & 1) << control.0);
    let potential = |sets: &Sets| -> u32 {
        let pinned: u32 = (0..size).map(|wire| potentials[wire][usize::from(sets[wire])]).sum();
        let terms = sets[MOST_WIRES..][..open.len()].iter().map(|&set| potentials[MOST_WIRES][usize::from(set)]);
        pinned + terms.sum::<u32>()
    };
    let width = 3 * old.cnots.len() / 2;
    let mut first = State { sets: start, last_move: NO_MOVE, ..State::default() };
    for (variable, (held, wires)) in old.start.iter().zip(&wires_of).enumerate() {
        first.held[variable] = held.low_word() as u8;
        wires.members().for_each(|wire| first.flipped[wire.index()] |= 1 << variable);
    }
    let loss_after =
        |state: &State, index: usize| state.loss + losses.map_or(0, |losses| losses.of(state, index / 2, cnots[index]));
    let (mut beam, mut history, mut seen) = (vec![first], Vec::<(usize, Cnot)>::new(), FxHashSet::default());
    // A candidate packs its rank, its parent and its CNOT into one word, which sorts quickly.
    let mut candidates: Vec<u64> = Vec::new();
    *work += 15 << size;
    for left in (0..=old.cnots.len() + if losses.is_some() { 2 } else { 0 }).rev() {
        if let Some(state) = beam.iter().find(|state| state.sets == goal) {
            return Some(retrace(&history, state.last_move));
        }
        // A gate sets at most one wire right, and finishes at most one term.
        let may_finish = |sets: &Sets| {
            let wrong = (0..size).filter(|&wire| sets[wire] != goal[wire]).count();
            wrong <= left && sets[MOST_WIRES..].iter().filter(|&&set| set != 0).count() <= left
        };
        candidates.clear();
        for (parent, state) in beam.iter().enumerate().filter(|(_, state)| may_finish(&state.sets)) {
            let ranked = |(index, &cnot): (usize, &Cnot)| {
                u64::from(potential(&after(&state.sets, cnot)) + loss_after(state, index)) << 32
                    | (parent << 8 | index) as u64
            };
            candidates.extend(cnots.iter().enumerate().map(ranked));
        }
        *work += candidates.len() * (20 + size + open.len()) / 2;
        keep_best(&mut candidates, 4 * width, Ord::cmp);
        let parts = |candidate: u64| (&beam[(candidate as u32 >> 8) as usize], usize::from(candidate as u8));
        // A state's potential serves as its hash.
        let is_fresh = |&&candidate: &&u64| {
            let (parent, index) = parts(candidate);
            seen.insert((candidate >> 32) as u32 - loss_after(parent, index))
        };
        let fresh = candidates.iter().filter(is_fresh).take(width);
        let step = |&candidate: &u64| {
            let (parent, index) = parts(candidate);
            let (control, target) = cnots[index];
            history.push((parent.last_move, (control, target)));
            let (sets, loss) = (after(&parent.sets, (control, target)), loss_after(parent, index));
            let mut state = State { sets, loss, last_move: history.len() - 1, ..*parent };
            state.sets[MOST_WIRES..].iter_mut().for_each(|set| *set *= u8::from(!set.is_power_of_two()));
            state.held[target.index()] ^= state.held[control.index()];
            state.flipped[control.index()] ^= state.flipped[target.index()];
            state
        };
        beam = fresh.map(step).collect();
    }
    None
}
