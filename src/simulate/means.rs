//! The mean score and the mean infeasibility of a result, from samples or from a whole distribution.

use rayon::prelude::*;

use super::distribution::{Distribution, Outcomes, PIECE};
use super::prediction::Estimate;
use super::{Measurements, Observed};
use crate::base::{Counts, Variable};
use crate::problem::{BinaryModel, Blocks, Encoding, Graph, Problem};

#[derive(Clone, Copy, Debug)]
pub struct Means {
    /// The maximised score, with an infeasible block counting as a uniformly random part.
    pub score: Estimate,
    pub infeasible_blocks: f64,
    /// This is `None` if the problem has no rows, or if a prediction cannot reach them.
    pub broken_rows: Option<f64>,
}

impl Means {
    /// The outcomes must be settings of exactly the variables of `blocks`.
    pub fn of(measurements: &Measurements, problem: &Problem, blocks: Blocks) -> Self {
        let means = match (&measurements.observed, problem) {
            (Observed::Means(means), _) => return *means,
            (Observed::Approximate(.., Some(means)), _) => *means,
            (Observed::Samples(counts) | Observed::Approximate(counts, ..), _) => {
                Self::of_counts(counts, problem, blocks)
            }
            (Observed::Distribution(distribution, _), Problem::MaxKCut { graph, .. }) => {
                Self::of_cuts(distribution, graph, blocks)
            }
            (Observed::Distribution(distribution, _), Problem::Binary(model)) => {
                Self::of_model(distribution, model, blocks)
            }
        };
        let broken_rows = match problem {
            _ if means.broken_rows.is_some() => means.broken_rows,
            Problem::Binary(model) if !model.rows().is_empty() => {
                measurements.distribution().map(|all| all.violations(&model.rows_over(blocks)).by_row.iter().sum())
            }
            _ => None,
        };
        Self { broken_rows, ..means }
    }

    fn exact(value: f64, infeasible_blocks: f64) -> Self {
        Self { score: Estimate { value, error: 0.0 }, infeasible_blocks, broken_rows: None }
    }

    fn of_counts(counts: &Counts, problem: &Problem, blocks: Blocks) -> Self {
        let (mut shots, mut sum, mut squares, mut infeasible, random) = (0.0, 0.0, 0.0, 0.0, problem.random_score());
        let one_hot = problem.blocks(Encoding::OneHot);
        let share = |bit: Variable, part| one_hot.code(one_hot.block_of(bit)).share(one_hot.place_of(bit).1, part);
        for (bits, &count) in counts {
            let parts = Vec::from_iter(blocks.all().map(|block| blocks.part(bits, block)));
            let share = |bit: Variable| share(bit, parts[one_hot.block_of(bit).index()]);
            let score = match problem {
                Problem::MaxKCut { graph, k } => {
                    graph.edges().map(|(u, v, weight)| weight * cut_chance(parts[u], parts[v], *k)).sum()
                }
                Problem::Binary(model) if model.has_blocks() => {
                    problem.in_stated_sense(model.objective.low_part(share))
                }
                Problem::Binary(model) => problem.score(&model.read(blocks, bits)),
            };
            let (count, gain) = (count as f64, score - random);
            (shots, sum, squares) = (shots + count, sum + count * gain, squares + count * gain * gain);
            infeasible += count * parts.iter().filter(|part| part.is_none()).count() as f64;
        }
        let variance = (squares - sum * sum / shots).max(0.0) / (shots - 1.0).max(1.0) / shots;
        Self {
            score: Estimate::sampled(random + sum / shots, variance, problem.total_weight() / shots),
            infeasible_blocks: infeasible / shots,
            broken_rows: None,
        }
    }

    fn of_cuts(distribution: &Distribution, graph: &Graph, blocks: Blocks) -> Self {
        let (mut lower, k) = (vec![Vec::new(); blocks.count()], blocks.widest().parts());
        graph.edges().for_each(|(u, v, weight)| lower[u.max(v)].push((u.min(v), weight)));
        Self::of_pairs(distribution, blocks, |high, part, _, mean| {
            lower[high].iter().map(|&(low, weight)| weight * mean(low, &|other| cut_chance(part, other, k))).sum()
        })
    }

