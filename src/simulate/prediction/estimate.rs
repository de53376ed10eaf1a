//! The mean of an observable: which terms to evaluate, how many samples each gets, and how far the sum may be off.
//!
//! A pilot round takes a few samples of every term, or of a weighted random subset if there are too many. It shows what
//! a sample costs and how much it varies, and the main round then spends the budget where it lowers the variance most.
//! Each term is divided by its chance of being chosen (the Horvitz–Thompson estimator).
//!
//! Every task draws from a random stream named by its position in the list of tasks, and results are added in that
//! order, so the number of threads cannot change the estimate.

use std::array::from_fn;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use num_complex::Complex64;
use rand::RngExt;
use rand::seq::SliceRandom;
use rayon::prelude::*;

use super::errors::ErrorSampler;
use super::lanes::{LANES, Lanes};
use super::network::Workspace;
use super::observable::{Observable, Term};
use super::process::Process;
use super::sampler::{Context, STRATA, Tally, TermSampler};
use super::stages::Stages;
use crate::base::{Effort, Progress, Result, checkpoint, stream};

/// The reported error allows for this many standard errors.
const DEVIATIONS: f64 = 4.0;
/// The error to aim for, as a share of the total weight, in a run that takes just the budget's time.
const GOAL: f64 = 6.5e-4;
/// A run of t times the budget's time aims for `GOAL` · t^`LOOSENING`, so a hard case gets both more time and a looser
/// goal.
const LOOSENING: f64 = 0.5;
/// No case is planned to take more than this many times the budget's time.
const LONGEST: f64 = 36.0;
/// The samples of each stratum that a term gets in the pilot round.
const PILOT: [usize; STRATA] = [2 * LANES, 6, 2];
const FEWEST_TERMS: usize = 24;
/// A task makes about this many evaluations at most, which bounds the memory that their cones take.
const TASK_SIZE: usize = 4096;
/// A worker's tensors take up to three times the memory of the largest step.
const BYTES_PER_MULTIPLICATION: f64 = 3.0 * size_of::<Lanes>() as f64;

#[derive(Clone, Copy, Debug)]
pub struct Budget {
    /// The nominal time on one core. It is spent by the cost models, and never measured.
    pub nanoseconds: f64,
    pub memory: f64,
    pub seed: u64,
    /// If set, the same samples are taken whatever the angles, so that nearby angles can be compared closely.
    pub uses_common_samples: bool,
}

impl Budget {
    pub fn new(effort: Effort, memory: f64, seed: u64) -> Self {
        let nanoseconds = match effort {
            Effort::Fast => 1e8,
            Effort::Default => 1.5e9,
            Effort::High => 1.2e10,
        };
        Self { nanoseconds, memory, seed, uses_common_samples: false }
    }

    pub fn share(self, share: f64) -> Self {
        Self { nanoseconds: share * self.nanoseconds, ..self }
    }

    /// The limit on multiplications in one step of a contraction.
    pub fn step_limit(&self) -> f64 {
        (self.nanoseconds / 400.0).clamp(4096.0, 2f64.powi(21)).min(self.memory / BYTES_PER_MULTIPLICATION)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub value: f64,
    pub error: f64,
}

impl Estimate {
    /// Outcomes too rare to have been drawn leave no trace in the variance, so the error also allows for `rarest`, the
    /// most that one such sample would have added to the mean.
    pub fn sampled(value: f64, variance: f64, rarest: f64) -> Self {
        Self { value, error: DEVIATIONS * (variance.sqrt() + rarest) }
    }
}

pub struct Predicted {
    pub observable: Observable,
    pub total: Estimate,
    /// Each term that was evaluated has its number, its mean, and the variance of that estimate.
    pub terms: Vec<(usize, f64, f64)>,
}

/// What is known of one of the chosen terms.
#[derive(Clone, Copy)]
struct TermMean {
    term: usize,
    /// The probability with which the term was chosen.
    chance: f64,
    tallies: [Tally; STRATA],
    setup_ns: f64,
}

impl TermMean {
    fn nanoseconds(&self) -> f64 {
        self.setup_ns + self.tallies.iter().map(|tally| tally.nanoseconds).sum::<f64>()
    }

    fn mean(&self) -> f64 {
        self.tallies.iter().map(Tally::mean).sum::<f64>() / self.chance
    }
}

/// Chooses about `count` terms, and returns each with its chance of being chosen. The heaviest are certain, and the
/// others are drawn in proportion to their weights by systematic sampling.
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
    context: Context<'a>,
    budget: Budget,
}

