//! The baseline that a circuit has to beat: *guessing*, which puts each block in a uniformly random part.
//!
//! Few enough points are enumerated, and more are sampled. Where rows make feasible samples rare, importance sampling
//! estimates the same quantities.

use rand::RngExt;
use serde::Serialize;

use super::metrics::sums;
use crate::base::{Bits, Random, TiVec, Variable, stream, ti_vec};
use crate::problem::{Blocks, Encoding, Formulation, Polynomial, Problem, Row};
use crate::simulate::distribution::{Distribution, Outcomes};
use crate::simulate::ideal::amplitudes;

const MOST_LISTED: f64 = (1 << 20) as f64;
/// These limit the number of samples times the number of terms that each one takes to evaluate. Without rows the mean
/// is known, so fewer samples do.
const SAMPLING_WORK: usize = 100_000_000;
const SAMPLING_WORK_WITHOUT_ROWS: usize = 5_000_000;
/// With fewer feasible samples than this, importance sampling takes over.
const FEW_FEASIBLE: f64 = 1000.0;
/// The mean of fewer effective samples than this is not reported.
const LEAST_EFFECTIVE: f64 = 20.0;

/// The metrics of uniformly random points that keep the one-hot blocks.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Guessing {
    pub feasible_probability: f64,
    pub optimal_probability: f64,
    /// The mean over the feasible points.
    pub mean_value: Option<f64>,
    /// The mean number of rows that a point breaks; `None` where no rows bind.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub broken_rows: Option<f64>,
    /// There are no samples if every point was enumerated.
    pub samples: Option<usize>,
}

pub fn random_outcome(blocks: Blocks, random: &mut Random) -> Bits {
    blocks.encode(blocks.codes().map(|code| random.random_range(0..code.parts())))
}

impl Guessing {
    /// Returns `None` for a cut that is too large to write over one-hot blocks.
    pub fn new(problem: &Problem, optimum: f64, seed: u64) -> Option<Self> {
        let (blocks, score) = match problem {
            Problem::Binary(model) => (model.one_hot_blocks(false), model.maximised()),
            Problem::MaxKCut { graph, k } => {
                let formulation = Formulation::of_cut(graph, *k, Encoding::OneHot, &[]).ok()?;
                (formulation.blocks, formulation.objective)
            }
        };
        let (rows, optimal_from) = (problem.rows(), optimum - problem.tolerance());
        let work = rows.iter().map(|row| row.terms.len()).sum::<usize>() + score.terms().count();
        let budget = if rows.is_empty() { SAMPLING_WORK_WITHOUT_ROWS } else { SAMPLING_WORK };
        let points = amplitudes(blocks, true);
        let samples = (points > MOST_LISTED).then(|| (budget / work.max(1)).clamp(100, 50_000));
        let random = &mut stream(seed, "guessing", 0);
        let outcomes = match samples {
            Some(samples) => Outcomes::Listed((0..samples).map(|_| random_outcome(blocks, random)).collect()),
            None => Outcomes::OneHot(blocks),
        };
        let count = samples.unwrap_or(points as usize);
        let distribution = Distribution { outcomes, probabilities: vec![1.0 / count as f64; count] };
        let (scores, violations) = (distribution.outcomes.values(&score), distribution.violations(rows));
        let sums = sums(&distribution.probabilities, &scores, &violations.by_outcome, optimal_from);
        let mut found =
            Estimate { feasible: sums.by_distance[0], optimal: sums.optimal, mean_score: sums.mean_score() };
        if rows.is_empty() {
            found = Estimate { feasible: 1.0, mean_score: Some(problem.random_score()), ..found };
        } else if samples.is_some() && found.feasible * (count as f64) < FEW_FEASIBLE {
            let weighted = ImportanceSampler::new(blocks, rows).estimate(&score, optimal_from, count, random);
            let has_enough = found.feasible * count as f64 >= LEAST_EFFECTIVE;
            found = weighted.unwrap_or(if has_enough { found } else { Estimate { mean_score: None, ..found } });
        }
        Some(Self {
            feasible_probability: found.feasible.min(1.0),
            optimal_probability: found.optimal.min(1.0),
            mean_value: found.mean_score.map(|score| problem.in_stated_sense(score)),
            broken_rows: (!rows.is_empty()).then(|| violations.by_row.iter().sum()),
            samples,
        })
    }
}

