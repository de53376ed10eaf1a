//! Finds CNOT networks that visit every term's parity. This module decides which searches run, and joins their results.
//!
//! The SWAP router (`swap`, `clusters`, `swap_anneal`) keeps one variable on each wire and cannot fail, so it always
//! runs. Its routes and a fixed pattern (`dense`) are the starting points of the parity router (`parity`), which may
//! put any parity on any wire, and of polishing (`polish`). `search` runs each of them many times. Only the task that
//! most layers have is routed in full: the first layer starts as that route run backwards, and is searched again only
//! if its start differs.
//!
//! The words *patch*, *wire* and *block* are explained in the parent module.
//!
//! *Work* is a count of steps that stands in for time. Every search adds up its steps and stops at its budget, so no
//! result depends on the machine.

mod beam;
mod clusters;
mod dense;
mod gather;
mod network;
mod network_loss;
mod parity;
mod polish;
mod potential;
mod resynthesis;
mod search;
mod steiner;
mod swap;
mod swap_anneal;
mod swap_costs;
mod swap_path;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use gather::{Move, gather};
pub use network::{Network, swap_cnots};
use search::{Candidate, Search, cheapest_first};

use super::forms::Task;
use super::place::{Lattice, regions};
use super::{RouteOptions, Router, Scheme};
use crate::base::{Effort, Progress};
use crate::device::Device;

#[derive(Clone, Debug)]
pub struct Layer {
    pub task: Arc<Task>,
    pub network: Network,
    /// This counts the SWAPs, if the network is made of SWAPs and plain terms.
    pub swaps: Option<usize>,
}

/// The cost layers of a whole circuit, independent of the angles' values.
#[derive(Clone, Debug)]
pub struct Plan {
    /// Relocation may use all of this, which is the working part of the device.
    pub lattice: Arc<Lattice>,
    /// Implied and packed bits take their qubits from here at the end. It is the best region that holds the patch.
    pub region: Arc<Lattice>,
    pub patch: Arc<Lattice>,
    pub first: Layer,
    /// It starts where the first layer ends, and runs forwards and backwards in turn.
    pub later: Option<Layer>,
}

/// The work that one step of a search may spend.
#[derive(Clone, Copy)]
struct Budget<'a> {
    work: usize,
    progress: &'a dyn Progress,
}

impl Budget<'_> {
    fn allows(&self, spent: usize) -> bool {
        spent < self.work && !self.progress.is_cancelled()
    }
}

/// Sets the work for all searches together, in steps of about two nanoseconds.
fn total_work(task: &Task, effort: Effort) -> usize {
    // Without terms there are still the blocks to place.
    let terms = task.parities().count();
    let items = if terms > 0 { terms } else { task.variables() - task.blocks.count() };
    let size = (items * task.variables()).max(1) as f64;
    let default = (2.5e6 * size).min(6e8 * (size / 400.0).powf(0.65)).min(3.6e9);
    // A step on long terms takes longer.
    let default = (default * if task.has_long_terms() { 0.65 } else { 1.0 }) as usize;
    match effort {
        Effort::Fast => default / 64,
        Effort::Default => default,
        Effort::High => default * 8,
    }
}

/// A step that estimates the loss takes longer than one that counts gates, in this proportion.
const LOSS_STEP: usize = 10;
const COUNTING_STEP: usize = 7;

/// A patch is small if it has at most this many variables.
const SMALL_PATCH: usize = 16;

/// The SWAP router gets this share of the work, and polishing the same share of the rest. On a small patch both soon
/// converge, and the parity router is what gains from more.
fn side_share(task: &Task) -> f64 {
    if task.variables() <= SMALL_PATCH { 0.15 } else { 0.4 }
}

/// With many long terms the parity router soon tangles all wires, and polishing is what gains.
fn polishing_share(task: &Task) -> f64 {
    if task.has_long_terms() && task.variables() > SMALL_PATCH { 0.8 } else { side_share(task) }
}

/// A first round of the parity router that lowers the loss to this share earns it a second.
const PROMISING: f64 = 0.97;