impl Estimator<'_> {
    /// Each task is a term and its number of samples in each stratum. Returns `None` if a term is too wide, or if the
    /// work is cancelled.
    fn run(&self, round: &str, tasks: &[(usize, [usize; STRATA])], reports: bool) -> Option<Vec<TermMean>> {
        let (next, done) = (AtomicUsize::new(0), Mutex::new(vec![None; tasks.len()]));
        let room = self.budget.memory / (BYTES_PER_MULTIPLICATION * self.context.step_limit);
        (0..(room as usize).clamp(1, rayon::current_num_threads())).into_par_iter().try_for_each(|_| {
            let mut workspace = Workspace::default();
            loop {
                let at = next.fetch_add(1, Ordering::Relaxed);
                if at >= tasks.len() || self.context.progress.is_cancelled() {
                    return Some(());
                }
                let (term, counts) = tasks[at];
                let Some(mut sampler) = TermSampler::new(&self.context, term, &mut workspace) else {
                    next.store(tasks.len(), Ordering::Relaxed);
                    return None;
                };
                let mut streams = from_fn(|stratum| stream(self.budget.seed, round, STRATA * at + stratum));
                let tallies = sampler.sample(counts, &mut streams);
                done.lock().ok()?[at] = Some(TermMean { term, chance: 1.0, tallies, setup_ns: sampler.setup_ns });
                self.context.progress.advance(u64::from(reports));
            }
        })?;
        done.into_inner().ok()?.into_iter().collect()
    }

    /// Takes a few samples of as many terms as the budget allows. About six terms are tried first to learn their cost.
    fn pilot(&self, name: &str) -> Option<Vec<TermMean>> {
        let terms = &self.context.observable.terms;
        let sample = |round: &str, count: usize, reports: bool| {
            let chosen = choose(terms, count, self.budget.seed);
            if reports {
                self.context.progress.stage(name, chosen.len() as u64);
            }
            let tasks = Vec::from_iter(chosen.iter().map(|&(term, _)| (term, PILOT)));
            let means = self.run(round, &tasks, reports)?.into_iter().zip(chosen);
            Some(Vec::from_iter(means.map(|(mean, (_, chance))| TermMean { chance, ..mean })))
        };
        if terms.len() <= FEWEST_TERMS {
            return sample("pilot", terms.len(), true);
        }
        let trials = sample("probe", 6, false)?;
        let each = trials.iter().map(TermMean::nanoseconds).sum::<f64>() / trials.len().max(1) as f64;
        let affordable =
            self.budget.nanoseconds * if self.budget.uses_common_samples { 0.5 } else { LONGEST / 3.0 } / each;
        sample("pilot", (affordable as usize).max(FEWEST_TERMS).next_power_of_two(), true)
    }

    /// Decides the further samples of each term by Neyman allocation: in proportion to the standard deviation over the
    /// square root of the cost. The pilot is small, so each stratum's deviation is pooled over all terms.
    fn allocate(&self, terms: &[TermMean]) -> Vec<[usize; STRATA]> {
        let Budget { nanoseconds, uses_common_samples, .. } = self.budget;
        let deviations: [f64; STRATA] = from_fn(|stratum| {
            let sampled = terms.iter().map(|term| term.tallies[stratum]).filter(|tally| tally.scale > 0.0);
            let variance = sampled.clone().map(|tally| tally.variance() / tally.scale.powi(2)).sum::<f64>()
                / sampled.count().max(1) as f64;
            // A few samples may show no spread by chance.
            if uses_common_samples { 0.1 } else { variance.sqrt().max(0.02) }
        });
        let deviation_and_cost = |term: &TermMean, stratum: usize| {
            let tally = term.tallies[stratum];
            (deviations[stratum] * tally.scale / term.chance, (tally.nanoseconds / tally.count.max(1.0)).max(1.0))
        };
        let all = terms.iter().flat_map(|term| (0..STRATA).map(move |stratum| deviation_and_cost(term, stratum)));
        let hardness: f64 = all.map(|(deviation, cost)| deviation * cost.sqrt()).sum();
        // This is the error that the nominal time would give, over the goal.
        let excess = DEVIATIONS * hardness / nanoseconds.sqrt() / (GOAL * self.context.observable.total_weight());
        let spent: f64 = terms.iter().map(TermMean::nanoseconds).sum();
        let stretch = if uses_common_samples { 1.0 } else { excess.powf(1.0 / (0.5 + LOOSENING)).min(LONGEST) };
        let time = nanoseconds * stretch - spent;
        let count = |term: &TermMean, stratum: usize| {
            let (deviation, cost) = deviation_and_cost(term, stratum);
            let count = (time.max(0.0) * deviation / cost.sqrt() / hardness) as usize;
            // Rounding to a power of two keeps the count the same at nearby angles.
            if uses_common_samples && count > 0 { 1 << count.ilog2() } else { count }
        };
        terms.iter().map(|term| from_fn(|stratum| count(term, stratum))).collect()
    }

    fn sample_terms(&self, name: &str) -> Option<Vec<TermMean>> {
        let mut terms = self.pilot(name)?;
        let (mut tasks, mut owners) = (Vec::new(), Vec::new());
        for (owner, counts) in self.allocate(&terms).into_iter().enumerate() {
            let pieces =
                (counts[0] / LANES + counts[1] + counts[2]).div_ceil(TASK_SIZE).max(usize::from(counts[0] > 0));
            tasks.extend((0..pieces).map(|_| (terms[owner].term, counts.map(|count| count.div_ceil(pieces)))));
            owners.resize(tasks.len(), owner);
        }
        if !tasks.is_empty() {
            self.context.progress.stage(&format!("{name}, sampling"), tasks.len() as u64);
        }
        for (more, owner) in self.run("main", &tasks, true)?.into_iter().zip(owners) {
            terms[owner].tallies.iter_mut().zip(&more.tallies).for_each(|(tally, more)| tally.merge(more));
        }
        Some(terms)
    }
}

