//! The parity router: a beam search over single CNOTs, in which a wire may hold any parity.
//!
//! Each open term is kept as the set of wires whose sum it is. CNOT(c → t) toggles c in every set that holds t, and a
//! term is done when one wire is left. *Anchors* are sets that are never done: the variables themselves, and whole
//! blocks, which must be small again where the network ends. The search descends a *potential*: the sum of a power,
//! mostly concave, of each set's Steiner cost. Each state keeps its *slopes*, which say what each CNOT would add to the
//! potential, so that moves are ranked without being made.
//!
//! The wires always hold a basis of the parities, so no set is ever empty and distinct terms have distinct sets. When
//! the potential has not fallen for a while, the search goes back to its lowest state and makes the nearest set urgent,
//! which steepens its potential. Unlike the SWAP router this one can fail: it gives up at its limits of work and gates.

use std::ops::BitXor;

use rustc_hash::FxHashSet;

use super::beam::{NO_MOVE, keep_best, retrace};
use super::gather::gathering_cnots;
use super::network::{Cnot, Network};
use super::potential::{DONE, ParityTuning, Role, Sets, UNIT};
use super::{Lattice, Task};
use crate::base::{TiVec, Variable, Wire, ti_vec};
use crate::compile::forms::{End, Mask, Parity, Wires, inverse};

/// After this many gates without a new lowest potential, the search is taken to be stuck.
const STALL: usize = 6;

#[derive(Clone, Default)]
struct State {
    /// The anchors come first, and then the open terms. Each is an index into [`Sets`].
    sets: Vec<u32>,
    slopes: Vec<i64>,
    /// Each wire is busy for this many layers of gates.
    times: TiVec<Wire, u32>,
    depth: u32,
    potential: i64,
    /// Each wire has the variables that it holds, and those that an X on it flips, folded into a word each. This is
    /// empty unless the loss is minimised.
    spreads: TiVec<Wire, [u64; 2]>,
    /// An error on each wire spoils about this many variables. It is a quick stand-in for counting the observable's
    /// strings.
    exposures: TiVec<Wire, f32>,
    /// The gates so far have lost this much, in units of the potential.
    loss: i64,
    /// This is the index of the state's last CNOT in the search's history.
    last_move: usize,
}

impl State {
    fn update_exposure(&mut self, wire: Wire) {
        let [held, flipped] = self.spreads[wire];
        let touched =
            0.4 * (held | flipped).count_ones() as f32 + 0.3 * (held.count_ones() + flipped.count_ones()) as f32;
        // Once an error spoils most terms, it can hardly spoil more.
        self.exposures[wire] = touched / (1.0 + 2.0 * touched / self.spreads.len() as f32);
    }

    fn gate_loss(&self, cnot_costs: &[f32], cnot: u32, (a, b): Cnot) -> i64 {
        cnot_costs.get(cnot as usize).map_or(0, |cost| (cost * (self.exposures[a] + self.exposures[b])) as i64)
    }
}

/// The limits of one search.
pub struct Limits {
    /// The beam keeps this many states.
    pub width: usize,
    /// Networks with this many gates are of no use.
    pub gates: usize,
    pub work: usize,
}

/// Lists the parities that `end` wants on few wires. The variables come first, in order.
fn anchors(task: &Task, end: End) -> Vec<(Parity, Role)> {
    let variables = Variable::all(task.variables()).map(|variable| (Mask::single(variable), Role::Variable));
    let blocks = task.blocks.all().map(|block| (task.block_mask(block), Role::Block));
    match end {
        End::Free => Vec::new(),
        End::Variables => variables.collect(),
        End::Blocks => variables.chain(blocks).collect(),
        End::Pairs => variables.chain(blocks).map(|(parity, _)| (parity, Role::Block)).collect(),
    }
}

/// Counts the CNOTs still needed to gather the blocks, if the network may end with the variables on these wires.
fn closing_cost(wires_of: &[Wires], task: &Task, patch: &Lattice, end: End) -> Option<usize> {
    let unit = if end == End::Pairs { 2 } else { 1 };
    let mut contents = ti_vec![Mask::default(); patch.len()];
    for (index, group) in wires_of.chunks(unit).enumerate() {
        let wires = group.iter().fold(Mask::default(), |all, &wires| all | wires);
        if wires.len() != unit {
            return None;
        }
        wires.members().for_each(|wire| contents[wire] = Mask::single(Variable::new(index * unit)));
    }
    Some(if end.gathers() { gathering_cnots(patch, &contents, task.blocks) } else { 0 })
}

