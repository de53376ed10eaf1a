//! Shortens a network from within: cuts out a few wires over a stretch of time, and searches that window afresh.
//!
//! The new gates must leave each wire as the old ones did, and visit the terms that only they visited. So the network
//! is valid at every step, whatever its size.

use rand::RngExt;
use rustc_hash::{FxHashMap, FxHashSet};

use super::network::{Cnot, Network};
use super::steiner::tabulate;
use super::{Budget, Lattice, Task};
use crate::base::{Random, TiVec, Wire, ti_vec};
use crate::compile::forms::{Mask, Parity, inverse};

/// A window's sets of wires fit a byte.
const MOST_WIRES: usize = 8;
const MOST_SETS: usize = 24;

/// For each wire the set of wires whose parity it must end with, then the open terms; 0 for none.
type Sets = [u8; MOST_SETS];

struct Window {
    /// From the window's own numbering to the patch's.
    wires: TiVec<Wire, Wire>,
    /// In the window's own numbering.
    gates: Vec<Cnot>,
    /// Their places in the network.
    places: Vec<usize>,
}

impl Window {
    /// The gates from `start` on that lie within some wires around it, and depend on no gate left out.
    fn around(network: &Network, patch: &Lattice, start: usize, random: &mut Random) -> Self {
        let size = random.random_range(5..=MOST_WIRES).min(patch.len());
        let most_gates = random.random_range(8..=40);
        let mut wires: TiVec<Wire, Wire> = ti_vec![network.cnots[start].0, network.cnots[start].1];
        let (mut gates, mut places, mut closed) = (Vec::new(), Vec::new(), Mask::default());
        // A wire joins when a gate first links it to the window. A gate left out closes its wires, and all that follow.
        for (place, &(control, target)) in network.cnots.iter().enumerate().skip(start) {
            let is_blocked = closed.has(control) || closed.has(target);
            let newcomers: Vec<Wire> = [control, target].into_iter().filter(|wire| !wires.contains(wire)).collect();
            match newcomers.len() {
                2 if !is_blocked => {}
                count if is_blocked || wires.len() + count > size => {
                    closed = closed | Mask::from_iter([control, target])
                }
                _ => {
                    wires.extend(newcomers);
                    let local = |wire| wires.position(|&own| own == wire).expect("it has joined");
                    gates.push((local(control), local(target)));
                    places.push(place);
                }
            }
            if gates.len() == most_gates || wires.iter().all(|&wire| closed.has(wire)) {
                break;
            }
        }
        Self { wires, gates, places }
    }

    /// The gates that must precede the window, and those that follow it.
    fn surroundings(&self, network: &Network) -> (Vec<Cnot>, Vec<Cnot>) {
        let (first, last) = (self.places[0], self.places[self.places.len() - 1]);
        let (mut before, mut after) = (network.cnots[..first].to_vec(), Vec::new());
        let mut depends = Mask::default();
        for (place, &(control, target)) in network.cnots.iter().enumerate().take(last + 1).skip(first) {
            let is_inside = self.places.binary_search(&place).is_ok();
            if is_inside || depends.has(control) || depends.has(target) {
                depends = depends | Mask::from_iter([control, target]);
                after.extend((!is_inside).then_some((control, target)));
            } else {
                before.push((control, target));
            }
        }
        after.extend(&network.cnots[last + 1..]);
        (before, after)
    }
}

/// Spends about `budget` on `network`.
pub fn polish(mut network: Network, task: &Task, patch: &Lattice, budget: Budget, random: &mut Random) -> Network {
    let count_visits = |network: &Network| {
        let mut visits: FxHashMap<Parity, usize> = task.required().map(|parity| (parity, 0)).collect();
        network.replay(|parity| _ = visits.get_mut(&parity).map(|count| *count += 1));
        visits
    };
    let (mut visits, mut price, mut work) = (count_visits(&network), network.price(task, patch), 0);
    while budget.allows(work) && !network.cnots.is_empty() {
        let window = Window::around(&network, patch, random.random_range(0..network.cnots.len()), random);
        work += 1000 + 4 * network.cnots.len();
        let (before, after) = window.surroundings(&network);
        let mut changed = Network { start: network.start.clone(), cnots: before };
        let entry = changed.end();
        let mut own = Network { cnots: window.gates.clone(), ..Network::in_order(window.wires.len()) };
        let mut seen = FxHashMap::<Parity, usize>::default();
        own.replay(|local| *seen.entry(local).or_default() += 1);
        // The window's variables stand for what its wires hold on entry.
        let global = |local: &Parity| {
            local.members().fold(Mask::default(), |parity, own| parity ^ entry[window.wires[Wire::new(own.index())]])
        };
        let mut terms: Vec<Parity> = seen
            .iter()
            .filter(|&(local, count)| visits.get(&global(local)) == Some(count))
            .map(|(&local, _)| local)
            .collect();
        terms.sort();
        let backwards = random.random();
        if backwards {
            own = own.reversed();
        }
        let Some(mut gates) = resynthesize(&own, &terms, &patch.patch(&window.wires.raw), random, &mut work) else {
            continue;
        };
        if backwards {
            gates.reverse();
        }
        if gates == window.gates {
            continue;
        }
        changed.cnots.extend(
            gates.into_iter().map(|(control, target)| (window.wires[control], window.wires[target])).chain(after),
        );
        let new_price = changed.price(task, patch);
        work += 2500 + 15 * network.cnots.len();
        if new_price <= price {
            (visits, price, network) = (count_visits(&changed), new_price, changed);
        }
    }
    network
}