/// Adds up the terms. The error has the variance of the samples `within` each term, that `between` the terms which were
/// drawn at random, and allowances for all that sampling cannot show.
fn summed(terms: &[TermMean], process: &Process, observable: &Observable) -> Estimate {
    let total = |of: &dyn Fn(&Tally) -> f64, strata: std::ops::Range<usize>, power: i32| -> f64 {
        let of_term = |term: &TermMean| term.tallies[strata.clone()].iter().map(of).sum::<f64>();
        terms.iter().map(|term| of_term(term) / term.chance.powi(power)).sum()
    };
    let within = total(&|tally| tally.variance() / tally.count.max(1.0), 0..STRATA, 2);
    let drawn = Vec::from_iter(terms.iter().filter(|term| term.chance < 1.0));
    let centre = drawn.iter().map(|term| term.mean()).sum::<f64>() / drawn.len().max(1) as f64;
    let between: f64 = drawn.iter().map(|term| (1.0 - term.chance) * (term.mean() - centre).powi(2)).sum();
    let weight = observable.total_weight();
    let samples = total(&|tally| if tally.scale > 0.0 { tally.count } else { 0.0 }, 0..1, 0);
    let rare_errors = if samples > 0.0 { weight / samples } else { 0.0 };
    let rare_terms = drawn.iter().map(|term| (1.0 - term.chance) * term.mean().abs()).fold(0.0, f64::max);
    // A decay can bring a further qubit into the light cone, and that qubit's earlier decays are never drawn.
    let unfollowed = 0.02 * total(&Tally::mean, 1..STRATA, 1).abs();
    let rounding = (process.rounding + 1e-11) * weight;
    let bounded = rare_terms + unfollowed + rounding + total(&Tally::unknown, 0..STRATA, 1);
    let value = observable.constant + terms.iter().map(TermMean::mean).sum::<f64>();
    let sampled = Estimate::sampled(value, within + between, rare_errors);
    Estimate { error: sampled.error + bounded, ..sampled }
}

/// Returns `None` if a light cone is too wide for the budget. `name` labels the progress display.
pub fn estimate(
    process: &Process,
    observable: Observable,
    budget: Budget,
    name: &str,
    progress: &dyn Progress,
) -> Result<Option<Predicted>> {
    if observable.terms.is_empty() {
        return Ok(Some(Predicted {
            total: Estimate { value: observable.constant, error: 0.0 },
            terms: Vec::new(),
            observable,
        }));
    }
    let stages = Stages::for_any_errors(process);
    let context = Context {
        process,
        stages,
        half_angles: process.rotations.iter().map(|rotation| Complex64::cis(rotation.angle.fixed() / 2.0)).collect(),
        observable: &observable,
        step_limit: budget.step_limit(),
        exact_ns: budget.nanoseconds * LONGEST / 6.0 / observable.terms.len().min(200) as f64,
        drawing_ns: ErrorSampler::nanoseconds(process, LANES),
        progress,
    };
    let terms = Estimator { context, budget }.sample_terms(name);
    checkpoint(progress)?;
    let alone = |TermMean { term, tallies, .. }: &TermMean| {
        let variance = |tally: &Tally| {
            (tally.variance() + tally.scale.powi(2) / tally.count.max(1.0)) / tally.count.max(1.0)
                + tally.unknown().powi(2)
        };
        (*term, tallies.iter().map(Tally::mean).sum(), tallies.iter().map(variance).sum())
    };
    Ok(terms.map(|terms| Predicted {
        total: summed(&terms, process, &observable),
        terms: terms.iter().map(alone).collect(),
        observable,
    }))
}
