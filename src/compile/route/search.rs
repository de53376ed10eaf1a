//! Runs the routers many times within a budget of work, and keeps the cheapest networks.
//!
//! Each search has an opening and a refinement. In the opening, many placements get a quick first route, each with its
//! own random weights for the router's heuristic. The refinement is successive halving: in each round the best
//! candidates are cut at a random point and routed again from there to either end, and then half as many go on. A
//! rerouted network replaces the old one only if it costs no more.
//!
//! Every candidate that a search returns visits all terms of its task and meets both its ends, and the cheapest comes
//! first. Each job draws from a stream that depends only on the seed, its purpose and its index, and ties keep the
//! jobs' order. So the number of threads cannot change a result.

use std::sync::Arc;

use rand::RngExt;
use rayon::prelude::*;

use super::network::Network;
use super::parity::{self, Limits};
use super::polish::polish;
use super::potential::ParityTuning;
use super::swap::{self, SwapTuning};
use super::swap_path::SwapPath;
use super::{Budget, Lattice, Task, dense, swap_anneal};
use crate::base::{Progress, Random, stream};
use crate::compile::forms::End;
use crate::compile::place::place;

#[derive(Clone)]
pub struct Candidate {
    pub task: Arc<Task>,
    pub patch: Arc<Lattice>,
    pub network: Network,
    pub cost: f64,
    /// It is set while the network is made of SWAPs and plain terms.
    pub path: Option<SwapPath>,
    tuning: ParityTuning,
    swap_tuning: SwapTuning,
}

impl Candidate {
    fn new(task: &Arc<Task>, patch: &Arc<Lattice>, network: Network, random: &mut Random) -> Self {
        let cost = network.cost(task, patch);
        let minimises_loss = patch.loss_model(task).is_some();
        let tuning = ParityTuning::random(minimises_loss, random);
        let swap_tuning = SwapTuning::random(minimises_loss, random);
        Self { task: task.clone(), patch: patch.clone(), network, cost, path: None, tuning, swap_tuning }
    }

    fn with_network(&self, network: Network) -> Self {
        let cost = network.cost(&self.task, &self.patch);
        Self { task: self.task.clone(), patch: self.patch.clone(), network, cost, path: None, ..*self }
    }

    fn with_path(&self, path: SwapPath) -> Self {
        Self { path: Some(path.clone()), ..self.with_network(path.network(&self.task, &self.patch)) }
    }

    /// Completes `path`, which runs towards the task's `end`: 0 for the start of the layer, and 1 for its end.
    fn complete_swaps(&self, path: SwapPath, end: usize, width: usize) -> SwapPath {
        swap::complete(path, &self.task, &self.patch, self.task.ends[end], self.swap_tuning, width, &mut 0)
    }

    pub fn minimises_loss(&self) -> bool {
        self.patch.loss_model(&self.task).is_some()
    }

    /// A network with more gates than this is unlikely to be cheaper.
    fn most_gates(&self) -> usize {
        match self.patch.loss_model(&self.task) {
            Some(_) => (self.network.cnots.len() + self.network.gathering_gates(&self.task, &self.patch)) * 9 / 8 + 2,
            None => self.cost as usize,
        }
    }

    /// Makes a first layer of this route by running it backwards, so that it ends where this one starts.
    pub fn as_first_layer(&self, task: &Arc<Task>) -> Self {
        let first = Self { task: task.clone(), ..self.clone() };
        match &self.path {
            Some(path) => first.with_path(path.reversed()),
            None => first.with_network(self.network.reversed()),
        }
    }

    /// Drops the gates that act on a state they cannot change.
    pub fn without_idle_start(&self) -> Self {
        let mut network = self.network.clone();
        network.absorb_start(&self.task);
        self.with_network(network)
    }
}

#[derive(Clone, Copy)]
pub struct Search<'a> {
    /// The trials place on these regions of the device in turn.
    pub lattices: &'a [Arc<Lattice>],
    pub work: usize,
    pub seed: u64,
    pub progress: &'a dyn Progress,
}

const ROUNDS: usize = 4;
/// A sweep is one move for each variable and moment. Annealing needs this many to beat rerouting.
const FEWEST_SWEEPS: usize = 300;
/// Annealing gains little past this many sweeps, so further work goes to more runs.
const AMPLE_SWEEPS: usize = 4000;
/// This much work justifies one more place for a fixed pattern.
const PATTERN_WORK: usize = 100_000_000;

