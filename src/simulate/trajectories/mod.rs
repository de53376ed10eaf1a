//! Samples a noisy circuit by quantum trajectories, with relaxation unravelled exactly.
//!
//! Each shot first draws all its random *events* ([`events`]). Whether a qubit decays depends on the state, so a decay
//! is drawn as a candidate at the rate of |1⟩, and becomes a *jump* with the chance that the qubit is 1 at that moment.
//! Pauli errors always become jumps. As the draws need no state, a batch of shots can start on one state vector, and
//! split into branches only where their jumps or their measured bits differ. A wire joins the state at its first block
//! and is measured after its last, so a shallow circuit never holds all its qubits at once ([`order`]).
//!
//! What happens to a shot depends only on the random stream of its index. So the counts do not depend on the number of
//! threads, nor on memory: a branch that finds no room for a copy of the state is simply drawn and run again later.

mod events;
mod order;
mod state;

use std::collections::BTreeMap;
use std::sync::{Mutex, PoisonError};

use events::{Event, Jumps, Unravelling};
use order::Operation;
pub use order::Order;
use pulp::Arch;
use rand::RngExt;
use rayon::prelude::*;
use state::State;

use super::engine::{Engine, Plan};
use super::limits::try_smaller;
use super::{Measurements, Method, Origin, Sampling, Simulator, Subject};
use crate::base::{Bits, Clbit, Counts, Progress, Random, Refusal, TiSlice, TiVec, Wire, checkpoint, stream};
use crate::circuit::unitary::TwoQubit;
use crate::simulate::noise::{Fused, NoisyCircuit};

/// A worker draws this many shots at once.
const BATCH: usize = 4096;
/// Roughly the memory of a batch, with its events and the worker's stack.
const BATCH_BYTES: f64 = 4e6;

pub struct Trajectories;

impl Engine for Trajectories {
    fn method(&self) -> Option<Method> {
        Some(Method::Trajectories)
    }

    fn takes(&self, subject: Subject) -> bool {
        subject.is_noisy()
    }

    fn admit(&self, simulator: &Simulator, subject: Subject) -> Result<(), Refusal> {
        self.plan(simulator, subject, f64::INFINITY).map(drop)
    }

    fn plan<'a>(&self, simulator: &Simulator<'a>, subject: Subject, _: f64) -> Result<Plan<'a>, Refusal> {
        let circuit = subject.fused();
        let (order, bits) = (Order::new(&circuit), circuit.readouts.len());
        let (shots, note) = simulator.affordable_shots(|shots| 1e-9 * order.nanoseconds(shots));
        let seconds = 1e-9 * order.nanoseconds(shots);
        let what = format!("a noisy simulation of {bits} qubits, {} of them at once,", order.width);
        simulator.require(&what, order.bytes(), simulator.sampled_counts_bytes(bits), try_smaller())?;
        let taken = Simulator { sampling: Sampling { shots, ..simulator.sampling }, ..*simulator };
        let memory = taken.memory.available() - taken.sampled_counts_bytes(bits);
        let run = move |subject: Subject| {
            let counts = simulate(&subject.fused(), &order, shots, taken.seed, memory, Arch::new(), taken.progress);
            checkpoint(taken.progress).map(|()| Measurements::sampled(Origin::Trajectories, counts))
        };
        Ok(Plan { note, ..Plan::new(Origin::Trajectories, seconds, run) })
    }
}

struct Shot {
    index: usize,
    random: Random,
    /// The events still to come, latest first.
    events: Vec<Event>,
    bits: Bits,
}

struct Worker<'a> {
    circuit: &'a NoisyCircuit,
    order: &'a Order,
    unravelling: &'a Unravelling<'a>,
    readouts: &'a TiSlice<Wire, Option<(Clbit, [f64; 2])>>,
    progress: &'a dyn Progress,
    seed: u64,
    counts: &'a Mutex<Counts>,
    /// These shots found no memory for a copy of the state, and will run again from the start.
    postponed: Vec<usize>,
}

pub fn simulate(
    circuit: &NoisyCircuit,
    order: &Order,
    shots: u64,
    seed: u64,
    memory: f64,
    arch: Arch,
    progress: &dyn Progress,
) -> Counts {
    let blocks = order.operations.iter().filter_map(|operation| match *operation {
        Operation::Block(block) => Some(block),
        Operation::Measure(_) => None,
    });
    let unravelling = Unravelling::new(circuit, blocks);
    let readouts: TiVec<Wire, _> = Wire::all(circuit.wires).map(|wire| circuit.readout_of(wire)).collect();
    let workers = ((memory / (3.0 * order.bytes() + BATCH_BYTES)) as usize).clamp(1, rayon::current_num_threads());
    let spare_bytes = memory / workers as f64 - order.bytes() - BATCH_BYTES.min(memory / 4.0);
    progress.stage("sampling", shots);
    let counts = Mutex::new(Counts::new());

    let work = |worker: usize| {
        let mut assigned = (worker..shots as usize).step_by(workers);
        let mut worker = Worker {
            circuit,
            order,
            unravelling: &unravelling,
            readouts: &readouts,
            progress,
            seed,
            counts: &counts,
            postponed: Vec::new(),
        };
        loop {
            let mut batch = std::mem::take(&mut worker.postponed);
            batch.extend(assigned.by_ref().take(BATCH - batch.len()));
            if batch.is_empty() || progress.is_cancelled() {
                return;
            }
            let batch = batch.into_iter().map(|index| worker.draw(index)).collect();
            worker.run(State::new(arch), 0, batch, spare_bytes);
        }
    };
    (0..workers).into_par_iter().for_each(work);
    counts.into_inner().unwrap_or_else(PoisonError::into_inner)
}

