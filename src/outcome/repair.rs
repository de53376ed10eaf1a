//! Repairs shots and improves them by local search. Random samples get the same treatment, so that the circuit is not
//! credited with what the classical search achieves.

use rand::RngExt;
use rayon::prelude::*;
use serde::Serialize;

use super::guessing::random_outcome;
use super::metrics::{ratio, standard_error};
use super::{Setup, Solution};
use crate::ansatz::Warm;
use crate::base::{Bits, Counts, Random, stream};
use crate::problem::optimum::{General, Instance, Optimum, Tracker};
use crate::problem::{Blocks, Problem};

const MOST_RANDOM_SAMPLES: u64 = 100_000;

#[derive(Clone, Debug, Serialize)]
pub struct Repaired {
    /// With rows, this is the share of samples that reached a feasible point. The mean is over those.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub feasible_probability: Option<f64>,
    pub mean_value: f64,
    pub mean_value_error: Option<f64>,
    pub approximation_ratio: Option<f64>,
    pub optimal_probability: f64,
    pub best: Solution,
}

/// Each is `None` if no sample got to a feasible point.
#[derive(Clone, Debug)]
pub struct Repair {
    pub circuit: Option<Repaired>,
    /// As many uniformly random assignments, up to a limit, improved in the same way.
    pub random: Option<Repaired>,
    /// As many samples drawn directly from a warm start's probabilities, improved in the same way.
    pub start: Option<Repaired>,
}

/// Raises `optimum` if a repaired sample beats it.
pub fn repair(problem: &Problem, blocks: Blocks, counts: &Counts, optimum: &mut Optimum, setup: &Setup) -> Repair {
    let shots = Vec::from_iter(counts);
    let samples = Samples { problem, blocks, shots, warm: setup.warm_start.as_ref(), seed: setup.seed };
    if let Problem::Binary(model) = problem
        && let Some(general) = General::of(model)
    {
        let (one_hot, improved) =
            (model.one_hot_blocks(false), |blocks, bits: &Bits| general.repaired(model.read(blocks, bits)));
        let from_random = |random: &mut Random| improved(one_hot, &random_outcome(one_hot, random));
        return samples.compare(optimum, |bits| improved(blocks, bits), from_random);
    }
    let instance = Instance::of(problem);
    let improved = |mut parts: Vec<usize>| {
        parts.resize(instance.len(), 0);
        let mut tracker = Tracker::new(&instance, parts);
        tracker.descend();
        Some(Instance::assignment(problem, tracker.parts))
    };
    let from_random =
        |random: &mut Random| improved((0..problem.size()).map(|_| random.random_range(0..problem.parts())).collect());
    samples.compare(optimum, |bits| improved(completed(&instance, blocks, bits)), from_random)
}

struct Samples<'a> {
    problem: &'a Problem,
    blocks: Blocks,
    shots: Vec<(&'a Bits, &'a u64)>,
    warm: Option<&'a Warm>,
    seed: u64,
}

impl Samples<'_> {
    fn compare(
        &self,
        optimum: &mut Optimum,
        from_outcome: impl Fn(&Bits) -> Option<Vec<usize>> + Sync,
        from_random: impl Fn(&mut Random) -> Option<Vec<usize>> + Sync,
    ) -> Repair {
        let (problem, counts) = (self.problem, Vec::from_iter(self.shots.iter().map(|&(_, &count)| count)));
        let singles = vec![1; counts.iter().sum::<u64>().min(MOST_RANDOM_SAMPLES) as usize];
        let random = |index: usize| stream(self.seed, "repair", index);
        let from_start = |warm: &Warm| {
            Batch::new(problem, singles.clone(), |index| from_outcome(&warm.draw(self.blocks, &mut random(index))))
        };
        let batches = [
            Some(Batch::new(problem, counts, |index| from_outcome(self.shots[index].0))),
            Some(Batch::new(problem, singles.clone(), |index| from_random(&mut random(index)))),
            self.warm.map(from_start),
        ];
        batches.iter().flatten().for_each(|batch| optimum.raise_to(&batch.best, problem));
        let [circuit, random, start] = batches.map(|batch| batch?.summary(problem, optimum.score));
        Repair { circuit, random, start }
    }
}

/// Puts each infeasible block in the best of the parts whose bits it has set, or in the best of all if it has none.
fn completed(instance: &Instance, blocks: Blocks, bits: &Bits) -> Vec<usize> {
    let claims: Vec<Vec<usize>> = blocks.all().map(|block| blocks.claimed_parts(bits, block)).collect();
    let mut parts =
        Vec::from_iter(claims.iter().map(|claimed| if let [only] = claimed[..] { Some(only) } else { None }));
    for (vertex, claimed) in claims.iter().enumerate().filter(|(_, claimed)| claimed.len() != 1) {
        let uncut_weight = |part: usize| {
            let in_same_part = instance.neighbours[vertex].iter().filter(|&&(other, _)| parts[other] == Some(part));
            in_same_part.map(|&(_, weight)| weight).sum::<f64>()
        };
        let allowed = (0..instance.parts).filter(|part| claimed.is_empty() || claimed.contains(part));
        parts[vertex] = allowed.min_by(|&a, &b| uncut_weight(a).total_cmp(&uncut_weight(b)));
    }
    parts.into_iter().flatten().collect()
}

/// The improved samples from one source. A sample that reached no feasible point has an infinite score.
struct Batch {
    counts: Vec<u64>,
    scores: Vec<f64>,
    best: Optimum,
}

impl Batch {
    fn new(problem: &Problem, counts: Vec<u64>, sample: impl Fn(usize) -> Option<Vec<usize>> + Sync) -> Self {
        let score = |index| sample(index).map_or(Optimum::NONE.score, |parts| problem.score(&parts));
        let scores: Vec<f64> = (0..counts.len()).into_par_iter().map(score).collect();
        let best = (0..scores.len()).rev().max_by(|&a, &b| scores[a].total_cmp(&scores[b])).expect("there is a shot");
        let best = Optimum { score: scores[best], parts: sample(best).unwrap_or_default(), proven: false };
        Self { counts, scores, best }
    }

    fn summary(&self, problem: &Problem, optimum: f64) -> Option<Repaired> {
        let (shots, tolerance) = (self.counts.iter().sum::<u64>() as f64, problem.tolerance());
        let reached = self.counts.iter().zip(&self.scores).filter(|(_, score)| score.is_finite());
        let feasible = reached.clone().map(|(count, _)| count).sum::<u64>() as f64 / shots;
        let samples = reached.map(|(&count, &score)| (count as f64 / shots, score));
        let optimal = samples.clone().filter(|&(_, score)| score >= optimum - tolerance);
        let mean = samples.clone().map(|(chance, score)| chance * score).sum::<f64>() / feasible;
        self.best.is_found().then(|| Repaired {
            feasible_probability: (!problem.rows().is_empty()).then_some(feasible),
            mean_value: problem.in_stated_sense(mean),
            mean_value_error: standard_error(samples.clone(), shots),
            approximation_ratio: ratio(problem, Some(mean), optimum).ok(),
            optimal_probability: optimal.fold(0.0, |sum, (chance, _)| sum + chance).min(1.0),
            best: Solution::new(problem, &self.best.parts),
        })
    }
}