/// Estimates the work of routing this many gates with a beam of one state.
fn unit_work(task: &Task, gates: usize) -> usize {
    gates.max(10) * (200 + 9 * task.variables() + 4 * task.parities().count())
}

impl Search<'_> {
    pub fn share(self, share: f64) -> Self {
        Self { work: (share * self.work as f64) as usize, ..self }
    }

    fn in_parallel(
        &self,
        purpose: &str,
        jobs: usize,
        work: usize,
        job: impl Fn(usize, &mut Random) -> Option<Candidate> + Sync,
    ) -> Vec<Candidate> {
        let run = |index: usize| {
            // Each search must still yield a candidate when cancelled.
            if index > 0 && self.progress.is_cancelled() {
                return None;
            }
            let found = job(index, &mut stream(self.seed, purpose, index));
            self.progress.advance((work / jobs) as u64);
            found
        };
        cheapest_first((0..jobs).into_par_iter().with_max_len(1).filter_map(run).collect())
    }

    /// Makes a candidate of a new placement, with no gate yet.
    fn placed(&self, task: &Arc<Task>, trial: usize, work: usize, random: &mut Random) -> Candidate {
        let (patch, layout) = place(&self.lattices[trial % self.lattices.len()], task, work, random);
        Candidate::new(task, &Arc::new(patch), Network::at(&layout), random)
    }

    /// The result is never empty, as the SWAP router cannot fail.
    pub fn by_swaps(&self, task: &Arc<Task>) -> Vec<Candidate> {
        let unit = unit_work(task, task.likely_gates());
        // With little work there is no annealing to save it for, and the placement decides.
        let opening_share = if self.work < 100 * unit { 0.6 } else { 0.25 };
        let opening = self.share(opening_share).work;
        let trials = (opening / (20 * unit)).clamp(2, 64);
        let share = opening / trials;
        let first = self.in_parallel("swap trial", trials, opening, |trial, random| {
            let start = self.placed(task, trial, share * 2 / 3, random);
            let layout = start.network.start.iter().map(|held| held.first()).collect();
            let width = (share / 3 / unit).clamp(1, 64);
            // A placement wears off with every SWAP, so it serves best in the middle of a route.
            let mut half = start.complete_swaps(SwapPath { layout, swaps: Vec::new() }, 1, width.div_ceil(2));
            half.swaps.truncate((half.swaps.len() as f64 * random.random_range(0.3..0.55)) as usize);
            Some(start.with_path(start.complete_swaps(half.reversed(), 0, width).reversed()))
        });
        let first = cheapest_first([first, self.by_swap_network(task)].concat());
        let annealed = self.share(0.6).annealed(&first);
        let rest = self.share(if annealed.is_empty() { 1.0 - opening_share } else { 0.15 });
        rest.refine([first, annealed].concat(), "swap round", reroute_swaps)
    }

    /// Anneals routes from the middle layouts of the best of `known`. There are none if the work is too little for
    /// that, or with terms on more than two variables.
    fn annealed(&self, known: &[Candidate]) -> Vec<Candidate> {
        let layers = |route: &Candidate| route.path.as_ref().map(SwapPath::layers).unwrap_or_default();
        let (task, usual) = (&known[0].task, layers(&known[0]).len());
        let sweep = task.variables() * usual * swap_anneal::move_work(task, usual);
        if usual <= 1 || task.has_long_terms() || self.work <= 2 * FEWEST_SWEEPS * sweep {
            return Vec::new();
        }
        let jobs = (self.work / (AMPLE_SWEEPS * sweep) / 2 * 2).clamp(2, 16);
        self.in_parallel("schedule", jobs, self.work, |job, random| {
            let start = &known[job / 2 % known.len()];
            let mut layouts = layers(start);
            let moments = 2 + (usual as f64 * random.random_range(0.65..0.95)) as usize;
            let budget = Budget { work: self.work / jobs, progress: self.progress };
            let middle = layouts.swap_remove(layouts.len() / 2);
            let path = swap_anneal::anneal(middle, moments, task, &start.patch, budget, random);
            Some(start.with_path(start.complete_swaps(path, 1, 8)))
        })
    }

    /// Fresh parity routes join `known`, and the best of all are rerouted.
    pub fn by_parities(&self, tasks: &[Arc<Task>], mut known: Vec<Candidate>) -> Vec<Candidate> {
        let unit = unit_work(&tasks[0], tasks[0].likely_gates());
        let opening = self.work * 2 / 5;
        let trials = (opening / (60 * unit)).min(128);
        let fewest_known = known.iter().map(Candidate::most_gates).min();
        let most_gates = fewest_known.map_or(8 * tasks[0].likely_gates() + 100, |gates| 2 * gates + 20);
        known.extend(self.in_parallel("parity trial", trials, opening, |trial, random| {
            let (task, share) = (&tasks[trial % tasks.len()], opening / trials);
            let placing = (share / 3).min(4000 * task.variables().pow(2));
            let start = self.placed(task, trial / tasks.len(), placing, random);
            let limits = Limits { width: ((share - placing) / unit).max(1), gates: most_gates, work: 2 * share };
            extend(&start, start.network.clone(), task.ends[0] == End::Free, &limits, &mut 0)
        }));
        let rest = Self { work: self.work - opening, ..*self };
        rest.refine(known, "parity round", |route, budget, random| reroute_parities(route, false, budget, random))
    }

    /// Finds first layers that end where `known` do. They are routed backwards from there.
    pub fn before_later_layers(&self, tasks: &[Arc<Task>], mut known: Vec<Candidate>) -> Vec<Candidate> {
        let (patch, junction) = (known[0].patch.clone(), Network { start: known[0].network.end(), cnots: Vec::new() });
        let (trials, opening) = (8, self.work / 3);
        let (unit, most_gates) = (unit_work(&tasks[0], known[0].network.cnots.len()), known[0].most_gates() * 5 / 4);
        known.extend(self.in_parallel("first layer trial", trials, opening, |trial, random| {
            let start = Candidate::new(&tasks[trial % tasks.len()], &patch, junction.clone(), random);
            let limits =
                Limits { width: (opening / trials / unit).max(1), gates: most_gates, work: 2 * opening / trials };
            extend(&start, junction.clone(), true, &limits, &mut 0)
        }));
        let rest = Self { work: self.work - opening, ..*self };
        rest.refine(known, "first layer round", |route, budget, random| reroute_parities(route, true, budget, random))
    }

    /// A fixed pattern takes about size² gates, whatever the terms. Where calibration counts, more places are tried.
    fn pattern_trials(&self, task: &Task) -> usize {
        let minimises_loss = self.lattices[0].loss_model(task).is_some();
        let places = if minimises_loss { (self.work / PATTERN_WORK).clamp(1, 8) } else { 1 };
        if task.variables().pow(2) < 3 * task.likely_gates() { 2 * places * self.lattices.len() } else { 0 }
    }

    /// Tries a line SWAP network. It has more gates than the parity pattern, but spreads no variable over several
    /// wires, so it may lose less.
    fn by_swap_network(&self, task: &Arc<Task>) -> Vec<Candidate> {
        let trials = if self.lattices[0].loss_model(task).is_some() { self.pattern_trials(task) } else { 0 };
        self.in_parallel("swap network", trials, 0, |trial, random| {
            let lattice = &self.lattices[trial % self.lattices.len()];
            let patch = Arc::new(lattice.patch(&dense::spine(lattice, task, false, random)));
            let path = dense::swap_network(&patch)?;
            Some(Candidate::new(task, &patch, Network::at(&path.layout), random).with_path(path))
        })
    }

    pub fn by_pattern(&self, task: &Arc<Task>) -> Vec<Candidate> {
        self.in_parallel("pattern", self.pattern_trials(task), 0, |trial, random| {
            let lattice = &self.lattices[trial / 2 % self.lattices.len()];
            let patch = Arc::new(lattice.patch(&dense::spine(lattice, task, trial % 2 == 0, random)));
            let mut network = dense::all_pairs(&patch);
            network.add_long_terms(task, &patch);
            let network = if task.ends[0] == End::Free { network.reversed() } else { network };
            Some(Candidate::new(task, &patch, network, random).without_idle_start())
        })
    }

    pub fn polished(&self, pool: Vec<Candidate>) -> Vec<Candidate> {
        self.refine(pool, "polish round", |candidate, budget, random| {
            candidate.with_network(polish(candidate.network.clone(), &candidate.task, &candidate.patch, budget, random))
        })
    }

    /// Improves the best of `pool` in rounds, with half as many jobs each time, and returns the cheapest few.
    fn refine(
        &self,
        pool: Vec<Candidate>,
        purpose: &str,
        improve: impl Fn(&Candidate, Budget, &mut Random) -> Candidate + Sync,
    ) -> Vec<Candidate> {
        let mut pool = cheapest_first(pool);
        let Some(best) = pool.first() else { return pool };
        let affordable = self.work / ROUNDS / (100 * unit_work(&best.task, best.network.cnots.len()));
        let mut jobs = (affordable.clamp(2, 16) / 2) * 2;
        for round in 0..ROUNDS {
            let work = self.work / ROUNDS;
            let improved = self.in_parallel(&format!("{purpose} {round}"), jobs, work, |job, random| {
                Some(improve(&pool[job % pool.len()], Budget { work: work / jobs, progress: self.progress }, random))
            });
            pool.splice(..jobs.min(pool.len()), improved);
            pool = cheapest_first(pool);
            jobs = (jobs / 4 * 2).max(2);
        }
        pool.truncate(8);
        pool
    }
}