/// Returns the finalists of all routers. There is at least one.
pub fn plans(
    tasks: &Scheme,
    qubits: usize,
    device: &Device,
    options: RouteOptions,
    seed: u64,
    progress: &dyn Progress,
) -> Vec<Plan> {
    let (whole, lattices) = regions(device, qubits, options.fractional);
    let task = &tasks.repeated()[0];
    let minimises_loss = lattices[0].loss_model(task).is_some();
    let work =
        total_work(task, options.effort) / if minimises_loss { LOSS_STEP } else { COUNTING_STEP } * COUNTING_STEP;
    // Past a small patch, the least loss is mostly that of a polished SWAP route.
    let swap_share = if task.variables() > SMALL_PATCH && minimises_loss { 0.6 } else { side_share(task) };
    progress.stage("routing", (work as f64 * if options.router == Router::Swap { swap_share } else { 1.0 }) as u64);
    let search = |share| Search { lattices: &lattices, work, seed, progress }.share(share);
    let by_swaps = search(swap_share).by_swaps(task);
    let most = if options.effort == Effort::Fast { 1 } else { 4 };
    let mut routes = Vec::new();
    if options.router != Router::Parity {
        routes.extend(finalists(&by_swaps, most).map(|candidate| tasks.join(candidate.clone())));
    }
    if options.router != Router::Swap {
        let mut known = search(swap_share).by_pattern(task);
        known.extend(by_swaps.iter().take(4).map(Candidate::without_idle_start));
        routes.extend(tasks.by_parities(search(1.0 - swap_share), cheapest_first(known), most));
    }
    let layer =
        |Candidate { task, network, path, .. }| Layer { task, network, swaps: path.map(|path| path.swaps.len()) };
    let holds = |region: &Lattice, patch: &Lattice| patch.qubits.iter().all(|qubit| region.qubits.contains(qubit));
    let plan = |(first, later): Layers| Plan {
        lattice: whole.clone(),
        region: lattices.iter().find(|region| holds(region, &first.patch)).unwrap_or(&whole).clone(),
        patch: first.patch.clone(),
        first: layer(first),
        later: later.map(layer),
    };
    routes.into_iter().map(plan).collect()
}

/// A route for the first layer, and one for the later layers if there are any.
type Layers = (Candidate, Option<Candidate>);

impl Scheme {
    /// The forms of the task that most layers have.
    fn repeated(&self) -> &[Arc<Task>] {
        if self.later.is_empty() { &self.first } else { &self.later }
    }

    /// Whether the first layer starts otherwise than the later ones, from |+⟩ or from feasible blocks. A route of its
    /// own can then be shorter.
    fn has_cheaper_start(&self) -> bool {
        self.later.first().is_some_and(|later| later.ends != self.first[0].ends)
    }

    /// Makes all layers from a route for the repeated task.
    fn join(&self, candidate: Candidate) -> Layers {
        if self.later.is_empty() {
            return (candidate, None);
        }
        let task = if self.has_cheaper_start() { &self.first[0] } else { &candidate.task };
        (candidate.as_first_layer(task), Some(candidate))
    }

    fn by_parities(&self, search: Search, known: Vec<Candidate>, most: usize) -> Vec<Layers> {
        let main = search.share(if self.has_cheaper_start() { 0.7 } else { 1.0 });
        let polishing = polishing_share(&self.first[0]);
        // On sparse problems, rerouting by parities often loses more to noise than it saves. Its time then goes to
        // polishing.
        let (routing, before) = (1.0 - polishing, known[0].cost);
        let is_doubtful = known[0].minimises_loss() && self.first[0].variables() > SMALL_PATCH;
        let trial = if is_doubtful { 0.25 * routing } else { routing };
        let (mut found, mut left) = (main.share(trial).by_parities(self.repeated(), known), 1.0 - trial);
        if trial < routing && found[0].cost < PROMISING * before {
            let second_round = Search { seed: !main.seed, ..main.share(routing - trial) };
            (found, left) = (second_round.by_parities(self.repeated(), found), polishing);
        }
        let found = main.share(left).polished(found);
        let joined = finalists(&found, most).map(|candidate| self.join(candidate.clone()));
        let mut routes: Vec<Layers> = joined.map(|(first, later)| (first.without_idle_start(), later)).collect();
        if self.has_cheaper_start() {
            let starts = search.share(0.2).before_later_layers(&self.first, vec![routes[0].0.clone()]);
            routes[0].0 = search.share(0.1).polished(starts).swap_remove(0);
        }
        routes
    }
}

/// Takes the cheapest of the sorted `candidates`, and those so close to it that relocation could change their order.
fn finalists(candidates: &[Candidate], most: usize) -> impl Iterator<Item = &Candidate> {
    candidates.iter().take(most).filter(|candidate| candidate.cost <= 1.08 * candidates[0].cost)
}
