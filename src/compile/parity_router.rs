//! The parity router: a beam search over single CNOTs.
//!
//! Each open term is kept as the set of wires whose parity it is. CNOT(c → t) toggles c in every set that holds t, and
//! a term is done when one wire is left. *Anchors* are sets that are never done: the variables themselves, and whole
//! blocks, which must be small again where the network ends. The search descends a potential: the sum of a concave
//! function of each set's Steiner cost.

use rand::RngExt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::gather::gather;
use super::lattice::Lattice;
use super::mask::{Mask, inverse};
use super::network::{Cnot, Network};
use super::steiner::Steiner;
use super::task::{End, Task};
use crate::random::Random;

/// Potentials are integers, so that sums do not depend on their order.
const UNIT: f64 = (1u64 << 32) as f64;

#[derive(Clone, Copy, Debug)]
pub struct ParityTuning {
    pub exponent: f64,
    /// The reward for finishing a term.
    pub base: f64,
    pub anchor_weight: f64,
    pub anchor_exponent: f64,
    pub block_weight: f64,
    /// The price of a layer of depth.
    pub patience: f64,
    /// The price of turning to another part of the patch.
    pub focus: f64,
    pub urgency: f64,
}

impl ParityTuning {
    pub fn random(random: &mut Random) -> Self {
        let mut draw = |name: &str, low, high| {
            random.random_range(super::knob(&format!("{name}0"), low)..=super::knob(&format!("{name}1"), high))
        };
        Self {
            exponent: draw("E", 0.3, 0.7),
            base: draw("B", 0.0, 1.5),
            anchor_weight: draw("A", 0.15, 0.8),
            anchor_exponent: draw("X", 0.6, 1.1),
            block_weight: draw("W", 0.2, 1.2),
            patience: draw("P", 0.0, 0.1),
            focus: draw("F", 0.0, 1.0),
            urgency: draw("U", 1.0, 2.2),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Role {
    Term,
    Variable,
    Block,
    /// A term that the search was stuck on, and now pursues whatever else gets worse.
    UrgentTerm,
    /// The same for an anchor.
    UrgentAnchor,
}

impl Role {
    fn is_term(self) -> bool {
        matches!(self, Self::Term | Self::UrgentTerm)
    }
}

/// What one CNOT does to one set.
#[derive(Clone, Copy)]
struct Effect {
    change: i64,
    cnot: u32,
    /// The resulting set, once it has been needed.
    result: u32,
}

const UNKNOWN: u32 = u32::MAX;
const DONE: u32 = u32::MAX - 1;

/// Every set met so far, with the effects of all CNOTs that change it.
struct Sets<'a> {
    steiner: Steiner<'a>,
    cnots: &'a [Cnot],
    /// The CNOTs onto each wire.
    onto: Vec<Vec<u32>>,
    /// By role, then by Steiner cost.
    potentials: [Vec<i64>; 5],
    index: FxHashMap<(Mask, Role), u32>,
    wires: Vec<Mask>,
    about: Vec<(Role, std::ops::Range<u32>)>,
    effects: Vec<Effect>,
    block_width: usize,
    work: usize,
}

impl Sets<'_> {
    /// A trace of noise makes a state's potential serve as its hash.
    fn potential(&mut self, wires: Mask, role: Role) -> i64 {
        match (self.steiner.cost(wires), role) {
            (0, _) if role.is_term() => 0,
            (cost, _) => self.potentials[role as usize][cost] + (wires.fingerprint() >> (38 + role as u32)) as i64,
        }
    }

    fn intern(&mut self, wires: Mask, role: Role) -> u32 {
        if role.is_term() && wires.len() == 1 {
            return DONE;
        }
        if let Some(&id) = self.index.get(&(wires, role)) {
            return id;
        }
        let (here, first) = (self.potential(wires, role), self.effects.len());
        for target in wires.members() {
            for choice in 0..self.onto[target].len() {
                let cnot = self.onto[target][choice];
                let change = self.potential(wires.toggled(self.cnots[cnot as usize].0), role) - here;
                self.effects.push(Effect { change, cnot, result: UNKNOWN });
            }
        }
        self.work += 100 + (self.effects.len() - first) * self.steiner.work(wires);
        let id = self.wires.len() as u32;
        self.index.insert((wires, role), id);
        self.wires.push(wires);
        self.about.push((role, first as u32..self.effects.len() as u32));
        id
    }

    fn effects(&self, id: u32) -> &[Effect] {
        let range = &self.about[id as usize].1;
        &self.effects[range.start as usize..range.end as usize]
    }

    /// Applies `cnot` to a set that holds its target, keeping `slopes` up to date.
    fn advance(&mut self, id: u32, cnot: u32, slopes: &mut [i64]) -> u32 {
        let mut taken = 0;
        for (offset, effect) in self.effects(id).iter().enumerate() {
            slopes[effect.cnot as usize] -= effect.change;
            taken = if effect.cnot == cnot { offset } else { taken };
        }
        self.work += 10 + 2 * self.effects(id).len();
        let (role, taken) = (self.about[id as usize].0, self.about[id as usize].1.start as usize + taken);
        if self.effects[taken].result == UNKNOWN {
            self.effects[taken].result =
                self.intern(self.wires[id as usize].toggled(self.cnots[cnot as usize].0), role);
        }
        let result = self.effects[taken].result;
        self.count(result, slopes);
        result
    }

    /// The way out of a stall: steepens the potential of the nearest open term, or else of a scattered anchor.
    fn make_urgent(&mut self, state: &mut State, anchors: usize) -> bool {
        let has_terms = state.sets.len() > anchors;
        let (positions, urgent) =
            if has_terms { (anchors..state.sets.len(), Role::UrgentTerm) } else { (0..anchors, Role::UrgentAnchor) };
        let costs = positions.filter_map(|position| {
            let (wires, role) =
                (self.wires[state.sets[position] as usize], self.about[state.sets[position] as usize].0);
            let cost = self.steiner.cost(wires);
            let is_settled =
                cost == 0 || (role == Role::Block && cost < wires.len() && wires.len() <= self.block_width);
            (role != urgent && !is_settled).then_some((cost, position, wires, role))
        });
        let Some((_, position, wires, role)) = costs.min_by_key(|found| (found.0, found.1)) else { return false };
        self.effects(state.sets[position])
            .iter()
            .for_each(|effect| state.slopes[effect.cnot as usize] -= effect.change);
        state.sets[position] = self.intern(wires, urgent);
        self.count(state.sets[position], &mut state.slopes);
        state.potential += self.potential(wires, urgent) - self.potential(wires, role);
        true
    }

    fn count(&self, id: u32, slopes: &mut [i64]) {
        if id != DONE {
            self.effects(id).iter().for_each(|effect| slopes[effect.cnot as usize] += effect.change);
        }
    }
}

#[derive(Clone, Default)]
struct State {
    /// The anchors, then the open terms.
    sets: Vec<u32>,
    /// What each CNOT would add to the potential.
    slopes: Vec<i64>,
    times: Vec<u32>,
    depth: u32,
    potential: i64,
    /// The last CNOT's index in the search's history.
    trail: u32,
}

/// The limits of one search.
pub struct Limits {
    pub width: usize,
    /// Networks with this many gates are of no use.
    pub gates: usize,
    pub work: usize,
}

/// The variables whose wires the end of the network constrains.
fn anchors(task: &Task, end: End) -> Vec<(Mask, Role)> {
    let variables = (0..task.variables()).map(|variable| (Mask::single(variable), Role::Variable));
    let blocks = (0..task.blocks).map(|block| (task.block_mask(block), Role::Block));
    match end {
        End::Free => Vec::new(),
        End::Variables => variables.collect(),
        End::Blocks => variables.chain(blocks).collect(),
        End::Pairs => variables.chain(blocks).map(|(parity, _)| (parity, Role::Block)).collect(),
    }
}

/// The CNOTs still needed to gather the blocks, if the network may end with the variables on these wires.
fn closing_cost(wires_of: &[Mask], task: &Task, patch: &Lattice, end: End) -> Option<usize> {
    let unit = if end == End::Pairs { 2 } else { 1 };
    let mut contents = vec![Mask::default(); patch.len()];
    for (index, group) in wires_of.chunks(unit).enumerate() {
        let wires = group.iter().fold(Mask::default(), |all, &wires| all | wires);
        if wires.len() != unit {
            return None;
        }
        wires.members().for_each(|wire| contents[wire] = Mask::single(index * unit));
    }
    Some(if end.gathers() { 3 * gather(patch, &contents, task.width).swaps() } else { 0 })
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
    let cnots: Vec<Cnot> = patch.edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
    let mut sets = Sets::new(patch, &cnots, task.width, tuning);
    let wires_of = inverse(&network.end());
    let anchors = anchors(task, end);
    let times = network.finish_times();
    let mut start = State {
        slopes: vec![0; cnots.len()],
        depth: times.iter().copied().max().unwrap_or(0),
        times,
        trail: UNKNOWN,
        ..State::default()
    };
    for (parity, role) in
        anchors.iter().copied().chain(network.missing(task).into_iter().map(|parity| (parity, Role::Term)))
    {
        let id =
            sets.intern(parity.members().fold(Mask::default(), |wires, variable| wires ^ wires_of[variable]), role);
        sets.count(id, &mut start.slopes);
        start.sets.push(id);
    }
    let mut beam = Beam {
        states: vec![start],
        spare: Vec::new(),
        history: Vec::new(),
        seen: FxHashSet::default(),
        candidates: Vec::new(),
    };
    let (mut most_gates, mut best_trail) = (limits.gates, None);
    let stall = super::knob("ST", 6.0) as usize;
    let mut gates = network.cnots.len();
    // The state of lowest potential so far, and its gates.
    let mut lowest = (beam.states[0].clone(), gates);
    loop {
        for state in beam.states.iter().filter(|state| state.sets.len() == anchors.len()).take(8) {
            let wires_of = Vec::from_iter(state.sets.iter().take(task.variables()).map(|&id| sets.wires[id as usize]));
            if let Some(closing) =
                closing_cost(&wires_of, task, patch, end).filter(|closing| gates + closing < most_gates)
            {
                (most_gates, best_trail) = (gates + closing, Some(state.trail));
            }
        }
        if let Some(leader) = beam
            .states
            .iter()
            .min_by_key(|state| state.potential)
            .filter(|leader| leader.potential < lowest.0.potential)
        {
            lowest = (leader.clone(), gates);
        }
        // Each CNOT finishes at most one term.
        let hopeless = |state: &State, gates: usize| gates + (state.sets.len() - anchors.len()).max(1) >= most_gates;
        if sets.work > limits.work || hopeless(&lowest.0, lowest.1) {
            break;
        }
        if gates > lowest.1 + stall || beam.states.iter().all(|state| hopeless(state, gates)) {
            if !sets.make_urgent(&mut lowest.0, anchors.len()) {
                break;
            }
            (beam.states, gates) = (vec![lowest.0.clone()], lowest.1);
        }
        beam.step(&mut sets, patch, tuning, limits.width);
        gates += 1;
    }
    *work += sets.work;
    let trail = std::iter::successors(beam.history.get(best_trail? as usize), |&&(parent, _)| {
        beam.history.get(parent as usize)
    });
    network.cnots.extend(trail.map(|&(_, cnot)| cnots[cnot as usize]).collect::<Vec<_>>().into_iter().rev());
    Some(network)
}

impl<'a> Sets<'a> {
    fn new(patch: &'a Lattice, cnots: &'a [Cnot], block_width: usize, tuning: ParityTuning) -> Self {
        let curve = |base: f64, weight: f64, exponent: f64| {
            (0..2 * patch.len()).map(|cost| (UNIT * (base + weight * (cost as f64).powf(exponent))) as i64).collect()
        };
        let mut onto = vec![Vec::new(); patch.len()];
        cnots.iter().zip(0..).for_each(|(&(_, target), cnot)| onto[target].push(cnot));
        let steiner = Steiner::new(patch);
        Self {
            work: 3000 + steiner.setup_work(),
            steiner,
            cnots,
            onto,
            block_width,
            potentials: [
                curve(tuning.base, 1.0, tuning.exponent),
                curve(0.0, tuning.anchor_weight, tuning.anchor_exponent),
                curve(0.0, tuning.anchor_weight * tuning.block_weight, tuning.anchor_exponent),
                curve(tuning.base, tuning.urgency, 1.0),
                curve(0.0, tuning.urgency, 1.0),
            ],
            index: FxHashMap::default(),
            wires: Vec::new(),
            about: Vec::new(),
            effects: Vec::new(),
        }
    }
}

struct Beam {
    states: Vec<State>,
    spare: Vec<State>,
    /// (parent's index here, CNOT) of every state kept.
    history: Vec<(u32, u32)>,
    seen: FxHashSet<i64>,
    /// (rank, parent, CNOT).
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
            let mut finished = None;
            for (position, id) in child.sets.iter_mut().enumerate() {
                if sets.wires[*id as usize].has(target) {
                    *id = sets.advance(*id, cnot, &mut child.slopes);
                    finished = finished.or((*id == DONE).then_some(position));
                }
            }
            finished.map(|position| child.sets.swap_remove(position));
            let time = parent.times[control].max(parent.times[target]) + 1;
            (child.times[control], child.times[target]) = (time, time);
            (child.depth, child.potential, child.trail) =
                (parent.depth.max(time), potential, self.history.len() as u32);
            self.history.push((parent.trail, cnot));
            sets.work += 120 + child.sets.len() + 2 * child.slopes.len();
            next.push(child);
        }
        self.spare.append(&mut self.states);
        self.states = next;
    }

    fn rank_moves(&mut self, cnots: &[Cnot], patch: &Lattice, tuning: ParityTuning, most: usize) {
        let (patience, focus) = ((UNIT * tuning.patience) as i64, (UNIT * tuning.focus) as i64);
        let candidates = &mut self.candidates;
        candidates.clear();
        let mut worst = i64::MAX;
        for (state, parent) in self.states.iter().zip(0..) {
            let floor = state.potential + patience * i64::from(state.depth);
            let last = self.history.get(state.trail as usize).map(|&(_, cnot)| cnot);
            let near = last.map(|cnot| cnots[cnot as usize]).map(|(a, b)| (patch.row(a), patch.row(b)));
            for (&slope, cnot) in state.slopes.iter().zip(0..) {
                if floor + slope < worst && Some(cnot) != last {
                    let (control, target) = cnots[cnot as usize];
                    let deepens = state.times[control].max(state.times[target]) == state.depth;
                    let is_far =
                        near.is_some_and(|(a, b)| a[control].min(a[target]).min(b[control]).min(b[target]) > 0);
                    candidates.push((
                        floor + slope + patience * i64::from(deepens) + focus * i64::from(is_far),
                        parent,
                        cnot,
                    ));
                }
            }
            if candidates.len() > 2 * most {
                worst = candidates.select_nth_unstable(most).1.0;
                candidates.truncate(most);
            }
        }
        if candidates.len() > most {
            candidates.select_nth_unstable(most);
            candidates.truncate(most);
        }
        candidates.sort_unstable();
    }
}