/// The probabilities of a feasible and of an optimal guess, and the mean score of the feasible ones.
struct Estimate {
    feasible: f64,
    optimal: f64,
    mean_score: Option<f64>,
}

/// Sequential importance sampling of feasible points. Each block in turn takes a uniformly random part among those that
/// leave every row within reach, and the point is weighted by the chance that blind guessing had kept to those.
struct ImportanceSampler<'a> {
    blocks: Blocks,
    rows: &'a [Row],
    /// This lists the rows in which each bit appears, with its coefficient there.
    rows_of: TiVec<Variable, Vec<(usize, i64)>>,
}

impl<'a> ImportanceSampler<'a> {
    fn new(blocks: Blocks, rows: &'a [Row]) -> Self {
        let mut rows_of = ti_vec![Vec::new(); blocks.variables()];
        for (index, row) in rows.iter().enumerate() {
            row.terms.iter().for_each(|&(bit, coefficient)| rows_of[bit].push((index, coefficient)));
        }
        Self { blocks, rows, rows_of }
    }

    /// Fixes one bit, or with a negative `sign` frees it again. `spans` holds the least and the greatest value that
    /// each row can still take. Returns whether all rows of the bit can still hold.
    fn fix(&self, spans: &mut [(i64, i64)], bit: Variable, is_set: bool, sign: i64) -> bool {
        self.rows_of[bit].iter().fold(true, |can_hold, &(row, coefficient)| {
            let ((least, greatest), value) = (&mut spans[row], coefficient * i64::from(is_set));
            *least += sign * (value - coefficient.min(0));
            *greatest += sign * (value - coefficient.max(0));
            can_hold && *least <= self.rows[row].upper && *greatest >= self.rows[row].lower
        })
    }

    /// Draws a feasible point with the logarithm of its weight, unless the draw runs into a dead end.
    fn draw(&self, mut spans: Vec<(i64, i64)>, random: &mut Random) -> Option<(Bits, f64)> {
        let (mut parts, mut log_weight, mut allowed) = (Vec::new(), 0.0, Vec::new());
        for block in self.blocks.all() {
            let code = self.blocks.code(block);
            let mut fix = |part: usize, sign: i64| {
                let bits = self.blocks.variables_of(block).enumerate();
                bits.fold(true, |can_hold, (place, bit)| {
                    self.fix(&mut spans, bit, code.place_of(part) == Some(place), sign) && can_hold
                })
            };
            allowed.clear();
            for part in 0..code.parts() {
                allowed.extend(fix(part, 1).then_some(part));
                fix(part, -1);
            }
            if allowed.is_empty() {
                return None;
            }
            let part = allowed[random.random_range(0..allowed.len())];
            fix(part, 1);
            parts.push(part);
            log_weight += (allowed.len() as f64 / code.parts() as f64).ln();
        }
        Some((self.blocks.encode(parts), log_weight))
    }

    /// Returns `None` if the effective sample size, (Σw)² / Σw², is too small to trust.
    fn estimate(&self, score: &Polynomial, optimal_from: f64, samples: usize, random: &mut Random) -> Option<Estimate> {
        // A draw tries every part of each block.
        let samples = (2 * samples / self.blocks.widest().parts().max(2)).max(100);
        let spans = Vec::from_iter(self.rows.iter().map(Row::span));
        let (points, logs): (Vec<_>, Vec<_>) = (0..samples).filter_map(|_| self.draw(spans.clone(), random)).unzip();
        let heaviest = logs.iter().copied().reduce(f64::max)?;
        let weights = Vec::from_iter(logs.iter().map(|log| (log - heaviest).exp()));
        let total: f64 = weights.iter().sum();
        if total * total < LEAST_EFFECTIVE * weights.iter().map(|weight| weight * weight).sum::<f64>() {
            return None;
        }
        let scores = Outcomes::Listed(points).values(score);
        let (sums, scale) =
            (sums(&weights, &scores, &vec![0; scores.len()], optimal_from), heaviest.exp() / samples as f64);
        Some(Estimate { feasible: scale * total, optimal: scale * sums.optimal, mean_score: sums.mean_score() })
    }
}
