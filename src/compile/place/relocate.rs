//! Moves a routed shape to the best-calibrated part of the device that has the same couplers.

use std::collections::BTreeMap;

use super::lattice::Lattice;
use crate::base::{Qubit, TiVec, Wire};
use crate::circuit::{Circuit, Gate, Schedule};
use crate::compile::stakes::Stakes;
use crate::device::Device;

/// What a circuit asks of one of its qubits, each use weighted by its stake.
#[derive(Clone, Default)]
struct Demand {
    pulses: f64,
    waiting_ns: f64,
    readouts: f64,
    /// Gates with each partner.
    partners: BTreeMap<Qubit, f64>,
}

struct Search<'a> {
    lattice: &'a Lattice,
    /// For each qubit of the circuit in search order: its loss on each wire, and its gates with earlier qubits.
    losses: Vec<TiVec<Wire, f64>>,
    earlier: Vec<Vec<(usize, f64)>>,
    /// For each wire, its neighbours with the loss of one gate.
    couplers: TiVec<Wire, Vec<(Wire, f64)>>,
    /// The least that the qubits from each position on can lose.
    floor: Vec<f64>,
    placed: Vec<Wire>,
    best: (f64, Vec<Wire>),
    steps_left: usize,
}

/// Where each qubit of `circuit` should go, after at most `steps` steps of branch and bound.
pub fn relocate(
    circuit: &Circuit,
    stakes: &Stakes,
    device: &Device,
    lattice: &Lattice,
    steps: usize,
) -> BTreeMap<Qubit, Qubit> {
    let demands = demands(circuit, stakes, device);
    let order = connected_order(&demands);
    let loss = |error: Option<f64>| -(-error.unwrap_or(0.0)).ln_1p();
    let loss_on = |demand: &Demand, qubit: Qubit| {
        let Some(record) = device.qubit(qubit) else { return 0.0 };
        let decay = record.decay_per_ns().unwrap_or(0.0);
        demand.pulses * loss(record.sx_error)
            + demand.waiting_ns * decay
            + demand.readouts * loss(record.mean_readout_error())
    };
    let gate_loss = |a: Wire, b: Wire| {
        loss(device.oriented(lattice.qubits[a], lattice.qubits[b]).and_then(|(a, b)| device.coupler(a, b)?.error))
    };
    let couplers: TiVec<Wire, Vec<_>> =
        lattice.wires().map(|a| lattice.neighbours[a].iter().map(|&b| (b, gate_loss(a, b))).collect()).collect();
    let losses: Vec<TiVec<Wire, f64>> =
        order.iter().map(|q| lattice.qubits.iter().map(|&home| loss_on(&demands[q], home)).collect()).collect();
    let gates_before =
        |at: usize| (0..at).filter_map(|i| Some((i, *demands[&order[at]].partners.get(&order[i])?))).collect();
    let earlier: Vec<Vec<(usize, f64)>> = (0..order.len()).map(gates_before).collect();
    let best_gate = couplers.iter().flatten().map(|coupler| coupler.1).fold(f64::MAX, f64::min);
    let mut floor = vec![0.0; order.len() + 1];
    for at in (0..order.len()).rev() {
        let gates: f64 = earlier[at].iter().map(|link| link.1 * best_gate).sum();
        floor[at] = floor[at + 1] + gates + losses[at].iter().copied().fold(f64::MAX, f64::min);
    }
    let mut search = Search {
        lattice,
        losses,
        earlier,
        couplers,
        floor,
        placed: Vec::new(),
        best: (0.0, Vec::new()),
        steps_left: steps,
    };
    for &qubit in &order {
        let wire = lattice.wire_of(qubit);
        search.best.0 += search.loss_of(wire).expect("the circuit fits where it was routed");
        search.placed.push(wire);
    }
    search.best.1 = std::mem::take(&mut search.placed);
    search.descend(0.0);
    order.into_iter().zip(search.best.1.into_iter().map(|wire| lattice.qubits[wire])).collect()
}

fn demands(circuit: &Circuit, stakes: &Stakes, device: &Device) -> BTreeMap<Qubit, Demand> {
    let mut demands = BTreeMap::<Qubit, Demand>::new();
    for ((gate, waits), &(stake, waiting)) in
        circuit.gates.iter().zip(Schedule::new(circuit, device).waits_after).zip(&stakes.gates)
    {
        for ((qubit, wait), waiting) in gate.qubits().zip(waits).zip(waiting) {
            let demand = demands.entry(qubit).or_default();
            demand.waiting_ns += waiting * wait;
            demand.pulses += stake * f64::from(matches!(gate, Gate::Sx(_) | Gate::X(_) | Gate::Rx(..)));
            gate.qubits()
                .filter(|&other| other != qubit)
                .for_each(|other| *demand.partners.entry(other).or_default() += stake);
        }
    }
    let readouts = circuit.measured.iter().flatten().zip(&stakes.readouts);
    readouts.for_each(|(&qubit, &stake)| demands.entry(qubit).or_default().readouts = stake);
    demands
}

/// Each qubit next to an earlier one where possible, the busiest first, so that bad choices fail early.
fn connected_order(demands: &BTreeMap<Qubit, Demand>) -> Vec<Qubit> {
    let mut order: Vec<Qubit> = Vec::new();
    let urgency = |order: &[Qubit], demand: &Demand| {
        let attached = demand.partners.keys().filter(|partner| order.contains(partner)).count();
        (attached, demand.partners.len(), demand.partners.values().sum::<f64>() as usize)
    };
    while let Some((&next, _)) =
        demands.iter().filter(|(q, _)| !order.contains(q)).max_by_key(|(_, demand)| urgency(&order, demand))
    {
        order.push(next);
    }
    order
}

impl Search<'_> {
    /// The loss of putting the next qubit on `wire`, if it is free and has the couplers.
    fn loss_of(&self, wire: Wire) -> Option<f64> {
        let at = self.placed.len();
        let link = |&(partner, gates): &(usize, f64)| {
            Some(gates * self.couplers[wire].iter().find(|c| c.0 == self.placed[partner])?.1)
        };
        let gates: Option<f64> = self.earlier[at].iter().map(link).sum();
        gates.filter(|_| !self.placed.contains(&wire)).map(|gates| gates + self.losses[at][wire])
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
            if self.steps_left == 0 || loss + self.floor[at + 1] >= self.best.0 {
                return;
            }
            self.placed.push(wire);
            self.descend(loss);
            self.placed.pop();
        }
    }
}
