//! A peephole optimiser for networks: it cuts out a *window* of a few wires over a stretch of time, and has
//! `resynthesis` search for other gates in its place.
//!
//! A window is convex: no gate outside it both follows one of its gates and precedes another. The new gates must leave
//! each wire as the old ones did, and visit the terms that only they visited. A change is kept if the whole network
//! then costs no more. So the network is valid at every step, and the search within a window is equally hard at any
//! size.

use rand::RngExt;
use rustc_hash::FxHashMap;

use super::network::{Cnot, Network};
use super::resynthesis::{GateLosses, MOST_WIRES, resynthesize};
use super::{Budget, Lattice, Task};
use crate::base::{Random, TiVec, Variable, Wire, ti_vec};
use crate::compile::forms::{Mask, Parity, Wires};

struct Window {
    /// This maps the window's numbering of wires to the patch's.
    wires: TiVec<Wire, Wire>,
    /// These are in the window's numbering.
    gates: Vec<Cnot>,
    /// The gates have these indices in the network.
    places: Vec<usize>,
}

impl Window {
    /// Takes the gates from `start` on that lie within some wires around it, and depend on no gate left out.
    fn around(network: &Network, patch: &Lattice, start: usize, most_gates: usize, random: &mut Random) -> Self {
        let size = random.random_range(5..=MOST_WIRES).min(patch.len());
        let mut wires: TiVec<Wire, Wire> = ti_vec![network.cnots[start].0, network.cnots[start].1];
        let (mut gates, mut places, mut closed) = (Vec::new(), Vec::new(), Wires::default());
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
                    let local = |wire| wires.position(|&member| member == wire).expect("it has joined");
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

    /// Splits the other gates into those that go before the window and those that go after it.
    fn surroundings(&self, network: &Network) -> (Vec<Cnot>, Vec<Cnot>) {
        let (first, last) = (self.places[0], self.places[self.places.len() - 1]);
        let (mut before, mut after) = (network.cnots[..first].to_vec(), Vec::new());
        let mut depends = Wires::default();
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
    let count_visits = |network: &Network| network.count_visits(task.required());
    let (mut visits, mut cost, mut work) = (count_visits(&network), network.cost(task, patch), 0);
    let loss_model = patch.loss_model(task);
    while budget.allows(work) && !network.cnots.is_empty() {
        let start = random.random_range(0..network.cnots.len());
        let most_gates = random.random_range(if loss_model.is_some() { 6..=24 } else { 8..=40 });
        let window = Window::around(&network, patch, start, most_gates, random);
        work += 1000 + 4 * network.cnots.len();
        let (before, after) = window.surroundings(&network);
        let mut changed = Network { start: network.start.clone(), cnots: before };
        let entry = changed.end();
        let mut old = Network { cnots: window.gates.clone(), ..Network::in_order(window.wires.len()) };
        let mut seen = FxHashMap::<Parity, usize>::default();
        old.replay(|local| *seen.entry(local).or_default() += 1);
        // The window's variables stand for what its wires hold on entry.
        let input = |variable: Variable| entry[window.wires[Wire::new(variable.index())]];
        let global = |local: &Parity| local.members().map(input).fold(Parity::default(), |sum, held| sum ^ held);
        let is_only_here = |local: &Parity| visits.get(&global(local)) == Some(&seen[local]);
        let mut terms = Vec::from_iter(seen.keys().copied().filter(is_only_here));
        terms.sort();
        let backwards = random.random();
        if backwards {
            old = old.reversed();
        }
        let wires = patch.patch(&window.wires.raw);
        let losses = loss_model.map(|(rates, observable)| {
            work += 4 * network.cnots.len() + (12 << wires.len());
            let supports = observable.on_wires(&entry);
            let supports = Vec::from_iter(window.wires.iter().map(|&wire| supports[wire]));
            GateLosses::new(&supports, &wires, rates, random)
        });
        let Some(mut gates) = resynthesize(&old, &terms, &wires, losses.as_ref(), random, &mut work) else {
            continue;
        };
        if backwards {
            gates.reverse();
        }
        if gates == window.gates {
            continue;
        }
        changed.cnots.extend(gates.into_iter().map(|(a, b)| (window.wires[a], window.wires[b])).chain(after));
        changed.absorb_start(task);
        let new_cost = changed.cost(task, patch);
        work += 2500 + if loss_model.is_some() { 35 } else { 15 } * network.cnots.len();
        if new_cost <= cost {
            (visits, cost, network) = (count_visits(&changed), new_cost, changed);
        }
    }
    network
}