pub fn cheapest_first(mut candidates: Vec<Candidate>) -> Vec<Candidate> {
    candidates.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    candidates
}

/// Completes `kept` with the parity router. If `backwards`, `kept` runs from the layer's end towards its start, and the
/// result is turned round again.
fn extend(like: &Candidate, kept: Network, backwards: bool, limits: &Limits, work: &mut usize) -> Option<Candidate> {
    let end = like.task.ends[usize::from(!backwards)];
    let network = parity::complete(kept, &like.task, &like.patch, end, like.tuning, limits, work)?;
    Some(like.with_network(if backwards { network.reversed() } else { network }))
}

fn reroute_parities(candidate: &Candidate, keep_end: bool, budget: Budget, random: &mut Random) -> Candidate {
    let (mut best, mut work) = (candidate.clone(), 0);
    while budget.allows(work) && !best.network.cnots.is_empty() {
        let backwards = keep_end || random.random_bool(if best.task.ends[0] == End::Free { 0.7 } else { 0.5 });
        let mut kept = if backwards { best.network.reversed() } else { best.network.clone() };
        let gates = kept.cnots.len();
        let redone = 1 + random.random_range(0..gates);
        kept.cnots.truncate(gates - redone);
        let mut trial = best.clone();
        if random.random_bool(0.6) {
            trial.tuning = ParityTuning::random(best.minimises_loss(), random);
        }
        let width = (budget.work / 4 / unit_work(&best.task, gates)).clamp(1, 2000);
        let limits = Limits { width, gates: best.most_gates() + 1, work: budget.work };
        work += 200 * gates;
        let found = extend(&trial, kept, backwards, &limits, &mut work);
        if let Some(found) = found.filter(|found| found.cost <= best.cost) {
            best = found;
        }
    }
    best
}