/// Extends `network` until it has visited every parity of `task` and meets `end`. Adds the work done to `work`.
pub fn complete(
    mut network: Network,
    task: &Task,
    patch: &Lattice,
    end: End,
    tuning: ParityTuning,
    limits: &Limits,
    work: &mut usize,
) -> Option<Network> {
    let cnots = patch.cnots();
    let mut sets = Sets::new(patch, &cnots, task.blocks.widest().size(), tuning);
    let contents = network.end();
    let wires_of = inverse(&contents);
    let anchors = anchors(task, end);
    let times = network.finish_times();
    let depth = times.iter().copied().max().unwrap_or(0);
    let mut start = State { slopes: vec![0; cnots.len()], depth, times, last_move: NO_MOVE, ..State::default() };
    let terms = network.missing(task).into_iter().map(|parity| (parity, Role::Term));
    for (parity, role) in anchors.iter().copied().chain(terms) {
        let wires = parity.members().fold(Mask::default(), |wires, variable| wires ^ wires_of[variable]);
        let id = sets.intern(wires, role);
        sets.add_slopes(id, &mut start.slopes);
        start.sets.push(id);
    }
    let mut cnot_costs = Vec::new();
    if let Some((rates, _)) = patch.loss_model(task) {
        let bit = |variable: Variable| 1 << (variable.index() % 64);
        start.spreads = contents.iter().map(|held| [held.members().map(bit).fold(0, u64::bitxor), 0]).collect();
        for (variable, wires) in wires_of.iter_enumerated() {
            wires.members().for_each(|wire| start.spreads[wire][1] ^= bit(variable));
        }
        start.exposures = ti_vec![0.0; patch.len()];
        patch.wires().for_each(|wire| start.update_exposure(wire));
        let cost = |&(a, b): &Cnot| rates.coupler_cost(patch.qubits[a], patch.qubits[b]);
        cnot_costs.extend(cnots.iter().map(|cnot| (UNIT * tuning.noise_weight * cost(cnot) / 2.0) as f32));
    }
    let mut beam = Beam { cnot_costs, states: vec![start], ..Beam::default() };
    let (mut most_gates, mut best_move) = (limits.gates, None);
    let mut gates = network.cnots.len();
    // This is the state of lowest potential so far, with its number of gates.
    let mut lowest = (beam.states[0].clone(), gates);
    loop {
        for state in beam.states.iter().filter(|state| state.sets.len() == anchors.len()).take(8) {
            let wires_of = Vec::from_iter(state.sets.iter().take(task.variables()).map(|&id| sets.wires[id as usize]));
            let closing = closing_cost(&wires_of, task, patch, end);
            if let Some(closing) = closing.filter(|closing| gates + closing < most_gates) {
                (most_gates, best_move) = (gates + closing, Some(state.last_move));
            }
        }
        let leader = beam.states.iter().min_by_key(|state| state.potential);
        if let Some(leader) = leader.filter(|leader| leader.potential < lowest.0.potential) {
            lowest = (leader.clone(), gates);
        }
        // Each CNOT finishes at most one term.
        let hopeless = |state: &State, gates: usize| gates + (state.sets.len() - anchors.len()).max(1) >= most_gates;
        if sets.work > limits.work || hopeless(&lowest.0, lowest.1) {
            break;
        }
        if gates > lowest.1 + STALL || beam.states.iter().all(|state| hopeless(state, gates)) {
            let State { sets: ids, slopes, potential, .. } = &mut lowest.0;
            let first = if ids.len() > anchors.len() { anchors.len() } else { 0 };
            let Some(rise) = sets.make_urgent(&mut ids[first..], slopes) else { break };
            *potential += rise;
            (beam.states, gates) = (vec![lowest.0.clone()], lowest.1);
        }
        beam.step(&mut sets, patch, tuning, limits.width);
        gates += 1;
    }
    *work += sets.work;
    network.cnots.extend(retrace(&beam.history, best_move?).into_iter().map(|cnot| cnots[cnot as usize]));
    Some(network)
}