    fn of_model(distribution: &Distribution, model: &BinaryModel, blocks: Blocks) -> Self {
        let (score, one_hot) = (model.maximised(), model.blocks(Encoding::OneHot));
        if !model.has_blocks() {
            let values = distribution.outcomes.values(&BinaryModel::over(blocks, score));
            return Self::exact(super::distribution::mean(&distribution.probabilities, &values), 0.0);
        }
        let block_of = |bit: Variable| one_hot.block_of(bit).index();
        let share = |bit: Variable, part| one_hot.code(one_hot.block_of(bit)).share(one_hot.place_of(bit).1, part);
        let means = Self::of_pairs(distribution, blocks, |high, part, chance, mean| {
            let linear = score.linear.iter_enumerated().filter(|term| block_of(term.0) == high);
            let pairs = score.pairs().filter(|term| block_of(term.1) == high);
            let pair = |(i, j, coefficient)| coefficient * share(j, part) * mean(block_of(i), &|other| share(i, other));
            chance * linear.map(|(bit, field)| field * share(bit, part)).sum::<f64>() + pairs.map(pair).sum::<f64>()
        });
        Self::exact(score.constant + means.score.value, means.infeasible_blocks)
    }

    /// Adds up a score whose terms are on at most two blocks, from the joint distribution of each pair.
    ///
    /// An outcome's index has a digit for each block, so summing out the highest digit again and again gives all pairs
    /// in a few passes. `terms` is called with a block, one of its parts, the chance of that part and a [`JointMean`],
    /// and returns what the terms whose highest block this is add in that case.
    fn of_pairs(
        Distribution { outcomes, probabilities }: &Distribution,
        blocks: Blocks,
        terms: impl Fn(usize, Option<usize>, f64, &JointMean) -> f64,
    ) -> Self {
        let parts = Vec::from_iter(blocks.codes().map(|code| match outcomes {
            Outcomes::OneHot(_) => (0..code.parts()).map(Some).collect(),
            _ => code.parts_by_setting(),
        }));
        let (radices, mut value, mut infeasible_blocks) = (Vec::from_iter(parts.iter().map(Vec::len)), 0.0, 0.0);
        let mut rest = std::borrow::Cow::Borrowed(&probabilities[..]);
        for high in (0..blocks.count()).rev() {
            for (slice, &part) in rest.chunks(rest.len() / radices[high]).zip(&parts[high]) {
                let (digits, total) = marginals(slice, &radices[..high]);
                value += terms(high, part, total, &|low, function| {
                    digits[low].iter().zip(&parts[low]).map(|(chance, &other)| chance * function(other)).sum()
                });
                infeasible_blocks += if part.is_none() { total } else { 0.0 };
            }
            rest = sum_out_highest(&rest, radices[high]).into();
        }
        Self::exact(value, infeasible_blocks)
    }
}

/// Takes a lower block and a function of its part. Returns the sum of probability times that function, over the
/// outcomes in which the higher block has the part in question.
type JointMean<'a> = dyn Fn(usize, &dyn Fn(Option<usize>) -> f64) -> f64 + 'a;

/// An infeasible block, which has no part, counts as a uniformly random one.
fn cut_chance(a: Option<usize>, b: Option<usize>, k: usize) -> f64 {
    a.zip(b).map_or(1.0 - 1.0 / k as f64, |(a, b)| f64::from(a != b))
}

/// Sums out the highest digit of the index.
fn sum_out_highest(chances: &[f64], radix: usize) -> Vec<f64> {
    let size = chances.len() / radix;
    let mut sums = chances[..size].to_vec();
    sums.par_chunks_mut(PIECE).enumerate().for_each(|(piece, sums)| {
        for slice in chances.chunks(size).skip(1) {
            sums.iter_mut().zip(&slice[piece * PIECE..]).for_each(|(sum, chance)| *sum += chance);
        }
    });
    sums
}

/// Returns the marginal distribution of each digit, lowest first, and the total probability.
fn marginals(chances: &[f64], radices: &[usize]) -> (Vec<Vec<f64>>, f64) {
    let Some((&radix, lower)) = radices.split_last() else { return (Vec::new(), chances[0]) };
    let (mut digits, total) = marginals(&sum_out_highest(chances, radix), lower);
    digits.push(chances.chunks(chances.len() / radix).map(|slice| slice.iter().sum()).collect());
    (digits, total)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::ansatz::{Angles, Ansatz, Model, Recipe};
    use crate::base::stream;
    use crate::problem::random_signed_graph;
    use crate::simulate::{Simulator, Subject};

    #[test]
    fn means_are_the_plain_average_over_all_ways_to_fill_in_infeasible_blocks() {
        for (case, model) in Model::PAPER.into_iter().chain([Model::Binary]).enumerate() {
            let problem = Problem::max_k_cut(random_signed_graph(4, &mut stream(1, "means", case)), 3).unwrap();
            let ansatz = Ansatz::new(&problem, &Recipe { model, ..Recipe::default() }).unwrap();
            let (blocks, angles) = (ansatz.blocks(), Angles::generic(2));
            let exact = Simulator::default().run_exact(Subject::Ideal(&ansatz, &angles)).unwrap();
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
