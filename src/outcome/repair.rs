//! Classical post-processing, applied alike to the circuit's shots and to random ones, so that neither gets its credit.

use rand::RngExt;
use rayon::prelude::*;
use serde::Serialize;

use super::Solution;
use super::metrics::standard_error;
use crate::base::{Bits, Counts, stream};
use crate::problem::optimum::{Instance, Optimum, Tracker};
use crate::problem::{Blocks, Problem};

const MOST_RANDOM_SAMPLES: u64 = 100_000;

#[derive(Clone, Debug, Serialize)]
pub struct Repaired {
    pub mean_value: f64,
    pub mean_value_error: Option<f64>,
    pub approximation_ratio: Option<f64>,
    pub optimal_probability: f64,
    pub best: Solution,
}

#[derive(Clone, Debug, Serialize)]
pub struct Repair {
    pub circuit: Repaired,
    /// As many uniformly random assignments, improved in the same way.
    pub random: Repaired,
}

/// Raises `optimum` if a repaired sample beats it.
pub fn repair(problem: &Problem, blocks: Blocks, counts: &Counts, optimum: &mut Optimum, seed: u64) -> Repair {
    let instance = Instance::of(problem);
    let improved = |mut parts: Vec<usize>| {
        parts.resize(instance.len(), 0);
        let mut tracker = Tracker::new(&instance, parts);
        tracker.descend();
        Instance::assignment(problem, tracker.parts)
    };
    let shots: Vec<(&Bits, &u64)> = counts.iter().collect();
    let from_circuit = |index: usize| improved(completed(&instance, blocks, shots[index].0));
    let from_random = |index: usize| {
        let mut random = stream(seed, "repair", index);
        improved((0..problem.size()).map(|_| random.random_range(0..problem.parts())).collect())
    };
    let random_samples = counts.values().sum::<u64>().min(MOST_RANDOM_SAMPLES) as usize;
    let batches = [
        Batch::new(problem, shots.iter().map(|shot| *shot.1).collect(), from_circuit),
        Batch::new(problem, vec![1; random_samples], from_random),
    ];
    batches.iter().for_each(|batch| optimum.raise_to(&batch.best, problem));
    let [circuit, random] = batches.map(|batch| batch.summary(problem, optimum.score));
    Repair { circuit, random }
}

/// Gives each infeasible block the best of the parts it claims, or of all if it claims none.
fn completed(instance: &Instance, blocks: Blocks, bits: &Bits) -> Vec<usize> {
    let claims: Vec<Vec<usize>> = blocks.all().map(|block| blocks.claimed_parts(bits, block)).collect();
    let mut parts: Vec<Option<usize>> =
        claims.iter().map(|claimed| claimed.first().copied().filter(|_| claimed.len() == 1)).collect();
    for (vertex, claimed) in claims.iter().enumerate().filter(|(_, claimed)| claimed.len() != 1) {
        let pull = |part: usize| {
            instance.neighbours[vertex]
                .iter()
                .filter(|link| parts[link.0] == Some(part))
                .map(|link| link.1)
                .sum::<f64>()
        };
        let allowed = (0..blocks.parts()).filter(|part| claimed.is_empty() || claimed.contains(part));
        parts[vertex] = allowed.min_by(|&a, &b| pull(a).total_cmp(&pull(b)));
    }
    parts.into_iter().flatten().collect()
}

struct Batch {
    counts: Vec<u64>,
    scores: Vec<f64>,
    best: Optimum,
}

impl Batch {
    fn new(problem: &Problem, counts: Vec<u64>, sample: impl Fn(usize) -> Vec<usize> + Sync) -> Self {
        let scores: Vec<f64> = (0..counts.len()).into_par_iter().map(|index| problem.score(&sample(index))).collect();
        let best = (0..scores.len()).rev().max_by(|&a, &b| scores[a].total_cmp(&scores[b])).expect("there is a shot");
        Self { best: Optimum { score: scores[best], parts: sample(best), proven: false }, counts, scores }
    }

    fn summary(&self, problem: &Problem, optimum: f64) -> Repaired {
        let (shots, tolerance) = (self.counts.iter().sum::<u64>() as f64, problem.tolerance());
        let samples = self.counts.iter().zip(&self.scores).map(|(&count, &score)| (count as f64 / shots, score));
        let mean: f64 = samples.clone().map(|(chance, score)| chance * score).sum();
        Repaired {
            mean_value: problem.own_sense(mean),
            mean_value_error: standard_error(samples.clone(), shots),
            approximation_ratio: (optimum > tolerance).then(|| mean / optimum),
            optimal_probability: samples
                .filter(|sample| sample.1 >= optimum - tolerance)
                .fold(0.0, |sum, sample| sum + sample.0)
                .min(1.0),
            best: Solution::new(problem, &self.best.parts),
        }
    }
}