/// What sets a group of shots apart at one operation.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Branch {
    Jumped(Jumps),
    Measured(bool),
}

impl Worker<'_> {
    fn draw(&self, index: usize) -> Shot {
        let mut random = stream(self.seed, "shot", index);
        let events = self.unravelling.draw(&mut random);
        Shot { index, random, events, bits: Bits::zeros(self.circuit.readouts.len()) }
    }

    /// Takes `shots` from `state` to the end. The largest branch keeps the state, so the recursion stays shallow.
    fn run(&mut self, mut state: State, start: usize, mut shots: Vec<Shot>, spare_bytes: f64) {
        for (position, &operation) in self.order.operations.iter().enumerate().skip(start) {
            if self.progress.is_cancelled() {
                return;
            }
            let (mut branches, weights) = match operation {
                Operation::Block(block) => (self.split_by_jumps(&mut state, block, shots), [1.0; 2]),
                Operation::Measure(wire) => {
                    let weights = state.weights(wire);
                    (self.split_by_outcome(wire, weights, shots), weights)
                }
            };
            let (circuit, unravelling) = (self.circuit, self.unravelling);
            let advance = |state: &mut State, branch: &Branch| match (operation, branch) {
                (Operation::Block(block), Branch::Jumped(jumps)) => {
                    state.apply(circuit.blocks[block].wires, &unravelling.matrix(block, jumps));
                    if jumps.has_decay() {
                        state.normalize();
                    }
                }
                (Operation::Measure(wire), &Branch::Measured(bit)) => {
                    state.collapse(wire, bit, weights[usize::from(bit)])
                }
                _ => unreachable!("branches match their operation"),
            };
            let largest = (0..branches.len()).max_by_key(|&index| branches[index].1.len()).expect("a group has a shot");
            let (kept, kept_shots) = branches.swap_remove(largest);
            for (branch, shots) in branches {
                let bytes = self.order.bytes();
                if bytes > spare_bytes {
                    self.postponed.extend(shots.iter().map(|shot| shot.index));
                    continue;
                }
                let mut copy = state.clone();
                advance(&mut copy, &branch);
                self.run(copy, position + 1, shots, spare_bytes - bytes);
            }
            advance(&mut state, &kept);
            shots = kept_shots;
        }
        self.progress.advance(shots.len() as u64);
        let mut counts = self.counts.lock().unwrap_or_else(PoisonError::into_inner);
        shots.into_iter().for_each(|shot| *counts.entry(shot.bits).or_default() += 1);
    }

    fn split_by_jumps(&self, state: &mut State, block: usize, mut shots: Vec<Shot>) -> Vec<(Branch, Vec<Shot>)> {
        let wires = self.circuit.blocks[block].wires;
        wires.into_iter().for_each(|wire| state.include(wire));
        let mut density = None;
        let mut groups = BTreeMap::<Jumps, Vec<Shot>>::new();
        for mut shot in shots.extract_if(.., |shot| shot.events.last().is_some_and(|event| event.block == block)) {
            let events = std::iter::from_fn(|| shot.events.pop_if(|event| event.block == block));
            let jumps =
                self.unravelling.resolve(block, events, || *density.get_or_insert_with(|| state.density(wires)));
            groups.entry(jumps).or_default().push(shot);
        }
        shots.extend(groups.remove(&Jumps::default()).into_iter().flatten());
        let groups = groups.into_iter().chain((!shots.is_empty()).then_some((Jumps::default(), shots)));
        groups.map(|(jumps, shots)| (Branch::Jumped(jumps), shots)).collect()
    }

    fn split_by_outcome(&self, wire: Wire, weights: [f64; 2], shots: Vec<Shot>) -> Vec<(Branch, Vec<Shot>)> {
        let mut groups = vec![(Branch::Measured(false), Vec::new()), (Branch::Measured(true), Vec::new())];
        for mut shot in shots {
            let outcome = shot.random.random::<f64>() * (weights[0] + weights[1]) < weights[1];
            if let Some((bit, flips)) = self.readouts[wire]
                && outcome != (shot.random.random::<f64>() < flips[usize::from(outcome)])
            {
                shot.bits.set(bit);
            }
            groups[usize::from(outcome)].1.push(shot);
        }
        groups.retain(|group| !group.1.is_empty());
        groups
    }
}

/// The unitary of a block that has no noise.
pub fn ideal_matrix(block: &Fused) -> TwoQubit {
    events::product(&block.channels, &Jumps::default())
}
