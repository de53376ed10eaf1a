//! Decides which searches to run for a circuit, and joins their networks into plans.

use std::sync::Arc;

use super::assemble::{Layer, Plan};
use super::lattice::Lattice;
use super::search::{Candidate, Search, cheapest_first};
use super::task::{Scheme, Task, schemes};
use super::{Effort, RouteOptions, Router, knob};
use crate::ansatz::Ansatz;
use crate::device::{Device, Qubit};
use crate::progress::Progress;

/// A plan, with its SWAPs in the first and in each later layer if it is made of them.
pub type Proposal = (Plan, Option<(usize, usize)>);

/// In estimated nanoseconds on one core.
fn budget(task: &Task, effort: Effort) -> usize {
    let size = (task.parities().count() * task.variables()).max(1) as f64;
    let default = (knob("WORK", 1.0) * (5e6 * size).min(1.6e9 * (size / 400.0).powf(0.6)).min(8e9)) as usize;
    match effort {
        Effort::Fast => default / 80,
        Effort::Default => default,
        Effort::High => default * 8,
    }
}

/// The working part of the device, then the same without its worst couplers and readouts if `qubits` still fit.
fn lattices(device: &Device, qubits: usize) -> Vec<Arc<Lattice>> {
    let error = |a: Qubit, b: Qubit| {
        let readout = |qubit| device.qubit(qubit).and_then(|record| record.mean_readout_error()).unwrap_or(0.0);
        // A readout happens once, and a coupler serves some twenty times.
        device.coupler(a, b).and_then(|record| record.error).unwrap_or(0.0) + (readout(a) + readout(b)) / 40.0
    };
    let mut whole = Lattice::of_device(device, |_, _| true);
    let mut errors: Vec<f64> = device.backend.couplers.iter().map(|&(a, b)| error(a, b)).collect();
    errors.sort_by(f64::total_cmp);
    let median = errors.get(errors.len() / 2).copied().unwrap_or(0.0).max(f64::MIN_POSITIVE);
    let toll = |a: Qubit, b: Qubit| device.oriented(a, b).map_or(0.0, |(a, b)| error(a, b) / median / TOLERATED - 1.0).max(0.0);
    whole.set_tolls(toll);
    let pruned = [TOLERATED, 3.0 * TOLERATED, 9.0 * TOLERATED].into_iter().map(|most| Lattice::of_device(device, |a, b| error(a, b) <= most * median));
    let mut pruned = pruned.into_iter().find(|lattice| lattice.len() >= qubits + qubits / 10);
    pruned.iter_mut().for_each(|lattice| lattice.set_tolls(toll));
    std::iter::once(whole).chain(pruned).map(Arc::new).collect()
}

/// Couplers up to this many times the median error count as ordinary.
const TOLERATED: f64 = 4.0;

pub fn plans(ansatz: &Ansatz, layers: usize, device: &Device, options: RouteOptions, seed: u64, progress: &dyn Progress) -> Vec<Proposal> {
    let lattices = lattices(device, ansatz.qubits());
    let schemes: Vec<Tasks> = schemes(ansatz, layers, options.router != Router::Swap).into_iter().map(Tasks::new).collect();
    let (plain, preferred) = (&schemes[0], &schemes[schemes.len() - 1]);
    let work = budget(preferred.repeated(), options.effort);
    progress.stage("routing", work as u64);
    let search = |share: f64| Search { lattices: &lattices, work: (share * work as f64) as usize, seed, progress };
    let swap_share = if options.router == Router::Swap { 1.0 } else { knob("SS", 0.15) };
    let by_swaps = search(swap_share).by_swaps(plain.repeated());
    let finalists = if options.effort == Effort::Fast { 1 } else { 6 };
    let mut routes = Vec::new();
    if options.router != Router::Parity {
        routes.extend(by_swaps.iter().take(finalists).map(|candidate| plain.join(candidate.clone())));
    }
    if options.router != Router::Swap {
        let mut known = search(0.0).by_pattern(plain.repeated());
        known.extend(by_swaps.iter().take(4).map(Candidate::without_idle_start));
        let mut known = cheapest_first(known);
        if schemes.len() > 1 {
            routes.push(plain.join(known[0].clone()));
            known = search(0.0).by_pattern(preferred.repeated());
        }
        routes.extend(preferred.by_parities(search(1.0 - swap_share), known, finalists));
    }
    let propose = |(first, later): (Candidate, Option<Candidate>)| {
        let swaps = |candidate: &Candidate| candidate.path.as_ref().map(|path| path.swaps.len());
        let swaps = swaps(&first).zip(later.as_ref().map_or(Some(0), swaps));
        let layer = |candidate: Candidate| Layer { task: candidate.task, network: candidate.network };
        let (lattice, patch) = (lattices[0].clone(), first.patch.clone());
        (Plan { homes: lattice.qubits.clone(), lattice, patch, first: layer(first), later: later.map(layer) }, swaps)
    };
    if knob("V", 0.0) > 0.0 {
        for r in &routes { eprintln!("{} {} {:?} {:?}", r.0.path.is_some(), r.0.network.cnots.len(), r.1.as_ref().map(|l| l.network.cnots.len()), r.1.as_ref().unwrap_or(&r.0).describe()); }
    }
    routes.into_iter().map(propose).collect()
}

struct Tasks {
    first: Vec<Arc<Task>>,
    later: Option<Arc<Task>>,
}

impl Tasks {
    fn new(scheme: Scheme) -> Self {
        Self { first: scheme.first.into_iter().map(Arc::new).collect(), later: scheme.later.map(Arc::new) }
    }

    /// The task that most layers have.
    fn repeated(&self) -> &Arc<Task> {
        self.later.as_ref().unwrap_or(&self.first[0])
    }

    /// From a route for the repeated task, the first and the later layers.
    fn join(&self, candidate: Candidate) -> (Candidate, Option<Candidate>) {
        match &self.later {
            None => (candidate, None),
            Some(_) => (candidate.as_first_layer(&self.first[0]), Some(candidate)),
        }
    }

    fn by_parities(&self, search: Search, known: Vec<Candidate>, finalists: usize) -> Vec<(Candidate, Option<Candidate>)> {
        let Some(later) = &self.later else {
            return search.by_parities(&self.first, known).into_iter().take(finalists).map(|first| (first, None)).collect();
        };
        let has_cheaper_start = self.first[0].ends != later.ends;
        let reserved = if has_cheaper_start { search.work / 3 } else { 0 };
        let found = Search { work: search.work - reserved, ..search }.by_parities(std::slice::from_ref(later), known);
        let mut routes: Vec<_> = found.into_iter().take(finalists).map(|candidate| self.join(candidate)).collect();
        routes.iter_mut().for_each(|route| route.0 = route.0.without_idle_start());
        if let Some((first, _)) = routes.first_mut().filter(|_| has_cheaper_start) {
            *first = Search { work: reserved, ..search }.before_later_layers(&self.first, vec![first.clone()]).swap_remove(0);
        }
        routes
    }
}
