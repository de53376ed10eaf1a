//! The mean of an observable: which terms to visit, how many samples each gets, and how far the sum may be off.

use std::array::from_fn;
use std::f64::consts::TAU;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex64;
use rand::RngExt;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::errors::Errors;
use super::lanes::{LANES, Lanes};
use super::network::Workspace;
use super::observable::{Observable, Term};
use super::process::Process;
use super::sampler::{PARTS, Sampler, Setting, Tally};
use super::stages::Stages;
use crate::base::{Effort, Progress, Result, checkpoint, stream};

/// The error is this many standard errors.
const DEVIATIONS: f64 = 4.0;
/// The error, over the total weight, that is worth a budget's `patience`. A case that misses it gets longer and a
/// looser goal, both by a power of its hardness, up to `LONGEST` times the patience.
const GOAL: f64 = 6.5e-4;
const LOOSENING: f64 = 0.5;
const LONGEST: f64 = 36.0;
const PILOT: [usize; PARTS] = [2 * LANES, 6, 2];
const FEWEST_TERMS: usize = 24;
/// Samples in one task, which bounds the memory of their cones.
const TASK: usize = 4096;
/// A worker's tensors take up to this many times the largest.
const BYTES_PER_PRODUCT: f64 = 3.0 * size_of::<Lanes>() as f64;

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// Nanoseconds on one core, as counted and never as measured.
    pub patience: f64,
    pub memory: f64,
    pub seed: u64,
    /// Takes the same samples whatever the angles, so that results can be compared closely.
    pub is_steady: bool,
}

impl Budget {
    pub fn new(effort: Effort, memory: f64, seed: u64) -> Self {
        let patience = match effort {
            Effort::Fast => 1e8,
            Effort::Default => 1.5e9,
            Effort::High => 1.2e10,
        };
        Self { patience, memory, seed, is_steady: false }
    }

    pub fn share(self, share: f64) -> Self {
        Self { patience: share * self.patience, ..self }
    }

    /// The most multiplications in one step of a contraction.
    pub fn most_products(&self) -> f64 {
        (self.patience / 400.0).clamp(4096.0, 2f64.powi(21)).min(self.memory / BYTES_PER_PRODUCT)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    pub error: f64,
}

impl Estimate {
    /// Outcomes too rare to have been drawn leave no trace in the variance. `rarest` is what one sample could add.
    pub fn sampled(value: f64, variance: f64, rarest: f64) -> Self {
        Self { value, error: DEVIATIONS * (variance.sqrt() + rarest) }
    }
}

/// One visited term.
#[derive(Clone, Copy)]
struct Visit {
    term: usize,
    /// With which it was chosen.
    chance: f64,
    tallies: [Tally; PARTS],
    setup_ns: f64,
}

impl Visit {
    fn nanoseconds(&self) -> f64 {
        self.setup_ns + self.tallies.iter().map(|tally| tally.nanoseconds).sum::<f64>()
    }

    fn mean(&self) -> f64 {
        self.tallies.iter().map(Tally::mean).sum::<f64>() / self.chance
    }
}

/// About `count` of the terms, each with its chance, which is in proportion to its weight up to certainty.
pub fn choose(terms: &[Term], count: usize, seed: u64) -> Vec<(usize, f64)> {
    let mut order = Vec::from_iter(0..terms.len());
    if count >= terms.len() {
        return order.into_iter().map(|term| (term, 1.0)).collect();
    }
    order.sort_by(|&a, &b| terms[a].weight.total_cmp(&terms[b].weight));
    let (mut chosen, mut rest) = (Vec::new(), terms.iter().map(|term| term.weight).sum::<f64>());
    while let Some(term) =
        order.pop_if(|term| (count - chosen.len()) as f64 * terms[*term].weight >= rest && chosen.len() < count / 2)
    {
        rest = order.iter().map(|&term| terms[term].weight).sum();
        chosen.push((term, 1.0));
    }
    let mut random = stream(seed, "terms", 0);
    order.shuffle(&mut random);
    let (scale, mut point) = ((count - chosen.len()) as f64 / rest, random.random::<f64>());
    for term in order {
        let chance = (scale * terms[term].weight).min(1.0);
        point += chance;
        if point >= 1.0 {
            point -= 1.0;
            chosen.push((term, chance));
        }
    }
    chosen
}

struct Estimator<'a> {
    setting: Setting<'a>,
    budget: Budget,
}

