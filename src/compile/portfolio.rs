//! Decides which searches to run for a circuit, and joins their networks into plans.

use std::sync::Arc;

use super::assemble::{Layer, Plan};
use super::lattice::Lattice;
use super::search::{Candidate, Search, cheapest_first};
use super::task::{Scheme, Task};
use super::{Effort, RouteOptions, Router};
use crate::device::{Device, Qubit};
use crate::progress::Progress;

/// A plan, with its SWAPs in the first and in each later layer if it is made of them.
pub type Proposal = (Plan, Option<(usize, usize)>);

/// In steps of about two nanoseconds.
fn budget(task: &Task, effort: Effort) -> usize {
    let size = (task.parities().count() * task.variables()).max(1) as f64;
    let default = (2.5e6 * size).min(6e8 * (size / 400.0).powf(0.65)).min(3.6e9) as usize;
    match effort {
        Effort::Fast => default / 64,
        Effort::Default => default,
        Effort::High => default * 8,
    }
}

/// The share of the work for the SWAP router, and of the rest for polishing. On a small patch both soon converge,
/// and the parity router is what gains from more.
fn side_share(task: &Task) -> f64 {
    if task.variables() <= 16 { 0.15 } else { 0.4 }
}

/// The working part of the device, and the parts to place on: without the poorest couplers, as far as `qubits` allow.
fn lattices(device: &Device, qubits: usize, fractional: bool) -> (Arc<Lattice>, Vec<Arc<Lattice>>) {
    // A coupler serves some twenty gates, and its qubits wait a few gate lengths for each.
    let error = |a: Qubit, b: Qubit| {
        let Some(gate) = device.oriented(a, b).and_then(|(a, b)| device.coupler(a, b)?.gate()) else { return 0.0 };
        let share = |qubit| {
            let record = device.qubit(qubit)?;
            Some(
                record.mean_readout_error()? / 40.0
                    + record.sx_error?
                    + 2.0 * gate.length_ns * record.decay_per_ns()?,
            )
        };
        gate.error + share(a).unwrap_or(0.0) + share(b).unwrap_or(0.0)
    };
    let mut errors: Vec<f64> = device.backend.couplers.iter().map(|&(a, b)| error(a, b)).collect();
    errors.sort_by(f64::total_cmp);
    let median = errors.get(errors.len() / 2).copied().unwrap_or(0.0).max(f64::MIN_POSITIVE);
    let up_to = |most: f64| {
        let mut lattice = Lattice::of_device(device, |a, b| error(a, b) / median <= most);
        lattice.set_tolls(|a, b| (error(a, b) / median / TOLERATED - 1.0).max(0.0));
        lattice.has_rzz = fractional;
        Arc::new(lattice)
    };
    let whole = up_to(f64::INFINITY);
    let pruned = [1.5, 4.0, 12.0].into_iter().map(|times| up_to(times * TOLERATED));
    let roomy = pruned.filter(|lattice| lattice.len() >= qubits + qubits / 10).chain([whole.clone()]);
    (whole, roomy.take(2).collect())
}

/// Couplers up to this many times the median error count as ordinary.
const TOLERATED: f64 = 3.0;

pub fn plans(
    tasks: &Scheme,
    qubits: usize,
    device: &Device,
    options: RouteOptions,
    seed: u64,
    progress: &dyn Progress,
) -> Vec<Proposal> {
    let (whole, lattices) = lattices(device, qubits, options.fractional);
    let work = budget(&tasks.repeated()[0], options.effort);
    let swap_share = side_share(&tasks.repeated()[0]);
    progress.stage("routing", (work as f64 * if options.router == Router::Swap { swap_share } else { 1.0 }) as u64);
    let search = |share| Search { lattices: &lattices, work, seed, progress }.share(share);
    // Each router does the same work alone as under `auto`, which therefore chooses among the routes of both.
    let by_swaps = search(swap_share).by_swaps(&tasks.repeated()[0]);
    let most = if options.effort == Effort::Fast { 1 } else { 4 };
    let mut routes = Vec::new();
    if options.router != Router::Parity {
        routes.extend(finalists(&by_swaps, most).map(|candidate| tasks.join(candidate.clone())));
    }
    if options.router != Router::Swap {
        let mut known = search(0.0).by_pattern(&tasks.repeated()[0]);
        known.extend(by_swaps.iter().take(4).map(Candidate::without_idle_start));
        routes.extend(tasks.by_parities(search(1.0 - swap_share), cheapest_first(known), most));
    }
    let propose = |(first, later): (Candidate, Option<Candidate>)| {
        let swaps = |candidate: &Candidate| candidate.path.as_ref().map(|path| path.swaps.len());
        let swaps = swaps(&first).zip(later.as_ref().map_or(Some(0), swaps));
        let layer = |candidate: Candidate| Layer { task: candidate.task, network: candidate.network };
        let (lattice, patch) = (whole.clone(), first.patch.clone());
        (Plan { homes: lattice.qubits.clone(), lattice, patch, first: layer(first), later: later.map(layer) }, swaps)
    };
    routes.into_iter().map(propose).collect()
}

/// A route for the first layer, and one for the later layers if there are any.
type Layers = (Candidate, Option<Candidate>);

impl Scheme {
    /// The forms of the task that most layers have.
    fn repeated(&self) -> &[Arc<Task>] {
        if self.later.is_empty() { &self.first } else { &self.later }
    }

    fn has_cheaper_start(&self) -> bool {
        self.later.first().is_some_and(|later| later.ends != self.first[0].ends)
    }

    /// From a route for the repeated task.
    fn join(&self, candidate: Candidate) -> Layers {
        if self.later.is_empty() {
            return (candidate, None);
        }
        let task = if self.has_cheaper_start() { &self.first[0] } else { &candidate.task };
        (candidate.as_first_layer(task), Some(candidate))
    }

    fn by_parities(&self, search: Search, known: Vec<Candidate>, most: usize) -> Vec<Layers> {
        let (main, polishing) =
            (search.share(if self.has_cheaper_start() { 0.7 } else { 1.0 }), side_share(&self.first[0]));
        let found = main.share(polishing).polished(main.share(1.0 - polishing).by_parities(self.repeated(), known));
        let joined = finalists(&found, most).map(|candidate| self.join(candidate.clone()));
        let mut routes: Vec<Layers> = joined.map(|(first, later)| (first.without_idle_start(), later)).collect();
        if self.has_cheaper_start() {
            let starts = search.share(0.2).before_later_layers(&self.first, vec![routes[0].0.clone()]);
            routes[0].0 = search.share(0.1).polished(starts).swap_remove(0);
        }
        routes
    }
}

/// The cheapest of `candidates`, which are sorted, and those close enough for the calibration to decide.
fn finalists(candidates: &[Candidate], most: usize) -> impl Iterator<Item = &Candidate> {
    candidates.iter().take(most).filter(|candidate| candidate.price <= 1.08 * candidates[0].price)
}