fn reroute_swaps(candidate: &Candidate, budget: Budget, random: &mut Random) -> Candidate {
    let (mut best, mut work) = (candidate.clone(), 0);
    while let Some(path) = best.path.as_ref().filter(|path| budget.allows(work) && !path.swaps.is_empty()) {
        let (mut backwards, gates) = (random.random::<bool>(), best.network.cnots.len());
        let mut kept = if backwards { path.reversed() } else { path.clone() };
        kept.swaps.truncate(random.random_range(0..path.swaps.len()));
        // What was cut from one end may be done better at the other.
        if random.random::<f64>() < 0.4 {
            (kept, backwards) = (kept.reversed(), !backwards);
        }
        let swap_tuning =
            if random.random() { SwapTuning::random(best.minimises_loss(), random) } else { best.swap_tuning };
        let width = (budget.work / 60 / unit_work(&best.task, gates)).clamp(1, 200);
        let end = best.task.ends[usize::from(!backwards)];
        let found = swap::complete(kept, &best.task, &best.patch, end, swap_tuning, width, &mut work);
        let found = Candidate { swap_tuning, ..best.with_path(if backwards { found.reversed() } else { found }) };
        work += 150 * gates;
        if found.cost <= best.cost {
            best = found;
        }
    }
    best
}