/// A beam search for gates that do what `old` does, visit `terms`, and are no more.
fn resynthesize(
    old: &Network,
    terms: &[Parity],
    wires: &Lattice,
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
    let cost = |set: usize, with: usize| {
        if set == 0 { 0 } else { 2 * usize::from(nodes[set | with]) - set.count_ones() as usize - 1 }
    };
    let [exponent, base, weight]: [f32; 3] = [0.6..1.0, 0.0..1.5, 0.3..1.2].map(|range| random.random_range(range));
    let curve: Vec<f32> = (0..2 * size).map(|cost| (cost as f32).powf(exponent)).collect();
    let mut potentials = vec![[0u32; 256]; MOST_WIRES + 1];
    for set in 1..1 << size {
        let mut noisy = |potential: f32| {
            if potential > 0.0 { (potential * 65536.0) as u32 + (random.random::<u32>() >> 21) } else { 0 }
        };
        (0..size).for_each(|wire| potentials[wire][set] = noisy(curve[cost(set, 1 << wire)]));
        potentials[MOST_WIRES][set] = if cost(set, 0) == 0 { 0 } else { noisy(weight * (base + curve[cost(set, 0)])) };
    }
    let cnots: Vec<Cnot> = wires.edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).collect();
    let after = |sets: &Sets, (control, target): Cnot| sets.map(|set| set ^ (set >> target.0 & 1) << control.0);
    let potential = |sets: &Sets| -> u32 {
        let pinned: u32 = (0..size).map(|wire| potentials[wire][usize::from(sets[wire])]).sum();
        pinned
            + sets[MOST_WIRES..][..open.len()].iter().map(|&set| potentials[MOST_WIRES][usize::from(set)]).sum::<u32>()
    };
    let width = 3 * old.cnots.len() / 2;
    let (mut beam, mut history, mut seen) =
        (vec![(start, usize::MAX)], Vec::<(usize, Cnot)>::new(), FxHashSet::default());
    let mut candidates: Vec<u64> = Vec::new();
    *work += 15 << size;
    for left in (0..=old.cnots.len()).rev() {
        if let Some((_, trail)) = beam.iter().find(|(sets, _)| *sets == goal) {
            let trail = std::iter::successors(history.get(*trail), |(parent, _)| history.get(*parent));
            return Some(trail.map(|&(_, cnot)| cnot).collect::<Vec<_>>().into_iter().rev().collect());
        }
        // A gate sets at most one wire right, and finishes at most one term.
        let may_finish = |sets: &Sets| {
            let wrong = (0..size).filter(|&wire| sets[wire] != goal[wire]).count();
            wrong <= left && sets[MOST_WIRES..].iter().filter(|&&set| set != 0).count() <= left
        };
        candidates.clear();
        for (parent, (sets, _)) in beam.iter().enumerate().filter(|(_, (sets, _))| may_finish(sets)) {
            let ranked = |(index, &cnot): (usize, &Cnot)| {
                u64::from(potential(&after(sets, cnot))) << 32 | (parent << 8 | index) as u64
            };
            candidates.extend(cnots.iter().enumerate().map(ranked));
        }
        *work += candidates.len() * (20 + size + open.len()) / 2;
        if candidates.len() > 4 * width {
            candidates.select_nth_unstable(4 * width);
            candidates.truncate(4 * width);
        }
        candidates.sort_unstable();
        let fresh = candidates.iter().filter(|&&candidate| seen.insert(candidate >> 32)).take(width);
        let step = |&candidate: &u64| {
            let ((sets, trail), cnot) = (&beam[(candidate as u32 >> 8) as usize], cnots[candidate as u8 as usize]);
            let mut sets = after(sets, cnot);
            sets[MOST_WIRES..].iter_mut().for_each(|set| *set *= u8::from(!set.is_power_of_two()));
            history.push((*trail, cnot));
            (sets, history.len() - 1)
        };
        beam = fresh.map(step).collect();
    }
    None
}
