//! The parity router's potential: what each set of wires contributes, and how each CNOT would change that.
//!
//! The states of a beam share most of their sets, and a Steiner tree is dear. So each set is interned once, with the
//! change that each CNOT onto one of its wires would bring. A state's slopes are always the sum of those changes over
//! its sets; whatever replaces a set here also updates the slopes.

use rand::RngExt;
use rustc_hash::FxHashMap;

use super::Lattice;
use super::network::Cnot;
use super::steiner::Steiner;
use crate::base::{Random, TiVec, Wire, ti_vec};
use crate::compile::forms::Wires;

/// Potentials are integers, so that sums do not depend on their order.
pub const UNIT: f64 = (1u64 << 32) as f64;

/// The weights of the heuristic. No setting is best for all problems, so each trial draws its own.
#[derive(Clone, Copy, Debug)]
pub struct ParityTuning {
    /// An open term contributes `base` plus this power of its Steiner cost.
    pub exponent: f64,
    pub base: f64,
    /// A variable contributes this times the `anchor_exponent`th power of its Steiner cost.
    pub anchor_weight: f64,
    pub anchor_exponent: f64,
    /// A block contributes this many times as much as a variable would.
    pub block_weight: f64,
    /// A CNOT that deepens the network costs this much more.
    pub depth_weight: f64,
    /// A CNOT that shares no wire with the last one costs this much more.
    pub jump_cost: f64,
    /// An urgent set contributes this times its Steiner cost.
    pub urgent_slope: f64,
    /// A typical gate on two single variables adds about this much for its loss.
    pub noise_weight: f64,
}

impl ParityTuning {
    pub fn random(minimises_loss: bool, random: &mut Random) -> Self {
        Self {
            exponent: random.random_range(0.15..0.6),
            base: random.random_range(0.0..1.5),
            anchor_weight: random.random_range(0.15..0.8),
            anchor_exponent: random.random_range(0.6..1.1),
            block_weight: random.random_range(0.2..1.2),
            depth_weight: random.random_range(0.0..0.1),
            jump_cost: random.random_range(0.0..1.0),
            urgent_slope: random.random_range(1.0..2.2),
            noise_weight: if minimises_loss { 0.6 * random.random::<f64>().powi(2) } else { 0.0 },
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    Term,
    Variable,
    Block,
    /// The search was stuck on this term, and now pursues it whatever else gets worse.
    UrgentTerm,
    /// The search was stuck on this anchor.
    UrgentAnchor,
}

impl Role {
    fn is_term(self) -> bool {
        matches!(self, Self::Term | Self::UrgentTerm)
    }

    fn urgent(self) -> Self {
        if self.is_term() { Self::UrgentTerm } else { Self::UrgentAnchor }
    }
}

/// What one CNOT does to one set.
#[derive(Clone, Copy)]
struct Effect {
    change: i64,
    cnot: u32,
    /// This is the resulting set, or `UNKNOWN` until that has been needed.
    result: u32,
}

const UNKNOWN: u32 = u32::MAX;
/// This stands for a term that is on one wire.
pub const DONE: u32 = u32::MAX - 1;

/// Every set met so far, with the effects of all CNOTs that change it.
pub struct Sets<'a> {
    steiner: Steiner<'a>,
    pub cnots: &'a [Cnot],
    /// These CNOTs have each wire as their target.
    onto: TiVec<Wire, Vec<u32>>,
    /// A set's potential is looked up by its role, and then by its Steiner cost.
    potentials: [Vec<i64>; 5],
    index: FxHashMap<(Wires, Role), u32>,
    pub wires: Vec<Wires>,
    /// Each set has a role and a range of `effects`.
    about: Vec<(Role, std::ops::Range<u32>)>,
    effects: Vec<Effect>,
    block_width: usize,
    pub work: usize,
}

impl<'a> Sets<'a> {
    pub fn new(patch: &'a Lattice, cnots: &'a [Cnot], block_width: usize, tuning: ParityTuning) -> Self {
        let curve = |base: f64, weight: f64, exponent: f64| {
            (0..2 * patch.len()).map(|cost| (UNIT * (base + weight * (cost as f64).powf(exponent))) as i64).collect()
        };
        let mut onto: TiVec<Wire, _> = ti_vec![Vec::new(); patch.len()];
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
                curve(tuning.base, tuning.urgent_slope, 1.0),
                curve(0.0, tuning.urgent_slope, 1.0),
            ],
            index: FxHashMap::default(),
            wires: Vec::new(),
            about: Vec::new(),
            effects: Vec::new(),
        }
    }

    /// Each set adds a few pseudo-random low bits, so that a state's potential can serve as its hash.
    fn potential(&mut self, wires: Wires, role: Role) -> i64 {
        match (self.steiner.cost(wires), role) {
            (0, _) if role.is_term() => 0,
            (cost, _) => self.potentials[role as usize][cost] + (wires.fingerprint() >> (38 + role as u32)) as i64,
        }
    }

    pub fn intern(&mut self, wires: Wires, role: Role) -> u32 {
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
    pub fn advance(&mut self, id: u32, cnot: u32, slopes: &mut [i64]) -> u32 {
        let mut taken = 0;
        for (offset, effect) in self.effects(id).iter().enumerate() {
            slopes[effect.cnot as usize] -= effect.change;
            taken = if effect.cnot == cnot { offset } else { taken };
        }
        self.work += 10 + 2 * self.effects(id).len();
        let (role, taken) = (self.about[id as usize].0, self.about[id as usize].1.start as usize + taken);
        if self.effects[taken].result == UNKNOWN {
            let wires = self.wires[id as usize].toggled(self.cnots[cnot as usize].0);
            self.effects[taken].result = self.intern(wires, role);
        }
        let result = self.effects[taken].result;
        self.add_slopes(result, slopes);
        result
    }

    /// Ends a stall by steepening the potential of the cheapest of `ids` that is not settled or urgent yet. Returns the
    /// rise in potential.
    pub fn make_urgent(&mut self, ids: &mut [u32], slopes: &mut [i64]) -> Option<i64> {
        let unsettled = ids.iter_mut().filter_map(|id| {
            let (wires, role) = (self.wires[*id as usize], self.about[*id as usize].0);
            let cost = self.steiner.cost(wires);
            let is_settled =
                cost == 0 || (role == Role::Block && cost < wires.len() && wires.len() <= self.block_width);
            (role != role.urgent() && !is_settled).then_some((cost, id, wires, role))
        });
        let (_, id, wires, role) = unsettled.min_by_key(|found| found.0)?;
        self.effects(*id).iter().for_each(|effect| slopes[effect.cnot as usize] -= effect.change);
        *id = self.intern(wires, role.urgent());
        self.add_slopes(*id, slopes);
        Some(self.potential(wires, role.urgent()) - self.potential(wires, role))
    }

    /// Adds the effects of a set to `slopes`.
    pub fn add_slopes(&self, id: u32, slopes: &mut [i64]) {
        if id != DONE {
            self.effects(id).iter().for_each(|effect| slopes[effect.cnot as usize] += effect.change);
        }
    }
}