impl Estimator<'_> {
    /// Each task is a term and its numbers of samples. `None` if a term is too wide.
    fn run(&self, round: &str, tasks: &[(usize, [usize; PARTS])], reports: bool) -> Option<Vec<Visit>> {
        let (next, done) = (AtomicUsize::new(0), Mutex::new(vec![None; tasks.len()]));
        let room = self.budget.memory / (BYTES_PER_PRODUCT * self.setting.most_products);
        (0..(room as usize).clamp(1, rayon::current_num_threads())).into_par_iter().try_for_each(|_| {
            let mut workspace = Workspace::default();
            loop {
                let at = next.fetch_add(1, Ordering::Relaxed);
                let Some(&(term, counts)) = tasks.get(at).filter(|_| !self.setting.progress.is_cancelled()) else {
                    return Some(());
                };
                let Some(mut sampler) =
                    Sampler::new(&self.setting, &self.setting.observable.terms[term], &mut workspace)
                else {
                    next.store(tasks.len(), Ordering::Relaxed);
                    return None;
                };
                let tallies =
                    sampler.sample(counts, &mut from_fn(|part| stream(self.budget.seed, round, PARTS * at + part)));
                done.lock().ok()?[at] = Some(Visit { term, chance: 1.0, tallies, setup_ns: sampler.setup_ns });
                self.setting.progress.advance(u64::from(reports));
            }
        })?;
        done.into_inner().ok()?.into_iter().collect()
    }

    /// All terms if the budget allows, with a few samples each.
    fn pilot(&self, name: &str) -> Option<Vec<Visit>> {
        let terms = &self.setting.observable.terms;
        let visit = |round: &str, count: usize, reports: bool| {
            let chosen = choose(terms, count, self.budget.seed);
            if reports {
                self.setting.progress.stage(name, chosen.len() as u64);
            }
            let visits = self.run(round, &Vec::from_iter(chosen.iter().map(|own| (own.0, PILOT))), reports)?;
            Some(Vec::from_iter(visits.into_iter().zip(chosen).map(|(visit, (_, chance))| Visit { chance, ..visit })))
        };
        if terms.len() <= FEWEST_TERMS {
            return visit("pilot", terms.len(), true);
        }
        let probes = visit("probe", 6, false)?;
        let each = probes.iter().map(Visit::nanoseconds).sum::<f64>() / probes.len().max(1) as f64;
        let affordable = self.budget.patience * if self.budget.is_steady { 0.5 } else { LONGEST / 3.0 } / each;
        visit("pilot", (affordable as usize).max(FEWEST_TERMS).next_power_of_two(), true)
    }

    /// The further samples of each visit: Neyman's allocation, with each part's spread pooled over the terms.
    fn allocate(&self, visits: &[Visit]) -> Vec<[usize; PARTS]> {
        let Budget { patience, is_steady, .. } = self.budget;
        let spreads: [f64; PARTS] = from_fn(|part| {
            let sampled = visits.iter().map(|visit| visit.tallies[part]).filter(|tally| tally.scale > 0.0);
            let variance = sampled.clone().map(|tally| tally.variance() / tally.scale.powi(2)).sum::<f64>()
                / sampled.count().max(1) as f64;
            // A few samples may show no spread by chance.
            if is_steady { 0.1 } else { variance.sqrt().max(0.02) }
        });
        let spread_and_cost = |visit: &Visit, part: usize| {
            let tally = visit.tallies[part];
            (spreads[part] * tally.scale / visit.chance, (tally.nanoseconds / tally.count.max(1.0)).max(1.0))
        };
        let all = visits.iter().flat_map(|visit| (0..PARTS).map(move |part| spread_and_cost(visit, part)));
        let hardness: f64 = all.map(|(spread, cost)| spread * cost.sqrt()).sum();
        let miss = DEVIATIONS * hardness / patience.sqrt() / (GOAL * self.setting.observable.total_weight());
        let spent: f64 = visits.iter().map(Visit::nanoseconds).sum();
        let time =
            if is_steady { patience } else { patience * miss.powf(1.0 / (0.5 + LOOSENING)).min(LONGEST) } - spent;
        let count = |visit: &Visit, part: usize| {
            let (spread, cost) = spread_and_cost(visit, part);
            let count = (time.max(0.0) * spread / cost.sqrt() / hardness) as usize;
            if is_steady && count > 0 { 1 << count.ilog2() } else { count }
        };
        visits.iter().map(|visit| from_fn(|part| count(visit, part))).collect()
    }

    fn visits(&self, name: &str) -> Option<Vec<Visit>> {
        let mut visits = self.pilot(name)?;
        let (mut tasks, mut owners) = (Vec::new(), Vec::new());
        for (owner, counts) in self.allocate(&visits).into_iter().enumerate() {
            let pieces = (counts[0] / LANES + counts[1] + counts[2]).div_ceil(TASK).max(usize::from(counts[0] > 0));
            tasks.extend((0..pieces).map(|_| (visits[owner].term, counts.map(|count| count.div_ceil(pieces)))));
            owners.resize(tasks.len(), owner);
        }
        if !tasks.is_empty() {
            self.setting.progress.stage(&format!("{name}, sampling"), tasks.len() as u64);
        }
        for (more, owner) in self.run("main", &tasks, true)?.into_iter().zip(owners) {
            visits[owner].tallies.iter_mut().zip(&more.tallies).for_each(|(tally, more)| tally.merge(more));
        }
        Some(visits)
    }
}