#[derive(Default)]
struct Beam {
    /// This is each CNOT's coupler cost in units of the potential. It is empty unless the loss is minimised.
    cnot_costs: Vec<f32>,
    states: Vec<State>,
    /// Old states are kept so that their vectors can be reused.
    spare: Vec<State>,
    /// Each state that was kept has its parent's index here, and its CNOT.
    history: Vec<(usize, u32)>,
    /// States are told apart by their potentials.
    seen: FxHashSet<i64>,
    /// Each is (rank, parent, CNOT).
    candidates: Vec<(i64, u32, u32)>,
}

impl Beam {
    /// Replaces the states with the best `width` new ones that one more CNOT reaches.
    fn step(&mut self, sets: &mut Sets, patch: &Lattice, tuning: ParityTuning, width: usize) {
        self.rank_moves(sets.cnots, patch, tuning, 3 * width + 4);
        let mut next = Vec::with_capacity(width);
        for &(_, parent, cnot) in &self.candidates {
            let parent = &self.states[parent as usize];
            let potential = parent.potential + parent.slopes[cnot as usize];
            if next.len() == width || !self.seen.insert(potential) {
                continue;
            }
            let mut child = self.spare.pop().unwrap_or_default();
            let (control, target) = sets.cnots[cnot as usize];
            child.slopes.clone_from(&parent.slopes);
            child.times.clone_from(&parent.times);
            child.sets.clone_from(&parent.sets);
            child.loss = parent.loss + parent.gate_loss(&self.cnot_costs, cnot, (control, target));
            if !self.cnot_costs.is_empty() {
                child.spreads.raw.clone_from(&parent.spreads.raw);
                child.exposures.raw.clone_from(&parent.exposures.raw);
                child.spreads[target][0] ^= parent.spreads[control][0];
                child.spreads[control][1] ^= parent.spreads[target][1];
                [control, target].into_iter().for_each(|wire| child.update_exposure(wire));
                sets.work += 30 + patch.len();
            }
            let mut finished = None;
            for (position, id) in child.sets.iter_mut().enumerate() {
                if sets.wires[*id as usize].has(target) {
                    *id = sets.advance(*id, cnot, &mut child.slopes);
                    finished = finished.or((*id == DONE).then_some(position));
                }
            }
            if let Some(position) = finished {
                child.sets.swap_remove(position);
            }
            let time = parent.times[control].max(parent.times[target]) + 1;
            (child.times[control], child.times[target]) = (time, time);
            (child.depth, child.potential, child.last_move) = (parent.depth.max(time), potential, self.history.len());
            self.history.push((parent.last_move, cnot));
            sets.work += 120 + child.sets.len() + 2 * child.slopes.len();
            next.push(child);
        }
        self.spare.append(&mut self.states);
        self.states = next;
    }

    /// Leaves the `most` best moves of all states in `candidates`, sorted. A state's last CNOT is not tried, as it
    /// would undo itself.
    fn rank_moves(&mut self, cnots: &[Cnot], patch: &Lattice, tuning: ParityTuning, most: usize) {
        let (depth_weight, jump_cost) = ((UNIT * tuning.depth_weight) as i64, (UNIT * tuning.jump_cost) as i64);
        let candidates = &mut self.candidates;
        candidates.clear();
        let mut worst = i64::MAX;
        for (state, parent) in self.states.iter().zip(0..) {
            let floor = state.potential + state.loss + depth_weight * i64::from(state.depth);
            let last = self.history.get(state.last_move).map(|&(_, cnot)| cnot);
            let near = last.map(|cnot| cnots[cnot as usize]).map(|(a, b)| (patch.row(a), patch.row(b)));
            for (&slope, cnot) in state.slopes.iter().zip(0..) {
                if floor + slope < worst && Some(cnot) != last {
                    let (control, target) = cnots[cnot as usize];
                    let deepens = state.times[control].max(state.times[target]) == state.depth;
                    let is_far =
                        near.is_some_and(|(a, b)| a[control].min(a[target]).min(b[control]).min(b[target]) > 0);
                    let loss = state.gate_loss(&self.cnot_costs, cnot, (control, target));
                    let extra = depth_weight * i64::from(deepens) + jump_cost * i64::from(is_far);
                    candidates.push((floor + slope + loss + extra, parent, cnot));
                }
            }
            if candidates.len() > 2 * most {
                worst = candidates.select_nth_unstable(most).1.0;
                candidates.truncate(most);
            }
        }
        keep_best(candidates, most, Ord::cmp);
    }
}
