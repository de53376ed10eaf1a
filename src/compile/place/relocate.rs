//! Moves a routed circuit to the best-calibrated part of the device that has the same couplers.
//!
//! This is a search for the cheapest subgraph embedding, by branch and bound. The circuit is first reduced to how much
//! it uses each qubit and coupler, so the loss of an embedding is a sum over its qubits and their pairs. Qubits are
//! then placed one by one, the cheapest choice first. A branch is cut when even the best wires and the best coupler for
//! all that is left could not beat the best embedding so far.
//!
//! The search starts with the present place as the best, so it can stop at any step with a valid answer that is no
//! worse. It holds the waits fixed, although other couplers take other times; the caller scores the moved circuit
//! afresh.

use std::collections::BTreeMap;

use super::lattice::Lattice;
use crate::base::{Qubit, TiVec, Wire};
use crate::circuit::{Circuit, ErrorWeights};
use crate::device::{Device, loss};

/// How much a circuit uses one of its qubits. Each use counts with its error weight.
#[derive(Clone, Default)]
struct Usage {
    pulses: f64,
    waiting_ns: f64,
    readouts: f64,
    /// This counts the two-qubit gates with each other qubit.
    partners: BTreeMap<Qubit, f64>,
}

struct Search<'a> {
    lattice: &'a Lattice,
    /// The circuit's qubits are numbered in the order of the search. This is the loss of each on each wire.
    losses: Vec<TiVec<Wire, f64>>,
    /// Each qubit has this many gates with each of its partners that come before it.
    earlier: Vec<Vec<(usize, f64)>>,
    /// Each wire has these neighbours, with the loss of one gate between them.
    couplers: TiVec<Wire, Vec<(Wire, f64)>>,
    /// The qubits from each position on lose at least this much.
    lower_bounds: Vec<f64>,
    placed: Vec<Wire>,
    best: (f64, Vec<Wire>),
    steps_left: usize,
}

/// Says where each qubit of `circuit` should go, after at most `steps_left` steps of branch and bound.
pub fn relocate(
    circuit: &Circuit,
    weights: &ErrorWeights,
    device: &Device,
    lattice: &Lattice,
    steps_left: usize,
) -> BTreeMap<Qubit, Qubit> {
    let usages = usages(circuit, weights, device);
    let order = connected_order(&usages);
    let loss_on = |usage: &Usage, qubit: Qubit| {
        usage.pulses * loss::pulse(device, qubit)
            + usage.waiting_ns * loss::wait_per_ns(device, qubit)
            + usage.readouts * loss::readout(device, qubit)
    };
    let gate_loss = |a: Wire, b: Wire| loss::gate(device.working_gate(lattice.qubits[a], lattice.qubits[b]));
    let couplers: TiVec<Wire, Vec<_>> =
        lattice.wires().map(|a| lattice.neighbours[a].iter().map(|&b| (b, gate_loss(a, b))).collect()).collect();
    let losses: Vec<TiVec<Wire, f64>> =
        order.iter().map(|q| lattice.qubits.iter().map(|&qubit| loss_on(&usages[q], qubit)).collect()).collect();
    let gates_before =
        |at: usize| (0..at).filter_map(|i| Some((i, *usages[&order[at]].partners.get(&order[i])?))).collect();
    let earlier: Vec<Vec<(usize, f64)>> = (0..order.len()).map(gates_before).collect();
    let best_gate = couplers.iter().flatten().map(|coupler| coupler.1).fold(f64::MAX, f64::min);
    let mut lower_bounds = vec![0.0; order.len() + 1];
    for at in (0..order.len()).rev() {
        let gates: f64 = earlier[at].iter().map(|link| link.1 * best_gate).sum();
        lower_bounds[at] = lower_bounds[at + 1] + gates + losses[at].iter().copied().fold(f64::MAX, f64::min);
    }
    let (placed, best) = (Vec::new(), (0.0, Vec::new()));
    let mut search = Search { lattice, losses, earlier, couplers, lower_bounds, placed, best, steps_left };
    for &qubit in &order {
        let wire = lattice.wire_of(qubit);
        search.best.0 += search.loss_of(wire).expect("the circuit fits where it was routed");
        search.placed.push(wire);
    }
    search.best.1 = std::mem::take(&mut search.placed);
    search.descend(0.0);
    order.into_iter().zip(search.best.1.into_iter().map(|wire| lattice.qubits[wire])).collect()
}

fn usages(circuit: &Circuit, weights: &ErrorWeights, device: &Device) -> BTreeMap<Qubit, Usage> {
    let mut usages = BTreeMap::<Qubit, Usage>::new();
    for (gate, weight, waits) in weights.walk(circuit, device) {
        for (qubit, wait) in waits {
            let usage = usages.entry(qubit).or_default();
            usage.waiting_ns += wait;
            usage.pulses += weight * f64::from(gate.is_pulse());
            for partner in gate.qubits().filter(|&other| other != qubit) {
                *usage.partners.entry(partner).or_default() += weight;
            }
        }
    }
    weights.measured(circuit).for_each(|(qubit, weight)| usages.entry(qubit).or_default().readouts = weight);
    usages
}

/// Puts each qubit after one of its partners where possible, and the busiest first, so that bad choices fail early.
fn connected_order(usages: &BTreeMap<Qubit, Usage>) -> Vec<Qubit> {
    let mut order: Vec<Qubit> = Vec::new();
    let priority = |order: &[Qubit], usage: &Usage| {
        let attached = usage.partners.keys().filter(|partner| order.contains(partner)).count();
        (attached, usage.partners.len(), usage.partners.values().sum::<f64>() as usize)
    };
    while let Some((&next, _)) =
        usages.iter().filter(|(q, _)| !order.contains(q)).max_by_key(|(_, usage)| priority(&order, usage))
    {
        order.push(next);
    }
    order
}

impl Search<'_> {
    /// Returns the loss of putting the next qubit on `wire`, if that is free and has the couplers.
    fn loss_of(&self, wire: Wire) -> Option<f64> {
        if self.placed.contains(&wire) {
            return None;
        }
        let at = self.placed.len();
        let coupler = |partner: usize| self.couplers[wire].iter().find(|coupler| coupler.0 == self.placed[partner]);
        let gates = self.earlier[at].iter().map(|&(partner, gates)| Some(gates * coupler(partner)?.1));
        Some(gates.sum::<Option<f64>>()? + self.losses[at][wire])
    }

    fn descend(&mut self, loss: f64) {
        let at = self.placed.len();
        if at == self.losses.len() {
            self.best = (loss, self.placed.clone());
            return;
        }
        let wires = match self.earlier[at].first() {
            Some(&(partner, _)) => self.lattice.neighbours[self.placed[partner]].to_vec(),
            None => self.lattice.wires().collect(),
        };
        self.steps_left = self.steps_left.saturating_sub(wires.len());
        let mut options: Vec<(f64, Wire)> =
            wires.into_iter().filter_map(|wire| Some((loss + self.loss_of(wire)?, wire))).collect();
        options.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (loss, wire) in options {
            if self.steps_left == 0 || loss + self.lower_bounds[at + 1] >= self.best.0 {
                return;
            }
            self.placed.push(wire);
            self.descend(loss);
            self.placed.pop();
        }
    }
}
