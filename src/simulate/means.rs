//! Means over all outcomes. They need only pairs of blocks, so they exist at any width.

use rayon::prelude::*;

use super::distribution::{Distribution, Outcomes, PIECE};
use super::prediction::Estimate;
use super::{Measurements, Observed};
use crate::base::{Bits, Counts};
use crate::problem::{Blocks, Graph, Problem};

#[derive(Clone, Copy, Debug)]
pub struct Means {
    /// The maximised score, with an infeasible block counting as a uniformly random part.
    pub score: Estimate,
    pub infeasible_blocks: f64,
}

impl Means {
    /// The outcomes must be settings of exactly the variables of `blocks`.
    pub fn of(measurements: &Measurements, problem: &Problem, blocks: Blocks) -> Self {
        match (&measurements.observed, problem) {
            (Observed::Means(means), _) => *means,
            (Observed::Samples(counts), _) => Self::of_counts(counts, problem, blocks),
            (Observed::Distribution(distribution, _), Problem::MaxKCut { graph, .. }) => {
                Self::of_cuts(distribution, graph, blocks)
            }
            (Observed::Distribution(Distribution { outcomes, probabilities }, _), Problem::Binary(model)) => {
                let value = super::distribution::mean(
                    probabilities,
                    &outcomes.values(&crate::problem::Formulation::of_binary(model)),
                );
                Self { score: Estimate { value, error: 0.0 }, infeasible_blocks: 0.0 }
            }
        }
    }

    fn of_counts(counts: &Counts, problem: &Problem, blocks: Blocks) -> Self {
        let (mut shots, mut sum, mut squares, mut infeasible, random) = (0.0, 0.0, 0.0, 0.0, problem.random_score());
        for (bits, &count) in counts {
            let parts = Vec::from_iter(blocks.all().map(|block| blocks.part(bits, block)));
            let score = match problem {
                Problem::MaxKCut { graph, k } => {
                    graph.edges().map(|(u, v, weight)| weight * cut_chance(parts[u], parts[v], *k)).sum()
                }
                Problem::Binary(_) => problem.score(&Vec::from_iter(parts.iter().flatten().copied())),
            };
            let (count, gain) = (count as f64, score - random);
            (shots, sum, squares) = (shots + count, sum + count * gain, squares + count * gain * gain);
            infeasible += count * parts.iter().filter(|part| part.is_none()).count() as f64;
        }
        let variance = (squares - sum * sum / shots).max(0.0) / (shots - 1.0).max(1.0) / shots;
        Self {
            score: Estimate::sampled(random + sum / shots, variance, problem.total_weight() / shots),
            infeasible_blocks: infeasible / shots,
        }
    }

    /// An outcome's index has a digit for each block. Summing out the highest digit again and again gives all pairs.
    fn of_cuts(Distribution { outcomes, probabilities }: &Distribution, graph: &Graph, blocks: Blocks) -> Self {
        let one = Blocks { count: 1, ..blocks };
        let parts: Vec<Option<usize>> = match outcomes {
            Outcomes::OneHot(_) => (0..blocks.size).map(Some).collect(),
            _ => (0..1 << blocks.size).map(|bits| one.part(&Bits::from_index(bits, blocks.size), 0.into())).collect(),
        };
        let (radix, mut value, mut infeasible_blocks) = (parts.len(), 0.0, 0.0);
        let mut rest = std::borrow::Cow::Borrowed(&probabilities[..]);
        for high in (0..blocks.count).rev() {
            let lower = graph.edges().filter(|&(u, v, _)| u.max(v) == high).map(|(u, v, weight)| (u.min(v), weight));
            let lower = Vec::from_iter(lower);
            for (slice, &part) in rest.chunks(rest.len() / radix).zip(&parts) {
                let (digits, total) = marginals(slice, radix);
                let cut = |low: usize| {
                    digits[low]
                        .iter()
                        .zip(&parts)
                        .map(|(chance, &other)| chance * cut_chance(part, other, blocks.parts()))
                        .sum::<f64>()
                };
                value += lower.iter().map(|&(low, weight)| weight * cut(low)).sum::<f64>();
                infeasible_blocks += if part.is_none() { total } else { 0.0 };
            }
            rest = folded(&rest, radix).into();
        }
        Self { score: Estimate { value, error: 0.0 }, infeasible_blocks }
    }
}

fn cut_chance(a: Option<usize>, b: Option<usize>, k: usize) -> f64 {
    a.zip(b).map_or(1.0 - 1.0 / k as f64, |(a, b)| f64::from(a != b))
}

/// Summed over the highest digit.
fn folded(chances: &[f64], radix: usize) -> Vec<f64> {
    let size = chances.len() / radix;
    let mut sums = chances[..size].to_vec();
    sums.par_chunks_mut(PIECE).enumerate().for_each(|(piece, sums)| {
        for slice in chances.chunks(size).skip(1) {
            sums.iter_mut().zip(&slice[piece * PIECE..]).for_each(|(sum, chance)| *sum += chance);
        }
    });
    sums
}

/// The distribution of each digit from the lowest, and the total.
fn marginals(chances: &[f64], radix: usize) -> (Vec<Vec<f64>>, f64) {
    if let [total] = chances {
        return (Vec::new(), *total);
    }
    let (mut digits, total) = marginals(&folded(chances, radix), radix);
    digits.push(chances.chunks(chances.len() / radix).map(|slice| slice.iter().sum()).collect());
    (digits, total)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ansatz::{Angles, Ansatz, Model, Recipe};
    use crate::base::{Silent, stream};
    use crate::problem::random_signed_graph;
    use crate::simulate::{Settings, Subject};

    #[test]
    fn means_are_the_plain_average_over_all_ways_to_fill_in_infeasible_blocks() {
        for (case, model) in Model::ALL.into_iter().enumerate() {
            let problem = Problem::max_k_cut(random_signed_graph(4, &mut stream(1, "means", case)), 3).unwrap();
            let ansatz = Ansatz::new(&problem, &Recipe { model, ..Recipe::default() }).unwrap();
            let (blocks, angles) = (ansatz.blocks(), Angles::generic(2));
            let exact = Settings::default().sample(Subject::Ideal(&ansatz, &angles), &Silent).unwrap();
            let (distribution, mut truth) = (exact.distribution().unwrap(), 0.0);
            for (index, chance) in distribution.probabilities.iter().enumerate() {
                let bits = distribution.outcomes.bits(index);
                for filling in 0..81usize {
                    let part = |v: usize| blocks.part(&bits, v.into()).unwrap_or(filling / 3usize.pow(v as u32) % 3);
                    truth += chance * problem.score(&Vec::from_iter((0..4).map(part))) / 81.0;
                }
            }
            assert!((Means::of(&exact, &problem, blocks).score.value - truth).abs() < 1e-10, "{model}");
            let sampled = Means::of_counts(exact.counts().unwrap(), &problem, blocks).score;
            assert!((sampled.value - truth).abs() <= sampled.error, "{model}");
        }
    }
}