fn summed(visits: &[Visit], process: &Process, observable: &Observable) -> Estimate {
    let total = |of: &dyn Fn(&Tally) -> f64, parts: std::ops::Range<usize>, power: i32| -> f64 {
        visits
            .iter()
            .map(|visit| visit.tallies[parts.clone()].iter().map(of).sum::<f64>() / visit.chance.powi(power))
            .sum()
    };
    let within = total(&|tally| tally.variance() / tally.count.max(1.0), 0..PARTS, 2);
    let drawn = Vec::from_iter(visits.iter().filter(|visit| visit.chance < 1.0));
    let centre = drawn.iter().map(|visit| visit.mean()).sum::<f64>() / drawn.len().max(1) as f64;
    let between: f64 = drawn.iter().map(|visit| (1.0 - visit.chance) * (visit.mean() - centre).powi(2)).sum();
    let weight = observable.total_weight();
    let samples = total(&|tally| if tally.scale > 0.0 { tally.count } else { 0.0 }, 0..1, 0);
    let rare_errors = if samples > 0.0 { weight / samples } else { 0.0 };
    let rare_terms = drawn.iter().map(|visit| (1.0 - visit.chance) * visit.mean().abs()).fold(0.0, f64::max);
    // A decay can bring a bystander into a term, whose own earlier decays are not followed.
    let unfollowed = 0.02 * total(&Tally::mean, 1..PARTS, 1).abs();
    let rounding = (process.rounding + 1e-11) * weight;
    let bounded = rare_terms + unfollowed + rounding + total(&Tally::unknown, 0..PARTS, 1);
    let sampled = Estimate::sampled(
        observable.constant + visits.iter().map(Visit::mean).sum::<f64>(),
        within + between,
        rare_errors,
    );
    Estimate { error: sampled.error + bounded, ..sampled }
}

/// `None` if a light cone is too wide for the budget. `name` is that of the stage to show.
pub fn estimate(
    process: &Process,
    observable: &Observable,
    budget: Budget,
    name: &str,
    progress: &dyn Progress,
) -> Result<Option<Estimate>> {
    if observable.terms.is_empty() {
        return Ok(Some(Estimate { value: observable.constant, error: 0.0 }));
    }
    // Errors reverse rotations one by one, which breaks what equal angles conserve.
    let stages = Stages::new(process, |index, rotation| match process.is_noisy() {
        true => stream(0, "angles", index).random::<[f64; LANES]>().map(|share| share * TAU),
        false => [rotation.angle.fixed(); LANES],
    });
    let setting = Setting {
        process,
        stages,
        turns: process.rotations.iter().map(|rotation| Complex64::cis(rotation.angle.fixed() / 2.0)).collect(),
        observable,
        most_products: budget.most_products(),
        exact_ns: budget.patience * LONGEST / 6.0 / observable.terms.len().min(200) as f64,
        drawing_ns: Errors::nanoseconds(process, LANES),
        progress,
    };
    let visits = Estimator { setting, budget }.visits(name);
    checkpoint(progress).map(|()| visits.map(|visits| summed(&visits, process, observable)))
}
